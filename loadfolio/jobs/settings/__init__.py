"""The groups of settings that several jobs share. Nothing here imports anything slow, for `--help`."""
