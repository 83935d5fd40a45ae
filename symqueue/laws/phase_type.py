"""The time to absorption of a Markov chain."""

from typing import Any

import sympy as sp

from symqueue.algebra.field import Field
from symqueue.algebra.linear import solve_rows
from symqueue.algebra.tidy import tidied, tidy
from symqueue.errors import DomainError
from symqueue.laws.base import TimeLaw, spelled
from symqueue.laws.parameters import Parameters, as_list


class PhaseType(TimeLaw):
    """Starts in phase i with probability alpha[i], and moves by the sub-generator until it leaves the phases.

    >>> PhaseType([1, 0], [[-2, 2], [0, -2]]).moment(2)
    3/2
    """

    def __init__(self, alpha: Any, generator: Any) -> None:
        given = Parameters()
        self.alpha = given.distribution(alpha, "the initial probabilities")
        rows = generator.tolist() if isinstance(generator, sp.MatrixBase) else as_list(generator, "the generator")
        rows, size = [as_list(row, "each row of the generator") for row in rows], len(self.alpha)
        if len(rows) != size or any(len(row) != size for row in rows):
            raise DomainError(f"the generator must be {size} by {size}, to match the initial probabilities")
        self.generator = [
            [
                given.real(rate, "each rate") if i == j else given.nonnegative(rate, "a rate between two phases")
                for j, rate in enumerate(row)
            ]
            for i, row in enumerate(rows)
        ]
        self.exit_rates = [tidied(-sp.Add(*row)) for row in self.generator]
        for i, rate in enumerate(self.exit_rates):
            given.require(rate >= 0, f"row {i + 1} of the generator sums to {-rate}, but must not sum to more than 0")
        self._require_absorption()
        super().__init__(self._solve, given.conditions, spelled("PhaseType", self.alpha, self.generator))

    def _require_absorption(self) -> None:
        leaving = {i for i, rate in enumerate(self.exit_rates) if rate != 0}
        for _ in self.alpha:
            leaving |= {i for i, row in enumerate(self.generator) if any(row[j] != 0 for j in leaving)}
        if trapped := sorted(set(range(len(self.alpha))) - leaving):
            raise DomainError(f"absorption must be possible from every phase, but not from phase {trapped[0] + 1}")

    def _solve(self, x: sp.Expr) -> sp.Expr:
        """alpha (x I - generator)^-1 exit_rates."""
        field = Field()
        rows = [
            [*(field(x * int(i == j) - rate) for j, rate in enumerate(row)), field(self.exit_rates[i])]
            for i, row in enumerate(self.generator)
        ]
        return tidy(field, field.ring.dot(zip(map(field, self.alpha), solve_rows(field, rows), strict=True)))
