"""Functions and sequences known only by name, such as P(z) and p_n, and statements about all their values."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.logic.boolalg import Boolean


def unknown_function(name: str, **assumptions: bool) -> UndefinedFunction:
    """A real function, written P(z). `assumptions`, such as `nonnegative=True`, are about its values."""
    return sp.Function(name, **{"real": True, **assumptions})


def unknown_sequence(name: str, **assumptions: bool) -> UndefinedFunction:
    """A real sequence with any number of indices: `p(i, n)` is written p_{i,n}."""
    return sp.Function(name, indexed=True, **{"real": True, **assumptions})


def is_sequence(value: Any) -> bool:
    """Whether `value` is a sequence, or a term of one."""
    return getattr(value, "indexed", False) is True


def unknowns_in(*expressions: sp.Basic) -> list[UndefinedFunction]:
    """The unknown functions and sequences that the expressions mention, in order of name."""
    return sorted({call.func for expr in expressions for call in expr.atoms(AppliedUndef)}, key=str)


class ForAll(Boolean):
    """`ForAll(indices, condition, statement)`: the statement holds wherever the indices meet the condition.

    The indices are bound symbols, and also range only over what they are declared to be (whole, positive).

    >>> n, p = sp.Symbol("n", integer=True), unknown_sequence("p")
    >>> ForAll(n, n >= 0, sp.Eq(p(n + 1), p(n) / 2)).at(2)
    (True, Eq(p(3), p(2)/2))
    """

    def __new__(cls, indices: Any, condition: Any, statement: Any) -> Boolean:
        indices = sp.Tuple(indices) if isinstance(indices, sp.Symbol) else sp.Tuple(*indices)
        return super().__new__(cls, indices, sp.S(condition), sp.S(statement))

    @property
    def indices(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.args[0])

    bound_symbols = indices

    @property
    def condition(self) -> Boolean:
        return self.args[1]

    @property
    def statement(self) -> Boolean:
        return self.args[2]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return (self.condition.free_symbols | self.statement.free_symbols) - set(self.indices)

    def at(self, *values: Any) -> tuple[Boolean, Boolean]:
        """The condition and the statement at these indices. The caller checks that they are whole, if declared so."""
        chosen = dict(zip(self.indices, map(sp.S, values), strict=True))
        return self.condition.subs(chosen, simultaneous=True), self.statement.subs(chosen, simultaneous=True)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Boolean | None:
        if not old.free_symbols.isdisjoint(self.indices):
            return self
        fresh = {index: sp.Dummy(index.name, **index.assumptions0) for index in new.free_symbols & set(self.indices)}
        return self.xreplace(fresh)._subs(old, new) if fresh else None

    def _sympystr(self, printer: Any) -> str:
        scope = self.indices if self.condition is sp.true else (self.condition,)
        return f"{printer._print(self.statement)} for all {', '.join(map(printer._print, scope))}"

    def _latex(self, printer: Any) -> str:
        scope = self.indices if self.condition is sp.true else (self.condition,)
        return rf"{printer._print(self.statement)} \quad \text{{for all }} {', '.join(map(printer._print, scope))}"
