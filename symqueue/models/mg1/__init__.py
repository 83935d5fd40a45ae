"""The M/G/1 family."""
