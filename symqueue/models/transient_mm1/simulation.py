"""One exponential server with multiple vacations, run event by event on many independent paths at once."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symqueue.laws import Law
from symqueue.laws.variates import Floats, draw, number
from symqueue.proof.evidence import Progress


@dataclass(frozen=True)
class Paths:
    """For each path at the horizon: the customers present, whether the server is busy, and the vacations begun."""

    present: NDArray[np.int64]
    busy: NDArray[np.bool_]
    vacations: NDArray[np.int64]


def simulate(
    arrival_rate: float,
    service_rate: float,
    vacation: Law,
    start: int,
    horizon: float,
    *,
    paths: int = 400_000,
    seed: int = 0,
    progress: Progress = lambda share: None,
) -> Paths:
    """Run each path from a busy server with `start` customers up to the time `horizon`."""
    random, horizon = np.random.default_rng(seed), number(horizon)
    between, service = 1 / number(arrival_rate), 1 / number(service_rate)
    present, vacations = np.full(paths, int(start)), np.zeros(paths, dtype=int)
    next_arrival: Floats = random.exponential(between, paths)
    server_done: Floats = random.exponential(service, paths)
    busy, running = np.ones(paths, dtype=bool), np.arange(paths)
    while running.size:
        clock = np.minimum(next_arrival[running], server_done[running])
        progress(float(1 - np.maximum(1 - clock / horizon, 0).sum() / paths) if horizon else 1.0)
        running = running[clock <= horizon]
        arrives = next_arrival[running] < server_done[running]
        joined, ended = running[arrives], running[~arrives]
        present[joined] += 1
        next_arrival[joined] += random.exponential(between, joined.size)
        present[ended] -= busy[ended]
        busy[ended] = present[ended] > 0
        serving, leaving = ended[busy[ended]], ended[~busy[ended]]
        server_done[serving] += random.exponential(service, serving.size)
        server_done[leaving] += draw(vacation, random, leaving.size)
        vacations[leaving] += 1
    return Paths(present, busy, vacations)


def busy_cycles(arrival_rate: float, service_rate: float, vacation: Law, count: int, seed: int = 0) -> Floats:
    """The lengths of independent cycles: a vacation, and then service until the queue is empty."""
    random, arriving, leaving = np.random.default_rng(seed), number(arrival_rate), number(service_rate)
    lengths = draw(vacation, random, count)
    present = random.poisson(arriving * lengths)
    running = np.flatnonzero(present)
    while running.size:
        lengths[running] += random.exponential(1 / (arriving + leaving), running.size)
        present[running] += np.where(random.random(running.size) < arriving / (arriving + leaving), 1, -1)
        running = running[present[running] > 0]
    return lengths
