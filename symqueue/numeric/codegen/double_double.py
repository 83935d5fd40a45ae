"""Arrays of numbers with twice the digits of a double, on any platform. `export` copies the source that it needs.

The arithmetic is Dekker's ("A floating-point technique for extending the available precision"). Every operation is
right to 2^-85, so a value that is bounded by 1e13 roundings in doubles is right to 3e-13 here.
"""

import math
from typing import Any

import numpy as np

from symqueue.numeric.codegen.runtime import log1p

KINDS = {"number", "sum", "product", "exp", "expm1", "exprel", "exprel_n", "log", "log1p", "logrel", "sqrt", "pow"}
PAIR_LIMIT = 1e13


class Pair:
    """The unrounded sum of two real or complex doubles."""

    def __init__(self, high: Any, low: Any = 0.0) -> None:
        self.high = high + low
        self.low = low - (self.high - high)

    def __neg__(self) -> "Pair":
        return Pair(-self.high, -self.low)

    def __add__(self, b: "Pair") -> "Pair":
        high = self.high + b.high
        part = high - self.high
        return Pair(high, (self.high - (high - part)) + (b.high - part) + (self.low + b.low))

    def __sub__(self, b: "Pair") -> "Pair":
        return self + -b

    def __mul__(self, b: "Pair") -> "Pair":
        if np.iscomplexobj(b.high):
            turned = Pair(1j * self.high, 1j * self.low)
            return self * Pair(b.high.real, b.low.real) + turned * Pair(b.high.imag, b.low.imag)
        x, y = 134217729 * self.high, 134217729 * b.high
        x, y = x - (x - self.high), y - (y - b.high)
        u, v, high = self.high - x, b.high - y, self.high * b.high
        return Pair(high, (x * y - high + x * v + u * y + u * v) + (self.high * b.low + self.low * b.high))

    def __truediv__(self, b: "Pair") -> "Pair":
        first = np.divide(self.high, b.high)
        return Pair(first, np.divide((self - b * Pair(first)).high, b.high))


def pair_where(test: Any, yes: Pair, no: Pair) -> Pair:
    return Pair(np.where(test, yes.high, no.high), np.where(test, yes.low, no.low))


def pair_reduced(u: Pair) -> Pair:
    """expm1(u/2^18) by its series."""
    u = pair_where(abs(u.high) < 1024, u, Pair(np.where(np.real(u.high) < -1000, -1000, np.nan)))
    x, value = Pair(u.high / 2**18, u.low / 2**18), Pair(0.0)
    for n in range(10, 0, -1):
        value = (value + Pair(float(math.factorial(10) // math.factorial(n)))) * x
    return value / Pair(float(math.factorial(10)))


def pair_exp(u: Pair) -> Pair:
    value = pair_reduced(u) + Pair(1.0)
    for _ in range(18):
        value = value * value
    return value


def pair_expm1(u: Pair) -> Pair:
    value = pair_reduced(u)
    for _ in range(18):
        value = value * (value + Pair(2.0))
    return value


def pair_exprel(u: Pair) -> Pair:
    return pair_where(abs(u.high) < 1e-40, Pair(1.0), pair_expm1(u) / u)


def pair_exprel_n(order: Pair, u: Pair) -> Pair:
    k, far, close = int(order.high), pair_exprel(u), Pair(1.0)
    for n in range(1, k):
        far = (far - Pair(1.0) / Pair(float(math.factorial(n)))) / u
    for n in range(5 * k + 30, k, -1):
        close = Pair(1.0) + close * u / Pair(float(n))
    return pair_where(abs(u.high) < k, close / Pair(float(math.factorial(k))), far)


def pair_log1p(u: Pair) -> Pair:
    """One step of Newton's method from the value in doubles."""
    x = u + Pair(1.0)
    small = abs(u.high) < 0.5
    guess = Pair(np.where(small, log1p(u.high), np.log(x.high)))
    return guess + pair_where(small, u - pair_expm1(guess), x - pair_exp(guess)) / x


def pair_log(x: Pair) -> Pair:
    scale = np.where(abs(x.high - 1) < 0.5, 0, np.frexp(abs(x.high))[1]) * 1.0
    log_two = Pair(0.6931471805599453, 2.3190468138462996e-17)
    return pair_log1p(x * Pair(2.0**-scale) - Pair(1.0)) + Pair(scale) * log_two


def pair_logrel(u: Pair) -> Pair:
    return pair_where(abs(u.high) < 1e-40, Pair(1.0), pair_log1p(u) / u)


def pair_sqrt(x: Pair) -> Pair:
    guess = np.sqrt(x.high)
    return Pair(guess, (x - Pair(guess) * Pair(guess)).high / (2 * guess))


def pair_pow(x: Pair, power: Pair) -> Pair:
    return pair_exp(power * pair_log(x))
