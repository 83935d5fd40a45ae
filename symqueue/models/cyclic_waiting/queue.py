"""The M/M/1 queue in which a waiting customer circles, like an aircraft that waits to land."""

from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.laws import Exponential, Law
from symqueue.laws.parameters import Parameters
from symqueue.methods import Derivation
from symqueue.methods.substituted import substituted
from symqueue.models.base import Model
from symqueue.models.cyclic_waiting import geometric_form, theory
from symqueue.notation import text
from symqueue.registry import declare

_LAST_STEPS = {
    "waiting_time": "The wait is K cycles",
    "number_at_service_start": "One who waits is present with those who came during its cycles",
    "embedded_chain": "Solve the chain of M/G/1 type whose rows count the arrivals between two starts of service",
    "idle_gap": "Transform the density of (next interarrival time - service) modulo T",
}


@declare()
class CyclicWaiting(Model):
    """Poisson arrivals, exponential service, first come first served. A service can start only at the customer's
    arrival, or a whole number of cycles after it (Lakatos, "On a simple continuous cyclic-waiting problem").

    The queue is stable if lambda/mu < (1 - exp(-mu T))/(exp(lambda T) - 1), where T is the `cycle`.

    >>> queue = CyclicWaiting(1, 10, 2)
    >>> [round(float(law.mean), 6) for law in (queue.number_at_service_start, queue.embedded_chain)]
    [4.764322, 5.70069]
    """

    quantities = ("waiting_time", "number_at_service_start", "embedded_chain", "idle_gap", "load")

    def __init__(self, arrival_rate: Any, service_rate: Any, cycle: Any) -> None:
        given = Parameters()
        self.arrival_rate = given.positive(arrival_rate, "the arrival rate")
        self.service_rate = given.positive(service_rate, "the service rate")
        self.cycle = given.positive(cycle, "the cycle")
        self.load: sp.Expr = self.arrival_rate / self.service_rate
        self._values = {theory.lam: self.arrival_rate, theory.mu: self.service_rate, theory.T: self.cycle}
        load, bound = (side.xreplace(self._values) for side in theory.STABILITY.args)
        self.stability: Boolean = load < bound
        sides = " and ".join(text(side.evalf(6) if side.is_number else side) for side in (load, bound))
        given.require(
            self.stability, f"the queue is unstable: it needs {text(theory.STABILITY)}, but the sides are {sides}"
        )
        self.conditions: tuple[Boolean, ...] = given.conditions

    def _law(self, quantity: str, survival: sp.Lambda | None = None) -> Law:
        return substituted(getattr(theory, quantity)(), self._values, self.conditions, f"{self}.{quantity}", survival)

    def _geometric(self, quantity: str, survival: sp.Lambda | None = None) -> Law:
        values = self._values | {x: value.xreplace(self._values) for x, value in geometric_form.probabilities().items()}
        law, name = geometric_form.law(quantity), f"{self}.{quantity}"
        return substituted(law, values, self.conditions, name, survival, geometric_form.by_powers)

    @cached_property
    def waiting_time(self) -> Law:
        """From a customer's arrival to the start of its service: 0, or a geometric number of cycles."""
        return self._geometric("waiting_time", geometric_form.tail())

    @cached_property
    def number_at_service_start(self) -> Law:
        """The customers present just before a service starts. One who is served on arrival is not yet present."""
        return self._geometric("number_at_service_start")

    @cached_property
    def embedded_chain(self) -> Law:
        """The paper's P(z), which treats `number_at_service_start` as a Markov chain. They agree at 0 and 1 only."""
        return self._law("embedded_chain")

    @cached_property
    def idle_gap(self) -> Law:
        """The paper's F(w): from the end of a service to the start of the next, less any whole cycles."""
        return self._law("idle_gap", theory.gap_is_longer())

    def _steps(self, quantity: str) -> Derivation:
        steps, law = Derivation(), getattr(theory, quantity)()
        steps.note("Customers arrive at rate λ and are served at rate μ, and a cycle lasts T")
        if quantity in ("waiting_time", "number_at_service_start"):
            steps.note("The cycles waited obey K' = max(0, K + D), with D = ceil((service - next interarrival time)/T)")
            last, scale = geometric_form.probabilities().values()
            steps.step(
                "The steady state is geometric beyond 0: a cycle of waiting is the last with probability", last, "r"
            )
            steps.step("A customer is served on arrival with probability", last / scale, "k_0")
        steps.step(_LAST_STEPS[quantity], *((law.pgf(z), "P(z)") if law.discrete else (law.lst(s), "X^*(s)")))
        return steps

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.cyclic_waiting.simulation import simulate
        from symqueue.models.observations import Observations

        run = simulate(self.arrival_rate, Exponential(self.service_rate), self.cycle, customers=customers, seed=seed)
        cycle = float(self.cycle)
        return Observations({"waiting_time": run.cycles * cycle, "number_at_service_start": run.present})
