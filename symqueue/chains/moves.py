"""What the rules allow in one state, in exact arithmetic."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from math import prod
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.relational import Relational
from sympy.utilities.iterables import sift

from symqueue.algebra.expansion import expand
from symqueue.algebra.field import Field
from symqueue.chains.rules import Batch, Coordinate, Label, Rule, Rules, State, put, shown
from symqueue.laws import Finite, Law

Function = Callable[[State], Any]
_ORDER = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Move(NamedTuple):
    rule: Rule
    target: State
    weight: Any
    """An `int`, a `Fraction` or a SymPy expression; never zero."""


def native(value: Any) -> Any:
    """Rational numbers as Python's, which are much faster than SymPy's."""
    if isinstance(value, sp.Rational):
        return int(value) if value.q == 1 else Fraction(value.p, value.q)
    return bool(value) if value is sp.true or value is sp.false else value


def compiled(part: sp.Basic, coordinates: Sequence[Coordinate]) -> Function:
    """`part` as a function of the state. It remembers its values if it does not need every coordinate."""
    function = _closure(part, coordinates)
    used = [i for i, x in enumerate(coordinates) if part.has(x)]
    if not part.args or not used or len(used) == len(coordinates):
        return function
    known: dict[Any, Any] = {}
    key = operator.itemgetter(*used)

    def remembered(state: State) -> Any:
        try:
            return known[key(state)]
        except KeyError:
            return known.setdefault(key(state), function(state))

    return remembered


def _closure(part: sp.Basic, coordinates: Sequence[Coordinate]) -> Function:
    if part in coordinates:
        return operator.itemgetter(coordinates.index(part))
    if not part.has(Coordinate, Batch):
        value = native(put(part, {}))
        return lambda _: value
    if isinstance(part, sp.Piecewise):
        pieces = [(_closure(value, coordinates), _closure(test, coordinates)) for value, test in part.args]
        return lambda state: next((value(state) for value, test in pieces if test(state)), sp.nan)
    args = [_closure(arg, coordinates) for arg in part.args]
    plain = all(isinstance(x, Coordinate | Label | Batch) for x in part.free_symbols) and not part.atoms(
        sp.Pow, sp.exp, sp.log
    )
    if isinstance(part, Relational) and plain:
        return _comparison(part.rel_op, *args)
    if isinstance(part, sp.And | sp.Or):
        combine = all if isinstance(part, sp.And) else any
        return lambda state: combine(arg(state) for arg in args)
    if isinstance(part, sp.Not):
        return lambda state: not args[0](state)
    if isinstance(part, sp.Min | sp.Max) and plain:
        choose = min if isinstance(part, sp.Min) else max
        return lambda state: choose(arg(state) for arg in args)
    if part.is_Add or part.is_Mul:
        step = operator.add if part.is_Add else operator.mul
        return reduce(lambda a, b: lambda state: step(a(state), b(state)), args)
    if part.is_Pow and part.exp.is_Integer:
        n = int(part.exp)
        return lambda state: _power(args[0](state), n)
    return lambda state: native(put(part, dict(zip(coordinates, state, strict=False))))


def _power(base: Any, n: int) -> Any:
    return base**n if n > 0 or isinstance(base, sp.Basic) else Fraction(base) ** n if base else sp.zoo


def _comparison(sign: str, left: Function, right: Function) -> Function:
    """A label is neither below nor above a number."""
    if sign not in _ORDER:
        wanted = sign == "=="
        return lambda state: (left(state) == right(state)) is wanted
    compare = _ORDER[sign]

    def holds(state: State) -> bool:
        a, b = left(state), right(state)
        return not (isinstance(a, sp.Basic) or isinstance(b, sp.Basic)) and compare(a, b)

    return holds


class Moves:
    """The moves from a state, for rules with numbers for their bounds. A batch takes its sizes up to `most`."""

    def __init__(self, rules: Rules, most: int = 3) -> None:
        self.applied: set[str] = set()
        """The places of the rules whose condition has held."""
        names = {batch.name for rule in rules.rules for batch in rule.batches}
        sizes = {name: [(native(k), native(p)) for k, p in _sizes(rules.laws[name], most)] for name in names}
        self._parts = []
        for rule in rules.rules:
            each = partial(compiled, coordinates=(*rules.coordinates, *rule.batches))
            first, then = sift(sp.And.make_args(rule.condition), lambda test: not test.has(Batch), binary=True)
            draws = [
                (tuple(k for k, _ in choice), prod(p for _, p in choice))
                for choice in product(*[sizes[batch.name] for batch in rule.batches])
            ]
            drawn = each(sp.And(*then)) if then else None
            self._parts.append((rule, each(sp.And(*first)), drawn, each(rule.weight), [*map(each, rule.target)], draws))

    def __call__(self, state: State) -> list[Move]:
        found = []
        for rule, applies, applies_to_draw, weight_in, places, draws in self._parts:
            if not applies(state):
                continue
            weight = None
            for sizes, mass in draws:
                values = state + sizes
                if applies_to_draw is not None and not applies_to_draw(values):
                    continue
                self.applied.add(rule.place)
                if type(weight := weight_in(state) if weight is None else weight) not in (int, Fraction):
                    weight = _symbolic_weight(rule, state, weight)
                elif weight < 0:
                    raise _negative(rule, state, weight)
                if weight != 0:
                    target = tuple([place(values) for place in places])
                    if not all(type(x) is Label or (type(x) is int and x >= 0) for x in target):
                        target = checked_target(rule, state, target)
                    found.append(Move(rule, target, weight * mass if sizes else weight))
        return found


def _symbolic_weight(rule: Rule, state: State, weight: sp.Expr) -> Any:
    if weight.has(Label):
        raise rule.error(f"in the state {shown(state)} the rate or probability computes with a label: {weight}")
    if weight.has(sp.nan, sp.zoo, sp.oo) or weight.is_real is False:
        raise rule.error(f"in the state {shown(state)} the rate or probability is no real number")
    if weight.is_negative:
        raise _negative(rule, state, weight)
    return native(weight)


def _negative(rule: Rule, state: State, weight: Any) -> Exception:
    return rule.error(f"in the state {shown(state)} the rate or probability is negative: {weight}")


def checked_target(rule: Rule, state: State, target: Sequence[Any]) -> State:
    for value in map(sp.S, target):
        if not isinstance(value, Label) and not (value.is_Integer and value >= 0):
            fault = "a negative count" if value.is_Integer else "a count that is no whole number"
            raise rule.error(f"this rule leads from {shown(state)} to {shown(tuple(target))}, which has {fault}")
    return tuple(value if isinstance(value, Label) else int(value) for value in target)


def masses(law: Law, count: int) -> list[sp.Expr]:
    """P(X = k) for k below `count`."""
    own = [law._mass(sp.Integer(k)) for k in range(count)]
    if None not in own:
        return own
    field, x = Field(law.conditions), sp.Dummy("x", positive=True)
    found = expand(field, law.pgf(x), x, sp.S.Zero, count).series
    return [field.express(found[k]) for k in range(count)]


def _is_listed(law: Law) -> bool:
    return isinstance(law, Finite) and law.discrete and all(value.is_Integer for value, _ in law.masses)


def _sizes(law: Law, most: int) -> list[tuple[Any, sp.Expr]]:
    """The sizes of a batch with their probabilities. Of endlessly many, those from `most` on count as `most`."""
    if isinstance(law, Finite) and _is_listed(law):
        return [pair for pair in law.masses if pair[1] != 0]
    below = masses(law, most)
    return [(sp.Integer(k), mass) for k, mass in enumerate([*below, 1 - sp.Add(*below)]) if mass != 0]


def with_batches_listed(rules: Rules) -> Rules:
    """One rule for each size of a batch that has finitely many."""
    listed = []
    for rule in rules.rules:
        batches = [batch for batch in rule.batches if _is_listed(rules.laws[batch.name])]
        for choice in product(*[_sizes(rules.laws[batch.name], 0) for batch in batches]):
            one = rule.put({batch: size for batch, (size, _) in zip(batches, choice, strict=True)}) if choice else rule
            listed.append(replace(one, weight=sp.Mul(one.weight, *[mass for _, mass in choice])))
    return replace(rules, rules=tuple(listed), laws={k: law for k, law in rules.laws.items() if not _is_listed(law)})
