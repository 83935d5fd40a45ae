"""From TeX's tokens to the terminals of the grammar: markup goes, and every argument gets its braces.

What cannot be read becomes an ERROR token, which is raised only if it is parsed: a label may hold anything.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from itertools import count

from symqueue.reader import markup
from symqueue.reader.limits import MAX_NESTING, beyond
from symqueue.reader.tokens import Stream, Token, joined, peek, take_argument, take_option
from symqueue.reader.words import ALIASES, CONNECTIVES, FUNCTIONS, KEYWORDS, LETTERS, Style

_NUMERAL = re.compile(r"(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?")
_DIGRAPHS = {"<=": "<=", ">=": ">=", "!=": "!=", "==": "=", ":=": "=", "=:": "=", "->": "to"}
_SETS = {"integer": "Z", "whole": "N", "real": "R"}


def lex(raw: Iterable[Token], style: Style) -> list[Token]:
    return _Lexer(deque(raw), style).run()


class _Lexer:
    def __init__(self, stream: Stream, style: Style) -> None:
        self.stream, self.style = stream, style
        self.out: list[Token] = []
        self.lefts: list[int | None] = []
        """For each open \\left that shows nothing, its place in `out`."""

    def run(self) -> list[Token]:
        while self.stream:
            token = self.stream.popleft()
            if not self.style.tex and (token.kind == "newline" or token.gap > 2):
                self._emit(token, "GAP")
            if token.kind == "letter":
                self._word(token)
            elif token.kind == "digit" or (
                token.text == "." and self.stream and self.stream[0].kind == "digit" and not self.stream[0].gap
            ):
                self._number(token)
            elif token.kind != "newline":
                self._command(token) if token.kind == "command" else self._character(token)
        return self.out

    def _emit(self, at: Token, kind: str, text: str | None = None) -> None:
        self.out.append(at.becomes(kind, text))

    def _braced(self, at: Token, raw: Iterable[Token]) -> None:
        self.out += [at.becomes("OPEN", "{"), *lex(raw, self.style), at.becomes("CLOSE", "}")]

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

    def _argument(self, owner: Token) -> list[Token]:
        """TeX's argument, where a command that stands for it brings its own along."""
        braces = peek(self.stream) == "{"
        taken = take_argument(self.stream, owner)
        for _ in range(0 if braces else markup.arity(taken[0].text)):
            taken += [owner.becomes("char", "{"), *self._argument(taken[0]), owner.becomes("char", "}")]
        return taken

    # Names and numbers

    def _word(self, first: Token) -> None:
        if self.style.tex and re.fullmatch(r"(Var|var|exp)(\(|\[|\\left)", first.text + self._ahead(3)):
            self._name(first, first.text + self._ahead(2))
            return self._skip(2)
        letters = [first, *self._run_of("letter")]
        word = joined(letters)
        if word not in self.style.known and self._is_prose(first, word):
            return None
        differential = len(word) == 2 and word[0] == "d" and word not in self.style.known and self._wants_differential()
        names = list(word) if differential else self.style.names(word, peek(self.stream))
        if names is None:
            one = rf"\mathit{{{word}}}" if self.style.tex else f"{word[0]}_{word[1:]}"
            return self._emit(first, "ERROR", f"is {word} one name or a product? Write {one} or {'*'.join(word)}")
        if len(names) > 1 and self.style.tex and word[0].isupper():
            first = first._replace(inner=tuple(letters))
        for name in names:
            self._name(first if len(word) == len(joined(letters)) else letters[-len(word)], name)
            word = word[len(name) :]
        return None

    def _is_prose(self, at: Token, word: str) -> bool:
        if word in CONNECTIVES:
            self._emit(at, "WORD", word)
        elif word in _SETS:
            self.out += [at.becomes("IN"), at.becomes("NAME", _SETS[word])]
        elif word == "in" and at.gap and self.stream and self.stream[0].gap:
            self._emit(at, "IN")
        elif word == "or" and at.gap:
            self._emit(at, "ERROR", "conditions cannot be joined by 'or': check each case by itself")
        else:
            return word in ("is", "an") and bool(at.gap) and not self.style.tex
        return True

    def _wants_differential(self) -> bool:
        recent = [token.text for token in self.out[-6:]]
        return any(token.kind == "INTEGRAL" for token in self.out) or ("d" in recent and recent[-1] in "/(")

    def _name(self, at: Token, name: str) -> None:
        self._emit(at, "NAME", ALIASES.get(name, name))
        if not self.style.tex and name not in FUNCTIONS and (digits := self._run_of("digit")):
            self.out.append(digits[0]._replace(kind="SUB", text=joined(digits), inner=tuple(digits)))

    def _number(self, first: Token) -> None:
        """TeX ignores spaces, so that `1 2` is 12 there."""
        text = first.text
        for token in self.stream:
            spaced = token.gap and not (self.style.tex and token.text in "0123456789.")
            if spaced or token.text not in "0123456789.eE+-":
                break
            text += token.text
        numeral = _NUMERAL.match(text)
        assert numeral is not None
        self._skip(len(numeral[0]) - 1)
        if self.style.tex and "e" in numeral[0].lower():
            self._emit(first, "ERROR", rf"{numeral[0]} is ambiguous in LaTeX: write \cdot 10^{{...}}, or space out e")
        else:
            self._emit(first, "NUMBER", numeral[0])

    # Single characters

    def _character(self, token: Token) -> None:
        char, tight = token.text, bool(self.stream) and not self.stream[0].gap
        pair = char + peek(self.stream) * tight
        if pair == "!=" and not token.gap and (self.style.tex or (len(self.stream) > 1 and self.stream[1].gap)):
            self._emit(token, "ERROR", r"is this a factorial or 'not equal'? Write '! =', or \ne")
        elif pair in _DIGRAPHS or char + peek(self.stream) == ":=":
            self._skip(1)
            self._emit(token, "RELATION", _DIGRAPHS.get(pair, "="))
        elif char == "^" or pair == "**":
            self._skip(pair == "**")
            self._superscript(token, self.style.tex and char == "^")
        elif char == "_":
            self._subscript(token)
        elif char == "*" and peek(self.stream) == "'":
            self._emit(token, "MARK")
        elif char == "~":
            is_mark = not self.style.tex and not token.gap and peek(self.stream) in ("(", "[", "'")
            self._emit(token, "MARK") if is_mark else self._space(token)
        elif char == "." and self._ahead(2) == "..":
            self._skip(2)
            self._emit(token, "DOTS")
        elif char == "{" and (
            peek(self.stream) == "}" or (peek(self.stream, 1) == "}" and peek(self.stream) in markup.SIGNS)
        ):
            self.stream.extendleft(take_argument(deque([token, *self._taken(1 + (peek(self.stream) != "}"))]), token))
        elif char in "{}" and not self.style.tex:
            self._emit(token, *markup.SIGNS["\\" + char])
        else:
            self._emit(token, *markup.SIGNS.get(char, ("ERROR", f"the character {char!r} has no meaning here")))

    def _taken(self, count: int) -> list[Token]:
        return [self.stream.popleft() for _ in range(count)]

    def _space(self, token: Token) -> None:
        """Two spaces in a row set things apart, as \\quad does."""
        if peek(self.stream) in markup.SPACES and token.text != r"\!":
            self._emit(token, "GAP")
        elif self.stream:
            self.stream[0] = self.stream[0]._replace(gap=1)

    def _subscript(self, token: Token) -> None:
        if peek(self.stream) == "(" and not self.style.tex:
            inner = self._bracketed()[1:-1]
        elif self.stream and self.stream[0].kind in ("letter", "digit"):
            first = self.stream.popleft()
            rest = self._run_of(first.kind) + self._run_of(*["letter"] * (self.out[-1:] == []))
            word = joined([first, *rest])
            if self.style.tex and word not in self.style.known and word not in LETTERS:
                if len(rest) > (first.kind == "letter") and word[1:] not in KEYWORDS and not self._is_mean(word[1:]):
                    self._emit(token, "ERROR", f"TeX lowers only the {word[0]}: write _{{{word}}}, or add a space")
                self.stream.extendleft(reversed(rest))
                rest = []
            inner = [first, *rest, *(self._run_of("digit") if not self.style.tex else [])]
        else:
            inner = self._argument(token)
        self.out.append(token._replace(kind="SUB", text=markup.spelling(inner), inner=tuple(inner)))

    @staticmethod
    def _is_mean(word: str) -> bool:
        return bool(re.fullmatch("E[A-Z]", word))

    def _superscript(self, token: Token, by_tex: bool) -> None:
        bare = peek(self.stream) != "{"
        signed = peek(self.stream) in ("+", "-") and peek(self.stream, 1) not in ("", "}", ")", "]", "=", r"\right")
        signed = signed and not (by_tex and peek(self.stream) == "+")
        if bare and (signed or peek(self.stream) == "(" or (not by_tex and peek(self.stream) not in markup.MARKS)):
            return self._plain_exponent(token)
        raw = deque(self._argument(token))
        if bare and raw[0].kind == "digit" and self.stream and not self.stream[0].gap and self._continues_number():
            self._emit(token, "ERROR", f"TeX raises only the {raw[0].text}: put the whole exponent in braces")
        if joined(raw) in ("+", "-"):
            return self._emit(raw[0], "MARK")
        marked = False
        while peek(raw) in markup.MARKS or (marked and peek(raw) in markup.SPACES):
            if (mark := raw.popleft()).text in markup.MARKS:
                self._emit(mark, "MARK", markup.MARKS[mark.text])
            marked = True
        if marked and raw and peek(raw) not in ("(", r"\left", "^"):
            self._emit(raw[0], "ERROR", "is this a power or a convolution? Write a power after the bracket: B^*(s)^2")
        elif peek(raw) == "^":
            self.stream.extendleft(reversed(raw))
        elif raw:
            self._emit(token, "SUP")
            self._braced(token, raw)
        return None

    def _continues_number(self) -> bool:
        return bool(re.match(r"\d|\.\d", self._ahead(2)))

    def _plain_exponent(self, token: Token) -> None:
        """As in a program: a sign, one operand, and any power of that."""
        raw = self._operand(token)
        for height in count():
            if peek(self.stream) != "^" and self._ahead(2) != "**":
                break
            if height > MAX_NESTING:
                raise beyond(token, "the nesting is", MAX_NESTING, "levels")
            raw += self._taken(1 if peek(self.stream) == "^" else 2) + self._operand(token)
        tokens = lex(raw, self.style._replace(tex=self.style.tex and raw[0].text in "(+-"))
        core = [t for t in tokens if t.kind != "SIGN"]
        runs_on = self.stream and (self.stream[0].kind == "letter" or peek(self.stream) in ("(", "[", *markup.GREEK))
        loose = len(core) < len(tokens) or (self.out and self.out[-1].text == "e")
        if (
            core
            and core[0].kind != "OPEN"
            and (
                [t.kind for t in core[:2]] == ["NAME", "NAME"]
                or (
                    runs_on
                    and not self.stream[0].gap
                    and loose
                    and (core[0].kind == "NAME" or self.out[-1].text == "e")
                )
            )
        ):
            self._emit(token, "ERROR", "where does this exponent end? Put it in brackets")
        self._emit(token, "SUP")
        self.out += [token.becomes("OPEN", "("), *tokens, token.becomes("CLOSE", ")")]

    def _operand(self, owner: Token) -> list[Token]:
        raw = self._taken(peek(self.stream) in ("+", "-"))
        if peek(self.stream) in ("(", "[", "{"):
            return raw + self._bracketed()
        raw += self._argument(owner)
        if raw[-1].kind == "digit" or raw[-1].text == ".":
            while self.stream and not self.stream[0].gap and self._continues_number():
                raw += self._taken(1)
            return raw
        raw += self._run_of("letter") if raw[-1].kind == "letter" else []
        name = joined(raw).lstrip("+-\\")
        raw += self._run_of("digit")
        if peek(self.stream) == "_":
            raw += self._taken(1)
            raw += (
                self._bracketed()
                if peek(self.stream) == "{"
                else self._run_of("letter", "digit") or self._taken(bool(self.stream))
            )
        is_call = ALIASES.get(name, name) in {*FUNCTIONS, "E", "gamma"} or self._ahead(2) == "^*"
        raw += self._taken(2 * (self._ahead(2) == "^*"))
        return raw + (self._bracketed() if is_call and peek(self.stream) in ("(", "[") else [])

    def _bracketed(self) -> list[Token]:
        raw = self._taken(1)
        depth = 1
        while depth and self.stream:
            raw += self._taken(1)
            depth += (raw[-1].text in ("(", "[", "{")) - (raw[-1].text in (")", "]", "}"))
        if depth:
            raise raw[0].error(f"this {raw[0].text} is never closed")
        return raw

    # Commands

    def _command(self, token: Token) -> None:
        command, name = token.text, token.text[1:]
        if command in markup.SIGNS:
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
        is_bar = sign in ("|", r"\vert", r"\rvert", r"\lvert")
        self._skip(is_bar or sign == ".")
        if is_bar and start is not None:
            self.out.insert(start, token.becomes("OPEN", "("))
            self.out += [token.becomes("CLOSE", ")"), token.becomes("AT", "|")]
        elif is_bar:
            self._emit(token, "OPEN" if token.text == r"\left" else "BAR", "|")

    def _environment(self, token: Token) -> None:
        name = joined(take_argument(self.stream, token)).rstrip("*")
        if name not in markup.LAYOUTS:
            return self._emit(token, "ERROR", f"the environment {name} is not supported: check each case by itself")
        if token.text == r"\begin" and name in markup.LAYOUTS_WITH_COLUMNS:
            take_option(self.stream)
            take_argument(self.stream, token)
        return self._emit(token, "GAP")

    def _decoration(self, token: Token) -> None:
        name = token.text[1:]
        dropped, keeps = markup.DECORATIONS[name]
        self._skip(peek(self.stream) == "*")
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
        content = [part for part in content if part.text not in markup.SPACES and part.kind != "newline"]
        word = markup.spelling(content)
        if font.startswith(("text", "mbox", "hbox")) or word in CONNECTIVES:
            prose = self._prose(token, content, word)
            if prose is not None:
                self.stream.extendleft(reversed(prose))
                return
        if not word.isalpha() or any(part.text in markup.GREEK for part in content):
            self.stream.extendleft(reversed(content))
        elif font != "mathit" and word not in self.style.known and re.fullmatch("d[a-z]|E[A-Z]", word):
            self.out += [token.becomes("NAME", letter) for letter in word]
        else:
            self._name(token, markup.in_font(word, font, content))

    def _prose(self, token: Token, content: list[Token], word: str) -> list[Token] | None:
        """What is left to read after text such as "for all"; None if the text is a name."""
        spaced = "".join(" " * bool(part.gap) + part.text for part in content)
        words = re.match(r"[\s,;.]*((?:[A-Za-z]+\s*)*)(\$.*)?$", spaced)
        if words and (not words[1] or {*words[1].lower().split()} <= CONNECTIVES or word in CONNECTIVES):
            start = next((n for n, part in enumerate(content) if part.text == "$"), len(content))
            self._emit(token, "WORD" if words[1] else "GAP", "and" if word == "and" else "for")
            return content[start:]
        is_name = word.isalpha() and (" " not in spaced.strip() or all(part.gap for part in content[1:]))
        is_familiar = word in KEYWORDS or word in self.style.known or word in ("E", "e", "d")
        if word in _SETS:
            return content
        if is_name and (is_familiar or not self.out or self.out[-1].kind not in ("NUMBER", "GAP")):
            return None
        self._emit(token, "PROSE", spaced.strip())
        return []
