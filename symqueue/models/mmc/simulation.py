"""Exponential servers with finite room, a finite population and impatience, run event by event."""

from collections import deque
from heapq import heappop, heappush
from math import inf, nan
from typing import Any

import numpy as np

from symqueue.laws import Exponential
from symqueue.laws.variates import number, stream
from symqueue.models.observations import Observations, of_customers


def simulate(
    arrival_rate: Any,
    service_rate: Any,
    servers: Any = 1,
    *,
    capacity: Any = None,
    population: Any = None,
    patience: Any = None,
    customers: int = 200_000,
    seed: int = 0,
) -> Observations:
    """Each source, service and patience has a clock of its own. The queue starts empty."""
    unit = stream(Exponential(1), np.random.default_rng(seed))
    between, service, free = 1 / number(arrival_rate), 1 / number(service_rate), int(servers)
    room, sources = inf if capacity is None else int(capacity), 1 if population is None else int(population)
    events = sorted((between * next(unit), "arrive", 0) for _ in range(sources))
    arrivals, starts, departures, blocked = [], [], [], []  # type: ignore[var-annotated]
    line, present = deque[int](), 0
    while events:
        now, event, who = heappop(events)
        if event == "arrive":
            if len(blocked) >= customers:
                continue
            blocked.append(present >= room)
            if population is None or blocked[-1]:
                heappush(events, (now + between * next(unit), "arrive", 0))
            if not blocked[-1]:
                present += 1
                line.append(len(arrivals))
                if patience and not free:
                    heappush(events, (now + next(unit) / number(patience), "give up", len(arrivals)))
                arrivals.append(now)
                starts.append(nan)
                departures.append(inf)
        elif event == "finish" or starts[who] is nan:
            present, free, departures[who] = present - 1, free + (event == "finish"), now
            if population is not None:
                heappush(events, (now + between * next(unit), "arrive", 0))
        while free and line:
            if departures[first := line.popleft()] == inf:
                free, starts[first] = free - 1, now
                heappush(events, (now + service * next(unit), "finish", first))
    lost, came, began = np.array(blocked), np.array(arrivals), np.array(starts)
    delayed, abandoned = np.zeros(len(lost)), np.zeros(len(lost))
    delayed[~lost], abandoned[~lost] = began != came, np.isnan(began)
    shares = {"blocking_probability": 1.0 * lost, "delay_probability": delayed, "abandonment_probability": abandoned}
    return of_customers(came, began, np.array(departures), **shares)
