"""Confidence intervals from simulated output."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from symqueue.errors import DomainError
from symqueue.proof.evidence import Evidence

CONFIDENCE = 0.999
"""High, because a report shows dozens of intervals and a miss should mean something."""
BATCHES = 40
WARM_UP = 0.05


@dataclass(frozen=True)
class Estimate:
    """A simulated value, and the half-width of its interval at `CONFIDENCE`."""

    value: float
    half_width: float

    def contains(self, value: float) -> bool:
        return abs(float(value) - self.value) <= self.half_width

    def against(self, quantity: str, setting: str, **predictions: float) -> Evidence:
        """This estimate beside the values that formulas give, such as `printed=` and `corrected=`."""
        values = {name.replace("_", " "): float(value) for name, value in predictions.items()}
        return Evidence(quantity, setting, self.value, self.half_width, CONFIDENCE, values)


def independent_mean(values: ArrayLike) -> Estimate:
    """The mean of independent replications, with Student's interval."""
    data = np.asarray(values, dtype=float)
    error = data.std(ddof=1) / np.sqrt(data.size)
    return Estimate(float(data.mean()), float(stdtrit(data.size - 1, (1 + CONFIDENCE) / 2) * error))


def batch_mean(values: ArrayLike, weights: ArrayLike | None = None) -> Estimate:
    """The long-run (weighted) mean of one correlated run.

    After a warm-up the run is cut into long batches, whose means are nearly independent. With weights, such as the
    time spent in each state, the interval is that of a ratio.
    """
    data = np.asarray(values, dtype=float)
    mass = np.ones_like(data) if weights is None else np.asarray(weights, dtype=float)
    length = int(data.size * (1 - WARM_UP)) // BATCHES
    if length < 10:
        raise DomainError(f"{data.size} observations are too few for {BATCHES} batches")
    totals, sizes = (part[-length * BATCHES :].reshape(BATCHES, length).sum(axis=1) for part in (data * mass, mass))
    mean = totals.sum() / sizes.sum()
    return Estimate(float(mean), independent_mean((totals - mean * sizes) / sizes.mean()).half_width)
