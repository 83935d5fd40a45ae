"""Laplace transforms of Bessel functions, and the integral that gives the Bessel function K."""

import sympy as sp

from symqueue.calculus.integrands import Integrand
from symqueue.calculus.region import Region, linear
from symqueue.errors import UnsupportedError


def bessel_transform(region: Region, product: Integrand, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The transforms of x^n I_v(c x) for n >= -1 and of x^(n + v/2) I_v(c sqrt(x)) for n >= 0, and likewise for J."""
    call, line, p = product.others[0], linear(product.exponent, x), sp.Dummy()
    fits = len(product.others) == 1 and product.powers.keys() <= {x} and (low, high) == (0, sp.oo)
    if not fits or line is None or not isinstance(call, sp.besseli | sp.besselj) or call.order.has(x):
        raise UnsupportedError("this is not a Laplace transform of a Bessel function")
    order, sign, power = call.order, 1 if isinstance(call, sp.besseli) else -1, product.powers.get(x, sp.S.Zero)
    y = sp.Dummy(positive=True)
    c, shape = call.argument.xreplace({x: y}).as_independent(y, as_Add=False)
    rooted = shape == sp.sqrt(y)
    power = power - order / 2 if rooted else power
    if not (rooted or shape == y) or not region.is_positive(c) or not power.is_Integer or power < -1 + rooted:
        raise UnsupportedError("no transform is known for this Bessel function")
    root, total = sp.sqrt(p**2 - sign * c**2), sp.S.Zero
    w = sign * (p - root) / c
    plain = (c / 2) ** order * p ** (-order - 1) * sp.exp(sign * c**2 / (4 * p)) if rooted else w**order / root
    for n, scale in ((n + int(power), scale) for n, scale in product.monomials(x, x, region)):
        if not region.is_positive(order + min(n, 0) + 1):
            raise UnsupportedError("the order of the Bessel function may be too low")
        region.converges_if(-line[0] - (c if sign == 1 and not rooted else 0), strict=n >= 0)
        total += scale * (w**order / order if n < 0 else (-1) ** n * plain.diff(p, n))
    return sp.exp(line[1]) * total.xreplace({p: -line[0]})


def two_sided_exponential(region: Region, a: sp.Expr, exponent: sp.Expr, y: sp.Symbol) -> sp.Expr:
    """The integral of y^(a - 1) exp(-p y - q/y) over y > 0, as for first passage times of Brownian motion."""
    p, q = (-exponent.coeff(y, power) for power in (1, -1))
    if not region.is_zero(exponent + p * y + q / y) or not region.is_positive(q):
        raise UnsupportedError("the exponent is not of the form -p y - q/y")
    if p == 0:
        region.converges_if(-a)
        return sp.gamma(-a) * q**a
    if not region.is_positive(p):
        raise UnsupportedError("the exponent may grow")
    point, n = 2 * sp.sqrt(p) * sp.sqrt(q), abs(a) - sp.S.Half
    value = sp.besselk(a, point)
    if n.is_Integer and n < 20:  # K of half a whole order is elementary
        terms = [sp.factorial(n + j) / sp.factorial(j) / sp.factorial(n - j) / (2 * point) ** j for j in range(n + 1)]
        value = sp.sqrt(sp.pi / (2 * point)) * sp.exp(-point) * sp.Add(*terms)
    return 2 * (q / p) ** (a / 2) * value
