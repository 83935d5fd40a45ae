"""Names for things that have none: bound variables, roots and repeated parts."""

from collections.abc import Iterator
from itertools import chain, count
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import laws_in
from symqueue.algebra.implicit import FixedPoint
from symqueue.notation.escape import symbol_name


def names_in(*expressions: sp.Basic) -> set[str]:
    """The names of the symbols, laws and functions, as they are typeset: `theta` and `θ` are one name."""
    names = {law.name for law in laws_in(*expressions)}
    for expr in expressions:
        names |= {atom.name for atom in expr.atoms(sp.Symbol, AppliedUndef) if not isinstance(atom, sp.Dummy)}
    return set(map(symbol_name, names))


def fresh_names(preferred: str, taken: set[str]) -> Iterator[str]:
    """The words of `preferred`, and then the first with subscripts, unless they are taken. Each is added to `taken`."""
    words = preferred.split()
    for name in chain(words, (f"{words[0].split('_')[0]}_{k}" for k in count(1))):
        if symbol_name(name) not in taken:
            taken.add(symbol_name(name))
            yield name


def unused_name(preferred: str, *expressions: sp.Basic) -> str:
    """The first of some names that the expressions do not use.

    >>> unused_name("X Y Z", sp.Symbol("X") + 1)
    'Y'
    """
    return next(fresh_names(preferred, names_in(*expressions)))


class BoundNames:
    """For a printer: each bound variable gets a readable name that nothing else in reach has."""

    _renamed: dict[sp.Basic, str] | None = None
    _whole: sp.Basic

    def name_of(self, symbol: sp.Symbol) -> str:
        return (self._renamed or {}).get(symbol) or str(symbol.name)

    def _print(self, expr: Any, **settings: Any) -> str:
        outer, inherited = self._renamed, super()._print  # type: ignore[misc]
        if not isinstance(expr, sp.Basic) or not expr.args:
            return str(inherited(expr, **settings))
        if outer is None:
            self._whole, self._renamed = expr, {}
        try:
            if isinstance(expr, FixedPoint):
                name = sp.Symbol(unused_name("theta eta xi", self._whole))
                return self._fixed_point(name, expr.rule(name, expr.point), settings.get("exp"))
            if isinstance(expr, ExprWithLimits | sp.Limit | sp.Subs):
                self._renamed = self._with_names_for(expr, outer or {})
            return str(inherited(expr, **settings))
        finally:
            self._renamed = outer

    def _fixed_point(self, name: sp.Symbol, image: sp.Expr, power: str | None) -> str:
        return f"fixed_point({name} -> {self._print(image)})"

    def _with_names_for(self, binder: sp.Expr, outer: dict[sp.Basic, str]) -> dict[sp.Basic, str]:
        renamed = dict(outer)
        variables = binder.args[1:2] if isinstance(binder, sp.Limit) else binder.variables
        for variable in reversed([x for x in variables if x.is_Symbol and x not in binder.free_symbols]):
            others = [symbol for symbol in self._whole.free_symbols | binder.free_symbols if symbol != variable]
            taken = {
                symbol_name(renamed.get(symbol) or symbol.name) for symbol in (*others, *renamed.keys() - {variable})
            }
            taken |= {symbol_name(law.name) for law in laws_in(self._whole)}
            unreadable = variable.name.startswith(("_", "Dummy_")) or variable.name.isdigit()
            if unreadable or symbol_name(variable.name) in taken:
                letters = "k j i n m" if isinstance(binder, sp.Sum | sp.Product) else "x u v y t"
                renamed[variable] = next(fresh_names(letters, taken | names_in(binder)))
            else:
                renamed[variable] = variable.name
        return renamed
