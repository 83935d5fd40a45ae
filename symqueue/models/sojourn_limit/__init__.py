"""The vacation queue with a limit on the sojourn time."""
