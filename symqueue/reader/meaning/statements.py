"""What a user typed, read as one question: its claims, what they are held against, and what each may assume."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment, laws_in, parameters_in, s, z
from symqueue.algebra.exact import is_condition
from symqueue.algebra.unknown_functions import unknowns_in
from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.notation import text
from symqueue.reader.meaning import premises, sequences
from symqueue.reader.meaning.claims import Arranger, TypedClaim
from symqueue.reader.meaning.clause_forms import is_equation, names_in_tokens
from symqueue.reader.meaning.conditions import conditions_of, declare, with_parities
from symqueue.reader.meaning.definitions import defined
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.labels import is_label
from symqueue.reader.meaning.links import Link, Side, as_laws, links_of
from symqueue.reader.meaning.premises import assumed
from symqueue.reader.meaning.quantities import Quantity, quantity
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.meaning.transform_equations import tied_moments
from symqueue.reader.tex.brackets import split
from symqueue.reader.tex.clauses import Clause, clauses
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.macros import Macros
from symqueue.reader.tex.tokenising import chain_of, start_of
from symqueue.reader.tex.tokens import Source, Token

PLAIN = Style.of("", set())


@dataclass(frozen=True)
class Typed:
    """The texts of a question. `model` is that of a file of rules, and `sorts` says what sort of thing a name is."""

    formula: str
    against: str | None = None
    let: tuple[str, ...] = ()
    assume: tuple[str, ...] = ()
    macros: Macros = field(default_factory=dict)
    model: str | None = None
    sorts: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Claim:
    """A chain of sides. `conditions` are those typed beside it, and `assumptions` all that bear on it."""

    sides: list[Side]
    signs: list[Token]
    links: list[Link]
    conditions: list[Boolean]
    assumptions: list[Boolean]
    place: Hashable = None
    """The ambiguity, if the clause may be no claim."""
    in_equivalence: bool = False


def names_in(*expressions: sp.Basic) -> set[str]:
    named = {part.name for part in (*parameters_in(*expressions), *laws_in(*expressions))}
    return named | {str(function) for function in unknowns_in(*expressions)}


class Question:
    """With `labelled`, a left side such as P(z) is left out although there is no quantity for it to stand for.

    `choices` select other readings of the `ambiguities`. `model` is the queue that `typed.model` describes.
    """

    def __init__(
        self,
        typed: Typed,
        values: Mapping[str, Any] | None = None,
        labelled: bool = False,
        choices: Mapping[Hashable, int] | None = None,
        model: Any = None,
    ) -> None:
        self.scope = scope = _scope(typed, values or {}, model)
        self.source = Source(typed.formula)
        tokens, style = scope.tokens(self.source)
        self.meaning = m = Meaning(scope, style, choices)
        found, self.left_out = clauses(tokens)
        self._assumed = [group for text in typed.assume for group in assumed(text, scope)]
        if not found:
            raise start_of(self.source).error("there is no formula here")
        arranger = Arranger(m, found, *premises.constrained(scope, self._assumed), held=typed.against is not None)
        self.layout = arranger.arranged()
        if not self.layout.claims:
            raise start_of(self.source).error("there is no formula here")
        self._defining = [
            group
            for equation in scope.equations
            for group in premises.groups_of([Clause(list(one), "for") for one in equation.clauses], equation.style)
        ]
        scope.sorts = scope.uses.sorts() | dict(typed.sorts)
        own = [group for claim in self.layout.claims for group in claim.groups]
        self._conditions = [condition for group in (*self._assumed, *self._defining, *own) for condition in group]
        declare(scope, self._conditions)
        with_parities(m, self._conditions)
        self.quantity = None if typed.against is None else self._quantity(Source(typed.against, "the quantity"))
        self.known = {*scope.parameters, *scope.fixed}
        for claim in self.layout.claims:
            if self.quantity is not None and claim.tokens[0] != self.layout.claims[0].tokens[0]:
                raise claim.tokens[0].error("here a second formula begins, and only one can be held against a quantity")
            (label, *others), _ = split(claim.tokens, "RELATION")
            if labelled and others and is_label(label, scope, self.known, first=True):
                del claim.tokens[: len(label) + 1]
        self.claims = m.settled(self._claims, start_of(self.source))
        self.ambiguities = {**arranger.ambiguities, **m.ambiguities}

    @property
    def chains(self) -> list[tuple[list[Side], list[Token]]]:
        return [(claim.sides, claim.signs) for claim in self.claims]

    @property
    def assumptions(self) -> list[Boolean]:
        """Those of the first claim."""
        return self.claims[0].assumptions

    def _quantity(self, source: Source) -> Quantity:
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
        root = getattr(found.model, "root", None)
        for name, value in (
            ("rho", getattr(found.model, "load", None)),
            (getattr(root, "name", None) or "sigma", root),
        ):
            if value is not None and name not in (*scope.definitions, *scope.parameters, *scope.laws):
                scope.values[name] = value
        return replace(found, conditions=(*found.conditions, *m.conditions))

    def _claims(self) -> list[Claim]:
        m = self.meaning
        m.given = []
        claims = [self._claim(typed) for typed in self.layout.claims if not self._is_void(typed)]
        if not claims:
            raise start_of(self.source).error("none of these cases applies")
        m.given = []
        for tokens in self.layout.suspects:
            tests = [test for one in conditions_of(tokens, m.style) for test in one.read(m)]
            anywhere = {x: sp.Dummy(real=True) for x in parameters_in(*tests) if x.is_commutative}
            tests = [test.func(*(side.xreplace(anywhere) for side in test.args), evaluate=False) for test in tests]
            if any(m.decide(test) is False for test in tests):
                never = self._claim(TypedClaim(tokens), assume=False)
                claims.insert(0, never)
        self.definitions = {}
        with m.trial():
            for name in self.layout.definitions:
                self.definitions[name] = "given"
                if name in self.scope.definitions:
                    self.definitions[name] = defined(m, name, start_of(self.source), law=True)
        return claims

    def _is_void(self, typed: TypedClaim) -> bool:
        """Whether the claim is a case that the definitions rule out."""
        return typed.is_case and any(
            premises.is_false(test) for one in typed.groups[-1] for test in one.read(self.meaning)
        )

    def _claim(self, typed: TypedClaim, assume: bool = True) -> Claim:
        m, scope = self.meaning, self.scope
        free = names_in_tokens(typed.tokens)
        loose = [condition for group in self._assumed for condition in group]
        with_parities(m, [*loose, *(condition for group in typed.groups for condition in group)])
        m.given, m.conditions, m.pointwise = [], {}, False
        self.equations, signed = premises.read(m, self._defining, loose, free)
        general, more = premises.read(m, self._assumed if assume else [], loose, free)
        for false in filter(premises.is_false, general):
            raise DomainError(f"with the definitions, an assumption says that {text(false)}")
        m.pointwise = True
        own, most = premises.read(m, typed.groups, (), free)
        elsewhere = {name for one in self._conditions for name in one.signed} - signed - more - most
        positive = [sp.Gt(x, 0, evaluate=False) for x in map(scope.symbol, sorted(elsewhere)) if x not in (s, z)]
        inherited = [
            *(self.quantity.conditions if self.quantity else ()),
            *(scope.model.conditions if scope.model else ()),
        ]
        m.given = [*self.equations, *general, *own, *positive, *inherited]
        sides, signs = self._chain(typed.tokens)
        approach = chain_of(typed.approach, typed.tokens[0]) if typed.approach else None
        links = [
            link
            for a, sign, b in zip(sides, signs, sides[1:], strict=False)
            if a.terms or b.terms
            for link in links_of(m, a, sign, b, approach)
        ]
        if approach is not None and not any(link.claim.has(sp.Limit) for link in links):
            raise approach.relations[0].error(
                r"this limit belongs to no \sim, arrow or O(...): write \lim before the formula"
            )
        values = [side.value for side in sides]
        everything = [*self.equations, *general, *own, *positive, *premises.index_conditions(m, *values)]
        moments, everything = tied_moments(m, everything, values)
        if moments:
            values = [value.xreplace(moments) for value in values]
            links = [
                link._replace(
                    claim=link.claim.func(*(side.xreplace(moments) for side in link.claim.args), evaluate=False)
                )
                for link in links
            ]
        everything += sequences.first_terms(m, *values, *everything)
        everything += [*m.conditions, *(scope.model.conditions if scope.model else ())]
        return Claim(sides, signs, links, own, _relevant(everything, values), typed.place, typed.in_equivalence)

    def _chain(self, tokens: list[Token]) -> tuple[list[Side], list[Token]]:
        pieces, signs = split(tokens, "RELATION")
        if (
            signs
            and [t.kind for t in pieces[-1][-2:]] == ["NUMBER", "DOTS"]
            and "." in pieces[-1][-2].text
            and len(pieces[-1]) < 4
        ):
            pieces[-1].pop()
            signs[-1] = signs[-1].becomes("RELATION", "begins" if signs[-1].text in ("=", "approx") else "...")
        sides: list[Side] = []
        held = self.quantity.value if self.quantity is not None and not is_condition(self.quantity.value) else None
        if held is None and is_equation(tokens) and (laws := as_laws(self.meaning, pieces, tokens[0])):
            return laws, signs
        for n, piece in enumerate(pieces):
            near = signs[min(n, len(signs) - 1)] if signs else tokens[0]
            typed_side = any(side.terms for side in sides) or n + 1 < len(pieces)
            if held is not None and signs and typed_side and is_label(piece, self.scope, self.known, first=not n):
                end = signs[n].position if n < len(signs) else None
                label = re.sub(r"^[\s$&]+|[\s$&:]+$", "", self.source.text[piece[0].position : end])
                sides.append(Side(held, None, label))
            else:
                terms = chain_of(piece, near).sides[0]
                sides.append(Side(self._named_moments(self.meaning.sum(terms)), terms))
        if held is not None and all(side.terms for side in sides):
            return [Side(held, None), *sides], [tokens[0].becomes("RELATION", "="), *signs]
        return sides, signs

    def _named_moments(self, value: sp.Expr) -> sp.Expr:
        """Against a model, E[X^2] = E[S^2] only says what the formula calls a moment, if the model has no X."""
        if self.quantity is None:
            return value
        equations = [c for c in self.equations if isinstance(c, sp.Eq) and isinstance(c.lhs, Moment)]
        return value.xreplace({c.lhs: c.rhs for c in equations if c.lhs.law.name not in self.known})

    def substituted(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with the definitions such as E[S] = 1/mu put in."""
        for equation in self.equations:
            if not (isinstance(equation, sp.Eq) and equation.lhs.is_Symbol):
                left = getattr(equation, "statement", equation).args[0]
                raise DomainError(f"a definition of {left} can only be assumed in a check; define a name or a moment")
            expr = expr.xreplace({equation.lhs: equation.rhs})
        return expr


def _scope(typed: Typed, values: Mapping[str, Any], model: Any) -> Scope:
    scope = Scope(typed.macros, known=set(values))
    for name, value in values.items():
        (scope.laws if isinstance(value, Law) else scope.values)[name] = value
    scope.known |= set(re.findall(r"[(,=\[]\s*([A-Za-z]{2,})(?=[_\d]*\s*[,)\]])", typed.against or ""))
    scope.adopt(model)
    scope.let(typed.let)
    return scope


def _relevant(conditions: Sequence[Boolean], values: Sequence[sp.Basic]) -> list[Boolean]:
    """The conditions that bear on the values, directly or through one another."""
    names, mentioned = names_in(*values), {c: names_in(c) for c in conditions}
    for _ in conditions:
        names |= {name for found in mentioned.values() if found & names for name in found}
    return [c for c, found in mentioned.items() if found & names or not found]
