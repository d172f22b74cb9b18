"""Models fitted to one meter, and their diagnostics."""
