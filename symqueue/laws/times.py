"""Named laws of times."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symqueue.errors import DomainError
from symqueue.laws.base import TimeLaw, spelled
from symqueue.laws.parameters import Parameters, as_list, number
from symqueue.registry import declare

if TYPE_CHECKING:
    from numpy.random import Generator

_LONGEST_SUM = 60


@declare()
class Gamma(TimeLaw):
    """The gamma law, with mean shape/rate.

    >>> Gamma(2, 0.5).mean
    4
    """

    def __init__(self, shape: Any, rate: Any) -> None:
        given = Parameters()
        self.shape, self.rate = given.positive(shape, "the shape"), given.positive(rate, "the rate")
        name = spelled("Gamma", self.shape, self.rate)
        super().__init__(lambda x: (self.rate / (self.rate + x)) ** self.shape, given.conditions, name)

    def _survival(self, t: sp.Expr) -> sp.Expr | None:
        x = self.rate * t
        if (2 * self.shape).is_Integer and self.shape > _LONGEST_SUM:
            return None  # SymPy would unroll the incomplete gamma function, one term for each phase
        if self.shape.is_Integer:
            return sp.exp(-x) * sp.Add(*[x**k / sp.factorial(k) for k in range(self.shape)])
        return sp.uppergamma(self.shape, x) / sp.gamma(self.shape)

    def _numbers(self) -> Any:
        from symqueue.numeric.inversion.exact.incomplete_gamma import GammaNumbers

        least = 8 if self.shape.is_Integer else _LONGEST_SUM
        large = self.shape.is_number and self.rate.is_number and self.shape > least
        return GammaNumbers(self.shape, self.rate) if large else None

    def _draw(self, random: Generator, size: int) -> Any:
        return random.gamma(number(self.shape), 1 / number(self.rate), size)


@declare(k="whole")
class Erlang(Gamma):
    """The sum of k exponential phases, each of the given rate."""

    def __init__(self, k: Any, rate: Any) -> None:
        self.k = Parameters().whole(k, "the number of phases", least=1)
        super().__init__(self.k, rate)
        self.name = spelled("Erlang", self.k, self.rate)


@declare()
class Exponential(Erlang):
    """The exponential law, with mean 1/rate."""

    def __init__(self, rate: Any) -> None:
        super().__init__(1, rate)
        self.name = spelled("Exponential", self.rate)


@declare()
class Deterministic(TimeLaw):
    """A fixed time."""

    def __init__(self, value: Any) -> None:
        given = Parameters()
        self.value = given.nonnegative(value, "a fixed time")
        super().__init__(lambda x: sp.exp(-self.value * x), given.conditions, spelled("Deterministic", self.value))

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, t < self.value), (0, True))

    def _draw(self, random: Generator, size: int) -> Any:
        import numpy as np

        return np.full(size, number(self.value))


@declare()
class Uniform(TimeLaw):
    """The uniform law on [low, high]."""

    def __init__(self, low: Any, high: Any) -> None:
        given = Parameters()
        a, b = self.low, self.high = given.nonnegative(low, "the lower end"), given.real(high, "the upper end")
        given.require(a < b, f"the lower end must be below the upper end, but they are {low} and {high}")
        name = spelled("Uniform", a, b)
        super().__init__(lambda x: (sp.exp(-a * x) - sp.exp(-b * x)) / ((b - a) * x), given.conditions, name)

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, t < self.low), ((self.high - t) / (self.high - self.low), t < self.high), (0, True))

    def _draw(self, random: Generator, size: int) -> Any:
        return random.uniform(number(self.low), number(self.high), size)


@declare(probabilities="numbers", rates="numbers")
class HyperExponential(TimeLaw):
    """An exponential time whose rate is rates[i] with probability probabilities[i]."""

    def __init__(self, probabilities: Any, rates: Any) -> None:
        given = Parameters()
        self.probabilities = given.distribution(probabilities, "the probabilities")
        self.rates = [given.positive(rate, "each rate") for rate in as_list(rates, "the rates")]
        if len(self.rates) != len(self.probabilities):
            raise DomainError(
                f"there must be one rate for each probability, not {len(self.rates)} for {len(self.probabilities)}"
            )
        self._branches = list(zip(self.probabilities, self.rates, strict=True))
        name = spelled("HyperExponential", self.probabilities, self.rates)
        super().__init__(
            lambda x: sp.Add(*[p * rate / (rate + x) for p, rate in self._branches]), given.conditions, name
        )

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return sp.Add(*[p * sp.exp(-rate * t) for p, rate in self._branches])

    def _draw(self, random: Generator, size: int) -> Any:
        rates, chances = ([number(value) for value in part] for part in (self.rates, self.probabilities))
        return random.exponential(size=size) / random.choice(rates, size, p=chances)
