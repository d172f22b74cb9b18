"""One module or folder per job: its settings, and its steps in order."""
