"""Minimising the slack of an inequality, to find a failure in a region too narrow for random cases to hit."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle, islice

import sympy as sp
from flint import arb

from symqueue.algebra.point import PRECISIONS, Point
from symqueue.algebra.precision import working_precision
from symqueue.proof.cases import Case, Cases

_STARTS, _EVALUATIONS, _DIGITS = 2, 150, 14
_SIDES = {">": 1, ">=": 1, "<": -1, "<=": -1}


def tightest(cases: Cases, starts: Sequence[Case]) -> Iterator[Case]:
    """Cases with the least slack that a pattern search finds, measured absolutely and relative to the sides."""
    statement = cases.statement
    if statement.relation not in _SIDES:
        return

    def slack(point: Point, relative: bool) -> arb:
        left, right = point.ball(statement.lhs), point.ball(statement.rhs)
        with working_precision(PRECISIONS[0]):
            gap = (left - right).real * _SIDES[statement.relation]
            value = gap / (abs(left) + abs(right)) if relative else gap
        return value.mid() if value.is_finite() and value.rel_accuracy_bits() > 8 else arb("inf")

    for relative in (False, True):
        for start in sorted(starts, key=lambda case: float(slack(case.point, relative)))[:_STARTS]:
            yield _descended(cases, start, partial(slack, relative=relative))


def _descended(cases: Cases, case: Case, slack: Callable[[Point], arb]) -> Case:
    """Scale one parameter at a time. A step grows while it helps, and turns round and shrinks when it does not."""
    steps = {x: 1.0 for x, value in case.point.values.items() if value.is_Rational and value and not x.is_integer}
    least = slack(case.point)
    for symbol in islice(cycle(steps), _EVALUATIONS):
        if least < 0:
            break
        value = sp.Rational(f"{float(case.point.values[symbol]) * 2 ** steps[symbol]:.{_DIGITS}g}")
        moved = cases.moved(case, symbol, value) if 1e-30 < abs(value) < 1e30 else None
        if moved is not None and (found := slack(moved.point)) < least:
            case, least, steps[symbol] = moved, found, max(-8.0, min(8.0, 2 * steps[symbol]))
        else:
            steps[symbol] *= -0.4
    return case
