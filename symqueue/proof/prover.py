"""Proof by exact algebra, case by case where a formula has pieces."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import parameters_in
from symqueue.algebra.conditions import ALLOWED_SIGNS, is_infinite
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import ANY, NEGATIVE, POSITIVE, ZERO, is_settled
from symqueue.algebra.side_conditions import may_vanish, nonzero_conditions
from symqueue.algebra.special import applicable, contenders
from symqueue.calculus import identities
from symqueue.errors import DomainError
from symqueue.proof import inequalities, maxima
from symqueue.proof.rewriting import in_fewer_functions
from symqueue.proof.statement import Statement

_MAX_CASES = 600


@dataclass(frozen=True)
class Attempt:
    """What the algebra found."""

    proved: bool
    conditions: tuple[Boolean, ...] = ()
    """For a proof: its side conditions, such as that a denominator does not vanish."""
    provisos: tuple[Boolean, ...] = ()
    """For a proof: conditions outside which the statement has a meaning, but was not proved."""
    false: bool = False
    """Whether an identity is known to fail, its normal form being a non-zero function of independent atoms."""
    edges: tuple[sp.Expr, ...] = ()
    """Expressions at whose zeros the truth of the statement may change."""


def prove(statement: Statement) -> Attempt:
    statement, _ = statement.without_equations(moments=True)
    field, prover = Field(statement.assumptions), _Prover()
    if prover.shown(statement, field, whole=True):
        edges = tuple(test.lhs - test.rhs for test in prover.provisos)
        return Attempt(True, (*prover.conditions, *_divisors(statement, field)), tuple(prover.provisos), edges=edges)
    if statement.relation == "iff":
        tests = sorted(statement.lhs.atoms(Relational) | statement.rhs.atoms(Relational), key=str)
        return Attempt(False, edges=tuple(test.lhs - test.rhs for test in tests))
    kinks = [field.express(gap) for gap, _ in _branches(statement, field)]
    if is_infinite(statement.lhs) or is_infinite(statement.rhs):
        return Attempt(False, edges=tuple(kinks))
    gap = field(statement.lhs) - field(statement.rhs)
    factors = [field.ring.ratio(factor.poly) for factor in gap.factors()[1] if len(factor.poly) <= 50] if gap else []
    # The zeros of an identity's gap matter only if they are those of a plain formula.
    plain = [x for x in factors if statement.relation != "==" or not field.express(x).has(sp.Function, ExprWithLimits)]
    kinks += [field.express(x) for x in plain if len(x.top) > 1 or 0 in (field.signs(x) or ANY)]
    unconstrained = not any(condition.has(sp.Eq) for condition in statement.assumptions)
    real = not any(symbol.is_integer for symbol in parameters_in(*statement.parts))
    false = statement.relation == "==" and unconstrained and real and field.is_free(gap)
    false = false and not identities.applies(sp.Tuple(statement.lhs, statement.rhs))
    return Attempt(False, false=false, edges=tuple(kinks))


class _Prover:
    def __init__(self, means: bool = True) -> None:
        self.means = means
        """Whether to try the arguments for inequalities between means."""
        self.conditions: dict[Boolean, None] = {}
        self.provisos: dict[Boolean, None] = {}
        self.cases = 0

    def shown(self, statement: Statement, field: Field, whole: bool = False, split: Sequence[object] = ()) -> bool:
        """`whole` marks the statement as it was given, and `split` what has been taken apart on the way here."""
        if statement.relation == "iff":
            return _equivalent(statement, field)
        statement = replace(statement, lhs=applicable(field, statement.lhs), rhs=applicable(field, statement.rhs))
        if (whole and maxima.shown(statement, field)) or _directly(statement, field):
            self.provisos |= field.provisos
            return True
        finite = not is_infinite(statement.lhs) and not is_infinite(statement.rhs)
        if whole and finite and self._by_calculus(statement):
            return True
        pieces = any(isinstance(side, sp.Piecewise) for side in (statement.lhs, statement.rhs))
        if (
            self.means
            and finite
            and not pieces
            and len(split) < 3
            and inequalities.shown(statement, field, _without_conditions)
        ):
            return True
        if (either := next((c for c in statement.assumptions if isinstance(c, sp.Or)), None)) is not None:
            rest = replace(statement, assumptions=tuple(c for c in statement.assumptions if c != either))
            return all(self._in_case(rest, case, split) for case in either.args)
        for value, relations in _branches(statement, field):
            if (gap := field.express(value), relations) not in split:
                cases = [sp.Rel(gap, 0, op, evaluate=False) for op in relations if _possible(field, value, op)]
                return all(self._in_case(statement, case, [*split, (gap, relations)]) for case in cases)
        return False

    def _by_calculus(self, statement: Statement) -> bool:
        lhs, rhs = statement.lhs, statement.rhs
        applies = identities.applies(sp.Tuple(lhs, rhs))
        needed = identities.shown(lhs, statement.relation, rhs, statement.assumptions) if applies else None
        self.conditions |= dict.fromkeys(needed or ())
        return needed is not None

    def _in_case(self, statement: Statement, case: Boolean, split: Sequence[object]) -> bool:
        self.cases += 1
        if self.cases > _MAX_CASES:
            return False
        try:
            reduced, _ = statement.assuming(*sp.And.make_args(case)).without_equations(moments=True)
            return self.shown(reduced, Field(reduced.assumptions), split=split)
        except DomainError:  # a side is undefined there
            if not isinstance(case, sp.Eq) or is_infinite(statement.lhs) or is_infinite(statement.rhs):
                return False
            self.conditions[sp.Ne(*case.args, evaluate=False)] = None
            return True


def _without_conditions(statement: Statement) -> bool:
    """Whether a lemma is shown outright."""
    prover = _Prover(means=False)
    try:
        return prover.shown(statement, Field(statement.assumptions)) and not prover.conditions and not prover.provisos
    except DomainError:
        return False


def _possible(field: Field, value: Fraction, relation: str) -> bool:
    return not ALLOWED_SIGNS[relation].isdisjoint(field.signs(value) or ())


def _directly(statement: Statement, field: Field) -> bool:
    lhs, rhs, allowed = statement.lhs, statement.rhs, ALLOWED_SIGNS[statement.relation]
    if is_infinite(lhs) or is_infinite(rhs):
        left, right = _infinite_signs(field, lhs), _infinite_signs(field, rhs)
        return all(min(1, max(-1, a - b)) in allowed for a in left for b in right)
    gap = field(lhs) - field(rhs)
    if statement.relation != "==":
        return field.oracle.shows(gap, allowed)
    if field.is_zero(gap):
        return True
    # Nested roots, and bounds that meet, make an expression zero without showing it in the normal form.
    roots = any(index in field.ring.relations or field.atoms[index].compare for index in gap.variables())
    signs = field.signs(gap) if roots or (field.assumptions and len(gap.top) <= 12) else None
    if signs is not None and signs <= ZERO:
        return True
    plainer = in_fewer_functions(lhs), in_fewer_functions(rhs)
    return plainer != (lhs, rhs) and field.is_zero(field(plainer[0]) - field(plainer[1]))


def _infinite_signs(field: Field, side: sp.Expr) -> frozenset[int]:
    """Which of -oo, a finite value and oo the side may be, as -1, 0 and 1."""
    if not is_infinite(side):
        unbounded = side.has(sp.oo, -sp.oo, sp.Limit, sp.Integral) or not field.is_real(field(side))
        return ANY if unbounded else ZERO
    coefficient, rest = side.as_coeff_Mul(rational=False)
    if not coefficient.is_infinite or coefficient is sp.zoo or is_infinite(rest):
        return ANY
    signs = field.signs(field(rest * sp.sign(coefficient)))
    return signs if signs in (POSITIVE, NEGATIVE) else ANY


def _branches(statement: Statement, field: Field) -> Iterator[tuple[Fraction, tuple[str, ...]]]:
    """The open questions that decide which piece of a formula applies, innermost first, each with its cases."""
    free = statement.lhs.free_symbols | statement.rhs.free_symbols
    closed, strict = (">=", "<="), ("<", ">", "==")

    def within(expr: sp.Basic) -> Iterator[tuple[Fraction, tuple[str, ...]]]:
        expr = applicable(field, expr)
        if isinstance(expr, ExprWithLimits | sp.Lambda | sp.Limit) or not expr.free_symbols <= free:
            return
        if isinstance(expr, sp.Piecewise):
            for test in sorted(expr.args[0].cond.atoms(Relational), key=sp.default_sort_key):
                yield from within(test)
                if field.decide(test) is None and not test.has(sp.oo, -sp.oo):
                    yield field(test.lhs) - field(test.rhs), strict
            return
        for arg in expr.args:
            yield from within(arg)
        if isinstance(expr, sp.Max | sp.Min) and len(values := contenders(field, expr)) > 1:
            yield values[0] - values[1], closed
        elif isinstance(expr, sp.Abs) and not is_settled(field.signs(field(expr.args[0])) or ANY):
            yield field(expr.args[0]), closed
        elif isinstance(expr, sp.Heaviside | sp.sign) and len(field.signs(field(expr.args[0])) or ANY) > 1:
            yield field(expr.args[0]), strict
        elif isinstance(expr, sp.KroneckerDelta):
            yield field(expr.args[0] - expr.args[1]), strict
        elif expr.is_Pow and expr.base == 0:
            yield field(expr.exp), strict

    for side in (statement.lhs, statement.rhs):
        yield from (branch for branch in within(side) if field.is_real(branch[0]) and branch[0].variables())
    if statement.relation != "==":  # a count is 0, or at least 1
        counts = [field(n) for n in parameters_in(statement.lhs, statement.rhs) if n.is_integer]
        yield from ((n, strict) for n in counts[:2] if len(field.signs(n) or ANY) > 1)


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
    return not any(may_vanish(field, field.ring.ratio(factor.poly)) for factor in ratio.bottom)


def _implies(statement: Statement, premise: Boolean, conclusion: Boolean) -> bool:
    if isinstance(premise, sp.Or):
        return all(_implies(statement, part, conclusion) for part in premise.args)
    if isinstance(conclusion, sp.And):
        return all(_implies(statement, premise, part) for part in conclusion.args)
    base = replace(statement, lhs=conclusion, rhs=sp.true).assuming(*sp.And.make_args(premise))
    reduced, _ = base.without_equations(moments=True)
    if Field(reduced.assumptions).decide(reduced.lhs) is True:
        return True
    return isinstance(reduced.lhs, Relational) and _without_conditions(Statement.of(reduced.lhs, reduced.assumptions))


def _divisors(statement: Statement, field: Field) -> list[Boolean]:
    """A condition for each factor of a written denominator that the assumptions do not keep from zero."""
    free = statement.lhs.free_symbols | statement.rhs.free_symbols
    powers = statement.lhs.atoms(sp.Pow) | statement.rhs.atoms(sp.Pow)
    bases = {power.base for power in powers if power.exp.is_negative and power.base.free_symbols <= free}
    field.oracle.work //= 8  # a condition that a longer search could have removed does no harm
    return nonzero_conditions(field, [field(base) for base in sorted(bases, key=str) if not is_infinite(base)])
