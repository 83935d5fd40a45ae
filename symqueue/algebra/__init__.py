"""Exact algebra: the normal form, Taylor arithmetic, signs and balls. Knows nothing of queues."""
