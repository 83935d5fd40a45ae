"""A listing as a Python module."""

import inspect
import re
from functools import cache

import sympy as sp

from symqueue.numeric.codegen import approach, long_numbers, runtime
from symqueue.numeric.codegen.listing import METHOD, Listing, needed, with_calls
from symqueue.numeric.codegen.program import LIMIT, SPECIAL, Program, Step

_CALLS = {**runtime.LIBRARY, "abs": "abs"}
_IMPORTS = """from __future__ import annotations

import cmath
import math
import warnings
from collections.abc import Callable as _Callable, Sequence as _Sequence
from fractions import Fraction
from math import factorial, inf
from typing import Any as _Any

import numpy as np
"""
_IN_LONG_NUMBERS = {
    "expm1": "{0}.exp() - _number(1)",
    "log1p": "(_number(1) + {0}).log()",
    "sqrt": "{0}.pow(_number(0.5))",
    "pow": "{0}.pow({1})",
    "sin": "(({0}*_number(0, 1)).exp() - ({0}*_number(0, -1)).exp())/_number(0, 2)",
    "cos": "(({0}*_number(0, 1)).exp() + ({0}*_number(0, -1)).exp())/_number(2)",
    "where": "{1} if {0} else {2}",
    **{kind: f"_number(math.{kind}(complex({{0}}).real))" for kind in ("floor", "ceil")},
    **{kind: f"{{0}}.{kind}()" for kind in ("exp", "log", "abs", "abs_real")},
}


@cache
def _helpers() -> dict[str, str]:
    """The source of each helper, under a name with a leading underscore, which no user's name has."""
    sources = {
        name: inspect.getsource(value).strip()
        for module in (runtime, approach, long_numbers)
        for name, value in vars(module).items()
        if getattr(value, "__module__", "") == module.__name__
    }
    private = re.compile(
        rf"(?<![.\w])(?<!    def )({'|'.join([*sources, 'Any', 'Callable', 'Sequence'])})\b(?! \w+ \w+ )"
    )
    return {f"_{name}": private.sub(r"_\1", code) for name, code in sources.items()}


def python_source(listing: Listing) -> str:
    arguments, forms = ", ".join(listing.arguments), [f"_form_{n + 1}" for n in range(len(listing.forms))]
    given = listing.arguments + ["0j"] * any(step.number is sp.I for step in listing.plain.steps)
    extra = ", _=0" * (given != listing.arguments)
    whole = listing.whole.ljust(len(given), "i")
    call = f'_first_accurate([{", ".join(forms)}], _formula, "{whole}", {LIMIT}, [{", ".join(given)}])'
    doc = ['"""' + listing.heading[0], *listing.heading[1:], "", "Real or complex arrays broadcast.", *METHOD, '"""']
    parts = [_function(listing.name, arguments, [*doc, f"return {call}"])]
    for form, (about, program) in zip(forms, listing.forms, strict=True):
        parts.append(_function(form, (arguments + extra).lstrip(", "), [f'"""{about}"""', *_in_doubles(program)]))
    steps = [f"{step.name} = {_in_long_numbers(step)}" for step in listing.plain.steps]
    body = ['"""The formula as given, in long numbers."""', *steps, f"return {_long(listing.plain.result)}"]
    parts.append(_function("_formula", ", ".join(["_number", *listing.arguments]) + extra, body))
    code = "\n\n\n".join([*parts, *needed(_helpers(), parts)])
    heading = "\n".join(f"# {line}".rstrip() for line in listing.heading)
    return f"{heading}\n\n{_IMPORTS}{'from scipy import special' * ('special.' in code)}".rstrip() + f"\n\n\n{code}\n"


def _function(name: str, parameters: str, lines: list[str]) -> str:
    return "\n".join([f"def {name}({parameters}):", *(f"    {line}".rstrip() for line in lines)])


def _in_doubles(program: Program) -> list[str]:
    def line(step: Step) -> str:
        number = step.number is not None and ("1j" if step.number is sp.I else repr(float(step.number)))
        return f"{step.name} = {number or with_calls(step.text, _CALLS, '_')}"

    bounds = ["# Relative errors, in roundings", *map(line, program.bounds)] * bool(program.bounds)
    return [*map(line, program.steps), *bounds, f"return {program.result}, {program.bound}"]


def _long(operand: str) -> str:
    return operand if operand[0].isalpha() else f"_number({operand})"


def _in_long_numbers(step: Step) -> str:
    operands, opposed = ([_long(operand) for operand in part] for part in (step.operands, step.opposed))
    if step.number is not None:
        value = step.number if step.number.is_Rational else sp.Rational(str(sp.re(step.number).evalf(400)))
        return f"_number(Fraction({value.p}, {value.q}){', 1' * (step.number is sp.I)})"
    if step.kind in ("sum", "product", "&", "|"):
        return Step("", step.kind, tuple(operands or ["_number(1)"] * (step.kind == "product")), tuple(opposed)).text
    if step.kind in _IN_LONG_NUMBERS:
        return _IN_LONG_NUMBERS[step.kind].format(*operands)
    if step.kind in SPECIAL.values():
        return f"{operands[-1]}.through({', '.join([_CALLS.get(step.kind, f'_{step.kind}'), *operands[:-1]])})"
    return f" {step.kind} ".join(f"complex({operand}).real" for operand in operands)
