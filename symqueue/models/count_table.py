"""The distribution of a count from a table of its masses."""

import numpy as np
from numpy.typing import ArrayLike

from symqueue.numeric.inversion.estimates import Estimate, Floats, Kind
from symqueue.numeric.inversion.lattice import Lattice

RELATIVE_ERROR = 1e-11


class CountTable(Lattice):
    """The masses `values` sum to 1, but for a geometric tail that goes on from the last with ratio 1 - `decay`.

    `greatest` is the greatest value; the table may end before it, where the masses underflow.
    """

    def __init__(self, values: ArrayLike, greatest: float, decay: float = 1.0) -> None:
        super().__init__()
        masses = np.asarray(values, float)
        self._masses, self._greatest, self._decay = masses, greatest, decay
        beyond = masses[-1] * (1 - decay) / decay
        self._below, self._above = np.cumsum(masses), np.cumsum([beyond, *masses[:0:-1]])[::-1]

    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        index = np.minimum(k, len(self._masses) - 1).astype(int)
        with np.errstate(divide="ignore", invalid="ignore"):
            exponent = np.where(k > index, (k - index) * np.log1p(-self._decay), 0.0)
        if kind == "cdf":
            value = self._below[index] - self._above[index] * np.expm1(exponent)
            value = np.where(k >= self._greatest, 1.0, value)
        else:
            value = (self._masses if kind == "pmf" else self._above)[index] * np.exp(exponent)
        return Estimate(value, RELATIVE_ERROR * value)

    def support(self) -> tuple[float, float]:
        return 0.0, self._greatest
