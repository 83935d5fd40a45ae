"""Whether a relation follows from premises, which of them it needs, and a case in which it fails."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.unknown_functions import ForAll
from symqueue.errors import DomainError
from symqueue.notation import text
from symqueue.proof.consequence.elimination import Derived, Preference
from symqueue.proof.consequence.extension import extends
from symqueue.proof.consequence.failing_cases import Judge, Remainder
from symqueue.proof.consequence.induction import by_induction, by_uniqueness, initial_points
from symqueue.proof.consequence.instances import matched
from symqueue.proof.consequence.premises import (
    Equation,
    Facts,
    Rule,
    declared_range,
    generalised,
    indices_in,
    is_premise,
    lower_bounds,
    natural_range,
    with_dependence,
)
from symqueue.proof.consequence.reduction import Premises, Reduction, usual_preference
from symqueue.proof.consequence.terms import calls_in, derivative, flattened, is_defined, original, put, variables_of
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Counterexample, Verdict

_USUAL_ARGUMENTS = frozenset("tuvwxy")
_MOST_PRUNED, _MOST_CASES, _MOST_NAMED = 8, 12, 6


@dataclass(frozen=True)
class Consequence:
    """The verdict, and the numbers of the premises `used`.

    If the claim does not follow, `remainder` is what the premises leave of it, and `failure` has values that meet the
    instances of the premises at hand and break the claim. It is the verdict's counterexample only if it extends to a
    case of all the premises.
    """

    verdict: Verdict
    used: tuple[int, ...] = ()
    remainder: Remainder | None = None
    failure: Counterexample | None = None


class Question:
    """Whether `claim` follows from `premises`, which are equations or ForAll of equations, under `conditions`.

    With a `preference`, a premise that cannot be solved for an unknown that it allows, or that conflicts with one
    earlier in the list, is left out.
    """

    def __init__(
        self,
        claim: Relational,
        premises: Sequence[Boolean],
        conditions: Sequence[Boolean] = (),
        preference: Preference | None = None,
    ) -> None:
        self.claim, self._written_out, rules = with_dependence(claim, premises, preference is None)
        self.lhs, self.rhs = flattened(self.claim.lhs), flattened(self.claim.rhs)
        self._bounds = [condition for condition in conditions if isinstance(condition, ForAll)]
        facts = Facts(flattened(condition) for condition in conditions if not isinstance(condition, ForAll))
        facts = facts.given(*(c for bound in self._bounds for c in _at_calls(bound, self.lhs - self.rhs, facts)))
        everything = Premises(tuple(rules), facts, preference or usual_preference, strict=preference is None)
        self.premises = everything if preference is None else everything.bearing_on(self.lhs, self.rhs)
        self.reduction = Reduction(self.lhs, self.rhs, self.premises)

    @cached_property
    def proof(self) -> Derived | None:
        """A proof of an equation by elimination, induction or uniqueness."""
        if self.claim.rel_op != "==":
            return None
        return self.reduction.proof or self._indirect(self.premises)

    def _indirect(self, premises: Premises) -> Derived | None:
        found = by_induction(self.lhs, self.rhs, premises) or by_uniqueness(self.lhs, self.rhs, premises)
        return found if found is not None and self.reduction.is_sound(found) else None

    def _pruned(self, proof: Derived) -> Derived:
        """The proof without the premises that it can do without."""
        direct = self.reduction.proof is not None
        for number in sorted(proof.sources, reverse=True) if 0 < len(proof.sources) <= _MOST_PRUNED else ():
            if number in proof.sources:
                fewer = self.premises.only(proof.sources - {number})
                found = Reduction(self.lhs, self.rhs, fewer).proof if direct else self._indirect(fewer)
                proof = found if found is not None and len(found.needs) <= len(proof.needs) else proof
        return proof

    def answer(self, judge: Judge) -> Consequence:
        if self.premises.strict and (clash := self.reduction.system.contradiction) is not None:
            return Consequence(Verdict("undecided", "the premises contradict each other"), tuple(sorted(clash)))
        try:
            if (proof := self.proof) is not None:
                return self._proved(self._pruned(proof), judge)
            remainder = Remainder(self.reduction, self.claim.rel_op)
            if not self.premises.strict and len(remainder.how.sources) < len(self.premises.rules):
                remainder = Remainder(self._from(remainder.how.sources), self.claim.rel_op)
        except DomainError as error:
            return Consequence(Verdict("undecided", str(error)))
        verdict, used = remainder.verdict(judge), tuple(sorted(remainder.how.sources | self._written_out))
        if verdict.status in ("proved", "supported") and remainder.reduction.is_sound(remainder.how):
            known = {*remainder.conditions, *self.premises.facts.conditions}
            back = {symbol: call for call, symbol in remainder.stand_ins.items()}
            needs = (*remainder.how.needs, *(put(c, back) for c in verdict.conditions if c not in known))
            found = self._proved(replace(remainder.how, needs=needs), judge)
            held = replace(found.verdict, status=verdict.status, reason=verdict.reason)
            return replace(found, verdict=held) if found.verdict else found
        if verdict.status != "refuted":
            reason = verdict.reason if verdict.status == "undecided" else "the premises make a divisor zero"
            return Consequence(Verdict("undecided", reason), used, remainder)
        return Consequence(Verdict("undecided", "no proof was found"), used, remainder, verdict.counterexample)

    def _from(self, sources: frozenset[int]) -> Reduction:
        """The reduction by these premises alone, and by the definitions of parameters that the conditions need."""
        definitions = [rule for rule in self.premises.rules if rule.lhs.is_Symbol and not rule.gap.has(AppliedUndef)]
        bounded = {x for condition in self.premises.facts.conditions for x in condition.free_symbols}
        needed = [
            rule.sources for rule in definitions if rule.lhs in bounded or rule.rhs.free_symbols <= bounded != set()
        ]
        chosen = self.premises.only(sources.union(*needed))
        return Reduction(self.lhs, self.rhs, chosen.bearing_on(self.lhs, self.rhs))

    def _proved(self, proof: Derived, judge: Judge) -> Consequence:
        """A proof stands once some case shows that its premises can hold together."""
        used = tuple(sorted(proof.sources | self._written_out))
        reduction = self.reduction if self.premises.strict else self._from(proof.sources)
        plain = [need for need in proof.needs if not isinstance(need, ForAll)]
        if not Remainder(reduction, "==", plain).has_a_case(judge):
            reason = "no case was found that meets the premises: they may contradict each other"
            return Consequence(Verdict("undecided", reason), used)
        facts = reduction.facts
        needs = [need for need in proof.needs if not (isinstance(need, sp.Ne) and self._is_implied(need, reduction))]
        written = [c for side in (self.lhs, self.rhs) for c in _divisors(side, reduction)]
        conditions = dict.fromkeys(
            [*facts.conditions, *needs, *(c for c in written if not self._is_implied(c, reduction))]
        )
        return Consequence(Verdict("proved", "exact algebra", tuple(conditions)), used)

    @staticmethod
    def _is_implied(need: Boolean, reduction: Reduction) -> bool:
        if not reduction.facts.conditions:
            return False
        with suppress(DomainError):
            known = Facts(reduction.of(condition).value for condition in reduction.facts.conditions)
            return known.holds(reduction.of(need).value)
        return False

    def counterexample(self, judge: Judge) -> Counterexample | None:
        """A case of all the premises in which the claim fails."""
        for lhs, rhs, premises, values, detail in (
            islice(self._special_cases(), _MOST_CASES) if not self._bounds else ()
        ):
            with suppress(DomainError):
                reduction = Reduction(lhs, rhs, premises, whole_ranges=True)
                if reduction.system.contradiction is not None or (self.claim.rel_op == "==" and reduction.proof):
                    continue
                parts: list[Equation | Derived] = [*reduction.equations, *reduction.system.solved.values()]
                remainder = Remainder(reduction, self.claim.rel_op, [need for part in parts for need in part.needs])
                case = remainder.verdict(judge).counterexample
                if case is not None and extends(remainder, case):
                    return replace(case, parameters={**values, **case.parameters}, detail=detail or case.detail)
        return None

    def _special_cases(self) -> Iterator[tuple[sp.Expr, sp.Expr, Premises, dict[sp.Symbol, sp.Expr], str]]:
        """The claim at small indices and bounds; and its derivatives where initial values are given."""
        premises, gap = self.premises, self.lhs - self.rhs
        parts = [gap, *(part for rule in premises.rules for part in (rule.gap, *rule.conditions))]
        bound = {x for rule in premises.rules for x in rule.variables}
        whole = sorted({x for part in parts for x in part.free_symbols if x.is_integer} - bound, key=str)
        whole = whole if bound or gap.has(sp.Sum) else []
        tuples = sorted(product(range(6), repeat=len(whole)), key=sum) if len(whole) < 5 else []
        for numbers in tuples:
            values = dict(zip(whole, map(sp.Integer, numbers), strict=True))
            conditions = [
                put(c, values) for c in (*premises.facts.conditions, *(b for x in whole for b in declared_range(x)))
            ]
            sides = put(self.lhs, values), put(self.rhs, values)
            if any(Facts(()).decide(c) is False for c in conditions) or not is_defined(sides[0] - sides[1]):
                continue
            rules = tuple(_rule_at(rule, values) for rule in premises.rules)
            yield (
                *sides,
                replace(premises, rules=rules, facts=Facts(c for c in conditions if c.free_symbols)),
                values,
                "",
            )
        for call in calls_in(gap) if self.claim.rel_op == "==" else ():
            x, sides = call.args[-1], (self.lhs, self.rhs)
            for point in initial_points(original(call), premises)[:1] if x.is_Symbol and not x.is_integer else ():
                own = [c for c in (*premises.facts.conditions, *declared_range(x)) if c.has(x)]
                facts = Facts(c for c in premises.facts.conditions if not c.has(x))
                if not all(c.rel_op[0] in "<>" and facts.holds(put(c.weak, {x: point})) for c in own):
                    continue
                for order in range(5):
                    at = put(sides[0], {x: point}), put(sides[1], {x: point})
                    if is_defined(at[0] - at[1]):
                        detail = f"these are the derivatives of order {order} by {x}" * bool(order)
                        yield *at, replace(premises, facts=facts, rules=_closed(premises.rules)), {x: point}, detail
                    sides = derivative(sides[0], x), derivative(sides[1], x)


def _closed(rules: Sequence[Rule]) -> tuple[Rule, ...]:
    """The rules with the ends of their ranges, at which initial values are given."""
    strict = sp.StrictLessThan | sp.StrictGreaterThan
    return tuple(
        replace(r, conditions=tuple(c.weak if isinstance(c, strict) else c for c in r.conditions)) for r in rules
    )


def _rule_at(rule: Rule, values: dict[sp.Symbol, sp.Expr]) -> Rule:
    lhs, rhs = (flattened(put(side, values)) for side in (rule.lhs, rule.rhs))
    return replace(rule, lhs=lhs, rhs=rhs, conditions=tuple(put(condition, values) for condition in rule.conditions))


def _divisors(side: sp.Expr, reduction: Reduction) -> list[Boolean]:
    bases = {
        part.base for part in side.atoms(sp.Pow) if part.exp.is_negative and part.free_symbols <= side.free_symbols
    }
    system = reduction.system
    return [
        need for base in sorted(bases, key=str) if not base.has(sp.Sum) for need in system.nonzero(system.field(base))
    ]


def _at_calls(bound: ForAll, expr: sp.Expr, facts: Facts) -> Iterator[Boolean]:
    """An inequality that holds at every index, at the terms of the claim."""
    for pattern, call in product(calls_in(bound.statement), calls_in(expr)):
        values = matched(pattern, call, bound.indices) if pattern.func == call.func else None
        if values is not None and len(values) == len(bound.indices):
            conditions = [*sp.And.make_args(bound.condition), *(b for x in bound.indices for b in declared_range(x))]
            if facts.holds(*(put(condition, values) for condition in conditions)):
                yield flattened(put(bound.statement, values))


def follows(claim: Relational, premises: Sequence[Boolean], conditions: Sequence[Boolean], judge: Judge) -> Consequence:
    """Decide whether the claim holds wherever the premises and conditions do."""
    question = Question(claim, premises, conditions)
    found = question.answer(judge)
    if found.remainder is not None and (case := question.counterexample(judge)) is not None:
        reason = "it fails in a case that meets the premises"
        return replace(found, verdict=Verdict("refuted", reason, tuple(conditions), case))
    return found


def needs_premises(statement: Statement) -> bool:
    """Whether some assumption is an equation in unknown functions, or holds for all indices."""
    return statement.relation != "iff" and any(
        isinstance(part, ForAll) or (isinstance(part, sp.Eq) and part.has(AppliedUndef))
        for part in statement.assumptions
    )


def verdict_from_premises(statement: Statement, judge: Judge) -> Verdict:
    """The verdict on a statement whose assumed equations are premises, each for every index and every s or z."""
    claim = sp.Rel(statement.lhs, statement.rhs, statement.relation, evaluate=False)
    stated = [part for part in statement.assumptions if is_premise(part)]
    conditions = [part for part in statement.assumptions if not is_premise(part)]
    moving = {x for part in statement.parts for operator in part.atoms(sp.Derivative) for x in variables_of(operator)}
    moving = {x for x in moving if x.name in _USUAL_ARGUMENTS}
    premises = [generalised(premise, conditions, moving) for premise in stated]
    conditions += natural_range(
        claim, [n for n in indices_in(claim) if not lower_bounds(n, [*conditions, *declared_range(n)])]
    )
    found = follows(claim, premises, conditions, judge)
    verdict, named = found.verdict, "; ".join(text(stated[k]) for k in found.used[:_MOST_NAMED])
    named += f" and {len(found.used) - _MOST_NAMED} more" * (len(found.used) > _MOST_NAMED)
    if verdict:
        reason = (
            f"it follows by exact algebra from {named}" if named else "exact algebra shows it without the equations"
        )
    elif found.failure is not None and verdict.status == "undecided":
        reason = f"it was not found to follow from {named or 'the assumed equations'}"
    else:
        reason = verdict.reason + f" ({named})" * (
            bool(named) and "contradict each" in verdict.reason and found.remainder is None
        )
    return replace(verdict, reason=reason, conditions=tuple(dict.fromkeys([*conditions, *verdict.conditions])))
