"""Choosing the solver that a set of rules allows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in, z
from symqueue.chains.birth_death import BirthDeath, stopped_at_zeros
from symqueue.chains.finite import FiniteChain
from symqueue.chains.generating import GeneratingFunctions
from symqueue.chains.inside_factor import InsideCoefficient
from symqueue.chains.levels import MAX_STATES, Levels
from symqueue.chains.moment_equations import MomentEquations
from symqueue.chains.moves import with_batches_listed
from symqueue.chains.phases import phases_of, with_phases, without_exponential_clocks
from symqueue.chains.ranges import indicator
from symqueue.chains.rules import Label, Rules
from symqueue.chains.solution import Solution
from symqueue.chains.state_space import largest_constant, reach
from symqueue.chains.sums import WRITTEN_OUT_IN_NUMBERS
from symqueue.errors import LimitError, OutOfTime, SymqueueError, UndecidedError, UnsupportedError
from symqueue.laws import Gamma
from symqueue.methods import Derivation

if TYPE_CHECKING:
    from symqueue.chains.truncated import Truncated

NO_METHOD = (UnsupportedError, LimitError, UndecidedError)
_MANY_ROOTS, _FEW_STATES = 3, 10_000


def solve(rules: Rules) -> Solution:
    """The exact solution if there is one, and else, for numbers, that of a truncated chain."""
    try:
        return exact_solution(rules)
    except OutOfTime:
        raise
    except NO_METHOD as error:
        return in_numbers(rules, error)


def in_numbers(rules: Rules, why: SymqueueError) -> Truncated:
    """`why` is what stopped an exact solver."""
    from symqueue.chains.truncated import Truncated

    if not rules.is_numeric:
        raise needing_numbers(rules, why)
    try:
        solution = Truncated(without_exponential_clocks(rules))
    except UnsupportedError as error:
        raise UnsupportedError(f"there is no exact result, as {why}; and none in numbers, as {error}") from None
    solution.settled()
    return solution


def needing_numbers(rules: Rules, why: SymqueueError) -> SymqueueError:
    numbers, laws = ", ".join(map(str, rules.parameters)), ", ".join(map(str, laws_in(*rules.parts)))
    kind = LimitError if isinstance(why, LimitError) else UnsupportedError
    clocks = {name: law for name, law in rules.laws.items() if not law.discrete}
    for name, law in clocks.items():
        if not phases_of(law) and not laws_in(law.lst(z)) and not isinstance(law, Gamma):
            return kind(
                f"there is no result in symbols, as {why}; as {name} is not of phase type, numbers may allow only a"
                " simulation"
            )
    named = "laws of phase type" if all(not law.discrete for law in laws_in(*rules.parts)) else "named laws"
    needed = [*([f"numbers for {numbers}"] if numbers else []), *([f"{named} for {laws}"] if laws else [])]
    return kind(f"there is no result in symbols, as {why}; with {' and '.join(needed)} there is one in numbers")


def exact_solution(rules: Rules) -> Solution:
    reasons: list[SymqueueError] = []
    for solver in _solvers(with_batches_listed(without_exponential_clocks(rules))):
        try:
            return solver()
        except OutOfTime:
            raise
        except NO_METHOD as error:
            reasons.append(error)
    raise reasons[0]


def _solvers(rules: Rules) -> Iterator[Callable[[], Solution]]:
    if (rates := _birth_and_death(rules)) is not None:
        largest = largest_constant([part for rule in rules.rules for part in rule.parts], rules.coordinates[0])
        if largest > WRITTEN_OUT_IN_NUMBERS // 4 and rules.is_numeric:
            raise LimitError("the chain is too long for exact numbers")
        if rules.bounds or largest > 12 or not reach(rules, 40)[1]:
            yield partial(BirthDeath, rules.coordinates[0], *rates, rules.assume, rules.start[0])
    if rules.bounds:
        names = ", ".join(map(str, rules.bounds))
        why = f"only in birth and death can a bound such as {names} stay a symbol"
        for x in rules.bounds:
            if any(
                part - n == x for rule in rules.rules for part, n in zip(rule.target, rules.coordinates, strict=True)
            ):
                why += f' (a batch of random size needs a law: let {x} = GeneralDiscrete("{x}"))'
        yield partial(_refuse, why)
        return
    yield partial(_by_levels, rules)
    if any(rule.clock for rule in rules.rules):
        yield lambda: _by_levels(with_phases(rules))


def _attempt(find: Callable[[], Any]) -> Any:
    try:
        return find()
    except OutOfTime:
        raise
    except SymqueueError:
        return None


def _refuse(why: str) -> Solution:
    raise UnsupportedError(why)


def _birth_and_death(rules: Rules) -> tuple[sp.Expr, sp.Expr] | None:
    (n, *others), rates = rules.coordinates, {1: sp.S.Zero, -1: sp.S.Zero, 0: sp.S.Zero}
    if others or any(part.has(Label) for part in rules.parts):
        return None
    for rule in rules.rules:
        fixed = [
            c.rhs if c.lhs == n else c.lhs
            for c in sp.And.make_args(rule.condition)
            if isinstance(c, sp.Eq) and n in c.args
        ]
        target = rule.target[0]
        if isinstance(target, sp.Max) and set(target.args) == {0, n - 1}:
            jump, condition = sp.S.NegativeOne, sp.And(rule.condition, n >= 1)
        elif isinstance(target, sp.Min) and n + 1 in target.args and len(target.args) == 2 and rules.start[0] == 0:
            jump, condition = sp.S.One, sp.And(rule.condition, n < sp.Add(*target.args) - n - 1)
        else:
            jump, condition = sp.expand((target - n).xreplace({n: fixed[0]} if fixed else {})), rule.condition
        if rule.clock or rule.batches or jump not in rates:
            return None
        rates[int(jump)] += indicator(condition, stopped_at_zeros(rule.weight, n, up=jump == 1))
    return rates[1], rates[-1]


def _by_levels(rules: Rules) -> Solution:
    seen, complete, _ = reach(rules, 2 * MAX_STATES)
    sizes = [len({state[place] for state in seen}) for place in range(len(rules.coordinates))]
    if complete:
        try:
            return FiniteChain(Levels(rules, None))
        except UnsupportedError:
            if not any(rule.batches for rule in rules.rules):
                raise
    place = sizes.index(max(sizes))
    try:
        levels = Levels(rules, place)
    except LimitError as error:
        if "phases" in str(error):
            raise UnsupportedError(
                f"beside {rules.coordinates[place]}, the other coordinates are unbounded or take too many values"
            ) from None
        raise
    if not levels.tails:
        return FiniteChain(levels)
    if sum(any(edge.slope != 0 for edge in levels.edges[tail]) for tail in levels.tails) > 1:
        return MomentEquations(levels)
    try:
        return GeneratingFunctions(levels)
    except UnsupportedError as error:
        if not any(edge.slope != 0 for tail in levels.tails for edge in levels.edges[tail]):
            raise
        try:
            return MomentEquations(levels)
        except UnsupportedError:
            raise error from None


class Chain(Solution):
    """The best solution of the rules. With numbers, what an exact solver cannot answer is found by truncation."""

    def __init__(self, rules: Rules) -> None:
        self.rules, self.best = rules, solve(rules)
        self.method, self.stability, self.roots = self.best.method, self.best.stability, self.best.roots
        self.conditions, self.is_exact = self.best.conditions, self.best.is_exact

    def __reduce__(self) -> tuple[Any, ...]:
        return Chain, (self.rules,)

    @property
    def steps(self) -> Derivation:  # type: ignore[override]
        return self.best.steps

    def truncated(self, why: SymqueueError) -> Truncated:
        if "_truncated" not in vars(self):
            self._truncated = in_numbers(self.rules, why) if self.is_exact else self.best
        return self._truncated  # type: ignore[return-value]

    @cached_property
    def _plainer(self) -> Truncated | None:
        """An exact number in many roots has thousands of terms, so a small truncated chain serves better."""
        from symqueue.chains.truncated import Truncated

        if len(self.roots) >= _MANY_ROOTS and self.rules.is_numeric:
            return _attempt(lambda: Truncated(without_exponential_clocks(self.rules), _FEW_STATES))
        return None

    def raw(self, f: sp.Expr, event: Boolean) -> sp.Expr:
        if self._plainer is not None and (found := _attempt(partial(self._plainer.raw, f, event))) is not None:
            return found
        try:
            return self.best.raw(f, event)
        except OutOfTime:
            raise
        except NO_METHOD as error:
            if not self.is_exact:
                raise
            return self.truncated(error).raw(f, event)

    def table(self, count: sp.Expr) -> Any:
        if not self.rules.is_numeric:
            return None
        try:
            if self.is_exact and not self.best.expect(z**count).has(sp.Sum, sp.Integral, InsideCoefficient):
                return None
        except NO_METHOD:
            pass
        try:
            return self.truncated(UnsupportedError("its transform is not inverted")).table(count)
        except UnsupportedError:
            return None

    def finish(self, raw: sp.Expr) -> sp.Expr:
        if not raw.has(sp.Float):
            return self.best.finish(raw)
        exact = {x: sp.Rational(x) for x in raw.atoms(sp.Float)}
        return self.best.finish(raw.xreplace(exact)).evalf(15) if self.is_exact else self.best.finish(raw)
