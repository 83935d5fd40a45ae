"""Laws on the multiples of one span: counts, and times such as the busy period of M/D/1."""

from __future__ import annotations

from abc import abstractmethod
from math import gcd, lcm

import numpy as np
import sympy as sp

from symqueue.algebra.implicit import FixedPoint
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind, is_short


def in_delays(lst: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]] | None:
    """`lst` with a symbol for each factor exp(-d s), and each symbol's d; None if s occurs in any other way."""
    symbols: dict[sp.Expr, sp.Symbol] = {}

    def named(call: sp.Expr) -> sp.Expr:
        delay = -call.exp.diff(s)
        if delay.has(s, FixedPoint) or delay == 0 or delay.free_symbols - lst.free_symbols:
            return call
        return symbols.setdefault(delay, sp.Dummy()) * sp.exp(call.exp.xreplace({s: 0}))

    rest = lst.replace(lambda part: isinstance(part, sp.exp), named)
    return None if rest.has(s) else (rest, {symbol: delay for delay, symbol in symbols.items()})


def as_count(lst: sp.Expr, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The generating function, in the same variable, of X/span, and the span; None if X is not seen to have one."""
    if (found := in_delays(lst, s)) is None or not found[1]:
        return None
    rest, delays = found
    first = next(iter(delays.values()))
    first = -first if first.could_extract_minus_sign() else first
    ratios = {symbol: sp.cancel(delay / first) for symbol, delay in delays.items()}
    if not all(ratio.is_Rational for ratio in ratios.values()):
        return None
    unit = sp.Rational(gcd(*(ratio.p for ratio in ratios.values())), lcm(*(ratio.q for ratio in ratios.values())))
    return rest.xreplace({symbol: s ** (ratio / unit) for symbol, ratio in ratios.items()}), first * unit


class Lattice(Distribution):
    """A law on 0, span, 2 span, ... Each multiple is known by the float nearest to it."""

    def __init__(self, span: sp.Expr = sp.S.One) -> None:
        exact = span if span.is_Rational else sp.Rational(str(span.evalf(50)))
        self._top, self._bottom = int(exact.p), int(exact.q)

    def multiples(self, k: Floats) -> Floats:
        if self._top == self._bottom:
            return k
        return np.array([int(n) * self._top / self._bottom if n < np.inf else n for n in k.tolist()])

    def _index(self, t: Floats) -> Floats:
        return np.round(np.minimum(t, 1e300 * min(self._top / self._bottom, 1)) / (self._top / self._bottom))

    def nearest_atoms(self, t: Floats) -> Floats:
        return self.multiples(self._index(t))

    def has_exact_atoms(self, limit: float) -> bool:
        return is_short(self._top / self._bottom)

    @abstractmethod
    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        """The function `kind` of X/span at whole numbers."""

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        found, k = Estimate.exactly(np.zeros(len(t))), self._index(t)
        if kind in ("cdf", "sf"):
            return self.at_counts(kind, k - (self.multiples(k) > t), least)
        if kind == "pmf" and (on := t == self.multiples(k)).any():
            found.put(on, self.at_counts(kind, k[on], least[on]))
        return found
