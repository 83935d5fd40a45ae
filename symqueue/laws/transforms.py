"""Laws from a user's own transform."""

from typing import Any

import sympy as sp

from symqueue.algebra.atoms import require_distinct_names
from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.limits import limit
from symqueue.errors import DomainError
from symqueue.laws.base import CountLaw, Law, TimeLaw
from symqueue.notation import text
from symqueue.registry import declare


def derived_law(expr: sp.Expr, var: sp.Symbol, *, discrete: bool, conditions: Any = (), name: str = "") -> Law:
    """The law with this generating function, if `discrete`, or else this LST. The caller vouches that it is one."""
    return (CountLaw if discrete else TimeLaw)(lambda x: expr.xreplace({var: x}), exact_conditions(conditions), name)


@declare()
def from_lst(expr: Any, var: sp.Symbol, assume: Any = ()) -> Law:
    """The law of times whose Laplace-Stieltjes transform is `expr`, a function of `var`.

    It must be 1 at 0. It is refused if a moment is negative, or if a value or a derivative has a sign that no
    transform's has. These tests are necessary, not sufficient.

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
    from symqueue.laws.validity import fault, sums_to_one  # it brings NumPy, which a check does not need

    expr, conditions = exact(expr, "the transform"), exact_conditions(assume)
    if not isinstance(var, sp.Symbol):
        raise DomainError(f"the variable must be a SymPy symbol, not {var!r}")
    require_distinct_names(expr, var)
    law = kind(lambda x: expr.xreplace({var: x}), (condition for condition in conditions if not condition.has(var)))
    point, side = (1, "-") if kind.discrete else (0, "+")
    value = law.moment(0) if expr.has(sp.expint) else limit(expr, var, point, side, assume=conditions)
    field = Field(conditions)
    infinite = value.is_infinite or {sp.oo, -sp.oo} & {*sp.Mul.make_args(value)}
    if infinite or not (field.is_zero(field(value) - 1) or sums_to_one(value, law)):
        hint = "; if that is 1 under a condition, pass it as assume=" if value.has(sp.Abs) else ""
        raise DomainError(f"a transform must be 1 at {var} = {point}, but this one is {text(value)} there{hint}")
    if reason := fault(law, var.name):
        raise DomainError(f"this is not the transform of a law: {reason}")
    return law
