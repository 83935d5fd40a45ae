"""Limits and series that are right for arbitrary laws, and values at removable singularities."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment
from symqueue.algebra.budget import poll
from symqueue.algebra.conditions import Remark
from symqueue.algebra.exact import exact, exact_conditions, exact_order
from symqueue.algebra.expansion import expand
from symqueue.algebra.field import Field
from symqueue.algebra.genericity import SignNeeded
from symqueue.algebra.one_sided import LimitValue, one_sided
from symqueue.algebra.orthant import ANY
from symqueue.algebra.side_conditions import finite_moments, nonzero_conditions
from symqueue.algebra.substitution import put, solved
from symqueue.algebra.taylor import LOG_STEP
from symqueue.algebra.tidy import tidy
from symqueue.errors import DomainError, UndecidedError

_SIDES = {"+": (1,), "-": (-1,), "+-": (1, -1)}
_MAX_SPLITS = 3


def limit(expr: Any, var: sp.Symbol, point: Any, dir: str = "+", *, assume: Any = ()) -> sp.Expr:
    """The limit of `expr` as `var` tends to `point`, from the right unless `dir` is "-" or "+-".

    A pole gives oo or -oo (zoo if the two sides differ). The other symbols are generic: a value at which the
    result's denominator vanishes may have another limit. Equations in `assume` are put in first, and "+-" means the
    sides that `assume` allows. Moments of an arbitrary law are taken to be finite.

    >>> from symqueue import General, s
    >>> limit((1 - General("B").lst(s)) / s, s, 0)
    E[B]
    """
    return find_limit(expr, var, point, dir, assume).value


def find_limit(expr: Any, var: sp.Symbol, point: Any, dir: str = "+", assume: Any = ()) -> LimitValue:
    """As `limit`, with the number of uses of L'Hôpital's rule."""
    expr, point, field = _prepared(expr, var, point, assume)
    return _from_sides(field, expr, var, point, _sides(var, point, dir, assume))


def conditional_limit(expr: Any, var: sp.Symbol, point: Any, dir: str = "+", assume: Any = ()) -> LimitValue:
    """As `find_limit`, with every condition that the value rests on: divisors that are not zero, finite moments.

    Where the limit depends on a sign that the assumptions leave open, the value has a piece for each sign.
    """
    return _by_cases(expr, var, point, dir, exact_conditions(assume), _MAX_SPLITS)


def _by_cases(expr: Any, var: sp.Symbol, point: Any, dir: str, assume: tuple[Boolean, ...], splits: int) -> LimitValue:
    try:
        return _with_conditions(expr, var, point, dir, assume)
    except SignNeeded as needed:
        gap = needed.expr
        if (
            not splits
            or gap is None
            or gap.has(LOG_STEP)
            or any(isinstance(x, sp.Dummy) for x in gap.free_symbols - expr.free_symbols)
        ):
            raise
        field = Field(condition for condition in assume if not condition.has(var))
        gap = -gap if gap.could_extract_minus_sign() else gap
        if not (signs := field.signs(field(gap))):
            raise
    pieces, conditions = [], []
    for sign in sorted(signs):
        logarithm = isinstance(gap, sp.log)
        case = sp.Rel(gap.args[0] if logarithm else gap, int(logarithm), ("==", ">", "<")[sign], evaluate=False)
        try:
            found = _by_cases(expr, var, point, dir, (*assume, case), splits - 1)
        except (DomainError, UndecidedError):
            poll()
            if sign or len(signs) == 1:
                raise
            conditions.append(case.negated)  # the expression may be 0/0 there
            continue
        pieces.append((found.value, case))
        conditions += [c if isinstance(c, Remark) else sp.Or(case.negated, c) for c in found.conditions]
    return LimitValue(sp.Piecewise(*pieces[:-1], (pieces[-1][0], True)), 0, tuple(dict.fromkeys(conditions)))


def _with_conditions(expr: Any, var: sp.Symbol, point: Any, dir: str, assume: tuple[Boolean, ...]) -> LimitValue:
    expr, point, field = _prepared(expr, var, point, assume)
    sides = _sides(var, point, dir, assume)
    found = _from_sides(field, expr, var, point, sides)
    conditions = [*field.provisos, *nonzero_conditions(field, field.divisors)]
    for side in sides:
        conditions += finite_moments(field, expr, var, point, side)
    return replace(found, conditions=tuple(dict.fromkeys(conditions)))


def _sides(var: sp.Symbol, point: sp.Expr, dir: str, assume: Any) -> tuple[int, ...]:
    if dir not in _SIDES:
        raise DomainError(f"dir must be '+', '-' or '+-', not {dir!r}")
    if dir != "+-" or (point := exact(point)).is_infinite:
        return _SIDES[dir][:1]
    # A side is left out if the assumptions exclude all of it.
    field = Field(condition for condition in exact_conditions(assume) if not isinstance(condition, sp.Eq))
    signs = field.signs(field(var - point)) or ANY
    return tuple(side for side in _SIDES[dir] if side in signs) or _SIDES[dir]


def _from_sides(field: Field, expr: sp.Expr, var: sp.Symbol, point: sp.Expr, sides: tuple[int, ...]) -> LimitValue:
    first, *others = [one_sided(field, expr, var, point, side) for side in sides]
    for other in others:
        if first.value.has(sp.oo, -sp.oo) and other.value.has(sp.oo, -sp.oo):
            return first if first.value == other.value else LimitValue(sp.zoo, first.lhopital)
        if (
            other.value.has(sp.oo, -sp.oo)
            or first.value.has(sp.oo, -sp.oo)
            or not field.is_zero(field(first.value - other.value))
        ):
            raise DomainError(f"there is no limit: {first.value} from the right, {other.value} from the left")
    return first


def series(expr: Any, var: sp.Symbol, point: Any = 0, order: int = 6, dir: str = "+", *, assume: Any = ()) -> sp.Expr:
    """The expansion of `expr` about `point` below the power `order`, with its O term, as SymPy's `series` gives it.

    >>> from symqueue import General, s
    >>> series(General("B").lst(s), s, 0, 2)
    1 - E[B]*s + O(s**2)
    """
    expr, point, field = _prepared(expr, var, point, assume)
    if dir not in ("+", "-"):
        raise DomainError(f"dir must be '+' or '-', not {dir!r}")
    order, side = exact_order(order), _SIDES[dir][0]
    found = expand(field, expr, var, point, order, side)
    distance = sp.sign(point) / var if point.is_infinite else side * (var - point)
    terms = [
        tidy(field, found.series[k]).xreplace({LOG_STEP: sp.log(distance) / found.root})
        * distance ** sp.Rational(k, found.root)
        for k in range(found.series.start, order * found.root)
    ]
    size = (1 / var if point.is_infinite else var - point) ** order
    if any(atom.expr.has(LOG_STEP) for atom in field.atoms):  # the first term left out may hold a logarithm
        longer = expand(field, expr, var, point, order + 1, side)
        size *= sp.log(distance) ** max(0, sp.degree(field.express(longer.series[order * longer.root]), LOG_STEP))
    remainder = sp.Order(size, (var, point))
    # Adding an O term asks SymPy for the order of every term, which is slow and can fail for arbitrary laws.
    parts = [*sp.Add.make_args(sp.Add(*terms)), remainder]
    return sp.Add(*[part for part in parts if part != 0], evaluate=False)


def value_at(expr: sp.Expr, var: sp.Symbol, point: sp.Expr, side: int = 1, assume: Iterable[Boolean] = ()) -> sp.Expr:
    """`expr` at `var` = `point`: by substitution, or as a limit if a denominator vanishes there."""
    if point == var or var not in expr.free_symbols:
        return expr
    if point.is_infinite:
        return limit(expr, var, point, assume=assume)
    if (
        point.free_symbols - expr.free_symbols
        and point.is_polynomial()
        and sp.expand(point).free_symbols - expr.free_symbols
    ):
        return expr.xreplace({var: point})  # a new variable cannot sit on a singularity
    field = Field(exact_conditions(assume))
    risky = [power.base for power in expr.atoms(sp.Pow) if not power.exp.is_positive]
    risky += [logarithm.args[0] for logarithm in expr.atoms(sp.log)]
    for part in sorted((part for part in risky if var in part.free_symbols), key=sp.count_ops):
        value = field(part.xreplace({var: point}))
        if field.is_zero(value):
            return one_sided(field, expr, var, point, side).value
        field.require_nonzero(value)
    return expr.xreplace({var: point})


def _prepared(expr: Any, var: sp.Symbol, point: Any, assume: Any) -> tuple[sp.Expr, sp.Expr, Field]:
    if not isinstance(var, sp.Symbol):
        raise DomainError(f"the variable must be a SymPy symbol, not {var!r}")
    expr, point = exact(expr, "the expression"), exact(point, "the point")
    if point.has(var) or point.has(sp.nan, sp.zoo):
        raise DomainError(f"the point must be a value that does not depend on {var}, not {point}")
    for other in expr.free_symbols - {var}:
        if other.name == var.name and not isinstance(var, sp.Dummy) and not isinstance(other, sp.Dummy):
            raise DomainError(f"the expression has another symbol named {var}, declared with other assumptions")
    values, conditions = solved(exact_conditions(assume), keep=[var])
    expr, point = put(expr, values), put(point, {x: value for x, value in values.items() if not value.has(var)})
    if expr.has(sp.nan, sp.zoo) and values:
        raise DomainError("the expression is undefined under the assumed equations")
    moments = [sp.Eq(x, value, evaluate=False) for x, value in values.items() if isinstance(x, Moment)]
    return expr, point, Field(condition for condition in (*conditions, *moments) if not condition.has(var))
