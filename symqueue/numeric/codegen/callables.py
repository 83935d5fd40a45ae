"""`lambdify`: functions that take numbers, arrays and keywords, guard their domain, and pickle."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, cached_property, partial
from importlib.util import find_spec
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from symqueue.errors import AccuracyWarning, DomainError, UnsupportedError
from symqueue.notation import text
from symqueue.numeric.codegen.evaluation import Evaluation, Plan, forms_of
from symqueue.numeric.codegen.identifiers import identifiers
from symqueue.numeric.codegen.labelled import unlabelled
from symqueue.numeric.codegen.precise import Precise
from symqueue.numeric.codegen.program import Program
from symqueue.numeric.codegen.request import Request, checked
from symqueue.numeric.codegen.scalars import MISSING, scalar_function


def lambdify(args: Any, expr: Any, backend: str = "numpy", assume: Any = ()) -> Callable[..., Any]:
    """`expr` as a function of `args`, right to a relative 1e-12, and giving the limit where the formula is 0/0.

    With "numpy" and "numba", arguments are real or complex numbers or arrays, which broadcast. With "mpmath", they are
    single numbers, and the result is right to the working precision. They may be given by name. A list of expressions
    gives a list of values. Outside `assume`, the value is nan, with a warning. The callable pickles.

    >>> from symqueue import s
    >>> f = lambdify(s, s / (2 * s - 1 + sp.exp(-s)))
    >>> f(0), f(s=1e-12)
    (1.0, 0.9999999999995)
    """
    if backend not in ("numpy", "mpmath", "numba"):
        raise DomainError(f"the backend must be 'numpy', 'mpmath' or 'numba', not {backend!r}")
    if backend == "numba" and find_spec("numba") is None:
        raise UnsupportedError("the backend 'numba' needs Numba: install symqueue[fast]")
    args, assume = (list(x) if isinstance(x, Iterator) else x for x in (args, assume))
    if isinstance(expr, list | tuple | sp.Tuple | sp.MatrixBase):
        parts = expr.tolist() if isinstance(expr, sp.MatrixBase) else expr
        join = list if isinstance(expr, list) else np.array if isinstance(expr, sp.MatrixBase) else tuple
        return _Several([lambdify(args, part, backend, assume) for part in parts], join)
    return _made(checked(args, expr, assume), backend)


def _made(request: Request, backend: str) -> Any:
    # A class of its own lets a function replace its __call__ by generated code, with no wrapper in between.
    return _Multiple(request, backend) if backend == "mpmath" else type("Function", (_Double,), {})(request, backend)


class _Several:
    def __init__(self, functions: list[Any], join: Callable[..., Any]) -> None:
        self._functions, self._join = functions, join

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        return self._join([function(*values, **named) for function in self._functions])

    def __repr__(self) -> str:
        return repr(self._functions)


class _Function:
    def __init__(self, request: Request, backend: str) -> None:
        self._request, self.args, self.expr, self.backend = request, request.arguments, request.formula.expr, backend
        self._guard = _made(guard, backend.replace("numba", "numpy")) if (guard := request.guard) else None
        names = identifiers([x.name for x in self.args], "python")
        self._places = {x.name: n for n, x in enumerate(self.args)} | {name: n for n, name in enumerate(names)}
        self.__signature__ = inspect.Signature(
            [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return _made, (self._request, self.backend)

    def __repr__(self) -> str:
        return f"<{self.backend} function of ({', '.join(map(text, self.args))})>"

    def _ordered(self, values: Sequence[Any], named: dict[str, Any]) -> list[Any]:
        """One value for each argument, in the user's order."""
        found = [*values, *[MISSING] * (len(self.args) - len(values))]
        for name, value in named.items():
            if name not in self._places:
                raise DomainError(f"{self} has no argument {name}; its keywords are {self.__signature__}")
            if found[self._places[name]] is not MISSING:
                raise DomainError(f"{self} is given {name} twice")
            found[self._places[name]] = value
        if (given := sum(value is not MISSING for value in found)) != len(self.args):
            raise DomainError(f"{self} takes {len(self.args)} arguments, not {given}")
        return found

    def _not_a_number(self, symbol: sp.Symbol, value: Any) -> DomainError:
        return DomainError(f"{text(symbol)} must be given numbers, not {value!r}")

    def _warn(self, point: Sequence[Any], outside: bool) -> None:
        where = ", ".join(
            f"{text(x)} = {complex(v) if v.imag else float(v.real):g}"
            for x, v in zip(self._request.symbols, point, strict=True)
        )
        what = (
            f"the condition {text(self._request.condition)} fails" if outside else "the formula has no value or limit"
        )
        frame, level = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", __name__) == __name__:
            frame, level = frame.f_back, level + 1
        warnings.warn(f"{what} at {where}: the result is nan", AccuracyWarning, level)


class _Multiple(_Function):
    @cached_property
    def _precise(self) -> Precise:
        return Precise(self._request)

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        numbers = {}
        for symbol, value in zip(self.args, self._ordered(values, named), strict=True):
            try:
                exact = isinstance(value, int | Fraction | sp.Rational)
                numbers[symbol] = Fraction(value.numerator, value.denominator) if exact else mpmath.mpmathify(value)
            except (TypeError, ValueError, AttributeError):
                raise self._not_a_number(symbol, value) from None
        point = [numbers[x] for x in self._request.symbols]
        if any(x != x for x in point):
            return mpmath.nan
        outside = self._guard is not None and self._guard(*[numbers[x] for x in self._guard.args]) != 1
        if mpmath.isnan(value := mpmath.nan if outside else self._precise.multiple(point)):
            self._warn(point, outside)
        return value


class _Double(_Function):
    def __init__(self, request: Request, backend: str) -> None:
        super().__init__(request, backend)
        self._quick = cache(self._compiled)
        self._plans: dict[tuple[bool, ...], Plan] = {}
        self._complex = any(part.has(sp.I) for part in (request.formula.expr, *request.formula.steps.values()))

    def __call__(self, /, *values: Any, **named: Any) -> Any:
        return self._general(values, named)

    def _general(self, values: Sequence[Any], named: dict[str, Any], tried: bool | None = None) -> Any:
        """Single numbers go to a function in Python's own numbers, which then takes later calls directly. `tried` is
        True or False if the call comes from that function for complex or for real numbers."""
        values = self._ordered(values, named)
        if all(isinstance(x, complex | float | int | np.integer) for x in values):
            is_complex = any(isinstance(x, complex) for x in values)
            if (named or is_complex != tried) and (quick := self._quick(is_complex)):
                type(self).__call__ = staticmethod(quick)  # type: ignore[method-assign]
                return quick(*values)
        return self._on_arrays(values)

    def _compiled(self, is_complex: bool) -> Callable[..., Any] | None:
        request = self._request
        try:
            if (self._complex and not is_complex) or (form := next(forms_of(request), None)) is None:
                return None
            program = Program(request.guarded(form), request.symbols)
        except UnsupportedError:
            return None
        order = [f"a{request.symbols.index(x)}" for x in self.args]
        return scalar_function(program, order, is_complex, partial(self._general, tried=is_complex))

    def _array(self, symbol: sp.Symbol, value: Any, array: Any) -> Any:
        try:
            if array.dtype.kind == "O":
                array = array.astype(complex)
                array = array if array.imag.any() else array.real
        except (TypeError, ValueError, OverflowError):
            raise self._not_a_number(symbol, value) from None
        if array.dtype.kind not in "biufc" or value is None:
            raise self._not_a_number(symbol, value)
        return array

    def _on_arrays(self, values: Sequence[Any]) -> Any:
        try:
            arrays, restored = unlabelled(*values)
        except (TypeError, ValueError, AttributeError) as error:
            raise DomainError(f"{self} must be given numbers or arrays of them: {error}") from None
        given = {x: self._array(x, *parts) for x, *parts in zip(self.args, values, arrays, strict=True)}
        try:
            shape = np.broadcast_shapes(*(x.shape for x in given.values()))
        except ValueError:
            raise DomainError(f"the shapes {', '.join(str(x.shape) for x in arrays)} do not broadcast") from None
        point = [given[x] for x in self._request.symbols]
        out = np.empty(shape, complex if self._complex or any(x.dtype.kind == "c" for x in point) else float)
        inside = self._guard is None or self._guard(*[given[x] for x in self._guard.args]) == 1
        if np.all(inside):
            self._fill(point, out)
        else:
            inside, point = (
                np.broadcast_to(inside, shape),
                [np.broadcast_to(x, shape) if x.size != 1 else x for x in point],
            )
            out[...], some = np.nan, np.empty(np.count_nonzero(inside), out.dtype)
            self._fill([x[inside] if x.size != 1 else x for x in point], some)
            out[inside] = some
            whole = np.broadcast_arrays(*point)
            for place in np.argwhere(~inside & ~np.isnan(whole).any(axis=0))[:1]:
                self._warn([x[tuple(place)] for x in whole], True)
        result = restored(out)
        return result.item() if isinstance(result, np.generic) else result

    def _fill(self, point: list[Any], out: Any) -> None:
        if (varies := tuple(x.size != 1 for x in point)) not in self._plans:
            self._plans.setdefault(varies, Plan(self._request, varies))
        evaluation = Evaluation(self._plans[varies], point, out.dtype)
        with np.errstate(all="ignore"):
            if out.size:
                evaluation.fill(out, self.backend == "numba")
        if evaluation.undefined is not None:
            self._warn(evaluation.undefined, False)
