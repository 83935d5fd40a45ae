"""One link held against what is in force: whether it follows, and if not, how it differs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from random import Random

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawName, Moment, laws_in, parameters_in
from symqueue.algebra.budget import time_budget
from symqueue.algebra.roots import Root
from symqueue.algebra.sampling import sample
from symqueue.errors import SymqueueError, UnsupportedError
from symqueue.manuscript import repairs
from symqueue.manuscript.context import Fact
from symqueue.manuscript.document import Step
from symqueue.manuscript.names import all_names, is_given, is_lone, is_opaque, name_of, preference
from symqueue.proof import Counterexample, Verdict
from symqueue.proof.checking import decide
from symqueue.proof.consequence import Consequence, Question
from symqueue.proof.consequence.failing_cases import Remainder
from symqueue.proof.consequence.induction import running_indices
from symqueue.proof.consequence.reduction import Reduction
from symqueue.proof.consequence.terms import BINDERS, acts_on_unknown, calls_in, flattened, put
from symqueue.proof.statement import Statement

_SAMPLE_INDEX, _QUICK_POINTS = 3, 3


def _with_whole_numbers(statement: Statement) -> Statement:
    """Authors do not say that x is a whole number in x! or (-1)^x."""
    both = sp.Tuple(statement.lhs, statement.rhs)
    places = [part.args[-1] for part in both.atoms(sp.factorial, sp.binomial)]
    places += [part.exp for part in both.atoms(sp.Pow) if part.base.is_negative]
    places += [count for part in both.atoms(sp.Derivative) for _, count in part.variable_count]
    names = {
        x for place in places if len(place.free_symbols) == 1 for x in parameters_in(place) if x.is_integer is None
    }
    whole = {x: sp.Symbol(x.name, **{**x.assumptions0, "integer": True}) for x in names & both.free_symbols}
    lhs, rhs, *conditions = (put(part, whole) for part in statement.parts)
    return Statement(lhs, statement.relation, rhs, tuple(conditions)) if whole else statement


def _judge(statement: Statement) -> Verdict:
    return decide(_with_whole_numbers(statement), None)


def _judge_quickly(statement: Statement) -> Verdict:
    """Most links that do not follow fail at the first point tried. The engine's choice of a natural one is slower."""
    statement = _with_whole_numbers(statement)
    symbols, random = parameters_in(*statement.parts), Random(0)
    is_plain = not laws_in(*statement.parts) and not any(part.has(*BINDERS, Root) for part in statement.parts)
    for _ in range(_QUICK_POINTS if is_plain and statement.relation == "==" else 0):
        with suppress(UnsupportedError):
            point = sample(symbols, statement.assumptions, random, 0)
            if point is None or not all(point.ball(side).is_finite() for side in (statement.lhs, statement.rhs)):
                continue
            if point.sign(statement.lhs - statement.rhs) and point.is_tame(statement.lhs - statement.rhs):
                sides = [point.substitute(side) for side in (statement.lhs, statement.rhs)]
                shown = [side if side.is_Rational and len(str(side)) < 20 else side.evalf(12) for side in sides]
                return Verdict("refuted", "", counterexample=Counterexample({}, dict(point.values), *shown))
    return _judge(statement)


def _stems(expr: sp.Basic) -> set[sp.Basic]:
    return {name.law if isinstance(name, Moment) else name for name in all_names(expr)}


class Inquiry:
    def __init__(
        self, step: Step, sides: tuple[sp.Expr, sp.Expr], facts: Sequence[Fact], conditions: Sequence[Boolean]
    ) -> None:
        self.step, self.facts = step, list(facts)
        self._given = list(conditions)
        self.repair: tuple[repairs.Repair, Inquiry] | None = None
        """Once it is looked for: one small change, and the inquiry that proves the link with it."""
        self.values = {c.lhs: c.rhs for c in conditions if isinstance(c, sp.Eq) and c.lhs.is_Symbol}
        self.conditions = [put(c, self.values) for c in conditions if not isinstance(c, sp.Eq)]
        self.conditions = [c for c in self.conditions if c.free_symbols]
        self.sides = put(sides[0], self.values), put(sides[1], self.values)
        relation = "==" if step.link.relation in ("=", "~") else step.link.relation
        claim = sp.Rel(*self.sides, relation, evaluate=False)
        self.question = Question(claim, [fact.premise for fact in facts], self.conditions, preference)

    def but(self, sides: tuple[sp.Expr, sp.Expr] | None = None, facts: Sequence[Fact] | None = None) -> Inquiry:
        return Inquiry(self.step, sides or self.sides, self.facts if facts is None else facts, self._given)

    @cached_property
    def answer(self) -> Consequence:
        return self.question.answer(_judge_quickly)

    @property
    def used(self) -> list[Fact]:
        own = [self.facts[number] for number in self.answer.used]
        return list(dict.fromkeys([*own, *(self.repair[1].used if self.repair else ())]))

    @cached_property
    def is_derived(self) -> bool:
        """Whether elimination, induction or uniqueness proves it. This needs no search for cases."""
        return self.question.proof is not None

    @property
    def holds(self) -> bool:
        return self.answer.verdict.status in ("proved", "supported")

    def by_other_facts(self, seconds: float) -> Inquiry | None:
        """The link proved from earlier facts that later ones had overridden."""
        if not self.question.reduction.system.left_out or not self.used:
            return None
        basic = [fact for fact in self.facts if not fact.quantities]
        earliest_first = [*basic, *(fact for fact in reversed(self.facts) if fact.quantities)]
        with suppress(SymqueueError), time_budget(seconds):
            latest = max(self.used, key=lambda fact: fact.step.number if fact.step else -1)
            for facts in (earliest_first, [fact for fact in self.facts if fact is not latest]):
                if (other := self.but(facts=facts)).question.reduction.proof and other.holds:
                    return other
        return None

    def narrowed(self) -> Inquiry:
        """The inquiry with only the facts that prove the repaired link, if it fails by those too."""
        if self.repair is None or {*self.repair[1].used} >= {*self.used}:
            return self
        other = self.but(facts=self.repair[1].used)
        other.repair = self.repair
        return self if other.answer.failure is None else other

    @cached_property
    def reduced(self) -> tuple[sp.Expr, sp.Expr]:
        """The sides in normal form, with what the facts give put in."""
        reduction = self.question.reduction
        field = reduction.system.field
        left, right = (
            field.express(field(reduction.of(side).value)) for side in (reduction.goal.lhs, reduction.goal.rhs)
        )
        return left, right

    @cached_property
    def one_sided(self) -> set[sp.Basic]:
        """The symbols and values of functions that are left on one side only."""
        left, right = (
            {*side.free_symbols, *(call for call in side.atoms(AppliedUndef) if call.free_symbols <= side.free_symbols)}
            | {name for name in all_names(side) if isinstance(name, sp.Expr)}
            for side in self.reduced
        )
        return left ^ right

    def is_mentioned(self, side: sp.Expr) -> bool:
        """Whether some instance of the facts has this name or value in it."""
        return any(equation.gap.has(flattened(side)) for equation in self.question.reduction.equations)

    @cached_property
    def _remainder(self) -> Remainder | None:
        return self.answer.remainder

    @cached_property
    def open_factors(self) -> list[sp.Expr]:
        found = repairs.open_factors(self._remainder) if self._remainder else []
        return [factor for factor in found if sp.expand(factor).is_Add]

    @cached_property
    def missing_premise(self) -> sp.Eq | None:
        return repairs.missing_premise(self.open_factors)

    @property
    def is_about_parameters(self) -> bool:
        """Whether any quantity in it is a mere common factor, so that no fact about quantities can matter."""
        left, right = self.reduced
        if left == 0 or right == 0 or any(map(acts_on_unknown, self.reduced)) or self.one_sided:
            return False
        field = self.question.reduction.system.field
        return all(map(is_given, all_names(field.express(field(left) / field(right)))))

    @property
    def has_free_terms(self) -> bool:
        """Whether the failing case gives a value to a term such as p_n that a recurrence would fix."""
        if self._remainder is None or not any(
            x.is_integer for rule in self.question.reduction.rules for x in rule.variables
        ):
            return False
        left = [call for call in calls_in(sp.Tuple(*self.reduced)) if not is_given(call)]
        return any(a.func == b.func and a != b and a.free_symbols for a in left for b in left)

    @property
    def has_undefined_parameter(self) -> bool:
        """Whether one of two formulas has a parameter that the other does not come to by definitions alone."""
        if any(map(is_lone, self.sides)):
            return False
        reached = []
        for side in self.sides:
            names = set(all_names(side))
            for _ in self.used:
                names = names.union(*(fact.names for fact in self.used if fact.subject in names))
            reached.append(names - {fact.subject for fact in self.used})
        return any(map(is_given, reached[0] ^ reached[1]))

    @property
    def solves_for_parameters(self) -> bool:
        """Whether a fact that it uses was solved for a parameter other than the name that it defines."""
        defined, used = {fact.left for fact in self.used}, {*self.answer.used}
        solved = self.question.reduction.system.solved
        return any(is_given(x) and x not in defined and known.sources <= used for x, known in solved.items())

    @property
    def has_open_operators(self) -> bool:
        """Whether a sum or integral of unknown functions is left, which a failing case would treat as a free number."""
        return self._remainder is not None and any(
            isinstance(part, BINDERS) and (self._remainder.lhs - self._remainder.rhs).has(symbol)
            for part, symbol in self._remainder.stand_ins.items()
        )

    @property
    def rests_on_hidden_facts(self) -> bool:
        """Whether the difference of the sides holds a probability, mean or sum that is only a name here."""
        if any(any(map(is_opaque, all_names(fact.right))) for fact in self.used):
            return True
        return self.has_open_operators or any(is_opaque(x) for factor in self.open_factors for x in all_names(factor))

    @cached_property
    def case(self) -> Counterexample | None:
        """A case of all the facts if one is found, and else of their instances at hand."""
        if self._remainder is None:
            return None
        complete = self.complete_case if self._remainder.reduction.rules else None
        return complete or self._remainder.verdict(_judge).counterexample or self.answer.failure

    @cached_property
    def complete_case(self) -> Counterexample | None:
        return self.but(facts=self._closure()).question.counterexample(_judge)

    def _closure(self) -> list[Fact]:
        """The facts that were used, and those that tie the link's sequences to their first terms."""
        sequences = {call.func for side in self.sides for call in side.atoms(AppliedUndef)}
        left_out = {number for e in self.question.reduction.system.left_out for number in e.sources}
        return [
            fact
            for number, fact in enumerate(self.facts)
            if number in self.answer.used
            or (number not in left_out and (fact.names & sequences or not fact.quantities))
        ]

    def find_repair(self) -> None:
        named, question = self.step.document.notation.named, self.question
        gap = question.lhs - question.rhs
        at = dict.fromkeys(running_indices(gap, question.premises), sp.Integer(_SAMPLE_INDEX))
        screens: list[tuple[Reduction, dict[sp.Expr, sp.Expr]]] = [(question.reduction, {})]
        if at and question.reduction.rules:
            there = question.premises.given(*(put(c, at) for c in self.conditions if c.free_symbols - at.keys()))
            screens.append((Reduction(put(gap, at), sp.S.Zero, there), at))
        proofs: list[Inquiry] = []
        # A link may be there to give an unknown its value, or to bring in a parameter, so no repair may drop either.
        free = {name_of(x) for x in self.one_sided if not is_given(x) and not isinstance(x, Moment | LawName)}
        free &= all_names(sp.Tuple(*self.sides))

        def is_likely(difference: sp.Expr) -> bool:
            difference = put(named(difference), self.values)
            return any(reduction.vanishes(put(difference, values)) for reduction, values in screens)

        def is_proved(left: sp.Expr, right: sp.Expr) -> bool:
            is_argument = all(map(is_lone, self.sides)) and name_of(self.sides[0]) == name_of(self.sides[1])
            is_vacuous = left == right and (is_lone(left) or left.is_number) and not is_argument
            if is_vacuous and any(map(all_names, self.sides)):
                return False
            before, after = _stems(sp.Tuple(*self.sides)), _stems(named(sp.Tuple(left, right)))
            if not free <= all_names(named(sp.Tuple(left, right))) or after < before:
                return False
            proofs.append(self.but((named(left), named(right))))
            return bool(proofs[-1].answer.verdict)

        others = {x for side in self.reduced for x in side.free_symbols if is_given(x) and not isinstance(x, sp.Dummy)}
        found = repairs.repair(self.step.link, others, is_likely, is_proved)
        self.repair = None if found is None else (found, proofs[-1])
