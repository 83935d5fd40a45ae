"""Which values must be checked at run time, so that no underflow or overflow on the way goes unnoticed.

Each value has a range of binary exponents that follows from those of its operands. Where a product could leave the
range of doubles, its factors are checked to lie in narrower ones. An underflow that cannot matter, as that of the
exponential in 1 - exp(-t), is followed as an absolute error and needs no check. Overflow needs no more than that
divisors and the arguments of functions are finite, since an infinity then reaches the result.
"""

from dataclasses import dataclass
from math import inf, log2

WIDEST, USUAL = 900, 100
"""Limits on the size of binary exponents: for any value, and for an argument."""

_MARGIN, _SMALLEST, _MOST_AMPLIFIED, _WORST_LOSS = 110, -1022, 400, -250
Checks = dict[str, int]
"""The opening of each call, such as "outside(t3", with the largest size of exponent that it allows."""


@dataclass(frozen=True)
class Range:
    """A value that is not 0 is between 2^low and 2^high in size. Underflow has changed it by at most 2^loss."""

    low: float
    high: float
    loss: float = -inf

    @property
    def span(self) -> float:
        return max(-self.low, self.high, 0)

    @staticmethod
    def of(log_size: float) -> "Range":
        return Range(log_size, log_size) if abs(log_size) < WIDEST else MAY_UNDERFLOW


MAY_UNDERFLOW, WIDE = Range(-inf, inf, _SMALLEST + 30), Range(_SMALLEST, inf)


def within(name: str, known: Range, span: float, checks: Checks) -> Range:
    """The range of a value that is 0 or of moderate size, and unharmed by underflow. A check is added if need be."""
    if known.span <= span:
        return known
    span = int(min(span, -known.loss - _MARGIN))
    call = f"{'outside' if known.loss == -inf else 'lost'}({name}"
    checks[call] = min(span, checks.get(call, span))
    return Range(max(known.low, -span), min(known.high, span))


def of_sum(terms: list[Range]) -> Range:
    more = log2(len(terms))
    return Range(min(x.low for x in terms) - 53, max(x.high for x in terms) + more, max(x.loss for x in terms) + more)


def of_product(top: list[tuple[str, Range]], bottom: list[tuple[str, Range]], checks: Checks) -> Range:
    """One factor of the numerator may have underflowed, if the others cannot enlarge it much."""
    soft = max(top, key=lambda factor: factor[1].loss, default=("", WIDE))
    room = min(_MOST_AMPLIFIED, _WORST_LOSS - soft[1].loss)
    lenient = soft[1].loss > -inf and room >= USUAL / 2 * (len(top + bottom) - 1)
    factors = [(*factor, 1) for factor in top] + [(*factor, -1) for factor in bottom]
    if lenient:
        factors.remove((*soft, 1))
    room, low, high, amplified = room if lenient else WIDEST, 0.0, 0.0, 0.0
    for n, (name, known, power) in enumerate(sorted(factors, key=lambda factor: factor[1].span)):
        share = room / (len(factors) - n)
        known = within(name, known, share, checks)
        least, most = (known.low, known.high) if power > 0 else (-known.high, -known.low)
        room, low, high, amplified = room - known.span, low + least, high + most, amplified + max(most, 0)
    return Range(-inf, soft[1].high + high, soft[1].loss + amplified) if lenient else Range(low, high)
