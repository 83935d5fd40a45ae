"""Linear inequalities between indices and bounds, rounded for whole numbers: k < n gives k + 1 <= n.

A term that is not linear counts as a variable of its own.
"""

from collections.abc import Hashable, Iterator
from functools import lru_cache
from math import gcd, lcm

import sympy as sp
from flint import fmpq
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.linear_inequalities import Row, contradictory


@lru_cache(maxsize=16384)
def contradict(facts: tuple[Boolean, ...]) -> bool:
    """Whether the facts are shown to have no solution."""
    rows = [row for fact in facts for row in _rows(fact)]
    terms = {term for form, _ in rows for term in form if isinstance(term, sp.Expr)}
    rows += [row for term in terms for row in _bounds(term)]
    for gap in (fact.lhs - fact.rhs for fact in facts if isinstance(fact, sp.Ne) and fact.lhs.is_finite):
        for side in (gap, -gap):
            if contradictory([*rows, _row(side, True)]):
                rows.append(_row(-side, True))
                break
    return contradictory(rows)


def _rows(fact: Boolean) -> list[Row]:
    if fact is sp.false:
        return [({}, True)]
    if not isinstance(fact, Relational) or isinstance(fact, sp.Ne) or fact.has(sp.oo, -sp.oo, sp.I):
        return []
    if isinstance(fact, sp.Eq):
        return [_row(fact.lhs - fact.rhs, False), _row(fact.rhs - fact.lhs, False)]
    return [_row(fact.gts - fact.lts, isinstance(fact, sp.Gt | sp.Lt))]


@lru_cache(maxsize=16384)
def _row(expr: sp.Expr, strict: bool) -> Row:
    constant, rest = expr.as_coeff_Add(rational=True)
    terms = {term: c for term, c in rest.as_coefficients_dict().items() if c}
    if terms and all(term.is_integer for term in terms):
        scale = sp.Rational(lcm(*(c.q for c in terms.values())), gcd(*(c.p for c in terms.values())))
        terms, constant = {term: c * scale for term, c in terms.items()}, constant * scale
        constant, strict = sp.ceiling(constant) - 1 if strict else sp.floor(constant), False
    form: dict[Hashable, fmpq] = {term: fmpq(c.p, c.q) for term, c in {**terms, None: constant}.items() if c}
    return form, strict


def _bounds(term: sp.Expr) -> Iterator[Row]:
    for side in (term, -term):
        if side.is_nonnegative:
            yield _row(side, bool(side.is_positive))
    if isinstance(term, sp.floor | sp.ceiling):
        excess = (term.args[0] - term) * (1 if isinstance(term, sp.floor) else -1)
        yield from (_row(excess, False), _row(1 - excess, True))
        for inner in term.args[0].as_coefficients_dict().keys() - {sp.S.One}:
            yield from _bounds(inner)
