"""LaTeX as a textbook sets it."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from symqueue.algebra.atoms import LST, Moment
from symqueue.algebra.exact import exact
from symqueue.errors import DomainError
from symqueue.notation.escape import escape_text, for_browsers, symbol_name, with_texts
from symqueue.notation.order import exponent_of, is_subtracted, ordered_terms, split_fraction

MOMENT_STYLES = ("expectation", "overline", "superscript")
TRANSFORM_STYLES = {"star": "#^{*}", "tilde": r"\tilde{#}"}


def latex(
    thing: Any, *, moments: str = "expectation", transforms: str = "star", names: Mapping[Any, Any] | None = None
) -> str:
    r"""LaTeX, for math mode, of an expression, law, derivation or verdict.

    `moments` is "expectation" for E[B^2], "overline" for \overline{B^2}, or "superscript" for b^{(2)}.
    `transforms` is "star" for B^*, or "tilde" for \tilde B. `names` abbreviates: {rho: lam * B.mean}.

    >>> from symqueue import General
    >>> print(latex(General("B").residual().mean, moments="overline"))
    \frac{\overline{B^{2}}}{2 \overline{B}}
    """
    return str(TexPrinter(moments, transforms, names).doprint(thing))


class Typeset:
    """Gives an object that has a `_latex(printer)` method its rendering in notebooks."""

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {with_texts(latex(self), for_browsers)}$"


class TexPrinter(LatexPrinter):
    """SymPy's printer, with the notation of arbitrary laws, a human order of terms, and safe names."""

    def __init__(self, moments: str = "expectation", transforms: str = "star", names: Mapping[Any, Any] | None = None):
        super().__init__()
        for what, value, known in (("moments", moments, MOMENT_STYLES), ("transforms", transforms, TRANSFORM_STYLES)):
            if value not in known:
                raise DomainError(f"the notation for {what} must be one of {', '.join(known)}, not {value!r}")
        self.moments, self.transforms = moments, transforms
        self.names = [(exact(value), sp.Symbol(n) if isinstance(n, str) else n) for n, value in (names or {}).items()]

    def doprint(self, expr: Any) -> str:
        return self.formula(expr)

    def formula(self, expr: Any) -> str:
        """A whole expression, with the abbreviations put in."""
        for value, name in self.names if isinstance(expr, sp.Basic) else ():
            expr = abbreviated(expr, value, name)
        return str(self._print(expr))

    def _print(self, expr: Any, **settings: Any) -> str:
        if isinstance(expr, Moment):
            return self._moment(expr)
        if isinstance(expr, LST):
            return expr.typeset(self, TRANSFORM_STYLES[self.transforms], settings.get("exp"))
        return str(super()._print(expr, **settings))

    def emptyPrinter(self, expr: Any) -> str:
        return rf"\text{{{escape_text(str(expr))}}}"

    def _moment(self, atom: Moment) -> str:
        power = "" if atom.order == 1 else f"^{{{atom.order}}}"
        if self.moments == "superscript":
            return symbol_name(atom.law.name.lower()) + f"^{{({atom.order})}}" * (atom.order > 1)
        inside = symbol_name(atom.law.name) + power
        return f"E[{inside}]" if self.moments == "expectation" else rf"\overline{{{inside}}}"

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return symbol_name(expr.name)

    _print_Dummy = _print_Symbol

    def _hprint_Function(self, func: str) -> str:
        return (
            rf"\operatorname{{{func}}}"
            if func.isascii() and func.isalpha() and symbol_name(func).startswith(r"\mathit")
            else symbol_name(func)
        )

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        first, *rest = ordered_terms(expr)
        return self._print(first) + "".join(self.signed(term) for term in rest)

    def signed(self, term: sp.Expr) -> str:
        """A later term of a sum, with its sign."""
        if not is_subtracted(term):
            return f" + {self._print(term)}"
        return f" - {self._factor(-term) if (-term).is_Add else self._print(-term)}"

    def _print_Mul(self, expr: sp.Expr) -> str:
        if is_subtracted(expr):
            return "-" + self.signed(expr)[3:]
        top, bottom = split_fraction(expr)
        if not bottom:
            return self._product(top)
        return rf"\frac{{{self._product(top)}}}{{{self._product(bottom)}}}"

    def _product(self, factors: list[sp.Expr]) -> str:
        if len(factors) < 2:
            return self._print(factors[0]) if factors else "1"
        written = [self._factor(factor) for factor in factors]
        return written[0] + "".join((r" \cdot " if part[0].isdigit() else " ") + part for part in written[1:])

    def _factor(self, factor: sp.Expr) -> str:
        bracket = (
            factor.is_Add
            or is_subtracted(factor)
            or isinstance(factor, sp.Sum | sp.Integral | sp.Derivative | sp.Limit)
        )
        return rf"\left({self._print(factor)}\right)" if bracket else self._print(factor)

    def _print_Pow(self, expr: sp.Expr) -> str:
        base, power = expr.args
        if power.is_Rational and power < 0:
            return self._print_Mul(expr)
        if isinstance(base, Moment) and not (power.is_Rational and power.p == 1):
            written = self._print(base)
            if self.moments == "superscript" and base.order > 1:
                written = rf"\left({written}\right)"
            return f"{written}^{{{self._print(power)}}}"
        return str(super()._print_Pow(expr))

    def _print_exp(self, expr: sp.exp, exp: str | None = None) -> str:
        return str(self._do_exponent(f"e^{{{self._print(exponent_of(expr))}}}", exp))

    def _print_BooleanTrue(self, expr: sp.Basic) -> str:
        return r"\text{always}"


def abbreviated(expr: sp.Basic, value: sp.Expr, name: sp.Symbol) -> sp.Basic:
    """`expr` with `name` for `value`, without multiplying a number into the sum that it leaves beside it."""
    if expr == value:
        return name
    if not expr.args or not expr.free_symbols >= value.free_symbols:
        return expr
    parts = [abbreviated(arg, value, name) for arg in expr.args]
    if expr.is_Mul and value.is_Mul and not any(part.is_Add for part in parts):
        return sp.Mul(*parts).subs(value, name)
    if expr.is_Mul and value.is_Mul:
        plain = sp.Mul(*[part for part in parts if not part.is_Add]).subs(value, name)
        return sp.Mul(*sp.Mul.make_args(plain), *[part for part in parts if part.is_Add])
    return expr.func(*parts)
