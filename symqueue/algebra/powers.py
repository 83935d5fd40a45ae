"""Exponentials, logarithms, roots and symbolic powers in the normal form.

All go through b^e = exp(e log b), on the principal branch. A logarithm splits over the positive factors of its
argument. An exponent splits into rational multiples of monomials, and each monomial m has a generator exp(g m) of
which the others are whole powers. When m is a bare logarithm the generator is a root, and obeys a relation.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations, product
from typing import TYPE_CHECKING

import sympy as sp
from flint import fmpq

from symqueue.algebra.fraction import Fraction, Poly
from symqueue.algebra.orthant import ANY, NEGATIVE, NONNEGATIVE, POSITIVE
from symqueue.algebra.variables import Atom
from symqueue.errors import DomainError

if TYPE_CHECKING:
    from symqueue.algebra.field import Field

_MAX_DEGREE = 48
"""exp(0.7321 m) and exp(m) get a generator each: a common one would make polynomials too large to factor."""
_SMALL_POWERS = (1, -1, 2, -2, 3, -3)


class Powers:
    """The generators and logarithms of one `Field`."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self._families: dict[sp.Expr, dict[int, fmpq]] = defaultdict(dict)
        self._logarithms: list[tuple[Fraction, Fraction]] = []

    def power(self, base: Fraction, exponent: Fraction) -> Fraction:
        n = exponent.rational()
        if n is not None and n.q == 1:
            return base ** int(n.p)
        if not base and self.field.signs(exponent) == POSITIVE:
            return base
        return self.exp(exponent * self.log(base))

    def log(self, value: Fraction) -> Fraction:
        field = self.field
        if not value:
            raise DomainError("the logarithm, or a power that is not positive, of zero")
        constant, factors = value.factors()
        total, rest, negative = field.zero, field.one, constant < 0
        for part, n in [(field.ring.ratio(factor.poly), n) for factor, n in factors.items()]:
            signs = field.signs(part)
            if signs is not None and (1 not in signs or -1 not in signs):
                flip = -1 in signs
                negative ^= flip and n % 2 == 1
                total += self._log_of_factor(-part if flip else part) * n
            elif signs is not None and n % 2 == 0:
                total += self._log_atom(part**2, field.express(part) ** 2, real=True) * (n // 2)
            else:
                rest *= part**n
        for prime, n in sp.factorrat(sp.Rational(abs(int(constant.p)), int(constant.q)), limit=10_000).items():
            total += self._log_of_factor(field.ring.constant(int(prime))) * int(n)
        rest = -rest if negative else rest
        return total if rest.rational() == 1 else total + self._log_atom(rest, field.express(rest), real=False)

    def _log_of_factor(self, factor: Fraction) -> Fraction:
        atom = self._as_atom(factor)
        if atom is not None and atom.exponent is not None and self.field.is_real(atom.exponent):
            return atom.exponent
        return self._log_atom(factor, self.field.express(factor), real=True)

    def _log_atom(self, argument: Fraction, shown: sp.Expr, real: bool) -> Fraction:
        for earlier, logarithm in self._logarithms:
            if not earlier - argument:
                return logarithm
        atom = Atom(sp.log(shown, evaluate=False), ANY if real else None, argument=argument)
        logarithm = self.field.ring.variable(self.field.new_variable(atom))
        self._logarithms.append((argument, logarithm))
        return logarithm

    def _as_atom(self, value: Fraction) -> Atom | None:
        top = value.top
        if value.bottom or len(top) != 1 or top.total_degree() != 1 or top.leading_coefficient() != 1:
            return None
        return self.field.atoms[value.variables().pop()]

    def exp(self, exponent: Fraction) -> Fraction:
        result = self.field.one
        for multiple, monomial in self.monomials(exponent):
            atom = self._as_atom(monomial)
            if atom is not None and atom.argument is not None:
                whole = multiple.floor()
                result *= atom.argument ** int(whole)
                multiple -= whole
            if multiple:
                result *= self._generated(monomial, multiple)
        return result

    def monomials(self, value: Fraction) -> list[tuple[fmpq, Fraction]]:
        """`value` as a sum of rational multiples of fractions whose numerator is one monomial."""
        ring = self.field.ring
        simple = {factor: n for factor, n in value.bottom.items() if factor.variable is not None}
        divisor = ring.context.constant(1)
        for factor, n in value.bottom.items():
            if factor.variable is None:
                divisor *= factor.power(n)
        return [
            (multiple, ring.ratio(ring.context.term(exp_vec=exponents), bottom))
            for poly, bottom in zip(divmod(value.top, divisor), (simple, value.bottom), strict=True)
            for exponents, multiple in poly.terms()
        ]

    def _generated(self, monomial: Fraction, multiple: fmpq) -> Fraction:
        """exp(multiple * monomial), as a power of a generator."""
        field = self.field
        family = self._families[field.express(monomial)]
        atom = self._as_atom(monomial)
        radicand = None if atom is None else atom.argument
        if not family and multiple.q <= _MAX_DEGREE and (radicand is not None or abs(multiple.p) <= _MAX_DEGREE):
            self._add_generator(family, monomial, fmpq(1, multiple.q), radicand)
        for index, step in family.items():
            ratio = multiple / step
            if abs(ratio.p) <= _MAX_DEGREE and ratio.q <= _MAX_DEGREE:
                if ratio.q > 1:
                    field.ring.refine(index, int(ratio.q))
                    family[index] = step / ratio.q
                    field.atoms[index] = self._generator(monomial, family[index], field.atoms[index].free)
                    field.oracle.forget()
                return field.ring.variable(index) ** int(ratio.p)
        for (i, first), (j, second) in combinations(family.items(), 2):
            for m, n in product(_SMALL_POWERS, repeat=2):
                if m * first + n * second == multiple:
                    return field.ring.variable(i) ** m * field.ring.variable(j) ** n
        self._add_generator(family, monomial, abs(multiple), radicand)
        return self._generated(monomial, multiple)

    def _add_generator(
        self, family: dict[int, fmpq], monomial: Fraction, size: fmpq, radicand: Fraction | None
    ) -> None:
        field = self.field
        plain = all(field.atoms[i].expr.is_Symbol for i in monomial.variables())
        step = -size if plain else size  # transforms are written with decaying exponentials
        free = plain and not family and all(factor.variable is not None for factor in monomial.bottom)
        index = field.new_variable(self._generator(monomial, step, free))
        family[index] = step
        if radicand is not None and size.p == 1:
            field.ring.relations[index] = (int(size.q), radicand)

    def _generator(self, monomial: Fraction, step: fmpq, free: bool) -> Atom:
        field, exponent = self.field, monomial * step
        signs = POSITIVE if field.is_real(monomial) else None
        for index in sorted(monomial.variables()):
            logarithm = field.atoms[index]
            if logarithm.argument is None:
                continue
            power = exponent / field.ring.variable(index)
            if index not in power.variables():
                if signs and field.signs(logarithm.argument) not in (POSITIVE, NEGATIVE):
                    signs = NONNEGATIVE
                return Atom(logarithm.expr.args[0] ** field.express(power), signs, exponent=exponent)
        return Atom(sp.exp(field.express(exponent)), signs, free, exponent=exponent)

    def cancels(self, poly: Poly) -> bool:
        """Whether `poly` is zero once the generators that share a monomial are merged."""
        shared = [family for family in self._families.values() if len(family) > 1]
        if not shared:
            return False
        merged = {index for family in shared for index in family}
        sums: dict[tuple[object, ...], fmpq] = defaultdict(fmpq)
        for exponents, coefficient in poly.terms():
            rates = [sum(step * exponents[index] for index, step in family.items()) for family in shared]
            sums[(*rates, *(n for index, n in enumerate(exponents) if index not in merged))] += coefficient
        return not any(sums.values())
