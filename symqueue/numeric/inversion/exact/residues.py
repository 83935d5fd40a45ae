"""Laws whose transforms are rational, or finite sums of delayed rational pieces: exactly, by partial fractions."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp
from flint import acb, acb_poly, arb, ctx
from numpy.polynomial.polynomial import polyder, polyval

from symqueue.algebra.precision import working_precision
from symqueue.errors import UnsupportedError
from symqueue.numeric.inversion.arithmetic import constant, nearest
from symqueue.numeric.inversion.estimates import UNDERFLOW, Distribution, Estimate, Floats, Kind, refined
from symqueue.numeric.inversion.exact.pieces import Rational, by_delay

_FEW, _MAX_POLES = 16, 64


class _Piece(NamedTuple):
    """The sum of weight(x) exp(pole x), where x >= 0 is the time since `delay`."""

    place: float
    delay: arb
    modes: list[tuple[acb, acb_poly]]


class ExponentialSums(Distribution):
    """Refused with `UnsupportedError` unless the transform is of that kind. The errors are bounds."""

    def __init__(self, lst: sp.Expr, s: sp.Symbol) -> None:
        pieces = by_delay(lst, s)
        self._delays = sorted(pieces, key=float)
        self._fractions: dict[Kind, list[Rational]] = {
            "pdf": [Rational.of(pieces[delay], s) for delay in self._delays],
            "cdf": [Rational.of(pieces[delay] / s, s) for delay in self._delays],
        }
        if any(len(factor) > _MAX_POLES for piece in self._fractions["pdf"] for factor, _ in piece.factors):
            raise UnsupportedError("finding so many poles takes longer than numerical inversion")
        self._pieces = lru_cache(maxsize=None)(self._expand)
        if self.evaluate("cdf", np.array(self.atoms(np.inf)[-1:]), np.ones(1)).error[0] == np.inf:
            raise UnsupportedError("the poles of the transform cannot be told apart")

    def _expand(self, kind: Kind, precision: int) -> list[_Piece]:
        pieces = [
            _Piece(nearest(delay), constant(delay).real, _modes(fraction))
            for delay, fraction in zip(self._delays, self._fractions[kind], strict=True)
        ]
        if len(pieces) == 1:  # a pole on the right cancels, though with a named root the algebra may not show it
            modes = pieces[0].modes
            modes[:] = [(p, w) for p, w in modes if not (p.real > 0 and all(c.contains(0) for c in w.coeffs()))]
        return pieces

    def _value(self, kind: Kind, t: float) -> acb:
        total, x = acb(0), arb(repr(t))
        for place, delay, modes in self._pieces("pdf" if kind == "pdf" else "cdf", ctx.prec):
            if kind == "pmf":
                total += sum(weight[0] for _, weight in modes) if t == place else 0
            elif t >= place:
                since = x - delay if t > place else arb(0)
                total += sum(weight(since) * (pole * since).exp() for pole, weight in modes)
        return 1 - total if kind == "sf" else total

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        last, found = self.atoms(np.inf)[-1], Estimate.exactly(np.full(len(t), float(kind == "cdf")))
        inside = t <= last if self._bounded else np.full(len(t), True)
        if len(t) > _FEW and kind != "pmf":
            found.put(inside, self._in_floats(kind, t[inside]))
            inside &= ~found.within(1e-13, least)
        points = t[inside]
        found.put(inside, refined(lambda some: (self._value(kind, x) for x in points[some].tolist()), least[inside]))
        return found

    def _in_floats(self, kind: Kind, t: Floats) -> Estimate:
        """As `_value`, with the error of rounding. In a tail, the constant term cancels the 1 beforehand."""
        value, error = np.zeros(len(t)), np.zeros(len(t))
        with working_precision(192), np.errstate(all="ignore"):
            pieces = self._pieces("pdf" if kind == "pdf" else "cdf", ctx.prec)
            if kind == "sf":
                first = pieces[0]
                level = sum((weight for pole, weight in first.modes if pole.is_zero()), acb_poly([-1]))
                modes = [(acb(0), level), *(mode for mode in first.modes if not mode[0].is_zero())]
                pieces, value[t < first.place] = [first._replace(modes=modes), *pieces[1:]], -1
            for place, _, modes in pieces:
                after = t >= place
                x = t[after] - place
                for pole, weight in modes:
                    terms, rate = np.array([complex(c) for c in weight.coeffs()] or [0]), complex(pole)
                    radii, factor = [float(c.rad()) for c in weight.coeffs()] or [0], np.exp(rate * x)
                    value[after] += (polyval(x, terms) * factor).real
                    share = 4e-16 * (2 + len(terms) + abs(rate) * t[after]) + float(pole.rad()) * x
                    moved = 4e-16 * place * polyval(x, polyder(abs(terms)))
                    error[after] += abs(factor) * (polyval(x, abs(terms)) * share + polyval(x, radii) + moved)
        error[~np.isfinite(value + error)] = np.inf
        return Estimate(np.nan_to_num(-value if kind == "sf" else value, posinf=0, neginf=0), error)

    @cached_property
    def _bounded(self) -> bool:
        """Whether the pieces cancel from the last delay on."""
        last = np.array(self.atoms(np.inf)[-1:])
        tail = refined(lambda _: [self._value("sf", float(last[0]))], np.array([UNDERFLOW]))
        return bool(abs(tail.value[0]) <= tail.error[0] < UNDERFLOW)

    def atoms(self, limit: float) -> list[float]:
        return [nearest(delay) for delay in self._delays]

    def support(self) -> tuple[float, float]:
        places = [
            nearest(delay) for delay, piece in zip(self._delays, self._fractions["pdf"], strict=True) if piece.top
        ]
        return places[0], places[-1] if self._bounded else np.inf


def _modes(fraction: Rational) -> list[tuple[acb, acb_poly]]:
    """Each pole p with the polynomial w for which the residue of exp(s x) * fraction there is w(x) exp(p x)."""
    top = acb_poly([constant(c) for c in fraction.top])
    factors = [(acb_poly([constant(c) for c in factor]), n) for factor, n in fraction.factors]
    modes = []
    for own, n in factors:
        for pole in _roots(own):
            bottom = acb_poly([1])
            for factor, power in factors:
                series = _taylor(factor, pole, n + 1).right_shift(int(factor is own))
                bottom = (bottom * series**power).truncate(n)
            above, quotient = _taylor(top, pole, n), list[acb]()
            for k in range(n):
                quotient.append((above[k] - sum(c * bottom[k - j] for j, c in enumerate(quotient))) / bottom[0])
            modes.append((pole, acb_poly([c / arb.fac_ui(k) for k, c in enumerate(reversed(quotient))])))
    return modes


def _taylor(poly: acb_poly, centre: acb, count: int) -> acb_poly:
    terms = []
    for k in range(count):
        terms.append(poly(centre))
        poly = poly.derivative() * (acb(1) / (k + 1))
    return acb_poly(terms)


def _roots(poly: acb_poly) -> list[acb]:
    """The roots of a polynomial without repeated ones; a ball that is not finite if the precision is too low."""
    if poly.degree() == 1:
        return [-poly[0] / poly[1]]
    try:
        return poly.roots(tol=arb(2) ** -(ctx.prec * 3 // 4) * poly.root_bound(), maxprec=2 * ctx.prec)
    except ValueError:
        return [acb("nan")]
