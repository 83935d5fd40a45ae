"""Listings as one C99 file.

What belongs to one function has that function's name in its own. Each shared helper has an include guard, so any number
of exports can be pasted into one file.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache, reduce
from importlib.resources import files

import sympy as sp

from symqueue.errors import UnsupportedError
from symqueue.numeric.codegen.error_bounds import LIMIT, Bounds
from symqueue.numeric.codegen.listing import Listing, kept, long_operands, must_scale, needed_helpers
from symqueue.numeric.codegen.naming import renamed
from symqueue.numeric.codegen.printing import Printer, indented, with_calls
from symqueue.numeric.codegen.program import NAME, RELATIONS, Body, Program, Step, every_step

_LIBRARY = ("exp", "expm1", "log", "log1p", "sqrt", "pow", "floor", "ceil", "sin", "cos", "atan", "erf", "erfc")
_CALLS = {
    **{name: name for name in _LIBRARY},
    "abs": "fabs",
    "abs_real": "fabs",
    "gamma": "tgamma",
    "log_gamma": "lgamma",
}


@cache
def _helpers() -> dict[str, str]:
    """Each block of the headers, by the name that it defines."""
    texts = (
        files("symqueue.numeric.codegen").joinpath(name).read_text(encoding="utf-8")
        for name in ("runtime.h", "long_numbers.h", "long_functions.h")
    )
    blocks = [block for text in texts for block in text.strip().split("\n\n")[1:]]
    names = (re.search(r"^static [\w ]+ (\w+)\(|\} (\w+);|\(\*(\w+)\)", block, re.MULTILINE) for block in blocks)
    return {"".join(name.groups("")): block for name, block in zip(names, blocks, strict=True) if name}


class _InDoubles(Printer):
    """Bodies become functions of their own, in `hoisted`, and are passed the values that they read."""

    powers, kind, scaled = False, "double", False

    def __init__(self, suffix: str) -> None:
        self.suffix, self.hoisted = suffix, dict[str, str]()

    def statement(self, step: Step, text: str) -> str:
        return f"{self.kind} {step.name} = {text};"

    def body(self, body: Body) -> Iterator[str]:
        lines, (result,) = self.lines(body.steps, body.result)
        read = [f"{self.kind} {name} = ((const {self.kind} *)sq_x)[{n}];" for n, name in enumerate(body.captured)]
        head = f"static {self.kind} {self._named(body)} ({self.kind} {body.variable}, const void *sq_x)"
        sized = [f"int sq_n = {body.variable}.n;"] * any("sq_n" in line for line in (*lines, result))
        self.hoisted[head] = _function(head, [*sized, *read, *lines, f"return {result};"], [body.variable, "sq_x"])
        return iter(())

    def _named(self, body: Body) -> str:
        return f"sq_body_{body.name[1:]}_{self.suffix}"

    def text(self, step: Step, inline: dict[str, tuple[str, int]]) -> str:
        if not (self.scaled and must_scale(step)):
            return super().text(step, inline)
        factors = [inline.get(x, [self.operand(x)])[0] for x in step.operands + step.opposed]
        return f"scaled_product({len(step.operands)}, {len(step.opposed)}, (const double[]){{{', '.join(factors)}}})"

    def operand(self, name: str) -> str:
        return super().operand(name) if len(name) < 9 else name

    def number(self, value: sp.Expr) -> str:
        return repr(float(value)).replace("inf", "INFINITY").replace("nan", "NAN")

    def test(self, step: Step, operands: list[str]) -> str:
        return f" {step.kind * (1 + (step.kind in '&|'))} ".join(operands)

    def call(self, step: Step, operands: list[str]) -> str:
        passed = [
            f"{self._named(body)}, "
            + (f"(const {self.kind}[]){{{', '.join(body.captured)}}}" if body.captured else "0")
            for body in step.bodies
        ]
        return f"{step.kind}({', '.join([*passed, *operands])})"


class _InLong(_InDoubles):
    kind = "sq_long"

    def operand(self, name: str) -> str:
        return name if NAME.fullmatch(name) else f"of({name}, sq_n)"

    def _whole(self, n: int) -> str:
        """A whole number of any size, from pieces that doubles hold exactly."""
        if abs(n) < 2**53:
            return f"of({n}.0, sq_n)"
        pieces = [f"{(abs(n) >> shift) % 2**48 * (1 if n > 0 else -1)}.0" for shift in range(0, n.bit_length(), 48)]
        return f"long_whole({len(pieces)}, (const double[]){{{', '.join(pieces)}}}, sq_n)"

    def number(self, value: sp.Expr) -> str:
        if not value.is_finite:
            return f"of({super().number(value)}, sq_n)"
        ratio = value if value.is_Rational else sp.Rational(str(value.evalf(130)))
        text = self._whole(ratio.p) if ratio.q == 1 else f"div({self._whole(ratio.p)}, {self._whole(ratio.q)})"
        return text if value.is_Rational else f"blurred({text}, -425)"

    def text(self, step: Step, inline: dict[str, tuple[str, int]]) -> str:
        operands, opposed = (
            [inline.get(x, [self.operand(x)])[0] for x in side] for side in (step.operands, step.opposed)
        )
        if step.kind in ("sum", "|"):
            total = reduce("add({}, 1, {})".format, operands or [self.operand("0")])
            return reduce("add({}, -1, {})".format, opposed, total)
        if step.kind in ("product", "&"):
            return reduce("div({}, {})".format, opposed, reduce("mul({}, {})".format, operands or [self.operand("1")]))
        if step.kind == "number":
            return self.number(step.expr)
        if step.kind in RELATIONS:
            return f"long_test({', '.join([*operands, *long_operands(step)])})"
        if step.kind in ("atan", "erf", "erfc"):
            return f"long_through({step.kind}, {operands[0]})"
        return "long_" + self.call(step, [*operands, *long_operands(step)]).replace("abs_real(", "abs(")


def c_source(listings: Sequence[Listing]) -> str:
    parts = [part for listing in listings for part in _functions(listing, listing.name)]
    helpers = [
        f"#ifndef {name.upper()}_DEFINED\n#define {name.upper()}_DEFINED\n{_helpers()[name]}\n#endif"
        for name in needed_helpers(_helpers(), parts)
    ]
    heading = "\n\n   ".join("\n   ".join(listing.heading) for listing in listings)
    note = "\n   Link with -lm, and do not compile with -ffast-math." * any(listing.exact for listing in listings)
    declared = ["\n".join(f"{_signature(listing, listing.name)};" for listing in listings)] * bool(helpers)
    return "\n\n".join([f"/* {heading}{note} */\n#include <math.h>", *declared, *helpers, *parts]) + "\n"


def _signature(listing: Listing, name: str, more: str = "") -> str:
    return f"double {name}({', '.join([*(f'double {x}' for x in listing.parameters), *[more] * bool(more)]) or 'void'})"


def _functions(listing: Listing, name: str) -> list[str]:
    """The function called `name`, after those that it needs."""
    if any(step.expr is sp.I for step in every_step(listing.forms[0][1].steps)):
        raise UnsupportedError("the imaginary unit cannot be written in C: export to Python")
    parts, lines, passed = list[str](), list[str](), ", ".join(listing.parameters)
    if listing.guard and listing.guard.exact:
        parts += _functions(listing.guard, f"sq_holds_{name}")
        lines.append(f"if (sq_holds_{name}({passed}) != 1) return NAN;")
    elif listing.guard:
        *steps, holds = _printed(_InDoubles(f"holds_{name}"), listing.guard.forms[0][1], listing, parts)
        lines += [*steps, f"if (!({holds})) return NAN;"]
        lines = ["{", *indented(lines), "}"] if steps else lines
    if listing.exact is None:
        printer = _InDoubles(name)
        printer.scaled = listing.scaled
        *steps, value = _printed(printer, listing.forms[0][1], listing, parts)
        lines += [*steps, f"return {value};"]
    else:
        lines.append("double sq_value;")
        for n, (about, program) in enumerate(listing.forms, 1):
            form = f"form_{n}_{name}"
            *steps, value, bound = _printed(_InDoubles(form), program, listing, parts, Bounds(program))
            head = f"/* {about} Returns the bound. */\nstatic {_signature(listing, f'sq_{form}', 'double *sq_value')}"
            parts.append(_function(head, [*steps, f"*sq_value = {value};", f"return {bound};"], listing.parameters))
            call = f"sq_{form}({', '.join([*listing.parameters, '&sq_value'])})"
            lines.append(f"if ({call} <= {LIMIT} && isfinite(sq_value)) return sq_value;")
        *steps, value = _printed(_InLong(f"long_{name}"), listing.exact, listing, parts)
        used = set(re.findall(r"\w+", " ".join([*steps, value])))
        read = [f"sq_long {x} = sq_x[{n}];" for n, x in enumerate(listing.arguments) if x in used]
        head = (
            "/* The formula as given, in long numbers. */\n"
            f"static sq_long sq_given_{name}(int sq_n, const sq_long *sq_x)"
        )
        parts.append(_function(head, [*read, *steps, f"return {value};"], ["sq_n", "sq_x"]))
        point = f"{len(listing.arguments)}, (const double[]){{{', '.join(listing.arguments) or 0}}}"
        lines.append(f'return sq_value_or_limit(sq_given_{name}, {point}, "{listing.kinds}");')
    head = "static " * (name != listing.name) + _signature(listing, name)
    return [*parts, _function(head, lines, listing.parameters)]


def _printed(
    printer: _InDoubles, program: Program, listing: Listing, parts: list[str], bounds: Bounds | None = None
) -> list[str]:
    """The statements, and last the results. The functions for the bodies are added to `parts`."""
    printer.kept = kept(program)
    steps, results = (
        ([*program.steps, *bounds.steps], [program.result, bounds.total])
        if bounds
        else (program.steps, [program.result])
    )
    lines, values = printer.lines(steps, *results)
    code = "\f".join([*printer.hoisted.values(), "\n".join([*lines, *values])])
    code = with_calls(code, _CALLS, "sq_").replace(f"{printer.suffix} (", f"{printer.suffix}(")
    *bodies, main = renamed(code, program, listing.arguments, "c", [listing.name]).split("\f")
    parts += bodies
    return main.split("\n")


def _function(head: str, lines: list[str], parameters: Sequence[str]) -> str:
    words = set(re.findall(r"\w+", " ".join(lines)))
    unused = [f"(void){name};" for name in parameters if name not in words]
    return "\n".join([head, "{", *indented([*unused, *lines]), "}"])
