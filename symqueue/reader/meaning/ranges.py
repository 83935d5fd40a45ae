"""Sums and products: their ranges, and how far they reach."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import sympy as sp

from symqueue.algebra.unknown_functions import unknown_sequence
from symqueue.reader.meaning import arithmetic, matrices, opaque
from symqueue.reader.meaning.conditions import conditions_of
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.tex.brackets import has_outermost, outermost, paired, split
from symqueue.reader.tex.decorated_names import bare_name, unbraced
from symqueue.reader.tex.lexer import lex
from symqueue.reader.tex.syntax import Chain, Factor, Mark, Sum, enclosed, parsed
from symqueue.reader.tex.tokenising import chain_of
from symqueue.reader.tex.tokens import Token
from symqueue.reader.tex.trees import letters_in, lowered_letters

_WRITTEN_OUT = 60
"""The most terms of a sum that are read one by one, if its index stands in a subscript."""


class Range(NamedTuple):
    """`partner` is j in a sum over i + j = n."""

    name: str
    low: sp.Expr
    high: sp.Expr
    excluded: tuple[Sum, ...] = ()
    partner: str = ""


def variable_of(side: Sum, at: Token) -> str:
    head = bare_name(enclosed(side, at))
    if head is None:
        raise side[0].factors[0].token.error("a variable's name was expected here")
    return head.name


def scripts(marks: Sequence[Mark]) -> tuple[Token | None, Factor | None]:
    """The subscript and the superscript."""
    below = [mark.token for mark in marks if mark.token.kind == "SUB"]
    above = [mark.group for mark in marks if mark.group is not None]
    if len(below) > 1 or len(above) > 1 or len(below) + len(above) < len(marks):
        raise marks[-1].token.error("only one lower and one upper bound can stand here")
    return next(iter(below), None), next(iter(above), None)


def reach(m: Reading, at: Token, rest: Sequence[Factor], name: str, kind: str) -> int:
    """How many of the factors after an operator are its body.

    That is all of them, up to another operator in which the variable is not free. A product or a derivative may also
    have been meant to end sooner; before p_0, a product usually is.
    """
    if not rest or (rest[0].join is not None and rest[0].join.text == "/"):
        raise at.error("there is nothing after this for it to act on")
    operators = [n for n in range(1, len(rest)) if _is_operator(rest[n])]
    usual = next((n for n in operators if kind != "diff" and not _is_free(name, rest[n:])), len(rest))
    if usual < len(rest) and kind == "prod" and not _is_free(name, rest[:usual]) and rest[usual].join is None:
        usual = len(rest)
    if kind not in ("prod", "diff"):
        return usual
    ends = [n for n in range(1, len(rest)) if rest[n].join is not None or n in operators or rest[n - 1].is_bracket]
    first_term = kind == "prod" and any(one.marks and one.marks[0].token.text == "0" for one in rest[1:])
    ends = list(range(1, len(rest))) if kind == "prod" else ends
    others = [n for n in (*ends, len(rest)) if n != usual and (kind == "diff" or not _is_free(name, rest[n:]))]
    if not others or _is_operator(rest[0]):
        return usual
    advice = f"how far does this {'product' if kind == 'prod' else 'derivative'} reach? Put its body in brackets"
    return [usual, *others][
        m.choose(
            ("reach", at.source.text, at.position),
            Ambiguity("free" if first_term else "doubtful", advice, 1 + len(others)),
        )
    ]


def _is_operator(factor: Factor) -> bool:
    factor = unbraced(factor)
    derivative = factor.token.text == "frac" and all(part.row and part.row[0].is_name("d") for part in factor.parts)
    return factor.is_name("sum", "prod", "lim") or derivative


def _is_free(name: str, factors: Sequence[Factor]) -> bool:
    for factor in factors:
        sign = unbraced(factor)
        below = next((mark.token for mark in sign.marks if mark.token.kind == "SUB"), None)
        if (
            sign.is_name("sum", "prod", "lim")
            and below is not None
            and below.text.startswith((f"{name}=", f"{name}\\"))
        ):
            return False
        if {*name.partition("_")[0].split(",")} & letters_in(factor) or factor.token.kind == "TABLE":
            return True
    return False


def range_of(m: Reading, sign: Factor) -> Range:
    at, (below, above) = sign.token, scripts(sign.marks)
    ends = above.items[0].sides if above is not None and len(above.items) == 1 else ()
    if above and below and len(ends) == 2 and above.items[0].relations[0].text == "=":  # as in \sum_{k=0}^{k=c}
        above = enclosed(ends[1], at) if below.text.startswith(f"{variable_of(ends[0], at)}=") else above
    tokens = [t.becomes("COMMA", ",") if t.kind == "ROW" else t for t in lex(below.inner, m.style)] if below else []
    if len(tokens) > 2 and tokens[0].text == "{" and len(list(outermost(tokens))) == 1:
        tokens = tokens[1:-1]
    tokens = [token for token in tokens if token.kind != "GAP"]
    if [token.text for token in tokens[1:3]] == ["in", "N"]:
        start = "0" if len(tokens) > 3 and tokens[3].text == "0" else "1"
        tokens = [tokens[0], at.becomes("RELATION", ">="), at.becomes("NUMBER", start)]
    if has_outermost(tokens, "IN") and above is None:
        return _over_set(m, at, *split(tokens, "IN")[0][:2])
    chain, *others = parsed(paired(tokens), at).items if below else (Chain(()),)
    signs = tuple(relation.text for relation in chain.relations)
    if signs == ("=",) and above is not None:
        found = Range(variable_of(chain.sides[0], at), m.sum(chain.sides[1]), m.inside(above))
    elif signs in ((">=",), (">",)):
        high = sp.oo if above is None else m.inside(above)
        found = Range(variable_of(chain.sides[0], at), m.sum(chain.sides[1]) + int(signs == (">",)), high)
    elif len(signs) == 2 and {*signs} <= {"<", "<="} and above is None:
        low, high = m.sum(chain.sides[0]) + int(signs[0] == "<"), m.sum(chain.sides[2]) - int(signs[1] == "<")
        found = Range(variable_of(chain.sides[1], at), low, high)
    elif signs == ("=",) and len(pair := chain.sides[0]) == 2 and not (pair[0].negative or pair[1].negative):
        found = Range(variable_of(pair[:1], at), sp.S.Zero, m.sum(chain.sides[1]), partner=variable_of(pair[1:], at))
    else:
        error = at.error(r"this needs its range, as in \sum_{k=0}^{\infty} or \sum_{k \ge 1}")
        if not (m.scope.document and chain.sides and signs in ((), ("!=",), ("<",), ("<=",))):
            raise error
        m.doubts.append(error)
        high = m.sum(chain.sides[1]) - int(signs == ("<",)) if signs and signs != ("!=",) else sp.oo
        found = Range(variable_of(chain.sides[0], at), sp.S.Zero, high if above is None else m.inside(above))
        others += [chain] * (signs == ("!=",))
    for other in others:
        if [one.text for one in other.relations] != ["!="] or variable_of(other.sides[0], at) != found.name:
            raise at.error(r"besides its range, an index can only have values left out, as in j \ne k")
    return found._replace(excluded=tuple(other.sides[1] for other in others))


def _over_set(m: Reading, at: Token, name: list[Token], members: list[Token]) -> Range:
    r"""k \in \{0, ..., n\}. In a manuscript, the ends of any other set are only names."""
    if m.scope.document and len(name) > 2:  # over pairs: the coordinates are bound as functions of one index
        return Range(",".join(t.text for t in name if t.kind == "NAME"), *_ends(m, members))
    variable = variable_of(chain_of(name, at).sides[0], at)
    if len(members) > 2 and members[0].text == r"\{" and has_outermost(members[1:-1], "DOTS"):
        (condition,) = conditions_of([*name, at.becomes("IN"), *members], m.style)
        with m.binding({variable: sp.Dummy()}):
            low, *high = condition.read(m)
        return Range(variable, low.lhs, high[0].rhs if high else sp.oo)
    if not m.scope.document:
        raise at.error(r"this needs its range, as in \sum_{k=0}^{\infty} or \sum_{k \ge 1}")
    return Range(variable, *_ends(m, members))


def _ends(m: Reading, members: list[Token]) -> tuple[sp.Expr, sp.Expr]:
    return opaque.spelled(m, "first", members), opaque.spelled(m, "last", members)


def accumulated(m: Reading, at: Token, span: Range, body: Sequence[Factor]) -> sp.Expr:
    """The sum or product of the body. A range whose ends are reversed is empty."""
    name, low, high, excluded, partner = span
    is_sum = at.text == "sum"
    left_out = [m.sum(side) for side in excluded]

    def term(index: sp.Expr, *given: sp.Basic) -> sp.Expr:
        if index in left_out:
            return sp.S(int(not is_sum))
        names = {x: unknown_sequence(x, integer=True)(index) for x in name.split(",")} if "," in name else {name: index}
        with m.binding({**names, **({partner: high - index} if partner else {})}, given):
            value = m.row(body)
        tests = sp.And(*(sp.Ne(index, other) for other in left_out))
        return value if tests is sp.true else sp.Piecewise((value, tests), (int(not is_sum), True))

    short = low.is_Integer and high.is_Integer and high - low < _WRITTEN_OUT
    if not (short and (high < low or left_out or {name, partner} & lowered_letters(*body))):
        index = m.binder(sp.Symbol("k" if "," in name else name, integer=True))
        ends = [sp.Le(a, b, evaluate=False) for a, b in ((low, index), (index, high)) if not (a - b).is_infinite]
        value = term(index, *ends)
        first = [c for c in value.atoms(sp.Eq) if c.has(index) and (c.lhs - c.rhs).subs(index, low) == 0]
        if first and not (partner or left_out) and (high is sp.oo or m.decide(sp.Le(low, high, evaluate=False))):
            parts = [term(low), accumulated(m, at, span._replace(low=low + 1), body)]  # as p_0 is defined apart
            return (arithmetic.total if is_sum else arithmetic.product)(parts, at)
        if not matrices.any_in(value):
            return (sp.Sum if is_sum else sp.Product)(value, (index, low, high))
        if is_sum and matrices.is_written(value) and not short:
            return value.applyfunc(lambda entry: sp.Sum(entry, (index, low, high)) if entry != 0 else entry)
        if not short:
            raise at.error("a sum or product of matrices needs a short range of numbers")
    values = [term(sp.S(k)) for k in range(int(low), int(high) + 1)]
    return (arithmetic.total if is_sum else arithmetic.product)(values, at)
