"""Checking parameters. A rule that symbols leave open becomes a condition that the law or model carries."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import require_distinct_names
from symqueue.algebra.exact import exact
from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidied
from symqueue.errors import DomainError
from symqueue.notation import text


class Parameters:
    """Converts parameters to exact values, and collects the `conditions` that they must meet."""

    def __init__(self, conditions: Iterable[Boolean] = ()) -> None:
        self.conditions = tuple(dict.fromkeys(conditions))

    def require(self, condition: Boolean, complaint: str) -> None:
        """Raise `complaint` if the condition is false, and keep the condition if it is open."""
        if condition is sp.true:
            return
        require_distinct_names(condition, *self.conditions)
        holds = Field(self.conditions).oracle.decide(condition)
        if holds is False:
            raise DomainError(complaint)
        if holds is None:
            self.conditions += (condition,)

    def real(self, value: Any, what: str) -> sp.Expr:
        number = exact(value, what)
        if number.is_real is False or number.has(sp.nan, sp.zoo):
            raise DomainError(f"{what} must be a finite real number, not {value}")
        return number

    def positive(self, value: Any, what: str) -> sp.Expr:
        number = self.real(value, what)
        self.require(number > 0, f"{what} must be positive, not {value}")
        return number

    def nonnegative(self, value: Any, what: str) -> sp.Expr:
        number = self.real(value, what)
        self.require(number >= 0, f"{what} must not be negative, but it is {value}")
        return number

    def whole(self, value: Any, what: str, least: int) -> sp.Expr:
        """A whole number of at least `least`. A symbol is taken to stand for one."""
        number = self.real(value, what)
        complaint = f"{what} must be a whole number of at least {least}, not {value}"
        if number.is_integer is False:
            raise DomainError(complaint)
        self.require(number >= least, complaint)
        return number

    def probability(self, value: Any, what: str) -> sp.Expr:
        number = self.real(value, what)
        for condition in (number >= 0, number <= 1):
            self.require(condition, f"{what} must be between 0 and 1, not {value}")
        return number

    def distribution(self, values: Any, what: str) -> list[sp.Expr]:
        """Probabilities that sum to exactly 1. If floats miss that by rounding, the largest takes up the difference."""
        values = as_list(values, what)
        slack = rounding(values)
        near = [self.real(value, f"each of {what}") for value in values]
        if slack and all(value.is_number for value in near) and abs(sum(near) - 1) <= slack:
            values = [0 if -slack <= value < 0 else value for value in near]
            values[values.index(max(values))] += 1 - sum(values)
        numbers = [self.probability(value, f"each of {what}") for value in values]
        total = tidied(sp.Add(*numbers))
        if total != 1:
            close = total.is_number and abs(total - 1) < 1e-3
            hint = "; a float is the decimal as typed, so write 1/3 as sympy.Rational(1, 3)" if close else ""
            shown = f"{text(total)} = {float(total)!r}" if total.is_Rational and total.q > 1 else text(total)
            raise DomainError(f"{what} must sum to 1, but they sum to {shown}{hint}")
        return numbers


def finite_or_none(limit: Any) -> Any:
    """None for a limit that is infinite."""
    return None if limit is sp.oo or (isinstance(limit, float) and limit == float("inf")) else limit


def as_list(values: Any, what: str) -> list[Any]:
    """A list, tuple, array or matrix as a list."""
    if isinstance(values, sp.MatrixBase):
        return list(values)
    if isinstance(values, str | Mapping | set) or not isinstance(values, Iterable):
        raise DomainError(f"{what} must be a list, not {values!r}")
    return list(values)


def rounding(values: list[Any]) -> float:
    """The relative error that rounding may have left in a sum of these values. It is 0 unless one is a float."""
    sizes = [
        getattr(value, "itemsize", 8)
        for value in values
        if isinstance(value, float | sp.Float) or getattr(getattr(value, "dtype", None), "kind", "") == "f"
    ]
    return (len(values) + 8) * (2.0**-52 if min(sizes) >= 8 else 2.0**-23) if sizes else 0.0


def number(value: Any) -> float:
    """A parameter as a float."""
    try:
        return float(value)
    except TypeError:
        raise DomainError(f"a simulation needs numbers, but a parameter is {value}") from None
