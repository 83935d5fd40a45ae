"""Proof by exact algebra."""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import parameters_in
from symqueue.algebra.conditions import ALLOWED_SIGNS
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import NEGATIVE, POSITIVE, ZERO
from symqueue.algebra.tidy import tidy
from symqueue.errors import DomainError
from symqueue.proof.statement import Statement

_MAX_SPLITS, _LONGEST_DIVISOR = 4, 12


@dataclass(frozen=True)
class Attempt:
    """What the algebra found."""

    proved: bool
    divisors: tuple[Boolean, ...] = ()
    """For a proof: the denominators that might vanish, each as a condition that it does not."""
    false: bool = False
    """Whether an identity is known to fail, its normal form being a non-zero function of independent atoms."""
    edges: tuple[sp.Expr, ...] = ()
    """Expressions at whose zeros the truth of the statement may change."""


def prove(statement: Statement) -> Attempt:
    statement, _ = statement.without_equations(moments=True)
    field = Field(statement.assumptions)
    if _shown(statement, field, _MAX_SPLITS):
        return Attempt(True, _divisors(statement, field))
    if statement.relation == "iff":
        tests = sorted(statement.lhs.atoms(Relational) | statement.rhs.atoms(Relational), key=str)
        return Attempt(False, edges=tuple(test.lhs - test.rhs for test in tests))
    gap = field(statement.lhs) - field(statement.rhs)
    edges = [test.lhs - test.rhs for test in _branches(statement)]
    edges += [field.polynomial(factor.poly) for factor in gap.factors()[1] if len(factor.poly) <= 50] if gap else []
    unconstrained = not any(condition.has(sp.Eq) for condition in statement.assumptions)
    real = not any(symbol.is_integer for symbol in parameters_in(*statement.parts))
    return Attempt(
        False, false=statement.relation == "==" and unconstrained and real and field.is_free(gap), edges=tuple(edges)
    )


def _shown(statement: Statement, field: Field, splits: int) -> bool:
    if statement.relation == "iff":
        return _equivalent(statement, field)
    gap = field(statement.lhs) - field(statement.rhs)
    if statement.relation == "==":
        if field.is_zero(gap):
            return True
        roots = [i for i in gap.variables() if i in field.ring.relations or field.atoms[i].compare is not None]
        if roots and field.signs(gap) == ZERO:
            return True
        if statement.lhs.has(TrigonometricFunction) or statement.rhs.has(TrigonometricFunction):
            circular = (statement.lhs - statement.rhs).rewrite(TrigonometricFunction, sp.exp)
            if field.is_zero(field(circular)):
                return True
    elif (signs := field.signs(gap)) is not None and signs <= ALLOWED_SIGNS[statement.relation]:
        return True
    branch = next((test for test in _branches(statement) if field.oracle.decide(test) is None), None)
    if branch is None or not splits or not field.is_real(field(branch.lhs - branch.rhs)):
        return False
    return all(
        _shown_in_case(statement.assuming(sp.Rel(branch.lhs, branch.rhs, op, evaluate=False)), splits - 1)
        for op in ("<", ">", "==")
    )


def _shown_in_case(statement: Statement, splits: int) -> bool:
    *earlier, case = statement.assumptions
    if Field(earlier).oracle.decide(case) is False:
        return True
    try:
        reduced, _ = statement.without_equations(moments=True)
        return _shown(reduced, Field(reduced.assumptions), splits)
    except DomainError:
        return False


def _branches(statement: Statement) -> list[Relational]:
    """The relations that decide which piece of an absolute value, a maximum or a piecewise formula applies."""
    gaps = []
    for side in (statement.lhs, statement.rhs):
        gaps += [part.args[0] for part in side.atoms(sp.Abs, sp.Heaviside, sp.sign)]
        gaps += [a - b for part in side.atoms(sp.Max, sp.Min) for a in part.args[:1] for b in part.args[1:]]
        gaps += [test.lhs - test.rhs for part in side.atoms(sp.Piecewise) for test in part.atoms(Relational)]
    free = statement.lhs.free_symbols | statement.rhs.free_symbols
    return [
        sp.StrictGreaterThan(gap, 0, evaluate=False) for gap in sorted(set(gaps), key=str) if gap.free_symbols <= free
    ]


def _equivalent(statement: Statement, field: Field) -> bool:
    a, b = statement.lhs, statement.rhs
    if isinstance(a, Relational) and isinstance(b, Relational):
        # The gap of one is that of the other times something of fixed sign.
        first, second = (field(test.lhs) - field(test.rhs) for test in (a, b))
        signs = field.signs(first / second) if first and second else None
        if signs in (POSITIVE, NEGATIVE) and _defined_ratio(field, first / second):
            return {min(signs) * sign for sign in ALLOWED_SIGNS[b.rel_op]} == ALLOWED_SIGNS[a.rel_op]
    return _implies(statement, a, b) and _implies(statement, b, a)


def _defined_ratio(field: Field, ratio: Fraction) -> bool:
    divisors = [field.ring.ratio(factor.poly) for factor in ratio.bottom]
    return not any(_may_vanish(field, divisor) for divisor in divisors)


def _may_vanish(field: Field, value: Fraction) -> bool:
    return len(value.top) > _LONGEST_DIVISOR or 0 in (field.signs(value) or {0})


def _implies(statement: Statement, premise: Boolean, conclusion: Boolean) -> bool:
    base = replace(statement, lhs=conclusion, rhs=sp.true).assuming(*sp.And.make_args(premise))
    reduced, _ = base.without_equations(moments=True)
    return Field(reduced.assumptions).oracle.decide(reduced.lhs) is True


def _divisors(statement: Statement, field: Field) -> tuple[Boolean, ...]:
    """A condition for each factor of a written denominator that the assumptions do not keep from zero."""
    free = statement.lhs.free_symbols | statement.rhs.free_symbols
    powers = statement.lhs.atoms(sp.Pow) | statement.rhs.atoms(sp.Pow)
    bases = {power.base for power in powers if power.exp.is_negative and power.base.free_symbols <= free}
    divisors: dict[str, Fraction] = {}
    for value in filter(None, map(field, sorted(bases, key=str))):
        divisors |= {factor.key: field.ring.ratio(factor.poly) for factor in field.ring.factorise(value.top)[1]}
    written = [tidy(field, divisor) for divisor in divisors.values() if _may_vanish(field, divisor)]
    return tuple(sp.Ne(-x if x.as_coeff_Add()[0] < 0 else x, 0, evaluate=False) for x in written)
