"""The mean of a formula with steps, such as min(X, t) or an indicator, for an arbitrary law: by parts, in its tail."""

from contextlib import suppress

import sympy as sp
from sympy.core.relational import Relational

from symqueue.algebra.atoms import LawName, Tail
from symqueue.calculus.averages import average
from symqueue.calculus.exponential_terms import terms_of
from symqueue.calculus.integrals import in_parts
from symqueue.calculus.piecewise import as_piecewise
from symqueue.calculus.region import Region, linear
from symqueue.calculus.sums import closed_sum, unevaluated_sum
from symqueue.errors import UnsupportedError

Edge = tuple[sp.Expr, int]
"""A point, and whether the edge of an interval lies just before it (-1) or just after it (1)."""


def arbitrary_mean(region: Region, body: sp.Expr, x: sp.Symbol, law: LawName) -> sp.Expr:
    """E[body], in moments, transforms and tails where they suffice. For a count, x must be declared whole."""
    stepwise = as_piecewise(body, x)
    if _tests(stepwise, x) or any(part.has(x) for part in body.atoms(sp.Integral)):
        with suppress(UnsupportedError):
            if law.discrete:
                return _of_a_count(region, stepwise, x, law)
            return _between(region, stepwise, x, law, (sp.S.Zero, -1), (sp.oo, 1))
    return average(law, body, x)


def _tests(body: sp.Expr, x: sp.Symbol) -> list[Relational]:
    tests = [test for test in body.atoms(Relational) if test.has(x) and test.free_symbols <= body.free_symbols]
    return sorted(tests, key=sp.default_sort_key)


def _line(test: Relational, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The slope of the gap between the sides, and where they meet."""
    slope, offset = linear(test.lhs - test.rhs, x) or (sp.S.Zero, sp.S.Zero)
    if not (slope.is_positive or slope.is_negative):
        raise UnsupportedError("a condition is not linear")
    return slope, -offset / slope


def _of_a_count(region: Region, body: sp.Expr, x: sp.Symbol, law: LawName) -> sp.Expr:
    """With g = its last formula + h, E[h(X)] is h(0) plus the finite sum of (h(k + 1) - h(k)) P(X > k)."""
    last = body.xreplace({test: test.func(_line(test, x)[0], 0) for test in _tests(body, x)})
    k = sp.Dummy("k", integer=True, nonnegative=True)
    first, this, following = ((body - last).xreplace({x: point}) for point in (sp.S.Zero, k, k + 1))
    if first.has(sp.nan, sp.zoo):
        raise UnsupportedError("the last formula is undefined at 0")
    steps = closed_sum(region, (following - this) * Tail(law, 0, k), k, sp.S.Zero, sp.oo, unevaluated_sum)
    return average(law, last, x) + first + steps


def _between(region: Region, body: sp.Expr, x: sp.Symbol, law: LawName, start: Edge, end: Edge) -> sp.Expr:
    """E[body; X between the edges]."""
    if not (tests := _tests(body, x)):
        return _by_parts(region, body, x, law, start, end)
    slope, point = _line(tests[0], x)
    before, at, after = (body.xreplace({tests[0]: tests[0].func(side * slope, 0)}) for side in (-1, 0, 1))
    stretches = [((point, -1), before)] * (at != before) + [((point, 1), at)] * (at != after)
    total = sp.S.Zero
    for edge, formula in stretches:
        if not _in_order(region, edge, end):
            return total + _between(region, formula, x, law, start, end)
        if _in_order(region, start, edge):
            total, start = total + _between(region, formula, x, law, start, edge), edge
    return total + _between(region, after, x, law, start, end)


def _in_order(region: Region, a: Edge, b: Edge) -> bool:
    if a[1] == b[1]:
        return region.in_order(a[0], b[0])
    return region.choose((sp.Le if a[1] < b[1] else sp.Lt)(a[0], b[0], evaluate=False))


def _by_parts(region: Region, body: sp.Expr, x: sp.Symbol, law: LawName, start: Edge, end: Edge) -> sp.Expr:
    if body == 0 or start == end:
        return sp.S.Zero
    terms_of(region.field, body.xreplace({part: x for part in body.atoms(sp.Integral) if not part.function.has(x)}), x)

    def beyond(edge: Edge) -> sp.Expr:
        point, side = edge
        if point is sp.oo:
            return sp.S.Zero
        atom = average(law, sp.Piecewise((1, sp.Eq(x, point)), (0, True)), x)
        chance = Tail(law, 0, point) if side == 1 else 1 if point == 0 else Tail(law, 0, point) + atom
        return in_parts(region, body.subs(x, point), []) * chance

    inside = in_parts(region, body.diff(x) * Tail(law, 0, x), [(x, start[0], end[0])])
    return beyond(start) - beyond(end) + inside
