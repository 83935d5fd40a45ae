"""Where probability flows from each node, and where the time is spent, with every clock integrated out.

The unknown of a node without a clock is its probability. That of a node with a clock is the rate at which the clock
starts afresh there. While it runs the chain moves through nodes that it cannot visit twice, so the probability of
being at each at time t is a sum of terms c t^k exp(-a t). Averaging over the clock's law turns each term into a
derivative of its transform at a. In a tail a depends on z, and so counts the arrivals.
"""

from __future__ import annotations

from math import factorial
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import z
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.limits import value_at
from symqueue.algebra.tidy import tidy
from symqueue.chains.forms import Form, combination
from symqueue.chains.levels import Edge, Levels, Tail
from symqueue.chains.rules import State, shown
from symqueue.chains.state_space import components
from symqueue.errors import UnsupportedError

Density = dict[tuple[int, int], Fraction]
"""The coefficient of t^k exp(-a t), by the number of a among the distinct rates and by k."""


class Flows:
    """For one unit of a node's unknown: `net` is the flow into each node, less the node's own flow out, and `time`
    the probability in each. Entries for a tail are generating functions. `slopes` are the parts of a tail's rates
    that are proportional to the level. `returns` are the flows from a tail to a fixed level, which need z = 1.
    """

    def __init__(self, field: Field, levels: Levels) -> None:
        self.field, self.levels = field, levels
        self._rates: list[Fraction] = []
        self._averages: dict[tuple[str, int, int, bool], Fraction] = {}
        self.net: dict[State, Form] = {}
        self.time: dict[State, Form] = {}
        self.slopes: dict[Any, Form] = {}
        self.returns: dict[State, Form] = {}
        self._order = self._sorted_within_clocks()
        for node, edges in levels.edges.items():
            if levels.clock(node):
                self._with_clock(node)
                continue
            flows = [(field(edge.weight), node, edge) for edge in edges]
            self._record(node, flows, field(sp.Add(*[edge.weight for edge in edges])))
            self.time[node] = {node: field.one}
            if sloped := [edge for edge in edges if edge.slope != 0]:
                if not all(isinstance(edge.target, Tail) for edge in sloped):
                    raise UnsupportedError("the rate of a return to a fixed level grows with the count")
                changes = [
                    [(field(e.slope), {e.target: field(e.power)}), (-field(e.slope), {node: field.one})] for e in sloped
                ]
                self.slopes[node] = combination(field, (part for pair in changes for part in pair))

    def _record(self, node: State, flows: list[tuple[Fraction, State, Edge]], out: Fraction) -> None:
        field, net, returns = self.field, [(-out, {node: self.field.one})], list[tuple[Fraction, Form]]()
        for amount, source, edge in flows:
            if isinstance(source, Tail) and not isinstance(edge.target, Tail):
                total = field(value_at(field.express(amount), z, sp.S.One, -1, field.assumptions))
                (returns if isinstance(node, Tail) else net).append((total, {edge.target: field.one}))
            else:
                net.append((amount, {edge.target: field(edge.power)}))
        self.net[node], self.returns[node] = combination(field, net), combination(field, returns)

    def _continues(self, node: State, edge: Edge) -> bool:
        return not edge.clock and self.levels.clock(edge.target) == self.levels.clock(node)

    def _sorted_within_clocks(self) -> list[State]:
        levels = self.levels
        graph = {
            node: [edge.target for edge in edges if self._continues(node, edge)]
            for node, edges in levels.edges.items()
            if levels.clock(node)
        }
        for node in graph:
            if any(edge.slope != 0 for edge in levels.edges[node]):
                raise UnsupportedError(f"a rate grows with the count while the clock {levels.clock(node)} runs")
        found = components(graph)
        for first, *others in found:
            if others:
                clock = levels.clock(first)
                raise UnsupportedError(f"the chain can come back to {shown(first)} while the clock {clock} runs")
        return [nodes[0] for nodes in reversed(found)]

    def _with_clock(self, start: State) -> None:
        field, levels = self.field, self.levels
        clock = str(levels.clock(start))
        arriving: dict[State, list[tuple[Fraction, Any]]] = {}
        flows, time = [], {}
        for node in self._order[self._order.index(start) :]:
            if node != start and node not in arriving:
                continue
            edges = levels.edges[node]
            leaving = [e.weight * (1 - (e.power if e.target == node else 0)) for e in edges if not e.clock]
            a = self._numbered(field(sp.Add(*leaving)))
            density = {(a, 0): field.one} if node == start else self._delayed(combination(field, arriving[node]), a)
            rung, spent = (
                field.ring.dot((c, self._average(clock, b, k, at_ring)) for (b, k), c in density.items())
                for at_ring in (True, False)
            )
            time[node] = spent
            for edge in edges:
                if not self._continues(node, edge):
                    flows.append(((rung if edge.clock else spent) * field(edge.weight), node, edge))
                elif edge.target != node:
                    arriving.setdefault(edge.target, []).append((field(edge.weight * edge.power), density))
        self._record(start, flows, field.one)
        self.time[start] = {node: value for node, value in time.items() if value}

    def _numbered(self, rate: Fraction) -> int:
        for number, other in enumerate(self._rates):
            if self.field.is_zero(rate - other):
                return number
        self._rates.append(rate)
        return len(self._rates) - 1

    def _delayed(self, density: Density, a: int) -> Density:
        """The convolution with exp(-a t)."""
        field, parts = self.field, []
        for (b, k), c in density.items():
            if a == b:
                parts.append((c, {(a, k + 1): field.one / (k + 1)}))
                continue
            gap = self._rates[b] - self._rates[a]
            terms = {(b, i): -(gap**i) / factorial(i) for i in range(k + 1)} | {(a, 0): field.one}
            parts.append((c * factorial(k) / gap ** (k + 1), terms))
        return combination(field, parts)

    def _average(self, clock: str, a: int, k: int, at_ring: bool) -> Fraction:
        """E[S^k exp(-a S)] at the ring; else the integral of t^k exp(-a t) P(S > t)."""
        key, field, rate = (clock, a, k, at_ring), self.field, self._rates[a]
        if key not in self._averages:
            law, x = self.levels.rules.laws[clock], sp.Dummy("x", positive=True)
            if not rate:
                value = field(law.moment(k)) if at_ring else field(law.moment(k + 1)) / (k + 1)
            elif at_ring:
                value = field(law.lst(x).diff(x, k).xreplace({x: tidy(field, rate)})) * (-1) ** k
            else:  # by parts
                before = self._average(clock, a, k - 1, False) * k if k else field.one
                value = (before - self._average(clock, a, k, True)) / rate
            self._averages[key] = value
        return self._averages[key]
