"""A program and its error bound, compiled for NumPy in each of several arithmetics."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symqueue.errors import UnsupportedError
from symqueue.numeric.codegen import double_double, intervals, runtime
from symqueue.numeric.codegen.double_double import PAIR_LIMIT, Pair
from symqueue.numeric.codegen.error_bounds import Bounds
from symqueue.numeric.codegen.printing import Printer, indented, with_calls
from symqueue.numeric.codegen.program import NAME, SPECIAL, Program, Step, needed
from symqueue.numeric.codegen.removal import Form
from symqueue.numeric.codegen.rewriting import prepared

GAIN = float(np.finfo(float).eps / np.finfo(np.longdouble).eps)
"""How much finer the long double is. On some platforms it is a double."""

_WORTH_REFINING = 64
"""Constants whose error is above so many roundings are computed again with more digits."""


def namespace() -> dict[str, Any]:
    """The functions that programs call."""
    homes = {"np": np, "special": special}
    library = {name: getattr(homes[path.split(".")[0]], path.split(".")[1]) for name, path in runtime.LIBRARY.items()}
    return vars(runtime) | library


def define(parameters: Sequence[str], lines: Sequence[str], names: dict[str, Any]) -> Callable[..., Any]:
    """A function from generated lines. They hold numbers and generated names, and no text of the user's."""
    exec("\n".join([f"def function({', '.join(parameters)}):", *indented(lines)]), names)
    return names["function"]


def _function(
    printer: Printer, parameters: Sequence[str], steps: Sequence[Step], results: Sequence[str], names: dict[str, Any]
) -> Callable[..., Any]:
    lines, texts = printer.lines(needed(steps, *results), *results)
    return define(parameters, [*lines, f"return [{', '.join(texts)}]"], dict(names))


class _Extended(Printer):
    def operand(self, name: str) -> str:
        return name if NAME.fullmatch(name) else f"np.longdouble({name})"

    def number(self, value: sp.Expr) -> str:
        return f"np.longdouble('{value.evalf(25)}')" if value.is_real else super().number(value)


class _OnIntervals(Printer):
    intervals, powers = True, False


class InPairs(Printer):
    """Double-double arithmetic."""

    powers = False

    def operand(self, name: str) -> str:
        return name if NAME.fullmatch(name) else f"Pair({name})"

    def number(self, value: sp.Expr) -> str:
        if not (value.is_real and abs(value) < 1e300):
            return f"Pair({super().number(value)})"
        return f"Pair({float(value)!r}, {float(Fraction(str(value.evalf(40))) - Fraction(float(value)))!r})"

    def call(self, step: Step, operands: list[str]) -> str:
        return with_calls(f"{step.kind}(", {}, "pair_") + f"{', '.join(operands)})"


@cache
def _factorials() -> Any:
    return np.cumprod(np.arange(1755, dtype=np.longdouble).clip(1))


def _extended_gamma(x: Any) -> Any:
    """Whole numbers only, for the sake of the long double's range."""
    whole = np.isin(x, np.arange(1, 1756)) if np.ndim(x) else x.imag == 0 and x.real % 1 == 0 and 0 < x.real < 1756
    return np.where(whole, _factorials()[np.where(whole, x.real - 1, 0).astype(int)], np.nan)


class Kernel:
    """`hoisted` takes the arguments that are single numbers. A call takes what it returned, and the arrays."""

    def __init__(self, program: Program, arrays: Sequence[str], bounds: Bounds | None = None) -> None:
        self.program, self.bounds, self.arrays = program, bounds or Bounds(program), list(arrays)
        self._scalars = [name for name in program.arguments if name not in arrays]
        self._steps, varying = [*program.steps, *self.bounds.steps], {*arrays}
        for step in self._steps:
            varying.update([step.name] * (not varying.isdisjoint(step.uses)))
        fixed = [check for check in self.bounds.checks if varying.isdisjoint(NAME.findall(check))]
        self._fixed = [step for step in self._steps if step.name not in varying]
        self._fixed.append(Step("c0", "bound", (" + ".join(fixed) or "0.0",)))
        self.bound = " + ".join([self.bounds.error, "c0", *(x for x in self.bounds.checks if x not in fixed)])
        self.steps = [step for step in self._steps if step.name in varying]
        used = {*NAME.findall(f"{program.result} {self.bound}"), *(name for step in self.steps for name in step.uses)}
        self.constants = sorted(used - varying)
        self.extends = GAIN > 1 and program.kinds.isdisjoint([*SPECIAL.values(), "integral"])
        self.pairs = program.kinds <= double_double.KINDS

    @cached_property
    def _prelude(self) -> Callable[..., Any]:
        return _function(Printer(), self._scalars, self._fixed, self.constants, namespace())

    @cached_property
    def _refined(self) -> Callable[..., Any] | None:
        values = [name for name in self.constants if name[0] == "t"]
        if not {step.kind for step in needed(self._fixed, *values)} <= double_double.KINDS:
            return None
        return _function(InPairs(), self._scalars, self._fixed, values, vars(double_double))

    def hoisted(self, scalars: Sequence[Any]) -> tuple[list[Any], float]:
        """The constants that the varying part needs; and, if they had to be refined, the error that they had."""
        values = [np.float64(x) if type(x) in (int, float) else x for x in self._prelude(*scalars)]
        worst = np.max([0, *(x for name, x in zip(self.constants, values, strict=True) if name[0] == "e")])
        if not (self.arrays and _WORTH_REFINING < worst < PAIR_LIMIT and self._refined):
            return values, 1
        better = iter(self._refined(*map(Pair, scalars)))
        named = zip(self.constants, values, strict=True)
        return [
            next(better).high + 0 * x if name[0] == "t" else x / 2**30 if name[0] == "e" else x for name, x in named
        ], worst

    @cached_property
    def in_doubles(self) -> Callable[..., Any]:
        """The value and its bound, from the constants and the arrays."""
        results = [self.program.result, self.bound]
        return _function(Printer(), [*self.constants, *self.arrays], self.steps, results, namespace())

    @cached_property
    def on_intervals(self) -> Callable[..., Any]:
        """The value and its bound, from the constants and one `Interval`."""
        results = [self.program.result, self.bound]
        return _function(_OnIntervals(), [*self.constants, *self.arrays], self.steps, results, intervals.FUNCTIONS)

    @cached_property
    def in_long_doubles(self) -> Callable[..., Any]:
        """The value and its bound, from the arguments."""
        results, names = [self.program.result, self.bounds.total], namespace() | {"gamma": _extended_gamma}
        return _function(_Extended(), self.program.arguments, self._steps, results, names)

    @cached_property
    def in_pairs(self) -> Callable[..., Any]:
        """The value, from the arguments as `Pair`s."""
        return _function(InPairs(), self.program.arguments, self._steps, [self.program.result], vars(double_double))


@lru_cache(maxsize=256)
def _of_one_variable(formula: sp.Expr, variable: sp.Symbol) -> Kernel | None:
    try:
        program = Program(Form(prepared(formula)), [variable], [variable])
    except UnsupportedError:
        return None
    return Kernel(program, ["a0"], Bounds(program, given=1, tiny=True))


def in_doubles(formula: sp.Expr, variable: sp.Symbol, t: Any) -> tuple[Any, Any]:
    """The formula at each real t, which may be off by a rounding, and a bound on the absolute error. Where doubles
    fail, or everywhere if the formula has a rarer function, the value is 0 and the bound infinite."""
    with np.errstate(all="ignore"):
        kernel = _of_one_variable(formula, variable)
        value, bound = kernel.in_doubles(*kernel.hoisted([])[0], t) if kernel else (0, np.inf)
        error = abs(value) * bound * 2.0**-53 + (2.0**kernel.bounds.loss if kernel else 0)
        known = np.isfinite(value + error) & np.isreal(value) & (bound < 1e200) & np.full(np.shape(t), True)
    return np.where(known, np.real(value), 0.0), np.where(known, error, np.inf)
