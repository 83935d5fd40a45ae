"""Cutting a typed formula into clauses: the claim, further rows, side conditions; not its number or full stop."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from symqueue.reader.tex import words
from symqueue.reader.tex.brackets import ENDS_OPERAND, OF_CHANCE, has_outermost, outermost, split
from symqueue.reader.tex.limits import MAX_CLAUSES, beyond
from symqueue.reader.tex.tables import cells_of
from symqueue.reader.tex.tokens import Token, joined

_BREAKS = ("GAP", "ROW")
_BINARY = ("SIGN", "TIMES", "RELATION", "OVER", "IN")
_NUMBER = re.compile(r"\((?:[A-Z]\.?)?\d+(?:[.-]\d+)*[a-z]?\)")
_LEADS = ("unless", "iff", "implies", "so", "for")


class Clause(NamedTuple):
    """`lead` is what comes before the clause, and `row` counts the rows of the display.

    It is "", "row" or "so" before a claim, "for" or "unless" before a condition, "," or "and" before either, and
    "implies" or "iff" before a conclusion.
    """

    tokens: list[Token]
    lead: str
    row: int = 0
    remark: str = ""
    """The words after it, which are left out."""
    is_where: bool = False
    """Whether "where" or "with" leads it, which says more than "for" that an equation is a definition."""


def clauses(tokens: list[Token], lenient: bool = False) -> tuple[list[Clause], list[str]]:
    """The clauses, and what is left out: remarks in words, and equation numbers.

    If `lenient`, words whose part is unclear only separate clauses, and are not refused.
    """
    tokens = _continued(_unwrapped(_set_apart(tokens) if lenient else tokens), lenient)
    tokens = tokens[:-1] if len(tokens) > 1 and tokens[-1].kind == "STOP" else tokens
    cutter = _Cutter(lenient)
    pieces, separators = split(cutter.numberless(tokens), *_BREAKS, "COMMA", "WORD", "STOP")
    if sum(map(bool, pieces)) > MAX_CLAUSES:
        raise beyond(tokens[0], "this text is", MAX_CLAUSES, "rows and clauses")
    for n, piece in enumerate(pieces):
        if piece:
            cutter.take(piece, _is_listed(pieces[n:], separators[n:]))
        cutter.before += separators[n : n + 1]
    for word in (token for token in cutter.before if token.kind == "WORD" and token.text in ("unless", "otherwise")):
        if not lenient:
            raise word.error("a condition is missing here")
    return cutter.found, cutter.left_out


@dataclass
class _Cutter:
    lenient: bool
    found: list[Clause] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    before: list[Token] = field(default_factory=list)
    """The separators and remarks since the last clause."""
    main: int = 0
    """The clause that a row such as `= c` continues."""

    def numberless(self, tokens: list[Token]) -> list[Token]:
        """Without an equation number that only wide spacing sets apart, or a closing remark in brackets."""
        start = max((n for n, token in outermost(tokens) if token.text == "("), default=0)
        closing = bool(start) and tokens[-1].text == ")" and len(list(outermost(tokens[start:]))) == 1
        aside = (
            closing
            and tokens[start].gap
            and _is_statement(tokens[start + 1 : -1])
            and tokens[start - 1].kind in ENDS_OPERAND
        )
        if (aside and tokens[start - 1].text not in (*OF_CHANCE, "I")) or (start and _is_remark(tokens[start:])):
            return [*tokens[:start], tokens[start].becomes("GAP"), *tokens[start:]]
        if not (start and _NUMBER.fullmatch(joined(tokens[start:])) and tokens[start - 1].kind in ("CLOSE", "DOTS")):
            return tokens
        if tokens[start - 1].kind == "DOTS":
            return [
                *tokens[:start],
                *[tokens[start].becomes("GAP")] * (tokens[start - 2].kind == "COMMA"),
                *tokens[start:],
            ]
        if tokens[start].gap == 1 and not tokens[start + 1].gap and tokens[start + 1].text != "0":
            raise tokens[start].error(r"is this an equation's number or part of it? Put \quad before it, or no space")
        return [*tokens[:start], *[tokens[start].becomes("GAP")] * (tokens[start].gap > 1), *tokens[start:]]

    def take(self, piece: list[Token], listed: tuple[bool, bool]) -> None:
        """`listed` says whether the piece may go on with a list of values, and whether it is the last piece."""
        if _is_remark(piece):
            prose = next(token for token in piece if token.kind == "PROSE")
            if self.found:
                self.found[self.main] = self.found[self.main]._replace(remark=prose.text)
            if words.denies(prose.text) and not self.lenient:
                raise prose.error("these words may change what is claimed: say it with relations, or leave them out")
            self.left_out.append(" ".join([*(t.text for t in self.before[-1:] if t.kind == "WORD"), prose.text]))
            self.before = [*(token for token in self.before if token.kind != "WORD"), prose]
        elif _NUMBER.fullmatch(joined(piece)) and (self.before if self.found else not listed[1]):
            self.left_out.append(joined(piece))
        else:
            self._add(piece, listed[0])
            self.before = []

    def _add(self, piece: list[Token], listed: bool) -> None:
        found, kinds = self.found, {token.kind for token in self.before}
        row = found[-1].row + ("ROW" in kinds) if found else 0
        if piece[0].text == "(" and len(list(outermost(piece))) == 1 and _is_statement(piece[1:-1]):
            inner, left_out = clauses(piece[1:-1])
            lead = self._lead() if "WORD" in kinds or not found else "for"
            found += [Clause(one.tokens, one.lead if one.lead in _LEADS or not lead else lead, row) for one in inner]
            self.left_out += left_out
        elif found and "ROW" in kinds and piece[0].kind in _BINARY and not _is_new_row(piece, self.before):
            found[self.main].tokens.extend(piece)
            found[self.main :] = [clause._replace(row=found[self.main].row) for clause in found[self.main :]]
        elif found and kinds <= {*_BREAKS} and not _is_statement(piece):
            found[-1].tokens.extend(piece)
        elif (
            found and kinds - {"GAP"} == {"COMMA"} and _continues_list(found[-1].tokens, piece, listed, "GAP" in kinds)
        ):
            found[-1].tokens.extend([self.before[0].becomes("COMMA", ","), *piece])
        elif found and "STOP" in kinds and not kinds & {"WORD", *_BREAKS} and not self.lenient:
            raise self.before[0].error("a full stop can only end a formula; write a product with * or \\cdot")
        else:
            lead = self._lead()
            if lead in ("", "row", "so", "implies", "iff") or (lead == "and" and "ROW" in kinds):
                self.main = len(found)
            is_where = any((token.kind, token.text) == ("WORD", "where") for token in self.before)
            found.append(Clause(piece, lead, row, is_where=is_where))

    def _lead(self) -> str:
        rows = [n for n, token in enumerate(self.before) if token.kind == "ROW"]
        for token in self.before[rows[-1] if rows else 0 :]:
            if (token.kind == "PROSE" and self.found) or (token.kind == "WORD" and token.text in ("or", "otherwise")):
                if self.lenient:
                    return "for" if token.kind == "PROSE" and words.may_qualify(token.text) else "row"
                raise token.error(f"what part does '{token.text}' play here? Use for, if, unless, and, or \\implies")
        roles = {token.text.replace("where", "for") for token in self.before if token.kind == "WORD"}
        lead = next((role for role in _LEADS if role in roles), "and" if roles else "row" if rows else ",")
        return lead if self.found or lead in ("for", "unless") else ""


def _is_statement(piece: list[Token]) -> bool:
    return has_outermost(piece, "RELATION", "IN")


def _is_remark(piece: list[Token]) -> bool:
    kinds = [token.kind for token in piece]
    return kinds in (["PROSE"], ["OPEN", "PROSE", "CLOSE"])


def _is_new_row(piece: list[Token], before: list[Token]) -> bool:
    """Whether a row that begins with a sign follows a word or a comma, and so starts afresh."""
    return piece[0].kind == "SIGN" and _is_statement(piece) and any(t.kind in ("WORD", "COMMA") for t in before)


def _is_listed(pieces: list[list[Token]], separators: list[Token]) -> tuple[bool, bool]:
    """Whether the first piece is a value in a list such as c, c + 1, ..., and whether it is the last of all."""
    last = not any(pieces[1:])
    for piece, separator in zip(pieces, [*separators, None], strict=True):
        if _is_statement(piece):
            return False, last
        if has_outermost(piece, "DOTS") or separator is None or separator.kind not in ("COMMA", "GAP"):
            break
    return True, last


def _continues_list(last: list[Token], piece: list[Token], listed: bool, spaced: bool) -> bool:
    """Whether a comma is one of `n = 0, 1, ..., N` or of `a, b > 0`, or else a decimal comma, which is refused."""
    if (
        not spaced
        and last[0].text == "0"
        and piece[-1].text == "1"
        and all(_is_bounded_name(part) for part in (last[:0:-1], piece))
    ):
        return True  # 0 < a, b < 1
    if _is_statement(last) and not _is_statement(piece):
        return listed or piece[0].kind == "NUMBER"
    if last[-1].kind == piece[0].kind == "NUMBER" and (len(piece) == 1 or not piece[0].gap):
        return not (_is_statement(piece) and has_outermost(last, "RELATION") and piece[1].text in ("<", "<="))
    names = all(token.kind in ("NAME", "SUB", "COMMA") for token in last)
    return not _is_statement(last) and names


def _is_bounded_name(tokens: list[Token]) -> bool:
    """Whether a name is followed by < or <=, and by no other relation."""
    (name, *_), signs = split(tokens, "RELATION")
    return [sign.text for sign in signs] in (["<"], ["<="]) and sorted(t.kind for t in name) in (
        ["NAME"],
        ["NAME", "SUB"],
    )


def _unwrapped(tokens: list[Token]) -> list[Token]:
    r"""Without the braces round a whole statement, as in {\displaystyle a = b}, or round a system of equations."""
    starts = [n for n, _ in outermost(tokens)]
    out: list[Token] = []
    for start, end in zip(starts, [*starts[1:], len(tokens)], strict=False):
        first, inner = tokens[start], tokens[start + 1 : end - 1]
        is_argument = bool(out) and out[-1].kind in ("SUP", "UNARY", "BINARY", "NAME")
        if first.text == "{" and not is_argument and has_outermost(inner := _unwrapped(inner), "RELATION", "STOP"):
            out += inner
        elif first.kind == "TABLE" and first.text == "cases" and _is_system(first):
            out += [token.becomes({"CELL": "GAP", "LINE": "ROW"}.get(token.kind, token.kind)) for token in first.inner]
        else:
            out += tokens[start:end]
    return out


def _is_system(table: Token) -> bool:
    """Whether the rows of `cases` are whole equations, and not values with their conditions."""
    return all(
        has_outermost(split(row[0], "COMMA", "WORD", "GAP")[0][0], "RELATION")
        or (len(row) > 1 and row[1] and row[1][0].kind == "RELATION")
        for row in cells_of(table)
    )


def _set_apart(tokens: list[Token]) -> list[Token]:
    """With gaps round words that stand between two statements."""
    cuts = {n for n, token in outermost(tokens) if token.kind == "PROSE"}
    cuts = {
        n
        for n in cuts
        if n + 1 < len(tokens) and tokens[n + 1].kind in ("NAME", "NUMBER", "OPEN", "GAP", "UNARY", "BINARY")
    }
    cuts = {n for n in cuts if not n or tokens[n - 1].kind in (*ENDS_OPERAND, *_BREAKS, "COMMA", "STOP")}
    return [
        one for n, t in enumerate(tokens) for one in ((t.becomes("GAP"), t, t.becomes("GAP")) if n in cuts else (t,))
    ]


def _continued(tokens: list[Token], lenient: bool) -> list[Token]:
    """Without the breaks and gaps that fall inside a formula, and the operator repeated after a break."""
    out: list[Token] = []
    pending: list[Token] = []
    depth = 0
    for n, token in enumerate(tokens):
        if token.kind in _BREAKS:
            pending.append(token)
            continue
        last = out[-1] if out else None
        broken = any(gap.kind == "ROW" for gap in pending)
        if last and broken and token.kind in _BINARY and (last.kind, last.text) == (token.kind, token.text):
            pending = []
            continue
        if last and not depth and last.kind in (*ENDS_OPERAND, "COMMA", "STOP", "WORD"):
            if broken and token.kind == "SIGN" and last.kind in ENDS_OPERAND and _starts_row(tokens, n):
                if lenient:
                    out, pending = [*out, token.becomes("WORD", "so"), *pending, token], []
                    continue
                raise token.error("does this row continue the last one, or start anew? Check the rows one at a time")
            if token.kind == "RELATION" and last.kind == "COMMA" and not broken:
                out.pop()
            elif token.kind not in (*_BINARY, "SUP", "SUB", "DIFFERENTIAL") or _starts_range(tokens, n):
                out += pending
            elif broken and token.kind in _BINARY:
                out += [gap for gap in pending if gap.kind == "ROW"]
        pending = []
        out.append(token)
        depth += (token.kind == "OPEN") - (token.kind == "CLOSE")
    return out


def _starts_range(tokens: list[Token], at: int) -> bool:
    """Whether a minus sign begins a range such as -1 < z < 1, after a formula that is complete."""
    texts = [token.text for token in tokens[at : at + 5]]
    bounded = len(texts) == 5 and texts[0] == "-" and {texts[2], texts[4]} <= {"<", "<="}
    return bounded and has_outermost(tokens[:at], "RELATION") and all(t.kind != "ROW" for t in tokens[at - 2 : at])


def _starts_row(tokens: list[Token], at: int) -> bool:
    """Whether a row that begins with a sign has its own left side: the sign comes before an aligned relation."""
    row = split(tokens[at:], "ROW")[0][0]
    aligned = any(row[n - 1].kind == "GAP" for n, token in outermost(row) if token.kind == "RELATION")
    return (
        (aligned or has_outermost(row, "RELATION"))
        and tokens[at - 1].kind == "ROW"
        and has_outermost(tokens[:at], "RELATION")
    )
