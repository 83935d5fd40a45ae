"""A function known only as the solution of y = F(y, x), as a busy period's transform is."""

from typing import Any

import sympy as sp
from sympy.core.function import ArgumentIndexError

UNKNOWN = sp.Symbol("theta")


class FixedPoint(sp.Function):
    """`FixedPoint(Lambda((y, x), F), a)` is the limit of the iteration y <- F(y, a) from y = 0.

    Whoever builds one vouches that, for Re x >= 0, F maps the unit disc |y| <= 1 into itself; that for real x it is
    increasing and convex on 0 <= y <= 1; and that F(1, 0) = 1 with slope below 1 in y. Then for x >= 0 the equation
    has one root in [0, 1], and at x = 0 that root is 1.
    """

    nargs = 2
    is_commutative = True

    @classmethod
    def eval(cls, rule: sp.Lambda, point: sp.Expr) -> sp.Expr | None:
        return sp.S.One if point.is_zero else None

    @property
    def rule(self) -> sp.Lambda:
        return self.args[0]

    @property
    def point(self) -> sp.Expr:
        return self.args[1]

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        return self._slope(self.rule.expr.diff(self.rule.variables[1]))

    def _slope(self, push: sp.Expr) -> sp.Expr:
        y, x = self.rule.variables
        return (push / (1 - self.rule.expr.diff(y))).xreplace({y: self, x: self.point})

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        direct = self._slope(self.rule.expr.diff(symbol)) if symbol in self.rule.free_symbols else 0
        return direct + self.fdiff() * self.point.diff(symbol)

    def _eval_is_positive(self) -> bool | None:
        return True if self.point.is_nonnegative else None

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"fixed_point(theta -> {printer._print(self._equation())})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body = rf"\left\langle \theta = {printer._print(self._equation())} \right\rangle"
        return body if exp is None else f"{body}^{{{exp}}}"

    def _equation(self) -> sp.Expr:
        return self.rule(UNKNOWN, self.point)


_Y, _X = sp.Dummy("y"), sp.Dummy("x", nonnegative=True)


def fixed_point(update: Any, point: sp.Expr) -> sp.Expr:
    """The solution at x = `point` of y = update(y, x), where `update` is a Python function of two expressions."""
    return FixedPoint(sp.Lambda((_Y, _X), update(_Y, _X)), point)
