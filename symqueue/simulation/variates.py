"""A released import path for `symqueue.laws.variates`."""

from symqueue.laws.variates import Floats, draw, number, stream

__all__ = ["Floats", "draw", "number", "stream"]
