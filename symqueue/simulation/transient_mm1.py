"""A released import path for `symqueue.models.transient_mm1.simulation`."""

from symqueue.models.transient_mm1.simulation import Paths, simulate

__all__ = ["Paths", "simulate"]
