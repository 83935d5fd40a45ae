"""A kernel's values without their bounds, in as few passes over a few cache-sized buffers as can be."""

from collections import Counter
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np

from symqueue.numeric.codegen import runtime
from symqueue.numeric.codegen.kernels import Kernel
from symqueue.numeric.codegen.program import Step

BLOCK = 1 << 15
_UFUNCS = {"exp": np.exp, "expm1": np.expm1, "log": np.log, "log1p": np.log1p, "sqrt": np.sqrt, "pow": np.power}


class _Value(NamedTuple):
    """scale * top / bottom, where top and bottom are results of operations: 0 for the argument, None for 1."""

    scale: Any
    top: Any = None
    bottom: Any = None


class InPlace:
    """Operations on arrays. A constant factor or a divisor is carried along unapplied for as long as it can be."""

    def __init__(self, kernel: Kernel, hoisted: list[Any]) -> None:
        self._numbers: dict[tuple[Any, ...], int] = {}
        known = {name: _Value(value) for name, value in zip(kernel.constants, hoisted, strict=True)}
        known[kernel.arrays[0]] = _Value(1.0, 0)
        steps = [step for step in kernel.steps if step.kind != "bound"]
        reads = Counter(name for step in steps for name in step.uses)
        for step in steps:
            operands, opposed = (
                [known.get(name) or _Value(float(name)) for name in names] for names in (step.operands, step.opposed)
            )
            value = self._value(step, operands, opposed)
            known[step.name] = value if reads[step.name] == 1 else self._divided(value)
        scale, result, _ = known[kernel.program.result]
        self._operations = [*self._numbers, (np.multiply, result, np.float64(scale))]

    def _do(self, function: Any, *operands: Any) -> int:
        """An operand that is an int is an earlier result, and any other is a constant."""
        key = (function, *(x if isinstance(x, int) else (float(x),) for x in operands))
        return self._numbers.setdefault(key, len(self._numbers) + 1)

    def _divided(self, value: _Value) -> _Value:
        if value.bottom is None:
            return value
        return _Value(value.scale, self._do(np.divide, 1.0 if value.top is None else value.top, value.bottom))

    def _applied(self, scale: Any, array: int | None) -> Any:
        return float(scale) if array is None else array if scale == 1 else self._do(np.multiply, array, scale)

    def _multiplied(self, arrays: list[int | None]) -> int | None:
        factors = sorted(array for array in arrays if array is not None)
        return reduce(partial(self._do, np.multiply), factors) if factors else None

    def _value(self, step: Step, operands: list[_Value], opposed: list[_Value]) -> _Value:
        if step.kind == "product":
            scale = np.prod([x.scale for x in operands]) / np.prod([x.scale for x in opposed])
            top = [*(x.top for x in operands), *(x.bottom for x in opposed)]
            bottom = [*(x.bottom for x in operands), *(x.top for x in opposed)]
            return _Value(scale, self._multiplied(top), self._multiplied(bottom))
        operands, opposed = ([self._divided(x) for x in side] for side in (operands, opposed))
        if step.kind == "sum":
            terms = sorted([*operands, *(_Value(-x.scale, x.top) for x in opposed)], key=lambda x: x.top is None)
            scale, total, _ = terms[0]
            for term in terms[1:]:
                ratio = np.float64(term.scale) / scale
                total = self._do(np.subtract if ratio < 0 else np.add, total, self._applied(abs(ratio), term.top))
            return _Value(scale, total)
        arguments = [self._applied(x.scale, x.top) for x in operands]
        if step.kind in _UFUNCS:
            return _Value(1.0, self._do(_UFUNCS[step.kind], *arguments))
        if step.kind in ("exprel", "logrel"):
            return _Value(1.0, self._do(np.expm1 if step.kind == "exprel" else np.log1p, *arguments), *arguments)
        return _Value(1.0, self._do(partial(_into, getattr(runtime, step.kind)), *arguments))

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
