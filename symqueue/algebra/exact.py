"""Turning arguments into exact SymPy values. Text is never evaluated."""

import decimal
import fractions
import math
import numbers
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.errors import DomainError, LimitError

MAX_ORDER = 200
"""The highest order of a moment or series."""


def exact(value: Any, what: str = "the value") -> sp.Expr:
    """`value` as a SymPy expression, in which a float is the decimal as typed: 0.1 is 1/10."""
    if isinstance(value, sp.Expr):
        return _without_floats(value)
    if isinstance(value, bool):
        raise DomainError(f"{what} must be a number or a SymPy expression, not {value!r}")
    if isinstance(value, numbers.Integral):
        return sp.Integer(int(value))
    if isinstance(value, fractions.Fraction):
        return sp.Rational(value.numerator, value.denominator)
    if isinstance(value, numbers.Real | decimal.Decimal):
        if math.isnan(value):
            raise DomainError(f"{what} must be a number, not nan")
        if math.isinf(value):
            return sp.oo if float(value) > 0 else -sp.oo
        return exact(fractions.Fraction(str(value)))
    if isinstance(value, numbers.Complex):
        return exact(value.real, what) + sp.I * exact(value.imag, what)
    hint = "; symqueue.parse reads typed formulas" if isinstance(value, str) else ""
    raise DomainError(f"{what} must be a number or a SymPy expression, not {value!r}{hint}")


def _without_floats(value: sp.Basic) -> sp.Basic:
    def as_typed(number: sp.Float) -> sp.Expr:
        return exact(float(number)) if number._prec <= 53 and float(number) == number else sp.Rational(str(number))

    floats = value.atoms(sp.Float)
    return value.xreplace({number: as_typed(number) for number in floats}) if floats else value


def is_condition(value: Any) -> bool:
    """Whether `value` is a statement that is true or false, not a quantity."""
    return isinstance(value, bool | Boolean) and not isinstance(value, sp.Expr)


def exact_condition(value: Any) -> Boolean:
    """A condition such as `x < 1`, with exact numbers."""
    if not is_condition(value):
        raise DomainError(f"a condition must be a SymPy relation such as x < 1 or Eq(x, 1), not {value!r}")
    return sp.S(value) if isinstance(value, bool) else _without_floats(value)


def exact_conditions(assume: Any) -> tuple[Boolean, ...]:
    """One condition or several as a flat tuple, without repeats and without those that are plainly true."""
    items = assume if isinstance(assume, Iterable) and not isinstance(assume, str) else [assume]
    parts = [part for item in items for part in sorted(sp.And.make_args(exact_condition(item)), key=str)]
    if sp.false in parts:
        raise DomainError("an assumption is false as it stands (write an equation as Eq(a, b), not a == b)")
    return tuple(dict.fromkeys(part for part in parts if part is not sp.true))


def exact_order(order: Any, what: str = "the order", least: int = 0) -> int:
    """A whole number from `least` to `MAX_ORDER`."""
    value = exact(order, what)
    if not value.is_Integer or value < least:
        raise DomainError(f"{what} must be a whole number of at least {least}, not {order}")
    if value > MAX_ORDER:
        raise LimitError(f"{what} is {order}, beyond the limit of {MAX_ORDER}")
    return int(value)
