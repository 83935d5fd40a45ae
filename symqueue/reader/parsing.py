"""The work of `symqueue.parse`."""

from collections.abc import Mapping
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.exact import exact
from symqueue.algebra.unknown_functions import ForAll
from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.reader.meaning.statements import Claim, Question, Typed


def parsed_formula(text: str, let: Any) -> Any:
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
    first, *others = question.claims
    if not first.signs and not others:
        plain = {question.scope.symbol(name): symbol for name, symbol in question.scope.inferred.items()}
        value = question.substituted(first.sides[0].value)
        return value if value.atoms(AppliedUndef, sp.Derivative) else value.xreplace(plain)
    if not all(claim.signs for claim in question.claims):
        raise DomainError("there are several formulas here, and one of them is no statement")
    _require_plain(question)
    statements = [_statement(question, claim) for claim in question.claims]
    if all(conditions == statements[0][0] for conditions, _ in statements):
        return _implied(statements[0][0], [link for _, links in statements for link in links])
    return sp.And(*(_implied(*statement) for statement in statements), evaluate=False)


def _require_plain(question: Question) -> None:
    """A statement is handed to `check` without the doubts of its reading, so there must be none about its names."""
    m, uses = question.meaning, question.scope.uses
    for name in m.opaque:
        raise DomainError(f"{name.replace('#1', '...')} is only a name here; `symqueue check` can use it in a proof")
    for place, ambiguity in m.ambiguities.items():
        if (
            ambiguity.kind == "sort"
            and isinstance(place, tuple)
            and (place[0] == "matrix" or uses.bracketed[place[1]] > 1)
        ):
            raise DomainError(ambiguity.advice)
    if any(not x.is_commutative for claim in question.claims for link in claim.links for x in link.claim.free_symbols):
        raise DomainError("a statement about matrices without written entries can only be given to `symqueue check`")


def _statement(question: Question, claim: Claim) -> tuple[list[sp.Basic], list[sp.Basic]]:
    """The conditions and the links, with definitions such as E[S] = 1/mu put in."""
    solved = [c for c in question.equations if not isinstance(c, ForAll) and c.is_Equality and c.lhs.is_Symbol]

    def put(part: sp.Basic) -> sp.Basic:
        if not isinstance(part, sp.Rel):
            return part
        sides = list(part.args)
        for equation in solved:
            sides = [side.xreplace({equation.lhs: equation.rhs}) for side in sides]
        return sp.Rel(*sides, part.rel_op, evaluate=False)

    return [put(c) for c in claim.assumptions if c not in solved], [put(link.claim) for link in claim.links]


def _implied(conditions: list[sp.Basic], links: list[sp.Basic]) -> sp.Basic:
    claim = links[0] if len(links) == 1 else sp.And(*links, evaluate=False)
    return sp.Implies(sp.And(*conditions, evaluate=False), claim, evaluate=False) if conditions else claim
