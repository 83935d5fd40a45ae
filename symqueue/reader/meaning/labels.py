"""Whether a side of a formula, such as E[W] or P(z), is only a label for a model's quantity."""

from itertools import pairwise

from symqueue.reader.meaning.scope import Scope
from symqueue.reader.tex.brackets import outermost
from symqueue.reader.tex.tokens import Token

_ARITHMETIC = ("SIGN", "TIMES", "OVER", "BINARY", "NUMBER", "INTEGRAL", "TABLE", "DOTS")
_FUNCTIONS = ("root", "e", "exp", "sqrt", "log", "sum", "prod", "max", "min")


def is_label(side: list[Token], scope: Scope, known: set[str], first: bool) -> bool:
    """One name with its marks and brackets. After the first side, only one that is not among the names `known`."""
    texts = [token.text for token in side if token.kind != "SUB"]
    if len(texts) == 5 and texts[1:3] == ["*", "("] and texts[4] == ")":
        side = [token.becomes("MARK") if token.text == "*" else token for token in side]  # as in W*(s)
    outer = [token for _, token in outermost(side)]
    if first and side and side[0].text in ("integral", "sum", "lim"):
        return _is_definition(side, {*known, *scope.definitions, *scope.terms, *scope.values})
    if any(a.kind == "OPEN" and a.text != "{" and b.kind == "SUP" for a, b in pairwise(outer)):
        return False  # a power of something, as E[W]^2 is
    if not side or any(token.kind in _ARITHMETIC for token in outer):
        return False
    start = side[0]
    if start.text in _FUNCTIONS or (start.kind == "OPEN" and start.text not in ("{", r"\langle")):
        return False
    names = [token.text for token in outer if token.kind == "NAME" and token.text not in ("E", "Var")]
    bracketed = any(
        token.kind == "OPEN" and token.text != "{" and before.kind != "SUP"
        for before, token in zip([start, *outer], outer, strict=False)
    )
    if not first:
        inner = {token.text for token in side if token.kind == "NAME"} - {"E", "Var", "s", "z"}
        foreign = bool(inner) and inner.isdisjoint({*known, *scope.definitions, *scope.values})
        return foreign and len(names) < 2 and (bracketed or start.kind == "UNARY" or start.text[:1].isupper())
    followed = len(outer) > 1 and side[1].kind != "SUB" and (bracketed or outer[1].kind == "NAME")
    parameters = {*scope.parameters, *scope.values} - {"s", "z"}
    return parameters.isdisjoint(names) or not (len(names) > 1 or followed)


def _is_definition(side: list[Token], known: set[str]) -> bool:
    """Whether a sum, integral or limit only says what the quantity is, in terms of a law or sequence of its own."""
    own = (
        a.text not in (*known, "sum", "lim", "E", "e") and (b.kind == "SUB" or (a.text.isupper() and b.kind == "OPEN"))
        for a, b in pairwise(side)
        if a.kind == "NAME"
    )
    return any(own) and not any(token.kind == "SIGN" for _, token in outermost(side))
