"""Send any job to a Ray cluster."""
