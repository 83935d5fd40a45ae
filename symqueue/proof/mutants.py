"""Small changes to a formula, which a check that depends on it should notice."""

from collections.abc import Callable

import sympy as sp
from sympy.core.relational import Relational

from symqueue.algebra.atoms import LawFunction

Change = Callable[[sp.Expr], sp.Expr]


def _first(expr: sp.Expr, wanted: Callable[[sp.Expr], bool], change: Change) -> sp.Expr | None:
    """`expr` with its outermost part that is `wanted` changed, looking through sums, products and integrands."""
    if wanted(expr):
        return change(expr)
    if expr.is_Add or expr.is_Mul or isinstance(expr, sp.Integral | sp.Sum):
        for k, part in enumerate(expr.args if expr.is_Add or expr.is_Mul else expr.args[:1]):
            if (changed := _first(part, wanted, change)) is not None:
                return expr.func(*expr.args[:k], changed, *expr.args[k + 1 :])
    return None


def factor(expr: sp.Expr) -> sp.Expr:
    return 2 * expr if expr != 0 else sp.S.Half


def sign(expr: sp.Expr) -> sp.Expr:
    changed = _first(expr, lambda part: part.is_Add, lambda total: total - 2 * total.args[-1])
    return -expr - int(expr == 0) if changed is None else changed


def exponent(expr: sp.Expr) -> sp.Expr:
    changed = _first(
        expr,
        lambda part: part.is_Pow or part.is_Symbol or isinstance(part, sp.exp | LawFunction),
        lambda part: part.base ** (part.exp - 1) if part.is_Pow else part**2,
    )
    return expr**2 + 1 if changed is None else changed


CHANGES: tuple[Change, ...] = (factor, sign, lambda expr: expr + 1, lambda expr: -expr, exponent)
"""Tried in turn, since a derivation may rightly ignore one: a normalisation undoes a factor."""


def mutants(formula: sp.Basic, change: Change) -> list[sp.Basic]:
    """The formula changed in one part, for each part: an entry of a tuple, or a case or condition of a `Piecewise`."""
    if isinstance(formula, sp.Tuple | sp.Piecewise):
        whole = formula.func if isinstance(formula, sp.Piecewise) else sp.Tuple
        parts = [sp.Tuple(*part) for part in formula.args] if whole is sp.Piecewise else formula.args
        return [
            whole(*parts[:k], new, *parts[k + 1 :])
            for k, part in enumerate(parts)
            for new in mutants(part, change)[: 1 if whole is sp.Piecewise and part[1] is sp.true else None]
        ]
    if isinstance(formula, sp.Expr):
        return [sp.S.One if formula.is_infinite else change(formula)]
    if isinstance(formula, Relational) and change is not sign:
        return [formula.func(change(formula.lhs), formula.rhs, evaluate=False)]
    return [sp.Not(formula)]
