"""An expression at one point to any accuracy, in Arb's balls."""

import warnings
from collections.abc import Sequence
from fractions import Fraction
from math import inf, isinf, nan
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx, fmpq

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.implicit import FixedPoint
from symqueue.errors import AccuracyWarning
from symqueue.numeric.codegen.approach import value_or_limit

_MOST_STEPS = 400


class _Balls(Evaluator):
    def _fixed_point(self, expr: FixedPoint) -> acb:
        """Secant steps from 0, with a plain step y <- F(y) wherever one would leave the unit disc."""
        y, x = expr.rule.variables
        point, small = self(expr.point), arb(2) ** -(ctx.prec * 2 // 3)

        def excess(guess: acb) -> acb:
            return _Balls({**self.values, y: guess, x: point})(expr.rule.expr) - guess

        old, old_excess = acb(0), excess(acb(0))
        new = old_excess.mid()
        for _ in range(_MOST_STEPS if point.real >= 0 or point.real.contains(0) else 0):
            new_excess = excess(new)
            slope = (old_excess - new_excess) / (new - old)
            step = new_excess / slope
            if not abs(step) > small * abs(new):
                return new + abs(step) * acb(arb(0, 4), arb(0, 4) if new.imag != 0 else 0)
            old, old_excess, new = new, new_excess, (new + (step if abs(new + step) < 1 else new_excess)).mid()
        return acb("nan")


def _size(value: acb) -> float:
    return -inf if value.contains(0) else float(abs(value).log_base(2))


def _ball(x: Fraction | int) -> arb:
    return arb(fmpq(x.numerator, x.denominator))


class Precise:
    """`expr` as a function of `symbols`, with its limit where it is 0/0."""

    def __init__(self, symbols: Sequence[sp.Symbol], expr: sp.Expr) -> None:
        self.symbols, self.expr = symbols, expr
        self._whole = "".join("i" if symbol.is_integer else "r" for symbol in symbols)

    def _found(self, point: list[Any], bits: int) -> tuple[acb | None, float]:
        def evaluate(at: list[Any], precision: int) -> acb | None:
            with ctx.workprec(precision):
                value = _Balls({x: acb(*map(_ball, parts)) for x, parts in zip(self.symbols, at, strict=True)})(
                    self.expr
                )
            return value if value.is_finite() and (value.is_zero() or value.rel_accuracy_bits() > bits + 2) else None

        with ctx.workprec(2 * bits):
            value, factor = value_or_limit(evaluate, _size, point, self._whole, bits)
        if value is None:
            where = ", ".join(
                f"{x} = {inf if v is None else complex(*v) if v[1] else float(v[0]):g}"
                for x, v in zip(self.symbols, point, strict=True)
            )
            warnings.warn(f"the formula has no value or limit at {where}: the result is nan", AccuracyWarning, 2)
        return value, factor

    def double(self, values: Sequence[complex]) -> complex:
        """The value in double precision. It is nan if an argument is."""
        if any(x != x or (isinf(abs(x)) and x != inf) for x in values):
            return complex(nan, nan)
        value, factor = self._found([None if x == inf else (Fraction(x.real), Fraction(x.imag)) for x in values], 56)
        if value is None:
            return complex(nan, nan)
        parts = [0.0 if part.contains(0) else float(part) for part in (value.real, value.imag)]
        return complex(*(part if factor == 1 or not part else factor * (1 if part > 0 else -1) for part in parts))

    def multiple(self, values: Sequence[Any]) -> Any:
        """The value at mpmath's working precision."""
        if any(mpmath.isnan(x) or (mpmath.isinf(x) and x != inf) for x in values):
            return mpmath.nan
        point = [None if x == inf else (_fraction(x.real), _fraction(x.imag)) for x in values]
        value, factor = self._found(point, max(56, mpmath.mp.prec + 3))
        if value is None:
            return mpmath.nan
        real, imaginary = (
            mpmath.mpf(0 if part.contains(0) else tuple(map(int, part.mid().man_exp())))
            for part in (value.real, value.imag)
        )
        real, imaginary = (part * factor if part else part for part in (real, imaginary))
        return mpmath.mpc(real, imaginary) if imaginary else real


def _fraction(x: Any) -> Fraction:
    return Fraction(x) if isinstance(x, int | Fraction) else Fraction(*mpmath.libmp.to_rational(x._mpf_))
