"""What the tokens of a clause show before it is read: its signs, its names, and the name that it could define."""

from __future__ import annotations

from collections.abc import Sequence

from symqueue.reader.tex.brackets import has_outermost, split
from symqueue.reader.tex.letter_runs import subscripted
from symqueue.reader.tex.subscripts import names_of
from symqueue.reader.tex.tokens import Token


def signs_of(tokens: Sequence[Token]) -> list[str]:
    return [sign.text for sign in split(tokens, "RELATION")[1]]


def is_equation(tokens: Sequence[Token]) -> bool:
    return {*signs_of(tokens)} == {"="} and not has_outermost(tokens, "COMMA", "IN")


def defined_name(tokens: Sequence[Token]) -> str | None:
    """The name that a clause such as rho = lambda/mu could define."""
    left = split(tokens, "RELATION")[0][0]
    if (
        signs_of(tokens) != ["="]
        or not is_equation(tokens)
        or [t.kind for t in left] not in (["NAME"], ["NAME", "SUB"])
    ):
        return None
    return subscripted(left[0].text, left[1].text if left[1:] else "")


def names_in_tokens(tokens: Sequence[Token]) -> set[str]:
    found = set()
    for token, after in zip(tokens, [*tokens[1:], None], strict=False):
        if token.kind == "NAME":
            below = after.text if after is not None and after.kind == "SUB" else ""
            found |= {subscripted(token.text, below), f"{token.text}_" * bool(below)}
        found |= names_in_tokens(token.inner) if token.kind == "TABLE" else set()
        found |= names_of(token.inner) if token.kind == "SUB" else set()
    return found - {""}


def premise_names(tokens: Sequence[Token]) -> set[str]:
    """The keys under which the uses of the names in the tokens are counted."""
    names = names_in_tokens(tokens)
    return (
        names
        | {name[:-1] for name in names if name.endswith("_")}
        | {f"{name}()" for name in names if name.endswith("_")}
    )
