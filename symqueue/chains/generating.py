"""One unbounded count, by generating functions: balance, kernel, boundary conditions and normalisation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import z
from symqueue.algebra.expansion import expand
from symqueue.algebra.fraction import Fraction
from symqueue.chains.balance import Balance, Of
from symqueue.chains.differential import FirstOrder
from symqueue.chains.evaluable import evaluable
from symqueue.chains.forms import ONE, Form, combination, eliminated, null_vector, substituted
from symqueue.chains.kernel import Kernel, Split
from symqueue.chains.levels import Levels, Tail
from symqueue.chains.local import Taylor
from symqueue.chains.rules import State
from symqueue.chains.shortening import shortened
from symqueue.chains.specimen import Independent, Specimen
from symqueue.chains.tails import TailSolution
from symqueue.chains.working import generating_steps
from symqueue.errors import UnsupportedError
from symqueue.methods import Derivation


class GeneratingFunctions(TailSolution):
    """For rates that are constant from some level on, or linear in the count in one phase."""

    method = "generating functions"

    def __init__(self, levels: Levels) -> None:
        super().__init__(levels)
        field, self.balance = self.field, Balance(self.local, self.flows)
        self.specimens = Specimen(field, levels.rules), Specimen(field, levels.rules, seed=1)
        self.kernel = Kernel(self.local, self.specimens, {str(symbol) for symbol in levels.rules.parameters})
        self.equation: FirstOrder | None = None
        self.free: Tail | None = next(iter(self.flows.slopes), None)
        """The tail that obeys a differential equation."""
        self.unknowns: list[Any] = list(self.balance.constants)
        self.solved = self._in_constants()
        """Each tail's unknown, as a form in the constants and the free tail."""
        self.used: list[tuple[str, Form]] = []
        self.splits: list[Split] = []
        self._normalise(self._boundary_values())
        self.names = {symbol: self.kernel.names[symbol] for split in self.splits for symbol in split.stand_ins}
        self.roots = tuple(self.names.values())
        self.names |= self.equation.names if self.equation else {}

    def _in_constants(self) -> dict[Tail, Form]:
        field, tails = self.field, self.levels.tails
        columns = self.balance.columns(whole=self.free is not None)
        solved, left = eliminated(field, columns.values(), set(tails) - {self.free})
        if len(solved) + len(left) != len(tails) or len(left) != (self.free is not None):
            raise UnsupportedError("the equations of the generating functions are dependent")
        if self.free is None:
            return solved
        boundary, _ = eliminated(field, self.balance.direct.values(), self.unknowns)
        row, slope = substituted(field, left[0], boundary), Of("slope", self.free)
        if slope not in row:
            raise UnsupportedError("the differential equation is degenerate")
        right = combination(field, [(-row.pop(slope).inverse(), row)])
        h = {key: value for key, value in right.items() if key != self.free}
        self.equation = FirstOrder(self.local, self.specimens[0], right.get(self.free, field.zero), h)
        self.unknowns += self.equation.constants
        solved = {
            tail: substituted(field, substituted(field, form, boundary), {slope: right})
            for tail, form in solved.items()
        }
        return solved | {self.free: {self.free: field.one}}

    def _functions(self, point: int) -> dict[Any, Taylor]:
        return {self.free: partial(self.equation.taylor, point)} if self.equation else {}

    def _conditions(self) -> Iterator[tuple[str, Iterator[Form] | list[Form]]]:
        """Necessary conditions on the constants, the simplest first. Each is computed only if it is needed."""
        field, local, levels = self.field, self.local, self.levels
        yield "", list(self.balance.direct.values())
        for tail, form in self.solved.items():
            low = local.expanded(form, 0, levels.first[tail], self._functions(0))
            yield f"No term below z^{levels.first[tail]} is in the sum", list(low.values())
        for tail, form in self.solved.items():
            total = Of("total", tail)
            at_one = local.expanded(form, 1, int(total in self.unknowns), self._functions(1))
            if total in self.unknowns:
                at_one[0] = combination(field, [(field.one, at_one.get(0, {})), (-field.one, {total: field.one})])
            yield "Let z tend to 1", list(at_one.values())
        if self.equation is not None:
            yield "Integrate the differential equation from 0 to 1", [self.equation.connection()]
            return
        factors = {factor: None for form in self.solved.values() for value in form.values() for factor in value.bottom}
        for factor in sorted(factors, key=lambda one: (one.poly.degrees()[local.index], len(one.poly))):
            if local.varies(factor.poly) and (split := self.kernel.split(factor)) is not None:
                self.splits.append(split)
                forms = sorted(
                    filter(None, self.solved.values()), key=lambda form: sum(len(v.top) for v in form.values())
                )
                found = (condition for form in forms for condition in self.kernel.conditions(split, form))
                yield "The numerator vanishes at the kernel's roots in the unit disc", found

    def _boundary_values(self) -> dict[Any, Form]:
        independent, enough = Independent(self.specimens[0]), len(self.unknowns) - 1
        conditions = self._conditions()
        while len(independent.kept) < enough and (group := next(conditions, None)) is not None:
            kept = independent.add(group[1], enough)
            self.used += [(group[0], form) for form in kept if group[0]]
            if self.splits and not kept:
                self.splits.pop()
        vector = null_vector(self.field, independent.kept, self.unknowns)
        if vector is None:
            raise UnsupportedError("the kernel has roots in the unit disc that cannot be named")
        return {key: {ONE: value} if value else {} for key, value in vector.items()}

    def _normalise(self, values: dict[Any, Form]) -> None:
        field, self.values = self.field, values
        units = values | {tail: substituted(field, form, values) for tail, form in self.solved.items()}
        self._weights: dict[State, Form] = {}
        for node in self.levels.edges:
            form = combination(
                field, ((time[node], units[source]) for source, time in self.flows.time.items() if node in time)
            )
            for split in self.splits:
                form = {key: self.kernel.cancelled(split, value) for key, value in form.items()}
            self._weights[node] = form
        self.share = field.one
        parts = [
            *map(self.probability, self.levels.states),
            *(self.taylor(tail, 1, 1)[0] for tail in self.levels.tails),
        ]
        self.share = field.ring.total(parts).inverse()
        if not self.equation and any(self.specimens[0].value(part * self.share) < -1e-60 for part in parts):
            raise UnsupportedError("the solution that was found has a negative probability")

    def probability(self, state: State) -> Fraction:
        return self._weights[state].get(ONE, self.field.zero) * self.share

    def taylor(self, tail: Tail, point: int, order: int) -> list[Fraction]:
        field = self.field
        known = {key: lambda k, f=f: substituted(field, f(k), self.values) for key, f in self._functions(point).items()}
        found = self.local.expanded(self._weights[tail], point, order, known)
        if found and min(found) < (self.levels.first[tail] if point == 0 and not self.equation else 0):
            raise UnsupportedError("the generating function that was found does not solve the balance equations")
        return [found.get(k, {}).get(ONE, field.zero) * self.share for k in range(order)]

    def generating_function(self, tail: Tail) -> sp.Expr:
        field, form = self.field, self._weights[tail]
        total = field.express(form.get(ONE, field.zero) * self.share)
        if self.equation is not None and self.free in form:
            total += field.express(form[self.free] * self.share) * self.equation.closed(self.values, ONE)
        return total

    def closed_form(self, tail: Tail) -> tuple[sp.Expr, list[Boolean]]:
        """By partial fractions, where every factor of the denominator is linear."""
        field, local, n = self.field, self.local, self.levels.count
        value = self._weights[tail].get(ONE, field.zero) * self.share
        top = local.polynomial(value.top)
        bottom = [(local.polynomial(f.poly), m) for f, m in value.bottom.items() if local.varies(f.poly)]
        if self.equation is not None or top is None or any(poly is None or len(poly) != 2 for poly, _ in bottom):
            return super().closed_form(tail)
        terms, known = [], []
        for poly, order in bottom:
            assert poly is not None
            ratio = -poly[1] / poly[0]
            if abs(self.specimens[0].value(ratio)) >= 1:
                return super().closed_form(tail)
            r, u = self._shortest(ratio), sp.Dummy("u", positive=True)
            known += [sp.Lt(r, 1, evaluate=False), sp.Gt(r, -1, evaluate=False)]
            at_pole = expand(
                field, field.express(value).xreplace({z: (1 - u) / field.express(ratio)}), u, sp.S.Zero, 0
            ).series
            terms += [
                self._shortest(at_pole[-m]) * sp.expand_func(sp.binomial(n + m - 1, m - 1)) * r**n
                for m in range(1, order + 1)
            ]
        formula, end = sp.Add(*terms), len(top) - sum(m for _, m in bottom)
        low = self.taylor(tail, 0, max(end, 1))
        early = [(field.express(low[k]), sp.Eq(n, k)) for k in range(self.levels.first[tail], end)]
        return sp.Piecewise(*early, (formula, True)), known

    def _shortest(self, value: Fraction) -> sp.Expr:
        return shortened(self.field, self.field.express(value), self.kernel.equations)

    def finish(self, raw: sp.Expr) -> sp.Expr:
        return evaluable(shortened(self.field, raw, self.kernel.equations).xreplace(self.kernel.names | self.names))

    @property
    def steps(self) -> Derivation:  # type: ignore[override]
        return generating_steps(self)
