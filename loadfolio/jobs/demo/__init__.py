"""A made-up book to try loadfolio on."""
