"""LaTeX as a textbook sets it."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from symqueue.algebra.atoms import LST, Moment
from symqueue.algebra.exact import exact
from symqueue.errors import DomainError
from symqueue.notation.abbreviation import abbreviated, substituted
from symqueue.notation.calls import derivative_at, factorial_moment, falling, filled, indices_and_arguments
from symqueue.notation.escape import escape_text, for_browsers, symbol_name, with_texts
from symqueue.notation.naming import BoundNames
from symqueue.notation.order import consistently_signed, exponent_of, is_subtracted, ordered_terms, split_fraction
from symqueue.notation.plain import text
from symqueue.notation.where import Definition, Where

__all__ = ["TexPrinter", "Typeset", "abbreviated", "latex"]

MOMENT_STYLES = ("expectation", "overline", "superscript")
TRANSFORM_STYLES = {"star": "#^{*}", "tilde": r"\tilde{#}"}


def latex(
    thing: Any,
    *,
    moments: str = "expectation",
    transforms: str = "star",
    names: Mapping[Any, Any] | None = None,
    where: bool = True,
) -> str:
    r"""LaTeX, for math mode, of an expression, law, derivation or verdict.

    `moments` is "expectation" for E[B^2], "overline" for \overline{B^2}, or "superscript" for b^{(2)}.
    `transforms` is "star" for B^*, or "tilde" for \tilde B. `names` abbreviates: {rho: lam * B.mean}.
    Roots are defined in a closing "where" clause, and so are long parts that repeat, unless `where` is False.

    >>> from symqueue import General
    >>> print(latex(General("B").residual().mean, moments="overline"))
    \frac{\overline{B^{2}}}{2 \overline{B}}
    """
    return str(TexPrinter(moments, transforms, names, where).doprint(thing))


class Typeset:
    """Gives an object that has a `_latex(printer)` method its rendering in notebooks."""

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {with_texts(latex(self), for_browsers)}$"


class TexPrinter(BoundNames, LatexPrinter):
    """SymPy's printer, with the notation of arbitrary laws, a human order of terms, and safe names."""

    def __init__(
        self,
        moments: str = "expectation",
        transforms: str = "star",
        names: Mapping[Any, Any] | None = None,
        where: bool = False,
    ):
        super().__init__()
        for what, value, known in (("moments", moments, MOMENT_STYLES), ("transforms", transforms, TRANSFORM_STYLES)):
            if value not in known:
                raise DomainError(f"the notation for {what} must be one of {', '.join(known)}, not {value!r}")
        self.moments, self.transforms = moments, transforms
        self.where, self._shared = where, list[Where]()
        if not isinstance(names or {}, Mapping):
            raise DomainError(f"names must be a dictionary such as {{'rho': lam * B.mean}}, not {names!r}")
        self.names: list[tuple[sp.Expr, sp.Symbol]] = []
        for name, value in sorted((names or {}).items(), key=lambda item: -len(exact(item[1]).atoms(sp.Add))):
            if not isinstance(name, str | sp.Expr):
                raise DomainError(f"each key of names must be a word or a symbol, not {name!r}")
            value, name = exact(value), sp.Symbol(name) if isinstance(name, str) else name
            letters = {symbol_name(x.name) for x in value.free_symbols if not isinstance(x, Moment)}
            if value.args and name.is_Symbol and symbol_name(name.name) in letters:
                raise DomainError(f"{name} cannot be the name of {text(value)}, in which it has another meaning")
            self.names.append((value, name))

    def doprint(self, expr: Any) -> str:
        """One document: a root that several of its formulas hold is defined after the first."""
        self._shared.append(Where(self._abbreviated))
        try:
            return self.display(expr)
        finally:
            self._shared.pop()

    def display(self, expr: Any) -> str:
        """A result of our own, which may be rearranged: its signs are made consistent, and repeated parts named."""
        return (
            self._with_where(consistently_signed(expr), self.where) if isinstance(expr, sp.Expr) else self.formula(expr)
        )

    def formula(self, expr: Any) -> str:
        """A whole expression, with the abbreviations put in and its roots defined."""
        return self._with_where(expr, False) if isinstance(expr, sp.Basic) else self._print(expr)

    def _abbreviated(self, expr: sp.Basic) -> sp.Basic:
        """A value may be written in the other names, or share a part with them."""
        for index, (value, name) in enumerate(self.names):
            expr = substituted(expr, value, name)
            for earlier, known in self.names[:index]:
                if earlier.has(name):
                    expr = abbreviated(expr, earlier, known)
                elif (shorter := abbreviated(value, earlier, known)) not in (value, known):
                    expr = abbreviated(expr, shorter, name)
        return expr

    def _with_where(self, expr: sp.Basic, parts: bool) -> str:
        expr, definitions = (self._shared[-1] if self._shared else Where(self._abbreviated)).split(expr, parts)
        clause = r", \quad ".join(map(self._definition, definitions))
        return self._print(expr) + (rf", \quad \text{{where }} {clause}" if clause else "")

    def _definition(self, line: Definition) -> str:
        name, left = self._print(line.name), self._print(line.left)
        if line.right == 0 and line.left.is_Add and line.left.is_polynomial(line.name):
            first, *rest = sorted(ordered_terms(line.left), key=lambda term: -sp.degree(term, line.name))
            sign = -1 if is_subtracted(first) else 1
            left = self._print(sign * first) + "".join(self.signed(sign * term) for term in rest)
        equation = f"{left} = {self._print(line.right)}"
        if line.between is not None:
            low, high = map(self._print, line.between)
            return rf"{name} \in \left({low}, {high}\right) \text{{ solves }} {equation}"
        return rf"{equation} \text{{ with }} \left|{name}\right| \le 1" if line.in_disc else equation

    def _fixed_point(self, name: sp.Symbol, image: sp.Expr, power: str | None) -> str:
        """In line, for a root that depends on a bound variable and so cannot be defined outside."""
        body = rf"\left\langle {self._print(name)} = {self._print(image)} \right\rangle"
        return body if power is None else f"{body}^{{{power}}}"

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
        return symbol_name(self.name_of(expr))

    _print_Dummy = _print_Symbol

    def _hprint_Function(self, func: str) -> str:
        return (
            rf"\operatorname{{{func}}}"
            if func.isascii() and func.isalpha() and symbol_name(func).startswith(r"\mathit")
            else symbol_name(func)
        )

    def _print_Function(self, expr: sp.Expr, exp: str | None = None, primes: str = "") -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        name, indices, arguments = indices_and_arguments(expr)
        if (opaque := filled(expr, text)) is not None:
            code = rf"\text{{{escape_text(opaque)}}}"
        elif indices or primes:
            code = f"{{{symbol_name(name)}}}" if {"_", "^"} & {*symbol_name(name)} else symbol_name(name)
            code += f"_{{{','.join(map(self._print, indices))}}}" * bool(indices) + primes
            code += rf"\left({', '.join(map(self._print, arguments))}\right)" * bool(arguments)
        else:
            return str(super()._print_Function(expr, exp))
        return code if exp is None else f"{code}^{{{exp}}}"

    def _print_Subs(self, expr: sp.Subs) -> str:
        if (found := derivative_at(expr)) is None or "#" in found[0].name:
            return str(super()._print_Subs(expr))
        call, order = found
        return self._print_Function(call, None, "'" * int(order) if order in (1, 2) else f"^{{({self._print(order)})}}")

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        if top := self._factorial(expr):
            inside = falling(symbol_name(top.law.name), top.order, r" \cdots ")
            return f"E[{inside}]" if self.moments == "expectation" else rf"\overline{{{inside}}}"
        first, *rest = ordered_terms(expr)
        return self._print(first) + "".join(self.signed(term) for term in rest)

    def _factorial(self, expr: sp.Expr) -> Moment | None:
        return None if self.moments == "superscript" else factorial_moment(expr)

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
            (factor.is_Add and not self._factorial(factor))
            or is_subtracted(factor)
            or isinstance(factor, sp.Sum | sp.Integral | sp.Derivative | sp.Limit)
        )
        return rf"\left({self._print(factor)}\right)" if bracket else self._print(factor)

    def _print_Pow(self, expr: sp.Expr) -> str:
        base, power = expr.args
        if power.is_Rational and power < 0:
            return self._print_Mul(expr)
        if (isinstance(base, Moment) or self._factorial(base)) and not (power.is_Rational and power.p == 1):
            written = self._print(base)
            if self.moments == "superscript" and base.order > 1:
                written = rf"\left({written}\right)"
            return f"{written}^{{{self._print(power)}}}"
        return str(super()._print_Pow(expr))

    def _print_exp(self, expr: sp.exp, exp: str | None = None) -> str:
        return str(self._do_exponent(f"e^{{{self._print(exponent_of(expr))}}}", exp))

    def _print_BooleanTrue(self, expr: sp.Basic) -> str:
        return r"\text{always}"
