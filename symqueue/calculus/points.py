"""The limit of a formula that holds other operators, and its value at a point."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.limits import conditional_limit, limit, value_at
from symqueue.calculus.averages import Average
from symqueue.calculus.derivatives import as_a_mass
from symqueue.calculus.index_ranges import whole_parameters
from symqueue.calculus.region import Divergent, Region
from symqueue.errors import UnsupportedError

Carry = Callable[[Region, sp.Expr], sp.Expr]
"""Carries out the operators in an expression."""


def at_a_point(carry: Carry, region: Region, expr: sp.Subs) -> sp.Expr:
    """The formula near the point, where its conditions must hold, and then its value at the point."""
    if len(expr.variables) > 1:
        return carry(region, expr.expr).subs(list(zip(expr.variables, expr.point, strict=True)), simultaneous=True)
    (x,), (point,) = expr.variables, expr.point
    if point == 0 and (mass := as_a_mass(expr.expr, x)) is not None:
        return mass
    near = _without(region, x)
    body = carry(near, expr.expr)
    for condition in (condition.subs(x, point) for condition in _moving(region, near, x)):
        if region.decide(condition) is False:
            return carry(region, _termwise(expr.expr).subs(x, point))
        if condition is not sp.true:
            region.converges_if(condition.gts - condition.lts, strict=isinstance(condition, sp.Gt | sp.Lt))
    if any(part.has(x) for part in body.atoms(sp.Derivative, sp.Limit)):
        return sp.Subs(body, x, point)
    if point == 0 and any(power.base == x for mean in body.atoms(Average) for power in mean.atoms(sp.Pow)):
        raise UnsupportedError("a mean with a power of the variable has no rule at 0")
    if body.has(sp.Sum, sp.Product, sp.Integral):
        return carry(region, _termwise(body).subs(x, point))
    value = body.subs(x, point)
    return value_at(body, x, point, assume=region.facts) if value.has(sp.nan) and not body.has(sp.nan) else value


def limit_of(carry: Carry, region: Region, body: sp.Expr, x: sp.Symbol, point: sp.Expr, side: str) -> sp.Expr:
    """The operators in `body` are carried out for x near the point, where they must converge."""
    near = _without(region, x)
    if point is sp.oo:
        if (series := _with_infinite_end(body, x)) is not None:
            return carry(region, series)
        ends = [end for total in body.atoms(sp.Sum, sp.Product) for bounds in total.limits for end in bounds[1:]]
        if count := whole_parameters(ends, {x}):
            return limit_of(carry, replace(near, needed=region.needed), body.subs(count), count[x], point, side)
        near = near.given(x > 100)
    body = carry(replace(near, generic=region.generic | {x}), body)
    if not all(_holds_near(region, condition, x, point, side) for condition in _moving(region, near, x)):
        raise UnsupportedError("the formula is not shown to hold near the point")
    body, remainders = _with_harmonic_numbers(body, x) if point is sp.oo else (body, [])
    if remainders and any(power.exp.is_negative and power.base.has(sp.log) for power in body.atoms(sp.Pow)):
        y = sp.Dummy("y", positive=True)  # a series cannot divide by a logarithm, so that becomes the variable
        logarithms = {call: y + sp.log(sp.expand(call.args[0] / x)) for call in body.atoms(sp.log) if call.has(x)}
        body, x = body.xreplace(logarithms).xreplace({x: sp.exp(y)}), y
    found = conditional_limit(body, x, point, side, region.converging().facts)
    if sp.Tuple(found.value, *found.conditions).has(*remainders):
        raise UnsupportedError("the limit needs more terms of a harmonic number")
    region.lists(*found.conditions)
    return found.value


def _with_harmonic_numbers(body: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, list[sp.Symbol]]:
    """`body` with 1 + 1/2 + ... + 1/n as log n + gamma + 1/(2 n) + r/n^2 for a growing n; and each bounded r."""
    changes, remainders = {}, []
    for total in (total for total in body.atoms(sp.Sum) if len(total.limits) == 1):
        k, low, n = total.limits[0]
        scale, slope = total.function * k, n.diff(x)
        if not scale.has(k) and low == 1 and n.is_integer and slope.is_Integer and slope > 0:
            remainders.append(r := sp.Dummy(real=True))
            changes[total] = scale * (sp.log(n) + sp.EulerGamma + 1 / (2 * n) + r / n**2)
    return body.xreplace(changes), remainders


def _without(region: Region, x: sp.Symbol) -> Region:
    """The region for a variable that an operator moves, with a list of conditions of its own."""
    return replace(region, facts=tuple(fact for fact in region.facts if not fact.has(x)), needed=[])


def _moving(region: Region, near: Region, x: sp.Symbol) -> list[Boolean]:
    """The conditions found in `near` that depend on x. The others are passed on to `region`."""
    found = near.needed or []
    region.lists(*[condition for condition in found if not condition.has(x)])
    if any(condition.has(x) and not isinstance(condition, sp.Gt | sp.Ge) for condition in found):
        raise UnsupportedError("the formula is not shown to hold near the point")
    return [condition for condition in found if condition.has(x)]


def _termwise(expr: sp.Expr) -> sp.Expr:
    """`expr` with its derivatives taken term by term, and x^k/x as one power."""
    if any(not count.is_Integer for part in expr.atoms(sp.Derivative) for _, count in part.variable_count):
        raise UnsupportedError("the order of a derivative is not fixed")
    done = expr.replace(lambda part: isinstance(part, sp.Derivative), lambda part: sp.diff(*part.args))
    return sp.powsimp(done, deep=True, combine="exp")


def _holds_near(region: Region, condition: Boolean, x: sp.Symbol, point: sp.Expr, side: str) -> bool:
    gap = condition.gts - condition.lts
    value = limit(gap, x, point, side, assume=region.facts)
    if value == 0:
        return limit(1 / gap, x, point, side, assume=region.facts) is sp.oo
    if not value.is_infinite:
        with suppress(Divergent):
            region.converges_if(value)
            return True
    return value is sp.oo


def _with_infinite_end(body: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The limit of a partial sum or integral, as a series or improper integral."""
    if isinstance(body, sp.Sum | sp.Integral) and len(body.limits) == 1 and not body.function.has(x):
        k, low, high = body.limits[0]
        if not low.has(x) and not (high - x).has(x):
            return body.func(body.function, (k, low, sp.oo))
    return None
