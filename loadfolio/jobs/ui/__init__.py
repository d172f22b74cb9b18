"""Open MLflow on the results of a job."""
