"""Integrals of pieces, of tails of arbitrary laws and of other integrals: carried out as far as they can be.

What is left is written in one way only, as a sum of constants times integrals of single products. So two expressions
that are equal by the linearity of the integral get the same normal form.
"""

from collections import defaultdict
from contextlib import suppress
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LST, PGF, LawFunction, Tail, parameters_in
from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.point import Point
from symqueue.algebra.tidy import tidied, tidy
from symqueue.calculus.exponential_polynomials import Calculus, Limits, expectation, integrate
from symqueue.calculus.piecewise import STEPWISE, Facts, by_order, decide, piece_by_piece
from symqueue.errors import DomainError, OutOfTime, UndecidedError, UnsupportedError
from symqueue.laws import General
from symqueue.notation import text


def integral(expr: Any, *limits: Limits, assume: Any = ()) -> sp.Expr:
    """The integral over (variable, low, high), innermost first. Unlike `integrate`, it keeps what it cannot do.

    >>> from symqueue import Deterministic, General
    >>> x, T = sp.symbols("x T", positive=True)
    >>> integral(Deterministic(2).sf(x), (x, 0, T), assume=T > 3)
    2
    >>> integral(x * General("V").sf(x), (x, 0, sp.oo))
    E[V^2]/2
    """
    bounds = [(x, exact(low), exact(high)) for x, low, high in limits]
    return _nested(exact(expr), bounds, exact_conditions(assume))


def whole_integral(expr: sp.Expr, limits: Limits, assume: Any = ()) -> sp.Expr:
    """The integral carried out if all of it can be, and else as it stands, which reads better than in parts."""
    if not expr.has(sp.Sum, sp.Integral) and not (done := integral(expr, limits, assume=assume)).has(sp.Integral):
        return done
    return sp.Integral(expr, limits)


def by_primitive(expr: sp.Expr, limits: Limits, primitive: sp.Expr, assume: Any = ()) -> sp.Expr:
    """The integral as the difference of a continuous `primitive` at the ends, once its derivative is checked."""
    x, low, high = limits
    facts = exact_conditions(assume)
    if tidied(primitive.diff(x) - expr, facts) != 0:
        raise DomainError(f"the derivative of {text(primitive)} is not shown to be {text(expr)}")
    return _without_empty(primitive.subs(x, high) - primitive.subs(x, low))


def needs_pieces_or_laws(expr: sp.Basic) -> bool:
    """Whether `expr` is an integral for `integral` rather than for `integrate`."""
    definite = isinstance(expr, sp.Integral) and all(len(bounds) == 3 for bounds in expr.limits)
    if not definite or expr.has(sp.Sum, sp.Derivative, sp.Subs, sp.Limit):
        return False
    return expr.has(*STEPWISE) or any(map(_is_bounded_call, expr.atoms(LawFunction)))


def with_pieces_done(point: Point, *expressions: sp.Basic) -> Point:
    """`point`, knowing exactly those integrals that have breaks there: balls bound them only at great cost."""
    done = {}
    for part in {part for expr in expressions for part in expr.atoms(sp.Integral)}:
        if needs_pieces_or_laws(part) and {*parameters_in(part)} <= {*point.values}:
            limits = [(x, *map(point.substitute, ends)) for x, *ends in part.limits]
            if not {*part.variables} & {*point.values}:
                done[part] = _nested(point.substitute(part.function), limits, ())
    return Point(point.values | done, point.resolve) if done else point


def _is_bounded_call(call: LawFunction) -> bool:
    return not isinstance(call, LST | PGF) and call.order == 0


def _without_empty(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda part: isinstance(part, sp.Integral) and _is_empty(part.limits[-1]), lambda _: sp.S.Zero)


def _is_empty(limits: sp.Tuple) -> bool:
    return len(limits) == 3 and limits[1] == limits[2]


def _nested(expr: sp.Expr, limits: list[Limits], facts: Facts) -> sp.Expr:
    if not limits:
        return _inner_done(expr, facts)
    *inner, (bound, low, high) = limits
    # The variable gets a name of its own, so that no assumption about a symbol outside applies to it.
    x = sp.Dummy(bound.name, real=True)
    body, inner = expr.xreplace({bound: x}), [sp.Tuple(*bounds).xreplace({bound: x}) for bounds in inner]

    def upward(start: sp.Expr, end: sp.Expr, known: Facts) -> sp.Expr:
        if start == end:
            return sp.S.Zero
        within = [test for test in (x > start, x < end) if test is not sp.true]
        done = _nested(body, inner, (*known, *within))
        try:
            return piece_by_piece(done, x, start, end, known, _smooth)
        except UnsupportedError:
            return sp.Integral(done, (x, start, end))

    if low is -sp.oo:
        return upward(low, high, facts)
    return by_order(low, high, facts, lambda known: upward(low, high, known), lambda known: -upward(high, low, known))


def _inner_done(expr: sp.Expr, facts: Facts) -> sp.Expr:
    if isinstance(expr, sp.Integral) and all(len(bounds) == 3 for bounds in expr.limits):
        return _nested(expr.function, list(expr.limits), facts)
    if not expr.has(sp.Integral) or isinstance(expr, sp.Integral | sp.Sum | sp.Product | sp.Limit | sp.Subs):
        return expr
    return expr.func(*[_inner_done(arg, facts) for arg in expr.args])


def _smooth(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts) -> sp.Expr:
    if expr == 0 or low == high:
        return sp.S.Zero
    for rule in (_closed, _power_rule):
        if (value := rule(expr, x, low, high, facts)) is not None:
            return value
    if _is_bounded(expr, x) and low.is_finite is not False:
        terms = [(scale, _single(part, x, low, high, facts)) for part, scale in _products(expr, x, facts).items()]
        # Over an infinite range a sum may converge when its terms do not.
        if high is not sp.oo or not any(value.has(sp.oo) for _, value in terms):
            return sp.Add(*[scale * value for scale, value in terms])
    constant, rest = expr.as_independent(x, as_Add=False)
    return constant * sp.Integral(rest, (x, low, high))


def _closed(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The integral of an exponential polynomial."""
    if any(part.has(x) for part in expr.atoms(LawFunction, sp.Integral)):
        return None
    calculus = Calculus(facts)
    try:
        return tidy(calculus.field, calculus.integral(expr, x, low, high))
    except OutOfTime:
        raise
    except (UnsupportedError, UndecidedError):
        return None


def _power_rule(expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The integral of c F' F^k, where F is an integral up to or from x. Integrals over ordered times are such."""
    for factor in sp.Mul.make_args(expr) if high is not sp.oo else ():
        base, k = factor.as_base_exp()
        if isinstance(base, sp.Integral) and not base.function.has(x) and base.has(x) and _is_bounded(factor, x):
            with suppress(DomainError):
                scale = tidied(expr / factor / base.diff(x), facts)
                if not scale.has(x):
                    ends = [_inner_done(base.xreplace({x: end}), facts) ** (k + 1) for end in (low, high)]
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


def _products(expr: sp.Expr, x: sp.Symbol, facts: Facts) -> dict[sp.Expr, sp.Expr]:
    """The normal form of `expr` as {product of atoms that depend on x: its coefficient}."""
    field = Field(facts)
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
    return {product: tidied(scale / divisor, facts) for product, scale in groups.items()}


def _single(product: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts) -> sp.Expr:
    for rule in (_closed, _power_rule, _whole_tail):
        if (value := rule(product, x, low, high, facts)) is not None:
            return value
    return sp.Integral(product, (x, low, high))


def _whole_tail(product: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr, facts: Facts) -> sp.Expr | None:
    """The integral of g(x) P(X > x) over x > 0 is the mean of the integral of g from 0 to X."""
    tails = [part for part in sp.Mul.make_args(product) if isinstance(part, Tail) and part.point == x]
    if high is not sp.oo or len(tails) != 1 or tails[0].law.discrete or not decide(sp.Ge(low, 0), facts):
        return None
    weight, end = product / tails[0], sp.Dummy("X", positive=True)
    calculus = Calculus(facts)
    with suppress(UnsupportedError):
        if all(1 not in (calculus.field.signs(term.rate) or {1}) for term in calculus.terms(weight, x)):
            whole = expectation(integrate(weight, (x, 0, end), assume=facts), end, General(tails[0].law.name), facts)
            return whole - (sp.Integral(product, (x, 0, low)) if low != 0 else 0)
    return None
