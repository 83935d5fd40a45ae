"""Pairing brackets, bars, and integrals with their differentials."""

from collections.abc import Iterator, Sequence

from symqueue.reader.tex.limits import MAX_NESTING, beyond
from symqueue.reader.tex.tokens import Token

_CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|", r"\{": r"\}"}
ENDS_OPERAND = frozenset({"NAME", "NUMBER", "CLOSE", "SUB", "MARK", "ERROR", "PROSE", "DOTS"})


def require_braces(raw: Sequence[Token]) -> None:
    """TeX's own braces must pair up before anything else can be read."""
    opened: list[Token] = []
    for token in raw:
        if token.text == "{":
            opened.append(token)
            if len(opened) > MAX_NESTING:
                raise beyond(token, "the nesting is", MAX_NESTING, "levels")
        elif token.text == "}":
            if not opened:
                raise token.error("this } closes nothing")
            opened.pop()
    if opened:
        raise opened[-1].error("this { is never closed: add }")


def paired(tokens: list[Token]) -> list[Token]:
    """The tokens with each bar made an opening, a closing or an evaluation, and each integral's d marked."""
    tokens = list(tokens)
    opened: list[int] = []
    for n, token in enumerate(tokens):
        inner = tokens[opened[-1]] if opened else token.becomes("")
        following = tokens[n + 1].kind if n + 1 < len(tokens) else ""
        if token.kind == "BAR":
            closes = inner.kind == "OPEN" and inner.text == "|" and tokens[n - 1].kind in ENDS_OPERAND
            token = tokens[n] = token.becomes("CLOSE" if closes else "AT" if following == "SUB" else "OPEN")
        if token.kind in ("OPEN", "INTEGRAL"):
            opened.append(n)
            if len(opened) > MAX_NESTING:
                raise beyond(token, "the nesting is", MAX_NESTING, "levels")
        elif inner.kind == "INTEGRAL" and (token.kind, token.text, following) == ("NAME", "d", "NAME"):
            if tokens[n + 1].text != "d":
                tokens[n] = token.becomes("DIFFERENTIAL")
                opened.pop()
        elif token.kind == "CLOSE":
            _give_up(tokens, opened, token.text)
            _close(tokens, opened, token)
    _give_up(tokens, opened, "")
    if opened:
        raise _unclosed(tokens[opened[-1]])
    return tokens


def _give_up(tokens: list[Token], opened: list[int], closer: str) -> None:
    """A bar or an integral that is still open when its surroundings close cannot be read."""
    while opened and (token := tokens[opened[-1]]).text in ("|", "integral") and token.text != closer:
        message = (
            "this | has no partner; conditioning is not supported"
            if token.text == "|"
            else "this integral needs its differential, such as dx, after the integrand"
        )
        tokens[opened.pop()] = token.becomes("ERROR", message)


def _close(tokens: list[Token], opened: list[int], closer: Token) -> None:
    if not opened:
        raise closer.error(f"this {closer.text} closes nothing")
    start = opened.pop()
    is_interval = start > 0 and tokens[start - 1].kind == "IN"
    if closer.text != _closer(tokens[start]) and not is_interval:
        raise _unclosed(tokens[start])


def _closer(opener: Token) -> str:
    return _CLOSERS.get(opener.text) or r"\r" + opener.text[2:]


def _unclosed(opener: Token) -> Exception:
    return opener.error(f"this {opener.text} is never closed: add {_closer(opener)}")


def outermost(tokens: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """The tokens outside all brackets with their places; a bracketed part is represented by its opening."""
    depth = 0
    for n, token in enumerate(tokens):
        if not depth:
            yield n, token
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")


def has_outermost(tokens: Sequence[Token], *kinds: str) -> bool:
    return any(token.kind in kinds for _, token in outermost(tokens))


def split(tokens: Sequence[Token], *kinds: str) -> tuple[list[list[Token]], list[Token]]:
    """The pieces between the outermost tokens of these kinds, and those tokens."""
    cuts = [n for n, token in outermost(tokens) if token.kind in kinds]
    pieces = [list(tokens[a + 1 : b]) for a, b in zip([-1, *cuts], [*cuts, len(tokens)], strict=True)]
    return pieces, [tokens[n] for n in cuts]
