"""Derivatives of symbolic order."""

import sympy as sp

from symqueue.algebra.atoms import LST, PGF, Tail
from symqueue.calculus.averages import Average, Value
from symqueue.calculus.case_splits import by_cases
from symqueue.calculus.hypergeometric import products_in
from symqueue.calculus.region import Region, linear
from symqueue.calculus.standard_integrals import partial_fractions
from symqueue.errors import UnsupportedError
from symqueue.notation import text


def nth_derivative(region: Region, body: sp.Expr, x: sp.Symbol, n: sp.Expr) -> sp.Expr:
    """The derivative of a whole order n >= 0. A product gives Leibniz's sum."""
    if not body.has(x):
        return body if region.choose(sp.Le(n, 0, evaluate=False)) else sp.S.Zero
    if body.is_Add:
        return sp.Add(*[nth_derivative(region, part, x, n) for part in body.args])
    constant, rest = sp.powsimp(body, combine="exp").as_independent(x, as_Add=False)
    if rest.is_Add or (constant != 1 and rest.is_Mul):
        return constant * nth_derivative(region, rest, x, n)
    if rest.is_polynomial(x):
        orders = range(sp.degree(rest, x) + 1)
        order = next((j for j in orders if region.choose(sp.Le(n, j, evaluate=False))), len(orders))
        return constant * rest.diff(x, order)
    if (single := _of_one_factor(region, rest, x, n)) is not None:
        return constant * single
    parts = partial_fractions(region, rest, x) if rest.is_rational_function(x) else products_in(rest, x)
    if len(parts) > 1 or parts[0].as_independent(x, as_Add=False)[1] != rest:
        return constant * sp.Add(*[nth_derivative(region, part, x, n) for part in parts])
    if not rest.is_Mul or rest.is_rational_function(x):
        raise UnsupportedError(f"no formula is known for the derivatives of {text(body)}")
    first, *others = sorted(rest.args, key=lambda factor: not factor.is_polynomial(x))
    return constant * _leibniz(region, first, sp.Mul(*others), x, n)


def as_a_mass(expr: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """The value at x = 0, if `expr` is the n-th derivative of an arbitrary generating function: n! P(N = n)."""
    if not isinstance(expr, sp.Derivative) or not isinstance(call := expr.expr, PGF) or call.point != x:
        return None
    (variable, n), *others = expr.variable_count
    if others or variable != x or not n.is_integer:
        return None
    n += call.order
    return sp.factorial(n) * (Tail(call.law, 0, n - 1) - Tail(call.law, 0, n))


def _leibniz(region: Region, f: sp.Expr, g: sp.Expr, x: sp.Symbol, n: sp.Expr) -> sp.Expr:
    j = sp.Dummy("j", integer=True)
    inner = region.over(j, sp.S.Zero, n)
    factors = [
        by_cases(inner, sp.Tuple(part, order), lambda known, pair: nth_derivative(known, pair[0], x, pair[1]))
        for part, order in ((f, j), (g, n - j))
    ]
    return sp.Sum(sp.binomial(n, j) * factors[0] * factors[1], (j, 0, n))


def _of_one_factor(region: Region, factor: sp.Expr, x: sp.Symbol, n: sp.Expr) -> sp.Expr | None:
    base, exponent = factor.as_base_exp()
    if not base.has(x) and (line := linear(exponent, x)):
        return (line[0] * sp.log(base)) ** n * factor
    if not exponent.has(x) and (line := linear(base, x)):
        if region.is_positive(-exponent):
            return (-line[0]) ** n * sp.gamma(n - exponent) / sp.gamma(-exponent) * base ** (exponent - n)
        return line[0] ** n * sp.FallingFactorial(exponent, n) * base ** (exponent - n)
    if not exponent.has(x) and (line := linear(1 / base, x)) and region.is_positive(line[1]):
        return _of_one_factor(region, sp.Pow(1 / base, -exponent), x, n)
    if isinstance(factor, sp.Integral) and not sp.Tuple(*factor.limits).has(x):
        return sp.Integral(nth_derivative(region, factor.function, x, n), *factor.limits)
    if isinstance(factor, Average) and not factor.body.has(sp.Piecewise, sp.Min, sp.Max, sp.Abs):
        return Average(factor.law, 0, nth_derivative(region, factor.body, x, n))
    if not isinstance(factor, sp.log | sp.sin | sp.cos | LST | PGF) or not (line := linear(factor.args[-1], x)):
        return None
    slope, point = line[0], factor.args[-1]
    if isinstance(factor, sp.log):
        return factor if region.choose(sp.Le(n, 0, evaluate=False)) else -((-slope / point) ** n) * sp.gamma(n)
    if isinstance(factor, sp.sin | sp.cos):
        return slope**n * factor.func(point + n * sp.pi / 2)
    value, order = Value(factor.law), n + factor.order
    if isinstance(factor, LST):
        return slope**n * (-1) ** order * Average(factor.law, 0, value**order * sp.exp(-point * value))
    return slope**n * Average(factor.law, 0, sp.FallingFactorial(value, order) * point ** (value - order))
