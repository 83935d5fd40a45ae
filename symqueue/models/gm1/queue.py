"""One exponential server and renewal arrivals."""

from functools import cache, cached_property
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.roots import Root, SoleRoot, root
from symqueue.laws import General, Law, derived_law
from symqueue.laws.base import require_law, with_finite_mean
from symqueue.laws.parameters import Parameters
from symqueue.methods import Derivation, factored, normalise, summation, tidied
from symqueue.methods.substituted import Values, substituted
from symqueue.models.base import Model
from symqueue.notation import text, unused_name
from symqueue.registry import declare

_MU, _SIGMA, _RHO = sp.symbols("mu sigma rho", positive=True)
_T = sp.Dummy("t", nonnegative=True)


@cache
def _theory(quantity: str) -> Derivation:
    """The steps to a transform in the service rate, the root and the load."""
    if quantity == "number_at_arrival":
        steps, n, constant = Derivation(assume=[_SIGMA < 1]), sp.Dummy("n", integer=True), sp.Dummy("C", positive=True)
        steps.note("A is the time between arrivals, μ the service rate, and ρ the load")
        steps.note("From one arrival to the next, the number found rises by 1 and falls by the services that end")
        equation = sp.Eq(_SIGMA, General("A").lst(_MU - _MU * _SIGMA), evaluate=False)
        steps.step("The probabilities C σ^n balance if σ is the root in (0, 1) of", equation)
        pgf = summation(constant * (_SIGMA * z) ** n, (n, 0, sp.oo), assume=[z > 0, _SIGMA * z < 1])
        steps.step("Sum them against powers of z", pgf, "Q(z)")
        steps.step("Put C in", pgf.xreplace({constant: normalise(steps, pgf, z, 1, constant, "C")}), "Q(z)")
        return steps
    steps = Derivation(_theory("waiting_time" if quantity == "sojourn_time" else "number_at_arrival"))
    earlier, service = steps.result, _MU / (_MU + s)
    if quantity == "number_in_system":
        words = "Arrivals that find n - 1 balance departures that leave n, so p(n) = ρ q(n - 1)"
        steps.step(words, 1 - _RHO + _RHO * z * earlier, "L(z)")
    elif quantity == "number_in_queue":
        words = "Arrivals that find n balance departures that leave n, so n wait with probability ρ q(n) for n > 0"
        steps.step(words, 1 - _RHO + _RHO * earlier, "L_q(z)")
    elif quantity == "waiting_time":
        steps.step("Each customer found needs one exponential service", factored(earlier.subs(z, service)), "W^*(s)")
    else:
        steps.step("Add the customer's own service", factored(earlier * service), "T^*(s)")
    return steps


@cache
def _general(quantity: str) -> tuple[Law, sp.Lambda]:
    """The law in those symbols, and its tail."""
    discrete = quantity.startswith("number")
    law = derived_law(_theory(quantity).result, z if discrete else s, discrete=discrete, conditions=[_SIGMA < 1])
    return law, sp.Lambda(_T, law.sf(_T))


def _put(moment: sp.Expr, values: Values) -> sp.Expr:
    """A moment stays in terms of the root, unless that is explicit."""
    value = moment.xreplace(values)
    return value if value.has(Root) else tidied(value)


@declare(interarrival="time")
class GM1(Model):
    """Independent times with the law `interarrival` between arrivals; one exponential server, first come first served.

    Results are written in `root`, the solution in (0, 1) of σ = A*(μ - μσ), which prints as sigma.

    >>> from symqueue import Deterministic
    >>> wait = GM1(Deterministic(2), 1).waiting_time
    >>> wait.mean, round(float(wait.mean), 6)
    (sigma/(1 - sigma), 0.255001)
    """

    quantities = (
        "waiting_time", "sojourn_time", "number_in_system", "number_in_queue", "number_at_arrival", "root", "load",
    )  # fmt: skip

    def __init__(self, interarrival: Law, service_rate: Any) -> None:
        role = "the time between arrivals"
        self.interarrival = with_finite_mean(require_law(interarrival, role, discrete=False), role)
        given, mean = Parameters(self.interarrival.conditions), self.interarrival.mean
        self.service_rate = given.positive(service_rate, "the service rate")
        given.require(mean > 0, f"{role} must have a positive mean, but it is 0")
        self.load: sp.Expr = 1 / (mean * self.service_rate)
        self.stability = self.load < 1
        complaint = f"the queue is unstable: it needs a load below 1, but the load is {text(self.load)}"
        given.require(self.stability, complaint)
        self.conditions = given.conditions

    @cached_property
    def root(self) -> sp.Expr:
        """σ, the probability that an arrival must wait. It is explicit where its equation is linear."""
        x = sp.Dummy(positive=True)
        equation = sp.Eq(x, self.interarrival.lst(self.service_rate * (1 - x)), evaluate=False)
        # The transform is convex, and has a slope above 1 at the other root, 1.
        named = SoleRoot(*root(equation, x, between=(0, 1), name=unused_name("sigma xi zeta", equation)).args)
        return named if (explicit := tidied(named, self.conditions)).has(Root) else explicit

    def _law(self, quantity: str) -> Law:
        law, tail = _general(quantity)
        values = {_MU: self.service_rate, _SIGMA: self.root, _RHO: self.load}
        return substituted(law, values, self.conditions, f"{self}.{quantity}", tail, _put)

    @cached_property
    def waiting_time(self) -> Law:
        """From arrival to the start of service."""
        return self._law("waiting_time")

    @cached_property
    def sojourn_time(self) -> Law:
        """From arrival to departure."""
        return self._law("sojourn_time")

    @cached_property
    def number_in_system(self) -> Law:
        """The customers present at an arbitrary time."""
        return self._law("number_in_system")

    @cached_property
    def number_in_queue(self) -> Law:
        """The customers waiting at an arbitrary time."""
        return self._law("number_in_queue")

    @cached_property
    def number_at_arrival(self) -> Law:
        """The customers whom an arrival finds."""
        return self._law("number_at_arrival")

    def _steps(self, quantity: str) -> Derivation:
        return Derivation.of(_theory("number_at_arrival").steps[:3]) if quantity == "root" else _theory(quantity)

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.gm1.simulation import simulate

        return simulate(self.interarrival, self.service_rate, customers=customers, seed=seed)
