"""Any law of times, by numerical inversion."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import sympy as sp
from flint import acb

from symqueue.algebra.implicit import FixedPoint
from symqueue.errors import LimitError, UnsupportedError
from symqueue.numeric.inversion.arithmetic import Transform
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind
from symqueue.numeric.inversion.fourier import ends
from symqueue.numeric.inversion.fourier.asymptotic import UNIT
from symqueue.numeric.inversion.fourier.bromwich import Bromwich
from symqueue.numeric.inversion.fourier.kinks import Kinks, Onsets
from symqueue.numeric.inversion.fourier.resonance import Resonances
from symqueue.numeric.inversion.fourier.tilting import Tilted, decay_rate

_SMALL = 1e-21


class Inverted(Distribution):
    """The law with a given Laplace-Stieltjes transform. If `atomic`, it is known to have no density."""

    def __init__(self, transform: Transform, atomic: bool = False) -> None:
        self._transform, self._atomic, self._kinks = transform, atomic, Kinks(transform)
        self._start = ends.growth(transform, 1)
        self._origin = self._start or 0
        advance = sp.exp(sp.Rational(self._origin, UNIT) * transform.variable)
        self._moved = Transform(sp.Mul(advance, transform.expr, evaluate=False), transform.variable)

    @cached_property
    def _bulk(self) -> float:
        return ends.typical(self._moved)

    @cached_property
    def _line(self) -> Bromwich:
        resonances = Resonances(self._moved, 1e-3 / self._bulk, 1e5 / self._bulk)
        return Bromwich(self._moved, resonances, self._kinks, self._origin)

    def typical(self) -> float:
        return self._origin / UNIT + self._bulk

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        if kind == "pmf":
            return self._masses(t)
        origin = self._origin / UNIT
        found = Estimate.exactly(np.full(len(t), float(kind == "sf")))
        if kind == "pdf" and self._atomic:
            return found
        if (first := t == origin).any():
            found.put(first, self._at_origin(kind))
        if (later := t > origin).any():
            found.put(later, self._after_origin(kind, t[later], least[later]))
        if kind == "pdf" and later.any():
            for delay, terms in self._kinks.affordable(1, _horizon(t.max())).items():
                if _is_unbounded(terms):
                    found.put(t == delay / UNIT, Estimate.exactly([np.inf]))
        return found

    @cached_property
    def _tilted(self) -> Tilted | None:
        rate = decay_rate(self._transform, self.typical())
        return None if rate is None else Tilted(self._transform, rate, self._bulk)

    def _after_origin(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        """Values below the promise come from the tilted law if it agrees, and else from longer series."""
        found = self._line.evaluate(kind, t, np.maximum(least, _SMALL))
        small = ~found.enough(least) & (abs(found.value) < _SMALL)
        if len(far := np.flatnonzero(small & (t > self.typical()))) and kind != "cdf" and self._tilted is not None:
            tail = self._tilted.evaluate(kind, t[far])
            agrees = abs(tail.value - found.value[far]) <= 10 * (tail.error + found.error[far])
            found.improve(far[agrees], Estimate(tail.value[agrees], tail.error[agrees]))
            small &= ~found.within(1e-7, least)
        if len(rest := np.flatnonzero(small)) and not self._transform.is_costly:
            found.improve(rest, self._line.evaluate(kind, t[rest], least[rest]))
        return found

    def _at_origin(self, kind: Kind) -> Estimate:
        try:
            terms = self._kinks.up_to(int(kind == "pdf"), _horizon(self._origin / UNIT)).get(self._origin, {})
            value = terms.get(UNIT if kind == "pdf" else 0, acb(0))
            unbounded = _is_unbounded(terms)
        except (UnsupportedError, LimitError):
            value = acb(ends.limit_at_zero(self._moved, int(kind == "pdf")))
            unbounded = value.real > 1e300
        return Estimate.exactly([np.inf]) if unbounded else Estimate.of_balls([1 - value if kind == "sf" else value])

    def _onsets(self, limit: float) -> Onsets:
        """The atoms, as terms of order zero."""
        return self._kinks.up_to(0, _horizon(limit))

    def _masses(self, t: Floats) -> Estimate:
        found = Estimate.exactly(np.zeros(len(t)))
        if not self._kinks.delayed or t.max() <= self._origin / UNIT:
            found.put(t == self._origin / UNIT, self._at_origin("pmf"))
            return found
        for delay, terms in self._onsets(t.max()).items():
            mass, there = Estimate.of_balls([terms.get(0, acb(0))]), t == delay / UNIT
            found.value[there] += mass.value
            found.error[there] += mass.error
        return found

    def atoms(self, limit: float) -> list[float]:
        return [delay / UNIT for delay in self._kinks.affordable(1, _horizon(limit))]

    def support(self) -> tuple[float, float]:
        start = self._start
        if start is None:
            start = min(self._kinks.up_to(8, _horizon(self.typical())), default=0)
        end = None if self._transform.expr.has(FixedPoint) else ends.growth(self._transform, -1)
        bounded = end is not None and end > start and self.vanishes_after(end / UNIT)
        return start / UNIT, end / UNIT if end is not None and bounded else np.inf


def _horizon(t: float) -> float:
    """A round number above t, so that expansions are used again."""
    return float(2 ** (np.floor(2 * np.log2(t)) / 2 + 0.51)) if t > 0 else 0.0


def _is_unbounded(terms: dict[int, acb]) -> bool:
    return any(0 < power < UNIT for power in terms)
