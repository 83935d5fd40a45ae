"""A transform as a finite sum of delay factors exp(-d s) times pieces, and a rational piece by its factors."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import reduce

import sympy as sp

from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Poly, coefficients_in
from symqueue.errors import UnsupportedError

Pieces = dict[sp.Expr, sp.Expr]
_MAX_PIECES, _MAX_DEGREE = 300, 150


def by_delay(expr: sp.Expr, s: sp.Symbol) -> Pieces:
    """The piece at each delay. Refused if s is in any function but an exponential that is a delay factor."""
    if not any(call.has(s) for call in expr.atoms(sp.Function)):
        return {sp.S.Zero: expr}
    if isinstance(expr, sp.exp) and not (delay := -expr.exp.diff(s)).has(s):
        return {sp.expand(delay): expr.xreplace({s: 0})}
    if expr.is_Add:
        return _collected([item for term in expr.args for item in by_delay(term, s).items()])
    if expr.is_Mul:
        return reduce(_product, (by_delay(factor, s) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        base = by_delay(expr.base, s)
        if len(base) == 1:
            return {delay * expr.exp: piece**expr.exp for delay, piece in base.items()}
        if 0 < expr.exp <= 20:
            return reduce(_product, [base] * int(expr.exp))
    raise UnsupportedError("the transform is not a finite sum of delayed pieces")


def _product(first: Pieces, second: Pieces) -> Pieces:
    return _collected([(d + e, a * b) for d, a in first.items() for e, b in second.items()])


def _collected(items: list[tuple[sp.Expr, sp.Expr]]) -> Pieces:
    terms = defaultdict(list)
    for delay, piece in items:
        terms[delay].append(piece)
    if len(terms) > _MAX_PIECES:
        raise UnsupportedError("the transform has too many delays")
    return {delay: sp.Add(*parts) for delay, parts in terms.items()}


@dataclass(frozen=True)
class Rational:
    """`top` over the product of irreducible `factors` to their powers. A polynomial is its coefficients from 1 up."""

    top: list[sp.Expr]
    factors: list[tuple[list[sp.Expr], int]]

    @staticmethod
    def of(expr: sp.Expr, s: sp.Symbol) -> Rational:
        if _degree(expr, s) > _MAX_DEGREE:
            raise UnsupportedError("the transform is not rational, or is of too high a degree")
        field = Field()
        index = field(s).variables().pop()
        value = field(expr)

        def listed(poly: Poly) -> list[sp.Expr]:
            return [field.polynomial(part) for part in coefficients_in(poly, index)]

        factors = [(listed(factor.poly), n) for factor, n in value.bottom.items()]
        scale = sp.Mul(*[factor[0] ** n for factor, n in factors if len(factor) == 1])
        return Rational([c / scale for c in listed(value.top)], [item for item in factors if len(item[0]) > 1])


def _degree(expr: sp.Expr, s: sp.Symbol) -> float:
    """Roughly the degree in s, which is infinite unless `expr` is rational."""
    if expr == s or not expr.has(s):
        return int(expr == s)
    if expr.is_Add or expr.is_Mul:
        return max(_degree(part, s) for part in expr.args)
    return abs(int(expr.exp)) * _degree(expr.base, s) if expr.is_Pow and expr.exp.is_Integer else float("inf")
