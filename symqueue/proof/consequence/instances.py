"""The instances of general premises that bear on a claim: at its indices, at its arguments, and their derivatives."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symqueue.algebra.atoms import s, z
from symqueue.algebra.budget import poll
from symqueue.algebra.field import Field
from symqueue.algebra.limits import series
from symqueue.errors import DomainError, OutOfTime, SymqueueError
from symqueue.proof.consequence.premises import Equation, Facts, Rule, carried_out
from symqueue.proof.consequence.terms import (
    BINDERS,
    calls_in,
    derivative,
    flattened,
    is_defined,
    orders,
    original,
    put,
)

MAX_INSTANCES = 400
_MAX_STEPS_AWAY, _MAX_CANCELLATIONS = 2, 2
Values = dict[sp.Expr, sp.Expr]


def matched(pattern: sp.Expr, call: sp.Expr, variables: Sequence[sp.Symbol]) -> Values | None:
    """The values of the variables that make the arguments of `pattern` those of `call`."""
    if len(pattern.args) != len(call.args):
        return None
    values: Values = {}
    for general, particular in sorted(zip(pattern.args, call.args, strict=True), key=lambda p: sp.count_ops(p[0])):
        open_ = [x for x in variables if general.has(x) and x not in values]
        slope = general.diff(open_[0]) if len(open_) == 1 else sp.S.Zero
        if not open_:
            if sp.expand(general.xreplace(values) - particular) != 0:
                return None
        elif slope.is_zero is False and not slope.has(open_[0]):
            value = sp.expand((particular - general.xreplace({**values, open_[0]: sp.S.Zero})) / slope)
            if value.is_finite is False or (open_[0].is_integer and not value.is_integer):
                return None
            values[open_[0]] = value
        else:
            return None
    return values


def _is_transform_variable(x: sp.Symbol) -> bool:
    return x.name in (s.name, z.name)


def in_range(rule: Rule, values: Values, facts: Facts) -> bool:
    """Whether the rule holds at these values. An equation between transforms holds at the ends of its range too."""
    for condition in rule.conditions:
        closed = isinstance(condition, sp.StrictLessThan | sp.StrictGreaterThan) and any(
            _is_transform_variable(x) and condition.has(x) for x in rule.variables
        )
        if not facts.holds(put(condition.weak if closed else condition, values)):
            return False
    return True


class Instances:
    """Starting from some terms, takes every instance that mentions one, and goes on from the terms that those bring.

    Terms between known ones are always followed, so that p_9 is tied to p_0; others only for a few steps.
    """

    def __init__(self, rules: Sequence[Rule], facts: Facts) -> None:
        self.facts = facts
        self._patterns: dict[sp.Basic, list[tuple[Rule, sp.Expr]]] = defaultdict(list)
        for rule in rules:
            for pattern in rule.patterns:
                self._patterns[original(pattern)].append((rule, pattern))
        self._spans: dict[sp.Expr, tuple[sp.Expr, sp.Expr]] = {sp.S.Zero: (sp.S.Zero, sp.S.Zero)}
        self._seen: set[object] = set()
        self._highest = 0
        self.is_cut_short = False

    def reach(self, index: sp.Expr) -> None:
        """Follow every term up to this index."""
        shift, base = index.as_coeff_Add()
        low, high = self._spans.get(base, (shift, shift))
        self._spans[base] = min(low, shift), max(high, shift)

    def around(self, expressions: Iterable[sp.Basic]) -> list[Equation]:
        start = [call for expr in expressions for call in calls_in(expr) if original(call) in self._patterns]
        for argument in (argument for call in start for argument in call.args):
            self.reach(argument)
        self._highest = max([self._highest, *(sum(orders(call)) for call in start if not self._seen)])
        found: list[Equation] = []
        queue = deque((call, 0) for call in start)
        while queue:
            poll()
            call, away = queue.popleft()
            if call in self._seen or away > _MAX_STEPS_AWAY or sum(orders(call)) > self._highest + _MAX_CANCELLATIONS:
                continue
            if len(found) > MAX_INSTANCES:
                self.is_cut_short = True
                break
            self._seen.add(call)
            for equation in self._at(call):
                found.append(equation)
                for other in calls_in(equation.gap):
                    near = self._is_between(other) and sum(orders(other)) <= sum(orders(call))
                    queue.appendleft((other, away)) if near else queue.append(
                        (other, away + 1 + (other.func == call.func))
                    )
        return found

    def _is_between(self, call: sp.Expr) -> bool:
        parts = [argument.as_coeff_Add() for argument in call.args]
        return all(base in self._spans and self._spans[base][0] <= k <= self._spans[base][1] for k, base in parts)

    def _at(self, call: sp.Expr) -> Iterator[Equation]:
        for rule, pattern in self._patterns.get(original(call), ()):
            values = matched(pattern, call, rule.variables)
            extra = [a - b for a, b in zip(orders(call), orders(pattern), strict=False)]
            if values is None or len(values) < len(rule.variables) or min(extra) < 0:
                continue
            wanted: dict[sp.Symbol, int] = {}
            for argument, count in zip(pattern.args, extra, strict=True):
                wanted |= {x: count for x in rule.variables if count and argument.has(x) and not x.is_integer}
            key = rule, *values.items(), *wanted.items()
            if key not in self._seen and in_range(rule, values, self.facts):
                self._seen.add(key)
                yield from self._differentiated(rule, values, wanted, call)

    def _differentiated(self, rule: Rule, at: Values, wanted: dict[sp.Symbol, int], call: sp.Expr) -> list[Equation]:
        """Where `call` drops out, as P(1) does from (1 - z) P(z) = ..., further derivatives bring it back.

        That needs the function to be smooth there, which is taken for granted only of transforms, in s or z.
        """
        sides, found = (rule.lhs, rule.rhs), []
        moving = [x for x in rule.variables if _is_transform_variable(x)]
        if any(_is_pinned(rule, x) for x in wanted):
            return []
        if (value := _closed_value(rule, at, call)) is not None:
            return [Equation(call, value, rule.sources, rule.needs)]
        hidden = any(part.exp.is_negative and part.base.has(AppliedUndef) for part in rule.gap.atoms(sp.Pow))
        if moving and ((hidden and all(at[x].is_number for x in moving)) or not self._instance(rule, sides, at)):
            sides = _cleared(rule.gap), sp.S.Zero
        for counts in product(*(range(count + 1) for count in wanted.values())):
            last = sides
            for x in (x for x, count in zip(wanted, counts, strict=True) for _ in range(count)):
                last = derivative(last[0], x), derivative(last[1], x)
            found += self._instance(rule, last, at)
        for extra in range(_MAX_CANCELLATIONS if len(moving) == 1 and not _is_pinned(rule, moving[0]) else 0):
            if (
                not found
                or sum(orders(call)) > self._highest
                or _survives(call, found[-1].gap, not extra and at[moving[0]].is_number)
                or at[moving[0]].has(s, z)
            ):
                break
            last = derivative(last[0], moving[0]), derivative(last[1], moving[0])
            found += self._instance(rule, last, at)
        return found

    def _instance(self, rule: Rule, sides: tuple[sp.Expr, sp.Expr], values: Values) -> list[Equation]:
        stuck = [part for side in sides for part in side.atoms(sp.Derivative, sp.Subs, sp.Limit)]
        if any(part.has(x) and x != values[x] and put(part, values) == part for part in stuck for x in values):
            return []
        lhs, rhs = (flattened(put(side, values)) for side in sides)
        if not is_defined(lhs - rhs) or lhs.is_infinite or rhs.is_infinite:
            return []
        return [Equation(lhs, rhs, rule.sources, rule.needs)]


def _closed_value(rule: Rule, at: Values, call: sp.Expr) -> sp.Expr | None:
    """A derivative of a transform that is given in closed form, at a number. Where that is 0/0, its limit."""
    x = rule.variables[0]
    if not (rule.is_explicit and rule.lhs.args == (x,) == rule.variables and _is_transform_variable(x)):
        return None
    if not at[x].is_number or rule.rhs.has(*BINDERS) or any(other.has(x) for other in calls_in(rule.rhs)):
        return None
    return _derivative_at(rule.rhs, x, orders(call)[0] - orders(rule.lhs)[0], at[x])


@lru_cache(maxsize=256)
def _derivative_at(formula: sp.Expr, x: sp.Symbol, order: int, point: sp.Expr) -> sp.Expr | None:
    plain = put(formula.diff(x, order) if order else formula, {x: point})
    if is_defined(plain) and not plain.is_infinite:
        return plain
    try:
        terms = series(formula, x, point, order + 1, "-" if point == 1 else "+").removeO()
        value = (terms.diff(x, order) if order else terms).xreplace({x: point})
    except OutOfTime:
        raise
    except SymqueueError:
        return None
    return value if is_defined(value) and not value.is_infinite else None


def _is_pinned(rule: Rule, x: sp.Symbol) -> bool:
    """Whether the range of x may be a single point, at which nothing can be differentiated."""
    return any(c.has(x) and (isinstance(c, sp.Eq) or not isinstance(c, Relational)) for c in rule.conditions)


def _cleared(gap: sp.Expr) -> sp.Expr:
    return sp.numer(sp.together(gap))


def _survives(call: sp.Expr, gap: sp.Expr, warily: bool) -> bool:
    """Whether the call is left in the normal form. `warily`, a coefficient with other unknown values may be 0."""
    field, unknown = Field(), sp.Dummy()
    if warily and any(other.args == call.args for other in calls_in(gap.xreplace({call: unknown}).diff(unknown))):
        return False
    try:
        return not field(call).variables().isdisjoint(field(gap).variables())
    except DomainError:
        return True


def unfolded(expr: sp.Expr, rules: Sequence[Rule], facts: Facts) -> Equation | None:
    """An integral, sum or limit equated with its value once explicit formulas are put in for its unknown functions."""
    value, used = _with_formulas(expr, rules, facts)
    if not used or (done := carried_out(value, facts)) is None:
        return None
    needs = (*done[1], *(need for rule in used for need in rule.needs))
    return Equation(expr, done[0], frozenset().union(*(rule.sources for rule in used)), needs)


def has_divergent_formula(series: sp.Expr, rules: Sequence[Rule], facts: Facts) -> bool:
    value, used = _with_formulas(series, rules, facts)
    return bool(used) and carried_out(value, facts) is None


def _with_formulas(expr: sp.Expr, rules: Sequence[Rule], facts: Facts) -> tuple[sp.Expr, list[Rule]]:
    explicit = [rule for rule in rules if rule.is_explicit and not rule.rhs.has(*BINDERS)]
    used: list[Rule] = []

    def unfold(part: sp.Basic, known: Facts, depth: int) -> sp.Basic:
        if not part.has(AppliedUndef) or depth > 4:
            return part
        if isinstance(part, sp.Sum | sp.Product | sp.Integral) and all(len(limit) == 3 for limit in part.limits):
            less = sp.Lt if isinstance(part, sp.Integral) else sp.Le
            ends = [(a, b) for x, low, high in part.limits for a, b in ((low, x), (x, high))]
            if less is sp.Lt and not all(known.holds(sp.Le(a, b, evaluate=False)) for _, a, b in part.limits):
                ends = []
            within = known.given(*(less(a, b, evaluate=False) for a, b in ends if not (a - b).is_infinite))
            return part.func(unfold(part.function, within, depth), *part.limits)
        for rule in (rule for rule in explicit if rule.lhs.func == part.func and not (depth and rule.rhs.has(part))):
            values = matched(rule.lhs, part, rule.variables)
            if values is not None and len(values) == len(rule.variables) and in_range(rule, values, known):
                used.append(rule)
                return unfold(put(rule.rhs, values), known, depth + 1)
        return part.func(*[unfold(argument, known, depth) for argument in part.args])

    return unfold(expr, facts, 0), used
