"""One server with vacations, a setup time, a threshold and batches, run customer by customer."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from symqueue.laws import Law
from symqueue.laws.variates import Floats, draw, number, stream
from symqueue.proof.confidence_intervals import Estimate, batch_mean
from symqueue.proof.evidence import Progress

_REPORT_EVERY = 1 << 15


@dataclass(frozen=True)
class Run:
    """When each customer arrived, began service and left, and which customers began a busy period."""

    arrivals: Floats
    starts: Floats
    departures: Floats
    openers: list[int]

    def estimate(self, quantity: str, statistic: Callable[[Floats], Floats] = lambda x: x) -> Estimate:
        """The long-run mean of `statistic` of a quantity, named as the attribute of `symqueue.MG1` is."""
        if quantity in ("waiting_time", "sojourn_time"):
            return batch_mean(
                statistic((self.starts if quantity == "waiting_time" else self.departures) - self.arrivals)
            )
        if quantity == "busy_period":
            first = np.array(self.openers)
            return batch_mean(statistic(self.departures[first[1:] - 1] - self.starts[first[:-1]]))
        leaving = {"number_in_system": self.departures, "number_in_queue": self.starts}[quantity]
        times = np.concatenate([self.arrivals, leaving[leaving < self.arrivals[-1]]])
        order = np.argsort(times, kind="stable")
        counts = np.cumsum(np.where(order < self.arrivals.size, 1.0, -1.0))
        return batch_mean(statistic(counts[:-1]), weights=np.diff(times[order]))


def simulate(
    arrival_rate: float,
    service: Law,
    *,
    vacation: Law | None = None,
    rule: str = "multiple",
    setup: Law | None = None,
    threshold: int = 1,
    batch: Law | None = None,
    customers: int = 1_000_000,
    seed: int = 0,
    progress: Progress = lambda share: None,
) -> Run:
    """Serve about `customers` customers in order of arrival, starting from an empty queue."""
    random = np.random.default_rng(seed)
    arrivals = np.cumsum(random.exponential(1 / number(arrival_rate), customers + threshold))
    if batch is not None:
        arrivals = np.repeat(arrivals, draw(batch, random, arrivals.size).astype(int))[: arrivals.size]
    services = draw(service, random, arrivals.size - threshold)
    vacations, setups = (repeat(0.0) if law is None else stream(law, random) for law in (vacation, setup))
    again = vacation is not None and rule == "multiple"
    times, starts, openers, clock = arrivals.tolist(), [], [], 0.0
    for n, work in enumerate(services.tolist()):
        if times[n] > clock:  # the queue was left empty
            clock += next(vacations)
            while again and clock < times[n]:
                clock += next(vacations)
            clock = max(clock, times[n + threshold - 1]) + next(setups)
            openers.append(n)
        starts.append(clock)
        clock += work
        if n % _REPORT_EVERY == 0:
            progress(n / services.size)
    progress(1.0)
    return Run(arrivals[: services.size], np.array(starts), starts + services, openers)
