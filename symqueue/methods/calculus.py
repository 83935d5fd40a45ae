"""A released import path for the functions of `symqueue.calculus`, with the class that used to carry them out."""

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.tidy import tidy
from symqueue.calculus.expectations import expectation
from symqueue.calculus.exponential_terms import Term, terms_of
from symqueue.calculus.integrals import integrate
from symqueue.calculus.operators import carry_out
from symqueue.calculus.region import Limits, Region
from symqueue.calculus.sums import summation

__all__ = ["Calculus", "Limits", "Term", "expectation", "integrate", "summation"]


class Calculus:
    """Integrals and sums as normal forms. With `lenient`, a condition of convergence goes to `needed`."""

    def __init__(self, assume: Sequence[Boolean] = (), lenient: bool = False) -> None:
        self.assume, self.lenient, self.field = tuple(assume), lenient, Region(tuple(assume)).field
        self.needed: list[Boolean] = []

    def repeated(self, operation: Any, expr: sp.Expr, limits: Sequence[Limits]) -> sp.Expr:
        for variable, low, high in limits:
            expr = tidy(self.field, operation(expr, variable, exact(low), exact(high)))
        return expr

    def terms(self, expr: sp.Expr, x: sp.Symbol) -> list[Term]:
        return terms_of(self.field, expr, x)

    def integral(self, expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Fraction:
        return self.field(integrate(expr, (x, low, high), assume=self._facts(sp.Integral(expr, (x, low, high)))))

    def sum(self, expr: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Fraction:
        return self.field(summation(expr, (k, low, high), assume=self._facts(sp.Sum(expr, (k, low, high)))))

    def _facts(self, operator: sp.Expr) -> list[Boolean]:
        self.needed += carry_out(operator, self.assume)[1] if self.lenient else []
        return [*self.assume, *self.needed]
