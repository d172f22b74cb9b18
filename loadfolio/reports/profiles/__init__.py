"""The sections of the `profiles` report and of a single meter's page."""
