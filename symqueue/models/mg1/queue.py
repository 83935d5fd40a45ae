"""The M/G/1 queue with vacations, a setup time, a threshold and batch arrivals."""

from functools import cached_property
from itertools import combinations
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.errors import DomainError, LimitError, UnsupportedError
from symqueue.laws import CountLaw, GeneralDiscrete, Law
from symqueue.laws.base import require_law, with_finite_mean
from symqueue.laws.parameters import Parameters, finite_or_none
from symqueue.methods import Derivation, specialise
from symqueue.methods.explicit_roots import explicit_roots
from symqueue.models.base import Model
from symqueue.models.mg1 import finite_room
from symqueue.models.mg1 import retrial as retrial_theory
from symqueue.models.mg1 import theory as mg1_theory
from symqueue.models.mg1.grouping import GroupedLaw
from symqueue.models.mg1.last_come_first import THEORIES
from symqueue.notation import text
from symqueue.registry import declare

QUANTITIES = ("waiting_time", "sojourn_time", "number_in_system", "number_in_queue", "busy_period")
_RULES = ("multiple", "single")
_ALONE = ("preemption", "a capacity", "retrials")
_APART = (("a threshold", "a vacation"), ("a threshold", "a batch"), ("last come first served", "a batch"))


@declare(
    service="time", vacation="time", rule="word", setup="time", threshold="whole", batch="count", discipline="word"
)
class MG1(Model):
    """One server, Poisson arrivals, first come first served. The server works until the queue is empty, and then:

    - with a `vacation`, leaves; if nobody waits on its return, it leaves again (`rule="multiple"`) or stays for the
      next arrival (`rule="single"`);
    - with a `threshold`, waits until that many customers are present;
    - with a `setup`, takes that time before the first service, after any vacation or waiting.

    With `batch`, `arrival_rate` is the rate of batches. An empty batch is no arrival, and an arbitrary batch law is
    taken to have none. A threshold above 1 with vacations or batches is not derived.

    `discipline` may be "lcfs", last come first served, which combines with all options but batches; or
    "lcfs-preemptive", where an interrupted service is resumed. `capacity`, a number, is the most customers present.
    With `retrial`, there is no waiting room: each blocked customer joins an orbit and tries again at that rate. These
    three combine with no other option.

    >>> from symqueue import Erlang, Exponential
    >>> MG1(0.5, Erlang(2, 2), vacation=Exponential(0.5)).waiting_time.mean
    11/4
    """

    quantities = (*QUANTITIES, "blocking_probability", "load")

    def __init__(
        self,
        arrival_rate: Any,
        service: Law,
        *,
        vacation: Law | None = None,
        rule: str = "multiple",
        setup: Law | None = None,
        threshold: Any = 1,
        batch: Law | None = None,
        discipline: str = "fcfs",
        capacity: Any = None,
        retrial: Any = None,
    ) -> None:
        options = {"vacation": vacation, "setup": setup, "batch": batch}
        self._laws = {
            role: with_finite_mean(require_law(law, f"the {role}", discrete=role == "batch"), f"the {role}")
            for role, law in ({"service": service} | options).items()
            if law is not None or role == "service"
        }
        self.service, self.rule = self._laws["service"], rule
        self.discipline = discipline.lower() if isinstance(discipline, str) else discipline
        self.vacation, self.setup, self.batch = map(self._laws.get, options)
        given = Parameters(condition for law in self._laws.values() for condition in law.conditions)
        self.arrival_rate = given.positive(arrival_rate, "the arrival rate")
        self.threshold = given.whole(threshold, "the threshold", least=1)
        self.capacity = None if finite_or_none(capacity) is None else given.whole(capacity, "the capacity", least=1)
        self.retrial = None if retrial is None else given.positive(retrial, "the retrial rate")
        self._check_combination()
        self._check_options(given)
        self.load: sp.Expr = self.arrival_rate * self.service.mean * (1 if self.batch is None else self.batch.mean)
        if self.capacity is None:
            self.stability = self.load < 1
            complaint = f"the queue is unstable: it needs a load below 1, but the load is {text(self.load)}"
            given.require(self.stability, complaint)
        self.conditions = given.conditions

    def _check_combination(self) -> None:
        if self.rule not in _RULES:
            raise DomainError(f"the vacation rule must be 'multiple' or 'single', not {self.rule!r}")
        if not isinstance(self.discipline, str) or self.discipline not in THEORIES:
            raise DomainError(
                f"the discipline must be one of {', '.join(map(repr, THEORIES))}, not {self.discipline!r}"
            )
        present = {
            "preemption": self.discipline == "lcfs-preemptive",
            "a capacity": self.capacity is not None,
            "retrials": self.retrial is not None,
            "last come first served": self.discipline == "lcfs",
            "a threshold": self.threshold != 1,
        }
        used = [name for name in present if present[name]] + [f"a {role}" for role in self._laws if role != "service"]
        for first, second in combinations(used, 2):
            if first in _ALONE or (first, second) in _APART:
                raise UnsupportedError(f"{first} together with {second} is not derived, so there is no result for it")

    def _check_options(self, given: Parameters) -> None:
        if self.capacity is not None and not self.capacity.is_Integer:
            raise UnsupportedError(f"the capacity must be a number, not {self.capacity}; MMc takes a symbolic one")
        if self.capacity is not None and self.capacity > finite_room.MOST_ROOM:
            raise LimitError(f"the capacity is {self.capacity}, beyond the limit of {finite_room.MOST_ROOM}")
        if self.vacation is not None and self.rule == "multiple":
            given.require(self.vacation.mean > 0, "multiple vacations must have a positive mean, but it is 0")
        if isinstance(self.batch, GeneralDiscrete):
            given.conditions += (sp.Eq(self.batch.pgf(0), 0),)
        elif self.batch is not None:
            given.require(self.batch.mean > 0, f"a batch must have a positive mean, but that of {self.batch} is 0")

    @cached_property
    def _choices(self) -> dict[Any, Any]:
        """What stands for each symbol and law of the theory."""
        rate, batch = self.arrival_rate, self.batch
        if batch is not None and not isinstance(batch, GeneralDiscrete) and (empty := batch.pgf(0)) != 0:
            whole = batch
            rate, batch = rate * (1 - empty), CountLaw(lambda x: (whole.pgf(x) - empty) / (1 - empty), batch.conditions)
        laws = {mg1_theory.B: self.service, mg1_theory.V: self.vacation, mg1_theory.S: self.setup, mg1_theory.G: batch}
        symbols = {mg1_theory.RATE: rate, mg1_theory.THRESHOLD: self.threshold}
        return symbols | {name: law for name, law in laws.items() if law is not None}

    def _general(self, quantity: str) -> Derivation:
        threshold = self.threshold if self.threshold.is_Integer else mg1_theory.THRESHOLD
        rule = None if self.vacation is None else self.rule
        return getattr(
            THEORIES[self.discipline](rule, self.setup is not None, threshold, self.batch is not None), quantity
        )

    @cached_property
    def _room(self) -> finite_room.FiniteRoom:
        return finite_room.FiniteRoom(self.arrival_rate, self.service, int(self.capacity or 0), self.conditions)

    def _law(self, quantity: str) -> Law:
        name = f"{self}.{quantity}"
        if self.capacity is not None:
            return finite_room.FiniteRoomLaw(self._room, quantity, self.conditions, name)
        if self.retrial is not None:
            if quantity == "busy_period":
                raise UnsupportedError("the busy period with retrials is not derived, so there is no result for it")
            rules = (self.arrival_rate, self.service, self.retrial)
            return retrial_theory.RetrialLaw(*rules, quantity, self.conditions, name)

        def transform(x: sp.Expr) -> sp.Expr:
            special = specialise(self._general(quantity).result, self._choices | {s: x, z: x})
            return explicit_roots(special, self.conditions)

        return GroupedLaw(transform, self.conditions, name, self, quantity)

    @cached_property
    def _plain(self) -> "MG1":
        return MG1(self.arrival_rate, self.service, batch=self.batch, discipline=self.discipline)

    def _parts(self, quantity: str) -> list[Law]:
        """The independent parts that a quantity is known to have, as far as they are laws of their own."""
        if quantity == "busy_period" or self.discipline == "lcfs-preemptive":
            return []
        if quantity == "sojourn_time":
            return [self.waiting_time, self.service]
        return [] if self.vacation is self.setup is None and self.threshold == 1 else [getattr(self._plain, quantity)]

    @cached_property
    def waiting_time(self) -> Law:
        """From an arbitrary customer's arrival to the start of its service."""
        return self._law("waiting_time")

    @cached_property
    def sojourn_time(self) -> Law:
        """From an arbitrary customer's arrival to its departure."""
        return self._law("sojourn_time")

    @cached_property
    def number_in_system(self) -> Law:
        """The customers present at an arbitrary time."""
        return self._law("number_in_system")

    @cached_property
    def number_in_queue(self) -> Law:
        """The customers present at an arbitrary time, less the one in service: with retrials, the orbit."""
        return self._law("number_in_queue")

    @cached_property
    def busy_period(self) -> Law:
        """From the start of the first service after the queue was empty, until it is empty again.

        Vacations and setup are not part of it, and a vacation in which nobody arrives starts no busy period.
        """
        return self._law("busy_period")

    @cached_property
    def blocking_probability(self) -> sp.Expr:
        """The share of arrivals who are lost because they find the capacity reached."""
        return sp.S.Zero if self.capacity is None else self._room.probability(self._room.p[-1])

    def _steps(self, quantity: str) -> Derivation:
        if self.capacity is not None:
            return self._room.steps(quantity)
        if quantity == "blocking_probability":
            return Derivation()
        return self._general(quantity) if self.retrial is None else retrial_theory.steps(quantity)

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.mg1 import simulation
        from symqueue.models.mg1 import variants_simulation as variants

        rate, service = self.arrival_rate, self.service
        if self.capacity is not None:
            return variants.finite_room(rate, service, int(self.capacity), customers, seed)
        if self.retrial is not None:
            return variants.retrials(rate, service, self.retrial, customers, seed)
        if self.discipline == "lcfs-preemptive":
            return variants.preemptive(rate, service, customers, seed)
        options: dict[str, Any] = {"rule": self.rule, "threshold": int(self.threshold), **self._laws}
        run = simulation.simulate(rate, **options, customers=customers, seed=seed)
        return variants.last_come_first(run) if self.discipline == "lcfs" else run
