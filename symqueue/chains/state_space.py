"""The states that the rules reach, and the faults that show in them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any, TypeVar

import sympy as sp

from symqueue.algebra.budget import poll
from symqueue.algebra.field import Field
from symqueue.chains.moves import Move, Moves
from symqueue.chains.ranges import gaps
from symqueue.chains.rules import Label, Rules, State, put, shown
from symqueue.errors import DomainError
from symqueue.notation import text

Node = TypeVar("Node", bound=Hashable)
_FIRST_LOOK, _LONGEST_LOOK = 600, 30_000


@dataclass(frozen=True)
class Survey:
    """The states nearest to the start, with their moves. `conditions` keep symbolic rates and shares in range."""

    moves: dict[State, list[Move]]
    complete: bool
    applied: set[str]
    conditions: tuple[Any, ...]


def reach(rules: Rules, most: int) -> tuple[dict[State, list[Move]], bool, set[str]]:
    moves = Moves(rules)
    waiting, seen, found = [rules.first], {rules.first}, {}
    for state in islice(waiting, most):
        poll()
        found[state] = moves(state)
        for move in found[state]:
            if move.target not in seen:
                seen.add(move.target)
                waiting.append(move.target)
    return found, len(found) == len(seen), moves.applied


def largest_constant(parts: Iterable[sp.Basic], coordinate: sp.Symbol) -> int:
    """Roughly the largest value at which a formula treats the coordinate specially."""
    found = [0]
    for part in parts:
        for gap in (*gaps(part), *(one for one in part.atoms(sp.Add) if one.is_polynomial(coordinate))):
            slope, constant = gap.diff(coordinate), gap.as_coeff_Add()[0]
            if slope.is_number and slope != 0 and constant * slope < 0:
                found.append(int(abs(constant / slope)))
            elif gap.has(coordinate) and constant < 0 and not slope.is_number and not gap.atoms(sp.Pow, sp.Function):
                found.append(int(-constant))
    return max(found)


def survey(rules: Rules) -> Survey:
    """Look at the states near the start, far enough to pass every bound if that is cheap. Bounds must be numbers."""
    parts = [part for rule in rules.rules for part in rule.parts]
    most = _FIRST_LOOK + 8 * max(largest_constant(parts, x) for x in rules.coordinates)
    moves, complete, applied = reach(rules, min(most, _LONGEST_LOOK))
    made = {part for rule in rules.rules for part in (*rule.target, *rules.start)}
    if not complete and any(rule.place not in applied and rule.condition.atoms(Label) <= made for rule in rules.rules):
        moves, complete, applied = reach(rules, _LONGEST_LOOK)
    conditions = _check_weights(rules, moves)
    graph = {state: [move.target for move in out] for state, out in moves.items()}
    require_one_closed_class([one for one in closed_classes(graph) if one[0] in moves])
    return Survey(moves, complete, applied, conditions)


def _check_weights(rules: Rules, moves: Mapping[State, list[Move]]) -> tuple[Any, ...]:
    field, needed, seen = Field(rules.assume), dict[Any, None](), set()
    batched = {rule.place for rule in rules.rules if rule.batches}

    def require(value: sp.Expr, move: Move, message: str) -> None:
        signs = field.signs(field(value))
        if signs == {-1}:
            raise move.rule.error(message)
        if signs is None or -1 in signs:
            factors = [one for one in sp.Mul.make_args(sp.factor(value)) if field.signs(field(one)) != {1}]
            terms = sp.Add.make_args(sp.expand(sp.Mul(*factors)))
            down = -sp.Add(*[term for term in terms if term.as_coeff_Mul()[0] < 0])
            needed[sp.Le(down, sp.Add(*terms, down)) if down else sp.Ge(value, 0)] = None

    for state, out in moves.items():
        if (kind := tuple((id(move.rule), move.weight) for move in out)) in seen or not out:
            continue
        seen.add(kind)
        where, timed = f"in the state {shown(state)}", [move for move in out if move.rule.clock]
        if other := next((move for move in timed if move.rule.clock != timed[0].rule.clock), None):
            clocks = f"{timed[0].rule.clock} and {other.rule.clock}"
            raise other.rule.error(f"two clocks run {where}, {clocks}; only one may (an exponential one can be a rate)")
        shares = out if rules.discrete else timed
        symbolic = [move for move in out if isinstance(move.weight, sp.Basic) and len(seen) < 50]
        for move in (move for move in symbolic if move.rule.place not in batched):
            require(move.weight, move, f"{where} the rate or probability is negative: {text(move.weight)}")
        if shares:
            total = sp.Add(*[sp.S(move.weight) for move in shares])
            message = f"{where} the probabilities sum to {text(field.express(field(total)))}"
            if rules.discrete:
                require(field.express(1 - field(total)), shares[-1], f"{message}, which is more than 1")
            elif not field.is_zero(field(total) - 1):
                raise shares[-1].rule.error(f"{message} when {timed[0].rule.clock} rings, and not to 1")
    return tuple(_essential(list(needed), rules.assume))


def _essential(conditions: list[Any], assume: Sequence[Any]) -> list[Any]:
    """Without those that the others imply."""
    for condition in sorted(conditions, key=sp.count_ops, reverse=True):
        others = [other for other in conditions if other != condition]
        if condition is sp.true or Field([*assume, *others]).oracle.decide(condition):
            conditions = others
    return conditions


def validated(rules: Rules, optional: Iterable[str] = ()) -> Rules:
    """The rules with the conditions that their weights need. Symbolic bounds are tried at small values.

    `optional` has the places of rules that values given for parameters may have switched off.
    """
    applied: set[str] = set()
    needed: Counter[Any] = Counter()
    trials = small_bounds(rules)
    for values in trials:
        try:
            found = survey(rules.put(values) if values else rules)
        except DomainError as error:
            given = ", ".join(f"{symbol} = {value}" for symbol, value in values.items())
            raise DomainError(f"{error} (with {given}; `assume` can rule that out)" if values else str(error)) from None
        applied |= found.applied
        needed.update(found.conditions)
    made = {part for rule in rules.rules for part in (*rule.target, *rules.start)}
    idle = [rule for rule in rules.rules if rule.place not in applied]
    excused = not set(optional).isdisjoint(rule.place for rule in rules.rules)
    tested = {label for rule in rules.rules for label in rule.condition.atoms(Label)}
    for rule in idle:
        if stray := sorted(rule.condition.atoms(Label) - made, key=str):
            raise rule.error(f"this rule never applies: no rule leads to a state with the label {stray[0]}")
    for rule in rules.rules:
        for label in (part for part in rule.target if isinstance(part, Label) and part not in tested):
            after = [move.target for state, out in found.moves.items() if label in state for move in out]
            if rule.place in applied and all(label in state for state in after):
                raise rule.error(f"no rule leads on from the label {label}: is it mistyped?")
    if idle and not excused:
        reached = ", ".join(shown(state) for state in islice(found.moves, 4))
        raise idle[0].error(f"this rule never applies: it matches none of the states that are reached, {reached}, ...")
    always = [condition for condition, count in needed.items() if count == len(trials)]
    return replace(rules, assume=tuple(dict.fromkeys((*rules.assume, *always))))


def small_bounds(rules: Rules) -> list[dict[sp.Symbol, int]]:
    """Small values of the symbolic bounds that meet the assumptions, in each of a few orders."""
    bounds = rules.bounds
    if not bounds:
        return [{}]
    found: dict[tuple[bool, ...], dict[sp.Symbol, int]] = {}
    for choice in islice(product((4, 7, 2, 12, 1, 30), repeat=len(bounds)), 1500):
        values = dict(zip(bounds, choice, strict=True))
        if all(put(condition, values) is not sp.false for condition in rules.assume):
            found.setdefault(tuple(a <= b for a, b in product(choice, repeat=2)), values)
    if not found:
        raise DomainError(f"no small values of {', '.join(map(str, bounds))} meet the assumptions: give them numbers")
    return list(found.values())[:4]


def components(graph: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components, each after all that it leads to (Tarjan). A node may lack an entry."""
    low: dict[Node, float] = {}
    stack: list[Node] = []
    found = []
    for root in graph:
        path = [] if root in low else [(root, iter(graph[root]), len(stack))]
        if path:
            low[root] = len(stack)
            stack.append(root)
        while path:
            node, others, position = path[-1]
            for other in others:
                if other not in low:
                    low[other] = len(stack)
                    path.append((other, iter(graph.get(other, ())), len(stack)))
                    stack.append(other)
                    break
                low[node] = min(low[node], low[other])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                if low[node] == position:
                    found.append(stack[position:])
                    del stack[position:]
                    low.update(dict.fromkeys(found[-1], float("inf")))
    return found


def closed_classes(graph: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    classes = [(nodes, set(nodes)) for nodes in components(graph)]
    return [nodes for nodes, inside in classes if all(inside.issuperset(graph.get(node, ())) for node in nodes)]


def require_one_closed_class(classes: Sequence[Sequence[Any]]) -> None:
    if len(classes) > 1:
        a, b = (shown(min(nodes, key=lambda node: (len(str(node)), str(node)))) for nodes in classes[:2])
        raise DomainError(
            f"there are several closed classes, so no single steady state: {a} and {b} never lead to each other"
        )
