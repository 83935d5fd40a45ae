"""The M/G/1 queue with vacations, a setup time, a threshold and batch arrivals."""

from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws import CountLaw, GeneralDiscrete, Law, TimeLaw
from symqueue.laws.base import require_law
from symqueue.laws.parameters import Parameters
from symqueue.methods import Derivation, specialise
from symqueue.methods.explicit_roots import explicit_roots
from symqueue.models.base import Model
from symqueue.models.mg1 import theory as mg1_theory
from symqueue.notation import text
from symqueue.registry import declare

QUANTITIES = ("waiting_time", "sojourn_time", "number_in_system", "number_in_queue", "busy_period")
_RULES = ("multiple", "single")


@declare(service="time", vacation="time", rule="word", setup="time", threshold="whole", batch="count")
class MG1(Model):
    """One server, Poisson arrivals, first come first served. The server works until the queue is empty, and then:

    - with a `vacation`, leaves; if nobody waits on its return, it leaves again (`rule="multiple"`) or stays for the
      next arrival (`rule="single"`);
    - with a `threshold`, waits until that many customers are present;
    - with a `setup`, takes that time before the first service, after any vacation or waiting.

    With `batch`, `arrival_rate` is the rate of batches. An empty batch is no arrival, and an arbitrary batch law is
    taken to have none. A threshold above 1 with vacations or batches is not derived.

    >>> from symqueue import Erlang, Exponential
    >>> MG1(0.5, Erlang(2, 2), vacation=Exponential(0.5)).waiting_time.mean
    11/4
    """

    quantities = (*QUANTITIES, "load")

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
    ) -> None:
        self.service, self.vacation, self.rule, self.setup, self.batch = service, vacation, rule, setup, batch
        options = {"vacation": vacation, "setup": setup, "batch": batch}
        self._laws = {"service": service} | {role: law for role, law in options.items() if law is not None}
        for role, law in self._laws.items():
            if require_law(law, f"the {role}", discrete=role == "batch").mean is sp.oo:
                raise DomainError(f"the {role} must have a finite mean, and {law} has none")
        given = Parameters(condition for law in self._laws.values() for condition in law.conditions)
        self.arrival_rate = given.positive(arrival_rate, "the arrival rate")
        self.threshold = given.whole(threshold, "the threshold", least=1)
        self._check_options(given)
        self.load: sp.Expr = self.arrival_rate * service.mean * (1 if batch is None else batch.mean)
        self.stability: Boolean = self.load < 1
        given.require(
            self.stability, f"the queue is unstable: it needs a load below 1, but the load is {text(self.load)}"
        )
        self.conditions: tuple[Boolean, ...] = given.conditions

    def _check_options(self, given: Parameters) -> None:
        if self.rule not in _RULES:
            raise DomainError(f"the vacation rule must be 'multiple' or 'single', not {self.rule!r}")
        for role in ("vacation", "batch"):
            if self.threshold != 1 and role in self._laws:
                raise UnsupportedError(
                    f"a threshold together with a {role} is not derived, so there is no result for it"
                )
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
        return getattr(mg1_theory.theory(rule, self.setup is not None, threshold, self.batch is not None), quantity)

    def _law(self, quantity: str) -> Law:
        kind, variable = (CountLaw, z) if quantity.startswith("number") else (TimeLaw, s)

        def transform(x: sp.Expr) -> sp.Expr:
            return explicit_roots(
                specialise(self._general(quantity).result, self._choices | {variable: x}), self.conditions
            )

        return kind(transform, self.conditions, f"{self}.{quantity}")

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
        """The customers present at an arbitrary time, less the one in service."""
        return self._law("number_in_queue")

    @cached_property
    def busy_period(self) -> Law:
        """From the start of the first service after the queue was empty, until it is empty again.

        Vacations and setup are not part of it, and a vacation in which nobody arrives starts no busy period.
        """
        return self._law("busy_period")

    def _steps(self, quantity: str) -> Derivation:
        return self._general(quantity)

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.mg1.simulation import simulate

        options = {"rule": self.rule, "threshold": int(self.threshold), "customers": customers, "seed": seed}
        return simulate(self.arrival_rate, **self._laws, **options)  # type: ignore[arg-type]
