"""The syntax tree of a formula, and the parser that builds it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import lark

from symqueue.reader.tex.tokens import Token

BRACKETS = ("(", "[", r"\{")
_UNEXPECTED = {
    "STOP": "a full stop can only end a formula",
    "PROSE": r"text and units cannot be read as part of a formula; a name is written \mathit{name}",
    "CLOSE": "something is missing before this bracket",
}


class Mark(NamedTuple):
    """What follows a factor: a superscript with its `group`, a subscript, a prime, a star, a factorial."""

    token: Token
    group: Factor | None = None


class Factor(NamedTuple):
    """A name, a number, a bracket with its `items`, or a construct such as a fraction with its `parts`.

    `join` is the sign of multiplication or division before it, if there is one. `separators` stand between the items:
    commas, or in an expectation or probability also `|` and `;`.
    """

    token: Token
    items: tuple[Chain, ...] = ()
    parts: tuple[Factor, ...] = ()
    marks: tuple[Mark, ...] = ()
    join: Token | None = None
    separators: tuple[Token, ...] = ()

    @property
    def is_bracket(self) -> bool:
        return self.token.kind == "OPEN" and self.token.text in BRACKETS

    @property
    def is_brace(self) -> bool:
        """Whether it is a group of TeX's, which does not show in print."""
        return self.token.kind == "OPEN" and self.token.text == "{"

    @property
    def row(self) -> tuple[Factor, ...]:
        """The factors inside, if this is a group that holds one product and no sign."""
        terms = self.items[0].sides[0] if len(self.items) == 1 and not self.items[0].relations else ()
        return terms[0].factors if len(terms) == 1 and not terms[0].negative else ()

    @property
    def only(self) -> Factor | None:
        """The factor inside, if this is a group that holds just one."""
        return self.row[0] if len(self.row) == 1 else None

    def is_name(self, *names: str) -> bool:
        return self.token.kind == "NAME" and (not names or self.token.text in names)


class Term(NamedTuple):
    negative: bool
    factors: tuple[Factor, ...]


Sum = tuple[Term, ...]


class Chain(NamedTuple):
    sides: tuple[Sum, ...]
    relations: tuple[Token, ...] = ()


def enclosed(terms: Sum, at: Token) -> Factor:
    """The terms in round brackets."""
    return Factor(at.becomes("OPEN", "("), (Chain((terms,)),))


def _alone(factor: Factor) -> Sum:
    return (Term(False, (factor,)),)


@lark.v_args(inline=True)
class _Builder(lark.Transformer):
    def items(self, *parts: Any) -> tuple[tuple[Chain, ...], tuple[Token, ...]]:
        return parts[::2], tuple(comma.value for comma in parts[1::2])

    def lattice(self, left: Sum, sign: lark.Token, right: Sum) -> Sum:
        r"""a \wedge b is min(a, b). Beside a sum it needs brackets, as texts differ on which comes first."""
        at = sign.value
        if len(left) > 1 or len(right) > 1:
            raise at.error("how far does this minimum or maximum reach? Use brackets")
        arguments = Factor(
            at.becomes("OPEN", "("), (Chain((left,)), Chain((right,))), separators=(at.becomes("COMMA", ","),)
        )
        return (Term(False, (Factor(at.becomes("NAME")), arguments)),)

    def over(self, top: Sum, sign: lark.Token, bottom: Sum) -> Chain:
        at = sign.value.becomes("BINARY")
        return Chain((_alone(Factor(at, parts=(enclosed(top, at), enclosed(bottom, at)))),))

    def chain(self, *parts: Any) -> Chain:
        return Chain(parts[::2], tuple(relation.value for relation in parts[1::2]))

    def sum(self, *parts: Any) -> Sum:
        terms, negative = [], False
        for part in parts:
            if isinstance(part, lark.Token):
                negative ^= part.value.text == "-"
            else:
                terms.append(Term(negative, part))
                negative = False
        return tuple(terms)

    def product(self, *factors: Factor) -> tuple[Factor, ...]:
        return factors

    def joined(self, join: lark.Token, *signed: Any) -> Factor:
        *signs, factor = signed
        return factor._replace(join=join.value._replace(inner=tuple(sign.value for sign in signs)))

    def factor(self, primary: Factor, *marks: Mark) -> Factor:
        return primary._replace(marks=marks)

    def atom(self, token: lark.Token) -> Factor:
        return Factor(token.value)

    def construct(self, token: lark.Token, *parts: Factor) -> Factor:
        return Factor(token.value, parts=parts)

    def integral(self, sign: lark.Token, bounds: tuple[Mark, ...], *rest: Any) -> Factor:
        """The parts are the sign with its bounds, the integrand and the variable."""
        *body, _, variable = rest
        integrand = enclosed(body[0], sign.value) if body else Factor(sign.value.becomes("NUMBER", "1"))
        return Factor(sign.value, parts=(Factor(sign.value, marks=bounds), integrand, Factor(variable.value)))

    def bounds(self, *marks: Mark) -> tuple[Mark, ...]:
        return marks

    def group(self, opener: lark.Token, items: tuple[tuple[Chain, ...], tuple[Token, ...]]) -> Factor:
        return Factor(opener.value, items[0], separators=items[1])

    def mark(self, token: lark.Token, group: Factor | None = None) -> Mark:
        return Mark(token.value, group)


class _Terminals(lark.lexer.Lexer):
    def __init__(self, _: Any) -> None:
        pass

    def lex(self, tokens: Any) -> Iterator[lark.Token]:  # type: ignore[override]
        for token in tokens:
            terminal = lark.Token("_" * (token.kind == "CLOSE") + token.kind, token.text)
            terminal.value = token
            yield terminal


def grammar(name: str) -> str:
    return files("symqueue.reader.tex").joinpath(name).read_text(encoding="utf-8")


@cache
def _parser() -> lark.Lark:
    return lark.Lark(grammar("formula.lark"), start="items", parser="lalr", lexer=_Terminals, transformer=_Builder())


def parsed(tokens: Sequence[Token], near: Token) -> Factor:
    """The tree of the tokens, as a bracket round them. `near` is where to point if there are none."""
    if not tokens:
        raise near.error("something is missing here")
    try:
        items: Any = _parser().parse(tokens)  # type: ignore[arg-type]
    except lark.UnexpectedToken as error:
        token = error.token.value
        if not isinstance(token, Token):
            raise tokens[-1].error("the formula breaks off here") from None
        message = token.text if token.kind == "ERROR" else _UNEXPECTED.get(token.kind, "this was not expected here")
        raise token.error(message) from None
    return Factor(tokens[0].becomes("OPEN", "("), items[0], separators=items[1])
