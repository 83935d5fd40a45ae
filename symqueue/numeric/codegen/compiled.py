"""A kernel's varying part as one loop, compiled by Numba. Its exponential is inline, so that the loop is vectorised."""

from collections.abc import Callable
from math import factorial
from typing import Any

import numba
import numpy as np

from symqueue.numeric.codegen.error_bounds import LIMIT
from symqueue.numeric.codegen.kernels import Kernel, define
from symqueue.numeric.codegen.printing import Printer, indented
from symqueue.numeric.codegen.program import needed

_KINDS = {"sum", "product", "exp", "expm1", "log", "log1p", "sqrt", "pow", "exprel", "logrel", "abs", "bound"}
_TAYLOR = tuple(1 / factorial(n) for n in range(13, 0, -1))
_inline = numba.njit(error_model="numpy", fastmath={"contract"}, forceinline=True)


@_inline
def _reduced(u: float) -> tuple[float, float, float]:
    """2^n, r and expm1(r)/r, where u = n log(2) + r. Beyond the range of floats, 2^n is 0 or infinite."""
    u = min(max(u, -709.0), 709.7)
    n = np.rint(u * 1.4426950408889634)
    r = (u - n * 6.93147180369123816490e-01) - n * 1.90821492927058770002e-10
    series = 0.0
    for coefficient in _TAYLOR:
        series = series * r + coefficient
    return np.int64((np.int32(n) + 1023) << 52).view(np.float64), r, series


@_inline
def _exp(u: float) -> float:
    scale, r, series = _reduced(u)
    return scale * (1 + r * series) if u == u else u


@_inline
def _expm1(u: float) -> float:
    scale, r, series = _reduced(u)
    return scale * r * series + (scale - 1) if u == u else u


@_inline
def _exprel(u: float) -> float:
    return _expm1(u) / u if u != 0 else 1.0


@_inline
def _logrel(u: float) -> float:
    return np.log1p(u) / u if u != 0 else 1.0


@_inline
def _lost(value: float, span: int) -> float:
    return 0.0 if (abs(value) > 2.0**-span) & (abs(value) < 2.0**span) else 1e300


@_inline
def _outside(value: float, span: int) -> float:
    return _lost(value, span) if value != 0 else 0.0


class _InLoop(Printer):
    powers = False

    def operand(self, name: str) -> str:
        return name


def loop(kernel: Kernel, bounded: bool) -> Callable[..., bool] | None:
    """A function of the constants, the real arrays and the output, or None if the kernel has a function that the loop
    lacks. If `bounded`, it writes nan where the bound is too large, and returns whether that was nowhere."""
    if any(step.kind not in _KINDS for step in kernel.steps):
        return None
    names: dict[str, Any] = {name: getattr(np, name) for name in ("log", "log1p", "sqrt")}
    names |= {f.py_func.__name__[1:]: f for f in (_exp, _expm1, _exprel, _logrel, _lost, _outside)}
    results = [kernel.program.result, kernel.bound][: 1 + bounded]
    steps, (value, *bound) = _InLoop().lines(needed(kernel.steps, *results), *results)
    body = [*(f"{name} = {name}s[i]" for name in kernel.arrays), *steps, f"value = {value}"]
    if bounded:
        body += [f"good = ({bound[0]} <= {LIMIT}) & (abs(value) < np.inf)", "value = value if good else np.nan"]
        body += ["failed += not good"]
    lines = ["failed = 0", "for i in range(out.size):", *indented([*body, "out[i] = value"]), "return failed == 0"]
    parameters = [*kernel.constants, *(f"{name}s" for name in kernel.arrays), "out"]
    function = define(parameters, lines, names | {"np": np})
    return numba.njit(error_model="numpy", fastmath={"contract"}, nogil=True)(function)
