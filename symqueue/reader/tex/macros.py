"""The user's own macros: reading their definitions, and expanding them as TeX does."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Mapping
from typing import NamedTuple

from symqueue.reader.tex.limits import MAX_EXPANSION, beyond
from symqueue.reader.tex.tokens import Source, Stream, Token, peek, scan, take_argument, take_option, take_until

DEFINER = (
    r"\\(?:(?:re)?newcommand|providecommand|DeclareRobustCommand|DeclareMathOperator|DeclarePairedDelimiter"
    r"|(?:New|Renew|Declare)DocumentCommand|[gex]?def|let)(?![A-Za-z@])"
)
_COMMAND = r"\\(?:[A-Za-z@]+|.)"
_HEAD = re.compile(rf"({DEFINER})\*?\s*(?:\{{\s*({_COMMAND})\s*\}}|({_COMMAND}))\s*")
_COUNT = re.compile(r"(?:\[\s*(\d)\s*\]\s*(?:\[([^\]]{0,200})\]\s*)?)?")
_PATTERN = re.compile(r"[^{}\n]{0,200}")
_ONE = re.compile(rf"\s*({_COMMAND}|[^\s}}])")
_BRACE = re.compile(r"\\.|[{}]", re.DOTALL)
_LONGEST_BODY = 20_000


class Macro(NamedTuple):
    """`pattern` is TeX's parameter text, such as `#1#2`. With a `default`, the first argument is optional."""

    body: str
    pattern: str = ""
    default: str | None = None
    final: bool = False
    """Whether the body is not expanded again, as after \\let."""


Macros = Mapping[str, Macro]


def group(text: str, start: int) -> tuple[str, int] | None:
    """The argument at `start`, without its braces, and where it ends."""
    first = _ONE.match(text, start)
    if first is None or first[1] != "{":
        return first and (first[1], first.end())
    depth = 0
    for brace in _BRACE.finditer(text, first.start(1), first.end() + _LONGEST_BODY):
        depth += (brace[0] == "{") - (brace[0] == "}")
        if not depth:
            return text[first.end() : brace.start()], brace.end()
    return None


def define(text: str, start: int, macros: dict[str, Macro]) -> int | None:
    """Add the definition at `start` to `macros`, and return where it ends; None if it is malformed."""
    head = _HEAD.match(text, start)
    if head is None:
        return None
    definer, name, at = head[1], head[2] or head[3], head.end()
    pattern, default = "", None
    if definer.endswith("def") and (found := _PATTERN.match(text, at)):
        pattern, at = found[0].strip(), found.end()
    elif definer.endswith("command") or "Robust" in definer:
        count = _COUNT.match(text, at)
        assert count is not None
        pattern, default, at = _parameters(int(count[1] or 0)), count[2], count.end()
    elif definer == r"\let":
        at += text.startswith("=", at)
    first = group(text, at)
    two = "Paired" in definer or "Document" in definer
    last = group(text, first[1]) if first and two else first
    if first is None or last is None:
        return None
    if definer != r"\providecommand" or name not in macros:
        macros[name] = _macro(definer, first[0], Macro(last[0], pattern, default), macros)
    return last[1]


def _parameters(count: int) -> str:
    return "".join(f"#{n + 1}" for n in range(count))


def _macro(definer: str, first: str, plain: Macro, macros: Macros) -> Macro:
    if definer == r"\let":
        return macros.get(first, Macro(first, final=True))
    if "Operator" in definer:
        return Macro(rf"\operatorname{{{first}}}")
    if "Paired" in definer:
        return Macro(rf"\left{first} #2\right{plain.body}", "*#1#2", "")
    if "Document" in definer:
        simple = not first.replace("m", "").strip()
        return Macro(plain.body, _parameters(first.count("m"))) if simple else Macro(definer, final=True)
    return plain


def without_definitions(source: Source, text: str, macros: dict[str, Macro]) -> str:
    """`text` with its definitions blanked out and added to `macros`."""
    definer = re.compile(DEFINER)
    while found := definer.search(text):
        end = define(text, found.start(), macros)
        if end is None:
            raise Token("command", found[0], source, found.start()).error("this definition is incomplete")
        text = text[: found.start()] + " " * (end - found.start()) + text[end:]
    return text


def expand(tokens: list[Token], macros: Macros) -> list[Token]:
    """Tokens without macros. What a macro's body gives is placed, for messages, where the macro was used."""
    stream, done, made = deque(tokens), [], 0
    while stream:
        token = stream.popleft()
        macro = macros.get(token.text) if token.kind == "command" else None
        if macro is None:
            done.append(token)
            continue
        body = _filled(_tokens(macro.body, token), _arguments(macro, stream, token))
        made += len(body) + len(macro.body) // 10 + 1
        if made > MAX_EXPANSION:
            raise beyond(token, f"{token.text} may be defined by itself: it expands", MAX_EXPANSION, "tokens")
        body[:1] = [first._replace(gap=1) for first in body[:1]]
        if macro.final:
            done += body
        else:
            stream.extendleft(reversed(body))
    return done


def _tokens(text: str, at: Token) -> list[Token]:
    return [token._replace(source=at.source, position=at.position) for token in scan(Source(text.replace("\n", " ")))]


def _arguments(macro: Macro, stream: Stream, at: Token) -> list[list[Token]]:
    prefix, *delimiters = ([token.text for token in _tokens(part, at)] for part in re.split(r"#\d", macro.pattern))
    for text in prefix:
        if peek(stream) == text:
            stream.popleft()
        elif macro.default is None:
            raise at.error(f"{at.text} is defined to be followed by {text}")
    arguments = []
    if macro.default is not None and delimiters:
        option = take_option(stream)
        arguments.append(_tokens(macro.default, at) if option is None else option)
    for delimiter in delimiters[len(arguments) :]:
        if len(delimiter) > 1:
            raise at.error(f"the parameters of {at.text} are delimited in a way that is not supported")
        arguments.append(take_until(stream, delimiter[0], at) if delimiter else take_argument(stream, at))
    return arguments


def _filled(body: list[Token], arguments: list[list[Token]]) -> list[Token]:
    filled: list[Token] = []
    for token in body:
        if filled and filled[-1].text == "#" and token.kind == "digit" and 0 < int(token.text) <= len(arguments):
            filled[-1:] = arguments[int(token.text) - 1]
        else:
            filled.append(token)
        if len(filled) > MAX_EXPANSION:
            break
    return filled
