"""The functions that can be typed by name."""

from collections.abc import Callable, Sequence

import sympy as sp

from symqueue.reader.meaning import arithmetic
from symqueue.reader.tex import limits
from symqueue.reader.tex.tokens import Token

_OF_ONE = ("exp", "floor", "ceiling", "sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "coth", "atan", "erf", "erfc")
_INVERSES = ("asin", "acos")
_OF_TWO = ("binomial", "besseli", "besselj", "besselk", "lowergamma", "uppergamma", "expint")
_BY_COUNT: dict[str, dict[int, Callable[..., sp.Expr]]] = {
    **{name: {1: getattr(sp, name)} for name in (*_OF_ONE, *_INVERSES, "factorial")},
    **{name: {2: getattr(sp, name)} for name in _OF_TWO},
    "abs": {1: sp.Abs},
    "log": {1: sp.log, 2: sp.log},
    "Re": {1: lambda x: x},
    "Gamma": {1: sp.gamma, 2: sp.uppergamma},
    "gamma": {1: sp.gamma, 2: sp.lowergamma},
}
_GROWING = ("factorial", "binomial", "Gamma", "gamma", "lowergamma", "uppergamma", "expint")
NAMES = frozenset({*_BY_COUNT, "sqrt", "max", "min"}) - {"gamma"}


def applied(name: str, arguments: Sequence[sp.Expr], at: Token) -> sp.Expr:
    """The function at its arguments, unless the result would be undefined or enormous."""
    if name in ("max", "min") and len(arguments) > 1:
        return (sp.Max if name == "max" else sp.Min)(*arguments, evaluate=len(arguments) < 5)
    if name == "sqrt" and len(arguments) == 1:
        return arithmetic.power(arguments[0], sp.S.Half, at)
    if len(arguments) not in _BY_COUNT.get(name, ()):
        raise at.error(f"{name} cannot have {len(arguments)} argument{'s' * (len(arguments) > 1)}")
    for n, argument in enumerate(arguments):
        grows = name in _GROWING and (not n or name == "binomial")
        if grows or name in ("exp", "sinh", "cosh"):
            arithmetic.bounded(
                argument, limits.MAX_FACTORIAL if grows else limits.MAX_EXPONENT, f"the argument of {name}", at
            )
    return arithmetic.short(_BY_COUNT[name][len(arguments)](*arguments), at)


def root(radicand: sp.Expr, degree: sp.Expr, at: Token) -> sp.Expr:
    """The root under a radical sign. An odd root of a negative number is the real one."""
    exponent = arithmetic.power(degree, sp.S.NegativeOne, at)
    if not degree.is_odd or radicand.is_nonnegative or radicand.has(sp.I):
        return arithmetic.power(radicand, exponent, at)
    return sp.sign(radicand) * arithmetic.power(sp.Abs(radicand), exponent, at)
