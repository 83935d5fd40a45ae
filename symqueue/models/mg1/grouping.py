"""Moments of the M/G/1 family, grouped as its decomposition suggests and with a batch's factorial moments."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment
from symqueue.algebra.exact import exact_order
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import coefficients_in
from symqueue.algebra.tidy import tidy
from symqueue.laws import Law
from symqueue.methods import factored, tidied
from symqueue.notation import readable

_SHORT = 30


def in_factorial_moments(expr: sp.Expr, conditions: Iterable[Boolean]) -> sp.Expr:
    """`expr` collected by the factorial moments of its arbitrary counts, which vanish for single arrivals."""
    moments = [moment for moment in expr.atoms(Moment) if moment.law.discrete and moment.order > 1]
    if not moments:
        return expr
    names = {(m.law, k): sp.Dummy(positive=True) for m in moments for k in range(2, m.order + 1)}
    raw = {
        m: Moment(m.law, 1) + sum(stirling(m.order, k) * names[m.law, k] for k in range(2, m.order + 1))
        for m in moments
    }
    meanings = {
        name: sp.Add(*[stirling(n, k, kind=1, signed=True) * Moment(law, k) for k in range(1, n + 1)])
        for (law, n), name in names.items()
    }
    field = Field(conditions)
    whole = field(expr.xreplace(raw))
    groups = [(sp.S.One, whole.top)]
    for index in [index for index in sorted(whole.variables()) if field.atoms[index].expr in meanings]:
        meaning = meanings[field.atoms[index].expr]
        groups = [
            (m * meaning**k, part) for m, top in groups for k, part in enumerate(coefficients_in(top, index)) if part
        ]
    terms = [(m, tidy(field, field.ring.ratio(top, whole.bottom))) for m, top in groups]
    return sp.Add(*[m * term for m, coefficient in terms for term in sp.Add.make_args(coefficient)])


class GroupedLaw(Law):
    """A cumulant is written as the sum of those of the `parts`, and what is left over.

    The parts only choose the grouping: whatever they are, the value is that of the transform.
    """

    def __init__(
        self,
        transform: Callable[[sp.Expr], sp.Expr],
        conditions: Iterable[Boolean],
        name: str,
        queue: Any,
        quantity: str,
    ) -> None:
        self.discrete, self._queue, self._quantity = quantity.startswith("number"), queue, quantity
        super().__init__(transform, conditions, name)

    def _written(self, value: sp.Expr, parts: Iterable[sp.Expr] = ()) -> sp.Expr:
        if not value.free_symbols or value.has(sp.Piecewise, sp.oo):
            return value
        known = sp.Add(*parts)
        if known == 0 or known.has(sp.Piecewise, sp.oo):
            return readable(in_factorial_moments(value, self.conditions))
        rest = in_factorial_moments(tidied(value - known, self.conditions), self.conditions)
        if rest.is_Add and sp.count_ops(rest) < _SHORT:
            product = factored(rest, self.conditions)
            rest = product if sp.count_ops(product) <= sp.count_ops(rest) + 1 else rest
        return readable(known + rest)

    def cumulant(self, n: int) -> sp.Expr:
        return self._written(super().cumulant(n), (part.cumulant(n) for part in self._queue._parts(self._quantity)))

    def moment(self, n: int) -> sp.Expr:
        return self.cumulant(1) if exact_order(n, "the order of a moment") == 1 else self._written(super().moment(n))

    def central_moment(self, n: int) -> sp.Expr:
        value = super().central_moment(n)
        return self.cumulant(n) if n in (2, 3) and value is not sp.oo else self._written(value)

    def factorial_moment(self, n: int) -> sp.Expr:
        return self._written(super().factorial_moment(n))
