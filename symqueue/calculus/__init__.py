"""Exact sums, integrals, expectations and equations. It knows nothing of queues."""
