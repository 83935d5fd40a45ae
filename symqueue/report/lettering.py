"""Formulas in a paper's own letters, and as a terminal shows them."""

import re
from collections.abc import Mapping
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LST, LawFunction
from symqueue.methods.letters import letter
from symqueue.notation.escape import GREEK
from symqueue.notation.plain import PlainPrinter
from symqueue.notation.tex import abbreviated

_LETTERS = {name: char for char, name in GREEK.items()} | {"varphi": "φ", "oo": "∞"}
_NAMES = re.compile(rf"(?<![A-Za-z])(?:{'|'.join(_LETTERS)})(?![A-Za-z])")


def lettered(value: sp.Basic, notation: Mapping[str, sp.Expr], transforms: str = "star") -> sp.Basic:
    """`value` with the paper's abbreviations put in. One for a function of a law holds at every argument.

    A style of `transforms` other than the default overrides the paper's letters for them.
    """
    for name, meaning in notation.items():
        if not isinstance(meaning, LawFunction):
            value = _abbreviated(value, meaning, sp.Symbol(name, positive=meaning.is_positive))
        elif transforms == "star" or not isinstance(meaning, LST):
            calls = [call for call in value.atoms(type(meaning)) if call.law == meaning.law]
            for call in sorted(calls, key=sp.count_ops, reverse=True):
                value = _replaced(value, call, letter(name + "'" * call.order + "(#)")(call.point))
    return value


def _abbreviated(value: sp.Basic, meaning: sp.Expr, name: sp.Symbol) -> sp.Basic:
    if value.is_Relational:
        return value.func(*[_abbreviated(side, meaning, name) for side in value.args], evaluate=False)
    if isinstance(value, sp.Tuple):
        return sp.Tuple(*[_abbreviated(part, meaning, name) for part in value])
    return abbreviated(value, meaning, name)


def _replaced(value: sp.Basic, old: sp.Expr, new: sp.Expr) -> sp.Basic:
    if value.is_Relational:
        return value.func(*[side.xreplace({old: new}) for side in value.args], evaluate=False)
    return value.xreplace({old: new})


def with_greek(words: str) -> str:
    """Plain text with λ for lambda."""
    return _NAMES.sub(lambda found: _LETTERS[found[0]], words)


def for_terminal(value: Any) -> str:
    """One line to read, with Greek letters and the signs of sums and integrals."""
    return with_greek(str(_TerminalPrinter().doprint(value)))


class _TerminalPrinter(PlainPrinter):
    def _script(self, value: sp.Basic) -> str:
        written = self._print(value)
        return written if written.isalnum() else f"{{{written}}}"

    def _range(self, sign: str, low: str, high: sp.Expr) -> str:
        return f"{sign}_{low}^{self._script(high)} "

    def _print_Sum(self, expr: sp.Sum) -> str:
        signs = [self._range("Σ", f"{{{self._print(k)}={self._print(a)}}}", b) for k, a, b in reversed(expr.limits)]
        return f"[{''.join(signs)}{self._operand(expr.function, 'Add')}]"

    def _print_Integral(self, expr: sp.Integral) -> str:
        if any(len(bounds) != 3 for bounds in expr.limits):
            return str(super()._print_Integral(expr))
        signs = [self._range("∫", self._script(a), b) for _, a, b in reversed(expr.limits)]
        differentials = "".join(f" d{with_greek(self._print(x))}" for x, *_ in expr.limits)
        return f"[{''.join(signs)}{self._operand(expr.function, 'Add')}{differentials}]"

    def _print_Derivative(self, expr: sp.Derivative) -> str:
        signs = [
            f"d/d{with_greek(self._print(x))} " if n == 1 else f"(d/d{with_greek(self._print(x))})^{n} "
            for x, n in expr.variable_count
        ]
        return f"{''.join(signs)}({self._print(expr.expr)})"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cases = [
            f"{self._print(value)} {'otherwise' if test is sp.true else f'if {self._print(test)}'}"
            for value, test in expr.args
        ]
        return f"{{{'; '.join(cases)}}}"

    def _print_Tuple(self, expr: sp.Tuple) -> str:
        return ";  ".join(map(self._print, expr))

    def _print_besseli(self, expr: sp.besseli) -> str:
        return f"I_{self._script(expr.order)}({self._print(expr.argument)})"

    def _print_Abs(self, expr: sp.Abs) -> str:
        return f"|{self._print(expr.args[0])}|"

    def _print_factorial(self, expr: sp.factorial) -> str:
        return f"{self._operand(expr.args[0], 'Pow')}!"

    def _print_gamma(self, expr: sp.gamma) -> str:
        return f"Γ({self._print(expr.args[0])})"
