"""A chain as finitely many boundary states and, for each phase, a tail of levels that all follow the same rules."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp

from symqueue.algebra.atoms import z
from symqueue.algebra.budget import poll
from symqueue.algebra.conditions import ALLOWED_SIGNS
from symqueue.chains.moves import Moves, checked_target, masses
from symqueue.chains.ranges import resolved
from symqueue.chains.rules import Batch, Coordinate, Label, Rule, Rules, State
from symqueue.chains.state_space import closed_classes, require_one_closed_class
from symqueue.errors import LimitError, UnsupportedError
from symqueue.notation import text

MAX_STATES, MAX_PHASES = 400, 24
_PERIOD = 12
"""Levels are told apart modulo this number, so that a chain that skips levels is not given them."""


class Tail(tuple):
    """All the levels of one phase from its boundary on: a state with the coordinate itself in the count's place."""

    __slots__ = ()


class Edge(NamedTuple):
    """A transition. Into a tail, `power` is the generating function of the level reached (from a state), or of the
    jump (from a tail). From a tail, the weight is `weight + slope n`."""

    target: State
    weight: sp.Expr
    clock: str | None
    power: sp.Expr = sp.S.One
    slope: sp.Expr = sp.S.Zero
    jump: int = 0
    """From a tail to a tail, the least jump."""
    unbounded: bool = False


class Eventually:
    """Settles each choice as it falls for large values, and keeps the level from which that is so."""

    def __init__(self, variable: sp.Symbol, others: tuple[sp.Symbol, ...] = ()) -> None:
        self.variable, self.others, self.level = variable, others, 0

    def __call__(self, part: sp.Basic) -> Any:
        return resolved(part, [self.variable], self._holds)

    def _holds(self, gap: sp.Expr, op: str) -> bool:
        """`others` are batches, which may be any whole numbers from 0 on."""
        alone = gap.xreplace(dict.fromkeys(self.others, sp.S.Zero))
        poly = alone.as_poly(self.variable)
        if poly is None or poly.degree() < 1 or not all(c.is_Rational for c in poly.coeffs()):
            raise UnsupportedError(f"the level from which {text(gap)} keeps its sign is not known")
        sign, rest = sp.sign(poly.LC()), sp.expand(gap - alone)
        if rest and not (sign * rest).is_nonnegative:
            raise UnsupportedError(f"the sign of {text(gap)} depends on the size of a batch at every level")
        for root in poly.real_roots() if poly.degree() > 1 else [-poly.nth(0) / poly.LC()]:
            self.level = max(self.level, int(sp.floor(root)) + 1)
        return sign in ALLOWED_SIGNS[op]


@dataclass
class Levels:
    """`edges` has every boundary state and tail that can be reached. `place` is that of the unbounded count, if any."""

    rules: Rules
    place: int | None

    def __post_init__(self) -> None:
        simple = tuple(rule for rule in self.rules.rules if not rule.batches)
        self._moves = Moves(replace(self.rules, rules=simple))
        self._tails: dict[Tail, list[Edge]] = {}
        self.first: dict[Tail, int] = {}
        """The lowest level of each tail."""
        self.edges: dict[State, list[Edge]] = {}
        self.fed: set[State] = set()
        """The boundary states that a step down from a tail can reach."""
        while not self._explore():
            poll()

    @property
    def count(self) -> Coordinate:
        assert self.place is not None
        return self.rules.coordinates[self.place]

    @property
    def tails(self) -> list[Tail]:
        return [node for node in self.edges if isinstance(node, Tail)]

    @property
    def states(self) -> list[State]:
        return [node for node in self.edges if not isinstance(node, Tail)]

    def level(self, state: State) -> int:
        return 0 if self.place is None or isinstance(state, Tail) else state[self.place]

    def at(self, state: State, level: Any) -> State:
        assert self.place is not None
        return (*state[: self.place], level, *state[self.place + 1 :])

    def tail(self, state: State) -> Tail:
        return Tail(state if self.place is None else self.at(state, self.count))

    def clock(self, node: State) -> str | None:
        return next((edge.clock for edge in self.edges[node] if edge.clock), None)

    def _node(self, state: State) -> State:
        if self.place is None or isinstance(state[self.place], Label):
            return state
        tail = self.tail(state)
        return tail if state[self.place] >= self._first(tail) else state

    def _first(self, tail: Tail) -> int:
        if tail not in self.first:
            if len(self.first) >= MAX_PHASES:
                raise LimitError(f"there are more than {MAX_PHASES} phases")
            self._tails[tail], level = self._tail_edges(tail)
            if level > MAX_STATES:
                raise LimitError(f"there are more than {MAX_STATES} states to solve for")
            while level and self._follows(tail, level - 1):
                level -= 1
            self.first[tail] = level
        return self.first[tail]

    def _values(self, state: State) -> dict[sp.Symbol, Any]:
        return dict(zip(self.rules.coordinates, state, strict=True))

    def _tail_edges(self, tail: Tail) -> tuple[list[Edge], int]:
        n, edges, level = self.count, [], 0
        for rule in (rule.put(self._values(tail)) for rule in self.rules.rules):
            late = Eventually(n, tuple(rule.batches))
            condition = late(rule.condition)
            if condition is not sp.false and (weight := late(rule.weight)) != 0:
                target = [late(part) for part in rule.target]
                slope, count = weight.diff(n), sp.expand(target[self.place or 0])
                phase = self.at(tuple(target), 0)
                if condition is not sp.true or slope.has(n) or any(part.has(n, Batch) for part in map(sp.S, phase)):
                    raise UnsupportedError(f"{rule.place}: the rate is not linear in {n}, or the phase depends on it")
                phase = checked_target(rule, tail, phase)
                edge = Edge(self.tail(phase), weight.xreplace({n: sp.S.Zero}), rule.clock, slope=slope)
                if not count.has(n, Batch):
                    edges.append(edge._replace(target=checked_target(rule, tail, target)))
                else:
                    jump, power = self._jump(rule, count - n)
                    edges.append(edge._replace(power=power, jump=jump, unbounded=count.has(Batch)))
                    late.level = max(late.level, -jump)
            level = max(level, late.level)
        return edges, level

    def _jump(self, rule: Rule, jump: sp.Expr) -> tuple[int, sp.Expr]:
        """The least value of a number plus batches, and its generating function."""
        terms = jump.as_coefficients_dict()
        least = terms.pop(sp.S.One, sp.S.Zero)
        if not least.is_Integer or not all(
            isinstance(x, Batch) and k.is_Integer and k > 0 for x, k in terms.items() if k
        ):
            raise UnsupportedError(f"{rule.place}: the count changes by {text(jump)}, not by a number plus a batch")
        return int(least), z**least * sp.Mul(*[self.rules.laws[x.name].pgf(z**k) for x, k in terms.items() if k])

    def _follows(self, tail: Tail, level: int) -> bool:
        """Whether the state at this level moves as the tail does."""
        state, actual, expected = self.at(tail, level), {}, {}  # type: ignore[var-annotated]
        for rule in (rule.put(self._values(state)) for rule in self.rules.rules):
            if rule.condition is not sp.false and rule.weight != 0:
                if rule.condition is not sp.true or rule.weight.is_negative:
                    return False
                count = rule.target[self.place or 0]
                try:
                    power = sp.S.One if isinstance(count, Label) else self._jump(rule, sp.expand(count))[1]
                except UnsupportedError:
                    return False
                if not isinstance(count, Label) and count.xreplace(dict.fromkeys(rule.batches, 0)) < 0:
                    return False
                key = self.at(rule.target, count if isinstance(count, Label) else 0), rule.clock
                actual[key] = actual.get(key, 0) + rule.weight * power
        for edge in self._tails[tail]:
            count = sp.S(level if isinstance(edge.target, Tail) else edge.target[self.place or 0])
            key = tuple(map(sp.S, self.at(edge.target, count if isinstance(count, Label) else 0))), edge.clock
            power = sp.S.One if isinstance(count, Label) else z**count * edge.power
            expected[key] = expected.get(key, 0) + (edge.weight + edge.slope * level) * power
        actual = {(tuple(map(sp.S, phase)), clock): value for (phase, clock), value in actual.items()}
        return all(sp.expand(actual.get(key, 0) - expected.get(key, 0)) == 0 for key in {*actual, *expected})

    def _state_edges(self, state: State) -> Iterator[tuple[Edge, int | None]]:
        """Each edge with the level that it reaches in a tail; None stands for many."""
        for move in self._moves(state):
            yield self._edge(move.target, sp.S(move.weight), move.rule)
        for rule in (rule.put(self._values(state)) for rule in self.rules.rules if rule.batches):
            if rule.condition is not sp.false and rule.weight != 0:
                yield from self._batch_edges(rule, state)

    def _edge(self, target: State, weight: sp.Expr, rule: Rule) -> tuple[Edge, int | None]:
        node = self._node(target)
        level = self.level(target) if isinstance(node, Tail) else 0
        return Edge(node, weight, rule.clock, z**level), level

    def _batch_edges(self, rule: Rule, state: State) -> Iterator[tuple[Edge, int | None]]:
        """Small batches one size at a time, and all the large ones together."""
        if len(rule.batches) > 1:
            raise UnsupportedError(f"{rule.place}: two batches of unbounded size in one rule; `let` one be their sum")
        small, rest = [(sp.S.One, rule)], None
        if rule.batches:
            (batch,), law = rule.batches, self.rules.laws[rule.batches[0].name]
            late = Eventually(batch)
            applies, target = late(rule.condition) is sp.true, tuple(late(part) for part in rule.target)
            if applies and any(part.has(batch) for part in target):
                if self.place is None or any(sp.S(part).has(batch) for part in self.at(target, 0)):
                    raise UnsupportedError(f"{rule.place}: a batch makes another coordinate unbounded")
                tail, count = self.tail(checked_target(rule, state, self.at(target, 0))), target[self.place]
                least, power = self._jump(rule, sp.expand(count))
                late.level = max(late.level, int(sp.ceiling((self._first(tail) - least) / count.diff(batch))))
            sizes = masses(law, late.level)
            small = [(mass, rule.put({batch: k})) for k, mass in enumerate(sizes)]
            if applies and any(part.has(batch) for part in target):
                power -= sp.Add(*[mass * z ** count.xreplace({batch: k}) for k, mass in enumerate(sizes)])
                if (large := 1 - sp.Add(*sizes)) != 0:
                    yield Edge(tail, rule.weight * large, rule.clock, power / large), None
            elif applies:
                rest = (1 - sp.Add(*sizes), replace(rule, condition=sp.true, target=target))
        for mass, one in (*small, *([rest] if rest else [])):
            if one.condition is sp.true and mass != 0:
                yield self._edge(checked_target(one, state, one.target), one.weight * mass, one)

    def _explore(self) -> bool:
        """Find the nodes. False if a tail had to start higher, so that all must be found again."""
        edges: dict[State, list[Edge]] = {}
        graph: dict[State, set[State]] = {}
        start, _ = self._edge(self.rules.first, sp.S.One, Rule(sp.true, (), sp.S.One))
        waiting = [(start.target, self.level(self.rules.first) % _PERIOD if isinstance(start.target, Tail) else 0)]
        seen, self.fed = set(waiting), set()
        for node, residue in waiting:
            poll()
            if len(edges) > MAX_STATES:
                raise LimitError(f"there are more than {MAX_STATES} states to solve for")
            if isinstance(node, Tail):
                edges[node], reached = self._tails[node], list(self._from_tail(node, residue))
            else:
                found = list(self._state_edges(node))
                edges[node] = [edge for edge, _ in found]
                reached = [
                    (edge.target, k % _PERIOD) for edge, at in found for k in (range(_PERIOD) if at is None else [at])
                ]
            graph.setdefault(node, set()).update(target for target, _ in reached)
            waiting += [one for one in dict.fromkeys(reached) if one not in seen]
            seen.update(reached)
        self.edges = edges
        require_one_closed_class(closed_classes(graph))
        return self._clocks_stay_in_tails()

    def _from_tail(self, tail: Tail, residue: int) -> Iterator[tuple[State, int]]:
        for edge in self._tails[tail]:
            if not isinstance(edge.target, Tail):
                if isinstance(self._node(edge.target), Tail):  # a return to a fixed level needs a state of its own
                    self.first[self.tail(edge.target)] = self.level(edge.target) + 1
                    self._raised = True
                yield edge.target, 0
                continue
            for k in range(_PERIOD) if edge.unbounded else [residue + edge.jump]:
                yield edge.target, k % _PERIOD
            for level in range(max(self.first[tail] + edge.jump, 0), self._first(edge.target)):
                if edge.unbounded or (level - edge.jump) % _PERIOD == residue:
                    self.fed.add(self.at(edge.target, level))
                    yield self.at(edge.target, level), 0

    _raised = False

    def _clocks_stay_in_tails(self) -> bool:
        """While its clock runs, a tail must not lead to a boundary state: it starts higher until it does not."""
        for tail in self.tails:
            clock = self.clock(tail)
            for edge in self.edges[tail] if clock else ():
                if edge.clock:
                    continue
                if isinstance(edge.target, Tail):
                    levels = range(max(self.first[tail] + edge.jump, 0), self.first[edge.target])
                    landings = [self.at(edge.target, level) for level in levels]
                    falls = edge.jump < 0 and self.clock(edge.target) == clock
                else:
                    landings, falls = [], self.clock(edge.target) == clock
                if falls:
                    raise UnsupportedError(f"the count can fall while the clock {clock} runs")
                if any(state in self.edges and self.clock(state) == clock for state in landings):
                    self.first[tail] += 1
                    return False
        raised, self._raised = self._raised, False
        return not raised
