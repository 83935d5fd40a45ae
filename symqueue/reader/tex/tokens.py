"""Typed text as TeX sees it: commands and single characters, each of which knows its place."""

from __future__ import annotations

import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from symqueue.errors import DomainError, SymqueueError
from symqueue.notation.escape import GREEK

_WIDTH = 100
_PIECE = re.compile(r"\\[A-Za-z]+|\\.|.[\u0300-\u036f]*", re.DOTALL)
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar", "\u0305": r"\bar"}
_SPELLINGS = {
    **{letter: "\\" + name for letter, name in GREEK.items()},
    **dict.fromkeys("−–—‐‑‒", "-"),
    **dict.fromkeys("×·⋅∙•", r"\cdot"),
    **dict.fromkeys("÷∕⁄", "/"),
    **dict.fromkeys("′’ʹ´", "'"),
    **dict.fromkeys("∗⋆", "*"),
    **dict.fromkeys("≤⩽≦", r"\le"),
    **dict.fromkeys("≥⩾≧", r"\ge"),
    **dict.fromkeys("≡≔≜≝", "="),
    **{"″": "''", "˜": "~", "ˆ": "^", "∣": "|", "…": r"\dots", "⋯": r"\dots", "√": r"\surd", "ℓ": r"\ell"},
    **{"≠": r"\ne", "≈": r"\approx", "∈": r"\in", "∀": r"\forall", "→": r"\to", "↑": r"\uparrow", "↓": r"\downarrow"},
    **{"∞": r"\infty", "∑": r"\sum", "∏": r"\prod", "∫": r"\int", "∂": r"\partial", "±": r"\pm", "ℜ": r"\Re"},
    **{"⟨": r"\langle", "⟩": r"\rangle", "⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil"},
    **{"𝕍": r"\Var", "∆": r"\Delta", "∼": r"\sim", "⊤": r"\top", "∧": r"\wedge", "∨": r"\vee", "≃": r"\approx"},
    **{"⇒": r"\implies", "⟹": r"\implies", "⇔": r"\iff", "⟺": r"\iff", "∩": r"\cap", "𝟙": "1"},
}


class ReadError(DomainError):
    """Typed text is malformed, ambiguous or unsupported. The message points at the place."""


class Source(NamedTuple):
    """A typed text, and what to call it in a message."""

    text: str
    name: str = ""

    def pointer(self, position: int) -> str:
        """The line that holds `position`, with a caret under it."""
        start = self.text.rfind("\n", 0, position) + 1
        before = self.text[start:position].lstrip()
        after = self.text[position:].partition("\n")[0].rstrip()
        before = before if len(before) <= _WIDTH else "..." + before[-_WIDTH // 2 :]
        after = after if len(after) <= _WIDTH else after[: _WIDTH // 2] + "..."
        shown = "".join(char if char.isprintable() else " " for char in before + after)
        return f"  {shown}\n  {' ' * sum(not unicodedata.combining(char) for char in before)}^"


class Token(NamedTuple):
    """`gap` counts the spaces in front. A subscript keeps its tokens in `inner`, to be read if they are needed."""

    kind: str
    text: str
    source: Source
    position: int
    gap: int = 0
    inner: tuple[Token, ...] = ()
    bold: bool = False

    def becomes(self, kind: str, text: str | None = None) -> Token:
        return self._replace(kind=kind, text=self.text if text is None else text)

    def error(self, message: str, kind: type[SymqueueError] = ReadError) -> SymqueueError:
        where = f"in {self.source.name}: " if self.source.name else ""
        return kind(f"{where}{message}\n{self.source.pointer(self.position)}")


Stream = deque[Token]


def scan(source: Source, text: str | None = None) -> list[Token]:
    """The tokens of `source`, or of `text` if that is the source with parts blanked out. Unicode becomes TeX."""
    tokens: list[Token] = []
    gap, script = 0, ""
    for match in _PIECE.finditer(source.text if text is None else text):
        piece, at = match[0], Token("char", "", source, match.start())
        if piece.isspace() and piece != "\n":
            gap += 4 if piece == "\t" else 1
        elif unicodedata.category(piece[0]) != "Cf":
            level = _script(piece)
            marks = ["}"] * bool(script) + [level, "{"] * bool(level) if level != script else []
            for part in (*marks, *_spelled(piece)):
                tokens.append(Token(_kind(part), part, source, at.position, gap * (part != "}" or not marks)))
                gap *= part == "}" and bool(marks)
            script, gap = level, int(piece == "\n")
    return [*tokens, tokens[-1].becomes("char", "}")] if script else tokens


def _script(piece: str) -> str:
    """The TeX operator for a raised or lowered character such as ² or ₀."""
    return {"<super>": "^", "<sub>": "_"}.get(unicodedata.decomposition(piece[0]).partition(" ")[0], "")


def _spelled(piece: str) -> Iterator[str]:
    if not piece:
        return
    if piece.isascii() or piece[0] == "\\":
        yield r"\ " if piece[1:].isspace() else piece
    elif piece in _SPELLINGS:
        yield from _PIECE.findall(_SPELLINGS[piece])
    elif (apart := unicodedata.normalize("NFKD", piece))[-1] in _ACCENTS:
        yield from (_ACCENTS[apart[-1]], "{", *_spelled(apart[:-1]), "}")
    elif "⁄" in apart:
        top, _, bottom = apart.partition("⁄")
        yield from (r"\frac", "{", *top, "}", "{", *bottom, "}")
    else:
        for char in unicodedata.normalize("NFKC", piece):
            yield from _PIECE.findall(_SPELLINGS.get(char, char))


def _kind(part: str) -> str:
    if len(part) > 1:
        return "command"
    return "letter" if part.isalpha() else "digit" if "0" <= part <= "9" else "newline" if part == "\n" else "char"


def peek(stream: Stream, ahead: int = 0) -> str:
    """The text of a token to come, or nothing at the end."""
    return stream[ahead].text if ahead < len(stream) else ""


def take_until(stream: Stream, closer: str, opener: Token) -> list[Token]:
    """The tokens up to the next `closer` outside braces, which is dropped."""
    taken: list[Token] = []
    depth = 0
    while stream:
        token = stream.popleft()
        if token.text == closer and not depth:
            return taken
        depth += (token.text == "{") - (token.text == "}")
        taken.append(token)
    raise opener.error(f"this {opener.text} is never closed: add {closer}")


def take_argument(stream: Stream, owner: Token) -> list[Token]:
    """TeX's argument of a command: what is in braces, or else one token."""
    while stream and stream[0].kind == "newline":
        stream.popleft()
    if peek(stream) in ("", "}"):
        raise owner.error(f"{owner.text} lacks an argument")
    first = stream.popleft()
    return take_until(stream, "}", first) if first.text == "{" else [first]


def take_option(stream: Stream) -> list[Token] | None:
    """An optional argument in square brackets."""
    return take_until(stream, "]", stream.popleft()) if peek(stream) == "[" else None


def joined(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in tokens if token.kind != "newline")
