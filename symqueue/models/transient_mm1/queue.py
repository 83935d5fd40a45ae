"""The M/M/1 queue with multiple vacations, in finite time."""

from functools import cached_property
from math import isfinite
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s
from symqueue.calculus.branches import roots_around
from symqueue.errors import DomainError, LimitError, UnsupportedError
from symqueue.laws import Gamma, General, Law, TimeLaw
from symqueue.laws.base import require_law
from symqueue.laws.parameters import Parameters
from symqueue.methods import Derivation
from symqueue.models.base import Model
from symqueue.models.transient_mm1.transforms import Queue
from symqueue.notation import text
from symqueue.numeric.arrays import real_array
from symqueue.numeric.inversion.parabola import invert
from symqueue.registry import declare

_METHODS = ("contour", "series", "printed")
_LONGEST_QUEUE = 100_000


@declare(vacation="time", start="whole")
class TransientMM1(Model):
    """Poisson arrivals and exponential service. Whenever the queue is empty the server takes a `vacation`, and another
    if nobody waits on its return. At time 0 it is busy, with `start` customers present (Böhm, "A note on M/M/1 queues
    with gamma-distributed vacations").

    The queue need not be stable.

    >>> queue = TransientMM1(0.6, 1, Gamma(2, 1.5), start=2)
    >>> queue.probability(3, [1, 2]).round(10)
    array([0.17364469, 0.17354625])
    >>> queue.busy_cycle.mean
    10/3
    """

    quantities = ("busy_cycle", "load")

    def __init__(self, arrival_rate: Any, service_rate: Any, vacation: Law, start: Any) -> None:
        self.vacation = vacation = require_law(vacation, "the vacation", discrete=False)
        given = Parameters(vacation.conditions)
        self.arrival_rate = given.positive(arrival_rate, "the arrival rate")
        self.service_rate = given.positive(service_rate, "the service rate")
        self.start = given.whole(start, "the number of customers at the start", least=1)
        given.require(vacation.mean > 0, "the vacation must have a positive mean, but it is 0")
        if isinstance(vacation, Gamma):
            given.require(vacation.shape >= 1, f"the vacation's shape must be at least 1, not {text(vacation.shape)}")
        self.load: sp.Expr = self.arrival_rate / self.service_rate
        self.stability: Boolean = self.arrival_rate < self.service_rate
        self.conditions: tuple[Boolean, ...] = given.conditions

    @cached_property
    def busy_cycle(self) -> Law:
        """A vacation and the busy period after it, if any. It has a law only if it ends, so not under overload."""
        lam, mu, given = self.arrival_rate, self.service_rate, Parameters(self.conditions)
        if lam != mu:
            given.require(
                self.stability,
                f"a busy cycle may never end unless the arrival rate is at most the service rate, but they are "
                f"{text(lam)} and {text(mu)}",
            )
        x, y = sp.Dummy("s", positive=True), sp.Dummy("xi")
        busy_period, _ = roots_around(mu + lam * y**2 - (x + lam + mu) * y, y, assume=given.conditions)
        return TimeLaw(
            lambda at: self.vacation.lst(at + lam - lam * busy_period.xreplace({x: at})),
            given.conditions,
            f"{self}.busy_cycle",
        )

    def probability(self, t: ArrayLike, j: ArrayLike, busy: bool = True, *, method: str = "contour") -> Any:
        """The probability of j customers at time t, with the server busy or else on vacation. Arrays broadcast.

        The relative error is below 1e-9 down to the least normal float. The method "contour" inverts the transform;
        "series" sums the paper's (7) and (8), which is much slower; "printed" does so with the paper's faulty H_j.
        """
        if method not in _METHODS:
            raise DomainError(f"the method must be one of {', '.join(map(repr, _METHODS))}, not {method!r}")
        if not isinstance(busy, bool | np.bool_) and not (isinstance(busy, int) and busy in (0, 1)):
            raise DomainError(f"busy must be True or False, not {busy!r}")
        queue, (times, lengths) = self._numbers, _grid(t, j)
        values = np.array((times == 0) & (lengths == queue.m) & bool(busy), dtype=float)
        moving = (times > 0) & (lengths >= int(busy))
        if method == "contour":
            values[moving] = invert(queue.family(bool(busy)), times[moving], lengths[moving])
        else:
            values[moving] = _by_series(queue, times[moving], lengths[moving], bool(busy), method == "printed")
        return values if values.ndim else float(values)

    @cached_property
    def _numbers(self) -> Queue:
        if not isinstance(self.vacation, Gamma):
            raise UnsupportedError(
                f"probabilities are computed for Gamma, Erlang and Exponential vacations, not for {self.vacation}"
            )
        rates = (self.arrival_rate, self.service_rate, self.vacation.rate, self.vacation.shape)
        if symbols := sp.Tuple(*rates, self.start).free_symbols:
            raise DomainError(f"probabilities need numbers in place of {', '.join(sorted(map(str, symbols)))}")
        lam, mu, pi, nu = map(float, rates)
        if not all(isfinite(value) and value > 0 for value in (lam, mu, pi, nu)):
            raise LimitError(f"a parameter of {self} is beyond the range of floats")
        return Queue(lam, mu, pi, nu, int(self.start))

    def _steps(self, quantity: str) -> Derivation:
        steps, (lam, mu, xi) = Derivation(), sp.symbols("lambda mu xi", positive=True)
        steps.note("Customers arrive at rate λ and are served at rate μ, and V is a vacation")
        first_step = sp.Eq(xi, (mu + lam * xi**2) / (s + lam + mu))
        steps.step(
            "By its first event, one customer's busy period has the transform ξ, the smaller root of", first_step
        )
        steps.step(
            "Each arrival in the vacation starts one such period", General("V").lst(s + lam - lam * xi), "C^*(s)"
        )
        return steps

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.observations import Observations
        from symqueue.models.transient_mm1.simulation import busy_cycles

        if not self.stability:
            raise DomainError(f"busy cycles are simulated only below load 1, but the load is {text(self.load)}")
        rates = (self.arrival_rate, self.service_rate)
        return Observations({"busy_cycle": busy_cycles(*rates, self.vacation, customers, seed)})


def _grid(t: ArrayLike, j: ArrayLike) -> tuple[NDArray, NDArray]:
    times, lengths = _nonnegative(t, "a time"), _nonnegative(j, "a queue length")
    if np.any(lengths % 1):
        raise DomainError(f"a queue length must be a whole number, not {lengths[lengths % 1 != 0][0]}")
    if np.any(lengths > _LONGEST_QUEUE):
        raise LimitError(f"a queue length is {lengths.max():g}, beyond the limit of {_LONGEST_QUEUE}")
    try:
        times, lengths = np.broadcast_arrays(times, lengths.astype(int))
    except ValueError:
        raise DomainError(
            f"times of shape {times.shape} and queue lengths of shape {lengths.shape} do not broadcast; "
            "for a table, pass t[:, None]"
        ) from None
    return times, lengths


def _nonnegative(values: Any, what: str) -> NDArray:
    numbers = real_array(values, what)
    if (bad := numbers[~(np.isfinite(numbers) & (numbers >= 0))]).size:
        raise DomainError(f"{what} must be finite and not negative, but it is {bad[0]:g}")
    return numbers


def _by_series(queue: Queue, times: NDArray, lengths: NDArray, busy: bool, as_printed: bool) -> NDArray:
    from symqueue.models.transient_mm1 import series as transient_series

    values = np.zeros(times.size)
    for t in np.unique(times).tolist():
        now = times == t
        values[now] = (
            transient_series.busy(queue, t, lengths[now])
            if busy
            else transient_series.on_vacation(queue, t, lengths[now], as_printed)
        )
    return values
