"""A concrete case: rational values for the symbols, and real laws in place of arbitrary ones."""

from __future__ import annotations

from collections.abc import Mapping

import sympy as sp
from flint import acb
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.algebra.balls import Evaluator, Resolver, ball_sign
from symqueue.algebra.budget import poll
from symqueue.algebra.conditions import ALLOWED_SIGNS, truth
from symqueue.algebra.precision import working_precision

PRECISIONS = (128, 512, 2048)


class Point:
    """Evaluates expressions and conditions rigorously at one choice of values."""

    evaluator = Evaluator

    def __init__(self, values: Mapping[sp.Expr, sp.Expr], resolve: Resolver | None = None) -> None:
        self.values, self.resolve = dict(values), resolve
        self._evaluators: dict[int, Evaluator] = {}

    def ball(self, expr: sp.Expr, precision: int = PRECISIONS[0]) -> acb:
        poll()
        evaluator = self._evaluators.setdefault(precision, self.evaluator(self.values, self.resolve))
        with working_precision(precision):
            return evaluator(expr)

    def substitute(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with the laws and values put in, exactly."""
        return self._with_laws(expr).xreplace(self.values)

    def _with_laws(self, expr: sp.Basic) -> sp.Basic:
        if self.resolve is None:
            return expr
        return expr.replace(lambda part: isinstance(part, Moment | LawFunction), self.resolve)

    def is_tame(self, expr: sp.Expr) -> bool:
        """Whether putting the values in exactly is cheap: no power of a rational number becomes huge."""
        expr = self._with_laws(expr) if expr.has(LawFunction) else expr
        exponents = [power.exp for power in expr.atoms(sp.Pow) if not power.exp.is_Integer or abs(power.exp) > 200]
        exponents += [call.args[0] for call in expr.atoms(sp.factorial, sp.gamma, sp.binomial)]
        if expr.has(sp.Integral, sp.Sum, sp.Product, sp.Lambda):
            return False
        return all(abs(self.ball(exponent)) < 200 for exponent in exponents)

    def sign(self, expr: sp.Expr) -> int | None:
        """The sign of `expr`, or None if it is undefined, is not real, or cannot be told from zero."""
        if expr in (sp.oo, -sp.oo):
            return 1 if expr is sp.oo else -1
        tried = False
        for precision in PRECISIONS:
            ball = self.ball(expr, precision)
            if not (ball.imag.contains(0) if expr.has(sp.Integral) else ball.imag.is_zero()) and ball.is_finite():
                return None
            if (sign := ball_sign(ball)) is not None:
                return sign
            if ball.is_finite() and not tried:
                tried = True
                if self.is_tame(expr) and (value := self.substitute(expr)).is_Rational:
                    return int(sp.sign(value))
        return None

    def holds(self, condition: Boolean) -> bool | None:
        def relation(test: Relational) -> bool | None:
            sign = self.sign(test.lhs - test.rhs)
            return None if sign is None else sign in ALLOWED_SIGNS[test.rel_op]

        return truth(condition, relation)
