"""All reading and writing, through fsspec."""
