"""Comparing sides that balls cannot bound, such as infinite series, by ordinary high-precision numerics.

The errors are estimated, not bounded. So agreement supports a statement, and disagreement refutes nothing.
"""

from collections.abc import Iterable

import sympy as sp
from sympy.core.evalf import PrecisionExhausted

from symqueue.algebra.budget import poll, time_budget
from symqueue.errors import OutOfTime
from symqueue.proof.cases import Case
from symqueue.proof.statement import Statement

DIGITS, _SECONDS = 15, 10


def estimate(statement: Statement, cases: Iterable[Case]) -> tuple[int, str | None]:
    """The number of cases in which the sides of an identity agree, and a description of the first that differs."""
    agreed: set[str] = set()
    for case in cases:
        try:
            with time_budget(_SECONDS):
                left, right = [case.point.substitute(side).evalf(DIGITS + 5) for side in statement.parts[:2]]
        except OutOfTime:
            poll()  # unless the whole check is out of time, only this estimate was
            break
        except (ArithmeticError, ValueError, TypeError, NotImplementedError, PrecisionExhausted):
            continue
        if not all(value.is_Number and value.is_finite for value in (left, right)):
            continue
        where = ", ".join(
            [f"{name} ~ {law}" for name, law in case.laws.items()] + [f"{x} = {v}" for x, v in case.parameters.items()]
        )
        if abs(left - right) > sp.Rational(1, 10**DIGITS) * max(abs(left), abs(right)):
            return len(agreed), f"{left.evalf(12)} against {right.evalf(12)}" + f" at {where}" * bool(where)
        agreed.add(where)
    return len(agreed), None
