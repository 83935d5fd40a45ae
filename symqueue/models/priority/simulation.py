"""One server that always turns to the highest class present, run arrival by arrival."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from math import inf, nan
from typing import Any, NoReturn

import numpy as np

from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.laws.variates import draw, number
from symqueue.models.observations import Observations, of_customers


@dataclass(frozen=True)
class Run:
    classes: list[Observations]

    def of(self, k: int) -> Observations:
        """What class k saw, counted from 1."""
        if k not in range(1, len(self.classes) + 1):
            raise DomainError(f"the class must be a number from 1, the highest, to {len(self.classes)}, not {k}")
        return self.classes[k - 1]

    def estimate(self, *_: Any) -> NoReturn:
        raise DomainError("each class has its own estimates: use .of(k).estimate(quantity)")


def simulate(
    arrival_rates: Sequence[Any], services: Sequence[Law], preemptive: bool, *, customers: int = 200_000, seed: int = 0
) -> Run:
    """Serve `customers` arrivals of all classes together, starting from an empty queue."""
    random, rates = np.random.default_rng(seed), np.array([number(rate) for rate in arrival_rates])
    arrivals = np.cumsum(random.exponential(1 / rates.sum(), customers))
    ranks, work = random.choice(len(rates), customers, p=rates / rates.sum()), np.zeros(customers)
    for k, service in enumerate(services):
        work[ranks == k] = draw(service, random, int(np.sum(ranks == k)))
    times, rank, left = [*arrivals.tolist(), inf], ranks.tolist(), work.tolist()
    starts, departures, clock, coming = [nan] * customers, [nan] * customers, 0.0, 0
    present: list[tuple[int, int]] = []
    while present or coming < customers:
        clock = clock if present else max(clock, times[coming])
        while times[coming] <= clock:
            heappush(present, (rank[coming], coming))
            coming += 1
        _, who = present[0]
        if starts[who] is nan:
            starts[who] = clock
        if preemptive and times[coming] < clock + left[who]:
            clock, left[who] = times[coming], left[who] - (times[coming] - clock)
        else:
            heappop(present)
            clock = departures[who] = clock + left[who]
    table = np.array([arrivals, starts, departures])
    return Run([of_customers(*table[:, ranks == k]) for k in range(len(rates))])
