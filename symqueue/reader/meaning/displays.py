"""A display of a manuscript as links, each read alone, so that one that cannot be read does not hide the others."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.errors import OutOfTime, SymqueueError
from symqueue.reader.meaning import matrices, opaque
from symqueue.reader.meaning.claims import ARROWS, by_cases, defined_name
from symqueue.reader.meaning.conditions import Condition, conditions_of
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.names import ORDERS
from symqueue.reader.meaning.reading import Site
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.meaning.sorts import MATRICES, Uses
from symqueue.reader.tex.brackets import has_outermost, split
from symqueue.reader.tex.broken_rows import MARK, without_broken_sides
from symqueue.reader.tex.clauses import Clause, clauses
from symqueue.reader.tex.events import with_unread_events
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.macros import Macros
from symqueue.reader.tex.subscripts import INDICES
from symqueue.reader.tex.tokenising import chain_of, tokens_of
from symqueue.reader.tex.tokens import ReadError, Source, Token

_WORDS = frozenset({"LHS", "RHS"})
_DEFINING = re.compile(r":\s*=|=\s*:|\\(?:equiv|triangleq|coloneqq?|eqqcolon)|[≡≔≜≝]")
_OPENING = re.compile(r"\\(?:left|[Bb]igg?l?)\s*$")
_SIDE_END = re.compile(r"\\(?:\\|end\b|q?quad\b)|(?<!\\)[,&%]")
_LAYOUT = re.compile(
    r"\\\\|&|(?<!\\)%.*|\\(?:label|tag)\*?\{[^{}]*\}|\\(?:nonumber|notag)\b|\\stackrel\s*(?:\w|\{[^{}]*\})\s*$"
)
_MISPLACED = re.compile(r"\\(?:stackrel|overset)\s*\{?\s*[=<>]")
_INEXACT = {"approx": "~", "~": "~", **dict.fromkeys(ARROWS, "to")}


class _Side(NamedTuple):
    text: str
    value: Any = None
    error: str = ""
    sites: tuple[Site, ...] = ()
    conditions: tuple[Boolean, ...] = ()
    opaque: bool = False
    guessed: bool = False
    edited: Callable[[int, sp.Expr], sp.Expr] | None = None


@dataclass(frozen=True)
class Link:
    """Two neighbouring sides of a chain; a side that cannot be read is None, and `error` says why.

    `relation` is one of = != < <= > >=, or "~" (also with o(...)), "to" or "in" for what is no exact relation. `sign`
    is ":=" for a sign of definition. A link that is `opaque` or `guessed` may be proved, but not refuted.
    """

    left: Any
    relation: str
    right: Any
    first: Any = None
    left_text: str = ""
    right_text: str = ""
    error: str = ""
    row: int = 0
    position: int = 0
    chain: int = 0
    sign: str = ""
    lead: str = ""
    conditions: tuple[Boolean, ...] = ()
    indices: tuple[sp.Symbol, ...] = ()
    opaque: bool = False
    guessed: bool = False
    decimals: bool = False
    remark: str = ""
    sides: tuple[_Side, ...] = field(default=(), repr=False, compare=False)

    @property
    def sites(self) -> tuple[Site, ...]:
        """The terms and factors as typed: those of the left side, and from `left_sites` on those of the right."""
        return tuple(site for side in self.sides for site in side.sites)

    @property
    def left_sites(self) -> int:
        return len(self.sides[0].sites) if self.sides else 0

    def edited(self, site: int, new: sp.Expr) -> tuple[Any, Any]:
        """The sides read again with `new` at that site."""
        left, right = (side.edited for side in self.sides)
        assert left is not None
        assert right is not None
        return (
            (left(site, new), self.right) if site < self.left_sites else (self.left, right(site - self.left_sites, new))
        )


@dataclass
class Display:
    """`declared` is what the display says of names, such as {"n": {"integer": True}}. It changes no symbol."""

    links: list[Link] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    error: str = ""
    declared: dict[str, dict[str, bool]] = field(default_factory=dict)


def _tokens(text: str, macros: Macros, known: Iterable[str] = ()) -> tuple[list[Token], Style]:
    return tokens_of(Source(text), macros, {*_WORDS, *known}, tex=True)


def infer_sorts(texts: Iterable[str | tuple[str, Macros]], macros: Macros | None = None) -> dict[str, str]:
    """The sort of each name, from its uses in all the texts. A text may bring its own macros."""
    uses = Uses()
    for text in texts:
        with suppress(SymqueueError):
            uses.add(*(_tokens(text, macros or {}) if isinstance(text, str) else _tokens(*text)))
    return uses.sorts(document=True)


def read_display(
    text: str,
    macros: Macros | None = None,
    sorts: Mapping[str, str] | None = None,
    let: Sequence[str] = (),
    model: Any = None,
) -> Display:
    """Every link of every row. No clause becomes a definition, and a name is the same symbol in every display."""
    scope = Scope(macros or {}, sorts=dict(sorts or {}), document=True)
    for name in (name for name, sort in scope.sorts.items() if sort == "whole"):
        scope.declared[name] = {"integer": True, "nonnegative" if name in INDICES else "positive": True}
    try:
        scope.adopt(model)
        scope.let(let)
        scope.sorts = scope.uses.sorts() | scope.sorts
        plain = text if re.search(r"matrix|array", text) else text.replace(r"\vdots", " " * 6)  # rows left out
        faults: dict[int, str] = {}
        try:
            tokens, style = _tokens(plain, scope.macros, scope.known)
        except ReadError:
            plain, faults = without_broken_sides(plain, lambda part: _fault(part, scope))
            tokens, style = _tokens(plain, scope.macros, scope.known)
        if not any(token.bold or (token.kind == "TABLE" and token.text != "cases") for token in tokens):
            scope.sorts.pop(MATRICES, None)
        found, left_out = clauses(with_unread_events(tokens), lenient=True)
        display = _Reader(scope, style, text, left_out).display(found)
        for n, link in enumerate(display.links):
            if faults and MARK in link.error:
                display.links[n] = replace(link, error=faults[min(faults, key=lambda at: abs(at - link.position))])
        lost = faults and not any(link.error for link in display.links)
        return replace(display, error=min(faults.values())) if lost else display
    except OutOfTime:
        raise
    except SymqueueError as error:
        return Display(error=str(error))


def _fault(text: str, scope: Scope) -> str:
    try:
        _tokens(text, scope.macros, scope.known)
    except ReadError as error:
        return str(error)
    return ""


class _Reader:
    def __init__(self, scope: Scope, style: Style, text: str, left_out: list[str]) -> None:
        self.scope, self.style, self.text = scope, style, text
        self.result = Display(notes=[f"left out: {words}" for words in left_out])

    def display(self, found: Sequence[Clause]) -> Display:
        before: list[Link] = []
        for n, clause in enumerate(found):
            own = [other for other in found[n + 1 :] if other.row == clause.row and _is_condition(other)]
            later = [other for other in found[n + 1 :] if not _is_condition(other)]
            if not own and all(any(c.row == other.row for c in found if _is_condition(c)) is False for other in later):
                own = [
                    other
                    for other in found
                    if _is_condition(other)
                    and other.lead == "for"
                    and other.row != clause.row
                    and not any(c.row == other.row and not _is_condition(c) for c in found)
                ]
            tests = (
                []
                if _is_condition(clause)
                else [c for other in own for c in self._conditions(other.tokens, other.lead == "unless")]
            )
            if clause.lead in ("implies", "iff"):
                tests += [
                    sp.Rel(x.left, x.right, "==" if x.relation == "=" else x.relation, evaluate=False)
                    for x in before
                    if _is_exact(x)
                ]
            links = list(self._links(clause, n, tests))
            before = links if not _is_condition(clause) else before
            self.result.links += links
        return self.result

    def _conditions(self, tokens: list[Token], negated: bool = False) -> list[Boolean | None]:
        """None stands for one that cannot be read."""
        try:
            return self._read(conditions_of(tokens, self.style, negated))
        except OutOfTime:
            raise
        except SymqueueError:
            return [None]

    def _read(self, conditions: Sequence[Condition]) -> list[Boolean | None]:
        m, found = Meaning(self.scope, self.style), []
        for condition in conditions:
            for name in condition.whole | condition.signed:
                said = self.result.declared.setdefault(name, {})
                said |= {"integer": True} if name in condition.whole else {"real": True}
            found += [None] * bool(condition.parity)
            if condition.chain.relations:
                found += m.settled(lambda: condition.read(m), condition.chain.relations[0])  # noqa: B023
        return found

    def _links(self, clause: Clause, number: int, tests: list[Boolean | None]) -> Iterator[Link]:
        tokens, start = clause.tokens, clause.tokens[0]
        common = Link(
            None,
            "in",
            None,
            row=clause.row,
            position=start.position,
            chain=number,
            lead=clause.lead,
            remark=clause.remark,
        )
        if has_outermost(tokens, "IN") or (has_outermost(tokens, "COMMA") and has_outermost(tokens, "RELATION")):
            read = self._conditions(tokens, clause.lead == "unless")
            yield replace(common, conditions=tuple(c for c in read if c is not None), guessed=None in read)
            return
        try:
            cases = [(one, self._read(group)) for one, group in by_cases(tokens, self.style)]
        except OutOfTime:
            raise
        except SymqueueError:
            cases = [(tokens, [])]
        for k, (case, more) in enumerate(cases):
            pieces, signs = split(case, "RELATION")
            kept = [n for n, piece in enumerate(pieces) if [t.kind for t in piece] != ["DOTS"] or n in (0, len(signs))]
            given = [c for c in (*tests, *more) if c is not None]
            sides = {n: self._side(pieces[n], signs[min(n, len(signs) - 1)], signs[n : n + 1]) for n in kept if signs}
            kept = kept[1:] if signs and not pieces[0] else kept  # the display goes on from an earlier one
            for a, b in list(pairwise(kept))[-1 if k else 0 :]:
                last = b == kept[-1]
                link = self._link(common, sides[a], signs[b - 1], sides[b], sides[0])
                link = replace(
                    link,
                    conditions=(*(given if last else [c for c in tests if c is not None]), *link.conditions),
                    guessed=link.guessed or None in (*tests, *more) or clause.lead == "unless",
                    decimals=any(t.kind == "NUMBER" and "." in t.text for t in (*pieces[a], *pieces[b])),
                )
                yield from _entries(link, signs[b - 1])

    def _link(self, common: Link, left: _Side, sign: Token, right: _Side, first: _Side) -> Link:
        values = [side.value for side in (left, right) if side.value is not None]
        relation = "~" if any(value.has(*ORDERS.values()) for value in values) else _INEXACT.get(sign.text, sign.text)
        calls = (call for value in values for call in value.atoms(AppliedUndef))
        free = {x for value in values for x in value.free_symbols}
        return replace(
            common,
            left=left.value,
            relation=relation,
            right=right.value,
            first=first.value,
            left_text=left.text,
            right_text=right.text,
            error="" if relation in ("~", "to") else left.error or right.error,
            row=self.text.count("\\\\", 0, sign.position),
            position=sign.position,
            sign=":=" if _DEFINING.match(self.text, sign.position) else "sim" if sign.text == "~" else relation,
            conditions=(*left.conditions, *right.conditions),
            indices=tuple(
                sorted({x for call in calls for x in call.free_symbols & free if x.name in INDICES}, key=str)
            ),
            opaque=left.opaque or right.opaque,
            guessed=left.guessed or right.guessed,
            sides=(left, right),
        )

    def _typed(self, tokens: list[Token], limit: int) -> str:
        """The text of a side, on one line and without layout."""
        if not tokens:
            return ""
        start, last = tokens[0].position, max(part.position for token in tokens for part in (token, *token.inner))
        opening = _OPENING.search(self.text, max(0, start - 8), start)
        end = _SIDE_END.search(self.text, last + 1, limit)
        text = self.text[opening.start() if opening else start : end.start() if end else limit]
        return " ".join(_LAYOUT.sub(" ", text).split()).rstrip(" .,:")

    def _side(self, tokens: list[Token], near: Token, following: Sequence[Token]) -> _Side:
        text = self._typed(tokens, following[0].position if following else len(self.text))
        units = [n for n, token in enumerate(tokens) if token.kind == "PROSE" and n and n == len(tokens) - 1]
        m = Meaning(self.scope, self.style)
        if tokens and tokens[0].kind == "PROSE":
            return _Side(text, opaque.spelled(m, "", tokens), opaque=True)
        try:
            terms = chain_of(tokens[: units[0]] if units else tokens, near).sides[0]
            value = m.settled(lambda: m.sum(terms), near)
        except OutOfTime:
            raise
        except SymqueueError as error:
            return _Side(text, error=str(error))

        def edited(site: int, new: sp.Expr) -> sp.Expr:
            again = Meaning(self.scope, self.style)
            again.edit = site, new
            return again.sum(terms)

        self.result.notes += [note for note in m.notes if note not in self.result.notes]
        named = bool(m.opaque) or (matrices.any_in(value) and not matrices.is_written(value))
        guessed = bool(_MISPLACED.search(text) or m.doubts or m.ambiguities or units)
        return _Side(text, value, "", tuple(m.sites), tuple(m.conditions), named, guessed, edited)


def _is_condition(clause: Clause) -> bool:
    signs = {token.text for token in split(clause.tokens, "RELATION")[1]}
    listed = has_outermost(clause.tokens, "IN", "COMMA")
    aside = clause.lead in ("for", "unless", ",", "and") and (listed or not signs & {"=", "approx", "~"})
    index = defined_name(clause.tokens) in INDICES and clause.lead in ("for", "unless", ",")
    return (aside and bool(signs or listed)) or index


def _is_exact(link: Link) -> bool:
    return link.left is not None and link.right is not None and link.relation not in ("~", "to", "in")


def _entries(link: Link, sign: Token) -> Iterator[Link]:
    """A link between written matrices as one for each entry."""
    if not any(matrices.is_written(side) for side in (link.left, link.right) if side is not None):
        yield link
        return
    try:
        pairs = matrices.entries(link.left, link.right, sign) if _is_exact(link) else []
    except SymqueueError:
        pairs = []
    yield from (replace(link, left=a, right=b, first=a, sides=()) for a, b in pairs)
    yield from () if pairs else [replace(link, left=None, right=None, first=None, relation="in", sides=())]
