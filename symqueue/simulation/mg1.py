"""A released import path for `symqueue.models.mg1.simulation`."""

from symqueue.models.mg1.simulation import Run, simulate

__all__ = ["Run", "simulate"]
