"""From TeX's tokens to the terminals of the grammar: markup goes, and every argument gets its braces.

What cannot be read becomes an ERROR token, which is raised only if it is parsed: a label may hold anything.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable
from itertools import count

from symqueue.reader.tex import markup, words
from symqueue.reader.tex.brackets import ENDS_OPERAND
from symqueue.reader.tex.commands import CommandLexer
from symqueue.reader.tex.letter_runs import ALIASES, FUNCTIONS, KEYWORDS, LETTERS, Style
from symqueue.reader.tex.limits import MAX_NESTING, beyond
from symqueue.reader.tex.tokens import Token, joined, peek, take_argument

_NUMERAL = re.compile(r"(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?")
_DIGRAPHS = {"<=": "<=", ">=": ">=", "!=": "!=", "==": "=", ":=": "=", "=:": "=", "->": "to", "~=": "approx"}


def lex(raw: Iterable[Token], style: Style) -> list[Token]:
    return _Lexer(deque(raw), style).run()


class _Lexer(CommandLexer):
    def run(self) -> list[Token]:
        while self.stream:
            token = self.stream.popleft()
            if not self.style.tex and (token.kind == "newline" or token.gap > 2):
                self._emit(token, "GAP")
            if token.kind == "NAME":
                self.out.append(token)
            elif token.kind == "letter":
                self._word(token)
            elif token.kind == "digit" or (
                token.text == "." and self.stream and self.stream[0].kind == "digit" and not self.stream[0].gap
            ):
                self._number(token)
            elif token.kind != "newline":
                self._command(token) if token.kind == "command" else self._character(token)
        return self.out

    def _word(self, first: Token) -> None:
        if self.style.tex and re.fullmatch(r"(Var|var|Cov|exp)(\(|\[|\\left)", first.text + self._ahead(3)):
            self._name(first, first.text + self._ahead(2))
            return self._skip(2)
        letters = [first, *self._run_of("letter")]
        word = joined(letters)
        if self._is_prose(first, word):
            return None
        differential = len(word) == 2 and word[0] == "d" and word not in self.style.known and self._wants_differential()
        names = list(word) if differential else self.style.names(word, peek(self.stream))
        if names is None:
            one = rf"\mathit{{{word}}}" if self.style.tex else f"{word[0]}_{word[1:]}"
            return self._emit(first, "ERROR", f"is {word} one name or a product? Write {one} or {'*'.join(word)}")
        if len(names) > 2 and word.isupper():
            first = first._replace(inner=tuple(letters))
        for name in names:
            self._name(first if len(word) == len(joined(letters)) else letters[-len(word)], name)
            word = word[len(name) :]
        return None

    def _is_prose(self, at: Token, word: str) -> bool:
        """Take a word as what it says. One that could be a product, such as `as`, must stand between spaces."""
        spaced = bool(at.gap or not self.out) and (not self.stream or bool(self.stream[0].gap))
        if word == "in" and spaced and self.stream and self.out:
            self._emit(at, "IN")
            return True
        listed = word in words.ROLES or word in words.KINDS or word in words.FILLERS
        short = len(word) < 4 and word not in ("odd", "iff")
        if word not in words.BARE and (not listed or (short and (self.style.tex or not spaced or not self.stream))):
            return False
        if word in self.style.known and not (word in words.KINDS and self.out and at.gap):
            return False
        follows_word = bool(self.out) and self.out[-1].kind in ("WORD", "KIND")
        if word in words.FILLERS and not (follows_word or word in words.BARE or self._speaks("is")):
            return False
        if word in ("as", "at", "an", "is") and not self._speaks(word):
            return False
        self._spoken(at, word)
        return True

    def _speaks(self, word: str) -> bool:
        """Whether `as` comes before a limit, `at` before a value, or `is` and `an` before a kind of number."""
        ahead = self._ahead(min(len(self.stream), 24))
        if word == "at":
            return bool(re.match(r"\\?\w+=", ahead))
        return bool(
            re.search(r"->|\\to", ahead) if word == "as" else re.match(f"(an?)?({'|'.join(words.KINDS)})", ahead)
        )

    def _wants_differential(self) -> bool:
        recent = [token.text for token in self.out[-6:]]
        return any(token.kind == "INTEGRAL" for token in self.out) or ("d" in recent and recent[-1] in "/(")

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
        if peek(self.stream) == r"\%" and "e" not in numeral[0].lower():
            self._skip(1)
            self._emit(first, "NUMBER", numeral[0] + "e-2")
        elif self.style.tex and "e" in numeral[0].lower():
            self._emit(first, "ERROR", rf"{numeral[0]} is ambiguous in LaTeX: write \cdot 10^{{...}}, or space out e")
        else:
            self._emit(first, "NUMBER", numeral[0])

    def _character(self, token: Token) -> None:
        char, tight = token.text, bool(self.stream) and not self.stream[0].gap
        pair = char + peek(self.stream) * tight
        if pair == "!=" and not token.gap and (self.style.tex or (len(self.stream) > 1 and self.stream[1].gap)):
            self._emit(token, "ERROR", r"is this a factorial or 'not equal'? Write '! =', or \ne")
        elif arrow := re.match(r"<?==?>", char + self._ahead(3)):
            self._skip(len(arrow[0]) - 1)
            self._emit(token, "WORD", "iff" if char == "<" else "implies")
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
            if is_mark or not self.style.tex:
                self._emit(token, "MARK" if is_mark else "RELATION")
            else:
                self._space(token)
        elif char == "." and self._ahead(2) == "..":
            self._skip(2)
            self._emit(token, "DOTS")
        elif (
            char == "{"
            and (raised := re.match(r"\}\^(?:(\w)|\{(\w+)\})([A-Za-z])", self._ahead(9)))
            and not self._is_power(token)
        ):
            self._skip(len(raised[0]))
            self._emit(token, "NAME", f"^{raised[1] or raised[2]}{raised[3]}")
        elif char == "{" and (
            peek(self.stream) == "}" or (peek(self.stream, 1) == "}" and peek(self.stream) in markup.SIGNS)
        ):
            self.stream.extendleft(take_argument(deque([token, *self._taken(1 + (peek(self.stream) != "}"))]), token))
        elif char in "{}" and not self.style.tex:
            self._emit(token, *markup.SIGNS["\\" + char])
        else:
            self._emit(token, *markup.SIGNS.get(char, ("ERROR", f"the character {char!r} has no meaning here")))

    def _is_power(self, brace: Token) -> bool:
        """Whether {}^0 belongs to what comes before it, and is no superscript in front of a name."""
        return bool(self.out) and self.out[-1].kind in ENDS_OPERAND and not brace.gap

    def _subscript(self, token: Token) -> None:
        if peek(self.stream) == "(" and not self.style.tex:
            inner = self._bracketed()[1:-1]
        elif self.stream and self.stream[0].kind in ("letter", "digit"):
            first = self.stream.popleft()
            rest = self._run_of(first.kind)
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
        if signed and peek(self.stream) == "+":  # x^+2 is a power in plain text, but x^+ - y is a positive part
            after = self.stream[1]
            signed = not by_tex and not after.gap and (after.kind in ("digit", "letter") or after.text in "(.")
        if bare and (
            signed or peek(self.stream) == "(" or (not by_tex and peek(self.stream) not in (*markup.MARKS, "+"))
        ):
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
