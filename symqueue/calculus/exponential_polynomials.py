"""A former import path."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.calculus.expectations import expectation
from symqueue.calculus.exponential_terms import Term, terms_of
from symqueue.calculus.integrals import integrate
from symqueue.calculus.sums import summation

__all__ = ["Calculus", "expectation", "integrate", "summation"]


class Calculus:
    def __init__(self, assume: Sequence[Boolean] = ()) -> None:
        self.field = Field(assume)

    def terms(self, expr: sp.Expr, x: sp.Symbol) -> list[Term]:
        return terms_of(self.field, expr, x)
