"""Solving for unknowns: the fixed point of a recursion, and boundary constants."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import coefficients_in
from symqueue.algebra.limits import find_limit
from symqueue.algebra.linear import solve_rows
from symqueue.algebra.tidy import tidy
from symqueue.errors import UnsupportedError
from symqueue.methods.derivation import Derivation
from symqueue.notation import text


def solve_linear(equations: Sequence[Any], unknowns: Sequence[sp.Expr], assume: Any = ()) -> list[sp.Expr]:
    """The values of the unknowns at which every expression in `equations` is zero.

    An unknown is a symbol or a value such as D*(s). Once denominators are cleared, the equations must be linear.
    """
    field = Field(exact_conditions(assume))
    names = [sp.Dummy(f"unknown{k}") for k in range(len(unknowns))]
    indices = [field(name).variables().pop() for name in names]
    rows = []
    for equation in equations:
        value = field(exact(equation).xreplace(dict(zip(unknowns, names, strict=True))))
        rest, slopes = value.top, []
        for index in indices:
            rest, *higher = coefficients_in(rest, index) or [rest]
            slopes.append([field.ring.ratio(part) for part in higher] or [field.zero])
        row = [*(slope[0] for slope in slopes), -field.ring.ratio(rest)]
        hidden = any(field.atoms[index].expr.has(*names) for entry in row for index in entry.variables())
        if hidden or any(len(slope) > 1 for slope in slopes):
            raise UnsupportedError(f"{text(equation)} = 0 is not linear in {', '.join(map(text, unknowns))}")
        rows.append(row)
    return [tidy(field, value) for value in solve_rows(field, rows)]


def fixed_point(update: Any, unknown: sp.Expr, assume: Any = ()) -> sp.Expr:
    """The value of `unknown` that `update` maps to itself: the steady state of a recursion between transforms.

    >>> y, a = sp.symbols("y a")
    >>> fixed_point(a + y / 2, y)
    2*a
    """
    return solve_linear([exact(update) - unknown], [unknown], assume)[0]


def normalise(
    steps: Derivation, transform: sp.Expr, var: sp.Symbol, point: int, constant: sp.Expr, name: str = ""
) -> sp.Expr:
    """The unknown constant for which `transform` is 1 at `point` (0 for an LST, 1 for a generating function)."""
    unknown = sp.Dummy("constant")
    found = find_limit(transform.xreplace({constant: unknown}), var, point, "-" if point else "+", steps.assume)
    total = found.value.xreplace({unknown: constant})
    steps.step(f"The transform must be 1 at {var} = {point}", sp.Eq(total, 1, evaluate=False), lhopital=found.lhopital)
    (value,) = solve_linear([total - 1], [constant], steps.assume)
    steps.step("Solve for the constant", value if name else sp.Eq(constant, value, evaluate=False), name)
    return value
