"""A limit from one side: from a power series, or by comparing exponentials, or through the logarithm."""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.expansion import EssentialSingularity, expand
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, Poly
from symqueue.algebra.genericity import SignNeeded
from symqueue.algebra.orthant import NEGATIVE, POSITIVE, ZERO
from symqueue.algebra.special import GAMMA_LIKE, as_gamma
from symqueue.algebra.taylor import LOG_STEP, has_logarithm
from symqueue.algebra.tidy import tidy
from symqueue.errors import UnsupportedError


class _GrowthUnknown(SignNeeded, UnsupportedError):
    """There is no series, and whether the expression grows or decays depends on a sign."""


@dataclass(frozen=True)
class LimitValue:
    """A limit, and how often L'Hôpital's rule was applied to find it."""

    value: sp.Expr
    lhopital: int
    conditions: tuple[Boolean, ...] = ()
    """From `conditional_limit`: what the value rests on, beyond the assumptions."""


def one_sided(field: Field, expr: sp.Expr, var: sp.Symbol, point: sp.Expr, side: int) -> LimitValue:
    try:
        return _by_series(field, expr, var, point, side)
    except UnsupportedError as error:
        if expr.is_Add:
            terms = [one_sided(field, term, var, point, side).value for term in expr.args]
            infinite = {term for term in terms if term.has(sp.oo, -sp.oo, sp.zoo)}
            if infinite in (set(), {sp.oo}, {-sp.oo}):
                return LimitValue(infinite.pop() if infinite else tidy(field, field(sp.Add(*terms))), 0)
        elif (value := _by_logarithm(field, expr, var, point, side)) is not None:
            return LimitValue(value, 0)
        raise error


def _by_logarithm(field: Field, expr: sp.Expr, var: sp.Symbol, point: sp.Expr, side: int) -> sp.Expr | None:
    """The limit of a product of symbolic powers and of gamma functions, the latter by Stirling's formula."""
    expr = expr.replace(lambda part: isinstance(part, GAMMA_LIKE) and part.has(var), as_gamma)
    constant, product = expr.as_independent(var, as_Add=False)
    logarithm = sp.S.Zero
    for factor in sp.Mul.make_args(product):
        base, power = factor.as_base_exp()
        x = base.args[0] if isinstance(base, sp.gamma) and base.has(var) else base
        try:
            head = expand(field, x, var, point, 8, side).series
        except UnsupportedError:
            return None
        if not head.terms or field.signs(head.leading()) != POSITIVE or not all(map(field.is_real, head.terms)):
            return None
        if x is not base and head.start < 0 and not power.has(var):
            logarithm += power * ((x - sp.S.Half) * sp.log(x) - x + sp.log(2 * sp.pi) / 2)
        else:
            logarithm += power * sp.log(base)
    value = _by_series(field, logarithm, var, point, side).value
    if not value.has(sp.oo, -sp.oo):
        return tidy(field, field(constant * sp.exp(value)))
    if value not in (sp.oo, -sp.oo):
        rate = sp.Mul(*[factor.args[0] for factor in value.args if isinstance(factor, sp.sign)])
        raise _GrowthUnknown(f"the limit depends on the sign of {rate}: assume one", rate)
    return sp.S.Zero if value is -sp.oo else _infinity(field, field(constant))


def _by_series(field: Field, expr: sp.Expr, var: sp.Symbol, point: sp.Expr, side: int) -> LimitValue:
    try:
        found = expand(field, expr, var, point, 1, side)
    except EssentialSingularity:
        large = sp.Dummy("large", positive=True)
        moving = sp.sign(point) * large if point.is_infinite else point + side / large
        found = expand(field, _damped(field, expr.xreplace({var: moving}), large), large, sp.oo, 1)
    head = found.series
    if head.start > 0:
        return LimitValue(sp.S.Zero, found.cancelled)
    if head.start == 0 and not has_logarithm(field, head[0]):
        return LimitValue(tidy(field, head[0]), found.cancelled)
    return LimitValue(_infinity(field, head.leading()), found.cancelled)


def _infinity(field: Field, coefficient: Fraction) -> sp.Expr:
    if has_logarithm(field, coefficient):
        polynomial = sp.Poly(field.express(coefficient), LOG_STEP)
        coefficient = field(polynomial.LC() * (-1) ** polynomial.degree())
        field.require_nonzero(coefficient)
    signs = field.signs(coefficient)
    return sp.oo if signs == POSITIVE else -sp.oo if signs == NEGATIVE else sp.oo * sp.sign(tidy(field, coefficient))


def _damped(field: Field, expr: sp.Expr, large: sp.Symbol) -> sp.Expr:
    """`expr` with numerator and denominator divided by their fastest exponential, so that none grows."""

    def damp(poly: Poly) -> tuple[sp.Expr, Fraction]:
        terms = []
        for exponents, coefficient in poly.terms():
            powers = list(zip(field.atoms, map(int, exponents), strict=False))
            rates = [atom.exponent * n for atom, n in powers if atom.exponent and atom.expr.has(large)]
            rest = [0 if atom.exponent and atom.expr.has(large) else n for atom, n in powers]
            terms.append((field.term(rest, coefficient), field.ring.total(rates)))
        fastest = terms[0][1]
        for _, rate in terms:
            if growth(rate - fastest) == POSITIVE:
                fastest = rate
        return sp.Add(*[term * sp.exp(field.express(rate - fastest)) for term, rate in terms]), fastest

    def growth(rate: Fraction) -> frozenset[int]:
        head = expand(field, field.express(rate), large, sp.oo, 1).series
        signs = field.signs(head.leading()) if head.start < 0 else ZERO
        if signs not in (POSITIVE, NEGATIVE, ZERO):
            rate = tidy(field, head.leading())
            raise SignNeeded(f"the limit depends on the sign of {rate}: assume one", rate)
        return signs

    value = field(expr)
    if not value:
        return sp.S.Zero
    parts = [(field.ring.ratio(value.top), 1), *((field.ring.ratio(f.poly), -n) for f, n in value.bottom.items())]
    damped = [(*damp(part.top), n) for part, n in parts]
    rate = field.ring.total([fastest * n for _, fastest, n in damped])
    rest = sp.Mul(*[part**n for part, _, n in damped])
    if growth(rate) != POSITIVE:
        return rest * sp.exp(field.express(rate))
    head = expand(field, rest, large, sp.oo, 8).series
    if not head.terms:
        raise UnsupportedError("the limit needs a finer comparison of growth than symqueue makes")
    return field.express(head.leading()).xreplace({LOG_STEP: -sp.log(large)}) * large  # as infinite as the original
