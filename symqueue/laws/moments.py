"""Moments of every kind, from one Taylor expansion of a transform."""

from collections.abc import Sequence
from math import comb, factorial

import sympy as sp
from flint import fmpz
from sympy.logic.boolalg import Boolean

from symqueue.algebra.expansion import expand
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.tidy import tidied, tidy
from symqueue.errors import DomainError
from symqueue.laws.power_tails import PowerTails
from symqueue.notation import readable
from symqueue.numeric.special_transforms import SpecialLST


class Moments:
    """The moments of the law whose LST (or, if `discrete`, generating function) is `transform`."""

    def __init__(self, transform: sp.Expr, variable: sp.Symbol, discrete: bool, conditions: Sequence[Boolean]) -> None:
        self.transform, self.variable, self.discrete = transform, variable, discrete
        self.field = Field(conditions)
        self.lhopital = 0
        self._raw: list[Fraction] = []
        self._finite_if: dict[int, Boolean] = {}
        self._asked = -1

    def _finite(self, n: int) -> list[Fraction]:
        """The raw moments of orders 0 to n, as far as they are finite.

        The k-th is finite just when the transform has an ordinary Taylor expansion up to the power k.
        """
        if n > self._asked:
            point, side = (sp.S.One, -1) if self.discrete else (sp.S.Zero, 1)
            tails = PowerTails(self.field, self.transform, self.variable, point, side)
            found = expand(self.field, tails.transform, self.variable, point, n + 1, side)
            broken = next((k for k in range(n * found.root + 1) if not found.is_plain(k)), None)
            if broken is not None:
                self.field.require_nonzero(found.series[broken])
            count = n + 1 if broken is None else -(-broken // found.root)
            moments = [found.series[k * found.root] * ((-1) ** k * factorial(k)) for k in range(count)]
            self._finite_if = {k: tails.finite_if(moment, k) for k, moment in enumerate(moments)}
            count = [*self._finite_if.values(), sp.false].index(sp.false)
            moments = moments[:count]
            if self.discrete:  # those were factorial moments
                moments = [self._combine(moments, [fmpz.stirling_s2(k, j) for j in range(k + 1)]) for k in range(count)]
            self._raw, self._asked, self.lhopital = moments, n, found.cancelled
        return self._raw[: n + 1]

    def _combine(self, values: Sequence[Fraction], weights: Sequence[int]) -> Fraction:
        return self.field.ring.total([value * weight for value, weight in zip(values, weights, strict=False)])

    def _written(self, value: Fraction, n: int, needs: int = 0) -> sp.Expr:
        """`value` if moment n is finite, and else oo, provided that the moment of order `needs` is finite."""
        written = tidy(self.field, value)
        if written.has(sp.exp, sp.gamma) and self.transform.has(SpecialLST):
            written = _in_moments_of_special_laws(written)
        if (condition := self._finite_if.get(n, sp.true)) is sp.true:
            return readable(written)
        written = tidied(written, (*self.field.assumptions, *map(self._finite_if.get, range(n + 1))))
        return sp.Piecewise((written, condition), (sp.oo, self._finite_if[needs]))

    def raw(self, n: int) -> sp.Expr:
        raw = self._finite(n)
        return self._written(raw[n], n) if n < len(raw) else sp.oo

    def factorial(self, n: int) -> sp.Expr:
        raw = self._finite(n)
        if n >= len(raw):
            return sp.oo
        return self._written(self._combine(raw, [fmpz.stirling_s1(n, k) for k in range(n + 1)]), n)

    def central(self, n: int) -> sp.Expr:
        raw = self._finite(max(n, 1))
        if n and len(raw) < 2:
            raise DomainError(f"the central moment of order {n} is undefined: the mean is infinite")
        if n >= len(raw):
            return sp.oo
        total = raw[0]
        for k in range(1, n + 1):
            total = raw[k] * comb(n, k) - total * raw[1]
        return self._written(total, n, min(n, 1))

    def cumulant(self, n: int) -> sp.Expr:
        raw = self._finite(n)
        if n > len(raw):
            raise DomainError(f"the cumulant of order {n} is undefined: the moment of order {len(raw)} is infinite")
        if n == len(raw):
            return sp.oo
        cumulants = [self.field.zero]
        for k in range(1, n + 1):
            pairs = [(cumulants[j] * comb(k - 1, j - 1), raw[k - j]) for j in range(1, k)]
            cumulants.append(raw[k] - self.field.ring.dot(pairs))
        return self._written(cumulants[n], n, max(n - 1, 0))


def _in_moments_of_special_laws(expr: sp.Expr) -> sp.Expr:
    """1 - lambda exp(m) in place of exp(-m) - lambda, and Gamma(1 + 2/k) in place of Gamma((k + 2)/k)."""

    def divided(power: sp.Expr) -> sp.Expr:
        lead = next((term for term in power.base.args if isinstance(term.as_coeff_Mul()[1], sp.exp)), sp.S.One)
        if not any(call.exp.could_extract_minus_sign() for call in lead.atoms(sp.exp)):
            return power
        rest = sp.Add(*[sp.powsimp(term / lead, combine="exp") for term in power.base.args])
        return lead**power.exp * rest**power.exp

    expr = expr.replace(lambda part: part.is_Pow and part.base.is_Add and part.exp.is_Integer, divided)
    expr = expr.replace(lambda part: part.is_Mul and part.has(sp.exp), lambda part: sp.powsimp(part, combine="exp"))
    return expr.replace(lambda part: isinstance(part, sp.exp | sp.gamma), lambda part: part.func(sp.expand(*part.args)))
