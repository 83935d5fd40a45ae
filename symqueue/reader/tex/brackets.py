"""Pairing brackets, bars, and integrals with their differentials."""

from collections.abc import Iterator, Sequence

from symqueue.reader.tex.limits import MAX_NESTING, beyond
from symqueue.reader.tex.tokens import Token

_CLOSERS = {"(": ")", "[": "]", "{": "}", "|": "|", r"\{": r"\}"}
ENDS_OPERAND = frozenset({"NAME", "NUMBER", "CLOSE", "SUB", "MARK", "ERROR", "PROSE", "DOTS", "TABLE", "KIND"})
OF_CHANCE = ("E", "Var", "P", "Pr")
"""The names whose bracket may hold events."""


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
    tokens = _with_signed_bodies(_with_differentials_last(tokens))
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
        elif token.kind == "WORD" and token.text == "and" and opened and _is_of_chance(tokens, opened[-1]):
            tokens[n] = token.becomes("COMMA", ",")
        elif token.kind == "LATTICE" and not opened and _between_statements(tokens, n):
            tokens[n] = token.becomes("WORD", "and" if token.text == "min" else "or")
        elif token.kind == "CLOSE":
            _give_up(tokens, opened, token.text)
            _close(tokens, opened, n)
    _give_up(tokens, opened, "")
    if opened:
        raise _unclosed(tokens[opened[-1]])
    return tokens


def _give_up(tokens: list[Token], opened: list[int], closer: str) -> None:
    """A bar or an integral that is still open when its surroundings close cannot be read."""
    while opened and (token := tokens[opened[-1]]).text in ("|", "integral") and token.text != closer:
        at = opened.pop()
        if token.text != "|":
            tokens[at] = token.becomes("ERROR", "this integral needs its differential, such as dx, after the integrand")
        elif opened and _is_of_chance(tokens, opened[-1]):
            tokens[at] = token.becomes("COMMA")
        else:
            tokens[at] = token.becomes("ERROR", "this | has no partner; a condition is read only in E[...] and P(...)")


def _is_of_chance(tokens: Sequence[Token], opening: int) -> bool:
    before = [token for token in tokens[max(opening - 3, 0) : opening] if token.kind != "SUB" and token.text != "{"]
    return bool(before) and before[-1].kind == "NAME" and before[-1].text in OF_CHANCE


def _between_statements(tokens: Sequence[Token], at: int) -> bool:
    """Whether the sign joins two statements: there is a relation before it and after it."""
    return has_outermost(tokens[:at], "RELATION") and has_outermost(tokens[at:], "RELATION")


def _end_of(tokens: Sequence[Token], opening: int) -> int:
    """Where the tokens go on after the brace at `opening`."""
    depth = 0
    for n in range(opening, len(tokens)):
        depth += (tokens[n].text == "{") - (tokens[n].text == "}")
        if not depth:
            return n + 1
    return len(tokens)


def _with_signed_bodies(tokens: list[Token]) -> list[Token]:
    r"""With a multiplication sign before the minus in \sum_k -f, so that the sign belongs to the body."""
    out, after = [], -1
    for n, token in enumerate(tokens):
        if token.kind == "NAME" and token.text in ("sum", "prod", "lim"):
            after = n + 1
        elif token.text == "frac" and [one.text for one in tokens[n + 2 : n + 4]] in (["d", "}"], ["d", "^"]):
            middle = _end_of(tokens, n + 1)
            alone = tokens[n + 3].text == "}" or _end_of(tokens, n + 4) == middle - 1
            after = (
                _end_of(tokens, middle)
                if alone and [one.text for one in tokens[middle + 1 : middle + 2]] == ["d"]
                else after
            )
        elif n == after and token.kind in ("SUB", "SUP"):
            after = n + 1 if token.kind == "SUB" else _end_of(tokens, n + 1)
        elif n == after and token.kind == "SIGN":
            out.append(token.becomes("TIMES", "·"))
        out.append(token)
    return out


def _with_differentials_last(tokens: list[Token]) -> list[Token]:
    r"""With \int \frac{f dx}{g} written as \int \frac{f}{g} dx, and B(dx) and dP(B \le x) as dB(x)."""
    tokens, pending = list(tokens), 0
    for n, token in enumerate(tokens):
        pending += token.kind == "INTEGRAL"
        texts = [one.text for one in tokens[n : n + 7]] if pending else []
        if token.kind == "NAME" and texts[1:3] == ["(", "d"] and texts[4:5] == [")"]:
            tokens[n : n + 3] = [tokens[n + 2], token, tokens[n + 1]]
        elif texts[:1] == ["d"] and texts[1:2] in (["P"], ["Pr"]) and texts[4:5] == ["<="] and len(texts) == 7:
            tokens[n + 1 : n + 5] = [tokens[n + 3], tokens[n + 2]]
        elif pending and token.text == "frac":
            middle = _end_of(tokens, n + 1)
            top, end = tokens[n + 2 : middle - 1], _end_of(tokens, middle)
            size = 5 if [token.text for token in top[-3::2]] == ["(", ")"] else 2
            below = [token.text for token in tokens[middle + 1 : middle + 2]]
            if len(top) >= size and top[-size].text == "d" and top[1 - size].kind == "NAME" and below != ["d"]:
                one = [] if top[:-size] else [top[0].becomes("NUMBER", "1")]
                tokens[middle - 1 - size : end] = [*one, *tokens[middle - 1 : end], *top[-size:]]
    return tokens


def _close(tokens: list[Token], opened: list[int], at: int) -> None:
    closer = tokens[at]
    if not opened:
        raise closer.error(f"this {closer.text} closes nothing")
    start = opened.pop()
    is_interval = start > 0 and tokens[start - 1].kind == "IN"
    if closer.text == _closer(tokens[start]) or is_interval:
        return
    comma = next((start + 1 + n for n, token in outermost(tokens[start + 1 : at]) if token.kind == "COMMA"), None)
    if comma is None or tokens[start].text + closer.text not in ("(]", "[)"):
        raise _unclosed(tokens[start])
    tokens[comma] = tokens[comma].becomes(
        "ERROR", f"{tokens[start].text},{closer.text} is an interval, which cannot stand here"
    )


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
