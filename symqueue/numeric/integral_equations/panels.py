"""Functions as piecewise polynomials, on panels that are cut until each is right relative to its own size."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike, NDArray

from symqueue.errors import LimitError

Array = NDArray[Any]
Function = Callable[[Array], Array]

EPSILON = float(np.finfo(float).eps)
TINY = 1e-290
"""Values below this are about to underflow, and are not resolved."""
MAX_PANELS = 20_000


class Basis:
    """Polynomials of degree below `order` on a panel, known by their values at its Gauss nodes."""

    def __init__(self, order: int) -> None:
        self.order = order
        points, weights = legendre.leggauss(order)
        self.nodes, self.weights = (points + 1) / 2, weights / 2
        self.samples = np.concatenate([self.nodes, [0.0, 1.0]])
        """The nodes, and then the two ends, which test a fit."""
        self.to_legendre = np.linalg.inv(legendre.legvander(points, order - 1))
        self.at_ends = legendre.legvander(np.array([-1.0, 1.0]), order - 1)
        self.to_powers = np.array([np.pad(legendre.leg2poly(row), (0, order))[:order] for row in np.eye(order)]).T


@dataclass(frozen=True)
class Resolution:
    """How finely to approximate. A panel shorter than `length` may be as much less accurate, since it weighs less."""

    basis: Basis
    tolerance: float
    length: float

    def allowed(self, size: Array | float, low: ArrayLike, high: ArrayLike) -> Array:
        """The error that is allowed on [low, high] for a function of the given size there."""
        width = np.subtract(high, low)
        error = self.tolerance * np.maximum(1, self.length / width) * size + TINY
        return np.where(width < 256 * EPSILON * np.abs(high), np.inf, error)


def inside(x: Array, low: ArrayLike, high: ArrayLike) -> Array:
    """Points kept a few units in the last place inside their panel, away from the ends, where a function may jump."""
    margin = 8 * EPSILON
    return np.clip(x, np.multiply(low, 1 + margin) + TINY, np.multiply(high, 1 - margin))


def mesh(low: float, high: float, breaks: Iterable[float]) -> Array:
    """The edges from `low` to `high` at the given breaks. Breaks that differ only by rounding count as one."""
    points = np.unique([low, *(x for x in breaks if low < x < high * (1 - 4 * EPSILON)), high])
    return points[np.diff(points, prepend=-np.inf) > 2 * EPSILON * points]


class Panels:
    """A piecewise polynomial. Column i of `series` has the Legendre coefficients between edges i and i + 1."""

    def __init__(self, basis: Basis, edges: Array, series: Array) -> None:
        self.basis, self.edges, self.series = basis, edges, series
        self.widths = np.diff(edges)

    @cached_property
    def powers(self) -> Array:
        """The coefficients for Horner's rule, which is stable here because the Legendre coefficients decay."""
        return self.basis.to_powers @ self.series

    def locate(self, x: ArrayLike) -> Array:
        """The panel of each point."""
        return np.searchsorted(self.edges[1:-1], x, side="right")

    def on(self, panel: Array, offset: Array) -> Array:
        """The values at `offset` from the left edge of `panel`. The last axis of the offsets runs over the panels."""
        return _horner(self.powers[:, panel], offset * (2 / self.widths[panel]) - 1)

    def __call__(self, x: Array) -> Array:
        panel = self.locate(x)
        return self.on(panel, x - self.edges[panel])

    @cached_property
    def masses(self) -> Array:
        """The integral over each panel."""
        return self.series[0] * self.widths

    @property
    def total(self) -> Any:
        return self.masses.sum()

    def below(self, x: Array) -> Array:
        """The integral from the first edge to each x. Nothing is subtracted, so that small values keep their digits."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        panel = self.locate(x)
        whole = np.concatenate([[0], np.cumsum(self.masses)])
        return whole[panel] + self._part(panel, 0, x - self.edges[panel])

    def above(self, x: Array) -> Array:
        """The integral from each x to the last edge."""
        x = np.clip(x, self.edges[0], self.edges[-1])
        panel = self.locate(x)
        whole = np.concatenate([np.cumsum(self.masses[::-1])[::-1], [0]])
        return whole[panel + 1] + self._part(panel, x - self.edges[panel], self.edges[panel + 1] - x)

    def _part(self, panel: Array, start: ArrayLike, width: Array) -> Array:
        values = self.on(panel, start + np.multiply.outer(self.basis.nodes, width))
        return width * np.tensordot(self.basis.weights, values, 1)

    def __mul__(self, factor: float) -> Panels:
        return Panels(self.basis, self.edges, self.series * factor)


def _horner(powers: Array, t: Array) -> Array:
    """The sum of powers[k] t^k."""
    values = powers[-1] * t
    for row in powers[-2:0:-1]:
        values += row
        values *= t
    return values + powers[0]


def tabulate(function: Function, edges: Array, resolution: Resolution) -> Panels:
    """A vectorised function on [edges[0], edges[-1]], where edges[0] >= 0, by halving panels until they fit.

    A fit is judged by its last coefficient and by its error at both ends. So jumps should be among the edges, and a
    narrow peak that no node comes near is missed; for a monotone function that cannot happen.

    >>> root = tabulate(np.sqrt, np.array([0.0, 1.0]), Resolution(Basis(16), 1e-12, 1.0))
    >>> round(float(root.total), 12)
    0.666666666667
    """
    basis, low, high = resolution.basis, edges[:-1], edges[1:]
    starts, columns = [], []
    while low.size:
        x = low + np.outer(basis.samples, high - low)
        x[-2:] = inside(x[-2:], low, high)
        values = np.reshape(function(x.ravel()), x.shape)
        if not np.isfinite(values).all():
            raise LimitError(f"a value at {x[~np.isfinite(values)][0]:g} is beyond the range of floating point")
        series = basis.to_legendre @ values[:-2]
        error = np.maximum(abs(basis.at_ends @ series - values[-2:]).max(axis=0), abs(series[-1]))
        # The points themselves are rounded, which moves each value by this much.
        noise = 32 * EPSILON * high / (high - low) * abs(series[1])
        fits = error <= resolution.allowed(basis.weights @ abs(values[:-2]), low, high) + noise
        starts.append(low[fits])
        columns.append(series[:, fits])
        low, middle, high = low[~fits], (low + high)[~fits] / 2, high[~fits]
        low, high = np.concatenate([low, middle]), np.concatenate([middle, high])
        if low.size > MAX_PANELS:
            raise LimitError(f"a function could not be resolved within the limit of {MAX_PANELS} panels")
    order = np.argsort(start := np.concatenate(starts))
    return Panels(basis, np.append(start[order], edges[-1]), np.concatenate(columns, axis=1)[:, order])
