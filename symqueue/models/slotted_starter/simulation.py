"""Two slotted queues fed by the same customers, of which one needs a cold start after each idle period."""

import numpy as np

from symqueue.laws import Law
from symqueue.laws.variates import Floats, draw, number, stream
from symqueue.proof.evidence import Progress

_REPORT_EVERY = 1 << 15


def additional_delays(
    no_arrival: float,
    setup: Law,
    service: Law,
    *,
    customers: int = 1_000_000,
    seed: int = 0,
    progress: Progress = lambda share: None,
) -> Floats:
    """How much longer each customer waits in the queue with the starter. A slot brings at most one customer."""
    random = np.random.default_rng(seed)
    gaps, cold_starts = random.geometric(1 - number(no_arrival), customers), stream(setup, random)
    delays, plain, with_starter = [], 0.0, 0.0
    for n, (gap, work) in enumerate(zip(gaps.tolist(), draw(service, random, customers).tolist(), strict=True)):
        plain = max(plain - gap, 0.0)
        with_starter = with_starter - gap if with_starter >= gap else next(cold_starts)
        delays.append(with_starter - plain)
        plain, with_starter = plain + work, with_starter + work
        if n % _REPORT_EVERY == 0:
            progress(n / customers)
    progress(1.0)
    return np.array(delays)
