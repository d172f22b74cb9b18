"""The report of the year-ahead `backtest`."""
