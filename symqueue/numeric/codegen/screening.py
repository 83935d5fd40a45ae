"""Bounding the error at probes, so that most points of one long real array need no bound of their own.

The error bound is a smooth function of the argument except where a sum passes through zero. So between two probes
with a small bound, at which every sum has the same sign, it is taken to be small. Other points get their own bound.
"""

from typing import Any

import numpy as np

from symqueue.numeric.codegen.kernels import Kernel
from symqueue.numeric.codegen.program import LIMIT

SHORTEST = 50_000
_PROBES, _MOST_RANGES, _MARGIN = 512, 4, 1.5
_SMOOTH = {"sum", "product", "exp", "expm1", "log", "log1p", "sqrt", "pow", "exprel", "logrel"}


def doubtful_ranges(kernel: Kernel, hoisted: list[Any], x: Any) -> list[tuple[float, float]] | None:
    """The closed ranges of x that need a bound for each point; None if screening does not apply."""
    steps = [step for step in kernel.program.steps if step.varying]
    low, high = x.min(), x.max()
    if not steps or any(step.kind not in _SMOOTH for step in steps) or not np.isfinite(high - low):
        return None
    probes = np.unique(np.concatenate([np.linspace(low, high, _PROBES), x[:: x.size // _PROBES]]))
    value, bound, sums = kernel.traced(hoisted, [probes])
    bad = ~(bound * _MARGIN <= LIMIT) | ~np.isfinite(value)
    if probes.size < _PROBES or bad.mean() > 0.5:
        return None
    signs = np.sign(np.reshape(sums, (-1, probes.size)))
    cells = bad[1:] | bad[:-1] | (signs[:, 1:] * signs[:, :-1] < 0).any(axis=0)
    ends = probes[np.flatnonzero(np.diff(cells, prepend=False, append=False))]
    return list(zip(ends[::2], ends[1::2], strict=True)) if ends.size <= 2 * _MOST_RANGES else None
