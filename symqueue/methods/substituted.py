"""A law that was derived for symbolic parameters, at particular values of them.

With decimals for parameters, exp(-0.37 T) and exp(-2.113 T) hide the relations between exponentials that make a
moment short, or a 0/0 visible. So moments and limits are taken for the symbols, and the values go in last.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact
from symqueue.algebra.tidy import tidied
from symqueue.laws import CountLaw, Law, TimeLaw
from symqueue.notation import readable


def substituted(
    law: Law,
    values: Mapping[sp.Symbol, sp.Expr],
    conditions: Iterable[Boolean],
    name: str,
    survival: sp.Lambda | None = None,
    tidy: bool = False,
) -> Law:
    """`law` with `values` for its symbols. `survival` is its P(X > t) in those symbols, if that is known.

    With `tidy`, each moment is brought to normal form once the values are in.
    """
    return (_Count if law.discrete else _Time)(law, dict(values), conditions, name, survival, tidy)


class _Substituted(Law):
    def __init__(
        self,
        general: Law,
        values: dict[sp.Symbol, sp.Expr],
        conditions: Iterable[Boolean],
        name: str,
        survival: sp.Lambda | None,
        tidy: bool,
    ) -> None:
        self._general, self._values, self._tail, self._tidy = general, values, survival, tidy
        super().__init__(lambda x: general._at(x).xreplace(values), conditions, name)

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        if point.is_Rational and (abs(point) <= 1 if self.discrete else point == 0):
            return self._general._at(point).xreplace(self._values)
        return super()._at(point)

    def _put(self, expr: sp.Expr) -> sp.Expr:
        value = expr.xreplace(self._values)
        return readable(tidied(value, self.conditions) if self._tidy else value)

    def moment(self, n: int) -> sp.Expr:
        return self._put(self._general.moment(n))

    def central_moment(self, n: int) -> sp.Expr:
        return self._put(self._general.central_moment(n))

    def cumulant(self, n: int) -> sp.Expr:
        return self._put(self._general.cumulant(n))

    def factorial_moment(self, n: int) -> sp.Expr:
        return self._put(self._general.factorial_moment(n))

    def _survival(self, t: sp.Expr) -> sp.Expr | None:
        return None if self._tail is None else self._tail.expr.xreplace({**self._values, self._tail.variables[0]: t})


class _Time(_Substituted, TimeLaw):
    pass


class _Count(_Substituted, CountLaw):
    pass
