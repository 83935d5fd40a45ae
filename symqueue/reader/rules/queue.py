"""A queue given by its rules, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in, z
from symqueue.algebra.budget import time_budget
from symqueue.algebra.exact import exact_order
from symqueue.chains.evaluable import plain
from symqueue.chains.law import ChainLaw
from symqueue.chains.passage import time_until
from symqueue.chains.rules import Coordinate, free_parameters, put, shown
from symqueue.chains.solution import Unstable, transform_domain
from symqueue.chains.solve import NO_METHOD, Chain
from symqueue.chains.state_space import reach, small_bounds, survey
from symqueue.chains.values import ChainValue
from symqueue.errors import DomainError, OutOfTime, SymqueueError
from symqueue.laws import General, GeneralDiscrete, Law
from symqueue.methods import Derivation
from symqueue.models.base import Model
from symqueue.notation import escape_text, text
from symqueue.reader.rules.lines import WORD, lines_of
from symqueue.reader.rules.meaning import bounds_in, names_of, require_sense, rules_of, state_of


def from_rules(text: str, let: Any = ()) -> RuleQueue:
    """The queue that these states and transitions define. `let` has definitions such as "mu = 3".

    >>> queue = from_rules('''
    ...     states (n) from (0)
    ...     (n) -> (n + 1) at lambda
    ...     (n) -> (n - 1) after S if n >= 1
    ... ''', let=["lambda = 1/2", "S = Deterministic(1)"])
    >>> queue.law("n").mean, queue.probability("n = 0")
    (3/4, 1/2)
    """
    return RuleQueue(text, let)


@lru_cache(maxsize=8)
def _model(text: str, let: tuple[str, ...], place: str) -> RuleQueue:
    return RuleQueue(text, let, place)


def model_of(text: str, let: Any = (), place: str = "") -> RuleQueue:
    """As `from_rules`, but solved once for all the checks that differ in definitions which the rules do not use."""
    names = names_of(lines_of(text, place), let)
    used = names.used_by(_without_comments(text))
    return _model(text, tuple(one for name, one in names.definitions.items() if name in used), place)


def _without_comments(text: str) -> str:
    return " ".join(line.partition("#")[0] for line in text.splitlines())


class RuleQueue(Model):
    """See `from_rules`. Formulas and conditions are text in the coordinates, labels and parameters."""

    def __init__(self, text: str, let: Any = (), place: str = "") -> None:
        self.text, self._lines = text, lines_of(text, place)
        self._names = names_of(self._lines, let)
        self.rules = rules_of(self._lines, self._names)
        if self.rules.is_numeric:
            with suppress(*NO_METHOD):
                _ = self.chain

    @cached_property
    def _solved(self) -> Chain | SymqueueError:
        try:
            return Chain(self.rules)
        except OutOfTime:
            raise
        except NO_METHOD as error:
            return error
        except Unstable as error:
            raise Unstable(f"{error}{self._condition_in_symbols()}") from None

    @property
    def chain(self) -> Chain:
        if isinstance(self._solved, SymqueueError):
            raise self._solved
        return self._solved

    @property
    def is_solved(self) -> bool:
        return isinstance(self._solved, Chain)

    def uses(self, name: str) -> bool:
        """Whether the rules depend on a name."""
        return name in self._names.used_by(_without_comments(self.text)) or not WORD.fullmatch(name)

    def _condition_in_symbols(self) -> str:
        """The condition for stability without the numbers that were given for rates and laws."""
        shapes = " ".join(
            " ".join([*line.source, *line.target, line.clauses.get("if", "")]) for line in self._lines.rules
        )
        kept = self._names.used_by(shapes + " ".join(self._lines.start))
        lines = replace(self._lines, let=[], assume=[])
        if self._names.values or self._names.definitions.keys() - kept:
            with suppress(SymqueueError), time_budget(5):
                names = names_of(lines, [one for name, one in self._names.definitions.items() if name in kept])
                if (condition := Chain(rules_of(lines, names)).stability) is not sp.true:
                    return f"; it needs {text(condition)}"
        return ""

    @property
    def stability(self) -> Boolean:  # type: ignore[override]
        """The condition for a steady state."""
        return self.chain.stability

    @property
    def conditions(self) -> tuple[Boolean, ...]:  # type: ignore[override]
        """What the symbols must satisfy, with stability if that is known."""
        return self.chain.conditions if self.is_solved else self.rules.assume

    @property
    def roots(self) -> tuple[sp.Expr, ...]:
        """The named roots of the kernel that results are written in."""
        return self.chain.roots

    @property
    def counts(self) -> list[str]:
        """The coordinates that are numbers in every state."""
        return [name for name, labels in self._names.labels.items() if not labels]

    def law(self, count: str) -> Law:
        """The stationary law of a coordinate, or of a whole-number formula such as "m + n" or "max(n - c, 0)"."""
        value = self._formula(count)
        if not value.has(Coordinate):
            raise DomainError(f"{count} has none of the coordinates {', '.join(self._names.coordinates)}")
        small = dict.fromkeys(free_parameters(value), 3) | small_bounds(self.rules)[0]
        for state in reach(self.rules.put(small_bounds(self.rules)[0]), 60)[0]:
            number = put(value, small | dict(zip(self.rules.coordinates, state, strict=True)))
            if not (number.is_Integer and number >= 0):
                raise DomainError(f"{count} is no count: it is {number} in the state {shown(state)}")
        return ChainLaw(self.chain, value, f"law({count!r})")

    def probability(self, event: str) -> sp.Expr:
        """The stationary probability of comparisons such as "n = 0, server = away"."""
        return self.expectation("1", event)

    def expectation(self, formula: str, on: str | None = None) -> sp.Expr:
        """E[formula], or with `on`, the part of it from the states where that holds: E[formula; on]."""
        return self.chain.expect(*self._term(formula, on))

    def time_until(self, event: str, start: Any = None) -> Law:
        """The time until the event first holds, from a state in which any clock starts afresh."""
        rules = self.rules if start is None else replace(self.rules, start=state_of(start, self._names))
        (_, condition), symbols = self._term("1", event), free_parameters(*rules.start)
        if open_ := {*symbols, *free_parameters(condition)} - set(self.rules.parameters):
            raise DomainError(f"the start and the event of a passage need a number for {min(map(str, open_))}")
        if (
            not rules.bounds
            and not any(survey(rules).moves[rules.first])
            and put(condition, dict(zip(rules.coordinates, rules.start, strict=True))) is not sp.true
        ):
            raise DomainError(f"no rule leads on from {start}")
        return time_until(rules, condition, self.conditions, f"time_until({event!r}, start={start!r})")

    def derivation(self, quantity: str | None = None) -> Derivation:
        """The steps to the stationary law; with a count such as "n", on to its generating function and mean."""
        steps = Derivation(self.chain.steps)
        if quantity is not None:
            law = self.law(quantity)
            with suppress(*NO_METHOD):
                steps.step(f"Add up the states: the generating function of {quantity}", law.pgf(z), "G(z)")
            steps.step(f"The mean of {quantity}", law.mean, "G'(1)")
        return steps

    def simulate(self, events: int = 200_000, seed: int = 0) -> Run:  # type: ignore[override]
        """One seeded run of the rules, which shares nothing with the solvers."""
        from symqueue.chains.simulation import simulate

        if unknown := [*self.rules.parameters, *laws_in(*self.rules.parts)]:
            raise DomainError(f"a simulation needs numbers and named laws in place of {', '.join(map(str, unknown))}")
        if isinstance(events, bool) or not isinstance(events, int) or events < 1000:
            raise DomainError(f"a simulation needs a whole number of at least 1000 events, not {events!r}")
        return Run(self, simulate(self.rules, events, seed))

    def diagram(self, levels: int = 5, *, ax: Any = None) -> Any:
        """Draw the transitions among the first few levels with Matplotlib, and return the axes."""
        from symqueue.chains.diagram import draw

        return draw(self.rules, exact_order(levels, "the number of levels", least=1), ax)

    def _formula(self, formula: str) -> sp.Expr:
        value = self._names.formula(formula)
        return value.xreplace(_whole([value]))

    def _term(self, formula: str, on: str | None) -> tuple[sp.Expr, Boolean]:
        f, event = self._names.formula(formula), sp.true if on is None else self._names.condition(on)
        whole = {x: new for x, new in _whole([f, event]).items() if x not in self.rules.parameters}
        require_sense(self.rules, f, event)
        return put(f, whole), put(event, whole)

    # What the reader of typed formulas needs while the model is in force

    @property
    def names(self) -> dict[str, sp.Symbol]:
        labels = {word: label for group in self._names.labels.values() for word, label in group.items()}
        return self._names.coordinates | {
            word: one for word, one in labels.items() if word not in self._names.coordinates
        }

    @property
    def parameters(self) -> dict[str, sp.Symbol]:
        return {symbol.name: symbol for symbol in self.rules.parameters}

    @property
    def general(self) -> dict[str, Law]:
        return {
            law.name: (GeneralDiscrete if law.discrete else General)(law.name) for law in laws_in(*self.rules.parts)
        }

    @property
    def definitions(self) -> list[str]:
        return [one for _, one in self._lines.let if one in self._names.definitions.values()]

    def value(self, f: sp.Expr, event: Boolean = sp.true) -> tuple[sp.Expr, list[Boolean]]:
        """E[f; event] and where it converges. Without a formula it is an atom that `check` evaluates case by case."""
        f, event = (
            sp.S(f),
            put(event.func(*[c.func(*c.args) for c in event.args]) if isinstance(event, sp.And) else event, {}),
        )
        require_sense(self.rules, f, event)
        domain = transform_domain(f, self.rules.coordinates, set(self.rules.parameters))
        if self.is_solved and self.chain.is_exact:
            try:
                return plain(self.chain.best.expect(f, event)), [] if self.chain.best.is_finite else domain
            except OutOfTime:
                raise
            except NO_METHOD:
                pass
        return ChainValue.of(self.rules, f, event), domain

    def __repr__(self) -> str:
        count = len(self._lines.rules)
        return f"<the queue with states ({', '.join(self._names.coordinates)}) and {count} rule{'s' * (count > 1)}>"

    def _latex(self, printer: Any) -> str:
        rows = []
        for line in self._lines.rules:
            clauses = " ".join(f"{word} {one}" for word, one in line.clauses.items())
            source, target, rest = (
                rf"\text{{{escape_text(one)}}}"
                for one in (f"({', '.join(line.source)})", f"({', '.join(line.target)})", clauses)
            )
            rows.append(rf"{source} & \to {target} && {rest}")
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _whole(parts: list[sp.Basic]) -> dict[sp.Symbol, sp.Symbol]:
    """A new name that is compared with a coordinate is one of 0, 1, 2, ..."""
    return {x: sp.Symbol(x.name, integer=True, nonnegative=True) for x in bounds_in(parts) if not x.is_integer}


@dataclass(frozen=True, repr=False)
class Run:
    """A simulated run. Each method gives a time average, with `.value`, `.half_width` and `.contains(x)`."""

    queue: RuleQueue
    path: Any

    def expectation(self, formula: str, on: str | None = None) -> Any:
        f, event = self.queue._term(formula, on)
        return self.path.average(self.path.values(sp.Piecewise((f, event), (0, True))))

    def probability(self, event: str) -> Any:
        return self.expectation("1", event)

    def estimate(self, quantity: str, statistic: Callable[[Any], Any] = lambda x: x) -> Any:
        """The mean of `statistic` of a formula's values, as for the other models."""
        return self.path.average(statistic(self.path.values(self.queue._formula(quantity))))

    def __repr__(self) -> str:
        means = (
            f"E[{name}] = {(one := self.estimate(name)).value:.5g} ± {one.half_width:.2g}" for name in self.queue.counts
        )
        return f"<a simulated run of {len(self.path.visits):,} events: {', '.join(means)}>"
