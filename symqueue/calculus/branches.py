"""Ordering the roots of a quadratic, to choose the branch of the square root in a transform."""

from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, coefficients_in
from symqueue.algebra.orthant import NEGATIVE, POSITIVE
from symqueue.algebra.tidy import tidy
from symqueue.errors import UndecidedError, UnsupportedError
from symqueue.notation import text


def coefficients(field: Field, equation: sp.Expr, unknown: sp.Symbol) -> list[Fraction]:
    """The coefficients of `equation` in `unknown`, from the constant up. Empty if it is not a polynomial."""
    top, index = field(equation).top, field(unknown).variables().pop()
    if any(atom.expr != unknown and atom.expr.has(unknown) for atom in field.atoms):
        return []
    return [field.ring.ratio(part) for part in coefficients_in(top, index)]


def roots_around(equation: Any, unknown: sp.Symbol, point: Any = 1, assume: Any = ()) -> tuple[sp.Expr, sp.Expr]:
    """The root of the quadratic `equation` = 0 below `point`, and the root above it.

    They exist when the quadratic's sign at `point` is opposite to its leading coefficient's, and that must follow from
    `assume`. This is Rouché's argument on the real line: a transform of a law is the root below 1.

    >>> x, a = sp.symbols("x a", positive=True)
    >>> roots_around(x**2 - 2 * x + 1 - a, x)
    (1 - sqrt(a), sqrt(a) + 1)
    """
    field, equation, point = Field(exact_conditions(assume)), exact(equation), exact(point)
    parts = coefficients(field, equation, unknown)
    if len(parts) != 3:
        raise UnsupportedError(f"{text(equation)} = 0 is not a quadratic equation in {unknown}")
    c, b, a = parts
    opening, there = field.signs(a), field.signs(((a * field(point) + b) * field(point) + c) * a)
    if opening not in (POSITIVE, NEGATIVE) or there != NEGATIVE:
        raise UndecidedError(f"{text(equation)} = 0 is not shown to have a root on each side of {text(point)}")
    leading, middle, constant = (tidy(field, part * min(opening)) for part in (a, -b, c))
    width = sp.sqrt(sp.factor_terms(middle**2 - 4 * leading * constant))
    return (middle - width) / (2 * leading), (middle + width) / (2 * leading)
