"""Setting a long formula within a page: sums are broken between terms, and other long parts get names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import count

import sympy as sp

from symqueue.methods.step import CONTINUED
from symqueue.notation import math_name
from symqueue.notation.order import ordered_terms
from symqueue.notation.tex import TexPrinter

LINE = 70
"""The width of a line, in letters."""

_TOKEN = re.compile(r"\\(?:begin|end)\{\w+\}|\\[A-Za-z]+|\\.|\S")
_INVISIBLE = {
    r"\left",
    r"\right",
    r"\limits",
    r"\text",
    r"\mathit",
    r"\mathrm",
    r"\operatorname",
    r"\overline",
    r"\bar",
    r"\hat",
    r"\tilde",
}
_WIDTHS = dict.fromkeys(["+", "-", "=", "<", ">", r"\leq", r"\geq", r"\neq", r"\wedge", r"\sqrt", "&"], 2.4)
_WIDTHS |= dict.fromkeys([r"\int", r"\sum", r"\log", r"\max", r"\min", r"\binom", r"\begin{cases}"], 3.2)


def width(code: str) -> float:
    """Roughly how many letters wide LaTeX sets `code`."""
    tokens = iter(_TOKEN.findall(code))

    def operand() -> float:
        return group() if next(tokens, "") == "{" else 1.0

    def group() -> float:
        rows = [0.0]
        for token in tokens:
            if token == "}" or token.startswith(r"\end"):
                break
            if token == "\\\\":
                rows.append(0.0)
            elif token == "{" or token.startswith(r"\begin"):
                rows[-1] += group() + _WIDTHS.get(token, 0)
            elif token == r"\frac":
                rows[-1] += max(operand(), operand()) + 0.5
            elif token in "^_":
                rows[-1] += 0.7 * operand()
            elif token not in _INVISIBLE:
                rows[-1] += _WIDTHS.get(token, 1.35 if token.isupper() else 0.65 if token in "[]" else 1.0)
        return max(rows)

    return group()


@lru_cache(maxsize=8192)
def _code(printer: TexPrinter, value: sp.Basic) -> str:
    return printer.formula(value)


def display_rows(printer: TexPrinter, formulas: Iterable[tuple[str, sp.Basic]]) -> list[tuple[str, str]]:
    """The rows of several formulas. One that continues a formula is named if named parts stand between them."""
    rows: list[tuple[str, str]] = []
    resumed = CONTINUED
    for name, value in formulas:
        own = equation_rows(printer, resumed if name == CONTINUED else name, value)
        resumed = (name or r"\text{result}") if any(left for left, _ in own[1:]) else CONTINUED
        rows += own
    return rows


@lru_cache(maxsize=4096)
def equation_rows(printer: TexPrinter, name: str, value: sp.Basic) -> list[tuple[str, str]]:
    """`name = value` as rows of (left of the alignment point, right of it), with any named parts defined below."""
    if isinstance(value, sp.Tuple):
        return [row for part in value for row in equation_rows(printer, "", part)]
    if name == CONTINUED:
        (_, first), *rest = equation_rows(printer, "", value)
        return [("", f"= {first}"), *rest]
    left = math_name(name) if name and isinstance(value, sp.Expr) else ""
    return _Breaker(printer, value, LINE - max(width(left), 3) - 3).rows(left, value)


class _Breaker:
    def __init__(self, printer: TexPrinter, whole: sp.Basic, room: float) -> None:
        self.printer, self.room = printer, max(room, 25)
        taken = {str(symbol) for symbol in whole.atoms(sp.Symbol)}
        self._fresh: Iterator[sp.Symbol] = (sp.Symbol(f"Phi_{k}") for k in count(1) if f"Phi_{k}" not in taken)
        self._names: dict[sp.Basic, sp.Symbol] = {}

    def _width(self, value: sp.Basic) -> float:
        return width(_code(self.printer, value))

    def rows(self, left: str, value: sp.Basic) -> list[tuple[str, str]]:
        if self._width(value) <= self.room:
            return [(left, "= " * bool(left) + _code(self.printer, value))]
        value = self._with_repeats_named(value)
        rows, defined = self._lines(left, value), 0
        while defined < len(self._names):
            part, name = list(self._names.items())[defined]
            rows += self._lines(self.printer.formula(name), part)
            defined += 1
        return rows

    def _name(self, part: sp.Basic) -> sp.Symbol:
        if part not in self._names:
            self._names[part] = next(self._fresh)
        return self._names[part]

    def _with_repeats_named(self, value: sp.Basic) -> sp.Basic:
        counts = Counter(
            part for part in sp.preorder_traversal(value) if part.is_Add and part.free_symbols <= value.free_symbols
        )
        repeated = [part for part, times in counts.items() if times > 1 and self._width(part) > self.room / 3]
        outermost = [part for part in repeated if not any(part != other and other.has(part) for other in repeated)]
        return value.xreplace({part: self._name(part) for part in outermost})

    def _lines(self, left: str, value: sp.Basic) -> list[tuple[str, str]]:
        first, *rest = [self._narrowed(term) for term in (ordered_terms(value) if value.is_Add else [value])]
        lines = [_code(self.printer, first)]
        for term in rest:
            code = self.printer.signed(term)
            if width(lines[-1] + code) > self.room:
                lines.append(r"\quad{}")
            lines[-1] += code
        return [(left, "= " * bool(left) + lines[0]), *(("", line) for line in lines[1:])]

    def _narrowed(self, term: sp.Basic) -> sp.Basic:
        """The term, with its widest parts named until it fits."""
        while self._width(term) > self.room - 4:
            parts = [part for part in _parts(term) if part.args]
            if not parts:
                break
            widest = max(parts, key=self._width)
            term = term.xreplace({widest: self._name(widest)})
        return term


def _parts(value: sp.Basic) -> Iterator[sp.Basic]:
    """The outermost sums and function calls inside `value`; failing those, its arguments."""
    for arg in value.args:
        if isinstance(arg, sp.Expr) and (arg.is_Add or not (arg.is_Mul or arg.is_Pow or isinstance(arg, sp.Lambda))):
            yield arg
        else:
            yield from _parts(arg)
