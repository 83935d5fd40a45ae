"""Expectations from the probabilities of the boundary states and the generating functions of the tails."""

from __future__ import annotations

from math import factorial

import sympy as sp
from flint import fmpz
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import z
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.limits import value_at
from symqueue.chains.flows import Flows
from symqueue.chains.levels import Eventually, Levels, Tail
from symqueue.chains.local import Local, NoTaylorSeries
from symqueue.chains.ranges import gaps, indicator
from symqueue.chains.rules import State, put
from symqueue.chains.solution import Solution, transform_domain
from symqueue.chains.stability import stability
from symqueue.chains.sums import summed
from symqueue.errors import LimitError, UnsupportedError
from symqueue.notation import text

_MAX_LEVEL, _MAX_LEVEL_IN_NUMBERS = 24, 60


class TailSolution(Solution):
    """A chain with one unbounded count. A subclass says what is known of each state and tail."""

    def __init__(self, levels: Levels) -> None:
        self.levels, assume = levels, levels.rules.assume
        first = Field(assume)
        self.stability = stability(Local(first), Flows(first, levels))
        self.conditions = (*assume, *(c for c in sp.And.make_args(self.stability) if c is not sp.true))
        self.field = Field(self.conditions)
        self.local, self.flows = Local(self.field), Flows(self.field, levels)

    def probability(self, state: State) -> Fraction:
        raise NotImplementedError

    def taylor(self, tail: Tail, point: int, order: int) -> list[Fraction]:
        """The first coefficients of the tail's generating function, in z at 0 and in 1 - z at 1."""
        raise NotImplementedError

    def generating_function(self, tail: Tail) -> sp.Expr:
        raise NotImplementedError

    def closed_form(self, tail: Tail) -> tuple[sp.Expr, list[Boolean]]:
        """The probability of each level of the tail as a formula, and what is known of its ratios."""
        raise UnsupportedError(f"the probability of a level {self.levels.count} has no closed form here")

    def _states_total(self, values: dict[State, sp.Expr]) -> sp.Expr:
        return sp.Add(
            *[value * self.field.express(self.probability(state)) for state, value in values.items() if value != 0]
        )

    def raw(self, f: sp.Expr, event: Boolean) -> sp.Expr:
        levels, term = self.levels, indicator(event, f)
        values = {node: put(term, dict(zip(levels.rules.coordinates, node, strict=True))) for node in levels.edges}
        domain = transform_domain(f, levels.rules.coordinates, set(levels.rules.parameters))
        tails = [self._over_tail(tail, values.pop(tail), domain) for tail in levels.tails]
        return sp.Add(self._states_total(values), *tails)

    def _over_tail(self, tail: Tail, term: sp.Expr, domain: list[Boolean]) -> sp.Expr:
        n, first, field = self.levels.count, self.levels.first[tail], self.field
        late = Eventually(n)
        symbolic = any(gap.has(n) and gap.free_symbols != {n} for gap in gaps(term))
        final = term if symbolic else late(term)
        parts = None if symbolic else exponential_terms(final, n)
        if parts is None or late.level > first + (
            _MAX_LEVEL_IN_NUMBERS if self.levels.rules.is_numeric else _MAX_LEVEL
        ):
            if not symbolic and parts is None:
                raise UnsupportedError(f"the mean of {text(term)} has no closed form here")
            try:
                weight, known = self.closed_form(tail)
            except UnsupportedError:
                if symbolic:
                    raise
                raise LimitError(f"the level {late.level} is too high for an exact probability") from None
            return summed(term * weight, n, first, (*self.conditions, *known, *domain))
        low = self.taylor(tail, 0, late.level) if late.level > first else []
        total = sp.Add(
            *[(put(term, {n: k}) - put(final, {n: k})) * field.express(low[k]) for k in range(first, late.level)]
        )
        for scale, power, ratio in sorted(parts, key=lambda part: -part[1]):
            try:
                total += scale * self._moment(tail, power, ratio, domain)
            except NoTaylorSeries:
                return scale * sp.oo
        return total

    def _moment(self, tail: Tail, power: int, ratio: sp.Expr, domain: list[Boolean]) -> sp.Expr:
        """E[n^power ratio^n] over the tail."""
        field = self.field
        if ratio == 1:
            terms = enumerate(self.taylor(tail, 1, power + 1))
            return field.express(
                field.ring.total(c * ((-1) ** j * factorial(j) * fmpz.stirling_s2(power, j)) for j, c in terms)
            )
        if not Field((*self.conditions, *domain)).oracle.decide(sp.And(sp.Le(-1, ratio), sp.Le(ratio, 1))):
            raise UnsupportedError(f"the mean of ({text(ratio)})^{self.levels.count} is not shown to be finite")
        value = self.generating_function(tail)
        for _ in range(power):
            value = z * value.diff(z)
        return value.subs(z, ratio) if value.has(sp.Integral) else value_at(value, z, ratio, -1, self.conditions)


def exponential_terms(term: sp.Expr, n: sp.Symbol) -> list[tuple[sp.Expr, int, sp.Expr]] | None:
    """`term` as a sum of scale n^power ratio^n, if it is one."""
    found = []
    for part in sp.Add.make_args(sp.expand(sp.expand_func(term), power_base=False)) if term != 0 else ():
        scale, varying = part.as_independent(n, as_Add=False)
        power, ratio = 0, sp.S.One
        for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(varying) if factor != 1):
            slope = exponent.diff(n)
            if base == n and exponent.is_Integer and exponent > 0:
                power += int(exponent)
            elif base.has(n) or slope.has(n) or not exponent.is_polynomial(n):
                return None
            else:
                scale, ratio = scale * base ** exponent.xreplace({n: 0}), ratio * base**slope
        found.append((scale, power, ratio))
    return found
