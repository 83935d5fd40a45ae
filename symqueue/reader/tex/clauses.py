"""Cutting a typed formula into clauses: the claim, further rows, side conditions; not its number or full stop."""

from __future__ import annotations

import re
from typing import NamedTuple

from symqueue.reader.tex.brackets import ENDS_OPERAND, has_outermost, outermost, split
from symqueue.reader.tex.tokens import Token, joined

_BREAKS = ("GAP", "ROW")
_BINARY = ("SIGN", "TIMES", "RELATION", "OVER", "IN")
_NUMBER = re.compile(r"\((?:[A-Z]\.?)?\d+(?:[.-]\d+)*[a-z]?\)")


class Clause(NamedTuple):
    """`lead` is what comes before: "" or "row" for a claim, "for" for a condition, and "," or "and" for either."""

    tokens: list[Token]
    lead: str


def clauses(tokens: list[Token]) -> tuple[list[Clause], list[str]]:
    """The clauses, and the prose between them, which is left out."""
    pieces, separators = split(_numberless(_continued(_unwrapped(tokens))), *_BREAKS, "COMMA", "WORD", "STOP")
    found: list[Clause] = []
    prose: list[str] = []
    before: list[Token] = []
    for piece, separator in zip(pieces, [*separators, None], strict=True):
        kinds = {token.kind for token in before}
        if found and _is_remark(piece):
            prose += [token.text for token in piece if token.kind == "PROSE" and token.text[0] != "("]
        elif piece and (found or not (separator and _NUMBER.fullmatch(joined(piece)))):
            if not (found and kinds and _NUMBER.fullmatch(joined(piece))):
                _add(found, piece, before)
            before = []
        before += [separator] if separator else []
    return found, prose


def _add(found: list[Clause], piece: list[Token], before: list[Token]) -> None:
    kinds = {token.kind for token in before}
    if found and piece[0].text == "(" and len(list(outermost(piece))) == 1 and _is_statement(piece[1:-1]):
        found += [Clause(clause.tokens, "for") for clause in clauses(piece[1:-1])[0]]
    elif found and kinds <= {*_BREAKS} and not _is_statement(piece):
        found[-1].tokens.extend(piece)
    elif found and kinds - {"GAP"} == {"COMMA"} and _continues_list(found, piece):
        found[-1].tokens.extend([before[0].becomes("COMMA"), *piece])
    elif found and "STOP" in kinds and not kinds & {"WORD", *_BREAKS}:
        raise before[0].error("a full stop can only end a formula; write a product with * or \\cdot")
    else:
        words = {token.text for token in before if token.kind == "WORD"}
        lead = "for" if words - {"and"} else "row" if "ROW" in kinds else "and" if words else ","
        found.append(Clause(piece, lead if found or lead == "for" else ""))


def _is_statement(piece: list[Token]) -> bool:
    return has_outermost(piece, "RELATION", "IN")


def _is_remark(piece: list[Token]) -> bool:
    kinds = [token.kind for token in piece]
    return kinds in (["PROSE"], ["OPEN", "PROSE", "CLOSE"])


def _continues_list(found: list[Clause], piece: list[Token]) -> bool:
    """Whether a comma is one of `n = 0, 1, ..., N` or of `a, b > 0`, or else a decimal comma, which is refused."""
    last = found[-1].tokens
    if piece[0].kind == "DOTS" or last[-1].kind == "DOTS":
        return last[-1].kind != "DOTS" or not _is_statement(piece)
    if last[-1].kind == piece[0].kind == "NUMBER" and (len(piece) == 1 or not piece[0].gap):
        return True
    return (
        not _is_statement(last)
        and (len(found) > 1 or len(last) < 3)
        and last[0].kind == "NAME"
        and last[-1].kind != "CLOSE"
    )


def _unwrapped(tokens: list[Token]) -> list[Token]:
    r"""Without the braces round a whole statement, as in {\displaystyle a = b}."""
    starts = [n for n, _ in outermost(tokens)]
    out: list[Token] = []
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=False):
        inner = tokens[start + 1 : end - 1]
        is_argument = bool(out) and out[-1].kind in ("SUP", "UNARY", "BINARY", "NAME")
        if (
            tokens[start].text == "{"
            and not is_argument
            and has_outermost(inner := _unwrapped(inner), "RELATION", "STOP")
        ):
            out += inner
        else:
            out += tokens[start:end]
    return out


def _continued(tokens: list[Token]) -> list[Token]:
    """Without the breaks and gaps that fall inside a formula, and the operator repeated after a break."""
    out: list[Token] = []
    pending: list[Token] = []
    depth = 0
    for token in tokens:
        if token.kind in _BREAKS:
            pending.append(token)
            continue
        last = out[-1] if out else None
        broken = any(gap.kind == "ROW" for gap in pending)
        if last and broken and token.kind in _BINARY and (last.kind, last.text) == (token.kind, token.text):
            pending = []
            continue
        if last and last.kind == "COMMA" and token.kind == "RELATION":
            out.pop()
        elif (
            last
            and not depth
            and last.kind in (*ENDS_OPERAND, "COMMA", "STOP")
            and token.kind not in (*_BINARY, "SUP", "SUB")
        ):
            out += pending
        elif last and broken and not depth and token.kind == "SIGN" and _starts_row(tokens, token):
            raise token.error("does this row continue the last one, or start anew? Check the rows one at a time")
        pending = []
        out.append(token)
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
    return out


def _starts_row(tokens: list[Token], sign: Token) -> bool:
    """Whether a row that begins with a sign has its own left side: the sign comes before an aligned relation."""
    at = tokens.index(sign)
    row = split(tokens[at:], "ROW")[0][0]
    aligned = any(row[n - 1].kind == "GAP" for n, token in outermost(row) if token.kind == "RELATION")
    return aligned and tokens[at - 1].kind == "ROW" and has_outermost(tokens[:at], "RELATION")


def _numberless(tokens: list[Token]) -> list[Token]:
    """Without an equation number that only wide spacing sets apart, or a closing remark in brackets."""
    start = max((n for n, token in outermost(tokens) if token.text == "("), default=0)
    if start and _is_remark(tokens[start:]):
        return tokens[:start]
    if not (start and _NUMBER.fullmatch(joined(tokens[start:])) and tokens[start - 1].kind == "CLOSE"):
        return tokens
    if tokens[start].gap == 1 and not tokens[start + 1].gap and tokens[start + 1].text != "0":
        raise tokens[start].error(r"is this an equation's number or part of it? Put \quad before it, or no space")
    return tokens[:start] if tokens[start].gap > 1 else tokens
