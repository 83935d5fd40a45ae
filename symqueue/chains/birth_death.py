"""Birth and death with any rates and symbolic bounds: the flows across each cut balance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.algebra.limits import limit
from symqueue.algebra.tidy import factored, tidied
from symqueue.chains.evaluable import evaluable
from symqueue.chains.ranges import Range, by_case, indicator, ranges, tightened
from symqueue.chains.shortening import each_case, hidden
from symqueue.chains.solution import Solution, Unstable, transform_domain
from symqueue.chains.stability import negative
from symqueue.chains.sums import free_index, summed
from symqueue.errors import UndecidedError, UnsupportedError
from symqueue.methods import Derivation
from symqueue.notation import text


class BirthDeath(Solution):
    """The chain on 0, 1, 2, ... that goes up at the rate `birth` and down at the rate `death`, formulas in `n`."""

    method = "birth and death"

    def __init__(
        self, n: sp.Symbol, birth: sp.Expr, death: sp.Expr, assume: Sequence[Boolean] = (), start: Any = 0
    ) -> None:
        self.n, self.assume, self.start = n, tuple(assume), start
        birth, death = stopped_at_zeros(sp.S(birth), n, up=True), stopped_at_zeros(sp.S(death), n, up=False)
        self.k = k = free_index(birth, death, n)
        rates = (birth.xreplace({n: k - 1}), death.xreplace({n: k}))
        cases = [(case, *self._product(cut, case)) for case, cut in ranges(rates, k, 1, sp.oo, assume)]
        stable = [(case, condition) for case, _, condition in cases]
        if all(condition == stable[0][1] for _, condition in stable):
            self.stability = stable[0][1]
        else:
            self.stability = sp.Or(*[sp.And(*case, condition) for case, condition in stable])
        if self.stability is sp.false:
            raise Unstable(f"the queue is unstable: for large {n} the rate up is not below the rate down")
        self.conditions = (*self.assume, *(c for c in sp.And.make_args(self.stability) if c is not sp.true))
        self._cases = [(case, weight, self._sum(weight, case)) for case, weight, _ in cases]
        self.is_finite = all(isinstance(w, sp.Piecewise) and w.args[-1].expr == 0 for _, w, _ in self._cases)
        self.weight = by_case([(case, weight) for case, weight, _ in self._cases])

        self.steps = steps = Derivation(assume=self.conditions)
        p = sp.Function("p")
        flows = sp.Eq(rates[0] * p(k - 1), rates[1] * p(k), evaluate=False)
        steps.step(f"Balance: the flows between the states {k} - 1 and {k} are equal", flows)
        steps.step(f"Multiply the ratios: p({n}) is w({n})/G", self.weight, f"w({n})")
        steps.step("Normalise", evaluable(by_case([(case, total) for case, _, total in self._cases])), "G")
        if self.stability is not sp.true:
            steps.step("The queue is stable where that series converges", self.stability)

    def _product(self, cut: list[Range], case: Sequence[Boolean]) -> tuple[sp.Expr, Boolean]:
        """The unnormalised probability of n, and the condition that it can be summed."""
        n, k, field = self.n, self.k, Field(tightened((*self.assume, *case)))
        while len(cut) > 1 and cut[0].parts[1] == 0 and cut[0].parts[0] != 0:  # states that are left for good
            cut = cut[1:]
        while cut and cut[-1].parts[0] == 0:
            if cut[-1].parts[1] == 0 and not field.oracle.decide(self.start < cut[-1].low):
                raise UnsupportedError("the chain may start above the states that it returns to")
            cut = cut[:-1]
        if any(one.parts[0] == 0 for one in cut):
            first = next(one for one in cut if one.parts[0] == 0)
            if not field.oracle.decide(sp.And(first.low <= first.high, self.start < first.low)):
                raise UnsupportedError("the bounds leave it open where the births stop")
            cut = cut[: cut.index(first)]
        if not cut:
            return indicator(sp.Eq(n, 0)), sp.true
        if any(one.parts[1] == 0 for one in cut):
            if cut[-1].high is sp.oo and cut[-1].parts[1] == 0:
                return sp.S.One, sp.false
            raise UnsupportedError("the deaths stop in the middle of the states")
        pieces, before = [(sp.S.Zero, n < cut[0].low - 1)], sp.S.One
        for one in cut:
            weight = sp.powsimp(before * _multiplied(field, one.parts[0] / one.parts[1], k, one.low, n))
            # Each formula also holds one state earlier, which gives the ranges that textbooks use.
            pieces.append((weight, sp.true if one.high is sp.oo else n <= one.high if one is cut[-1] else n < one.high))
            before = weight.xreplace({n: one.high}) if one.high is not sp.oo else before
        weight = sp.Piecewise(*pieces[cut[0].low == 1 :], (0, True))
        last = cut[-1]
        return weight, self._converges(last.parts[0] / last.parts[1]) if last.high is sp.oo else sp.true

    def _converges(self, ratio: sp.Expr) -> Boolean:
        """The ratio test, and Gauss's where the ratio tends to 1."""
        field, k = Field(self.assume), sp.Dummy("k", positive=True)
        ratio = ratio.xreplace({self.k: k})
        try:
            final = limit(ratio, k, sp.oo, assume=self.assume)
        except UndecidedError as error:
            raise UnsupportedError(f"stability rests on the limit of {text(ratio)}, and {error}") from None
        if final is sp.oo:
            return sp.false
        if final != 1:
            return negative(field, field(final) - 1)
        if not ratio.is_rational_function(k):
            raise UnsupportedError(f"no test decides whether products of {text(ratio)} can be summed")
        return negative(field, 1 - field(limit(k * (1 - ratio), k, sp.oo, assume=self.assume)))

    def _sum(self, term: sp.Expr, case: Sequence[Boolean]) -> sp.Expr:
        return summed(term, self.n, 0, (*self.conditions, *case))

    def raw(self, f: sp.Expr, event: Boolean) -> sp.Expr:
        term, domain = indicator(event, f), transform_domain(f, [self.n], self.weight.free_symbols)
        return by_case([(case, self._sum(term * w, (*case, *domain)) / total) for case, w, total in self._cases])

    def finish(self, raw: sp.Expr) -> sp.Expr:
        return evaluable(each_case(raw, self._tidied))

    def _tidied(self, expr: sp.Expr) -> sp.Expr:
        plain, parts = hidden(expr)
        short = tidied(plain, self.conditions).xreplace(parts)
        return min(short, expr, key=sp.count_ops) if parts else short


def stopped_at_zeros(rate: sp.Expr, n: sp.Symbol, up: bool) -> sp.Expr:
    """A rate such as (N - n) lambda is zero from N on, as far as the chain can tell, and not negative."""
    if isinstance(rate, sp.Piecewise):
        return sp.Piecewise(*[(stopped_at_zeros(value, n, up), condition) for value, condition in rate.args])
    if not rate.is_rational_function(n):
        factors = [factor for factor in sp.Mul.make_args(rate) if factor.is_polynomial(n)]
    else:
        factors = sp.Mul.make_args(sp.factor(sp.numer(sp.together(rate))))
    for base in (factor.as_base_exp()[0] for factor in factors):
        slope = base.diff(n)
        if (
            slope.is_number
            and slope != 0
            and (zero := sp.expand(n - base / slope)).is_integer
            and not zero.is_nonpositive
        ):
            rate = indicator(n < zero if up else n > zero, rate)
    return rate


def _multiplied(field: Field, ratio: sp.Expr, k: sp.Symbol, low: sp.Expr, n: sp.Expr) -> sp.Expr:
    """The product of `ratio` over k from `low` to n."""
    count, result = n - low + 1, sp.S.One
    constant, varying = (factored(ratio) if ratio.is_rational_function(k) else ratio).as_independent(k, as_Add=False)
    for factor in sp.Mul.make_args(varying) if varying != 1 else ():
        base, power = factor.as_base_exp()
        slope = base.diff(k)
        if not base.has(k) and not power.diff(k).has(k):
            result *= base ** sp.factor(count * (power.xreplace({k: low}) + power.xreplace({k: n})) / 2)
        elif power.has(k) or slope.has(k) or not base.is_polynomial(k):
            result *= sp.Product(factor, (k, low, n))
        else:
            shift = sp.expand(base / slope - k)
            if shift.is_integer and field.oracle.decide(sp.Le(low + shift, 0)):
                constant *= (-slope) ** power
                result *= (sp.factorial(-shift - low) / sp.factorial(-shift - n - 1)) ** power
            elif shift.is_integer and field.oracle.decide(sp.Ge(low + shift, 1)):
                constant *= slope**power
                result *= (sp.factorial(n + shift) / sp.factorial(low + shift - 1)) ** power
            else:
                constant *= slope**power
                result *= sp.RisingFactorial(low + shift, count) ** power
    return constant**count * result
