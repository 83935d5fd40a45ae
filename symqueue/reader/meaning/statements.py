"""What a user typed, read as one question: chains of sides, what they are held against, and what is assumed."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment, laws_in, parameters_in
from symqueue.algebra.exact import exact, is_condition
from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.reader.meaning.conditions import Condition, conditions_of, relation
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.labels import is_label
from symqueue.reader.meaning.quantities import Quantity, quantity
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.tex.brackets import has_outermost, split
from symqueue.reader.tex.clauses import Clause, clauses
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.macros import Macros
from symqueue.reader.tex.syntax import Sum
from symqueue.reader.tex.tokenising import chain_of, start_of, tokens_of
from symqueue.reader.tex.tokens import Source, Token

PLAIN = Style.of("", set())


@dataclass(frozen=True)
class Typed:
    """The texts of a question."""

    formula: str
    against: str | None = None
    let: tuple[str, ...] = ()
    assume: tuple[str, ...] = ()
    macros: Macros = field(default_factory=dict)


@dataclass(frozen=True)
class Side:
    """`terms` is None where the model's quantity stands, for a label or in front of a formula without one."""

    value: Any
    terms: Sum | None
    label: str = ""


def names_in(*expressions: sp.Basic) -> set[str]:
    return {part.name for part in (*parameters_in(*expressions), *laws_in(*expressions))}


def assumed(text: str, scope: Scope) -> list[Condition]:
    source = Source(text, "an assumption")
    tokens, style = tokens_of(source, scope.macros, scope.known)
    found = clauses(tokens)[0]
    if not found:
        raise start_of(source).error("there is no condition here")
    return [condition for clause in found for condition in conditions_of(clause.tokens, style, scope)]


class Question:
    """`chains` are the claims: each a list of sides, and the signs between them.

    With `labelled`, a left side such as P(z) is left out although there is no quantity for it to stand for.
    """

    def __init__(self, typed: Typed, values: Mapping[str, Any] | None = None, labelled: bool = False) -> None:
        self.scope = scope = Scope(typed.macros, known=set(values or ()))
        for name, value in (values or {}).items():
            (scope.laws if isinstance(value, Law) else scope.values)[name] = value
        arguments = re.findall(r"[(,=\[]\s*([A-Za-z]{2,})(?=[_\d]*\s*[,)\]])", typed.against or "")
        scope.known |= set(arguments)
        scope.let(typed.let)
        self.source = Source(typed.formula)
        tokens, style = tokens_of(self.source, scope.macros, scope.known)
        self.meaning = m = Meaning(scope, style)
        found, prose = clauses(tokens)
        m.notes |= {f"the words '{words}' were left out": None for words in prose}
        claims, conditions = self._sorted(found, style)
        for text in typed.assume:
            conditions += assumed(text, scope)
        self.quantity = None if typed.against is None else self._model(Source(typed.against, "the quantity"))
        self.known = {*scope.parameters, *scope.fixed}
        if self.quantity is not None and len(claims) > 1:
            raise claims[1][0].error("here a second formula begins, and only one can be held against a quantity")
        for claim in claims if labelled else ():
            (label, *others), _ = split(claim, "RELATION")
            del claim[: len(label) + 1 if others and is_label(label, scope, self.known, first=True) else 0]
        self.chains = m.settled(lambda: [self._chain(claim) for claim in claims], start_of(self.source))
        self.equations = [c for chain, style in scope.equations for c in Condition(chain, style).read(scope)]
        self._name_moments()
        self.assumptions = self._relevant([*self.equations, *(c for one in conditions for c in one.read(scope))])

    def _sorted(self, found: list[Clause], style: Style) -> tuple[list[list[Token]], list[Condition]]:
        """The claims and the conditions. A later clause such as rho = lambda/mu defines a name of the claim."""
        claims: list[list[Token]] = []
        conditions: list[Condition] = []
        for tokens, lead in found:
            pieces, signs = split(tokens, "RELATION")
            equation = [sign.text for sign in signs] == ["="] and not has_outermost(tokens, "DOTS")
            name = [(token.kind, token.text) for token in pieces[0]]
            simple = bool(name) and name[0][0] == "NAME" and all(kind == "SUB" for kind, _ in name[1:])
            used = simple and any(
                name[0] == (t.kind, t.text) for claim in claims for t in split(claim, "RELATION")[0][-1]
            )
            if (
                equation
                and claims
                and (lead == "for" or used)
                and simple
                and pieces[0][0].text not in self.scope.definitions
            ):
                self.scope.define(tokens, style, tokens[0])
            elif lead == "for" or (
                lead in (",", "and")
                and not (signs and all(s.text == "=" for s in signs) and equation | (len(signs) > 1))
            ):
                conditions += conditions_of(tokens, style, self.scope)
            else:
                claims.append(tokens)
        if not claims:
            raise start_of(self.source).error("there is no formula here")
        return claims, conditions

    def _model(self, source: Source) -> Quantity:
        m, scope = Meaning(self.scope, PLAIN), self.scope
        found = m.settled(lambda: quantity(source, m), start_of(source))
        if not isinstance(found.value, sp.Basic):
            example = (
                ".waiting_time.mean"
                if found.law is None
                else ".mean or ." + ("pgf(z)" if found.law.discrete else "lst(s)")
            )
            raise DomainError(f"{source.text.strip()} is no single quantity: add, for example, {example}")
        scope.parameters |= set(m.plain)
        scope.fixed |= set(scope.laws)
        if hasattr(found.model, "load") and "rho" not in (*scope.definitions, *scope.parameters, *scope.laws):
            scope.values["rho"] = found.model.load
        return found

    def _chain(self, tokens: list[Token]) -> tuple[list[Side], list[Token]]:
        pieces, signs = split(tokens, "RELATION")
        sides: list[Side] = []
        held = self.quantity.value if self.quantity is not None and not is_condition(self.quantity.value) else None
        for n, piece in enumerate(pieces):
            near = signs[min(n, len(signs) - 1)] if signs else tokens[0]
            typed_side = any(side.terms for side in sides) or n + 1 < len(pieces)
            if held is not None and signs and typed_side and is_label(piece, self.scope, self.known, first=not n):
                end = signs[n].position if n < len(signs) else None
                label = re.sub(r"^[\s$&]+|[\s$&:]+$", "", self.source.text[piece[0].position : end]) if not n else ""
                sides.append(Side(held, None, label))
            else:
                terms = chain_of(piece, near).sides[0]
                sides.append(Side(self.meaning.sum(terms), terms))
        if held is not None and all(side.terms for side in sides):
            return [Side(held, None), *sides], [tokens[0].becomes("RELATION", "="), *signs]
        return sides, signs

    def _name_moments(self) -> None:
        """Against a model, E[X^2] = E[S^2] only says what the formula calls a moment, if the model has no X."""
        foreign = [c for c in self.equations if isinstance(c.lhs, Moment) and c.lhs.law.name not in self.known]
        if self.quantity is not None and foreign:
            values = {c.lhs: c.rhs for c in foreign}
            self.equations = [c for c in self.equations if c not in foreign]
            for sides, _ in self.chains:
                sides[:] = [replace(side, value=side.value.xreplace(values)) for side in sides]

    def _relevant(self, conditions: Sequence[Boolean]) -> list[Boolean]:
        """The conditions that bear on the claims, directly or through one another."""
        names = names_in(*(side.value for sides, _ in self.chains for side in sides))
        for _ in conditions:
            names |= {name for c in conditions if names_in(c) & names for name in names_in(c)}
        return [c for c in dict.fromkeys(conditions) if names_in(c) & names or not names_in(c)]

    def substituted(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with the definitions such as E[S] = 1/mu put in."""
        for equation in self.equations:
            if not equation.lhs.is_Symbol:
                raise DomainError(
                    f"a definition of {equation.lhs} can only be assumed in a check; define a name or a moment"
                )
            expr = expr.xreplace({equation.lhs: equation.rhs})
        return expr


def parsed_formula(text: str, let: Any) -> Any:
    """The work of `symqueue.parse`."""
    values = {}
    if isinstance(let, Mapping):
        values = {
            str(k): v if isinstance(v, Law) else exact(v, f"the value of {k}")
            for k, v in let.items()
            if not isinstance(v, str)
        }
        let = [f"{name} = {value}" for name, value in let.items() if isinstance(value, str)]
    if not isinstance(let, str | list | tuple):
        raise DomainError(f"let must be a list of definitions such as 'rho = lambda E[S]', not {let!r}")
    question = Question(Typed(text, let=(let,) if isinstance(let, str) else tuple(let)), values)
    links = [
        relation(question.substituted(left.value), sign, question.substituted(right.value))
        for sides, signs in question.chains
        for left, sign, right in zip(sides, signs, sides[1:], strict=False)
    ]
    if not links:
        return question.substituted(question.chains[0][0][0].value)
    claim = links[0] if len(links) == 1 else sp.And(*links, evaluate=False)
    conditions = [c for c in question.assumptions if c not in question.equations]
    return sp.Implies(sp.And(*conditions, evaluate=False), claim, evaluate=False) if conditions else claim
