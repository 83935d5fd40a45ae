"""Inequalities between means, such as Jensen's, Markov's and Cauchy-Schwarz, which hold for every law.

Each is reduced to an inequality between ordinary functions, of which it is the mean.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import permutations, product

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, LawName, Moment, Tail, moment, parameters_in
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import NEGATIVE, POSITIVE
from symqueue.errors import DomainError
from symqueue.proof.statement import Statement

Lemma = Callable[[Statement], bool]
"""Whether a statement is proved by plain algebra."""

_MAX_TERMS, _MAX_COPIES, _MAX_DERIVATIVES = 24, 4, 4
_DIRECTIONS = {">": 1, ">=": 1, "<": -1, "<=": -1}


def shown(statement: Statement, field: Field, lemma: Lemma) -> bool:
    """Whether one of the arguments of this module proves the statement."""
    if statement.relation not in _DIRECTIONS:
        return False
    gap = (field(statement.lhs) - field(statement.rhs)) * _DIRECTIONS[statement.relation]
    top = field.ring.ratio(gap.top)
    if not gap or len(gap.top) > _MAX_TERMS or (signs := field.signs(gap / top)) not in (POSITIVE, NEGATIVE):
        return False
    argument = _Argument(field, top * min(signs), statement.relation in ("<", ">"), lemma)
    if argument.means or argument.areas:
        ways = (argument.by_tangent, argument.by_copies, argument.by_centred_copies, argument.by_known_bounds)
        return any(way() for way in (ways if argument.means else ways[-1:]))
    expr = field.express(argument.gap)
    rising = [x for x in parameters_in(expr) if x.is_nonnegative and not x.is_integer][:3]
    return any(argument.rises(expr, x, field.assumptions, argument.strict) for x in rising)


def _integrand(mean: sp.Expr, x: sp.Expr) -> sp.Expr | None:
    """g(x), if the atom is E[g(X)]."""
    if isinstance(mean, Moment):
        return x**mean.order
    if isinstance(mean, LST):
        return (-x) ** mean.order * sp.exp(-mean.point * x)
    if isinstance(mean, PGF):
        return sp.Mul(*[x - k for k in range(mean.order)]) * mean.point ** (x - mean.order)
    if isinstance(mean, Tail) and not mean.order:
        return sp.Piecewise((1, x > mean.point), (0, True))
    return mean.integrand(x) if hasattr(mean, "integrand") else None


def _value_of(law: LawName) -> sp.Dummy:
    return sp.Dummy("x", nonnegative=True, **({"integer": True} if law.discrete else {}))


class _Argument:
    """Shows that `gap`, a polynomial in means and other atoms, is positive (if `strict`) or not negative."""

    def __init__(self, field: Field, gap: Fraction, strict: bool, lemma: Lemma) -> None:
        self.field, self.gap, self.strict, self.lemma = field, gap, strict, lemma
        atoms = {index: field.atoms[index].expr for index in sorted(gap.variables())}
        self.means = {index: atom for index, atom in atoms.items() if _integrand(atom, sp.Dummy()) is not None}
        self.areas = [atom for atom in atoms.values() if isinstance(atom, sp.Integral) and atom.has(Tail)]

    def _holds(self, expr: sp.Expr, strict: bool, assumptions: Sequence[Boolean]) -> bool:
        return self.lemma(Statement(expr, ">" if strict else ">=", sp.S.Zero, tuple(assumptions)))

    def _everywhere(self, expr: sp.Expr, xs: Sequence[sp.Symbol]) -> bool:
        """Whether the mean of `expr` has the sign wanted. As no law is identically zero, x = 0 may give equality."""
        positive = {x: sp.Dummy("x", **{**x.assumptions0, "positive": True}) for x in xs}
        known = self.field.assumptions

        def holds(part: sp.Expr, x: sp.Symbol, strict: bool) -> bool:
            return self._holds(part, strict, known) or (len(xs) == 1 and self.rises(part, x, known, strict))

        return holds(expr, xs[0], False) and (not self.strict or holds(expr.xreplace(positive), positive[xs[0]], True))

    def by_known_bounds(self) -> bool:
        """By algebra from Jensen's inequality for transforms, and Markov's and Cantelli's for tails."""
        bounds = [bound for mean in self.means.values() for bound in self._bounds(mean)]
        bounds += [bound for area in self.areas for bound in self._area_bounds(area)]
        expr = self.field.express(self.gap)
        return bool(bounds) and self._holds(expr, self.strict, [*self.field.assumptions, *bounds])

    def _bounds(self, mean: sp.Expr) -> Iterator[Relational]:
        if not isinstance(mean, LST | PGF | Tail) or mean.order:
            return
        x, first, signs = mean.point, moment(mean.law, 1), self.field.signs(self.field(mean.point))
        if isinstance(mean, LST) and signs is not None:
            yield sp.Ge(mean, sp.exp(-x * first), evaluate=False)
        elif isinstance(mean, PGF) and signs == POSITIVE:
            yield sp.Ge(mean, x**first, evaluate=False)
            yield sp.Ge(mean, 1 - (1 - x) * first, evaluate=False)
        elif isinstance(mean, Tail) and signs == POSITIVE:
            moments = [m for m in self.means.values() if isinstance(m, Moment) and m.law == mean.law]
            yield from (sp.Le(mean * x**m.order, m, evaluate=False) for m in moments)
            if moment(mean.law, 2) in moments and self.field.signs(self.field(x - first)) == POSITIVE:
                variance = moment(mean.law, 2) - first**2
                yield sp.Le(mean * (variance + (x - first) ** 2), variance, evaluate=False)

    def _area_bounds(self, area: sp.Integral) -> Iterator[Relational]:
        """The area under P(X > x), or under a product of such tails, is at most the range's length and each mean."""
        (x, low, high), tails = area.limits[0], sp.Mul.make_args(area.function)
        if len(area.limits) > 1 or not all(isinstance(t, Tail) and t.point == x and not t.order for t in tails):
            return
        if not self._holds(low, False, self.field.assumptions):
            return
        yield from (sp.Le(area, moment(tail.law, 1), evaluate=False) for tail in tails)
        if high is sp.oo and len(tails) == 1:
            yield sp.Ge(area, moment(tails[0].law, 1) - low, evaluate=False)
        elif high is not sp.oo and self._holds(high - low, False, self.field.assumptions):
            yield sp.Le(area, high - low, evaluate=False)

    def by_tangent(self) -> bool:
        """The gap is E[h(X)], with E[X] a constant in h. Then h is convex, or h(x) + c (x - E[X]) has the sign."""
        field, laws = self.field, {mean.law for mean in self.means.values()}
        first, x = moment(law := laws.pop(), 1), sp.Dummy("x", nonnegative=True)
        others = {index: mean for index, mean in self.means.items() if mean != first}
        if laws or any(sum(powers[index] for index in others) > 1 for powers in self.gap.top.monoms()):
            return False
        h = self._lifted([{law: [x]}], others)
        slopes = [field.express(self.gap).xreplace({mean: sp.Dummy() for mean in others.values()}).diff(first), 0]
        if not h.has(sp.Piecewise, sp.Abs, sp.Max, sp.Min, sp.floor, sp.ceiling, sp.Heaviside, sp.sign):
            inside = sp.Dummy("x", positive=True)
            bend, known = h.diff(x, 2).xreplace({x: inside}), field.assumptions
            smooth = self._continuous(h.xreplace({x: inside}), inside, known)
            if smooth and self._holds(h.subs(x, first), self.strict, known) and self._holds(bend, False, known):
                return True
        unbroken = h.replace(lambda part: isinstance(part, sp.Piecewise), lambda _: sp.Dummy())
        slopes.append(-unbroken.diff(x).subs(x, first))
        value = _value_of(law)
        usable = [c for c in map(sp.S, slopes) if not c.has(sp.Dummy, sp.Derivative)]
        return any(self._everywhere((h + c * (x - first)).xreplace({x: value}), [value]) for c in dict.fromkeys(usable))

    def by_copies(self) -> bool:
        """A product of means is the mean over independent copies: 2 Var X = E[(X - X')^2], for one."""
        laws = list(dict.fromkeys(mean.law for mean in self.means.values()))
        copies = []
        for law in laws:
            own = [index for index, mean in self.means.items() if mean.law == law]
            copies.append([_value_of(law) for _ in range(max(sum(p[i] for i in own) for p in self.gap.top.monoms()))])
        xs = [x for row in copies for x in row]
        if not 1 < len(xs) <= _MAX_COPIES:
            return False
        orders = [dict(zip(laws, choice, strict=True)) for choice in product(*map(permutations, copies))]
        plain = self._lifted(orders, self.means)
        if len(xs) == 2 and len(laws) == 1 and not self.strict:  # by symmetry, one order of the copies is enough
            step = _value_of(laws[0])
            return self._holds(plain.xreplace({xs[1]: xs[0] + step}), False, self.field.assumptions)
        return self._everywhere(plain, xs)

    def by_centred_copies(self) -> bool:
        """The same for central moments: each power of X is replaced by its distance from its tangent at E[X]."""
        (law, *others), means = {mean.law for mean in self.means.values()}, self.means
        if others or not all(isinstance(mean, Moment) for mean in means.values()):
            return False
        higher, first = {i: mean for i, mean in means.items() if mean.order > 1}, moment(law, 1)
        xs = [_value_of(law) for _ in range(max(sum(p[i] for i in higher) for p in self.gap.top.monoms()))]

        def centred(mean: sp.Expr, x: sp.Expr) -> sp.Expr:
            return x**mean.order - mean.order * first ** (mean.order - 1) * (x - first)

        return len(xs) == 2 and self._everywhere(self._lifted([{law: xs}, {law: xs[::-1]}], higher, centred), xs)

    def _lifted(
        self,
        orders: Sequence[dict[LawName, Sequence[sp.Symbol]]],
        means: dict[int, sp.Expr],
        integrand: Callable[[sp.Expr, sp.Expr], sp.Expr] = _integrand,
    ) -> sp.Expr:
        """The sum, over the orders, of the gap with each of these means replaced by its integrand at the next copy."""
        terms = []
        for order, (powers, coefficient) in product(orders, self.gap.top.terms()):
            copies = {law: iter(xs) for law, xs in order.items()}
            factors = [integrand(mean, next(copies[mean.law])) for i, mean in means.items() for _ in range(powers[i])]
            terms.append(self.field.term([0 if i in means else n for i, n in enumerate(powers)], coefficient, *factors))
        return sp.Add(*terms)

    def _continuous(self, expr: sp.Expr, x: sp.Symbol, assumptions: Sequence[Boolean]) -> bool:
        """Whether `expr` is made of exponentials, and of powers and logarithms of what stays positive."""
        for part in sp.preorder_traversal(expr):
            plain = part.is_Add or part.is_Mul or isinstance(part, sp.exp) or not part.args or not part.has(x)
            if plain or (part.is_Pow and part.exp.is_Integer and part.exp > 0):
                continue
            if not isinstance(part, sp.Pow | sp.log) or not self._holds(part.args[0], True, assumptions):
                return False
        return True

    def rises(self, expr: sp.Expr, x: sp.Symbol, assumptions: Sequence[Boolean], strict: bool) -> bool:
        """Whether `expr` and its first derivatives start from at least 0 at x = 0, and the next is not negative."""
        if all(not part.has(x) for part in expr.atoms(sp.Function)) and expr.is_rational_function(x):
            return False
        t = sp.Dummy("t", nonnegative=True)
        kept = [c.xreplace({x: t}) for c in assumptions if not c.has(x) or self._is_upper_bound(c, x)]
        expr, beyond = expr.xreplace({x: t}), [t > 0] if x.is_positive else []
        if not self._continuous(expr, t, kept):
            return False
        try:
            for _ in range(_MAX_DERIVATIVES):
                if not self._holds(expr.subs(t, 0), strict and not beyond, kept):
                    return False
                expr, strict = expr.diff(t), strict and bool(beyond)
                if self._holds(expr, strict, [*kept, t > 0]):
                    return True
        except DomainError:
            pass
        return False

    def _is_upper_bound(self, condition: Boolean, x: sp.Symbol) -> bool:
        if not isinstance(condition, Relational) or condition.rel_op not in _DIRECTIONS:
            return False
        slope = (condition.gts - condition.lts).diff(x)
        return not slope.has(x) and bool(slope.is_negative)
