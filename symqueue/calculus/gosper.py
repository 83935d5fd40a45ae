"""Gosper's algorithm, with further terms as in Zeilberger's: which combinations of hypergeometric terms telescope.

A term t(k) is hypergeometric if t(k + 1)/t(k) is rational in k. See Petkovsek, Wilf and Zeilberger, "A = B", chapters
5 and 6. Every certificate is checked in the normal form before it is returned.
"""

from collections.abc import Sequence
from itertools import zip_longest
from math import prod

import sympy as sp

from symqueue.algebra.budget import poll
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, coefficients_in
from symqueue.errors import UnsupportedError

_MAX_DEGREE = 24


def combination(
    field: Field, columns: Sequence[Sequence[Fraction]], target: Sequence[Fraction]
) -> list[Fraction] | None:
    """Weights with which the columns add up to `target`, if there are any. Earlier columns are preferred."""
    rows = [list(row) for row in zip_longest(*columns, target, fillvalue=field.zero)]
    pivots: dict[int, int] = {}
    for column in range(len(columns)):
        poll()
        free = [n for n, row in enumerate(rows) if n not in pivots.values() and not field.is_zero(row[column])]
        if not free:
            continue
        best = pivots[column] = min(free, key=lambda n: len(rows[n][column].top))
        inverse = rows[best][column].inverse()
        pivot = rows[best] = [entry * inverse for entry in rows[best]]
        for n, row in enumerate(rows):
            if n != best and row[column]:
                rows[n] = [entry - row[column] * other for entry, other in zip(row, pivot, strict=True)]
    if not all(field.is_zero(row[-1]) for n, row in enumerate(rows) if n not in pivots.values()):
        return None
    return [rows[pivots[column]][-1] if column in pivots else field.zero for column in range(len(columns))]


class RationalFunctions:
    """Rational functions of k over a field."""

    def __init__(self, field: Field, k: sp.Symbol) -> None:
        self.field, self.k, self.variable = field, k, field(k)
        self.index = self.variable.variables().pop()

    def of(self, expr: sp.Expr) -> Fraction | None:
        """The normal form of `expr`, if that is rational in k."""
        value = self.field(expr)
        moving = [i for i in value.variables() if i != self.index and self.k in self.field.atoms[i].expr.free_symbols]
        return None if moving else value

    def ratio(self, term: sp.Expr) -> Fraction | None:
        """t(k + 1)/t(k), if the term is hypergeometric."""
        return self.of(term.xreplace({self.k: self.k + 1}) / term) if self.field(term) else None

    def coefficients(self, polynomial: Fraction) -> list[Fraction]:
        """From the constant up. The denominator must be free of k."""
        return [self.field.ring.ratio(part, polynomial.bottom) for part in coefficients_in(polynomial.top, self.index)]

    def factors(self, value: Fraction) -> tuple[list[Fraction], list[Fraction]]:
        """The irreducible factors with k in them, above and below the line, as often as they occur."""
        found = [(self.field.ring.ratio(factor.poly), n) for factor, n in value.factors()[1].items()]
        moving = [(part, n) for part, n in found if self.index in part.variables()]
        return [p for p, n in moving for _ in range(n)], [p for p, n in moving for _ in range(-n)]

    def product(self, factors: Sequence[Fraction]) -> Fraction:
        return prod(factors, start=self.field.one)

    def shifted(self, value: Fraction, step: int) -> Fraction:
        """`value` at k + step."""
        ring = self.field.ring
        images = [x + step if i == self.index else x for i, x in enumerate(ring.context.gens())]
        below = [ring.ratio(factor.poly.compose(*images)) ** -n for factor, n in value.bottom.items()]
        return ring.ratio(value.top.compose(*images)) * self.product(below)

    def _distance(self, a: Fraction, b: Fraction) -> int | None:
        """The whole h >= 0 for which b(k + h) is a multiple of a(k)."""
        p, q = self.coefficients(a), self.coefficients(b)
        h = ((p[-2] / p[-1] - q[-2] / q[-1]) / (len(p) - 1)).rational() if len(p) == len(q) else None
        if h is None or h.q != 1 or not 0 <= h <= _MAX_DEGREE or a / p[-1] - self.shifted(b, int(h)) / q[-1]:
            return None
        return int(h)

    def _gosper_form(self, ratio: Fraction) -> tuple[Fraction, Fraction, Fraction]:
        """Polynomials with ratio = a(k)/b(k) c(k + 1)/c(k), where no shift forwards of b shares a factor with a."""
        (above, below), c = self.factors(ratio), self.field.one
        for a in above:
            distances = [(h, n) for n, b in enumerate(below) if (h := self._distance(a, b)) is not None]
            if distances:
                h, n = min(distances)
                del below[n]
                c *= self.product([self.shifted(a, -j) for j in range(1, h + 1)])
        b = self.product(below)
        return ratio * c / self.shifted(c, 1) * b, b, c

    def with_ratio(self, ratio: Fraction) -> Fraction | None:
        """The rational function r with r(k + 1)/r(k) = ratio, if there is one."""
        a, b, above = self._gosper_form(ratio)
        a, b, below = self._gosper_form(b / a)
        return None if a - b else above / below

    def telescoped(
        self, ratio: Fraction | None, target: Fraction, others: Sequence[Fraction] = ()
    ) -> tuple[list[Fraction], Fraction] | None:
        """Constants c and a certificate R with target t = sum(c_j others_j t) + (R t)(k + 1) - (R t)(k).

        The term t has the given ratio. If it has none, R is 0.
        """
        field, common = self.field, self.field.one
        for value in (target, *others):
            common *= self.product(self.factors(value * common)[1])
        sides, differences, unit = [value * common for value in (*others, target)], [], field.zero
        if ratio is not None:
            a, b, c = self._gosper_form(ratio * common / self.shifted(common, 1))
            b, sides = self.shifted(b, -1), [side * c for side in sides]
            degree = self._degree(a, b, max(len(self.coefficients(side)) for side in sides) - 1)
            differences = [a * (self.variable + 1) ** j - b * self.variable**j for j in range(degree + 1)]
            unit = b / c / common
        *columns, wanted = (self.coefficients(part) for part in (*differences, *sides))
        if (weights := combination(field, columns, wanted)) is None:
            return None
        constants = weights[len(differences) :]
        certificate = unit * field.ring.total([weights[j] * self.variable**j for j in range(len(differences))])
        step = self.shifted(certificate, 1) * (ratio or field.zero) - certificate
        rest = target - step - field.ring.dot(zip(constants, others, strict=True))
        return (constants, certificate) if field.is_zero(rest) else None

    def _degree(self, a: Fraction, b: Fraction, right: int) -> int:
        """A bound on the degree of x in a(k) x(k + 1) - b(k) x(k) = a polynomial of degree `right`."""
        p, q = self.coefficients(a), self.coefficients(b)
        degree = right - max(len(p), len(q)) + 1
        if len(p) == len(q) and not p[-1] - q[-1]:
            special = ((q[-2] - p[-2]) / p[-1]).rational() if len(p) > 1 else None
            degree = max(degree + 1, int(special) if special is not None and special.q == 1 else 0)
        if degree > _MAX_DEGREE:
            raise UnsupportedError(f"a certificate would have a degree above {_MAX_DEGREE}")
        return degree
