"""The sign of a polynomial on a region that polynomial inequalities describe.

A polynomial whose terms all have one sign has that sign. To get there, each inequality that is linear in a variable
is used to replace that variable by its slack, which maps a superset of the region onto an orthant. The search is
bounded, so the answer is a set of signs that is sure to contain every sign taken.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from math import comb
from random import Random

from flint import fmpq, fmpq_poly

from symqueue.algebra.budget import poll
from symqueue.algebra.fraction import Poly, coefficients_in, variables_of

Signs = frozenset[int]
ZERO, POSITIVE, NEGATIVE = frozenset({0}), frozenset({1}), frozenset({-1})
NONNEGATIVE, ANY = frozenset({0, 1}), frozenset({-1, 0, 1})

Fact = tuple[Poly, bool]
"""A polynomial that is positive (True) or non-negative (False)."""

_DEPTH, _TERMS, _DEGREE, _WALK = 5, 2000, 60, 150
WORK, _WORK_PER_STEP = 8_000, 20
"""What one search may spend, counted in terms looked at, so that the answer does not depend on the machine."""


def times(a: Signs, b: Signs) -> Signs:
    return frozenset(x * y for x in a for y in b)


def raised(signs: Signs, n: int) -> Signs:
    return frozenset(x ** (2 - n % 2) for x in signs)


def is_settled(signs: Signs) -> bool:
    return 1 not in signs or -1 not in signs


def termwise(poly: Poly, domain: Sequence[Signs]) -> Signs:
    """The signs that follow from looking at each term alone."""
    doubtful = [index for index in variables_of(poly) if domain[index] != POSITIVE]
    seen: set[int] = set()
    strict = False
    for exponents, coefficient in poly.terms():
        signs = POSITIVE if coefficient > 0 else NEGATIVE
        for index in doubtful:
            if exponents[index]:
                signs = times(signs, raised(domain[index], int(exponents[index])))
        seen |= signs - ZERO
        strict |= 0 not in signs
        if len(seen) > 1:
            return ANY
    return frozenset(seen) if strict else frozenset(seen) | ZERO


def signs_on(poly: Poly, facts: Sequence[Fact], domain: Sequence[Signs], work: int = WORK) -> Signs:
    """The signs that `poly` can have where the facts hold and each variable has one of its signs in `domain`."""
    found = ANY
    for depth in range(_DEPTH):
        if depth == 1 and _takes_both_signs(poly, facts, domain):
            break
        search = _Search(work)
        found &= search.signs(poly, list(facts), list(domain), depth)
        if len(found) <= 1 or not search.cut_short or search.work < 0:
            break
    return found


def _takes_both_signs(poly: Poly, facts: Sequence[Fact], domain: Sequence[Signs]) -> bool:
    """Whether a short random walk meets the facts at points of both signs. Then no search can succeed."""
    if len(poly) > _TERMS or max(p.total_degree() for p in (poly, *(fact for fact, _ in facts))) > _DEGREE:
        return False
    random, point, seen = Random(0), [fmpq(1)] * poly.context().nvars(), set[bool]()
    own = [variables_of(fact) for fact, _ in facts]
    everything = moving = sorted({*variables_of(poly), *(index for indices in own for index in indices)})
    for _ in range(_WALK):
        for index in moving:
            size = fmpq(random.randint(1, 40), random.randint(1, 40)) * fmpq(4) ** random.choice((-3, -1, 0, 0, 1, 3))
            point[index] = size * random.choice(sorted(domain[index] - ZERO) or [0])
        broken = next((indices for (fact, _), indices in zip(facts, own, strict=True) if not fact(*point) > 0), None)
        if broken is None and (value := poly(*point)):
            seen.add(value > 0)
            if len(seen) > 1:
                return True
        moving = [random.choice(broken or everything) for _ in range(1 if broken else 2)] if everything else []
    return False


class _Search:
    def __init__(self, work: int) -> None:
        self.work = work
        self.cut_short = False

    def signs(self, poly: Poly, facts: list[Fact], domain: list[Signs], depth: int) -> Signs:
        found = termwise(poly, domain)
        self.work -= _WORK_PER_STEP + len(poly)
        if len(found) == 1 or self.work < 0 or len(poly) > _TERMS or poly.total_degree() > _DEGREE:
            return found
        poll()
        constant, factors = poly.factor()
        parts = [raised(self._irreducible(factor, facts, domain, depth), int(n)) for factor, n in factors]
        return found & reduce(times, parts, POSITIVE if constant > 0 else NEGATIVE)

    def _irreducible(self, poly: Poly, facts: list[Fact], domain: list[Signs], depth: int) -> Signs:
        found = termwise(poly, domain)
        if len(found) > 1:
            for signs in self._arguments(poly, facts, domain, depth):
                found &= signs
                if len(found) <= 1 or self.work < 0:
                    break
        return found

    def _arguments(self, poly: Poly, facts: list[Fact], domain: list[Signs], depth: int) -> Iterator[Signs]:
        """Sets of signs, each of which is a valid answer, cheapest first."""
        variables = variables_of(poly)
        for fact, strict in facts:
            # poly = multiple * fact + rest, where the signs of the multiple and of the rest are plain
            multiple, rest = divmod(poly, fact)
            if not multiple.is_zero():
                self.work -= (len(multiple) + len(rest)) // 4
                product = times(termwise(multiple, domain), POSITIVE if strict else NONNEGATIVE)
                yield _sum(product, termwise(rest, domain))
        if len(variables) == 1:
            yield _univariate(poly, variables[0], domain[variables[0]])
        if depth == 0:
            self.cut_short = True
            return
        for position, (fact, strict) in enumerate(facts):
            for index in variables_of(fact):
                if index in variables and fact.degrees()[index] == 1:
                    others = facts[:position] + facts[position + 1 :]
                    yield self._eliminate(poly, (fact, strict), index, others, domain, depth - 1)
        for index in variables:
            if poly.degrees()[index] == 2:
                c, b, a = coefficients_in(poly, index)
                room = self.signs(4 * a * c - b * b, facts, domain, depth - 1)
                if -1 not in room and len(leading := self.signs(a, facts, domain, depth - 1)) == 1 and leading != ZERO:
                    yield times(leading, POSITIVE if room == POSITIVE else NONNEGATIVE)

    def _eliminate(
        self, poly: Poly, fact: Fact, index: int, facts: list[Fact], domain: list[Signs], depth: int
    ) -> Signs:
        """Replace a variable v by the slack of `slope * v + offset > 0`."""
        offset, slope = coefficients_in(fact[0], index)
        direction = termwise(slope, domain)
        if direction not in (POSITIVE, NEGATIVE):
            return ANY
        slack, old = poly.context().gen(index), domain[index]
        if direction == NEGATIVE and old == POSITIVE:  # 0 < v < bound, so v = bound/(1 + slack)
            top, bottom, implied = offset, -slope * (1 + slack), [(offset, True)]
        else:
            sign = 1 if direction == POSITIVE else -1
            top, bottom = sign * (slack - offset), sign * slope
            implied = [(-top if -1 in old else top, 0 not in old)] if is_settled(old) else []

        def replaced(target: Poly) -> Poly:
            parts = coefficients_in(target, index)
            zero = target.context().constant(0)
            return sum((part * top**k * bottom ** (len(parts) - 1 - k) for k, part in enumerate(parts)), zero)

        growth = max(len(top), len(bottom))
        if any(
            len(p) * comb(int(p.degrees()[index]) + growth, growth) > 25 * _TERMS
            for p in (poly, *(f for f, _ in facts))
        ):
            return ANY
        domain = [*domain[:index], POSITIVE if fact[1] else NONNEGATIVE, *domain[index + 1 :]]
        moved = [(replaced(other), strict) for other, strict in facts] + implied
        return self.signs(replaced(poly), essential(moved, domain), domain, depth)


def essential(facts: list[Fact], domain: Sequence[Signs]) -> list[Fact]:
    """The facts without the variables of known sign that divide them, and without those that say nothing."""
    kept = []
    for poly, strict in facts:
        if not poly.is_zero() and (sign := termwise(poly.term_content(), domain)) in (POSITIVE, NEGATIVE):
            poly = poly / poly.term_content() * min(sign)
        if not poly.is_constant() and not termwise(poly, domain) <= (POSITIVE if strict else NONNEGATIVE):
            kept.append((poly, strict))
    return kept


def _sum(a: Signs, b: Signs) -> Signs:
    if not is_settled(a | b):
        return ANY
    return a | b if 0 in a and 0 in b else (a | b) - ZERO


def _univariate(poly: Poly, index: int, allowed: Signs) -> Signs:
    """The sign of an irreducible polynomial in one variable that has no real root of an allowed sign."""
    if poly.total_degree() < 2:
        return ANY
    dense = fmpq_poly([part.leading_coefficient() if len(part) else 0 for part in coefficients_in(poly, index)])
    for root, _ in dense.complex_roots():
        if (
            root.imag.contains(0)
            and not (root.real < 0 and -1 not in allowed)
            and not (root.real > 0 and 1 not in allowed)
        ):
            return ANY
    return POSITIVE if dense(0) > 0 else NEGATIVE
