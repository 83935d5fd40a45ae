"""Whether a side of a formula, such as E[W] or P(z), is only a label for a model's quantity."""

from symqueue.reader.meaning.scope import Scope
from symqueue.reader.tex.brackets import outermost
from symqueue.reader.tex.tokens import Token

_ARITHMETIC = ("SIGN", "TIMES", "OVER", "BINARY", "NUMBER", "INTEGRAL", "TABLE", "DOTS")
_FUNCTIONS = ("root", "e", "exp", "sqrt", "log", "sum", "prod", "max", "min")


def is_label(side: list[Token], scope: Scope, known: set[str], first: bool) -> bool:
    """One name with its marks and brackets. After the first side, only one that is not among the names `known`."""
    if [token.text for token in side if token.kind != "SUB"][1:] in (["*", "(", x, ")"] for x in "sz"):
        side = [token.becomes("MARK") if token.text == "*" else token for token in side]  # as in W*(s)
    outer = [token for _, token in outermost(side)]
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
