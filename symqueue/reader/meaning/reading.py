"""The state of one reading of a formula, and the steps that its parts call on one another."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import sympy as sp

from symqueue.errors import SymqueueError
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.syntax import Chain, Factor, Mark, Sum
from symqueue.reader.tex.tokens import Source, Token

_Result = TypeVar("_Result")
_PASSES = 4


class Site(NamedTuple):
    """A term or factor as typed, which a diagnosis may replace."""

    kind: str
    value: sp.Expr
    at: Token


class Reading(ABC):
    """`expressions.Meaning` supplies the abstract steps."""

    def __init__(self, scope: Scope, style: Style) -> None:
        self.scope, self.style = scope, style
        self.bound: dict[str, sp.Expr] = {}
        self.edit: tuple[int, sp.Expr] | None = None
        """The number of a site, and the value to put there."""
        self.opened: list[str] = []
        """The definitions that are being read."""
        self.used: set[str] = set()
        self.notes: dict[str, None] = {}
        self._start()

    def _start(self) -> None:
        self.sites: list[Site] = []
        self.plain: dict[str, Token] = {}
        """Where each name was first read as a parameter."""
        self.doubts: list[SymqueueError] = []
        self.indices: list[str] = []
        self.values: dict[tuple[object, ...], object] = {}
        """Those of definitions, by name and bound variables."""
        self._steps = 0

    def settled(self, read: Callable[[], _Result], at: Token) -> _Result:
        """The result of `read`, repeated until it finds no new law, since a later law can explain an earlier name."""
        for _ in range(_PASSES):
            laws = dict(self.scope.laws)
            self._start()
            try:
                result = read()
            except (ArithmeticError, TypeError, ValueError, NotImplementedError, RecursionError) as error:
                if isinstance(error, SymqueueError):
                    raise
                deep = isinstance(error, RecursionError)
                raise at.error("this is nested too deeply" if deep else f"this has no value: {error}") from None
            if laws == self.scope.laws:
                break
        for doubt in self.doubts:
            raise doubt
        for name in (name for name in self.plain if name in self.scope.laws):
            raise self.plain[name].error(f"{name} is a law, not a number: write E[{name}] or {name}^*(s)")
        return result

    @contextmanager
    def binding(self, values: Mapping[str, sp.Expr]) -> Iterator[None]:
        outer, self.bound = self.bound, {**self.bound, **values}
        try:
            yield
        finally:
            self.bound = outer

    def site(self, kind: str, value: sp.Expr, at: Token) -> sp.Expr:
        if self.opened or value.has(sp.Dummy):
            return value
        self.sites.append(Site(kind, value, at))
        return self.edit[1] if self.edit is not None and self.edit[0] == len(self.sites) - 1 else value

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
