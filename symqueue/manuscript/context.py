"""What is in force at a step: the earlier equations that bear on it, and the conditions on its names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.algebra.unknown_functions import ForAll
from symqueue.errors import SymqueueError
from symqueue.manuscript.document import Document, Step
from symqueue.manuscript.names import all_names, is_given, is_lone, quantities_in, second_moment_in
from symqueue.manuscript.outline import Passage
from symqueue.proof.consequence.premises import INDEX_LETTERS, indices_in, lower_bounds, natural_range
from symqueue.proof.consequence.terms import BINDERS, calls_in, original

MAX_FACTS, MAX_LOOK_BACK, _FEW = 14, 800, 4
_VARIABLES = frozenset({*INDEX_LETTERS, *"stxyz"})
Amendments = Mapping[int, tuple[sp.Expr, sp.Expr] | None]
"""For steps that are faulty, by number: the repaired sides, or None to leave the step out."""


@dataclass(frozen=True, eq=False)
class Fact:
    """An equation of the manuscript. A `step` of None stands for what holds of every law."""

    step: Step | None
    left: sp.Expr
    right: sp.Expr

    @cached_property
    def premise(self) -> Boolean:
        return (
            sp.Eq(self.left, self.right, evaluate=False)
            if self.step is None
            else self.step.as_premise(self.left, self.right)
        )

    @cached_property
    def names(self) -> frozenset[sp.Basic]:
        bound = self.premise.indices if isinstance(self.premise, ForAll) else ()
        return (all_names(self.left) | all_names(self.right)) - {*bound}

    @cached_property
    def quantities(self) -> set[sp.Basic]:
        return (quantities_in(self.left) | quantities_in(self.right)) & self.names

    @cached_property
    def solvable(self) -> set[sp.Basic]:
        """The quantities, and the name defined, that occur once: as a symbol or at one argument."""
        calls = Counter(original(call) for side in (self.left, self.right) for call in side.atoms(AppliedUndef))
        is_defined = self.subject is not None and self.subject in self.names and not self.right.is_number
        return {name for name in self.quantities | ({self.subject} if is_defined else set()) if calls[name] < 2}

    @cached_property
    def subject(self) -> sp.Basic | None:
        """The name that stands alone on the left."""
        if not is_lone(self.left):
            return None
        return original(self.left) if isinstance(self.left, AppliedUndef) else self.left


@lru_cache(maxsize=16384)
def _facts_of(step: Step, sides: tuple[sp.Expr, sp.Expr]) -> tuple[Fact, ...]:
    try:
        return _stated_by(step, *sides)
    except (SymqueueError, ArithmeticError, TypeError, ValueError, AttributeError):  # it is left out, and no more
        return ()


def _stated_by(step: Step, left: sp.Expr, right: sp.Expr) -> tuple[Fact, ...]:
    """A later link says that the chain's first side has this value."""
    left = step.head if step.is_joined_to_head and (is_lone(step.head) or second_moment_in(step.head)) else left
    if (second := second_moment_in(left)) is not None:
        left, right = second, right + second - left
    left, right = (right, left) if is_lone(right) and not is_lone(left) and not left.has(*BINDERS) else (left, right)
    gap = left - right
    if (
        not all_names(gap)
        or gap.is_infinite
        or gap.has(sp.nan, sp.zoo)
        or not gap.is_commutative
        or step.link.decimals > is_lone(left)
    ):
        return ()
    variables = {x for x in gap.free_symbols if x.name in _VARIABLES and is_given(x)}
    if (left in variables and (left.name != "x" or right.is_number)) or (
        variables and not is_lone(left) and not gap.has(AppliedUndef)
    ):
        return ()
    fact = Fact(step, left, right)
    variables = {*fact.premise.indices} if isinstance(fact.premise, ForAll) else set()
    others = [c for c in step.link.conditions if variables.isdisjoint(c.free_symbols) and c.free_symbols]
    is_partial = step.is_case and (bool(others) or step.link.guessed or not variables)
    return () if is_partial or any(isinstance(c, sp.Eq) and c.lhs.is_integer for c in others) else (fact,)


def prepare(document: Document) -> None:
    """Work out each step's fact once, so that every worker that is forked later has it."""
    for step in (step for step in document.steps if step.is_equation):
        for fact in _facts_of(step, step.sides):
            _ = fact.solvable, fact.subject


def _reaches(earlier: Step, step: Step) -> bool:
    """Whether what was said at an earlier step still holds."""
    then, now = earlier.passage, step.passage
    if then.asides != now.asides[: len(then.asides)] or earlier.directions.resets != step.directions.resets:
        return False
    if then.item.kind == "directive":
        return True
    if then.is_display:
        is_example = earlier.is_equation and earlier.link.right.is_number and earlier.link.left.is_Symbol
        return then.section == now.section or not is_example
    if then.is_supposed:
        return then.paragraph == now.paragraph
    return then.section == now.section or not earlier.is_equation or not earlier.link.right.is_number


class Context:
    """The `facts` come latest first, so that a later one overrides an earlier one."""

    def __init__(self, step: Step, sides: tuple[sp.Expr, sp.Expr], amendments: Amendments) -> None:
        self.step, self.sides = step, sides
        earlier = step.document.steps[max(0, step.number - MAX_LOOK_BACK) : step.number]
        self._earlier = [other for other in reversed(earlier) if _reaches(other, step)]
        self._redefined: list[tuple[sp.Basic, range]] = []
        facts = list(self._in_force(amendments))
        self.in_force = [fact for fact in facts if not (self._is_outdated(fact) or self._is_stray_number(fact))]
        self.names = all_names(sides[0]) | all_names(sides[1])
        self.facts = self._bearing()

    def _in_force(self, amendments: Amendments) -> Iterator[Fact]:
        defined: dict[sp.Expr, tuple[Step, sp.Expr]] = {}
        latest: dict[sp.Expr, int] = {}
        yield from map(_tie, self.step.document.notation.ties)
        for other in (other for other in self._earlier if other.is_equation):
            sides = amendments.get(other.number, other.sides)
            if other.passage is not self.step.passage and other.names_a_side:
                continue
            if _is_interim(other, self.step) and other.number + 1 not in amendments:
                continue
            for fact in _facts_of(other, sides) if sides is not None else ():
                if fact.subject is not None and not fact.quantities - {fact.subject} and not fact.right.is_number:
                    later, value = defined.setdefault(fact.left, (other, fact.right))
                    if later.passage is not other.passage and not isinstance(fact.premise, ForAll):
                        if is_given(fact.left) and value != fact.right and all_names(value) & all_names(fact.right):
                            self._redefined.append((fact.subject, range(other.number, later.number)))
                        continue
                section = other.passage.section
                if fact.subject is None or latest.setdefault(fact.left, section) == section or _is_general(fact):
                    yield fact

    def _is_stray_number(self, fact: Fact) -> bool:
        """Whether it is a value from the prose of another paragraph, and the link is no numerical example."""
        if (
            fact.step is None
            or fact.step.passage.item.kind != "inline"
            or not (fact.left.is_Symbol and fact.right.is_number)
        ):
            return False
        return fact.step.passage.paragraph != self.step.passage.paragraph and not any(s.is_number for s in self.sides)

    def _is_outdated(self, fact: Fact) -> bool:
        """Whether it is a result of an earlier section in terms of a parameter that has since been defined again."""
        if fact.step is None or self.is_local(fact) or fact.step.label in self.step.passage.cited:
            return False
        return any(name in fact.names and fact.step.number in span for name, span in self._redefined)

    def _bearing(self) -> list[Fact]:
        """The facts about the link's names, then those about their names, and so on; those on parameters first."""
        chosen: dict[Fact, None] = {}
        names, waiting = set(self.names), list(self.in_force)
        while len(chosen) < 3 * MAX_FACTS and (found := [fact for fact in waiting if self._bears(fact, names)]):
            chosen |= dict.fromkeys(found)
            names = names.union(*(fact.names for fact in found))
            waiting = [fact for fact in waiting if fact not in chosen]
        useful = self._without_dead_ends(list(chosen))
        nearest = [fact for fact in useful if not _is_basic(fact)][:MAX_FACTS]
        kept = {*self._without_dead_ends([*nearest, *[fact for fact in useful if _is_basic(fact)][:MAX_FACTS]])}
        return sorted((fact for fact in self.in_force if fact in kept), key=lambda fact: not _is_basic(fact))

    @cached_property
    def selections(self) -> list[tuple[Fact, ...]]:
        """Parts of the facts to try before all of them, the cheapest first."""
        basic = [fact for fact in self.facts if not fact.quantities and not fact.premise.has(*BINDERS)]
        closed = self._without_dead_ends([fact for fact in self.facts if not fact.premise.has(*BINDERS)])
        parts = [basic] * (not any(map(is_lone, self.sides))) + [p for p in (self._latest, self._formulas, closed) if p]
        return [part for part in dict.fromkeys(map(tuple, parts)) if len(part) < len(self.facts)]

    @property
    def _latest(self) -> list[Fact]:
        """Of the facts, those on parameters and the last few others that have no sum or integral."""
        others = [fact for fact in self.facts if not _is_basic(fact) and not fact.premise.has(*BINDERS)][:_FEW]
        return self._without_dead_ends([fact for fact in self.facts if _is_basic(fact) or fact in others])

    @property
    def _formulas(self) -> list[Fact]:
        """Of the facts, only the latest closed formula for each name of the link, for each name in those, and so on."""
        chosen: dict[sp.Expr, Fact] = {}
        names, count = set(self.names), -1
        while count < len(chosen):
            count = len(chosen)
            for fact in self.facts:
                is_closed = not fact.right.has(*BINDERS) and not (fact.left.is_Symbol and fact.right.has(fact.left))
                if is_closed and fact.subject in names and chosen.setdefault(fact.left, fact) is fact:
                    names |= fact.names
        return [fact for fact in self.facts if chosen.get(fact.left) is fact]

    def _without_dead_ends(self, facts: list[Fact]) -> list[Fact]:
        """A fact with an unknown that occurs nowhere else only tells the value of that unknown."""
        while True:
            counts = Counter(name for fact in facts for name in fact.names)
            kept = [fact for fact in facts if all(counts[x] > 1 or x in self.names for x in fact.solvable)]
            if len(kept) == len(facts):
                return kept
            facts = kept

    def _bears(self, fact: Fact, names: set[sp.Basic]) -> bool:
        """Of an earlier section: what is cited, and what is about wanted names that have no formula in this one."""
        if fact.step is not None and not self.is_local(fact) and fact.quantities and not _is_general(fact):
            wanted = names - self._local_subjects
            is_about = fact.subject in wanted if fact.left.is_Symbol else not fact.quantities.isdisjoint(wanted)
            return is_about or fact.step.label in self.step.passage.cited
        if fact.quantities:
            return not fact.quantities.isdisjoint(names)
        shared = fact.names & names
        return fact.subject in names or len(shared) > (fact.subject is not None)

    def is_local(self, fact: Fact) -> bool:
        return fact.step is None or fact.step.passage.section == self.step.passage.section

    @cached_property
    def _local_subjects(self) -> set[sp.Basic]:
        local = [fact for fact in self.in_force if fact.step is not None and self.is_local(fact)]
        general = [fact for fact in local if isinstance(fact.premise, ForAll) and not fact.premise.has(*BINDERS)]
        indexed = {name for fact in general for name in fact.quantities if fact.premise.indices[0].is_integer}
        return indexed | {fact.subject for fact in local if fact.left.is_Symbol or fact in general}

    @cached_property
    def conditions(self) -> list[Boolean]:
        """The link's own, and the latest inequalities on each set of parameters that it or its facts mention."""
        names = self.names.union(*(fact.names for fact in self.facts))
        found = [condition for condition in self.step.conditions if not isinstance(condition, ForAll)]
        latest: dict[frozenset[sp.Basic], object] = {}
        for other in self._earlier:
            link = other.link
            if other.is_readable and link.relation in ("<", "<=", ">", ">=", "!=") and (condition := _condition(other)):
                own = all_names(condition[0])
                if own <= names and latest.setdefault(own, other.passage) is other.passage:
                    found += condition
        gap = self.sides[0] - self.sides[1]
        found += natural_range(gap, [n for n in indices_in(gap) if not lower_bounds(n, found)])
        counts = {count for part in gap.atoms(sp.Derivative) for _, count in part.variable_count if not count.is_number}
        found += [sp.Ge(n, 0, evaluate=False) for n in sorted(counts, key=str) if n.free_symbols <= gap.free_symbols]
        if any(not power.exp.is_Integer for power in gap.atoms(sp.Pow)):
            numbered = {fact.left for fact in self.facts if fact.right.is_number}
            rates = [
                call for call in calls_in(gap) if is_given(call) and call not in numbered and not call.free_symbols
            ]
            found += [sp.Gt(call, 0, evaluate=False) for call in rates]
        bounded = {x for condition in found for x in condition.free_symbols}
        found += [bound for bound in (s > 0, z > 0, z < 1) if bound.lhs in gap.free_symbols - bounded]
        return list(dict.fromkeys(found))

    @cached_property
    def new_names(self) -> set[sp.Basic]:
        """The link's names that no equation in force mentions."""
        names = (name for name in self.names if not (name.is_Symbol is True and name.name in _VARIABLES))
        return {name for name in names if not any(name in fact.names for fact in self.in_force)}


def definitions_before(document: Document, passage: Passage) -> list[str]:
    """The texts of the definitions of parameters that are in force at a display."""
    step = next((step for step in document.steps if step.passage is passage and step.is_equation), None)
    facts = Context(step, step.sides, {}).facts if step is not None else []
    found = [f.step for f in facts if f.step and f.step.is_first and f.left.is_Symbol and f.left == f.step.sides[0]]
    return [step.typed for step in reversed(found) if is_given(step.sides[0]) and not step.sides[1].is_number]


def _is_interim(earlier: Step, step: Step) -> bool:
    """Whether it is a middle link of a finished chain, of which the ends say all that later steps use."""
    after = earlier.document.steps[earlier.number + 1]
    is_followed = after.passage is earlier.passage and after.link.chain == earlier.link.chain and after.is_equation
    is_far = earlier.passage is not step.passage and after is not step
    return is_followed and is_far and not (earlier.is_first or after.is_case) and is_lone(earlier.head)


def _is_basic(fact: Fact) -> bool:
    """Whether it is about parameters only, or holds of every law."""
    return fact.step is None or not fact.quantities


def _is_general(fact: Fact) -> bool:
    """Whether it relates quantities, as Little's law does, and so survives a new formula for one of them."""
    return len(fact.quantities) > 1 and sp.count_ops(fact.right) < 6 and not fact.premise.has(AppliedUndef)


@lru_cache(maxsize=256)
def _tie(equation: Boolean) -> Fact:
    return Fact(None, equation.lhs, equation.rhs)


@lru_cache(maxsize=4096)
def _condition(step: Step) -> tuple[Boolean, ...]:
    """An inequality among parameters. In a chain such as rho = lambda/mu < 1 it is about the first side."""
    left, right = step.link.left, step.link.right
    gap = left - right
    if gap.has(AppliedUndef, *BINDERS, sp.oo, -sp.oo, sp.nan) or gap.is_number or step.link.opaque:
        return ()
    if not all(is_given(x) and x.name not in _VARIABLES for x in gap.free_symbols):
        return ()
    condition = sp.Rel(left, right, step.link.relation, evaluate=False)
    return () if condition.func(left, right) in (sp.true, sp.false) else (condition,)
