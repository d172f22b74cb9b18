"""`loadfolio profiles`: what kinds of customer the book holds, when each is uncertain, and what offsets."""
