"""Rigorous evaluation of SymPy expressions in Arb balls."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from operator import add, mul

import sympy as sp
from flint import acb, arb, ctx, fmpq
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.relational import Relational

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.algebra.budget import poll
from symqueue.algebra.conditions import ALLOWED_SIGNS, truth
from symqueue.errors import UnsupportedError

Resolver = Callable[[sp.Expr], sp.Expr]
"""Writes a moment or a function of an arbitrary law in terms of a chosen law."""

_NAN = acb("nan")
_MAX_SUMMANDS = 20_000
_MEROMORPHIC = {
    sp.exp: acb.exp,
    sp.sin: acb.sin,
    sp.cos: acb.cos,
    sp.tan: acb.tan,
    sp.cot: acb.cot,
    sp.sinh: acb.sinh,
    sp.cosh: acb.cosh,
    sp.tanh: acb.tanh,
    sp.coth: acb.coth,
    sp.erf: acb.erf,
    sp.erfc: acb.erfc,
    sp.erfi: acb.erfi,
    sp.sec: acb.sec,
    sp.csc: acb.csc,
    sp.sech: acb.sech,
    sp.sinc: acb.sinc,
    sp.Si: acb.si,
    sp.gamma: acb.gamma,
    sp.factorial: lambda n: (n + 1).gamma(),
    sp.binomial: lambda n, k: acb(0) if (k + 1).rgamma().is_zero() else (n - k + 1).rising(k) * (k + 1).rgamma(),
    sp.polygamma: lambda order, x: x.polygamma(order),
    sp.harmonic: lambda n, m=1: (n + 1).digamma() - acb(1).digamma() if m == 1 else m.zeta() - m.zeta(n + 1),
    sp.zeta: acb.zeta,
    sp.catalan: lambda n: (2 * n + 1).gamma() * (n + 1).rgamma() * (n + 2).rgamma(),
    sp.RisingFactorial: acb.rising,
    sp.FallingFactorial: lambda x, k: (x - k + 1).rising(k),
    sp.beta: lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
}
_CUT_LEFT = {  # holomorphic in the last argument where its real part is positive
    sp.besseli: lambda order, x: x.bessel_i(order),
    sp.besselj: lambda order, x: x.bessel_j(order),
    sp.besselk: lambda order, x: x.bessel_k(order),
    sp.lowergamma: lambda a, x: x.gamma_lower(a),
    sp.uppergamma: lambda a, x: x.gamma_upper(a),
    sp.expint: lambda order, x: x.expint(order),
    sp.Ei: acb.ei,
    sp.atan: acb.atan,
    sp.asinh: acb.asinh,
    sp.loggamma: acb.lgamma,
    sp.Ci: acb.ci,
    sp.bessely: lambda order, x: x.bessel_y(order),
    sp.LambertW: acb.lambertw,
}
_IN_DISC = {  # holomorphic in the last argument where its modulus is below 1
    sp.asin: acb.asin,
    sp.acos: acb.acos,
    sp.atanh: acb.atanh,
    sp.polylog: lambda order, x: x.polylog(order),
}
_NOT_HOLOMORPHIC = {sp.re: lambda x: acb(x.real), sp.im: lambda x: acb(x.imag), sp.conjugate: acb.conjugate}
_STEPWISE = {sp.Abs: acb.real_abs, sp.floor: acb.real_floor, sp.ceiling: acb.real_ceil, sp.sign: acb.real_sgn}
_CONSTANTS = {
    sp.pi: acb.pi,
    sp.E: lambda: acb(1).exp(),
    sp.I: lambda: acb(0, 1),
    sp.EulerGamma: lambda: -acb(1).digamma(),
}


def ball_sign(ball: acb) -> int | None:
    """The sign of a ball that is known to be real, if the ball shows it."""
    if not ball.is_finite() or not ball.imag.contains(0):
        return None
    return 1 if ball.real > 0 else -1 if ball.real < 0 else 0 if ball.is_zero() else None


class Evaluator:
    """Evaluates at the working precision of FLINT. A ball that is not finite means that nothing is known.

    Inside an integral the quadrature passes complex balls; with `analytic` set, a function that is not holomorphic
    on its ball must then return a ball that is not finite.

    An expression may supply its own enclosure by a method `_eval_ball(evaluator)`, and a function by `ball(*balls)`.
    """

    def __init__(
        self,
        values: Mapping[sp.Expr, sp.Expr | acb],
        resolve: Resolver | None = None,
        inner: bool = False,
        analytic: bool = False,
    ) -> None:
        self.values, self.resolve, self.inner, self.analytic = values, resolve, inner, analytic
        self._balls: dict[sp.Expr, acb] = {}

    def __call__(self, expr: sp.Expr) -> acb:
        if expr not in self._balls:
            self._balls[expr] = self._evaluate(expr)
        return self._balls[expr]

    def at(self, values: Mapping[sp.Expr, sp.Expr | acb], inner: bool = False, analytic: bool = False) -> Evaluator:
        """An evaluator like this one, which has these values too."""
        return type(self)({**self.values, **values}, self.resolve, self.inner or inner, self.analytic or analytic)

    def _evaluate(self, expr: sp.Expr) -> acb:
        if expr.is_Rational:
            return acb(fmpq(expr.p, expr.q))
        if expr in self.values:
            value = self.values[expr]
            return value if isinstance(value, acb) else self(value)
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self, expr.args))
        if expr.is_Pow:
            base = self(expr.base)
            return base ** int(expr.exp) if expr.exp.is_Integer else base.pow(self(expr.exp), analytic=self.analytic)
        if isinstance(expr, Moment | LawFunction) and self.resolve is not None:
            return self(self.resolve(expr))
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]()
        if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            return _NAN
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.Integral | sp.Sum | sp.Product) and len(expr.limits[-1]) == 3:
            return self._accumulate(expr)
        if hasattr(expr, "_eval_ball"):
            return expr._eval_ball(self)
        if hasattr(expr, "ball"):
            return acb(expr.ball(*map(self, expr.args)))
        return self._call(expr)

    def _call(self, expr: sp.Expr) -> acb:
        kind = expr.func
        if kind in _MEROMORPHIC:
            return _MEROMORPHIC[kind](*map(self, expr.args))
        if kind is sp.log:
            return self(expr.args[0]).log(analytic=self.analytic)
        if kind in _CUT_LEFT and (kind is not sp.LambertW or len(expr.args) == 1):
            arguments = [self(arg) for arg in expr.args]
            entire = kind in (sp.besseli, sp.besselj) and arguments[0].is_exact() and arguments[0].contains_integer()
            return _NAN if self.analytic and not entire and not arguments[-1].real > 0 else _CUT_LEFT[kind](*arguments)
        if kind in _IN_DISC:
            return _NAN if self.analytic and not abs(self(expr.args[-1])) < 1 else _IN_DISC[kind](*map(self, expr.args))
        if kind in _NOT_HOLOMORPHIC:
            return _NAN if self.analytic else _NOT_HOLOMORPHIC[kind](self(expr.args[0]))
        if kind is sp.factorial2:
            n = self._whole(expr.args[0])
            return _NAN if n is None or not -1 <= n <= _MAX_SUMMANDS else self(sp.factorial2(n))
        if kind in (sp.Mod, sp.frac):
            x, modulus = (*expr.args, 1)[:2]
            return self(x - modulus * sp.floor(x / modulus))
        if kind is sp.Heaviside:
            inner = self(expr.args[0])
            return (
                self(expr.args[1]) if inner.is_zero() and not self.analytic else self._step(acb.real_heaviside, inner)
            )
        if kind is sp.Abs and not self.inner:
            return acb(abs(self(expr.args[0])))
        if kind in _STEPWISE:
            ball = self._step(_STEPWISE[kind], self(expr.args[0]))
            on_step = not ball.is_exact() and not self.inner and (exact := self._exactly(expr.args[0])).is_Rational
            return self(kind(exact)) if on_step else ball
        if kind is sp.hyper:
            x = self(expr.argument)
            inside = abs(x) < 1 or len(expr.ap) <= len(expr.bq)
            return x.hypgeom(*[list(map(self, row)) for row in (expr.ap, expr.bq)]) if inside else _NAN
        if kind in (sp.Max, sp.Min):
            pick = acb.real_max if kind is sp.Max else acb.real_min
            return reduce(lambda a, b: pick(a, b, analytic=self.analytic), map(self, expr.args))
        if kind is sp.KroneckerDelta:
            return self(sp.Piecewise((1, sp.Eq(*expr.args[:2])), (0, True)))
        raise UnsupportedError(f"{expr} cannot be evaluated in ball arithmetic")

    def _step(self, function: Callable[..., acb], ball: acb) -> acb:
        return function(ball, analytic=self.analytic) if self.inner or ball.imag.is_zero() else _NAN

    def _exactly(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the exact values put in, unless it has a power that could be huge."""
        if expr.has(ExprWithLimits) or any(not abs(self(power.exp)) < 1000 for power in expr.atoms(sp.Pow)):
            return expr
        return expr.xreplace({key: value for key, value in self.values.items() if not isinstance(value, acb)})

    def _relation(self, test: Relational) -> bool | None:
        gap = self(test.lhs) - self(test.rhs)
        sign = ball_sign(acb(gap.real) if self.inner else gap)
        if sign is None and not self.inner:  # the sides may be equal, which balls cannot show
            exact = self._exactly(test.lhs - test.rhs)
            sign = int(sp.sign(exact)) if exact.is_Rational else None
        return None if sign is None or (self.analytic and sign == 0) else sign in ALLOWED_SIGNS[test.rel_op]

    def _piecewise(self, expr: sp.Piecewise) -> acb:
        possible = []
        for value, condition in expr.args:
            holds = truth(condition, self._relation)
            if holds is None and self.analytic:
                return _NAN
            if holds is not False:
                possible.append(self(value))
            if holds:
                return reduce(acb.union, possible)
        return _NAN

    def _accumulate(self, expr: sp.Expr) -> acb:
        *others, (variable, low, high) = expr.limits
        body = expr.func(expr.function, *others) if others else expr.function
        if low.is_infinite or high.is_infinite:
            raise UnsupportedError(f"{expr} has an infinite range, which ball arithmetic cannot bound")
        if isinstance(expr, sp.Integral):
            failures: list[BaseException] = []

            def integrand(x: acb, analytic: bool) -> acb:
                if failures:
                    return acb(0)
                try:
                    poll()
                    return self.at({variable: x}, True, analytic)(body)
                except BaseException as error:  # it cannot pass through Arb's quadrature, and is raised after it
                    failures.append(error)
                    return acb(0)

            tolerance = arb(2) ** -min(ctx.prec, 30 if self.inner or body.has(sp.Integral) else 200)
            value = acb.integral(
                integrand, self(low), self(high), rel_tol=tolerance, abs_tol=tolerance, eval_limit=4000
            )
            if failures:
                raise failures[0]
            return value
        first, last = (self._whole(rounded) for rounded in (sp.ceiling(low), sp.floor(high)))
        if first is None or last is None or last > first + _MAX_SUMMANDS:
            return _NAN
        terms = []
        for k in range(first, last + 1):
            poll()
            terms.append(self.at({variable: sp.Integer(k)})(body))
        return sum(terms, acb(0)) if isinstance(expr, sp.Sum) else reduce(mul, terms, acb(1))

    def _whole(self, expr: sp.Expr) -> int | None:
        whole = self(expr).unique_fmpz()
        return None if whole is None else int(whole)
