"""Closed forms for implicit transforms, such as the busy period of M/M/1."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.orthant import NEGATIVE, POSITIVE
from symqueue.algebra.tidy import tidy
from symqueue.calculus.branches import coefficients


def explicit_roots(expr: sp.Expr, assume: Sequence[Boolean] = ()) -> sp.Expr:
    """`expr` with each implicit transform whose equation is linear or quadratic replaced by its least root."""

    def solved(call: FixedPoint) -> sp.Expr:
        field = Field(assume)
        y, x = call.rule.variables
        if any(power.exp.is_number and abs(power.exp) > 2 and power.base.has(y) for power in call.rule.atoms(sp.Pow)):
            return call  # of too high a degree, and costly to expand
        parts = coefficients(field, call.rule.expr - y, y)
        if len(parts) == 2:
            return tidy(field, -parts[0] / parts[1]).xreplace({x: call.point})
        if len(parts) != 3 or (signs := field.signs(parts[2])) not in (POSITIVE, NEGATIVE):
            return call
        c, b, a = (field.express(part * min(signs)) for part in parts)
        return ((-b - sp.sqrt((-b) ** 2 - 4 * a * c)) / (2 * a)).xreplace({x: call.point})

    return expr.replace(lambda part: isinstance(part, FixedPoint), solved)
