"""A law that is one of several, chosen at random."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy as sp

from symqueue.errors import DomainError
from symqueue.laws.base import Law
from symqueue.laws.parameters import Parameters, as_list, number
from symqueue.notation import text
from symqueue.registry import declare

if TYPE_CHECKING:
    from numpy.random import Generator


@declare(probabilities="numbers", laws="times")
class Mixture(Law):
    """The law laws[i] with probability probabilities[i]. It is a count if all of them are, and else a time.

    >>> from symqueue import Deterministic, Exponential
    >>> Mixture([0.25, 0.75], [Deterministic(2), Exponential(1)]).mean
    5/4
    """

    def __init__(self, probabilities: Any, laws: Any) -> None:
        self.laws: list[Law] = as_list(laws, "the laws")
        for law in self.laws:
            if not isinstance(law, Law):
                raise DomainError(f"each part of a mixture must be a law, such as Deterministic(1), not {law!r}")
        given = Parameters(condition for law in self.laws for condition in law.conditions)
        self.probabilities = given.distribution(probabilities, "the probabilities")
        if len(self.laws) != len(self.probabilities):
            raise DomainError(
                f"there must be one law for each probability, not {len(self.laws)} for {len(self.probabilities)}"
            )
        self.discrete = all(law.discrete for law in self.laws)
        super().__init__(
            lambda x: sp.Add(*[p * (law.pgf(x) if self.discrete else law.lst(x)) for p, law in self._components()]),
            given.conditions,
            f"Mixture({text(self.probabilities)}, {self.laws})",
        )

    def _components(self) -> Sequence[tuple[sp.Expr, Law]]:
        return [(p, law) for p, law in zip(self.probabilities, self.laws, strict=True) if p != 0]

    def _as_time(self) -> Law | None:
        times = [law._as_time() for law in self.laws]
        return self if not self.discrete else None if None in times else Mixture(self.probabilities, times)

    def _survival(self, t: sp.Expr) -> sp.Expr | None:
        tails = [(p, law._survival(t)) for p, law in self._components()]
        return None if any(tail is None for _, tail in tails) else sp.Add(*[p * tail for p, tail in tails])

    def _mass(self, k: sp.Expr) -> sp.Expr | None:
        masses = [(p, law._mass(k)) for p, law in self._components()]
        return None if any(mass is None for _, mass in masses) else sp.Add(*[p * mass for p, mass in masses])

    def _draw(self, random: Generator, size: int) -> Any:
        values = random.random(size)
        chosen = random.choice(len(self.laws), size, p=[number(p) for p in self.probabilities])
        for index, law in enumerate(self.laws):
            if (part := law._draw(random, int((chosen == index).sum()))) is None:
                return None
            values[chosen == index] = part
        return values
