"""Running the rules event by event. Nothing here is shared with the solvers: each rule is read by substitution."""

from __future__ import annotations

from bisect import bisect
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
import sympy as sp

from symqueue.chains.rules import Label, Rule, Rules, State, put, shown
from symqueue.errors import DomainError
from symqueue.laws.variates import Floats, stream
from symqueue.proof.confidence_intervals import Estimate, batch_mean


@dataclass(frozen=True, repr=False)
class Path:
    """The states that a run met, the number of each visit's state, and how long each visit lasted."""

    coordinates: tuple[sp.Symbol, ...]
    states: list[State]
    visits: Any
    durations: Floats

    def values(self, term: sp.Expr) -> Floats:
        try:
            each = [float(put(term, dict(zip(self.coordinates, state, strict=True)))) for state in self.states]
        except TypeError:
            raise DomainError(f"a simulation needs {term} to be a number in every state") from None
        return np.array(each)[self.visits]

    def average(self, values: Floats) -> Estimate:
        return batch_mean(values, self.durations)


class _Options:
    """What can happen in one state."""

    def __init__(self, rules: Rules, state: State) -> None:
        values = dict(zip(rules.coordinates, state, strict=True))
        self.events: list[Any] = []
        self.rings: list[Any] = []
        self.clock = None
        rates, shares = list[float](), list[float]()
        for rule in rules.rules:
            if put(rule.condition, values) is sp.false or not (weight := float(put(rule.weight, values))):
                continue
            if weight < 0:
                raise rule.error(f"in the state {shown(state)} the rate or probability is negative")
            (shares if rule.clock else rates).append(weight)
            (self.rings if rule.clock else self.events).append([rule, values, {}, rule.batches])
            self.clock = rule.clock or self.clock
        self.rates, self.shares = list(accumulate(rates)), list(accumulate(shares))
        self.rate = self.rates[-1] if rates else 0.0


def _target(rule: Rule, values: dict[Any, Any], state: State) -> State:
    """A batch that fails its rule's condition changes nothing."""
    if put(rule.condition, values) is not sp.true:
        return state
    target = tuple(put(part, values) for part in rule.target)
    if not all(isinstance(x, Label) or (x.is_Integer and x >= 0) for x in target):
        raise rule.error(f"this rule leads from {shown(state)} to {shown(target)}, which is no state")
    return tuple(x if isinstance(x, Label) else int(x) for x in target)


def simulate(rules: Rules, events: int, seed: int) -> Path:
    random = np.random.default_rng(seed)
    draws = {name: stream(law, random) for name, law in rules.laws.items()}
    states, numbers, options = [rules.first], {rules.first: 0}, [_Options(rules, rules.first)]
    visits, durations, now, clock, left = [], [], 0, None, np.inf
    for wait, pick in zip(random.exponential(size=events).tolist(), random.random(events).tolist(), strict=True):
        here = options[now]
        if here.clock != clock:
            clock, left = here.clock, next(draws[here.clock]) if here.clock else np.inf
        if not here.rate and not clock and not rules.discrete:
            raise DomainError(f"the run came to the state {shown(states[now])}, which it never leaves")
        wait = 1.0 if rules.discrete else wait / here.rate if here.rate else np.inf
        visits.append(now)
        durations.append(min(wait, left))
        if left <= wait:
            chosen, clock, left = here.rings[bisect(here.shares, pick * here.shares[-1])], None, np.inf
        elif rules.discrete and pick >= here.rate:
            continue
        else:
            chosen, left = here.events[bisect(here.rates, pick * (1 if rules.discrete else here.rate))], left - wait
        rule, values, known, batches = chosen
        sizes = tuple([int(next(draws[batch.name])) for batch in batches])
        if sizes not in known:
            target = _target(rule, values | dict(zip(batches, sizes, strict=True)), states[now])
            if target not in numbers:
                numbers[target] = len(states)
                states.append(target)
                options.append(_Options(rules, target))
            known[sizes] = numbers[target]
        now = known[sizes]
    return Path(rules.coordinates, states, np.array(visits), np.array(durations))
