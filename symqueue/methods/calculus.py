"""A released import path for `symqueue.calculus.exponential_polynomials`."""

from symqueue.calculus.exponential_polynomials import Calculus, Limits, Term, expectation, integrate, summation

__all__ = ["Calculus", "Limits", "Term", "expectation", "integrate", "summation"]
