"""The state of one reading of a formula, and the steps that its parts call on one another."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Literal, NamedTuple, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.errors import OutOfTime, SymqueueError
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.syntax import Chain, Factor, Mark, Sum
from symqueue.reader.tex.tokens import Source, Token

_Result = TypeVar("_Result")
_PASSES = 5


class Site(NamedTuple):
    """A term or factor as typed, which a diagnosis may replace."""

    kind: str
    value: sp.Expr
    at: Token


class Ambiguity(NamedTuple):
    """A place that can be read in several `ways`, of which the first is the usual one. `advice` says how to be plain.

    If the usual reading is refuted, a "free" ambiguity is settled by any reading that holds, and a "doubtful" one
    leaves the verdict undecided. A "sort" is doubtful even if the usual reading is proved.
    """

    kind: Literal["free", "doubtful", "sort"]
    advice: str
    ways: int = 2


class Reading(ABC):
    """`expressions.Meaning` supplies the abstract steps."""

    def __init__(self, scope: Scope, style: Style, choices: Mapping[Hashable, int] | None = None) -> None:
        self.scope, self.style, self.choices = scope, style, choices or {}
        self.bound: dict[str, sp.Expr] = {}
        self.given: list[Boolean] = []
        """What is assumed of the text being read, with the ranges of the sums round it."""
        self.edit: tuple[int, sp.Expr] | None = None
        """The number of a site, and the value to put there."""
        self.opened: list[str] = []
        """The definitions that are being read."""
        self.used: set[str] = set()
        self.asked: set[str] = set()
        """The names in what a model of rules was asked for."""
        self.pointwise = False
        """Whether an inequality in p_n is assumed only for the n of the claim."""
        self.variable = ""
        """That of the last integral."""
        self._start()

    def _start(self) -> None:
        self.sites: list[Site] = []
        self.notes: dict[str, None] = {}
        self.conditions: dict[Boolean, None] = {}
        """What the laws, models and sequences that were read need in order to be defined."""
        self.plain: dict[str, Token] = {}
        """Where each name was first read as a parameter."""
        self.doubts: list[SymqueueError] = []
        self.ambiguities: dict[Hashable, Ambiguity] = {}
        self.opaque: dict[str, None] = {}
        """The quantities that are only names here, although they obey more than the text says."""
        self.cautions: dict[str, None] = {}
        """Reasons why a failing case may be no counterexample."""
        self.indices: list[str] = []
        self.binders: dict[sp.Dummy, sp.Symbol] = {}
        self.values: dict[tuple[object, ...], Any] = {}
        """Those of definitions, by name and arguments."""
        self._steps = self._depth = 0

    def settled(self, read: Callable[[], _Result], at: Token) -> _Result:
        """The result of `read`, repeated until it learns no more, since a later use can explain an earlier name."""
        scope = self.scope
        for left in reversed(range(_PASSES)):
            before = dict(scope.laws), dict(scope.declared), dict(scope.sorts)
            self._start()
            try:
                result = read()
            except (ArithmeticError, TypeError, ValueError, NotImplementedError, RecursionError) as error:
                if left and isinstance(error, SymqueueError) and before != (scope.laws, scope.declared, scope.sorts):
                    continue
                if isinstance(error, SymqueueError):
                    raise
                deep = isinstance(error, RecursionError)
                raise at.error("this is nested too deeply" if deep else f"this has no value: {error}") from None
            if before == (scope.laws, scope.declared, scope.sorts):
                break
        for name in (name for name in self.plain if name in scope.laws):
            self.doubts.append(self.plain[name].error(f"{name} is a law, not a number: write E[{name}] or {name}^*(s)"))
        if self.doubts and not scope.document:
            raise self.doubts[0]
        return result

    @contextmanager
    def binding(self, values: Mapping[str, sp.Expr], given: Iterable[Boolean] = ()) -> Iterator[None]:
        outer = self.bound, self.given
        self.bound, self.given = {**self.bound, **values}, [*self.given, *given]
        try:
            yield
        finally:
            self.bound, self.given = outer

    def binder(self, symbol: sp.Symbol) -> sp.Dummy:
        """A variable for a sum or integral that nothing can capture. It becomes `symbol` when the whole is read."""
        variable = sp.Dummy(symbol.name, dummy_index=len(self.binders), **symbol.assumptions0)
        self.binders[variable] = symbol
        return variable

    def choose(self, place: Hashable, ambiguity: Ambiguity) -> int:
        """Which reading of an ambiguous place to take this time."""
        self.ambiguities[place] = ambiguity
        return min(self.choices.get(place, 0), ambiguity.ways - 1)

    def decide(self, condition: Boolean) -> bool | None:
        """Whether the condition holds throughout what is given, fails throughout, or neither is shown."""
        if isinstance(condition, sp.Rel) and (condition.lhs - condition.rhs).is_Rational:
            return bool(condition.func(condition.lhs - condition.rhs, 0))
        try:
            oracle = Field([c for c in self.given if isinstance(c, sp.Rel)]).oracle
            found = oracle.decide(condition)
            if (
                found is None
                and isinstance(condition, sp.Ge | sp.Le)
                and (gap := condition.gts - condition.lts).is_integer
            ):
                return oracle.decide(sp.Gt(gap + 1, 0, evaluate=False))
            return found
        except OutOfTime:
            raise
        except SymqueueError:
            return None

    def site(self, kind: str, value: sp.Expr, at: Token) -> sp.Expr:
        if self.opened or not value.is_commutative:
            return value
        if any(isinstance(x, sp.Dummy) and x not in self.binders for x in value.free_symbols):
            return value
        self.sites.append(Site(kind, value, at))
        return self.edit[1] if self.edit is not None and self.edit[0] == len(self.sites) - 1 else value

    @contextmanager
    def trial(self) -> Iterator[None]:
        """For reading that only looks: it leaves no sites, doubts or notes, and what cannot be read ends it."""
        kept = len(self.sites), len(self.doubts), dict(self.notes), dict(self.plain), dict(self.conditions), self.edit
        self.edit = None
        with suppress(SymqueueError):
            yield
        del self.sites[kept[0] :], self.doubts[kept[1] :]
        self.notes, self.plain, self.conditions, self.edit = kept[2:]

    @abstractmethod
    def quantity(self, source: Source) -> Any: ...

    @abstractmethod
    def expression(self, chain: Chain) -> sp.Expr: ...

    @abstractmethod
    def sum(self, terms: Sum) -> sp.Expr: ...

    @abstractmethod
    def inside(self, group: Factor) -> sp.Expr: ...

    @abstractmethod
    def arguments(self, group: Factor) -> list[sp.Expr]: ...

    @abstractmethod
    def row(self, factors: Sequence[Factor]) -> sp.Expr: ...

    @abstractmethod
    def unit(self, factors: Sequence[Factor], n: int) -> tuple[sp.Expr, int]: ...

    @abstractmethod
    def marked(self, value: sp.Expr, marks: Sequence[Mark]) -> sp.Expr: ...
