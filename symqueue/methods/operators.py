"""A released import path for `symqueue.calculus.operators`."""

from symqueue.calculus.operators import OPERATORS, carry_out

__all__ = ["OPERATORS", "carry_out"]
