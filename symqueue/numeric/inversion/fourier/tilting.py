"""Far tails that fall exponentially, by inverting exp(rate t) times the function, which is of ordinary size.

The rate is the distance to the first singularity on the negative real axis: by Pringsheim's theorem, the transform of
a law has none further right. So the work does not grow with the number of leading zeros in the value.
"""

from __future__ import annotations

from functools import cache

import numpy as np
import sympy as sp
from flint import acb, arb

from symqueue.algebra.precision import working_precision
from symqueue.numeric.inversion.arithmetic import Transform
from symqueue.numeric.inversion.estimates import Estimate, Floats, Kind
from symqueue.numeric.inversion.fourier.bromwich import Bromwich
from symqueue.numeric.inversion.fourier.kinks import Kinks
from symqueue.numeric.inversion.fourier.resonance import Resonances

_ALIASED = -34
"""The logarithm of the share of Chernoff's bound that the shallowest Fourier series may alias into a value."""


def decay_rate(transform: Transform, bulk: float) -> float | None:
    """A rate at which the tail falls at least, or None. It is where a denominator or a radicand first changes sign."""
    expr, s = transform.expr, transform.variable
    if transform.is_costly or not all(
        isinstance(call, sp.exp | sp.log) for call in expr.atoms(sp.Function) if call.has(s)
    ):
        return None
    parts = [power.base for power in expr.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0)]
    watched = [Transform(part, s) for part in (*parts, *(call.args[0] for call in expr.atoms(sp.log))) if part.has(s)]
    rates = 2.0 ** np.arange(-40, 12, 0.25) / bulk * 1.0137

    def signs(rates: Floats) -> Floats:
        points = np.array([acb(-rate) for rate in rates.tolist()])
        with working_precision(384):
            rows = [[_sign(value) for value in part(points)] for part in (transform, *watched)]
        return np.array(rows)

    first = signs(rates[:1])
    for _ in range(8):
        changed = (signs(rates) != first).any(axis=0)
        if not first.all() or not changed.any():
            return None
        rates = np.linspace(rates[changed.argmax() - 1], rates[changed.argmax()], 12)
    return float(rates[0])


def _sign(value: acb) -> int:
    return (value.real > 0) - (value.real < 0) if value.imag.contains(0) else 0


class Tilted:
    """The tail and the density of one law. `bulk` is a typical value of it."""

    def __init__(self, transform: Transform, rate: float, bulk: float) -> None:
        self._transform, self._rate, self._bulk = transform, rate, bulk
        self._line = cache(self._tilted)

    def _tilted(self, kind: Kind) -> Bromwich:
        expr, s = self._transform.expr, self._transform.variable
        tilted = Transform((expr if kind == "pdf" else (1 - expr) / s).xreplace({s: s - sp.Rational(self._rate)}), s)
        return Bromwich(tilted, Resonances(tilted, 1e-3 / self._bulk, 1e5 / self._bulk), Kinks(tilted))

    def evaluate(self, kind: Kind, t: Floats) -> Estimate:
        """The "sf" or the "pdf" at t > 0."""
        value, error = self._line(kind).evaluate("pdf", t, np.full(len(t), 1e-12))
        with working_precision(128):
            bounds = self._transform.accurately(np.array([acb(arb(1 / x) - self._rate) for x in t.tolist()]))
            aliased = np.array([float(abs(bound).upper() * arb(_ALIASED).exp()) for bound in bounds])
        error = error + aliased * (self._rate if kind == "pdf" else 1) + 1e-15 * self._rate * t * abs(value)
        with np.errstate(all="ignore"):
            half = np.exp(-self._rate * t / 2)
            found = Estimate(value * half * half, error * half * half)
        found.error[~np.isfinite(found.value + found.error)] = np.inf
        return found
