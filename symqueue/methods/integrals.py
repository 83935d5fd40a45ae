"""Released names for `symqueue.calculus.integrals`, in which `integrate` does the work of three functions."""

from typing import Any

import sympy as sp

from symqueue.calculus.enclosures import with_pieces_done
from symqueue.calculus.integrals import by_primitive, has_pieces_or_laws, integrate
from symqueue.calculus.region import Limits

__all__ = ["by_primitive", "integral", "needs_pieces_or_laws", "whole_integral", "with_pieces_done"]


def integral(expr: Any, *limits: Limits, assume: Any = ()) -> sp.Expr:
    """`integrate` with keep="parts"."""
    return integrate(expr, *limits, assume=assume, keep="parts")


def whole_integral(expr: sp.Expr, limits: Limits, assume: Any = ()) -> sp.Expr:
    """`integrate` with keep="whole"."""
    return integrate(expr, limits, assume=assume, keep="whole")


def needs_pieces_or_laws(expr: sp.Basic) -> bool:
    """Whether `expr` is an integral with steps, or with the tail of an arbitrary law."""
    return isinstance(expr, sp.Integral) and has_pieces_or_laws(expr)
