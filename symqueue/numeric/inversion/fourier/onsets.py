"""Sums of terms c x^(p - 1) exp(-a x)/Gamma(p) for x = t - d >= 0, known both as functions and as transforms."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from flint import acb, acb_mat, acb_poly, arb
from numpy.polynomial.polynomial import polyval

from symqueue.numeric.inversion.arithmetic import Balls, progression
from symqueue.numeric.inversion.estimates import Estimate, Floats
from symqueue.numeric.inversion.fourier.asymptotic import UNIT, from_units
from symqueue.numeric.inversion.fourier.kinks import Onsets

_MORE_TERMS = 8


class _Onset(NamedTuple):
    """The terms at one delay whose powers are `fraction` plus a whole number, as polynomials in a/(s + a) and a x."""

    place: float
    delay: arb
    fraction: arb
    in_frequency: list[acb]
    in_time: acb_poly


class SingularPart:
    """The terms that are subtracted to remove a function's kinks, for a Fourier series that ends near `frequency`.

    The series at a kink is asymptotic, so it is cut after the term that is smallest at that frequency. It is rewritten
    in terms that die away at the rate a = `damping`, since bare powers of x would dwarf the function further on.
    Terms whose logarithm is below `negligible` at that frequency are left out.
    """

    def __init__(self, onsets: Onsets, frequency: float, damping: float, negligible: float) -> None:
        self._damping, self._onsets = damping, []
        a, ratio = arb(damping), np.log(damping / frequency)

        def size(c: acb, power: float) -> float:
            return float(abs(c).log()) + power * ratio + np.log(frequency)

        for delay, terms in onsets.items():
            scaled = {power: (c * a ** -from_units(power)).mid() for power, c in terms.items() if power >= 0}
            last = min(scaled, key=lambda power: size(scaled[power], power / UNIT), default=0)
            rows: dict[int, dict[int, acb]] = defaultdict(dict)
            for power, c in scaled.items():
                if power <= last and size(c, power / UNIT) > negligible:
                    rows[power % UNIT][power // UNIT] = c
            for units, row in rows.items():
                fraction = from_units(units)
                damped = _damped(row, fraction, max(terms) // UNIT + _MORE_TERMS + max(row) // 4)
                while not size(damped[-1], len(damped) - 1 + units / UNIT) > negligible and len(damped) > 1:
                    damped.pop()
                divided = [c * a * (fraction + n).rgamma() for n, c in enumerate(damped)]
                in_time = acb_poly(divided if units else divided[1:])
                self._onsets.append(_Onset(delay / UNIT, from_units(delay), fraction, damped, in_time))

    def __len__(self) -> int:
        return len(self._onsets)

    def transform(self, s: Balls, origin: arb) -> Balls:
        """The transform, with time counted from `origin`, at equally spaced points."""
        inverse, total = acb(self._damping) / (s + acb(self._damping)), np.zeros(len(s), object)
        powers = [np.full(len(s), acb(1))]
        for _ in range(max(len(onset.in_frequency) for onset in self._onsets) - 1):
            powers.append(powers[-1] * inverse)
        rows = [onset.in_frequency + [0] * (len(powers) - len(onset.in_frequency)) for onset in self._onsets]
        products = (acb_mat(rows) * acb_mat([list(row) for row in powers])).tolist()
        roots: dict[float, Balls] = {}
        for onset, row in zip(self._onsets, products, strict=True):
            values = np.fromiter(row, object)
            if onset.fraction != 0:
                key = float(onset.fraction)
                if key not in roots:
                    roots[key] = inverse ** acb(onset.fraction)
                values *= roots[key]
            since = origin - onset.delay
            total += values * progression(since * s[0], since * (s[1] - s[0]), len(s))
        return total

    def __call__(self, t: float) -> acb:
        """The value just right of t. A term that is infinite there is left out."""
        total = acb(0)
        for onset in self._onsets:
            if t > onset.place:
                x = (t - onset.delay) * self._damping
                total += onset.in_time(x) * (-x).exp() * (1 if onset.fraction == 0 else x ** (onset.fraction - 1))
            elif t == onset.place and onset.fraction == 0:
                total += onset.in_time[0]
        return total

    def in_floats(self, t: Floats) -> Estimate:
        """The same for many t, with the error of rounding."""
        found = Estimate.exactly(np.zeros(len(t)))
        for onset in self._onsets:
            after = t >= onset.place if onset.fraction == 0 else t > onset.place
            value, size = _value_and_size(onset, (t[after] - onset.place) * self._damping)
            found.value[after] += value
            found.error[after] += size * 4e-16 * (2 + len(onset.in_time))
        return found

    def bound(self, distances: Floats) -> float:
        """The greatest size of the terms at these distances from their onsets."""
        return sum(_value_and_size(onset, distances * self._damping)[1].max() for onset in self._onsets)


def _damped(row: dict[int, acb], fraction: arb, last: int) -> list[acb]:
    """The sum of row[n] u^(fraction + n) in powers of v, for u = a/s = v/(1 - v) and v = a/(s + a)."""
    damped = [acb(0)] * (last + 1)
    for n, c in row.items():
        for k in range(last + 1 - n):
            damped[n + k] += c
            c = c * (fraction + n + k) / (k + 1)
    return [c.mid() for c in damped]


def _value_and_size(onset: _Onset, x: Floats) -> tuple[Floats, Floats]:
    terms = np.array([float(c.real) for c in onset.in_time.coeffs()] or [0.0])
    with np.errstate(all="ignore"):
        factor = np.exp(-x) * (1 if onset.fraction == 0 else x ** float(onset.fraction - 1))
        return polyval(x, terms) * factor, polyval(x, abs(terms)) * factor
