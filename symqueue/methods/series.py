"""Statements for every n: the general coefficient of a power series, geometric series, and induction."""

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact_conditions
from symqueue.algebra.tidy import factored, tidied
from symqueue.calculus.piecewise import decide
from symqueue.errors import UndecidedError, UnsupportedError
from symqueue.methods.derivation import Derivation
from symqueue.methods.letters import put
from symqueue.notation import text


def coefficient(expr: sp.Expr, x: sp.Symbol, power: sp.Expr) -> sp.Expr:
    """The coefficient of x^power, for a `power` that may be a symbol. A series is integrated term by term.

    >>> x, k = sp.symbols("x k")
    >>> n = sp.Symbol("n", positive=True, integer=True)
    >>> coefficient(1 + x * sp.Sum(k * x**k, (k, 0, sp.oo)), x, n)
    n - 1
    """
    if expr.is_Add:
        return sp.Add(*[coefficient(term, x, power) for term in expr.args])
    constant, rest = expr.as_independent(x, as_Add=False)
    shift, rest = _without_power(rest, x)
    if rest == 1:
        return constant * int(_holds(sp.Eq(power, shift), expr))
    if rest.is_Add:
        return constant * coefficient(rest, x, power - shift)
    if isinstance(rest, sp.Integral) and not sp.Tuple(*rest.limits).has(x):
        inner = coefficient(rest.function, x, power - shift)
        return constant * sp.Integral(inner, *rest.limits) if inner != 0 else inner
    if isinstance(rest, sp.Sum) and len(rest.limits) == 1 and rest.limits[0][2] is sp.oo:
        (k, first, _), (exponent, term) = rest.limits[0], _without_power(rest.function, x)
        if not term.has(x) and not (exponent - k).has(k):
            index = power - shift - (exponent - k)
            return constant * term.xreplace({k: index}) if _holds(index >= first, expr) else sp.S.Zero
    raise UnsupportedError(f"{text(expr)} is not a power series in {x}")


def _without_power(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """n and f, where `expr` is x^n f."""
    parts = [factor.as_base_exp() for factor in sp.Mul.make_args(expr)]
    return sp.Add(*[n for base, n in parts if base == x]), sp.Mul(*[base**n for base, n in parts if base != x])


def _holds(test: sp.Basic, expr: sp.Expr) -> bool:
    if test not in (sp.true, sp.false):
        raise UnsupportedError(f"the coefficient of {text(expr)} depends on whether {text(test)}")
    return bool(test)


def geometric(term: sp.Expr, limits: Sequence[Any], power: sp.Symbol, assume: Any = ()) -> sp.Expr:
    """The sum up to infinity of terms c r^(power n), for a positive `power` and a ratio r that is shown to be below 1.

    >>> x, v, n = sp.symbols("x v n", positive=True)
    >>> geometric(x ** (v * n), (n, 0, sp.oo), v, x < 1)
    1/(1 - x**v)
    """
    (n, first, last), facts = limits, exact_conditions(assume)
    scale = tidied(term.subs(n, 0), facts)
    ratio = factored((term.subs(n, 1) / scale).subs(power, 1), facts)
    if last is not sp.oo or not power.is_positive or tidied(term - scale * ratio ** (power * n), facts) != 0:
        raise UnsupportedError(f"the sum of {text(term)} is not a geometric series")
    if not (decide(ratio > 0, facts) and decide(ratio < 1, facts)):
        raise UndecidedError(f"the series converges only if {text(ratio)} is between 0 and 1: assume that")
    return scale * ratio ** (power * first) / (1 - ratio**power)


def induction(steps: Derivation, formula: sp.Expr, n: sp.Symbol, term: sp.Expr, recursion: sp.Expr) -> sp.Tuple:
    """`formula` at n = 0, and by how much it exceeds what the `recursion` for `term` makes of its value at n - 1.

    If the first is the sequence's starting value and the second is 0, the formula holds for every n.

    >>> from symqueue.methods.letters import letter
    >>> a, n = letter("a_{#}"), sp.Symbol("n", positive=True, integer=True)
    >>> induction(Derivation(), 3 * n + 1, n, a(n), a(n - 1) + 3)
    (1, 0)
    """
    first = steps.step("The base of the induction: the formula at `n = 0`", formula.subs(n, 0))
    following = steps.evaluate(
        "The step: put the formula for `n - 1` into the recursion", put(recursion, {term: formula})
    )
    return sp.Tuple(first, steps.step("Subtract that from the formula for `n`; this must be 0", formula - following))
