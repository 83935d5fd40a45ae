"""Linear forms with coefficients in the normal form, and solving for their unknowns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from symqueue.algebra.budget import poll
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, Poly
from symqueue.errors import LimitError

MAX_TERMS, _MAX_WORK = 30_000, 60_000_000
Form = dict[Any, Fraction]
"""The sum of coefficient times unknown. No coefficient is zero."""
ONE = "one"
"""The key of a form's constant term."""


def combination(field: Field, parts: Iterable[tuple[Fraction, Mapping[Any, Fraction]]]) -> Form:
    """The sum of factor times form."""
    pairs: dict[Any, list[tuple[Fraction, Fraction]]] = {}
    for factor, form in parts:
        for key, value in form.items():
            pairs.setdefault(key, []).append((factor, value))
    found = {key: total for key, terms in pairs.items() if (total := field.ring.dot(terms))}
    if any(len(value.top) > MAX_TERMS for value in found.values()):
        raise _too_large()
    return found


def substituted(field: Field, form: Mapping[Any, Fraction], values: Mapping[Any, Form]) -> Form:
    if values.keys().isdisjoint(form):
        return dict(form)
    return combination(field, ((value, values.get(key, {key: field.one})) for key, value in form.items()))


def eliminated(
    field: Field, equations: Iterable[Form], unknowns: Iterable[Hashable]
) -> tuple[dict[Any, Form], list[Form]]:
    """As many of the unknowns as the equations `form = 0` give, as forms in the rest; and the equations left over."""
    rows, wanted = [row for row in equations if row], set(unknowns)
    values: dict[Any, Form] = {}
    while True:
        poll()
        options = [
            (sum(key in wanted for key in row), len(value.top), i, j)
            for i, row in enumerate(rows)
            for j, (key, value) in enumerate(row.items())
            if key in wanted
        ]
        if not options:
            return values, rows
        *_, i, j = min(options)
        row = dict(rows.pop(i))
        key = list(row)[j]
        value = {key: combination(field, [(-row.pop(key).inverse(), row)])}
        rows = [new for other in rows if (new := substituted(field, other, value))]
        values = {name: substituted(field, form, value) for name, form in values.items()} | value


def null_vector(field: Field, equations: Iterable[Form], unknowns: Sequence[Hashable]) -> dict[Any, Fraction] | None:
    """Polynomials that solve the equations `form = 0`, if these fix the unknowns up to a factor.

    The elimination has no fractions: rows are multiplied crosswise, and divided by what their entries share. Each
    pivot is the one that fills in least (Markowitz).
    """
    rows = [_make_primitive(numerators(row)) for row in equations if row]
    done: list[tuple[Any, dict[Any, Poly]]] = []
    work = 0
    while rows and len(done) < len(unknowns) - 1:
        counts: dict[Any, int] = {}
        for row in rows:
            for key in row:
                counts[key] = counts.get(key, 0) + 1
        *_, i, j = min(
            ((len(row) - 1) * (counts[key] - 1), len(entry), i, j)
            for i, row in enumerate(rows)
            for j, (key, entry) in enumerate(row.items())
        )
        pivot = rows.pop(i)
        key = list(pivot)[j]
        done.append((key, pivot))
        for row in (row for row in rows if key in row):
            poll()
            entry = row.pop(key)
            shared = entry.gcd(pivot[key])
            a, b = pivot[key] / shared, entry / shared
            work += len(a) * sum(map(len, row.values())) + len(b) * sum(map(len, pivot.values()))
            if work > _MAX_WORK or max(len(a), len(b)) > MAX_TERMS:
                raise _too_large()
            for other in dict.fromkeys((*row, *pivot)).keys() - {key}:
                row[other] = row.get(other, 0) * a - pivot.get(other, 0) * b
            for other in [other for other, value in row.items() if value.is_zero()]:
                del row[other]
            _make_primitive(row)
        rows = [row for row in rows if row]
    free = [key for key in unknowns if key not in dict(done)]
    if len(free) != 1:
        return None
    vector = {free[0]: field.one.top}
    for key, row in reversed(done):
        poll()
        total = sum((entry * vector[other] for other, entry in row.items() if other != key), field.zero.top)
        if len(total) > 10 * MAX_TERMS:
            raise _too_large()
        shared = total.gcd(row[key])
        if not (scale := row[key] / shared).is_one():
            vector = {other: value * scale for other, value in vector.items()}
        vector[key] = -total / shared
    return {key: field.ring.ratio(vector[key]) for key in unknowns}


def numerators(form: Form) -> dict[Any, Poly]:
    """The coefficients, times their common denominator."""
    common: dict[Any, int] = {}
    for value in form.values():
        for factor, n in value.bottom.items():
            common[factor] = max(n, common.get(factor, 0))
    row = {}
    for key, value in form.items():
        row[key] = value.top
        for factor, n in common.items():
            row[key] = row[key] * factor.power(n - value.bottom.get(factor, 0))
    return row


def _make_primitive(row: dict[Any, Poly]) -> dict[Any, Poly]:
    entries = sorted(row.values(), key=len)
    if not entries:
        return row
    shared = entries[0]
    for entry in entries[1:]:
        if shared.is_constant():
            break
        shared = shared.gcd(entry)
    divisor = shared * (entries[0] / shared).leading_coefficient()
    for key in row:
        row[key] = row[key] / divisor
    return row


def _too_large() -> LimitError:
    return LimitError(f"the exact solution has more than {MAX_TERMS} terms")
