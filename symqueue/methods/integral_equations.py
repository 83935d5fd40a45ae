"""A released import path for `symqueue.calculus.integral_equations`."""

from symqueue.calculus.integral_equations import Arbitrary, Volterra, arbitrary

__all__ = ["Arbitrary", "Volterra", "arbitrary"]
