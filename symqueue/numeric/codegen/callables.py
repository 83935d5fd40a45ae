"""`lambdify`: callables that try cheap forms first, and more digits only where an error bound asks for them."""

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from importlib.util import find_spec
from itertools import count
from threading import Lock
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symqueue.errors import DomainError, UnsupportedError
from symqueue.notation import text
from symqueue.numeric.codegen import screening
from symqueue.numeric.codegen.in_place import InPlace
from symqueue.numeric.codegen.kernels import GAIN, Kernel, widened
from symqueue.numeric.codegen.precise import Precise
from symqueue.numeric.codegen.program import Program
from symqueue.numeric.codegen.removal import forms
from symqueue.numeric.codegen.request import checked, main_variable
from symqueue.numeric.codegen.rewriting import prepared

_BLOCK = 8192
_WORTH_A_FORM = 200
"""So many points must have needed balls before further forms are derived for them."""


def lambdify(args: Any, expr: Any, backend: str = "numpy") -> Callable[..., Any]:
    """`expr` as a function of `args`, right to a relative 1e-12, and giving the limit where the formula is 0/0.

    With "numpy" and "numba", arguments are real or complex numbers or arrays, which broadcast. With "mpmath", they are
    single numbers, and the result is right to the working precision. The callable pickles.

    >>> from symqueue import s
    >>> f = lambdify(s, s / (2 * s - 1 + sp.exp(-s)))
    >>> f(0), f(1e-12)
    (1.0, 0.9999999999995)
    """
    if backend not in ("numpy", "mpmath", "numba"):
        raise DomainError(f"the backend must be 'numpy', 'mpmath' or 'numba', not {backend!r}")
    if backend == "numba" and find_spec("numba") is None:
        raise UnsupportedError("the backend 'numba' needs Numba: install symqueue[fast]")
    return (_Multiple if backend == "mpmath" else _Double)(*checked(args, expr), backend)


class _Function:
    def __init__(self, symbols: tuple[sp.Symbol, ...], expr: sp.Expr, backend: str) -> None:
        self.args, self.expr, self.backend = symbols, expr, backend
        self._precise = Precise(symbols, expr)

    def __reduce__(self) -> tuple[Any, ...]:
        return lambdify, (self.args, self.expr, self.backend)

    def __repr__(self) -> str:
        return f"<{self.backend} function of ({', '.join(map(text, self.args))})>"

    def _count(self, values: Sequence[Any]) -> None:
        if len(values) != len(self.args):
            raise DomainError(f"{self} takes {len(self.args)} arguments, not {len(values)}")

    def _not_a_number(self, n: int, value: Any) -> DomainError:
        return DomainError(f"{text(self.args[n])} must be given numbers, not {value!r}")


class _Multiple(_Function):
    def __call__(self, *values: Any) -> Any:
        self._count(values)
        numbers = []
        for n, value in enumerate(values):
            try:
                exact = isinstance(value, int | Fraction | sp.Rational)
                numbers.append(Fraction(value.numerator, value.denominator) if exact else mpmath.mpmathify(value))
            except (TypeError, ValueError, AttributeError):
                raise self._not_a_number(n, value) from None
        return self._precise.multiple(numbers)


class _Plan:
    """The kernels for one choice of which arguments are arrays, each derived when it is first needed."""

    def __init__(self, function: "_Double", arrays: tuple[sp.Symbol, ...]) -> None:
        self._function, self._arrays, self._lock = function, arrays, Lock()
        self._known: list[Kernel] = []
        self._more = self._derived()
        self.slow_points = 0

    def _derived(self) -> Iterator[Kernel]:
        symbols = self._function.args
        names, main = {symbol: f"a{n}" for n, symbol in enumerate(symbols)}, main_variable(symbols)
        first = [*main, *(x for x in self._arrays if x not in main)]
        try:
            for form in forms(prepared(self._function.expr), first, [x for x in symbols if x not in first]):
                yield Kernel(Program(form, names, self._arrays), list(names.values()))
        except UnsupportedError:  # balls alone can evaluate it
            return

    def kernel(self, n: int, derive: bool = True) -> Kernel | None:
        with self._lock:
            if derive and n == len(self._known) and (more := next(self._more, None)) is not None:
                self._known.append(more)
        return self._known[n] if n < len(self._known) else None

    @cached_property
    def loop(self) -> Callable[..., int] | None:
        from symqueue.numeric.codegen.compiled import loop

        kernel = self.kernel(0)
        return loop(kernel) if kernel else None


class _Double(_Function):
    def __init__(self, symbols: tuple[sp.Symbol, ...], expr: sp.Expr, backend: str) -> None:
        super().__init__(symbols, expr, backend)
        self._plans: dict[tuple[bool, ...], _Plan] = {}
        self._complex = expr.has(sp.I)

    def _array(self, n: int, value: Any) -> Any:
        try:
            array = np.asarray(value)
            if array.dtype.kind == "O":
                array = array.astype(complex)
                array = array if array.imag.any() else array.real
        except (TypeError, ValueError, OverflowError):
            raise self._not_a_number(n, value) from None
        if array.dtype.kind not in "biufc" or value is None:
            raise self._not_a_number(n, value)
        return array

    def __call__(self, *values: Any) -> Any:
        self._count(values)
        given = [self._array(n, value) for n, value in enumerate(values)]
        dtype = np.dtype(complex if self._complex or any(x.dtype.kind == "c" for x in given) else float)
        varies = tuple(x.size != 1 for x in given)
        if varies not in self._plans:
            self._plans[varies] = _Plan(self, tuple(x for x, v in zip(self.args, varies, strict=True) if v))
        try:
            out = np.empty(np.broadcast(*given).shape if given else (), dtype)
        except ValueError:
            raise DomainError(f"the shapes {', '.join(str(x.shape) for x in given)} do not broadcast") from None
        call = _Call(self._precise, self._plans[varies], varies, [dtype.type(x.item()) for x in given if x.size == 1])
        with np.errstate(all="ignore"):
            if not any(varies):
                out[...] = call.single(dtype)
            elif out.size:
                call.fill([x for x in given if x.size != 1], out, self.backend == "numba")
        return out if out.ndim else out.item()


class _Call:
    """One evaluation: the plan, and the arguments that are single numbers."""

    def __init__(self, precise: Precise, plan: _Plan, varies: tuple[bool, ...], scalars: list[Any]) -> None:
        self.precise, self.plan, self.varies, self.scalars = precise, plan, varies, scalars
        self._hoisted: dict[tuple[Kernel, bool], list[Any]] = {}

    def hoisted(self, kernel: Kernel, extended: bool = False) -> list[Any]:
        if (kernel, extended) not in self._hoisted:
            self._hoisted[kernel, extended] = kernel.hoisted(self.scalars, extended)
        return self._hoisted[kernel, extended]

    def _kernel(self, n: int, points: int) -> Kernel | None:
        return self.plan.kernel(n, n == 0 or self.plan.slow_points + points > _WORTH_A_FORM)

    def _in_balls(self, varying: Sequence[Any], dtype: Any) -> Any:
        self.plan.slow_points += 1
        fixed, moving = iter(self.scalars), iter(varying)
        value = self.precise.double([complex(next(moving if varies else fixed)) for varies in self.varies])
        return value if dtype.kind == "c" else np.nan if value.imag else value.real

    def single(self, dtype: Any) -> Any:
        for n in count():
            if (kernel := self._kernel(n, 1)) is None:
                break
            value, good = kernel(self.hoisted(kernel, True), [], GAIN / 64 if kernel.extends else 1)
            if good and (kernel.extends or all(x == 0 or abs(x) > 1e-38 for x in self.scalars)):
                return value
        return self._in_balls([], dtype)

    def fill(self, arrays: list[Any], out: Any, compiled: bool) -> None:
        kernel, real, x = self.plan.kernel(0), out.dtype.kind == "f", arrays[0]
        loop = self.plan.loop if compiled and real else None
        long = len(arrays) == 1 and x.size >= screening.SHORTEST and x.dtype == float and x.flags.c_contiguous
        if kernel and real and long and not loop and self._screened(kernel, x.ravel(), out.reshape(-1)):
            return
        flags: Any = [["readonly", "contig", "aligned"]] * len(arrays) + [["writeonly", "contig"]]
        with np.nditer(
            [*arrays, out], ["external_loop", "buffered"], flags, [out.dtype] * len(flags), casting="same_kind",
            buffersize=_BLOCK * (8 if loop else 1),
        ) as blocks:  # fmt: skip
            for *parts, values in blocks:
                if not (kernel and loop):
                    values[...] = self._bounded(parts)
                elif loop(*self.hoisted(kernel), *parts, values):
                    self._mend(values, parts, np.isnan(values))

    def _mend(self, values: Any, arrays: list[Any], doubtful: Any) -> None:
        places = np.flatnonzero(doubtful)
        for start in range(0, places.size, _BLOCK):
            some = places[start : start + _BLOCK]
            values[some] = self._bounded([part[some] for part in arrays])

    def _screened(self, kernel: Kernel, x: Any, out: Any) -> bool:
        ranges = screening.doubtful_ranges(kernel, self.hoisted(kernel), x)
        if ranges is None:
            return False
        try:
            with np.errstate(all="raise"):
                operations = InPlace(kernel, self.hoisted(kernel))
        except FloatingPointError:  # its constants are beyond the range of floats
            return False
        finite = operations.fill(x, out)
        for start in range(0, x.size if ranges or not finite else 0, 16 * _BLOCK):
            part, values = x[start : start + 16 * _BLOCK], out[start : start + 16 * _BLOCK]
            tests = [(part >= low) & (part <= high) for low, high in ranges] + (
                [] if finite else [~np.isfinite(values)]
            )
            self._mend(values, [part], np.logical_or.reduce(tests))
        return True

    def _bounded(self, arrays: list[Any]) -> Any:
        """Each point by the first accurate way: the forms in double and extended precision, and then balls."""
        out, pending = np.empty_like(arrays[0]), np.arange(arrays[0].size)
        for n in count():
            if (kernel := self._kernel(n, pending.size)) is None:
                break
            for extended in (False, True)[: 1 + kernel.extends]:
                parts = [widened(part) for part in arrays] if extended else arrays
                out[pending], good = kernel(self.hoisted(kernel, extended), parts, GAIN if extended else 1)
                if np.all(good):
                    return out
                left = ~np.broadcast_to(good, pending.shape)
                pending, arrays = pending[left], [part[left] for part in arrays]
        out[pending] = [self._in_balls(point, out.dtype) for point in zip(*arrays, strict=True)]
        return out
