"""A law with an atom at zero and a tabulated density: its distribution, quantiles and expectations."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from symqueue.numeric.integral_equations.panels import Array, Function, Panels, Resolution, tabulate


@dataclass(frozen=True)
class Table:
    """`panels` hold the density, and `density` gives it more accurately at single points. `end` ends the support."""

    atom: float
    panels: Panels
    density: Function
    end: float
    resolution: Resolution

    def cdf(self, t: Array) -> Array:
        return np.select([t < 0, t >= self.end], [0.0, 1.0], np.clip(self.atom + self.panels.below(t), 0, 1))

    def sf(self, t: Array) -> Array:
        return np.select([t < 0, t >= self.end], [1.0, 0.0], np.clip(self.panels.above(t), 0, 1))

    def pdf(self, t: Array) -> Array:
        values, within = np.zeros_like(t), (t >= 0) & (t < self.end)
        values[within] = np.maximum(self.density(t[within]), 0)
        return values

    def pmf(self, t: Array) -> Array:
        return np.where(t == 0, self.atom, 0.0)

    def quantile(self, p: Array, complement: Array | None = None) -> Array:
        """By bisection on the bit patterns of floats, which are ordered as their values are."""
        q = 1 - p if complement is None else complement
        low, high = np.full(p.shape, -1), np.full(p.shape, self.panels.edges[-1]).view(np.int64)
        for _ in range(64):
            middle = high - (high - low) // 2
            t = middle.view(float)
            reached = np.where(p <= 0.5, self.cdf(t) >= p, self.sf(t) <= q)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.select([p <= self.atom, q == 0], [0.0, self.end], high.view(float))

    def isf(self, q: Array) -> Array:
        return self.quantile(1 - q, q)

    def mean_of(self, function: Function) -> tuple[Any, float]:
        """E[function(X)], and about E|function(X)|, which is what its error is relative to."""
        at_zero = self.atom * function(np.zeros(1))[0]
        edges = self.panels.edges[: max(2, np.flatnonzero(self.panels.masses).max(initial=0) + 2)]
        weighted = tabulate(lambda x: function(x) * self.panels(x), edges, self.resolution)
        return at_zero + weighted.total, abs(at_zero) + (abs(weighted.series[:2]) @ weighted.widths).sum()
