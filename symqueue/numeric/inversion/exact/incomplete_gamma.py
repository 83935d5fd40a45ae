"""Poisson laws and gamma laws of large shape, in a time that grows like the square root of the mean.

The smaller tail is one Poisson term, computed in balls, times a series of falling positive terms in floats.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import sympy as sp
from flint import arb

from symqueue.algebra.precision import working_precision
from symqueue.errors import LimitError
from symqueue.numeric.inversion.arithmetic import constant
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind
from symqueue.numeric.inversion.lattice import Lattice

_BITS, _MAX_TERMS = 192, 2**26


def _term(k: arb, x: arb) -> float:
    """x^k exp(-x)/k!."""
    return float((k * x.log() - x - (k + 1).lgamma()).exp()) if x > 0 else float(k == 0)


def _series(ratio: Callable[[Floats], Floats]) -> tuple[float, float]:
    """1 + r(1) + r(1) r(2) + ..., and its relative error."""
    total, weighted, last, done = 1.0, 1.0, 1.0, 0
    while last * (1 + done) > 1e-18 * total:
        if done > _MAX_TERMS:
            raise LimitError("the mean is too large for the series of the incomplete gamma function")
        j = np.arange(done + 1.0, min(2 * done + 65, done + 2**18))
        terms = last * np.cumprod(ratio(j))
        total, weighted, last, done = total + terms.sum(), weighted + terms @ j, terms[-1], done + len(j)
    return total, 4e-16 * (1 + weighted / total)


def _tail(a: arb, x: arb, upper: bool) -> tuple[float, float]:
    """The regularised incomplete gamma function and its error, for a whole or large a."""
    shape, point, below = float(a), float(x), bool(x < a)
    if (value := _term(a if below else a - 1, x)) > 0:
        total, error = _series(lambda j: point / (shape + j) if below else np.maximum(shape - j, 0) / point)
        value, error = value * total, value * total * error
    else:
        error = 0.0
    return (value, error) if upper != below else (1 - value, error + 1e-16)


def _estimate(pairs: list[tuple[float, float]]) -> Estimate:
    return Estimate(*np.array(pairs).reshape(-1, 2).T)


class PoissonNumbers(Lattice):
    def __init__(self, mean: sp.Expr) -> None:
        super().__init__()
        with working_precision(_BITS):
            self._mean = constant(mean).real

    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        with working_precision(_BITS):
            if kind == "pmf":
                return Estimate.exactly(_term(arb(n), self._mean) for n in k.tolist())
            return _estimate([_tail(arb(n) + 1, self._mean, kind == "cdf") for n in k.tolist()])

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf if self._mean > 0 else 0.0


class GammaNumbers(Distribution):
    """For a shape that is whole, or above 50."""

    def __init__(self, shape: sp.Expr, rate: sp.Expr) -> None:
        with working_precision(_BITS):
            self._shape, self._rate = constant(shape).real, constant(rate).real

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        with working_precision(_BITS):
            points = [arb(repr(x)) * self._rate for x in t.tolist()]
            if kind in ("cdf", "sf"):
                return _estimate([_tail(self._shape, x, kind == "sf") for x in points])
            rate = float(self._rate) if kind == "pdf" else 0.0
            return Estimate.exactly(rate * _term(self._shape - 1, x) for x in points)

    def support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def typical(self) -> float:
        return float(self._shape) / float(self._rate)
