"""Testing a statement at concrete cases, in ball arithmetic."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb
from mpmath.libmp import from_man_exp
from sympy.core.relational import Relational

from symqueue.algebra.conditions import ALLOWED_SIGNS, is_infinite
from symqueue.algebra.point import PRECISIONS, Point
from symqueue.algebra.precision import working_precision
from symqueue.calculus.enclosures import with_pieces_done
from symqueue.proof.cases import Case
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Counterexample

LEAST_DIGITS = 8
_DIGITS, _MOST_DIGITS, _LONGEST_EXACT = 12, 120, 20


class Search:
    """Looks for a counterexample, and counts the cases in which the statement was seen to hold."""

    def __init__(self, statement: Statement) -> None:
        self.statement = statement
        self.admissible: list[Case] = []
        self.agreed: set[str] = set()
        self.digits: int | None = None
        """The fewest digits to which the sides of an identity agreed."""

    def run(self, cases: Iterable[Case], precisions: tuple[int, ...] = PRECISIONS) -> Counterexample | None:
        for case in cases:
            self.admissible.append(case)
            if (sides := self._failure(case, precisions)) is not None:
                return Counterexample({name.name: law for name, law in case.laws.items()}, case.parameters, *sides)
        return None

    def _failure(self, case: Case, precisions: tuple[int, ...]) -> tuple[Any, ...] | None:
        lhs, relation, rhs = self.statement.lhs, self.statement.relation, self.statement.rhs
        point = with_pieces_done(case.point, lhs, rhs)
        if relation == "iff":
            truths = point.holds(lhs), point.holds(rhs)
            if None in truths:
                return None
            if truths[0] != truths[1]:
                tests = [(side, true) for side, true in zip((lhs, rhs), truths, strict=True) if side.is_Relational]
                return *truths, None, "; ".join(_with_numbers(point, *test) for test in tests)
        elif is_infinite(lhs) or is_infinite(rhs):
            left, right = _extended(point, lhs), _extended(point, rhs)
            if left is None or right is None or (sp.zoo in (left, right) and (relation != "==" or left == right)):
                return None
            if left.is_finite and right.is_finite:
                pieces = replace(self.statement, lhs=_piece(point, lhs), rhs=_piece(point, rhs))
                finite = Search(pieces)
                sides = None if is_infinite(pieces.lhs + pieces.rhs) else finite._failure(case, precisions)
                self.agreed |= finite.agreed
                return sides
            sign: int | None = 0 if left == right else 1 if left is sp.oo or right is -sp.oo else -1
            if sign not in ALLOWED_SIGNS[relation]:
                return left, right
        elif relation == "==":
            digits = None
            for precision in precisions:
                left, right, gap = (point.ball(part, precision) for part in (lhs, rhs, lhs - rhs))
                if left.is_finite() and right.is_finite() and gap.is_finite():
                    if not gap.contains(0):
                        return _sides(point, lhs, rhs, precision)
                    digits = _agreement(gap, left, right, precision)
            if digits is None or digits < LEAST_DIGITS:
                return None
            self.digits = min(digits, self.digits or digits)
        else:
            sign = point.sign(lhs - rhs)
            if sign is None or not all(point.ball(side, PRECISIONS[1]).is_finite() for side in (lhs, rhs)):
                return None
            if sign not in ALLOWED_SIGNS[relation]:
                return _sides(point, lhs, rhs, PRECISIONS[-1] if sign else PRECISIONS[0])
        self.agreed.add(f"{case.laws} {case.parameters}")
        return None


def _piece(point: Point, side: sp.Expr) -> sp.Expr:
    """The side without the pieces that do not apply at the point; nan if that cannot be told."""
    if isinstance(side, sp.Piecewise):
        for value, condition in side.args:
            if (holds := point.holds(condition)) is not False:
                return _piece(point, value) if holds else sp.nan
        return sp.nan
    return side.func(*[_piece(point, arg) for arg in side.args]) if side.args and is_infinite(side) else side


def _extended(point: Point, side: sp.Expr) -> sp.Expr | None:
    """The value of a side that may be infinite, or None if it is not known."""
    side = _piece(point, side)
    if not is_infinite(side):
        ball = point.ball(side)
        return _value(point, side, PRECISIONS[0], _DIGITS) if ball.is_finite() and ball.imag.contains(0) else None
    if side.is_Atom:
        return side
    parts = [_extended(point, arg) for arg in side.args]
    value = sp.nan if None in parts else side.func(*parts)
    return value if value in (sp.oo, -sp.oo) else None


def _agreement(gap: acb, left: acb, right: acb, precision: int) -> int:
    """How many digits the sides share: relative to their size, or to 1 if both may be zero."""
    most = precision * 3 // 10
    if gap.is_zero():
        return most
    with working_precision(64):
        size = max(left.abs_lower(), right.abs_lower())
        ratio = (size if size > 0 else arb(1)) / gap.abs_upper()
        return int(max(0.0, min(float(most), float(ratio.log().mid()) / 2.3026)))


def _with_numbers(point: Point, test: Relational, true: bool | None) -> str:
    left, right = (_value(point, side, PRECISIONS[0], _DIGITS // 2) for side in test.args)
    return f"{left} {test.rel_op} {right} {'holds' if true else 'fails'}"


def _sides(point: Point, lhs: sp.Expr, rhs: sp.Expr, precision: int) -> tuple[sp.Expr, ...]:
    """The two values, and their difference if the first digits do not show it."""
    left, right, gap = (point.ball(part, precision) for part in (lhs, rhs, lhs - rhs))
    shared = 0 if gap.contains(0) else _agreement(gap, left, right, precision)
    digits = min(max(_DIGITS, shared + 4), _MOST_DIGITS)
    sides = _value(point, lhs, precision, digits), _value(point, rhs, precision, digits)
    return (*sides, _decimal(gap, 3)) if shared >= _DIGITS - 4 else sides


def _value(point: Point, side: sp.Expr, precision: int, digits: int) -> sp.Expr:
    if point.is_tame(side):
        value = point.substitute(side)
        if value.is_Rational and max(abs(value.p), value.q) < 10**_LONGEST_EXACT:
            return value
    ball = point.ball(side, precision)
    if ball.rel_accuracy_bits() < 4 * digits and not side.has(sp.Integral):
        ball = point.ball(side, 4 * precision + 4 * digits)
    return _decimal(ball, digits)


def _decimal(ball: acb, digits: int) -> sp.Expr:
    known = min(digits, max(1, ball.rel_accuracy_bits() * 3 // 10))
    parts = [(0, 0) if part.contains(0) else tuple(map(int, part.mid().man_exp())) for part in (ball.real, ball.imag)]
    real, imaginary = (
        sp.Float(mpmath.mpf(from_man_exp(*part), prec=4 * known + 32), known) if part[0] else sp.S.Zero
        for part in parts
    )
    return real + sp.I * imaginary
