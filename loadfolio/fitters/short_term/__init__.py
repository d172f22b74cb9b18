"""Forecasts from one step to a week ahead: one interface, one file per model."""
