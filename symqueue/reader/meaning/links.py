r"""The exact relations that a link of a chain claims: also for matrices, \approx, \sim, arrows and O(...)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.notation import text
from symqueue.reader.meaning import matrices, operators
from symqueue.reader.meaning.claims import ARROWS
from symqueue.reader.meaning.conditions import relation
from symqueue.reader.meaning.law_names import is_law, law_named
from symqueue.reader.meaning.names import ORDERS
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.tex.decorated_names import bare_name
from symqueue.reader.tex.syntax import Chain, Sum, enclosed
from symqueue.reader.tex.tokenising import chain_of
from symqueue.reader.tex.tokens import Token

_SMALL, _LARGE = ("h", "Delta_t", "Delta_x", "Delta", "delta", "epsilon", "varepsilon"), ("n", "N", "K")


@dataclass(frozen=True)
class Side:
    """`terms` is None where the model's quantity stands, for a label or in front of a formula without one."""

    value: Any
    terms: Sum | None
    label: str = ""


class Link(NamedTuple):
    """`claim` is what is checked. Where that is not simply the two sides and their sign, `words` say what it is."""

    left: Side
    right: Side
    claim: Boolean
    words: str = ""


def as_laws(m: Reading, pieces: Sequence[list[Token]], near: Token) -> list[Side]:
    """For an equation between sums of laws, such as T = W + S, their transforms."""
    if not all(token.kind in ("NAME", "SUB") or token.text == "+" for piece in pieces for token in piece):
        return []
    sums: list[Sum] = [chain_of(piece, near).sides[0] for piece in pieces]
    heads = [[bare_name(enclosed((term,), near)) for term in terms] for terms in sums]
    if not all(head and is_law(m, head.name) for side in heads for head in side):
        return []
    if any(len({head.name for head in side if head}) < len(side) for side in heads):
        return []
    laws = [[law_named(m, head) for head in side if head] for side in heads]
    counts = all(law.discrete for side in laws for law in side)
    m.notes["the laws are compared by their transforms, and the terms of a sum are independent"] = None
    return [
        Side(sp.Mul(*(law.pgf(z) if counts else law.lst(s) for law in side)), terms)
        for side, terms in zip(laws, sums, strict=True)
    ]


def links_of(m: Reading, left: Side, sign: Token, right: Side, approach: Chain | None) -> Iterator[Link]:
    a, b = left.value, right.value
    if matrices.is_written(a) or matrices.is_written(b):
        shape = (a if matrices.is_written(a) else b).shape
        for n, pair in enumerate(matrices.entries(a, b, sign)):
            for link in links_of(m, Side(pair[0], ()), sign, Side(pair[1], ()), approach):
                yield link._replace(words=f"entry ({n // shape[1] + 1}, {n % shape[1] + 1})")
    elif sign.text in ("approx", "begins"):
        yield _rounded(m, left, sign, right)
    elif sign.text in (*ARROWS, "~") and approach is not None:
        limit = _limit(m, a / b if sign.text == "~" else a, approach, sign)
        target = sp.S.One if sign.text == "~" else b
        yield Link(Side(limit, ()), Side(target, ()), sp.Eq(limit, target, evaluate=False), "the limit")
    elif any(side.has(*ORDERS.values()) for side in (a, b)):
        yield _of_order(m, a - b, sign, approach)
    else:
        yield Link(left, right, relation(a, sign, b))


def _limit(m: Reading, body: sp.Expr, approach: Chain, at: Token) -> sp.Expr:
    return operators.limit(m, body, *operators.approach(m, approach, at), at)


def last_place(terms: Sum | None) -> tuple[sp.Expr, int] | None:
    r"""For a decimal such as 0.25 or 2.5 \cdot 10^{-3}: its digits as a whole number, and its final zeros."""
    if not terms or len(terms) > 1:
        return None
    number, *scale = terms[0].factors
    powers = all(one.token.text == "10" and one.marks and (one.join is None or one.join.text != "/") for one in scale)
    if number.token.kind != "NUMBER" or number.marks or len(scale) > 1 or not powers:
        return None
    digits = number.token.text.lower().partition("e")[0]
    whole = sp.Integer(int(digits.replace(".", "")))
    return whole, 0 if "." in digits else len(digits) - len(digits.rstrip("0"))


def _rounded(m: Reading, left: Side, sign: Token, right: Side) -> Link:
    """A decimal is right if the value rounds to it."""
    decimals = [side for side in (right, left) if last_place(side.terms) is not None]
    exact = left if not decimals or decimals[0] is right else right
    fixed = {x for c in m.given if isinstance(c, sp.Eq) for x in c.free_symbols}
    if (pi := m.scope.symbol("pi")) not in fixed and "pi" not in m.scope.parameters:
        left, right, exact = (replace(side, value=side.value.xreplace({pi: sp.pi})) for side in (left, right, exact))
    if not decimals or not exact.value.free_symbols <= fixed:
        return Link(left, right, relation(left.value, sign, right.value))
    unit = max(_unit(m, side, sign) for side in decimals)
    if sign.text == "begins":  # 0.66... may be cut off or rounded
        middle = right.value + sp.sign(right.value) * unit / 4
        claim = sp.Le(sp.Abs(left.value - middle, evaluate=False), 3 * unit / 4, evaluate=False)
        return Link(Side(exact.value, ()), Side(right.value, ()), claim, "the rounding")
    claim = sp.Le(sp.Abs(left.value - right.value, evaluate=False), unit / 2, evaluate=False)
    m.notes[
        f"{text(exact.value) if exact.terms else 'the quantity'} is to be within {sp.N(unit / 2, 1)} of the decimal"
    ] = None
    return Link(Side(exact.value, ()), Side(decimals[0].value, ()), claim, "the rounding")


def _unit(m: Reading, side: Side, sign: Token) -> sp.Expr:
    digits, zeros = last_place(side.terms) or (sp.S.One, 0)
    assert side.terms
    numeral = side.terms[0].factors[0].token.text
    unit = abs(side.value) / digits if digits else sp.Rational(1, 10 ** len(numeral.partition(".")[2]))
    advice = f"are the zeros of {numeral} significant? Write it with a power of 10"
    return (
        unit * 10 ** (zeros * m.choose(("zeros", sign.position), Ambiguity("free", advice)))
        if zeros and digits
        else unit
    )


def _of_order(m: Reading, gap: sp.Expr, sign: Token, approach: Chain | None) -> Link:
    """f = g + O(h) says that (f - g)/h stays bounded, and with o(h) that it tends to 0."""
    rests = gap.atoms(*ORDERS.values())
    rest, stand_in = min(rests, key=str), sp.Dummy()
    linear = gap.xreplace({rest: stand_in})
    scale = linear.diff(stand_in) * rest.args[0]
    if sign.text != "=" or len(rests) > 1 or scale.has(stand_in) or scale == 0:
        raise sign.error("O(...) and o(...) are read once in an equation, as in f = g + O(x^2)")
    ratio = -linear.xreplace({stand_in: sp.S.Zero}) / scale
    if approach is not None:
        limit = _limit(m, ratio, approach, sign)
    else:
        names = [x.name for x in rest.free_symbols]
        if len(names) != 1 or names[0] not in (*_SMALL, *_LARGE):
            raise sign.error(r"O(...) and o(...) need their limit, as in (x \to 0)")
        point = sp.S.Zero if names[0] in _SMALL else sp.oo
        m.notes[f"{names[0]} tends to {text(point)}"] = None
        limit = operators.limit(m, ratio, names[0], point, "", sign)
    if rest.func == ORDERS["o"]:
        return Link(Side(limit, ()), Side(sp.S.Zero, ()), sp.Eq(limit, 0, evaluate=False), "the limit")
    return Link(
        Side(limit, ()), Side(sp.oo, ()), sp.Lt(sp.Abs(limit, evaluate=False), sp.oo, evaluate=False), "the bound"
    )
