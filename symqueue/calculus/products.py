"""Products in closed form: of constants, of powers, and of linear factors, which give gamma functions."""

import sympy as sp

from symqueue.calculus.index_ranges import pieces, written_out
from symqueue.calculus.region import Region, linear
from symqueue.calculus.sums import closed_sum, unevaluated_sum
from symqueue.errors import UnsupportedError


def closed_product(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The product between whole ends. Each factor without a closed form stays as a product of its own."""
    if low.is_infinite or high.is_infinite:
        raise UnsupportedError("an infinite product has no rule")
    if body.has(sp.Piecewise) or body == 0:  # `pieces` leaves out the pieces that are 0
        mark = sp.Dummy()
        found = [(term - mark, *ends) for term, *ends in pieces(region, body + mark, k, low, high)]
    else:
        found = pieces(region, body, k, low, high)
    return sp.Mul(*[_one_piece(region, term, k, first, last) for term, first, last in found])


def _one_piece(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if (factors := written_out(body, k, low, high)) is not None:
        return sp.Mul(*factors)
    total = sp.S.One
    for factor in sp.Mul.make_args(_factored(region, body, k)):
        base, exponent = factor.as_base_exp()
        if not factor.has(k):
            total *= factor ** (high - low + 1)
        elif not base.has(k):
            total *= base ** closed_sum(region, exponent, k, low, high, unevaluated_sum)
        elif exponent.is_integer and not exponent.has(k):
            total *= _of_one_factor(region, base, k, low, high) ** exponent
        else:
            total *= sp.Product(factor, (k, low, high))
    return total


def _factored(region: Region, body: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """`body` with the sums among its factors taken apart into their own factors."""
    field, total = region.field, sp.S.One
    for factor in sp.Mul.make_args(body):
        base, exponent = factor.as_base_exp()
        if base.is_Add and base.has(k) and exponent.is_Integer and (value := field(base)):
            constant, parts = value.factors()
            powers = [field.polynomial(part.poly) ** (n * exponent) for part, n in parts.items()]
            factor = sp.Mul(sp.Rational(int(constant.p), int(constant.q)) ** exponent, *powers, evaluate=False)
        total = sp.Mul(*sp.Mul.make_args(total), *sp.Mul.make_args(factor), evaluate=False)
    return total


def _of_one_factor(region: Region, factor: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if (line := linear(factor, k)) is None:
        return sp.Product(factor, (k, low, high))
    (slope, offset), count = line, high - low + 1
    region.nonzero(slope)
    first = sp.expand(low + offset / slope)
    if region.is_positive(first):
        return slope**count * sp.gamma(first + count) / sp.gamma(first)
    if region.is_positive(1 - first):
        return (-slope) ** count * sp.gamma(1 - first) / sp.gamma(1 - first - count)
    return slope**count * sp.RisingFactorial(first, count)
