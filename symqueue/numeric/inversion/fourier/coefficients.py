"""The masses of a law on a lattice, as the coefficients of its generating function."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from flint import acb, arb, ctx

from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.precision import working_precision
from symqueue.numeric.inversion.arithmetic import Balls, Transform
from symqueue.numeric.inversion.estimates import Estimate, Floats, Kind
from symqueue.numeric.inversion.fourier import ends
from symqueue.numeric.inversion.fourier.asymptotic import UNIT
from symqueue.numeric.inversion.fourier.bromwich import Bromwich
from symqueue.numeric.inversion.fourier.resonance import Resonances
from symqueue.numeric.inversion.lattice import Lattice

_BITS = (80, 160, 400, 1100)
_NEAR = 4096
_MAX_WORK = 2**17 * 80
"""The greatest number of coefficients times their bits."""


class Coefficients(Lattice):
    """A law on a lattice, from its generating function P.

    Cauchy's integral over N points of a circle of radius r is a discrete Fourier transform, and errs by at most
    r^N in any sum of masses (Abate and Whitt, "Numerical inversion of probability generating functions"). So the
    errors are bounds. Far out, where that would take too many points, Bromwich's integral is tried first.
    """

    def __init__(self, pgf: Transform, span: sp.Expr = sp.S.One) -> None:
        super().__init__(span)
        self._pgf, self._table = pgf, lru_cache(maxsize=32)(self._tabulate)
        self._bits = _BITS[:2] if pgf.is_costly else _BITS

    @cached_property
    def _lst(self) -> Transform:
        variable = self._pgf.variable
        return Transform(self._pgf.expr.xreplace({variable: sp.exp(-variable)}), variable)

    @cached_property
    def _line(self) -> Bromwich:
        return Bromwich(self._lst, Resonances(self._lst, 1e-9, 4.5, highest=3.2))

    def _tabulate(self, size: int, bits: int) -> dict[Kind, Estimate]:
        """The first `size` values of each function, right to 2^-bits. The nodes avoid the real axis."""
        with working_precision(bits * 3 // 2 + 40):
            count = 2 * size
            with working_precision(ctx.prec + 40):
                radius, turn = arb(2) ** (arb(-bits) / count), acb(1) / count
                nodes = np.array([(radius * (turn * (2 * j + 1)).exp_pi_i()).mid() for j in range(size)])
                first, factors = nodes[0], np.empty(size, object)
                logarithm = first.log()
                factors[:] = [(-k * logarithm).exp() / count for k in range(size)]
            upper = list(self._pgf.accurately(nodes))
            masses: Balls = np.array(acb.dft(upper + [value.conjugate() for value in reversed(upper)])[:size]) * factors
            below, aliasing = np.cumsum(masses), acb(arb(0, 2) * arb(2) ** -bits)
            columns: dict[Kind, Balls] = {"pmf": masses, "cdf": below, "sf": acb(1) - below}
            return {kind: Estimate.of_balls(column + aliasing) for kind, column in columns.items()}

    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        found = Estimate.unknown(len(k))
        if (far := k >= _NEAR).any():
            found.put(far, self._line.evaluate(kind, k[far], least[far]))
        for bits in self._bits:
            pending = np.flatnonzero(~found.enough(least) & (found.error > 2.0**-bits) & (k < _MAX_WORK / bits))
            pending = pending[(k[pending] < _NEAR) | (found.error[pending] > 1e-30)]
            if len(pending):
                table = self._table(max(16, 1 << int(k[pending].max()).bit_length()), bits)[kind]
                found.improve(pending, Estimate(*(column[k[pending].astype(int)] for column in table)))
        return found

    def support(self) -> tuple[float, float]:
        start, end = ends.growth(self._lst, 1), None
        if start is None:
            masses = self._table(64 if self._pgf.is_costly else 256, self._bits[-1])["pmf"]
            start = UNIT * int(np.argmax(masses.value > np.maximum(masses.error, 1e-300)))
        if not self._pgf.expr.has(FixedPoint):
            end = ends.growth(self._lst, -1)
        low, high = self.multiples(np.array([start / UNIT, np.inf if end is None else round(end / UNIT)]))
        return low, high if high < np.inf and self.vanishes_after(high) else np.inf
