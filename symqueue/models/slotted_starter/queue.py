"""The slotted queue whose server needs a cold start after each idle period."""

from functools import cache, cached_property
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import z
from symqueue.laws import CountLaw, Finite, GeneralDiscrete, Law
from symqueue.laws.base import require_law, with_finite_mean
from symqueue.laws.parameters import Parameters
from symqueue.methods import Derivation, factored, specialise
from symqueue.methods.carry_over import slotted_step, steady_state
from symqueue.models.base import Model
from symqueue.registry import declare

_X, _S = sp.Symbol("x", positive=True), GeneralDiscrete("S")


@cache
def _theory() -> Derivation:
    steps, delay, k = Derivation(assume=[_X < 1]), GeneralDiscrete("D"), sp.Symbol("k")
    steps.note("x is the chance of a slot without arrivals, S a cold start, and D the additional delay")
    step = slotted_step(steps, delay, sp.Lambda(k, (1 - _X) * _X ** (k - 1)), _S)
    steady_state(steps, step, delay, "D(z)")
    return steps


@declare(setup="count")
class SlottedStarter(Model):
    """Slots are free of arrivals with probability `no_arrival`, independently; a cold start takes `setup` slots.

    From Levy and Kleinrock, "A Queue with Starter and a Queue with Vacations: Delay Analysis by Decomposition".

    >>> from symqueue import Finite
    >>> SlottedStarter(0.5, Finite({0: 0.75, 4: 0.25})).additional_delay.mean
    7/6
    """

    quantities = ("additional_delay",)

    def __init__(self, no_arrival: Any, setup: Law) -> None:
        self.setup = with_finite_mean(require_law(setup, "the cold start", discrete=True), "the cold start")
        given = Parameters(self.setup.conditions)
        self.no_arrival = given.probability(no_arrival, "the probability of no arrival")
        given.require(self.no_arrival < 1, f"the probability of no arrival must be below 1, not {no_arrival}")
        self.conditions = given.conditions

    @cached_property
    def additional_delay(self) -> Law:
        """How many slots longer an arbitrary customer waits than in the same queue without cold starts."""
        general, choices = factored(_theory().result), {_X: self.no_arrival, _S: self.setup}
        return CountLaw(lambda x: specialise(general, choices | {z: x}), self.conditions, f"{self}.additional_delay")

    def derivation(self, quantity: str | None = None) -> Derivation:
        """The steps to the generating function for an arbitrary cold start; with a quantity, on to its mean."""
        return Derivation(_theory()) if quantity is None else super().derivation(quantity)

    def _steps(self, quantity: str) -> Derivation:
        return _theory()

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.observations import Observations
        from symqueue.models.slotted_starter.simulation import additional_delays

        service = Finite({0: 0.5, 1: 0.5})  # the additional delay is the same for every service law
        delays = additional_delays(self.no_arrival, self.setup, service, customers=customers, seed=seed)
        return Observations({"additional_delay": delays})
