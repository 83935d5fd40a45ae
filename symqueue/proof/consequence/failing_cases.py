"""Concrete cases of the premises: one that shows they can hold together, and one in which a claim fails."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from random import Random

import sympy as sp
from flint import acb, acb_poly
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in
from symqueue.algebra.balls import ball_sign
from symqueue.algebra.conditions import ALLOWED_SIGNS, truth
from symqueue.algebra.point import Point
from symqueue.algebra.precision import working_precision
from symqueue.algebra.sampling import sample
from symqueue.errors import DomainError, UnsupportedError
from symqueue.notation import text
from symqueue.proof.consequence.premises import Facts, declared_range
from symqueue.proof.consequence.reduction import Reduction
from symqueue.proof.consequence.terms import BINDERS, acts_on_unknown, put
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Counterexample, Verdict

Judge = Callable[[Statement], Verdict]
"""Decides a statement that has no unknown function and no assumed equation."""

_ATTEMPTS, _BITS, _MOST_SHOWN = 40, 256, 14


class Remainder:
    """What is left of a claim and its conditions once the equations are used, with a symbol for each free value."""

    def __init__(self, reduction: Reduction, relation: str, needs: Sequence[Boolean] = ()) -> None:
        self.reduction, self.relation = reduction, relation
        self.stand_ins: dict[sp.Expr, sp.Symbol] = {}
        left, right = reduction.of(reduction.goal.lhs), reduction.of(reduction.goal.rhs)
        self.how = left.using(left.value, right, reduction.goal)
        self.lhs, self.rhs = self.plain(left.value), self.plain(right.value)
        self.conditions = [self.plain(c) for c in reduction.conditions([*self.how.needs, *needs])]
        self.relations = {self.plain(x): self.plain(known.value) for x, known in reduction.system.relations.items()}

    def plain(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with a symbol for each value of an unknown function, and for each sum or integral of one."""
        if not expr.has(AppliedUndef):
            return expr
        if isinstance(expr, AppliedUndef) or (isinstance(expr, BINDERS) and acts_on_unknown(expr)):
            field = self.reduction.system.field
            call = field.express(field(expr)) if isinstance(expr, AppliedUndef) else expr
            signs = {fact: True for fact in ("positive", "nonnegative", "integer") if getattr(call, f"is_{fact}")}
            return self.stand_ins.setdefault(call, sp.Symbol(text(call), real=True, **signs))
        parts = map(self.plain, expr.args)
        return expr.func(*parts, evaluate=False) if expr.is_Relational else expr.func(*parts)

    def verdict(self, judge: Judge) -> Verdict:
        """The verdict on the remainder. A counterexample also gives the values of the unknowns that were solved for."""
        try:
            if self._is_plainly_empty():
                return Verdict("undecided", "the premises contradict the conditions")
            if self.relations:
                return self._at_roots(self.lhs, self.rhs)
            verdict = judge(Statement(self.lhs, self.relation, self.rhs, tuple(self.conditions)))
        except DomainError as error:
            return Verdict("undecided", str(error))
        return verdict if verdict.counterexample is None else replace(verdict, counterexample=self._whole(verdict))

    def _is_plainly_empty(self) -> bool:
        """Whether one condition is ruled out by the others. Searching in vain for a case is slow."""
        tests = [c for c in self.conditions if sp.count_ops(c) < 16 and not c.has(sp.Function, *BINDERS)][:8]
        return any(Facts(tests[:k]).decide(test) is False for k, test in enumerate(tests))

    def has_a_case(self, judge: Judge) -> bool:
        """Whether some values meet every condition."""
        if self.relations:
            return self._at_roots(sp.S.Zero, sp.S.One, "==").status == "refuted"
        if not self.conditions:
            return True
        try:
            return (
                not self._is_plainly_empty()
                and judge(Statement(sp.S.Zero, "==", sp.S.One, tuple(self.conditions))).status == "refuted"
            )
        except DomainError:
            return False

    def _whole(self, verdict: Verdict) -> Counterexample:
        case = verdict.counterexample
        assert case is not None
        values, goal = dict(case.parameters), self.reduction.goal
        solved = sorted(self.reduction.system.solved, key=lambda x: (not goal.gap.has(x), sp.default_sort_key(x)))
        solved = [x for x in solved if self.reduction.system.solved[x].sources <= self.how.sources]
        for unknown in (x for x in solved[:_MOST_SHOWN] if not x.has(*BINDERS)):
            value = self.plain(self.reduction.of(unknown).value)
            if value.free_symbols <= values.keys() and not laws_in(value) and Point(values).is_tame(value):
                number = value.xreplace(values)
                if number.is_Rational and len(str(number)) < 20:
                    values[unknown if unknown.is_Symbol else sp.Symbol(text(unknown), real=True)] = number
        return replace(case, parameters=values)

    def _at_roots(self, lhs: sp.Expr, rhs: sp.Expr, relation: str | None = None) -> Verdict:
        """With polynomial relations left, the main unknown of each takes its real roots, as balls."""
        parts = sp.Tuple(lhs, rhs, *self.conditions, *self.relations.values())
        conditions = [*self.conditions, *(bound for x in self.relations for bound in declared_range(x))]
        free = sorted(parts.free_symbols - self.relations.keys(), key=str)
        early = [condition for condition in conditions if condition.free_symbols <= {*free}]
        random = Random(0)
        for attempt in range(_ATTEMPTS if free else 1):
            try:
                point = sample(free, early, random, min(attempt // 4, 2))
                for values in _with_roots(point.values, self.relations) if point is not None else ():
                    if all(_holds(condition, values) for condition in conditions):
                        claim = sp.Rel(lhs, rhs, relation or self.relation, evaluate=False)
                        if _holds(claim, values) is False and not (laws_in(parts) and relation is None):
                            shown = {x: _shown(x, values) for x in values}
                            case = Counterexample({}, shown, _shown(lhs, values), _shown(rhs, values))
                            return Verdict("refuted", "it fails in an admissible case", counterexample=case)
            except UnsupportedError:
                break
        return Verdict("undecided", "no proof was found")

    def has_distinct_arguments(self, case: Counterexample) -> bool:
        """Whether the case gives no function two values at one place."""
        calls = [call for call in self.reduction.calls if isinstance(call, AppliedUndef)]
        places = {(call.func, *(put(self.reduction.of(a).value, case.parameters) for a in call.args)) for call in calls}
        return len(places) == len(calls)


def _with_roots(values: dict[sp.Expr, object], relations: dict[sp.Expr, sp.Expr]) -> Iterator[dict[sp.Expr, object]]:
    ready = next((x for x, poly in relations.items() if poly.free_symbols <= {x, *values}), None)
    if ready is None:
        yield from () if relations else [values]
        return
    poly = relations[ready].as_poly(ready)
    if poly is None or ready.is_integer:
        return
    with working_precision(_BITS):
        coefficients = [Point(values).ball(c, _BITS) for c in reversed(poly.all_coeffs())]
        try:
            real = all(c.imag.is_zero() for c in coefficients) and not coefficients[-1].contains(0)
            roots = acb_poly(coefficients).roots(tol=2.0**-100, maxprec=4 * _BITS) if real else []
        except ValueError:
            return
        # Each ball holds one root. If a wider ball meets no other, then a root that it mirrors is real.
        alone = [r for r in roots if r.imag.contains(0) and sum(r.conjugate().overlaps(o) for o in roots) == 1]
        found = [acb(root.real) for root in alone]
    for root in found:
        yield from _with_roots({**values, ready: root}, {x: p for x, p in relations.items() if x != ready})


def _holds(condition: Boolean, values: dict[sp.Expr, object]) -> bool | None:
    def relation(test: sp.Basic) -> bool | None:
        sign = ball_sign(Point(values).ball(test.lhs - test.rhs, _BITS))
        return None if sign is None else sign in ALLOWED_SIGNS[test.rel_op]

    return truth(condition, relation)


def _shown(expr: sp.Expr, values: dict[sp.Expr, object]) -> sp.Expr:
    exact = expr.xreplace({x: value for x, value in values.items() if isinstance(value, sp.Expr)})
    return exact if exact.is_Rational else sp.Float(Point(values).ball(expr, _BITS).real.str(15, radius=False), 12)
