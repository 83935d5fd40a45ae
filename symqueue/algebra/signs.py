"""Deciding signs and conditions from the assumptions and from what is known of each atom."""

from __future__ import annotations

from collections.abc import Iterator
from functools import reduce

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, Moment, Tail, moment
from symqueue.algebra.base_field import BaseField, Bound
from symqueue.algebra.conditions import ALLOWED_SIGNS, is_infinite, truth
from symqueue.algebra.fraction import Fraction, Poly, coefficients_in, variables_of
from symqueue.algebra.linear_inequalities import linear_signs, multiplicative_signs
from symqueue.algebra.orthant import (
    ANY,
    NEGATIVE,
    NONNEGATIVE,
    POSITIVE,
    WORK,
    ZERO,
    Fact,
    Signs,
    essential,
    raised,
    signs_on,
    termwise,
    times,
)
from symqueue.algebra.point import Point
from symqueue.errors import UnsupportedError


class SignOracle:
    """Answers with a set of signs that is sure to contain every sign taken under the assumptions."""

    def __init__(self, field: BaseField) -> None:
        self.field = field
        self.work = WORK
        """What one search may spend."""
        self._assumed: list[Bound] = []
        self._written: list[Fraction] = []
        self._stated: dict[sp.Basic, bool] = {}
        self._nonzero: list[Fraction] = []
        self._bounds: dict[int, list[Bound]] = {}
        self._answers: dict[str, Signs] = {}

    def forget(self) -> None:
        self._answers.clear()
        self._bounds.clear()

    def assume(self, condition: Boolean) -> None:
        if isinstance(condition, sp.And):
            for part in condition.args:
                self.assume(part)
        self._stated[condition] = True
        self._stated[sp.Not(condition)] = False
        if not isinstance(condition, Relational) or any(map(is_infinite, condition.args)):
            return
        allowed = ALLOWED_SIGNS[condition.rel_op]
        for side, other in ((condition.lts, condition.gts),) if len(allowed & {1, -1}) == 1 else ():
            if isinstance(side, sp.Abs) and self.field.is_real(self.field(side.args[0])):
                for value in (side.args[0], -side.args[0]):
                    self._assumed.append((self.field(other - value), 0 not in allowed))
        gap = self.field(condition.lhs) - self.field(condition.rhs)
        if 0 not in allowed:
            self._nonzero.append(gap)
        if self.field.is_real(gap):
            step = int(0 not in allowed and self.field.is_whole(gap))  # n > k means n >= k + 1
            for sign in (sign for sign in (1, -1) if -sign not in allowed):
                self._assumed.append((gap * sign - step, 0 not in allowed and not step))
                self._written.append(gap * sign)
        self.forget()

    def assume_bound(self, value: Fraction, strict: bool) -> None:
        self._assumed.append((value, strict))
        self.forget()

    def is_contradictory(self) -> bool:
        """Whether the assumed inequalities are shown to leave no case, by adding them up."""
        facts = [(self._cleared(bound).top, strict) for bound, strict in self._assumed]
        return len(facts) > 1 and not linear_signs(self.field.one.top, facts, self._domain())

    def assumed_sign(self, poly: Poly) -> int | None:
        """Which way round an assumption has the polynomial, up to a monomial. For display: this proves nothing."""
        for bound in self._written:
            multiple, rest = divmod(bound.top, poly)
            if bound and not rest and len(multiple) == 1:
                return 1 if multiple.leading_coefficient() > 0 else -1
        return None

    def decide(self, condition: Boolean) -> bool | None:
        """Whether the condition holds throughout, fails throughout, or (None) neither is shown."""

        def relation(test: Relational) -> bool | None:
            if test in self._stated:
                return self._stated[test]
            signs, allowed = self.signs(self.field(test.lhs) - self.field(test.rhs)), ALLOWED_SIGNS[test.rel_op]
            if signs is None:
                return None
            return True if signs <= allowed else False if signs.isdisjoint(allowed) else None

        return self._stated[condition] if condition in self._stated else truth(condition, relation)

    def shows(self, value: Fraction, allowed: Signs) -> bool:
        """Whether `value` has only these signs. No search is made if its factors show that plainly."""
        if value and self.field.is_real(value):
            constant, factors = value.factors()
            plain = POSITIVE if constant > 0 else NEGATIVE
            for factor, n in factors.items():
                signs = termwise(factor.poly, self._domain())
                if len(signs) > 2 and n % 2:
                    signs = self._by_comparison(self.field.ring.ratio(factor.poly))
                plain = times(plain, raised(signs, n) - (ZERO if n < 0 else set()))
            if plain <= allowed:
                return True
        return (found := self.signs(value)) is not None and found <= allowed

    def signs(self, value: Fraction, reduce_too: bool = True) -> Signs | None:
        field = self.field
        if field.is_zero(value):
            return ZERO
        if not field.is_real(value):
            return None
        constant, factors = value.factors()
        parts = [(field.ring.ratio(factor.poly), factor.key, n) for factor, n in factors.items()]
        found = [raised(self._of_factor(part, key), n) - (ZERO if n < 0 else set()) for part, key, n in parts]
        signs = reduce(times, found, POSITIVE if constant > 0 else NEGATIVE)
        if len(signs) > 1 and (len(parts) > 1 or value.bottom):  # an assumption may be about the product
            signs &= self._by_search(value)
        if len(signs) > 1 and reduce_too and (reduced := field.equations.reduced(value)) is not value:
            signs &= self.signs(reduced, reduce_too=False) or ANY
        return signs

    def _of_factor(self, factor: Fraction, key: str) -> Signs:
        if key not in self._answers:
            signs = self._answers[key] = termwise(factor.top, self._domain())  # also ends any circular question
            for argument in (self._by_value, self._by_comparison, self._by_search):
                if len(signs) > 1:
                    signs &= argument(factor)
            if any(not divmod(other.top, factor.top)[1] for other in self._nonzero):
                signs -= ZERO
            self._answers[key] = signs
        return self._answers[key]

    def _domain(self) -> list[Signs]:
        return [atom.signs or ANY for atom in self.field.atoms]

    def _by_value(self, value: Fraction) -> Signs:
        """A constant's sign is read from a ball."""
        if not all(self.field.atoms[index].expr.is_number for index in value.variables()):
            return ANY
        try:
            sign = Point({}).sign(self.field.express(value))
        except UnsupportedError:
            return ANY
        return ANY if sign is None else frozenset({sign})

    def _by_comparison(self, value: Fraction) -> Signs:
        """log(a) - log(b) and exp(a) - exp(b) have the sign of a - b, and a - b sqrt(r) that of a^2 - b^2 r."""
        field, ring = self.field, self.field.ring
        atoms = [field.atoms[index] for index in variables_of(value.top)]
        if len(value.top) == 1 and atoms[0].argument is not None:
            return self.signs(atoms[0].argument - 1) or ANY
        if len(value.top) == 2 and sum(value.top.coeffs()) == 0 and value.top.total_degree() == 1 and len(atoms) == 2:
            first, second = (atom.argument for atom in atoms)
            if first is not None and second is not None:
                return self.signs((first - second) * value.top.leading_coefficient()) or ANY
        if (
            len(value.top) == 2
            and sum(value.top.coeffs()) == 0
            and all(a.signs == POSITIVE and a.exponent for a in atoms)
        ):
            rates = zip(field.atoms, *value.top.monoms(), strict=False)
            gap = ring.total([atom.exponent * int(a - b) for atom, a, b in rates if a != b and atom.exponent])
            if len(signs := self.signs(gap * value.top.leading_coefficient()) or ANY) < 3:
                return signs
        for index in reversed(variables_of(value.top)):  # an outer root before those under it
            if (compare := field.atoms[index].compare) is not None and value.top.degrees()[index] == 1:
                a, b = (ring.ratio(part) for part in coefficients_in(value.top, index))
                if (slope := self.signs(b)) in (POSITIVE, NEGATIVE) and (side := compare(-a / b)) != ANY:
                    return times(slope, side)
            if ring.relations.get(index, [0])[0] == 2 and -1 not in (field.atoms[index].signs or ANY):
                a, b = (ring.ratio(part) for part in coefficients_in(value.top, index))
                plain, rooted = self.signs(a), self.signs(b)
                if plain in (POSITIVE, NEGATIVE) and rooted == plain:
                    return plain
                if plain in (POSITIVE, NEGATIVE) and rooted == times(plain, NEGATIVE):
                    return times(plain, self.signs(a * a - b * b * ring.relations[index][1]) or ANY)
        return ANY

    def _by_search(self, value: Fraction) -> Signs:
        """The search of `orthant`, with every bound that is linked to `value` by shared variables."""
        field = self.field
        bounds, reached, waiting = [], set(), value.variables()
        unused = list(self._assumed)
        while waiting:
            index = min(waiting)
            reached.add(index)
            linked = [bound for bound in unused if index in bound[0].variables()]
            unused = [bound for bound in unused if index not in bound[0].variables()]
            bounds += linked + self._bounds_of(index)
            if index in field.ring.relations and len(value.top) == 2:
                waiting |= field.ring.relations[index][1].variables()
            waiting = (waiting | {i for bound, _ in bounds for i in bound.variables()}) - reached
        cleared = [(self._cleared(bound), strict) for bound, strict in bounds if self.field.is_real(bound)]
        target = self._cleared(value)
        domain = self._domain()
        facts: list[Fact] = essential([(bound.top, strict) for bound, strict in cleared], domain)
        signs = linear_signs(target.top, facts, domain)
        if len(signs) > 1 and len(target.top) == 2:
            radicals = [(i, *field.ring.relations[i]) for i in sorted(reached) if i in field.ring.relations]
            powers = [
                field.ring.context.gen(i) ** q - radicand.top for i, q, radicand in radicals if not radicand.bottom
            ]
            signs &= multiplicative_signs(target.top, facts + [(p * k, False) for p in powers for k in (1, -1)], domain)
        if len(signs) <= 1 or all(poly.total_degree() <= 1 for poly in (target.top, *(fact for fact, _ in facts))):
            return signs
        return signs & signs_on(target.top, facts, domain, self.work)

    def _cleared(self, value: Fraction) -> Fraction:
        """A polynomial with the sign of `value`, without the factors whose sign is plain."""
        ring, domain = self.field.ring, self._domain()
        if not value:
            return value
        constant, factors = value.factors()
        poly = ring.context.constant(constant)
        for factor, n in factors.items():
            signs = termwise(factor.poly, domain)
            if len(signs) > 1 and n < 0:
                signs = self._answers.get(factor.key, ANY) - ZERO
            poly *= min(signs) ** (n % 2) if len(signs) == 1 else factor.power(n % 2 if n < 0 else n)
        return Fraction(ring, poly, {})

    def _bounds_of(self, index: int) -> list[Bound]:
        if index not in self._bounds:
            self._bounds[index] = []
            self._bounds[index] = list(self._atom_bounds(index))
        return self._bounds.get(index, [])

    def _atom_bounds(self, index: int) -> Iterator[Bound]:
        field = self.field
        atom, variable = field.atoms[index], field.ring.variable(index)
        expr = atom.expr
        if atom.signs is None:
            return
        yield from atom.bounds
        if atom.exponent is not None:
            signs = self.signs(atom.exponent) or ANY
            if len(signs & {1, -1}) == 1:
                yield (variable - 1) * max(signs - ZERO), 0 not in signs
            if atom.free:  # 1 + e <= exp(e), and the same for -e
                yield variable - 1 - atom.exponent, 0 not in signs
                yield 1 - variable * (1 - atom.exponent), 0 not in signs
        elif atom.argument is not None:  # 1 - 1/a <= log(a) <= a - 1
            strict = 0 not in (self.signs(atom.argument - 1) or ANY)
            yield atom.argument - 1 - variable, strict
            yield variable - 1 + atom.argument.inverse(), strict
        elif isinstance(expr, Moment) and expr.order > 1:  # Cauchy-Schwarz
            lower, lowest = field(moment(expr.law, expr.order - 1)), field(moment(expr.law, expr.order - 2))
            yield variable * lowest - lower * lower, False
            if expr.law.discrete:
                yield variable - lower, False
        elif isinstance(expr, LST) and expr.order == 0 and self.signs(point := field(expr.point)) == POSITIVE:
            yield 1 - variable, True
            yield variable - 1 + point * field(moment(expr.law, 1)), True
        elif isinstance(expr, PGF) and expr.order == 0:
            point = field(expr.point)
            if (self.signs(point) or ANY) <= NONNEGATIVE and self.signs(1 - point) == POSITIVE:
                yield 1 - variable, True
        elif isinstance(expr, Tail) and expr.order == 0:
            yield 1 - variable, False
        elif isinstance(expr, sp.floor | sp.ceiling):
            gap = (field(expr.args[0]) - variable) * (1 if isinstance(expr, sp.floor) else -1)
            yield from ((gap, False), (1 - gap, True))
        elif isinstance(expr, sp.sin | sp.cos | sp.erf):
            yield from ((variable * sign + 1, isinstance(expr, sp.erf)) for sign in (1, -1))
        elif expr.is_integer and expr.is_positive:
            yield variable - 1, False
        elif expr is sp.pi:
            yield from ((variable - 3, True), (4 - variable, True))
