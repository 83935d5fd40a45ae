"""Cutting an integral where its integrand changes from one formula to another."""

from collections.abc import Callable
from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.calculus.region import Facts, Region
from symqueue.errors import UnsupportedError
from symqueue.notation import text

Branch = Callable[[Facts], sp.Expr]
Smooth = Callable[[sp.Expr, sp.Symbol, sp.Expr, sp.Expr, Facts], sp.Expr]
"""Integrates an expression of one piece over (variable, low, high), where the facts hold."""

STEPWISE = (sp.Piecewise, sp.Heaviside, sp.Min, sp.Max, sp.Abs, sp.sign, sp.KroneckerDelta)


@lru_cache(maxsize=4096)
def decide(test: Boolean, facts: Facts) -> bool | None:
    """Whether `test` follows from the facts, contradicts them, or (None) neither is shown."""
    return Region(facts).decide(test)


def as_piecewise(expr: sp.Expr, x: sp.Symbol | None = None) -> sp.Expr:
    """`expr` with its minima, maxima, moduli, steps and powers of 0 as `Piecewise`: those with x in them, or all."""

    def stepwise(part: sp.Basic) -> bool:
        kind = isinstance(part, STEPWISE[1:]) or (part.is_Pow and part.base == 0)
        return kind and (x is None or part.has(x)) and not part.has(sp.I)

    def written(part: sp.Expr) -> sp.Expr:
        first, *others = part.args
        if isinstance(part, sp.Min | sp.Max):
            rest = part.func(*others)
            rest = written(rest) if isinstance(rest, part.func) else rest
            return sp.Piecewise((first, first <= rest if isinstance(part, sp.Min) else first >= rest), (rest, True))
        if isinstance(part, sp.Abs):
            return sp.Piecewise((first, first >= 0), (-first, True))
        if isinstance(part, sp.KroneckerDelta | sp.Pow):
            return sp.Piecewise((1, sp.Eq(others[0], first)), (0, True))
        below, at = (0, others[0]) if isinstance(part, sp.Heaviside) else (-1, 0)
        return sp.Piecewise((below, first < 0), (1, first > 0), (at, True))

    return expr.replace(stepwise, written)


def by_order(a: sp.Expr, b: sp.Expr, facts: Facts, ordered: Branch, reversed_: Branch) -> sp.Expr:
    """`ordered` where a <= b and `reversed_` where a >= b, which must agree at a = b; both if the facts allow both."""
    test = sp.Le(a, b, evaluate=False)
    if decide(test, facts):
        return ordered(facts)
    if decide(sp.Ge(a, b, evaluate=False), facts):
        return reversed_(facts)
    return _both(test, facts, ordered, reversed_)


def _both(test: Relational, facts: Facts, holds: Branch, fails: Branch) -> sp.Expr:
    return sp.Piecewise((holds((*facts, test)), test), (fails((*facts, test.negated)), True))


def piece_by_piece(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts, smooth: Smooth) -> sp.Expr:
    """The integral over low <= x <= high. The conditions of the pieces must be linear in x.

    Where the facts do not put a break and the ends in order, the result has a piece for each order.
    """
    expr = as_piecewise(expr, x)
    test = _first_test(expr)
    if test is None:
        return smooth(expr, x, low, high, facts)

    def given(truth: bool, start: sp.Expr = low, end: sp.Expr = high) -> Branch:
        return lambda known: piece_by_piece(expr.xreplace({test: sp.S(truth)}), x, start, end, known, smooth)

    if not test.has(x):
        truth = decide(test, facts)
        return _both(test, facts, given(True), given(False)) if truth is None else given(truth)(facts)
    cut, before = _cut(test, x)
    after = before if isinstance(test, sp.Eq | sp.Ne) else not before

    def parts(known: Facts) -> sp.Expr:
        return given(before, low, cut)(known) + given(after, cut, high)(known)

    return by_order(cut, low, facts, given(after), lambda known: by_order(high, cut, known, given(before), parts))


def _first_test(expr: sp.Expr) -> Relational | None:
    """A condition of a piece, but none in the variable of an inner integral or sum."""
    if not expr.has(sp.Piecewise):
        return None
    free = expr.free_symbols
    tests = [test for test in expr.atoms(Relational) if test.free_symbols <= free]
    return min(tests, key=sp.default_sort_key, default=None)


def _cut(test: Relational, x: sp.Symbol) -> tuple[sp.Expr, bool]:
    """The x at which the sides of `test` meet, and whether it holds before that."""
    gap = test.lhs - test.rhs
    slope = gap.diff(x)
    if slope.has(x) or not gap.is_polynomial(x) or not (slope.is_positive or slope.is_negative):
        raise UnsupportedError(f"cannot tell for which {x} the condition {text(test)} holds")
    return sp.expand(-gap.xreplace({x: 0}) / slope), bool(test.func(-slope, 0))
