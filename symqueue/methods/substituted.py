"""A law that was derived for symbolic parameters, at particular values of them.

With decimals for parameters, exp(-0.37 T) and exp(-2.113 T) hide the relations between exponentials that make a
moment short, or a 0/0 visible. So moments and limits are taken for the symbols, and the values go in last.
"""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact
from symqueue.laws import Law
from symqueue.notation import readable

Values = Mapping[sp.Symbol, sp.Expr]


def _put(moment: sp.Expr, values: Values) -> sp.Expr:
    return moment.xreplace(values)


def substituted(
    law: Law,
    values: Values,
    conditions: Iterable[Boolean],
    name: str,
    survival: sp.Lambda | None = None,
    put: Callable[[sp.Expr, Values], sp.Expr] = _put,
) -> Law:
    """`law` with `values` for its symbols. `survival` is its P(X > t) in those symbols, if that is known.

    `put` writes a moment with the values in it.
    """
    return _Substituted(law, dict(values), conditions, name, survival, put)


class _Substituted(Law):
    def __init__(
        self,
        general: Law,
        values: Values,
        conditions: Iterable[Boolean],
        name: str,
        survival: sp.Lambda | None,
        put: Callable[[sp.Expr, Values], sp.Expr],
    ) -> None:
        self._general, self._values, self._tail, self._put = general, values, survival, put
        self.discrete = general.discrete
        super().__init__(lambda x: general._at(x).xreplace(values), conditions, name)

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        if point.is_Rational and (abs(point) <= 1 if self.discrete else point == 0):
            return self._general._at(point).xreplace(self._values)
        return super()._at(point)

    def moment(self, n: int) -> sp.Expr:
        return readable(self._put(self._general.moment(n), self._values))

    def central_moment(self, n: int) -> sp.Expr:
        return readable(self._put(self._general.central_moment(n), self._values))

    def cumulant(self, n: int) -> sp.Expr:
        return readable(self._put(self._general.cumulant(n), self._values))

    def factorial_moment(self, n: int) -> sp.Expr:
        return readable(self._put(self._general.factorial_moment(n), self._values))

    def _survival(self, t: sp.Expr) -> sp.Expr | None:
        return None if self._tail is None else self._tail.expr.xreplace({**self._values, self._tail.variables[0]: t})
