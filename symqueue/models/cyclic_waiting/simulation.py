"""One server whose waiting customers circle, run customer by customer."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from symqueue.laws import Law
from symqueue.laws.variates import Floats, draw, number
from symqueue.proof.evidence import Progress

_REPORT_EVERY = 1 << 15


@dataclass(frozen=True)
class Run:
    """For each customer: the cycles that it flew, the number present just before its service started, and the time
    for which the server had stood idle by then."""

    cycles: Floats
    present: Floats
    idle: Floats


def simulate(
    arrival_rate: float,
    service: Law,
    cycle: float,
    *,
    customers: int = 1_000_000,
    seed: int = 0,
    progress: Progress = lambda share: None,
) -> Run:
    """Serve customers in order of arrival, each at the first of its arrival time, a cycle later, two cycles later, ...
    at which the one before has left. The last few, whose service starts after the last arrival, are dropped."""
    random, cycle = np.random.default_rng(seed), number(cycle)
    arrivals = np.cumsum(random.exponential(1 / number(arrival_rate), customers))
    services = draw(service, random, customers)
    flown, free = [], 0.0
    for n, (arrival, work) in enumerate(zip(arrivals.tolist(), services.tolist(), strict=True)):
        flown.append(ceil((free - arrival) / cycle) if free > arrival else 0)
        free = arrival + flown[-1] * cycle + work
        if n % _REPORT_EVERY == 0:
            progress(n / customers)
    progress(1.0)
    cycles = np.array(flown, dtype=float)
    starts = arrivals + cycles * cycle
    present = np.searchsorted(arrivals, starts) - np.arange(customers, dtype=float)
    idle = starts - np.concatenate([[0.0], (starts + services)[:-1]])
    seen = starts <= arrivals[-1]
    return Run(cycles[seen], present[seen], idle[seen])
