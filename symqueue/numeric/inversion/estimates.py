"""Values with their errors, the accuracy that is sought, and what every method of inversion offers."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from math import frexp
from typing import Literal, NamedTuple

import numpy as np
from flint import acb
from numpy.typing import NDArray

from symqueue.algebra.precision import working_precision

Kind = Literal["cdf", "sf", "pdf", "pmf"]
Floats = NDArray[np.floating]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

UNDERFLOW = 1e-300
"""The size below which no relative accuracy is sought."""

_ROUNDING = 2e-15
_PRECISIONS = (96, 192, 384, 1280, 4096, 16384)


class Estimate(NamedTuple):
    """Values, and an estimate of the absolute error of each."""

    value: Floats
    error: Floats

    @staticmethod
    def exactly(values: Iterable[float]) -> Estimate:
        value = np.fromiter(values, float)
        return Estimate(value, np.zeros(len(value)))

    @staticmethod
    def unknown(size: int) -> Estimate:
        return Estimate(np.zeros(size), np.full(size, np.inf))

    @staticmethod
    def of_balls(balls: Iterable[acb]) -> Estimate:
        """The real parts of balls. One that is not finite, as a ball or as a float, has an infinite error."""
        pairs = np.array([(float(part), float(part.rad())) for part in (ball.real for ball in balls)]).reshape(-1, 2)
        pairs[~np.isfinite(pairs).all(axis=1)] = 0, np.inf
        return Estimate(*pairs.T)

    def put(self, where: Indices | Flags, part: Estimate) -> None:
        self.value[where], self.error[where] = part

    def improve(self, where: Indices, part: Estimate) -> None:
        """Take over those values of `part` whose errors are smaller."""
        better = part.error <= self.error[where]
        self.put(where[better], Estimate(part.value[better], part.error[better]))

    def within(self, relative: float, least: Floats) -> Flags:
        """Where the error is at most `relative` times the value, or times `least` if that is more."""
        return self.error <= relative * np.maximum(abs(self.value), least)

    def enough(self, least: Floats) -> Flags:
        """Where the error is well within the promise: 1e-10 of 1 or of the value, and at most 1e-9 of the value."""
        return self.within(1e-9, least) & self.within(1e-10, np.maximum(least, 1))


class Distribution(ABC):
    """The numbers of one law on [0, oo)."""

    @abstractmethod
    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        """The function `kind` at finite t >= 0. Relative accuracy is sought in values down to `least`."""

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The least and the greatest value of the variable."""

    def atoms(self, limit: float) -> list[float]:
        """Points up to `limit`, at least, among which are all that have a mass."""
        return []

    def nearest_atoms(self, t: Floats) -> Floats:
        """For each finite t, the nearest of those points, or 0."""
        atoms = np.array(sorted({0.0, *self.atoms(t.max(initial=0))}))
        return atoms[np.searchsorted((atoms[1:] + atoms[:-1]) / 2, t)]

    def has_exact_atoms(self, limit: float) -> bool:
        """Whether the points are short binary numbers, such as 3 or 0.25, which floats reach without rounding."""
        return all(map(is_short, self.atoms(limit)))

    def snapped(self, t: Floats) -> Floats:
        """`t`, with an atom in place of each float that misses it only by rounding, as 3 * 0.7 misses 2.1."""
        if self.has_exact_atoms(t.max(initial=0)):
            return t
        atoms = self.nearest_atoms(t)
        return np.where(abs(t - atoms) <= _ROUNDING * atoms, atoms, t)

    def typical(self) -> float:
        """A positive value within a few orders of magnitude of the bulk of the law."""
        return 1.0

    def vanishes_after(self, t: float) -> bool:
        """Whether P(X > t) cannot be told from zero."""
        tail = self.evaluate("sf", np.array([t]), np.array([UNDERFLOW]))
        return bool(abs(tail.value[0]) <= tail.error[0] < 1e-20)


def is_short(number: float) -> bool:
    return (frexp(number)[0] * 2**30).is_integer()


def refined(balls: Callable[[Indices], Iterable[acb]], least: Floats) -> Estimate:
    """`balls(indices)` as floats, each at a working precision that makes it right to the last digit."""
    found, pending = Estimate.unknown(len(least)), np.arange(len(least))
    for precision in _PRECISIONS:
        if len(pending):
            with working_precision(precision):
                found.put(pending, Estimate.of_balls(balls(pending)))
            pending = np.flatnonzero(~found.within(1e-17, least))
    return found
