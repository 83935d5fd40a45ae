"""Bounding the error over whole intervals of one real argument, so that the points in them need no bound each.

The program and its error bound run in interval arithmetic on cells that cover the range of the array. A cell's bound
holds for every point in it, so a sum that comes near 0 anywhere in the cell, as at a double root, is seen.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from symqueue.numeric.codegen import runtime
from symqueue.numeric.codegen.error_bounds import LIMIT

KINDS = {"sum", "product", "exp", "expm1", "log", "log1p", "sqrt", "pow", "exprel", "exprel_n", "logrel", "logrel_n"}
_CELLS, _ROUNDS, _MOST_RANGES = 256, 2, 6


class Interval:
    """Arrays of lower and upper ends."""

    __array_ufunc__ = None

    def __init__(self, low: Any, high: Any) -> None:
        self.low, self.high = low, high

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low)

    def __add__(self, b: Any) -> "Interval":
        return (
            Interval(self.low + b.low, self.high + b.high)
            if isinstance(b, Interval)
            else Interval(self.low + b, self.high + b)
        )

    def __sub__(self, b: Any) -> "Interval":
        return Interval(self.low - b.high, self.high - b.low) if isinstance(b, Interval) else self + -b

    def __rsub__(self, b: Any) -> "Interval":
        return Interval(b - self.high, b - self.low)

    def __mul__(self, b: Any) -> "Interval":
        if isinstance(b, Interval):
            return _hull(self.low * b.low, self.low * b.high, self.high * b.low, self.high * b.high)
        return Interval(self.low * b, self.high * b) if b >= 0 else Interval(self.high * b, self.low * b)

    def __truediv__(self, b: Any) -> "Interval":
        return self * (1 / b)

    def __rtruediv__(self, b: Any) -> "Interval":
        low = np.where((self.low > 0) | (self.high < 0), self.low, np.nan)
        return Interval(1 / self.high + 0 * low, 1 / low) * b

    __radd__, __rmul__ = __add__, __mul__

    def __abs__(self) -> Any:
        """The greatest size."""
        return np.maximum(-self.low, self.high)


def _hull(a: Any, b: Any, c: Any, d: Any) -> Interval:
    return Interval(np.minimum(np.minimum(a, b), np.minimum(c, d)), np.maximum(np.maximum(a, b), np.maximum(c, d)))


def _least(x: Any) -> Any:
    return np.maximum(np.maximum(x.low, -x.high), 0) if isinstance(x, Interval) else abs(x)


def _monotone(function: Callable[..., Any]) -> Callable[..., Interval]:
    def bounded(*arguments: Any) -> Interval:
        *orders, u = arguments
        a, b = function(*orders, u.low), function(*orders, u.high)
        return Interval(np.minimum(a, b), np.maximum(a, b))

    return bounded


def _power(base: Any, power: Any) -> Interval:
    """A power is monotone in each operand while its base keeps away from 0."""
    x, n = (part if isinstance(part, Interval) else Interval(part, part) for part in (base, power))
    low = np.where((x.low > 0) | ((x.high < 0) & (n.low == n.high)), x.low, np.nan)
    return _hull(low**n.low, low**n.high, x.high**n.low, x.high**n.high)


def _lost(x: Any, span: int) -> Any:
    return np.where((_least(x) > 2.0**-span) & (abs(x) < 2.0**span), 0, 1e300)


FUNCTIONS = {
    **{name: _monotone(getattr(np, name)) for name in ("exp", "expm1", "log", "log1p", "sqrt")},
    **{name: _monotone(getattr(runtime, name)) for name in ("exprel", "exprel_n", "logrel", "logrel_n")},
    "pow": _power,
    "least": _least,
    "lost": _lost,
    "outside": _lost,
    "log_size": lambda x: np.maximum(abs(np.log(abs(x) + 1e-300)), abs(np.log(_least(x) + 1e-300))),
}
"""What generated code calls, on intervals."""


def doubtful_ranges(bound: Callable[[Interval], Any], low: float, high: float) -> list[tuple[float, float]]:
    """A few closed ranges, outside which the error between `low` and `high` is within the limit."""
    cells = np.array([[low], [high]])
    for _ in range(_ROUNDS):
        edges = cells[0, :, None] + (cells[1] - cells[0])[:, None] * np.linspace(0, 1, max(3, _CELLS // cells.shape[1]))
        edges[:, -1] = cells[1]
        cells = np.array([edges[:, :-1].ravel(), edges[:, 1:].ravel()])
        cells = cells[:, ~np.broadcast_to(bound(Interval(*cells)) <= LIMIT, cells.shape[1])]
        if cells.shape[1] <= 2:
            break
    gaps = cells[0, 1:] - cells[1, :-1]
    cuts = sorted(n for n in np.argsort(gaps)[1 - _MOST_RANGES :] if gaps[n] > 0)
    return [(cells[0, a + 1], cells[1, b]) for a, b in zip([-1, *cuts], [*cuts, -1], strict=True) if cells.size]
