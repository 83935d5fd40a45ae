"""A generating function that obeys T'(z) = g(z) T(z) + h(z), as it does when one phase has rates linear in the count."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import sympy as sp
from flint import fmpq

from symqueue.algebra.atoms import z
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.limits import value_at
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

    def _integral(self, value: Fraction, low: Any, high: Any) -> tuple[Fraction, sp.Expr]:
        """The integral of value/factor, as a constant and an integral. By parts, its integrand is made bounded."""
        field, x = self.field, self.x
        constant, varying = field.one * value.factors()[0], field.one
        for factor, n in value.factors()[1].items():
            power = field.ring.ratio(factor.poly) ** n
            constant, varying = (
                (constant, varying * power) if self.local.varies(factor.poly) else (constant * power, varying)
            )
        for point, sign in ((1, -1), (0, 1)):
            if point in (low, high) and self.local.series(varying, point, 0):
                distance, exponent = field(1 - z if point else z), -self._exponents[point]
                # The integrand is distance^(exponent - 1) u, and u'/u is rational.
                kept = varying * distance * sign / exponent
                slope = field(field.express(kept).diff(z)) - kept * self.g
                whole = sp.powsimp(tidy(field, kept) / self.factor)
                ends = [
                    sp.S.Zero if end == point else value_at(whole, z, sp.S(end), -1 if end == 1 else 1)
                    for end in (low, high)
                ]
                left = varying - slope
                body = sp.powsimp(tidy(field, left) / self.factor).xreplace({z: x})
                return constant, ends[1] - ends[0] + (sp.Integral(body, (x, low, high)) if left else 0)
        return constant, sp.Integral(sp.powsimp(tidy(field, varying) / self.factor).xreplace({z: x}), (x, low, high))

    def _stand_in(self, value: sp.Expr) -> Fraction:
        """It takes part in one equation only, so any value serves the specimen."""
        symbol = next((symbol for symbol, known in self.names.items() if known == value), None)
        if symbol is None:
            self.names[symbol := sp.Dummy("K", real=True)] = value
            self.specimen.give(symbol, fmpq(self.specimen.random.randint(1000, 9999), 1009))
        return self.field(symbol)

    def connection(self) -> Form:
        """T/factor changes between 0 and 1 by the integral of h/factor. It is 0 at a pole of g."""
        form = {}
        for key, value in self.h.items():
            constant, integral = self._integral(value, 0, 1)
            form[key] = constant * self._stand_in(integral)
        for key in self.constants:
            at = self.factor.xreplace({z: key[1]}).replace(
                lambda e: isinstance(e, sp.Integral) and e.limits[0][1] == 1, lambda _: 0
            )
            form[key] = (self.field(at) if at.is_Rational else self._stand_in(at)).inverse() * (1 - 2 * key[1])
        return form

    def closed(self, values: dict[Any, Form], one: Any) -> sp.Expr:
        """T(z), given each constant as a multiple of `one`."""
        field = self.field
        h = combination(field, ((value, values[key]) for key, value in self.h.items())).get(one)
        from_zero = bool(self._exponents[0]) and not self._exponents[1]
        total = sp.S.Zero
        if not from_zero and ("value", 1) in self.constants:
            total = tidy(field, values["value", 1].get(one, field.zero))
        if h:
            constant, integral = self._integral(h, *((0, z) if from_zero else (z, 1)))
            total += tidy(field, constant if from_zero else -constant) * integral
        return self.factor * total
