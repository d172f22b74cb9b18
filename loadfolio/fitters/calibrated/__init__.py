"""Fitting the `calibrated` year-ahead model: a shape by hour, a moving level, and what is left."""
