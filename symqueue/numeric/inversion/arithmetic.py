"""Evaluating a transform in another arithmetic: on arrays of complex balls here, and on series in `kinks`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any, Generic, Self, TypeVar

import numpy as np
import sympy as sp
from flint import acb, acb_poly, arb, ctx
from numpy.typing import NDArray
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.budget import poll
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.precision import working_precision
from symqueue.algebra.roots import Root
from symqueue.errors import UnsupportedError
from symqueue.numeric.inversion import accumulation
from symqueue.numeric.inversion.continuation import continued
from symqueue.numeric.special_transforms import SpecialLST, expint

Balls = NDArray[Any]
"""An array of `flint.acb`."""

Number = TypeVar("Number")
_MAX_NEWTON_STEPS, _ROUGH_BITS = 400, 48
_MAX_EXTRA_BITS = 8192
_MAX_WRITTEN_OUT, _LONG_SUM = 200, 12


def prepared(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """`expr` with short sums written out, exponentials as `exp`, and each fixed point's argument in its equation."""

    def inlined(call: FixedPoint) -> sp.Expr:
        y = sp.Dummy("y")
        equation = call.rule.expr.xreplace(dict(zip(call.rule.variables, (y, call.point), strict=True)))
        return FixedPoint(sp.Lambda((y, sp.Dummy("x")), equation), 1)

    expr = expr.replace(_is_short_sum, _written_out).replace(expint, sp.expint)
    expr = expr.replace(lambda part: isinstance(part, FixedPoint), inlined)
    expr = expr.replace(lambda part: isinstance(part, HyperbolicFunction), lambda part: part.rewrite(sp.exp))
    return expr.replace(
        lambda part: part.is_Pow and part.exp.has(variable),
        lambda part: sp.exp(sp.expand_mul(part.exp * sp.log(part.base)), evaluate=False),
    )


def _is_short_sum(part: sp.Basic) -> bool:
    if not isinstance(part, sp.Sum | sp.Product) or len(part.limits) > 1:
        return False
    _, low, high = part.limits[0]
    return bool(low.is_Integer and high.is_Integer and 0 <= high - low < _MAX_WRITTEN_OUT)


def _written_out(part: sp.Expr) -> sp.Expr:
    k, low, high = part.limits[0]
    return (sp.Add if isinstance(part, sp.Sum) else sp.Mul)(*[part.function.subs(k, n) for n in range(low, high + 1)])


def constant(expr: sp.Expr) -> acb:
    """A number as a ball, at the working precision."""
    return _constant(expr, ctx.prec)


@lru_cache(maxsize=4096)
def _constant(expr: sp.Expr, bits: int) -> acb:
    return Evaluator({})(expr)


@lru_cache(maxsize=1024)
def nearest(number: sp.Expr) -> float:
    """The float nearest to a real number."""
    with working_precision(256):
        return float(constant(number).real)


@lru_cache(maxsize=4096)
def _symbols(expr: sp.Expr) -> frozenset[sp.Symbol]:
    return frozenset(expr.free_symbols)


@lru_cache(maxsize=4096)
def _accumulates(expr: sp.Expr) -> bool:
    return not isinstance(expr, Root) and expr.has(sp.Integral, sp.Sum)


@lru_cache(maxsize=64)
def _slope(call: FixedPoint) -> sp.Expr:
    return call.rule.expr.diff(call.rule.variables[0])


class Arithmetic(ABC, Generic[Number]):
    """Walks a `prepared` expression. A subclass says what its numbers do besides adding and multiplying."""

    def __init__(self, variable: sp.Symbol, value: Number) -> None:
        self._variable, self._known = variable, {variable: value}
        self._outer: Self | None = None

    def __call__(self, expr: sp.Expr) -> Number:
        if expr not in self._known:
            self._known[expr] = self._evaluate(expr)
        return self._known[expr]

    def _evaluate(self, expr: sp.Expr) -> Number:
        if self._variable not in _symbols(expr) and not self._is_ours(expr):
            return self.constant(constant(expr)) if self._outer is None else self._outer(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if expr.is_Pow and not _symbols(expr.exp):
            return self.power(self(expr.base), expr.exp)
        if isinstance(expr, sp.exp):
            return self.exp(self(expr.exp))
        return self.fixed_point(expr) if isinstance(expr, FixedPoint) else self.function(expr)

    def _is_ours(self, number: sp.Expr) -> bool:
        """Whether a part without the variable is evaluated here all the same."""
        return False

    def equation(self, call: FixedPoint, guess: Number) -> tuple[Number, Number]:
        """F(y) and F'(y) at y = `guess`, for the equation y = F(y)."""
        inner = self.binding(call.rule.variables[0], guess)
        return inner(call.rule.expr), inner(_slope(call))

    def binding(self, variable: sp.Symbol, value: Number) -> Self:
        """The arithmetic inside an equation, a sum or an integral with this variable."""
        inner = copy(self)
        inner._variable, inner._known, inner._outer = variable, {variable: value}, self
        return inner

    @abstractmethod
    def constant(self, value: acb) -> Number: ...

    @abstractmethod
    def power(self, base: Number, exponent: sp.Expr) -> Number: ...

    @abstractmethod
    def exp(self, exponent: Number) -> Number: ...

    @abstractmethod
    def function(self, call: sp.Expr) -> Number: ...

    @abstractmethod
    def fixed_point(self, call: FixedPoint) -> Number: ...


exp = np.frompyfunc(acb.exp, 1, 1)
_midpoints = np.frompyfunc(acb.mid, 1, 1)


def progression(first: acb, step: acb, count: int) -> Balls:
    """exp(first + k step) for k below `count`, by doubling, which keeps the balls small."""
    values = np.array([first.exp()])
    while len(values) < count:
        values = np.concatenate([values, values[: count - len(values)] * (step * len(values)).exp()])
    return values


@lru_cache(maxsize=64)
def _polynomial(expr: sp.Expr, variable: sp.Symbol, bits: int) -> acb_poly | None:
    """A sum of rational multiples of powers of the variable, which FLINT evaluates in one call."""
    terms = {}
    for c, power in (term.as_coeff_Mul() for term in sp.Add.make_args(expr)):
        base, n = (variable, sp.S.Zero) if power == 1 else power.as_base_exp()
        if base != variable or not n.is_Integer or not 0 <= n < 4 * len(expr.args) or n in terms:
            return None
        terms[int(n)] = constant(c)
    return acb_poly([terms.get(n, 0) for n in range(max(terms) + 1)])


def _expint(n: acb, x: acb) -> acb:
    """E_n(x). FLINT's series loses up to 1.5 |x| bits, and it then resorts to a slow quadrature."""
    if not n.real > 1 or x.real < 0 or not x.is_finite():
        return x.expint(n)
    if not x.real > 0:
        return acb("nan")
    slope = 2 / abs(x) if not n.real > 2 else (2 / abs(x)).min(1 / (n.real - 2))  # bounds on exp(x) E_(n-1)(x)
    with working_precision(ctx.prec + 24 + (int(3 * float(abs(x).mid())) if abs(x) < 2 * ctx.prec else 0)):
        value = x.mid().expint(n.mid())
    error = arb(0, 1) * (slope * x.rad() + n.rad() / (n.real - 1) ** 2) * (-x.real).exp()
    return value + acb(error, 0 if x.imag.is_zero() else error)


class _OnBalls(Arithmetic[Balls]):
    def _evaluate(self, expr: sp.Expr) -> Balls:
        if len(expr.args) > _LONG_SUM and (poly := _polynomial(expr, self._variable, ctx.prec)) is not None:
            return np.frompyfunc(poly, 1, 1)(self(self._variable))
        return super()._evaluate(expr)

    def _is_ours(self, number: sp.Expr) -> bool:
        return self._outer is None and _accumulates(number)

    def constant(self, value: acb) -> Balls:
        return np.array([value])

    def power(self, base: Balls, exponent: sp.Expr) -> Balls:
        return acb(1) / base if exponent == -1 else base ** self(exponent)

    def exp(self, exponent: Balls) -> Balls:
        return exp(exponent)

    def function(self, call: sp.Expr) -> Balls:
        if isinstance(call, SpecialLST):
            points = self(call.args[-1])
            return np.array(call.at_balls(Evaluator({}), points.ravel())).reshape(points.shape)
        if isinstance(call, sp.Integral | sp.Sum) and all(len(limit) == 3 for limit in call.limits):
            return self._accumulated(call)
        if isinstance(call, Root) and _symbols(call) == {self._variable}:
            points = self(self._variable)
            return np.array(list(continued(call, self._variable, points.ravel()))).reshape(points.shape)
        if isinstance(call, sp.expint):
            return np.frompyfunc(_expint, 2, 1)(*map(self, call.args))
        if call.is_Pow:
            return self(call.base) ** self(call.exp)
        arguments = [*call.ap, *call.bq, call.argument] if isinstance(call, sp.hyper) else call.args
        if not call.is_Function or not all(isinstance(argument, sp.Expr) for argument in arguments):
            raise UnsupportedError(f"a transform with {call.func.__name__} in it cannot be evaluated at complex points")
        at = np.frompyfunc(lambda *row: Evaluator(dict(zip(arguments, row, strict=True)))(call), len(arguments), 1)
        return at(*map(self, arguments))

    def _accumulated(self, call: sp.Expr) -> Balls:
        *others, (variable, low, high) = call.limits
        body = call.func(call.function, *others) if others else call.function
        axes = max(value.ndim for value in self._known.values())

        def term(values: Balls) -> Balls:
            return self.binding(variable, values)(body) + np.zeros(values.shape, object)

        if isinstance(call, sp.Integral) and low.is_finite is not False and high is not -sp.oo:
            return accumulation.integral(term, self(low), None if high is sp.oo else self(high), axes)
        if isinstance(call, sp.Sum) and low.is_Integer and (high is sp.oo or (high.is_Integer and high >= low)):
            return accumulation.series(term, int(low), None if high is sp.oo else int(high), axes)
        raise UnsupportedError(f"a transform with a range from {low} to {high} cannot be evaluated at complex points")

    def fixed_point(self, call: FixedPoint) -> Balls:
        """Newton's method, with a plain step y <- F(y) wherever it would leave the unit disc, where the root is.

        `implicit.solve_in_disc` proves its result at one point. This twin estimates its error, and serves thousands of
        nodes at once.
        """
        y = self.constant(acb(0))
        if ctx.prec > 2 * _ROUGH_BITS and self._outer is None and call.has(sp.expint, SpecialLST):
            with working_precision(_ROUGH_BITS):  # most steps need only a few digits
                rough = _OnBalls(self._variable, self(self._variable)).fixed_point(call)
                y = np.frompyfunc(lambda root: root.mid() if abs(root) < 1 else acb(0), 1, 1)(rough)
        small = arb(2) ** (16 - ctx.prec)
        for _ in range(_MAX_NEWTON_STEPS):
            poll()
            image, slope = self.equation(call, y)
            step = (image - y) / (acb(1) - slope)
            guess = y + step
            if not any(abs(move) > small * abs(new) for move, new in zip(step.flat, guess.flat, strict=True)):
                return guess + abs(step) * acb(arb(0, 2), arb(0, 2))
            y = _midpoints(np.where(abs(guess) < 1, guess, image))
        return y * acb("nan")


class Transform:
    """A function of one complex variable, given by a `prepared` expression."""

    def __init__(self, expr: sp.Expr, variable: sp.Symbol) -> None:
        self.expr, self.variable = expr, variable
        self.is_indirect = _accumulates(expr) or any(part.has(variable) for part in expr.atoms(Root))
        """Whether it holds an integral, a sum or a moving root, which cannot be followed to extreme arguments."""
        self.is_costly = self.is_indirect or any(part.has(variable) for part in expr.atoms(SpecialLST))
        """Whether each value takes a quadrature or a long sum, so that a high precision is out of reach."""

    def __call__(self, points: Balls) -> Balls:
        """The values at the working precision."""
        return np.broadcast_to(_OnBalls(self.variable, points)(self.expr), points.shape)

    def accurately(self, points: Balls) -> Balls:
        """The values at exact points, with as many more digits as cancellation in the formula takes away."""
        values, pending, extra = np.empty(len(points), object), np.arange(len(points)), 24
        allowed, most = arb(2) ** -ctx.prec, 96 if self.is_indirect else 384 if self.is_costly else _MAX_EXTRA_BITS
        while len(pending) and extra <= most:
            with working_precision(ctx.prec + extra):
                values[pending] = self(points[pending])
            pending, extra = pending[[not value.rad() < allowed for value in values[pending]]], 4 * extra
        return values
