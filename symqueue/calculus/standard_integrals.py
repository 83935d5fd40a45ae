"""Integrals of one formula in closed form: exponential, power, gamma, Gaussian, beta, rational and Bessel."""

from contextlib import suppress
from dataclasses import replace

import sympy as sp

from symqueue.calculus.bessel_integrals import bessel_transform, two_sided_exponential
from symqueue.calculus.exponential_terms import integral_of, terms_of
from symqueue.calculus.hypergeometric import products_in
from symqueue.calculus.integrands import Integrand
from symqueue.calculus.region import Divergent, Region, linear, real_part
from symqueue.errors import UnsupportedError
from symqueue.notation import text

_KNOWN_CALLS = (sp.exp, sp.log, sp.besseli, sp.besselj, sp.sin, sp.cos, sp.sinh, sp.cosh)


def closed_integral(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The integral, or `UnsupportedError`. The integrand has no steps, and the ends may be in either order."""
    calls = [call for call in body.atoms(sp.Function, sp.Sum, sp.Product, sp.Integral) if x in call.free_symbols]
    if all(isinstance(call, _KNOWN_CALLS) for call in calls):
        with suppress(UnsupportedError):
            return _exponential(region, body, x, low, high)
        for rule in (_frullani, _product_by_product, _rational, _substituted):
            with suppress(UnsupportedError):
                return rule(region, body, x, low, high)
    raise UnsupportedError(f"no closed form is known for the integral of {text(body)}")


def _exponential(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    waves = (sp.sin, sp.cos, sp.sinh, sp.cosh)
    terms = terms_of(region.field, body.rewrite(waves, sp.exp) if body.has(*waves) else body, x)
    value = region.field.express(integral_of(region, terms, low, high))
    return real_part(value) if body.has(sp.sin, sp.cos) and not body.has(sp.I) else value


def _frullani(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """g(x)/x over x > 0, for an exponential polynomial with g(0) = 0. A term exp(-r x)/x contributes -log r."""
    field = region.field
    terms = terms_of(field, body * x, x) if (low, high) == (0, sp.oo) else []
    plain = [(field.express(term.scale), field.express(-term.rate)) for term in terms if not term.power]
    if not plain or not region.is_zero(sp.Add(*[c for c, _ in plain])) or body.has(sp.I):
        raise UnsupportedError("this is not an integral of Frullani's kind")
    if not all(region.is_positive(rate) for _, rate in plain):
        raise UnsupportedError("an exponential is not shown to decay")
    rest = [replace(term, power=term.power - 1) for term in terms if term.power]
    return field.express(integral_of(region, rest, low, high)) - sp.Add(*[c * sp.log(rate) for c, rate in plain])


def _product_by_product(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    parts, total = products_in(body, x), sp.S.Zero
    within = region.over(x, low, high) if region.is_nonnegative(high - low) else region
    for part in parts:
        product = Integrand()
        product.take(part, sp.S.One, x, within)
        bessel, count = bool(product.others), len(product.powers)
        gaussian = not count and product.exponent.is_polynomial(x) and sp.degree(product.exponent, x) == 2
        rule = bessel_transform if bessel else _beta if count > 1 else _gaussian if gaussian else _gamma
        try:
            total += rule(region, product, x, low, high)
        except Divergent:
            if len(parts) > 1:
                raise UnsupportedError("the integral cannot be split into parts that converge") from None
            raise
    return total


def _at(region: Region, u: sp.Expr, x: sp.Symbol, end: sp.Expr) -> sp.Expr:
    """A linear function at an end, where it must not be negative."""
    if end.is_infinite and region.is_positive(u.diff(x) * sp.sign(end)):
        return sp.oo
    if end.is_infinite or not region.is_nonnegative(value := region.tidied(u.xreplace({x: end}))):
        raise UnsupportedError(f"{text(u)} may be negative in the range of the integral")
    return value


def _gamma(region: Region, product: Integrand, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """Terms u^a exp(-r u^p), for a linear function u. With r = 0 these are Pareto's integrals."""
    ((u, power),) = product.powers.items() or [(x, sp.S.Zero)]
    y = sp.Dummy(positive=True)
    exponent = sp.expand(product.exponent.xreplace({x: (y - u.xreplace({x: sp.S.Zero})) / u.diff(x)}))
    constant, moving = exponent.as_independent(y, as_Add=True)
    if moving.has(1 / y) and u == x and (low, high) == (0, sp.oo):
        parts = [
            c * two_sided_exponential(region, power + n + 1, moving, y) for n, c in product.monomials(x, u, region)
        ]
        return sp.exp(constant) * sp.Add(*parts)
    rate, shape = sp.factor_terms(-moving).as_independent(y, as_Add=False)
    base, p = sp.powsimp(shape).as_base_exp()
    if moving != 0 and (base != y or p.has(y) or not region.is_positive(p)):
        raise UnsupportedError("the exponent is not a single power")
    ends = [_at(region, u, x, end) for end in (low, high)]

    def primitive(c: sp.Expr, a: sp.Expr, end: sp.Expr) -> sp.Expr:
        if end is not sp.oo and not region.is_positive(end):
            region.converges_if(a, weight=c)
        if moving == 0:
            if end is sp.oo:
                region.converges_if(-a, weight=c)
            return sp.S.Zero if end in (0, sp.oo) else sp.log(end) if region.is_zero(a) else end**a / a
        if sp.oo in ends:
            region.converges_if(rate)
        elif not region.is_positive(rate):
            raise UnsupportedError("a real power is integrated only against a falling exponential")
        beyond = sp.gamma(a / p) if end == 0 else 0 if end is sp.oo else sp.uppergamma(a / p, rate * end**p)
        return -beyond / (p * rate ** (a / p))

    terms = [(c, power + n + 1) for n, c in product.monomials(x, u, region)]
    return (
        sp.exp(constant)
        / u.diff(x)
        * sp.Add(*[c * (primitive(c, a, ends[1]) - primitive(c, a, ends[0])) for c, a in terms])
    )


def _gaussian(region: Region, product: Integrand, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """A polynomial times exp(-a (x - m)^2), by parts down to the error function."""
    square, slope, constant = sp.Poly(product.exponent, x).all_coeffs()
    a, middle = region.tidied(-square), region.tidied(-slope / (2 * square))
    if low.is_infinite or high.is_infinite:
        region.converges_if(a)
    elif not region.is_positive(a):
        raise UnsupportedError("the quadratic in the exponent may have a positive leading coefficient")

    def primitive(n: int, y: sp.Expr) -> sp.Expr:
        if n == 0:
            return sp.sqrt(sp.pi / a) / 2 * (sp.sign(y) if y.is_infinite else sp.erf(sp.sqrt(a) * y))
        edge = 0 if y.is_infinite else -(y ** (n - 1)) * sp.exp(-a * y**2)
        return (edge + ((n - 1) * primitive(n - 2, y) if n > 1 else 0)) / (2 * a)

    first, last = (end if end.is_infinite else end - middle for end in (low, high))
    parts = [c * (primitive(n, last) - primitive(n, first)) for n, c in product.monomials(x, x - middle, region)]
    return sp.exp(constant + a * middle**2) * sp.Add(*parts)


def _beta(region: Region, product: Integrand, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """u^(a - 1) v^(b - 1) from the zero of u to that of v, or to infinity."""
    if len(product.powers) > 2 or product.exponent.has(x):
        raise UnsupportedError("this is not a beta integral")
    (u, first), (v, second) = sorted(product.powers.items(), key=lambda item: _at(region, item[0], x, low) != 0)
    start, top = _at(region, v, x, low), _at(region, u, x, high)
    if _at(region, u, x, low) != 0 or not region.is_positive(start) or _at(region, v, x, high) not in (0, sp.oo):
        raise UnsupportedError("this is not a complete beta integral")
    total = sp.S.Zero
    for n, c in product.monomials(x, u, region):
        a = first + n + 1
        b, width = (-second - a, start * u.diff(x) / v.diff(x)) if top is sp.oo else (second + 1, top)
        region.converges_if(a)
        region.converges_if(b)
        total += c * width**a * sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b)
    return total * sp.exp(product.exponent) * start**second / u.diff(x)


def _rational(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """SymPy proposes partial fractions. They are used if they add up, and each has a linear denominator."""
    parts = partial_fractions(region, body, x)
    if high is not sp.oo:
        return sp.Add(*[_product_by_product(region, part, x, low, high) for part in parts])
    total, residues = sp.S.Zero, sp.S.Zero
    for part in parts:
        if (line := linear(1 / part, x)) is None:
            total += _product_by_product(region, part, x, low, high)
        elif region.is_positive(start := low + line[1] / line[0]):
            total, residues = total - sp.log(start) / line[0], residues + 1 / line[0]
        else:
            raise UnsupportedError(f"{text(part)} may have a pole in the range of the integral")
    if not region.is_zero(residues):
        raise UnsupportedError("the integrand falls too slowly")
    return total


def partial_fractions(region: Region, body: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The partial fractions of a rational function of x, or `UnsupportedError`."""
    constant, rest = body.as_independent(x, as_Add=False)
    if rest.is_rational_function() and sp.count_ops(rest) < 60:
        parts = [constant * part for part in sp.Add.make_args(sp.apart(rest, x))]
        if region.is_zero(sp.Add(*parts) - body):
            return parts
    raise UnsupportedError(f"{text(body)} has no partial fractions")


def _substituted(region: Region, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """By u = log x if there is a logarithm; by u = exp(r x) or x^p if a sum with that in it has a power."""
    positive = all(end is sp.oo or region.is_nonnegative(end) for end in (low, high))
    if body.has(sp.log(x)) and positive and all(end in (0, sp.oo) or region.is_positive(end) for end in (low, high)):
        y = sp.Dummy("y", real=True)
        ends = [-sp.oo if end == 0 else sp.log(end) for end in (low, high)]
        return closed_integral(region, body.xreplace({x: sp.exp(y)}) * sp.exp(y), y, *ends)
    sums = sorted((power.base for power in body.atoms(sp.Pow) if power.base.is_Add and power.base.has(x)), key=str)
    inner = sums[0].as_independent(x, as_Add=True)[1].as_independent(x, as_Add=False)[1] if sums else x
    u, (base, exponent) = sp.Dummy("u", positive=True), inner.as_base_exp()
    if base is sp.E and not (rate := sp.expand(exponent / x)).has(x) and (rate.is_positive or rate.is_negative):

        def as_power(call: sp.exp) -> sp.Expr:
            slope, offset = linear(call.args[0], x) or (0, call.args[0])
            return u ** sp.expand(slope / rate) * sp.exp(offset)

        changed = body.replace(lambda part: isinstance(part, sp.exp), as_power) / (rate * u)
        ends = [sp.exp(rate * end) for end in (low, high)]
    elif base == x and exponent != 1 and not exponent.has(x) and positive and region.is_positive(exponent):
        changed = body.xreplace({x: u ** (1 / exponent)}) * u ** (1 / exponent - 1) / exponent
        ends = [end if end in (0, sp.oo) else end**exponent for end in (low, high)]
    else:
        raise UnsupportedError("no substitution applies")
    if changed.has(x):
        raise UnsupportedError("the substitution leaves the variable")
    sign, ends = (-1, ends[::-1]) if base is sp.E and rate.is_negative else (1, ends)
    with suppress(UnsupportedError):
        return sign * _product_by_product(region, changed, u, *ends)
    return sign * _rational(region, changed, u, *ends)
