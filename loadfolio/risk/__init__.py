"""Risk measures, allocation, hedges, prices and profile groups."""
