"""Böhm's (7) and (8) summed as they are printed: series of Bessel functions under an integral.

For pi > mu the series in a alternates and loses up to (2 pi - mu) t/log(10) digits, so it is summed in ball arithmetic,
at a precision that allows for that. The integrands are positive, and are integrated in floats.
"""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from math import ceil, e, lgamma, log, sqrt

import numpy as np
from flint import arb, arb_poly, ctx, fmpq
from numpy.typing import NDArray
from scipy import special

from symqueue.algebra.precision import working_precision
from symqueue.errors import LimitError
from symqueue.models.transient_mm1.transforms import Queue

_TOLERANCE, _NEGLIGIBLE = 1e-9, 45
_MAX_ORDER, _MAX_HALVINGS, _REACH = 4000, 10, 3.25


def busy(queue: Queue, t: float, lengths: NDArray) -> NDArray:
    """Equation (7), for queue lengths from 1 on."""
    crowds = np.arange(1, lengths.max() + _most_arrivals(queue, t) + 1)[:, None]
    near, far = abs(lengths - crowds), lengths + crowds
    series, log_rho = _Series(queue, t), log(queue.lam / queue.mu)

    def integrand(since: float, before: float) -> NDArray:
        sums = series.logarithms(since, int(far.max()) + 1)
        terms = _log_h(queue, crowds, before) + log_rho * (lengths - crowds) / 2 + sums[near]
        return (np.exp(terms) * -np.expm1(sums[far] - sums[near])).sum(axis=0)

    with working_precision(256):
        lam, mu, m = arb(queue.lam), arb(queue.mu), queue.m
        x, decay = 2 * t * (lam * mu).sqrt(), (-(lam + mu) * t).exp()
        taboo = [
            float(decay * (lam / mu).sqrt() ** (j - m) * (x.bessel_i(abs(j - m)) - x.bessel_i(j + m)))
            for j in lengths.tolist()
        ]
    return taboo + _integral(integrand, t)


def on_vacation(queue: Queue, t: float, lengths: NDArray, as_printed: bool = False) -> NDArray:
    """Equation (8). With `as_printed`, H_j is the paper's integral of h_j, which makes the result wrong."""
    lam, pi, nu, series = queue.lam, queue.pi, queue.nu, _Series(queue, t, times_order=True)

    def integrand(since: float, before: float) -> NDArray:
        if as_printed:
            ways = special.gammaln(nu + lengths) - special.gammaln(lengths + 1) - lgamma(nu)
            mass = ways + nu * log(pi / (lam + pi)) + lengths * log(lam / (lam + pi))
            lasting = special.gammaincc(nu + lengths, (lam + pi) * before)
        else:
            mass, lasting = _log_poisson(lam * before, lengths), special.gammaincc(nu, pi * before)
        return lasting * np.exp(mass + series.logarithms(since, 1)[0]) / since

    return _integral(integrand, t)


def _log_poisson(mean: float, counts: NDArray) -> NDArray:
    return counts * log(mean) - mean - special.gammaln(counts + 1)


def _log_h(queue: Queue, arrivals: NDArray, t: float) -> NDArray:
    density = queue.nu * log(queue.pi * t) - queue.pi * t - log(t) - lgamma(queue.nu)
    return density + _log_poisson(queue.lam * t, arrivals)


def _most_arrivals(queue: Queue, t: float) -> int:
    """More arrivals in one vacation, which ends before t, need not be counted."""
    return ceil(e * max(queue.lam, sqrt(queue.lam * queue.mu)) * t) + _NEGLIGIBLE


class _Series:
    """exp(-(lambda + mu) s) times the sum over n and a of the weight in (6), rho^(-v/2) and I_(v+k)(c s).

    Here c = 2 sqrt(lambda mu) and v = m + a + nu n. Orders a whole number apart share one ladder of Bessel functions.
    """

    def __init__(self, queue: Queue, t: float, times_order: bool = False) -> None:
        self.queue, self.growth = queue, queue.pi + abs(queue.mu - queue.pi)
        count = self._orders(t)
        if count > _MAX_ORDER:
            raise LimitError(
                f"at t = {t:g} the series needs {count} orders, beyond {_MAX_ORDER}: use the default method"
            )
        self.weights: dict[Fraction, list[arb]] = defaultdict(lambda: [arb(0)] * count)
        with working_precision(self._bits(t)):
            ratio, root = arb(queue.pi) / queue.mu, (arb(queue.mu) / queue.lam).sqrt()
            for n in range(ceil(count / queue.nu)):
                shape = Fraction(str(queue.nu)) * n
                row, power = self.weights[shape % 1], _ball(shape)
                weight, step = ratio**power * root ** (power + queue.m), (1 - ratio) * root
                for a, place in enumerate(range(int(shape), count)):
                    row[place] += weight * (power + (a + queue.m)) if times_order else weight
                    weight *= step * (power + a) / (a + 1)

    def _orders(self, s: float) -> int:
        """The terms of order m + v add up to about (growth s)^v/v! at most, beside the first."""
        return ceil(e * self.growth * s + self.queue.nu) + _NEGLIGIBLE

    def _bits(self, s: float) -> int:
        return 128 + ceil((self.growth - self.queue.mu + self.queue.lam) * s / log(2))

    def logarithms(self, s: float, count: int) -> NDArray:
        """The logarithms of the sums for k = 0, 1, ..., count - 1."""
        queue, used = self.queue, self._orders(s)
        with working_precision(self._bits(s)):
            x, sums = 2 * s * (arb(queue.lam) * queue.mu).sqrt(), arb_poly()
            for fraction, weights in self.weights.items():
                ladder = _bessel_ladder(_ball(fraction + queue.m), used + count - 1, x)
                sums += arb_poly(weights[:used][::-1]) * arb_poly(ladder)
            values = [sums[used - 1 + k] for k in range(count)]
            if not all(value.rel_accuracy_bits() > 50 for value in values):
                raise LimitError(f"the series cancels beyond {ctx.prec} bits at s = {s:g}: use the default method")
            return np.array([float(value.log() - (arb(queue.lam) + queue.mu) * s) for value in values])


def _ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def _bessel_ladder(order: arb, count: int, x: arb) -> list[arb]:
    """I_order(x), I_(order + 1)(x), ..., by the recurrence downwards, in which every term is positive."""
    half, inverse, top = x / 2, 2 / x, order + count
    with working_precision(
        ctx.prec + 3 * ceil(float(x))
    ):  # with fewer bits, Arb takes an expansion that fails at high orders
        values = [half**v * (half * half).hypgeom_0f1(v + 1, regularized=True) for v in (top + 1, top)]
    for k in range(count):
        values.append(values[-2] + values[-1] * (inverse * (top - k)))
    return values[:1:-1]


def _integral(integrand: Callable[[float, float], NDArray], t: float) -> NDArray:
    """The integral of integrand(s, t - s) over 0 < s < t, to a relative tolerance in every component.

    The tanh-sinh rule of Takahasi and Mori is not slowed by the fractional powers at both ends.
    """

    def total(nodes: NDArray) -> NDArray:
        left, right = (t * special.expit(sign * np.pi * np.sinh(nodes)) for sign in (1, -1))
        weights = np.pi * np.cosh(nodes) * left * right / t
        return weights @ np.array([integrand(*ends) for ends in zip(left.tolist(), right.tolist(), strict=True)])

    step = _REACH / 8
    value = step * total(np.linspace(-_REACH, _REACH, 17))
    for _ in range(_MAX_HALVINGS):
        previous, value = value, (value + step * total(np.arange(step / 2 - _REACH, _REACH, step))) / 2
        step /= 2
        if np.all(abs(value - previous) <= _TOLERANCE * value + 1e-305):
            return value
    raise LimitError(f"the integral up to t = {t:g} did not converge: use the default method")
