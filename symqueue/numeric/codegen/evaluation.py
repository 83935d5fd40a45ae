"""A formula on arrays: each point by the cheapest form and arithmetic whose error bound is small enough."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial
from itertools import chain, count
from threading import Lock
from typing import Any

import numpy as np
import sympy as sp

from symqueue.errors import UnsupportedError
from symqueue.numeric.codegen import long_arrays
from symqueue.numeric.codegen.double_double import PAIR_LIMIT, Pair
from symqueue.numeric.codegen.error_bounds import LIMIT
from symqueue.numeric.codegen.in_place import InPlace
from symqueue.numeric.codegen.kernels import GAIN, Kernel
from symqueue.numeric.codegen.precise import Precise
from symqueue.numeric.codegen.program import Program
from symqueue.numeric.codegen.removal import Form, forms
from symqueue.numeric.codegen.request import Request

_BLOCK = 8192
_WORTH_A_FORM = 200
"""So many points must have needed balls before further forms are derived for them."""


def forms_of(request: Request, arrays: Sequence[sp.Symbol] = ()) -> Iterator[Form]:
    """The forms that are to be compiled. A proper integral has none, as balls enclose it rigorously."""
    first = [*request.main, *(x for x in arrays if x not in request.main)]
    if all(integral.has(sp.oo, -sp.oo) for integral in request.formula.expr.atoms(sp.Integral)):
        yield from forms(request.prepared, first, [x for x in request.symbols if x not in first])


class Plan:
    """The kernels for one choice of which arguments are arrays, each derived when it is first needed."""

    def __init__(self, request: Request, varies: tuple[bool, ...]) -> None:
        self.varies, self.precise, self.slow_points = varies, Precise(request), 0
        self._known: list[Kernel] = []
        self._more, self._lock = self._derived(request), Lock()
        self.loop = cache(self._loop)

    def _derived(self, request: Request) -> Iterator[Kernel]:
        arrays = [x for x, varies in zip(request.symbols, self.varies, strict=True) if varies]
        try:
            for form in forms_of(request, arrays):
                program = Program(form, request.symbols, arrays)
                yield Kernel(program, [x for x, varies in zip(program.arguments, self.varies, strict=True) if varies])
        except UnsupportedError:  # balls alone can evaluate it
            return

    def kernel(self, n: int, points: int = 0) -> Kernel | None:
        with self._lock:
            derive = n == len(self._known) and (n == 0 or self.slow_points + points > _WORTH_A_FORM)
            if derive and (more := next(self._more, None)) is not None:
                self._known.append(more)
        return self._known[n] if n < len(self._known) else None

    def _loop(self, bounded: bool) -> Callable[..., bool] | None:
        from symqueue.numeric.codegen.compiled import loop

        kernel = self.kernel(0)
        return loop(kernel, bounded) if kernel else None


class Evaluation:
    """One call. `undefined` is a point, if any, at which the formula turned out to have no value."""

    def __init__(self, plan: Plan, given: Sequence[Any], dtype: Any) -> None:
        self.plan, self.dtype = plan, dtype
        self._arrays = [x for x, varies in zip(given, plan.varies, strict=True) if varies]
        self._scalars = [dtype.type(x.item()) for x, varies in zip(given, plan.varies, strict=True) if not varies]
        self._hoisted: Callable[[Kernel], Any] = cache(partial(Kernel.hoisted, scalars=self._scalars))
        self.undefined: list[Any] | None = None

    def fill(self, out: Any, compiled: bool) -> None:
        if not self._arrays:
            out[...] = self._bounded([], 1)[0]
            return
        kernel, real, (x, *others) = self.plan.kernel(0), self.dtype.kind == "f", self._arrays
        if (
            kernel
            and real
            and not others
            and long_arrays.suits(kernel, x)
            and (filler := self._filler(kernel, compiled))
        ):
            x, out = x.ravel(), out.reshape(-1)
            self._mend(out, [x], long_arrays.fill(kernel, self._hoisted(kernel)[0], filler, x, out))
            return
        loop = self.plan.loop(True) if compiled and real else None
        flags: Any = [["readonly", "contig", "aligned"]] * len(self._arrays) + [["writeonly", "contig"]]
        with np.nditer(
            [*self._arrays, out], ["external_loop", "buffered"], flags, [out.dtype] * len(flags), casting="same_kind",
            buffersize=_BLOCK * (8 if loop else 1),
        ) as blocks:  # fmt: skip
            for *parts, values in blocks:
                if not (kernel and loop):
                    values[...] = self._bounded(parts, values.size)
                elif not loop(*self._hoisted(kernel)[0], *parts, values):
                    self._mend(values, parts, [np.flatnonzero(np.isnan(values))])

    def _filler(self, kernel: Kernel, compiled: bool) -> Callable[[], long_arrays.Filler] | None:
        constants = self._hoisted(kernel)[0]
        if compiled and (loop := self.plan.loop(False)):
            return lambda: partial(loop, *constants)
        try:
            with np.errstate(all="raise"):
                return InPlace(kernel, constants).filler
        except FloatingPointError:  # its constants are beyond the range of floats
            return None

    def _mend(self, values: Any, arrays: list[Any], doubtful: Iterable[Any]) -> None:
        """Give the doubtful places a bound each, in blocks that are as full as can be."""
        waiting = np.empty(0, int)
        for places in chain(doubtful, [None]):
            waiting = waiting if places is None else np.concatenate([waiting, places])
            while waiting.size >= (1 if places is None else _BLOCK):
                some, waiting = waiting[:_BLOCK], waiting[_BLOCK:]
                values[some] = self._bounded([part[some] for part in arrays], some.size)

    def _arguments(self, arrays: Iterable[Any]) -> list[Any]:
        fixed, moving = iter(self._scalars), iter(arrays)
        return [next(moving if varies else fixed) for varies in self.plan.varies]

    def _bounded(self, arrays: list[Any], size: int) -> Any:
        """Each form in doubles, long doubles and pairs of doubles; and then balls."""
        out, pending = np.full(size, np.nan, self.dtype), np.arange(size)
        limit, wide = (LIMIT, np.longdouble) if self.dtype.kind == "f" else (LIMIT / 2, np.clongdouble)
        first, missing = np.full(size, np.inf), np.zeros(size, bool)
        for x in self._arguments(arrays):
            missing |= x != x

        def settle(values: Any, good: Any) -> bool:
            nonlocal pending, arrays
            out[pending] = values
            left = np.broadcast_to(~(good & np.isfinite(values)), pending.shape)
            if missing.any():
                out[missing], left = np.nan, left & ~missing[pending]
            pending, arrays = pending[left], [part[left] for part in arrays]
            return not pending.size

        for n in count():
            if (kernel := self.plan.kernel(n, pending.size)) is None:
                break
            constants, refined = self._hoisted(kernel)
            values, bound = kernel.in_doubles(*constants, *arrays)
            if pending.size == size and np.all(bound <= limit) and np.all(np.isfinite(values)):
                return np.broadcast_to(values, size)
            first[pending] = bound * refined
            if settle(values, bound <= limit):
                break
            if kernel.extends:
                values, bound = kernel.in_long_doubles(*[np.asarray(x, wide)[()] for x in self._arguments(arrays)])
                if settle(values, bound <= limit * GAIN / 2):
                    break
            good = first[pending] < PAIR_LIMIT * kernel.pairs
            if good.any() and settle(kernel.in_pairs(*map(Pair, self._arguments(arrays)))[0].high, good):
                break
        out[pending] = [self._in_balls([part[n] for part in arrays]) for n in range(pending.size)]
        return out

    def _in_balls(self, varying: Sequence[Any]) -> Any:
        point = self._arguments(varying)
        self.plan.slow_points += 1
        value = self.plan.precise.double([complex(x) for x in point])
        value = value if self.dtype.kind == "c" else np.nan if value.imag else value.real
        if np.isnan(value) and not np.isnan(point).any():
            self.undefined = point
        return value
