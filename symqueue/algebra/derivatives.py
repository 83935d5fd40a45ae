"""Derivatives that are undefined at a kink or jump, where SymPy's take a conventional value."""

import sympy as sp
from sympy.core.relational import Relational

from symqueue.algebra.atoms import LawFunction

_KINKED = (sp.Abs, sp.Max, sp.Min, sp.Heaviside, sp.sign, sp.Piecewise, sp.floor, sp.ceiling)


def derivative(expr: sp.Expr, x: sp.Symbol, order: int = 1) -> sp.Expr:
    """The derivative in a real `x`. Where two pieces of `expr` meet, it is given only if they join smoothly.

    >>> x = sp.Symbol("x", real=True)
    >>> slope = derivative(sp.Max(x - 1, 0), x)
    >>> slope.subs(x, 2), slope.subs(x, 1), derivative(sp.Max(x - 1, 0) ** 2, x).subs(x, 1)
    (1, nan, 0)
    """
    kinks = [part for part in sp.postorder_traversal(expr) if isinstance(part, _KINKED) and x in part.free_symbols]
    if not kinks or not order:
        return expr.diff(x, order)
    kink = kinks[0]
    if not kink.free_symbols <= expr.free_symbols or any(
        kink in call.atoms(kink.func) for call in expr.atoms(LawFunction)
    ):
        return sp.Derivative(expr, (x, order))
    if isinstance(kink, sp.floor | sp.ceiling):
        level = sp.Dummy(integer=True)
        slope = derivative(expr.xreplace({kink: level}), x, order).xreplace({level: kink})
        return sp.Piecewise((slope, sp.Ne(kink.args[0], kink)), (sp.nan, True))
    gap, pieces = _split(kink, x)
    below, on, above = (expr.xreplace({kink: piece}) for piece in pieces)
    if x not in gap.free_symbols:
        slopes = [derivative(side, x, order) for side in (below, on, above)]
        return sp.Piecewise((slopes[0], gap < 0), (slopes[2], gap > 0), (slopes[1], True))
    left, right = ([derivative(side, x, k) for k in range(order + 1)] for side in (below, above))
    agree = sp.And(sp.Eq(on, left[0]), *map(sp.Eq, left, right))
    return sp.Piecewise((left[-1], gap < 0), (right[-1], gap > 0), (left[-1], agree), (sp.nan, True))


def _split(kink: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, list[sp.Expr]]:
    """An expression at whose zeros `kink` changes, and what `kink` is where that is negative, zero and positive."""
    first = kink.args[0]
    if isinstance(kink, sp.Max | sp.Min):
        second, *rest = kink.args[1:]
        pieces = [kink.func(arg, *rest) for arg in (second, first, first)]
        return first - second, pieces if isinstance(kink, sp.Max) else pieces[::-1]
    if isinstance(kink, sp.Piecewise):
        tests = sorted((t for _, c in kink.args for t in c.atoms(Relational) if t.has(x)), key=sp.default_sort_key)
        if not tests:  # only its values vary, so they are taken apart by the first condition
            tests = sorted(first.cond.atoms(Relational), key=sp.default_sort_key)
        test = tests[0]
        return test.lhs - test.rhs, [kink.xreplace({test: test.func(sign, 0)}) for sign in (-1, 0, 1)]
    if isinstance(kink, sp.Abs):
        return first, [-first, first, first]
    return first, [kink.func(sign, *kink.args[1:]) for sign in (-1, 0, 1)]
