"""One long real array: values without bounds, in blocks and threads, and then the places that need a bound each."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from symqueue.numeric.codegen import intervals
from symqueue.numeric.codegen.in_place import BLOCK
from symqueue.numeric.codegen.kernels import Kernel

SHORTEST = 50_000
_MOST_THREADS, _PER_THREAD = 4, 1 << 18
Filler = Callable[[Any, Any], bool]


def suits(kernel: Kernel, x: Any) -> bool:
    smooth = all(step.kind in intervals.KINDS or step.kind == "bound" for step in kernel.steps)
    return bool(kernel.steps) and smooth and x.size >= SHORTEST and x.dtype == float and x.flags.c_contiguous


def fill(kernel: Kernel, constants: list[Any], filler: Callable[[], Filler], x: Any, out: Any) -> Iterator[Any]:
    """Write the values to `out`, and give the places, some at a time, at which they are not shown to be accurate."""

    def run(starts: Any) -> list[tuple[bool, float, float]]:
        block, ends = filler(), []
        for start in starts:
            part = x[start : start + BLOCK]
            ends.append((block(part, out[start : start + BLOCK]), part[part.argmin()], part[part.argmax()]))
        return ends

    starts = np.arange(0, x.size, BLOCK)
    mine, *theirs = np.array_split(starts, max(1, min(_threads(), x.size // _PER_THREAD)))
    with ThreadPoolExecutor(len(theirs) or 1) as pool:
        others = pool.map(run, theirs)
        numbers, lows, highs = np.concatenate([run(mine), *others]).T
    plain = np.isfinite(highs - lows)
    ranges = []
    if plain.any():
        low, high = lows[plain].min(), highs[plain].max()
        ranges = intervals.doubtful_ranges(lambda cells: _bound(kernel, constants, cells), low, high)
    for start, low, high, no_nan in zip(starts, lows, highs, numbers, strict=True):
        part = x[start : start + BLOCK]
        tests = [(part >= a) & (part <= b) for a, b in ranges if a <= high and b >= low]
        tests += [] if no_nan else [np.isnan(out[start : start + BLOCK])]
        if not np.isfinite(high - low):
            yield np.arange(start, start + part.size)
        elif tests:
            yield start + np.flatnonzero(np.logical_or.reduce(tests))


def _bound(kernel: Kernel, constants: list[Any], cells: intervals.Interval) -> Any:
    value, bound = kernel.on_intervals(*constants, cells)
    return np.where(abs(value) < 1e300, bound, np.inf)


def _threads() -> int:
    """As many as there are cores, or as OMP_NUM_THREADS allows, which joblib and Dask set for their workers."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("OMP_NUM_THREADS", "")
    return min(cores, int(wanted) if wanted.isdecimal() else _MOST_THREADS)
