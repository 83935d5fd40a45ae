"""Changing the order of a sum or integral and the sum, integral or mean inside it.

That is always allowed over a finite range of an index, and otherwise for terms of one sign (Tonelli's theorem).
"""

from contextlib import suppress

import sympy as sp

from symqueue.algebra.atoms import LawName, Tail
from symqueue.calculus.averages import Average, Value
from symqueue.calculus.hypergeometric import products_in, with_gammas
from symqueue.calculus.region import Region, linear
from symqueue.errors import DomainError, UnsupportedError


def under_the_mean(region: Region, outer: sp.Expr) -> tuple[sp.Expr, sp.Symbol, LawName] | None:
    """For a series or integral that is linear in means of one law: the operator inside, its variable and the law."""
    (k, low, high), body = outer.limits[0], outer.function
    kinds = (Average, Tail) if isinstance(outer, sp.Sum) else (Average,)
    calls = {call for call in body.atoms(*kinds) if k in call.free_symbols and call.order == 0}
    if high is not sp.oo or len({call.law for call in calls}) != 1:
        return None
    if not all(sum(factor in calls for factor in sp.Mul.make_args(part)) == 1 for part in products_in(body, k)):
        return None
    law = next(iter(calls)).law
    x = sp.Dummy(law.name, **Value(law).assumptions0)
    inside = body.xreplace({call: _integrand(call, x) for call in calls})
    if body.has(Average) and not _has_one_sign(region.over(k, low, high), inside):
        return None
    return outer.func(inside, (k, low, high)), x, law


def _integrand(call: sp.Expr, x: sp.Symbol) -> sp.Expr:
    if isinstance(call, Tail):
        return sp.Piecewise((1, x > call.point), (0, True))
    return call.integrand(x)


def _has_one_sign(region: Region, body: sp.Expr) -> bool:
    def either(factor: sp.Expr) -> bool:
        if isinstance(factor, sp.Piecewise):
            return all(region.is_nonnegative(piece.expr) for piece in factor.args)
        base, exponent = factor.as_base_exp()
        if isinstance(base, sp.gamma) and exponent == -1 and base.args[0].is_integer:
            return True
        return region.is_nonnegative(base) or region.is_nonnegative(factor) or region.is_nonnegative(-factor)

    with suppress(DomainError, UnsupportedError):
        return all(map(either, sp.Mul.make_args(with_gammas(body))))
    return False


def swapped(region: Region, outer: sp.Expr) -> sp.Expr | None:
    """The double sum or integral in the other order, if one factor of its term is the inner operator."""
    *others, (k, low, high) = outer.limits
    body = outer.func(outer.function, *others) if others else outer.function
    inner = [factor for factor in sp.Mul.make_args(body) if isinstance(factor, sp.Sum | sp.Integral) and factor.has(k)]
    if len(inner) != 1:
        return None
    *rest, (bound, first, last) = inner[0].limits
    j = sp.Dummy(bound.name, **{"integer" if isinstance(inner[0], sp.Sum) else "real": True})
    term = body / inner[0] * (inner[0].func(inner[0].function, *rest) if rest else inner[0].function).subs(bound, j)
    same = outer.func is inner[0].func
    ends = [low, high, first, last]
    if isinstance(outer, sp.Sum) and same and not all(end.is_integer or end.is_infinite for end in ends):
        return None
    within = region.over(k, low, high)
    for operator, known, length in ((outer, region, high - low), (inner[0], within, last - first)):
        if isinstance(operator, sp.Integral) and not known.is_nonnegative(length):
            return None
    finite = [
        isinstance(op, sp.Sum) and not (b - a).is_infinite for op, a, b in ((outer, low, high), (inner[0], first, last))
    ]
    if not (all(finite) or _has_one_sign(within.over(j, first, last), term)):
        return None
    if not first.has(k) and not last.has(k):
        return inner[0].func(outer.func(term, (k, low, high)), (j, first, last))
    if same and (ranges := _transposed(region, k, low, high, j, first, last)) is not None:
        return outer.func(outer.func(term, ranges[0]), ranges[1])
    return None


def _transposed(
    region: Region, k: sp.Symbol, low: sp.Expr, high: sp.Expr, j: sp.Symbol, first: sp.Expr, last: sp.Expr
) -> tuple[tuple[sp.Expr, ...], tuple[sp.Expr, ...]] | None:
    """The ranges of k and then j, where j runs between ends that are constant or move as k or -k."""
    lows, highs, reach = [low], [high], []
    for end, side in ((first, 1), (last, -1)):
        slope, offset = linear(end, k) or (0, end)
        if slope not in (0, 1, -1) or offset.has(k):
            return None
        if slope:
            (highs if slope * side == 1 else lows).append((j - offset) * slope)
        reach.append(offset + (slope * (low if slope * side == 1 else high) if slope else 0))
    within = region.over(j, *reach)
    start = [a for a in lows if all(within.decide(sp.Ge(a, b, evaluate=False)) for b in lows)]
    stop = [a for a in highs if all(within.decide(sp.Le(a, b, evaluate=False)) for b in highs)]
    return ((k, start[0], stop[0]), (j, *reach)) if start and stop else None
