"""Proofs of statements that hold sums, products or integrals without a closed form."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean


def applies(expr: sp.Basic) -> bool:
    """Whether `expr` holds something that the normal form alone treats as an unknown."""
    return expr.has(sp.Sum, sp.Product, sp.Integral)


def shown(lhs: sp.Expr, relation: str, rhs: sp.Expr, assume: Sequence[Boolean]) -> tuple[Boolean, ...] | None:
    """The side conditions of a proof of `lhs relation rhs`, or None if no proof is found."""
    return None
