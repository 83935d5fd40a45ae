"""Bromwich's integral as a filtered Fourier series, in ball arithmetic.

For t in (T/2, T] and nodes s_k = (L + (2k + 1) pi i)/(2T), the trapezoidal rule gives

    g(t) = Re sum_k filter(Im s_k) G(s_k) exp(s_k t)/T

up to exp(-L) g(t + 2T) (Abate and Whitt, "The Fourier-series method for inverting transforms of probability
distributions"). The filter is an erfc step, so the series sees g through a narrow Gaussian window and converges
fast wherever g is smooth. Kinks inside the window are subtracted from G and added back exactly. The error is
estimated by what the last third of the frequencies adds, and by what lies at any resonance beyond them. All nodes
are right of the imaginary axis, so nothing need be known about poles or branch cuts.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property, lru_cache
from math import ceil, pi, sqrt
from typing import NamedTuple

import numpy as np
from flint import acb, acb_poly, arb, ctx

from symqueue.numeric.inversion.arithmetic import Balls, Transform
from symqueue.numeric.inversion.asymptotic import UNIT, from_units
from symqueue.numeric.inversion.estimates import Estimate, Floats, Kind
from symqueue.numeric.inversion.kinks import Kinks
from symqueue.numeric.inversion.onsets import SingularPart
from symqueue.numeric.inversion.resonance import Resonance, resonances

AIM = 1e-10
"""The relative error that is sought."""

_DEPTHS = (40, 80, 160, 320, 760)
_MAX_WORK = 10_240
"""The greatest depth times sharpness. There are about four times as many nodes."""
_MAX_KINK_NODES = 600_000
_NEGLIGIBLE = 1e-30
_GRID = 64


class _Plan(NamedTuple):
    """One series. In frequency, its filter falls from 1 to 0 around `cutoff`, over a few times `width`."""

    end: float
    """T, a power of two."""
    depth: int
    """L: errors of the order of exp(-L) are neglected."""
    sharpness: int = 1
    """How many times narrower the window is than it must be to hide t = 0."""

    @property
    def precision(self) -> int:
        return int(2.17 * self.depth) + 36

    @property
    def cutoff(self) -> float:
        return 6.9 * self.depth * self.sharpness / self.end

    @property
    def width(self) -> float:
        return 4.5 * sqrt(self.depth) * self.sharpness / self.end

    @property
    def skirt(self) -> int:
        """The number of nodes over which a filter dies away."""
        return ceil(5.5 * self.depth * self.sharpness / pi)

    @property
    def cells(self) -> int:
        """The parts of (T/2, T] that each have their own kinks removed."""
        return max(1, self.sharpness // 4)

    def node_at(self, frequency: float) -> int:
        return int(frequency * self.end / pi)


@lru_cache(maxsize=16)
def _filters(depth: int, sharpness: int) -> tuple[Balls, Balls, Balls]:
    """The weights of the series, of its last third, and of a probe."""
    plan = _Plan(1.0, depth, sharpness)
    step, centre = arb(pi / plan.width), plan.node_at(plan.cutoff)
    third, count = centre // 3, centre + plan.skirt
    fall = np.array([acb((step * k).erfc() / 2) for k in range(-centre, plan.skirt + third)])
    probe = np.array([acb(-((step * k) ** 2)).exp() for k in range(-plan.skirt, plan.skirt)])
    return fall[:count], fall[:count] - fall[third:], probe


class Bromwich:
    """Inverts the Laplace-Stieltjes transform of a law that starts at `origin`, in the units of `asymptotic`.

    `frequencies` is the range to search for resonances. Without `kinks`, the law is on the whole numbers, and is
    inverted at whole numbers in the thousands or beyond.
    """

    def __init__(
        self, transform: Transform, frequencies: tuple[float, float], kinks: Kinks | None = None, origin: int = 0
    ) -> None:
        self.transform, self.frequencies, self.kinks, self.origin = transform, frequencies, kinks, origin
        self.nodes = lru_cache(maxsize=64)(self._nodes)
        self._series = lru_cache(maxsize=128)(lambda *key: _Series(self, *key))

    @cached_property
    def resonances(self) -> list[Resonance]:
        return resonances(self.transform, *self.frequencies)

    def _nodes(self, end: float, depth: int, first: int, stop: int) -> tuple[Balls, Balls]:
        """Nodes, and there the transform of the law moved to 0."""
        with ctx.workprec(ctx.prec + 32 + max(0, int(np.log2(1 + self.origin / UNIT / end)))):
            real, step = arb(depth) / (2 * end), arb.pi() / (2 * end)
            s = np.array([acb(real, (step * (2 * k + 1)).mid()) for k in range(first, stop)])
        return s, self.transform.accurately(s)

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        """The function `kind` right of the origin. Each point gets deeper or sharper series until one is enough."""
        found, x = Estimate.unknown(len(t)), t - self.origin / UNIT
        ends = 2.0 ** np.ceil(np.log2(x))
        waiting = {_Plan(float(end), _DEPTHS[0]): list(np.flatnonzero(ends == end)) for end in np.unique(ends)}
        while waiting:
            plan = min(waiting)
            points, following = np.array(waiting.pop(plan)), defaultdict(list)
            cells = np.clip(np.ceil((2 * x[points] / plan.end - 1) * plan.cells) - 1, 0, plan.cells - 1)
            for cell in np.unique(cells):
                some, series = points[cells == cell], self._series(kind, plan, int(cell))
                part = series.evaluate(t[some], least[some])
                found.improve(some, part)
                for i in np.flatnonzero(~part.within(AIM, least[some])):
                    following[self._after(plan, part.error[i], series.floor)].append(some[i])
            for later, indices in following.items():
                if later is not None:
                    waiting.setdefault(later, []).extend(indices)
        return found

    def _after(self, plan: _Plan, error: float, floor: float) -> _Plan | None:
        """The plan to try next: deeper if what was neglected matters, else sharper."""
        if error < 1e3 * floor and plan.depth < _DEPTHS[-1]:
            plan = plan._replace(depth=_DEPTHS[_DEPTHS.index(plan.depth) + 1], sharpness=max(1, plan.sharpness // 2))
        else:
            plan = plan._replace(sharpness=2 * plan.sharpness)
        work = plan.depth * plan.sharpness
        if work > (_MAX_WORK if error > _NEGLIGIBLE else _MAX_WORK // 8) or error == np.inf:
            return None
        return plan if self.kinks is not None or 2 * plan.cutoff < pi else None


class _Series:
    """The Fourier series of one function under one plan, for the points of one cell."""

    def __init__(self, line: Bromwich, kind: Kind, plan: _Plan, cell: int) -> None:
        self.line, self.kind, self.plan = line, kind, plan
        with ctx.workprec(plan.precision):
            self.singular = self._singular_part(cell)
            whole, last_third, self._probe = _filters(plan.depth, plan.sharpness)
            terms = self._terms(0, len(whole))
            self._sum, self._last_third = acb_poly(list(terms * whole)), acb_poly(list(terms * last_third))
            size = plan.cutoff if kind == "pdf" else 1.0
            self.floor = float(arb(-plan.depth).exp() * (size + self.singular.bound(3.5 * plan.end)))
        self._errors: dict[tuple[bool, int], float] = {}

    def _singular_part(self, cell: int) -> SingularPart:
        line, plan = self.line, self.plan
        if line.kinks is None:
            return SingularPart({}, plan.cutoff)
        origin, length, reach = line.origin / UNIT, plan.end / 2 / plan.cells, plan.end / 2 / plan.sharpness
        start = plan.end / 2 + cell * length
        order = min(24, 4 + 4 * (plan.sharpness * plan.depth // _DEPTHS[0]).bit_length())
        sign, integrations = -1 if self.kind == "sf" else 1, 0 if self.kind == "pdf" else UNIT
        near = {
            delay: {power + integrations: sign * c for power, c in terms.items()}
            for delay, terms in line.kinks.affordable(order, origin + plan.end * 1.5).items()
            if max(start - reach, plan.end / 1e9) < (delay - line.origin) / UNIT < start + length + reach
        }
        part = SingularPart(near, plan.cutoff / 1.5)
        return part if len(part) * plan.node_at(2 * plan.cutoff) < _MAX_KINK_NODES else SingularPart({}, plan.cutoff)

    def _terms(self, first: int, stop: int) -> Balls:
        """The transform of the function, less its singular part, at a run of nodes."""
        s, values = self.line.nodes(self.plan.end, self.plan.depth, first, stop)
        if self.kind in ("cdf", "sf"):
            step = s if self.line.kinks is not None else -np.frompyfunc(acb.expm1, 1, 1)(-s)
            values = (values if self.kind == "cdf" else acb(1) - values) / step
        return values - self.singular.transform(s, from_units(self.line.origin)) if len(self.singular) else values

    @cached_property
    def _probes(self) -> list[acb_poly]:
        """Series for the first two resonances that are beyond the filter and have not died away."""
        plan = self.plan
        alive = [f for f, damping in self.line.resonances if f > plan.cutoff and damping * plan.end < 2 * plan.depth]
        centres = [plan.node_at(frequency) for frequency in alive[:2]]
        return [acb_poly(list(self._terms(k - plan.skirt, k + plan.skirt) * self._probe)) for k in centres]

    def _envelope(self, x: Floats, probing: bool) -> Floats:
        """The modulus of the last third or of the probes, which does not oscillate, from a grid around x."""
        parts, steps = self._probes if probing else [self._last_third], _GRID * self.plan.sharpness
        below = np.minimum(x / self.plan.end * steps, steps - 1).astype(int)
        for i in {*below.tolist(), *(below + 1).tolist()}:
            if (probing, i) not in self._errors:
                share = arb(i) / steps
                turn, growth = acb(share).exp_pi_i(), (share * self.plan.depth / 2).exp() / self.plan.end
                self._errors[probing, i] = float((sum(abs(part(turn)) for part in parts) * growth).upper())
        return np.array([max(self._errors[probing, i], self._errors[probing, i + 1]) for i in below.tolist()])

    def evaluate(self, t: Floats, least: Floats) -> Estimate:
        plan, x = self.plan, t - self.line.origin / UNIT
        with ctx.workprec(plan.precision):
            found = Estimate.of_balls(map(self._function(), t.tolist()))
            found.error[:] += self.floor + 2 * self._envelope(x, probing=False)
            found.error[:] += 2 * self._envelope(x, probing=True)
        found.error[np.isnan(found.error)] = np.inf
        return found

    def _function(self) -> Callable[[float], acb]:
        plan, series, singular = self.plan, self._sum, self.singular
        with ctx.workprec(plan.precision + 256):
            origin = from_units(self.line.origin)
        scale, rate = 1 / arb(plan.end), acb(plan.depth, arb.pi()) / 2

        def value(t: float) -> acb:
            share = acb((t - origin) * scale)
            return series(share.exp_pi_i()) * (rate * share).exp() * scale + singular(t)

        return value
