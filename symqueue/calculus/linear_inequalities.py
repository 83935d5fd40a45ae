"""Linear inequalities between indices and bounds, decided by Fourier-Motzkin elimination.

A term that is not linear counts as a variable of its own. An inequality between whole numbers is rounded, so that
k < n gives k + 1 <= n.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from math import floor, gcd, lcm

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

Row = tuple[dict[sp.Expr, Fraction], bool]
"""A linear form, with its constant under the key 1, that is positive (True) or non-negative (False)."""

_ONE, _MAX_ROWS = sp.S.One, 400


@lru_cache(maxsize=16384)
def contradict(facts: tuple[Boolean, ...]) -> bool:
    """Whether the facts are shown to have no solution."""
    rows = [row for fact in facts for row in _rows(fact)]
    terms = {term for form, _ in rows for term in form} - {_ONE}
    rows += [row for term in terms for row in _bounds(term)]
    for gap in (fact.lhs - fact.rhs for fact in facts if isinstance(fact, sp.Ne) and fact.lhs.is_finite):
        for side in (gap, -gap):
            if _infeasible([*rows, _row(side, True)]):
                rows.append(_row(-side, True))
                break
    return _infeasible(rows)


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
    form = {term: Fraction(c.p, c.q) for term, c in expr.as_coefficients_dict().items() if c}
    constant = form.pop(_ONE, Fraction(0))
    if form and all(term.is_integer for term in form):
        scale = Fraction(lcm(*(c.denominator for c in form.values())), gcd(*(c.numerator for c in form.values())))
        form, constant = {term: c * scale for term, c in form.items()}, constant * scale
        constant, strict = Fraction(-floor(-constant) - 1 if strict else floor(constant)), False
    return {**form, _ONE: constant}, strict


def _bounds(term: sp.Expr) -> Iterator[Row]:
    for side in (term, -term):
        if side.is_nonnegative:
            yield _row(side, bool(side.is_positive))
    if isinstance(term, sp.floor | sp.ceiling):
        excess = (term.args[0] - term) * (1 if isinstance(term, sp.floor) else -1)
        yield from (_row(excess, False), _row(1 - excess, True))
        for inner in term.args[0].as_coefficients_dict().keys() - {_ONE}:
            yield from _bounds(inner)


def _infeasible(given: Iterable[Row]) -> bool:
    rows = list(given)
    while len(rows) <= _MAX_ROWS:
        if any(form.keys() <= {_ONE} and (form.get(_ONE, 0), not strict) <= (0, False) for form, strict in rows):
            return True
        rows = [row for row in rows if row[0].keys() - {_ONE}]
        if not rows:
            break
        term = next(term for term in rows[0][0] if term is not _ONE)
        above, below = ([row for row in rows if row[0].get(term, 0) * side > 0] for side in (1, -1))
        rows = [row for row in rows if term not in row[0]]
        for a, first in above:
            for b, second in below:
                form = {t: c for t in {**a, **b} if (c := a.get(t, 0) / a[term] - b.get(t, 0) / b[term])}
                rows.append((form, first or second))
    return False
