"""Plain text, for terminals and for pasting back into `symqueue check`."""

from typing import Any

import sympy as sp
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symqueue.notation.order import exponent_of, is_subtracted, ordered_terms, split_fraction


def text(expr: Any) -> str:
    """An expression or condition in one line, such as `lambda*E[B^2]/(2*(1 - lambda*E[B]))`."""
    return str(PlainPrinter().doprint(expr))


class PlainPrinter(StrPrinter):
    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        first, *rest = ordered_terms(expr)
        signed = [
            f" - {self._operand(-term, 'Add')}" if is_subtracted(term) else f" + {self._print(term)}" for term in rest
        ]
        return self._print(first) + "".join(signed)

    def _operand(self, expr: sp.Expr, within: str) -> str:
        return str(self.parenthesize(expr, PRECEDENCE[within]))

    def _print_Mul(self, expr: sp.Expr) -> str:
        if is_subtracted(expr):
            return "-" + self._operand(-expr, "Add")
        top, bottom = ["*".join(self._operand(f, "Mul") for f in part) for part in split_fraction(expr)]
        if len(split_fraction(expr)[1]) > 1:
            bottom = f"({bottom})"
        return f"{top or 1}/{bottom}" if bottom else top

    def _print_Pow(self, expr: sp.Expr, rational: bool = False) -> str:
        if expr.exp.is_Rational and expr.exp < 0:
            return self._print_Mul(expr)
        if expr.exp is sp.S.Half:
            return f"sqrt({self._print(expr.base)})"
        return f"{self._operand(expr.base, 'Pow')}^{self._operand(expr.exp, 'Pow')}"

    def _print_exp(self, expr: sp.exp) -> str:
        return f"exp({self._print(exponent_of(expr))})"

    def _print_Limit(self, expr: sp.Limit) -> str:
        body, x, point, side = expr.args
        approach = "" if point.is_infinite else {"+": "^+", "-": "^-"}.get(str(side), "")
        return f"lim_{{{self._print(x)} -> {self._print(point)}{approach}}} ({self._print(body)})"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Dummy(self, expr: sp.Dummy) -> str:
        return str(expr.name)

    def _print_Relational(self, expr: Any) -> str:
        return f"{self._print(expr.lhs)} {'=' if expr.rel_op == '==' else expr.rel_op} {self._print(expr.rhs)}"

    def _print_And(self, expr: sp.Basic) -> str:
        return " and ".join(
            f"({self._print(arg)})" if isinstance(arg, sp.Or) else self._print(arg) for arg in expr.args
        )

    def _print_Or(self, expr: sp.Basic) -> str:
        return " or ".join(map(self._print, expr.args))

    def _print_BooleanTrue(self, expr: sp.Basic) -> str:
        return "always"


_PlainPrinter = PlainPrinter
