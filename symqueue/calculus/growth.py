"""Rigorous bounds on an expression for all large x, and from them on the tail of a series or integral."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import reduce

import sympy as sp
from flint import acb, arb
from sympy.core.relational import Relational

from symqueue.algebra.balls import Evaluator, ball_sign
from symqueue.algebra.conditions import ALLOWED_SIGNS, truth
from symqueue.calculus.hypergeometric import with_gammas
from symqueue.calculus.region import linear
from symqueue.errors import UnsupportedError

Scale = dict[tuple[sp.Expr, int], sp.Expr]
"""The function exp(sum of c x^p log(x)^l), as {(p, l): c} with exact real numbers."""

_LOG = (sp.S.Zero, 1)
_SMALL_POWER = 32


class NotYet(Exception):
    """The bound does not hold from this start. It may from a later one."""


@dataclass(frozen=True)
class Growth:
    """For every x beyond the start, the value divided by the scale lies in the ball `factor`."""

    factor: acb
    scale: Scale

    def __mul__(self, other: Growth) -> Growth:
        return Growth(self.factor * other.factor, _combined(self.scale, other.scale, 1))


def _combined(a: Scale, b: Scale, times: sp.Expr | int) -> Scale:
    sums = {key: sp.expand(a.get(key, 0) + times * b.get(key, 0)) for key in {**a, **b}}
    return {key: c for key, c in sums.items() if c != 0}


def _up_to(bound: arb | acb) -> acb:
    """The interval from 0 to a real bound."""
    return acb(0).union(acb(bound))


def _disc(radius: arb) -> acb:
    side = arb(0).union(radius).union(-radius)
    return acb(side, side)


def _log(value: sp.Expr) -> sp.Expr:
    """The logarithm split over primes, so that log(4) and 2 log(2) cancel."""
    if value.is_Rational and max(value.p, value.q) < 10**12:
        return sp.Add(*[n * sp.log(prime) for prime, n in sp.factorrat(value).items()])
    return sp.expand_log(sp.log(value))


class Beyond:
    """Bounds for x >= start, where start >= 8. All other symbols have their values in the evaluator."""

    def __init__(self, evaluator: Evaluator, x: sp.Symbol, start: int) -> None:
        self.evaluator, self.x, self.start = evaluator, x, arb(start)

    def tail(self, body: sp.Expr) -> acb:
        """The integral from the start on; for an index, the sum from the next one on."""
        found = self(with_gammas(body))
        if found.factor.is_zero():
            return acb(0)
        decay = self._decay(found.scale)
        if not decay > 1:
            raise NotYet
        most = self._at_start(found.scale) * self.start / (decay - 1)
        least = most * (1 + 1 / self.start) ** (1 - decay) if self.x.is_integer else most
        return found.factor * (acb(least.union(most)) if found.scale.keys() == {_LOG} else _up_to(most))

    def _real(self, number: sp.Expr) -> arb:
        ball = self.evaluator(sp.S(number))
        if not ball.imag.is_zero():
            raise UnsupportedError(f"{number} is not real, so the growth of a term cannot be bounded")
        return ball.real

    def _at_start(self, scale: Scale) -> arb:
        return sum((self._monomial(key) * self._real(c) for key, c in scale.items()), arb(0)).exp()

    def _monomial(self, key: tuple[sp.Expr, int]) -> arb:
        return self.start ** self._real(key[0]) * self.start.log() ** key[1]

    def _decay(self, scale: Scale) -> arb:
        """A d >= 0 such that the scale times x^d does not grow."""
        slopes: Scale = defaultdict(lambda: sp.S.Zero)  # x times the derivative of the scale's logarithm
        for (p, logs), c in scale.items():
            for key, weight in (((p, logs), p), ((p, logs - 1), logs)):
                if weight != 0:
                    slopes[key] += c * weight
        if not slopes:
            return arb(0)
        lead = max(slopes)
        total = -self._real(slopes.pop(lead)) * self._monomial(lead)
        for key, c in slopes.items():
            if not self._real(c) < 0:
                if key[1] > lead[1] and not self.start.log() * self._real(lead[0] - key[0]) > key[1] - lead[1]:
                    raise NotYet
                total -= abs(self._real(c)) * self._monomial(key)
        if not total > 0:
            raise NotYet
        return total

    def _relative(self, part: Growth, scale: Scale) -> acb:
        """A ball for `part` divided by a scale that grows at least as fast."""
        if not (ratio := _combined(part.scale, scale, -1)):
            return part.factor
        self._decay(ratio)
        return part.factor * _up_to(self._at_start(ratio))

    def _faster(self, a: Scale, b: Scale) -> Scale:
        ratio = _combined(a, b, -1)
        return b if ratio and self._real(ratio[max(ratio)]) < 0 else a

    def __call__(self, expr: sp.Expr) -> Growth:
        x = self.x
        if x not in expr.free_symbols:
            return Growth(self.evaluator(expr), {})
        if expr == x:
            return Growth(acb(1), {_LOG: sp.S.One})
        if expr.is_Mul:
            return reduce(Growth.__mul__, map(self, expr.args))
        if expr.is_Add or isinstance(expr, sp.Min | sp.Max):
            return self._sum(expr)
        if expr.is_Pow or isinstance(expr, sp.exp):
            return self._power(*expr.as_base_exp())
        if isinstance(expr, sp.Piecewise):
            for value, condition in expr.args:
                if (holds := truth(condition, self._holds)) is None:
                    raise NotYet
                if holds:
                    return self(with_gammas(value))
        if isinstance(expr, sp.gamma) and (line := linear(expr.args[0], x)) and self._real(line[0]) > 0:
            y = expr.args[0]  # Stirling's formula, with a remainder between 0 and 1/(12 y)
            remainder = (self._relative(self(1 / y), {}) / 12 * _up_to(arb(1))).exp() * (2 * acb.pi()).sqrt()
            return self._power(y, y - sp.S.Half) * self._power(sp.E, -y) * Growth(remainder, {})
        return self._call(expr)

    def _sum(self, expr: sp.Expr) -> Growth:
        if not expr.is_Add:
            first, rest = expr.args[0], expr.func(*expr.args[1:])
            if (larger := self._holds(sp.Ge(first, rest, evaluate=False))) is None:
                raise NotYet
            return self(first if larger == isinstance(expr, sp.Max) else rest)
        parts = [part for part in map(self, expr.args) if not part.factor.is_zero()]
        scale = reduce(self._faster, [part.scale for part in parts] or [{}])
        total = Growth(sum((self._relative(part, scale) for part in parts), acb(0)), scale)
        return (self._by_slope(expr) if not scale and total.factor.contains(0) else None) or total

    def _by_slope(self, expr: sp.Expr) -> Growth | None:
        """A sum such as 1 - exp(-1/x), whose terms cancel at infinity, is minus the integral of its derivative."""
        u = sp.Dummy(positive=True)
        near = expr.xreplace({self.x: 1 / u})
        if not all(isinstance(call, sp.exp) for call in near.atoms(sp.Function)) or near.xreplace({u: sp.S.Zero}) != 0:
            return None
        slope = self(sp.factor_terms(expr.diff(self.x)))
        if slope.scale.keys() != {_LOG} or not (power := self._real(slope.scale[_LOG]) + 1) < 0:
            return None
        return Growth(slope.factor / power, {_LOG: slope.scale[_LOG] + 1})

    def _holds(self, test: Relational) -> bool | None:
        sign = ball_sign(self(test.lhs - test.rhs).factor)
        return None if sign is None else sign in ALLOWED_SIGNS[test.rel_op]

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Growth:
        x = self.x
        line = linear(base.args[0], x) if isinstance(base, sp.gamma) else None
        if line and exponent.is_Integer and exponent < 0 and self._real(line[0]) < 0:  # Euler's reflection formula
            y = base.args[0]
            return self((sp.gamma(1 - y) * sp.sin(sp.pi * y) / sp.pi) ** -exponent)
        if not exponent.has(x):
            inner, power = self(base), self.evaluator(exponent)
            if exponent.is_Integer:
                factor = inner.factor ** int(exponent)
            elif inner.factor.contains(0) and self._real(exponent) > 0:
                factor = _disc(abs(inner.factor).upper() ** power.real)
            else:
                factor = inner.factor**power
            return Growth(factor, _combined({}, inner.scale, exponent))
        if not base.has(x):
            if (ball := self.evaluator(base)).is_zero() and self._holds(sp.Gt(exponent, 0, evaluate=False)):
                return Growth(acb(0), {})
            if ball.imag.is_zero() and ball.real > 0:
                return self._exponential(exponent * _log(base))
            if ball.imag.is_zero() and ball.real < 0 and exponent.is_integer:
                return self._exponential(exponent * _log(-base)) * Growth(acb(arb(0, 1)), {})
        elif (line := linear(base, x)) and self._real(line[0]) > 0 and linear(exponent, x):
            u = line[1] / line[0] / x  # log(1 + u) is u times a number between 1/(1 + u) and 1
            small = self._relative(self(u), {})
            if not small.real > -1:
                raise NotYet
            correction = (self._relative(self(sp.expand(exponent * u)), {}) * (1 / (1 + small)).union(acb(1))).exp()
            return self._exponential(exponent * (_log(line[0]) + sp.log(x))) * Growth(correction, {})
        elif (
            (inner := self(base)).scale == {}
            and inner.factor.real > 0
            and self._holds(sp.Gt(exponent, 0, evaluate=False))
        ):
            most = sp.Rational(int((inner.factor.real.upper() * 1024).ceil().unique_fmpz()), 1024)
            return self._exponential(exponent * _log(most)) * Growth(_up_to(arb(1)), {})
        raise UnsupportedError(f"the growth of {base**exponent} cannot be bounded")

    def _exponential(self, exponent: sp.Expr) -> Growth:
        x, logarithm, bounded = self.x, sp.Dummy(), acb(0)
        scale: Scale = {}
        for term in sp.Add.make_args(sp.expand(exponent.xreplace({sp.log(x): logarithm}), log=False)):
            c, rest = term.as_independent(x, logarithm, as_Add=False)
            powers = rest.as_powers_dict() if rest != 1 else {}
            key = (sp.S(powers.get(x, 0)), powers.get(logarithm, 0))
            plain = powers.keys() <= {x, logarithm} and key[0].is_Rational and sp.S(key[1]).is_Integer
            if plain and key[1] >= 0 and key > (0, 0):
                if not self.evaluator(c).imag.is_zero():
                    c, bounded = sp.re(c), bounded + acb(0, arb(0, 4))
                scale = _combined(scale, {(key[0], int(key[1])): c}, 1)
            else:
                bounded += self._relative(self(term.xreplace({logarithm: sp.log(x)})), {})
        return Growth(bounded.exp(), scale)

    def _call(self, expr: sp.Expr) -> Growth:
        *fixed, y = expr.args or (expr,)
        if not isinstance(expr, sp.Function) or any(part.has(self.x) for part in fixed) or not isinstance(y, sp.Expr):
            return self._by_order(expr)
        inner = self(y)
        real, positive = inner.factor.imag.is_zero(), inner.factor.imag.is_zero() and inner.factor.real > 0
        if isinstance(expr, sp.Abs):
            return Growth(acb(abs(inner.factor)), inner.scale)
        if isinstance(expr, sp.sinh | sp.cosh):
            return self(expr.rewrite(sp.exp, deep=False))
        if isinstance(expr, sp.floor | sp.ceiling) and real:
            scale = self._faster(inner.scale, {})
            return Growth(self._relative(inner, scale) + self._relative(Growth(acb(arb(0, 1)), {}), scale), scale)
        if isinstance(expr, sp.sin | sp.cos | sp.erf | sp.tanh | sp.atan) and real:
            return Growth(acb(arb(0, 2)), {})
        if isinstance(expr, sp.log) and positive:
            return self._logarithm(y, inner)
        if isinstance(expr, sp.erfc) and real:
            return self._power(sp.E, -(y**2)) * Growth(_up_to(arb(1)), {}) if positive else Growth(acb(arb(1, 1)), {})
        if isinstance(expr, sp.lowergamma | sp.uppergamma) and positive and (a := self._real(fixed[0])) > 0:
            if isinstance(expr, sp.lowergamma) or self._faster({}, inner.scale) == {}:
                return Growth(_up_to(a.gamma()), {})
            return self._power(sp.E, -y / 2) * Growth(_up_to(a.gamma() * 2**a), {})  # Chernoff's bound
        if isinstance(expr, sp.besseli | sp.besselj) and positive and self._real(fixed[0]) >= 0:
            if isinstance(expr, sp.besselj):
                return Growth(acb(arb(0, 1)), {})
            return self._power(sp.E, y) * Growth(_up_to(arb(1)), {})
        raise UnsupportedError(f"the growth of {expr} cannot be bounded")

    def _logarithm(self, y: sp.Expr, inner: Growth) -> Growth:
        if not inner.scale and (excess := self(y - 1)).scale:  # log(y) lies between (y - 1)/y and y - 1
            return excess * Growth((1 / inner.factor).union(acb(1)), {})
        parts = [Growth(inner.factor.log(), {})]
        for (p, logs), c in inner.scale.items():  # log(x) is at most n x^(1/n)
            power = Growth(
                _up_to(arb(_SMALL_POWER) ** logs) if logs else acb(1), {_LOG: p + sp.Rational(logs, _SMALL_POWER)}
            )
            parts.append(power * Growth(self.evaluator(c), {}))
        scale = reduce(self._faster, [part.scale for part in parts])
        return Growth(sum((self._relative(part, scale) for part in parts), acb(0)), scale)

    def _by_order(self, expr: sp.Expr) -> Growth:
        """Functions whose order is x, and inner sums and products that run up to x."""
        x, unit = self.x, Growth(_up_to(arb(1)), {})
        if isinstance(expr, sp.besseli | sp.lowergamma | sp.uppergamma) and not expr.args[1].has(x):
            order, y = expr.args
            if self._real(y) > 0 and self._holds(sp.Gt(order, 0, evaluate=False)):
                bessel = (y / 2) ** order / sp.gamma(order + 1) * sp.exp(y)
                lower = isinstance(expr, sp.lowergamma)
                return unit * self(
                    bessel if isinstance(expr, sp.besseli) else y**order / order if lower else sp.gamma(order)
                )
        if isinstance(expr, sp.Sum | sp.Product) and len(expr.limits) == 1 and not expr.function.has(x):
            j, low, high = expr.limits[0]
            start = int(self.start.unique_fmpz())
            if x.is_integer and not low.has(x) and high - x in (0, -1) and self._real(low) < start - 1:
                head, term = self.evaluator(expr.func(expr.function, (j, low, start - 1))), expr.function.subs(j, x)
                if isinstance(expr, sp.Sum):  # the further terms are fewer than x, and bounded
                    further = Growth(self._relative(self(with_gammas(term)), {}) * unit.factor, {_LOG: sp.S.One})
                    return Growth(self._relative(Growth(head, {}), further.scale) + further.factor, further.scale)
                size = abs(self._relative(self(with_gammas(term)), {})).upper()
                most = sp.Rational(int((size * 1024).ceil().unique_fmpz() or 1), 1024)
                return self._power(most, high - start + 1) * Growth(head * _disc(arb(1)), {})
        raise UnsupportedError(f"the growth of {expr} cannot be bounded")
