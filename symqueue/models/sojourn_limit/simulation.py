"""One server with vacations that rejects customers whose sojourn would exceed a limit, run arrival by arrival."""

from dataclasses import dataclass

import numpy as np

from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.laws.variates import Floats, draw, number, stream
from symqueue.proof.confidence_intervals import Estimate, batch_mean
from symqueue.proof.evidence import Progress

_REPORT_EVERY = 1 << 15


@dataclass(frozen=True)
class Run:
    """For each arrival: the time since the one before, how much of that the server stood idle, the wait that it was
    offered, and whether it was admitted (1) or not (0)."""

    gaps: Floats
    idle: Floats
    offered: Floats
    admitted: Floats

    @property
    def blocking_probability(self) -> Estimate:
        return batch_mean(1 - self.admitted)

    @property
    def idle_probability(self) -> Estimate:
        return batch_mean(self.idle / self.gaps, weights=self.gaps)

    @property
    def mean_wait(self) -> Estimate:
        """That of the admitted customers."""
        return batch_mean(self.offered[self.admitted > 0])


def simulate(
    arrival_rate: float,
    service: Law,
    vacation: Law,
    limit: float,
    rule: str = "multiple",
    *,
    customers: int = 1_000_000,
    seed: int = 0,
    progress: Progress = lambda share: None,
) -> Run:
    """Admit each of `customers` arrivals if it would leave within `limit`, and serve them in order of arrival."""
    rate, limit, again = number(arrival_rate), number(limit), rule == "multiple"
    if not (rate > 0 and limit > 0):
        raise DomainError(f"the arrival rate and the limit must be positive, not {rate} and {limit}")
    if rule not in ("multiple", "single"):
        raise DomainError(f"the vacation rule must be 'multiple' or 'single', not {rule!r}")
    if again and vacation.mean == 0:
        raise DomainError("multiple vacations must have a positive mean, but it is 0")
    random = np.random.default_rng(seed)
    gaps, services = random.exponential(1 / rate, customers), draw(service, random, customers)
    vacations, ahead, rested, found = stream(vacation, random), 0.0, False, []
    for n, (gap, work) in enumerate(zip(gaps.tolist(), services.tolist(), strict=True)):
        ahead -= gap  # the time from now until the server has done all that it has taken on
        while ahead < 0 and (again or not rested):
            ahead, rested = ahead + next(vacations), True
        found.append(ahead)
        ahead = max(ahead, 0.0)
        if ahead + work <= limit:
            ahead, rested = ahead + work, False
        if n % _REPORT_EVERY == 0:
            progress(n / customers)
    progress(1.0)
    offered = np.maximum(found, 0)
    return Run(gaps, offered - found, offered, (offered + services <= limit).astype(float))
