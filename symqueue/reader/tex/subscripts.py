"""Whether a subscript is a label, as in W_q, or holds indices, as in p_{n+1} and p_{ij}."""

import re
from collections.abc import Sequence

from symqueue.reader.tex import markup
from symqueue.reader.tex.tokens import Token

INDICES = frozenset({*"ijklmn", "ell"})
Part = tuple[Token, ...]
_WORDS = ("in", "min", "lim", "kin", "ml")


def _is_name(token: Token) -> bool:
    return token.kind in ("letter", "NAME") or token.text in markup.GREEK


def names_of(*parts: Sequence[Token]) -> set[str]:
    return {token.text.lstrip("\\") for part in parts for token in part if _is_name(token)}


def index_parts(subscript: Token, double: bool = False) -> list[Part] | None:
    """The tokens of each index, or None for a word. With `double`, two digits are two indices."""
    raw = [t for t in subscript.inner if t.text not in (*markup.SPACES, "\n", r"\left", r"\right")]
    if not raw or not all(_is_name(t) or t.kind == "digit" or t.text in tuple("+-,()/") for t in raw):
        return None
    shape = "".join(t.text if t.kind in ("letter", "digit", "char") else "#" for t in raw)
    for run in re.findall(r"[A-Za-z]{2,}", shape):
        if run in _WORDS or not {*run} <= {*INDICES, *"cKN"}:
            return None
    if re.fullmatch(r"[i-n]{2,3}|[i-n]\d|[01][i-n]|0\d", shape) or (double and re.fullmatch(r"\w\w", shape)):
        return [(token,) for token in raw]
    if raw[0].text == "(" and raw[-1].text == ")" and "," in shape and shape.count("(") == 1:
        raw = raw[1:-1]
    cuts = [n for n, token in enumerate(raw) if token.text == ","]
    parts = [tuple(raw[a + 1 : b]) for a, b in zip([-1, *cuts], [*cuts, len(raw)], strict=True)]
    return parts if all(part and part[-1].text not in "+-" for part in parts) else None


def with_parts(subscript: Token, parts: Sequence[Sequence[Token]], commas: bool = True) -> Token:
    """The subscript with these indices in place of its own."""
    between = [subscript.becomes("char", ",")] * commas
    inner = [token for part in parts for token in (*between, *part)][len(between) :]
    return subscript._replace(text=markup.spelling(inner), inner=tuple(inner))
