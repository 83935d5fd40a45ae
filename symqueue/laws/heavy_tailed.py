"""The Pareto, lognormal and Weibull laws, whose transforms are not elementary."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symqueue.laws.base import TimeLaw, spelled
from symqueue.laws.parameters import Parameters, number
from symqueue.numeric.special_transforms import LogNormalLST, WeibullLST, expint
from symqueue.registry import declare

if TYPE_CHECKING:
    from numpy.random import Generator


@declare()
class Pareto(TimeLaw):
    """P(X > x) = (scale/x)^shape from x = scale on. Moments of order `shape` and above are infinite.

    >>> [Pareto(2.5, 1).moment(n) for n in (1, 2, 3)]
    [5/3, 5, oo]
    """

    def __init__(self, shape: Any, scale: Any) -> None:
        given = Parameters()
        a, m = self.shape, self.scale = given.positive(shape, "the shape"), given.positive(scale, "the scale")
        super().__init__(lambda x: a * expint(a + 1, m * x), given.conditions, spelled("Pareto", a, m))

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, t < self.scale), ((self.scale / t) ** self.shape, True))

    def _quantile(self, p: sp.Expr) -> sp.Expr:
        return self.scale * (1 - p) ** (-1 / self.shape)

    def _draw(self, random: Generator, size: int) -> Any:
        return number(self.scale) * (1 + random.pareto(number(self.shape), size))


@declare()
class LogNormal(TimeLaw):
    """exp(Y), where Y is normal with mean mu and standard deviation sigma.

    >>> LogNormal(0, 1).moment(2)
    exp(2)
    """

    def __init__(self, mu: Any, sigma: Any) -> None:
        given = Parameters()
        self.mu, self.sigma = given.real(mu, "mu"), given.positive(sigma, "sigma")
        name = spelled("LogNormal", self.mu, self.sigma)
        super().__init__(lambda x: LogNormalLST(self.mu, self.sigma, 0, x), given.conditions, name)

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, t <= 0), (sp.erfc((sp.log(t) - self.mu) / (sp.sqrt(2) * self.sigma)) / 2, True))

    def _quantile(self, p: sp.Expr) -> sp.Expr:
        return sp.exp(self.mu + sp.sqrt(2) * self.sigma * sp.erfinv(2 * p - 1))

    def _draw(self, random: Generator, size: int) -> Any:
        return random.lognormal(number(self.mu), number(self.sigma), size)


@declare()
class Weibull(TimeLaw):
    """P(X > x) = exp(-(x/scale)^shape).

    >>> Weibull(0.5, 3).mean
    6
    """

    def __init__(self, shape: Any, scale: Any) -> None:
        given = Parameters()
        k, m = self.shape, self.scale = given.positive(shape, "the shape"), given.positive(scale, "the scale")
        super().__init__(lambda x: WeibullLST(k, m, 0, x), given.conditions, spelled("Weibull", k, m))

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.exp(-((t / self.scale) ** self.shape))

    def _quantile(self, p: sp.Expr) -> sp.Expr:
        return self.scale * (-sp.log(1 - p)) ** (1 / self.shape)

    def _draw(self, random: Generator, size: int) -> Any:
        return number(self.scale) * random.weibull(number(self.shape), size)
