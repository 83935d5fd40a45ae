"""Sums and integrals: the ratio of successive terms, and which series and integrals can be computed directly."""

from functools import lru_cache

import sympy as sp

from symqueue.errors import UnsupportedError
from symqueue.notation import text
from symqueue.numeric.codegen.functions import ReciprocalGamma
from symqueue.numeric.codegen.rewriting import prepared

SLOWEST = sp.Rational(9995, 10000)
"""The largest limit of the ratio of terms with which a series is summed."""

MOST_TERMS = 200_000

_STEPS = (sp.Piecewise, sp.floor, sp.ceiling, sp.Max, sp.Min)


def summand(expr: sp.Expr) -> tuple[sp.Expr, sp.Symbol, sp.Expr, sp.Expr]:
    """The term, index and ends of the outermost sum, product or integral in `expr`."""
    *inner, outer = expr.limits
    if len(outer) != 3:
        raise UnsupportedError(f"{text(expr)} has no range, and so no numeric value")
    return (expr.func(expr.function, *inner) if inner else expr.function, *outer)


def term_ratio(term: sp.Expr, k: sp.Symbol) -> sp.Expr:
    """The term at k + 1 over that at k, with powers and gamma functions cancelled."""
    ratio = sp.S.One
    for factor in (factor for factor in sp.Mul.make_args(term) if factor.has(k)):
        base, power = factor.as_base_exp()
        if (
            isinstance(base, sp.gamma | ReciprocalGamma)
            and power.is_Integer
            and (m := _slope(base.args[0], k)).is_Integer
        ):
            rise = sp.Mul(*[base.args[0] + n for n in range(m)]) / sp.Mul(*[base.args[0] + n for n in range(m, 0)])
            ratio *= rise ** (power if isinstance(base, sp.gamma) else -power)
        elif not base.has(k):
            ratio *= base ** _slope(power, k)
        else:
            ratio *= factor.subs(k, k + 1) / factor
    return ratio


def _slope(expr: sp.Expr, k: sp.Symbol) -> sp.Expr:
    return sp.expand_mul(expr.subs(k, k + 1) - expr)


def require_smooth(integrand: sp.Expr, x: sp.Symbol) -> None:
    """Quadrature could step over a jump or a kink."""
    if any(part.has(x) for part in integrand.atoms(*_STEPS, sp.Abs)):
        raise UnsupportedError("an integrand with jumps or kinks cannot be written as code: split the integral there")


def over_whole_numbers(expr: sp.Expr) -> sp.Expr:
    """A sum or product with one index at a time, which is known to be whole and runs between whole ends."""
    term, old, low, high = summand(expr)
    low, high = sp.ceiling(low), sp.floor(high)
    k = sp.Dummy(old.name, integer=True, **({"nonnegative": True} if low.is_nonnegative else {}))
    term = (over_whole_numbers(term) if len(expr.limits) > 1 else term).subs(old, k)
    return _summable(term, k, low, high) if isinstance(expr, sp.Sum) else sp.Product(term, (k, low, high))


def _summable(term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    """The sum, in which each infinite series runs upwards and has terms of one pattern. Such a series can be
    stopped once its terms are falling and negligible."""
    total = sp.Sum(term, (k, low, high))
    if low is -sp.oo:
        split = sp.S.Zero if high is sp.oo else high
        below = _summable(term.subs(k, -k), k, -split, sp.oo)
        return below + _summable(term, k, sp.S.One, sp.oo) if high is sp.oo else below
    if high is not sp.oo:
        return total
    if any(part.has(k) for part in term.atoms(*_STEPS)):
        raise UnsupportedError(f"the terms of {text(total)} change their pattern, so no end of the series can be set")
    growing = [part for part in sp.Mul.make_args(term) if part.is_Add and not part.is_polynomial(k)]
    if growing:
        return sp.Add(*[_summable(term / growing[0] * part, k, low, high) for part in growing[0].args])
    if first_index(term, k, low) is sp.nan:
        raise UnsupportedError(f"the terms of {text(total)} do not fall geometrically: put the series in closed form")
    return total


@lru_cache(maxsize=256)
def first_index(term: sp.Expr, k: sp.Symbol, low: sp.Expr) -> sp.Expr:
    """Where a series starts: at `low`, or nowhere if the ratio test shows that its terms fall too slowly."""
    ratio = term_ratio(prepared(term), k)
    if not ratio.is_rational_function(k):
        return low
    top, bottom = (sp.Poly(part, k) for part in sp.fraction(sp.together(ratio)))
    excess = top.degree() - bottom.degree()
    return sp.Piecewise((low, sp.S(excess < 0) if excess else abs(top.LC() / bottom.LC()) < SLOWEST))
