"""A manuscript read as one derivation: a row of steps, each a link of a display or of an inline formula."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.manuscript import prose
from symqueue.manuscript.directives import Directions, label_in, parts_of
from symqueue.manuscript.names import is_lone
from symqueue.manuscript.notation import Notation
from symqueue.manuscript.outline import Passage, passages_of
from symqueue.manuscript.scanning import Scanner
from symqueue.proof.consequence import generalised
from symqueue.proof.consequence.premises import INDEX_LETTERS
from symqueue.proof.consequence.terms import calls_in, variables_of
from symqueue.reader.meaning.displays import Link, infer_sorts, read_display
from symqueue.reader.meaning.model_names import is_quantity

_RELATION = re.compile(r"[=<>≤≥≠∈]|\\(?:[lg]eq?|[lg]t|in|neq?|triangleq|equiv|coloneqq|leqslant|geqslant)(?![A-Za-z])")
_ROW_END = re.compile(r"\\\\")
_NAME = re.compile(r"\\[A-Za-z]+|[A-Za-z]")
_VARIABLES = frozenset([*"ijklmnqstuvwxyz", "theta", "tau", "omega", "xi"])


@dataclass(frozen=True, eq=False)
class Step:
    """A link in its place. `directions` are the directives in force there."""

    number: int
    passage: Passage
    link: Link
    directions: Directions
    is_case: bool
    """Whether it is one of the cases of a formula."""
    is_first: bool
    """Whether it starts its chain."""
    label: str
    document: Document = field(repr=False)

    @property
    def place(self) -> str:
        return self.passage.item.place_at(self.link.position)

    @property
    def name(self) -> str:
        """How the report refers to it."""
        return self.label or self.place

    @property
    def typed(self) -> str:
        sign = {"to": "->", "sim": "~"}.get(self.link.relation, self.link.sign or self.link.relation)
        return f"{self.link.left_text} {sign} {self.link.right_text}" if self.link.left_text else ""

    @property
    def is_reported(self) -> bool:
        """Whether it is a link of a display, and no side condition of another link."""
        link = self.link
        is_index = link.left is not None and link.left.is_Symbol and link.left.name in INDEX_LETTERS
        is_aside = link.lead in ("for", "unless", ",", "and") and (link.relation not in ("=", "~") or is_index)
        return self.passage.is_display and not (is_aside and link.chain > 0)

    @property
    def is_readable(self) -> bool:
        return not self.link.error

    @property
    def is_equation(self) -> bool:
        return self.is_readable and self.link.relation == "=" and self.link.left is not None

    @cached_property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        return self.document.notation.named(self.link.left), self.document.notation.named(self.link.right)

    @cached_property
    def names_a_side(self) -> bool:
        """Whether it uses a label such as LHS, which means something else in each display."""
        return any(getattr(side, "name", "") in ("LHS", "RHS") for side in (self.link.first, self.link.right))

    @cached_property
    def is_joined_to_head(self) -> bool:
        """Whether only signs of equality lie between it and the first side of its chain."""
        before = self.document.steps[self.number - 1]
        return not self.is_first and before.link.relation == "=" and (before.is_first or before.is_joined_to_head)

    @cached_property
    def head(self) -> sp.Expr | None:
        """The first side of its chain."""
        return None if self.link.first is None else self.document.notation.named(self.link.first)

    @cached_property
    def conditions(self) -> tuple[Boolean, ...]:
        """Those typed beside it, and the ranges of its indices that its sentence gives."""
        own = [self.document.notation.named(condition) for condition in self.link.conditions]
        parts = [side for side in (self.link.left, self.link.right) if side is not None]
        arguments = {x for part in parts for call in calls_in(part) for x in call.free_symbols if x.name in _VARIABLES}
        open_ = arguments - {x for condition in own for x in condition.free_symbols}
        return (*own, *(c for c in self.document.ranges_near(self) if c.free_symbols & open_))

    def as_premise(self, left: sp.Expr, right: sp.Expr) -> Boolean:
        """The equation for every index, and for every value of a function's usual argument."""
        equation = sp.Eq(left, right, evaluate=False)
        usual = self.document.usual_arguments
        more = {
            x
            for call in equation.atoms(AppliedUndef)
            for x in call.free_symbols
            if x in usual[call.func] or x.name == "t"
        }
        if left.is_Symbol and left not in more and not right.has(sp.Derivative):
            return equation
        return generalised(equation, self.conditions, more)


class Document:
    """`steps` come into force in their order. `problems` are directives, inputs and displays that cannot be read."""

    def __init__(self, path: Path, progress: Callable[[float], None] = lambda _: None) -> None:
        self.passages = passages_of(Scanner(path).items(path))
        self.problems: list[tuple[Passage, str]] = []
        self.directed: list[tuple[Passage, str, Directions]] = []
        """The displays that are held against a quantity."""
        self._implicit: dict[str, list[tuple[int, Passage]]] = defaultdict(list)
        self.steps: list[Step] = []
        self._read(progress)
        equations = [step.link for step in self.steps if step.is_equation]
        self.notation = Notation([(link.left, link.right) for link in equations])
        self._sentences: dict[int, list[Step]] = defaultdict(list)
        for step in self.steps:
            self._sentences[step.passage.sentence].append(step)

    def _read(self, progress: Callable[[float], None]) -> None:
        items = [passage.item for passage in self.passages if passage.item.kind in ("formula", "inline")]
        self.sorts = infer_sorts({item.text: (item.text, item.macros or {}) for item in items}.values())
        directions = Directions()
        for done, passage in enumerate(self.passages):
            item = passage.item
            progress(done / len(self.passages))
            if item.kind == "directive":
                directions, problem = directions.after(item)
                word, rest = parts_of(item)
                if problem:
                    self.problems.append((passage, problem))
                elif word in ("let", "assume") and not (is_quantity(rest.partition("=")[2]) or _ties(word, directions)):
                    self._add(passage, rest, replace(directions, waiting=()))
            elif item.kind == "unclosed":
                self.problems.append((passage, item.text))
                directions = replace(directions, waiting=())
            elif passage.is_display:
                self.directed += [(passage, quantity, directions) for _, quantity in directions.waiting if quantity]
                self._add(passage, item.text, directions)
                directions = replace(directions, waiting=())
            elif item.kind == "inline" and _RELATION.search(item.text):
                self._add(passage, item.text, replace(directions, waiting=()))
            elif len(item.text) < 20 and prose.STATES_AN_EQUATION.search(passage.before[-60:] + passage.after[:60]):
                self._note_implicit(item.text, passage)
        orphans = {place for place, _ in directions.waiting}
        cause = "no displayed formula follows this directive"
        self.problems += [(p, cause) for p in self.passages if p.item.kind == "directive" and p.item.place in orphans]

    def builds_on(self, step: Step, earlier: Step) -> bool:
        """Whether the step's section has cited an equation of the earlier one's, and so is about the same model."""
        if step.passage.asides or earlier.passage.asides:
            return False
        here = [other.passage for other in self.steps[: step.number] if other.passage.section == step.passage.section]
        there = {other.label for other in self.steps if other.passage.section == earlier.passage.section} - {""}
        return any(passage.cited & there for passage in here)

    def is_implicit(self, name: str, step: Step) -> bool:
        """Whether something that was not read, such as "the root of ...", may have given the name of late."""
        here = step.passage.section
        return any(number <= step.number and here - at.section <= 2 for number, at in self._implicit.get(name, ()))

    def _note_implicit(self, text: str, passage: Passage) -> None:
        if name := _NAME.search(re.sub(r"\\(?:label|tag|begin)\*?\{[^}]*\}|\\(?:hat|bar|tilde|math\w+)", "", text)):
            self._implicit[name[0].lstrip("\\")].append((len(self.steps), passage))

    def _add(self, passage: Passage, text: str, directions: Directions) -> None:
        display = read_display(text, passage.item.macros or {}, self.sorts, () if directions.model else directions.let)
        links = list(display.links)
        if passage.is_display and display.error:
            self.problems.append((passage, display.error))
        for link in sorted(links, key=lambda link: not _explains(link, links)):
            chain = [other.position for other in links if other.chain == link.chain]
            is_case, is_first = chain.count(link.position) > 1, link.position == chain[0]
            if link.error and is_first:
                self._note_implicit(link.left_text, passage)
            label = _label(passage, link, links) if passage.is_display else ""
            self.steps.append(Step(len(self.steps), passage, link, directions, is_case, is_first, label, self))

    def ranges_near(self, step: Step) -> Iterator[Boolean]:
        for other in self._sentences[step.passage.sentence]:
            link = other.link
            is_beside = other.passage.item.kind == "inline" and other.passage is not step.passage and other.is_readable
            if is_beside and link.relation in ("<", "<=", ">", ">=") and not (link.left - link.right).has(AppliedUndef):
                yield sp.Rel(link.left, link.right, link.relation, evaluate=False)

    @cached_property
    def usual_arguments(self) -> dict[sp.Basic, set[sp.Symbol]]:
        """For each function the letters that it is written with most often. With any other, it is taken at a point."""
        counts: dict[tuple[sp.Basic, int], Counter[sp.Symbol]] = defaultdict(Counter)
        for side in (side for step in self.steps if step.is_equation for side in step.sides):
            for call in sorted(side.atoms(AppliedUndef), key=str):
                for place, argument in enumerate(call.args):
                    if argument.is_Symbol and argument.name in _VARIABLES and argument in side.free_symbols:
                        counts[call.func, place][argument] += 1 + 100 * (argument.name in ("s", "z"))
        usual: dict[sp.Basic, set[sp.Symbol]] = defaultdict(set)
        for part in (
            part for step in self.steps if step.is_equation for part in sp.Tuple(*step.sides).atoms(sp.Derivative)
        ):
            if isinstance(part.expr, AppliedUndef):
                usual[part.expr.func] |= variables_of(part)
        for (function, _), letters in counts.items():
            usual[function].add(letters.most_common(1)[0][0])
        return usual


def _ties(word: str, directions: Directions) -> bool:
    """Whether the directive ties a name to a model."""
    return word == "let" and directions.model is not None


def _explains(link: Link, links: Sequence[Link]) -> bool:
    """Whether the link is a later clause that defines a name of an earlier one, as in L = ..., rho = lambda/mu."""
    if link.lead not in (",", "for", "and") or link.relation != "=" or link.error or not is_lone(link.left):
        return False
    earlier = [other.right for other in links if other.position < link.position and other.chain != link.chain]
    alone = sum(other.chain == link.chain for other in links) == 1
    return alone and any(side is not None and side.has(link.left) for side in earlier)


def _label(passage: Passage, link: Link, links: Sequence[Link]) -> str:
    """That of the link's row; or else of its chain; or else the display's only one, if no row is numbered apart."""
    text = passage.item.text
    cuts = [0, *(found.end() for found in _ROW_END.finditer(text)), len(text) + 1]

    def rows(first: int, last: int) -> str:
        return text[max(cut for cut in cuts if cut <= first) : min(cut for cut in cuts if cut > last)]

    chain = [other.position for other in links if other.chain == link.chain]
    shared = len({other.chain for other in links}) == 1 or re.search(r"\\begin\{(?:split|aligned|cases|array)", text)
    own = label_in(rows(link.position, link.position)) or label_in(rows(min(chain), max(chain)))
    return own or label_in(text) * bool(shared) or passage.number
