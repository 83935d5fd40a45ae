"""Terms built from powers, factorials and binomial coefficients: their one form, their support and their growth."""

import sympy as sp

from symqueue.algebra.fraction import Fraction
from symqueue.calculus.gosper import RationalFunctions
from symqueue.calculus.region import Region, linear

_GAMMA_LIKE = (sp.factorial, sp.binomial, sp.RisingFactorial, sp.FallingFactorial, sp.beta)
_MAX_PARTS = 64


def with_gammas(expr: sp.Expr) -> sp.Expr:
    """`expr` with its factorials and the like as gamma functions. It has the same value wherever it is regular."""
    if not expr.has(*_GAMMA_LIKE) or not (expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, _GAMMA_LIKE)):
        return expr
    parts, gamma = [with_gammas(part) for part in expr.args], sp.gamma
    if isinstance(expr, sp.factorial):
        return gamma(parts[0] + 1)
    if not isinstance(expr, _GAMMA_LIKE):
        return expr.func(*parts)
    a, b = parts
    if isinstance(expr, sp.beta):
        return gamma(a) * gamma(b) / gamma(a + b)
    if isinstance(expr, sp.RisingFactorial) and a.is_nonpositive and b.is_integer:
        return (-1) ** b * gamma(1 - a) / gamma(1 - a - b)
    if isinstance(expr, sp.RisingFactorial):
        return sp.Mul(*[a + j for j in range(b)]) if b.is_Integer and 0 <= b < 20 else gamma(a + b) / gamma(a)
    if b.is_Integer and 0 <= b < 20:
        falling = sp.Mul(*[a - j for j in range(b)])
    elif a.is_negative and b.is_integer:
        falling = (-1) ** b * gamma(b - a) / gamma(-a)
    elif gamma(a - b + 1) is sp.zoo and not a.is_nonnegative:
        return expr  # the zero below the line would hide a pole above it
    else:
        falling = gamma(a + 1) / gamma(a - b + 1)
    return falling / gamma(b + 1) if isinstance(expr, sp.binomial) else falling


def products_in(expr: sp.Expr, k: sp.Symbol) -> list[sp.Expr]:
    """`expr` multiplied out into summands. A factor that is rational in k stays whole."""
    if expr.is_rational_function(k) or not expr.has(k):
        return [expr]
    if expr.is_Add:
        return [product for part in expr.args for product in products_in(part, k)]
    square = expr.is_Pow and expr.base.is_Add and expr.exp.is_Integer and 1 < expr.exp <= 4
    found = [sp.S.One] if expr.is_Mul or square else [expr]
    for factor in [expr.base] * expr.exp if square else expr.args if expr.is_Mul else ():
        found = [a * b for b in products_in(factor, k) for a in found]
    return found if len(found) <= _MAX_PARTS else [expr]


def rational_part(term: sp.Expr, k: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The factors of a product that are rational in k or free of it, and the others."""
    factors = sp.Mul.make_args(term)
    rational = [factor for factor in factors if not factor.has(k) or factor.is_rational_function(k)]
    return sp.Mul(*rational), sp.Mul(*[factor for factor in factors if factor not in rational])


def support(term: sp.Expr, k: sp.Symbol) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Indices below which, and indices above which, a reciprocal of a factorial in the term vanishes."""
    firsts, lasts = [], []
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(term)):
        if isinstance(base, sp.gamma) and exponent.is_negative and base.args[0].is_integer:
            slope, offset = linear(base.args[0], k) or (0, 0)
            firsts += [1 - offset] if slope == 1 else []
            lasts += [offset - 1] if slope == -1 else []
    return firsts, lasts


def asymptotics(functions: RationalFunctions, ratio: Fraction) -> tuple[int, sp.Expr, sp.Expr]:
    """d, x and p with ratio = x k^d (1 + p/k + ...). For d = 0 the term grows as x^k k^p."""
    field = functions.field
    below = functions.product(functions.factors(ratio)[1])
    a, b = ([field.zero, *functions.coefficients(part)] for part in (ratio * below, below))
    return len(a) - len(b), field.express(a[-1] / b[-1]), field.express(a[-2] / a[-1] - b[-2] / b[-1])


def tends_to_zero(region: Region, term: sp.Expr, k: sp.Symbol) -> bool:
    """Whether a hypergeometric term is shown to vanish as k grows."""
    functions = RationalFunctions(region.field, k)
    if (ratio := functions.ratio(term)) is None:
        return region.is_zero(term)
    degree, x, power = asymptotics(functions, ratio)
    known = region.converging()
    if degree:
        return degree < 0
    holds = known.is_nonnegative if known.is_positive(-power) else known.is_positive
    return holds(1 - x) and holds(1 + x)
