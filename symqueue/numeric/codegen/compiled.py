"""A kernel's varying part as one loop, compiled by Numba. Its exponential is inline, so that the loop is vectorised."""

from collections.abc import Callable
from math import factorial
from typing import Any

import numba
import numpy as np

from symqueue.numeric.codegen.kernels import Kernel, define
from symqueue.numeric.codegen.program import LIMIT

_KINDS = {"sum", "product", "exp", "expm1", "log", "log1p", "sqrt", "pow", "exprel", "logrel", "abs"}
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
def _exprel(_: float, u: float) -> float:
    return _expm1(u) / u if u != 0 else 1.0


@_inline
def _logrel(_: float, u: float) -> float:
    return np.log1p(u) / u if u != 0 else 1.0


@_inline
def _lost(value: float) -> float:
    return 1e30 if abs(value) < 2.3e-308 else 0.0


@_inline
def _slight(value: float) -> float:
    return 1e30 if (abs(value) < 3.5e-39) & (value != 0) else 0.0


def loop(kernel: Kernel) -> Callable[..., int] | None:
    """A function of the hoisted values, the real arrays and the output. It writes nan where the bound is too large,
    and returns how often. None if the kernel has a function that the loop lacks."""
    for step in (step for step in kernel.program.steps if step.varying):
        if step.kind not in _KINDS or (step.kind.endswith("rel") and step.operands[0] != "1.0"):
            return None
    names: dict[str, Any] = {name: getattr(np, name) for name in ("log", "log1p", "sqrt")}
    names |= {f.py_func.__name__[1:]: f for f in (_exp, _expm1, _exprel, _logrel, _lost, _slight)}
    value = kernel.program.result
    body = [
        *(f"{name} = {name}s[i]" for name in kernel.arrays),
        *kernel.lines,
        f"good = ({kernel.bound} <= {LIMIT}) & (abs({value}) < np.inf)",
        f"out[i] = {value} if good else np.nan",
        "failed += not good",
    ]
    lines = ["failed = 0", "for i in range(out.size):", *(f"    {line}" for line in body), "return failed"]
    parameters = [*kernel.constants, *(f"{name}s" for name in kernel.arrays), "out"]
    function = define("loop", parameters, lines, names | {"np": np})
    return numba.njit(error_model="numpy", fastmath={"contract"}, nogil=True)(function)
