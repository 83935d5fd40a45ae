"""The numbers of a mixture, from those of its parts."""

from collections.abc import Sequence

import numpy as np

from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind


class Mixed(Distribution):
    """Each part comes with its probability, which is positive."""

    def __init__(self, parts: Sequence[tuple[float, Distribution]]) -> None:
        self._parts = parts

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        return Estimate(*np.sum([p * np.array(part.evaluate(kind, t, least)) for p, part in self._parts], axis=0))

    def support(self) -> tuple[float, float]:
        starts, ends = zip(*(part.support() for _, part in self._parts), strict=True)
        return min(starts), max(ends)

    def nearest_atoms(self, t: Floats) -> Floats:
        found = np.array([part.nearest_atoms(t) for _, part in self._parts])
        return found[abs(found - t).argmin(axis=0), np.arange(len(t))]

    def has_exact_atoms(self, limit: float) -> bool:
        return all(part.has_exact_atoms(limit) for _, part in self._parts)

    def typical(self) -> float:
        return max(self._parts, key=lambda pair: pair[0])[1].typical()
