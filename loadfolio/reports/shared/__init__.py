"""The sections that the reports of several jobs have."""
