"""A law whose numbers come from two independent tabulations, which check each other."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from symqueue.algebra.exact import exact, exact_order
from symqueue.errors import AccuracyWarning, DomainError, UnsupportedError
from symqueue.models.sojourn_limit.density_law import DensityLaw
from symqueue.numeric.arrays import not_real, real_array
from symqueue.numeric.integral_equations.panels import TINY
from symqueue.numeric.integral_equations.tables import Table

ACCURACY = 1e-9


def relative_gap(fine: Any, coarse: Any, size: Any = None) -> float:
    """The largest difference of two sets of results, relative to their size. Underflow counts as no difference."""
    with np.errstate(invalid="ignore"):
        gaps = np.abs(fine - coarse) / (np.abs(fine if size is None else size) + TINY / ACCURACY**2)
    return float(np.where(fine == coarse, 0, gaps).max(initial=0))


def warn_beyond_accuracy(error: float, what: str) -> None:
    if not error <= ACCURACY:
        message = f"{what} has an estimated relative error of {error:.1e}, which is above {ACCURACY:g}"
        warnings.warn(message, AccuracyWarning, stacklevel=4)


def _is_symbolic(value: Any) -> bool:
    return isinstance(value, sp.Expr) and not value.is_number


class TabulatedLaw(DensityLaw):
    """Floats from the finer table for numbers; for a symbol, the closed form if there is one.

    `rounding` is a relative error that both tables share.
    """

    def __init__(self, tables: tuple[Table, Table], rounding: float, queue: Any, quantity: str, name: str) -> None:
        super().__init__(queue._exact, quantity, (), name)
        self._tables, self._rounding, self._queue = tables, rounding, queue

    def __reduce__(self) -> tuple[Any, ...]:
        """The tables are computed again when the law is unpickled."""
        return self._queue._law, (self._quantity,), {"name": self.name}

    def _values(self, method: str, at: Any, what: str = "the time") -> Any:
        if _is_symbolic(at):
            return getattr(DensityLaw, method)(self, at)
        points = real_array(at, what)
        if np.isnan(points).any():
            raise not_real(at, what)
        if method in ("quantile", "isf") and not ((points >= 0) & (points <= 1)).all():
            raise DomainError(f"{what} must be between 0 and 1, not {at}")
        fine, coarse = (getattr(table, method)(points.ravel()) for table in self._tables)
        warn_beyond_accuracy(relative_gap(fine, coarse) + self._rounding, f"the {method} of {self}")
        return fine.reshape(points.shape) if points.ndim else float(fine[0])

    def cdf(self, t: Any) -> Any:
        return self._values("cdf", t)

    def sf(self, t: Any) -> Any:
        return self._values("sf", t)

    def pdf(self, t: Any) -> Any:
        return self._values("pdf", t)

    def pmf(self, k: Any) -> Any:
        return self._values("pmf", k)

    def quantile(self, p: Any) -> Any:
        if _is_symbolic(p):
            raise UnsupportedError(f"{self} has no closed form for its quantiles; give a number, not {p}")
        return self._values("quantile", p, "the probability")

    def isf(self, q: Any) -> Any:
        if _is_symbolic(q):
            return self.quantile(q)
        return self._values("isf", q, "the probability")

    def _mean_of(self, function: Callable[[Any], Any], what: str) -> sp.Expr:
        with np.errstate(over="ignore", invalid="ignore"):  # tabulating refuses what is not finite
            (fine, size), (coarse, _) = (table.mean_of(function) for table in self._tables)
        warn_beyond_accuracy(relative_gap(fine, coarse, size) + self._rounding, f"{what} of {self}")
        return sp.Float(fine.real) + sp.I * sp.Float(fine.imag) if fine.imag else sp.Float(fine.real)

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        if _is_symbolic(point) or point == 0:
            return super()._at(point)
        if point is sp.oo:
            return sp.Float(self.pmf(0))
        x = complex(point)
        if x.real < 0 and self._tables[0].end == np.inf:
            raise UnsupportedError(f"{self} is unbounded, and its transform is computed only for a real part >= 0")
        return self._mean_of(lambda t: np.exp(-(x if x.imag else x.real) * t), "the transform")

    def central_moment(self, n: int) -> sp.Expr:
        order, mean = exact_order(n, "the order of a moment"), float(self.mean)
        if order < 2:
            return sp.Integer(1 - order)
        return self._mean_of(lambda x: (x - mean) ** order, f"central moment {order}")
