"""A released import path for `symqueue.models.sojourn_limit.simulation`."""

from symqueue.models.sojourn_limit.simulation import Run, simulate

__all__ = ["Run", "simulate"]
