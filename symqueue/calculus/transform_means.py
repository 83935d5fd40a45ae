"""The mean of an exponential polynomial, from a law's moments and transform, where that converges."""

import sympy as sp

from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.field import Field
from symqueue.calculus.exponential_terms import Term
from symqueue.calculus.region import Divergent, Region, linear, real_part
from symqueue.errors import UnsupportedError
from symqueue.laws import Law


def mean_by_transform(region: Region, terms: list[Term], law: Law) -> sp.Expr:
    """If the mean diverges, it is oo or -oo by the term that grows fastest."""
    field, parts, infinite = region.field, [], []
    for term in terms:
        point = region.tidied(field.express(field.powers.exp(term.rate) if law.discrete else -term.rate))
        try:
            value = _derivative(region, law, point, term.power) if term.rate else finite_moment(region, law, term.power)
            parts.append(field.express(term.scale) * value)
        except Divergent:
            if law.discrete and not region.is_positive(point):
                raise
            infinite.append(term)
    if not infinite:
        return region.tidied(sp.Add(*parts))
    for first in infinite:
        gaps = [first.rate - other.rate or field.one * (first.power - other.power) for other in infinite]
        if all(region.is_nonnegative(field.express(gap)) for gap in gaps) and field.signs(first.scale) in ({1}, {-1}):
            return sp.oo * min(field.signs(first.scale) or ())
    raise Divergent("the mean is not finite, and its sign is not known")


def finite_moment(region: Region, law: Law, order: int) -> sp.Expr:
    """E[X^order]. Where it is finite only for some parameters, that is a condition of convergence."""
    value = law.moment(order)
    if isinstance(value, sp.Piecewise) and len(value.args) == 2 and value.args[1].expr is sp.oo:
        value, condition = value.args[0]
        for test in sp.And.make_args(condition):
            region.converges_if(test.gts - test.lts, strict=isinstance(test, sp.Gt | sp.Lt))
    if value is sp.oo:
        raise Divergent(f"the moment of order {order} of {law} is infinite")
    return value


def _derivative(region: Region, law: Law, point: sp.Expr, order: int) -> sp.Expr:
    """E[X^order exp(-point X)], or for a count E[X^order point^X]."""
    x = sp.Dummy("x")
    transform = law.pgf(x) if law.discrete else law.lst(x)
    size = sp.Abs(point) if point.has(sp.I) else point
    safe = [1 - size, 1 + size] if law.discrete else [real_part(point)]
    # With an arbitrary law in it, a check keeps to where the transform converges for every law.
    if not all(map(region.is_nonnegative, safe)) and not any(call.has(x) for call in transform.atoms(LawFunction)):
        _require_convergence(region, law, transform, x, point)
    for _ in range(order):
        transform = transform.diff(x) * (x if law.discrete else -1)
    return transform.xreplace({x: point})


def _require_convergence(region: Region, law: Law, transform: sp.Expr, x: sp.Symbol, point: sp.Expr) -> None:
    """A transform converges up to its first singularity on the real axis (Pringsheim), and no further."""
    unknown = UnsupportedError(f"cannot tell where the transform of {law} converges")
    calls = transform.atoms(sp.Function, sp.Integral, sp.Sum, sp.Lambda)
    if point.has(sp.I) or any(call.has(x) and not isinstance(call, sp.exp) for call in calls):
        raise unknown
    origin = sp.S.One if law.discrete else sp.S.Zero
    for base in _singular_factors(Field(region.facts), transform, x):
        if linear(base, x) is None:
            raise unknown
        if region.is_zero(start := base.xreplace({x: origin})):
            if transform.is_meromorphic(x, origin):  # as the transform is 1 there, the singularity is removable
                continue
            start = base.diff(x) * (-1 if law.discrete else 1)
        for side in (point, -point) if law.discrete else (point,):
            if not (law.discrete and region.is_nonnegative(-side)):
                top, bottom = sp.fraction(sp.together(base.xreplace({x: side}) / start))
                sign = 1 if region.is_positive(bottom) else -1 if region.is_positive(-bottom) else 1 / bottom
                region.converges_if(top * sign)


def _singular_factors(field: Field, transform: sp.Expr, x: sp.Symbol) -> list[sp.Expr]:
    """The factors of its denominator, and of what stands under its roots."""
    value = field(transform)
    atoms = [field.atoms[index].expr for index in value.variables()]
    radicands = [atom.base for atom in atoms if atom.is_Pow and atom.base.has(x)]
    factors = [*value.bottom, *(factor for base in radicands for factor in field(base).factors()[1])]
    found = [field.polynomial(factor.poly) for factor in factors]
    return [part for part in dict.fromkeys(found) if part.has(x) and not isinstance(part, sp.exp) and not part.is_Pow]
