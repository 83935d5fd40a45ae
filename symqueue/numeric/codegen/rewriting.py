"""Local rewritings that keep a formula from overflowing or cancelling."""

from functools import lru_cache

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.isolation import numerator
from symqueue.algebra.roots import Root
from symqueue.algebra.special import GAMMA_LIKE, as_gamma
from symqueue.numeric.codegen.functions import AbsReal, GammaP, GammaQ, ScaledBessel, Solution


@lru_cache(maxsize=4096)
def prepared(expr: sp.Basic) -> sp.Basic:
    """`expr` in few kinds of function, with scaled Bessel functions, and one exponential in each product."""
    if isinstance(expr, FixedPoint):  # exported source cannot call `implicit.solve_in_disc`, which needs Arb
        y = sp.Dummy("theta", positive=True)
        inside = Solution(sp.Lambda(y, prepared(expr.rule(y, expr.point) - y)), 0, 1)
        return sp.Piecewise((1, sp.Eq(prepared(expr.point), 0)), (inside, True))
    if isinstance(expr, Root):
        y = sp.Dummy(expr.name or "root", **({"positive": True} if expr.is_positive else {"real": True}))
        return Solution(sp.Lambda(y, prepared(numerator(expr.gap_at(y))[0])), *map(prepared, expr.between))
    if not expr.args:
        return expr
    expr = expr.func(*map(prepared, expr.args))
    if isinstance(expr, HyperbolicFunction | expm1):
        return prepared(expr.rewrite(sp.exp, deep=False))
    if isinstance(expr, sp.tan):
        return sp.sin(expr.args[0]) / sp.cos(expr.args[0])
    if isinstance(expr, log1p):
        return sp.log(1 + expr.args[0])
    if isinstance(expr, GAMMA_LIKE):
        return as_gamma(expr)
    if isinstance(expr, sp.Max | sp.Min):
        first, rest = expr.args[0], prepared(expr.func(*expr.args[1:]))
        return sp.Piecewise((first, sp.Rel(first, rest, ">" if expr.func is sp.Max else "<")), (rest, True))
    if isinstance(expr, sp.lowergamma | sp.uppergamma):
        return (GammaP if isinstance(expr, sp.lowergamma) else GammaQ)(*expr.args) * sp.gamma(expr.args[0])
    if isinstance(expr, sp.besseli):
        return ScaledBessel(*expr.args) * sp.exp(AbsReal(expr.args[1]))
    if isinstance(expr, sp.Integral) and len(expr.limits) == 1 and len(expr.limits[0]) == 3:
        return _split(expr.function, *expr.limits[0])
    if expr.is_Add and expr.has(AbsReal):
        return _common_scale(expr)
    if expr.is_Mul and sum(isinstance(factor, sp.exp) for factor in expr.args) > 1:
        exponent, rest = _exponent(expr)
        return sp.exp(exponent) * rest
    return expr


HUGE_EXPONENT = 2**39


def with_huge(expr: sp.Expr) -> sp.Expr:
    """`expr` with a number beyond all doubles for an infinite case, as of a mean that may diverge, since the long
    arithmetics have no infinity. That is done only where no two infinities can meet."""
    if expr in (sp.oo, -sp.oo):
        return sp.sign(expr) * sp.exp(HUGE_EXPONENT)
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*[(with_huge(value), condition) for value, condition in expr.args])
    infinite = [part for part in expr.args if part.has(sp.oo, -sp.oo)] if expr.is_Add or expr.is_Mul else []
    return expr.func(*[with_huge(x) if x in infinite else x for x in expr.args]) if len(infinite) == 1 else expr


def _split(term: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """An integral for each part of a mixture, lest a broad one hide a narrow one, with one infinite end at most."""
    ranges = [(low, 0), (0, high)] if low.is_infinite and high.is_infinite else [(low, high)]
    mixed = [part for part in sp.Mul.make_args(term) if part.is_Add and all(one.has(sp.exp) for one in part.args)]
    terms = [prepared(term / mixed[0] * part) for part in mixed[0].args] if mixed else [term]
    return sp.Add(*[sp.Integral(part, (x, *ends)) for part in terms for ends in ranges])


def _exponent(product: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """u and c, where the product is c exp(u)."""
    powers, others = sp.sift(sp.Mul.make_args(product), lambda factor: isinstance(factor, sp.exp), binary=True)
    return sp.Add(*[power.exp for power in powers]), sp.Mul(*others)


def _common_scale(total: sp.Expr) -> sp.Expr:
    """The scale that all the Bessel functions of a sum share, taken out so that it can meet its opposite."""
    terms = [_exponent(term) for term in total.args]
    shared = sp.Add(*set.intersection(*[set(sp.Add.make_args(exponent)) for exponent, _ in terms]))
    return sp.exp(shared) * sp.Add(*[rest * sp.exp(exponent - shared) for exponent, rest in terms])


@lru_cache(maxsize=4096)
def with_expm1(expr: sp.Basic) -> sp.Basic:
    """`expr` with expm1 for each c exp(u) - c, and log1p for each log(1 + u)."""
    if not expr.args:
        return expr
    parts = [with_expm1(part) for part in expr.args]
    if isinstance(expr, sp.log) and expr.args[0].is_Add and 1 in expr.args[0].args:
        return log1p(with_expm1(expr.args[0] - 1), evaluate=False)
    for term in list(parts) if expr.is_Add else ():
        exponent, rest = _exponent(term)
        if exponent != 0 and -rest in parts and term in parts:
            parts.remove(-rest)
            parts[parts.index(term)] = rest * expm1(exponent, evaluate=False)
    return expr if tuple(parts) == expr.args else expr.func(*parts)
