"""Exact integrals, sums and expectations of exponential polynomials: sums of terms c x^n exp(r x).

That class holds nearly every integral and series of Markovian queueing, and needs no heuristics. An integrand may
also have one real power of x, and a summand a factorial or a binomial coefficient. Outside that class these functions
raise `UnsupportedError`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import comb, factorial
from typing import Any

import sympy as sp
from flint import fmpz
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.tidy import tidy
from symqueue.errors import DomainError, UndecidedError, UnsupportedError
from symqueue.laws import Law
from symqueue.notation import text

Limits = tuple[sp.Symbol, Any, Any]
_MAX_POWER = 200


def integrate(expr: Any, *limits: Limits, assume: Any = ()) -> sp.Expr:
    """The integral over (variable, low, high), innermost first. Convergence at oo must follow from `assume`.

    >>> x, mu = sp.symbols("x mu", positive=True)
    >>> integrate(x * sp.exp(-mu * x), (x, 0, sp.oo))
    mu**(-2)
    """
    calculus = Calculus(exact_conditions(assume))
    return calculus.repeated(calculus.integral, exact(expr), limits)


def summation(expr: Any, *limits: Limits, assume: Any = ()) -> sp.Expr:
    """The sum over (variable, low, high), innermost first. In a series, a term may be divided by a factorial."""
    calculus = Calculus(exact_conditions(assume))
    return calculus.repeated(calculus.sum, exact(expr), limits)


def expectation(expr: Any, variable: sp.Symbol, law: Law, assume: Any = ()) -> sp.Expr:
    """E[expr] when `variable` has the given law, in terms of that law's transform, which is taken to converge."""
    calculus = Calculus((*exact_conditions(assume), *law.conditions))
    field, x, parts = calculus.field, sp.Dummy("x"), []
    for term in calculus.terms(exact(expr), variable):
        if term.shift is not None:
            raise UnsupportedError(f"the expectation of {text(expr)} has a factorial in it")
        if not term.rate:
            parts.append(term.scale * field(law.moment(term.power)))
            continue
        transform = law.pgf(x) if law.discrete else law.lst(x)
        for _ in range(term.power):
            transform = transform.diff(x) * (x if law.discrete else -1)
        point = field.powers.exp(term.rate) if law.discrete else -term.rate
        parts.append(term.scale * field(transform.xreplace({x: tidy(field, point)})))
    return tidy(field, field.ring.total(parts))


@dataclass(frozen=True)
class Term:
    """scale * x^power * exp(rate * x), divided by (x + shift)! unless `shift` is None."""

    scale: Fraction
    power: int
    rate: Fraction
    shift: sp.Expr | None = None


class Calculus:
    """Carries out integrals and sums. With `lenient`, a condition of convergence goes to `needed` and is no error."""

    def __init__(self, assume: Sequence[Boolean] = (), lenient: bool = False) -> None:
        self.field, self.lenient = Field(assume), lenient
        self.needed: list[Boolean] = []

    def repeated(self, operation: Any, expr: sp.Expr, limits: Sequence[Limits]) -> sp.Expr:
        for variable, low, high in limits:
            expr = tidy(self.field, operation(expr, variable, exact(low), exact(high)))
        return expr

    def terms(self, expr: sp.Expr, x: sp.Symbol) -> list[Term]:
        """`expr` as an exponential polynomial in x."""
        field = self.field
        if x not in expr.free_symbols:
            return [Term(field(expr), 0, field.zero)]
        if expr == x:
            return [Term(field.one, 1, field.zero)]
        if expr.is_Add:
            return self._merged([term for part in expr.args for term in self.terms(part, x)])
        base, exponent = expr.as_base_exp()
        if expr.is_Mul or (exponent.is_Integer and 1 < exponent <= _MAX_POWER):
            product = [Term(field.one, 0, field.zero)]
            for factor in expr.args if expr.is_Mul else [base] * int(exponent):
                product = self._merged([self._times(a, b) for b in self.terms(factor, x) for a in product])
            return product
        if exponent == -1 and isinstance(base, sp.factorial | sp.gamma) and not (base.args[0] - x).has(x):
            return [Term(field.one, 0, field.zero, base.args[0] - x - int(isinstance(base, sp.gamma)))]
        if x not in base.free_symbols:
            linear = self.terms(exponent, x)
            if all(term.power <= 1 and not term.rate and term.shift is None for term in linear):
                offset, slope = (field.ring.total(t.scale for t in linear if t.power == k) for k in (0, 1))
                logarithm = field.powers.log(field(base))
                return [Term(field.powers.exp(offset * logarithm), 0, slope * logarithm)]
        elif exponent != 1 and x not in exponent.free_symbols and len(inner := self.terms(base, x)) == 1:
            only, power = inner[0], field(exponent)
            if not only.power and only.shift is None and (exponent.is_integer or field.is_real(only.rate)):
                return [Term(field.powers.power(only.scale, power), 0, only.rate * power)]
        raise UnsupportedError(f"{text(expr)} is not a sum of terms {x}^n exp(r {x})")

    def _times(self, a: Term, b: Term) -> Term:
        if a.shift is not None and b.shift is not None:
            raise UnsupportedError("a term is divided by two factorials")
        return Term(a.scale * b.scale, a.power + b.power, a.rate + b.rate, b.shift if a.shift is None else a.shift)

    def _merged(self, terms: list[Term]) -> list[Term]:
        groups: list[list[Term]] = []
        for term in terms:
            alike = (
                g for g in groups if (g[0].power, g[0].shift) == (term.power, term.shift) and not g[0].rate - term.rate
            )
            if (group := next(alike, None)) is None:
                groups.append([term])
            else:
                group.append(term)
        total = self.field.ring.total
        merged = [Term(total(t.scale for t in g), g[0].power, g[0].rate, g[0].shift) for g in groups]
        return [term for term in merged if not self.field.is_zero(term.scale)]

    def _require(self, positive: Fraction) -> None:
        """Convergence needs `positive` > 0."""
        signs = self.field.signs(positive)
        if signs is None:
            raise UnsupportedError(f"convergence depends on {text(tidy(self.field, positive))}, which may not be real")
        if signs != {1}:
            condition = sp.StrictGreaterThan(tidy(self.field, positive), 0, evaluate=False)
            if 1 not in signs:
                raise DomainError(f"the integral or series diverges: it needs {text(condition)}")
            if not self.lenient:
                raise UndecidedError(f"the integral or series converges only if {text(condition)}: assume that")
            self.needed.append(condition)

    def integral(self, expr: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Fraction:
        field, parts, (rest, power) = self.field, [], self._without_real_powers(expr, x)
        for term in self.terms(rest, x):
            if term.shift is not None:
                raise UnsupportedError(f"the integrand {text(expr)} has a factorial of {x} in it")
            ends = [self._primitive(term, end) if power == 0 else self._gamma(term, power, end) for end in (low, high)]
            parts.append(term.scale * (ends[1] - ends[0]))
        return field.ring.total(parts)

    def _without_real_powers(self, expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """f and a, where `expr` is f x^a for x > 0 and a is what `terms` cannot take."""
        rest, power = sp.S.One, sp.S.Zero
        for factor in sp.Mul.make_args(expr):
            base, exponent = factor.as_base_exp()
            scale, inner = base.as_independent(x, as_Add=False)
            whole = exponent.is_Integer and exponent > 0
            if inner == x and not whole and not exponent.has(x) and self.field.signs(self.field(scale)) == {1}:
                rest, power = rest * scale**exponent, power + exponent
            else:
                rest *= factor
        return rest, power

    def _gamma(self, term: Term, power: sp.Expr, end: sp.Expr) -> Fraction:
        """A primitive of x^power times the term, by the incomplete gamma function."""
        field, a = self.field, power + term.power + 1
        if field.signs(field(a)) != {1} or (
            end is not sp.oo and (end.is_infinite or -1 in (field.signs(field(end)) or {-1}))
        ):
            raise UnsupportedError(f"the power {text(a - 1)} is integrated only if it is above -1, and from 0 upwards")
        if not term.rate and end is not sp.oo:
            return field(end**a / a) if end != 0 else field.zero
        if field.signs(term.rate) != {-1}:
            raise UnsupportedError(f"the power {text(a - 1)} is integrated only against a falling exponential")
        rate = tidy(field, -term.rate)
        beyond = sp.gamma(a) if end == 0 else sp.S.Zero if end is sp.oo else sp.uppergamma(a, rate * end)
        return -field(beyond / rate**a)

    def _primitive(self, term: Term, end: sp.Expr) -> Fraction:
        field, n = self.field, term.power
        if end.is_infinite:
            self._require(-term.rate if end is sp.oo else term.rate)
            return field.zero
        x = field(end)
        if field.is_zero(term.rate):
            return x ** (n + 1) / (n + 1)
        field.require_nonzero(term.rate)
        parts = [
            x ** (n - k) * term.rate ** (-k - 1) * ((-1) ** k * factorial(n) // factorial(n - k)) for k in range(n + 1)
        ]
        return field.powers.exp(term.rate * x) * field.ring.total(parts)

    def sum(self, expr: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Fraction:
        if low.is_infinite or high is -sp.oo:
            raise UnsupportedError("a sum must start at a finite index")
        if (high - low).is_Integer and -1 <= high - low <= _MAX_POWER:
            return self.field.ring.total([self.field(expr.xreplace({k: low + i})) for i in range(high - low + 1)])
        if low == 0 and (weight := sp.binomial(high, k)) in sp.Mul.make_args(expr):
            return self.field.ring.total([self._binomial(term, high) for term in self.terms(expr / weight, k)])
        for weight in sp.Mul.make_args(expr) if (low, high) == (0, sp.oo) else ():
            if isinstance(weight, sp.binomial) and weight.args[1] == k and not (shape := weight.args[0] - k + 1).has(k):
                return self.field.ring.total([self._negative_binomial(t, shape) for t in self.terms(expr / weight, k)])
        parts = []
        for term in self.terms(expr, k):
            if term.shift is not None:
                parts.append(term.scale * self._exponential_series(term, low, high))
            else:
                parts.append(term.scale * (self._antidifference(term, high + 1) - self._antidifference(term, low)))
        return self.field.ring.total(parts)

    def _binomial(self, term: Term, count: sp.Expr) -> Fraction:
        """The sum of binomial(count, k) k^n q^k, through the factorial moments of a binomial law."""
        field, n, ratio = self.field, term.power, self.field.powers.exp(term.rate)
        if term.shift is not None or field.is_zero(ratio + 1):
            raise UnsupportedError("a binomial sum must not have a further factorial, or alternate with ratio -1")
        field.require_nonzero(ratio + 1)
        share = ratio / (ratio + 1)
        parts = [field(sp.ff(count, j)) * share**j * fmpz.stirling_s2(n, j) for j in range(n + 1)]
        return term.scale * field.powers.power(ratio + 1, field(count)) * field.ring.total(parts)

    def _negative_binomial(self, term: Term, shape: sp.Expr) -> Fraction:
        """The sum of binomial(k + shape - 1, k) k^n q^k, through the factorial moments of a negative binomial law."""
        field, n, ratio = self.field, term.power, self.field.powers.exp(term.rate)
        if term.shift is not None:
            raise UnsupportedError("a binomial series must not have a further factorial")
        self._require(1 - ratio)
        self._require(ratio + 1)
        odds = ratio / (1 - ratio)
        parts = [field(sp.rf(shape, j)) * odds**j * fmpz.stirling_s2(n, j) for j in range(n + 1)]
        return term.scale * field.powers.power(1 - ratio, -field(shape)) * field.ring.total(parts)

    def _antidifference(self, term: Term, end: sp.Expr) -> Fraction:
        """F(end), where F(k + 1) - F(k) = k^n q^k."""
        field, n = self.field, term.power
        ratio = field.powers.exp(term.rate)
        if end.is_infinite:
            signs = field.signs(ratio)
            self._require(1 - ratio if signs is not None and -1 not in signs else 1 - ratio * ratio)
            return field.zero
        k = field(end)
        if field.is_zero(ratio - 1):
            return field((sp.bernoulli(n + 1, end) - sp.bernoulli(n + 1, 0)) / (n + 1))
        field.require_nonzero(ratio - 1)
        # F = q^k sum(c_j k^j), and q p(k + 1) - p(k) = k^n fixes the c_j from the top down.
        c = {n: (ratio - 1).inverse()}
        for j in range(n - 1, -1, -1):
            c[j] = -ratio * field.ring.total([c[i] * comb(i, j) for i in range(j + 1, n + 1)]) * c[n]
        return field.powers.exp(term.rate * k) * field.ring.total([c[j] * k**j for j in c])

    def _exponential_series(self, term: Term, low: sp.Expr, high: sp.Expr) -> Fraction:
        """The sum of k^n q^k/(k + shift)!, through m = k + shift and the moments of a Poisson law."""
        field, n, first = self.field, term.power, low + term.shift
        if high is not sp.oo or not first.is_Integer or first > _MAX_POWER:
            raise UnsupportedError("a sum with a factorial must run to oo from a fixed index")
        ratio, shift = field.powers.exp(term.rate), field(term.shift)
        moments = [field.ring.total([ratio**i * fmpz.stirling_s2(j, i) for i in range(j + 1)]) for j in range(n + 1)]
        whole = field.ring.total([moments[j] * (-shift) ** (n - j) * comb(n, j) for j in range(n + 1)])
        head = field.ring.total([(m - shift) ** n * ratio**m / factorial(m) for m in range(first)])
        return (whole * field.powers.exp(ratio) - head) * field.powers.exp(-term.rate * shift)
