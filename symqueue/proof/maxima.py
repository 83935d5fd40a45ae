"""Nested maxima and sums written as one maximum, so that Lindley's recursion needs no split into cases."""

from itertools import product

import sympy as sp

from symqueue.algebra.conditions import is_infinite
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import ANY, NEGATIVE, POSITIVE
from symqueue.proof.statement import Statement

_MAX_TERMS = 200


def shown(statement: Statement, field: Field) -> bool:
    """max(a_i) <= max(b_j) if each a_i is at most some b_j. With a change of sign, the same goes for minima."""
    lhs, rhs = statement.lhs, statement.rhs
    orders = {"==": [(lhs, rhs), (rhs, lhs)], "<=": [(lhs, rhs)], ">=": [(rhs, lhs)]}.get(statement.relation)
    if orders is None or is_infinite(lhs) or is_infinite(rhs) or len(sp.Tuple(lhs, rhs).atoms(sp.Max, sp.Min)) < 3:
        return False
    return all(
        _at_most(field, _terms(field, a, 1), _terms(field, b, 1))
        or _at_most(field, _terms(field, b, -1), _terms(field, a, -1))
        for a, b in orders
    )


def _at_most(field: Field, lows: list[Fraction], highs: list[Fraction]) -> bool:
    def is_matched(low: Fraction) -> bool:
        gaps = [high - low for high in highs]
        return not all(gaps) or any(-1 not in (field.signs(gap) or ANY) for gap in gaps)

    return bool(lows) and all(field.is_real(value) for value in (*lows, *highs)) and all(map(is_matched, lows))


def _terms(field: Field, expr: sp.Expr, sign: int) -> list[Fraction]:
    """Values whose maximum is sign * expr; none if it has no such form."""
    if not expr.has(sp.Max, sp.Min):
        return [field(expr) * sign]
    if expr.is_Mul:
        factor, rest = expr.as_independent(sp.Max, sp.Min, as_Add=False)
        if rest.is_Mul or (signs := field.signs(field(factor))) not in (POSITIVE, NEGATIVE):
            return []
        return [term * field(factor) * min(signs) for term in _terms(field, rest, sign * min(signs))]
    if not expr.is_Add and not isinstance(expr, sp.Max if sign > 0 else sp.Min):
        return []
    parts = [_terms(field, arg, sign) for arg in expr.args]
    if not expr.is_Add:
        return [term for part in parts for term in part] if all(parts) else []
    return [field.ring.total(terms) for terms in product(*parts)] if sp.prod(map(len, parts)) <= _MAX_TERMS else []
