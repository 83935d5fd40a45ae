"""Finding the directives and displayed formulas of a manuscript, in order, through its inputs."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from symqueue.errors import DomainError, LimitError, SymqueueError
from symqueue.reader.decoding import read_text
from symqueue.reader.tex import limits
from symqueue.reader.tex.macros import DEFINER, Macro, define, expand
from symqueue.reader.tex.markup import DISPLAYS
from symqueue.reader.tex.tokenising import without_comments
from symqueue.reader.tex.tokens import Source, scan

MARKDOWN = (".md", ".markdown")
_DIRECTIVE = re.compile(r"[\s%\u200b]*symqueue\s*[:：](.*)", re.IGNORECASE | re.DOTALL)
_VERBATIM = "verbatim|Verbatim|lstlisting|minted|comment"
_SHARED = rf"(?P<definition>{DEFINER})|\\begin\s*\{{(?P<environment>\w+\*?)\}}|(?P<display>\$\$|\\\[)"
_TEX = re.compile(
    rf"%(?P<comment>[^\n]*)|(?P<skip>\\verb\*?(?P<bar>[^A-Za-z\s])[^\n]*?(?P=bar)|\\(?:url|href)\{{[^}}\n]*\}})|{_SHARED}"
    r"|\\(?P<input>input|include|subfile|usepackage)(?![A-Za-z])\s*(?:\[[^\]]*\]\s*)?(?:\{(?P<braced>[^{}]*)\}|(?P<bare>[^\s{}%\\]+))"
    r"|(?P<end>\\end\s*\{document\}|\\endinput\b)|(?P<unless>\\iffalse\b)|(?P<inline>\$(?:[^$\\\n%]|\\.)+\$)|(?P<command>\\(?:[A-Za-z]+|.))"
)
_MD = re.compile(
    r"<!--(?P<comment>(?s:.*?))(?:-->|\Z)|^[ \t>]*(?P<fence>`{3,}|~{3,})[ \t]*(?P<language>[^`\n]*)$"
    rf"|(?P<skip>(?P<ticks>`+)[^`\n][^\n]*?(?P=ticks))|{_SHARED}|(?P<command>\\(?:[A-Za-z]+|.))",
    re.MULTILINE,
)
_CONDITIONAL = re.compile(r"%[^\n]*|\\(if(?!f\b|thenelse)[a-z]*|fi|else)(?![A-Za-z])|\\.")


@dataclass(frozen=True)
class Item:
    """A "directive", a "formula" or "prose" with its macros, an "unclosed" display or an "unread input".

    `place` is `file:line`.
    """

    kind: str
    text: str
    place: str
    macros: dict[str, Macro] | None = None

    @property
    def expanded(self) -> str:
        """The text without comments and macros, as far as these can be expanded."""
        plain = without_comments(self.text)
        try:
            tokens = expand(scan(Source(plain)), self.macros or {})
        except SymqueueError:
            return plain
        spaced = (" " * bool(token.gap) + token.text + " " * token.text[1:].isalpha() for token in tokens)
        return "".join(spaced)

    def place_at(self, position: int) -> str:
        """The `file:line` of a position in the text."""
        file, _, line = self.place.rpartition(":")
        return f"{file}:{int(line) + self.text.count(chr(10), 0, position)}"


class Scanner:
    def __init__(self, main: Path) -> None:
        self.main, self.macros = main, dict[str, Macro]()
        self._frozen: dict[str, Macro] | None = None
        self._inputs = self._characters = 0

    def items(self, path: Path, within: tuple[Path, ...] = ()) -> Iterator[Item]:
        text = read_text(path)
        self._inputs, self._characters = self._inputs + 1, self._characters + len(text)
        if path.resolve() in within:
            raise LimitError(
                f"{path} inputs itself, through a loop of {len(within) - within.index(path.resolve())} files"
            )
        for count, most, what in (
            (len(within), limits.MAX_INPUT_DEPTH, "nested inputs"), (self._inputs, limits.MAX_INPUTS, "inputs"),
            (self._characters, limits.MAX_FILE_BYTES, "characters"),
        ):  # fmt: skip
            if count > most:
                raise LimitError(f"at {path}, the manuscript is beyond the limit of {most:,} {what}")
        yield from _File(self, path, text, (*within, path.resolve())).items()

    def defined(self, text: str, start: int) -> int | None:
        self._frozen = None
        return define(text, start, self.macros)

    @property
    def frozen(self) -> dict[str, Macro]:
        if self._frozen is None:
            self._frozen = dict(self.macros)
        return self._frozen


class _File:
    def __init__(self, scanner: Scanner, path: Path, text: str, within: tuple[Path, ...]) -> None:
        self.scanner, self.path, self.text, self.within = scanner, path, text, within
        self.markdown = path.suffix.lower() in MARKDOWN
        self.at, self._counted, self._line = 0, 0, 1
        self._absent: set[str] = set()

    def _place(self, position: int) -> str:
        self._line += self.text.count("\n", self._counted, position) - self.text.count("\n", position, self._counted)
        self._counted = position
        return f"{self.path}:{self._line}"

    def _find(self, pattern: str) -> re.Match[str] | None:
        """The next match that is in no comment. What is absent is not looked for twice."""
        comment = "<!--(?s:.*?)-->" if self.markdown else r"%[^\n]*"
        matches = re.compile(rf"(?P<hit>{pattern})|{comment}|\\.", re.MULTILINE).finditer(self.text, self.at)
        found = None if pattern in self._absent else next((match for match in matches if match["hit"]), None)
        self._absent |= {pattern} if found is None else set()
        return found

    def items(self) -> Iterator[Item]:
        start = 0
        while found := (_MD if self.markdown else _TEX).search(self.text, self.at):
            self.at, parts = found.end(), found.groupdict()
            code = parts.get("fence") and parts["language"].strip() not in ("math", "{math}")
            verbatim = re.fullmatch(rf"(?:{_VERBATIM})\*?", parts["environment"] or "")
            closer = None if code else self._closer(found)
            if found.lastgroup in ("inline", "command", "environment") and not (verbatim or closer):
                continue
            yield from self._prose(start, found.start())
            if parts["comment"] is not None:
                yield from self._directives(found)
                self.at += not self.markdown  # a comment takes its line end with it
            elif parts["definition"]:
                self.at = self.scanner.defined(self.text, found.start()) or self.at
            elif parts.get("end"):
                if self.path == self.scanner.main or "endinput" in found[0]:
                    return
            elif parts.get("unless"):
                self._skip_branch()
            elif parts.get("input"):
                yield from self._input(found)
            elif code:
                self._skip_to(rf"^[ \t>]*{parts['fence']}")
            elif verbatim:
                self._skip_to(rf"\\end\s*\{{{re.escape(parts['environment'])}\}}")
            elif closer is not None:
                yield from self._formula(found, closer)
            start = self.at
        yield from self._prose(start, len(self.text))

    def _prose(self, start: int, end: int) -> Iterator[Item]:
        if start < end:
            yield Item("prose", self.text[start:end], self._place(start), self.scanner.frozen)

    def _skip_to(self, pattern: str) -> None:
        end = re.compile(pattern, re.MULTILINE).search(self.text, self.at)
        self.at = end.end() if end else len(self.text)

    def _skip_branch(self) -> None:
        depth = 1
        for found in _CONDITIONAL.finditer(self.text, self.at):
            depth += (found[1] or "").startswith("if") - (found[1] == "fi" or (found[1] == "else" and depth == 1))
            if not depth:
                self.at = found.end()
                return

    def _directives(self, comment: re.Match[str]) -> Iterator[Item]:
        """One to a comment, or in Markdown one to each line that begins with the word."""
        for part in re.finditer(r"(?is)(?:^|(?<=\n))(?:(?!\n\s*symqueue\s*:).)+", comment["comment"]):
            if directive := _DIRECTIVE.fullmatch(part[0]):
                place = self._place(comment.start("comment") + part.start() + directive.start(1))
                yield Item(
                    "directive", " ".join(directive[1].replace("\u200b", "").split()), place, self.scanner.frozen
                )

    def _closer(self, found: re.Match[str]) -> str | None:
        """The pattern that ends the display which starts here, if one does. Macros such as \\be may stand for both."""
        parts, macros = found.groupdict(), self.scanner.macros
        if parts.get("fence") or parts["display"]:
            return rf"^[ \t>]*{parts['fence']}" if parts.get("fence") else r"\$\$" if found[0] == "$$" else r"\\\]"
        opener = re.fullmatch(r"\s*\\begin\{(\w+\*?)\}\s*", macros[found[0]].body) if found[0] in macros else None
        name = parts["environment"] or (opener[1] if opener else "")
        if name.rstrip("*") not in DISPLAYS:
            return None
        aliases = [key for key, macro in macros.items() if macro.body.strip() == rf"\end{{{name}}}"]
        return "|".join([rf"\\end\s*\{{{re.escape(name)}\}}", *(re.escape(key) + "(?![A-Za-z])" for key in aliases)])

    def _formula(self, opener: re.Match[str], closer: str) -> Iterator[Item]:
        """A directive inside a display is for that display."""
        end, place = self._find(closer), self._place(opener.start())
        if end is None:
            yield Item("unclosed", f"this {opener[0].strip()} is never closed", place)
            return
        body, self.at = self.text[opener.end() : end.start()], end.end()
        comments = r"<!--(?P<comment>(?s:.*?))-->" if self.markdown else r"\\.|%(?P<comment>[^\n]*)"
        for comment in re.compile(comments).finditer(self.text, opener.end(), end.start()):
            yield from self._directives(comment) if comment["comment"] is not None else ()
        if self.markdown:
            quoted = self.text[self.text.rfind("\n", 0, opener.start()) + 1 : opener.end()].lstrip().startswith(">")
            body = re.sub(comments + r"|(?m:^[ \t]*>)" * quoted, lambda gone: " " + "\n" * gone[0].count("\n"), body)
        if re.match(r"alignat|IEEE", opener["environment"] or ""):
            body = re.sub(r"^\s*\{[^}]*\}", "", body)
        while (start := re.match(rf"\s*(?={DEFINER})", body)) and (after := self.scanner.defined(body, start.end())):
            body = "\n" * body.count("\n", 0, after) + body[after:]
        if body.strip():
            yield Item("formula", body, place, self.scanner.frozen)

    def _input(self, found: re.Match[str]) -> Iterator[Item]:
        """A package is read only if it lies beside the manuscript, for its macros."""
        package, names = found["input"] == "usepackage", found["braced"] or found["bare"] or ""
        for name in names.split(",") if package else [names]:
            name = name.strip().strip('"')
            spellings = [f"{name}.sty"] if package else [f"{name}.tex", name]
            paths = [
                folder / unicodedata.normalize(form, spelled)
                for folder in (self.scanner.main.parent, self.path.parent)
                for spelled in spellings
                for form in ("NFC", "NFD")
            ]
            try:
                if (path := next((path for path in paths if path.is_file()), None)) is not None:
                    yield from self.scanner.items(path, self.within)
                elif not package and name.removesuffix(".tex") != "glyphtounicode":
                    raise DomainError(f"there is no file {name} to input")
            except (DomainError, OSError) as error:
                yield Item("unread input", str(error), self._place(found.start()))
