"""Three-valued logic over SymPy conditions."""

from collections.abc import Callable
from typing import Any, ClassVar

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


class Remark(Boolean):
    """A side condition that is no comparison. It prints in words, and is true or false once it is about a number."""

    words: ClassVar[str]
    fact: ClassVar[str]

    def __new__(cls, subject: sp.Expr) -> Boolean:
        subject = sp.S(subject)
        holds = getattr(subject, cls.fact) if subject.is_number else None
        return super().__new__(cls, subject) if holds is None else sp.S(holds)

    def _sympystr(self, printer: Any) -> str:
        return f"{printer._print(self.args[0])} {self.words}"

    def _latex(self, printer: Any) -> str:
        return rf"{printer._print(self.args[0])} \text{{ {self.words}}}"


class IsWhole(Remark):
    """That a symbol is taken to be a whole number."""

    words, fact = "is a whole number", "is_integer"


class IsFinite(Remark):
    """That a moment or transform of an arbitrary law is finite."""

    words, fact = "is finite", "is_finite"


def truth(condition: Boolean, relation: Callable[[Relational], bool | None]) -> bool | None:
    """The truth of `condition`, given that of the relations in it; None stands for unknown."""
    if condition in (sp.true, sp.false):
        return bool(condition)
    if isinstance(condition, Relational):
        return relation(condition)
    if isinstance(condition, Remark):
        return getattr(condition.args[0], condition.fact)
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


def is_infinite(side: sp.Basic) -> bool:
    """Whether an infinity is written as the side's value, or as the value of one of its terms or pieces."""
    if isinstance(side, sp.Piecewise):
        return any(is_infinite(piece.expr) for piece in side.args)
    return side in (sp.oo, -sp.oo, sp.zoo) or ((side.is_Add or side.is_Mul) and any(map(is_infinite, side.args)))
