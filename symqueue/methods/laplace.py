"""Laplace transforms of formulas that are built from Bessel functions, by a table of pairs."""

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symqueue.algebra.tidy import tidied
from symqueue.errors import UnsupportedError
from symqueue.notation import text


class Pair(NamedTuple):
    """A function of time that holds one Bessel function of the symbolic `order`, and its transform."""

    order: sp.Symbol
    function: sp.Expr
    transform: sp.Expr


def by_table(expr: sp.Expr, t: sp.Symbol, table: Sequence[Pair]) -> sp.Expr:
    """The transform of a sum of constant multiples of the table's functions. A series is transformed term by term.

    >>> t, v, p = sp.symbols("t v p", positive=True)
    >>> by_table(3 * sp.besseli(2, t) / t, t, [Pair(v, v * sp.besseli(v, t) / t, p**v)])
    3*p**2/2
    """
    constant, rest = expr.as_independent(t, as_Add=False)
    if isinstance(rest, sp.Sum) and not sp.Tuple(*rest.limits).has(t):
        return constant * sp.Sum(by_table(rest.function, t, table), *rest.limits)
    if rest.is_Add:
        return constant * sp.Add(*[by_table(term, t, table) for term in rest.args])
    for part in sp.Mul.make_args(rest):
        if part.is_Add and part.has(sp.besseli):
            return constant * sp.Add(*[by_table(rest / part * term, t, table) for term in part.args])
    for call in rest.atoms(sp.besseli):
        for order, function, transform in table:
            if t not in (ratio := tidied(rest / function.xreplace({order: call.order}))).free_symbols:
                return sp.powsimp(constant * ratio * transform.xreplace({order: call.order}))
    raise UnsupportedError(f"the table has no transform of {text(rest)}")


def convolved(expr: sp.Expr, t: sp.Symbol, u: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """f(u) and g(t), where `expr` is a constant times the integral of f(t - x) g(x) over 0 < x < t."""
    constant, integral = expr.as_independent(t, as_Add=False)
    if isinstance(integral, sp.Integral) and [bounds[1:] for bounds in integral.limits] == [(0, t)]:
        (x,) = integral.variables
        f, g = integral.function.subs(t, u + x).as_independent(x, as_Add=False)
        if u not in g.free_symbols:
            return f, constant * g.subs(x, t)
    raise UnsupportedError(f"{text(expr)} is not a convolution over 0 < x < {t}")
