"""Complete the tracking of a finished job."""
