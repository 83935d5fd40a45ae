"""Listings as a Python module.

What belongs to one function is defined inside it. The helpers outside are the same in every export, so any number of
exports can be run in one namespace or pasted into one file.
"""

import ast
import inspect
import re
from collections.abc import Sequence
from functools import cache

import sympy as sp

from symqueue.numeric.codegen import approach, double_double, labelled, long_functions, long_numbers, runtime
from symqueue.numeric.codegen.error_bounds import Bounds
from symqueue.numeric.codegen.kernels import InPairs
from symqueue.numeric.codegen.listing import Listing, kept, long_operands, must_scale, needed_helpers
from symqueue.numeric.codegen.naming import renamed
from symqueue.numeric.codegen.printing import Printer, indented, with_calls
from symqueue.numeric.codegen.program import NAME, RELATIONS, Program, Step

_CALLS = {**runtime.LIBRARY, "abs": "abs"}
_IMPORTS = {
    **{name: f"import {name}" for name in ("cmath", "fractions", "itertools", "math", "warnings")},
    "np": "import numpy as np",
    "special": "from scipy import special",
}
_LOSE_LABELS = {
    "where", "logrel_n", "floor", "ceil", "scaled_bessel", "gamma_p", "gamma_q", "total", "product_over", "series",
    "integral", "root",
}  # fmt: skip
"""Steps that are more than NumPy's universal functions, which keep masks and align pandas objects by themselves."""


@cache
def _helpers() -> dict[str, str]:
    """The source of each helper without annotations, under a name with a leading underscore, as no user's name has."""
    modules = (runtime, labelled, double_double, approach, long_numbers, long_functions)
    nodes = [node for module in modules for node in ast.parse(inspect.getsource(module)).body]
    helpers = {node.name: node for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}
    for helper in helpers.values():
        parts = list(ast.walk(helper))
        local = {part.arg for part in parts if isinstance(part, ast.arg)}
        local |= {part.id for part in parts if isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store)}
        local |= {part.name for part in parts[1:] if isinstance(part, ast.FunctionDef)}
        for part in parts:
            if isinstance(part, ast.Name) and part.id in helpers.keys() - local:
                part.id = f"_{part.id}"
            elif isinstance(part, ast.arg):
                part.annotation = None
            elif isinstance(part, ast.FunctionDef):
                part.returns = None
        helper.name = f"_{helper.name}"
    return {
        f"_{name}": re.sub(r"(?m)^( +\w+): \S+( \S+\])? = ", r"\1 = ", ast.unparse(node))
        for name, node in helpers.items()
    }


class _Scaled(Printer):
    def text(self, step: Step, inline: dict[str, tuple[str, int]]) -> str:
        if not must_scale(step):
            return super().text(step, inline)
        sides = (", ".join(inline.get(x, [self.operand(x)])[0] for x in side) for side in (step.operands, step.opposed))
        return "scaled_product([{}], [{}])".format(*sides)


class _InLong(Printer):
    powers = False

    def operand(self, name: str) -> str:
        return name if NAME.fullmatch(name) else f"number({super().operand(name)})"

    def number(self, value: sp.Expr) -> str:
        if value is sp.I or not value.is_finite:
            return f"number({'0, 1' if value is sp.I else super().number(value)})"
        ratio = value if value.is_Rational else sp.Rational(str(value.evalf(400)))
        parts = [str(n) if abs(n) < 10**400 else hex(n) for n in (ratio.p, ratio.q)]
        return f"number(fractions.Fraction({', '.join(parts)}){'' if value.is_Rational else ', 0, -1320'})"

    def test(self, step: Step, operands: list[str]) -> str:
        if step.kind in RELATIONS:
            return f"long_test({', '.join([*operands, *long_operands(step)])})"
        return f"({(' + ' if step.kind == '|' else '*').join(operands)})"

    def call(self, step: Step, operands: list[str]) -> str:
        if step.kind == "integral":
            return "number(np.nan)"
        if step.kind in ("atan", "erf", "erfc"):
            return f"long_through({_CALLS[step.kind]}, {operands[0]})"
        more = ["_scaled_bessel"] * (step.kind == "scaled_bessel")
        return "long_" + super().call(step, [*operands, *long_operands(step), *more])


def python_source(listings: Sequence[Listing]) -> str:
    functions = ["\n".join(_function(listing)) for listing in listings]
    code = "\n\n\n".join([*functions, *(_helpers()[name] for name in needed_helpers(_helpers(), functions))])
    imports = [line for name, line in _IMPORTS.items() if re.search(rf"(?<![\w.]){name}\.\w", code)]
    heading = "\n#\n".join("\n".join(f"# {line}" for line in listing.heading) for listing in listings)
    return "\n".join([heading, *imports, "", "", code, ""])


def _function(listing: Listing) -> list[str]:
    head, program, names = (
        f"def {listing.name}({', '.join(listing.parameters)}):",
        listing.forms[0][1],
        listing.arguments,
    )
    unused = set(program.arguments) - {program.result, *(x for step in program.steps for x in step.uses)}
    kinds = program.kinds | (listing.guard.forms[0][1].kinds if listing.guard else set())
    listed, floats = ", ".join(names) + "," * (len(names) == 1), "[np.multiply(_, np.float64(1)) for _ in ({})]"
    if listing.exact is None and not unused and kinds.isdisjoint(_LOSE_LABELS):
        converted = (
            f"{listed} = {floats.format(listed)}"
            if len(names) > 1
            else f"{''.join(names)} = np.multiply({''.join(names)}, np.float64(1))"
        )
        lines, value = _guarded(listing)
        return [
            '@np.errstate(divide="ignore")',
            head,
            *indented([*[converted] * bool(names), *lines, f"return {value}"]),
        ]
    first = [f"({listed}), _restored = _unlabelled({', '.join(names)})"]
    if listing.exact is None:
        first += [f"{listed} = np.broadcast_arrays(*{floats.format(listed)})"] * bool(names)
    lines, value = _guarded(listing)
    if listing.exact is None and unused and len(unused) == len(names):
        value = f"np.full({names[0]}.shape, {value})"
    return ['@np.errstate(all="ignore")', head, *indented([*first, *lines, f"return _restored({value})"])]


def _guarded(listing: Listing) -> tuple[list[str], str]:
    """The statements of a function, and its value."""
    if listing.guard is None:
        return _value(listing, "True")
    before, holds = _value(listing.guard, "True", "_guard")
    holds += " == 1" * bool(listing.guard.exact)
    lines, value = _value(listing, "_holds")
    return [*before, f"_holds = {holds}", *lines], f"_within(_holds, {value})"


def _value(listing: Listing, inside: str, prefix: str = "") -> tuple[list[str], str]:
    names, first = listing.arguments, listing.forms[0][1]
    if listing.exact is None:
        *lines, value = _printed(_Scaled() if listing.scaled else Printer(), first, names)
        return lines, value
    lines, turns = [], any(step.expr is sp.I for step in first.steps + listing.exact.steps)
    parameters = ", ".join([*names, *["_"] * (turns or not names)])

    def inner(name: str, about: str, body: list[str], result: str = "{}", more: str = "") -> str:
        *steps, value = body
        head = f"def {prefix}_{name}({more}{parameters}):"
        lines.extend(["", head, *indented([f'"""{about}"""', *steps, f"return {result.format(value)}"])])
        return f"{prefix}_{name}"

    forms = [
        inner(f"form_{n}", f"{about} Returns the value and its bound.", _printed(Printer(), program, names, True))
        for n, (about, program) in enumerate(listing.forms, 1)
    ]
    pairs = "None"
    if first.kinds <= double_double.KINDS and first.steps:
        converted = [f"{', '.join(names)}, = map(_Pair, [{', '.join(names)}])"] * bool(names)
        pairs = inner(
            "in_pairs",
            "The first form, with twice the digits.",
            [*converted, *_printed(InPairs(), first, names)],
            "({}).high",
        )
    long = inner(
        "in_long", "The formula as given, in long numbers.", _printed(_InLong(), listing.exact, names), more="_number, "
    )
    given = [*names, *(["0j"] if turns else [] if names else ["0"])]
    call = f'[{", ".join(given)}], "{listing.kinds.ljust(len(given), "i")}", [{", ".join(forms)}], {pairs}, {long}'
    return [*lines, ""], f"_first_accurate({call}{f', {inside}' * (inside != 'True')})"


def _printed(printer: Printer, program: Program, names: list[str], bounded: bool = False) -> list[str]:
    """The statements, and last the expression to return."""
    printer.kept, bounds = kept(program), Bounds(program) if bounded else None
    steps, results = (
        ([*program.steps, *bounds.steps], [program.result, bounds.total])
        if bounds
        else (program.steps, [program.result])
    )
    lines, values = printer.lines(steps, *results)
    code = (
        with_calls("\n".join([*lines, ", ".join(values)]), _CALLS, "_")
        .replace("Pair(", "_Pair(")
        .replace("__pair", "_pair")
    )
    return renamed(code, program, names, "python").split("\n")
