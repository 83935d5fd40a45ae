"""A generating function that obeys T' = g T + h, as when one phase has rates linear in the count."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import sympy as sp
from flint import fmpq

from symqueue.algebra.atoms import z
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.tidy import tidy
from symqueue.chains.forms import Form, combination
from symqueue.chains.local import Local
from symqueue.chains.specimen import Specimen
from symqueue.errors import UnsupportedError


class FirstOrder:
    """`h` is a form in constants. Where the equation is regular at 0 or 1, T's value there is one more constant.

    Where g has a pole, the solutions of T' = g T are unbounded, and the equation fixes T by itself.
    """

    def __init__(self, local: Local, specimen: Specimen, g: Fraction, h: Form) -> None:
        self.local, self.field, self.specimen, self.g, self.h = local, local.field, specimen, g, h
        self.names: dict[sp.Symbol, sp.Expr] = {}
        """The integral that each stand-in is."""
        self._taylor: dict[int, list[Form]] = {0: [], 1: []}
        self._exponents = {point: self._exponent(point) for point in (0, 1)}
        self.constants = [("value", point) for point in (0, 1) if not self._exponents[point]]
        self._require_regular_inside()
        taken = {symbol.name for value in (g, *h.values()) for symbol in self.field.express(value).free_symbols}
        self.x, self.y = [sp.Symbol(name, positive=True) for name in "xuyvwt" if name not in taken][:2]
        self.factor = self._integrating_factor()

    def _exponent(self, point: int) -> Fraction:
        """The power of the distance from the point with which the solutions of T' = g T start."""
        poles = self.local.series(self.g, point, 0)
        exponent = poles.get(-1, self.field.zero) * (1 - 2 * point)
        worst = min(self.local.expanded(self.h, point, 0, {}), default=0)
        if set(poles) - {-1} or worst < (-1 if exponent else 0) or (exponent and self.field.signs(exponent) != {-1}):
            raise UnsupportedError(f"the differential equation is too singular at z = {point}")
        return exponent

    def _require_regular_inside(self) -> None:
        grid = [sp.Rational(k, 32) for k in range(1, 32)] + [sp.Rational(1, 2**20), 1 - sp.Rational(1, 2**20)]
        for factor in {factor for value in (self.g, *self.h.values()) for factor in value.bottom}:
            if self.local.varies(factor.poly):
                signs = [self.specimen.sign(self.field.polynomial(factor.poly), z, x) for x in sorted(grid)]
                if any(a != b for a, b in pairwise(signs)):
                    raise UnsupportedError("the differential equation is singular between z = 0 and z = 1")

    def taylor(self, point: int, k: int) -> Form:
        """The coefficient of h^k in T."""
        field, known, sign = self.field, self._taylor[point], 1 - 2 * point
        while (n := len(known)) <= k:
            if not n and not self._exponents[point]:
                known.append({("value", point): field.one})
                continue
            g, h = self.local.series(self.g, point, k), self.local.expanded(self.h, point, k, {})
            scale = field.one * sign / (n - self._exponents[point])
            parts = [(scale * g[j], known[n - 1 - j]) for j in range(n) if j in g]
            known.append(combination(field, [*parts, (scale, h.get(n - 1, {}))]))
        return known[k]

    def _integrating_factor(self) -> sp.Expr:
        """A solution of T' = g T: powers from the simple poles of g, and an exponential from the rest."""
        field, local, rest, powers = self.field, self.local, self.g, []
        for point, exponent in self._exponents.items():
            rest -= exponent / (local.z - point)
            powers.append((1 - z if point else z) ** tidy(field, exponent))
        varying = [
            (factor, n, local.polynomial(factor.poly)) for factor, n in rest.bottom.items() if local.varies(factor.poly)
        ]
        if local.polynomial(rest.top) is None or any(n > 1 or len(poly or ()) != 2 for _, n, poly in varying):
            return sp.Mul(*powers, sp.exp(-sp.Integral(tidy(field, rest).xreplace({z: self.y}), (self.y, z, 1))))
        for _, _, poly in varying:
            assert poly is not None
            pole = -poly[0] / poly[1]
            residue = field(field.express(rest * (local.z - pole)).xreplace({z: field.express(pole)}))
            rest -= residue / (local.z - pole)
            powers.append(tidy(field, (pole - local.z) / (pole - 1)) ** tidy(field, residue))
        scale = field.ring.ratio(field.one.top, rest.bottom)
        terms = [
            (c * scale, (local.z ** (k + 1) - 1) * fmpq(1, k + 1))
            for k, c in enumerate(local.polynomial(rest.top) or ())
        ]
        return sp.Mul(*powers, sp.exp(sp.factor(field.express(field.ring.dot(terms)))))

    def _integral(self, value: Fraction, low: Any, high: Any) -> list[tuple[Fraction, sp.Expr]]:
        """The integral of value/factor, as pairs of a constant and a term. By parts, each integrand is bounded."""
        field, found = self.field, []
        for point, sign in ((1, -1), (0, 1)):
            if value and point in (low, high) and self.local.series(value, point, 0):
                kept = value * field(1 - z if point else z) * -sign / self._exponents[point]
                other, side = (high, 1) if low == point else (low, -1)
                if other is z or not self._exponents[other]:
                    at = kept if other is z else self.local.series(kept, other, 1).get(0, field.zero)
                    found.append((at * side, 1 / self._factor_at(other)))
                    value -= field(field.express(kept).diff(z)) - kept * self.g
        if not value:
            return found
        constant, varying = field.one * value.factors()[0], field.one
        for factor, n in value.factors()[1].items():
            if self.local.varies(factor.poly):
                varying *= field.ring.ratio(factor.poly) ** n
            else:
                constant *= field.ring.ratio(factor.poly) ** n
        body = sp.powsimp(tidy(field, varying) / self.factor).xreplace({z: self.x})
        sign = -1 if body.could_extract_minus_sign() else 1
        return [*found, (constant * sign, sp.Integral(sign * body, (self.x, low, high)))]

    def _factor_at(self, point: Any) -> sp.Expr:
        value = self.factor.xreplace({z: sp.S(point)})
        return value.xreplace({part: sp.S.Zero for part in value.atoms(sp.Integral) if part.limits[0][1] == 1})

    def _stand_in(self, value: sp.Expr) -> Fraction:
        """It takes part in one equation only, so any value serves the specimen."""
        if value.is_Rational:
            return self.field(value)
        symbol = next((symbol for symbol, known in self.names.items() if known == value), None)
        if symbol is None:
            self.names[symbol := sp.Dummy("K", real=True)] = value
            self.specimen.give(symbol, fmpq(self.specimen.random.randint(1000, 9999), 1009))
        return self.field(symbol)

    def connection(self) -> Form:
        """T/factor changes between 0 and 1 by the integral of h/factor. It is 0 at a pole of g."""
        terms = {key: self._integral(value, 0, 1) for key, value in self.h.items()}
        terms |= {key: [(self.field.one * (1 - 2 * key[1]), 1 / self._factor_at(key[1]))] for key in self.constants}
        parts = ((c * self._stand_in(term), {key: self.field.one}) for key in terms for c, term in terms[key])
        return combination(self.field, parts)

    def closed(self, values: dict[Any, Form], one: Any) -> sp.Expr:
        """T(z), given each constant as a multiple of `one`."""
        field = self.field
        from_zero = bool(self._exponents[0]) and not self._exponents[1]
        terms = [] if from_zero or self._exponents[1] else [(values["value", 1].get(one, field.zero), sp.S.One)]
        for key, value in self.h.items():
            weight = values[key].get(one, field.zero) * (1 if from_zero else -1)
            terms += [(weight * c, term) for c, term in self._integral(value, *((0, z) if from_zero else (z, 1)))]
        return sp.Add(*[field.express(c) * sp.powsimp(term * self.factor) for c, term in terms if c])
