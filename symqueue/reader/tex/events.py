r"""Arguments that are no formula, as in P(\text{busy or idle}), N(0, t] and \max\{k : A_k < t\}."""

from symqueue.errors import SymqueueError
from symqueue.reader.tex.brackets import OF_CHANCE
from symqueue.reader.tex.syntax import parsed
from symqueue.reader.tex.tokens import Token


def with_unread_events(tokens: list[Token]) -> list[Token]:
    """The tokens, where the bracket after a name that cannot be parsed keeps its content in `inner`."""
    out: list[Token] = []
    opened: list[int] = []
    for token in tokens:
        opened += [len(out)] * (token.kind == "OPEN")
        if token.kind == "CLOSE" and opened:
            start = opened.pop()
            name = next((one for one in reversed(out[max(start - 2, 0) : start]) if one.kind != "SUB"), token)
            if out[start].text == r"\{" and name.kind not in ("NAME", "NUMBER") and name.text != "}":
                name = token.becomes("NAME", "set")
            if (
                name.kind == "NAME"
                and name.text not in ("sum", "prod", "lim")
                and (out[start].text != "{" or name.text in OF_CHANCE)
            ):
                out[start + 1 :] = [one for one in out[start + 1 :] if one.kind not in ("GAP", "ROW")]
                if out[start + 1 :] and not _parses(out[start + 1 :], name.text):
                    out[start:] = [out[start]._replace(inner=tuple(out[start + 1 :])), token.becomes("NUMBER", "0")]
        out.append(
            token._replace(inner=tuple(with_unread_events(list(token.inner)))) if token.kind == "TABLE" else token
        )
    return out


def _parses(tokens: list[Token], name: str) -> bool:
    try:
        items = parsed(tokens, tokens[0]).items
    except SymqueueError:
        return False
    listed = name == "set" and len(items) > 1
    listed |= any(side[0].factors[0].token.kind == "DOTS" for item in items for side in item.sides)
    return not listed and (name in (*OF_CHANCE, "I", "chi") or not any(item.relations for item in items))
