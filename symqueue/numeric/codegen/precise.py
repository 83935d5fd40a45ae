"""An expression at one point to any accuracy, in Arb's balls."""

from collections.abc import Sequence
from fractions import Fraction
from math import inf, nan
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx, fmpq

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.conditions import ALLOWED_SIGNS
from symqueue.algebra.precision import working_precision
from symqueue.numeric.codegen.approach import value_or_limit
from symqueue.numeric.codegen.request import Request
from symqueue.numeric.codegen.rewriting import HUGE_EXPONENT, with_huge
from symqueue.numeric.codegen.summation import MOST_TERMS, first_index, summand
from symqueue.numeric.codegen.ties import TIE_BITS, may_tie

_UNKNOWN = acb("nan")


class _Balls(Evaluator):
    """Decides steps and comparisons at their ties, and sums long sums and series."""

    def _evaluate(self, expr: sp.Expr) -> acb:
        if self.inner:
            return super()._evaluate(expr)
        if isinstance(expr, sp.floor | sp.ceiling):
            x = self(expr.args[0])
            whole = x.unique_fmpz() if self._is_tie(expr, x) else None
            return super()._evaluate(expr) if whole is None else acb(whole)
        if isinstance(expr, sp.Sum | sp.Product):
            return self._over(expr)
        if isinstance(expr, sp.Integral) and any(end.is_infinite for end in summand(expr)[2:]):
            return _UNKNOWN
        return super()._evaluate(expr)

    def _is_tie(self, expr: sp.Basic, ball: acb) -> bool:
        return (
            ctx.prec >= TIE_BITS and ball.is_finite() and may_tie(expr) and ball.rad() < abs(ball).upper() * 2.0**-900
        )

    def _relation(self, test: sp.Rel) -> bool | None:
        if self.inner:
            return super()._relation(test)
        left, right = self(test.lhs), self(test.rhs)
        if not (gap := left - right).is_finite():
            return None
        if test.rel_op in ("==", "!=") and not gap.imag.contains(0):
            return test.rel_op == "!="
        tie = gap.real.is_zero() or (self._is_tie(test, left) and self._is_tie(test, right))
        sign = 1 if gap.real > 0 else -1 if gap.real < 0 else 0 if tie else None
        return None if sign is None else sign in ALLOWED_SIGNS[test.rel_op]

    def _over(self, expr: sp.Expr) -> acb:
        """A series ends as `runtime.series` does."""
        term, k, low, high = summand(expr)
        endless, adds = high is sp.oo, isinstance(expr, sp.Sum)
        low = first_index(term, k, low) if endless and adds else low
        first, last = (self(end).unique_fmpz() for end in (low, low + MOST_TERMS if endless else high))
        if first is None or last is None or last - first > 10**7 or (endless and not adds):
            return _UNKNOWN
        fixed = {part: self(part) for part in _constant_parts(term, k)}
        value, before, quiet = acb(int(not adds)), arb(0), 0
        for n in range(int(first), int(last) + 1):
            new = _Balls({**self.values, **fixed, k: acb(n)})(term)
            if not (value := value + new if adds else value * new).is_finite():
                break
            if endless:
                size = abs(new).upper()
                tail = size if size == 0 else size / (1 - size / before) if size < before else arb("inf")
                small = not value.is_zero() and tail < abs(value).upper() * arb(2) ** -ctx.prec
                if (quiet := quiet + 1 if small else 0) >= 8:
                    return value + acb(arb(0, tail), 0 if value.imag.is_zero() else arb(0, tail))
                before = size
        return _UNKNOWN if endless else value


def _constant_parts(expr: sp.Basic, k: sp.Symbol) -> list[sp.Basic]:
    """The largest terms, factors and arguments that are free of k."""
    if k not in expr.free_symbols:
        return [expr] * bool(expr.args)
    inside = expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp | sp.log)
    return [part for arg in expr.args for part in _constant_parts(arg, k)] if inside else []


def _polar(value: acb) -> tuple[float, int]:
    if value.contains(0):
        return -inf, 1
    return float(abs(value).log_base(2)), 0 if not value.imag.contains(0) else 1 if value.real > 0 else -1


def _ball(x: Fraction | int) -> arb:
    return arb(fmpq(x.numerator, x.denominator))


class Precise:
    """The formula at a point, with its limit where it is 0/0. That is taken within the condition, if there is one."""

    def __init__(self, request: Request) -> None:
        self._request = request
        expr = with_huge(request.formula.expr)
        self._expr, self._may_diverge = (
            sp.Piecewise((expr, request.condition), evaluate=request.condition is sp.true),
            expr != request.formula.expr,
        )

    def _evaluate(self, at: list[Any], precision: int, bits: int) -> acb | None:
        with working_precision(precision):
            values = {x: acb(*map(_ball, parts)) for x, parts in zip(self._request.symbols, at, strict=True)}
            balls = _Balls(values)
            for symbol, step in self._request.formula.steps.items():
                values[symbol] = balls(step)
            value = balls(self._expr)
        return value if value.is_finite() and (value.is_zero() or value.rel_accuracy_bits() > bits + 2) else None

    def _found(self, values: Sequence[Any], bits: int) -> tuple[list[arb], float] | None:
        """The real and imaginary parts, and a factor for them."""
        if any(x != x or (abs(x) == inf and x != inf) for x in values if not isinstance(x, Fraction)):
            return None
        point = [None if x == inf else (_fraction(x.real), _fraction(x.imag)) for x in values]
        with working_precision(2 * bits):
            value, factor = value_or_limit(
                lambda at, precision: self._evaluate(at, precision, bits), _polar, point, self._request.kinds, bits
            )
            if value is not None and self._may_diverge and _polar(value)[0] > HUGE_EXPONENT:
                factor = inf
            return (
                None
                if value is None
                else ([arb(0) if x.contains(0) else x.mid() for x in (value.real, value.imag)], factor)
            )

    def double(self, values: Sequence[complex]) -> complex:
        """The value in double precision, or nan if there is none."""
        if (found := self._found(values, 56)) is None:
            return complex(nan, nan)
        parts, factor = found
        return complex(*(float(x) if factor == 1 or x == 0 else factor * (1 if x > 0 else -1) + 0.0 for x in parts))

    def multiple(self, values: Sequence[Any]) -> Any:
        """The value at mpmath's working precision, or nan if there is none."""
        if (found := self._found(values, max(56, mpmath.mp.prec + 3))) is None:
            return mpmath.nan
        real, imaginary = (
            mpmath.mpf(tuple(map(int, x.man_exp()))) * found[1] if x != 0 else mpmath.mpf(0) for x in found[0]
        )
        return mpmath.mpc(real, imaginary) if imaginary else real


def _fraction(x: Any) -> Fraction:
    return Fraction(x) if isinstance(x, int | float | Fraction) else Fraction(*mpmath.libmp.to_rational(x._mpf_))
