"""Exponential polynomials, the sums of terms c x^n exp(r x), with their integrals and sums.

That class holds nearly every integral and series of Markovian queueing, and needs no heuristics.
"""

from dataclasses import dataclass
from math import comb, factorial

import sympy as sp

from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.calculus.region import Region, real_part
from symqueue.errors import UnsupportedError
from symqueue.notation import text

_MAX_POWER = 200


@dataclass(frozen=True)
class Term:
    """scale * x^power * exp(rate * x)."""

    scale: Fraction
    power: int
    rate: Fraction


def terms_of(field: Field, expr: sp.Expr, x: sp.Symbol) -> list[Term]:
    """`expr` as an exponential polynomial in x, or `UnsupportedError`."""
    if x not in expr.free_symbols:
        return [Term(field(expr), 0, field.zero)] if expr != 0 else []
    if expr == x:
        return [Term(field.one, 1, field.zero)]
    if expr.is_Add:
        return _merged(field, [term for part in expr.args for term in terms_of(field, part, x)])
    base, exponent = expr.as_base_exp()
    if expr.is_Mul or (exponent.is_Integer and 1 < exponent <= _MAX_POWER):
        product = [Term(field.one, 0, field.zero)]
        for factor in expr.args if expr.is_Mul else [base] * int(exponent):
            pairs = [(a, b) for b in terms_of(field, factor, x) for a in product]
            product = _merged(field, [Term(a.scale * b.scale, a.power + b.power, a.rate + b.rate) for a, b in pairs])
        return product
    if x not in base.free_symbols and field(base):
        linear = terms_of(field, exponent, x)
        if all(term.power <= 1 and not term.rate for term in linear):
            offset, slope = (field.ring.total(t.scale for t in linear if t.power == k) for k in (0, 1))
            return [Term(field.powers.power(field(base), offset), 0, slope * field.powers.log(field(base)))]
    elif exponent != 1 and x not in exponent.free_symbols and len(inner := terms_of(field, base, x)) == 1:
        only, power = inner[0], field(exponent)
        if not only.power and (exponent.is_integer or field.is_real(only.rate)):
            return [Term(field.powers.power(only.scale, power), 0, only.rate * power)]
    raise UnsupportedError(f"{text(expr)} is not a sum of terms {x}^n exp(r {x})")


def _merged(field: Field, terms: list[Term]) -> list[Term]:
    groups: list[list[Term]] = []
    for term in terms:
        group = next((g for g in groups if g[0].power == term.power and not g[0].rate - term.rate), None)
        if group is None:
            groups.append([term])
        else:
            group.append(term)
    merged = [Term(field.ring.total(t.scale for t in g), g[0].power, g[0].rate) for g in groups]
    return [term for term in merged if not field.is_zero(term.scale)]


def integral_of(region: Region, terms: list[Term], low: sp.Expr, high: sp.Expr) -> Fraction:
    """A rate that vanishes only at special values of its symbols leaves a removable singularity there."""
    parts = [term.scale * (_primitive(region, term, high) - _primitive(region, term, low)) for term in terms]
    return region.field.ring.total(parts)


def _primitive(region: Region, term: Term, end: sp.Expr) -> Fraction:
    field, n = region.field, term.power
    if end.is_infinite:
        region.converges_if(real_part(field.express(-term.rate) * sp.sign(end)), weight=field.express(term.scale))
        return field.zero
    x = field(end)
    if field.is_zero(term.rate):
        return x ** (n + 1) / (n + 1)
    field.require_nonzero(term.rate)
    parts = [
        x ** (n - k) * term.rate ** (-k - 1) * ((-1) ** k * factorial(n) // factorial(n - k)) for k in range(n + 1)
    ]
    return field.powers.exp(term.rate * x) * field.ring.total(parts)


def sum_of(region: Region, terms: list[Term], low: sp.Expr, high: sp.Expr) -> Fraction:
    """The sum over a range with low <= high + 1."""
    field, parts = region.field, []
    for term in terms:
        ratio = field.powers.exp(term.rate)
        if high is sp.oo:
            region.converges_within(field.express(ratio), field.express(term.scale))
        elif not field.is_zero(ratio - 1):
            region.nonzero(field.express(ratio - 1))
        parts.append(term.scale * (_antidifference(field, term, high + 1) - _antidifference(field, term, low)))
    return field.ring.total(parts)


def _antidifference(field: Field, term: Term, end: sp.Expr) -> Fraction:
    """F(end), where F(k + 1) - F(k) = k^n q^k."""
    if end.is_infinite:
        return field.zero
    n, k, ratio = term.power, field(end), field.powers.exp(term.rate)
    if field.is_zero(ratio - 1):
        return field((sp.bernoulli(n + 1, end) - sp.bernoulli(n + 1, 0)) / (n + 1))
    # F = q^k sum(c_j k^j), and q p(k + 1) - p(k) = k^n fixes the c_j from the top down.
    c = {n: (ratio - 1).inverse()}
    for j in range(n - 1, -1, -1):
        c[j] = -ratio * field.ring.total([c[i] * comb(i, j) for i in range(j + 1, n + 1)]) * c[n]
    return field.powers.power(ratio, k) * field.ring.total([c[j] * k**j for j in c])
