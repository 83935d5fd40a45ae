"""One server and Poisson arrivals with another order of service, finite room or retrials."""

from collections import deque
from dataclasses import replace
from math import inf
from typing import Any

import numpy as np

from symqueue.laws import Exponential, Law
from symqueue.laws.variates import Floats, draw, number, stream
from symqueue.models.mg1.simulation import Run
from symqueue.models.observations import Observations, of_customers


def _input(arrival_rate: Any, service: Law, customers: int, random: np.random.Generator) -> tuple[Floats, Floats]:
    return np.cumsum(random.exponential(1 / number(arrival_rate), customers)), draw(service, random, customers)


def _with_busy_periods(seen: Observations, arrivals: Floats, departures: Floats) -> Observations:
    """For a server that starts work as soon as anyone is present."""
    cleared = np.maximum.accumulate(departures)
    first = np.flatnonzero(arrivals[1:] > cleared[:-1]) + 1
    return replace(seen, values={**seen.values, "busy_period": cleared[first[1:] - 1] - arrivals[first[:-1]]})


def last_come_first(run: Run) -> Observations:
    """The services of `run`, each given to the latest arrival who is still waiting."""
    times, line, coming, turn = [*run.arrivals.tolist(), inf], [], 0, np.zeros(len(run.arrivals), int)
    for n, start in enumerate(run.starts.tolist()):
        while times[coming] <= start:
            line.append(coming)
            coming += 1
        turn[line.pop()] = n
    seen, first = of_customers(run.arrivals, run.starts[turn], run.departures[turn]), np.array(run.openers)
    return replace(seen, values={**seen.values, "busy_period": run.departures[first[1:] - 1] - run.starts[first[:-1]]})


def preemptive(arrival_rate: Any, service: Law, customers: int, seed: int) -> Observations:
    """The server always works on the latest arrival."""
    arrivals, services = _input(arrival_rate, service, customers, np.random.default_rng(seed))
    left, departures, clock = services.tolist(), np.zeros(customers), 0.0
    stack: list[int] = []
    for n, arrival in enumerate([*arrivals.tolist(), inf]):
        while stack and clock + left[stack[-1]] <= arrival:
            clock += left[stack[-1]]
            departures[stack.pop()] = clock
        if stack:
            left[stack[-1]] -= arrival - clock
        clock = arrival
        stack.append(n)
    seen = _with_busy_periods(of_customers(arrivals, arrivals, departures), arrivals, departures)
    interrupted = np.maximum(seen.values["number_in_system"] - 1, 0)
    weights = {**seen.weights, "number_in_queue": seen.weights["number_in_system"]}
    return Observations({**seen.values, "number_in_queue": interrupted}, weights)


def finite_room(arrival_rate: Any, service: Law, capacity: int, customers: int, seed: int) -> Observations:
    """An arrival who finds `capacity` present is lost."""
    arrivals, services = _input(arrival_rate, service, customers, np.random.default_rng(seed))
    leaving, starts = deque[float](), np.full(customers, np.nan)
    for n, (arrival, work) in enumerate(zip(arrivals.tolist(), services.tolist(), strict=True)):
        while leaving and leaving[0] <= arrival:
            leaving.popleft()
        if len(leaving) < capacity:
            starts[n] = start = leaving[-1] if leaving else arrival
            leaving.append(start + work)
    lost = np.isnan(starts)
    arrivals, starts, departures = arrivals[~lost], starts[~lost], (starts + services)[~lost]
    seen = of_customers(arrivals, starts, departures, blocking_probability=1.0 * lost)
    return _with_busy_periods(seen, arrivals, departures)


def retrials(arrival_rate: Any, service: Law, retrial: Any, customers: int, seed: int) -> Observations:
    """Whenever the server is free, the next arrival races the attempts of those in the orbit."""
    random, rate = np.random.default_rng(seed), number(retrial)
    arrivals, services = _input(arrival_rate, service, customers, random)
    times, starts, coming, clock = [*arrivals.tolist(), inf], np.zeros(customers), 0, 0.0
    unit, works = stream(Exponential(1), random), services.tolist()
    orbit: list[int] = []
    for pick in random.random(customers).tolist():
        while times[coming] < clock:
            orbit.append(coming)
            coming += 1
        attempt = clock + next(unit) / (rate * len(orbit)) if orbit else inf
        if attempt < times[coming]:
            who = orbit.pop(int(pick * len(orbit)))
        else:
            who, attempt, coming = coming, times[coming], coming + 1
        starts[who], clock = attempt, attempt + works[who]
    return of_customers(arrivals, starts, starts + services)
