"""Evaluating a transform in another arithmetic: on arrays of complex balls here, and on series in `kinks`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from copy import copy
from functools import lru_cache, reduce
from operator import add, mul
from typing import Any, Generic, Self, TypeVar

import numpy as np
import sympy as sp
from flint import acb, arb, ctx
from numpy.typing import NDArray
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.precision import working_precision
from symqueue.errors import UnsupportedError
from symqueue.numeric.special_transforms import SpecialLST

Balls = NDArray[Any]
"""An array of `flint.acb`."""

Number = TypeVar("Number")
_MAX_NEWTON_STEPS = 400
_MAX_EXTRA_BITS = 8192


def prepared(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """`expr` with every exponential written as `exp`, and each fixed point's argument moved into its equation."""

    def inlined(call: FixedPoint) -> sp.Expr:
        y = sp.Dummy("y")
        equation = call.rule.expr.xreplace(dict(zip(call.rule.variables, (y, call.point), strict=True)))
        return FixedPoint(sp.Lambda((y, sp.Dummy("x")), equation), 1)

    expr = expr.replace(lambda part: isinstance(part, FixedPoint), inlined)
    expr = expr.replace(lambda part: isinstance(part, HyperbolicFunction), lambda part: part.rewrite(sp.exp))
    return expr.replace(
        lambda part: part.is_Pow and part.exp.has(variable),
        lambda part: sp.exp(sp.expand_mul(part.exp * sp.log(part.base)), evaluate=False),
    )


def constant(expr: sp.Expr) -> acb:
    """A number as a ball, at the working precision."""
    return Evaluator({})(expr)


@lru_cache(maxsize=1024)
def nearest(number: sp.Expr) -> float:
    """The float nearest to a real number."""
    with working_precision(256):
        return float(constant(number).real)


@lru_cache(maxsize=4096)
def _symbols(expr: sp.Expr) -> frozenset[sp.Symbol]:
    return frozenset(expr.free_symbols)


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
        if self._variable not in _symbols(expr):
            return self.constant(constant(expr)) if self._outer is None else self._outer(expr)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if expr.is_Pow and not _symbols(expr.exp):
            return self.power(self(expr.base), expr.exp)
        if isinstance(expr, sp.exp):
            return self.exp(self(expr.exp))
        return self.fixed_point(expr) if isinstance(expr, FixedPoint) else self.function(expr)

    def equation(self, call: FixedPoint, guess: Number) -> tuple[Number, Number]:
        """F(y) and F'(y) at y = `guess`, for the equation y = F(y)."""
        inner, y = copy(self), call.rule.variables[0]
        inner._variable, inner._known, inner._outer = y, {y: guess}, self
        return inner(call.rule.expr), inner(_slope(call))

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


class _OnBalls(Arithmetic[Balls]):
    def constant(self, value: acb) -> Balls:
        return np.array([value])

    def power(self, base: Balls, exponent: sp.Expr) -> Balls:
        return acb(1) / base if exponent == -1 else base ** self(exponent)

    def exp(self, exponent: Balls) -> Balls:
        return exp(exponent)

    def function(self, call: sp.Expr) -> Balls:
        if isinstance(call, SpecialLST):
            return np.array(call.at_balls(Evaluator({}), self(call.args[-1])))
        if not call.is_Function or not all(isinstance(argument, sp.Expr) for argument in call.args):
            raise UnsupportedError(f"a transform with {call.func.__name__} in it cannot be evaluated at complex points")
        columns = np.broadcast_arrays(*map(self, call.args))
        return np.array([Evaluator(dict(zip(call.args, row, strict=True)))(call) for row in zip(*columns, strict=True)])

    def fixed_point(self, call: FixedPoint) -> Balls:
        """Newton's method, with a plain step y <- F(y) wherever it would leave the unit disc, where the root is."""
        y, small = self.constant(acb(0)), arb(2) ** (16 - ctx.prec)
        for _ in range(_MAX_NEWTON_STEPS):
            image, slope = self.equation(call, y)
            step = (image - y) / (acb(1) - slope)
            guess = y + step
            if not any(abs(move) > small * abs(new) for move, new in zip(step, guess, strict=True)):
                return guess + abs(step) * acb(arb(0, 2), arb(0, 2))
            y = _midpoints(np.where(abs(guess) < 1, guess, image))
        return y * acb("nan")


class Transform:
    """A function of one complex variable, given by a `prepared` expression."""

    def __init__(self, expr: sp.Expr, variable: sp.Symbol) -> None:
        self.expr, self.variable = expr, variable
        self.is_costly = any(part.has(variable) for part in expr.atoms(SpecialLST, sp.Integral, sp.Sum))
        """Whether each value takes a quadrature or a long sum, so that a high precision is out of reach."""

    def __call__(self, points: Balls) -> Balls:
        """The values at the working precision."""
        return np.broadcast_to(_OnBalls(self.variable, points)(self.expr), points.shape)

    def accurately(self, points: Balls) -> Balls:
        """The values at exact points, with as many more digits as cancellation in the formula takes away."""
        values, pending, extra = np.empty(len(points), object), np.arange(len(points)), 24
        allowed = arb(2) ** -ctx.prec
        while len(pending) and extra <= _MAX_EXTRA_BITS:
            with working_precision(ctx.prec + extra):
                values[pending] = self(points[pending])
            pending, extra = pending[[not value.rad() < allowed for value in values[pending]]], 4 * extra
        return values
