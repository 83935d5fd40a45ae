"""Proving a claimed stationary law that no solver found, by putting it into the balance equations and summing it.

A positive solution of the balance equations that sums to 1 is the stationary law, if the chain cannot explode and all
its states lead to one. Both are shown here from the rules.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain, product
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.chains.forms import Form, combination, eliminated
from symqueue.chains.moves import with_batches_listed
from symqueue.chains.phases import without_exponential_clocks
from symqueue.chains.ranges import indicator, tightened
from symqueue.chains.rules import Coordinate, Label, Rule, Rules, put
from symqueue.chains.state_space import largest_constant, reach
from symqueue.proof import Verdict, check

_MAX_REGIONS = 150


def proved_law(rules: Rules, formula: sp.Expr, assume: Sequence[Boolean]) -> Verdict | None:
    """`formula` is the claimed probability of each state, in the coordinates. None if there is no proof."""
    rules = with_batches_listed(without_exponential_clocks(rules))
    coordinates = rules.coordinates
    if (
        rules.bounds
        or any(rule.clock or rule.batches for rule in rules.rules)
        or any(p.has(Label) for p in rules.parts)
    ):
        return None
    jumps = [_jump(rule, coordinates) for rule in rules.rules]
    if not all(step.is_Integer for jump in jumps for step in jump) or not all(map(_is_tame, rules.rules, jumps)):
        return None
    tops = _tops(rules)
    parts = [formula, *(part for rule in rules.rules for part in rule.parts)]
    far = [largest_constant(parts, x) + 1 + max(abs(jump[k]) for jump in jumps) for k, x in enumerate(coordinates)]
    values = [
        [*map(sp.Integer, range(level)), level + sp.Dummy(x.name, integer=True, nonnegative=True)]
        if top is sp.oo
        else list(map(sp.Integer, range(top + 1)))
        for x, level, top in zip(coordinates, far, tops, strict=True)
    ]
    regions = list(product(*values))
    if len(regions) > _MAX_REGIONS:
        return None
    indices = [sp.Dummy(x.name, integer=True, nonnegative=True) for x in coordinates]
    general = put(formula, dict(zip(coordinates, indices, strict=True)))
    total = check(
        sp.Sum(general, *[(k, 0, top) for k, top in zip(indices, tops, strict=True)]), 1, assume, timeout=None
    )
    if not total:
        return None
    conditions = list(total.conditions)
    field, exits = Field(conditions), []
    for state in regions:
        balance, out = sp.S.Zero, []
        for rule, jump in zip(rules.rules, jumps, strict=True):
            source = [x - step for x, step in zip(state, jump, strict=True)]
            rate, here = _rate(rule, coordinates, state), dict(zip(coordinates, state, strict=True))
            if rate != 0 and not _inside([x + step for x, step in zip(state, jump, strict=True)], tops):
                return None
            if _inside(source, tops):
                balance += _rate(rule, coordinates, source) * put(formula, dict(zip(coordinates, source, strict=True)))
            balance -= rate * put(formula, here)
            out += [jump] if rate != 0 and field.signs(field(rate)) == {1} else []
        exits += [out] if any(x != 0 for x in state) else []
        for claim in (sp.Eq(balance, 0, evaluate=False), sp.Ge(put(formula, here), 0, evaluate=False)):
            if not (verdict := check(claim, assume=conditions, timeout=None)):
                return None
            conditions = list(dict.fromkeys((*conditions, *verdict.conditions)))
    weights = product(range(1, 5), repeat=len(coordinates))
    if not any(all(any(sum(map(sp.Mul, w, jump)) < 0 for jump in out) for out in exits) for w in weights):
        return None
    shown = tuple(c for c in conditions if not c.atoms(sp.Dummy))
    return (
        None
        if len(shown) < len(conditions)
        else Verdict("proved", "it solves the balance equations, and sums to 1", shown)
    )


def proved_balance(rules: Rules, gap: sp.Expr, states: Mapping[Any, Any], assume: Sequence[Boolean]) -> Verdict | None:
    """Whether gap = 0 is a combination of the balance equations of the `states`, whose probabilities are its atoms."""
    rules = with_batches_listed(without_exponential_clocks(rules))
    if any(rule.clock or rule.batches for rule in rules.rules):
        return None
    field = Field(tightened(assume))
    unknowns = {atom: sp.Dummy() for atom in states}
    gap = gap.xreplace(unknowns)
    slopes = {atom: gap.diff(x) for atom, x in unknowns.items()}
    if any(one.has(*unknowns.values()) for one in slopes.values()) or gap.has(sp.Sum, sp.Integral, sp.Piecewise):
        return None
    if not field.is_zero(field(gap - sp.Add(*[slope * unknowns[atom] for atom, slope in slopes.items()]))):
        return None
    claim = combination(field, ((field(slopes[atom]), {_key(state): field.one}) for atom, state in states.items()))
    equations = [form for state in states.values() if (form := _balance(field, rules, state))]
    forms = {"claim": claim} | dict(enumerate(equations))
    rows = [{k: form[key] for k, form in forms.items() if key in form} for key in dict.fromkeys(chain(*forms.values()))]
    values, left = eliminated(field, rows, range(len(equations)))
    if left or not claim:
        return None
    divisors = [field.ring.ratio(f.poly) for form in values.values() for value in form.values() for f in value.bottom]
    needed = [sp.Ne(field.express(x), 0, evaluate=False) for x in divisors if 0 in (field.signs(x) or {0})]
    return Verdict("proved", "it follows from the model's balance equations", tuple(dict.fromkeys((*assume, *needed))))


def _key(state: Sequence[sp.Expr]) -> tuple[sp.Expr, ...]:
    return tuple(map(sp.expand, state))


def _balance(field: Field, rules: Rules, state: Sequence[sp.Expr]) -> Form | None:
    """The flow into a state less the flow out, if the assumptions say which rules apply."""
    coordinates, flows = rules.coordinates, []
    for rule in rules.rules:
        tests = [c.args for c in sp.And.make_args(rule.condition) if isinstance(c, sp.Eq)]
        fixed = {
            x: value
            for pair in tests
            for x, value in (pair, pair[::-1])
            if x in coordinates and not value.has(Coordinate)
        }
        source, arrives = [], []
        for x, target, value in zip(coordinates, rule.target, state, strict=True):
            if x not in fixed and (target - x).has(Coordinate, Label):
                return None
            source.append(fixed.get(x, sp.expand(value - (target - x))))
            if x in fixed and (landing := put(target, fixed)).has(Coordinate):
                return None
            arrives += [put(sp.Eq(x, landing), {x: value})] if x in fixed else []
        for sign, one, more in ((1, source, arrives), (-1, state, [])):
            values = dict(zip(coordinates, one, strict=True))
            inside = [x >= 0 for x in one if not isinstance(x, Label)]
            applies = sp.And(put(rule.condition, values), *inside, *more)
            if (holds := field.oracle.decide(sp.And(*tightened(sp.And.make_args(applies))))) is None:
                return None
            flows += [(field(put(rule.weight, values)) * sign, {_key(one): field.one})] if holds else []
    return combination(field, flows)


def _jump(rule: Rule, coordinates: Sequence[sp.Symbol]) -> list[sp.Expr]:
    fixed = {c.lhs: c.rhs for c in sp.And.make_args(rule.condition) if isinstance(c, sp.Eq) and c.lhs in coordinates}
    return [sp.expand(put(target - x, fixed)) for target, x in zip(rule.target, coordinates, strict=True)]


def _is_tame(rule: Rule, jump: Sequence[sp.Expr]) -> bool:
    """Whether a rule that adds to the counts has a rate that grows at most linearly."""
    bound, scale = rule.weight.replace(sp.Min, sp.Add).replace(sp.Max, sp.Add), sp.Dummy(positive=True)
    top = sp.numer(sp.together(bound.xreplace({x: x * scale for x in bound.free_symbols if x.is_integer})))
    return sum(jump) <= 0 or (bound.is_rational_function() and sp.degree(top, scale) <= 1)


def _tops(rules: Rules) -> list[sp.Expr]:
    """A guess at each coordinate's largest value. That no rule passes it is checked with the balance."""
    near, far = (
        [max(state[k] for state in reach(rules, most)[0]) for k in range(len(rules.start))] for most in (300, 1500)
    )
    return [sp.Integer(a) if a == b else sp.oo for a, b in zip(near, far, strict=True)]


def _inside(state: Sequence[sp.Expr], tops: Sequence[sp.Expr]) -> bool:
    return all(x.is_nonnegative and (top is sp.oo or x <= top) for x, top in zip(state, tops, strict=True))


def _rate(rule: Rule, coordinates: Sequence[sp.Symbol], state: Sequence[sp.Expr]) -> sp.Expr:
    return put(indicator(rule.condition, rule.weight), dict(zip(coordinates, state, strict=True)))
