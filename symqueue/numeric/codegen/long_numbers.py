"""Numbers of any length with an error bound, on which exported Python falls back. `export` copies this source."""

import cmath
import fractions
import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from symqueue.numeric.codegen.approach import value_or_limit


class Long:
    """(re + i im) 2^shift to about `bits` bits. `error` is log2 of a bound on its error: inf if nothing is known."""

    def __init__(self, re: int, im: int, shift: int, bits: int, error: float = -math.inf) -> None:
        if (excess := max(abs(re), abs(im)).bit_length() - bits) > 0:
            re, im, shift, error = re >> excess, im >> excess, shift + excess, Long.plus(error, shift + excess + 1)
        self.re, self.im, self.shift, self.bits, self.error = re, im, shift, bits, error
        self.size = math.log2(re * re + im * im) / 2 + shift if re or im else -math.inf

    @staticmethod
    def plus(a: float, b: float) -> float:
        if not (a < math.inf and b < math.inf):
            return math.inf
        return max(a, b) + (math.log2(1 + 2 ** -abs(a - b)) if math.isfinite(a - b) else 0)

    def of(self, re: Any, im: Any = 0, error: float = -math.inf) -> "Long":
        """A number with as many bits as this one. Nothing is known of one that is not finite."""
        if isinstance(re, float) and not math.isfinite(re + im):
            return Long(0, 0, 1 if re == math.inf else -1 if re == -math.inf else 0, self.bits, math.inf)
        re, im = fractions.Fraction(re), fractions.Fraction(im)
        below = re.denominator * im.denominator
        value = Long(int(re * below), int(im * below), 1 - below.bit_length(), self.bits, error)
        return value if below.bit_count() == 1 else value / Long(below, 0, 1 - below.bit_length(), self.bits)

    def __complex__(self) -> complex:
        if not -1100 < self.size < 1024:
            return complex(*(math.inf * (1 if x > 0 else -1) if x and self.size > 0 else 0 for x in (self.re, self.im)))
        return complex(*(x * fractions.Fraction(2) ** self.shift for x in (self.re, self.im)))

    def __neg__(self) -> "Long":
        return Long(-self.re, -self.im, self.shift, self.bits, self.error)

    def __add__(self, other: "Long") -> "Long":
        a, b = (self, other) if self.size >= other.size else (other, self)
        error, shift = Long.plus(a.error, b.error), min(a.shift, b.shift)
        if not b.size > a.size - a.bits:
            return Long(a.re, a.im, a.shift, a.bits, Long.plus(error, b.size))
        m, n = a.shift - shift, b.shift - shift
        return Long((a.re << m) + (b.re << n), (a.im << m) + (b.im << n), shift, a.bits, error)

    def __sub__(self, other: "Long") -> "Long":
        return self + -other

    def __mul__(self, b: "Long") -> "Long":
        error = Long.plus(self.error + Long.plus(b.size, b.error), b.error + self.size)
        re, im = self.re * b.re - self.im * b.im, self.re * b.im + self.im * b.re
        return Long(re, im, self.shift + b.shift, self.bits, error)

    def __truediv__(self, b: "Long") -> "Long":
        if not b.error < b.size - 2:
            return self.of(math.nan)
        norm, more = b.re * b.re + b.im * b.im, 2 * b.bits + 2
        error = Long.plus(b.error + 1 - 2 * b.size, 1 - more - b.shift)
        return self * Long((b.re << more) // norm, (-b.im << more) // norm, -more - b.shift, b.bits, error)


def in_long_numbers(formula: Callable[..., Long], point: Sequence[complex], kinds: str) -> complex:
    """The value or the limit at one point, with as many digits as that takes."""

    def evaluate(at: list[Any], bits: int) -> Long | None:
        number = Long(0, 0, 0, bits).of
        value = formula(number, *(number(*x) for x in at))
        return value if value.error <= max(value.size - (60 if bits < 1000 else 41), -1080) else None

    def polar(x: Long) -> tuple[float, int]:
        return x.size, 0 if abs(x.im) << 40 > abs(x.re) else 1 if x.re > 0 else -1

    if any(cmath.isinf(x) and x != math.inf for x in point):
        return math.nan
    exact = [None if x == math.inf else (fractions.Fraction(x.real), fractions.Fraction(x.imag)) for x in point]
    value, factor = value_or_limit(evaluate, polar, exact, kinds, 44)
    return math.nan if value is None else complex(value) if factor == 1 else factor * (polar(value)[1] or math.nan)


def first_accurate(
    given: Sequence[Any], kinds: str, forms: Sequence[Any], in_pairs: Any, in_long: Any, inside: Any = True
) -> Any:
    """At each point `inside` the domain, the first form whose error bound is small; or else the first form with twice
    the digits; or else the formula with as many as it takes."""
    dtype = complex if any(np.iscomplexobj(x) for x in given) else float
    arrays = [np.asarray(x, dtype) for x in given]
    out = np.full(np.broadcast_shapes(*(x.shape for x in arrays)), np.nan, dtype)
    pending = np.array(
        np.broadcast_to(inside, out.shape) & ~np.any(np.broadcast_arrays(*map(np.isnan, arrays)), axis=0)
    )
    first = np.full(out.shape, np.inf)

    def at(places: Any) -> list[Any]:
        return [np.broadcast_to(x, out.shape)[places] if x.ndim else x[()] for x in arrays]

    with np.errstate(all="ignore"):
        for n, form in enumerate(forms):
            out[pending], bound = form(*at(pending))
            if n == 0:
                first[pending] = bound
            pending[pending.copy()] = ~((bound <= (8000 if dtype is float else 4000)) & np.isfinite(out[pending]))
        if in_pairs and np.any(some := pending & (first < 1e13)):
            out[some] = in_pairs(*at(some))
            pending[some] = ~np.isfinite(out[some])
        for place in map(tuple, np.argwhere(pending)):
            value = in_long_numbers(in_long, [x.item() for x in at(place)], kinds)
            out[place] = value if dtype is complex else value.real if abs(value.imag) <= 1e-13 * abs(value) else np.nan
    if np.isnan(out[pending]).any():
        warnings.warn("no accurate value or limit was found at some arguments: the result is nan there", stacklevel=4)
    return out
