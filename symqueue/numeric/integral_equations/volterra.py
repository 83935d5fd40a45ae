"""A solver for the Volterra equations of level crossing, whose kernels and solutions may jump or be singular.

    w(x) = f(x) + integral from 0 to x of (k(x - y) - k(T - y)) w(y) dy,    0 < x < T.

The solution is found panel by panel, by collocation at Gauss nodes (Brunner, "Collocation Methods for Volterra
Integral and Related Functional Equations"). The kernel is a piecewise polynomial too, and every integral is cut where
either factor changes its piece, so the quadrature is exact. A panel is shortened until the equation holds at its two
ends as well, relative to the size of w there.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import legendre

from symqueue.errors import LimitError
from symqueue.numeric.integral_equations.panels import EPSILON, MAX_PANELS, Array, Function, Panels, Resolution, inside

_HUGE = 1e60
_NEGLIGIBLE = 1e-24
_PAIRS = 50_000
"""Points times panels that are worked on at once."""


class Solution:
    """`weight` times the solution on [edges[0] = 0, edges[-1] = T]. The weight is below 1 where w would overflow.

    `edges` are the points at which w is known not to be smooth. Others are found, at some cost.

    >>> from symqueue.numeric.integral_equations.panels import Basis, tabulate
    >>> edges, resolution = np.array([0.0, 2.0]), Resolution(Basis(16), 1e-12, 1.0)
    >>> w = Solution(np.ones_like, tabulate(lambda u: -u, edges, resolution), edges, resolution)
    >>> w(np.array([0.0, 2.0])).round(10)
    array([1., 1.])
    """

    def __init__(self, forcing: Function, kernel: Panels, edges: Array, resolution: Resolution) -> None:
        self._forcing, self._kernel, self._resolution = forcing, kernel, resolution
        self._basis, self._end = resolution.basis, edges[-1]
        self._reach = np.maximum.accumulate(abs(kernel.series).sum(axis=0)[::-1])[::-1]
        """For each panel of the kernel, a bound on its size from there on."""
        self.weight = 1.0
        self.panels = Panels(self._basis, edges[:1], np.empty((self._basis.order, 0)))
        self._lost = np.zeros(1)
        """The integral of k(T - y) w(y) up to each edge."""
        step = self._end
        for stop in edges[1:]:
            while self.panels.edges[-1] < stop:
                step = self._advance(step, stop)

    def __call__(self, x: Array) -> Array:
        """The right side of the equation at the points x, which is more accurate than `panels` near a singularity."""
        blocks = np.array_split(x, 1 + x.size * (self.panels.widths.size + self._kernel.widths.size) // _PAIRS)
        return np.concatenate([self._iterated(block) for block in blocks])

    def _iterated(self, x: Array) -> Array:
        panel = self.panels.locate(x)
        lost = self._lost[panel] + self._integrals(panel, x, np.full_like(x, self._end))
        return self.weight * self._forcing(x) + (self._convolution(x) - lost)

    def _advance(self, step: float, stop: float) -> float:
        """Add one panel of at most the given length, and propose the length of the next."""
        low, failures = self.panels.edges[-1], 0
        while True:
            high = stop if low + 1.05 * step >= stop else low + step
            series, lost, excess = self._collocate(low, high)
            change = 0.85 * max(excess, 1e-20) ** (-1 / self._basis.order)
            if excess <= 1:
                self._append(high, series, lost)
                return max((high - low) * max(change, 1), step if high == stop else 0)
            step, failures = (high - low) * (1 / 8 if failures > 1 else max(change, 1 / 8)), failures + 1

    def _append(self, high: float, series: Array, lost: float) -> None:
        if self.panels.widths.size >= MAX_PANELS:
            raise LimitError(f"the integral equation is beyond the limit of {MAX_PANELS} panels, at x = {high:g}")
        self.panels = Panels(self._basis, np.append(self.panels.edges, high), np.c_[self.panels.series, series])
        self._lost = np.append(self._lost, self._lost[-1] + lost)
        if abs(series[0]) > _HUGE:
            self.weight, self.panels, self._lost = self.weight / _HUGE, self.panels * (1 / _HUGE), self._lost / _HUGE

    def _collocate(self, low: float, high: float) -> tuple[Array, float, float]:
        """The Legendre series on the next panel, its share of `_lost`, and its error over the error allowed."""
        order, width = self._basis.order, high - low
        x = np.append(low + width * self._basis.samples[:-1], high)
        forcing, history = self.weight * self._forcing(inside(x, low, high)), self._convolution(x)
        known = forcing + (history - self._lost[-1])
        gained, lost = np.split(self._moments(low, width, np.tile(x, 2), np.append(0 * x, self._end - x)), 2)
        matrix = legendre.legvander(2 * (x - low) / width - 1, order - 1) - (gained - lost)
        try:
            series = np.linalg.solve(matrix[:order], known[:order])
        except np.linalg.LinAlgError:  # nodes that round to one point, or a panel far too long
            series = np.eye(order)[0] * known[0]
        error = max(*abs(matrix[order:] @ series - known[order:]), abs(series[-1]))
        noise = EPSILON * (200 * (abs(history).max() + abs(self._lost[-1])) + 32 * high / width * abs(series[1]))
        allowed = float(self._resolution.allowed(abs(series[0]), low, high)) + noise
        return series, lost[-1] @ series, min(error, 1e200 * allowed) / allowed

    def _moments(self, low: float, width: float, tops: Array, lags: Array) -> Array:
        """Row i, column j: the integral from `low` to tops[i] of k(lags[i] + tops[i] - y) times the j-th basis."""
        row, back, weights = self._rule(lags, tops - low)
        values = legendre.legvander(((tops - low)[row] - back) * (2 / width) - 1, self._basis.order - 1)
        return np.add.reduceat(np.einsum("qp,qpj->pj", weights, values), np.flatnonzero(np.diff(row, prepend=-1)))

    def _convolution(self, x: Array) -> Array:
        """The integral of k(x - y) w(y) over y < x, as far as w is known. Panels that add nothing are left out."""
        edges = self.panels.edges
        bounds = self._reach[self._kernel.locate(x[:, None] - edges[1:])] * abs(self.panels.masses)
        bounds[x[:, None] <= edges[:-1]] = 0
        row, panel = np.nonzero(bounds > _NEGLIGIBLE * bounds.max(axis=1, initial=0, keepdims=True))
        return np.bincount(row, self._integrals(panel, np.minimum(edges[panel + 1], x[row]), x[row]), x.size)

    def _integrals(self, panel: Array, tops: Array, anchors: Array) -> Array:
        """The integrals of k(anchor - y) w(y) from the left edge of each panel to its top."""
        spans = tops - self.panels.edges[panel]
        row, back, weights = self._rule(anchors - tops, spans)
        values = self.panels.on(panel[row], spans[row] - back)
        return np.bincount(row, np.einsum("qp,qp->p", weights, values), panel.size)

    def _rule(self, lags: Array, spans: Array) -> tuple[Array, Array, Array]:
        """Gauss rules for the weights k(lags[i] + u) on 0 < u < spans[i], one for each piece of the kernel there.

        Returns the i of each piece, its nodes and its weights. Counting from the top keeps a short panel far from x,
        and a short piece of the kernel, free of the rounding of large positions.
        """
        kernel = self._kernel
        first, last = kernel.locate(lags), kernel.locate(lags + spans)
        counts = last - first + 1
        row = np.repeat(np.arange(lags.size), counts)
        piece = np.arange(row.size) - (np.cumsum(counts) - counts - first)[row]
        start, span = kernel.edges[piece] - lags[row], spans[row]
        low = np.clip(start, 0, span)
        high = np.where(piece == last[row], span, np.clip(kernel.edges[piece + 1] - lags[row], 0, span))
        nodes = low + np.outer(self._basis.nodes, high - low)
        return row, nodes, np.outer(self._basis.weights, high - low) * kernel.on(piece, nodes - start)
