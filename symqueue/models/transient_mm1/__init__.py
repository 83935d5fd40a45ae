"""The M/M/1 vacation queue in finite time."""
