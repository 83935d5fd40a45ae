"""Three-valued logic over SymPy conditions."""

from collections.abc import Callable

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

ALLOWED_SIGNS = {
    "==": frozenset({0}),
    "!=": frozenset({-1, 1}),
    "<": frozenset({-1}),
    "<=": frozenset({-1, 0}),
    ">": frozenset({1}),
    ">=": frozenset({0, 1}),
}
"""For each relation, the signs of lhs - rhs that make it true."""


def truth(condition: Boolean, relation: Callable[[Relational], bool | None]) -> bool | None:
    """The truth of `condition`, given that of the relations in it; None stands for unknown."""
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, Relational):
        return relation(condition)
    if isinstance(condition, sp.And | sp.Or):
        decisive = isinstance(condition, sp.Or)
        parts = [truth(part, relation) for part in condition.args]
        return decisive if decisive in parts else None if None in parts else not decisive
    if isinstance(condition, sp.Not):
        inner = truth(condition.args[0], relation)
        return None if inner is None else not inner
    if isinstance(condition, sp.Implies | sp.Equivalent | sp.Xor | sp.ITE):
        return truth(condition.to_nnf(simplify=False), relation)
    return None
