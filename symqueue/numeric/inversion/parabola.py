"""Laplace inversion, to a small relative error, of probabilities that move at a bounded rate.

If nothing happens faster than at `rate`, a transform F is a series in 1/(s + rate) with positive terms
(uniformisation). So |F(s)| <= F(c) outside the disc about -rate through any real c where F converges. The map
s = (rate + c)(1 + w^2)/2 - rate sends the line Re w = 1 to the parabola that osculates the disc at c, and on any line
further right exp(s t) falls like a Gaussian. There the trapezoidal rule converges geometrically, whatever poles the
disc holds, and its error is a known share of Chernoff's bound exp(c t) F(c). Values in a far tail get a c of their own.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil, log, pi, sqrt

import numpy as np
from flint import acb, acb_mat, arb
from numpy.typing import NDArray

from symqueue.algebra.precision import working_precision
from symqueue.errors import LimitError

_WANTED = 30.0
"""The error is below exp(-30), about 1e-13, of each value."""
_DEPTHS = (70.0, 140.0, 280.0, 560.0, 1120.0)
"""The errors to try in turn, as shares exp(-depth) of the bound."""
_LOOSENESS = 12.0
"""The logarithm of the factor by which the best bound is expected to exceed a value."""
_TINY = np.finfo(float).tiny
_SPAN = 4.0
"""Times within this ratio share their nodes."""
_BLOCK, _MAX_NODES, _DOUBLINGS = 32, 200_000, 7


@dataclass(frozen=True)
class Family:
    """Transforms with an index. `transform(s, indices)` gives them for rising indices, at FLINT's working precision.

    They converge to the right of `abscissa`, and obey the module's bound with this `rate`.
    """

    transform: Callable[[acb, Sequence[int]], list[acb]]
    rate: float
    abscissa: float = 0.0


def invert(family: Family, times: NDArray, indices: NDArray) -> NDArray:
    """The function with index `indices[k]` at `times[k]` > 0, for each k. Values below 1e-308 may come out as 0.

    >>> poisson = Family(lambda s, counts: [(s + 1) ** -(n + 1) for n in counts], rate=1)
    >>> invert(poisson, np.array([2.0, 300.0]), np.array([1, 0]))
    array([2.70670566e-001, 5.14820022e-131])
    """
    values = np.zeros(times.size)
    levels = np.floor((np.log(times.max(initial=_TINY)) - np.log(times)) / log(_SPAN))
    for level in np.unique(levels):
        group = levels == level
        values[group] = _at_like_times(family, times[group], indices[group])
    return values


def _at_like_times(family: Family, times: NDArray, indices: NDArray) -> NDArray:
    shifts, bounds = _bounds(family, times, indices)
    best, values = bounds.min(axis=0), np.zeros(times.size)
    unsettled = best > log(_TINY) - _WANTED
    for depth in _DEPTHS:
        for k, chosen in _cover(unsettled & (bounds - best <= depth - _WANTED - _LOOSENESS)):
            errors = bounds[k, chosen] - depth
            values[chosen] = _values(family, shifts[k], depth, times[chosen], indices[chosen], errors)
            unsettled[chosen] = np.log(np.maximum(values[chosen], _TINY)) < errors + _WANTED
    return np.where(values > 0, values, 0.0)


def _cover(serves: NDArray) -> Iterator[tuple[int, NDArray]]:
    """Few rows that between them serve every column that some row serves, each with the columns that it takes."""
    while serves.any():
        row = int(serves.sum(axis=1).argmax())
        yield row, serves[row]
        serves = serves & ~serves[row]


def _bounds(family: Family, times: NDArray, indices: NDArray) -> tuple[list[float], NDArray]:
    """Rising values of c for as long as they help, and for each the logarithm of its bound on every value."""
    columns, column = np.unique(indices, return_inverse=True)
    shifts: list[float] = []
    rows: list[NDArray] = []
    while len(rows) < 2 or np.any((rows[-1] < rows[-2]) & (rows[-1] > log(_TINY) - _WANTED)):
        shifts.append(family.abscissa + (1 / times.max() - family.abscissa * 1e-9) * 1.5 ** len(shifts))
        width = np.log1p(np.sqrt((family.rate + shifts[-1]) * times)) - np.log(times)
        rows.append(shifts[-1] * times + _logarithms(family, shifts[-1], columns.tolist())[column] + width)
    return shifts, np.array(rows)


def _logarithms(family: Family, point: float, indices: list[int]) -> NDArray:
    for doubling in range(_DOUBLINGS):
        with working_precision(128 << doubling):
            values = [value.real for value in family.transform(acb(point), indices)]
            if all(value.rel_accuracy_bits() > 2 for value in values):
                return np.array([float(value.log()) for value in values])
    raise LimitError(f"the transform could not be evaluated at s = {point:.6g}")


@dataclass(frozen=True)
class _Rule:
    """The nodes w = 1 + offset + i k step for 0 <= k < count, and the bits that their sum needs."""

    offset: float
    step: float
    count: int
    bits: int


def _rule(first: float, last: float, depth: float) -> _Rule:
    """The rule with an error of exp(-depth) times the bound, for (rate + c) t/2 from `first` to `last`.

    The terms may be exp(2 depth) times the bound. The errors are exp(-2 pi offset/step) from the singularities, one
    as small from the growth of exp(s t) on the right, and the Gaussian tail that is left out.
    """
    ratio = depth / last
    offset = 2 * ratio / (1 + sqrt(1 + 2 * ratio))
    step = 2 * pi / max(depth / offset, 2 * last * (1 + offset + sqrt(3 * ratio)))
    count = ceil(sqrt(depth / first + 2 * ratio) / step) + 1
    if count > _MAX_NODES:
        raise LimitError(f"the fastest rate times t is {2 * last:.3g}, which needs more than {_MAX_NODES} nodes")
    return _Rule(offset, step, count, ceil(3 * depth / log(2)) + 64)


def _values(family: Family, shift: float, depth: float, times: NDArray, indices: NDArray, errors: NDArray) -> NDArray:
    """One rule's values, with the precision raised until rounding is below exp(errors)."""
    (rows, row), (columns, column) = (np.unique(part, return_inverse=True) for part in (times, indices))
    rule = _rule((family.rate + shift) * rows[0] / 2, (family.rate + shift) * rows[-1] / 2, depth)
    for doubling in range(_DOUBLINGS):
        with working_precision(rule.bits << doubling):
            table = _trapezoid(family, shift, rule, rows.tolist(), columns.tolist())
            sums = [table[place].real for place in zip(row.tolist(), column.tolist(), strict=True)]
        with working_precision(53):
            if all(value.rad() < arb(error).exp() for value, error in zip(sums, errors.tolist(), strict=True)):
                return np.array([float(value) for value in sums])
    raise LimitError(f"the transform could not be evaluated accurately with {rule.bits << doubling} bits")


def _trapezoid(family: Family, shift: float, rule: _Rule, times: list[float], indices: list[int]) -> acb_mat:
    """A row for each time and a column for each index: twice the half of the sum that lies above the real axis."""
    total, radius = acb_mat(len(times), len(indices)), arb(family.rate) + shift
    moments = [arb(t) for t in times]
    for start in range(0, rule.count, _BLOCK):
        nodes = range(start, min(start + _BLOCK, rule.count))
        line = [acb(1 + arb(rule.offset), arb(rule.step) * k) for k in nodes]
        points = [(w * w - 1) * radius / 2 + shift for w in line]
        weights = [w * radius * rule.step / arb.pi() / (1 if k else 2) for k, w in zip(nodes, line, strict=True)]
        kernel = [[(s * t).exp() * weight for s, weight in zip(points, weights, strict=True)] for t in moments]
        total += acb_mat(kernel) * acb_mat([family.transform(s, indices) for s in points])
    return total
