"""Solving assumed equations for a symbol, and putting the solution in without disturbing bound variables."""

from collections.abc import Collection, Sequence

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import coefficients_in
from symqueue.algebra.tidy import tidy
from symqueue.algebra.unknown_functions import ForAll
from symqueue.errors import DomainError, UnsupportedError

Solutions = dict[sp.Symbol, sp.Expr]


def solved(
    assumptions: Sequence[Boolean], moments: bool = True, keep: Collection[sp.Symbol] = ()
) -> tuple[Solutions, tuple[Boolean, ...]]:
    """Each linear equation solved for a symbol that is not in `keep`, and the other assumptions with that put in.

    A moment is solved for only with `moments`, and only if it is a side of the equation or no other symbol will do.
    """
    for equation in (c for c in assumptions if isinstance(c, sp.Eq) and not c.has(sp.Derivative, sp.Limit)):
        symbols = sorted(
            (x for x in equation.free_symbols if x not in keep and (moments or not isinstance(x, Moment))),
            key=lambda x: (
                isinstance(x, Moment),
                x not in equation.args,
                bool(x.is_integer),
                x != equation.lhs,
                x.name,
            ),
        )
        for symbol in symbols:
            if (value := _solution(equation.lhs - equation.rhs, symbol, assumptions)) is not None:
                others = [condition for condition in assumptions if condition != equation] + declared(symbol)
                more, rest = solved([put(condition, {symbol: value}) for condition in others], moments, keep)
                return {symbol: put(value, more), **more}, rest
    return {}, tuple(assumptions)


def _solution(gap: sp.Expr, symbol: sp.Symbol, assumptions: Sequence[Boolean]) -> sp.Expr | None:
    """The one root in `symbol`, provided that its coefficient cannot vanish."""
    try:
        field = Field(condition for condition in assumptions if not isinstance(condition, sp.Eq))
        (index,), value = field(symbol).variables(), field(gap)
    except (DomainError, UnsupportedError):
        return None
    parts = [field.ring.ratio(part) for part in coefficients_in(value.top, index)]
    if len(parts) != 2 or any(symbol in field.atoms[i].expr.free_symbols for part in parts for i in part.variables()):
        return None
    return None if 0 in (field.signs(parts[1]) or {0}) else tidy(field, -parts[0] / parts[1])


def declared(symbol: sp.Expr) -> list[Boolean]:
    """What the symbol's declaration says of its sign, as a condition that survives substitution."""
    facts = (("positive", ">"), ("negative", "<"), ("nonnegative", ">="), ("nonpositive", "<="), ("nonzero", "!="))
    return [sp.Rel(symbol, 0, op, evaluate=False) for fact, op in facts if getattr(symbol, f"is_{fact}")][:1]


def put(part: sp.Basic, values: Solutions) -> sp.Basic:
    """`part` with values for free symbols. A value may depend on the variable of a limit or derivative, and then
    moves with it; the variable of a sum or integral is renamed rather than confused with it."""
    values = {symbol: value for symbol, value in values.items() if symbol in part.free_symbols}
    if not values or part in values:
        return values.get(part, part)
    if isinstance(part, Relational):
        sides = [put(side, values) for side in part.args]
        undefined = any(side.has(sp.nan, sp.zoo) for side in sides)
        return sp.false if undefined else part.func(*sides, evaluate=False)
    if isinstance(part, sp.Piecewise):
        return sp.Piecewise(*[(put(value, values), _settled(put(test, values))) for value, test in part.args])
    if isinstance(part, sp.Limit):
        body, x, point, side = part.args
        return sp.Limit(put(body, {k: v for k, v in values.items() if k != x}), x, put(point, values), side)
    if isinstance(part, sp.Derivative) and (at := [x for x in values if x in part._wrt_variables]):
        inner = put(part, {symbol: value for symbol, value in values.items() if symbol not in at})
        return sp.Subs(inner, at, [values[x] for x in at])
    if isinstance(part, ExprWithLimits | sp.Subs | sp.Lambda | ForAll):
        used = set(values).union(*(value.free_symbols for value in values.values()))
        part = _renamed(part, {x: sp.Dummy(x.name, **x.assumptions0) for x in part.bound_symbols if x in used})
    return part.func(*[put(arg, values) for arg in part.args])


def _settled(condition: Boolean) -> Boolean:
    return condition.xreplace({test: test.func(*test.args) for test in condition.atoms(Relational)})


def _renamed(binder: sp.Basic, names: Solutions) -> sp.Basic:
    """The binder with new names for its variables. The ends of its outermost range lie outside their scope."""
    if isinstance(binder, sp.Subs):
        return sp.Subs(binder.expr.xreplace(names), [names.get(x, x) for x in binder.variables], binder.point)
    if not isinstance(binder, ExprWithLimits):
        return binder.xreplace(names)
    limits, outer = [], Solutions()
    for x, *ends in reversed(binder.limits):
        limits.append((names.get(x, x), *[end.xreplace(outer) for end in ends]))
        outer |= {x: names[x]} if x in names else {}
    return binder.func(binder.function.xreplace(names), *reversed(limits))
