"""The queue with a sojourn limit in symbols: its level-crossing equation, and the two cases that have closed forms.

As in Katayama's Theorem 1, the state is first found per unit rate of vacations, and normalised last.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NoReturn

import sympy as sp

from symqueue.calculus.integral_equations import Volterra
from symqueue.calculus.integrals import integrate
from symqueue.calculus.piecewise import Facts, decide
from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws import Deterministic, Gamma, Law
from symqueue.methods import tidied
from symqueue.methods.level_crossing import Jumps, tail
from symqueue.models.sojourn_limit.density_law import Density

X, _Y, _U = (sp.Dummy(name, positive=True) for name in "xyu")
_K = sp.Dummy("k", integer=True, nonnegative=True)
_MOST_STEPS = 12
"""Up to this many service times within the limit, a sum over them is written out."""


@dataclass(frozen=True)
class ExactState:
    """The stationary state. `single` is the single-vacation rule. A subclass supplies the solution."""

    rate: sp.Expr
    service: Law
    vacation: Law
    limit: sp.Expr
    single: bool
    conditions: Facts

    def _fits(self, wait: sp.Expr) -> sp.Expr:
        """H(T - wait), the probability of being admitted."""
        return 1 - tail(self.service, self.limit - wait)

    @cached_property
    def _fits_at_once(self) -> sp.Expr:
        return tidied(self._fits(sp.S.Zero), self.conditions)

    @cached_property
    def idle(self) -> sp.Expr:
        """W+(0): the probability that nobody is admitted during a vacation, times the mean wait for one who is."""
        if not self.single:
            return sp.S.Zero
        if self._fits_at_once == 0:
            raise DomainError(f"no service time is within the limit {self.limit}, so no vacation ever starts")
        admissions = self.rate * integrate(
            self._fits(_Y), (_Y, 0, X), assume=(*self.conditions, self.limit > X), keep="parts"
        )
        if isinstance(self.vacation, Deterministic):
            none = sp.exp(-admissions.xreplace({X: sp.Min(self.vacation.value, self.limit)}))
        else:  # the mean of exp(-admissions) over the vacation, by parts
            falls = self.rate * self._fits(X) * sp.exp(-admissions) * tail(self.vacation, X)
            none = 1 - integrate(falls, (X, 0, self.limit), assume=self.conditions, keep="whole")
        return none / (self.rate * self._fits_at_once)

    @cached_property
    def equation(self) -> Volterra:
        """Level crossing below the limit."""
        work, below = Jumps(1, self.service, self.limit), (*self.conditions, self.limit > X)
        forcing = tail(self.vacation, X) + self.rate * self.idle * work.over(X, 0, below)
        return Volterra(X, _Y, forcing, work.over(X, _Y, below), self.rate, self.limit, self.conditions)

    def _no_closed_form(self) -> NoReturn:
        raise UnsupportedError(
            f"a closed form needs an exponential or a positive fixed service time, not {self.service}; "
            "give numbers and named laws to have the equation solved, or use neumann_term"
        )

    @cached_property
    def omega(self) -> sp.Expr:
        """The solution of `equation`."""
        self._no_closed_form()

    @cached_property
    def admitted(self) -> sp.Expr:
        """The mass of the workload, weighted by the probability of being admitted."""
        self._no_closed_form()

    @cached_property
    def cycle(self) -> sp.Expr:
        """The whole mass, which is the mean time from one vacation to the next."""
        self._no_closed_form()

    @property
    def vacation_rate(self) -> sp.Expr:
        return 1 / self.cycle

    @property
    def blocking_probability(self) -> sp.Expr:
        return 1 - self.admitted / self.cycle

    @property
    def idle_probability(self) -> sp.Expr:
        return self.idle / self.cycle

    @cached_property
    def workload(self) -> Density:
        return Density(X, self.idle, [(self.omega, self.limit), (tail(self.vacation, X), sp.oo)], self.cycle)

    @cached_property
    def waiting_time(self) -> Density:
        if self.admitted == 0:
            raise DomainError("nobody is admitted, so there is no waiting time")
        return Density(X, self.idle * self._fits_at_once, [(self._fits(X) * self.omega, self.limit)], self.admitted)


class _ExponentialService(ExactState):
    """The kernel is a product. With U(x) = W+(0) + the integral of exp(mu y) omega(y) up to x, the mass that is
    blocked below T is exp(-mu T) U(T), and the mass that is admitted is the integral of mu exp(-mu x) U(x)."""

    service: Gamma

    @cached_property
    def omega(self) -> sp.Expr:
        return replace(self.equation, forcing=tail(self.vacation, X)).solve_product_kernel(atom=self.idle)

    def _blocked_load(self, y: sp.Expr) -> sp.Expr:
        return self.rate / self.service.rate * tail(self.service, self.limit - y)

    def _driven(self, weight: sp.Expr) -> sp.Expr:
        """A linear function of U, from its `weight` at y: U has sources W+(0) at 0, and exp(mu y) P(V > y)."""
        return self.idle * weight.xreplace({_Y: 0}) + sp.Integral(weight * tail(self.vacation, _Y), (_Y, 0, self.limit))

    @cached_property
    def admitted(self) -> sp.Expr:
        rho, start = self._blocked_load(self.limit), self._blocked_load(_Y)
        between = sp.uppergamma(rho - 1, start, evaluate=False) - sp.uppergamma(rho - 1, rho, evaluate=False)
        return self._driven(start ** (1 - rho) * sp.exp(start) * between)

    @cached_property
    def cycle(self) -> sp.Expr:
        rho, mu, left = self._blocked_load(self.limit), self.service.rate, self.limit - _Y
        blocked = self._driven(sp.exp((self.rate - mu) * left + self._blocked_load(_Y) - rho))
        beyond = integrate(tail(self.vacation, _Y), (_Y, self.limit, sp.oo), assume=self.conditions, keep="whole")
        return self.admitted + blocked + beyond


class _FixedService(ExactState):
    """With a service time d, the mass M(x) up to x <= T - d obeys M'(x) = P(V > x) + rate (M(x) - M(x - d))."""

    service: Deterministic

    def _mass(self, x: sp.Expr) -> sp.Expr:
        """M(x). The fundamental solution of its equation is Erlang's sum for M/D/1."""
        d = self.service.value
        if isinstance(self._terms, list):
            terms = [(term.xreplace({_U: x - k * d}), x >= k * d) for k, term in enumerate(self._terms)]
            return sp.Add(*[sp.Piecewise(term, (0, True)) for term in terms])
        return sp.Sum(self._terms.xreplace({_U: x - _K * d}), (_K, 0, sp.floor(x / d)))

    @cached_property
    def _terms(self) -> list[sp.Expr] | sp.Expr:
        """Each term of M as a function of u = x - k d; or the k-th, if their number is not known."""

        def term(k: sp.Expr) -> sp.Expr:
            erlang = (-self.rate * _U) ** k / sp.factorial(k) * sp.exp(self.rate * _U)
            driven = erlang.xreplace({_U: _U - _Y}) * tail(self.vacation, _Y)
            return self.idle * erlang + integrate(driven, (_Y, 0, _U), assume=self.conditions, keep="whole")

        counts = (n for n in range(_MOST_STEPS) if decide(self.limit < (n + 1) * self.service.value, self.conditions))
        count = next(counts, None)
        return term(_K) if count is None else [term(sp.S(k)) for k in range(count)]

    @cached_property
    def omega(self) -> sp.Expr:
        d = self.service.value
        highest = sp.Piecewise((self._mass(X), self.limit - d > X), (self.admitted, True))
        return tail(self.vacation, X) + self.rate * (highest - self._mass(X - d))

    @cached_property
    def admitted(self) -> sp.Expr:
        return self._mass(self.limit - self.service.value)

    @cached_property
    def cycle(self) -> sp.Expr:
        """The server is idle, away, or busy for d with each admitted customer."""
        return self.idle + self.vacation.mean + self.rate * self.service.value * self.admitted


def exact_state(service: Law) -> type[ExactState]:
    """The kind of state that goes with a service time."""
    if isinstance(service, Gamma) and service.shape == 1:
        return _ExponentialService
    return _FixedService if isinstance(service, Deterministic) and service.value != 0 else ExactState
