"""Ratios of FLINT polynomials over a list of variables that can grow.

A denominator is kept as a product of irreducible factors. Sums then need no gcd, and results come out factored.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TypeAlias

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError as InexactDivision

from symqueue.algebra.budget import poll
from symqueue.errors import DomainError, LimitError

MAX_TERMS = 400_000
_MAX_PRODUCT = 200_000_000
_FACTOR_TERMS = 1500
_FACTOR_DEGREE = 300

Poly: TypeAlias = fmpq_mpoly
Denominator = dict["Factor", int]


class Factor:
    """A polynomial that is shared, so that equal factors are the same object."""

    __slots__ = ("_powers", "key", "poly", "variable")

    def __init__(self, poly: Poly, key: str) -> None:
        self.poly, self.key = poly, key
        self.variable: int | None = variables_of(poly)[0] if len(poly) == 1 else None
        self._powers = {1: poly}

    def power(self, n: int) -> Poly:
        if n not in self._powers:
            self._powers[n] = _power(self.poly, n)
        return self._powers[n]


def variables_of(poly: Poly) -> list[int]:
    """The indices of the variables that occur in `poly`."""
    return [index for index, degree in enumerate(poly.degrees()) if degree > 0]


def coefficients_in(poly: Poly, index: int) -> list[Poly]:
    """`poly` as a polynomial in one variable, lowest power first."""
    variable, found = poly.context().gen(index), []
    while not poly.is_zero():
        poly, low = divmod(poly, variable)
        found.append(low)
    return found


def product(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > _MAX_PRODUCT or len(result := a * b) > MAX_TERMS:
        raise LimitError(f"an exact intermediate result is beyond the limit of {MAX_TERMS} terms")
    return result


def _power(poly: Poly, n: int) -> Poly:
    if n > 100_000 and (len(poly) > 1 or abs(poly.leading_coefficient()) != 1):
        raise LimitError(f"the power {n} is beyond the limit of 100000")
    if len(poly) <= 1 or n < 2:
        return poly**n
    poll()
    half = _power(poly, n // 2)
    square = product(half, half)
    return product(square, poly) if n % 2 else square


class Ring:
    """The variables, and the relations `variable^q = value` that those which are roots obey."""

    def __init__(self) -> None:
        self.size = 0
        self.context = fmpq_mpoly_ctx.get(("x", 16), "lex")
        self.relations: dict[int, tuple[int, Fraction]] = {}
        self.changes: list[Callable[[Poly], Poly]] = []
        self._factors: dict[str, Factor] = {}

    def new_variable(self) -> int:
        if self.size == self.context.nvars():
            wider = self.context = fmpq_mpoly_ctx.get(("x", 2 * self.size), "lex")
            self._change(lambda poly: poly.project_to_context(wider))
        self.size += 1
        return self.size - 1

    def refine(self, index: int, k: int) -> None:
        """Let a variable stand for the k-th root of what it stood for. Existing fractions keep their value."""
        strides = [k if i == index else 1 for i in range(self.context.nvars())]
        self._change(lambda poly: poly.inflate(strides))
        if index in self.relations:
            degree, value = self.relations[index]
            self.relations[index] = (degree * k, value)

    def _change(self, change: Callable[[Poly], Poly]) -> None:
        self.changes.append(change)
        self._factors = {}

    def constant(self, value: int | fmpq) -> Fraction:
        return Fraction(self, self.context.constant(value), {})

    def variable(self, index: int) -> Fraction:
        return Fraction(self, self.context.gen(index), {})

    def factorise(self, poly: Poly) -> tuple[fmpq, Denominator]:
        """A constant and shared factors whose product is `poly`. A very large factor is left whole."""
        monomial = poly.term_content()
        pairs = [(self.context.gen(i), degree) for i, degree in enumerate(monomial.degrees()) if degree > 0]
        rest = poly / monomial
        if len(rest) > _FACTOR_TERMS or max(rest.degrees()) > _FACTOR_DEGREE:
            constant = rest.leading_coefficient()
            pairs.append((rest / constant, 1))
        else:
            constant, more = rest.factor()
            pairs += more
        return constant, {self._shared(factor): int(n) for factor, n in pairs}

    def _shared(self, poly: Poly) -> Factor:
        key = str(poly)
        if key not in self._factors:
            self._factors[key] = Factor(poly, key)
        return self._factors[key]

    def ratio(self, top: Poly, bottom: Denominator | None = None, cancel: bool = True) -> Fraction:
        """top/bottom, with the roots in `top` reduced by their relations and common factors cancelled."""
        if top.is_zero():
            return Fraction(self, top, {})
        bottom = bottom or {}
        if self.relations:
            degrees = top.degrees()
            for index, (degree, value) in self.relations.items():
                if degrees[index] >= degree:
                    high, low = divmod(top, self.context.gen(index) ** degree)
                    return self.ratio(high, bottom) * value + self.ratio(low, bottom)
        if not cancel:
            return Fraction(self, top, bottom)
        left = {}
        for factor, n in bottom.items():
            top, n = _cancel(top, factor, n)
            if n:
                left[factor] = n
        return Fraction(self, top, left)

    def total(self, terms: Iterable[Fraction]) -> Fraction:
        """The sum, over the least common denominator."""
        poll()
        parts = [term for term in list(terms) if term]
        common: Denominator = {}
        for part in parts:
            for factor, n in part.bottom.items():
                common[factor] = max(n, common.get(factor, 0))
        top = self.context.constant(0)
        for part in parts:
            scaled = part.top
            for factor, n in common.items():
                if missing := n - part.bottom.get(factor, 0):
                    scaled = product(scaled, factor.power(missing))
            top += scaled
        return self.ratio(top, common)

    def dot(self, pairs: Iterable[tuple[Fraction, Fraction]]) -> Fraction:
        """The sum of products, cancelled once at the end."""
        return self.total(a.times(b, cancel=False) for a, b in pairs if a and b)


def _cancel(top: Poly, factor: Factor, n: int) -> tuple[Poly, int]:
    if factor.variable is not None:
        shared = min(n, int(top.term_content().degrees()[factor.variable]))
        return (top / factor.power(shared), n - shared) if shared else (top, n)
    # Dividing a sparse polynomial of huge degree could fill the memory with the quotient.
    while n and len(top) > 1 and max(top.degrees()) <= 20 * _FACTOR_DEGREE:
        try:
            top, n = top / factor.poly, n - 1
        except InexactDivision:
            break
    return top, n


class Fraction:
    """An element of the field of fractions of a `Ring`. It is falsy when its numerator is the zero polynomial."""

    __slots__ = ("_age", "_bottom", "_top", "ring")

    def __init__(self, ring: Ring, top: Poly, bottom: Denominator) -> None:
        self.ring, self._top, self._bottom, self._age = ring, top, bottom, len(ring.changes)

    @property
    def top(self) -> Poly:
        if self._age != len(self.ring.changes):
            self._catch_up()
        return self._top

    @property
    def bottom(self) -> Denominator:
        if self._age != len(self.ring.changes):
            self._catch_up()
        return self._bottom

    def _catch_up(self) -> None:
        def renewed(poly: Poly) -> Poly:
            for change in self.ring.changes[self._age :]:
                poly = change(poly)
            return poly

        top = renewed(self._top)
        bottom: Denominator = {}
        for old, n in self._bottom.items():
            constant, factors = self.ring.factorise(renewed(old.poly))
            top /= constant**n
            for factor, k in factors.items():
                bottom[factor] = bottom.get(factor, 0) + k * n
        self._top, self._bottom, self._age = top, bottom, len(self.ring.changes)

    def __bool__(self) -> bool:
        return not self._top.is_zero()

    def rational(self) -> fmpq | None:
        """The value, if it is a rational number."""
        if self.bottom or not self.top.is_constant():
            return None
        return self.top.leading_coefficient() if self else fmpq(0)

    def variables(self) -> set[int]:
        polys = [self.top, *(factor.poly for factor in self.bottom)]
        return {index for poly in polys for index in variables_of(poly)}

    def factors(self) -> tuple[fmpq, Denominator]:
        """A constant and factors with positive or negative exponents, whose product is this fraction."""
        constant, factors = self.ring.factorise(self.top)
        for factor, n in self.bottom.items():
            factors[factor] = factors.get(factor, 0) - n
        return constant, {factor: n for factor, n in factors.items() if n}

    def monomials(self) -> list[tuple[fmpq, Fraction]]:
        """This fraction as a sum of rational multiples of fractions whose numerator is one monomial."""
        simple = {factor: n for factor, n in self.bottom.items() if factor.variable is not None}
        divisor = self.ring.context.constant(1)
        for factor, n in self.bottom.items():
            if factor.variable is None:
                divisor *= factor.power(n)
        return [
            (multiple, self.ring.ratio(self.ring.context.term(exp_vec=exponents), bottom))
            for poly, bottom in zip(divmod(self.top, divisor), (simple, self.bottom), strict=True)
            for exponents, multiple in poly.terms()
        ]

    def _like(self, other: Fraction | int | fmpq) -> Fraction:
        return other if isinstance(other, Fraction) else self.ring.constant(other)

    def __neg__(self) -> Fraction:
        return Fraction(self.ring, -self.top, self.bottom)

    def __add__(self, other: Fraction | int | fmpq) -> Fraction:
        return self.ring.total([self, self._like(other)])

    def __sub__(self, other: Fraction | int | fmpq) -> Fraction:
        return self + -self._like(other)

    def __rsub__(self, other: int | fmpq) -> Fraction:
        return -self + other

    def __mul__(self, other: Fraction | int | fmpq) -> Fraction:
        if isinstance(other, Fraction):
            return self.times(other)
        return Fraction(self.ring, self.top * other, self.bottom if other else {})

    def times(self, other: Fraction, cancel: bool = True) -> Fraction:
        bottom = dict(self.bottom)
        for factor, n in other.bottom.items():
            bottom[factor] = bottom.get(factor, 0) + n
        return self.ring.ratio(product(self.top, other.top), bottom, cancel)

    def __truediv__(self, other: Fraction | int | fmpq) -> Fraction:
        return self * self._like(other).inverse()

    def inverse(self) -> Fraction:
        if not self:
            raise DomainError("division by an expression that is identically zero")
        ring = self.ring
        constant, factors = ring.factorise(self.top)
        top = ring.context.constant(1 / constant)
        for factor, n in self.bottom.items():
            top = product(top, factor.power(n))
        roots = {factor: n for factor, n in factors.items() if factor.variable in ring.relations}
        result = ring.ratio(top, {factor: n for factor, n in factors.items() if factor not in roots})
        for factor, n in roots.items():  # 1/r = r^(q-1)/value, where r^q = value
            assert factor.variable is not None
            degree, value = ring.relations[factor.variable]
            result = result * ring.ratio(factor.power(degree - n)) / value
        return result

    def __pow__(self, n: int) -> Fraction:
        if n < 0:
            return self.inverse() ** -n
        if n > 2 and not self.variables().isdisjoint(self.ring.relations):
            half = self ** (n // 2)
            return half * half * self if n % 2 else half * half
        return self.ring.ratio(_power(self.top, n), {factor: k * n for factor, k in self.bottom.items() if n})
