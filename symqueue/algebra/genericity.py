"""Dividing by an expression: showing that it is zero only at exceptional values of its symbols.

A non-zero polynomial in independent atoms is such an expression. So is an analytic one that a ball separates from zero
at a single point. One with kinks is not: max(a - 100, 0) vanishes on a whole half-line.
"""

from random import Random

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import LawFunction, LawName
from symqueue.algebra.base_field import BaseField
from symqueue.algebra.fraction import Fraction, coefficients_in
from symqueue.algebra.orthant import ANY, ZERO
from symqueue.algebra.point import PRECISIONS
from symqueue.algebra.sampling import sample
from symqueue.errors import UndecidedError, UnsupportedError

_POINTS, _ATTEMPTS, _SMALL = 6, 60, 12
_ARBITRARY = (LawFunction, AppliedUndef, sp.Subs, sp.Derivative)
_KINKED = (sp.Piecewise, sp.Max, sp.Min, sp.Abs, sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.sign, sp.Heaviside)


class SignNeeded(UndecidedError):
    """A result depends on the sign of `expr`, which the assumptions do not fix."""

    def __init__(self, message: str, expr: sp.Expr | None = None) -> None:
        super().__init__(message)
        self.expr = expr


def require_generic(field: BaseField, value: Fraction) -> None:
    """Raise unless `value` is non-zero, or is zero only on a set without interior."""
    for atom in (field.atoms[factor.variable] for factor in value.bottom if factor.variable is not None):
        if isinstance(atom.expr, sp.gamma) and atom.signs is None and atom.expr.args[0].is_integer:
            raise SignNeeded(
                f"cannot tell whether 1/{atom.expr} is zero: assume a sign for its argument", atom.expr.args[0]
            )
    value = field.ring.ratio(value.top)
    symbols = set().union(*(field.atoms[index].expr.free_symbols for index in value.variables()))
    tied = any(condition.has(sp.Eq) and condition.free_symbols & symbols for condition in field.assumptions)
    if field.is_free(value) and not tied and (len(value.top) > _SMALL or not field.assumptions):
        return
    signs = field.signs(value) or ANY if len(value.top) <= 10 * _SMALL else ANY
    if 0 not in signs or (field.is_free(value) and not tied and signs != ZERO):
        return
    if tied or signs == ZERO or not _analytic(field, norm := _norm(field, value)) or not _seen_nonzero(field, norm):
        raise SignNeeded(
            f"cannot tell whether {field.express(value)} is zero; an assumption that fixes its signs may settle it",
            field.express(value),
        )


def _norm(field: BaseField, value: Fraction) -> Fraction:
    """A multiple of `value` without square roots: where it is not zero, no choice of their signs makes `value` zero."""
    for index, (degree, radicand) in sorted(field.ring.relations.items(), reverse=True):
        if degree == 2 and value.top.degrees()[index] == 1 and radicand.variables():
            a, b = (field.ring.ratio(part) for part in coefficients_in(value.top, index))
            value = field.ring.ratio((a * a - b * b * radicand).top)
    return value


def _analytic(field: BaseField, value: Fraction) -> bool:
    for atom in (field.atoms[index] for index in value.variables()):
        squares = [part.args[0] for part in atom.expr.atoms(sp.Pow, sp.log) if not part.args[-1].is_integer]
        if atom.expr.has(*_KINKED, sp.KroneckerDelta) or any(
            base.is_Pow and base.exp.is_even and not base.is_number for base in squares
        ):
            return False
    return not field.is_zero(value)


def _seen_nonzero(field: BaseField, value: Fraction) -> bool:
    """Whether balls separate `value` from zero. Values of arbitrary functions are taken as independent.

    One point is enough where the admissible region is connected. Several are tried in case it is not.
    """
    if field.is_free(value):
        return True
    expr = field.express(value)
    assumptions = [c for c in field.assumptions if not c.has(sp.Eq) and c.atoms(sp.Rel)]
    parts = {part for whole in (expr, *assumptions) for part in sp.preorder_traversal(whole)}
    arbitrary = sorted((part for part in parts if _is_arbitrary(part)), key=sp.default_sort_key)
    stand_ins = {part: sp.Symbol(f"#{i}", positive=True) for i, part in enumerate(arbitrary)}
    expr, conditions = expr.xreplace(stand_ins), [condition.xreplace(stand_ins) for condition in assumptions]
    symbols = sorted(set().union(*(part.free_symbols for part in (expr, *conditions))), key=sp.default_sort_key)
    random, passed = Random(0), 0
    for _ in range(_ATTEMPTS):
        try:
            point = sample(symbols, conditions, random, spread=1)
            # Points with a zero or two equal values are special, not generic.
            reals = [abs(v) for symbol, v in point.values.items() if not symbol.is_integer] if point else [0]
            if point is None or 0 in reals or 1 in reals or len(set(reals)) < len(reals):
                continue
            if any(not point.ball(expr, precision).contains(0) for precision in PRECISIONS):
                passed += 1
            elif point.ball(expr, PRECISIONS[-1]).is_finite():
                return False
        except UnsupportedError:
            return False
        if passed == (_POINTS if expr.free_symbols else 1):
            break
    return passed > 0


def _is_arbitrary(part: sp.Basic) -> bool:
    """Whether it is a value of an arbitrary function, or is defined through one, as a root or an integral may be."""
    defined = isinstance(part, sp.Integral | sp.Sum) or any(isinstance(arg, sp.Lambda) for arg in part.args)
    return isinstance(part, _ARBITRARY) or (defined and part.has(LawName))
