"""One server and Poisson classes of customers, served by priority."""

from functools import cached_property
from typing import Any, NoReturn

import sympy as sp

from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.laws.base import require_law, with_finite_mean
from symqueue.laws.parameters import Parameters, as_list
from symqueue.methods import Derivation
from symqueue.models.base import Model
from symqueue.models.priority.laws import ClassLaw
from symqueue.notation import text
from symqueue.registry import declare


@declare(arrival_rates="numbers", services="times", preemptive="flag")
class Priority(Model):
    """Class 1 has the highest priority, and within a class service is in order of arrival. If `preemptive`, an arrival
    interrupts the service of a lower class, which is later resumed.

    >>> from symqueue import Exponential
    >>> queue = Priority([0.2, 0.3], [Exponential(1), Exponential(sp.Rational(2, 3))])
    >>> queue.of(1).waiting_time.mean, queue.of(2).sojourn_time.mean
    (35/32, 37/8)
    """

    quantities = ("of", "load")

    def __init__(self, arrival_rates: Any, services: Any, preemptive: bool = False) -> None:
        rates, laws = as_list(arrival_rates, "the arrival rates"), as_list(services, "the services")
        if len(rates) != len(laws) or not rates:
            raise DomainError(f"each class needs one arrival rate and one service, not {len(rates)} and {len(laws)}")
        if not isinstance(preemptive, bool):
            raise DomainError(f"preemptive must be True or False, not {preemptive!r}")
        roles = [f"the service of class {k}" for k in range(1, len(laws) + 1)]
        self.services = [
            with_finite_mean(require_law(b, r, discrete=False), r) for b, r in zip(laws, roles, strict=True)
        ]
        given = Parameters(condition for law in self.services for condition in law.conditions)
        self.arrival_rates = [given.positive(rate, "each arrival rate") for rate in rates]
        self.preemptive = preemptive
        self.load: sp.Expr = sp.Add(*[rate * law.mean for rate, law in self._classes])
        self.stability = self.load < 1
        complaint = f"the queue is unstable: it needs a load below 1, but the load is {text(self.load)}"
        given.require(self.stability, complaint)
        self.conditions = given.conditions

    @property
    def _classes(self) -> list[tuple[sp.Expr, Law]]:
        return list(zip(self.arrival_rates, self.services, strict=True))

    @cached_property
    def _views(self) -> list["PriorityClass"]:
        return [PriorityClass(self, k) for k in range(1, len(self.services) + 1)]

    def of(self, k: Any) -> "PriorityClass":
        """Class k, counted from 1."""
        if isinstance(k, bool) or k not in range(1, len(self.services) + 1):
            raise DomainError(f"the class must be a number from 1, the highest, to {len(self.services)}, not {k}")
        return self._views[int(k) - 1]

    def __getattr__(self, name: str) -> NoReturn:
        advice = f"; each class has its own, as in .of(1).{name}" * (name in PriorityClass.quantities)
        raise AttributeError(f"Priority has no {name}{advice}")

    def derivation(self, quantity: str | None = None) -> Derivation:
        """That of the lowest class. For another, use `.of(k).derivation(quantity)`."""
        return self._views[-1].derivation(quantity)

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.priority.simulation import simulate

        return simulate(self.arrival_rates, self.services, self.preemptive, customers=customers, seed=seed)


class PriorityClass(Model):
    """One class of a `Priority` queue. Its `load` and `stability` are those of the whole queue."""

    quantities = ("waiting_time", "sojourn_time", "number_in_system")

    def __init__(self, queue: Priority, k: int) -> None:
        self.queue, self.k = queue, k
        self.load, self.stability, self.conditions = queue.load, queue.stability, queue.conditions

    def _law(self, quantity: str) -> ClassLaw:
        classes, name = self.queue._classes, f"{self}.{quantity}"
        return ClassLaw(classes, self.k, self.queue.preemptive, quantity, self.conditions, name)

    @cached_property
    def waiting_time(self) -> Law:
        """From arrival until the first service starts."""
        return self._law("waiting_time")

    @cached_property
    def sojourn_time(self) -> Law:
        """From arrival to departure, interruptions included."""
        return self._law("sojourn_time")

    @cached_property
    def number_in_system(self) -> Law:
        """The customers of this class who are present at an arbitrary time."""
        return self._law("number_in_system")

    def _steps(self, quantity: str) -> Derivation:
        return self._law(quantity).steps

    def simulate(self, customers: int = 200_000, seed: int = 0) -> Any:
        """What this class sees in a run of the whole queue."""
        return self.queue.simulate(customers, seed).of(self.k)

    def __repr__(self) -> str:
        return f"{self.queue}.of({self.k})"
