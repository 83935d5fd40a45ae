"""Results that `print` and notebooks show as 1 - lambda*E[B], with no change to SymPy's settings.

SymPy orders the terms of a sum when it prints, and only the outermost object has a say in which printer that is. So a
result is handed out in a subclass that differs from SymPy's class in how it is shown, and in that `subs` with floats
for all its symbols loses no digits. It is equal to the plain expression and has the same hash, and whatever is
computed from it, copied or unpickled is plain again.
"""

from collections.abc import Mapping
from contextlib import suppress
from numbers import Rational
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from symqueue.algebra.defined_atoms import as_float
from symqueue.algebra.exact import exact
from symqueue.errors import DomainError, UndecidedError, UnsupportedError
from symqueue.notation.naming import BoundNames
from symqueue.notation.order import is_subtracted
from symqueue.notation.tex import Typeset


class _Printer(BoundNames, StrPrinter):
    """SymPy's own text, except that no sum starts with a minus sign if it can start with a plus."""

    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        terms = list(super()._as_ordered_terms(expr, order))
        if is_subtracted(terms[0]) and (added := [term for term in terms if not is_subtracted(term)]):
            terms.insert(0, terms.pop(terms.index(added[-1] if added[-1].is_Number else added[0])))
        return terms

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self.name_of(expr)

    _print_Dummy = _print_Symbol


def _at_floats(expr: sp.Expr, arguments: tuple[Any, ...]) -> sp.Expr | None:
    """The value, if these arguments of `subs` give each symbol a number and some a float.

    SymPy would round each step, and get the mean of M/M/1/10 at load 1 + 1e-9 wrong by a factor of 2.
    """
    given = [arguments] if len(arguments) == 2 else arguments[0] if len(arguments) == 1 else None
    pairs = list(given.items()) if isinstance(given, Mapping) else given
    if not isinstance(pairs, list | tuple) or not all(isinstance(p, list | tuple) and len(p) == 2 for p in pairs):
        return None
    numbers = all(isinstance(x, sp.Symbol) and isinstance(v, float | Rational | sp.Float) for x, v in pairs)
    if not numbers or expr.has(sp.Integral):
        return None
    values = {x: value for x, value in reversed(pairs) if x in expr.free_symbols}
    floats = [sp.S(value) for value in values.values() if isinstance(value, float | sp.Float)]
    if floats and len(values) == len(expr.free_symbols):
        with suppress(DomainError, UndecidedError, UnsupportedError):
            decimals = {x: exact(value) for x, value in values.items()}
            bits = max(getattr(number, "_prec", 53) for number in floats)
            return as_float(lambda evaluator: evaluator.at(decimals)(expr), bits)
    return None


def _shown_as(base: type) -> type:
    def plain(self: sp.Expr) -> sp.Expr:
        return _as_class(base, self)

    def subs(self: sp.Expr, *arguments: Any, **options: Any) -> sp.Expr:
        value = _at_floats(plain(self), arguments)
        return sp.Basic.subs(self, *arguments, **options) if value is None else value

    members = {
        "subs": subs,
        "__slots__": (),
        "__new__": lambda cls, *args, **options: base(*args, **options),
        "__eq__": lambda self, other: plain(self) == (plain(other) if type(other) is type(self) else other),
        "__hash__": lambda self: hash(plain(self)),
        "__reduce_ex__": lambda self, protocol: (_as_class, (base, plain(self))),
        "__str__": lambda self: _Printer().doprint(self),
        "__repr__": lambda self: _Printer().doprint(self),
        "_repr_latex_": Typeset._repr_latex_,
        "func": property(lambda self: base),
        "__class__": property(lambda self: base),
    }
    inherited = {name: getattr(base, name) for name in ("make_args", "_from_args") if hasattr(base, name)}
    return type(base.__name__, (base,), members | {name: staticmethod(method) for name, method in inherited.items()})


def _as_class(kind: type, expr: sp.Expr) -> sp.Expr:
    copy = sp.Expr.__new__(kind, *expr.args)
    if isinstance(expr, sp.Piecewise):
        vars(copy).update(vars(expr))
    else:
        copy.is_commutative = expr.is_commutative
    return copy


_SHOWN = {base: _shown_as(base) for base in (sp.Add, sp.Mul, sp.Pow, sp.Piecewise)}


def readable(expr: sp.Expr) -> sp.Expr:
    """`expr`, shown as an author would write it.

    >>> a, b = sp.symbols("a b")
    >>> readable(a / (1 - a * b))
    a/(1 - a*b)
    """
    return _as_class(_SHOWN[type(expr)], expr) if type(expr) in _SHOWN and expr.free_symbols else expr
