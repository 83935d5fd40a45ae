"""Checking what `lambdify` and `export` are asked for."""

from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import LawFunction, Moment, require_distinct_names
from symqueue.algebra.exact import exact
from symqueue.errors import DomainError, UnsupportedError
from symqueue.notation import text


def checked(args: Any, expr: Any) -> tuple[tuple[sp.Symbol, ...], sp.Expr]:
    """The arguments and the exact expression, which must depend on nothing else."""
    symbols = tuple(args) if isinstance(args, Iterable) and not isinstance(args, str | set) else (args,)
    for symbol in symbols:
        if not isinstance(symbol, sp.Symbol):
            raise DomainError(f"the arguments must be a SymPy symbol or a list of them, not {symbol!r}")
        if symbols.count(symbol) > 1:
            raise DomainError(f"the argument {text(symbol)} is listed twice")
    expr = exact(expr, "the expression")
    expr = expr.replace(lambda part: isinstance(part, sp.Derivative | sp.Subs), lambda part: part.doit(deep=False))
    missing = sorted(expr.free_symbols - {*symbols}, key=str)
    arbitrary = {
        part.law.name for part in (*expr.atoms(LawFunction), *missing) if isinstance(part, LawFunction | Moment)
    }
    if arbitrary:
        raise DomainError(
            f"the expression has the general law {' and '.join(sorted(arbitrary))} in it, which has no numbers: "
            "use a named law, or list each of its moments as an argument"
        )
    if missing:
        require_distinct_names(*missing, *(x for x in symbols if x.name in map(str, missing)))
        raise DomainError(
            f"the expression depends on {', '.join(map(text, missing))}, which is not among the arguments"
        )
    for part in sorted(expr.atoms(AppliedUndef, sp.Limit, sp.Order), key=str):
        raise UnsupportedError(f"{text(part)} has no numeric value")
    if expr.has(sp.nan, sp.zoo):
        raise DomainError(f"{text(expr)} is undefined")
    return symbols, expr


def main_variable(symbols: tuple[sp.Symbol, ...]) -> list[sp.Symbol]:
    """The transform variable if there is one, and else the first argument."""
    return [x for x in symbols if x.name in ("s", "z")][:1] or list(symbols[:1])
