"""The half of the lexer that reads LaTeX's commands: fractions, fences, fonts, environments and decorations."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable

from symqueue.reader.tex import markup, tables, words
from symqueue.reader.tex.brackets import paired
from symqueue.reader.tex.letter_runs import ALIASES, FUNCTIONS, KEYWORDS, Style
from symqueue.reader.tex.tokens import Source, Stream, Token, joined, peek, scan, take_argument, take_option, take_until


class CommandLexer(ABC):
    def __init__(self, stream: Stream, style: Style) -> None:
        self.stream, self.style = stream, style
        self.out: list[Token] = []
        self.lefts: list[int | None] = []
        """For each open \\left that shows nothing, its place in `out`."""

    @abstractmethod
    def run(self) -> list[Token]:
        """All the terminals of the stream."""

    def _emit(self, at: Token, kind: str, text: str | None = None) -> None:
        self.out.append(at.becomes(kind, text))

    def _braced(self, at: Token, raw: Iterable[Token]) -> None:
        self.out += [at.becomes("OPEN", "{"), *type(self)(deque(raw), self.style).run(), at.becomes("CLOSE", "}")]

    def _run_of(self, *kinds: str) -> list[Token]:
        """The tokens of these kinds that follow without a space."""
        taken = []
        while self.stream and self.stream[0].kind in kinds and not self.stream[0].gap:
            taken.append(self.stream.popleft())
        return taken

    def _ahead(self, count: int) -> str:
        return "".join(peek(self.stream, n) for n in range(count))

    def _skip(self, count: int) -> None:
        for _ in range(count):
            self.stream.popleft()

    def _taken(self, count: int) -> list[Token]:
        return [self.stream.popleft() for _ in range(count)]

    def _argument(self, owner: Token) -> list[Token]:
        """TeX's argument, where a command that stands for it brings its own along."""
        braces = peek(self.stream) == "{"
        taken = take_argument(self.stream, owner)
        for _ in range(0 if braces else markup.arity(taken[0].text)):
            taken += [owner.becomes("char", "{"), *self._argument(taken[0]), owner.becomes("char", "}")]
        return taken

    def _name(self, at: Token, name: str) -> None:
        self._emit(at, "NAME", ALIASES.get(name, name))
        if not self.style.tex and name not in FUNCTIONS and (digits := self._run_of("digit")):
            self.out.append(digits[0]._replace(kind="SUB", text=joined(digits), inner=tuple(digits)))

    def _space(self, token: Token) -> None:
        """Two spaces in a row set things apart, as \\quad does."""
        if peek(self.stream) in markup.SPACES and token.text != r"\!":
            self._emit(token, "GAP")
        elif self.stream:
            self.stream[0] = self.stream[0]._replace(gap=1)

    def _command(self, token: Token) -> None:
        command, name = token.text, token.text[1:]
        if command == r"\not" and peek(self.stream) == "=":
            self._emit(self.stream.popleft(), "RELATION", "!=")
        elif command == r"\Delta" and peek(self.stream) in ("t", "x") and peek(self.stream, 1) != "_":
            self._emit(token, "NAME", f"Delta_{self.stream.popleft().text}")
        elif command in markup.SIGNS:
            if command == "\\\\" and peek(self.stream) == "[" and re.match(r"\[-?[\d.]+[a-z]{2}", self._ahead(9)):
                take_option(self.stream)
            self._emit(token, *markup.SIGNS[command])
        elif command in markup.SPACES:
            self._space(token)
        elif name in markup.FONTS or name in markup.FONT_SWITCHES:
            self._font(token)
        elif name in markup.CONSTRUCTS:
            self._construct(token)
        elif name in ("left", "right"):
            self._fence(token)
        elif name in ("begin", "end"):
            self._environment(token)
        elif name in markup.DECORATIONS:
            self._decoration(token)
        elif name in KEYWORDS:
            self._name(token, name)
        elif name not in markup.IGNORED:
            unknown = rf"{command} is not known: define it with \newcommand, or write the formula without it"
            self._emit(token, "ERROR", markup.UNSUPPORTED.get(name, unknown))

    def _construct(self, token: Token) -> None:
        kind, text = markup.CONSTRUCTS[token.text[1:]]
        index = take_option(self.stream) if text == "root" else None
        self._emit(token, "BINARY" if index else kind, text)
        if index:
            self._braced(token, index)
        for _ in range(markup.arity(token.text)):
            self._braced(token, self._argument(token))

    def _fence(self, token: Token) -> None:
        r"""\left and \right matter only for bars: `\left. f \right|_{s=0}` is f at 0."""
        sign = peek(self.stream)
        if token.text == r"\left":
            self.lefts.append(len(self.out) if sign == "." else None)
            start = None
        else:
            start = self.lefts.pop() if self.lefts else None
        if token.text == r"\left" and self._opens_table(sign):
            return
        is_bar = sign in ("|", r"\vert", r"\rvert", r"\lvert")
        self._skip(is_bar or sign == ".")
        if is_bar and start is not None:
            self.out.insert(start, token.becomes("OPEN", "("))
            self.out += [token.becomes("CLOSE", ")"), token.becomes("AT", "|")]
        elif is_bar:
            self._emit(token, "OPEN" if token.text == r"\left" else "BAR", "|")

    def _opens_table(self, sign: str) -> bool:
        r"""Read an array between \left and \right as a matrix, a determinant or cases, if one follows."""
        ahead = re.match(r"[\n{]*\\begin\{(array|matrix|aligned|gathered)\}", self._ahead(16)[len(sign) :])
        kind = {"(": "matrix", "[": "matrix", "|": "determinant", r"\{": "cases", r"\lbrace": "cases"}.get(sign)
        if ahead is None or kind is None or (kind != "cases" and ahead[1] not in ("array", "matrix")):
            return False
        while (begin := self.stream.popleft()).text != r"\begin":
            pass
        self._table(begin, joined(take_argument(self.stream, begin)), kind)
        while peek(self.stream) in ("\n", "}", *markup.SPACES):
            self._skip(1)
        if peek(self.stream) != r"\right" or len(self.stream) < 2:
            raise begin.error(r"\right was expected after this array")
        self._skip(2)
        self.lefts.pop()
        return True

    def _table(self, begin: Token, name: str, kind: str) -> None:
        if name in markup.LAYOUTS_WITH_COLUMNS:
            take_option(self.stream)
            take_argument(self.stream, begin)
        inner: list[Token] = []
        for row in tables.take_cells(self.stream, begin):
            for n, cell in enumerate(row):
                inner += [begin.becomes("CELL" if n else "LINE"), *paired(type(self)(deque(cell), self.style).run())]
        self.out.append(begin._replace(kind="TABLE", text=kind, inner=tuple(inner[1:])))

    def _environment(self, token: Token) -> None:
        name = joined(take_argument(self.stream, token)).rstrip("*")
        bracketed = name == "array" and bool(self.out) and self.out[-1].kind == "OPEN" and self.out[-1].text in "(["
        if token.text == r"\begin" and (name in tables.KINDS or bracketed):
            return self._table(token, name, tables.KINDS.get(name, "matrix"))
        if name not in markup.LAYOUTS:
            return self._emit(token, "ERROR", f"the environment {name} is not supported")
        if token.text == r"\begin" and name in markup.LAYOUTS_WITH_COLUMNS:
            take_option(self.stream)
            take_argument(self.stream, token)
        return self._emit(token, "GAP")

    def _decoration(self, token: Token) -> None:
        name = token.text[1:]
        dropped, keeps = markup.DECORATIONS[name]
        self._skip(peek(self.stream) == "*")
        if name in ("alert", "only", "uncover", "visible", "onslide") and peek(self.stream) == "<":
            take_until(self.stream, ">", self.stream.popleft())
        keeps = keeps and (name != "onslide" or peek(self.stream) == "{")
        for _ in range(dropped):
            take_argument(self.stream, token)
        if name == "hspace":
            self._emit(token, "GAP")
        if keeps:
            content = self._argument(token)
            if name.endswith("brace") and peek(self.stream) in ("_", "^"):
                self._argument(self.stream.popleft())
            self.stream.extendleft(reversed([token.becomes("char", "{"), *content, token.becomes("char", "}")]))

    def _font(self, token: Token) -> None:
        """A word in a font is one name; in a text font it may be prose."""
        font = token.text[1:]
        if font in markup.FONT_SWITCHES:
            content = [*self._taken(1), *self._run_of("letter")] if peek(self.stream).isalpha() else []
        else:
            self._skip(peek(self.stream) == "*")
            content = self._argument(token)
        if font.startswith(("text", "mbox", "hbox")) and self._is_text(token, content):
            return
        content = [part for part in content if part.text not in markup.SPACES and part.kind != "newline"]
        word = markup.spelling(content)
        if font in markup.BOLD:
            token, content = token._replace(bold=True), [part._replace(bold=True) for part in content]
        if word in words.BARE or word in ("otherwise", "or", *words.KINDS):
            self._spoken(token, word)
        elif (
            not word.isalpha() or any(part.text in markup.GREEK for part in content) or self._are_matrices(token, word)
        ):
            self.stream.extendleft(reversed(content))
        elif font != "mathit" and word not in self.style.known and re.fullmatch("d[a-z]|E[A-Z]", word):
            self.out += [token.becomes("NAME", letter) for letter in word]
        else:
            self._name(token, markup.in_font(word, font, content))

    def _are_matrices(self, font: Token, word: str) -> bool:
        return font.bold and len(word) > 1 and word not in self.style.known and word not in KEYWORDS

    def _spoken(self, at: Token, word: str) -> None:
        """A known word: one that joins clauses, or that says what kind of number a name is."""
        if word in words.KINDS:
            follows = len(self.out) > 1 and self.out[-1].kind == "KIND"
            self.out += [at.becomes("IN", "is")] * (not follows) + [at.becomes("KIND", words.KINDS[word])]
        elif word in words.ROLES:
            self._emit(at, "WORD", words.ROLES[word])

    def _is_text(self, token: Token, content: list[Token]) -> bool:
        """Take text as words, with any mathematics between dollar signs; False if it is a name."""
        cut = next((n for n, part in enumerate(content) if part.text == "$"), len(content))
        end = next((n for n, part in enumerate(content) if part.text == "$" and n > cut), len(content))
        spaced = "".join(
            " " if part.text in markup.SPACES else " " * bool(part.gap) + part.text for part in content[:cut]
        ).replace("\n", " ")
        word, known = markup.spelling(content), words.known_words(spaced)
        familiar = word in KEYWORDS or word in self.style.known or word in ("E", "e", "d", "P")
        letters = " " not in spaced.strip() or all(part.gap for part in content[1:])
        if word.isalpha() and letters and word not in words.BARE and (familiar or known is None):
            apart = (spaced[0] == " " and not content[-1].gap) or (self.out and self.out[-1].kind == "NUMBER")
            alone = self.out and self.out[-1].kind == "GAP" and peek(self.stream) in markup.ENDS_REMARK
            if familiar or len(word) == 1 or not (apart or alone):
                return False
        if known is None:
            formula = "".join(" " * bool(part.gap) + part.text for part in content[cut:] if part.text != "$")
            self._emit(token, "PROSE", " ".join(f"{spaced} {formula}".split()))
            return True
        self._emit(token, "GAP")
        for part in known:
            if len(part) > 1:
                self._spoken(token, part)
            elif part != ".":
                self.out += type(self)(deque(scan(Source(part))), self.style).placed(token)
        rest = [token, token.becomes("char", "{"), *content[end + 1 :], token.becomes("char", "}")]
        self.stream.extendleft(reversed([*content[cut + 1 : end], *rest * bool(content[end + 1 :])]))
        return True

    def placed(self, at: Token) -> list[Token]:
        """The terminals of text that stands where `at` does."""
        return [token._replace(source=at.source, position=at.position, gap=1) for token in self.run()]
