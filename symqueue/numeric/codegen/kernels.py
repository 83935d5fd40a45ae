"""A program compiled for NumPy: what does not vary is computed once, in extended precision where there is one."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symqueue.numeric.codegen import runtime
from symqueue.numeric.codegen.program import LIMIT, SPECIAL, Program, Step

GAIN = float(np.finfo(float).eps / np.finfo(np.longdouble).eps)
"""How much finer extended precision is. On some machines it is 1."""

NAME = re.compile(r"\b[aet]\d+\b")


def namespace() -> dict[str, Any]:
    """The functions that programs call."""
    homes = {"np": np, "special": special}
    library = {name: getattr(homes[path.split(".")[0]], path.split(".")[1]) for name, path in runtime.LIBRARY.items()}
    return vars(runtime) | library


def define(name: str, parameters: Sequence[str], lines: Sequence[str], names: dict[str, Any]) -> Callable[..., Any]:
    """A function from generated lines. They hold numbers and generated names, and no text of the user's."""
    exec("\n    ".join([f"def {name}({', '.join(parameters)}):", *lines]), names)
    return names[name]


def statement(step: Step, real: str = "np.longdouble") -> str:
    if step.number is None:
        return f"{step.name} = {step.text}"
    return f"{step.name} = " + ("1j" if step.number is sp.I else f"{real}('{step.number.evalf(25)}')")


class Kernel:
    """`hoisted` takes the arguments that are single numbers. A call takes what it returned, and the arrays."""

    def __init__(self, program: Program, arguments: Sequence[str]) -> None:
        self.program = program
        self.arrays = [name for name in arguments if name in program.varying]
        self._scalars = [name for name in arguments if name not in program.varying]
        self.extends = GAIN > 1 and not any(step.kind in SPECIAL.values() for step in program.steps)
        self.bound = " + ".join([program.bound, *(f"slight({name})" for name in self.arrays)])
        self.lines = [statement(step) for step in (*program.steps, *program.bounds) if step.varying]
        used = NAME.findall(" ".join([*self.lines, program.result, self.bound]))
        fixed = {*self._scalars, *(step.name for step in (*program.steps, *program.bounds) if not step.varying)}
        self.constants = sorted(fixed.intersection(used))

    @cached_property
    def _prelude(self) -> Callable[..., Any]:
        real = "np.longdouble" if self.extends else "np.float64"
        lines = [statement(step, real) for step in (*self.program.steps, *self.program.bounds) if not step.varying]
        return define("prelude", self._scalars, [*lines, f"return [{', '.join(self.constants)}]"], namespace())

    def hoisted(self, scalars: Sequence[Any], extended: bool = False) -> list[Any]:
        """The values and bounds that the varying part needs, in the precision that it is to run in."""
        values = self._prelude(*[widened(x) if self.extends else x for x in scalars])
        if extended or not self.extends:
            return values
        narrow: list[Any] = []
        for name, value in zip(self.constants, values, strict=True):
            if name[0] == "e":
                narrow.append(np.float64(value / GAIN))
            elif np.result_type(value).kind == "b":
                narrow.append(value)
            else:
                near = np.complex128(value) if np.iscomplexobj(value) else np.float64(value)
                narrow.append(near if value == 0 or abs(near) > 1e-100 else near * np.nan)
        return narrow

    @cached_property
    def _body(self) -> Callable[..., Any]:
        sums = [step.name for step in self.program.steps if step.varying and step.kind == "sum"]
        last = f"return {self.program.result}, {self.bound}, [{', '.join(sums)}]"
        return define("body", [*self.constants, *self.arrays], [*self.lines, last], namespace())

    def traced(self, hoisted: list[Any], arrays: Sequence[Any]) -> tuple[Any, Any, list[Any]]:
        """The value, its bound, and the value of each sum on the way."""
        return self._body(*hoisted, *arrays)

    def __call__(self, hoisted: list[Any], arrays: Sequence[Any], gain: float = 1) -> tuple[Any, Any]:
        """The value, and where it is accurate."""
        value, bound, _ = self.traced(hoisted, arrays)
        return value, (bound <= LIMIT * gain / (2 if np.iscomplexobj(value) else 1)) & np.isfinite(value)


def widened(x: Any) -> Any:
    return x.astype(np.clongdouble if x.dtype.kind == "c" else np.longdouble)
