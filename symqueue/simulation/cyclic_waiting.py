"""A released import path for `symqueue.models.cyclic_waiting.simulation`."""

from symqueue.models.cyclic_waiting.simulation import Run, simulate

__all__ = ["Run", "simulate"]
