"""Rates linear in the count in several phases: moments from the equations' series at z = 1, where they close."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symqueue.algebra.fraction import Fraction
from symqueue.chains.balance import Balance, Of
from symqueue.chains.forms import ONE, Form, combination, eliminated, substituted
from symqueue.chains.levels import Levels, Tail
from symqueue.chains.local import Taylor
from symqueue.chains.rules import State
from symqueue.chains.solution import Solution
from symqueue.chains.tails import TailSolution
from symqueue.chains.working import equation_steps
from symqueue.errors import UnsupportedError
from symqueue.methods import Derivation


class MomentEquations(TailSolution):
    """A probability or a coefficient that the equations leave open stays a symbol, which must cancel in a result."""

    method = "moment equations"

    def __init__(self, levels: Levels) -> None:
        super().__init__(levels)
        field, self.balance = self.field, Balance(self.local, self.flows)
        self._columns = self.balance.columns(whole=True)
        self._series: dict[Any, Taylor] = {}
        for tail in levels.tails:
            self._series[tail] = lambda k, tail=tail: {(tail, k): field.one}  # type: ignore[misc]
            self._series[Of("slope", tail)] = lambda k, tail=tail: {(tail, k + 1): field.one * -(k + 1)}  # type: ignore[misc]
        self._open: dict[Any, sp.Symbol] = {}
        self._values: dict[Any, Form] = {}
        self._order = 0
        totals = [{key: field.one, (key.tail, 0): -field.one} for key in self.balance.constants if isinstance(key, Of)]
        parts = [self._coefficients(node, 1)[0] for node in levels.edges]
        self._add(
            [
                *self.balance.direct.values(),
                *totals,
                combination(field, [(field.one, part) for part in (*parts, {ONE: -field.one})]),
            ]
        )
        self._extend(3)
        self.finish(self.raw(levels.count, sp.true))

    def _coefficients(self, node: State, order: int) -> list[Form]:
        form = {source: time[node] for source, time in self.flows.time.items() if node in time}
        found = self.local.expanded(form, 1, order, self._series)
        return [found.get(k, {}) for k in range(order)]

    def _add(self, equations: list[Form]) -> None:
        rows = [substituted(self.field, form, self._values) for form in equations]
        new, left = eliminated(self.field, rows, {key for row in rows for key in row} - {ONE})
        if left:
            raise UnsupportedError("the equations of the moments contradict each other")
        self._values = {key: substituted(self.field, form, new) for key, form in self._values.items()} | new

    def _extend(self, order: int) -> None:
        if order > self._order:
            series = [self.local.expanded(form, 1, order, self._series) for form in self._columns.values()]
            self._add([form for found in series for k, form in found.items() if k >= self._order or not self._order])
            self._order = order

    def _value(self, form: Form) -> Fraction:
        field = self.field
        return field.ring.dot(
            (value, field.one if key == ONE else field(self._open.setdefault(key, sp.Dummy(real=True))))
            for key, value in substituted(field, form, self._values).items()
        )

    def probability(self, state: State) -> Fraction:
        return self._value(self._coefficients(state, 1)[0])

    def taylor(self, tail: Tail, point: int, order: int) -> list[Fraction]:
        if point == 0:
            raise UnsupportedError("only moments are known in symbols here, since the equation is of higher order")
        self._extend(order + 1)
        return [self._value(form) for form in self._coefficients(tail, order)]

    def generating_function(self, tail: Tail) -> sp.Expr:
        return self.taylor(tail, 0, 1)[0]

    def finish(self, raw: sp.Expr) -> sp.Expr:
        later = {
            symbol: self.field.express(self._value({key: self.field.one})) for key, symbol in list(self._open.items())
        }
        value = Solution.finish(self, raw.xreplace(later))
        if value.has(*self._open.values()):
            raise UnsupportedError("the differential equation is of higher order, and its moments do not close")
        return value

    @property
    def steps(self) -> Derivation:  # type: ignore[override]
        steps = equation_steps(self, self.balance, self._columns)
        steps.note("Expand at z = 1, compare coefficients, and normalise: each order gives the next moments")
        return steps
