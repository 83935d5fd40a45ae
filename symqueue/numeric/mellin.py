"""L(s) = E[X^n exp(-s X)] for Re s >= 0 in balls, from the moments M(p) = E[X^(n + p)] of complex order.

Near 0 and near infinity a series does it, with the first term left out as the bound. In between,

    L(s) = 1/(2 pi i) * integral of Gamma(p) M(-p) s^-p dp along Re p = c.

The trapezoidal rule with step h makes that a polynomial in s^(-i h), whose coefficients serve every s. By Poisson's
summation formula its error is the sum over m != 0 of L(s exp(2 pi m/h)) exp(2 pi m c/h).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from math import cos, inf, log, pi

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.precision import working_precision

_LENGTHS = (2, 4, 8, 16, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768)
_MAX_BITS, _MAX_NODES = 448, 200_000
_NAN = acb("nan")


def _log(value: acb) -> float:
    return float(abs(value).upper().log())


def _blurred(value: acb, logarithm: float) -> acb:
    """The midpoint of `value`, with an error of exp(logarithm)."""
    error = arb(0, 1) * arb(logarithm).exp()
    return value.mid() + acb(error, error)


class _Series:
    """The sum of coefficient(j) u^j, where the error of stopping is at most twice the next term at |u| = exp(size)."""

    def __init__(self, coefficient: Callable[[int], acb]) -> None:
        self._coefficient, self._poly = coefficient, lru_cache(maxsize=64)(self._first)
        with working_precision(64):
            self._sizes = {n: _log(coefficient(n)) for n in (0, 1, *_LENGTHS)}

    def _first(self, length: int, bits: int) -> acb_poly:
        return acb_poly([self._coefficient(j) for j in range(length)])

    def __call__(self, u: Callable[[], acb], size: float, depth: float) -> acb | None:
        """The sum with an error near exp(-depth), if few enough terms and bits give it."""
        largest = max(self._sizes[0], self._sizes[1] + size)
        for length in _LENGTHS:
            if (last := self._sizes[length] + length * size) < -depth:
                bits = 64 * (int((depth + max(0, 1.3 * largest)) / log(2)) // 64 + 2)
                with working_precision(bits):  # Horner's rule widens complex balls, but not the error of the midpoint
                    return _blurred(self._poly(length, bits)(u().mid()), max(last + 1, -depth - 20))
            if (largest := max(largest, last)) > 2 * depth:
                break
        return None


class Mellin(ABC):
    """The function for one shape and one order n, with scale 1."""

    def __init__(self, shape: sp.Expr, order: int) -> None:
        self.exact_shape, self.shape, self.order = shape, float(shape), order
        self._shape, self._rule = cache(lambda bits: Evaluator({})(shape)), lru_cache(maxsize=8)(self._trapezoid)
        self._taylor = _Series(lambda j: self._moment(acb(j)) / arb.fac_ui(j))

    @abstractmethod
    def moment(self, shape: acb, p: acb) -> acb:
        """E[X^p]."""

    @property
    @abstractmethod
    def abscissa(self) -> float:
        """A c for which M(-2c) is finite and not large."""

    @abstractmethod
    def far(self, s: acb, depth: float) -> acb | None:
        """The value with an error below exp(-depth), if s is large enough for that."""

    @property
    def entire(self) -> bool:
        return False

    def _moment(self, p: acb) -> acb:
        return self.moment(self._shape(ctx.prec), p + self.order)

    def __call__(self, s: acb) -> acb:
        """At the working precision; not finite where the mean diverges."""
        centre, depth = s.mid(), ctx.prec * log(2)
        if not s.is_finite() or (centre.real < 0 and not self.entire):
            return _NAN
        if centre.is_zero():
            value = self._moment(acb(0))
        elif (value := self._taylor(lambda: -centre, _log(centre), depth)) is None:
            if centre.real < 0:
                return _NAN
            value = self.far(centre, depth)
            if value is None:
                value = self._integral(centre if centre.imag >= 0 else centre.conjugate())
                value = value if centre.imag >= 0 else value.conjugate()
        slope = abs(self._moment(acb(1))) * (abs(value) * (1 + abs(s)) ** 200 if centre.real < 0 else 1)
        error = arb(0, 1) * slope * s.rad()
        return acb(value.real + error) if s.imag.is_zero() else value + acb(error, error)

    def _integrand(self, p: acb) -> acb:
        return p.gamma() * self._moment(-p)

    @cached_property
    def _bounds(self) -> list[float]:
        """For c and 2c, the logarithm of A with |L(s)| <= A |s|^-c: a generous upper sum of the integral's modulus."""
        bounds = []
        with working_precision(64):
            for c in (self.abscissa, 2 * self.abscissa):
                heights = [c / 100 * 1.2**j for j in range(110)]
                bounds.append(4 + max(_log(self._integrand(acb(c, y))) + pi * y / 2 + log(y + c) for y in heights))
        return bounds

    def _trapezoid(self, bits: int) -> tuple[acb, float, acb_poly] | None:
        """The first node, the step and the coefficients, for 0 <= arg s <= pi/2."""
        c, depth = self.abscissa, bits * log(2)
        step = arb(2 * pi * c / (depth + max(self._bounds[1], _log(self._moment(acb(0))), 0) + 2))
        sides = []
        for sign, growth in ((-1, 0.0), (1, pi / 2)):
            terms: list[acb] = []
            while len(terms) % 32 or not terms or _log(terms[-1]) + growth * float(step) * len(terms) > -depth - 12:
                terms.append(self._integrand(acb(c, step * sign * len(terms))) * step / (2 * arb.pi()))
                if len(terms) > _MAX_NODES:
                    return None
            sides.append(terms)
        return acb(c, step * (1 - len(sides[0]))), float(step), acb_poly(sides[0][:0:-1] + sides[1])

    def _integral(self, s: acb) -> acb:
        loss = 2 * self.abscissa * max(0.0, -_log(s))
        bits = min(48 * (int(ctx.prec + loss / log(2)) // 48 + 1), _MAX_BITS)
        with working_precision(bits + 48 + 2 * int(max(0, self._bounds[0]))):
            if (rule := self._rule(bits)) is None:
                return _NAN
            first, step, poly = rule
            logarithm = s.log()
            value = poly((acb(0, -step) * logarithm).exp().mid()).mid() * (-first * logarithm).exp()
            return _blurred(value, loss - bits * log(2))


class LogNormalMellin(Mellin):
    def moment(self, shape: acb, p: acb) -> acb:
        return ((shape * p) ** 2 / 2).exp()

    @property
    def abscissa(self) -> float:
        return min(4.0, 1.5 / self.shape)

    def far(self, s: acb, depth: float) -> acb | None:
        """Turn the path by arg s, and use exp(-x) <= (p/(e x))^p."""
        size, variance = _log(s), self.shape**2
        powers = [2.0 ** (j / 2) for j in range(-4, 40)]
        bound = min(p * (log(p) - 1 - size) + variance * (p - self.order) ** 2 / 2 for p in powers)
        bound += float(s.arg()) ** 2 / (2 * variance)
        return _blurred(acb(0), bound) if bound < -depth else None


class WeibullMellin(Mellin):
    def moment(self, shape: acb, p: acb) -> acb:
        return (1 + p / shape).gamma()

    @property
    def abscissa(self) -> float:
        return min(4.0, 0.47 * (self.shape + self.order))

    @property
    def entire(self) -> bool:
        return self.shape > 1

    def coefficient(self, j: int) -> acb:
        """That of s^-(n + k + j k) at infinity, for shape k."""
        k = self._shape(ctx.prec)
        return (-1) ** j * k * (k * (j + 1) + self.order).gamma() / arb.fac_ui(j)

    @cached_property
    def _at_infinity(self) -> _Series:
        return _Series(self.coefficient)

    def far(self, s: acb, depth: float) -> acb | None:
        """Expand exp(-x^k) along a path that is turned as far towards -arg s as keeps Re x^k >= 0."""
        k, angle = self.shape, abs(float(s.arg()))
        size = -_log(s) - log(cos(max(0.0, angle - pi / (2 * k))))
        lead = (k + self.order) * size
        total = self._at_infinity(lambda: s ** -self._shape(ctx.prec), k * size, max(depth + lead, 40))
        if total is None or lead == inf:
            return None
        with working_precision(ctx.prec + 64):
            excess = lead + (k + self.order) * _log(s)
            widened = _blurred(total, float(total.rad().log()) + excess)
            return widened * s ** -(self._shape(ctx.prec) + self.order)


@lru_cache(maxsize=32)
def mellin_for(kind: type[Mellin], shape: sp.Expr, order: int) -> Mellin:
    return kind(shape, order)
