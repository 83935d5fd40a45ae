"""The M/M/c queue, and with its options Erlang's B, C and A and Engset's model."""

from functools import cached_property
from typing import Any

import sympy as sp

from symqueue.algebra.field import Field
from symqueue.errors import UnsupportedError
from symqueue.laws import Exponential, Law
from symqueue.laws.parameters import Parameters, finite_or_none
from symqueue.methods import Derivation
from symqueue.models.base import Model
from symqueue.models.mmc.laws import HeadCount, ServedTime
from symqueue.models.mmc.theory import Stationary
from symqueue.models.mmc.weights import Rates
from symqueue.notation import text
from symqueue.registry import declare

_LETTERS = dict(
    zip(
        ("arrival_rate", "service_rate", "patience", "servers", "capacity", "population"),
        (*sp.symbols("lambda mu theta", positive=True), *sp.symbols("c K N", positive=True, integer=True)),
        strict=True,
    )
)
"""In which the steps of a very large queue are shown."""


@declare(servers="whole", capacity="whole", population="whole")
class MMc(Model):
    """Poisson arrivals and exponential `servers`, first come first served.

    `capacity` is the most customers present, those in service included; one who finds it reached is lost. With a
    `population`, `arrival_rate` is the rate of each source that is not in the system. `patience` is the rate at which
    one who waits gives up. The `load` is arrival_rate/(servers service_rate), with every option.

    With numbers, results are exact up to 400 states, and beyond that Floats that are right to 20 digits.

    >>> MMc(2, 1, servers=3).delay_probability
    4/9
    >>> float(MMc(25, 1, servers=30, capacity=30).blocking_probability)
    0.05260317222814...
    """

    quantities = (
        "number_in_system", "number_in_queue", "waiting_time", "sojourn_time", "blocking_probability",
        "delay_probability", "abandonment_probability", "load",
    )  # fmt: skip

    def __init__(
        self,
        arrival_rate: Any,
        service_rate: Any,
        servers: Any = 1,
        *,
        capacity: Any = None,
        population: Any = None,
        patience: Any = None,
    ) -> None:
        given = Parameters(patience.conditions if isinstance(patience, Law) else ())
        self.arrival_rate = given.positive(arrival_rate, "the arrival rate")
        self.service_rate = given.positive(service_rate, "the service rate")
        capacity, population = finite_or_none(capacity), finite_or_none(population)
        if isinstance(patience, Law):
            if not isinstance(patience, Exponential):
                raise UnsupportedError(f"the patience must be a rate or an Exponential law, not {patience}")
            patience = 1 / patience.mean
        if servers is not None and finite_or_none(servers) is None:
            raise UnsupportedError(
                "the number of servers must be finite. With infinitely many nobody waits, and the number present is "
                "Poisson(arrival_rate/service_rate); with a capacity or a population, give that many servers"
            )
        self.servers = given.whole(servers, "the number of servers", least=1)
        self.capacity = None if capacity is None else given.whole(capacity, "the capacity", least=1)
        self.population = None if population is None else given.whole(population, "the population", least=1)
        self.patience = None
        if patience is not None and (rate := given.real(patience, "the patience")) != 0:
            self.patience = given.positive(rate, "the patience, a rate,")
        if self.capacity is not None:
            complaint = f"the capacity counts those in service, so it cannot be {capacity} with {servers} servers"
            given.require(self.capacity >= self.servers, complaint)
        self.load: sp.Expr = self.arrival_rate / (self.servers * self.service_rate)
        if self.capacity is self.population is self.patience is None:
            self.stability = self.arrival_rate < self.servers * self.service_rate
            complaint = f"the queue is unstable: it needs a load below 1, but the load is {text(self.load)}"
            given.require(self.stability, f"{complaint} (the arrival rate over the rate of all servers)")
        self._rates = self._used(given)
        self.conditions = given.conditions

    def _used(self, given: Parameters) -> Rates:
        """The rates, without the servers and the room that a small population never reaches."""
        servers, top, decide = self.servers, self.capacity, Field(given.conditions).oracle.decide
        if self.population is not None:
            if decide(self.population <= servers):
                servers = self.population
            given.require(self.population >= servers, "")
            top = self.population if top is None or decide(self.population <= top) else top
        return Rates(self.arrival_rate, self.service_rate, servers, top, self.population, self.patience or sp.S.Zero)

    @cached_property
    def _state(self) -> Stationary:
        return Stationary(self._rates, self.conditions)

    @cached_property
    def number_in_system(self) -> Law:
        """The customers present at an arbitrary time."""
        return HeadCount(self._state, False, f"{self}.number_in_system")

    @cached_property
    def number_in_queue(self) -> Law:
        """The customers waiting at an arbitrary time."""
        return HeadCount(self._state, True, f"{self}.number_in_queue")

    @cached_property
    def waiting_time(self) -> Law:
        """From arrival to the start of service, of a customer who is served."""
        return ServedTime(self._state, False, f"{self}.waiting_time")

    @cached_property
    def sojourn_time(self) -> Law:
        """From arrival to departure, of a customer who is served."""
        return ServedTime(self._state, True, f"{self}.sojourn_time")

    @cached_property
    def blocking_probability(self) -> sp.Expr:
        """The share of all arrivals who find no room: Erlang's B if the capacity is the number of servers."""
        return self._state.share("blocking_probability")

    @cached_property
    def delay_probability(self) -> sp.Expr:
        """The share of all arrivals who are admitted and must wait: Erlang's C if there is no option."""
        return self._state.share("delay_probability")

    @cached_property
    def abandonment_probability(self) -> sp.Expr:
        """The share of all arrivals who give up waiting."""
        return self._state.share("abandonment_probability")

    def _steps(self, quantity: str) -> Derivation:
        if not self._rates.unwieldy:
            return self._state.steps(quantity)
        given = {name: symbol for name, symbol in _LETTERS.items() if getattr(self, name) is not None}
        if self.capacity == self.servers:
            given["capacity"] = given["servers"]
        return MMc(**given)._steps(quantity)

    def _transform_of(self, law: Law) -> sp.Expr | None:
        return None if self._rates.unwieldy else super()._transform_of(law)

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.mmc.simulation import simulate

        options = {"capacity": self.capacity, "population": self.population, "patience": self.patience}
        return simulate(self.arrival_rate, self.service_rate, self.servers, **options, customers=customers, seed=seed)
