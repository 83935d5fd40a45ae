"""Named laws of counts."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symqueue.errors import DomainError
from symqueue.laws.base import CountLaw, spelled
from symqueue.laws.parameters import Parameters
from symqueue.notation import text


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


class Finite(CountLaw):
    """A law with finitely many values, given as {value: probability}."""

    def __init__(self, masses: Mapping[Any, Any]) -> None:
        if not isinstance(masses, Mapping):
            raise DomainError(f"Finite takes a dictionary {{value: probability}}, not {masses!r}")
        given = Parameters()
        values = [given.whole(value, "each value", least=0) for value in masses]
        self.masses = list(zip(values, given.distribution(list(masses.values()), "the probabilities"), strict=True))
        name = "Finite({" + ", ".join(f"{text(value)}: {text(p)}" for value, p in self.masses) + "})"
        super().__init__(lambda x: sp.Add(*[p * x**value for value, p in self.masses]), given.conditions, name)

    def _mass(self, k: sp.Expr) -> sp.Expr:
        return sp.Add(*[p * sp.KroneckerDelta(k, value) for value, p in self.masses])

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*[sp.Piecewise((p, t < value), (0, True)) for value, p in self.masses])
