"""`export`: the same forms and error bounds as `lambdify`, as source that needs no symqueue."""

from typing import Any

from symqueue.errors import DomainError, UnsupportedError
from symqueue.notation import text
from symqueue.numeric.codegen.c_source import c_source
from symqueue.numeric.codegen.identifiers import comment_lines, identifiers
from symqueue.numeric.codegen.listing import Listing
from symqueue.numeric.codegen.program import Program
from symqueue.numeric.codegen.python_source import python_source
from symqueue.numeric.codegen.removal import Form, forms
from symqueue.numeric.codegen.request import checked, main_variable
from symqueue.numeric.codegen.rewriting import prepared

_WRITERS = {"python": python_source, "c": c_source}
_MOST_STEPS = 200
"""A further form is written only if it is no longer than this."""


def export(args: Any, expr: Any, language: str = "python", name: str = "f") -> str:
    """The source of a function of `args` that is right to a relative 1e-12, and gives the limit at 0/0.

    "python" needs NumPy and SciPy, and takes real or complex arrays. "c" is C99, and takes real numbers. A name that
    is no identifier of the language, or is taken, is changed; the function's heading says to what.

    >>> import sympy as sp
    >>> from symqueue import s
    >>> print(export(s, (1 - sp.exp(-s)) / s, "c").splitlines()[0])
    /* f(s) = (1 - exp(-s))/s
    """
    if language not in _WRITERS:
        raise DomainError(f"the language must be 'python' or 'c', not {language!r}")
    if not isinstance(name, str):
        raise DomainError(f"the function's name must be text, not {name!r}")
    symbols, expr = checked(args, expr)
    function, *spelled = identifiers([name, *(symbol.name for symbol in symbols)], language)
    names, main = dict(zip(symbols, spelled, strict=True)), main_variable(symbols)
    try:
        plain = Program(Form(prepared(expr)), names, main)
    except UnsupportedError as error:
        raise UnsupportedError(f"{error}; lambdify can evaluate more than export can write") from None
    programs: list[tuple[str, Program]] = []
    for form in forms(prepared(expr), main, [x for x in symbols if x not in main]):
        program = Program(form, names, main)
        if not programs or not form.removed or len(program.steps) <= _MOST_STEPS:
            points = " and ".join(f"{text(x)} = {text(point)}" for x, point in form.removed)
            about = f"With the cancellation at {points} removed." if points else "The formula as given."
            programs.append((" ".join(comment_lines(about)), program))
    first, *more = comment_lines(f"{function}({', '.join(spelled)}) = {text(expr)}", "    ")
    renamed = [f"{new} is {text(symbol)}" for symbol, new in names.items() if new != symbol.name]
    heading = [
        first.strip(),
        *more,
        *[""] * bool(renamed),
        *comment_lines(f"Here {', '.join(renamed)}." * bool(renamed)),
    ]
    return _WRITERS[language](
        Listing(function, spelled, "".join("ri"[bool(x.is_integer)] for x in symbols), heading, programs, plain)
    )
