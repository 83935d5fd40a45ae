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
from symqueue.laws import CountLaw, Law
from symqueue.laws.base import VARIABLE


class FromMoments(Law):
    """A law whose raw moments come from a solver, which also writes every combination of them."""

    def _raw(self, n: int) -> sp.Expr:
        raise NotImplementedError

    def _finish(self, raw: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    def _combined(self, n: Any, formula: Callable[[int, list[sp.Expr]], sp.Expr], lowest: int = 0) -> sp.Expr:
        n = exact_order(n, "the order of a moment")
        raw = [self._raw(k) if k >= lowest or k == n else sp.S.Zero for k in range(max(n, 1) + 1)]
        return self._finish(formula(n, [sp.S.One, *raw[1:]]))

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
        return self.solution.finish(raw)

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        if point == 0:
            return self.solution.expect(sp.S.One, sp.Eq(self.count, 0))
        if point.is_number:
            return self.solution.expect(point**self.count)
        if self._transform.has(sp.Sum, sp.Integral):
            return self._transform.subs(VARIABLE, point)
        return super()._at(point)
