"""Laws of a model whose moments have a shorter derivation than the expansion of their transform."""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import takewhile
from math import comb
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.fraction import Fraction
from symqueue.laws import Law
from symqueue.laws.base import VARIABLE
from symqueue.laws.moments import Moments
from symqueue.notation import readable


class _Given(Moments):
    """Moments of every kind from given raw ones."""

    def __init__(
        self,
        raw: Callable[[int], list[sp.Expr]],
        conditions: tuple[Boolean, ...],
        finite_if: Callable[[int], Boolean] = lambda n: sp.true,
    ) -> None:
        super().__init__(sp.S.One, VARIABLE, False, conditions)
        self._given, self._condition = raw, finite_if

    def _finite(self, n: int) -> list[Fraction]:
        values = self._given(n)
        self._finite_if = {k: self._condition(k) for k in range(len(values))}
        return [self.field(value) for value in values]


class MomentLaw(Law):
    """A subclass gives `_formula` and `_raw`. The transform is built only when it is asked for."""

    def __init__(self, conditions: Iterable[Boolean], name: str) -> None:
        self.conditions, self.name = tuple(conditions), name

    def _formula(self, x: sp.Expr) -> sp.Expr:
        """The transform."""
        raise NotImplementedError

    def _raw(self, n: int) -> list[sp.Expr]:
        """The raw moments of orders 0 to n, as far as they are finite. They may hold placeholders."""
        raise NotImplementedError

    def _put(self, expr: sp.Expr) -> sp.Expr:
        """A moment of any kind with the values of the placeholders."""
        return expr

    @cached_property
    def _transform(self) -> sp.Expr:  # type: ignore[override]
        return sp.S(self._formula(VARIABLE))

    @cached_property
    def _moments(self) -> Moments:
        return _Given(self._raw, self.conditions)

    def _finished(self, expr: sp.Expr) -> sp.Expr:
        return expr if expr is sp.oo else readable(self._put(expr))

    def moment(self, n: int) -> sp.Expr:
        return self._finished(super().moment(n))

    def central_moment(self, n: int) -> sp.Expr:
        return self._finished(super().central_moment(n))

    def cumulant(self, n: int) -> sp.Expr:
        return self._finished(super().cumulant(n))

    def factorial_moment(self, n: int) -> sp.Expr:
        return self._finished(super().factorial_moment(n))


class SpecialisedLaw(MomentLaw):
    """A law whose moments are derived for arbitrary laws and rates, which are put in last.

    A moment is infinite if it mentions an infinite moment of one of those laws.
    """

    def _general(self, n: int) -> sp.Expr:
        """The n-th raw moment for arbitrary laws."""
        raise NotImplementedError

    def _terms(self, symbol: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
        """What a rate, or a moment of an arbitrary law, stands for: a sum of positive weights times values."""
        raise NotImplementedError

    @cached_property
    def _moments(self) -> Moments:
        return _Given(self._raw, (), lambda n: self._finite_if(self._general(n)))

    def _finite_if(self, expr: sp.Expr) -> Boolean:
        return sp.And(*[_finite_part(value)[1] for symbol in expr.free_symbols for _, value in self._terms(symbol)])

    def _raw(self, n: int) -> list[sp.Expr]:
        self._general(n)  # one expansion serves the lower orders too
        return list(takewhile(lambda moment: self._finite_if(moment) is not sp.false, map(self._general, range(n + 1))))

    def _put(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Piecewise:
            return sp.Piecewise(*[(self._finished(value), condition) for value, condition in expr.args])
        terms = {symbol: self._terms(symbol) for symbol in expr.free_symbols}
        return expr.xreplace({x: sp.Add(*[w * _finite_part(value)[0] for w, value in terms[x]]) for x in terms})


def _finite_part(moment: sp.Expr) -> tuple[sp.Expr, Boolean]:
    """A moment where it is finite, and the condition for that."""
    if moment.is_Piecewise and moment.args[-1].expr is sp.oo:
        return moment.args[0].expr, moment.args[0].cond
    return moment, sp.S(moment is not sp.oo)


def moments_of_sum(first: list[Any], second: list[Any]) -> list[sp.Expr]:
    """The raw moments of a sum of two independent variables, from theirs."""
    orders = range(min(len(first), len(second)))
    return [sp.Add(*[comb(n, k) * first[k] * second[n - k] for k in range(n + 1)]) for n in orders]
