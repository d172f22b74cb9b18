"""Profile groups: which meters are alike (Mák, *Volume risk in the power market*, 4.1.3)."""
