"""The time to absorption of a Markov chain."""

from __future__ import annotations

from math import lcm
from typing import TYPE_CHECKING, Any

import sympy as sp
from flint import fmpq, fmpq_poly, fmpz_mat

from symqueue.algebra.exact import exact
from symqueue.algebra.field import Field
from symqueue.algebra.linear import solve_rows
from symqueue.algebra.tidy import tidied, tidy
from symqueue.errors import DomainError
from symqueue.laws.base import TimeLaw, spelled
from symqueue.laws.parameters import Parameters, as_list, number, rounding
from symqueue.registry import declare

if TYPE_CHECKING:
    from numpy.random import Generator

_SMALL, _SPELLED = 6, 12


@declare(alpha="numbers", generator="numbers")
class PhaseType(TimeLaw):
    """Starts in phase i with probability alpha[i], and moves by the sub-generator until it leaves the phases.

    A row of floats that sums to 0 within rounding is made to do so exactly, by its diagonal entry.

    >>> PhaseType([1, 0], [[-2, 2], [0, -2]]).moment(2)
    3/2
    """

    def __init__(self, alpha: Any, generator: Any) -> None:
        given = Parameters()
        self.alpha = given.distribution(alpha, "the initial probabilities")
        if isinstance(generator, sp.MatrixBase):
            generator = generator.tolist()
        rows = [as_list(row, "each row of the generator") for row in as_list(generator, "the generator")]
        size = len(self.alpha)
        if len(rows) != size or any(len(row) != size for row in rows):
            raise DomainError(f"the generator must be {size} by {size}, to match the initial probabilities")
        self.generator, self.exit_rates = map(
            list, zip(*(_checked_row(given, row, i) for i, row in enumerate(rows)), strict=True)
        )
        self._require_absorption()
        rational = all(rate.is_Rational for row in (self.alpha, *self.generator) for rate in row)
        transform = self._by_determinants if rational and size > _SMALL else self._by_elimination
        name = spelled("PhaseType", self.alpha, self.generator) if size <= _SPELLED else f"PhaseType(<{size} phases>)"
        super().__init__(transform, given.conditions, name)

    def _require_absorption(self) -> None:
        trapped = {i for i, rate in enumerate(self.exit_rates) if rate == 0}
        leaving = set(range(len(self.alpha))) - trapped
        while leaving:
            leaving = {i for i in trapped if any(self.generator[i][j] != 0 for j in leaving)}
            trapped -= leaving
        if trapped:
            raise DomainError(f"absorption must be possible from every phase, but not from phase {min(trapped) + 1}")

    def _by_elimination(self, x: sp.Expr) -> sp.Expr:
        """alpha (x I - generator)^-1 exit_rates."""
        field = Field()
        rows = [
            [*(field(x * int(i == j) - rate) for j, rate in enumerate(row)), field(self.exit_rates[i])]
            for i, row in enumerate(self.generator)
        ]
        return tidy(field, field.ring.dot(zip(map(field, self.alpha), solve_rows(field, rows), strict=True)))

    def _by_determinants(self, x: sp.Expr) -> sp.Expr:
        """The same from the characteristic polynomial, which times the transform's series in 1/x is the numerator."""
        (matrix, unit), (start, total) = _whole(self.generator), _whole([self.alpha])
        size, bottom = len(self.alpha), matrix.charpoly()
        column, series = matrix * fmpz_mat(size, 1, [-1] * size), []
        for _ in range(size):
            series.append((start * column)[0, 0])
            column = matrix * column
        top = fmpq_poly(series[::-1]) * bottom // fmpq_poly([0] * size + [total])
        top, bottom = (fmpq_poly(part)(fmpq_poly([0, unit])) / fmpq(unit) ** size for part in (top, bottom))
        common = top.gcd(bottom)
        above, below = (
            sp.Add(*[sp.Rational(int(c.p), int(c.q)) * x**k for k, c in enumerate((part // common).coeffs())])
            for part in (top, bottom)
        )
        return above / below

    def _draw(self, random: Generator, size: int) -> Any:
        import numpy as np

        rows = zip(self.generator, self.exit_rates, strict=True)
        rates = np.array([[number(rate) for rate in (*row, leaving)] for row, leaving in rows])
        count, holding = len(rates), -rates.diagonal().copy()
        np.fill_diagonal(rates, 0)
        thresholds = np.cumsum(rates / holding[:, None], axis=1)[:, :-1]
        times, alive = np.zeros(size), np.arange(size)
        phase = random.choice(count, size, p=[number(p) for p in self.alpha])
        while alive.size:
            times[alive] += random.exponential(size=alive.size) / holding[phase]
            phase = (random.random(alive.size)[:, None] >= thresholds[phase]).sum(axis=1)
            alive, phase = alive[phase < count], phase[phase < count]
        return times


def _checked_row(given: Parameters, row: list[Any], i: int) -> tuple[list[sp.Expr], sp.Expr]:
    """Row i of the generator in exact numbers, and its exit rate."""
    rates = [exact(rate, "each rate") for rate in row]
    for j, rate in enumerate(rates):
        if not (rate.is_Rational and rate.p >= 0):  # a dense matrix has too many entries to check each at length
            given.real(row[j], "each rate") if i == j else given.nonnegative(row[j], "a rate between two phases")
    if all(rate.is_Rational for rate in rates):
        (entries, unit) = _whole([rates])
        leaving = -sp.Rational(int(sum(entries.entries())), unit)
    else:
        leaving = -sp.Add(*rates)
    if leaving.is_number and rates[i].is_number and abs(leaving) <= rounding(row) * abs(rates[i]):
        rates[i], leaving = rates[i] + leaving, sp.S.Zero
    leaving = leaving if leaving.is_Rational else tidied(leaving)
    given.require(leaving >= 0, f"row {i + 1} of the generator sums to {-leaving}, but must not sum to more than 0")
    return rates, leaving


def _whole(rows: list[list[sp.Expr]]) -> tuple[fmpz_mat, int]:
    """A rational matrix times its common denominator, and that denominator."""
    unit = lcm(*{value.q for row in rows for value in row})
    return fmpz_mat([[value.p * (unit // value.q) for value in row] for row in rows]), unit
