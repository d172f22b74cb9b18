"""`loadfolio ingest`: meter exports into the store."""
