"""The sections on cost, hedges and prices, of the `run` and `quote` reports."""
