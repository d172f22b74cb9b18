"""The questions that a run answers, one module each."""
