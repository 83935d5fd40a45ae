"""A kernel's values without their bounds, in as few passes over a few cache-sized buffers as can be."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from symqueue.numeric.codegen import runtime
from symqueue.numeric.codegen.kernels import Kernel
from symqueue.numeric.codegen.program import Step

BLOCK = 1 << 15
_UFUNCS = {"exp": np.exp, "expm1": np.expm1, "log": np.log, "log1p": np.log1p, "sqrt": np.sqrt, "pow": np.power}
Scaled = tuple[Any, Any]
"""A factor, and the result of the operation that it multiplies: 0 for the argument, None for 1."""


class InPlace:
    """Operations on arrays. A constant factor is carried along unapplied for as long as it can be."""

    def __init__(self, kernel: Kernel, hoisted: list[Any]) -> None:
        self._numbers: dict[tuple[Any, ...], int] = {}
        known: dict[str, Scaled] = {name: (value, None) for name, value in zip(kernel.constants, hoisted, strict=True)}
        known[kernel.arrays[0]] = (1.0, 0)
        for step in (step for step in kernel.steps if step.kind != "bound"):
            operands, opposed = (
                [known.get(name) or (float(name), None) for name in names] for names in (step.operands, step.opposed)
            )
            known[step.name] = self._scaled(step, operands, opposed)
        scale, result = known[kernel.program.result]
        self._operations = [*self._numbers, (np.multiply, result, np.float64(scale))]

    def _do(self, function: Any, *operands: Any) -> int:
        """An operand that is an int is an earlier result, and any other is a constant."""
        key = (function, *(x if isinstance(x, int) else (float(x),) for x in operands))
        return self._numbers.setdefault(key, len(self._numbers) + 1)

    def _applied(self, scale: Any, array: int | None) -> Any:
        return float(scale) if array is None else array if scale == 1 else self._do(np.multiply, array, scale)

    def _scaled(self, step: Step, operands: list[Scaled], opposed: list[Scaled]) -> Scaled:
        if step.kind == "product":
            scale = np.prod([c for c, _ in operands]) / np.prod([c for c, _ in opposed])
            factors: list[Any] = sorted(array for _, array in operands if array is not None)
            so_far, *others = factors or [1.0]
            for function, arrays in ((np.multiply, others), (np.divide, [a for _, a in opposed if a is not None])):
                for array in arrays:
                    so_far = self._do(function, so_far, array)
            return scale, int(so_far)
        if step.kind == "sum":
            (scale, first), *terms = sorted(
                [*operands, *((-c, a) for c, a in opposed)], key=lambda term: term[1] is None
            )
            for c, array in terms:
                ratio = np.float64(c) / scale
                first = self._do(np.subtract if ratio < 0 else np.add, first, self._applied(abs(ratio), array))
            return scale, first
        *_, u = arguments = [self._applied(*operand) for operand in operands]
        if step.kind in _UFUNCS:
            return 1.0, self._do(_UFUNCS[step.kind], *arguments)
        if step.kind in ("exprel", "logrel"):
            return 1.0, self._do(np.divide, self._do(np.expm1 if step.kind == "exprel" else np.log1p, u), u)
        return 1.0, self._do(partial(_into, getattr(runtime, step.kind)), *arguments)

    def filler(self) -> Callable[[Any, Any], bool]:
        """A function, with buffers of its own, that writes the values at one block of points, and returns whether none
        is nan. All are nan after an overflow or underflow, as the kernel's checks are for another order of factors."""
        table, code = self._allocated()

        def fill(x: Any, out: Any) -> bool:
            parts = table if x.size == BLOCK else [part[: x.size] if np.ndim(part) else part for part in table]
            parts[:2] = x, out
            troubles: list[str] = []
            with np.errstate(all="call", call=lambda kind, _: troubles.append(kind)):
                for function, places in code:
                    known = len(troubles)
                    function(*map(parts.__getitem__, places))
                    if function is np.exp:  # as in the kernel, whose checks allow for it
                        del troubles[known:]
            if {*troubles} - {"invalid value"}:
                out[...] = np.nan
            return not troubles

        return fill

    def _allocated(self) -> tuple[list[Any], list[tuple[Any, list[int]]]]:
        """The argument, the output, buffers and constants; and each operation with its places among them."""
        last_use = {
            x: n for n, (_, *operands) in enumerate(self._operations, 1) for x in operands if isinstance(x, int)
        }
        table: list[Any] = [None, None]
        slots, free, code = {0: 0}, set[int](), []
        for n, (function, *operands) in enumerate(self._operations, 1):
            places = []
            for x in operands:
                table += [] if isinstance(x, int) else [np.array(x).reshape(())]
                places.append(slots[x] if isinstance(x, int) else len(table) - 1)
            ended = {slots[x] for x in operands if isinstance(x, int) and x and last_use[x] == n}
            if not (free := free | ended):
                free = {len(table)}
                table.append(_aligned(BLOCK))
            slots[n] = 1 if n == len(self._operations) else min(ended or free)
            free.discard(slots[n])
            code.append((function, [*places, slots[n]]))
        return table, code


def _into(function: Any, order: Any, u: Any, out: Any) -> None:
    out[...] = function(order, u)


def _aligned(size: int) -> Any:
    """A buffer that starts at a cache line, where vector instructions run fastest."""
    spare = np.empty(size + 8)
    start = -spare.ctypes.data % 64 // 8
    return spare[start : start + size]
