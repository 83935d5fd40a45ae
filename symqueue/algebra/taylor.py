"""Truncated Laurent series over a `Field`: forward automatic differentiation of any order."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy as sp
from flint import fmpq

from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction

LOG_STEP = sp.Symbol("log(h)", negative=True)
"""Stands in coefficients for the logarithm of the small step h."""


def has_logarithm(field: Field, value: Fraction) -> bool:
    return any(field.atoms[index].expr.has(LOG_STEP) for index in value.variables())


class TooShort(Exception):
    """Every known coefficient cancelled where the leading one is needed; expand again with more terms."""


class Series:
    """`sum(terms[k] h^(start + k)) + O(h^order)`. Leading zeros are dropped, so `start` is the valuation."""

    def __init__(self, field: Field, start: int, terms: Sequence[Fraction]) -> None:
        skipped = next((k for k, term in enumerate(terms) if not field.is_zero(term)), len(terms))
        self.field, self.start, self.terms = field, start + skipped, list(terms[skipped:])

    @property
    def order(self) -> int:
        return self.start + len(self.terms)

    def __getitem__(self, power: int) -> Fraction:
        if power >= self.order:
            raise TooShort
        return self.terms[power - self.start] if power >= self.start else self.field.zero

    def leading(self) -> Fraction:
        """The first coefficient, shown not to be zero."""
        if not self.terms:
            raise TooShort
        self.field.require_nonzero(self.terms[0])
        return self.terms[0]

    @staticmethod
    def total(parts: Sequence[Series]) -> Series:
        field, order = parts[0].field, min(part.order for part in parts)
        start = min(order, *(part.start for part in parts))
        return Series(field, start, [field.ring.total(part[k] for part in parts) for k in range(start, order)])

    def scaled(self, factor: Fraction, shift: int = 0) -> Series:
        return Series(self.field, self.start + shift, [term * factor if term else term for term in self.terms])

    def __mul__(self, other: Series) -> Series:
        a, b, dot = self.terms, other.terms, self.field.ring.dot
        terms = [dot(zip(a[: k + 1], b[k::-1], strict=True)) for k in range(min(len(a), len(b)))]
        return Series(self.field, self.start + other.start, terms)

    def __truediv__(self, other: Series) -> Series:
        """The quotient. Leading zeros of both have already cancelled, which is L'Hôpital's rule."""
        field, inverse = self.field, other.leading().inverse()
        negated = [-term for term in other.terms]
        terms: list[Fraction] = []
        for k in range(min(len(self.terms), len(negated))):
            pairs = [(self.terms[k], field.one), *zip(terms, negated[k:0:-1], strict=True)]
            terms.append(field.ring.dot(pairs) * inverse)
        return Series(field, self.start - other.start, terms)

    def whole_power(self, n: int) -> Series:
        """The n-th power, for n >= 1."""
        if n == 1:
            return self
        half = self.whole_power(n // 2)
        return half * half * self if n % 2 else half * half

    def unit_power(self, exponent: Fraction) -> Series:
        """(self / its leading term)^exponent, from the equation u p' = exponent u' p."""
        field, inverse = self.field, self.leading().inverse()
        unit = [term * inverse for term in self.terms]
        terms = [field.one]
        for k in range(1, len(unit)):
            pairs = [(unit[j] * (exponent * j - (k - j)), terms[k - j]) for j in range(1, k + 1) if unit[j]]
            terms.append(field.ring.dot(pairs) * fmpq(1, k))
        return Series(field, 0, terms)

    def unit_log(self) -> Series:
        """log(self / its leading term), by integrating u'/u."""
        field = self.field
        slope = Series(field, 0, [term * k for k, term in enumerate(self.terms)]) / Series(field, 0, self.terms)
        return Series(field, 0, [field.zero, *(slope[k] * fmpq(1, k) for k in range(1, slope.order))])

    def exp(self) -> Series:
        """The exponential of a series without negative powers, from e' = u' e."""
        field = self.field
        slopes = [self[k] * k for k in range(self.order)]
        terms = [field.one]
        for k in range(1, self.order):
            terms.append(field.ring.dot(zip(terms, slopes[k:0:-1], strict=True)) * fmpq(1, k))
        return Series(field, 0, terms).scaled(field.powers.exp(self[0]))

    def compose(self, coefficient: Callable[[int], Fraction]) -> Series:
        """f(self), where `coefficient(k)` is f's k-th Taylor coefficient at the constant term."""
        field = self.field
        step = Series(field, 1, [self[k] for k in range(1, self.order)])
        parts, power = [Series(field, 0, [coefficient(0), *[field.zero] * (self.order - 1)])], step
        while power.start < self.order:
            parts.append(power.scaled(coefficient(len(parts))))
            power = Series(field, power.start, power.terms[: self.order - power.start]) * step
        return Series.total(parts)
