"""Forms whose coefficients depend on z, expanded at z = 0 or z = 1."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import z
from symqueue.algebra.expansion import expand
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, Poly, coefficients_in, variables_of
from symqueue.algebra.taylor import Series
from symqueue.chains.forms import Form, combination
from symqueue.errors import UnsupportedError

Taylor = Callable[[int], Form]
"""The coefficient of h^k in an unknown function, as a form in constants."""


class NoTaylorSeries(UnsupportedError):
    """A fractional power or a logarithm shows that a moment is infinite."""


class Local:
    """The step h is z at 0, and 1 - z at 1."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.z = field(z)
        (self.index,) = self.z.variables()
        self._known: dict[tuple[Fraction, int], tuple[int, dict[int, Fraction]]] = {}

    def varies(self, poly: Poly) -> bool:
        return any(self.field.atoms[index].expr.has(z) for index in variables_of(poly))

    def polynomial(self, poly: Poly) -> list[Fraction] | None:
        """The coefficients in z, lowest first, if z occurs in no other way."""
        if any(self.field.atoms[index].expr.has(z) for index in variables_of(poly) if index != self.index):
            return None
        return [self.field.ring.ratio(part) for part in coefficients_in(poly, self.index)]

    def joined(self, coefficients: list[Fraction]) -> Fraction:
        return self.field.ring.dot((value, self.z**k) for k, value in enumerate(coefficients))

    def _rational_series(self, value: Fraction, point: int, order: int) -> dict[int, Fraction] | None:
        """By dividing polynomials, which is much faster than the general expansion."""
        field, ring = self.field, self.field.ring
        varying = {factor: n for factor, n in value.bottom.items() if self.varies(factor.poly)}
        shift = [1 - x if point and k == self.index else x for k, x in enumerate(ring.context.gens())]
        parts = [self.polynomial(poly.compose(*shift)) for poly in (value.top, *(factor.poly for factor in varying))]
        if None in parts or ring.relations:
            return None
        top, *bottom = (Series(field, 0, part or []) for part in parts)
        length = order - top.start + sum(one.start * n for one, n in zip(bottom, varying.values(), strict=True))
        if length <= 0 or not value:
            return {}
        found, *bottom = (
            Series(field, one.start, [*one.terms, *[field.zero] * length][:length]) for one in (top, *bottom)
        )
        for one, n in zip(bottom, varying.values(), strict=True):
            found = found / one.whole_power(n)
        scale = ring.ratio(field.one.top, {factor: n for factor, n in value.bottom.items() if factor not in varying})
        return {k: term * scale for k, term in enumerate(found.terms, found.start) if term}

    def series(self, value: Fraction, point: int, order: int) -> dict[int, Fraction]:
        """The coefficients below h^order that are not zero."""
        if (value, point) not in self._known or self._known[value, point][0] < order:
            if (terms := self._rational_series(value, point, order)) is not None:
                self._known[value, point] = order, terms
                return dict(terms)
            found = expand(self.field, self.field.express(value), z, sp.Integer(point), order, 1 - 2 * point)
            powers = range(found.series.start, (order - 1) * found.root + 1)
            if not all(found.is_plain(k) or (k < 0 and found.root == 1) for k in powers):
                raise NoTaylorSeries(f"a generating function has no power series at z = {point}")
            terms = {k // found.root: found.series[k] for k in powers if found.series[k]}
            self._known[value, point] = order, terms
        return {k: term for k, term in self._known[value, point][1].items() if k < order}

    def expanded(self, form: Form, point: int, order: int, functions: Mapping[Any, Taylor]) -> dict[int, Form]:
        """The same for a form, of whose unknowns the `functions` depend on z."""
        parts: dict[int, list[tuple[Fraction, Form]]] = {}
        for key, value in form.items():
            for k, term in self.series(value, point, order).items():
                for j in range(order - k) if key in functions else [0]:
                    parts.setdefault(k + j, []).append(
                        (term, functions[key](j) if key in functions else {key: self.field.one})
                    )
        return {k: total for k in sorted(parts) if (total := combination(self.field, parts[k]))}


def divided(field: Field, top: list[Fraction], bottom: list[Fraction]) -> tuple[list[Fraction], list[Fraction]]:
    """The quotient and remainder of two polynomials, lowest power first."""
    rest, quotient, inverse = list(top), [], bottom[-1].inverse()
    while len(rest) >= len(bottom):
        quotient.append(rest.pop() * inverse)
        for k, value in enumerate(bottom[:-1], len(rest) + 1 - len(bottom)):
            rest[k] = rest[k] - quotient[-1] * value
    return quotient[::-1], rest
