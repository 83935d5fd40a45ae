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

from collections.abc import Callable, Iterator
from functools import cached_property, lru_cache
from math import ceil, floor, pi, sqrt
from typing import NamedTuple

import numpy as np
from flint import acb, arb, ctx

from symqueue.algebra.precision import working_precision
from symqueue.numeric.inversion.arithmetic import Balls, Transform, progression
from symqueue.numeric.inversion.estimates import Estimate, Flags, Floats, Indices, Kind
from symqueue.numeric.inversion.fourier.asymptotic import UNIT, from_units
from symqueue.numeric.inversion.fourier.circle import MARGIN, OnCircle, interpolated, on_grid
from symqueue.numeric.inversion.fourier.kinks import Kinks
from symqueue.numeric.inversion.fourier.onsets import SingularPart
from symqueue.numeric.inversion.fourier.resonance import Resonances

_DEPTHS = (40, 80, 160, 320, 760)
_MAX_WORK = 10_240
"""The greatest depth times sharpness. There are about four times as many nodes."""
_MAX_KINK_NODES = 600_000
_NEGLIGIBLE = 1e-30
_GRID, _FEW = 32, 24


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
    """The weights of the series, of its last third, and of a probe. The second begin a little below frequency 0."""
    plan = _Plan(1.0, depth, sharpness)
    step, centre = arb(pi / plan.width), plan.node_at(plan.cutoff)
    third, count, below = centre // 3, centre + plan.skirt, plan.skirt // 4
    fall = np.array([acb((step * k).erfc() / 2) for k in range(-centre - below, plan.skirt + third)])
    probe = np.array([acb(-((step * k) ** 2)).exp() for k in range(-plan.skirt, plan.skirt)])
    return fall[below : below + count], fall[: below + count] - fall[third:], probe


class Bromwich:
    """Inverts the Laplace-Stieltjes transform of a law that starts at `origin`, in the units of `asymptotic`.

    Without `kinks`, the law is on the whole numbers, and is inverted at whole numbers in the thousands or beyond.
    """

    def __init__(
        self, transform: Transform, resonances: Resonances, kinks: Kinks | None = None, origin: int = 0
    ) -> None:
        self.transform, self.resonances, self.kinks, self.origin = transform, resonances, kinks, origin
        self.nodes = lru_cache(maxsize=64)(self._nodes)
        self._series = lru_cache(maxsize=128)(lambda *key: _Series(self, *key))

    def _nodes(self, end: float, depth: int, first: int, stop: int) -> tuple[Balls, Balls]:
        """Nodes, and there the transform of the law moved to 0."""
        with working_precision(ctx.prec + 32 + max(0, int(np.log2(1 + self.origin / UNIT / end)))):
            real, step = arb(depth) / (2 * end), arb.pi() / (2 * end)
            s = np.array([acb(real, (step * (2 * k + 1)).mid()) for k in range(first, stop)])
        return s, self.transform.accurately(s)

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        """The function `kind` right of the origin. Each point gets deeper or sharper series until one is enough."""
        found, x = Estimate.unknown(len(t)), t - self.origin / UNIT
        ends = 2.0 ** np.ceil(np.log2(x))
        waiting = {_Plan(float(end), _DEPTHS[0]): [np.flatnonzero(ends == end)] for end in np.unique(ends)}
        while waiting:
            plan = min(waiting, key=lambda plan: (-plan.end, plan))  # later kinks include the earlier ones
            points = np.concatenate(waiting.pop(plan))
            cells = np.clip(np.ceil((2 * x[points] / plan.end - 1) * plan.cells) - 1, 0, plan.cells - 1)
            for cell in np.unique(cells):
                some, series = points[cells == cell], self._series(kind, plan, int(cell))
                part, shallow = series.evaluate(t[some], least[some])
                found.improve(some, part)
                short = ~part.enough(least[some]) & (part.error < np.inf)
                for later, indices in self._after(plan, some[short], part.error[short], shallow[short]):
                    waiting.setdefault(later, []).append(indices)
        return found

    def _after(self, plan: _Plan, points: Indices, errors: Floats, shallow: Flags) -> Iterator[tuple[_Plan, Indices]]:
        """The plans to try next, each with its points: deeper if this one was too shallow, else sharper."""
        deepen = shallow & (plan.depth < _DEPTHS[-1])
        depth = _DEPTHS[min(_DEPTHS.index(plan.depth) + 1, len(_DEPTHS) - 1)]
        deeper = _Plan(plan.end, depth, max(1, plan.sharpness // 2))
        for later, chosen in ((deeper, deepen), (plan._replace(sharpness=2 * plan.sharpness), ~deepen)):
            chosen = chosen & (later.depth * later.sharpness <= np.where(errors > _NEGLIGIBLE, 1, 1 / 8) * _MAX_WORK)
            if chosen.any() and (self.kinks is not None or 2 * later.cutoff < pi):
                yield later, points[chosen]


class _Series:
    """The Fourier series of one function under one plan, for the points of one cell."""

    def __init__(self, line: Bromwich, kind: Kind, plan: _Plan, cell: int) -> None:
        self.line, self.kind, self.plan = line, kind, plan
        self._from, self._to = (1 + cell / plan.cells) / 2, (1 + (cell + 1) / plan.cells) / 2  # as shares of T
        neglected = -plan.depth + (np.log(plan.cutoff) if kind == "pdf" else 0)
        with working_precision(plan.precision):
            self.singular = self._singular_part(neglected)
            whole, last_third, self._probe = _filters(plan.depth, plan.sharpness)
            terms = self._terms(0, len(whole))
            mirrored = np.concatenate([terms[: len(last_third) - len(whole)][::-1].conjugate(), terms])
            self._filtered, self._last_third = terms * whole, self._envelope([mirrored * last_third])
            self._sum = OnCircle(self._filtered)
            aliased = arb(-plan.depth).exp() * self.singular.bound(plan.end * np.arange(1, 4))
            self.floor = float(arb(neglected).exp() + aliased + self._sum.error * self._growth(arb(1)))

    def _singular_part(self, negligible: float) -> SingularPart:
        line, plan, near = self.line, self.plan, {}
        if line.kinks is not None:
            order = min(24, 4 + 4 * (plan.sharpness * plan.depth // _DEPTHS[0]).bit_length())
            sign, integrations = -1 if self.kind == "sf" else 1, 0 if self.kind == "pdf" else UNIT
            reach = 0.5 / plan.sharpness
            near = {
                delay: {power + integrations: sign * c for power, c in terms.items()}
                for delay, terms in line.kinks.affordable(order, line.origin / UNIT + plan.end * 1.5).items()
                if max(self._from - reach, 1 / 16) < (delay - line.origin) / UNIT / plan.end < self._to + reach
            }
        if len(near) * plan.node_at(2 * plan.cutoff) > _MAX_KINK_NODES:
            near = {}
        return SingularPart(near, plan.cutoff / 1.5, plan.cutoff / plan.sharpness / 16, negligible)

    def _terms(self, first: int, stop: int) -> Balls:
        """The transform of the function, less its singular part, at a run of nodes."""
        s, values = self.line.nodes(self.plan.end, self.plan.depth, first, stop)
        if self.kind in ("cdf", "sf"):
            step = s if self.line.kinks is not None else -np.frompyfunc(acb.expm1, 1, 1)(-s)
            values = (values if self.kind == "cdf" else acb(1) - values) / step
        return values - self.singular.transform(s, from_units(self.line.origin)) if len(self.singular) else values

    def _growth(self, share: arb) -> arb:
        """The factor by which the sum over the nodes is multiplied at t = share T."""
        return (share * self.plan.depth / 2).exp() / self.plan.end

    def _tabulated(self, terms: Balls, steps: int, margin: int) -> tuple[int, Balls]:
        """A series at the multiples of T/steps in the cell and a margin, and the index of the first."""
        first, stop = floor(self._from * steps) - margin, ceil(self._to * steps) + margin + 1
        step = acb(self.plan.depth, arb.pi()) / (2 * steps)
        return first, on_grid(terms, steps, first, stop) * progression(
            first * step - arb(self.plan.end).log(), step, stop - first
        )

    def _envelope(self, bands: list[Balls]) -> Callable[[Floats], Floats]:
        """Twice the modulus of series in bands of frequencies, which does not oscillate, as a function of t/T."""
        steps = _GRID * self.plan.sharpness
        tables = [self._tabulated(band, steps, 1) for band in bands]
        sizes = [(first, np.array([float(abs(value).upper()) for value in table])) for first, table in tables]

        def at(shares: Floats) -> Floats:
            below = (shares * steps).astype(int)
            sides = (np.maximum(size[below - first], size[below + 1 - first]) for first, size in sizes)
            return 2 * sum(sides, np.zeros(len(shares)))

        return at

    @cached_property
    def _beyond(self) -> Callable[[Floats], Floats]:
        """The envelope at the first resonances that are beyond the filter and have not died away."""
        plan = self.plan
        centres = map(plan.node_at, self.line.resonances.alive(plan.cutoff, 2 * plan.depth / plan.end))
        return self._envelope([self._terms(k - plan.skirt, k + plan.skirt) * self._probe for k in centres])

    @cached_property
    def _grid(self) -> tuple[int, int, Floats]:
        steps = 1 << (len(self._filtered) * 3 // 2).bit_length()
        first, table = self._tabulated(self._filtered, steps, MARGIN + 1)
        return steps, first, np.array([float(value.real) for value in table])

    def evaluate(self, t: Floats, least: Floats) -> tuple[Estimate, Flags]:
        """The values, and where what was neglected is much of the error.

        They are interpolated in floats, or summed in balls where rounding is what would spoil them.
        """
        plan, shares = self.plan, (t - self.line.origin / UNIT) / self.plan.end
        with working_precision(plan.precision), np.errstate(invalid="ignore", over="ignore"):
            error, found = self.floor + self._last_third(shares) + self._beyond(shares), Estimate.unknown(len(t))
            if len(t) > _FEW:
                steps, first, grid = self._grid
                smooth, singular = interpolated(grid, shares * steps - first), self.singular.in_floats(t)
                found = Estimate(smooth.value + singular.value, smooth.error + singular.error)
            rough = ~Estimate(found.value, found.error + error).enough(least) & ~(found.error <= error / 4)
            if plan == _Plan(plan.end, _DEPTHS[0]):  # another plan will follow where this one is not enough
                rough &= Estimate(abs(found.value) + found.error, error).enough(least)
            found.put(rough, Estimate.of_balls(map(self._in_balls, t[rough].tolist())))
            found.error[:] += error
        found.error[~np.isfinite(found.error + found.value)] = np.inf
        return found, error < 1e3 * self.floor

    def _in_balls(self, t: float) -> acb:
        with working_precision(self.plan.precision + 256):
            share = (t - from_units(self.line.origin)) / self.plan.end
        return self._sum(acb(share)) * acb(share / 2).exp_pi_i() * self._growth(share) + self.singular(t)
