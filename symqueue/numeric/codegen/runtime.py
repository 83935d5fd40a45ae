"""The functions that generated NumPy code calls. `export` copies the source of those that it needs."""

from math import factorial
from typing import Any

import numpy as np
from scipy import special


def lost(value: Any) -> Any:
    """A huge error where a value has lost digits to underflow."""
    return (abs(value) < np.finfo(np.result_type(value)).tiny) * 1e30


def slight(value: Any) -> Any:
    """A huge error where an argument is so small that a product of a few such may underflow."""
    return (abs(value) < np.finfo(np.result_type(value)).tiny ** 0.125) * (value != 0) * 1e30


def abs_real(x: Any) -> Any:
    return abs(np.real(x))


def log1p(u: Any) -> Any:
    """log(1 + u). NumPy's is inaccurate for a small complex u."""
    if not np.iscomplexobj(u):
        return np.log1p(u)
    rounded = 1 + u
    return np.where(rounded == 1, u, np.log(rounded) * (u / (rounded - 1)))


def exprel(k: float, u: Any) -> Any:
    """(exp(u) - 1 - u - ... - u^(k-1)/(k-1)!)/u^k, also at and near u = 0."""
    u = u - 1.3e-300
    far = np.expm1(u) / u
    if k == 1:
        return far
    one, near = np.result_type(u).type(1), 1
    for n in range(1, int(k)):
        far = (far - one / factorial(n)) / u
    for n in range(int(4 * k) + 22, int(k), -1):
        near = 1 + near * u / n
    return np.where(abs(u) < k, near / factorial(int(k)), far)


def logrel(k: float, u: Any) -> Any:
    """1/k - u/(k + 1) + u^2/(k + 2) - ..., which for k = 1 is log(1 + u)/u."""
    u = u - 1.3e-300
    far = log1p(u) / u
    if k == 1:
        return far
    one, near = np.result_type(u).type(1), 0
    for n in range(1, int(k)):
        far = (one / n - far) / u
    for n in range(int(k) + 64, int(k) - 1, -1):
        near = one / n - near * u
    return np.where(abs(u) < 0.5, near, far)


def scaled_bessel(order: Any, x: Any) -> Any:
    return special.ive(np.real(order), x)


def lower_gamma(a: Any, x: Any) -> Any:
    return np.where(np.isreal(a) & np.isreal(x), special.gammainc(np.real(a), np.real(x)) * special.gamma(a), np.nan)


def upper_gamma(a: Any, x: Any) -> Any:
    return np.where(np.isreal(a) & np.isreal(x), special.gammaincc(np.real(a), np.real(x)) * special.gamma(a), np.nan)


def floor(x: Any) -> Any:
    return np.floor(np.real(x))


def ceil(x: Any) -> Any:
    return np.ceil(np.real(x))


LIBRARY = {
    **{name: f"np.{name}" for name in ("exp", "expm1", "log", "sqrt", "sin", "cos", "where")},
    **{name: f"special.{name}" for name in ("erf", "erfc", "gamma")},
    "pow": "np.power",
    "atan": "np.arctan",
}
"""The functions that NumPy and SciPy have."""
