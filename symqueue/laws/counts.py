"""Named laws of counts, and the law with finitely many values, which is a time too."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import sympy as sp

from symqueue.errors import DomainError
from symqueue.laws.base import CountLaw, Law, spelled
from symqueue.laws.parameters import Parameters, number
from symqueue.notation import text
from symqueue.registry import declare

if TYPE_CHECKING:
    from numpy.random import Generator


@declare()
class Geometric(CountLaw):
    """P(X = k) = p (1 - p)^k on 0, 1, 2, ...

    >>> Geometric(0.25).mean
    3
    """

    def __init__(self, p: Any) -> None:
        given = Parameters()
        self.p = given.probability(p, "p")
        given.require(self.p > 0, f"p must be positive, not {p}")
        super().__init__(lambda x: self.p / (1 - (1 - self.p) * x), given.conditions, spelled("Geometric", self.p))

    def _mass(self, k: sp.Expr) -> sp.Expr:
        return self.p * (1 - self.p) ** k

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return (1 - self.p) ** (sp.floor(t) + 1)

    def _draw(self, random: Generator, size: int) -> Any:
        return random.geometric(number(self.p), size) - 1.0


@declare()
class Poisson(CountLaw):
    """The Poisson law with the given mean."""

    def __init__(self, mean: Any) -> None:
        given = Parameters()
        self.rate = given.nonnegative(mean, "the mean")
        super().__init__(lambda x: sp.exp(self.rate * (x - 1)), given.conditions, spelled("Poisson", self.rate))

    def _mass(self, k: sp.Expr) -> sp.Expr:
        return sp.exp(-self.rate) * self.rate**k / sp.factorial(k)

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.lowergamma(sp.floor(t) + 1, self.rate) / sp.factorial(sp.floor(t))

    def _numbers(self) -> Any:
        from symqueue.numeric.inversion.exact.incomplete_gamma import PoissonNumbers

        return PoissonNumbers(self.rate) if self.rate.is_number else None

    def _draw(self, random: Generator, size: int) -> Any:
        return random.poisson(number(self.rate), size).astype(float)


@declare(masses="numbers")
class Finite(Law):
    """A law with finitely many values, given as {value: probability}.

    With whole numbers or symbols for values it is a count, which also serves wherever a time is wanted.
    """

    def __init__(self, masses: Mapping[Any, Any]) -> None:
        if not isinstance(masses, Mapping):
            raise DomainError(f"Finite takes a dictionary {{value: probability}}, not {masses!r}")
        given = Parameters()
        values = [given.nonnegative(value, "each value") for value in masses]
        self.masses = list(zip(values, given.distribution(list(masses.values()), "the probabilities"), strict=True))
        name = "Finite({" + ", ".join(f"{text(value)}: {text(p)}" for value, p in self.masses) + "})"
        self.discrete = not any(value.is_integer is False for value in values)
        super().__init__(self._sum, given.conditions, name)

    def _sum(self, x: sp.Expr) -> sp.Expr:
        return sp.Add(*[p * (x**value if self.discrete else sp.exp(-value * x)) for value, p in self.masses])

    def lst(self, x: Any) -> sp.Expr:
        return self._as_time()._at(x)

    def _as_time(self) -> Law:
        if not self.discrete:
            return self
        time = object.__new__(Finite)
        time.masses, time.discrete = self.masses, False
        Law.__init__(time, time._sum, self.conditions, self.name)
        return time

    def _mass(self, k: sp.Expr) -> sp.Expr:
        return sp.Add(*[p * sp.KroneckerDelta(k, value) for value, p in self.masses])

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*[sp.Piecewise((p, t < value), (0, True)) for value, p in self.masses])

    def _numbers(self) -> Any:
        from symqueue.numeric.inversion.exact.listed import Listed

        return Listed(self.masses) if all(part.is_number for pair in self.masses for part in pair) else None

    def _draw(self, random: Generator, size: int) -> Any:
        values, chances = ([number(value) for value in part] for part in zip(*self.masses, strict=True))
        return random.choice(values, size, p=chances)
