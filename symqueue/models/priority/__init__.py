"""The M/G/1 queue with priority classes."""
