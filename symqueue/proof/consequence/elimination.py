"""Solving equations one after another, each for an unknown in which it is linear, and recording what each step used."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.budget import poll
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, coefficients_in, variables_of
from symqueue.algebra.tidy import tidy
from symqueue.errors import DomainError, UnsupportedError
from symqueue.proof.consequence.premises import Equation
from symqueue.proof.consequence.terms import BINDERS, flattened, is_defined, put

Preference = Callable[[sp.Expr, Equation, sp.Expr], Any]
"""How readily an equation is solved for an unknown: the least value wins, and None forbids it.

The last argument is what is known of the equation's left side.
"""

_LONGEST_SIGN_TEST = 12


@dataclass(frozen=True)
class Derived:
    """An expression, the premises that it came from, and what was divided by or assumed on the way."""

    value: sp.Expr
    sources: frozenset[int] = frozenset()
    needs: tuple[Boolean, ...] = ()

    def using(self, value: sp.Expr, *others: Derived | Equation) -> Derived:
        needs = dict.fromkeys(need for part in (self, *others) for need in part.needs)
        return Derived(value, self.sources.union(*(other.sources for other in others)), tuple(needs))


def is_unknown(atom: sp.Expr) -> bool:
    return bool(atom.is_Symbol) or isinstance(atom, (AppliedUndef, *BINDERS))


class _Field(Field):
    def _convert(self, expr: sp.Expr) -> Fraction:
        """A sum of an unknown sequence is in its standard form already, and looking for its sign would be slow."""
        is_standard = isinstance(expr, sp.Sum) and expr.has(AppliedUndef) and expr.limits[-1][1] == 0
        if isinstance(expr, sp.Limit):
            return self.opaque(expr)
        if is_standard and expr.function.as_independent(expr.limits[-1][0], as_Add=False)[0] == 1:
            return self.opaque(expr)
        return super()._convert(expr)


class System:
    """Equations in triangular form: unknowns with their values, and polynomial `relations` that were not linear."""

    def __init__(self, conditions: Iterable[Boolean], preference: Preference, strict: bool) -> None:
        self.field, self.preference, self.strict = _Field(conditions), preference, strict
        self.solved: dict[sp.Expr, Derived] = {}
        self.relations: dict[sp.Expr, Derived] = {}
        """For each main unknown, a polynomial that is zero."""
        self.contradiction: frozenset[int] | None = None
        self.left_out: list[Equation] = []
        self._parts: dict[sp.Basic, frozenset[sp.Expr]] = {}
        self._bounded = {x for condition in self.field.assumptions for x in self.unknowns(condition)}

    def unknowns(self, expr: sp.Basic) -> frozenset[sp.Expr]:
        if expr not in self._parts:
            self._parts[expr] = frozenset({*expr.free_symbols, *expr.atoms(AppliedUndef, *BINDERS)})
        return self._parts[expr]

    def substituted(self, expr: sp.Basic) -> Derived:
        """`expr` with the value of each solved unknown put in."""
        result = Derived(expr)
        while found := self.solved.keys() & self.unknowns(result.value):
            poll()
            values = {unknown: self._value(unknown) for unknown in sorted(found, key=sp.default_sort_key)}
            value = put(result.value, {unknown: known.value for unknown, known in values.items()})
            if not is_defined(value):
                raise DomainError("the premises make a denominator zero")
            value = self._with_normal_arguments(value)
            if value == result.value:
                break
            result = result.using(value, *values.values())
        return result

    def _written(self, value: Fraction) -> sp.Expr:
        return flattened(self.field.express(value))

    def _with_normal_arguments(self, expr: sp.Basic) -> sp.Basic:
        calls = [call for call in expr.atoms(AppliedUndef) if not all(a.is_Atom for a in call.args)]
        return put(expr, {call: call.func(*map(sp.expand, call.args)) for call in calls}) if calls else expr

    def _value(self, unknown: sp.Expr) -> Derived:
        """Its value in terms of unsolved unknowns. Later values are brought up to date first, without recursion."""
        stack = [unknown]
        fresh: set[sp.Expr] = set()
        while stack:
            known = self.solved[stack[-1]]
            inner = self.solved.keys() & self.unknowns(known.value)
            if waiting := [x for x in inner if x not in fresh and x not in stack]:
                stack.append(min(waiting, key=sp.default_sort_key))
                continue
            if inner:
                values = {x: self.solved[x] for x in sorted(inner, key=sp.default_sort_key)}
                value = put(known.value, {x: other.value for x, other in values.items()})
                value = self._written(self.field(self._with_normal_arguments(value)))
                self.solved[stack[-1]] = known.using(value, *values.values())
            fresh.add(stack.pop())
        return self.solved[unknown]

    def reduced(self, expr: sp.Expr) -> tuple[Fraction, Derived]:
        """The normal form of `expr` modulo the equations, up to a factor that is not zero."""
        result = self.substituted(expr)
        value = self.field(result.value)
        for _ in range(len(self.relations)):
            before = value
            for unknown, relation in reversed(self.relations.items()):
                value, result = self._remainder(value, result, unknown, relation)
            if value is before:
                break
        return value, result

    def _remainder(self, value: Fraction, how: Derived, x: sp.Expr, relation: Derived) -> tuple[Fraction, Derived]:
        ring, variable = self.field.ring, self.field(x)
        (index,) = variable.variables()
        *lower, lead = map(ring.ratio, coefficients_in(self.field(relation.value).top, index))
        if not value or value.top.degrees()[index] < len(lower):
            return value, how
        whole = self.field(relation.value).top
        if not whole.gcd(lead.top).is_constant():  # dividing by a factor of the relation would choose one of its cases
            return (self.field.zero, how.using(how.value, relation)) if not value.top % whole else (value, how)
        tail = -ring.total(c * variable**k for k, c in enumerate(lower)) / lead
        remainder = self.field.zero
        for coefficient in reversed(coefficients_in(value.top, index)):
            remainder = remainder * variable + ring.ratio(coefficient)
            if remainder and remainder.top.degrees()[index] >= len(lower):
                top = ring.ratio(coefficients_in(remainder.top, index)[-1], remainder.bottom)
                remainder += top * (tail - variable ** len(lower))
        divided = Derived(relation.value, needs=self.nonzero(lead))
        return remainder * ring.ratio(ring.context.constant(1), value.bottom), how.using(how.value, relation, divided)

    def _may_vanish(self, value: Fraction) -> bool:
        atoms = [self.field.atoms[index] for index in value.variables()]
        free = [atom for atom in atoms if is_unknown(atom.expr) and atom.expr not in self._bounded]
        if free and (len({c > 0 for c in value.top.coeffs()}) > 1 or any(len(a.signs or "any") == 3 for a in free)):
            return True  # the search for a sign is slow, and would almost surely fail
        try:
            return len(value.top) > _LONGEST_SIGN_TEST or 0 in (self.field.signs(value) or {0})
        except UnsupportedError:
            return True

    def _factors(self, value: Fraction) -> list[Fraction]:
        """The factors of the numerator that might be zero."""
        ring = self.field.ring
        factors = [ring.ratio(factor.poly) for factor in ring.factorise(value.top)[1]]
        return [factor for factor in factors if self._may_vanish(factor)]

    def nonzero(self, value: Fraction) -> tuple[Boolean, ...]:
        """The conditions under which `value` is not zero."""
        written = [tidy(self.field, factor) for factor in self._factors(value)]
        return tuple(sp.Ne(-x if x.as_coeff_Add()[0] < 0 else x, 0, evaluate=False) for x in written)

    def add(self, equation: Equation) -> None:
        """Take the equation in. One that cannot be used goes to `left_out`."""
        try:
            value, how = self.reduced(equation.gap)
            if self.field.is_zero(value):
                return
            is_new, how, factors = not how.sources, how.using(how.value, equation), self._factors(value)
        except DomainError:
            self.left_out.append(equation)
            return
        if not factors:
            self.contradiction = self.contradiction or how.sources
            self.left_out.append(equation)
            return
        kept = [factor for factor in factors if self._has_function(factor)] or factors
        if not (self.strict or is_new) and (len(kept) > 1 or len(kept[0].top) == 1):
            self.left_out.append(equation)  # two formulas for one thing, which agree only in a degenerate case
            return
        how = how.using(how.value, *(Derived(how.value, needs=self.nonzero(f)) for f in factors if f not in kept))
        product = kept[0]
        for factor in kept[1:]:
            product *= factor
        if not self._solve(product, how, equation, linear=len(kept) == 1):
            self.left_out.append(equation)

    def _has_function(self, value: Fraction) -> bool:
        return any(self.field.atoms[index].expr.has(AppliedUndef) for index in value.variables())

    def _solve(self, value: Fraction, how: Derived, equation: Equation, linear: bool) -> bool:
        field, degrees = self.field, value.top.degrees()
        atoms = {index: flattened(field.atoms[index].expr) for index in variables_of(value.top)}
        nested = {x for atom in atoms.values() for x in self.unknowns(atom) if x != atom}
        options, known = [], self.solved[equation.lhs].value if equation.lhs in self.solved else equation.lhs
        for index, atom in atoms.items():
            if is_unknown(atom) and atom not in nested and (rank := self.preference(atom, equation, known)) is not None:
                lead = coefficients_in(value.top, index)[-1]
                degree = degrees[index] if linear else max(2, degrees[index])
                options.append(((degree > 1, rank, degree, len(lead), sp.default_sort_key(atom)), index))
        if not options:
            return False
        (nonlinear, *_), index = min(options)
        unknown = atoms[index]
        again = [x for x, relation in self.relations.items() if unknown in self.unknowns(relation.value)]
        again = [x for x in again if not nonlinear or x == unknown]
        earlier = [self.relations.pop(x) for x in again]
        if nonlinear:
            self.relations[unknown] = how.using(self._written(value))
        else:
            rest, lead = map(field.ring.ratio, coefficients_in(value.top, index))
            divided = Derived(how.value, needs=self.nonzero(lead))
            self.solved[unknown] = how.using(self._written(-rest / lead), divided)
        for relation in earlier:
            self.add(Equation(relation.value, sp.S.Zero, relation.sources, relation.needs))
        return True
