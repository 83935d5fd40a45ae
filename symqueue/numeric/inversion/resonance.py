"""Finding the frequencies at which a law keeps oscillating, as one that is nearly on a lattice does.

Each is a singularity of the transform near the imaginary axis. A Fourier series that is cut off well below it
converges, but to the wrong value.
"""

from typing import NamedTuple

import numpy as np
from flint import acb, ctx

from symqueue.numeric.inversion.arithmetic import Transform
from symqueue.numeric.inversion.estimates import Floats

_DIFFERENCES = 6
_DISTANCE = 0.1
"""How far right of the axis the first scan runs, as a share of the frequency."""


class Resonance(NamedTuple):
    """An oscillation like exp(-damping t) cos(frequency t), or one that dies faster."""

    frequency: float
    damping: float


def resonances(transform: Transform, low: float, high: float) -> list[Resonance]:
    """The peaks of roughness between two frequencies, in increasing order."""
    frequencies = np.exp(np.arange(np.log(low), np.log(high), _DISTANCE / 2))
    roughness = _roughness(transform, frequencies * (_DISTANCE + 1j))
    peaks = (roughness[1:-1] > roughness[:-2]) & (roughness[1:-1] > roughness[2:])
    return [_approach(transform, frequency) for frequency in frequencies[np.flatnonzero(peaks) + 1 + _DIFFERENCES // 2]]


def _roughness(transform: Transform, points: np.ndarray) -> Floats:
    """The size of a high difference, in which the nearest singularity outweighs all else."""
    with ctx.workprec(96):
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
