"""The next hours to a week, and the steps that `backtest` shares with it."""
