"""Proving a claimed stationary law that no solver found, by putting it into the balance equations and summing it.

A positive solution of the balance equations that sums to 1 is the stationary law, if the chain cannot explode and all
its states lead to one. Both are shown here from the rules.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.chains.moves import with_batches_listed
from symqueue.chains.phases import without_exponential_clocks
from symqueue.chains.ranges import indicator
from symqueue.chains.rules import Label, Rule, Rules, put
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
        proofs = _proofs(balance, put(formula, here), conditions)
        if not all(
            verdict and not conditions.extend(c for c in verdict.conditions if c not in conditions)
            for verdict in proofs
        ):  # type: ignore[func-returns-value]
            return None
    weights = product(range(1, 5), repeat=len(coordinates))
    if not any(all(any(sum(map(sp.Mul, w, jump)) < 0 for jump in out) for out in exits) for w in weights):
        return None
    shown = tuple(c for c in conditions if not c.atoms(sp.Dummy))
    return (
        None
        if len(shown) < len(conditions)
        else Verdict("proved", "it solves the balance equations, and sums to 1", shown)
    )


def _proofs(balance: sp.Expr, mass: sp.Expr, assume: list[Boolean]) -> Iterator[Verdict]:
    yield check(balance, 0, assume, timeout=None)
    yield check(sp.Ge(mass, 0, evaluate=False), assume=assume, timeout=None)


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
