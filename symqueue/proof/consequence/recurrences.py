"""What a linear recurrence gives by summing or multiplying it: the flow across a cut, and a product formula."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.field import Field
from symqueue.proof.consequence.premises import Facts, Rule, lower_bounds, upper_bounds
from symqueue.proof.consequence.terms import BINDERS, flattened, put


@dataclass(frozen=True)
class Recurrence:
    """The sum of `coefficients[j] * term(n + j)` is zero for n from `start` to `end`."""

    rule: Rule
    term: sp.Expr
    coefficients: dict[int, sp.Expr]
    start: sp.Expr
    end: sp.Expr

    @staticmethod
    def of(rule: Rule) -> Recurrence | None:
        """None unless the rule is linear and homogeneous in one sequence, over a plain range."""
        if len(rule.variables) != 1 or not rule.variables[0].is_integer or rule.gap.has(*BINDERS):
            return None
        n, patterns = rule.variables[0], rule.patterns
        starts, ends = lower_bounds(n, rule.conditions), upper_bounds(n, rule.conditions)
        shifts = [{a - n for a in call.args if a.has(n)} for call in patterns]
        if len(starts) != 1 or len(ends) > 1 or len(patterns) < 2 or any(len(shift) > 1 for shift in shifts):
            return None
        offsets = [shift.pop() for shift in shifts]
        terms = {flattened(put(call, {n: n - offset})) for call, offset in zip(patterns, offsets, strict=True)}
        stand_ins = {call: sp.Dummy() for call in patterns}
        gap, end = rule.gap.xreplace(stand_ins), ends[0] if ends else sp.oo
        slopes = [gap.diff(x) for x in stand_ins.values()]
        if len(terms) > 1 or not all(k.is_Integer for k in offsets) or sp.Tuple(*slopes).has(*stand_ins.values()):
            return None
        found = Recurrence(rule, terms.pop(), dict(zip(map(int, offsets), slopes, strict=True)), starts[0], end)
        homogeneous = _is_zero(gap.xreplace(dict.fromkeys(stand_ins.values(), sp.S.Zero)))
        return found if homogeneous and Facts(found.range()).holds(*rule.conditions) else None

    @property
    def index(self) -> sp.Symbol:
        return self.rule.variables[0]

    def at(self, index: sp.Expr) -> sp.Expr:
        return flattened(put(self.term, {self.index: index}))

    def range(self, below: int = 0, above: int = 0) -> tuple[sp.Basic, ...]:
        upper = [sp.Le(self.index, self.end + above, evaluate=False)] if self.end is not sp.oo else []
        return sp.Ge(self.index, self.start + below, evaluate=False), *upper

    def flow(self) -> tuple[Rule, sp.Expr] | None:
        """If the recurrence says F(n) = F(n - 1), as balance equations do: the rule F(n) = 0, and F at the start."""
        n, low, high = self.index, min(self.coefficients), max(self.coefficients)
        moved = {j: put(coefficient, {n: n - j}) for j, coefficient in self.coefficients.items()}
        if high - low < 2 or not _is_zero(sp.Add(*moved.values())):
            return None
        flow = sp.Add(
            *(put(c, {n: n + k}) * self.at(n + k) for k in range(low + 1, high + 1) for j, c in moved.items() if j >= k)
        )
        first = flattened(put(flow, {n: self.start - 1}))
        return replace(self.rule, lhs=flow, rhs=sp.S.Zero, conditions=self.range(below=-1)), first

    def product_formula(self, facts: Facts) -> Rule | None:
        """For a recurrence of first order whose ratio is a product of positive linear factors."""
        n, low, high = self.index, min(self.coefficients), max(self.coefficients)
        if high - low != 1 or any(call.has(n) for c in self.coefficients.values() for call in c.atoms(AppliedUndef)):
            return None
        field, within, steps = Field(), facts.given(*self.range()), n - low - self.start
        if not within.holds(sp.Ne(self.coefficients[high], 0, evaluate=False)):
            return None
        number, factors = field(-self.coefficients[low] / self.coefficients[high]).factors()
        constant, formula = sp.Rational(int(number.p), int(number.q)), self.at(self.start + low)
        for factor, power in ((field.polynomial(factor.poly), power) for factor, power in factors.items()):
            if not factor.has(n):
                constant *= factor**power
                continue
            slope = factor.diff(n)
            if slope.has(n) or not within.holds(sp.Ne(slope, 0, evaluate=False)):
                return None
            shifted = sp.expand(factor / slope)
            first = put(shifted, {n: self.start})
            if within.holds(sp.Gt(shifted, 0, evaluate=False)):
                formula *= (sp.factorial(first + steps - 1) / sp.factorial(first - 1)) ** power
            elif within.holds(sp.Lt(shifted, 0, evaluate=False)):
                formula, slope = formula * (sp.factorial(-first) / sp.factorial(-first - steps)) ** power, -slope
            else:
                return None
            constant *= slope**power
        return replace(self.rule, lhs=self.at(n), rhs=formula * constant**steps, conditions=self.range(low, high))


def _is_zero(expr: sp.Expr) -> bool:
    field = Field()
    return field.is_zero(field(expr))
