"""The M/G/1 vacation queue that turns away a customer whose wait and service would exceed a limit."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in
from symqueue.errors import DomainError
from symqueue.laws import Deterministic, Law
from symqueue.laws.base import require_law, with_finite_mean
from symqueue.laws.parameters import Parameters
from symqueue.methods import Derivation
from symqueue.models.base import Model
from symqueue.models.sojourn_limit.density_law import DensityLaw
from symqueue.models.sojourn_limit.exact import ExactState, X, exact_state
from symqueue.registry import declare

if TYPE_CHECKING:
    from symqueue.models.sojourn_limit.numeric import CheckedState


@declare(service="time", vacation="time", rule="word")
class SojournLimit(Model):
    """One server, Poisson arrivals, first come first served; admitted only if wait plus service is at most `limit`.

    When the queue empties the server takes a vacation. If nobody waits on its return, it leaves again
    (`rule="multiple"`) or stays for the next customer (`rule="single"`). After Katayama, "A note on M/G/1 vacation
    systems with sojourn time limits".

    With numbers and named laws, the results are floats from a Volterra solver: see `error_estimate`. With symbols
    they are closed forms, which exist for exponential and for fixed service times.

    >>> from symqueue import Exponential
    >>> queue = SojournLimit(1.2, Exponential(1), Exponential(0.5), 3, rule="single")
    >>> round(float(queue.blocking_probability), 10), round(float(queue.waiting_time.mean), 10)
    (0.3021766609, 1.0456243095)
    """

    quantities = (
        "waiting_time", "workload", "load", "blocking_probability", "idle_probability", "vacation_rate", "neumann_term"
    )  # fmt: skip

    def __init__(self, arrival_rate: Any, service: Law, vacation: Law, limit: Any, rule: str = "multiple") -> None:
        self.service = service = require_law(service, "the service", discrete=False)
        self.vacation = vacation = with_finite_mean(require_law(vacation, "the vacation", False), "the vacation")
        if rule not in ("multiple", "single"):
            raise DomainError(f"the vacation rule must be 'multiple' or 'single', not {rule!r}")
        self.rule = rule
        given = Parameters([*service.conditions, *vacation.conditions])
        self.arrival_rate = given.positive(arrival_rate, "the arrival rate")
        self.limit = given.positive(limit, "the limit")
        if rule == "multiple":
            given.require(vacation.mean > 0, "multiple vacations must have a positive mean, but it is 0")
        self.load: sp.Expr = self.arrival_rate * service.mean
        parts = sp.Tuple(self.arrival_rate, self.limit, service.lst(X), vacation.lst(X))
        self._numeric = parts.free_symbols <= {X} and not laws_in(parts)
        if isinstance(service, Deterministic) and not self._numeric:
            complaint = f"with symbols a fixed service time must be within the limit, but {service} is beyond {limit}"
            given.require(service.value <= self.limit, complaint)
        self.conditions: tuple[Boolean, ...] = given.conditions

    @cached_property
    def _exact(self) -> ExactState:
        kind, single = exact_state(self.service), self.rule == "single"
        return kind(self.arrival_rate, self.service, self.vacation, self.limit, single, self.conditions)

    @cached_property
    def _solved(self) -> "CheckedState":
        from symqueue.models.sojourn_limit.numeric import CheckedState

        return CheckedState(self.arrival_rate, self.service, self.vacation, self.limit, self.rule == "single")

    def _quantity(self, name: str) -> sp.Expr:
        return sp.Float(self._solved.quantity(name)) if self._numeric else getattr(self._exact, name)

    @property
    def blocking_probability(self) -> sp.Expr:
        """The share of customers who are turned away."""
        return self._quantity("blocking_probability")

    @property
    def idle_probability(self) -> sp.Expr:
        """W(0), the share of time in which the server is back from vacation and has no work."""
        return sp.S.Zero if self.rule == "multiple" else self._quantity("idle_probability")

    @property
    def vacation_rate(self) -> sp.Expr:
        """The number of vacations in a unit of time."""
        return self._quantity("vacation_rate")

    @property
    def error_estimate(self) -> float:
        """The estimated relative error of the probabilities, the vacation rate and the mean wait; 0 with symbols.

        It compares two solutions on different meshes and of different degrees. Every number that the model and its
        laws return is compared so, and comes with an `AccuracyWarning` if the estimate is above 1e-9.
        """
        return self._solved.error_estimate if self._numeric else 0.0

    @cached_property
    def workload(self) -> Law:
        """The virtual waiting time: the work present and the rest of a vacation, at a random time."""
        return self._law("workload")

    @cached_property
    def waiting_time(self) -> Law:
        """The wait of an admitted customer."""
        return self._law("waiting_time")

    def _law(self, quantity: str) -> Law:
        name = f"{self}.{quantity}"
        if not self._numeric:
            getattr(self._exact, quantity)
            return DensityLaw(self._exact, quantity, self.conditions, name)
        from symqueue.models.sojourn_limit.tabulated_law import TabulatedLaw

        return TabulatedLaw(self._solved.tables(quantity), self._solved.rounding, self, quantity, name)

    def neumann_term(self, n: int, x: Any) -> sp.Expr:
        """The term phi_n(x) of Theorem 1, exactly, for any laws and 0 < x < limit.

        The workload has the density `vacation_rate` times the sum of arrival_rate^n phi_n(x) there.

        >>> from symqueue import Deterministic
        >>> x = sp.Symbol("x", positive=True)
        >>> SojournLimit(1, Deterministic(2), Deterministic(5), 5).neumann_term(1, x).subs(x, 4)
        1
        """
        point = Parameters(self.conditions).nonnegative(x, "the level")
        Parameters(self.conditions).require(point <= self.limit, f"the level must be within the limit, not {x}")
        return self._exact.equation.neumann_terms(n)[-1].xreplace({X: point})

    def _steps(self, quantity: str) -> Derivation:
        steps, state, w = Derivation(), self._exact, sp.Function("w")
        steps.note("w(x) is the density of the workload below the limit, per unit rate of vacations")
        one = state.equation
        crossings = one.forcing + one.rate * sp.Integral(one.kernel * w(one.y), (one.y, 0, X))
        steps.step(
            "The workload falls through x as often as a vacation or a service takes it over x", crossings, "w(x)"
        )
        if self._numeric:
            steps.note("Solve this equation numerically, on two meshes, and normalise")
        else:
            steps.step("Solve the equation", state.omega, "w(x)")
            steps.step("The whole mass is the mean time from one vacation to the next", state.cycle, "c")
        return steps

    def _transform_of(self, law: Law) -> sp.Expr | None:
        return None

    def _simulate(self, customers: int, seed: int) -> Any:
        from symqueue.models.observations import Observations
        from symqueue.models.sojourn_limit.simulation import simulate

        rules = (self.arrival_rate, self.service, self.vacation, self.limit, self.rule)
        run = simulate(*rules, customers=customers, seed=seed)
        values = {
            "waiting_time": run.offered[run.admitted > 0],
            "workload": run.offered,
            "blocking_probability": 1 - run.admitted,
            "idle_probability": run.idle / run.gaps,
        }
        return Observations(values, {"idle_probability": run.gaps})
