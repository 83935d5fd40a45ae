"""The G/M/1 queue."""
