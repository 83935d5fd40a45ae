"""Clocks with phase-type laws as exponential phases, in a coordinate of their own."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symqueue.algebra.atoms import s
from symqueue.chains.rules import Coordinate, Rule, Rules, put
from symqueue.errors import UnsupportedError
from symqueue.laws import Gamma, HyperExponential, Law, PhaseType

Phases = tuple[list[sp.Expr], list[dict[int, sp.Expr]]]
"""The probability of starting in each phase; and its rates to the others, where -1 is the end."""
_MAX_PHASES = 200


def phases_of(law: Law) -> Phases | None:
    if isinstance(law, Gamma) and law.shape.is_Integer and law.shape <= _MAX_PHASES:
        k = int(law.shape)
        return [sp.S(int(i == 0)) for i in range(k)], [{i + 1 if i + 1 < k else -1: law.rate} for i in range(k)]
    if isinstance(law, HyperExponential):
        return list(law.probabilities), [{-1: rate} for rate in law.rates]
    if isinstance(law, PhaseType):
        rows = [{j: rate for j, rate in enumerate(row) if j != i} for i, row in enumerate(law.generator)]
        return list(law.alpha), [row | {-1: out} for row, out in zip(rows, law.exit_rates, strict=True)]
    parts = [phases_of(part) for part in getattr(law, "laws", ())]
    if not parts or None in parts:
        return None if parts or law.discrete else _in_series(law)
    starts: list[sp.Expr] = []
    rates: list[dict[int, sp.Expr]] = []
    for share, (own, rows) in zip(law.probabilities, filter(None, parts), strict=True):  # type: ignore[attr-defined]
        rates += [{j if j < 0 else j + len(starts): rate for j, rate in row.items()} for row in rows]
        starts += [share * p for p in own]
    return starts, rates


def _in_series(law: Law) -> Phases | None:
    """A sum of exponential times, which shows in its transform."""
    rates: list[sp.Expr] = []
    if (transform := law.lst(s)).is_rational_function(s) and transform.has(s):
        for factor in sp.Mul.make_args(sp.factor(transform).as_independent(s, as_Add=False)[1]):
            base, power = factor.as_base_exp()
            if not -_MAX_PHASES <= power < 0 or base.diff(s).has(s):
                return None
            rates += [base.xreplace({s: 0}) / base.diff(s)] * int(-power)
    rows = [{i + 1 if i + 1 < len(rates) else -1: rate} for i, rate in enumerate(rates)]
    return ([sp.S(int(i == 0)) for i in range(len(rates))], rows) if rates else None


def without_exponential_clocks(rules: Rules) -> Rules:
    """An exponential clock has no memory, so it is a rate."""
    found = {name: phases_of(law) for name, law in rules.laws.items() if not law.discrete}
    rates = {name: phases[1][0][-1] for name, phases in found.items() if phases and len(phases[0]) == 1}
    changed = [
        replace(rule, clock=None, weight=rule.weight * rates[rule.clock]) if rule.clock in rates else rule
        for rule in rules.rules
    ]
    return replace(rules, rules=tuple(changed), laws={k: law for k, law in rules.laws.items() if k not in rates})


def with_phases(rules: Rules) -> Rules:
    """The same chain without clocks. The new coordinate counts from 1, and is 0 where no clock runs."""
    clocks: dict[str, Phases] = {}
    for name in dict.fromkeys(rule.clock for rule in rules.rules if rule.clock):
        if (phases := phases_of(rules.laws[name])) is None:
            raise UnsupportedError(
                f"the clock {name} is not of phase type, as Erlang, HyperExponential and PhaseType are"
            )
        clocks[name] = phases
    if not clocks:
        return rules
    phase = Coordinate("the clock's phase")
    runs = {
        name: sp.Or(*[sp.And(rule.condition, _nonzero(rule.weight)) for rule in rules.rules if rule.clock == name])
        for name in clocks
    }

    def arriving(rule: Rule, kept: bool) -> list[Rule]:
        """The rule once for each phase that can follow it."""
        after = {name: put(test, dict(zip(rules.coordinates, rule.target, strict=True))) for name, test in runs.items()}
        options = [(sp.Not(sp.Or(*after.values())), sp.S.Zero, sp.S.One)]
        for name, (starts, _) in clocks.items():
            same = runs[name] if kept else sp.false
            options.append((sp.And(after[name], same), phase, sp.S.One))
            options += [(sp.And(after[name], sp.Not(same)), sp.S(i + 1), p) for i, p in enumerate(starts) if p != 0]
        return [
            Rule(condition, (*rule.target, new), rule.weight * p, None, rule.place)
            for test, new, p in options
            if (condition := sp.And(rule.condition, test)) is not sp.false
        ]

    found = []
    for rule in rules.rules:
        if rule.clock is None:
            found += arriving(rule, kept=True)
            continue
        rates = [(row[-1], sp.Eq(phase, i + 1)) for i, row in enumerate(clocks[rule.clock][1]) if row.get(-1, 0) != 0]
        for rate, test in rates:
            found += arriving(
                replace(rule, condition=sp.And(rule.condition, test), weight=rule.weight * rate), kept=False
            )
    for name, (_, rows) in clocks.items():
        for i, row in enumerate(rows):
            test = sp.And(runs[name], sp.Eq(phase, i + 1))
            found += [
                Rule(test, (*rules.coordinates, sp.S(j + 1)), rate) for j, rate in row.items() if j >= 0 and rate != 0
            ]
    at_start = dict(zip(rules.coordinates, rules.start, strict=True))
    first = [
        next(i + 1 for i, p in enumerate(clocks[name][0]) if p != 0)
        for name in clocks
        if put(runs[name], at_start) is sp.true
    ]
    laws = {name: law for name, law in rules.laws.items() if name not in clocks}
    return Rules(
        (*rules.coordinates, phase), (*rules.start, sp.S(first[0] if first else 0)), tuple(found), laws, rules.assume
    )


def _nonzero(share: sp.Expr) -> sp.Basic:
    return sp.Ne(share, 0) if share.has(Coordinate) else sp.S(share != 0)
