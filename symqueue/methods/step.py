"""One step of a derivation, and the lines that show its working."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from symqueue.algebra.limits import limit
from symqueue.algebra.tidy import tidied
from symqueue.errors import SymqueueError
from symqueue.methods.prose import plain
from symqueue.notation import text

Line = tuple[str, sp.Basic]
"""A formula and the name of its left side. The name `CONTINUED` carries on the line above."""
CONTINUED = "="
_LONGEST_SHOWN = 400
"""In operations. L'Hôpital's rule on a longer quotient is counted, but not written out."""


@dataclass(frozen=True)
class Step:
    """What was done to `before`, and the `value` that came of it.

    `name` is the left side, in plain notation such as `D^*(s)`. `asides` are named parts of the working.
    """

    text: str
    value: sp.Basic | None = None
    name: str = ""
    lhopital: int = 0
    before: sp.Basic | None = None
    asides: tuple[Line, ...] = ()

    @property
    def prose(self) -> str:
        """The text, with the uses of L'Hôpital's rule. Mathematics is between backticks."""
        uses = self._rule[0]
        times = {1: "once", 2: "twice"}.get(uses, f"{uses} times")
        return f"{self.text} (0/0: L'Hôpital's rule {times})" if uses else self.text

    @property
    def description(self) -> str:
        """`prose` as plain text."""
        return plain(self.prose)

    @property
    def lines(self) -> list[Line]:
        """The expression before, the working, and the expression after."""
        working = [*self.asides, *self._rule[1]]
        if self.value is None:
            return working
        if self.before is None or _alike(self.before, self.value):
            return [*working, (self.name, self.value)]
        if not (isinstance(self.before, sp.Expr) and isinstance(self.value, sp.Expr)):
            return [("", self.before), *working, (self.name, self.value)]
        return [
            (self.name, self.before),
            *working,
            (self.name or r"\text{result}" if working else CONTINUED, self.value),
        ]

    @cached_property
    def _rule(self) -> tuple[int, list[Line]]:
        """The uses of L'Hôpital's rule and their lines. They are for the reader, so they wait until they are shown."""
        if self.lhopital and isinstance(self.before, sp.Limit) and sp.count_ops(self.before) <= _LONGEST_SHOWN:
            try:
                return _lhopital(self.before, self.lhopital + 2) or (self.lhopital, [])
            except SymqueueError:
                pass
        return self.lhopital, []


def _alike(a: sp.Basic, b: sp.Basic) -> bool:
    """Whether two formulas read the same, though their bound variables may be different objects."""
    return bool(a == b or (b.has(sp.Integral, sp.Sum) and text(a) == text(b)))


def _lhopital(whole: sp.Limit, most: int) -> tuple[int, list[Line]] | None:
    """Numerator and denominator, differentiated until they are not both 0. None if that does not come about."""
    expr, x, point, side = whole.args
    parts = _quotient(expr, x)
    lines: list[Line] = []
    for order in range(most + 1):
        values = [limit(part, x, point, str(side)) for part in parts]
        if any(value.has(sp.oo, -sp.oo, sp.zoo) for value in values):
            return None
        for word, part, value in zip(("numerator", "denominator"), parts, values, strict=True):
            name = rf"\text{{{word}}}" + "'" * order
            lines += [(name, part), (f"{name}({text(point)})", value)] if part.has(x) else [(name, part)]
        if values != [0, 0]:
            return order, lines
        parts = [_shorter(part.diff(x)) for part in parts]
    return None


def _quotient(expr: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The numerator and denominator. Those of a derivative come from the quotient rule."""
    sign, rest = expr.as_coeff_Mul()
    if isinstance(rest, sp.Derivative) and rest.variables == (x,):
        top, bottom = _quotient(rest.expr, x)
        constant, bottom = bottom.as_independent(x, as_Add=False)
        return [_shorter(sign * (top.diff(x) * bottom - top * bottom.diff(x))), constant * bottom**2]
    expr = with_derivatives_done(expr)
    return list(sp.fraction(expr, exact=True) if expr.is_Mul else map(_shorter, sp.fraction(sp.together(expr))))


def with_derivatives_done(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda part: isinstance(part, sp.Derivative), lambda part: sp.diff(*part.args))


def _shorter(expr: sp.Expr) -> sp.Expr:
    return min(expr, tidied(expr), key=sp.count_ops)
