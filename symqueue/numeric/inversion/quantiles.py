"""The least t at which a distribution function reaches p, for many p at once."""

from __future__ import annotations

import numpy as np

from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Indices, Kind
from symqueue.numeric.inversion.lattice import Lattice

_WIDTH = 1e-14
_MAX_STEPS = 300


class _Gap:
    """log(P(X <= t)/p), or log((1 - p)/P(X > t)) in the upper half. It is >= 0 just where p is reached.

    A value that is within its error of p counts as p, so that a level stretch at p is met at its left end.
    """

    def __init__(self, law: Distribution, p: Floats, complement: Floats, rounding: Floats) -> None:
        self._law, self._upper, self.target = law, p > 0.5, np.minimum(p, complement)
        self.error = np.zeros(len(p))
        self._slack = np.minimum(rounding, (1e-3 if isinstance(law, Lattice) else 1e-10) * self.target)

    def __call__(self, t: Floats, where: Indices) -> Floats:
        gaps = np.empty(len(t))
        sides: tuple[tuple[Kind, int], ...] = (("cdf", 1), ("sf", -1))
        for kind, sign in sides:
            if (chosen := self._upper[where] == (kind == "sf")).any():
                at, target = t[chosen], self.target[where[chosen]]
                value, error = self._law.evaluate(kind, at, target)
                self.error[where[chosen]] = error
                generous = value + sign * (
                    np.minimum(error, 1e-10 * target) + 4e-16 * target + self._slack[where[chosen]]
                )
                gaps[chosen] = sign * np.log(np.maximum(generous / target, 1e-300))
        return gaps


def quantiles(law: Distribution, p: Floats, complement: Floats, rounding: Floats) -> tuple[Floats, Estimate]:
    """The quantiles for 0 < p < 1, and the smaller of p and `complement` = 1 - p with the error in reaching it.

    A level may be off by `rounding`, so that the quantile at the float for P(X <= atom) is that atom.
    """
    gap = _Gap(law, p, complement, rounding)
    if isinstance(law, Lattice):
        found = law.multiples(_whole(gap, law))
    else:
        low, high = _narrowed(gap, *_bracket(gap, law.typical()))
        atoms = law.nearest_atoms(np.where(high < np.inf, high, 0))
        found = np.where((low < atoms) & (atoms <= high * (1 + _WIDTH)), atoms, high)
    return found, Estimate(gap.target, gap.error)


def _whole(gap: _Gap, law: Lattice) -> Floats:
    """Doubling and then halving, on the index of the multiple."""
    low, high = np.full(len(gap.target), -1.0), np.full(len(gap.target), np.inf)
    while True:
        middle = np.where(high < np.inf, np.floor((low + high) / 2), np.maximum(4 * low + 3, 0))
        if not len(some := np.flatnonzero((low < middle) & (middle < high) & (middle < 1e300))):
            return high
        reached = gap(law.multiples(middle[some]), some) >= 0
        high[some[reached]], low[some[~reached]] = middle[some[reached]], middle[some[~reached]]


def _bracket(gap: _Gap, start: float) -> tuple[Floats, Floats]:
    """Points below and at or above each quantile, in steps that grow. They are 0 or inf beyond the floats."""
    everything = np.arange(len(gap.target))
    low, high = np.zeros(len(everything)), np.where(gap(np.zeros(len(everything)), everything) >= 0, 0, np.inf)
    trial, factor = np.full(len(everything), start), 2.0
    while len(some := np.flatnonzero((high > 0) & ((low == 0) | (high == np.inf)) & (low < trial) & (trial < high))):
        reached = gap(trial[some], some) >= 0
        high[some[reached]], low[some[~reached]] = trial[some[reached]], trial[some[~reached]]
        trial = np.clip(np.where(high == np.inf, low * factor, high / factor), 1e-290, 1e290)
        factor = min(factor**1.1, 1e10)
    return low, np.where(low == 0, 0, high)


def _narrowed(gap: _Gap, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The Illinois rule of false position, with a halving whenever three steps have not halved the bracket."""
    some = np.flatnonzero((low > 0) & (high < np.inf))
    ends, values = np.array([low, high]), np.zeros((2, len(low)))
    values[:, some] = gap(low[some], some), gap(high[some], some)
    moved, earlier = np.full(len(low), -1), np.full(len(low), np.inf)
    for step in range(_MAX_STEPS):
        some = some[ends[1, some] - ends[0, some] > _WIDTH * ends[1, some]]
        if not len(some):
            break
        (a, b), (below, above) = ends[:, some], values[:, some]
        margin = _WIDTH * b / 3
        trial = np.clip(a + (b - a) * (below / (below - above)), a + margin, b - margin)
        if step % 3 == 0:
            trial, earlier[some] = np.where(b - a > earlier[some] / 2, np.sqrt(a) * np.sqrt(b), trial), b - a
        value = gap(trial, some)
        side = (value >= 0).astype(int)
        values[1 - side, some] /= np.where(moved[some] == side, 2, 1)
        ends[side, some], values[side, some], moved[some] = trial, value, side
    return ends[0], ends[1]
