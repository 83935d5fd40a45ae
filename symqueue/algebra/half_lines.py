"""Bounds on a function over a half-line, which a ball cannot hold, from where it rises and falls."""

from functools import reduce

import sympy as sp
from flint import acb, arb

from symqueue.algebra.balls import Evaluator

Range = tuple[arb, arb]
"""A lower and an upper bound, each exact or infinite."""

_INFINITY = arb("inf")
_EVERYTHING = (-_INFINITY, _INFINITY)
_MAX_DERIVATIVES = 12


def keeps_sign_beyond(expr: sp.Expr, t: sp.Symbol, start: arb, evaluator: Evaluator) -> bool:
    """Whether `expr` is shown to have no zero for t >= `start` > 0."""
    bounds = _HalfLine(t, start, evaluator)
    sign = bounds.at_start(expr)
    if sign.contains(0):
        return False
    poly = expr.as_poly(t) if expr.is_polynomial(t) else None
    if poly is not None:  # the leading term outweighs the others
        first, *others = [abs(evaluator(c)) / start**k for k, c in enumerate(poly.all_coeffs())]
        return bool(first > sum(others, arb(0)))
    expr = expr if sign > 0 else -expr
    for order in range(_MAX_DERIVATIVES):  # it starts positive, and rises if its derivative does not turn negative
        low, high = bounds(expr)
        if low > 0 or (order and low >= 0):
            return True
        if not bounds.smooth or high < 0 or not bounds.at_start(expr) > 0 or sp.count_ops(expr) > 300:
            break
        expr = expr.diff(t)
    return False


def _range(*balls: arb) -> Range:
    if any(ball.is_nan() for ball in balls):
        return _EVERYTHING
    return min(ball.lower() for ball in balls), max(ball.upper() for ball in balls)


def _times(a: Range, b: Range) -> Range:
    return _range(*[arb(0) if x.is_zero() or y.is_zero() else x * y for x in a for y in b])


def _exp(x: arb) -> arb:
    return x.exp() if x.is_finite() else x if x > 0 else arb(0)


def _log(x: arb) -> arb:
    return -_INFINITY if x.is_zero() else x.log() if x.is_finite() else x


class _HalfLine:
    def __init__(self, t: sp.Symbol, start: arb, evaluator: Evaluator) -> None:
        self.t, self.start, self.evaluator = t, start, evaluator.at({t: acb(start)})
        self.smooth = True
        """Whether all that was bounded so far is known to be real and differentiable on the half-line."""

    def at_start(self, expr: sp.Expr) -> arb:
        ball = self.evaluator(expr)
        return ball.real if ball.imag.is_zero() else arb("nan")

    def __call__(self, expr: sp.Expr) -> Range:
        if self.t not in expr.free_symbols:
            return _range(self.at_start(expr))
        if expr == self.t:
            return self.start, _INFINITY
        if expr.is_Add:
            return _range(*[sum(ends, arb(0)) for ends in zip(*map(self, expr.args), strict=True)])
        if expr.is_Mul:
            return self._product(expr)
        if isinstance(expr, sp.exp):
            return _range(*map(_exp, self(expr.args[0])))
        if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0:
            return reduce(_times, [self(expr.base)] * int(expr.exp))
        if isinstance(expr, sp.log | sp.Pow):
            low, high = self(expr.args[0])
            sign = arb(1)
            if high < 0 and expr.is_Pow and expr.exp.is_Integer:
                low, high, sign = -high, -low, arb(-1 if expr.exp % 2 else 1)
            if low > 0 or (low.is_zero() and expr.args[0].is_positive):
                logarithm = _range(_log(low), _log(high))
                if isinstance(expr, sp.log):
                    return logarithm
                return _range(*[sign * _exp(end) for end in _times(logarithm, self(expr.exp))])
        if isinstance(expr, sp.sin | sp.cos):
            self(expr.args[0])
            return (arb(-1), arb(1)) if self.smooth else _EVERYTHING
        self.smooth = False
        return _EVERYTHING

    def _product(self, expr: sp.Expr) -> Range:
        """A product such as t exp(-t) lies between 0 and its first value, once its logarithm falls."""
        low, high = reduce(_times, map(self, expr.args))
        if (low.is_finite() and high.is_finite()) or not self.smooth or not expr.has(sp.exp, sp.log):
            return low, high
        factors = [factor for factor in expr.args if factor.has(self.t)]
        if len(factors) < 2 or not all(f.is_positive or self(f)[0] > 0 or self(f)[1] < 0 for f in factors):
            return low, high
        if any(factor.is_Add and factor.has(sp.exp, sp.log) for factor in factors):
            return low, high
        growth = sp.Add(*[sp.expand(self.t * factor.diff(self.t) / factor, deep=False) for factor in factors])
        terms = [reduce(_times, map(self, sp.Mul.make_args(term))) for term in sp.Add.make_args(growth)]
        return _range(arb(0), self.at_start(expr)) if sum((top for _, top in terms), arb(0)) <= 0 else (low, high)
