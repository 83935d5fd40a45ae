"""Timing and reporting shared by the benchmarks."""

import resource
import time
from collections.abc import Callable

from sympy.core.cache import clear_cache


def best_time(work: Callable[[], object], repeats: int = 3, cold: bool = False) -> float:
    """The least wall time of `repeats` runs, in seconds. With `cold`, SymPy's cache is cleared before each."""
    times = []
    for _ in range(repeats):
        if cold:
            clear_cache()
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def report(what: str, figure: str, target: str = "", met: bool | None = None) -> None:
    """Print one line: what was measured, the figure, and how it stands to its target."""
    outcome = "" if met is None else "met" if met else "MISSED"
    print(f"{what:<62} {figure:<44} {target:<16} {outcome}".rstrip(), flush=True)
