"""Matrices and cases: environments whose cells are read one by one."""

from collections.abc import Sequence

from symqueue.reader.tex.brackets import split
from symqueue.reader.tex.tokens import Stream, Token, joined, take_argument

KINDS = {
    **dict.fromkeys(("matrix", "pmatrix", "bmatrix", "Bmatrix", "smallmatrix", "psmallmatrix"), "matrix"),
    **dict.fromkeys(("cases", "dcases", "rcases"), "cases"),
    "vmatrix": "determinant",
}


def take_cells(stream: Stream, begin: Token) -> list[list[list[Token]]]:
    r"""The rows of cells up to the matching \end, which is dropped. Empty rows are left out."""
    rows: list[list[list[Token]]] = [[[]]]
    depth = 0
    while stream:
        token = stream.popleft()
        if token.text == r"\end" and not depth:
            take_argument(stream, token)
            return [row for row in rows if any(map(joined, row))]
        depth += (token.text in ("{", r"\begin")) - (token.text in ("}", r"\end"))
        if token.text in ("\\\\", r"\cr") and not depth:
            rows.append([[]])
            if len(stream) > 1 and stream[0].text == "[" and not stream[0].gap and stream[1].text in "0123456789.-":
                while stream and stream.popleft().text != "]":
                    pass
        elif token.text == "&" and not depth:
            rows[-1].append([])
        elif token.text != r"\hline":
            rows[-1][-1].append(token)
    raise begin.error(r"this \begin is never closed: add its \end")


def cells_of(table: Token) -> list[list[Sequence[Token]]]:
    """The rows of a TABLE token, each a list of cells."""
    return [list(split(row, "CELL")[0]) for row in split(table.inner, "LINE")[0]]
