"""Sums over unknown sequences in one standard form, and recurrences summed against a weight such as z^n.

Every sum that is linear in a sequence becomes a combination of single terms and of sums `Sum(w(k) p(k), (k, 0, b))`.
These then count as unknowns, so that the equation for a generating function is a matter of linear algebra.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.proof.consequence.premises import Equation, Facts, Rule, carried_out, lower_bounds, upper_bounds
from symqueue.proof.consequence.terms import acts_on_unknown, flattened, is_defined, put

_MAX_PEELED = 24


class _NotLinear(Exception):
    """The sum has no standard form, and stays as it is."""


class Sums:
    """Rewrites sums. `needs` collects the conditions of doing so: ranges that are not reversed, and convergence."""

    def __init__(self, facts: Facts) -> None:
        self.facts = facts
        self.needs: list[Boolean] = []

    def standard(self, expr: sp.Expr) -> sp.Expr:
        if not expr.has(sp.Sum, sp.Product) or isinstance(expr, sp.Integral | sp.Limit | sp.Subs | sp.Derivative):
            return expr
        if isinstance(expr, sp.Product):
            return self._product(expr)
        if not isinstance(expr, sp.Sum):
            return expr.func(*map(self.standard, expr.args))
        *inner, (n, low, high) = expr.limits
        needs = len(self.needs)
        try:
            return self.total(sp.Sum(expr.function, *inner) if inner else expr.function, n, low, high)
        except _NotLinear:
            del self.needs[needs:]
            return expr

    def _product(self, product: sp.Product) -> sp.Expr:
        """With as many last factors taken off as are sure to be there, so that products up to n and n + 1 meet."""
        k, low, high = product.limits[-1]
        factors: list[sp.Expr] = []
        if len(product.limits) > 1 or high.is_infinite or low.is_infinite:
            return product
        while len(factors) < _MAX_PEELED and (high.is_Integer or high.as_coeff_Add()[0] > -2):
            if not self.facts.holds(sp.Le(low, high, evaluate=False)):
                break
            factors.append(flattened(put(product.function, {k: high})))
            high -= 1
        return sp.Mul(*factors) * (1 if high - low == -1 else sp.Product(product.function, (k, low, high)))

    def total(self, body: sp.Expr, n: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        if low.is_infinite or not is_defined(body):
            raise _NotLinear
        if (high - low).is_Integer and -1 <= high - low <= _MAX_PEELED:
            return self._terms(body, n, low, high - low + 1)
        known, parts = [], []
        for term in _terms_of(body, n):
            constant, varying = term.as_independent(n, as_Add=False)
            if any(call.has(n) for call in varying.atoms(AppliedUndef)):
                parts.append(self.standard(constant) * self._one(varying, n, low, high))
            else:
                known.append(term)
        if not parts:
            raise _NotLinear
        if high is not sp.oo and not self.facts.holds(order := sp.Le(low, high + 1, evaluate=False)):
            self.needs.append(order)
        return sp.Add(*parts, self._closed(sp.Sum(sp.Add(*known), (n, low, high))) if known else 0)

    def _closed(self, total: sp.Sum) -> sp.Expr:
        if (done := carried_out(total, self.facts)) is None:
            raise _NotLinear
        self.needs += done[1]
        return done[0]

    def _terms(self, body: sp.Expr, n: sp.Symbol, start: sp.Expr, count: sp.Expr) -> sp.Expr:
        """The sum of `count` terms from `start` on; for a negative count, minus those before `start`."""
        if abs(count) > _MAX_PEELED + 1:
            raise _NotLinear
        total = sp.Add(*[put(body, {n: start + k}) for k in range(min(count, 0), max(count, 0))])
        if not is_defined(total):
            raise _NotLinear
        return sp.sign(count) * self.standard(flattened(total))

    def _one(self, term: sp.Expr, n: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        factors = sp.Mul.make_args(term)
        if inner := [factor for factor in factors if isinstance(factor, sp.Sum)]:
            return self._convolution(term / inner[0], inner[0], n, low, high)
        calls = [factor for factor in factors if isinstance(factor, AppliedUndef)]
        shifts = {argument - n for argument in calls[0].args if argument.has(n)} if calls else set()
        if len(shifts) != 1 or (shift := shifts.pop()).has(n) or not shift.is_integer:
            raise _NotLinear
        if any(not part.base.is_positive and not _is_factorial(part.base) for part in _divisors(term, n)):
            raise _NotLinear
        total = sp.S.Zero
        for part in _terms_of(flattened(put(term, {n: n - shift})), n):
            constant, varying = part.as_independent(n, as_Add=False)
            total += constant * (self._up_to(varying, n, high + shift) - self._up_to(varying, n, low + shift - 1))
        return total

    def _up_to(self, term: sp.Expr, n: sp.Symbol, end: sp.Expr) -> sp.Expr:
        """The sum from 0 to `end`. The standard sums end at oo or at one below a symbol, such as K - 1."""
        extra, base = (sp.S.NegativeOne, end) if end is sp.oo else sp.expand(end).as_coeff_Add()
        if not extra.is_Integer:
            raise _NotLinear
        whole = flattened(sp.Sum(term, (n, 0, base - 1))) if base != 0 else sp.S.Zero
        if end is sp.oo:
            self.needs.append(converges(whole))
        return whole + self._terms(term, n, base, extra + 1)

    def _convolution(self, weight: sp.Expr, inner: sp.Sum, n: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """The sum over n of x^n times the sum over k <= n + d of f(k) g(n - k), which is a product of two series."""
        (k, first, last), m = inner.limits[-1], sp.Dummy("m", integer=True)
        ratio, reach = sp.powsimp(put(weight, {n: n + 1}) / weight), last - n
        if high is not sp.oo or len(inner.limits) > 1 or ratio.has(n) or not (first - reach - low).is_Integer:
            raise _NotLinear
        if low < first - reach - 1:
            raise _NotLinear
        body = flattened(put(inner.function, {n: m + k}))
        total = sp.S.Zero
        for term in _terms_of(body, k):
            of_m, of_k = term.as_independent(k, as_Add=False)
            if of_k.has(m):
                raise _NotLinear
            series = sp.Sum(of_k * ratio**k, (k, first, sp.oo)), sp.Sum(of_m * ratio**m, (m, -reach, sp.oo))
            total += put(weight, {n: sp.S.Zero}) * sp.Mul(*map(self._series, series))
        return total - self._terms(weight * inner, n, first - reach, low - first + reach)

    def _series(self, series: sp.Sum) -> sp.Expr:
        return self.standard(flattened(series)) if acts_on_unknown(series) else self._closed(series)


def converges(series: sp.Expr) -> Boolean:
    return sp.Lt(sp.Abs(series, evaluate=False), sp.oo, evaluate=False)


def is_convergence(condition: Boolean) -> bool:
    return isinstance(condition, sp.StrictLessThan) and condition.rhs is sp.oo


def _is_factorial(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.factorial | sp.gamma)


def _divisors(term: sp.Expr, n: sp.Symbol) -> list[sp.Pow]:
    return [part for part in term.atoms(sp.Pow) if part.base.has(n) and not part.exp.is_nonnegative]


def _terms_of(expr: sp.Expr, n: sp.Symbol) -> list[sp.Expr]:
    """The expression multiplied out as far as it depends on n, with x^(n + 1) as x x^n."""
    if not expr.has(n):
        return [expr]
    if expr.is_Add:
        constant, varying = expr.as_independent(n, as_Add=True)
        return [constant] * (constant != 0) + [t for part in sp.Add.make_args(varying) for t in _terms_of(part, n)]
    base, power = expr.as_base_exp()
    if expr.is_Mul or (base.is_Add and power.is_Integer and 1 < power <= 6):
        terms = [sp.S.One]
        for factor in expr.args if expr.is_Mul else [base] * power:
            terms = [a * b for a in terms for b in _terms_of(factor, n)]
        return terms
    if not base.has(n):
        constant, varying = sp.expand(power).as_independent(n, as_Add=True)
        return [base**constant * base**varying]
    return [expr]


def weights_in(expressions: Iterable[sp.Basic]) -> list[tuple[sp.Expr, sp.Expr, sp.Symbol, sp.Expr]]:
    """Of each standard sum: the term of the sequence, its weight, the index, and the upper end."""
    found = []
    for total in sorted({total for expr in expressions for total in expr.atoms(sp.Sum)}, key=sp.default_sort_key):
        n, low, high = total.limits[-1]
        calls = [f for f in sp.Mul.make_args(total.function) if isinstance(f, AppliedUndef) and f.has(n)]
        if len(calls) == len(total.limits) == 1 and low == 0:
            found.append((calls[0], total.function / calls[0], n, high))
    return found


def summed(rule: Rule, weights: list[tuple[sp.Expr, sp.Expr, sp.Symbol, sp.Expr]], facts: Facts) -> Iterator[Equation]:
    """The rule times each weight that one of its sequences is summed with, summed over its range."""
    whole = [x for x in rule.variables if x.is_integer]
    if len(whole) != 1 or len(rule.variables) > 2:
        return
    n, functions = whole[0], {call.func for call in rule.gap.atoms(AppliedUndef)}
    starts, ends = lower_bounds(n, rule.conditions), upper_bounds(n, rule.conditions)
    if len(starts) != 1 or len(ends) > 1:
        return
    wanted: dict[tuple[sp.Expr, sp.Expr], None] = {}
    for call, weight, k, high in (found for found in weights if found[0].func in functions):
        shifts = {a - n for p in rule.patterns if p.func == call.func for a in p.args if (a - n).is_Integer}
        power = sp.Mul(*[f for f in sp.Mul.make_args(weight) if f.as_base_exp()[0] == k])
        degree = power.as_base_exp()[1] if power != 1 else sp.S.Zero
        options = [put(weight, {k: n + shift}) for shift in shifts if len(shifts) == 1]
        options += (
            [put(weight / power, {k: n}) * n**j for j in range(degree + 1 + (weight == power))]
            if degree.is_Integer
            else []
        )
        wanted |= {(option, ends[0] if ends else high): None for option in options[: 1 if len(shifts) == 1 else None]}
    others = [x for x in rule.variables if x != n]
    values = {x: y for x in others for call, *_ in weights for y in call.free_symbols if y.name == x.name}
    for weight, end in wanted if len(values) == len(others) else ():
        within = facts.given(sp.Ge(n, starts[0], evaluate=False), *[sp.Le(n, end, evaluate=False)] * (end is not sp.oo))
        if not within.holds(*(put(condition, values) for condition in rule.conditions)):
            continue
        sums = Sums(facts)
        try:
            total = sums.total(weight * put(rule.gap, values), n, starts[0], end)
        except _NotLinear:
            continue
        yield Equation(total, sp.S.Zero, rule.sources, tuple(dict.fromkeys([*rule.needs, *sums.needs])))
