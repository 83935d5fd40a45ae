"""The mean of a formula under a real law, written out over its atoms, masses and density."""

from functools import lru_cache

import sympy as sp
from sympy.core.relational import Relational

from symqueue.algebra.atoms import LST, laws_in
from symqueue.algebra.limits import limit, series
from symqueue.algebra.tidy import tidied
from symqueue.calculus.region import linear
from symqueue.errors import UnsupportedError
from symqueue.laws import Finite, Gamma, Law

_TIME = sp.Dummy("t", nonnegative=True)


def weighted(law: Law, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """E[body] when x has the law, as terms for its atoms and an unevaluated sum or integral."""
    if isinstance(law, Finite):
        return sp.Add(*[p * body.subs(x, value) for value, p in law.masses])
    if law.discrete:
        k = sp.Dummy("k", integer=True, nonnegative=True)
        mass = law._mass(k)
        return sp.Sum(body.subs(x, k) * _known(law, law.pmf(k) if mass is None else mass), (k, 0, sp.oo))
    atoms = sp.Add(*[mass * body.subs(x, point) for point, mass in _atoms(law) if mass != 0])
    single = [test for test in body.atoms(sp.Eq, sp.Ne) if linear(test.lhs - test.rhs, x)]
    spread = body.xreplace({t: sp.S(isinstance(t, sp.Ne)) for t in single if t.free_symbols <= body.free_symbols})
    y = sp.Dummy("x", positive=True)
    integrand = spread.subs(x, y) * (_density(law).xreplace({_TIME: y}) if spread != 0 else 0)
    return atoms + (sp.Integral(integrand, (y, 0, sp.oo)) if integrand != 0 else 0)


def _tail(law: Law) -> sp.Expr:
    own = law._survival(_TIME)
    tail = _known(law, law.sf(_TIME) if own is None else own)
    if tail.has(sp.floor, sp.ceiling, sp.Sum, sp.Heaviside, sp.Min, sp.Max):
        raise UnsupportedError(f"the atoms of {law} are not known")
    return tail


@lru_cache(maxsize=256)
def _density(law: Law) -> sp.Expr:
    if isinstance(law, Gamma):
        return law.rate**law.shape * _TIME ** (law.shape - 1) * sp.exp(-law.rate * _TIME) / sp.gamma(law.shape)
    t = sp.Dummy(positive=True)
    density = -_tail(law).xreplace({_TIME: t}).diff(t)
    return (density if density.has(sp.Piecewise) else tidied(density)).xreplace({t: _TIME})


def first_mass(law: Law, k: int) -> sp.Expr:
    """P(X = k) from the transform, exactly. For a time, k is 0."""
    x = sp.Dummy("x", positive=True)
    if law.discrete:
        return series(law.pgf(x), x, 0, k + 1, assume=law.conditions).removeO().coeff(x, k)
    transform = law.lst(x)
    bounded = {call: sp.Dummy(positive=True) for call in transform.atoms(LST) if call.has(x)}
    value = limit(transform.xreplace(bounded), x, sp.oo, assume=law.conditions)
    if value.has(*bounded.values()):
        raise UnsupportedError(f"the mass of {law} at 0 depends on that of an arbitrary law")
    return value


def _known(law: Law, formula: sp.Expr) -> sp.Expr:
    if laws_in(formula):
        raise UnsupportedError(f"the distribution of {law} depends on an arbitrary law")
    return formula


@lru_cache(maxsize=256)
def _atoms(law: Law) -> list[tuple[sp.Expr, sp.Expr]]:
    """The mass at 0, and the fall of the tail at each of its breaks."""
    if isinstance(law, Gamma):
        return []
    tail, t = _tail(law), _TIME
    start = tail.xreplace({t: sp.S.Zero})
    atoms = [(sp.S.Zero, first_mass(law, 0) if start.has(sp.nan, sp.zoo) else 1 - start)]
    for test in sorted((test for test in tail.atoms(Relational) if test.has(t)), key=sp.default_sort_key):
        slope, offset = linear(test.lhs - test.rhs, t) or (sp.S.Zero, sp.S.Zero)
        if not (slope.is_positive or slope.is_negative):
            raise UnsupportedError(f"the atoms of {law} are not known")
        point = -offset / slope
        before, after = (tail.xreplace({test: test.func(side * slope, 0)}).xreplace({t: point}) for side in (-1, 1))
        atoms.append((point, sp.Piecewise((before - after, point > 0), (0, True))))
    return [(point, mass if mass.has(sp.Piecewise) else tidied(mass)) for point, mass in atoms]
