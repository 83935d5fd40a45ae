"""Exponentials, logarithms, roots and symbolic powers in the normal form.

All go through b^e = exp(e log b), on the principal branch. A logarithm splits over the positive factors of its
argument. An exponent splits into rational multiples of monomials, and each monomial m has a generator exp(g m) of
which the others are whole powers. When m is a bare logarithm the generator is a root, and obeys a relation.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import combinations, product

import sympy as sp
from flint import fmpq

from symqueue.algebra.base_field import Atom, BaseField
from symqueue.algebra.fraction import Fraction, Poly
from symqueue.algebra.orthant import ANY, NEGATIVE, NONNEGATIVE, POSITIVE
from symqueue.errors import DomainError

_MAX_DEGREE = 48
"""exp(0.7321 m) and exp(m) get a generator each: a common one would make polynomials too large to factor."""
_SMALL_POWERS = (1, -1, 2, -2, 3, -3)


class Powers:
    """The generators and logarithms of one `Field`."""

    def __init__(self, field: BaseField) -> None:
        self.field = field
        self._families: dict[sp.Expr, dict[int, fmpq]] = defaultdict(dict)
        self._logarithms: list[tuple[Fraction, Fraction]] = []

    def power(self, base: Fraction, exponent: Fraction) -> Fraction:
        n = exponent.rational()
        if n is not None and n.q == 1:
            return base ** int(n.p)
        if not base and -1 not in (self.field.signs(exponent) or ANY):
            return self.field(sp.Piecewise((1, sp.Eq(self.field.express(exponent), 0)), (0, True)))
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
        atom = self.field.as_atom(factor)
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

    def exp(self, exponent: Fraction) -> Fraction:
        result = self.field.one
        for multiple, monomial in exponent.monomials():
            atom = self.field.as_atom(monomial)
            if atom is not None and atom.argument is not None:
                whole = multiple.floor()
                result *= atom.argument ** int(whole)
                multiple -= whole
            if multiple:
                result *= self._whole_power(monomial, multiple) or self._generated(monomial, multiple)
        return result

    def _whole_power(self, monomial: Fraction, multiple: fmpq) -> Fraction | None:
        """exp(k log(a b)) = exp(k log a) exp(k log b) for a whole number k, whatever the signs of a and b."""
        field = self.field
        logarithm, k = self._whole_multiple(monomial * multiple)
        if logarithm is None or logarithm.argument is None:
            return None
        constant, factors = logarithm.argument.factors()
        if (constant != 1) + sum(1 + (n != 1) for n in factors.values()) < 2:
            return None
        parts = [(field.ring.constant(constant), 1), *((field.ring.ratio(f.poly), n) for f, n in factors.items())]
        result = field.one
        for part, n in parts:
            flip = part.rational() is None and (field.signs(part) or ANY) <= {-1, 0}
            result *= self.exp(k * n * (self.log(-part) + self.log(-field.one) if flip else self.log(part)))
        return result

    def _whole_multiple(self, exponent: Fraction) -> tuple[Atom | None, Fraction]:
        """log(a) and k, if the exponent is k log(a) for a whole number k and an a that may be negative."""
        field = self.field
        for index in exponent.variables():
            atom = field.atoms[index]
            if atom.argument is not None and atom.signs is None:
                k = exponent / field.ring.variable(index)
                if field.is_whole(k):
                    return atom, k
        return None, exponent

    def _generated(self, monomial: Fraction, multiple: fmpq) -> Fraction:
        """exp(multiple * monomial), as a power of a generator."""
        field = self.field
        family = self._families[field.express(monomial)]
        atom = self.field.as_atom(monomial)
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
                    field.forget_signs()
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
        elif size.p == 1 and (logarithm := self._whole_multiple(monomial)[0]) and logarithm.expr.args[0] == -1:
            field.ring.relations[index] = (2 * int(size.q), field.one)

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
                if signs is None and field.is_whole(power) and field.is_real(logarithm.argument):
                    signs = ANY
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
