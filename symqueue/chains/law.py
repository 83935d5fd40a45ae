"""The law of a count in a chain's steady state."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from math import comb
from typing import Any

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symqueue.algebra.atoms import z
from symqueue.algebra.exact import exact, exact_order
from symqueue.chains.solution import Solution
from symqueue.errors import DomainError
from symqueue.laws import CountLaw, Law
from symqueue.laws.base import VARIABLE
from symqueue.notation import readable

_LONG = 600


class FromMoments(Law):
    """A law whose raw moments come from a solver, which also writes every combination of them."""

    def _raw(self, n: int) -> sp.Expr:
        raise NotImplementedError

    def _finish(self, raw: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def _combined(self, n: Any, formula: Callable[[int, list[sp.Expr]], sp.Expr]) -> sp.Expr:
        n = exact_order(n, "the order of a moment")
        raw = [self._raw(k) for k in range(max(n, 1), 0, -1)][::-1]
        if n > 1 and raw[0] is sp.oo:
            raise DomainError(f"this moment of {self} is undefined: the mean is infinite")
        if n and sp.oo in raw:
            return sp.oo
        apart = [self._finish(one) for one in raw] if sum(map(sp.count_ops, raw)) > _LONG else []
        if sum(map(sp.count_ops, apart)) > _LONG // 2:  # multiplying these out would only be longer
            return formula(n, [sp.S.One, *apart])
        return self._finish(formula(n, [sp.S.One, *raw]))

    def moment(self, n: int) -> sp.Expr:
        n = exact_order(n, "the order of a moment")
        return self._finish(self._raw(n)) if n else sp.S.One

    def central_moment(self, n: int) -> sp.Expr:
        return self._combined(n, lambda n, m: sp.Add(*[comb(n, k) * m[k] * (-m[1]) ** (n - k) for k in range(n + 1)]))

    def factorial_moment(self, n: int) -> sp.Expr:
        return self._combined(
            n, lambda n, m: sp.Add(*[stirling(n, k, kind=1, signed=True) * m[k] for k in range(n + 1)])
        )

    def cumulant(self, n: int) -> sp.Expr:
        def recursion(n: int, m: list[sp.Expr]) -> sp.Expr:
            found = [sp.S.Zero]
            for k in range(1, n + 1):
                found.append(m[k] - sp.Add(*[comb(k - 1, j - 1) * found[j] * m[k - j] for j in range(1, k)]))
            return found[n]

        return self._combined(n, recursion)


class ChainLaw(FromMoments, CountLaw):
    """The stationary law of `count`, a formula in the coordinates. Its generating function is found when needed."""

    def __init__(self, solution: Solution, count: sp.Expr, name: str = "") -> None:
        super().__init__(lambda _: sp.S.One, solution.conditions, name or f"law({count})")
        del self._transform
        self.solution, self.count = solution, count

    @cached_property
    def _transform(self) -> sp.Expr:  # type: ignore[override]
        return self.solution.expect(z**self.count).xreplace({z: VARIABLE})

    def _raw(self, n: int) -> sp.Expr:
        return self.solution.raw(self.count**n, sp.true)

    def _finish(self, raw: sp.Expr) -> sp.Expr:
        return readable(self.solution.finish(raw))

    def _numbers(self) -> Any:
        return self.solution.table(self.count)

    def _in_symbols(self, point: Any) -> bool:
        """Whether a probability is wanted as a formula, which the solver gives better than the transform does."""
        if isinstance(point, sp.Expr) and not point.is_number:
            return bool(point.is_integer)
        if not isinstance(point, int | sp.Integer):
            return False
        rules = getattr(self.solution, "rules", None)
        return bool(self.mean.free_symbols) if rules is None else not rules.is_numeric

    def pmf(self, k: Any) -> Any:
        return self.solution.expect(sp.S.One, sp.Eq(self.count, k)) if self._in_symbols(k) else super().pmf(k)

    def cdf(self, t: Any) -> Any:
        return self.solution.expect(sp.S.One, self.count <= t) if self._in_symbols(t) else super().cdf(t)

    def sf(self, t: Any) -> Any:
        return self.solution.expect(sp.S.One, self.count > t) if self._in_symbols(t) else super().sf(t)

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        if point == 0:
            return self.solution.expect(sp.S.One, sp.Eq(self.count, 0))
        if point.is_number:
            return self.solution.expect(point**self.count)
        if self._transform.has(sp.Sum, sp.Integral):
            return self._transform.subs(VARIABLE, point)
        return super()._at(point)
