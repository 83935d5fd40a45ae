"""Expectations of formulas in independent random variables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawName, laws_in
from symqueue.algebra.exact import MAX_ORDER, exact, exact_conditions
from symqueue.calculus.arbitrary_means import arbitrary_mean
from symqueue.calculus.averages import TRANSFORM_VARIABLE, Convergent, TransformMoment
from symqueue.calculus.case_splits import by_cases
from symqueue.calculus.exponential_terms import terms_of
from symqueue.calculus.hypergeometric import products_in
from symqueue.calculus.measures import first_mass, weighted
from symqueue.calculus.operators import Operators
from symqueue.calculus.piecewise import as_piecewise
from symqueue.calculus.region import Divergent, Region, linear, real_symbols
from symqueue.calculus.transform_means import finite_moment, mean_by_transform
from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws import Law
from symqueue.notation import text


def expectation(expr: Any, variable: sp.Symbol, law: Law, assume: Any = ()) -> sp.Expr:
    """E[expr] when `variable` has the given law. It is oo if it is shown to be infinite, and else taken to converge.

    >>> from symqueue import Exponential, General
    >>> x, t = sp.symbols("x t", positive=True)
    >>> expectation(sp.Max(x - t, 0), x, Exponential(2))
    exp(-2*t)/2
    >>> expectation(x * sp.exp(-t * x), x, General("B"))
    -B^*'(t)
    """
    if not isinstance(variable, sp.Symbol) or not isinstance(law, Law):
        raise DomainError(f"an expectation needs a symbol and its law, not {variable!r} and {law!r}")
    return _mean(exact(expr), {variable: law}, exact_conditions(assume))[0]


def joint_mean(body: sp.Expr, laws: Mapping[sp.Symbol, Law], assume: Sequence[Boolean] = ()) -> sp.Expr:
    """E[body] for independent variables. If it is finite only under conditions, it carries them as `Convergent`."""
    value, needed = _mean(body, laws, tuple(assume))
    if not needed or value.is_infinite:
        return value
    infinite = sp.oo if body.is_nonnegative else -sp.oo if body.is_nonpositive else sp.nan
    return Convergent((value, sp.And(*needed)), (infinite, True))


def _mean(body: sp.Expr, laws: Mapping[sp.Symbol, Law], facts: tuple[Boolean, ...]) -> tuple[sp.Expr, list[Boolean]]:
    """Named laws are averaged over first, as they leave formulas. Arbitrary laws follow, the first in name last."""
    base, n = body.as_base_exp()
    symbolic = base.is_Add and n.is_integer and n.is_nonnegative and not n.is_number and not n.has(*laws)
    if symbolic and len(base.free_symbols & {*laws}) > 1 and laws_in(*(law._transform for law in laws.values())):
        j, (first, *rest) = sp.Dummy("j", integer=True, nonnegative=True), base.args
        term, conditions = _mean(first**j * sp.Add(*rest) ** (n - j), laws, (*facts, j <= n))
        return sp.Sum(sp.binomial(n, j) * term, (j, 0, n)), conditions
    order = sorted(laws, key=lambda x: (_arbitrary(laws[x]) is None, x.name))
    values = {x: sp.Dummy(x.name, nonnegative=True, integer=laws[x].discrete or None) for x in order}
    body = body.xreplace(values)
    needed: list[Boolean] = []
    facts = (*facts, *(condition for law in laws.values() for condition in law.conditions))
    generic = real_symbols([body, *(law._transform for law in laws.values())]) - {*values.values()}
    while order:
        x = order.pop()
        region = Region(facts, generic, tuple(values[other] for other in order), needed)
        body = by_cases(region, body, partial(_over_one, x=values[x], law=laws[x]))
    return body, list(dict.fromkeys(needed))


def _arbitrary(law: Law) -> LawName | None:
    return getattr(law, "symbol", None)


def _over_one(region: Region, body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr:
    if x not in body.free_symbols:
        return body
    base, order = body.as_base_exp()
    if base == x and order.is_Integer and order > 0:
        try:
            return finite_moment(region, law, int(order))
        except Divergent:
            return sp.oo
    with suppress(UnsupportedError):
        return mean_by_transform(region, terms_of(region.field, body, x), law)
    if (name := _arbitrary(law)) is not None:
        with suppress(UnsupportedError):
            return _of_a_tail(region, body, x, law)
        value = arbitrary_mean(region, body, x, name)
    else:
        for rule in (_of_a_tail, _by_distribution, _by_first_masses, _term_by_term):
            with suppress(UnsupportedError):
                value = rule(region, body, x, law)
                break
        else:
            raise UnsupportedError(f"it needs the distribution of {law}, which has no closed form")
    odd = (
        value.is_infinite
        or value.has(sp.zoo, sp.nan, sp.Piecewise, sp.Sum)
        or (value.has(sp.oo) and not value.has(sp.Integral))
    )
    return value if odd else region.converging().tidied(value)


def _of_a_tail(region: Region, body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr:
    """The probability of X > t or X <= t, which the law may know although its atoms are too many to list."""
    pieces = list(body.args) if isinstance(body, sp.Piecewise) else []
    if len(pieces) != 2 or any(piece.expr.has(x) for piece in pieces) or pieces[1].cond is not sp.true:
        raise UnsupportedError("the expression is not a single tail probability")
    test = pieces[0].cond
    slope, offset = (test.is_Relational and linear(test.lhs - test.rhs, x)) or (0, sp.S.Zero)
    if slope not in (1, -1) or isinstance(test, sp.Eq | sp.Ne):
        raise UnsupportedError("the expression is not a single tail probability")
    level, point = sp.Dummy("t", nonnegative=True), -offset * slope
    if test.func(-slope, 0) != test.func(0, 0):
        if not law.discrete:
            raise UnsupportedError("this tail includes its end")
        point = sp.ceiling(point) - 1
    above, below = (piece.expr for piece in pieces[:: 1 if test.func(slope, 0) else -1])
    reached = _arbitrary(law) is not None or region.choose(sp.Ge(point, 0, evaluate=False))
    tail = law._survival(level) or law.sf(level)
    return below + (above - below) * (tail.xreplace({level: point}) if reached else 1)


def _by_distribution(region: Region, body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr:
    return Operators("pieces")(region, weighted(law, body, x))


def _by_first_masses(region: Region, body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr:
    """For a formula that is an exponential polynomial except at a few values: 0 for a time, 0 to n for a count."""
    stepwise = as_piecewise(body, x)
    tests = {
        test: linear(test.lhs - test.rhs, x) or (sp.S.One, x) for test in stepwise.atoms(Relational) if test.has(x)
    }
    cuts = [-offset / slope for slope, offset in tests.values()]
    if not cuts or not all(cut.is_Rational and cut <= (MAX_ORDER if law.discrete else 0) for cut in cuts):
        raise UnsupportedError("the formula changes at other values")
    last = stepwise.xreplace({test: test.func(slope, 0) for test, (slope, _) in tests.items()})
    total = mean_by_transform(region, terms_of(region.field, last, x), law)
    for k in map(sp.Integer, range(sp.floor(max(cuts)) + 1)):
        if (excess := (stepwise - last).xreplace({x: k})) != 0:
            total += excess * first_mass(law, int(k))
    return total


def _term_by_term(region: Region, body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr:
    """Each term is an exponential polynomial, or a moment of symbolic order."""
    if len(parts := products_in(body, x)) > 1:
        return sp.Add(*[_over_one(region, part, x, law) for part in parts])
    constant, rest = sp.powsimp(body).as_independent(x, as_Add=False)
    base, order = rest.as_base_exp()
    if base != x or order.has(x) or order.is_number:
        raise UnsupportedError(f"{text(body)} is not a power of symbolic order")
    return constant * TransformMoment(Str(x.name), sp.Lambda(TRANSFORM_VARIABLE, law.lst(TRANSFORM_VARIABLE)), order)
