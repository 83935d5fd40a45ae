"""The names in force: definitions, laws and parameters."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.laws import General, GeneralDiscrete, Law
from symqueue.reader.meaning.model_names import is_quantity as is_quantity
from symqueue.reader.meaning.sorts import Uses
from symqueue.reader.tex.brackets import has_outermost, split
from symqueue.reader.tex.clauses import clauses
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, spelling, unbraced, with_order
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.macros import Macros
from symqueue.reader.tex.subscripts import INDICES, Part, index_parts, names_of
from symqueue.reader.tex.syntax import Sum, enclosed
from symqueue.reader.tex.tokenising import chain_of, start_of, tokens_of
from symqueue.reader.tex.tokens import Source, Token, joined
from symqueue.reader.tex.trees import factors_in

_GENERAL = re.compile(r"""\s*(\w+)\s*:?=\s*(?:sq\.)?General(Discrete)?\(\s*["']?\1["']?\s*\)\s*$""")
_DISTRIBUTED = re.compile(r"([^=~]+?)(?:\\sim\b|~|∼)(?=\s*(?:\\[a-z]+\s*\{)?\s*[A-Z][a-z]*\s*\}?\s*(?:\\left)?\()(.*)")
_SHORT = {"Exp": "Exponential", "Poi": "Poisson", "Pois": "Poisson", "Po": "Poisson", "U": "Uniform", "Unif": "Uniform"}


@dataclass(frozen=True)
class Definition:
    """`body` is a formula, or the text of a quantity. With a `root`, it is that power of the name which is defined."""

    at: Token
    body: Sum | Source
    style: Style
    parameters: tuple[str, ...] = ()
    root: int = 1
    subscript: Token | None = None
    within: tuple[Sequence[Token], ...] = ()
    """The conditions on the indices of a sequence."""
    own_terms: tuple[Token, ...] = ()
    """The subscripts of terms such as p_0 that the definition of p_n uses, and so does not define."""

    @property
    def is_general(self) -> bool:
        """Whether it defines the terms of a sequence for every value of an index."""
        return self.subscript is not None and bool(names_of(*index_parts(self.subscript) or ()) & INDICES)


@dataclass(frozen=True)
class Equation:
    """A definition whose left side is no name, such as E[S] = 1/mu or a recurrence, with the conditions after it."""

    clauses: tuple[Sequence[Token], ...]
    style: Style


@dataclass
class Scope:
    macros: Macros = field(default_factory=dict)
    known: set[str] = field(default_factory=set)
    """Words that are one name, however they might be cut."""
    definitions: dict[str, Definition] = field(default_factory=dict)
    terms: dict[str, list[tuple[str, Definition]]] = field(default_factory=dict)
    """For p, the definitions of p_0, p_n and so on, with their keys."""
    equations: list[Equation] = field(default_factory=list)
    values: dict[str, sp.Expr] = field(default_factory=dict)
    laws: dict[str, Law] = field(default_factory=dict)
    parameters: set[str] = field(default_factory=set)
    """The names that a model has as parameters."""
    fixed: set[str] = field(default_factory=set)
    """The names that a model has as general laws, whose kind is settled."""
    declared: dict[str, dict[str, bool]] = field(default_factory=dict)
    """The parameters that are not simply positive."""
    ordinary: set[str] = field(default_factory=set)
    """Which of s and z are no transform variables."""
    inferred: dict[str, sp.Symbol] = field(default_factory=dict)
    """The parameters that are whole only because they are indices or orders, as they would be otherwise."""
    parities: dict[str, str] = field(default_factory=dict)
    """For each name that is even or odd, the m of its 2 m or 2 m - 1."""
    uses: Uses = field(default_factory=Uses)
    sorts: dict[str, str] = field(default_factory=dict)
    signed_terms: set[str] = field(default_factory=set)
    """The sequences whose terms may be negative."""
    model: Any = None
    """A queue given by its rules, whose coordinates are random variables."""
    document: bool = False
    """Whether the text is from a manuscript: what is unclear is then guessed or left opaque, and marked as such."""

    def symbol(self, name: str) -> sp.Symbol:
        if self.model is not None and name in self.model.parameters:
            return self.model.parameters[name]
        if name in ("s", "z") and name not in self.ordinary:
            return s if name == "s" else z
        return sp.Symbol(name, **self.declared.get(name, {"positive": True}))

    def declare(self, name: str, whole: bool = False, signed: bool = False) -> None:
        """Say that a parameter is a whole number, or need not be positive. The order of such calls does not matter."""
        before = self.declared.get(name, {"positive": True})
        after = {"integer": True} if whole or before.get("integer") else {"real": True}
        self.declared[name] = after | {k: True for k in ("positive", "nonnegative") if k in before and not signed}
        self.ordinary |= {name} if whole else set()

    def is_sequence(self, base: str) -> bool:
        return "sequence" in (self.sorts.get(f"{base}_"), self.sorts.get(base))

    def parts(self, base: str, subscript: Token) -> list[Part] | None:
        return index_parts(subscript, double=f"{base}_," in self.sorts)

    def law(self, name: str, discrete: bool = False) -> Law:
        """The general law of this name. One use as a count makes it a law of counts."""
        discrete |= self.document and self.sorts.get(name) == "count"
        if name not in self.laws or (discrete and not self.laws[name].discrete and name not in self.fixed):
            self.laws[name] = GeneralDiscrete(name) if discrete else General(name)
        return self.laws[name]

    def adopt(self, model: Any) -> None:
        """Put a queue that is given by its rules in force, with its parameters, laws and definitions."""
        self.model = model
        if model is not None:
            self.known |= {*model.names, *model.parameters}
            self.parameters |= set(model.parameters)
            self.laws |= model.general
            self.fixed |= set(model.general)
            self.let(model.definitions)

    def tokens(self, source: Source, premise: bool = False) -> tuple[list[Token], Style]:
        """The tokens of a text, whose uses of names are recorded."""
        tokens, style = tokens_of(source, self.macros, self.known)
        self.uses.add(tokens, style, premise)
        if premise and any(token.text == "-" for token in tokens):
            self.signed_terms |= {token.text for token in tokens if token.kind == "NAME"}
        return tokens, style

    def let(self, texts: Iterable[str]) -> None:
        """Add definitions `NAME = EXPR`. They may use one another in any order."""
        texts = [as_definition(text) or text for text in texts]
        for text in texts:
            if isinstance(text, str) and (word := re.match(r"\s*([^\W\d_]{2,})\s*(?:[=(_^\d]|:=)", text)):
                self.known |= {word[1]} if word[1].isascii() and not re.fullmatch("E[A-Z]", word[1]) else set()
        for text in texts:
            left, _, right = text.partition("=") if isinstance(text, str) else ("", "", "")
            if left and (general := _GENERAL.match(text)):
                self.fixed.add(str(self.law(general[1], bool(general[2]))))
                continue
            quantity = Source(right, "a definition") if is_quantity(right) else None
            source = Source(f"{left.rstrip(':')}= 1" if quantity else text, "a definition")
            tokens, style = self.tokens(source, premise=True)
            first, *others = [clause.tokens for clause in clauses(tokens)[0]] or [[]]
            self.define(first, style, start_of(source), quantity, others)

    def define(
        self,
        tokens: list[Token],
        style: Style,
        near: Token,
        quantity: Source | None = None,
        within: Sequence[Sequence[Token]] = (),
    ) -> None:
        _, signs = split(tokens, "RELATION")
        if [sign.text for sign in signs] != ["="] or not all(has_outermost(one, "RELATION", "IN") for one in within):
            raise near.error("a definition has the form NAME = EXPRESSION, such as rho = lambda E[S]")
        chain = chain_of(tokens, near)
        left, body = chain.sides[0], quantity or chain.sides[1]
        first, *rest = left[0].factors
        head, simple = head_of(first), len(left) == 1 and not left[0].negative
        head = head and with_order(head)
        found = _named(head, rest, body, style) if simple and head is not None else None
        if head is not None and found is not None and (own := _own_terms(head, found)) is not None:
            indexed = head.subscript is not None and names_of(*index_parts(head.subscript) or ()) & INDICES
            found = replace(found, subscript=head.subscript, own_terms=own, within=tuple(within) if indexed else ())
            self.definitions[head.key] = found
            self._add_term(head, found)
            self.equations += [Equation((one,), style) for one in within if not indexed]
        elif simple and not rest and unbraced(first).token.text == "bar":
            self.definitions[spelling(first)] = Definition(first.token, body, style)
        elif quantity is None:
            self.equations.append(Equation((tokens, *within), style))
        else:
            raise near.error("only a name can be defined as a law or a quantity")

    def _add_term(self, head: Head, found: Definition) -> None:
        if head.subscript is not None and head.key == head.function and index_parts(head.subscript) is not None:
            place = head.key, list(map(joined, found.within))
            others = [(k, d) for k, d in self.terms.get(head.family, []) if (k, list(map(joined, d.within))) != place]
            self.terms[head.family] = [*others, (head.key, found)]
            self.uses.shifted |= bool(found.within)


def as_definition(text: str) -> str | None:
    r"""`X \sim Exp(\mu)` as the definition `X = Exponential(\mu)`; None for other text."""
    found = _DISTRIBUTED.fullmatch(text) if isinstance(text, str) else None
    law = found and re.sub(r"\\(?:left|right)\b|[$&]", "", found[2]).strip(" .,\n")
    call = law and re.match(r"(?:\\[a-z]+\s*\{)?\s*([A-Za-z]+)\s*\}?\s*(\(.*)", law)
    spelled = f"{_SHORT.get(call[1], call[1])}{call[2]}" if call else ""
    return f"{found[1]}= {spelled}" if found and is_quantity(spelled) else None


def _named(head: Head, rest: list, body: Sum | Source, style: Style) -> Definition | None:
    """The definition of a name, of a whole power of it, or of a function."""
    if not rest and not head.marks:
        return Definition(head.token, body, style)
    group = head.marks[0].group if len(head.marks) == 1 else None
    if not rest and group is not None and group.only is not None and group.only.token.text in tuple("23456789"):
        return None if group.only.marks else Definition(head.token, body, style, root=int(group.only.token.text))
    if len(rest) == 1 and not head.marks and not head.primes and rest[0].is_bracket and head.key not in ("E", "Var"):
        names = [bare_name(rest[0]._replace(items=(item,))) for item in rest[0].items]
        if all(names) and not rest[0].marks and rest[0].join is None:
            return Definition(head.token, body, style, tuple(name.name for name in names if name))
    return None


def _own_terms(head: Head, found: Definition) -> tuple[Token, ...] | None:
    """The fixed terms that the definition of a sequence uses. None for a recurrence, which defines nothing at once."""
    parts = (index_parts(head.subscript) or []) if head.subscript else []
    if any(len(part) > 1 and names_of(part) & INDICES for part in parts):
        return None
    if isinstance(found.body, Source):
        return ()
    heads = [one for one in map(head_of, factors_in(enclosed(found.body, found.at))) if one is not None]
    if found.parameters and any(one.function == head.function for one in heads):
        return None
    own = [one.subscript for one in heads if one.base == head.base and one.subscript and one.accent == head.accent]
    own = [one for one in own if index_parts(one) is not None] if names_of(*parts) & INDICES else []
    return None if any(names_of(one.inner) & INDICES for one in own) else tuple(own)
