"""A law that is known by an atom at zero and a formula for its density, not by its transform."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import comb, prod
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_order
from symqueue.calculus.integrals import integrate
from symqueue.calculus.piecewise import Facts
from symqueue.errors import UnsupportedError
from symqueue.laws import TimeLaw
from symqueue.laws.base import VARIABLE
from symqueue.notation import escape_text


@dataclass(frozen=True)
class Density:
    """An atom at 0, and densities in x each of which holds up to its end; all to be divided by `total`."""

    x: sp.Symbol
    atom: sp.Expr
    pieces: Sequence[tuple[sp.Expr, sp.Expr]]
    total: sp.Expr

    @property
    def ranges(self) -> list[tuple[sp.Expr, sp.Expr, sp.Expr]]:
        """(density, start, end)."""
        starts = [sp.S.Zero, *(end for _, end in self.pieces)]
        return [(density, start, end) for (density, end), start in zip(self.pieces, starts, strict=False)]


class DensityLaw(TimeLaw):
    """The law whose `Density` is the attribute `quantity` of `source`, which is asked for when it is first needed."""

    def __init__(self, source: object, quantity: str, conditions: Facts, name: str) -> None:
        self._source, self._quantity, self.conditions, self.name = source, quantity, conditions, name

    @property
    def _density(self) -> Density:
        return getattr(self._source, self._quantity)

    @cached_property
    def _transform(self) -> sp.Expr:  # type: ignore[override]
        return self.lst(VARIABLE)

    def _mean_of(self, function: Callable[[Any], Any], what: str) -> sp.Expr:
        """E[function(X)]."""
        law = self._density
        parts = [
            integrate(function(law.x) * f, (law.x, a, b), assume=self.conditions, keep="whole")
            for f, a, b in law.ranges
        ]
        return (law.atom * function(sp.S.Zero) + sp.Add(*parts)) / law.total

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        return sp.S.One if point == 0 else DensityLaw._mean_of(self, lambda x: sp.exp(-point * x), "the transform")

    def moment(self, n: int) -> sp.Expr:
        order = exact_order(n, "the order of a moment")
        return self._mean_of(lambda x: x**order, f"moment {order}") if order else sp.S.One

    def central_moment(self, n: int) -> sp.Expr:
        order, mean = exact_order(n, "the order of a moment"), self.mean
        return sp.Add(*[comb(order, k) * self.moment(k) * (-mean) ** (order - k) for k in range(order + 1)])

    def factorial_moment(self, n: int) -> sp.Expr:
        order = exact_order(n, "the order of a moment")
        return self._mean_of(lambda x: prod((x - k for k in range(order)), start=x**0), f"factorial moment {order}")

    def cumulant(self, n: int) -> sp.Expr:
        order = exact_order(n, "the order of a cumulant")
        central = [sp.S.One, sp.S.Zero, *map(self.central_moment, range(2, order + 1))]
        found = [sp.S.Zero, sp.S.Zero]
        for m in range(2, order + 1):
            found.append(central[m] - sp.Add(*[comb(m - 1, k - 1) * found[k] * central[m - k] for k in range(2, m)]))
        return self.mean if order == 1 else found[order]

    def sf(self, t: Any) -> sp.Expr:
        return 1 - DensityLaw.cdf(self, t)

    def cdf(self, t: Any) -> sp.Expr:
        law, t, below, branches = self._density, exact(t, "the time"), self._density.atom, []
        end = sp.Dummy("t", positive=True)
        for f, low, high in law.ranges:
            part = integrate(f, (law.x, low, end), assume=(*self.conditions, end >= low, end <= high), keep="whole")
            branches.append(((below + part.xreplace({end: t})) / law.total, t < high if high.is_finite else True))
            below += part.xreplace({end: high}) if high.is_finite else 0
        return sp.Piecewise((0, t < 0), *branches, (1, True))

    def pdf(self, t: Any) -> sp.Expr:
        law, t = self._density, exact(t, "the time")
        branches = [(f.subs(law.x, t) / law.total, t < high if high.is_finite else True) for f, high in law.pieces]
        return sp.Piecewise((0, t < 0), *branches, (0, True))

    def pmf(self, k: Any) -> sp.Expr:
        at = exact(k, "the time")
        return sp.Piecewise((self._density.atom / self._density.total, sp.Eq(at, 0)), (0, True))

    def quantile(self, p: Any) -> Any:
        raise UnsupportedError(f"a quantile needs numbers for all parameters, but {self} has symbols")

    def isf(self, q: Any) -> Any:
        return self.quantile(q)

    def _latex(self, printer: Any) -> str:
        return rf"\text{{{escape_text(self.name)}}}"
