"""Expectations of formulas in independent random variables."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawFunction, LawName, laws_in
from symqueue.algebra.exact import exact, exact_conditions
from symqueue.calculus.arbitrary_means import arbitrary_mean
from symqueue.calculus.averages import TRANSFORM_VARIABLE, Convergent, TransformMoment
from symqueue.calculus.case_splits import by_cases
from symqueue.calculus.exponential_terms import Term, terms_of
from symqueue.calculus.hypergeometric import products_in
from symqueue.calculus.measures import weighted
from symqueue.calculus.operators import Operators
from symqueue.calculus.region import Divergent, Region, linear, real_part, real_symbols
from symqueue.errors import UnsupportedError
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
    if base.is_Add and n.is_integer and n.is_nonnegative and not n.is_number and not n.has(*laws):
        if any(laws_in(law._transform) for law in laws.values()) and len(base.free_symbols & {*laws}) > 1:
            j, (first, *rest) = sp.Dummy("j", integer=True, nonnegative=True), base.args
            term, needed = _mean(first**j * sp.Add(*rest) ** (n - j), laws, (*facts, j <= n))
            return sp.Sum(sp.binomial(n, j) * term, (j, 0, n)), needed
    order = sorted(laws, key=lambda x: (_arbitrary(laws[x]) is None, x.name))
    values = {x: sp.Dummy(x.name, nonnegative=True, integer=laws[x].discrete or None) for x in order}
    body, needed = body.xreplace(values), []
    facts = (*facts, *(condition for law in laws.values() for condition in law.conditions))
    generic = real_symbols([body, *(law._transform for law in laws.values())]) - {*values.values()}
    while order:
        x = order.pop()
        region = Region(facts, generic, tuple(values[other] for other in order), needed)
        pair = sp.Tuple(body)
        body = by_cases(region, pair, lambda known, parts, x=x: _over_one(known, parts[0], values[x], laws[x]))
    return body, list(dict.fromkeys(needed))


def _arbitrary(law: Law) -> LawName | None:
    return getattr(law, "symbol", None)


def _over_one(region: Region, body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr:
    if x not in body.free_symbols:
        return body
    base, order = body.as_base_exp()
    if base == x and order.is_Integer and order > 0:
        return law.moment(order)
    with suppress(UnsupportedError):
        return _by_transform(region, terms_of(region.field, body, x), law)
    if (name := _arbitrary(law)) is not None:
        value = arbitrary_mean(region, body, x, name)
    else:
        try:
            value = Operators("pieces")(region, weighted(law, body, x))
        except UnsupportedError:
            if len(parts := products_in(body, x)) > 1:
                return sp.Add(*[_over_one(region, part, x, law) for part in parts])
            return _symbolic_moment(body, x, law)
    plain = not value.has(sp.oo, sp.zoo, sp.nan, sp.Piecewise) or value.has(sp.Integral)
    return region.converging().tidied(value) if plain and not value.has(sp.Piecewise, sp.Sum) else value


def _symbolic_moment(body: sp.Expr, x: sp.Symbol, law: Law) -> sp.Expr:
    constant, rest = sp.powsimp(body).as_independent(x, as_Add=False)
    base, order = rest.as_base_exp()
    if base != x or order.has(x) or order.is_number:
        raise UnsupportedError(f"the mean of {text(body)} needs the distribution of {law}, which has no closed form")
    return constant * TransformMoment(Str(x.name), sp.Lambda(TRANSFORM_VARIABLE, law.lst(TRANSFORM_VARIABLE)), order)


def _by_transform(region: Region, terms: list[Term], law: Law) -> sp.Expr:
    """The mean of an exponential polynomial, from the moments and the derivatives of the transform."""
    field, x, parts, infinite = region.field, sp.Dummy("x"), [], []
    for term in terms:
        point = region.tidied(field.express(field.powers.exp(term.rate) if law.discrete else -term.rate))
        try:
            if term.rate:
                transform = law.pgf(x) if law.discrete else law.lst(x)
                _require_convergence(region, law, transform, x, point)
                for _ in range(term.power):
                    transform = transform.diff(x) * (x if law.discrete else -1)
                value = transform.xreplace({x: point})
            elif (value := law.moment(term.power)) is sp.oo:
                raise Divergent(f"the moment of order {term.power} of {law} is infinite")
        except Divergent:
            if law.discrete and not region.is_positive(point):
                raise
            infinite.append(term)
        else:
            parts.append(field.express(term.scale) * value)
    if not infinite:
        return region.tidied(sp.Add(*parts))
    for first in infinite:  # the term that grows fastest decides
        gaps = [first.rate - other.rate or field.one * (first.power - other.power) for other in infinite]
        if all(region.is_nonnegative(field.express(gap)) for gap in gaps) and field.signs(first.scale) in ({1}, {-1}):
            return sp.oo * min(field.signs(first.scale) or ())
    raise Divergent("the mean is not finite, and its sign is not known")


def _require_convergence(region: Region, law: Law, transform: sp.Expr, x: sp.Symbol, point: sp.Expr) -> None:
    """A transform converges up to its first singularity on the real axis (Pringsheim), and no further."""
    safe = [1 - point, 1 + point] if law.discrete else [real_part(point)]
    if point.has(sp.I) and law.discrete:
        safe = [1 - sp.Abs(point)]
    if all(map(region.is_nonnegative, safe)) or _arbitrary(law) is not None:
        return
    if any(call.has(x) for call in transform.atoms(LawFunction)):
        return  # as for an arbitrary law, a check keeps to where the transform converges for every law
    calls = transform.atoms(sp.Function, sp.Integral, sp.Sum, sp.Lambda)
    if point.has(sp.I) or any(call.has(x) and not isinstance(call, sp.exp) for call in calls):
        raise UnsupportedError(f"cannot tell where the transform of {law} converges")
    origin = sp.S.One if law.discrete else sp.S.Zero
    for base in _singular_factors(region, transform, x):
        start = base.xreplace({x: origin})
        if (line := linear(base, x)) is None:
            raise UnsupportedError(f"cannot tell where the transform of {law} converges")
        if region.is_zero(start) and not law.moment(1).is_infinite and transform.is_meromorphic(x, origin):
            continue
        scaled = base / start if not region.is_zero(start) else base / line[0] * (-1 if law.discrete else 1)
        for side in (point, -point) if law.discrete else (point,):
            if not (law.discrete and region.is_nonnegative(-side)):
                region.converges_if(_numerator(region, scaled.xreplace({x: side})))


def _singular_factors(region: Region, transform: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The factors of its denominator, and of what stands under its roots."""
    field = replace(region).field
    value = field(transform)
    atoms = [field.atoms[index].expr for index in value.variables()]
    radicands = [atom.base for atom in atoms if atom.is_Pow and atom.base.has(x)]
    factors = [*value.bottom, *(factor for base in radicands for factor in field(base).factors()[1])]
    found = [field.polynomial(factor.poly) for factor in factors]
    return [part for part in dict.fromkeys(found) if part.has(x) and not isinstance(part, sp.exp) and not part.is_Pow]


def _numerator(region: Region, expr: sp.Expr) -> sp.Expr:
    """`expr` without a denominator that is positive."""
    top, bottom = sp.fraction(sp.together(expr))
    return top if region.is_positive(bottom) else -top if region.is_positive(-bottom) else expr
