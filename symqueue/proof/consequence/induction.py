"""Claims about every index or argument: by induction, and by the uniqueness of solutions of linear equations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.unknown_functions import ForAll
from symqueue.errors import DomainError
from symqueue.proof.consequence.elimination import Derived
from symqueue.proof.consequence.instances import in_range, matched
from symqueue.proof.consequence.premises import Facts, Rule, declared_range, lower_bounds, names_of, upper_bounds
from symqueue.proof.consequence.reduction import Premises, Reduction
from symqueue.proof.consequence.terms import (
    BINDERS,
    calls_in,
    derivative,
    derived,
    flattened,
    is_defined,
    orders,
    original,
    put,
)

_HIGHEST_ORDER = 3


def running_indices(gap: sp.Expr, premises: Premises) -> list[sp.Symbol]:
    """The whole numbers in the claim's arguments and bounds about which no single premise says anything."""
    fixed = {x for rule in premises.rules for part in (rule.gap, *rule.conditions) for x in part.free_symbols}
    places = [*calls_in(gap), *(sp.Tuple(*part.limits) for part in gap.atoms(sp.Sum, sp.Product))]
    return sorted(
        {x for place in places for x in place.free_symbols & gap.free_symbols if x.is_integer} - fixed, key=str
    )


def by_induction(lhs: sp.Expr, rhs: sp.Expr, premises: Premises) -> Derived | None:
    """The first cases, and the step from that many cases in a row to the next."""
    lhs, rhs, reached = flattened(lhs), flattened(rhs), names_of(flattened(lhs - rhs))
    general = [rule for rule in premises.rules if any(x.is_integer for x in rule.variables)]
    recurrences = [r for r in general if len({call.func for call in r.patterns}) < len(r.patterns)]
    if not recurrences or reached.isdisjoint(name for rule in general for name in names_of(rule.gap)):
        return None
    for n in running_indices(lhs - rhs, premises):
        own = [*(c for c in premises.facts.conditions if c.has(n)), *declared_range(n)]
        for start in lower_bounds(n, own)[:1]:
            if (found := _induction(lhs, rhs, premises, n, start, upper_bounds(n, own))) is not None:
                return found
    return None


def _induction(
    lhs: sp.Expr, rhs: sp.Expr, premises: Premises, n: sp.Symbol, start: sp.Expr, ends: list[sp.Expr]
) -> Derived | None:
    others = [condition for condition in premises.facts.conditions if not condition.has(n)]
    k, proof = sp.Dummy(n.name, integer=True), Derived(sp.S.Zero)

    def case(index: sp.Expr, *more: sp.Basic, assumed: tuple[Rule, ...] = ()) -> Derived | None:
        facts = Facts([*others, *more, *(sp.Le(index, end, evaluate=False) for end in ends)])
        sides = [put(side, {n: index}) for side in (lhs, rhs)]
        if not is_defined(sides[0] - sides[1]):
            return None
        return Reduction(sides[0], sides[1], replace(premises, rules=(*assumed, *premises.rules), facts=facts)).proof

    for order in range(1, _HIGHEST_ORDER + 1):
        if (base := case(start + order - 1)) is None:
            return None
        proof = proof.using(proof.value, base)
        earlier = [[flattened(put(side, {n: k + j})) for side in (lhs, rhs)] for j in range(order)]
        within = sp.Ge(k, start, evaluate=False)
        step = case(k + order, within, assumed=tuple(Rule((), (), a, b, frozenset()) for a, b in earlier))
        if step is not None and all(names_of(need) != {k} for need in step.needs):
            needs = tuple(ForAll(k, within, need) if need.has(k) else need for need in step.needs)
            return proof.using(proof.value, replace(step, needs=needs))
    return None


def leading_call(rule: Rule) -> tuple[sp.Expr, sp.Expr] | None:
    """The highest derivative in a rule that is linear in functions of its one variable, and its coefficient."""
    patterns = rule.patterns
    if len(rule.variables) != 1 or not patterns or any(call.args != rule.variables for call in patterns):
        return None
    stand_ins = {call: sp.Dummy() for call in patterns}
    gap = rule.gap.xreplace(stand_ins)
    if any(gap.diff(x).has(*stand_ins.values()) for x in stand_ins.values()) or gap.has(*BINDERS):
        return None
    lead = max(patterns, key=lambda call: (orders(call), call == rule.lhs))
    return lead, gap.diff(stand_ins[lead])


def initial_points(function: sp.Basic, premises: Premises) -> list[sp.Expr]:
    """The last arguments at which single premises, or those for every index, speak of the function."""
    fixed = [rule for rule in premises.rules if all(x.is_integer for x in rule.variables)]
    calls = [call for rule in fixed for call in calls_in(rule.gap) if not call.args[-1].has(*rule.variables)]
    return list(dict.fromkeys(call.args[-1] for call in calls if original(call) == function))


def by_uniqueness(lhs: sp.Expr, rhs: sp.Expr, premises: Premises) -> Derived | None:
    """P(x) = f(x), if f solves a regular linear differential equation for P, with P's values at one point."""
    sides = flattened(lhs), flattened(rhs)
    for call, formula in (sides, sides[::-1]):
        if not isinstance(call, AppliedUndef) or not (x := call.args[-1]).is_Symbol or any(orders(call)):
            continue
        is_rough = formula.has(sp.Abs, sp.Piecewise, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.sign, sp.Heaviside)
        is_fixed = any(x in rule.gap.free_symbols for rule in premises.rules) or sp.Tuple(*call.args[:-1]).has(x)
        if is_rough or is_fixed or any(other.has(x) for other in calls_in(formula)):
            continue
        for rule in premises.rules:
            if (equation := _differential_equation(rule, call, premises.facts)) is not None:
                for found in _solutions(call, formula, *equation, premises):
                    return found
    return None


def _differential_equation(rule: Rule, call: sp.Expr, facts: Facts) -> tuple[Rule, int, sp.Expr] | None:
    """The rule at the call's indices, if it is a linear equation for the call; its order and leading coefficient."""
    slopes = [pattern for pattern in rule.patterns if original(pattern) == call.func and orders(pattern)[-1]]
    values = matched(slopes[-1], call, rule.variables) if slopes else None
    if values is None or len(values) < len(rule.variables) or not in_range(rule, values, facts):
        return None
    variable = slopes[-1].args[-1]
    indices = {x: value for x, value in values.items() if x != variable}
    conditions = tuple(put(condition, indices) for condition in rule.conditions if condition.has(variable))
    gap = flattened(put(rule.gap, indices))
    own = {c: sp.Dummy() for c in calls_in(gap) if original(c) == call.func and c.args[:-1] == call.args[:-1]}
    own = {c: unknown for c, unknown in own.items() if c.has(variable)}
    linear = gap.xreplace(own)
    if variable not in values or gap.has(*BINDERS) or any(c.args[-1] != variable or any(orders(c)[:-1]) for c in own):
        return None
    if any(linear.diff(unknown).has(*own.values()) for unknown in own.values()):
        return None
    lead = max(own, key=orders)
    single = replace(rule, variables=(variable,), conditions=conditions, lhs=gap, rhs=sp.S.Zero)
    return (single, orders(lead)[-1], linear.diff(own[lead])) if _is_interval(single) and any(orders(lead)) else None


def _solutions(
    call: sp.Expr, formula: sp.Expr, rule: Rule, order: int, slope: sp.Expr, premises: Premises
) -> Iterator[Derived]:
    x, (variable,), last = call.args[-1], rule.variables, len(call.args) - 1
    jet = [formula]
    for _ in range(order):
        jet.append(derivative(jet[-1], x))
    equation = put(put(rule.gap, {variable: x}), {derived(call, last, k): value for k, value in enumerate(jet)})
    y = sp.Dummy(x.name, real=True)
    others = [condition for condition in premises.facts.conditions if not condition.has(x)]
    rest = Facts([*others, *(put(condition, {variable: y}) for condition in rule.conditions)])
    solves = Reduction(put(equation, {x: y}), sp.S.Zero, replace(premises, facts=rest)).proof
    # The solution is unique as far as the equation stays regular between the point and x.
    divisors = {slope, *(part.base for part in rule.gap.atoms(sp.Pow) if not part.exp.is_nonnegative)}
    divisors = {put(divisor, {variable: x}) for divisor in divisors}
    divisors |= {part.base for part in formula.atoms(sp.Pow) if not part.exp.is_nonnegative and part.base.has(x)}
    closure = [c.weak if c.rel_op in "<>" else c for c in rule.conditions]
    for point in initial_points(call.func, premises) if solves is not None else ():
        values = [(derived(put(call, {x: point}), last, k), put(value, {x: point})) for k, value in enumerate(jet[:-1])]
        if not premises.facts.holds(*(put(c, {variable: point}) for c in closure)):
            continue
        if not all(is_defined(value) for _, value in values) or any(put(d, {x: point}).is_zero for d in divisors):
            continue
        try:
            starts = [Reduction(a, b, premises).proof for a, b in values]
        except DomainError:
            continue
        if solves is not None and all(starts):
            between = sp.Le((y - point) * (y - x), 0, evaluate=False)
            regular = [sp.Ne(put(divisor, {x: y}), 0, evaluate=False) for divisor in sorted(divisors, key=str)]
            open_ = [need for need in (*regular, *solves.needs) if not rest.holds(need)]
            needs = tuple(ForAll(y, between, need) if need.has(y) else need for need in open_)
            yield Derived(sp.S.Zero, rule.sources | solves.sources, needs).using(sp.S.Zero, *filter(None, starts))


def _is_interval(rule: Rule) -> bool:
    (x,) = rule.variables
    return all(c.is_Relational and c.rel_op[0] in "<>" and not (c.lhs - c.rhs).diff(x).has(x) for c in rule.conditions)
