"""Formulas on arrays of floats, with a running estimate of the rounding error.

The code generator keeps such a bound too, but only to decide when to switch to longer numbers. Here the bound itself is
the result: it is reported as each value's error, and nothing is compiled for a formula that is used once.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from operator import add, mul

import numpy as np
import sympy as sp

from symqueue.errors import UnsupportedError
from symqueue.numeric.inversion.arithmetic import nearest
from symqueue.numeric.inversion.estimates import Estimate, Floats

_EPSILON = 2.0**-53
_MAX_SHAPE = 100


@dataclass(frozen=True)
class _Rounded:
    value: Floats
    error: Floats

    @staticmethod
    def after(value: Floats, inherited: Floats | float = 0.0) -> _Rounded:
        """The result of one operation, which rounds or underflows."""
        return _Rounded(value, inherited + _EPSILON * abs(value) + 5e-324)

    def __add__(self, other: _Rounded) -> _Rounded:
        return _Rounded.after(self.value + other.value, self.error + other.error)

    def __mul__(self, other: _Rounded) -> _Rounded:
        return _Rounded.after(self.value * other.value, self.error * abs(other.value) + other.error * abs(self.value))


def in_floats(formula: sp.Expr, variable: sp.Symbol, t: Floats) -> Estimate:
    """The formula at each t. The error is infinite where floats fail, or everywhere if it has a rarer function."""
    try:
        with np.errstate(all="ignore"):
            found = _walk(formula, variable, t)
    except UnsupportedError:
        return Estimate.unknown(len(t))
    finite = np.isfinite(found.value + found.error) & np.full(len(t), True)
    return Estimate(np.where(finite, found.value, 0), np.where(finite, found.error, np.inf))


def _walk(expr: sp.Expr, variable: sp.Symbol, t: Floats) -> _Rounded:
    def walk(part: sp.Expr) -> _Rounded:
        return _walk(part, variable, t)

    if expr == variable:
        return _Rounded.after(t)
    if expr.is_number:
        return _Rounded.after(np.array([nearest(expr)]))
    if expr.is_Add or expr.is_Mul:
        return reduce(add if expr.is_Add else mul, map(walk, expr.args))
    if isinstance(expr, sp.exp):
        x = walk(expr.exp)
        return _Rounded.after(value := np.exp(x.value), value * x.error)
    if expr.is_Pow:
        x, n = walk(expr.base), walk(expr.exp)
        value = x.value**n.value
        return _Rounded.after(
            value, abs(value) * (abs(n.value / x.value) * x.error + abs(np.log(abs(x.value))) * n.error)
        )
    if isinstance(expr, sp.uppergamma) and expr.args[0].is_number and 0 < expr.args[0] < _MAX_SHAPE:
        from scipy.special import gamma, gammaincc

        shape, x = float(expr.args[0]), walk(expr.args[1])
        value = gammaincc(shape, x.value) * gamma(shape)
        return _Rounded.after(value, value * (x.error + _EPSILON * (60 + 4 * shape + 2 * x.value)))
    if isinstance(expr, sp.log):
        x = walk(expr.args[0])
        return _Rounded.after(np.log(x.value), x.error / x.value)
    if isinstance(expr, sp.erfc):
        from scipy.special import erfc

        x = walk(expr.args[0])
        slope = 2 + 2 * np.maximum(x.value, 0)  # a bound on the derivative of log(erfc)
        return _Rounded.after(value := erfc(x.value), value * (slope * x.error + _EPSILON * (8 + slope**2)))
    if isinstance(expr, sp.Piecewise):
        cases, values = [_holds(case, variable, t) for _, case in expr.args], [walk(value) for value, _ in expr.args]
        return _Rounded(
            np.select(cases, [v.value for v in values]), np.select(cases, [v.error for v in values], np.inf)
        )
    raise UnsupportedError(f"{expr.func.__name__} is not evaluated in floats")


def _holds(case: sp.Basic, variable: sp.Symbol, t: Floats) -> np.ndarray:
    if case is sp.true:
        return np.full(len(t), True)
    if isinstance(case, sp.Lt | sp.Gt | sp.Le | sp.Ge) and case.lts == variable and case.gts.is_number:
        return t < nearest(case.gts) if isinstance(case, sp.Lt | sp.Gt) else t <= nearest(case.gts)
    raise UnsupportedError(f"{case} is not evaluated in floats")
