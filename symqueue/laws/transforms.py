"""Laws from a user's own transform."""

from contextlib import suppress
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.limits import limit
from symqueue.algebra.orthant import NEGATIVE
from symqueue.errors import DomainError, UndecidedError, UnsupportedError
from symqueue.laws.base import CountLaw, Law, TimeLaw
from symqueue.notation import text
from symqueue.registry import declare


def derived_law(expr: sp.Expr, var: sp.Symbol, *, discrete: bool, conditions: Any = (), name: str = "") -> Law:
    """The law with this generating function, if `discrete`, or else this LST. The caller vouches that it is one."""
    return (CountLaw if discrete else TimeLaw)(lambda x: expr.xreplace({var: x}), exact_conditions(conditions), name)


@declare()
def from_lst(expr: Any, var: sp.Symbol, assume: Any = ()) -> Law:
    """The law of times whose Laplace-Stieltjes transform is `expr`, a function of `var`.

    Refused unless it is 1 at 0, or if its mean or variance is negative. That does not show it to be a transform.

    >>> from symqueue import s
    >>> from_lst(1 / (1 + 2 * s), s).variance
    4
    """
    return _checked(TimeLaw, expr, var, assume)


@declare()
def from_pgf(expr: Any, var: sp.Symbol, assume: Any = ()) -> Law:
    """The law of counts whose generating function is `expr`, a function of `var`. Checked as in `from_lst`, at 1."""
    return _checked(CountLaw, expr, var, assume)


def _checked(kind: type[Law], expr: Any, var: sp.Symbol, assume: Any) -> Law:
    expr, conditions = exact(expr, "the transform"), exact_conditions(assume)
    point, side = (1, "-") if kind.discrete else (0, "+")
    value = limit(expr, var, point, side, assume=conditions)
    field = Field(conditions)
    if value.is_finite is False or value.has(sp.oo, -sp.oo) or not field.is_zero(field(value) - 1):
        hint = "; if that is 1 under a condition, pass it as assume=" if value.has(sp.Abs) else ""
        raise DomainError(f"a transform must be 1 at {var} = {point}, but this one is {text(value)} there{hint}")
    law = kind(lambda x: expr.xreplace({var: x}), (condition for condition in conditions if not condition.has(var)))
    with suppress(UnsupportedError, UndecidedError):
        for order, name in ((1, "mean"), (2, "variance")) if expr.free_symbols == {var} else ():
            moment = law.cumulant(order)
            if moment is sp.oo:
                break
            if field.signs(field(moment)) == NEGATIVE:
                raise DomainError(f"this is not the transform of a law: its {name} would be {text(moment)}")
    return law
