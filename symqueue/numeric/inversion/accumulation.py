"""Integrals and infinite sums inside a transform, at many complex points at once. The errors are estimates.

Each function takes the integrand or summand on an array whose first axis runs over its own variable.
"""

from collections.abc import Callable
from functools import lru_cache
from math import asinh, log, pi
from typing import Any

import numpy as np
from flint import acb, arb, ctx
from numpy.typing import NDArray

from symqueue.algebra.budget import poll
from symqueue.algebra.precision import working_precision

Balls = NDArray[Any]
_MAX_LEVEL, _MAX_TERMS, _MAX_BITS = 8, 2**13, 340


def _blurred(values: Balls, errors: Balls) -> Balls:
    return values + errors * acb(arb(0, 1), arb(0, 1))


def _all_below(errors: Balls, bits: int) -> bool:
    small = arb(2) ** -bits
    return not any(error.is_finite() and error.mid() > small for error in np.ravel(errors))


@lru_cache(maxsize=64)
def _nodes(level: int, bits: int, infinite: bool) -> tuple[Balls, Balls]:
    """The nodes that a level adds to the double exponential rule on (0, 1) or (0, oo), and the derivatives there."""
    last = int(asinh(bits * log(2) * 1.5 / pi) * 2**level) + 1
    nodes, weights = [], []
    for j in range(-last, last + 1):
        if j % 2 or level == 2:
            u = arb(j) / 2**level
            x, slope = (arb.pi() * u.sinh()).exp(), arb.pi() * u.cosh()
            nodes.append(acb(x if infinite else x / (1 + x)).mid())
            weights.append(acb(slope * x if infinite else slope * x / (1 + x) ** 2))
    return np.array(nodes), np.array(weights)


def integral(integrand: Callable[[Balls], Balls], low: Balls, high: Balls | None, axes: int) -> Balls:
    """Along the straight line, or to infinity if `high` is None. The rule of Takahasi and Mori never touches an end,
    so the integrand may be 0/0 or unbounded there."""
    bits, total, error = min(ctx.prec, _MAX_BITS), np.array([acb(0)]), np.array([arb("inf")])
    with working_precision(3 * bits):
        width = acb(1) if high is None else high - low
        for level in range(2, _MAX_LEVEL + 1):
            poll()
            nodes, weights = (part.reshape(-1, *[1] * axes) for part in _nodes(level, bits, high is None))
            terms = _midpoints(integrand(_midpoints(low) + nodes * _midpoints(width)) * weights) * width / 2**level
            ends = abs(terms[0]) + abs(terms[-1])
            before, total = total, total / 2 + terms.sum(axis=0)
            change, error = error, abs(total - before)
            if level > 3 and _all_below(error, bits * 2 // 3) and _all_below(change, bits // 4):
                error = error * change  # each level about doubles the digits
                break
        return _blurred(total, error + 16 * ends + abs(total) * arb(2) ** -(bits + 8))


def series(summand: Callable[[Balls], Balls], first: int, last: int | None, axes: int) -> Balls:
    """In blocks that double. If `last` is None, the size of the last block is taken for the error."""
    total, done = acb(0), 0
    while True:
        poll()
        stop = first + 2 * done + 32 if last is None else last + 1
        terms = summand(np.array([acb(k) for k in range(first + done, stop)]).reshape(-1, *[1] * axes))
        total, done, size = total + terms.sum(axis=0), stop - first, abs(terms).sum(axis=0)
        if last is not None:
            return total
        if done > _MAX_TERMS or (_all_below(size, min(ctx.prec, _MAX_BITS)) and _is_falling(terms, total)):
            return _blurred(total, 4 * size)


def _is_falling(terms: Balls, total: Balls) -> bool:
    """Whether the bulk of the sum is behind: that of a Poisson law of large mean starts with negligible terms."""
    rising = zip(np.ravel(abs(terms[-1])), np.ravel(abs(terms[-9])), np.ravel(total), strict=True)
    return not any(late > early or sum_so_far.is_zero() for late, early, sum_so_far in rising)


_midpoints = np.frompyfunc(lambda ball: ball.mid() if ball.is_finite() else ball, 1, 1)
