"""Balls for infinite series, improper integrals and derivatives of symbolic order, in a concrete case."""

from contextlib import suppress
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.algebra.balls import Evaluator
from symqueue.algebra.point import Point
from symqueue.algebra.precision import working_precision
from symqueue.calculus.averages import HIGHEST_EVALUATED, Average, TransformMoment
from symqueue.calculus.growth import Beyond, NotYet
from symqueue.calculus.integrals import has_pieces_or_laws
from symqueue.calculus.operators import OPERATORS, carry_out
from symqueue.errors import DomainError

_NAN = acb("nan")
_BITS, _MOST_TERMS, _LARGEST_EXACT = 56, 2048, 200


class BoundingEvaluator(Evaluator):
    """An operator is carried out exactly where the values allow it. Otherwise its tail is bounded."""

    exactly = True

    def _evaluate(self, expr: sp.Expr) -> acb:
        if not isinstance(expr, OPERATORS) or isinstance(expr, sp.Piecewise) or expr in self.values:
            return super()._evaluate(expr)
        ranged = isinstance(expr, sp.Sum | sp.Product | sp.Integral)
        improper = ranged and any(end.is_infinite for end in expr.limits[-1][1:])
        hard = (
            improper or not ranged or (isinstance(expr, sp.Integral) and (has_pieces_or_laws(expr) or expr.has(sp.Pow)))
        )
        if self.exactly and hard and (concrete := self._concrete(expr)) is not None:
            if any(
                count > HIGHEST_EVALUATED
                for part in concrete.atoms(sp.Derivative)
                for _, count in part.variable_count
                if count.is_number
            ):
                return _NAN
            return _NumericEvaluator(self.values, self.resolve, self.inner, self.analytic)(_carried_out(concrete))
        if ranged and len(expr.limits[-1]) == 3:
            *inner, (x, low, high) = expr.limits
            body = expr.func(expr.function, *inner) if inner else expr.function
            if isinstance(expr, sp.Integral):
                return self._integral(body, x, low, high)
            if improper and isinstance(expr, sp.Product) and not low.is_infinite:
                head = self(sp.Product(body, (x, low, low + 8)))
                return head * self._series(sp.log(body), x, sp.floor(low + 8) + 1, high).exp()
            if improper and isinstance(expr, sp.Sum):
                return self._series(body, x, low, high)
        return super()._evaluate(expr)

    def _exact_values(self, expr: sp.Expr) -> dict[sp.Expr, sp.Expr]:
        return {x: v for x, v in self.values.items() if x in expr.free_symbols and not isinstance(v, acb)}

    def _concrete(self, expr: sp.Expr) -> sp.Expr | None:
        """`expr` with the laws and the exact values put in, unless a power would become huge."""
        expr = self._with_laws(expr)
        values = self._exact_values(expr)
        sized = [power.exp for power in expr.atoms(sp.Pow)] + list(
            expr.atoms(sp.factorial, sp.gamma, sp.binomial, sp.uppergamma)
        )
        large = {
            x for x, v in values.items() if not v.is_Rational or abs(v) > _LARGEST_EXACT or v.q > _LARGEST_EXACT**2
        }
        if expr.free_symbols - values.keys() or any(part.free_symbols & large for part in sized):
            return None
        moved = {
            x for part in expr.atoms(sp.Derivative) for x in part.expr.free_symbols if x in dict(part.variable_count)
        }
        return expr.subs({x: v for x, v in values.items() if x not in moved}, simultaneous=True)

    def _with_laws(self, expr: sp.Basic) -> sp.Basic:
        if self.resolve is None or not expr.has(Moment, LawFunction):
            return expr
        if isinstance(expr, Moment | LawFunction):
            return self._with_laws(self.resolve(expr))
        return expr.func(*[self._with_laws(part) for part in expr.args])

    def _prepared(self, body: sp.Expr, x: sp.Symbol, **sort: bool) -> tuple[sp.Expr, sp.Symbol]:
        y = sp.Dummy(x.name, positive=True, **sort)
        body = self._with_laws(body).subs(x, y)
        concrete = body.xreplace({key: v for key, v in self._exact_values(body).items() if abs(v) <= _LARGEST_EXACT})
        return sp.factor(concrete) if concrete.is_rational_function(y) else concrete, y

    def _series(self, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> acb:
        if low.is_infinite:
            mirrored = self._series(body.subs(k, -k), k, sp.S.One if high is sp.oo else -high, sp.oo)
            return mirrored + (self._series(body, k, sp.S.Zero, high) if high is sp.oo else 0)
        term, j = self._prepared(body, k, integer=True)
        if (first := self(sp.ceiling(low)).unique_fmpz()) is None or abs(first) > _MOST_TERMS:
            return _NAN
        total, best, done, last = acb(0), _NAN, int(first) - 1, max(int(first), 0) + 32
        while last - first <= (_MOST_TERMS // 16 if self.inner or body.has(*OPERATORS) else _MOST_TERMS):
            with suppress(NotYet):
                if (tail := Beyond(self, j, last).tail(term)).is_finite():
                    total, done = total + super()._evaluate(sp.Sum(body, (k, done + 1, last))), last
                    best = total + tail
                    if not tail.rad() > abs(total) * arb(2) ** -_BITS:
                        break
            last *= 2
        return best

    def _integral(self, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> acb:
        """Each end that is infinite or singular is moved to infinity, where the tail is bounded."""
        if low is sp.oo or high is -sp.oo:
            return -self._integral(body, x, high, low) if low != high else _NAN
        singular = [end.is_infinite or self._is_singular(body, x, end) for end in (low, high)]
        if not any(singular):
            return super()._evaluate(sp.Integral(body, (x, low, high)))
        middle = (low + high) / 2 if not (high - low).is_infinite else high - 1 if high is not sp.oo else low + 1
        middle, total, y = sp.S.Zero if middle.is_infinite else middle, acb(0), sp.Dummy("y", positive=True)
        with working_precision(min(ctx.prec, _BITS + 16)):
            plain = type(self)(self.values, self.resolve, self.inner, self.analytic)
            for end, sign, hard in zip((low, high), (-1, 1), singular, strict=True):
                point = middle + sign * (y - 1) if end.is_infinite else end + (middle - end) / y
                if hard:
                    total += sign * plain._to_infinity(body.subs(x, point) * point.diff(y), y)
                else:
                    total += sign * Evaluator._evaluate(plain, sp.Integral(body, (x, middle, end)))
        return total

    def _is_singular(self, body: sp.Expr, x: sp.Symbol, end: sp.Expr) -> bool:
        bases = [power.base for power in body.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0)]
        bases += [call.args[-1] for call in body.atoms(sp.log, sp.uppergamma, sp.lowergamma)]
        free = body.free_symbols
        return not self.inner and any(
            self(base.subs(x, end)).contains(0) for base in bases if x in base.free_symbols <= free
        )

    def _to_infinity(self, body: sp.Expr, y: sp.Symbol) -> acb:
        """The integral from 1 on, in the variable log(y)."""
        term, x = self._prepared(body, y)
        size, best = abs(self.at({y: sp.Rational(9, 8)})(body)).upper(), None
        for bits in (3, 4, 5, 6, 7, 8, 10, 12, 16, 24, 32, 48, 64, 128, 256):
            with suppress(NotYet):
                if (tail := Beyond(self, x, 2**bits).tail(term)).is_finite():
                    best = bits, tail
                    if not tail.rad() > size * arb(2) ** -_BITS:
                        break
        if best is None:
            return _NAN
        u = sp.Dummy("u", real=True)
        return best[1] + super()._evaluate(
            sp.Integral(body.subs(y, sp.exp(u)) * sp.exp(u), (u, 0, best[0] * sp.log(2)))
        )


class _NumericEvaluator(BoundingEvaluator):
    """For what is left after carrying out."""

    exactly = False


@lru_cache(maxsize=1024)
def _carried_out(expr: sp.Expr) -> sp.Expr:
    try:
        done, needed = carry_out(expr, generic=False)
    except DomainError:
        return sp.nan
    return expr if needed else done


class _BoundingPoint(Point):
    evaluator = BoundingEvaluator


def with_pieces_done(point: Point, *expressions: sp.Basic) -> Point:
    """`point`, able to evaluate the operators and means in the expressions."""
    plain = not any(expr.has(*OPERATORS, Average) for expr in expressions)
    return point if plain else _BoundingPoint(point.values, point.resolve)


def is_costly(expr: sp.Basic) -> bool:
    """Whether one concrete case takes so long that a search should try few."""
    infinite = any(total.has(sp.oo, -sp.oo) for total in expr.atoms(sp.Sum))
    means = any(
        not isinstance(mean.body if mean.event is None else mean.event, sp.Eq | Average) for mean in expr.atoms(Average)
    )
    return infinite or means or expr.has(sp.Integral, sp.Derivative, TransformMoment)
