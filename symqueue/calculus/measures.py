"""The mean of a formula under a real law, written out over its atoms, masses and density."""

import sympy as sp
from sympy.core.relational import Relational

from symqueue.algebra.atoms import LST, laws_in
from symqueue.algebra.limits import limit, series
from symqueue.algebra.tidy import tidied
from symqueue.calculus.region import linear
from symqueue.errors import UnsupportedError
from symqueue.laws import Finite, Law


def weighted(law: Law, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """E[body] when x has the law, as terms for its atoms and an unevaluated sum or integral."""
    if isinstance(law, Finite):
        return sp.Add(*[p * body.subs(x, value) for value, p in law.masses])
    if law.discrete:
        k = sp.Dummy("k", integer=True, nonnegative=True)
        mass = law._mass(k)
        return sp.Sum(body.subs(x, k) * _known(law, law.pmf(k) if mass is None else mass), (k, 0, sp.oo))
    t, y = sp.Dummy("t", nonnegative=True), sp.Dummy("x", positive=True)
    tail = law._survival(t)
    tail = _known(law, law.sf(t) if tail is None else tail)
    if tail.has(sp.floor, sp.ceiling, sp.Sum, sp.Heaviside, sp.Min, sp.Max):
        raise UnsupportedError(f"the atoms of {law} are not known")
    density = -tail.xreplace({t: y}).diff(y)
    density = density if density.has(sp.Piecewise) else tidied(density)
    atoms = [mass * body.subs(x, point) for point, mass in _atoms(law, tail, t) if mass != 0]
    single = {
        test: sp.S(isinstance(test, sp.Ne)) for test in body.atoms(sp.Eq, sp.Ne) if linear(test.lhs - test.rhs, x)
    }
    single = {test: value for test, value in single.items() if test.free_symbols <= body.free_symbols}
    integrand = body.xreplace(single).subs(x, y) * density
    return sp.Add(*atoms) + (sp.Integral(integrand, (y, 0, sp.oo)) if integrand != 0 else 0)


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


def _atoms(law: Law, tail: sp.Expr, t: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """The mass at 0, and the fall of the tail at each of its breaks."""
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
