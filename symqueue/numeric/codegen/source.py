"""`export`: the same forms and error bounds as `lambdify`, as source that needs no symqueue."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from symqueue.errors import DomainError
from symqueue.numeric.codegen.c_source import c_source
from symqueue.numeric.codegen.identifiers import identifiers
from symqueue.numeric.codegen.listing import listing
from symqueue.numeric.codegen.python_source import python_source
from symqueue.numeric.codegen.request import Request, checked

_WRITERS = {"python": python_source, "c": c_source}


def export(
    args: Any, expr: Any, language: str = "python", name: Any = "f", assume: Any = (), style: str = "safe"
) -> str:
    """The source of a function of `args` that is right to a relative 1e-12, and gives the limit at 0/0.

    "python" needs NumPy and SciPy, and takes real or complex arrays. "c" is C99, and takes real numbers. Outside
    `assume` the value is nan. The style "plain" only removes the singularities: it is short, and has no error bound.
    A dictionary from names to expressions, or a list of expressions, gives several functions in one file. A name that
    is no identifier of the language, or is taken, is changed; the function's heading says to what.

    >>> import sympy as sp
    >>> from symqueue import s
    >>> print(export(s, (1 - sp.exp(-s)) / s, "c").splitlines()[0])
    /* f(s) = (1 - exp(-s))/s
    """
    args, assume = (list(x) if isinstance(x, Iterator) else x for x in (args, assume))
    if isinstance(expr, Mapping):
        name, expr = list(expr), list(expr.values())
    expressions = expr if isinstance(expr, list | tuple) else [expr]
    names = name if isinstance(name, list | tuple) else [name]
    return source_file([checked(args, one, assume) for one in expressions], names, language, style)


def source_file(requests: Sequence[Request], names: Sequence[str], language: str, style: str) -> str:
    """One function for each request. One name for several functions is numbered."""
    if language not in _WRITERS:
        raise DomainError(f"the language must be 'python' or 'c', not {language!r}")
    if style not in ("safe", "plain"):
        raise DomainError(f"the style must be 'safe' or 'plain', not {style!r}")
    for name in (name for name in names if not isinstance(name, str)):
        raise DomainError(f"the function's name must be text, not {name!r}")
    if len(names) == 1 and len(requests) > 1:
        names = [f"{names[0]}_{n + 1}" for n in range(len(requests))]
    if len(names) != len(requests) or not names:
        raise DomainError(f"each expression needs one name, but there are {len(requests)} and {len(names)}")
    functions = zip(requests, identifiers(names, language), strict=True)
    return _WRITERS[language]([listing(request, name, language, style == "plain") for request, name in functions])
