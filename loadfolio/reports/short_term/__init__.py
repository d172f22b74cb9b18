"""The reports of `forecast`, and of a `backtest` of up to a week ahead."""
