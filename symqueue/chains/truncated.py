"""Any chain in numbers: cut off, solved by sparse elimination, and solved again with the cut further out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from sympy.logic.boolalg import Boolean

from symqueue.algebra.budget import poll
from symqueue.chains.far_drift import FAR, levels_to_try, rises
from symqueue.chains.moves import Moves, compiled
from symqueue.chains.phases import with_phases
from symqueue.chains.ranges import indicator
from symqueue.chains.rules import Coordinate, Label, Rules, State, free_parameters
from symqueue.chains.solution import Solution, Unstable
from symqueue.chains.sparse_solver import stationary
from symqueue.chains.state_space import largest_constant, require_one_closed_class
from symqueue.chains.tables import Table
from symqueue.errors import DomainError, LimitError, UnsupportedError
from symqueue.methods import Derivation
from symqueue.notation import text

MAX_STATES, _MAX_MOVES = 1_000_000, 12_000_000
DIGITS = 12
_ENOUGH, _FIRST_CUT, _ROUNDING = 1e-16, 16, 2e-15


class Truncation:
    """The chain without the moves that pass `cuts`. `at_cut` has, for each coordinate, the states that lost a move.

    A lost move that carries one count over to another, as a gate does, leads to the start: it may be the only way on.
    """

    def __init__(self, rules: Rules, cuts: Sequence[int], most: int = MAX_STATES) -> None:
        self.rules, self.cuts = rules, list(cuts)
        self.moves = moves = Moves(rules, _largest_batch(rules, max(cuts)))
        self.states: list[State] = [rules.first]
        number, sources, targets, rates = {rules.first: 0}, [], [], list[float]()
        self.at_cut: list[set[int]] = [set() for _ in cuts]
        carrying = {
            (id(rule), k)
            for rule in rules.rules
            for k, x in enumerate(rules.coordinates)
            if rule.target[k].atoms(Coordinate) - {x}
        }
        floats: dict[Any, float] = {}
        for i, state in enumerate(self.states):
            if not i % 2048:
                poll()
                if len(self.states) > most or len(rates) > _MAX_MOVES:
                    raise LimitError(f"the truncated chain has more than {most:,} states or {_MAX_MOVES:,} transitions")
            for rule, target, weight in moves(state):
                if (j := number.get(target)) is None:
                    if beyond := [k for k, x in enumerate(target) if type(x) is int and x > cuts[k]]:
                        self.at_cut[beyond[0]].add(i)
                        if (id(rule), beyond[0]) not in carrying:
                            continue
                        j = 0
                    else:
                        j = number[target] = len(self.states)
                        self.states.append(target)
                if j != i:
                    if type(weight) is not int and isinstance(weight, sp.Basic):
                        weight = floats[weight] if weight in floats else floats.setdefault(weight, float(weight))
                    sources.append(i)
                    targets.append(j)
                    rates.append(float(weight))
        self.rates = sparse.csr_array((rates, (sources, targets)), shape=(len(self.states),) * 2)

    @property
    def is_whole(self) -> bool:
        return not any(self.at_cut)

    @property
    def cut(self) -> str:
        places = zip(self.rules.coordinates, self.cuts, self.at_cut, strict=True)
        return ", ".join(f"{x} = {cut}" for x, cut, lost in places if lost)

    @cached_property
    def solved(self) -> tuple[NDArray[np.float64], float]:
        """The stationary probabilities, and their relative error from rounding."""
        count, labels = connected_components(self.rates, connection="strong")
        rows, columns = self.rates.nonzero()
        closed = np.setdiff1d(np.arange(count), labels[rows[labels[rows] != labels[columns]]])
        cut = set(labels[[i for states in self.at_cut for i in states]])
        whole = [k for k in closed if k not in cut]
        require_one_closed_class([[self.states[int(np.argmax(labels == k))]] for k in whole[:2]])
        if len(closed) > 1:  # what the cut has closed might go on for ever
            raise Unstable("the chain has no single steady state: it is unstable, or has several closed classes")
        inside = np.flatnonzero(labels == closed[0])
        found, error = stationary(self.rates[inside][:, inside])
        probabilities = np.zeros(len(self.states))
        probabilities[inside] = found
        return probabilities, error + _ROUNDING

    def masses_at_cut(self) -> list[float]:
        return [float(self.solved[0][list(states)].sum()) for states in self.at_cut]

    def values(self, term: sp.Expr) -> NDArray[np.float64]:
        function = compiled(term, self.rules.coordinates)
        known: dict[Any, float] = {}

        def number(value: Any) -> float:
            if not isinstance(value, sp.Basic):
                return float(value)
            if value.has(Label):
                raise DomainError(f"{text(term)} computes with a label")
            return known[value] if value in known else known.setdefault(value, float(value))

        try:
            return np.array([number(function(state)) for state in self.states])
        except (OverflowError, TypeError):
            raise DomainError(f"{text(term)} is too large, or no real number, in some states") from None


def _largest_batch(rules: Rules, cut: int) -> int:
    """Larger batches are lumped together: either they pass the cut, or they are too rare to count."""
    laws = [law for law in rules.laws.values() if law.discrete]
    sizes = (size for size in range(32, cut, 16) if all(law.sf(size) < 1e-40 for law in laws))
    return next(sizes, cut + 1)


class Truncated(Solution):
    method, is_exact = "a truncated chain, in numbers", False

    def __init__(self, rules: Rules, most: int = MAX_STATES) -> None:
        self.rules, self.most = with_phases(rules), most
        self._chains: list[Truncation] = []
        self._start_beyond([part for rule in self.rules.rules for part in rule.parts])
        self._look_far()
        self.first = self._chains[0]

    def _look_far(self) -> None:
        """A small mass at the cut says nothing if the count drifts up again further out."""
        chain = self._chains[0]
        cuts, unbounded = list(chain.cuts), [k for k, lost in enumerate(chain.at_cut) if lost]
        for k in unbounded:
            states = [chain.states[i] for i in sorted(chain.at_cut[k])]
            for level in levels_to_try(self.rules, k, cuts[k], unbounded):
                if rises(chain.moves, states, k, level, chain.cuts):
                    if level == FAR:
                        x = self.rules.coordinates[k]
                        raise Unstable(f"the queue is unstable: for large {x} the mean drift is not downwards")
                    cuts[k] = 2 * level
                    break
        if cuts != chain.cuts:
            self._chains = [Truncation(self.rules, cuts, self.most)]

    def settled(self) -> Truncation:
        """The first truncation that is large enough. Raises if the queue is unstable."""
        return next(self.chains(_ENOUGH))

    def _start_beyond(self, parts: list[sp.Basic]) -> None:
        """The cuts must lie past every value that the rules or a question treat specially."""
        rules = self.rules
        least = [
            largest_constant(parts, x) + _FIRST_CUT + (0 if isinstance(first, Label) else int(first))
            for x, first in zip(rules.coordinates, rules.start, strict=True)
        ]
        last = self._chains[-1] if self._chains else None
        self._chains = [one for one in self._chains if one.is_whole or all(map(int.__ge__, one.cuts, least))]
        if not self._chains:
            self._chains.append(Truncation(rules, list(map(max, last.cuts, least)) if last else least, self.most))

    def chains(self, tolerance: float, doubled: bool = False) -> Iterator[Truncation]:
        """Ever larger truncations, from the first whose mass at the cut is below the tolerance."""
        for k in range(len(self._chains) + 40):
            if k == len(self._chains):
                self._chains.append(self._larger(self._chains[-1], tolerance, doubled))
            if sum(self._chains[k].masses_at_cut()) <= tolerance:
                yield self._chains[k]

    def _larger(self, chain: Truncation, tolerance: float, doubled: bool) -> Truncation:
        masses, cuts = chain.masses_at_cut(), []
        for cut, mass, lost in zip(chain.cuts, masses, chain.at_cut, strict=True):
            if sum(masses) <= tolerance:
                growth = 2 if doubled else 1.25
            else:  # as far as a geometric tail would need
                growth = (
                    1
                    if mass < tolerance / 10
                    else min(2.5, max(1.25, 1.1 * np.log(tolerance) / np.log(min(mass, 0.5))))
                )
            cuts.append(int(cut * growth) if lost else cut)
        steady = [sum(one.masses_at_cut()) for one in self._chains[-3:]]
        rising = len(steady) == 3 and steady[2] > 0.7 * steady[0] > 1e-6
        where = f"with the cut at {chain.cut}"
        if rising and len(chain.states) > 20_000:
            raise Unstable(f"the queue is unstable: {where}, the mass there is {max(masses):.2g} and does not fall")
        try:
            return Truncation(self.rules, cuts, self.most)
        except LimitError as error:
            if sum(masses) <= tolerance:
                raise
            raise LimitError(
                f"{error}; {where} the mass there is {sum(masses):.2g}, so the queue may be unstable"
            ) from None

    def estimate(self, term: sp.Expr, strict: bool = False) -> tuple[float, float]:
        """E[term] and its estimated error. If `strict`, the mass at the cut is below 1e-30, and the cut is doubled."""
        if symbols := free_parameters(term):
            raise UnsupportedError(f"this queue is solved in numbers only, so {symbols[0]} needs a value")
        self._start_beyond([term])
        earlier: list[tuple[float, int]] = []
        for chain in self.chains(1e-30 if strict else _ENOUGH, doubled=strict):
            (probabilities, rounding), values = chain.solved, chain.values(term)
            value, size = float(probabilities @ values), float(probabilities @ abs(values))
            if chain.is_whole:
                return value, rounding * size
            reach = max(cut for cut, lost in zip(chain.cuts, chain.at_cut, strict=True) if lost)
            before = [old for old, cut in earlier if not strict or 2 * cut <= reach]
            if before and abs(value - before[-1]) <= 10.0 ** -(DIGITS + 1) * size:
                return value, abs(value - before[-1]) + rounding * size
            if len(earlier) > 5 and abs(value) > 2 * abs(earlier[-1][0]) > 4 * abs(earlier[-2][0]):
                break
            earlier.append((value, reach))
        raise LimitError(f"the mean of {text(term)} does not settle as the cut moves out: it may be infinite")

    def raw(self, f: sp.Expr, event: Boolean) -> sp.Expr:
        return sp.Float(self.estimate(indicator(event, f))[0], 17)

    def table(self, count: sp.Expr) -> Table:
        chain = next(self.chains(1e-32))
        probabilities, rounding = chain.solved
        masses = np.bincount(chain.values(count).astype(np.intp), probabilities).astype(float)
        return Table(masses, rounding, 1e3 * sum(chain.masses_at_cut()))

    def finish(self, raw: sp.Expr) -> sp.Expr:
        return sp.Float(raw, 15) if raw.is_number else raw

    @property
    def steps(self) -> Derivation:  # type: ignore[override]
        steps, chain = Derivation(), self.settled()
        if not chain.is_whole:
            steps.note(f"Cut the chain off at {chain.cut}, where the mass is {sum(chain.masses_at_cut()):.1e}")
        steps.note(f"Solve the balance equations of {len(chain.states):,} states by sparse elimination")
        if not chain.is_whole:
            steps.note(f"Move the cut out until a result no longer changes in {DIGITS + 1} digits")
        return steps
