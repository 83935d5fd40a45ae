"""The names in force: definitions, laws and parameters."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.laws import General, GeneralDiscrete, Law
from symqueue.reader.tex.brackets import split
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, spelling, unbraced, with_order
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.macros import Macros
from symqueue.reader.tex.syntax import Chain, Sum
from symqueue.reader.tex.tokenising import chain_of, start_of, tokens_of
from symqueue.reader.tex.tokens import Source, Token

CONSTRUCTORS = (
    "Exponential|Erlang|Gamma|Deterministic|Uniform|HyperExponential|PhaseType|Geometric|Poisson|Finite|General|"
    "GeneralDiscrete|from_lst|from_pgf|MG1|SlottedStarter|CyclicWaiting|TransientMM1|SojournLimit"
)
_QUANTITY = re.compile(rf"[\s(]*(?:sq\.)?(?:(?!Gamma\s*\([^,]*$)(?:{CONSTRUCTORS})\s*\(|\w+\.[a-z_]{{2}})")


def is_quantity(text: str) -> bool:
    """Whether the text is spelled as in Python, such as MG1(lambda, S).load, and is no formula."""
    return bool(_QUANTITY.match(text))


@dataclass(frozen=True)
class Definition:
    """`body` is a formula, or the text of a quantity. With a `root`, it is that power of the name which is defined."""

    at: Token
    body: Sum | Source
    style: Style
    parameters: tuple[str, ...] = ()
    root: int = 1


@dataclass
class Scope:
    macros: Macros = field(default_factory=dict)
    known: set[str] = field(default_factory=set)
    """Words that are one name, however they might be cut."""
    definitions: dict[str, Definition] = field(default_factory=dict)
    equations: list[tuple[Chain, Style]] = field(default_factory=list)
    """Definitions such as E[S] = 1/mu, whose left side is no name."""
    values: dict[str, sp.Expr] = field(default_factory=dict)
    laws: dict[str, Law] = field(default_factory=dict)
    parameters: set[str] = field(default_factory=set)
    """The names that a model has as parameters."""
    fixed: set[str] = field(default_factory=set)
    """The names that a model has as general laws, whose kind is settled."""
    declared: dict[str, dict[str, bool]] = field(default_factory=dict)
    """The parameters that are not simply positive."""

    def symbol(self, name: str) -> sp.Symbol:
        return {"s": s, "z": z}.get(name) or sp.Symbol(name, **self.declared.get(name, {"positive": True}))

    def law(self, name: str, discrete: bool = False) -> Law:
        """The general law of this name. One use as a count makes it a law of counts."""
        if name not in self.laws or (discrete and not self.laws[name].discrete and name not in self.fixed):
            self.laws[name] = GeneralDiscrete(name) if discrete else General(name)
        return self.laws[name]

    def let(self, texts: Iterable[str]) -> None:
        """Add definitions `NAME = EXPR`. They may use one another in any order."""
        texts = list(texts)
        for text in texts:
            if isinstance(text, str) and (word := re.match(r"\s*([^\W\d_]{2,})\s*(?:[=(_^\d]|:=)", text)):
                self.known |= {word[1]} if word[1].isascii() and not re.fullmatch("E[A-Z]", word[1]) else set()
        for text in texts:
            left, _, right = text.partition("=") if isinstance(text, str) else ("", "", "")
            quantity = is_quantity(right)
            source = Source(f"{left.rstrip(':')}= 1" if quantity else text, "a definition")
            tokens, style = tokens_of(source, self.macros, self.known)
            while tokens and tokens[-1].kind in ("GAP", "STOP", "COMMA"):
                tokens.pop()
            tokens = [token for token in tokens if token.kind != "GAP"]
            self.define(tokens, style, start_of(source), Source(right, "a definition") if quantity else None)

    def define(self, tokens: list[Token], style: Style, near: Token, quantity: Source | None = None) -> None:
        _, signs = split(tokens, "RELATION")
        if [sign.text for sign in signs] != ["="]:
            raise near.error("a definition has the form NAME = EXPRESSION, such as rho = lambda E[S]")
        chain = chain_of(tokens, near)
        left, body = chain.sides[0], quantity or chain.sides[1]
        first, *rest = left[0].factors
        head, simple = head_of(first), len(left) == 1 and not left[0].negative
        head = head and with_order(head)
        if simple and head is not None and (found := _named(head, rest, body, style)) is not None:
            self.definitions[head.key] = found
        elif simple and not rest and unbraced(first).token.text == "bar":
            self.definitions[spelling(first)] = Definition(first.token, body, style)
        elif quantity is None:
            self.equations.append((chain, style))
        else:
            raise near.error("only a name can be defined as a law or a quantity")


def _named(head: Head, rest: list, body: Sum | Source, style: Style) -> Definition | None:
    """The definition of a name, of a whole power of it, or of a function."""
    if not rest and not head.marks:
        return Definition(head.token, body, style)
    group = head.marks[0].group if len(head.marks) == 1 else None
    if not rest and group is not None and group.only is not None and group.only.token.text in tuple("23456789"):
        return Definition(head.token, body, style, root=int(group.only.token.text))
    if len(rest) == 1 and not head.marks and not head.primes and rest[0].is_bracket and head.key not in ("E", "Var"):
        names = [bare_name(rest[0]._replace(items=(item,))) for item in rest[0].items]
        if all(names) and not rest[0].marks and rest[0].join is None:
            return Definition(head.token, body, style, tuple(name.name for name in names if name))
    return None
