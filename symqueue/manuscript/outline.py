"""A manuscript as a row of passages: each display, inline formula and directive, with the words around it."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from symqueue.manuscript import prose
from symqueue.manuscript.scanning import Item

_ASIDES = re.compile(
    r"exer|ex[ae]mp|problem|question|truefalse|solu|hint|extra|remark|ejemplo|ejer|beispiel|aufgabe", re.I
)
_SILENT = re.compile(r"figure|table|tabular|tikz|picture|algorithm|python|code|listing|bibliography|abstract", re.I)
_NUMBER_AFTER = re.compile(r"[ \t.,]*\n?[ \t]*\(((?:[A-Z]\.?)?\d+(?:\.\d+)*[a-z]?)\)[ \t]*(?=\n|$)")
_CONTINUATION = re.compile(r"\s*(?:\\begin\{aligned\}\s*)?&?\s*[=+]")
_WHERE = re.compile(r"^[\s.,]*(?:where|with|and|donde|con|où|avec|wobei|mit)[\s:,]*$", re.I)
_LONGEST_LEAD = 400


@dataclass(eq=False)
class Passage:
    """An item in its surroundings. Sentences, paragraphs, sections and asides are numbered through the manuscript.

    An aside is an environment such as an exercise, whose formulas hold only inside it.
    """

    order: int
    item: Item
    sentence: int
    paragraph: int
    section: int
    asides: tuple[int, ...]
    before: str = ""
    """The words of its sentence before it, and those of the previous sentence if these are few."""
    after: str = ""
    setting: str = ""
    """The words of its paragraph so far, and the start of its section."""
    number: str = ""
    """An equation number that stands after the display."""

    @cached_property
    def is_supposed(self) -> bool:
        """Whether it follows a word such as "if", directly or after other formulas."""
        return bool(prose.SUPPOSES.search(" ".join(re.sub(r"\$[^$]*\$|,", " ", self.before).split()[-3:])))

    @cached_property
    def cited(self) -> set[str]:
        return prose.citations(self.before)

    @property
    def is_display(self) -> bool:
        return self.item.kind == "formula"


@dataclass
class _Outline:
    passages: list[Passage] = field(default_factory=list)
    sentence: int = 0
    paragraph: int = 0
    section: int = 0
    environments: list[tuple[str, int]] = field(default_factory=list)
    words: str = ""
    previous: str = ""
    setting: str = ""
    opening: str = ""
    gap: str = ""
    """The prose since the last display."""
    open_: list[Passage] = field(default_factory=list)
    """The passages whose sentence goes on."""

    def take(self, item: Item) -> None:
        last = self.passages[-1] if self.passages else None
        if item.kind == "prose":
            if last and last.is_display and not self.gap and (number := _NUMBER_AFTER.match(item.text)):
                last.number, item = (
                    number[1],
                    replace(item, text=re.sub(r"[^\n]", " ", number[0]) + item.text[number.end() :]),
                )
            self.gap += item.text
            for piece in prose.pieces(item):
                self._piece(piece, item)
        elif item.kind == "formula" and last and last.is_display and self._continues(last, item):
            lines = _line(item.place) - _line(last.item.place_at(len(last.item.text)))
            last.item = replace(last.item, text=last.item.text + r" \\ " + "\n" * lines + item.text)
            self.gap = ""
        else:
            self._add(item)
            if item.kind == "formula":
                self.gap = self.words = self.previous = ""
                if re.search(r"\.(?:\s|\\\\|\\[,;! ]|\\(?:label|tag|end)\*?\{[^{}]*\}|\\no\w+)*$", item.text):
                    self._end_sentence()

    def _continues(self, last: Passage, item: Item) -> bool:
        is_open = bool(_CONTINUATION.match(item.text)) or last.item.text.rstrip().endswith(("=", "+"))
        return is_open and _file(last.item.place) == _file(item.place) and not self.gap.strip() and not last.number

    def _add(self, item: Item) -> None:
        asides = tuple(number for name, number in self.environments if _ASIDES.search(name))
        lead = (
            self.previous + " . " + self.words if item.kind == "formula" and len(self.words.split()) < 4 else self.words
        )
        where = self.sentence, self.paragraph, self.section, asides
        passage = Passage(
            len(self.passages),
            item,
            *where,
            lead[-_LONGEST_LEAD:],
            "",
            f"{self.opening} {self.setting[-3 * _LONGEST_LEAD :]}",
        )
        self.passages.append(passage)
        self.open_ = [*self.open_[-20:], passage]

    def _piece(self, piece: prose.Piece, item: Item) -> None:
        if piece.kind in ("words", "inline"):
            words = piece.text if piece.kind == "words" else f" ${piece.text}$ "
            for passage in self.open_:
                passage.after += words[: _LONGEST_LEAD - len(passage.after)]
            if piece.kind == "inline" and not any(_SILENT.search(name) for name, _ in self.environments):
                self._add(Item("inline", piece.text, piece.place, item.macros))
            self.words, self.setting = self.words + words, self.setting + words
            self.opening += words[: 100 - len(self.opening)]
        elif piece.kind == "begin":
            self.environments.append((piece.text, self.sentence))
            if _ASIDES.search(piece.text) or piece.text == "frame":
                self._end_sentence()
                self.paragraph += 1
        elif piece.kind == "end":
            names = [name for name, _ in self.environments]
            del self.environments[
                len(names) - 1 - names[::-1].index(piece.text) if piece.text in names else len(names) :
            ]
        elif piece.kind == "sentence":
            self._end_sentence()
        elif piece.kind == "section":
            self.start_section()
        elif not self.words.strip() and not self.open_:  # a blank line inside a sentence only sets a display apart
            self.paragraph, self.setting = self.paragraph + 1, ""

    def start_section(self) -> None:
        self._end_sentence()
        self.section, self.paragraph = self.section + 1, self.paragraph + 1
        self.previous = self.setting = self.opening = ""

    def _end_sentence(self) -> None:
        self.previous = self.words if self.words.strip() else self.previous
        self.sentence, self.words, self.open_ = self.sentence + 1, "", []


def _file(place: str) -> str:
    return place.rpartition(":")[0]


def _line(place: str) -> int:
    return int(place.rpartition(":")[2])


def passages_of(items: Iterable[Item]) -> list[Passage]:
    """The passages in the order in which they come into force: a "where" clause before the display that it explains."""
    items, outline, file = list(items), _Outline(), ""
    parts = {_file(item.place) for item in items if item.kind == "formula"}
    for item in items:
        if file != _file(item.place) and _file(item.place) in parts:
            file = _file(item.place)
            outline.start_section()
        outline.take(item)
    ordered: list[Passage] = []
    explained: Passage | None = None
    for passage in outline.passages:
        if explained and passage.sentence == explained.sentence:
            is_directed = any(other.item.kind == "directive" for other in ordered[-4:])
            if passage.item.kind == "inline" or (
                passage.is_display and _WHERE.search(passage.before) and not is_directed
            ):
                ordered.insert(len(ordered) - 1, passage)
                continue
        ordered.append(passage)
        goes_on = passage.is_display and prose.CONTINUES.match(passage.after.lstrip(" \t\n,;(~"))
        explained = passage if goes_on else None
    return ordered
