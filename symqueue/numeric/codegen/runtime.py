"""The functions that generated NumPy code calls. `export` copies the source of those that it needs."""

import itertools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

Function = Callable[[Any], Any]


def lost(value: Any, span: int) -> Any:
    """A huge error unless the size of the value is between 2^-span and 2^span, or as much more as its type allows."""
    size = abs(value)
    kind = np.result_type(size, 1.0)
    least = np.ldexp(kind.type(1), -span * (np.finfo(kind).maxexp // 1024))
    return ~((size > least) & (size < 1 / least)) * 1e300


def outside(value: Any, span: int) -> Any:
    """The same check, which 0 passes."""
    return lost(value, span) * (value != 0)


def near(gap: Any, error: Any) -> Any:
    """A huge error where rounding could have moved a value across a step."""
    return np.where(abs(gap) >= 2.3e-16 * error, 0, 1e300)


def abs_real(x: Any) -> Any:
    return abs(np.real(x))


def log1p(u: Any) -> Any:
    """log(1 + u). NumPy's is inaccurate for a small complex u."""
    if not np.iscomplexobj(u):
        return np.log1p(u)
    rounded = 1 + u
    return np.log(rounded) * (u / (rounded - 1 + (rounded == 1))) + u * (rounded == 1)


def exprel(u: Any) -> Any:
    """(exp(u) - 1)/u, also at and near u = 0."""
    u = u - 1.3e-300
    return np.expm1(u) / u


def logrel(u: Any) -> Any:
    """log(1 + u)/u, also at and near u = 0."""
    u = u - 1.3e-300
    return log1p(u) / u


def exprel_n(k: int, u: Any) -> Any:
    """(exp(u) - 1 - u - ... - u^(k-1)/(k-1)!)/u^k, also at and near u = 0."""
    k, small = int(k), np.less(abs(u), k)
    x, y, close = u * small, u + 2 * k * small, 1
    far = np.expm1(y) / y
    for n in range(1, k):
        far = (far - 1) * (n + 1) / y
    for n in range(4 * k + 22, k, -1):
        close = 1 + close * x / n
    return (close * small + far * ~small) / math.factorial(k)


def logrel_n(k: int, u: Any) -> Any:
    """1/k - u/(k + 1) + u^2/(k + 2) - ..."""
    k, far, close, one = int(k), logrel(u), 0, np.result_type(u).type(1)
    for n in range(1, k):
        far = (one / n - far) / u
    for n in range(k + 64, k - 1, -1):
        close = one / n - close * u
    return np.where(abs(u) < 0.5, close, far)


def real(x: Any) -> Any:
    """x if it is real, and else nan."""
    return np.where(np.isreal(x), np.real(x), np.nan)


def scaled_bessel(order: Any, x: Any) -> Any:
    return special.ive(real(order), x)


def gamma_p(a: Any, x: Any) -> Any:
    return special.gammainc(real(a), real(x))


def gamma_q(a: Any, x: Any) -> Any:
    return special.gammaincc(real(a), real(x))


def floor(x: Any) -> Any:
    return np.floor(real(x))


def ceil(x: Any) -> Any:
    return np.ceil(real(x))


def indices(low: Any, high: Any) -> Any:
    """Each k from the least low to the greatest high, with where it is in range; and nan where an end is not whole."""
    low, high = real(low), real(high)
    valid = (low % 1 == 0) & (high % 1 == 0) & (high - low < 1e7)
    span = range(int(np.where(valid, low, 2**53).min()), int(np.where(valid, high, -(2**53)).max()) + 1)
    return ((low.dtype.type(k), (low <= k) & (k <= high)) for k in span), np.where(valid, 0, np.nan)


def total(term: Function, low: Any, high: Any) -> Any:
    """term(low) + ... + term(high), which is 0 if high < low."""
    steps, value = indices(low, high)
    for k, inside in steps:
        value = value + np.where(inside, term(k), 0)
    return value


def product_over(factor: Function, low: Any, high: Any) -> Any:
    """factor(low) ... factor(high), which is 1 if high < low, and nan after an underflow."""
    steps, value = indices(low, high)
    value = value + 1
    for k, inside in steps:
        value = value * np.where(inside, factor(k), 1)
        value = value + np.where(outside(value, 900), np.nan, 0)
    return value


def series(term: Function, low: Any) -> Any:
    """term(low) + term(low + 1) + ..., until eight terms in a row are falling and leave a negligible tail."""
    value = np.where(real(low) % 1 == 0, 0, np.nan)
    last, quiet = value, value
    for n in range(200_000):
        value, size = value + (new := term(real(low) + n)), abs(new)
        quiet = np.where((size * 1e20 <= abs(value) * (1 - size / (last + 1e-320))) & (value != 0), quiet + 1, 0)
        if np.all((quiet >= 8) | ~(abs(value) < 1e290) | ((value == 0) & (n > 2000))):
            break
        last = size
    return np.where(quiet >= 8, value, np.nan)


def integral(integrand: Function, low: Any, high: Any, tolerance: float) -> Any:
    """Double-exponential quadrature, refined until three levels in a row agree; or else nan."""
    low, high = real(low), real(high)
    value = size = agreed = np.zeros(np.broadcast(low, high).shape)
    sign, low, high = np.sign(high - low), np.minimum(low, high), np.maximum(low, high)
    for level in range(11):
        old, value, size, edge = value, value / 2, size / 2, 0
        for t in np.arange(0, 5.001, 0.5) if level == 0 else np.arange(0.5 ** (level + 1), 5, 0.5**level):
            for u in {np.exp(np.pi * np.sinh(t)), np.exp(-np.pi * np.sinh(t))}:
                width = high - low
                x = np.where(u < 1, low + width * (u / (1 + u)), high - width / (1 + u))
                x = np.where(high == np.inf, low + np.sqrt(u), np.where(low == -np.inf, high - np.sqrt(u), x))
                weight = np.where(width == np.inf, np.sqrt(u) / 2, width * (u / (1 + u) ** 2))
                term = np.where(width == 0, 0, integrand(x) * weight * np.pi * np.cosh(t) * 0.5 ** (level + 1))
                term = np.where(np.isfinite(term) | (1e-8 < u < 1e4), term, 0)  # as inf * 0, far out in a tail
                value, size, edge = value + term, size + abs(term), edge + abs(term) * (t == 5)
        value = value + np.where(edge <= 1e-3 * tolerance * size, 0, np.nan)
        agreed = np.where(abs(value - old) <= tolerance * size, agreed + 1, 0) * ((size > 0) | (low == high))
        if level >= 5 and np.all((agreed >= 2) | np.isnan(value)):
            break
    return np.where(agreed >= 2, sign * value, np.nan)


def root(g: Function, low: Any, high: Any) -> Any:
    """The point between low and high at which g changes sign, by bisection; nan if there is none, or several show."""
    ends = low, high = real(low), real(high)
    centre, found = np.where(low > -np.inf, low, np.where(high < np.inf, high, 0)), False
    for reach in [np.inf] if np.all(high - low < np.inf) else 2.0 ** np.arange(0, 1000, 4):
        low = np.where(found, low, np.maximum(ends[0], centre - reach))
        high = np.where(found, high, np.minimum(ends[1], centre + reach))
        a, b = real(g(low)), real(g(high))
        if not np.all(np.isfinite(a + b)):
            a = np.where(np.isfinite(a), a, real(g(low := low + np.where(np.isfinite(a), 0, 1e-9 * (high - low)))))
            b = np.where(np.isfinite(b), b, real(g(high := high - np.where(np.isfinite(b), 0, 1e-9 * (high - low)))))
        if np.all((found := np.sign(a) * np.sign(b) < 0) | np.isnan(a + b)):
            break
    if not np.any(found):
        return np.where(found, low, np.nan)
    signs = [real(g(low + (high - low) * n / 32)) * np.sign(a) < 0 for n in range(1, 32)]
    for before, after in itertools.pairwise(signs):
        found = found & (after | ~before)
    low = np.where(found, low, np.nan)
    while np.any((low < (middle := low / 2 + high / 2)) & (middle < high)):
        side = real(g(middle)) * np.sign(a)
        low, high = np.where(side >= 0, middle, np.where(side < 0, low, np.nan)), np.where(side <= 0, middle, high)
    return np.where(abs(g(middle)) <= 0.01 * abs(g(middle * (1 - 1e-7))), middle, np.nan)


def beside(bound: Function, y: Any) -> Any:
    """The error of a root, from that of its equation at a relative distance of 1e-7."""
    return 1e-7 * bound(y * (1 - 1e-7))


def at(function: Function, x: Any) -> Any:
    return function(x)


def within(holds: Any, value: Any) -> Any:
    """The value where the condition holds, and else nan."""
    if np.all(holds):
        return value
    warnings.warn("the condition in the function's heading fails at some arguments: the result is nan", stacklevel=4)
    with np.errstate(invalid="ignore"):
        return value + np.log(2.0 * holds - 1)


def scaled_product(above: list[Any], below: list[Any]) -> Any:
    """A product over a product, with exponents kept apart so that nothing underflows or overflows on the way."""
    value, shift = 1.0, 0
    for n, x in enumerate(above + below):
        k = np.clip(np.frexp(abs(x))[1], -1000, 1000)
        value, shift = (value * (x / 2.0**k), shift + k) if n < len(above) else (value / (x / 2.0**k), shift - k)
    shift = np.clip(shift, -2000, 2000)
    return value * 2.0 ** (shift // 2) * 2.0 ** (shift - shift // 2)


LIBRARY = {
    **{name: f"np.{name}" for name in ("exp", "expm1", "log", "sqrt", "sin", "cos", "where")},
    **{name: f"special.{name}" for name in ("erf", "erfc", "gamma")},
    "log_gamma": "special.gammaln",
    "xlogy": "special.xlogy",
    "pow": "np.power",
    "atan": "np.arctan",
}
"""The functions that NumPy and SciPy have."""
