"""Formulas for tails and masses from a transform whose parameters may be symbols.

Symbols are generic: a formula may fail at values that make two poles meet. Each function raises `UnsupportedError`
if the transform is not of a kind that it knows.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import sympy as sp

from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.expansion import expand
from symqueue.algebra.field import Field
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.tidy import tidied, tidy
from symqueue.errors import UnsupportedError
from symqueue.numeric.inversion.exact.pieces import Rational, by_delay
from symqueue.numeric.inversion.lattice import as_count, in_delays

_MAX_POLES = 40


def _first(*attempts: Callable[[], sp.Expr]) -> sp.Expr:
    for attempt in attempts[:-1]:
        with suppress(UnsupportedError):
            return attempt()
    return attempts[-1]()


def _coefficients(expr: sp.Expr, x: sp.Symbol, degree: int) -> list[sp.Expr]:
    """The coefficients from 1 up, if `expr` reduces to a polynomial of at most that degree."""
    fraction = Rational.of(tidied(expr), x)
    if fraction.factors or len(fraction.top) > degree + 1:
        raise UnsupportedError(f"not a polynomial of degree {degree}")
    return [*map(tidied, fraction.top), *[sp.S.Zero] * (degree + 1 - len(fraction.top))]


def taylor(expr: sp.Expr, x: sp.Symbol, centre: sp.Expr, count: int) -> list[sp.Expr]:
    """The first Taylor coefficients of a function that is analytic at `centre`."""
    field = Field()
    found = expand(field, expr, x, centre, count)
    return [tidy(field, found.series[k * found.root]) for k in range(count)]


def _over_poles(fraction: Rational, x: sp.Symbol, term: Callable[[sp.Expr, int], sp.Expr]) -> sp.Expr:
    """The sum of c term(r, j) over the partial fractions c/(x - r)^j."""
    if sum((len(factor) - 1) * n for factor, n in fraction.factors) > _MAX_POLES:
        raise UnsupportedError("there are too many poles")

    def polynomial(coefficients: list[sp.Expr], at: sp.Expr = x) -> sp.Expr:
        return sp.Add(*[c * at**k for k, c in enumerate(coefficients)])

    parts, r = [], sp.Dummy("r")
    for own, n in fraction.factors:
        divided = [polynomial(own[k + 1 :], r) for k in range(len(own) - 1)]  # by x - r
        bottom = sp.Mul(*[polynomial(divided if f is own else f) ** power for f, power in fraction.factors])
        weights = taylor(polynomial(fraction.top) / bottom, x, r, n)[::-1]
        if len(own) > 3:
            body = sp.Add(*[c * term(r, j + 1) for j, c in enumerate(weights)])
            parts.append(sp.RootSum(sp.Poly(polynomial(own, r), r), sp.Lambda(r, body), auto=False))
        else:
            for root in _roots(own):
                parts += [_shortened(c.xreplace({r: root})) * term(root, j + 1) for j, c in enumerate(weights)]
    return sp.Add(*parts)


def _roots(coefficients: list[sp.Expr]) -> list[sp.Expr]:
    if len(coefficients) == 2:
        return [tidied(-coefficients[0] / coefficients[1])]
    c, b, a = coefficients
    return [(-b + sign * sp.sqrt(tidied(b**2 - 4 * a * c))) / (2 * a) for sign in (1, -1)]


def _shortened(expr: sp.Expr) -> sp.Expr:
    return sp.expand_complex(expr) if expr.is_number and expr.has(sp.I) else min(tidied(expr), expr, key=sp.count_ops)


def _real(expr: sp.Expr) -> sp.Expr:
    """A sum over conjugate poles, with sines and cosines."""
    return sp.Add(*[sp.re(term) if term.has(sp.I) else term for term in sp.Add.make_args(expr)])


def survival(lst: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """P(X > t) for t >= 0, from a `prepared` Laplace-Stieltjes transform."""
    if lst.has(LawFunction, FixedPoint):
        raise UnsupportedError("the transform is not explicit")
    return _first(
        lambda: _delayed_pieces(lst, s, t),
        lambda: _on_lattice(lst, s, t),
        lambda: _erlang_sum(lst, s, t),
        lambda: _bessel(lst, s, t),
    )


def _delayed_pieces(lst: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    total = sp.S.One
    for delay, piece in by_delay(lst, s).items():
        below = _cumulative(piece, s, t).xreplace({t: t - delay})
        total -= below if delay == 0 else sp.Piecewise((0, t < delay), (below, True))
    return total


def _cumulative(piece: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """The inverse Laplace transform of piece/s, for a rational piece or a sum of powers c (s + a)^-shape."""
    with suppress(UnsupportedError):
        fraction = Rational.of(piece / s, s)
        return _real(_over_poles(fraction, s, lambda r, j: t ** (j - 1) * sp.exp(r * t) / sp.factorial(j - 1)))
    if piece.is_Add:
        return sp.Add(*[_cumulative(term, s, t) for term in piece.args])
    mean, scale = _coefficients(-piece / piece.diff(s), s, 1)
    if mean == 0 or scale == 0:
        raise UnsupportedError("not a gamma law")
    shape = tidied(1 / scale)
    return tidied(piece.xreplace({s: 0})) * (1 - sp.uppergamma(shape, tidied(mean * shape) * t) / sp.gamma(shape))


def _on_lattice(lst: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    if (found := as_count(lst, s)) is None:
        raise UnsupportedError("not on a lattice")
    k = sp.Dummy("k", integer=True, nonnegative=True)
    return count_survival(found[0], s, k).xreplace({k: sp.floor(t / found[1])})


def _erlang_sum(lst: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """For c s exp(-s e)/(s - a + b exp(-s d)), as in M/D/1: a geometric series in the delay factor."""
    for shift in {sp.S.Zero} | {-call.exp.diff(s) for call in lst.atoms(sp.exp)}:
        with suppress(UnsupportedError):
            reciprocal = sp.expand(tidied(s * sp.exp(-shift * s) / lst))
            c = 1 / _coefficients(by_delay(reciprocal, s).get(sp.S.Zero, s**2), s, 1)[1]
            found = in_delays(sp.expand(tidied(c * reciprocal - s)), s) if c.is_finite is not False else None
            if found is None or len(found[1]) != 1:
                continue
            ((factor, delay),) = found[1].items()
            level, b = _coefficients(found[0], factor, 1)
            k = sp.Dummy("k", integer=True, nonnegative=True)
            x = t - shift - k * delay
            term = (-b * x) ** k * sp.exp(-level * x) / sp.factorial(k)
            return 1 - c * sp.Sum(term, (k, 0, sp.floor((t - shift) / delay)))
    raise UnsupportedError("not of the kind of M/D/1")


def _bessel(lst: sp.Expr, s: sp.Symbol, t: sp.Symbol) -> sp.Expr:
    """For the busy period of M/M/1: s + a - sqrt((s + a)^2 - b^2) is the transform of b exp(-a t) I_1(b t)/t."""
    radicals = [power for power in lst.atoms(sp.Pow) if power.exp == sp.S.Half and power.has(s)]
    if len(radicals) != 1:
        raise UnsupportedError("not one square root")
    root, x = sp.Dummy("root"), sp.Dummy("x", positive=True)
    low, middle, high = _coefficients(radicals[0].base, s, 2)
    rest, weight = _coefficients(lst.xreplace({radicals[0]: root}), root, 1)
    if high == 0 or weight.has(s) or tidied(_coefficients(rest, s, 1)[1] + weight * sp.sqrt(high)) != 0:
        raise UnsupportedError("not of the kind of M/M/1")
    a = tidied(middle / high / 2)
    b = sp.sqrt(tidied(a**2 - low / high))
    return sp.Integral(tidied(-weight * sp.sqrt(high) * b) * sp.exp(-a * x) * sp.besseli(1, b * x) / x, (x, t, sp.oo))


def count_mass(pgf: sp.Expr, z: sp.Symbol, k: sp.Symbol) -> sp.Expr:
    """P(X = k) for k = 0, 1, 2, ..., from a `prepared` generating function."""
    if pgf.has(LawFunction, FixedPoint):
        raise UnsupportedError("the generating function is not explicit")
    return _first(lambda: _rational_coefficient(pgf, z, k), lambda: _recursive_mass(pgf, z, k))


def count_survival(pgf: sp.Expr, z: sp.Symbol, k: sp.Symbol) -> sp.Expr:
    """P(X > k) for k = 0, 1, 2, ..."""
    j = sp.Dummy("j", integer=True, nonnegative=True)
    return _first(
        lambda: _rational_coefficient((1 - pgf) / (1 - z), z, k),
        lambda: 1 - sp.Sum(count_mass(pgf, z, j), (j, 0, k)),
    )


def _rational_coefficient(expr: sp.Expr, z: sp.Symbol, k: sp.Symbol) -> sp.Expr:
    """The coefficient of z^k: a term for each pole, and a correction where the polynomial part reaches."""
    fraction = Rational.of(expr, z)
    general = _over_poles(
        fraction, z, lambda r, j: (-1) ** j * sp.binomial(k + j - 1, j - 1) * tidied(1 / r) ** (k + j)
    )
    early = len(fraction.top) - sum((len(factor) - 1) * n for factor, n in fraction.factors)
    first = taylor(expr, z, sp.S.Zero, early) if early > 0 else []
    return sp.Piecewise(*[(c, sp.Eq(k, n)) for n, c in enumerate(first)], (general, True))


def _recursive_mass(pgf: sp.Expr, z: sp.Symbol, k: sp.Symbol) -> sp.Expr:
    """Poisson, binomial and negative binomial laws, which are those with P/P' linear in z."""
    level, slope = _coefficients(pgf / pgf.diff(z), z, 1)
    if level == 0:
        raise UnsupportedError("the count does not start at 0")
    growth = (
        tidied(1 / level) ** k
        if slope == 0
        else sp.RisingFactorial(tidied(-1 / slope), k) * tidied(-slope / level) ** k
    )
    return taylor(pgf, z, sp.S.Zero, 1)[0] * growth / sp.factorial(k)


def quantile(tail: sp.Expr, t: sp.Symbol, p: sp.Expr) -> sp.Expr:
    """The least t at which `tail` is at most 1 - p, for 0 < p < 1, if each of its pieces is linear or exponential."""
    if (steps := [step for step in tail.atoms(sp.floor) if step.has(t)]) and len(steps) == 1:
        span, level = _coefficients(steps[0].args[0], t, 1)[::-1]
        smooth = tail.xreplace({steps[0]: sp.Dummy("k", nonnegative=True)})
        if level == 0 and not smooth.has(t):
            return sp.ceiling(quantile(tail.xreplace({steps[0]: t}), t, p)) / span
    folded, start, cases = sp.piecewise_fold(tail), sp.S.Zero, []
    for value, condition in folded.args if isinstance(folded, sp.Piecewise) else [(folded, sp.true)]:
        if condition is not sp.true and not (isinstance(condition, sp.Lt | sp.Gt) and condition.lts == t):
            raise UnsupportedError("the pieces are not in a known order")
        end = sp.oo if condition is sp.true else condition.gts
        if (reached := tidied(1 - value.xreplace({t: start}))) != 0:
            cases.append((start, reached == 1 or p <= reached))
        if value.has(t):
            reached = sp.S.One if end is sp.oo else tidied(1 - value.xreplace({t: end}))
            cases.append((_solved(value, t, 1 - p), reached == 1 or p <= reached))
        start = end
    return sp.Piecewise(*cases)


def _solved(value: sp.Expr, t: sp.Symbol, level: sp.Expr) -> sp.Expr:
    """The t at which a linear or exponential function is at `level`."""
    with suppress(UnsupportedError):
        height, slope = _coefficients(value, t, 1)
        return tidied((level - height) / slope)
    (rate,) = _coefficients(value.diff(t) / value, t, 0)
    return sp.log(level / tidied(value.xreplace({t: 0}))) / rate
