"""A listing as one C99 file."""

import re
from functools import cache, reduce
from importlib.resources import files

import sympy as sp

from symqueue.errors import UnsupportedError
from symqueue.numeric.codegen.listing import METHOD, Listing, needed, with_calls
from symqueue.numeric.codegen.program import LIMIT, SPECIAL, Program, Step

_LIBRARY = ("exp", "expm1", "log", "log1p", "sqrt", "pow", "floor", "ceil", "sin", "cos", "atan", "erf", "erfc")
_CALLS = {**{name: name for name in _LIBRARY}, "abs": "fabs", "abs_real": "fabs", "gamma": "tgamma"}
_TESTS = ("<", "<=", ">", ">=", "==", "!=", "&", "|")
_IN_LONG_NUMBERS = {
    "expm1": "sq_add(sq_exp({0}), -1, sq_of(1, sq_n))",
    "log1p": "sq_log(sq_add({0}, 1, sq_of(1, sq_n)))",
    "sqrt": "sq_pow({0}, sq_of(0.5, sq_n))",
    "pow": "sq_pow({0}, {1})",
    "cos": "sq_circular({0}, 0)",
    "sin": "sq_circular({0}, 1)",
    "where": "{0} ? {1} : {2}",
    **dict.fromkeys(("abs", "abs_real"), "sq_abs({0})"),
    **{kind: f"sq_of({kind}(sq_double({{0}})), sq_n)" for kind in ("floor", "ceil")},
    **{kind: f"sq_{kind}({{0}})" for kind in ("exp", "log")},
}


@cache
def _helpers() -> dict[str, str]:
    blocks = (
        files("symqueue.numeric.codegen").joinpath("runtime.h").read_text(encoding="utf-8").strip().split("\n\n")[1:]
    )
    names = (re.search(r"^static [\w ]+ (\w+)\(|\} (\w+);|\(\*(\w+)\)", block, re.MULTILINE) for block in blocks)
    return {"".join(name.groups("")): block for name, block in zip(names, blocks, strict=True) if name}


def c_source(listing: Listing) -> str:
    for step in listing.plain.steps:
        if step.number is sp.I or step.kind in ("lower_gamma", "upper_gamma"):
            what = "the imaginary unit" if step.number is sp.I else "the incomplete gamma function"
            raise UnsupportedError(f"{what} cannot be written in C: export to Python")
    names, count = listing.arguments, len(listing.arguments)
    parameters, unused = [f"double {name}" for name in names], [f"(void){name};" for name in names]
    signature = f"double {listing.name}({', '.join(parameters) or 'void'})"
    limit = " - ".join([str(LIMIT), *(f"sq_slight({name})" for name in names)])
    main, parts = [f"double sq_x[] = {{{', '.join(names) or 0}}}, sq_limit = {limit}, sq_value;"], []
    for n, (about, program) in enumerate(listing.forms, 1):
        taken = ", ".join([*parameters, "double *sq_value"])
        head = f"/* {about} Returns the bound. */\nstatic double sq_form_{n}({taken})"
        parts.append(_function(head, _in_doubles(program), unused))
        main.append(
            f"if (sq_form_{n}({', '.join([*names, '&sq_value'])}) <= sq_limit && isfinite(sq_value)) return sq_value;"
        )
    body = [f"sq_long {name} = sq_x[{n}];" for n, name in enumerate(names)]
    body += [
        f"{'int' if step.kind in _TESTS else 'sq_long'} {step.name} = {_in_long_numbers(step)};"
        for step in listing.plain.steps
    ]
    head = "/* The formula as given, in long numbers. */\nstatic sq_long sq_given(int sq_n, const sq_long *sq_x)"
    parts.append(
        _function(head, [*body, f"return {_long(listing.plain.result)};"], [*unused, "(void)sq_n;", "(void)sq_x;"])
    )
    parts.append(
        _function(signature, [*main, f'return sq_value_or_limit(sq_given, {count}, sq_x, "{listing.whole}");'], [])
    )
    heading = "\n   ".join([*listing.heading, "", *METHOD, "Link with -lm, and do not compile with -ffast-math."])
    top = [f"/* {heading} */".replace("   \n", "\n"), "#include <float.h>\n#include <math.h>", f"{signature};"]
    return "\n\n".join([*top, *needed(_helpers(), parts), *parts]) + "\n"


def _function(head: str, lines: list[str], casts: list[str]) -> str:
    """`casts` mark names as used, and are kept only for those that are not."""
    words = re.findall(r"\w+", " ".join(line.partition("=")[2] or line for line in lines))
    unused = [cast for cast in casts if cast[6:-1] not in words]
    return "\n".join([head, "{", *(f"    {line}" for line in (*lines[:-1], *unused, lines[-1])), "}"])


def _in_doubles(program: Program) -> list[str]:
    def line(step: Step) -> str:
        number = step.number is not None and repr(float(step.number)).replace("inf", "INFINITY")
        kind = "int" if step.kind in _TESTS else "double"
        return f"{kind} {step.name} = {number or with_calls(step.text, _CALLS, 'sq_')};"

    bounds = [line(step) for step in program.bounds]
    comment = ["/* Relative errors, in roundings */"] * bool(bounds)
    return [*map(line, program.steps), *comment, *bounds, f"*sq_value = {program.result};", f"return {program.bound};"]


def _long(operand: str) -> str:
    return operand if operand[0].isalpha() else f"sq_of({operand}, sq_n)"


def _whole(n: int) -> str:
    """A whole number of any size, from pieces that doubles hold exactly."""
    if abs(n) < 2**53:
        return f"sq_of({n}.0, sq_n)"
    return f"sq_add(sq_mul({_whole(n >> 48)}, sq_of(0x1p48, sq_n)), 1, {_whole(n % 2**48)})"


def _in_long_numbers(step: Step) -> str:
    operands, opposed = ([_long(operand) for operand in part] for part in (step.operands, step.opposed))
    if step.number is not None:
        value = step.number if step.number.is_Rational else sp.Rational(str(step.number.evalf(130)))
        return f"sq_div({_whole(value.p)}, {_whole(value.q)})"
    if step.kind == "sum":
        total = reduce("sq_add({}, 1, {})".format, operands or [_long("0")])
        return reduce("sq_add({}, -1, {})".format, opposed, total)
    if step.kind == "product":
        return reduce("sq_div({}, {})".format, opposed, reduce("sq_mul({}, {})".format, operands or [_long("1")]))
    if step.kind in _IN_LONG_NUMBERS:
        return _IN_LONG_NUMBERS[step.kind].format(*operands)
    doubles = [f"sq_double({operand})" for operand in operands]
    if step.kind in SPECIAL.values():
        call = f"{_CALLS.get(step.kind, f'sq_{step.kind}')}({', '.join(doubles)}"
        return f"sq_through({operands[-1]}, {call}), {call}*(1 + 1e-9)))"
    return f" {step.kind} ".join(operands if step.kind in "&|" else doubles)
