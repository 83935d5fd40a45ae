"""A released import path for `symqueue.calculus.branches`."""

from symqueue.calculus.branches import coefficients, roots_around

__all__ = ["coefficients", "roots_around"]
