"""A law's distribution as a formula: its own if it has one, else one that follows from its transform."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from symqueue.algebra.atoms import Tail
from symqueue.algebra.exact import exact_order
from symqueue.algebra.limits import limit
from symqueue.errors import UndecidedError, UnsupportedError
from symqueue.laws.protocol import VARIABLE, Described
from symqueue.numeric.inversion.arithmetic import prepared
from symqueue.numeric.inversion.estimates import Kind
from symqueue.numeric.inversion.exact import closed_forms
from symqueue.numeric.special_transforms import SpecialLST

TIME = sp.Dummy("t", nonnegative=True)
_COUNT = sp.Dummy("k", integer=True, nonnegative=True)


def transform_of(law: Described) -> tuple[sp.Expr, sp.Symbol]:
    """The law's transform, and its variable."""
    return prepared(law._transform, VARIABLE), VARIABLE


def own_formulas(law: Described) -> dict[Kind, sp.Expr]:
    """What follows from the law's `_survival` and `_mass`, in `TIME`. For a count, they hold at whole numbers."""
    formulas: dict[Kind, sp.Expr] = {}
    if (tail := law._survival(TIME)) is not None:
        formulas = {"sf": tail, "cdf": 1 - tail, "pdf": _density(tail)}
    if law.discrete and (mass := law._mass(TIME)) is not None:
        formulas["pmf"] = mass
    return formulas


def _tail(law: Described) -> sp.Expr:
    if (own := law._survival(TIME)) is not None:
        return own
    if parts := law._components():
        return sp.Add(*[p * _tail(part) for p, part in parts])
    if not law.discrete:
        return closed_forms.survival(*transform_of(law), TIME)
    if (mass := law._mass(_COUNT)) is not None:
        return 1 - sp.Sum(mass, (_COUNT, 0, sp.floor(TIME)))
    return closed_forms.count_survival(*transform_of(law), _COUNT).xreplace({_COUNT: sp.floor(TIME)})


def _density(tail: sp.Expr) -> sp.Expr:
    """Minus the derivative between the jumps."""
    steps = {step: sp.Dummy(integer=True) for step in tail.atoms(sp.floor, sp.ceiling)}
    slope = -tail.xreplace(steps).diff(TIME).xreplace({name: step for step, name in steps.items()})
    return min(slope, sp.expand_mul(slope), key=sp.count_ops)


def _mass(law: Described, k: sp.Expr) -> sp.Expr:
    if k.is_negative or (law.discrete and k.is_integer is False):
        return sp.S.Zero
    if not law.discrete:
        return _jump(law, k)
    if (own := law._mass(k)) is not None:
        return own
    with suppress(UnsupportedError):
        if not k.is_Integer and (tail := law._survival(_COUNT)) is not None:
            return sp.Piecewise((1, sp.Eq(k, 0)), (tail.xreplace({_COUNT: k - 1}), True)) - tail.xreplace({_COUNT: k})
    if k.is_Integer:
        return _first_masses(law, k)[-1]
    return closed_forms.count_mass(*transform_of(law), _COUNT).xreplace({_COUNT: k})


def _first_masses(law: Described, k: sp.Expr) -> list[sp.Expr]:
    return closed_forms.taylor(law._transform, VARIABLE, sp.S.Zero, exact_order(k, "the count") + 1)


def _jump(law: Described, t: sp.Expr) -> sp.Expr:
    """P(X = t) for a time: how far the tail falls at t."""
    tail = _tail(law)
    if tail.has(Tail):
        raise UnsupportedError("an arbitrary law may have atoms anywhere")
    before = tail.replace(lambda part: isinstance(part, sp.floor), lambda part: sp.ceiling(part.args[0]) - 1)
    tests = [test for test in before.atoms(sp.Lt, sp.Gt) if test.lts == TIME]
    before = before.xreplace({test: test.gts >= TIME for test in tests})
    at_zero = 1 - tail.xreplace({TIME: 0})
    return sp.Piecewise((at_zero, sp.Eq(t, 0)), ((before - tail).xreplace({TIME: t}), t > 0), (0, True))


def _mass_at_zero(law: Described) -> sp.Expr:
    """The transform at infinity, where that of a Pareto, lognormal or Weibull law is 0."""
    transform = law._transform
    calls = [call for call in transform.atoms(sp.expint, SpecialLST) if call.args[-1].diff(VARIABLE).is_positive]
    if not calls or law.discrete:
        return law.lst(sp.oo)
    return limit(transform.xreplace(dict.fromkeys(calls, sp.S.Zero)), VARIABLE, sp.oo, assume=law.conditions)


def _tail_at(law: Described, t: sp.Expr) -> sp.Expr:
    """P(X > t). At some numbers it has a formula even if the law has none."""
    if t.is_infinite or t.is_negative:
        return sp.S.Zero if t is sp.oo else sp.S.One
    if law.discrete and t.is_number and law._survival(TIME) is None:
        return 1 - sp.Add(*_first_masses(law, sp.floor(t)))
    if t == 0 and law._survival(TIME) is None:
        return 1 - _mass_at_zero(law)
    return _from_zero(_tail(law), t, sp.S.One)


def _from_zero(formula: sp.Expr, t: sp.Expr, before: sp.Expr) -> sp.Expr:
    """`formula` at t, with the case t < 0 unless that is ruled out or the formula covers it."""
    if t.is_infinite or t.is_negative:
        return before
    value = formula.xreplace({TIME: t})
    return value if t.is_nonnegative or formula.has(Tail) else sp.Piecewise((before, t < 0), (value, True))


def formula(law: Described, kind: Kind, t: sp.Expr) -> sp.Expr:
    """The function `kind` at t, or `UnsupportedError`."""
    try:
        if kind == "pmf":
            return _mass_at_zero(law) if t == 0 and not law.discrete else _mass(law, t)
        if kind == "pdf":
            return sp.S.Zero if law.discrete else _from_zero(_density(_tail(law)), t, sp.S.Zero)
        tail = _tail_at(law, t)
        return tail if kind == "sf" else 1 - tail
    except (UnsupportedError, UndecidedError) as error:
        raise _no_formula(law, kind) from error


def quantile_formula(law: Described, p: sp.Expr) -> sp.Expr:
    """The quantile for 0 < p < 1, or `UnsupportedError`."""
    try:
        return closed_forms.quantile(_tail(law), TIME, p) if (own := law._quantile(p)) is None else own
    except (UnsupportedError, UndecidedError) as error:
        raise _no_formula(law, "quantile") from error


def _no_formula(law: Described, what: str) -> UnsupportedError:
    return UnsupportedError(
        f"no closed form is known for the {what} of {law}; it can be computed if every parameter and the argument are "
        "numbers and every law is a named one"
    )
