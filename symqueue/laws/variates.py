"""Random draws from the named laws, made from their parameters and never from their transforms."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symqueue import laws
from symqueue.errors import DomainError, UnsupportedError

Floats = NDArray[np.floating]
_BLOCK = 16_384


def number(value: Any) -> float:
    """A parameter as a float."""
    try:
        return float(value)
    except TypeError:
        raise DomainError(f"a simulation needs numbers, but a parameter is {value}") from None


def _numbers(values: Any) -> Floats:
    return np.array([number(value) for value in values])


def draw(law: laws.Law, random: np.random.Generator, size: int) -> Floats:
    """`size` independent values."""
    match law:
        case laws.Gamma():
            return random.gamma(number(law.shape), 1 / number(law.rate), size)
        case laws.Deterministic():
            return np.full(size, number(law.value))
        case laws.Uniform():
            return random.uniform(number(law.low), number(law.high), size)
        case laws.HyperExponential():
            return random.exponential(size=size) / random.choice(
                _numbers(law.rates), size, p=_numbers(law.probabilities)
            )
        case laws.PhaseType():
            return _absorption_times(law, random, size)
        case laws.Geometric():
            return random.geometric(number(law.p), size) - 1.0
        case laws.Poisson():
            return random.poisson(number(law.rate), size).astype(float)
        case laws.Finite():
            values, probabilities = zip(*law.masses, strict=True)
            return random.choice(_numbers(values), size, p=_numbers(probabilities))
    raise UnsupportedError(f"only the named laws can be simulated, not {law}")


def stream(law: laws.Law, random: np.random.Generator) -> Iterator[float]:
    """An endless supply of independent values."""
    while True:
        yield from draw(law, random, _BLOCK).tolist()


def _absorption_times(law: laws.PhaseType, random: np.random.Generator, size: int) -> Floats:
    rates = np.array([_numbers([*row, leaving]) for row, leaving in zip(law.generator, law.exit_rates, strict=True)])
    count = len(rates)
    holding = -rates.diagonal().copy()
    np.fill_diagonal(rates, 0)
    thresholds = np.cumsum(rates / holding[:, None], axis=1)[:, :-1]
    times, phase, alive = np.zeros(size), random.choice(count, size, p=_numbers(law.alpha)), np.arange(size)
    while alive.size:
        times[alive] += random.exponential(size=alive.size) / holding[phase]
        phase = (random.random(alive.size)[:, None] >= thresholds[phase]).sum(axis=1)
        alive, phase = alive[phase < count], phase[phase < count]
    return times
