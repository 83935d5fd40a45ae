"""Linear equations over the normal form."""

from collections.abc import Sequence

from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.errors import DomainError


def solve_rows(field: Field, rows: Sequence[Sequence[Fraction]]) -> list[Fraction]:
    """The one solution x of the equations `sum(row[k] * x[k]) = row[-1]`, by Gauss-Jordan elimination."""
    table = [list(row) for row in rows]
    size = len(table[0]) - 1
    for column in range(size):
        candidates = [k for k in range(column, len(table)) if not field.is_zero(table[k][column])]
        if not candidates:
            raise DomainError("the equations do not determine every unknown")
        best = min(candidates, key=lambda k: len(table[k][column].top))
        table[column], table[best] = table[best], table[column]
        field.require_nonzero(table[column][column])
        inverse = table[column][column].inverse()
        pivot = table[column] = [entry * inverse for entry in table[column]]
        for k, row in enumerate(table):
            if k != column and row[column]:
                table[k] = [entry - row[column] * other for entry, other in zip(row, pivot, strict=True)]
    if not all(field.is_zero(row[-1]) for row in table[size:]):
        raise DomainError("the equations contradict each other")
    return [row[-1] for row in table[:size]]
