"""What a simulation saw, by the name of the model's quantity."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from symqueue.errors import DomainError
from symqueue.laws.variates import Floats
from symqueue.proof.confidence_intervals import Estimate, batch_mean


@dataclass(frozen=True, repr=False)
class Observations:
    """Each quantity's values in the order of the run. A time average has `weights`: how long each value held."""

    values: Mapping[str, Floats]
    weights: Mapping[str, Floats] = field(default_factory=dict)

    def estimate(self, quantity: str, statistic: Callable[[Floats], Floats] = lambda x: x) -> Estimate:
        """The long-run mean of `statistic` of a quantity, with its confidence interval."""
        if quantity not in self.values:
            raise DomainError(f"the run has {', '.join(self.values)}, but no {quantity}")
        return batch_mean(statistic(self.values[quantity]), self.weights.get(quantity))

    def __repr__(self) -> str:
        return f"<a simulated run with {', '.join(self.values)}>"


def head_count(entering: Floats, leaving: Floats, until: float) -> tuple[Floats, Floats]:
    """The successive numbers present up to a time, and how long each held, from the times of entering and leaving."""
    entering, leaving = entering[entering <= until], leaving[leaving <= until]
    times = np.concatenate([entering, leaving])
    order = np.argsort(times, kind="stable")
    counts = np.cumsum(np.where(order < entering.size, 1.0, -1.0))
    return counts[:-1], np.diff(times[order])


def of_customers(arrivals: Floats, starts: Floats, departures: Floats, **others: Floats) -> Observations:
    """Times and queue lengths, from when each admitted customer arrived, began service and left.

    One who gives up has the start nan, and departs on giving up.
    """
    served = ~np.isnan(starts)
    values = {"waiting_time": (starts - arrivals)[served], "sojourn_time": (departures - arrivals)[served], **others}
    weights = {}
    for name, leaving in (("number_in_system", departures), ("number_in_queue", np.where(served, starts, departures))):
        values[name], weights[name] = head_count(arrivals, leaving, arrivals[-1])
    return Observations(values, weights)
