"""Splitting a region into the cases that a rule has asked about."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.calculus.region import Region, Undetermined, linear
from symqueue.calculus.whole_inequalities import contradict
from symqueue.errors import UnsupportedError

_FEW, _MAX_DEPTH = 4, 5


@dataclass(frozen=True)
class Case:
    """The part of a region where `condition` holds. `values` are those that an equation fixes there."""

    condition: Boolean
    region: Region
    values: dict[sp.Symbol, sp.Expr]


def cases_of(region: Region, test: Relational) -> Iterator[Case]:
    """The non-empty cases of the test. A side that leaves a whole number few values gives one case for each."""
    for side in (test, test.negated):
        part = region.given(side)
        if contradict(part.facts):
            continue
        equations = [side] if isinstance(side, sp.Eq) else _few_values(part, side)
        if equations is None:
            yield Case(side, part, {})
        for equation in equations or ():
            case = _solved(region, equation)
            if not contradict(case.region.facts):
                yield case


def _few_values(region: Region, side: Relational) -> list[sp.Eq] | None:
    if isinstance(side, sp.Ne) or not (gap := side.gts - side.lts).is_integer:
        return None
    first = int(isinstance(side, sp.Gt | sp.Lt))
    if not contradict((*region.facts, sp.Ge(gap, first + _FEW, evaluate=False))):
        return None
    return [sp.Eq(gap, value, evaluate=False) for value in range(first, first + _FEW)]


def _solved(region: Region, equation: sp.Eq) -> Case:
    gap = equation.lhs - equation.rhs
    for x in sorted(gap.free_symbols, key=lambda x: (bool(x.is_integer), x not in region.bound, x.name)):
        slope, offset = linear(gap, x) or (sp.S.Zero, gap)
        if type(x) in (sp.Symbol, sp.Dummy) and (slope.is_positive or slope.is_negative):
            value = -offset / slope
            if value.is_integer or not x.is_integer:
                return Case(sp.Eq(x, value, evaluate=False), fixed(region, x, value), {x: value})
    return Case(equation, replace(region.given(equation), generic=region.generic - gap.free_symbols), {})


def fixed(region: Region, x: sp.Symbol, value: sp.Expr) -> Region:
    """The region where x has this value, which must have the sign that x was declared with."""
    signs = (("positive", sp.Gt), ("negative", sp.Lt), ("nonnegative", sp.Ge), ("nonpositive", sp.Le))
    declared = [relation(value, 0) for sign, relation in signs if getattr(x, f"is_{sign}")][:1]
    try:
        facts = [fact.xreplace({x: value}) for fact in region.facts]
    except TypeError:  # a fact is undefined there
        facts = [sp.false]
    generic = region.generic if x in region.generic or x.is_integer else region.generic - value.free_symbols
    return replace(region, facts=(), generic=generic - {x}).given(*facts, *declared)


def by_cases(
    region: Region, expr: sp.Expr, compute: Callable[[Region, sp.Expr], sp.Expr], depth: int = _MAX_DEPTH
) -> sp.Expr:
    """What `compute` makes of `expr`, with a piece for each case that it asks about."""
    try:
        return compute(region, expr)
    except Undetermined as question:
        if not depth:
            raise UnsupportedError("the result has too many cases") from None
        cases = sorted(cases_of(region, question.test), key=lambda case: not case.values)
    values = [by_cases(case.region, expr.xreplace(case.values), compute, depth - 1) for case in cases]
    conditions = [*(case.condition for case in cases[:-1]), True]
    return sp.Piecewise(*zip(values, conditions, strict=True)) if cases else sp.S.Zero
