"""The main job: fit every meter, simulate the book and report its risk."""
