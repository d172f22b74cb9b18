"""Price prospects against a finished run."""
