"""The drift of a count far above a cut, where a truncated chain cannot show that it rises again."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import sympy as sp
from scipy import sparse

from symqueue.chains.moves import Moves
from symqueue.chains.ranges import gaps
from symqueue.chains.rules import Rules, State
from symqueue.chains.sparse_solver import stationary
from symqueue.chains.state_space import closed_classes
from symqueue.errors import DomainError

FAR = 10**9
_MAX_PHASES = 5000


def levels_to_try(rules: Rules, place: int, cut: int, unbounded: Sequence[int]) -> list[int]:
    """From the top down. None if the count is tied to another unbounded one, or a rate cannot be evaluated there."""
    x, others = rules.coordinates[place], [rules.coordinates[k] for k in unbounded if k != place]
    parts = [part for rule in rules.rules for part in rule.parts]
    ties = [*(gap for part in parts for gap in gaps(part)), *(part for rule in rules.rules for part in rule.target)]
    calls = {call for part in parts for call in part.atoms(sp.Function, sp.Pow) if call.has(x)}
    calls = {call for call in calls if not isinstance(call, sp.Piecewise | sp.Abs | sp.floor | sp.ceiling | sp.log)}
    if any(tie.has(x) and tie.has(*others) for tie in ties) or any(not c.is_Pow or c.exp.has(x) for c in calls):
        return []
    return [FAR, *(level for k in range(25, 0, -1) if calls and (level := cut << k) < FAR)]


def rises(moves: Moves, states: Iterable[State], place: int, level: int, cuts: Sequence[int]) -> bool:
    """Whether the count, held at this level while the other coordinates settle, surely has no drift downwards."""

    def held(state: State) -> State:
        return (*state[:place], level, *state[place + 1 :])

    waiting = list(dict.fromkeys(map(held, states)))
    graph: dict[State, dict[State, float]] = {state: {} for state in waiting}
    rows = {}
    for state in waiting:
        drift = flow = lost = 0.0
        try:
            out = moves(state)
        except DomainError:  # the rules need not make sense in a state that is never reached
            return False
        for _, target, weight in out:
            jump, rate = target[place] - level if type(target[place]) is int else -level, float(weight)
            if jump < -level // 2 or (level == FAR and jump < -level // 1000):
                drift = -np.inf  # one such fall undoes any rise
            drift, flow = drift + rate * jump, flow + rate * abs(jump)
            if any(
                type(x) is int and x > cut for k, (x, cut) in enumerate(zip(target, cuts, strict=True)) if k != place
            ):
                lost = 1.0
            elif (target := held(target)) != state and rate:
                graph[state][target] = graph[state].get(target, 0) + rate
                if target not in graph:
                    graph[target] = {}
                    waiting.append(target)
        if len(graph) > _MAX_PHASES:
            return False
        rows[state] = drift, flow, lost
    for nodes in closed_classes(graph):
        values, number = np.array([rows[node] for node in nodes]), {node: i for i, node in enumerate(nodes)}
        if not np.isfinite(values).all():
            continue
        rates = sparse.dok_array((len(nodes),) * 2)
        for node in nodes:
            for target, rate in graph[node].items():
                rates[number[node], number[target]] = rate
        drift, flow, lost = (stationary(rates.tocsr())[0] if len(nodes) > 1 else np.ones(1)) @ values
        if flow and drift >= flow * (1e3 * lost - 1e-13):
            return True
    return False
