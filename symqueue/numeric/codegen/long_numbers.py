"""What exported Python falls back on where doubles are not enough. `export` copies this source."""

from __future__ import annotations

import cmath
import math
import warnings
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from symqueue.numeric.codegen.approach import value_or_limit
from symqueue.numeric.codegen.runtime import slight


class Long:
    """(re + i im) 2^shift to about `bits` bits. `error` is log2 of a bound on the absolute error."""

    def __init__(self, re: int, im: int, shift: int, bits: int, error: float = -math.inf) -> None:
        if (excess := max(abs(re), abs(im)).bit_length() - bits) > 0:
            re, im, shift, error = re >> excess, im >> excess, shift + excess, Long.plus(error, shift + excess + 1)
        self.re, self.im, self.shift, self.bits, self.error = re, im, shift, bits, error
        self.size = math.log2(re * re + im * im) / 2 + shift if re or im else -math.inf

    @staticmethod
    def plus(a: float, b: float) -> float:
        return max(a, b) + (math.log2(1 + 2 ** -abs(a - b)) if math.isfinite(a - b) else 0)

    @staticmethod
    def of(re: Any, im: Any, bits: int, error: float = -math.inf) -> Long:
        re, im = Fraction(re), Fraction(im)
        below = re.denominator * im.denominator
        value = Long(int(re * below), int(im * below), 1 - below.bit_length(), bits, error)
        return value if below.bit_count() == 1 else value / Long(below, 0, 1 - below.bit_length(), bits)

    def __complex__(self) -> complex:
        if not -1100 < self.size < 1024:
            return complex(*(math.inf * (1 if x > 0 else -1) if x and self.size > 0 else 0 for x in (self.re, self.im)))
        return complex(*(x * Fraction(2) ** self.shift for x in (self.re, self.im)))

    def __neg__(self) -> Long:
        return Long(-self.re, -self.im, self.shift, self.bits, self.error)

    def __add__(self, other: Long) -> Long:
        a, b = (self, other) if self.size >= other.size else (other, self)
        error, shift = Long.plus(a.error, b.error), min(a.shift, b.shift)
        if not b.size > a.size - a.bits:
            return Long(a.re, a.im, a.shift, a.bits, Long.plus(error, b.size))
        m, n = a.shift - shift, b.shift - shift
        return Long((a.re << m) + (b.re << n), (a.im << m) + (b.im << n), shift, a.bits, error)

    def __sub__(self, other: Long) -> Long:
        return self + -other

    def __mul__(self, b: Long) -> Long:
        error = Long.plus(self.error + Long.plus(b.size, b.error), b.error + self.size)
        re, im = self.re * b.re - self.im * b.im, self.re * b.im + self.im * b.re
        return Long(re, im, self.shift + b.shift, self.bits, error)

    def __truediv__(self, b: Long) -> Long:
        if not b.error < b.size - 2:
            raise ZeroDivisionError
        norm, more = b.re * b.re + b.im * b.im, 2 * b.bits + 2
        error = Long.plus(b.error + 1 - 2 * b.size, 1 - more - b.shift)
        return self * Long((b.re << more) // norm, (-b.im << more) // norm, -more - b.shift, b.bits, error)

    def exp(self) -> Long:
        """Halve the argument until the series is short, and square back."""
        if self.error > -2 and self.error > self.size - 20:
            raise OverflowError
        if self.size > 40:
            if not self.re < 0 or -self.re * 1024 < abs(self.im):
                raise OverflowError
            return Long(0, 0, 0, self.bits, -1e9)
        halvings = int(max(self.size, 0) + self.bits**0.5)
        x = Long(self.re, self.im, self.shift - halvings, self.bits, self.error - halvings)
        total = power = factorial = Long(1, 0, 0, self.bits)
        for n in range(1, int(self.bits**0.5) + 4):
            whole = Long(n, 0, 0, self.bits)
            power, factorial = power * x, factorial * whole
            total = total * whole + power
        total /= factorial
        for _ in range(halvings):
            total *= total
        return total

    def log(self) -> Long:
        """Newton's method, from the logarithm in double precision."""
        if not self.error < self.size - 2:
            raise ZeroDivisionError
        scale = int(self.size)
        guess = cmath.log(complex(Long(self.re, self.im, self.shift - scale, self.bits))) + scale * math.log(2)
        y = Long.of(guess.real, guess.imag, self.bits)
        for _ in range(self.bits.bit_length() - 4):
            y = Long(y.re, y.im, y.shift, y.bits)
            y += self * (-y).exp() - Long(1, 0, 0, self.bits)
        return y

    def pow(self, power: Long) -> Long:
        n = complex(power)
        fraction = power - Long(int(n.real), 0, 0, self.bits)
        if fraction.size == fraction.error == -math.inf and 0 <= n.real < 2**53:
            result = Long(1, 0, 0, self.bits)
            for digit in f"{int(n.real):b}":
                result = result * result * self if digit == "1" else result * result
            return result
        return self if self.size == self.error == -math.inf and n.real > 0 else (power * self.log()).exp()

    def abs_real(self) -> Long:
        return Long(abs(self.re), 0, self.shift, self.bits, self.error)

    def abs(self) -> Long:
        square = self * Long(self.re, -self.im, self.shift, self.bits, self.error)
        return square.pow(Long(1, 0, -1, self.bits)) if self.im else self.abs_real()

    def through(self, function: Callable[..., Any], *orders: Long) -> Long:
        """A function that is to be had in double precision only, with the error that this brings."""
        *given, x = (complex(part) if part.im else complex(part).real for part in (*orders, self))
        value, moved = (complex(function(*given, x * factor)) for factor in (1, 1 + 1e-9))
        if not cmath.isfinite(value + moved) or (x and self.error > self.size - 53):
            raise OverflowError
        error = math.log2(2e-14 * abs(value) + 2e-7 * abs(moved - value) + 5e-324)
        return Long.of(value.real, value.imag, self.bits, error)


def in_long_numbers(formula: Callable[..., Long], point: Sequence[complex], whole: str) -> complex:
    """The value or the limit at one point, with as many digits as that takes."""

    def evaluate(at: list[Any], bits: int) -> Long | None:
        try:
            value = formula(lambda re, im=0: Long.of(re, im, bits), *(Long.of(re, im, bits) for re, im in at))
        except (ZeroDivisionError, OverflowError):
            return None
        return value if value.error <= max(value.size - (60 if bits < 1000 else 41), -1070) else None

    if any(cmath.isnan(x) or (cmath.isinf(x) and x != math.inf) for x in point):
        return math.nan
    exact = [None if x == math.inf else (Fraction(x.real), Fraction(x.imag)) for x in point]
    value, factor = value_or_limit(evaluate, lambda x: x.size, exact, whole, 44)
    if value is None:
        warnings.warn(f"no accurate value or limit was found at {tuple(point)}: the result is nan", stacklevel=4)
        return math.nan
    return complex(value) if factor == 1 else math.copysign(factor, complex(value).real)


def first_accurate(forms: Sequence[Any], formula: Any, whole: str, limit: int, given: Sequence[Any]) -> Any:
    """At each point, the first form whose error bound is within `limit` roundings; or else long numbers."""
    arrays = [np.asarray(x) for x in given]
    dtype = complex if any(x.dtype.kind == "c" for x in arrays) else float
    arrays = [x.astype(dtype, copy=False) for x in arrays]
    out = np.empty(np.broadcast_shapes(*(x.shape for x in arrays)), dtype)
    pending = np.ones(out.shape, bool)
    with np.errstate(all="ignore"):
        for form in forms:
            parts = [np.broadcast_to(x, out.shape)[pending] if x.ndim else x for x in arrays]
            out[pending], bound = form(*parts)
            bound = (bound + sum(map(slight, parts))) * (2 if dtype is complex else 1)
            pending[pending.copy()] = ~((bound <= limit) & np.isfinite(out[pending]))
        for place in map(tuple, np.argwhere(pending)):
            value = in_long_numbers(formula, [np.broadcast_to(x, out.shape)[place].item() for x in arrays], whole)
            out[place] = value if dtype is complex else value.real if abs(value.imag) <= 1e-13 * abs(value) else np.nan
    return out if out.ndim else out.item()
