"""Forecasts from rolling origins, scored against what happened."""
