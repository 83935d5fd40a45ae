"""Matrices with written entries, and values by cases."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from symqueue.errors import SymqueueError
from symqueue.reader.meaning import matrices, opaque
from symqueue.reader.meaning.conditions import conditions_of
from symqueue.reader.meaning.definitions import whole
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex.brackets import outermost
from symqueue.reader.tex.clauses import clauses
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.tables import cells_of
from symqueue.reader.tex.tokenising import chain_of
from symqueue.reader.tex.tokens import Token

_LOOSE = ("GAP", "COMMA", "STOP")


class Case(NamedTuple):
    """A value, and the conditions under which it holds. There are none for "otherwise"."""

    value: list[Token]
    conditions: list[list[Token]]
    unread: Sequence[Token] = ()
    """In a manuscript, a condition in words."""


def _trimmed(tokens: Sequence[Token]) -> list[Token]:
    kept = [n for n, token in enumerate(tokens) if token.kind not in _LOOSE]
    return list(tokens[kept[0] : kept[-1] + 1]) if kept else []


def _is_plain(tokens: list[Token]) -> bool:
    """Whether the tokens are relations that all hold."""
    try:
        found, left_out = clauses(tokens)
        return (
            bool(found)
            and not left_out
            and all(clause.lead != "unless" and conditions_of(clause.tokens, Style.of("", set())) for clause in found)
        )
    except SymqueueError:
        return False


def cases_of(table: Token, lenient: bool = False) -> list[Case]:
    found: list[Case] = []
    for row in cells_of(table):
        first, *others = [cell for cell in map(_trimmed, row) if cell] or [[]]
        cut = next((n for n, token in outermost(first) if token.kind in ("WORD", "COMMA")), len(first))
        value = [token for token in first[:cut] if token.kind != "GAP"]
        rest = _trimmed([*first[cut:], *(token for cell in others for token in (table.becomes("GAP"), *cell))])
        if not (value or rest):
            continue
        if lenient and found and (not value or (value[0].kind in ("SIGN", "TIMES") and found[-1].unread == [table])):
            last = found.pop()  # a value or a condition that runs over several rows
            earlier = [token for part in last.conditions for token in part] or [t for t in last.unread if t != table]
            value, rest = [*last.value, *value], [*earlier, *rest]
        if [token.text for token in rest] == ["otherwise"]:
            found.append(Case(value, []))
            continue
        if lenient and not _is_plain(rest):
            found.append(Case(value, [], rest or [table]))
            continue
        if not _is_plain(rest):
            raise (rest or value or [table])[0].error("each case needs its condition as a relation, or 'otherwise'")
        found.append(Case(value, [clause.tokens for clause in clauses(rest)[0]]))
    if any(not (case.conditions or case.unread) for case in found[:-1]) or not found:
        raise table.error("only the last of the cases can be 'otherwise'")
    return found


def value_of(m: Reading, table: Token) -> sp.Expr:
    if table.text == "cases":
        return _piecewise(m, table)
    if m.scope.document and any(
        token.kind == "DOTS" or (token.kind == "ERROR" and "entries" in token.text) for token in table.inner
    ):
        return opaque.spelled(m, table.text, table.inner)
    rows = [
        [
            m.expression(chain_of([t for t in _trimmed(cell) if t.kind != "GAP"], table))
            if _trimmed(cell)
            else sp.S.Zero
            for cell in row
        ]
        for row in cells_of(table)
    ]
    width = max(map(len, rows))
    matrix = matrices.written(
        [[*row, *[sp.S.Zero] * (width - len(row))] for row in rows]
        if any(not _trimmed(c) for r in cells_of(table) for c in r)
        else rows,
        table,
    )
    return matrices.determinant(matrix, table) if table.text == "determinant" else matrix


def _piecewise(m: Reading, table: Token) -> sp.Expr:
    """Without "otherwise", the value is defined only where one of the cases applies."""
    branches: list[tuple[sp.Expr, sp.Basic]] = []
    open_tests: list[sp.Basic] = []
    for value, conditions, unread in cases_of(table, m.scope.document):
        tests = [test for tokens in conditions for test in _tests(m, tokens)]
        tests += [sp.Gt(opaque.spelled(m, "case", unread), 0)] if unread else []
        with m.binding({}, [sp.Not(test) for test in open_tests if isinstance(test, sp.Rel)]):
            truths = [m.decide(test) for test in tests]
        if False in truths:
            continue
        tests = [test for test, truth in zip(tests, truths, strict=True) if truth is None]
        with m.binding({}, tests):
            branches.append((m.expression(chain_of(value, table)), sp.And(*tests)))
        open_tests.append(branches[-1][1])
        if not tests:
            return sp.Piecewise(*branches)
    if not branches:
        raise table.error("none of these cases applies where the value is needed")
    last, covered = branches[-1][0], sp.Or(*open_tests)
    if covered.has(sp.Dummy):
        return sp.Piecewise(*branches, (last if _are_all(m, open_tests) else sp.nan, True))
    m.conditions |= {} if _are_all(m, open_tests) else {covered: None}
    return sp.Piecewise(*branches[:-1], (last, True))


def _tests(m: Reading, tokens: list[Token]) -> Iterator[sp.Basic]:
    for condition in conditions_of(tokens, m.style):
        if condition.whole and not (condition.parity or condition.chain.relations or m.scope.document):
            raise tokens[0].error("whether a number is whole cannot tell these cases apart: use relations")
        yield from condition.read(m)
        for name, remainder in condition.parity:
            value = m.bound.get(name, m.scope.values.get(name, m.scope.symbol(name)))
            yield sp.Eq(sp.S.NegativeOne ** whole(m, value), (-1) ** remainder, evaluate=False)


def _are_all(m: Reading, tests: Sequence[sp.Basic]) -> bool:
    """Whether the last case is all that the others leave, as n >= 1 is after n = 0 for n >= 0."""
    *others, last = tests
    given = []
    for test in others:
        gap = test.lhs - test.rhs if isinstance(test, sp.Rel) else None
        if gap is not None and isinstance(test, sp.Eq) and gap.is_integer and m.decide(sp.Ge(gap, 0, evaluate=False)):
            given.append(sp.Ge(gap, 1, evaluate=False))
        elif gap is not None:
            given.append(sp.Not(test))
    with m.binding({}, given):
        return all(m.decide(part) for part in sp.And.make_args(last))
