"""A named root in the normal form and in series. Everything here holds wherever the root is defined."""

from __future__ import annotations

from functools import partial
from itertools import pairwise
from typing import Any

import sympy as sp

from symqueue.algebra.base_field import Atom
from symqueue.algebra.defined_atoms import DefinedByEquation, solution_series
from symqueue.algebra.expansion import Expander, expand
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, coefficients_in
from symqueue.algebra.isolation import numerator
from symqueue.algebra.limits import limit
from symqueue.algebra.orthant import ANY, NEGATIVE, POSITIVE, ZERO, Signs, times
from symqueue.algebra.taylor import Series
from symqueue.errors import DomainError, UndecidedError, UnsupportedError

Polynomial = list[Fraction]
"""Coefficients, lowest power first."""

_MAX_DEGREE, _MAX_MULTIPLICITY = 60, 4


def normal_form(field: Field, root: Any) -> Fraction:
    """A variable with the root's bounds and equation; or its value, if what is left of the equation is linear."""
    ends = [None if end.is_infinite else field(end) for end in root.between]
    for inner in sorted(root.equation.atoms(DefinedByEquation), key=sp.default_sort_key):
        if root.variable not in inner.free_symbols:
            field(inner)  # its equation must come before this one
    earlier = [
        (atom.expr, field.ring.variable(i)) for i, atom in enumerate(field.atoms) if hasattr(atom.expr, "between")
    ]
    for other, value in earlier:
        if other == root or (_within(field, other, root) and _solves(field, root, other)):
            return value
    signs = POSITIVE if _sign(field, ends[0]) <= {0, 1} else NEGATIVE if _sign(field, ends[1]) <= {0, -1} else ANY
    atom = Atom(root, signs)
    x = field.atom(atom)
    (index,) = x.variables()
    atom.bounds = [((x - end) * side, True) for end, side in zip(ends, (1, -1), strict=True) if end is not None]
    if any(abs(power.exp) > _MAX_DEGREE for power in root.equation.atoms(sp.Pow) if power.exp.is_Integer):
        return x
    gap = _vanishing_factors(field, field(root.gap_at(root)), root)
    holders = [i for i in gap.variables() if field.atoms[i].expr.has(root)]
    value = next(
        (value for other, value in earlier if _within(field, root, other) and _solves(field, other, root, gap)), x
    )
    if holders != [index]:
        field.equations.add(gap, holders)
    elif value is x:
        known = [end for end in ends if end is not None]
        known += [other for _, other in earlier if 0 not in _sign(field, x - other)]
        polynomial = _deflated(field, [field.ring.ratio(part) for part in coefficients_in(gap.top, index)], known)
        field.require_nonzero(polynomial[-1])
        if len(polynomial) == 2 and not any(field.atoms[i].compare for c in polynomial for i in c.variables()):
            value = -polynomial[0] / polynomial[1]
        else:
            atom.compare = partial(_compared, field, polynomial, ends)
            field.equations.add(_value(field, polynomial, x), holders)
            atom.bounds += [(_value(field, polynomial, x) * side, False) for side in (1, -1)]
    if value is not x:
        field.identify(x, value)
    field.forget_signs()
    return value


def _sign(field: Field, value: Fraction | None) -> Signs:
    return ANY if value is None else field.signs(value) or ANY


def _within(field: Field, inner: Any, outer: Any) -> bool:
    return all(
        a == b or b.is_infinite or (not a.is_infinite and -side not in _sign(field, field(a) - field(b)))
        for a, b, side in zip(inner.between, outer.between, (1, -1), strict=True)
    )


def _solves(field: Field, root: Any, value: sp.Expr, zero: Fraction | None = None) -> bool:
    """Whether `value` solves the root's equation, by the field's equations or because `zero` is zero."""
    gap = field(root.gap_at(value))
    return field.is_zero(gap) or (zero is not None and not divmod(gap.top, zero.top)[1])


def _vanishing_factors(field: Field, gap: Fraction, root: Any) -> Fraction:
    """The product of those factors of the equation that may be zero in the interval."""
    parts = [field.ring.ratio(factor.poly) for factor, n in (gap.factors()[1] if gap else {}).items() if n > 0]
    parts = [part for part in parts if any(field.atoms[i].expr.has(root) for i in part.variables())]
    product = field.one
    for part in parts:
        if 0 in _sign(field, part):
            product *= part
    if product is field.one:
        raise DomainError(f"{root} is undefined: its equation does not have just one root in its interval")
    return product


def _value(field: Field, polynomial: Polynomial, x: Fraction) -> Fraction:
    total = field.zero
    for coefficient in reversed(polynomial):
        total = total * x + coefficient
    return total


def _deflated(field: Field, polynomial: Polynomial, others: list[Fraction]) -> Polynomial:
    """The polynomial without its factors x - e, for values e that the root is not."""
    for other in others:
        while len(polynomial) > 2 and field.is_zero(_value(field, polynomial, other)):
            polynomial = [_value(field, polynomial[k:], other) for k in range(1, len(polynomial))]
    return polynomial


def _compared(field: Field, polynomial: Polynomial, ends: list[Fraction | None], t: Fraction) -> Signs:
    """The signs of root - t. The root is the only one, so it lies on the side of t on which the sign changes."""
    low, high = (
        POSITIVE if end is None else _sign(field, (t - end) * side) for end, side in zip(ends, (1, -1), strict=True)
    )
    if low != POSITIVE or high != POSITIVE:
        return POSITIVE if 1 not in low else NEGATIVE if 1 not in high else ANY
    here = _sign(field, _value(field, polynomial, t))
    if here == ZERO:
        return ZERO
    for end, side in zip(ends, (-1, 1), strict=True):
        there = polynomial[-1] * side ** (len(polynomial) - 1) if end is None else _value(field, polynomial, end)
        if len(signs := _sign(field, there)) == 1 and signs != ZERO and 1 not in (change := times(here, signs)):
            return frozenset(-side * x for x in change)
    return ANY


def expansion(expander: Expander, root: Any) -> Series:
    """The root's series. Its centre is the root at the point, or the end of the interval that it runs into."""
    field, x = expander.field, root.variable
    if any(series.start < 0 for series in expander.moving.values()):
        raise UnsupportedError(f"no series expansion is known for {root} where a parameter is infinite")
    at_point = {symbol: field.express(series[0]) for symbol, series in expander.moving.items()}
    gap, reached = numerator(root.equation)[0], []
    ends = [end if end.is_infinite else field.express(expander(end)[0]) for end in root.between]
    frozen = gap.xreplace(at_point)
    if frozen.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or field.is_zero(field(frozen)):
        raise UnsupportedError(f"no series expansion is known for {root} where its equation degenerates")
    for moving, end, side in zip(root.between, ends, "+-", strict=True):
        if end.is_infinite:
            continue
        while field.is_zero(field(limit(gap, x, moving, side, assume=field.assumptions))):
            gap /= x - moving  # this end is a root for all values of the parameters
        value = field(limit(gap.xreplace(at_point), x, end, side, assume=field.assumptions))
        if field.is_zero(value):
            reached.append(end)
        else:
            field.require_nonzero(value)
    centre = type(root)(sp.Lambda(x, root.equation.xreplace(at_point)), *ends, root.args[3])
    if reached and _has_no_root(field, centre, frozen):
        if len(reached) > 1 or any(end.is_infinite for end in ends):
            raise UndecidedError(f"cannot tell to which end of its interval {root} tends")
        centre = reached[0]
    elif reached and not centre.is_number and not _changes_sign(field, frozen, x, ends):
        raise UndecidedError(f"cannot tell whether {root} tends to an end of its interval")
    try:
        if centre.is_number:
            centre.evalf()  # it raises unless there is just one root
        return solution_series(expander, gap, x, field(centre), {})
    except DomainError as error:
        raise UnsupportedError(f"no series expansion is known for {root} there: {error}") from error


def _changes_sign(field: Field, gap: sp.Expr, x: sp.Symbol, ends: list[sp.Expr]) -> bool:
    """Whether the signs just inside the two ends differ. Then a root between them outlasts a small change."""
    heads = [
        expand(field, gap, x, end, _MAX_MULTIPLICITY, side).series for end, side in zip(ends, (1, -1), strict=True)
    ]
    low, high = (_sign(field, head.terms[0]) if head.terms else ANY for head in heads)
    return times(low, high) == NEGATIVE


def _has_no_root(field: Field, centre: Any, gap: sp.Expr) -> bool:
    if centre.is_number:
        try:
            centre.evalf()
        except DomainError as error:
            return getattr(error, "roots", None) == 0
        return False
    chain = [part for part in (centre.between[0], centre.variable, centre.between[1]) if not part.is_infinite]
    inside = Field([*field.assumptions, *(sp.Lt(a, b, evaluate=False) for a, b in pairwise(chain))])
    return 0 not in _sign(inside, inside(gap))
