"""The queue with a sojourn limit in numbers: its level-crossing equation, solved twice to estimate the error.

Every probability is a sum of positive terms, so a small one keeps its relative accuracy.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from scipy.special import gammainc, gammaincc

from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws import (
    Deterministic,
    Finite,
    Gamma,
    HyperExponential,
    Law,
    LogNormal,
    Mixture,
    Pareto,
    PhaseType,
    Uniform,
    Weibull,
)
from symqueue.models.sojourn_limit.tabulated_law import relative_gap, warn_beyond_accuracy
from symqueue.numeric.integral_equations.panels import (
    EPSILON,
    TINY,
    Array,
    Basis,
    Function,
    Panels,
    Resolution,
    mesh,
    tabulate,
)
from symqueue.numeric.integral_equations.tables import Table
from symqueue.numeric.integral_equations.volterra import Solution

_SETTINGS = ((20, 3e-13), (17, 5e-12))
"""The order and the tolerance of the solution, and of its check."""
_QUANTITIES = ("blocking_probability", "idle_probability", "vacation_rate")
_GENERATIONS, _MOST_BREAKS = 12, 60
_basis = cache(Basis)


@dataclass(frozen=True)
class _Time:
    """A named law in floats. `corners` are where its distribution jumps or bends."""

    sf: Function
    cdf: Function
    mean: float
    corners: tuple[float, ...]
    least: float = 0.0
    greatest: float = np.inf

    @staticmethod
    def of(law: Law) -> _Time:
        if isinstance(law, Gamma):  # the law's own functions are far slower for a large shape
            shape, rate = float(law.shape), float(law.rate)
            sf, cdf = (lambda x, f=f: f(shape, rate * np.maximum(x, 0)) for f in (gammaincc, gammainc))
            return _Time(sf, cdf, shape / rate, ())
        match law:
            case Mixture():
                parts = [_Time.of(part) for _, part in law._components()]
                corners = [corner for part in parts for corner in part.corners]
                ends = min(part.least for part in parts), max(part.greatest for part in parts)
            case Deterministic() | Uniform() | Finite():
                values = [x for x, p in law.masses if p != 0] if isinstance(law, Finite) else law.quantile([0, 1])
                corners = [*map(float, values)]
                ends = min(corners), max(corners)
            case Pareto():
                corners, ends = [float(law.scale)], (float(law.scale), np.inf)
            case HyperExponential() | PhaseType() | LogNormal() | Weibull():
                corners, ends = [], (0.0, np.inf)
            case _:
                raise UnsupportedError(f"the equation is solved for the named laws only, not {law}; try a PhaseType")
        return _Time(law.sf, law.cdf, float(law.mean), tuple(sorted(set(corners))), *ends)


def _has_power_tail(law: Law) -> bool:
    return isinstance(law, Pareto) or any(_has_power_tail(part) for _, part in law._components())


class State:
    """One solution. Until it is normalised, vacations start at the rate `_starts`."""

    def __init__(
        self, rate: float, service: _Time, vacation: _Time, limit: float, single: bool, order: int, tolerance: float
    ) -> None:
        self.rate, self.service, self.vacation, self.limit = rate, service, vacation, limit
        self._scale = min(length for length in (limit, 1 / rate, service.mean, vacation.mean) if length > 0)
        self._resolution = Resolution(_basis(order), tolerance, self._scale / 100)
        self._fits = float(service.cdf(np.array(limit)))
        # By (8), W(0) is to the rate of vacations as P(nobody is admitted during one) is to rate * H(T).
        self._idle, self._starts = (self._none_admitted() / rate, self._fits) if single else (0.0, 1.0)
        kernel = self._tabulate(lambda u: rate * self._passing(u), service.corners)
        self._solution = Solution(self._forcing, kernel, mesh(0, limit, self._breaks()), self._resolution)
        self._beyond = self._vacation_beyond_limit(1e-20 * float(vacation.sf(np.array(limit)))).total
        outside = self._idle + self._starts * self._beyond
        self._total = self._solution.weight * outside + self._solution.panels.total
        self._density = self._solution.panels * (1 / self._total)
        self.idle_probability = self._solution.weight * self._idle / self._total
        self.vacation_rate = self._solution.weight * self._starts / self._total

    def _tabulate(self, function: Function, breaks: ArrayLike) -> Panels:
        return tabulate(function, mesh(0, self.limit, np.ravel(breaks)), self._resolution)

    def _passing(self, u: Array) -> Array:
        """The tail of the service time, or that less 1 if it stays near 1: only its differences matter."""
        return self.service.sf(u) if self._fits > 0.5 else -self.service.cdf(u)

    def _forcing(self, x: Array) -> Array:
        forcing = self._starts * self.vacation.sf(x)
        if not self._idle:
            return forcing
        passing = self._passing(np.append(x, self.limit))
        return forcing + self.rate * self._idle * (passing[:-1] - passing[-1])

    def _breaks(self) -> set[float]:
        """Where the density is not smooth. Each break returns one service time later, and smoother."""
        steps = self.service.corners
        newest = breaks = {0.0, *self.vacation.corners, *(self.limit - step for step in steps if step < self.limit)}
        for _ in range(_GENERATIONS):
            newest = set(mesh(0, self.limit, [x + step for x in newest for step in steps])[1:-1])
            if len(breaks := breaks | newest) > _MOST_BREAKS:
                break
        return breaks

    def _none_admitted(self) -> float:
        """E exp(-A(V)) by parts, where A(x) = rate * (the integral of H(T - u) over 0 < u < x)."""
        breaks = [*self.vacation.corners, *(self.limit - corner for corner in self.service.corners)]
        slope = self._tabulate(lambda u: self.rate * self.service.cdf(self.limit - u), breaks)
        falls = self._tabulate(
            lambda x: slope(x) * np.exp(-slope.below(x)) * self.vacation.cdf(x),
            [*slope.edges, *self._scale * 4.0 ** np.arange(1, 30)],
        )
        return float(np.exp(-slope.total) + falls.total)

    def _vacation_beyond_limit(self, least: float) -> Panels:
        """The tail of the vacation from the limit to where it is below `least`, or underflows."""
        edges = self.limit + (self.vacation.mean or self.limit) * np.append(0, 2.0 ** np.arange(1, 100))
        end = next((x for x in edges[1:] if self.vacation.sf(x) < max(least, TINY)), edges[-1])
        breaks = [*edges, *self.vacation.corners]
        return tabulate(self.vacation.sf, mesh(self.limit, max(end, self.limit * 1.5), breaks), self._resolution)

    @cached_property
    def blocking_probability(self) -> float:
        """Equation (14)."""
        refused = self._tabulate(lambda x: self.service.sf(self.limit - x) * self._density(x), self._density.edges)
        at_once = self.idle_probability * float(self.service.sf(np.array(self.limit)))
        return min(1.0, float(at_once + refused.total + self.vacation_rate * self._beyond))

    @cached_property
    def _longest_wait(self) -> float:
        return max(0.0, self.limit - self.service.least)

    @cached_property
    def _admissions(self) -> Panels:
        """H(T - x) w(x), on panels that shrink towards the longest wait, where it may vanish to a high order."""
        breaks = [*self._density.edges, *(self._longest_wait - self._scale * 0.5 ** np.arange(16))]
        waits = float(self._longest_wait > 0)
        return self._tabulate(lambda x: waits * self.service.cdf(self.limit - x) * self._density(x), breaks)

    @cached_property
    def admitted(self) -> float:
        return float(self.idle_probability * self._fits + self._admissions.total)

    def _workload_pdf(self, x: Array) -> Array:
        values, below = self.vacation_rate * self.vacation.sf(x), x < self.limit
        values[below] = self._solution(x[below]) / self._total
        return values

    def _waiting_pdf(self, x: Array) -> Array:
        return self.service.cdf(self.limit - x) * self._workload_pdf(x) / self.admitted

    @property
    def _most_work(self) -> float:
        longest = self.vacation.greatest if self._starts else 0.0
        return max(longest, self.limit if self.admitted and self.service.mean else 0.0)

    @cached_property
    def workload(self) -> Table:
        """Equations (5) and (7)."""
        beyond = self._vacation_beyond_limit(TINY)
        edges = np.append(self._density.edges, beyond.edges[1:])
        series = np.c_[self._density.series, self.vacation_rate * beyond.series]
        panels = Panels(self._resolution.basis, edges, series)
        return Table(self.idle_probability, panels, self._workload_pdf, self._most_work, self._resolution)

    @cached_property
    def waiting_time(self) -> Table:
        """Equations (15) and (16)."""
        if self.admitted < TINY:
            raise DomainError(f"nobody is admitted within the limit {self.limit:g}, so there is no waiting time")
        atom, end = self.idle_probability * self._fits / self.admitted, min(self._longest_wait, self._most_work)
        return Table(atom, self._admissions * (1 / self.admitted), self._waiting_pdf, end, self._resolution)


class CheckedState:
    """A solution and its check."""

    def __init__(self, rate: sp.Expr, service: Law, vacation: Law, limit: sp.Expr, single: bool) -> None:
        if _has_power_tail(vacation):
            raise UnsupportedError(
                f"the tail of the workload is not tabulated for the heavy-tailed vacation {vacation}"
            )
        H, V, T = _Time.of(service), _Time.of(vacation), float(limit)
        self._states = [State(float(rate), H, V, T, single, *setting) for setting in _SETTINGS]
        self.rounding = 50 * EPSILON + max((EPSILON * T / (T - x) for x in [H.least] if x < T), default=0)
        """The relative error that both share: the limit less the shortest service time may have lost digits."""

    def _error(self, name: str) -> float:
        return relative_gap(*(getattr(state, name) for state in self._states)) + self.rounding

    def quantity(self, name: str) -> float:
        warn_beyond_accuracy(self._error(name), f"the {name.replace('_', ' ')}")
        return float(getattr(self._states[0], name))

    def tables(self, name: str) -> tuple[Table, Table]:
        return getattr(self._states[0], name), getattr(self._states[1], name)

    @cached_property
    def error_estimate(self) -> float:
        errors = list(map(self._error, _QUANTITIES))
        if self._states[0].admitted >= TINY:
            errors.append(relative_gap(*(table.mean_of(np.positive)[0] for table in self.tables("waiting_time"))))
        return max(errors)
