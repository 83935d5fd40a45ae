"""Laplace transforms of modified Bessel functions, derived from Bessel's equation, and inversion by them.

The transform variable is written p = c (w + 1/w)/2 with 0 < w < 1, which makes sqrt(p^2 - c^2) rational in w.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.limits import limit
from symqueue.algebra.tidy import factored, tidied, tidy
from symqueue.calculus.exponential_terms import terms_of
from symqueue.errors import DomainError, UndecidedError, UnsupportedError
from symqueue.methods.derivation import Derivation
from symqueue.notation import text

_V, _C, _W, _T = (sp.Dummy(name, positive=True) for name in "vcwt")


def bessel_transform(order: Any, scale: Any, w: Any) -> Derivation:
    """The steps to the transform of I_order(scale t) at p = scale (w + 1/w)/2, for an order above -1.

    >>> w = sp.Symbol("w", positive=True)
    >>> bessel_transform(0, 2, w).result
    w/((1 - w)*(w + 1))
    """
    values, steps = {_V: exact(order), _C: exact(scale), _W: exact(w)}, Derivation()
    for step in _pair():
        steps.step(step.text, step.value.xreplace(values), step.name)  # type: ignore[union-attr]
    return steps


@cache
def _pair() -> Derivation:
    steps, weights = Derivation(), [-((_C * _T) ** 2) - _V**2, _T, _T**2]
    y = sp.besseli(_V, _C * _T)
    _vanishes(sum(weight * y.diff(_T, k) for k, weight in enumerate(weights)), "Bessel's equation")
    steps.step("`I_v(ct)` obeys Bessel's equation, with these weights for `y`, `y'` and `y''`", weights)
    transform_of_solution(steps, weights, (_C * _T / 2) ** _V / sp.gamma(_V + 1), _T, _V, _C, _W)
    return steps


def transform_of_solution(
    steps: Derivation,
    weights: Sequence[sp.Expr],
    first: sp.Expr,
    t: sp.Symbol,
    order: sp.Expr,
    c: sp.Expr,
    w: sp.Symbol,
) -> sp.Expr:
    """The transform at p = c (w + 1/w)/2 of the solution of Bessel's equation that starts like `first`.

    `weights` are the equation's coefficients of y, y' and y'', which are polynomials in t.
    """
    p, root, r = c * (w + 1 / w) / 2, c * (1 / w - w) / 2, sp.Dummy("r", real=True)
    trial, total = w**r / root, sp.S.Zero
    growth = factored(trial.diff(w) / trial)
    for k, weight in enumerate(weights):  # a derivative becomes a factor p, and a factor t becomes -d/dp
        multiple = p**k
        for coefficient in reversed(sp.Poly(weight, t).all_coeffs()):
            total += coefficient * multiple
            multiple = factored(-(multiple.diff(w) + multiple * growth) / p.diff(w))
    steps.step("Transform the equation, in which the initial values drop out. Try", trial, "F(p)")
    left = steps.step("That leaves `F(p)` times this, so `r = v` or `r = -v`", factored(total))
    _vanishes(left.xreplace({r: order}), "the transformed equation")
    words = "For large `p`, the transform is that of the first term of the series; so `r = v`"
    leading, trial = steps.integral(words, first * sp.exp(-c / (2 * w) * t), (t, 0, sp.oo)), trial.xreplace({r: order})
    return steps.step("Match the constant", factored(limit(tidied(leading / trial), w, 0) * trial), "F(p)")


def _vanishes(expr: sp.Expr, what: str) -> None:
    if tidied(expr) != 0:
        raise DomainError(f"{what} is not satisfied")


def invert(transform: Any, w: sp.Symbol, scale: Any, t: Any, assume: Any = (), unit: Any = None) -> sp.Expr:
    """The function of t whose transform at p = scale (w + 1/w)/2 is given, as a sum of Bessel functions.

    `unit` is the transform of I_0(scale t), if that is to be taken from elsewhere.

    >>> w, t = sp.symbols("w t", positive=True)
    >>> invert(w, w, 1, t)
    besseli(1, t)/t
    """
    facts, x = [c for c in exact_conditions(assume) if not c.has(w)], sp.Dummy("x", real=True)
    unit = bessel_transform(0, scale, w).result if unit is None else unit
    field, parts = Field(facts), []
    for term in terms_of(field, tidied(exact(transform) / unit, assume).xreplace({w: sp.exp(x)}), x):
        order = tidy(field, term.rate)
        if term.power:
            raise UnsupportedError(f"{text(transform)} is not a sum of transforms of Bessel functions")
        if field.signs(term.rate + 1) != {1}:
            raise UndecidedError(f"the order {text(order)} is not shown to be above -1")
        parts.append(term.scale * field(sp.besseli(order, scale * t)))
    return tidy(field, field.ring.total(parts))
