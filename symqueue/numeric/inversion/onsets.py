"""Sums of terms c (t - d)^(p - 1)/Gamma(p) for t >= d, known both as functions and as transforms."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb

from symqueue.numeric.inversion.arithmetic import Balls
from symqueue.numeric.inversion.asymptotic import UNIT, from_units
from symqueue.numeric.inversion.kinks import Onsets


class _Onset(NamedTuple):
    """The terms at one delay whose powers are `fraction` plus a whole number."""

    place: float
    delay: arb
    fraction: arb
    in_frequency: acb_poly
    in_time: acb_poly


class SingularPart:
    """What takes the kinks out of a function, for a Fourier series that ends near `frequency`.

    The series at a kink is asymptotic, so it is cut after the term that is smallest at that frequency.
    """

    def __init__(self, onsets: Onsets, frequency: float) -> None:
        self._onsets = []
        for delay, terms in onsets.items():
            last = min(terms, key=lambda p: float(abs(terms[p]).log()) - p / UNIT * np.log(frequency))
            rows: dict[int, dict[int, acb]] = defaultdict(dict)
            for power, c in terms.items():
                if 0 <= power <= last:
                    rows[power % UNIT][power // UNIT] = c.mid()
            for units, row in rows.items():
                fraction, plain = from_units(units), [row.get(n, acb(0)) for n in range(max(row) + 1)]
                divided = [c * (fraction + n).rgamma() for n, c in enumerate(plain)]
                in_time = acb_poly(divided if units else divided[1:])
                self._onsets.append(_Onset(delay / UNIT, from_units(delay), fraction, acb_poly(plain), in_time))

    def __len__(self) -> int:
        return len(self._onsets)

    def transform(self, s: Balls, origin: arb) -> Balls:
        """The transform, with time counted from `origin`, at equally spaced points."""
        inverse, total = acb(1) / s, np.zeros(len(s), object)
        roots: dict[float, Balls] = {}
        for onset in self._onsets:
            values = np.array(onset.in_frequency.evaluate(list(inverse), algorithm="iter"))
            if onset.fraction != 0:
                key = float(onset.fraction)
                if key not in roots:
                    roots[key] = inverse ** acb(onset.fraction)
                values *= roots[key]
            total += values * _progression(
                (origin - onset.delay) * s[0], (origin - onset.delay) * (s[1] - s[0]), len(s)
            )
        return total

    def __call__(self, t: float) -> acb:
        """The value just right of t. A term that is infinite there is left out."""
        total = acb(0)
        for onset in self._onsets:
            if t > onset.place:
                x = t - onset.delay
                total += onset.in_time(x) if onset.fraction == 0 else onset.in_time(x) * x ** (onset.fraction - 1)
            elif t == onset.place and onset.fraction == 0:
                total += onset.in_time[0]
        return total

    def bound(self, length: float) -> float:
        """A bound on the size of the terms, up to `length` after their onsets."""
        x = arb(length)
        sizes = (
            abs(c) * x ** (n + (onset.fraction - 1 if onset.fraction != 0 else 0))
            for onset in self._onsets
            for n, c in enumerate(onset.in_time.coeffs())
        )
        return float(sum(sizes))


def _progression(first: acb, step: acb, count: int) -> Balls:
    """exp(first + k step) for k below `count`, by doubling, which keeps the balls small."""
    values = np.array([first.exp()])
    while len(values) < count:
        values = np.concatenate([values, values[: count - len(values)] * (step * len(values)).exp()])
    return values
