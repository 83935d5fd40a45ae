"""Functions of long numbers. `export` copies the source of those that it needs."""

import cmath
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from symqueue.numeric.codegen.long_numbers import Long
from symqueue.numeric.codegen.runtime import root

Function = Callable[[Long], Long]


def whole(x: Long) -> int | None:
    """The whole number that x is, as far as its error shows."""
    if x.error > -50 or x.size > 62:
        return None
    n = (x.re << x.shift) if x.shift >= 0 else ((x.re >> (-x.shift - 1)) + 1) >> 1
    return n if (x - x.of(n)).size <= x.error else None


def long_exp(x: Long) -> Long:
    """Halve the argument until the series is short, and square back."""
    if (x.error > -2 and x.error > x.size - 20) or (x.size > 40 and -x.re * 1024 <= abs(x.im)):
        return x.of(math.nan)
    if x.size > 40 or x.size == x.error == -math.inf:
        return x.of(0, 0, -1e9) if x.re else x.of(1)
    halvings = int(max(x.size, 0) + x.bits**0.5)
    x = Long(x.re, x.im, x.shift - halvings, x.bits, x.error - halvings)
    value = power = factorial = x.of(1)
    for n in range(1, int(x.bits**0.5) + 4):
        count = Long(n, 0, 0, x.bits)
        power, factorial = power * x, factorial * count
        value = value * count + power
    value /= factorial
    for _ in range(halvings):
        value *= value
    return value


def long_log(x: Long) -> Long:
    """Newton's method, from the logarithm in double precision."""
    if not x.error < x.size - 2:
        return x.of(math.nan)
    scale = int(x.size)
    guess = cmath.log(complex(Long(x.re, x.im, x.shift - scale, x.bits))) + scale * math.log(2)
    y = x.of(guess.real, guess.imag)
    for _ in range(x.bits.bit_length() - 4):
        y = Long(y.re, y.im, y.shift, y.bits)
        y += x * long_exp(-y) - x.of(1)
    return y


def long_power(x: Long, n: int) -> Long:
    value = x.of(1)
    for digit in f"{abs(n):b}":
        value = value * value * x if digit == "1" else value * value
    return value if n >= 0 else x.of(1) / value


def long_pow(x: Long, power: Long) -> Long:
    if power.error == -math.inf and (n := whole(power)) is not None:
        return long_power(x, n)
    return x if x.size == x.error == -math.inf and power.re > 0 else long_exp(power * long_log(x))


def long_sqrt(x: Long) -> Long:
    return long_pow(x, x.of(0.5))


def long_expm1(x: Long) -> Long:
    return long_exp(x) - x.of(1)


def long_log1p(x: Long) -> Long:
    return long_log(x + x.of(1))


def long_exprel_n(order: Long, u: Long) -> Long:
    k, bound = int(complex(order).real), Long.plus(u.size, u.error)
    if bound < -u.bits / 2:
        return (u.of(1) + u / u.of(k + 1) + u.of(0, 0, 2 * bound)) / u.of(math.factorial(k))
    value = long_exp(u)
    for n in range(k):
        value = (value - u.of(1) / u.of(math.factorial(n))) / u
    return value


def long_exprel(u: Long) -> Long:
    return long_exprel_n(u.of(1), u)


def long_logrel_n(order: Long, u: Long) -> Long:
    k, bound = int(complex(order).real), Long.plus(u.size, u.error)
    if bound < -u.bits / 2:
        return u.of(1) / order - u / u.of(k + 1) + u.of(0, 0, 2 * bound)
    value = long_log1p(u) / u
    for n in range(1, k):
        value = (u.of(1) / u.of(n) - value) / u
    return value


def long_logrel(u: Long) -> Long:
    return long_logrel_n(u.of(1), u)


def long_sin(x: Long) -> Long:
    value = (long_exp(x * x.of(0, 1)) - long_exp(x * x.of(0, -1))) * x.of(0, -0.5)
    return Long(value.re, value.im if x.im else 0, value.shift, x.bits, value.error)


def long_cos(x: Long) -> Long:
    value = (long_exp(x * x.of(0, 1)) + long_exp(x * x.of(0, -1))) * x.of(0.5)
    return Long(value.re, value.im if x.im else 0, value.shift, x.bits, value.error)


def long_abs_real(x: Long) -> Long:
    return Long(abs(x.re), 0, x.shift, x.bits, x.error)


def long_abs(x: Long) -> Long:
    return long_sqrt(x * Long(x.re, -x.im, x.shift, x.bits, x.error)) if x.im else long_abs_real(x)


def long_test(a: Long, b: Long, signs: int, may_tie: int) -> Long:
    """1 if the sign of a - b is among `signs` (1 for negative, 2 for zero, 4 for positive), and else 0."""
    gap = a - b
    if signs not in (2, 5):
        gap = Long(gap.re, 0, gap.shift, gap.bits, gap.error)
    if gap.size > gap.error:
        return a.of(int(bool(signs & (4 if gap.re > 0 else 1))))
    tie = gap.error == -math.inf or (may_tie and gap.error < max(a.size, b.size) - 1000)
    return a.of(int(bool(signs & 2)) if tie else math.nan)


def long_where(test: Long, yes: Long, no: Long) -> Long:
    return test if test.error == math.inf else yes if test.re else no


def long_floor(x: Long, may_tie: int) -> Long:
    if x.error > -2 or x.size > x.bits or x.im:
        return x.of(math.nan)
    nearest = x.of((x.re << x.shift) if x.shift >= 0 else ((x.re >> (-x.shift - 1)) + 1) >> 1)
    return nearest - long_test(x, nearest, 1, may_tie)


def long_ceil(x: Long, may_tie: int) -> Long:
    return -long_floor(-x, may_tie)


def gamma_tail(a: Long, x: Long, upper: bool) -> Long:
    """An incomplete gamma function: the lower by its series, or the upper by its expansion for x >= a."""
    value = term = x.of(1) / (x if upper else a)
    order, size = complex(a).real, complex(x).real
    for n in range(1, 10**6):
        term = term * (a - x.of(n)) / x if upper else term * x / (a + x.of(n))
        ratio = abs(order - n - 1) / size if upper else size / (order + n + 1)
        if (ratio < 1 and term.size < value.size - x.bits) or (upper and n > order + size) or term.error == math.inf:
            rest = Long.plus(term.size, term.error) + 1 - math.log2(1 - ratio if ratio < 1 else 1)
            return (value + x.of(0, 0, rest)) * long_exp(a * long_log(x) - x)
        value += term
    return x.of(math.nan)


def long_gamma(x: Long) -> Long:
    """A factorial, or the two incomplete gamma functions at a point where both converge quickly."""
    if x.im or x.error > -2 or x.size > 30 or complex(x).real < -1e5:
        return x.of(math.nan)
    if x.error == -math.inf and (n := whole(x)) is not None and n < 20_000:
        return Long(math.factorial(n - 1), 0, 0, x.bits) if n > 0 else x.of(math.nan)
    below = x.of(1)
    while complex(x).real < 1:
        below, x = below * x, x + x.of(1)
    middle = x.of(int(complex(x).real) + x.bits)
    return (gamma_tail(x, middle, False) + gamma_tail(x, middle, True)) / below


def long_reciprocal_gamma(x: Long) -> Long:
    return x.of(0) if x.error == -math.inf and x.re <= 0 and whole(x) is not None else x.of(1) / long_gamma(x)


def long_gamma_p(a: Long, x: Long, upper: bool = False) -> Long:
    if a.im or x.im or a.re <= 0 or x.re < 0 or max(a.error, x.error) == math.inf:
        return x.of(math.nan)
    far = complex(x).real > complex(a).real + x.bits
    share = x if x.size == x.error == -math.inf else gamma_tail(a, x, far) / long_gamma(a)
    return share if far == upper else x.of(1) - share


def long_gamma_q(a: Long, x: Long) -> Long:
    return long_gamma_p(a, x, True)


def long_through(function: Callable[..., Any], *arguments: Long) -> Long:
    """A function that is to be had in double precision only, with the error that this brings."""
    *orders, x = (complex(part) if part.im else complex(part).real for part in arguments)
    value, moved = (complex(function(*orders, x * factor)) for factor in (1, 1 + 1e-9))
    if any(part.error > part.size - 53 for part in arguments):
        value = complex(math.nan)
    error = math.log2(2e-14 * abs(value) + 2e-7 * abs(moved - value) + 1e-300)
    return (
        arguments[0].of(value.real, value.imag, error) if cmath.isfinite(value + moved) else arguments[0].of(math.nan)
    )


def long_scaled_bessel(order: Long, x: Long, in_doubles: Callable[..., Any]) -> Long:
    """The power series where it is not too long and its terms are positive; elsewhere, double precision."""
    if order.error == -math.inf and whole(order) is not None:
        order = long_abs(order)
    if x.im or order.im or x.re < 0 or complex(order).real <= -1 or x.size > 13 or max(x.error, order.error) > -2:
        return long_through(in_doubles, order, x)
    half = x * x.of(0.5)
    value = term = long_pow(half, order) / long_gamma(order + x.of(1))
    for n in range(1, 10**5):
        value += (term := term * half * half / (x.of(n) * (order + x.of(n))))
        if n > complex(x).real and not term.size > value.size - x.bits:
            break
    return (value + x.of(0, 0, term.size)) * long_exp(-x)


def long_total(term: Function, ratio: Function, low: Long, high: Long | None = None) -> Long:
    """Each term comes from the one before, where the ratio allows. Without `high`, the sum is a series."""
    first, last = whole(low), whole(low + low.of(200_000) if high is None else high)
    if first is None or last is None or last - first > 1e7:
        return low.of(math.nan)
    value, new, quiet = low.of(0), low.of(0), 0
    for k in range(first, last + 1):
        old = new
        if not old.error < old.size - 2 or (new := old * ratio(Long(k - 1, 0, 0, low.bits))).error == math.inf:
            new = term(Long(k, 0, 0, low.bits))
        if (value := value + new).error == math.inf:
            return value
        size = Long.plus(new.size, new.error)
        tail = size - math.log2(1 - 2 ** (size - old.size)) if size < old.size - 1e-9 else size + 1e9
        quiet = quiet + 1 if high is None and tail < max(value.size - low.bits, value.error) else 0
        if quiet >= 8:
            return value + low.of(0, 0, tail)
    return low.of(math.nan) if high is None else value


def long_series(term: Function, ratio: Function, low: Long) -> Long:
    return long_total(term, ratio, low)


def long_product_over(factor: Function, low: Long, high: Long) -> Long:
    first, last, value = whole(low), whole(high), low.of(1)
    if first is None or last is None or last - first > 1e7:
        return low.of(math.nan)
    for k in range(first, last + 1):
        value *= factor(Long(k, 0, 0, low.bits))
    return value


def long_root(g: Function, low: Long, high: Long) -> Long:
    """Bisection in doubles, secant steps from there, and a change of sign that encloses the result."""

    def rounded(y: Any) -> float:
        value = g(low.of(float(y)))
        return math.nan if value.error == math.inf or value.im else complex(value).real * (value.size > value.error)

    ends = (complex(x).real if x.error < math.inf else x.shift * math.inf for x in (low, high))
    with np.errstate(all="ignore"):
        y = low.of(float(root(rounded, *ends)))
    if y.error == math.inf:
        return y
    old = y * y.of(1 - 2**-50)
    for _ in range(low.bits.bit_length() + 4):
        value = g(y)
        if (new := y - value * (y - old) / (value - g(old))).error > y.size - 40:
            break
        old, y = y, Long(new.re, 0, new.shift, new.bits)
    for share in (0.85, 0.6) if y.re else ():
        step = Long(1, 0, int(y.size - share * y.bits), y.bits)
        if long_test(g(y - step) * g(y + step), y.of(0), 1, 0).re:
            return y + y.of(0, 0, step.size)
    return low.of(math.nan)
