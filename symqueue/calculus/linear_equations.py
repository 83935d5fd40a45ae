"""Systems of linear equations whose coefficients are any expressions."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import coefficients_in
from symqueue.algebra.linear import solve_rows
from symqueue.algebra.tidy import tidy
from symqueue.errors import DomainError, UnsupportedError
from symqueue.notation import text


def solve_linear(equations: Any, unknowns: Any, assume: Any = ()) -> list[sp.Expr]:
    """The values of the unknowns, in their order. Each equation is an `Eq`, or an expression that is zero.

    An unknown is a symbol or a value such as D*(s). Once denominators are cleared, the equations must be linear.
    One equation or one unknown need not be put in a list.

    >>> x, a = sp.symbols("x a")
    >>> solve_linear(sp.Eq(x, a + x / 2), x)
    [2*a]
    """
    gaps = [gap for equation in _listed(equations) for gap in _gaps(equation)]
    unknowns = [exact(unknown, "an unknown") for unknown in _listed(unknowns)]
    if not gaps or not unknowns or len(set(unknowns)) < len(unknowns) or any(x.is_number for x in unknowns):
        raise DomainError("solve_linear needs at least one equation, and unknowns that are distinct and not numbers")
    field = Field(exact_conditions(assume))
    names = [sp.Dummy(f"unknown{k}") for k in range(len(unknowns))]
    indices = [field(name).variables().pop() for name in names]
    rows = []
    for gap in gaps:
        value = field(gap.xreplace(dict(zip(unknowns, names, strict=True))))
        rest, slopes = value.top, []
        for index in indices:
            rest, *higher = coefficients_in(rest, index) or [rest]
            slopes.append([field.ring.ratio(part) for part in higher] or [field.zero])
        row = [*(slope[0] for slope in slopes), -field.ring.ratio(rest)]
        hidden = any(field.atoms[index].expr.has(*names) for entry in row for index in entry.variables())
        if hidden or any(len(slope) > 1 for slope in slopes):
            raise UnsupportedError(f"{text(gap)} = 0 is not linear in {', '.join(map(text, unknowns))}")
        rows.append(row)
    return [tidy(field, value) for value in solve_rows(field, rows)]


def _listed(items: Any) -> list[Any]:
    many = isinstance(items, Iterable | sp.MatrixBase) and not isinstance(items, str)
    return list(items) if many else [items]


def _gaps(equation: Any) -> list[sp.Expr]:
    if equation is sp.false or equation is False:
        raise DomainError("an equation is false as it stands (write an equation as Eq(a, b), not a == b)")
    if equation is sp.true:
        return [sp.S.Zero]
    sides = _listed(equation.lhs - equation.rhs if isinstance(equation, sp.Eq) else equation)
    return [exact(side, "an equation") for side in sides]
