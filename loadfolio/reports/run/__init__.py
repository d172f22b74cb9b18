"""The sections of the `run` report on volume. Those on cost and prices are in `money`."""
