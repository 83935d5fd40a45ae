"""Plain text, for terminals and for pasting back into `symqueue check`."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from symqueue.notation.calls import derivative_at, factorial_moment, falling, filled, indices_and_arguments
from symqueue.notation.naming import BoundNames
from symqueue.notation.order import exponent_of, is_subtracted, ordered_terms, split_fraction
from symqueue.notation.where import Where


def text(expr: Any, where: bool = False) -> str:
    """An expression or condition in one line, such as `lambda*E[B^2]/(2*(1 - lambda*E[B]))`.

    With `where`, its roots are defined in a closing clause.
    """
    if not where or not isinstance(expr, sp.Basic):
        return str(PlainPrinter().doprint(expr))
    expr, definitions = Where().split(expr)
    clauses = [
        f"{line.name} in {text(line.between)} solves {text(line.left)} = {text(line.right)}"
        if line.between
        else f"{line.name} = {text(line.right)} with |{line.name}| <= 1"
        for line in definitions
    ]
    return text(expr) + (f", where {', '.join(clauses)}" if clauses else "")


class PlainPrinter(BoundNames, StrPrinter):
    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        if top := factorial_moment(expr):
            return f"E[{falling(top.law.name, top.order, '...', '*')}]" if top.order < 5 else self._sum(expr)
        return self._sum(expr)

    def _sum(self, expr: sp.Expr) -> str:
        first, *rest = ordered_terms(expr)
        signed = [
            f" - {self._operand(-term, 'Add')}" if is_subtracted(term) else f" + {self._print(term)}" for term in rest
        ]
        return self._print(first) + "".join(signed)

    def _operand(self, expr: sp.Expr, within: str) -> str:
        top = factorial_moment(expr)
        return self._print(expr) if top and top.order < 5 else str(self.parenthesize(expr, PRECEDENCE[within]))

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

    def _print_Function(self, expr: sp.Expr, primes: str = "") -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr))
        if (opaque := filled(expr, self._print)) is not None:
            return opaque
        name, indices, arguments = indices_and_arguments(expr)
        below = ",".join(map(self._print, indices))
        below = f"_{{{below}}}" if len(below) > 1 else f"_{below}" * bool(below)
        return name + below + primes + (f"({', '.join(map(self._print, arguments))})" if arguments or not below else "")

    def _print_Subs(self, expr: sp.Subs) -> str:
        if (found := derivative_at(expr)) is None or "#" in found[0].name:
            return str(super()._print_Subs(expr))
        call, order = found
        return self._print_Function(call, "'" * int(order) if order in (1, 2, 3) else f"^{{({self._print(order)})}}")

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        cases = [
            f"{self._print(value)} {'otherwise' if condition is sp.true else f'if {self._print(condition)}'}"
            for value, condition in expr.args
        ]
        return f"{{{'; '.join(cases)}}}"

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self.name_of(expr)

    _print_Dummy = _print_Symbol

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
