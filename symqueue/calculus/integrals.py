"""Integrals, with their pieces, the tails of arbitrary laws and inner integrals carried out as far as they can be.

What is left is written in one way only, as a sum of constants times integrals of single products. So two expressions
that are equal by the linearity of the integral get the same normal form.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import sympy as sp

from symqueue.algebra.atoms import LST, PGF, LawFunction, Tail
from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidied
from symqueue.calculus.averages import Average, average
from symqueue.calculus.piecewise import STEPWISE, by_order, piece_by_piece
from symqueue.calculus.region import Divergent, Facts, Limits, Region, exact_limits
from symqueue.calculus.standard_integrals import closed_integral
from symqueue.errors import DomainError, OutOfTime, UndecidedError, UnsupportedError
from symqueue.notation import text


def integrate(
    expr: Any, *limits: Limits, assume: Any = (), keep: Literal["nothing", "parts", "whole"] = "nothing"
) -> sp.Expr:
    """The integral over (variable, low, high), innermost first. Convergence must follow from `assume`.

    `keep` says what becomes of an integral without a closed form. With "nothing" it is an `UnsupportedError`. With
    "parts" as much is carried out as can be. With "whole" it is returned as it stands, which reads better.

    >>> from symqueue import Deterministic, General
    >>> x, mu, T = sp.symbols("x mu T", positive=True)
    >>> integrate(x * sp.exp(-mu * x), (x, 0, sp.oo))
    mu**(-2)
    >>> integrate(Deterministic(2).sf(x), (x, 0, T), assume=T > 3)
    2
    >>> integrate(1 - General("V").sf(x), (x, 0, T), keep="parts")
    T - Integral(tail_V(_x), (_x, 0, T))
    """
    if keep not in ("nothing", "parts", "whole"):
        raise DomainError(f"keep must be 'nothing', 'parts' or 'whole', not {keep!r}")
    expr, region = exact(expr), Region(exact_conditions(assume))
    bounds = exact_limits(limits)
    if keep == "whole" and expr.has(sp.Sum, sp.Integral):
        return sp.Integral(expr, *bounds)
    if keep == "nothing" and not has_pieces_or_laws(expr) and not expr.has(sp.Integral):
        with suppress(UnsupportedError):
            return _smooth_throughout(region, expr, bounds)
    done = in_parts(region, expr, bounds)
    if keep == "parts" or not done.has(sp.Integral):
        return done
    if keep == "whole":
        return sp.Integral(expr, *bounds)
    raise UnsupportedError(f"no closed form is known for the integral of {text(expr)}")


def _smooth_throughout(region: Region, expr: sp.Expr, limits: list[Limits]) -> sp.Expr:
    for x, low, high in limits:
        expr = region.tidied(closed_integral(region, expr, x, low, high))
    return expr


def by_primitive(expr: sp.Expr, limits: Limits, primitive: sp.Expr, assume: Any = ()) -> sp.Expr:
    """The integral as the difference of a continuous `primitive` at the ends, once its derivative is checked."""
    x, low, high = limits
    facts = exact_conditions(assume)
    if tidied(primitive.diff(x) - expr, facts) != 0:
        raise DomainError(f"the derivative of {text(primitive)} is not shown to be {text(expr)}")
    return _without_empty(primitive.subs(x, high) - primitive.subs(x, low))


def by_periods(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """An integral over x > 0 with floor(x/T) or ceiling(x/T) in it, as the series of its integrals over periods."""
    steps = [step for step in body.atoms(sp.floor, sp.ceiling) if x in step.free_symbols]
    periods = {x / step.args[0] for step in steps}
    if (
        (low, high) != (0, sp.oo)
        or len(periods) != 1
        or (period := periods.pop()).has(x)
        or not region.is_positive(period)
    ):
        return None
    k, u = sp.Dummy("k", integer=True), sp.Dummy(x.name, real=True)
    within = body.xreplace({step: k + int(isinstance(step, sp.ceiling)) for step in steps}).subs(x, k * period + u)
    return sp.Sum(sp.Integral(within, (u, 0, period)), (k, 0, sp.oo))


def has_pieces_or_laws(expr: sp.Basic) -> bool:
    """Whether `expr` has steps, or the tail of an arbitrary law."""
    return expr.has(*STEPWISE) or any(map(_is_bounded_call, expr.atoms(LawFunction)))


def _is_bounded_call(call: LawFunction) -> bool:
    return not isinstance(call, LST | PGF | Average) and call.order == 0


def _without_empty(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda part: isinstance(part, sp.Integral) and _is_empty(part.limits[-1]), lambda _: sp.S.Zero)


def _is_empty(limits: sp.Tuple) -> bool:
    return len(limits) == 3 and limits[1] == limits[2]


def in_parts(region: Region, expr: sp.Expr, limits: list[Limits]) -> sp.Expr:
    """The integral over the limits, innermost first, with what cannot be carried out left as integrals."""
    if not limits:
        return _inner_done(region, expr)
    *inner, (bound, low, high) = limits
    # The variable gets a name of its own, so that no assumption about a symbol outside applies to it.
    x = sp.Dummy(bound.name, real=True)
    body, inner = expr.xreplace({bound: x}), [sp.Tuple(*bounds).xreplace({bound: x}) for bounds in inner]

    def smooth(part: sp.Expr, x: sp.Symbol, start: sp.Expr, end: sp.Expr, known: Facts) -> sp.Expr:
        return _smooth(replace(region, facts=known), part, x, start, end)

    def upward(start: sp.Expr, end: sp.Expr, known: Facts) -> sp.Expr:
        if start == end:
            return sp.S.Zero
        done = in_parts(replace(region, facts=known).over(x, start, end), body, inner)
        try:
            return piece_by_piece(done, x, start, end, known, smooth)
        except UnsupportedError:
            return sp.Integral(done, (x, start, end))

    facts = region.facts
    return by_order(low, high, facts, lambda known: upward(low, high, known), lambda known: -upward(high, low, known))


def _inner_done(region: Region, expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, sp.Integral) and all(len(bounds) == 3 for bounds in expr.limits):
        return in_parts(region, expr.function, list(expr.limits))
    if not expr.has(sp.Integral) or isinstance(expr, sp.Integral | sp.Sum | sp.Product | sp.Limit | sp.Subs):
        return expr
    return expr.func(*[_inner_done(region, arg) for arg in expr.args])


def _smooth(region: Region, expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if expr == 0 or low == high:
        return sp.S.Zero
    for rule in (_closed, _power_rule):
        if (value := rule(region, expr, x, low, high)) is not None:
            return value
    if _is_bounded(expr, x) and low.is_finite is not False:
        with suppress(Divergent):  # over an infinite range a sum may converge when its terms do not
            terms = [(scale, _single(region, part, x, low, high)) for part, scale in _products(region, expr, x).items()]
            return sp.Add(*[scale * value for scale, value in terms])
    constant, rest = expr.as_independent(x, as_Add=False)
    return constant * (_whole_tail(region, rest, x, low, high) or sp.Integral(rest, (x, low, high)))


def _closed(region: Region, expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    try:
        value = closed_integral(region, expr, x, low, high)
    except OutOfTime:
        raise
    except (UnsupportedError, UndecidedError):
        return None
    return region.converging().tidied(value)


def _power_rule(region: Region, expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral of c F' F^k, where F is an integral up to or from x. Integrals over ordered times are such."""
    for factor in sp.Mul.make_args(expr) if high is not sp.oo else ():
        base, k = factor.as_base_exp()
        if isinstance(base, sp.Integral) and not base.function.has(x) and base.has(x) and _is_bounded(factor, x):
            with suppress(DomainError):
                scale = region.tidied(expr / factor / base.diff(x))
                if not scale.has(x):
                    ends = [_inner_done(region, base.xreplace({x: end})) ** (k + 1) for end in (low, high)]
                    return scale * (ends[1] - ends[0]) / (k + 1)
    return None


def _is_bounded(expr: sp.Expr, x: sp.Symbol) -> bool:
    """Whether `expr` is built so as to be bounded on every finite range of x. Only then may its terms be parted."""
    if expr == x or not expr.has(x):
        return True
    if isinstance(expr, LawFunction):
        return _is_bounded_call(expr)
    if isinstance(expr, sp.Integral):
        variables = [x, *expr.variables]
        return all(_is_bounded(part, y) for part in (expr.function, *sp.flatten(expr.limits)) for y in variables)
    if expr.is_Pow and not (expr.exp.is_nonnegative or (expr.base.is_positive and not expr.base.has(x))):
        return False
    plain = isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp)
    return plain and all(_is_bounded(arg, x) for arg in expr.args)


def _products(region: Region, expr: sp.Expr, x: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """The normal form of `expr` as {product of atoms that depend on x: its coefficient}."""
    field = Field(region.facts)
    value = field(expr)
    moving = [x in atom.expr.free_symbols for atom in field.atoms]
    shift, divisor = [0] * len(moving), sp.S.One
    for factor, n in value.bottom.items():
        if factor.variable is None:
            divisor *= field.polynomial(factor.poly) ** n
        else:
            shift[factor.variable] = n
    groups: dict[sp.Expr, sp.Expr] = defaultdict(int)
    for exponents, coefficient in value.top.terms():
        powers = [(int(n) - m, moves) for n, m, moves in zip(exponents, shift, moving, strict=False)]
        product = field.term([n * moves for n, moves in powers], coefficient / coefficient)
        groups[product] += field.term([n * (not moves) for n, moves in powers], coefficient)
    return {product: region.tidied(scale / divisor) for product, scale in groups.items()}


def _single(region: Region, product: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    for rule in (_closed, _power_rule, _whole_tail):
        if (value := rule(region, product, x, low, high)) is not None:
            return value
    return sp.Integral(product, (x, low, high))


def _whole_tail(region: Region, product: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr | None:
    """The integral of g(x) P(X > x) over x > 0 is the mean of the integral of g from 0 to X."""
    tails = [part for part in sp.Mul.make_args(product) if isinstance(part, Tail) and part.point == x]
    if high is not sp.oo or len(tails) != 1 or tails[0].order or not region.is_nonnegative(low):
        return None
    weight, end = product / tails[0], sp.Dummy("X", positive=True)
    with suppress(UnsupportedError):
        for base, exponent in (power.as_base_exp() for power in weight.atoms(sp.exp, sp.Pow) if power.exp.has(x)):
            if not region.is_nonnegative(-(exponent * sp.log(base)).diff(x)):
                return None
        whole = region.tidied(average(tails[0].law, closed_integral(region, weight, x, sp.S.Zero, end), end))
        return whole - (sp.Integral(product, (x, 0, low)) if low != 0 else 0)
    return None
