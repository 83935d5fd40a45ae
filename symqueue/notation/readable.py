"""Results that `print` and notebooks show as 1 - lambda*E[B], with no change to SymPy's settings.

SymPy orders the terms of a sum when it prints, and only the outermost object has a say in which printer that is. So a
result is handed out in a subclass that differs from SymPy's class in nothing but how it is shown. It is equal to the
plain expression and has the same hash, and whatever is computed from it, copied or unpickled is plain again.
"""

from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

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


def _shown_as(base: type) -> type:
    def plain(self: sp.Expr) -> sp.Expr:
        return _as_class(base, self)

    members = {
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
    copy.is_commutative = expr.is_commutative
    return copy


_SHOWN = {base: _shown_as(base) for base in (sp.Add, sp.Mul, sp.Pow)}


def readable(expr: sp.Expr) -> sp.Expr:
    """`expr`, shown as an author would write it.

    >>> a, b = sp.symbols("a b")
    >>> readable(a / (1 - a * b))
    a/(1 - a*b)
    """
    return _as_class(_SHOWN[type(expr)], expr) if type(expr) in _SHOWN and expr.free_symbols else expr
