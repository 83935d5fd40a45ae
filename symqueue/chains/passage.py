"""The time until an event, by way of a steady state.

E[exp(-s T)] is the probability that the event comes before an exponential time of rate s. So the chain is made to
start again after whichever comes first, and the transform is the share of the new starts that the event causes.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.algebra.implicit import implicit_transform
from symqueue.algebra.roots import Root
from symqueue.algebra.tidy import tidied
from symqueue.chains.inside_factor import InsideCoefficient
from symqueue.chains.rules import Coordinate, Rule, Rules, put
from symqueue.chains.shortening import shortened
from symqueue.chains.solve import NO_METHOD, exact_solution, needing_numbers
from symqueue.errors import DomainError, OutOfTime, UnsupportedError
from symqueue.laws import CountLaw, Deterministic, Finite, Law, TimeLaw
from symqueue.notation import readable

_WAITING = Coordinate("a new start")
_RATE = sp.Symbol("the rate of giving up", positive=True)


def time_until(rules: Rules, event: Boolean, conditions: tuple[Boolean, ...], name: str) -> Law:
    """From `rules.start`, where any clock starts afresh. In discrete time it is the number of steps."""
    if put(event, dict(zip(rules.coordinates, rules.start, strict=True))) is sp.true:
        return (Finite({0: 1}) if rules.discrete else Deterministic(0)).named(name)
    try:
        named, transform = _transform(replace(rules, assume=conditions), event)
    except OutOfTime:
        raise
    except NO_METHOD as error:
        if not rules.is_numeric:
            raise needing_numbers(rules, error) from None
        from symqueue.chains.passage_in_numbers import law_in_numbers

        return law_in_numbers(restarting(rules, event), name)
    kind = _Steps if rules.discrete else _Time

    def law_with(form: sp.Expr) -> _Exact:
        return kind(lambda x: _in_steps(form, x) if rules.discrete else form.xreplace({_RATE: x}), conditions, name)

    law = law_with(transform)
    law.restarting = restarting(rules, event) if rules.is_numeric and transform.has(Root) else None
    field = Field(conditions)
    if transform == 0 or not field.is_zero(field(law.moment(0)) - 1):
        raise DomainError(f"{name} may be infinite: from there the event is not sure to happen")
    if any(not part.exp.is_Integer and part.free_symbols for part in law.mean.atoms(sp.Pow)) and named != transform:
        law._moments = law_with(named)._moments  # far shorter than in radicals
    return law


def _in_steps(transform: sp.Expr, z: sp.Expr) -> sp.Expr:
    """At s = 1/z - 1. With 1/z taken out of it, a square root has no cut in the unit disc."""
    value = transform.xreplace({_RATE: 1 / z - 1})
    roots = [part for part in value.atoms(sp.Pow) if (2 * part.exp).is_odd and part.has(z)]
    inside = {part: sp.collect(sp.expand(part.base * z**2), z, sp.factor) for part in roots}
    return value.xreplace({part: inside[part] ** part.exp / z ** (2 * part.exp) for part in roots})


def restarting(rules: Rules, event: Boolean, rate: sp.Expr | None = None) -> Rules:
    """The chain that starts again after the event. Given a `rate`, it also gives up at that rate.

    A last coordinate is 1 in the state that follows giving up; or, without a rate, the event.
    """
    running, start = sp.And(sp.Eq(_WAITING, 0), sp.Not(event)), rules.start
    zero, one = sp.S.Zero, sp.S.One
    changed = [
        replace(rule, condition=sp.And(running, rule.condition), target=(*rule.target, zero)) for rule in rules.rules
    ]
    changed += [
        Rule(sp.And(sp.Eq(_WAITING, 0), event), (*start, one if rate is None else zero), one),
        Rule(sp.Eq(_WAITING, 1), (*start, zero), one),
        *([] if rate is None else [Rule(running, (*start, one), rate)]),
    ]
    return replace(rules, coordinates=(*rules.coordinates, _WAITING), start=(*start, zero), rules=tuple(changed))


def _transform(rules: Rules, event: Boolean) -> tuple[sp.Expr, sp.Expr]:
    """With its roots named, and with as many of them as possible written out."""
    solution = exact_solution(restarting(rules, event, _RATE))
    happens = solution.raw(sp.S.One, sp.And(sp.Eq(_WAITING, 0), event))
    transform = solution.finish(happens / (happens + solution.raw(sp.S.One, sp.Eq(_WAITING, 1))))
    if transform.has(InsideCoefficient, sp.Integral):
        raise UnsupportedError("the transform of this time has several roots, or an integral, that move with s")
    simple = not rules.discrete and len(getattr(solution, "levels").tails) == 1  # noqa: B009
    field = Field(rules.assume)
    return transform, transform.xreplace(
        {r: _explicit(field, r, simple) for r in transform.atoms(Root) if r.has(_RATE)}
    )


def _explicit(field: Field, root: Root, one_phase: bool) -> sp.Expr:
    """The root in a form that also holds for complex s: by radicals, or as a busy period's fixed point."""
    x, poly = root.variable, root.equation.as_poly(root.variable)
    if poly is not None and poly.degree() == 2 and sp.degree(poly.nth(1), _RATE) == 1:
        a, b, c = poly.all_coeffs()
        if not (a * c).has(_RATE) and (signs := field.signs(field(b))) in ({1}, {-1}):
            a, b, c = (-min(signs) * part for part in (a, b, c))
            return (-b - sp.sqrt((-b) ** 2 - 4 * a * c)) / (2 * a)
    calls = {call: sp.Dummy() for call in root.equation.atoms(sp.Function) if call.has(x)}
    poly = root.equation.xreplace(calls).as_poly(x)
    if one_phase and calls and poly is not None and poly.degree() == 1:
        update = (-poly.nth(0) / poly.nth(1)).xreplace({symbol: call for call, symbol in calls.items()})
        at_one = update.xreplace({x: 1, _RATE: 0})
        if at_one.is_finite is not False and at_one is not sp.nan and tidied(at_one) == 1:
            return implicit_transform(lambda y, s: update.xreplace({x: y, _RATE: s}), _RATE)
    return root


class _Exact(Law):
    """A transform with a named root is known for real s only, so its distribution comes from a truncated chain."""

    restarting: Rules | None = None

    def moment(self, n: int) -> sp.Expr:
        return self._shortened(super().moment(n))

    def central_moment(self, n: int) -> sp.Expr:
        return self._shortened(super().central_moment(n))

    def _shortened(self, value: sp.Expr) -> sp.Expr:
        roots = {root: sp.Dummy("r", real=True) for root in sp.ordered(value.atoms(Root))}
        if not roots or not value.free_symbols:
            return value
        equations = {x: root.equation.xreplace({root.variable: x}) for root, x in roots.items()}
        short = shortened(Field(self.conditions), value.xreplace(roots), equations)
        return min(value, readable(short.xreplace({x: root for root, x in roots.items()})), key=sp.count_ops)

    @cached_property
    def _truncated(self) -> Any:
        from symqueue.chains.passage_in_numbers import law_in_numbers

        return None if self.restarting is None else law_in_numbers(self.restarting, self.name)._numbers()

    def _numbers(self) -> Any:
        return self._truncated


class _Time(_Exact, TimeLaw):
    pass


class _Steps(_Exact, CountLaw):
    pass
