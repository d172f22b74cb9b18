"""Which meters' surprises offset each other, and which the book can never shed (Mák, 1.2.3)."""
