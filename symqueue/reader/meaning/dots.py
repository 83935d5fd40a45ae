"""Sums and products with dots whose pattern is plain, such as 1 + x + ... + x^n and n (n - 1) ... (n - k + 1)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import sympy as sp

from symqueue.reader.meaning.definitions import whole
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.meaning.sorts import COUNTS
from symqueue.reader.tex.subscripts import names_of, with_parts
from symqueue.reader.tex.syntax import Factor, Mark, Sum, Term, enclosed
from symqueue.reader.tex.tokens import Token
from symqueue.reader.tex.trees import factors_in, rewritten

_STEPS, _MOST_NUMBERS, _MOST_TERMS = (0, 1, 2, -1), 6, 200
_J = sp.Dummy("j", integer=True)


class _Pattern(NamedTuple):
    """`general` is the term at place j, which is 0 for the last before the dots. `start` is its natural index."""

    general: sp.Expr
    start: sp.Expr
    end: sp.Expr
    matched: int = 0


def is_dots(factors: Sequence[Factor]) -> bool:
    return len(factors) == 1 and factors[0].token.kind == "DOTS" and not factors[0].marks


def in_product(m: Reading, factors: Sequence[Factor], starts: Sequence[int], n: int) -> tuple[sp.Expr, int, int]:
    r"""The Product for the dots at place n, how many values before them it takes in, and where the row goes on.

    `starts` are the places of those values. In a \cdot 2a \cdots na, the signs set the terms apart.
    """
    if any(one.join is not None and one.join.text == "/" for one in factors[n : n + 2]):
        raise factors[n].token.error(r"the pattern of these dots is not plain: write \prod")
    cuts = [k for k in starts[1:] if factors[k].join is not None]
    cuts = [*starts[:1], *cuts] if cuts else list(starts)
    end = m.unit(factors, n + 1)[1] if n + 1 < len(factors) else n + 1
    while len(cuts) < len(starts) and end < len(factors) and factors[end].join is None:
        end += 1
    *before, final = (
        Term(False, (factors[a]._replace(join=None), *factors[a + 1 : b])) if a < b else None
        for a, b in (*pairwise([*cuts, n]), (n + 1, end))
    )
    value, taken = expanded(m, sp.Product, tuple(term for term in before if term), final, factors[n].token)
    return value, sum(start >= cuts[-taken] for start in starts), end


def expanded(m: Reading, kind: type, before: Sum, final: Term | None, at: Token) -> tuple[sp.Expr, int]:
    """The Sum or Product that the dots stand for, and how many of the terms before them it takes in."""
    if not before:
        raise at.error(r"dots are read only in a sum or product, after its first terms")
    patterns: list[_Pattern] = []
    anchors = list(_anchors(m, before[-1]))
    values, last = [], None
    with m.trial():
        for term in reversed(before[-6:]):
            values.append(m.sum((term,)))
    if final is not None:
        last = m.sum((final,))
    for pattern in (
        (*_by_numbers(anchors, values, last), *_by_final(values, last), *_by_ratio(values, last)) if values else ()
    ):
        matched = next((n for n, v in enumerate(values) if not _same(pattern.general.subs(_J, -n), v)), len(values))
        if _is_plain(pattern, matched, values):
            patterns.append(pattern._replace(matched=matched))
    best = [pattern for pattern in patterns if pattern.matched == max(one.matched for one in patterns)]
    if not best or not all(
        _same(one.general.subs(_J, 2), best[0].general.subs(_J, 2)) and _same(one.end, best[0].end) for one in best
    ):
        raise at.error(r"the pattern of these dots is not plain: give more terms, or write \sum or \prod")
    general, start, end, matched = best[0]
    while len(values) <= matched < len(before) and _same(general.subs(_J, -matched), m.sum((before[-matched - 1],))):
        matched += 1
    index = m.binder(sp.Symbol("k", integer=True))
    high = end if end is sp.oo else whole(m, sp.expand(end + start))
    return kind(general.subs(_J, index - start), (index, whole(m, start - matched + 1), high)), matched


def _same(a: sp.Expr, b: sp.Expr) -> bool:
    """One trial with numbers spares multiplying out what plainly differs."""
    if a == b:
        return True
    gap = a - b
    trial = (
        gap.xreplace({x: sp.S(n + 3) for n, x in enumerate(sorted(gap.free_symbols, key=str))})
        if not gap.has(sp.Sum, sp.Integral, sp.Derivative, sp.Product)
        else gap
    )
    return not (trial.is_Rational and trial != 0) and a.free_symbols >= b.free_symbols and sp.expand(gap) == 0


def _is_plain(pattern: _Pattern, matched: int, values: Sequence[sp.Expr]) -> bool:
    """Numbers need three terms in all, or two and an end, and none may be left over."""
    if not pattern.general.has(_J):
        return False
    if not values[0].is_number:
        return matched >= (2 if pattern.end is sp.oo else 1)
    numbers = next((n for n, value in enumerate(values) if not value.is_number), len(values))
    return matched >= (3 if pattern.end is sp.oo else 1) and (matched >= numbers or matched > 2)


def _anchors(m: Reading, term: Term) -> Iterator[tuple[sp.Expr, dict[sp.Dummy, sp.Expr]]]:
    """The term with an unknown added to each whole number and each index in it, and what each was added to."""
    shifts: dict[sp.Dummy, sp.Expr] = {}
    bound: dict[str, sp.Expr] = {}

    def shifted(at: Token, value: sp.Expr, alone: bool) -> Token:
        shift = sp.Dummy("shift", integer=True)
        shifts[shift] = value
        bound[f"shift {len(shifts)}"] = shift + value if alone else shift
        return at.becomes("NAME", f"shift {len(shifts)}")

    def lowered(factor: Factor, mark: Mark) -> Mark:
        parts = m.scope.parts(factor.token.text, mark.token) if mark.token.kind == "SUB" else None
        if (
            parts is None
            or factor.is_name("sum", "prod", "lim")
            or not any(t.kind == "digit" for p in parts for t in p)
        ):
            return mark
        numerals = ["".join(token.text for token in part) for part in parts]
        plus = mark.token.becomes("char", "+")
        moved = [
            part
            if names_of(part) and not numeral[-1].isdigit()
            else (*part, plus, shifted(mark.token, sp.S(int(numeral) if numeral.isdecimal() else 0), False))
            for part, numeral in zip(parts, numerals, strict=True)
        ]
        return Mark(with_parts(mark.token, moved))

    def change(row: Sequence[Factor]) -> Iterator[Factor]:
        for factor in row:
            if factor.token.kind == "NUMBER" and factor.token.text.isdecimal() and len(factor.token.text) < 6:
                factor = factor._replace(token=shifted(factor.token, sp.S(int(factor.token.text)), True))
            yield (
                factor._replace(marks=tuple(lowered(factor, mark) for mark in factor.marks))
                if factor.is_name()
                else factor
            )

    group = enclosed((term,), term.factors[0].token)
    if sum(one.token.kind == "NUMBER" for one in factors_in(group)) <= _MOST_NUMBERS:
        group, found = rewritten(group, lambda row: list(change(row))), None
        with m.trial(), m.binding(bound):
            found = m.inside(group)
        yield from [(found, shifts)] if found is not None and len(shifts) <= _MOST_NUMBERS else ()


def _by_numbers(
    anchors: Sequence[tuple[sp.Expr, dict[sp.Dummy, sp.Expr]]], values: Sequence[sp.Expr], last: sp.Expr | None
) -> Iterator[_Pattern]:
    """Patterns in which the whole numbers of the last term before the dots go on in equal steps."""
    for anchor, shifts in anchors:
        for steps in product(_STEPS if len(shifts) < 5 else _STEPS[:2], repeat=len(shifts)):
            for sign in (1, -1) if len(values) > 1 else (1,):
                before = sign * anchor.xreplace({x: sp.S(-step) for x, step in zip(shifts, steps, strict=True)})
                if not any(steps) or not (
                    len(values) == 1 or _same(before, values[1]) or (sign == 1 and {*steps} <= {0, 1})
                ):
                    continue
                general = anchor.xreplace({x: step * _J for x, step in zip(shifts, steps, strict=True)}) * sign**_J
                moving = [(value, step) for value, step in zip(shifts.values(), steps, strict=True) if step]
                start = next((value for value, step in moving if step == 1), sp.S.One)
                places = [(part - value) / step for part in _parts(last, values[0]) for value, step in moving]
                yield from _ended(general, start, last, places)


def _parts(*values: sp.Expr | None) -> list[sp.Expr]:
    """The whole numbers and the linear expressions inside the values."""
    found = (part for value in values if value is not None for part in sp.preorder_traversal(value))
    return [part for part in dict.fromkeys(found) if isinstance(part, sp.Expr) and _is_linear(part)]


def _is_linear(value: sp.Expr) -> bool:
    terms = value.as_coefficients_dict().items()
    return all(
        factor.is_Integer and (x == 1 or (x.is_Symbol and (x.is_integer or x.name in (*COUNTS, "r"))))
        for x, factor in terms
    )


def _ended(general: sp.Expr, start: sp.Expr, last: sp.Expr | None, places: Sequence[sp.Expr]) -> Iterator[_Pattern]:
    """The pattern with the place of its final term, if it has that term."""
    if last is None:
        yield _Pattern(general, start, sp.oo)
        return
    slope = general.diff(_J) if general.is_polynomial(_J) else _J
    solved = [] if slope.has(_J) or slope == 0 else [sp.expand((last - general.subs(_J, 0)) / slope)]
    for place in dict.fromkeys((*solved, *places)):
        ahead = place > 0 if place.is_Integer else any(c > 0 for x, c in place.as_coefficients_dict().items() if x != 1)
        if _is_linear(place) and ahead and _same(general.subs(_J, place), last):
            yield _Pattern(general, start, place)
            return


def _by_final(values: Sequence[sp.Expr], last: sp.Expr | None) -> Iterator[_Pattern]:
    """Patterns in which the final term is the general one."""
    for x in sorted(last.free_symbols, key=str) if last is not None else ():
        for start in dict.fromkeys((*map(sp.S, range(7)), *_parts(values[0]), *(one + 1 for one in _parts(values[0])))):
            if (
                _is_linear(x)
                and x not in start.free_symbols
                and last is not None
                and _same(last.subs(x, start), values[0])
            ):
                yield _Pattern(last.subs(x, _J + start), start, x - start)


def _by_ratio(values: Sequence[sp.Expr], last: sp.Expr | None) -> Iterator[_Pattern]:
    """A geometric progression."""
    if (
        len(values) > 2 - (last is not None)
        and 0 not in values[:2]
        and (ratio := sp.powsimp(values[0] / values[1])) != 1
    ):
        places = [part + k for part in _parts(last) for k in range(-len(values) - 1, 2)]
        places += map(sp.S, range(1, _MOST_TERMS)) if last is not None and last.is_number and ratio.is_number else ()
        if _same(values[2] * ratio, values[1]) if len(values) > 2 else not ratio.is_number:
            yield from _ended(values[0] * ratio**_J, sp.S(2), last, places)
