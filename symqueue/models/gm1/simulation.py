"""One exponential server and renewal arrivals, by Lindley's recursion."""

from typing import Any

import numpy as np

from symqueue.laws import Law
from symqueue.laws.variates import draw, number
from symqueue.models.observations import Observations, of_customers


def simulate(interarrival: Law, service_rate: Any, *, customers: int = 200_000, seed: int = 0) -> Observations:
    """Serve `customers` customers in order of arrival, starting from an empty queue."""
    random = np.random.default_rng(seed)
    gaps, services = draw(interarrival, random, customers), random.exponential(1 / number(service_rate), customers)
    walk = np.concatenate([[0.0], np.cumsum(services[:-1] - gaps[1:])])
    arrivals = np.cumsum(gaps)
    starts = arrivals + (walk - np.minimum.accumulate(walk))
    found = np.arange(customers, dtype=float) - np.searchsorted(starts + services, arrivals)
    return of_customers(arrivals, starts, starts + services, number_at_arrival=found, root=np.minimum(found, 1))
