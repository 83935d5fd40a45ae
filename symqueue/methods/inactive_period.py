"""The time from a queue's emptying to its next service, built from parts: vacations, waiting, a setup.

With exhaustive service, two transforms of this period fix every stationary law of the queue.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.calculus.sums import summation
from symqueue.laws import Law

_LONGEST_SUM = 40


@dataclass(frozen=True)
class Input:
    """Poisson batches at `rate`, with generating function `batch` in z, of customers whose service has `service`."""

    rate: sp.Expr
    batch: sp.Expr
    service: Law

    def as_work(self, count: sp.Expr) -> sp.Expr:
        """The LST of the work that a number of customers bring, from its generating function."""
        return count.xreplace({z: self.service.lst(s)})

    @property
    def exponent(self) -> sp.Expr:
        """The customers who arrive in a time t have the generating function exp(-t * exponent)."""
        return self.rate - self.rate * self.batch

    def waits_during(self, time: Law) -> sp.Expr:
        """Over the batches that arrive during `time`, the expected sum of exp(-s * (rest of it + earlier work)).

        That is the rate times E of the integral of exp(-a t - s (time - t)) over 0 < t < time.
        """
        a = self.as_work(self.exponent)
        return self.rate * (time.lst(a) - time.lst(s)) / (s - a)


@dataclass(frozen=True)
class InactivePeriod:
    """`present`, in z, counts the customers at the end of the period.

    `waits`, in s, is the expected sum of exp(-s W) over the batches that arrive in the period, where W is the wait
    of the batch's first customer.
    """

    present: sp.Expr
    waits: sp.Expr


def until_arrival(flow: Input) -> InactivePeriod:
    """The server waits for the first batch, which does not wait."""
    return InactivePeriod(flow.batch, sp.S.One)


def until_threshold(flow: Input, threshold: sp.Expr) -> InactivePeriod:
    """The server waits for `threshold` single customers. Each waits for later ones to come, and earlier to go."""
    k, served, coming = sp.Dummy("k", integer=True), sp.Dummy(positive=True), sp.Dummy(positive=True)
    term = served**k * coming ** (threshold - 1 - k)
    if threshold.is_Integer and threshold <= _LONGEST_SUM:
        waits = sp.Add(*[term.xreplace({k: sp.Integer(i)}) for i in range(threshold)])
    else:
        count = sp.Dummy(positive=True, integer=True)
        waits = summation(served**k * coming ** (count - 1 - k), (k, 0, count - 1)).xreplace({count: threshold})
    return InactivePeriod(
        z**threshold, waits.xreplace({served: flow.service.lst(s), coming: flow.rate / (flow.rate + s)})
    )


def vacation_then(flow: Input, vacation: Law, if_empty: InactivePeriod | None) -> InactivePeriod:
    """A vacation. If nobody arrives in it, `if_empty` follows; with None, the same period starts again."""
    empty = vacation.lst(flow.rate)
    present, waits = vacation.lst(flow.exponent) - empty, flow.waits_during(vacation)
    if if_empty is None:
        return InactivePeriod(present / (1 - empty), waits / (1 - empty))
    return InactivePeriod(present + empty * if_empty.present, waits + empty * if_empty.waits)


def then_setup(flow: Input, period: InactivePeriod, setup: Law) -> InactivePeriod:
    """`period`, and then a setup, which delays everyone present and during which more arrive."""
    waits = period.waits * setup.lst(s) + flow.as_work(period.present) * flow.waits_during(setup)
    return InactivePeriod(period.present * setup.lst(flow.exponent), waits)
