"""The parts of the one-factor model in Berk, *Modeling and Forecasting Electricity Demand*."""
