"""Finite chains, by elimination without fractions."""

from __future__ import annotations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidy
from symqueue.chains.flows import Flows
from symqueue.chains.forms import combination, null_vector
from symqueue.chains.levels import Levels
from symqueue.chains.ranges import indicator
from symqueue.chains.rules import put
from symqueue.chains.solution import Solution
from symqueue.chains.working import balance_steps, unknown
from symqueue.errors import UnsupportedError
from symqueue.methods import Derivation

_SHORT, _SHOWN = 200, 12


class FiniteChain(Solution):
    method, is_finite = "a finite chain", True

    def __init__(self, levels: Levels) -> None:
        self.levels, self.conditions = levels, levels.rules.assume
        self.field = field = Field(self.conditions)
        self.flows = flows = Flows(field, levels)
        self.equations = {state: {} for state in levels.states}  # type: ignore[var-annotated]
        for source, form in flows.net.items():
            for target, value in form.items():
                self.equations[target][source] = value
        vector = null_vector(field, self.equations.values(), levels.states)
        if vector is None:
            raise UnsupportedError("the balance equations do not have a single solution")
        self.weights = combination(field, ((value, flows.time[state]) for state, value in vector.items()))
        self.total = field.ring.total(self.weights.values())
        self._share = self.total.inverse()

    @property
    def steps(self) -> Derivation:  # type: ignore[override]
        field, steps = self.field, Derivation(assume=self.conditions)
        balance_steps(steps, field, self.levels, self.equations)
        if len(self.weights) <= _SHOWN and len(self.total.top) <= _SHORT:
            for state, weight in self.weights.items():
                value = sp.Eq(
                    unknown(self.levels, state, probability=True), tidy(field, weight * self._share), evaluate=False
                )
                steps.step("Solve, and normalise", value)
        else:
            steps.note(f"Solve the {len(self.equations)} equations by elimination without fractions, and normalise")
        return steps

    def raw(self, f: sp.Expr, event: Boolean) -> sp.Expr:
        field, term, groups = self.field, indicator(event, f), {}  # type: ignore[var-annotated]
        for state, weight in self.weights.items():
            value = put(term, dict(zip(self.levels.rules.coordinates, state, strict=True)))
            groups.setdefault(value, []).append(weight)
        sums = {value: field.ring.total(weights) for value, weights in groups.items() if value != 0}
        if all(value.is_Rational for value in sums):
            return field.express(field.ring.dot((field(value), total) for value, total in sums.items()) * self._share)
        return sp.Add(*[value * field.express(total) for value, total in sums.items()]) * field.express(self._share)

    def finish(self, raw: sp.Expr) -> sp.Expr:
        if raw.has(sp.Piecewise) or (len(self.total.top) > _SHORT and not raw.is_Add):
            return raw
        return tidy(self.field, self.field(raw))
