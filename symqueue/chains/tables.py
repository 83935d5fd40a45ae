"""Distributions read from a truncated chain."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import poisson

from symqueue.algebra.budget import poll
from symqueue.errors import LimitError
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind
from symqueue.numeric.inversion.lattice import Lattice

_MAX_WORK = 3e9


class Table(Lattice):
    """The masses of 0, 1, 2, ..., each with a `relative` error, and an `absolute` one from the cut."""

    def __init__(self, masses: Floats, relative: float, absolute: float) -> None:
        super().__init__()
        masses = np.append(masses, 0)
        self._values = {"pmf": masses, "cdf": masses.cumsum(), "sf": np.append(masses[:0:-1].cumsum()[::-1], 0)}
        self._relative, self._absolute = relative, absolute

    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        values = self._values[kind]
        found = values[np.minimum(k, len(values) - 1).astype(np.intp)]
        return Estimate(found, self._relative * found + self._absolute)

    def support(self) -> tuple[float, float]:
        taken = np.flatnonzero(self._values["pmf"])
        return float(taken[0]), np.inf if self._absolute else float(taken[-1])


class Steps:
    """A chain that is stopped at `exits`, uniformised: the mass that stops at each step, and that which is left."""

    def __init__(self, start: Floats, rates: Any, exits: Floats, pace: float | None, absolute: float) -> None:
        leaving = np.asarray(rates.sum(axis=1)).ravel() + exits
        self.pace, self.absolute = pace or float(leaving.max()), absolute
        self._step = (rates.T / self.pace + sparse.diags_array(np.maximum(1 - leaving / self.pace, 0))).tocsr()
        self._vector, self._exits = start, exits / self.pace
        self._stopped, self._left = [0.0], [1.0]

    def upto(self, count: int) -> dict[str, Floats]:
        """From the step 0 to `count`, or to where nothing is left."""
        while len(self._left) <= count and self._left[-1] > 1e-60:
            poll()
            if len(self._left) * (self._step.nnz + 2000) > _MAX_WORK:
                raise LimitError("this time is too long for the truncated chain to be run up to it")
            self._stopped.append(float(self._vector @ self._exits))
            self._vector = self._step @ self._vector
            self._left.append(float(self._vector.sum()))
        stopped = np.array([*self._stopped, 0])
        return {"pmf": stopped, "cdf": stopped.cumsum(), "sf": np.array([*self._left, 0])}

    def estimate(self, values: Floats) -> Estimate:
        return Estimate(values, values * (1e-13 + 2e-16 * len(self._left)) + self.absolute + 1e-60)


class StepCount(Lattice):
    def __init__(self, steps: Steps) -> None:
        super().__init__()
        self._steps = steps

    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        values = self._steps.upto(int(min(k.max(initial=0), 1e15)))[kind]
        return self._steps.estimate(values[np.minimum(k, len(values) - 1).astype(np.intp)])

    def support(self) -> tuple[float, float]:
        return float(np.argmax(self._steps.upto(1000)["pmf"] > 0)), np.inf


class PassageTime(Distribution):
    """The steps come as a Poisson process, so each value is a sum of positive terms."""

    def __init__(self, steps: Steps, mean: float) -> None:
        self._steps, self._mean = steps, mean

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        found = np.zeros(len(t))
        for i, mean in enumerate(np.minimum(self._steps.pace * t, 1e15) if kind != "pmf" else ()):
            spread = 18 * np.sqrt(mean) + 60
            values = self._steps.upto(int(mean + spread) + 1)["pmf" if kind == "pdf" else kind]
            values = np.append(values[1:], 0) * self._steps.pace if kind == "pdf" else values
            last = min(int(mean + spread), len(values) - 1)
            k = np.arange(last + 1)
            found[i] = poisson.pmf(k, mean) @ values[k] + poisson.sf(last, mean) * values[last]
        return self._steps.estimate(found)

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def typical(self) -> float:
        return self._mean
