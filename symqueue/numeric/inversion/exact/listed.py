"""A law with finitely many values, by looking them up."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
import sympy as sp

from symqueue.numeric.inversion.arithmetic import nearest
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind


class Listed(Distribution):
    """From pairs of a value and its probability. The sums are exact before they are rounded."""

    def __init__(self, masses: Iterable[tuple[sp.Expr, sp.Expr]]) -> None:
        table: dict[float, sp.Expr] = {}
        for value, p in masses:
            if p != 0:
                table[nearest(value)] = table.get(nearest(value), 0) + p
        self._values = sorted(table)
        below = list(accumulate((table[value] for value in self._values), initial=sp.S.Zero))
        columns = {"cdf": below, "sf": [1 - p for p in below], "pmf": [sp.S.Zero, *map(table.get, self._values)]}
        self._columns = {kind: np.array([nearest(p) for p in column]) for kind, column in columns.items()}

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        if kind == "pdf":
            return Estimate.exactly(np.zeros(len(t)))
        found = self._columns[kind][np.searchsorted(self._values, t, "right")]
        return Estimate.exactly(found * np.isin(t, self._values) if kind == "pmf" else found)

    def atoms(self, limit: float) -> list[float]:
        return self._values

    def support(self) -> tuple[float, float]:
        return self._values[0], self._values[-1]

    def typical(self) -> float:
        return self._values[-1] or 1.0
