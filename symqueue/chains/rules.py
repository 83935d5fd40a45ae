"""A queue as states and transitions."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from inspect import signature
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in, parameters_in
from symqueue.errors import DomainError
from symqueue.laws import CountLaw, Finite, Law, TimeLaw
from symqueue.methods import specialise


class Coordinate(sp.Symbol):
    """One place of a state. It equals no parameter, whatever its name."""

    def __new__(cls, name: str, **_: Any) -> Coordinate:
        return sp.Symbol.__xnew__(cls, name, integer=True)


class Label(sp.Symbol):
    """A word that a coordinate can take as its value, such as busy."""

    def __new__(cls, name: str, **_: Any) -> Label:
        return sp.Symbol.__xnew__(cls, name)


class Batch(sp.Symbol):
    """A fresh draw from a law of counts, in the target of a rule."""

    def __new__(cls, name: str, **_: Any) -> Batch:
        return sp.Symbol.__xnew__(cls, name, integer=True, nonnegative=True)


State = tuple[Any, ...]
"""Each place holds an `int` or a `Label`."""


@dataclass(frozen=True)
class Rule:
    """Where `condition` holds, go to `target`: at the rate `weight`, or with that probability when `clock` rings."""

    condition: Boolean
    target: tuple[sp.Expr, ...]
    weight: sp.Expr
    clock: str | None = None
    place: str = ""
    """Where the rule stands, for messages."""

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        return self.condition, *self.target, self.weight

    @property
    def batches(self) -> list[Batch]:
        return sorted({batch for part in self.parts for batch in part.atoms(Batch)}, key=str)

    def put(self, values: Mapping[Any, Any]) -> Rule:
        target = tuple(put(part, values) for part in self.target)
        return replace(self, condition=put(self.condition, values), target=target, weight=put(self.weight, values))

    def error(self, message: str) -> DomainError:
        return DomainError(f"{self.place}: {message}" if self.place else message)


@dataclass(frozen=True)
class Rules:
    """`laws` has the law of each clock and each batch, by name. In discrete time a weight is a step's probability."""

    coordinates: tuple[Coordinate, ...]
    start: tuple[sp.Expr, ...]
    rules: tuple[Rule, ...]
    laws: Mapping[str, Law] = field(default_factory=dict)
    assume: tuple[Boolean, ...] = ()
    discrete: bool = False

    @property
    def parts(self) -> list[sp.Basic]:
        x = sp.Dummy("x", positive=True)
        transforms = [law.pgf(x) if law.discrete else law.lst(x) for law in self.laws.values()]
        return [*self.start, *(part for rule in self.rules for part in rule.parts), *transforms]

    @property
    def parameters(self) -> list[sp.Symbol]:
        return free_parameters(*self.parts)

    @property
    def is_numeric(self) -> bool:
        return not self.parameters and not laws_in(*self.parts)

    @property
    def bounds(self) -> list[sp.Symbol]:
        """The symbols on which the state space depends."""
        shapes = [*self.start, *(part for rule in self.rules for part in (rule.condition, *rule.target))]
        whole = [x for x in free_parameters(*(rule.weight for rule in self.rules)) if x.is_integer]
        return sorted({*free_parameters(*shapes), *whole}, key=str)

    @property
    def first(self) -> State:
        return tuple(part if isinstance(part, Label) else int(part) for part in self.start)

    def put(self, values: Mapping[Any, Any]) -> Rules:
        """With values for symbols, and particular laws for general ones."""
        numbers = {key: value for key, value in values.items() if not isinstance(key, Law)}
        general = {key: value for key, value in values.items() if isinstance(key, Law)}

        def each(part: Any) -> Any:
            part = put(part, numbers)
            return specialise(part, general) if general and laws_in(part) else part

        rules = [replace(rule.put(numbers), weight=each(rule.weight)) for rule in self.rules]
        laws = {name: law_with(law, values) for name, law in self.laws.items()}
        assume = tuple(c for c in map(each, self.assume) if c is not sp.true)
        return replace(self, start=tuple(map(each, self.start)), rules=tuple(rules), laws=laws, assume=assume)


def law_with(law: Law, values: Mapping[Any, Any]) -> Law:
    """`law` with values for its symbols, and particular laws for general ones. A named law keeps its kind."""
    for key, value in values.items():
        if isinstance(key, Law) and key is law:
            return value
    x = sp.Dummy("x", positive=True)
    transform = law.pgf(x) if law.discrete else law.lst(x)
    if (changed := specialise(transform, values)) == transform:
        return law

    def each(value: Any) -> Any:
        if isinstance(value, Law):
            return law_with(value, values)
        return [each(item) for item in value] if isinstance(value, list | tuple) else specialise(value, values)

    if isinstance(law, Finite):
        return Finite(dict(each(law.masses)))
    names = signature(type(law)).parameters
    if all(hasattr(law, name) and not callable(getattr(law, name)) and name != "mean" for name in names):
        return type(law)(*[each(getattr(law, name)) for name in names])
    return (CountLaw if law.discrete else TimeLaw)(lambda y: changed.xreplace({x: y}))


def free_parameters(*parts: sp.Basic) -> list[sp.Symbol]:
    return [x for x in parameters_in(*parts) if not isinstance(x, Coordinate | Label | Batch | sp.Dummy)]


def put(part: Any, values: Mapping[Any, Any]) -> Any:
    """`part` with values put in. A label equals itself and nothing else."""
    part = sp.S(part.xreplace({key: sp.S(value) for key, value in values.items()}))
    decided = {
        test: sp.S((test.lhs == test.rhs) == isinstance(test, sp.Eq))
        for test in part.atoms(sp.Eq, sp.Ne)
        if test.has(Label) and not test.has(Coordinate)
    }
    return sp.S(part.xreplace(decided)) if decided else part


def shown(state: State) -> str:
    return f"({', '.join(map(str, state))})"
