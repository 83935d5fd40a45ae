"""A claim rewritten by the premises that bear on it."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment
from symqueue.errors import DomainError
from symqueue.proof.consequence.elimination import Derived, Preference, System
from symqueue.proof.consequence.instances import Instances, has_divergent_formula, unfolded
from symqueue.proof.consequence.premises import (
    Equation,
    Facts,
    Rule,
    carried_out,
    declared_range,
    names_of,
    upper_bounds,
)
from symqueue.proof.consequence.recurrences import Recurrence
from symqueue.proof.consequence.sums import Sums, is_convergence, summed, weights_in
from symqueue.proof.consequence.terms import BINDERS, acts_on_unknown, calls_in, flattened, orders

_ROUNDS = 3


def usual_preference(unknown: sp.Expr, equation: Equation, _: object = None) -> tuple[object, ...]:
    """Sums, then values of functions, the latest first; then the name that is defined; moments and counts last."""
    if isinstance(unknown, AppliedUndef):
        size = sum(argument.as_coeff_Add()[0] for argument in unknown.args)
        return 1, unknown != equation.lhs, not unknown.free_symbols, -sum(orders(unknown)), -size
    if not unknown.is_Symbol:
        return (0,) if acts_on_unknown(unknown) else (4,)
    return 2, isinstance(unknown, Moment), bool(unknown.is_integer), unknown not in (equation.lhs, equation.rhs)


@dataclass(frozen=True)
class Premises:
    """What a claim may rest on. Unless `strict`, a premise that conflicts with those before it is left out."""

    rules: tuple[Rule, ...]
    facts: Facts
    preference: Preference = usual_preference
    strict: bool = True

    def given(self, *conditions: Boolean) -> Premises:
        return replace(self, facts=self.facts.given(*conditions))

    def only(self, numbers: Iterable[int]) -> Premises:
        allowed = frozenset(numbers)
        return replace(self, rules=tuple(rule for rule in self.rules if rule.sources <= allowed))

    def bearing_on(self, *expressions: sp.Basic) -> Premises:
        """The rules and conditions that share a name with the expressions, directly or through one another."""
        names = {name for expr in expressions for name in names_of(expr)}
        parts = {rule: (names_of(rule.lhs) | names_of(rule.rhs)) - {*rule.variables} for rule in self.rules}
        parts |= {condition: names_of(condition) for condition in self.facts.conditions}
        while reached := [part for part, own in parts.items() if not own or not own.isdisjoint(names)]:
            names = names.union(*(parts.pop(part) for part in reached))
        conditions = [condition for condition in self.facts.conditions if condition not in parts]
        facts = self.facts if len(conditions) == len(self.facts.conditions) else Facts(conditions)
        return replace(self, rules=tuple(rule for rule in self.rules if rule not in parts), facts=facts)


class Reduction:
    """The two sides of a claim, and the system of equations that the premises give for the terms in them."""

    def __init__(self, lhs: sp.Expr, rhs: sp.Expr, premises: Premises, whole_ranges: bool = False) -> None:
        self.premises, self.facts = premises, premises.facts
        self.rules = [rule for rule in premises.rules if rule.variables]
        self.diverges = False
        self.goal = self._standard(Equation(flattened(lhs), flattened(rhs), frozenset()))
        self.equations = self._gathered(whole_ranges)
        plain_first = sorted(self.equations, key=lambda e: e.lhs.has(AppliedUndef) or e.rhs.has(AppliedUndef))
        self.system = self._solved(plain_first if premises.strict else self.equations)
        if zero := self._zero_divisors():
            self.system = self._solved(sorted(self.equations, key=lambda equation: not equation.sources <= zero))

    def _standard(self, equation: Equation) -> Equation:
        if not (equation.lhs.has(*BINDERS) or equation.rhs.has(*BINDERS)):
            return equation
        sums, needs, sides = Sums(self.facts), list(equation.needs), []
        for side in (equation.lhs, equation.rhs):
            done = {}
            for part in (part for part in _outer_operators(side) if not acts_on_unknown(part)):
                done[part], needed = carried_out(part, self.facts) or (part, ())
                needs += needed
            sides.append(sums.standard(side.xreplace(done)))
        return Equation(sides[0], sides[1], equation.sources, tuple(dict.fromkeys(needs + sums.needs)))

    def _gathered(self, whole_ranges: bool) -> list[Equation]:
        single = [rule for rule in self.premises.rules if not rule.variables]
        equations = [self._standard(Equation(rule.lhs, rule.rhs, rule.sources, rule.needs)) for rule in single]
        self.instances = Instances(self.rules, self.facts)
        for rule in self.rules if whole_ranges else ():
            for end in (end for n in rule.variables if n.is_integer for end in upper_bounds(n, rule.conditions)):
                self.instances.reach(end + 2)
        fresh, done, closed = [self.goal, *equations], set[sp.Expr](), None
        for _ in range(_ROUNDS if self.rules else 0):
            found = [self._standard(e) for e in self.instances.around(side for e in fresh for side in (e.lhs, e.rhs))]
            new = {part for e in (*fresh, *found) for part in _outer_operators(sp.Tuple(e.lhs, e.rhs))} - done
            operators = sorted((part for part in new if acts_on_unknown(part)), key=sp.default_sort_key)
            done.update(operators)
            weights = weights_in(operators)
            if weights and closed is None:
                closed = list(self._closed_forms())
                self.rules = [*closed, *self.rules]
            fresh = [e for rule in self.rules for e in summed(rule, weights, self.facts)] if weights else []
            for part in (part for part in operators if weights_in([part])):
                self.diverges |= has_divergent_formula(part, self.rules, self.facts)
            done.update(part for e in fresh for part in _outer_operators(e.gap))
            others = [part for part in operators if not weights_in([part]) or part.limits[0][2] is not sp.oo]
            fresh += [self._standard(e) for part in others if (e := unfolded(part, self.rules, self.facts))]
            equations += found + fresh
            if not fresh:
                break
        equations = list(dict.fromkeys(equations))
        order = {number: k for k, rule in reversed(list(enumerate(self.premises.rules))) for number in rule.sources}
        return sorted(equations, key=lambda equation: max((order[k] for k in equation.sources), default=-1))

    def _closed_forms(self) -> Iterable[Rule]:
        for recurrence in filter(None, map(Recurrence.of, self.rules)):
            if (flow := recurrence.flow()) is not None:
                plain = tuple(rule for rule in self.premises.rules if not rule.gap.has(*BINDERS))
                start = Reduction(flow[1], sp.S.Zero, replace(self.premises, rules=plain)).proof
                if start is None:
                    continue
                rule = replace(flow[0], sources=flow[0].sources | start.sources, needs=flow[0].needs + start.needs)
                recurrence = Recurrence.of(rule) or recurrence
            if (formula := recurrence.product_formula(self.facts)) is not None:
                yield formula

    def _solved(self, equations: Sequence[Equation]) -> System:
        system = System(self.facts.conditions, self.premises.preference, self.premises.strict)
        for equation in equations:
            system.add(equation)
        return system

    def _zero_divisors(self) -> frozenset[int]:
        """The premises that make zero something that was divided by, and so should have come first."""
        needs = {need for known in self.system.solved.values() for need in known.needs if isinstance(need, sp.Ne)}
        return frozenset().union(*(self._refutation(need) or () for need in needs))

    def _refutation(self, need: Boolean) -> frozenset[int] | None:
        if not isinstance(need, sp.Ne):
            return None
        try:
            value, how = self.system.reduced(need.lhs - need.rhs)
        except DomainError:
            return frozenset()
        return how.sources if self.system.field.is_zero(value) else None

    def of(self, expr: sp.Expr) -> Derived:
        """`expr` with the solved unknowns put in."""
        return self.system.substituted(expr)

    @cached_property
    def proof(self) -> Derived | None:
        """What the claim rests on, if its sides reduce to the same."""
        try:
            value, how = self.system.reduced(self.goal.gap)
        except DomainError:
            return None
        how = how.using(how.value, self.goal)
        return how if self.system.field.is_zero(value) and self.is_sound(how) else None

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether the equations at hand make another expression zero."""
        gap = self._standard(Equation(flattened(expr), sp.S.Zero, frozenset())).gap
        return self.system.field.is_zero(self.system.reduced(gap)[0])

    def is_sound(self, how: Derived) -> bool:
        if self.premises.strict and self.system.contradiction is not None:
            return False
        if self.diverges and any(map(is_convergence, how.needs)):
            return False
        return all(self._refutation(need) is None for need in how.needs)

    def conditions(self, needs: Iterable[Boolean] = ()) -> list[Boolean]:
        """The conditions in force, the `needs`, and the declared signs of solved unknowns, in the unknowns left."""
        declared = [bound for unknown in self.system.solved for bound in declared_range(unknown)]
        found = []
        for condition in (*self.facts.conditions, *declared, *(need for need in needs if not is_convergence(need))):
            value = self.of(flattened(condition)).value
            if value is not sp.true and not (isinstance(value, Relational) and _is_plainly_true(value)):
                found.append(value)
        return list(dict.fromkeys(found))

    @property
    def calls(self) -> list[sp.Expr]:
        return calls_in(sp.Tuple(*(side for e in (self.goal, *self.equations) for side in (e.lhs, e.rhs))))


def _is_plainly_true(test: Relational) -> bool:
    gap = test.lhs - test.rhs
    if isinstance(test, sp.Eq):
        return gap == 0
    signs = {"<": gap.is_negative, ">": gap.is_positive} if sp.count_ops(gap) < 12 else {}
    return bool(signs.get(test.rel_op[0]) or (test.rel_op == "!=" and any(signs.values())))


def _outer_operators(expr: sp.Basic) -> list[sp.Expr]:
    if isinstance(expr, BINDERS):
        return [expr]
    return [part for argument in expr.args if argument.has(*BINDERS) for part in _outer_operators(argument)]
