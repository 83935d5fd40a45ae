"""Queue lengths of the retrial queue with numbers, from power series whose terms are all positive."""

from functools import cached_property

import numpy as np
import sympy as sp
from flint import acb
from scipy.integrate import quad

from symqueue.algebra.atoms import z
from symqueue.algebra.balls import Evaluator
from symqueue.algebra.precision import working_precision
from symqueue.laws import Law
from symqueue.laws.distribution import estimate
from symqueue.numeric.inversion.estimates import Estimate, Floats, Kind
from symqueue.numeric.inversion.lattice import Lattice

_LONGEST, _HUGE = 1 << 15, 1e150


class Orbit(Lattice):
    """With T(z) the series of P(more than j arrivals in a service) and G = T/(1 - T), the equations of `retrial` are
    P_0' = (λ/ν) G P_0 and P_1 = G P_0."""

    def __init__(self, rate: sp.Expr, service: Law, retrial: sp.Expr, with_server: bool) -> None:
        super().__init__()
        self._arrivals, self._ratio, self._with_server = service.arrivals(rate), float(rate / retrial), with_server
        self._idle = float(1 - rate * service.mean)
        self._masses, self._while_idle, self._relative = np.zeros(0), np.zeros(0), 0.0

    @cached_property
    def _log_empty(self) -> tuple[float, float]:
        """log P_0(0), and its error."""
        pgf = self._arrivals.pgf(z)

        def growth(x: float) -> float:
            with working_precision(160):
                value = Evaluator({z: acb(x)})(pgf)
                return float(((1 - value) / (value - x)).real)

        area, error, *_ = quad(growth, 0, 1, epsabs=0, epsrel=1e-13, limit=200, full_output=True)
        return np.log(self._idle) - self._ratio * area, self._ratio * error

    def _grow(self, size: int) -> None:
        tails, errors = estimate(self._arrivals, "sf", np.arange(size))
        growth, idle, (scale, error) = np.zeros(size), np.zeros(size + 1), self._log_empty
        idle[0] = 1
        for n in range(size):
            growth[n] = (tails[n] + tails[n:0:-1] @ growth[:n]) / (1 - tails[0])
            idle[n + 1] = self._ratio * (growth[n::-1] @ idle[: n + 1]) / (n + 1)
            if idle[n + 1] > _HUGE:
                idle, scale = idle / _HUGE, scale + np.log(_HUGE)
        idle, scale = idle[:size] / idle.max(), scale + np.log(idle.max())
        busy = np.convolve(growth, idle)[: size - self._with_server]
        self._masses = (idle + np.concatenate([[0.0] * self._with_server, busy])) * np.exp(scale)
        self._while_idle = idle * np.exp(scale)
        self._relative = error + 1e-13 + errors.sum() * (1 + self._ratio) / self._idle**2

    def _from_table(self, kind: Kind, k: Floats) -> Estimate:
        masses, index = self._masses, k.astype(int)
        value = (masses if kind == "pmf" else np.cumsum(masses))[index]
        if kind != "sf":
            return Estimate(value, self._relative * value)
        found = Estimate(1 - value, self._relative * value)
        if abs(1 - masses.sum()) <= self._relative and (masses[-1] < masses[-2] or masses[-1] == 0):
            rest = masses[-1] and masses[-1] / (1 - masses[-1] / masses[-2])  # the tail beyond the table, if geometric
            above = np.cumsum(masses[::-1])[::-1][index + 1]
            found.improve(np.arange(len(k)), Estimate(above, 10 * rest + self._relative * above))
        return found

    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        found, near = Estimate.unknown(len(k)), k < _LONGEST - 1
        size = max(64, 2 ** int(k[near].max(initial=0) + 1).bit_length())
        largest = min(max(4 * size, 1024), _LONGEST)
        while size <= largest:
            if len(self._masses) < size:
                self._grow(size)
            found.put(near, self._from_table(kind, k[near]))
            size = 2 * len(self._masses) if kind == "sf" and not found.enough(least)[near].all() else 2 * _LONGEST
        beyond = max(1 - self._masses.sum(), 0) + self._relative if self._masses[-1] or not self._masses.any() else 0.0
        found.value[~near], found.error[~near] = kind == "cdf", beyond
        return found

    def while_idle(self, size: int) -> tuple[Floats, float]:
        """The first coefficients of P_0, and the probability of the larger orbits."""
        if len(self._masses) < size:
            self._grow(size)
        return self._while_idle[:size], float(self._from_table("sf", np.array([size - 2.0])).value[0])

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf
