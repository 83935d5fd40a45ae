"""The "where" clause of a formula: its roots and its long repeated parts, by name."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.roots import Root
from symqueue.notation.naming import fresh_names, names_in

_LEAST_SIZE, _LEAST_SAVING, _MOST_PARTS = 7, 9, 8
"""Sizes count the symbols and numbers in a part."""
_LONG = 50
"""In a formula of this size, a short sum with an exponential may be named too."""


@dataclass(frozen=True)
class Definition:
    """`name` is the solution of `left` = `right` in an interval, or in the unit disc, or else just `right`."""

    name: sp.Symbol
    left: sp.Expr
    right: sp.Expr
    between: tuple[sp.Expr, sp.Expr] | None = None
    in_disc: bool = False


class Where:
    """Gives names, and collects their definitions. A root keeps its name from one formula to the next."""

    def __init__(self, abbreviate: Callable[[sp.Basic], sp.Basic] = lambda expr: expr) -> None:
        self._abbreviate, self._taken = abbreviate, set[str]()
        self._roots: dict[sp.Basic, sp.Symbol] = {}

    def _name(self, preferred: str) -> sp.Symbol:
        return sp.Symbol(next(fresh_names(preferred, self._taken)))

    def split(self, expr: sp.Basic, parts: bool = False) -> tuple[sp.Basic, list[Definition]]:
        """`expr` with names for its roots and, if `parts`, for its repeated parts; and the names that are new."""
        expr, roots, repeated = self._abbreviate(expr), list[Definition](), list[Definition]()
        if parts or expr.has(FixedPoint, Root):
            self._taken |= names_in(expr)
            expr = self._without_roots(expr, roots)
        while parts and len(repeated) < _MOST_PARTS:
            if (part := _most_repeated(expr, *(line.right for line in repeated))) is None:
                break
            name = self._name("A C D F G H K M")
            swap = {part: name, -part: -name}
            expr = expr.xreplace(swap)
            repeated = [Definition(line.name, line.name, line.right.xreplace(swap)) for line in repeated]
            repeated.append(Definition(name, name, part))
        return expr, repeated + roots

    def _without_roots(self, expr: sp.Basic, found: list[Definition]) -> sp.Basic:
        for part in _outermost_roots(expr):
            if part not in self._roots and part.free_symbols <= expr.free_symbols:
                own = part.name if isinstance(part, Root) else None
                name = self._roots[part] = self._name(own or ("r x y" if isinstance(part, Root) else "theta eta xi"))
                position = len(found)
                if isinstance(part, Root):
                    sides = sp.Tuple(*_sides(part.gap_at(name), name), *part.between)
                    left, right, *ends = self._without_roots(sp.Tuple(*map(self._abbreviate, sides)), found)
                    found.insert(position, Definition(name, left, right, (ends[0], ends[1])))
                else:
                    right = self._without_roots(self._abbreviate(part.rule(name, part.point)), found)
                    found.insert(position, Definition(name, name, right, in_disc=True))
        return expr.xreplace(self._roots)


def _outermost_roots(expr: sp.Basic) -> list[sp.Expr]:
    if isinstance(expr, FixedPoint | Root):
        return [expr]
    return [root for arg in expr.args for root in _outermost_roots(arg)]


def _sides(gap: sp.Expr, unknown: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The equation gap = 0, as unknown = ... where the unknown is a term and the rest is no polynomial."""
    terms = sp.Add.make_args(gap)
    for sign in (1, -1):
        if sign * unknown in terms and not gap.is_polynomial(unknown):
            return unknown, unknown - sign * gap
    return gap, sp.S.Zero


@lru_cache(maxsize=4096)
def _size(expr: sp.Basic) -> int:
    return sum(map(_size, expr.args)) if expr.args else int(expr not in (0, -1))


def _most_repeated(*expressions: sp.Basic) -> sp.Expr | None:
    """The sum or square root whose naming saves most, if that is enough. It holds no bound variable."""
    free = set().union(*(expr.free_symbols for expr in expressions))
    long = sum(map(_size, expressions)) >= _LONG
    seen = Counter(part for expr in expressions for part in sp.preorder_traversal(expr))
    counts: Mapping[sp.Expr, int] = {
        part: times + (seen.get(-part, 0) if part.is_Add else 0)
        for part, times in seen.items()
        if part.is_Add or (part.is_Pow and part.exp is sp.S.Half)
        if _size(part) >= _LEAST_SIZE or (long and part.has(sp.exp))
    }
    savings = {part: (times - 1) * _size(part) for part, times in counts.items() if part.free_symbols <= free}
    best = max(savings, key=lambda part: (savings[part], seen[part]), default=None)
    return best if best is not None and savings[best] >= _LEAST_SAVING else None
