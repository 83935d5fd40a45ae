"""Changing the order of a sum or integral and the sum, integral or mean inside it.

That is always allowed over a finite range of an index, and otherwise for terms of one sign (Tonelli's theorem).
"""

from contextlib import suppress

import sympy as sp

from symqueue.algebra.atoms import LawName, Moment, Tail
from symqueue.calculus.averages import Average, Value
from symqueue.calculus.hypergeometric import with_gammas
from symqueue.calculus.region import Region, linear
from symqueue.errors import DomainError, UnsupportedError


def under_the_mean(region: Region, outer: sp.Expr) -> tuple[sp.Expr, sp.Symbol, LawName] | None:
    """For a series or integral that is linear in means of one law: the operator inside, its variable and the law."""
    (k, low, high), body = outer.limits[0], outer.function
    kinds = (Average, Tail) if isinstance(outer, sp.Sum) else (Average,)
    calls = {call for call in body.atoms(*kinds) if k in call.free_symbols and call.order == 0}
    if high is not sp.oo or len({call.law for call in calls}) != 1:
        return None
    if (found := as_a_mean(body, calls)) is None:
        return None
    inside, x, law = found
    late = region.over(k, low + 5 if isinstance(outer, sp.Sum) else low, high)  # a few first terms may have any sign
    if body.has(Average) and not has_one_sign(late, inside, x) and not _is_taylor_series(region, inside, k, x):
        return None
    return outer.func(inside, (k, low, high)), x, law


def _is_taylor_series(region: Region, term: sp.Expr, k: sp.Symbol, x: sp.Symbol) -> bool:
    """Whether the term is c (-s x)^k/k!. If the series of its means converges, its sum is the transform (Abel)."""
    rate = region.tidied(-term.xreplace({k: k + 1}) / term * (k + 1) / x) if k.is_integer else k
    return not rate.has(k, x) and not region.tidied(term / x**k).has(x) and region.is_nonnegative(rate)


def as_a_mean(expr: sp.Expr, calls: set[sp.Expr] | None = None) -> tuple[sp.Expr, sp.Symbol, LawName] | None:
    """g, x and the law with `expr` = E[g(x)], if it is linear in these means, or in all its moments and tails."""
    calls = {call for call in expr.atoms(Moment, Tail) if call.is_Symbol or not call.order} if calls is None else calls
    if len({call.law for call in calls}) != 1 or _degree(expr, calls) != 1:
        return None
    law = next(iter(calls)).law
    x = sp.Dummy(law.name, **Value(law).assumptions0)
    return expr.xreplace({call: _integrand(call, x) for call in calls}), x, law


def _degree(expr: sp.Expr, calls: set[sp.Expr]) -> int:
    """The degree of `expr` in the calls, with 2 for anything that is not linear."""
    if expr in calls or not expr.has(*calls):
        return int(expr in calls)
    if expr.is_Add or expr.is_Mul:
        return (max if expr.is_Add else sum)([_degree(part, calls) for part in expr.args])
    return (
        _degree(expr.function, calls) if isinstance(expr, sp.Integral) and not sp.Tuple(*expr.limits).has(*calls) else 2
    )


def _integrand(call: sp.Expr, x: sp.Symbol) -> sp.Expr:
    if isinstance(call, Tail):
        return sp.Piecewise((1, x > call.point), (0, True))
    return x**call.order if isinstance(call, Moment) else call.integrand(x)


def has_one_sign(region: Region, body: sp.Expr, *variables: sp.Symbol) -> bool:
    def either(factor: sp.Expr) -> bool:
        if isinstance(factor, sp.Piecewise):
            return all(region.given(*sp.And.make_args(piece.cond)).is_nonnegative(piece.expr) for piece in factor.args)
        if not factor.has(*region.bound, *variables):
            return True
        base, exponent = factor.as_base_exp()
        if isinstance(base, sp.gamma) and exponent == -1 and base.args[0].is_integer:
            return True
        return region.is_nonnegative(base) or region.is_nonnegative(factor) or region.is_nonnegative(-factor)

    with suppress(DomainError, UnsupportedError):
        return all(map(either, sp.Mul.make_args(with_gammas(body))))
    return False


def merged(expr: sp.Expr, totals: list[sp.Expr]) -> sp.Expr | None:
    """`expr` with these sums or integrals as one, if they have one range and `expr` is linear in them."""
    stand_ins = {total: sp.Dummy() for total in totals}
    form = expr.xreplace(stand_ins)
    weights = {total: form.diff(stand_in) for total, stand_in in stand_ins.items()}
    ranges = {(total.func, len(total.limits), total.limits[0][1:]) for total in totals}
    if len(ranges) != 1 or len(totals[0].limits) > 1 or sp.Tuple(*weights.values()).has(*stand_ins.values()):
        return None
    x, *ends = totals[0].limits[0]
    body = sp.Add(*[weight * total.function.subs(total.variables[0], x) for total, weight in weights.items()])
    return totals[0].func(body, (x, *ends)) + form.xreplace(dict.fromkeys(stand_ins.values(), sp.S.Zero))


def paired(region: Region, expr: sp.Expr, totals: list[sp.Expr]) -> sp.Expr | None:
    """A symmetric h(i, j) whose double sum is `expr`, if that is quadratic in sums or integrals over one range.

    This is Lagrange's identity: for the inequality of Cauchy and Schwarz, h is a square. The range is not empty.
    """
    if len({(total.func, total.limits[0][1:]) for total in totals}) != 1:
        return None
    stand_ins = {total: sp.Dummy() for total in totals}
    form = expr.xreplace(stand_ins).as_poly(*stand_ins.values())
    if form is None or form.total_degree() != 2:
        return None
    is_sum, (_, low, high) = isinstance(totals[0], sp.Sum), totals[0].limits[0]
    length = high - low + int(is_sum)
    if (is_sum and not all(end.is_integer or end.is_infinite for end in (low, high))) or not (
        form.is_homogeneous or length.is_finite
    ):
        return None
    if not region.choose(sp.Gt(length, 0, evaluate=False)):
        return None
    kind = {"integer" if is_sum else "real": True} | ({"positive": True} if low.is_positive else {})
    i, j = sp.Dummy("i", **kind), sp.Dummy("j", **kind)
    terms = [sp.Lambda(total.variables[0], total.function) for total in totals]
    parts = []
    for powers, weight in form.terms():
        chosen = [term for term, power in zip(terms, powers, strict=True) for _ in range(power)]
        f, g = chosen + [lambda _: 1 / length] * (2 - len(chosen))
        parts.append(weight * (f(i) * g(j) + f(j) * g(i)) / 2)
    return sp.factor(sp.Add(*parts))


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
    if not (all(finite) or has_one_sign(within.over(j, first, last), term)):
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
