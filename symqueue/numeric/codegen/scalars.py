"""A program and its error bound in Python's own numbers, which for one point are far quicker than NumPy's."""

import cmath
import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import special

from symqueue.numeric.codegen.error_bounds import LIMIT, Bounds
from symqueue.numeric.codegen.kernels import define, namespace
from symqueue.numeric.codegen.printing import Printer, indented
from symqueue.numeric.codegen.program import Program

MISSING = object()
"""Stands for an argument that was not given by position."""

_NEED_ARRAYS = {"series", "integral", "root"}


def _real(x: Any) -> float:
    if isinstance(x, float | int | np.integer | np.floating):
        return float(x)
    raise TypeError


def _complex(x: Any) -> complex:
    return complex(x if isinstance(x, complex) else _real(x))


def _indices(low: float, high: float) -> Any:
    if low % 1 or high % 1 or not high - low < 1e7:
        raise ValueError
    return map(float, range(int(low), int(high) + 1))


def _product(factor: Callable[[float], float], low: float, high: float) -> float:
    value = 1.0
    for k in _indices(low, high):
        if not 1e-270 < abs(value := value * factor(k)) < 1e270:
            raise OverflowError
    return value


def _exprel(k: int, u: Any) -> Any:
    if abs(u) >= k:
        return (
            (_exprel(k - 1, u) if k > 1 else cmath.exp(u) if type(u) is complex else math.exp(u))
            - 1 / math.factorial(k - 1)
        ) / u
    value = term = 1 / math.factorial(k)
    while abs(term) > 1e-18 * abs(value):
        value += (term := term * u / (k := k + 1))
    return value


def _logrel(k: int, u: Any) -> Any:
    if abs(u) >= 0.5:
        return (
            1 / (k - 1) - _logrel(k - 1, u) if k > 1 else cmath.log(1 + u) if type(u) is complex else math.log1p(u)
        ) / u
    value, power = 1 / k, 1.0
    while abs(power) > 1e-17:
        value += (power := -power * u) / (k := k + 1)
    return value


def _expm1(u: complex) -> complex:
    half = math.sin(u.imag / 2)
    return complex(math.expm1(u.real) * math.cos(u.imag) - 2 * half * half, math.exp(u.real) * math.sin(u.imag))


def _log1p(u: complex) -> complex:
    return u if (rounded := 1 + u) == 1 else cmath.log(rounded) * (u / (rounded - 1))


def _functions(is_complex: bool) -> dict[str, Any]:
    kind: Any = complex if is_complex else float

    def converted(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *x: kind(function(*x))

    names = {name: converted(f) for name, f in namespace().items() if callable(f)} | {
        "np": np,
        "number": _complex if is_complex else _real,
        "where": lambda test, yes, no: yes if test else no,
        "near": lambda gap, error: 0.0 if abs(gap) >= 2.3e-16 * error else 1e300,
        "total": lambda term, low, high: sum(map(term, _indices(low, high))),
        "product_over": _product,
        "exprel_n": _exprel,
        "logrel_n": _logrel,
        "abs_real": lambda x: abs(x.real),
        "MISSING": MISSING,
    }
    if is_complex:
        names |= {name: getattr(cmath, name) for name in ("exp", "sqrt", "sin", "cos")}
        return names | {
            "expm1": _expm1,
            "log1p": _log1p,
            "log": lambda x: (cmath if type(x) is complex else math).log(x),
        }
    names |= {
        name: getattr(math, name)
        for name in ["exp", "expm1", "log", "log1p", "sqrt", "pow", "sin", "cos", "atan", "erf", "erfc", "gamma"]
    }
    direct = {"scaled_bessel": special.ive, "gamma_p": special.gammainc, "gamma_q": special.gammaincc}
    return names | {name: converted(f) for name, f in (direct | {"floor": math.floor, "ceil": math.ceil}).items()}


class _InPython(Printer):
    powers = False

    def operand(self, name: str) -> str:
        return name

    def bound(self, text: str) -> str:
        text = re.sub(r"(lost|outside)\((\w+), (\d+)\)", lambda call: f"(0.0 if {_passes(call[0])} else 1e300)", text)
        return re.sub(r"(?<![\w.+-])(\d+)(?![\w.])", r"\1.0", super().bound(text))

    def call(self, step: Any, operands: list[str]) -> str:
        if step.kind in ("exprel", "logrel"):
            return f"({'expm1' if step.kind == 'exprel' else 'log1p'}(u)/u if (u := {operands[0]}) else 1.0)"
        if step.kind == "where":
            return "({1} if {0} else {2})".format(*operands)
        return super().call(
            step, [operands[0].removesuffix(".0"), *operands[1:]] if step.kind[-2:] == "_n" else operands
        )


def _passes(check: str) -> str:
    if not (call := re.fullmatch(r"(lost|outside)\((\w+), (\d+)\)", check)):
        return f"not {check}"
    kind, x, span = call.groups()
    return f"({2.0 ** -int(span):.1e} < abs({x}) < {2.0 ** int(span):.1e}{f' or not {x}' * (kind == 'outside')})"


def scalar_function(
    program: Program, order: Sequence[str], is_complex: bool, otherwise: Callable[..., Any]
) -> Callable[..., Any] | None:
    """A function of the arguments named in `order`. Unless they are single numbers at which the value is accurate, it
    returns `otherwise(arguments, keywords)`. None if the program has a step that is written for arrays only."""
    if program.kinds & _NEED_ARRAYS:
        return None
    bounds, kind = Bounds(program), "complex" if is_complex else "float"
    tests = " and ".join([f"{bounds.error} <= {LIMIT // (1 + is_complex)}", *map(_passes, bounds.checks)])
    steps, (value, accurate) = _InPython().lines([*program.steps, *bounds.steps], program.result, tests)
    quickly = "{0} + 0j if type({0}) is float else " * is_complex
    converted = [f"if type({x}) is not {kind}: {x} = {quickly.format(x)}number({x})" for x in order]
    if is_complex:
        converted.insert(0, f"if not ({' or '.join(f'isinstance({x}, complex)' for x in order)}): raise TypeError")
    attempt = [
        *converted,
        *steps,
        f"value = {value}" + " + 0j" * is_complex,
        f"if {accurate} and not (more or named or value - value):",
        "    return value",
    ]
    lines = ["try:", *indented(attempt), "except (ArithmeticError, TypeError, ValueError):", "    pass"]
    parameters = [*(f"{x}=MISSING" for x in order), *["/"] * bool(order), "*more", "**named"]
    last = f"return otherwise(({''.join(f'{x}, ' for x in order)}*more,), named)"
    return define(parameters, [*lines, last], _functions(is_complex) | {"otherwise": otherwise})
