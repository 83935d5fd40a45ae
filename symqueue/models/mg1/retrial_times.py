"""The distribution of the wait in the retrial queue with numbers.

The equation for a blocked customer in `retrial` is a linear system in the size of the orbit. It is solved at complex s,
and the transform inverted by Euler summation (Abate and Whitt, "Numerical Inversion of Laplace Transforms of
Probability Distributions").
"""

import numpy as np
import sympy as sp
from flint import acb
from scipy.linalg import toeplitz
from scipy.special import comb

from symqueue.algebra.atoms import s
from symqueue.algebra.budget import poll
from symqueue.algebra.precision import working_precision
from symqueue.errors import LimitError
from symqueue.laws import Law
from symqueue.laws.distribution import method_for
from symqueue.models.mg1.retrial_numbers import Orbit
from symqueue.numeric.inversion.arithmetic import Transform, prepared
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind

_SIZES, _NEGLIGIBLE = (32, 64, 128, 256, 512), 1e-13
_SHIFT, _AVERAGED, _TERMS = 30.0, 14, (24, 48, 96, 192)
_WEIGHTS = comb(_AVERAGED, np.arange(_AVERAGED + 1)) / 2**_AVERAGED


class RetrialTime(Distribution):
    """The wait, or with `with_service` the sojourn time."""

    def __init__(self, rate: sp.Expr, service: Law, retrial: sp.Expr, with_service: bool) -> None:
        orbit, self._rate, self._retrial = Orbit(rate, service, retrial, False), float(rate), float(retrial)
        size = next((size for size in _SIZES if orbit.while_idle(size)[1] < _NEGLIGIBLE), _SIZES[-1])
        idle, self._left_out = orbit.while_idle(size + 1)
        if self._left_out > 1e-6:
            raise LimitError(
                f"the distribution of a time needs an orbit that stays below {size}, and this one does not"
            )
        self._lst, self._with_service = Transform(prepared(service.lst(s), s), s), with_service
        self._n = np.arange(size)
        self._starts = self._rate * idle[:-1] + self._retrial * (self._n + 1) * idle[1:]
        self._arrivals = service.arrivals(rate).pmf(self._n)
        self._at_once, self._mean = float(1 - rate * service.mean), float(service.mean + 1 / retrial)
        self._service = service

    def _values(self, points: np.ndarray) -> np.ndarray:
        with working_precision(80):
            return np.array([complex(value) for value in self._lst(np.array([acb(complex(x)) for x in points]))])

    def _delayed(self, x: complex) -> complex:
        """E[exp(-x W); W > 0], times the service's transform for a sojourn."""
        poll()
        n, rate, retrial, count = self._n, self._rate, self._retrial, 2 * len(self._n)
        values = self._values(x + rate - rate * np.exp(2j * np.pi * np.arange(count) / count))
        arrivals = np.fft.fft(values)[: len(n)] / count  # E[exp(-x B); j arrivals during B]
        served = toeplitz(arrivals, np.zeros(len(n)))
        system = np.diag(x + rate + retrial * (n + 1)) - rate * served
        system[:, 1:] -= retrial * n[1:] * served[:, :-1]
        source = np.convolve(self._starts, self._arrivals - arrivals)[: len(n)] / x
        return retrial * np.linalg.solve(system, source).sum() * (values[0] if self._with_service else 1)

    def transform(self, x: float) -> float:
        """E[exp(-x X)], for x > 0."""
        if self._left_out > _NEGLIGIBLE or x * self._mean < 1e-4:
            raise LimitError(f"the transform at {x:g} cannot be computed to 11 digits; use the moments")
        own = self._values(np.array([x]))[0] if self._with_service else 1
        return float((self._at_once * own + self._delayed(x)).real)

    def _inverted(self, kind: Kind, t: float) -> tuple[float, float]:
        """The function for the blocked customers alone. Two nodes to a term keep the rounding errors small."""

        def transform(k: int) -> complex:
            x = complex(_SHIFT / 4, k * np.pi / 2) / t
            value = self._delayed(x)
            return 1j**k * {"pdf": value, "cdf": value / x, "sf": (1 - self._at_once - value) / x}[kind]

        scale, terms = np.exp(_SHIFT / 4) / (2 * t), [transform(0).real / 2]
        for count in _TERMS:
            terms += [transform(k).real for k in range(len(terms), 2 * (count + _AVERAGED) + 1)]
            sums = scale * np.cumsum(terms)[::2]
            means = np.convolve(sums, _WEIGHTS, "valid")[-count // 3 :]
            if (error := np.ptp(means)) < 1e-11:
                break
        return means[-1], error + 1e-12 + 10 * self._left_out

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        if kind == "pmf":
            at_once = self._service.pmf(t) if self._with_service else t == 0
            return Estimate.exactly(self._at_once * at_once)
        at_once = getattr(self._service, kind)(t) if self._with_service else float(kind == "cdf")
        before, least_time = (float(kind == "sf") * (1 - self._at_once), 0.0), self.support()[0]
        pairs = [self._inverted(kind, x) if x > least_time else before for x in t.tolist()]
        value, error = np.array(pairs).reshape(-1, 2).T
        return Estimate(value + self._at_once * at_once, error)

    def support(self) -> tuple[float, float]:
        return self._service.quantile(0) if self._with_service else 0.0, np.inf

    def atoms(self, limit: float) -> list[float]:
        return method_for(self._service).atoms(limit) if self._with_service else []

    def typical(self) -> float:
        return self._mean
