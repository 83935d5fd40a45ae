"""Writing a normal form as a person would: a sum of short factored terms, not one expanded fraction."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import sympy as sp
from flint import fmpq

from symqueue.algebra.atoms import Moment
from symqueue.algebra.budget import poll
from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Factor, Fraction, Poly, variables_of

_SMALL = 60
"""Up to this many terms, several groupings are tried and the shortest is kept."""


def tidied(expr: Any, assume: Any = ()) -> sp.Expr:
    """`expr` reduced to normal form and written out again."""
    field = Field(exact_conditions(assume))
    return tidy(field, field(exact(expr)))


def factored(expr: Any, assume: Any = ()) -> sp.Expr:
    """`expr` reduced to normal form and written as one product of irreducible factors."""
    field = Field(exact_conditions(assume))
    value = field(exact(expr))
    return sp.S.Zero if field.is_zero(value) else _Writer(field).product(value)


def tidy(field: Field, value: Fraction) -> sp.Expr:
    """`value` as a SymPy expression, grouped to be short."""
    if field.is_zero(value):
        return sp.S.Zero
    writer, reduced = _Writer(field), field.equations.reduced(value)
    return writer.write(value if reduced is value else min(value, reduced, key=writer.cost))


def _is_half_negative(expr: sp.Expr) -> bool:
    return 2 * sum(bool(term.as_coeff_Mul()[0].is_negative) for term in expr.args) >= len(expr.args)


class _Writer:
    def __init__(self, field: Field) -> None:
        self.field, self.ring = field, field.ring
        self._written: dict[str, tuple[sp.Expr, int]] = {}

    def write(self, value: Fraction) -> sp.Expr:
        return sp.Add(*[self.product(part) for part in self._split(value)])

    def _split(self, value: Fraction) -> list[Fraction]:
        """Fractions that add up to `value`."""
        poll()
        if len(value.top) == 1:
            return [value]
        groups = self._by_outer_monomial(value)
        if len(value.top) > _SMALL:
            return groups if len(groups) > 1 else [value]
        options = [[value]]
        if len(groups) > 1:
            parts = [part for group in groups for part in self._split(group)]
            options = [parts, self._rejoined(parts), [value]]
        elif len(pieces := self._partial_fractions(value)) > 1:
            options.append([part for piece in pieces for part in self._split(piece)])
        return min(options, key=lambda option: sum(map(self.cost, option)))

    def _by_outer_monomial(self, value: Fraction) -> list[Fraction]:
        """The terms collected by the variables that no sum in the denominator contains.

        In a moment of a waiting time those are the higher moments, and each product of them gets its own power
        of 1 - rho.
        """
        inner = {i for factor in value.bottom if factor.variable is None for i in variables_of(factor.poly)}
        groups = []
        waiting = [(value.top, self.ring.context.constant(1))]
        while waiting:
            poly, monomial = waiting.pop()
            shared = poly.term_content()
            poly, monomial = poly / shared, monomial * shared
            index = next((i for i in reversed(variables_of(poly)) if i not in inner), None)
            if index is None:
                groups.append(self.ring.ratio(poly * monomial, value.bottom))
            else:
                variable = self.ring.context.gen(index)
                high, low = divmod(poly, variable)
                waiting += [(high, monomial * variable), (low, monomial)]
        return groups

    def _partial_fractions(self, value: Fraction) -> list[Fraction]:
        """a/(f g^k) as q/g^k + r/(f g^k), if cancellation leaves both with a simpler denominator."""
        for factor in value.bottom:
            if factor.variable is None:
                quotient, remainder = divmod(value.top, factor.power(value.bottom[factor]))
                pieces = [self.ring.ratio(top, value.bottom) for top in (value.top - remainder, remainder)]
                if quotient and remainder and all(len(piece.bottom) < len(value.bottom) for piece in pieces):
                    return pieces
        return [value]

    def _rejoined(self, parts: list[Fraction]) -> list[Fraction]:
        """Parts added up again wherever that is shorter, tried over ever coarser likeness of denominators."""
        atoms = self.field.atoms
        for keep in (lambda _: True, lambda f: f.variable is None or isinstance(atoms[f.variable].expr, Moment)):
            alike: dict[frozenset[tuple[Factor, int]], list[Fraction]] = defaultdict(list)
            for part in parts:
                alike[frozenset(item for item in part.bottom.items() if keep(item[0]))].append(part)
            parts = []
            for group in alike.values():
                whole = self.ring.total(group)
                parts += [whole] if whole and self.cost(whole) < sum(map(self.cost, group)) else group
        return parts

    def cost(self, value: Fraction) -> int:
        """Roughly the number of symbols that the factored form prints."""
        constant, factors = value.factors()
        size = 1 + (abs(constant.p) != 1) + (constant.q != 1)
        for factor, n in factors.items():
            terms = [sum(1 + (k > 1) for k in exponents if k) + (abs(c) != 1) for exponents, c in factor.poly.terms()]
            size += sum(terms) + len(terms) - 1 + (abs(n) > 1)
        return int(size)

    def product(self, value: Fraction) -> sp.Expr:
        constant, factors = value.factors()
        exponents, sums = [0] * self.ring.size, []
        for factor, n in factors.items():
            if factor.variable is not None:
                exponents[factor.variable] = n
            else:
                expr, sign = self._sum(factor)
                constant *= sign ** (n % 2)
                sums.append((expr, n))
        if constant < 0:  # (x - 1) reads better than -(1 - x); of two sums, the one without a constant is turned
            turnable = [k for k, (expr, n) in enumerate(sums) if n % 2 and _is_half_negative(expr)]
            if turnable:
                k = min(turnable, key=lambda k: (sums[k][0].as_coeff_Add()[0] != 0, sums[k][1] < 0))
                if sums[k][1] > 0 or len(turnable) > 1:
                    sums[k], constant = (-sums[k][0], sums[k][1]), -constant
        return self.field.term(exponents, constant, *[expr**n for expr, n in sums])

    def _sum(self, factor: Factor) -> tuple[sp.Expr, int]:
        """A factor or its negative, whichever is positive or starts with its simplest term; and which it is."""
        if factor.key not in self._written:
            poly = factor.poly
            sign = self._orientation(poly)
            self._written[factor.key] = (self.field.polynomial(poly * sign), sign)
        return self._written[factor.key]

    def _orientation(self, poly: Poly) -> int:
        if sign := self.field.oracle.assumed_sign(poly):
            return sign
        atoms = self.field.atoms

        def rank(term: tuple[tuple[int, ...], fmpq]) -> tuple[int, list[str]]:
            # Of two symbols the later in the alphabet comes first, as in mu - lambda.
            names = [str(atom.expr) for atom, n in zip(atoms, term[0], strict=False) if n] if len(poly) <= 4 else []
            return -int(sum(term[0])), sorted(names, reverse=True)

        return 1 if max(poly.terms(), key=rank)[1] > 0 else -1
