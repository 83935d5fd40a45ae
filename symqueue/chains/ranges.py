"""Cutting the whole numbers into ranges on each of which a formula has one form, also at symbolic bounds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.conditions import ALLOWED_SIGNS
from symqueue.algebra.field import Field
from symqueue.errors import LimitError, UnsupportedError
from symqueue.notation import text

MAX_CASES = 24


@dataclass(frozen=True)
class Range:
    """`parts` are the formulas from `low` to `high`. The range is empty where high = low - 1."""

    low: sp.Expr
    high: sp.Expr
    parts: tuple[sp.Expr, ...]


def indicator(event: Boolean, value: sp.Expr = sp.S.One) -> sp.Expr:
    return sp.Piecewise((value, event), (0, True))


def gaps(part: sp.Basic) -> list[sp.Expr]:
    """The differences whose signs decide which form `part` has."""
    found = [test.lhs - test.rhs for test in part.atoms(Relational)]
    found += [a - b for call in part.atoms(sp.Min, sp.Max) for a, b in combinations(call.args, 2)]
    return sorted({*found, *(call.args[0] for call in part.atoms(sp.Abs))}, key=sp.default_sort_key)


def resolved(part: sp.Basic, variables: Sequence[sp.Symbol], holds: Callable[[sp.Expr, str], bool]) -> sp.Basic:
    """`part` without its choices that depend on the variables. `holds(gap, op)` says whether `gap op 0`."""
    if not part.has(*variables) or not part.args:
        return part
    if isinstance(part, sp.Piecewise):
        pieces = []
        for value, condition in part.args:
            if (condition := resolved(condition, variables, holds)) is not sp.false:
                pieces.append((resolved(value, variables, holds), condition))
            if condition is sp.true:
                break
        return sp.Piecewise(*pieces)
    args = [resolved(arg, variables, holds) for arg in part.args]
    if isinstance(part, Relational):
        gap = args[0] - args[1]
        return sp.S(holds(gap, part.rel_op)) if gap.has(*variables) else part.func(*args)
    if isinstance(part, sp.Abs):
        return args[0] if holds(args[0], ">") else -args[0]
    if isinstance(part, sp.Min | sp.Max):
        best = part.func(*fixed) if (fixed := [arg for arg in args if not arg.has(*variables)]) else args[0]
        for arg in args:
            if arg.has(*variables) and arg != best:
                gap, op = arg - best, "<=" if isinstance(part, sp.Min) else ">"
                best = (arg if holds(gap, op) else best) if gap.has(*variables) else part.func(gap, 0) + best
        return best
    return part.func(*args)


def ranges(
    parts: Sequence[sp.Expr], n: sp.Symbol, low: sp.Expr, high: sp.Expr, assume: Sequence[Boolean]
) -> list[tuple[tuple[Boolean, ...], list[Range]]]:
    """For each order that the symbolic bounds can have: that order, and the ranges from `low` to `high`."""
    cases = []
    for case in _cut(tuple(parts), n, sp.S(low), sp.S(high), tightened(assume), ()):
        cases.append(case)
        if len(cases) > MAX_CASES:
            raise LimitError(f"the symbolic bounds have more than {MAX_CASES} orders: assume one, or give numbers")
    return cases


def by_case(values: Sequence[tuple[Sequence[Boolean], sp.Expr]]) -> sp.Expr:
    """One expression, from a value for each of some cases that together cover everything."""
    *first, (_, last) = values
    return sp.Piecewise(*[(value, sp.And(*case)) for case, value in first], (last, True))


def tightened(conditions: Sequence[Boolean]) -> tuple[Boolean, ...]:
    """Between whole numbers, a < b is a + 1 <= b."""
    strict = (sp.StrictLessThan, sp.StrictGreaterThan)
    return tuple(
        sp.Le(c.lts + 1, c.gts) if isinstance(c, strict) and (c.lhs - c.rhs).is_integer else c for c in conditions
    )


class _Undecided(Exception):
    """Carries a comparison of two bounds that the assumptions leave open."""


def _cut(
    parts: tuple[sp.Expr, ...],
    n: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    assume: tuple[Boolean, ...],
    case: tuple[Boolean, ...],
) -> Iterator[tuple[tuple[Boolean, ...], list[Range]]]:
    try:
        found = _Cutter(n, Field(tightened((*assume, *case)))).cut(parts, low, high)
    except _Undecided as open_:
        a, b = open_.args
        for order in (sp.Le(a, b), sp.Gt(a, b)):
            yield from _cut(parts, n, low, high, assume, (*case, order))
    else:
        yield case, found


class _Cutter:
    def __init__(self, n: sp.Symbol, field: Field) -> None:
        self.n, self.field = n, field

    def _at_most(self, a: sp.Expr, b: sp.Expr) -> bool | None:
        if b is sp.oo or a is sp.oo:
            return b is sp.oo
        signs = self.field.signs(self.field(b - a))
        return None if signs is None else True if -1 not in signs else False if signs == {-1} else None

    def cut(self, parts: tuple[sp.Expr, ...], low: sp.Expr, high: sp.Expr) -> list[Range]:
        """Resolve the formulas on the whole range; where a choice changes inside it, cut there and start again."""
        n = self.n

        def beyond(start: sp.Expr) -> bool:
            """Whether n >= start throughout, or else nowhere."""
            if self._at_most(start, low):
                return True
            if self._at_most(high + 1, start):
                return False
            for a, b in ((low, start), (start, high + 1)):
                if not self._at_most(a, b):
                    raise _Undecided(a, b)
            raise _Inside(start)

        def holds(gap: sp.Expr, op: str) -> bool:
            slope = gap.diff(n)
            zero = sp.expand(n - gap / slope) if slope.is_number and slope else None
            if zero is None or not (zero.is_number or zero.is_integer):
                raise UnsupportedError(f"the whole numbers at which {text(gap)} changes its sign are not known")
            allowed = {sign * sp.sign(slope) for sign in ALLOWED_SIGNS[op]}
            if (0 in allowed) != (1 in allowed) and beyond(sp.floor(zero) + 1):
                return 1 in allowed
            if (0 in allowed) != (-1 in allowed) and not beyond(sp.ceiling(zero)):
                return -1 in allowed
            return 0 in allowed

        try:
            return [Range(low, high, tuple(resolved(part, [n], holds) for part in parts))]
        except _Inside as inside:
            (start,) = inside.args
        both = [*self.cut(parts, low, start - 1), *self.cut(parts, start, high)]
        joined = both[:1]
        for one in both[1:]:
            if one.parts == joined[-1].parts:
                joined[-1] = Range(joined[-1].low, one.high, one.parts)
            else:
                joined.append(one)
        return joined


class _Inside(Exception):
    """Carries the first whole number of a new form, which lies within the range."""
