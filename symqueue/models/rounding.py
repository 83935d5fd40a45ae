"""Results that are numbers: exact where that is usable, and otherwise a Float all of whose digits are right."""

from collections.abc import Callable, Sequence
from math import isclose

import sympy as sp
from flint import acb, arb

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.precision import working_precision
from symqueue.errors import LimitError, UnsupportedError

DIGITS = 20
_MOST_BITS = 1 << 16
_NEGLIGIBLE = 20_000
"""A value that cannot be told from zero with this many bits is returned as zero."""
_LONGEST_NUMBER = 10_000
"""In bits. Python refuses to print a whole number that is much longer."""


def midpoints(balls: Callable[[], Sequence[acb]], digits: int = DIGITS) -> list[sp.Rational]:
    """The values of `balls()`, at a working precision at which each has this many right digits."""
    wanted = digits * 10 // 3 + 8
    bits = wanted + 64
    while bits <= _MOST_BITS:
        with working_precision(bits):
            values = [ball.real for ball in balls()]
            values = [
                arb(0) if value.contains(0) and value.rad() < arb(2) ** -_NEGLIGIBLE else value for value in values
            ]
            if all(value.is_zero() or value.rel_accuracy_bits() >= wanted for value in values):
                pairs = [value.mid().man_exp() for value in values]
                return [sp.Integer(int(mantissa)) * sp.Integer(2) ** int(exponent) for mantissa, exponent in pairs]
        bits *= 2
    raise LimitError(f"a result could not be computed to {digits} digits with {_MOST_BITS} bits")


def rounded(ball: Callable[[], acb]) -> sp.Expr:
    """The value of `ball()` as a Float."""
    return sp.Float(midpoints(lambda: [ball()])[0], DIGITS)


def usable(value: sp.Expr) -> sp.Expr:
    """`value`, or a Float if it is a number that is too long to print or that `float` gets wrong by cancellation."""
    if not value.is_number or value.is_infinite or value.has(sp.Float):
        return value
    too_long = any(max(abs(r.p), r.q).bit_length() > _LONGEST_NUMBER for r in value.atoms(sp.Rational))
    if value.is_Rational and not too_long:
        return value
    try:
        near = rounded(lambda: Evaluator({})(value))
    except (UnsupportedError, LimitError):
        return value
    return near if too_long or not isclose(float(value), float(near), rel_tol=1e-14) else value
