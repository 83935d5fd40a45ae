"""Standard series: exponential, binomial, logarithmic, Catalan, Bessel and their relatives.

The ratio of successive terms names the family. Gosper's algorithm then writes the term as a combination of the
family's known series, plus a difference that telescopes.
"""

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp

from symqueue.algebra.fraction import Fraction
from symqueue.calculus.gosper import RationalFunctions
from symqueue.calculus.hypergeometric import asymptotics, rational_part, support, tends_to_zero, with_gammas
from symqueue.calculus.index_ranges import without_end_terms, written_out
from symqueue.calculus.region import Region, Undetermined
from symqueue.errors import UnsupportedError
from symqueue.notation import text

Family = tuple[sp.Expr, list[tuple[sp.Expr, sp.Expr]]]
"""The ratio of a term B(k) with B(0) = 1, and rational functions r(k), each with the sum of r(k) B(k) over k >= 0."""

_HALF = sp.S.Half


def standard_series(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, last: sp.Expr = sp.oo) -> sp.Expr:
    """The sum of a hypergeometric term from `low` on. If `last` is finite, the caller knows that it is 0 beyond."""
    term, functions = with_gammas(body), RationalFunctions(region.field, k)
    if (ratio := functions.ratio(term)) is None:
        raise UnsupportedError(f"{text(body)} is not a term of a standard series")
    if last is sp.oo:
        _require_convergence(region, *asymptotics(functions, ratio))
    region, question, firsts = region.converging(), None, support(term, k)[0]
    for origin in dict.fromkeys([*firsts, low, *(() if low.is_Integer else (sp.S.Zero, sp.S.One))]):
        try:
            if origin in firsts and region.is_nonnegative(origin - low) and not (origin - low).is_Integer:
                region.over(k, low, origin - 1).regular(term)
                between = sp.S.Zero  # the terms before the origin vanish
            else:
                between = _between(region, body, k, origin, low)
            return _from_zero(region, body.xreplace({k: k + origin}), k, last is sp.oo) - between
        except Undetermined as error:
            question = question or (None if error.test.has(k) else error)
        except UnsupportedError:
            continue
    raise question or UnsupportedError(f"no closed form is known for the series of {text(body)}")


def _between(region: Region, body: sp.Expr, k: sp.Symbol, origin: sp.Expr, low: sp.Expr) -> sp.Expr:
    """The sum from `origin` to below `low`."""
    if not region.in_order(origin, low):
        return -_between(region, body, k, low, origin)
    if (terms := written_out(body, k, origin, low - 1)) is not None:
        region.regular(with_gammas(sp.Add(*terms)))
        return sp.Add(*terms)
    region.over(k, origin, low - 1).regular(with_gammas(body))
    constant, rest = body.as_independent(k, as_Add=False)
    return constant * sp.Sum(rest, (k, origin, low - 1))


def _require_convergence(region: Region, degree: int, x: sp.Expr, power: sp.Expr) -> None:
    """The ratio test, and on the circle of convergence the tests of Gauss and Leibniz."""
    if degree > 0:
        region.converges_if(-sp.Abs(x), strict=False)
    elif degree == 0 and x in (1, -1):
        region.converges_if(-power - int(x == 1))
    elif degree == 0:
        for side, least in ((x, 1), (-x, 0)):
            if not region.is_nonnegative(-side):
                region.converges_if(1 - side, strict=not region.is_positive(-power - least))


def _from_zero(region: Region, body: sp.Expr, k: sp.Symbol, infinite: bool) -> sp.Expr:
    field, term = region.field, with_gammas(body)
    functions = RationalFunctions(field, k)
    rational, pure = (term, sp.S.One) if functions.of(term) is not None else rational_part(term, k)
    if (ratio := functions.ratio(pure)) is None or (weight := functions.of(rational)) is None:
        raise UnsupportedError(f"{text(body)} is not a single product")
    for step, known in _families(region, functions, ratio):
        unit = field(step)
        if (factor := functions.with_ratio(ratio / unit)) is None:
            continue
        found = functions.telescoped(unit, weight * factor, [field(r) for r, _ in known])
        if found is not None:
            break
    else:
        raise UnsupportedError(f"no closed form is known for the series of {text(body)}")
    constants, certificate, quotient = [*map(field.express, found[0])], field.express(found[1]), field.express(factor)
    used = [(c, r, value) for c, (r, value) in zip(constants, known, strict=True) if c != 0]

    def attempt(start: sp.Expr, _: sp.Expr) -> sp.Expr:
        """From `start` on, pure = scale quotient B."""
        inner = region.over(k, start, sp.oo)
        for part in (
            term,
            pure,
            field.express(ratio),
            1 / quotient,
            quotient,
            certificate,
            *(c * r for c, r, _ in used),
        ):
            inner.regular(part)
        region.over(k, sp.S.Zero, sp.oo).regular(step)
        B = [sp.Mul(*[step.xreplace({k: j}) for j in range(i)]) for i in range(start + 1)]
        scale = (pure / quotient).xreplace({k: start}) / B[-1]
        tails = [c * (value - sp.Add(*[r.xreplace({k: i}) * B[i] for i in range(start)])) for c, r, value in used]
        total = scale * (sp.Add(*tails) - certificate.xreplace({k: start}) * B[-1])
        region.regular(total)
        return total + (_at_infinity(region, functions, certificate * pure / quotient, ratio) if infinite else 0)

    return without_end_terms(region, k, sp.S.Zero, sp.oo, attempt, lambda i: body.xreplace({k: i}))


def _at_infinity(region: Region, functions: RationalFunctions, term: sp.Expr, ratio: Fraction) -> sp.Expr:
    """The limit of the telescoping part. For x other than 1, the terms converge to their Abel sum, in which it is 0."""
    degree, x, _ = asymptotics(functions, ratio)
    if degree or x != 1 or tends_to_zero(region, term, functions.k):
        return sp.S.Zero
    if (value := functions.of(term)) is not None and (limit := asymptotics(functions, value))[0] == 0:
        return limit[1]
    raise UnsupportedError(f"the limit of {text(term)} is not known")


def _families(region: Region, functions: RationalFunctions, ratio: Fraction) -> Iterator[Family]:
    """The families that a term with the ratio x (k + a_1)...(k + a_p)/((k + b_1)...(k + b_q)) may belong to."""
    field, k = region.field, functions.k
    parts = [[functions.coefficients(factor) for factor in side] for side in functions.factors(ratio)]
    if any(len(c) != 2 for side in parts for c in side):
        return
    above, below = ([field.express(c[0] / c[1]) for c in side] for side in parts)
    for a in list(above):
        if (b := next((b for b in below if sp.expand(a - b).is_Integer), None)) is not None:
            above.remove(a)
            below.remove(b)
    x = asymptotics(functions, ratio)[1]
    below.sort(key=lambda b: not b.is_Integer)
    shape, has_factorial = (len(above), len(below)), bool(below) and below[0].is_Integer
    if shape == (0, 0):
        yield x, list(_rational_series(x, k))
    elif shape == (0, 1) and has_factorial:
        yield x / (k + 1), [(sp.S.One, sp.exp(x))]
    elif shape == (0, 1) and not (b := below[0]).is_integer and region.is_positive(b) and region.is_positive(x):
        yield x / (k + b), [(sp.S.One, 1 + x ** (1 - b) * sp.exp(x) * sp.lowergamma(b, x))]
    elif shape == (1, 1) and x == 1:
        yield field.express(ratio), []
    elif shape == (1, 1) and has_factorial:
        yield x * (k + above[0]) / (k + 1), [(sp.S.One, region.tidied(1 - x) ** -above[0])]
    elif shape == (0, 2) and has_factorial:
        with suppress(UnsupportedError):
            b = _HALF if (below[1] - _HALF).is_Integer else below[1]
            yield x / (k + 1) / (k + b), [(sp.S.One, _bessel(region, b, x)), (b / (k + b), _bessel(region, b + 1, x))]
    elif shape == (2, 2) and has_factorial and x != 1:  # the powers of the Catalan series
        a, root = (above[0] + above[1] - _HALF) / 2, sp.sqrt(region.tidied(1 - x))
        first, second = (2 / (1 + root)) ** (2 * a), (2 / (1 + root)) ** (2 * a - 1) / root
        step = x * (k + a) * (k + a + _HALF) / (k + 1) / (k + 2 * a + 1)
        yield step, [(sp.S.One, first), ((k + 2 * a) / (2 * a), second)]
    if shape != (0, 0):
        yield field.express(ratio), []


def _rational_series(x: sp.Expr, k: sp.Symbol) -> Iterator[tuple[sp.Expr, sp.Expr]]:
    """Rational functions r, with the sum of r(k) x^k."""
    if x == 1:
        yield 1 / (k + 1) / (2 * k + 1), 2 * sp.log(2)
    else:
        yield 1 / (k + 1), -sp.log(1 - x) / x
        root = sp.sqrt(-x if x.is_negative else x)
        yield 1 / (2 * k + 1), (sp.atan(root) if x.is_negative else sp.log((1 + root) / (1 - root)) / 2) / root
    for n in range(2, 5) if x in (1, -1) else ():
        yield (k + 1) ** -n, sp.zeta(n) * (1 if x == 1 else 1 - _HALF ** (n - 1))
    if x == 1:
        yield (2 * k + 1) ** -2, sp.pi**2 / 8


def _bessel(region: Region, b: sp.Expr, x: sp.Expr) -> sp.Expr:
    """The sum of x^k/(k! b (b + 1)...(b + k - 1))."""
    rising = region.is_nonnegative(x)
    if not rising and not region.is_nonnegative(-x):
        raise UnsupportedError(f"the sign of {text(x)} is not known")
    root = sp.sqrt(x if rising else -x)
    if b in (_HALF, 3 * _HALF):
        root = root.replace(sp.Abs, lambda inner: inner)  # both functions are even
        even, odd = (sp.cosh, sp.sinh) if rising else (sp.cos, sp.sin)
        return even(2 * root) if b == _HALF else odd(2 * root) / (2 * root)
    return sp.gamma(b) * root ** (1 - b) * (sp.besseli if rising else sp.besselj)(b - 1, 2 * root)
