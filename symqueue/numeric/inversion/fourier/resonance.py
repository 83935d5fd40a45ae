"""Finding the frequencies at which a law keeps oscillating, as one that is nearly on a lattice does.

A Fourier series that is cut off well below such a frequency converges, but to the wrong value. There are two kinds:
a singularity of the transform near the imaginary axis, as in a geometric sum of nearly equal times; and a narrow peak
of a high power or an exponential, as in a sum of very many of them.
"""

from functools import cache, cached_property, partial
from itertools import islice
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb

from symqueue.algebra.precision import working_precision
from symqueue.numeric.inversion.arithmetic import Transform
from symqueue.numeric.inversion.estimates import Floats

_DIFFERENCES = 6
_DISTANCE = 0.1
"""How far right of the axis the first scan runs, as a share of the frequency."""
_HIGH_POWER, _PEAKS = 8, 10


class Resonance(NamedTuple):
    """An oscillation like exp(-damping t) cos(frequency t), or one that dies faster."""

    frequency: float
    damping: float


class Resonances:
    """Those of one transform, sought between two frequencies when first needed, and kept up to the `highest`."""

    def __init__(self, transform: Transform, low: float, high: float, highest: float = np.inf) -> None:
        self._transform, self._highest = transform, highest
        self._scan = np.exp(np.arange(np.log(low), np.log(high), _DISTANCE / 2))
        self._approached = cache(partial(_approach, transform))

    def alive(self, above: float, damping: float) -> list[float]:
        """The first few frequencies of each kind above one, that are damped less than `damping`."""
        near = (self._approached(frequency) for frequency in self._rough[self._rough > above / 1.5].tolist())
        kinds = ((found.frequency for found in near if found.damping < damping), *self._peaks_of_powers)
        return [f for kind in kinds for f in islice((f for f in kind if above < f < self._highest), 2)]

    @cached_property
    def _rough(self) -> Floats:
        return self._scan[_peaks(_roughness(self._transform, self._scan * (_DISTANCE + 1j))) + _DIFFERENCES // 2]

    @cached_property
    def _peaks_of_powers(self) -> list[list[float]]:
        """For each high power and exponential, the frequencies of its peaks from the highest down."""
        expr, variable = self._transform.expr, self._transform.variable
        powers = [power for power in expr.atoms(sp.Pow) if power.exp.is_number and abs(power.exp) > _HIGH_POWER]
        logarithms = [p.exp * sp.log(p.base, evaluate=False) for p in powers if p.base.diff(variable).has(variable)]
        logarithms += [call.exp for call in expr.atoms(sp.exp) if not call.exp.is_polynomial(variable)]
        return [
            _peak_frequencies(Transform(part, variable), self._scan)
            for part in sorted(logarithms, key=sp.default_sort_key)
            if part.free_symbols == {variable}
        ]


def _peaks(values: Floats) -> np.ndarray:
    return np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] > values[2:])) + 1


def _peak_frequencies(logarithm: Transform, scan: Floats) -> list[float]:
    """The first peaks on the imaginary axis of a factor with this logarithm, unless it is negligible there."""

    def height(frequencies: Floats) -> Floats:
        with working_precision(64):
            values = logarithm.accurately(np.array([acb(1e-12 * f, f) for f in frequencies.ravel().tolist()]))
        return np.array([float(value.real) for value in values]).reshape(frequencies.shape)

    heights = height(scan)
    found = scan[_peaks(heights)[:_PEAKS]]
    if not len(found):
        return []
    for step in _DISTANCE / 4.0 ** np.arange(1, 14):
        trials = found[:, None] * (1 + step * np.arange(-3, 4))
        found = trials[np.arange(len(found)), height(trials).argmax(axis=1)]
    losses = np.round(heights[0] - height(found), 1)
    return [f for loss, f in sorted(zip(losses, found, strict=True)) if loss < 70]


def _roughness(transform: Transform, points: np.ndarray) -> Floats:
    """The size of a high difference, in which the nearest singularity outweighs all else."""
    with working_precision(96):
        differences = np.diff(transform.accurately(np.array([acb(point) for point in points.tolist()])), _DIFFERENCES)
        return np.array([float(abs(difference)) if abs(difference) > 1e-24 else 0.0 for difference in differences])


def _approach(transform: Transform, frequency: float) -> Resonance:
    """Follows a peak towards the axis until it flattens, which it does at about the singularity's distance."""
    distance, height = _DISTANCE * frequency, 0.0
    offsets = np.arange(-2 - _DIFFERENCES // 2, 3 + _DIFFERENCES // 2) / 2
    while distance > 1e-12 * frequency:
        roughness = _roughness(transform, distance + 1j * (frequency + distance * offsets))
        frequency += distance * offsets[roughness.argmax() + _DIFFERENCES // 2]
        if roughness.max() <= height / 16:
            return Resonance(frequency, distance)
        distance, height = distance / 2, roughness.max()
    return Resonance(frequency, 0.0)
