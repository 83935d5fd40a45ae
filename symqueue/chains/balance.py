"""The balance equations of the boundary states, and those of the generating functions."""

from __future__ import annotations

from typing import Any, NamedTuple

from symqueue.chains.flows import Flows
from symqueue.chains.forms import Form, combination
from symqueue.chains.levels import Tail
from symqueue.chains.local import Local
from symqueue.chains.rules import State


class Of(NamedTuple):
    """An unknown that belongs to a tail: its value at z = 1 ("total"), or its derivative ("slope")."""

    what: str
    tail: Tail


class Balance:
    """Each equation is a form that is zero. `into` has the net flow into each node, less any steps down from tails."""

    def __init__(self, local: Local, flows: Flows) -> None:
        self.local, self.levels = local, flows.levels
        self.into: dict[State, Form] = {node: {} for node in self.levels.edges}
        for source in self.levels.edges:
            for target, value in flows.net[source].items():
                self.into[target][source] = value
            for target, value in flows.returns[source].items():
                self.into[target][Of("total", Tail(source))] = value
            for target, value in flows.slopes.get(source, {}).items():
                self.into[target][Of("slope", Tail(source))] = value * local.z
        self.direct = {state: self.into[state] for state in self.levels.states if state not in self.levels.fed}
        """The equations that have only constants in them."""
        totals = [Of("total", tail) for tail in self.levels.tails if flows.returns[tail]]
        self.constants: list[Any] = [*self.levels.states, *totals]

    def columns(self, whole: bool) -> dict[Tail, Form]:
        """For each phase, the sum of z^n times the equation of level n: of every level, or of those not `direct`."""
        levels, field = self.levels, self.local.field
        parts = {tail: [(field.one, self.into[tail])] for tail in levels.tails}
        for state in levels.states:
            if levels.tail(state) in parts and isinstance(levels.level(state), int) and (whole or state in levels.fed):
                parts[levels.tail(state)].append((self.local.z ** levels.level(state), self.into[state]))
        return {tail: combination(field, terms) for tail, terms in parts.items()}
