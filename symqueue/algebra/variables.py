"""What the variables of the normal form stand for."""

from dataclasses import dataclass

import sympy as sp

from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, Signs


@dataclass
class Atom:
    """What a variable of the ring stands for."""

    expr: sp.Expr
    signs: Signs | None
    """The signs that it can have, or None if it may not be real."""
    free: bool = False
    """Whether it is known to be algebraically independent of the other free atoms."""
    exponent: Fraction | None = None
    """For exp(e): e."""
    argument: Fraction | None = None
    """For log(a): a."""


def signs_of(expr: sp.Expr) -> Signs | None:
    """The signs that SymPy's declared assumptions allow for an atom."""
    if expr.is_positive:
        return POSITIVE
    if expr.is_negative:
        return NEGATIVE
    if expr.is_nonnegative:
        return NONNEGATIVE
    if expr.is_nonpositive:
        return frozenset({-1, 0})
    return ANY if expr.is_Symbol or expr.is_real or isinstance(expr, LawFunction) else None
