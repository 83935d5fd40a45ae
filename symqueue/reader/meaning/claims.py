"""The part that each clause of a formula plays: a claim, a definition, a condition, a premise or a limit."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from symqueue.reader.meaning.clause_forms import defined_name, is_equation, names_in_tokens, premise_names, signs_of
from symqueue.reader.meaning.conditions import Condition, conditions_of
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.scope import as_definition
from symqueue.reader.meaning.tables import cases_of
from symqueue.reader.tex.brackets import has_outermost, split
from symqueue.reader.tex.clauses import Clause
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.subscripts import INDICES, names_of
from symqueue.reader.tex.tokens import Token

ARROWS = ("to", "up to", "down to")
Group = list[Condition]
"""Conditions that were typed together, so that some may be the range of an equation among them."""


@dataclass
class TypedClaim:
    """`place` names the ambiguity of a clause that may instead be a definition or a condition."""

    tokens: list[Token]
    row: int = 0
    groups: list[Group] = field(default_factory=list)
    approach: list[Token] | None = None
    place: tuple[str, int] | None = None
    is_case: bool = False
    in_equivalence: bool = False


@dataclass
class Layout:
    claims: list[TypedClaim] = field(default_factory=list)
    definitions: list[str] = field(default_factory=list)
    """The names that clauses define."""
    suspects: list[list[Token]] = field(default_factory=list)
    """Conditions that no word marks as such. One that can never hold is a claim after all."""


def by_cases(tokens: list[Token], style: Style) -> list[tuple[list[Token], Group]]:
    """A statement that ends in cases as one statement for each, with its conditions."""
    last = split(tokens, "RELATION")[0][-1]
    if len(last) != 1 or last[0].kind != "TABLE" or last[0].text != "cases" or len(last) == len(tokens):
        return [(tokens, [])]
    found: list[tuple[list[Token], Group]] = []
    for value, conditions, _ in cases_of(last[0]):
        group = [condition for one in conditions for condition in conditions_of(one, style)]
        if not conditions:
            if any(len(earlier) != 1 or not earlier[0].chain.relations for _, earlier in found):
                return [(tokens, [])]
            group = [_otherwise(earlier[0]) for _, earlier in found]
        found.append(([*tokens[:-1], *value], group))
    return found


def _otherwise(case: Condition) -> Condition:
    """The opposite of x >= 0 lets x be negative, but that of n = 0 does not."""
    return replace(case, negated=True, signed=frozenset() if case.chain.relations[0].text == "=" else case.signed)


class Arranger:
    """`equated` are the names that an assumption or a definition ties down; `assumed` are all that they mention."""

    def __init__(self, m: Reading, found: Sequence[Clause], equated: set[str], assumed: set[str], held: bool) -> None:
        self.m, self.found, self.equated, self.assumed, self.held = m, list(found), equated, assumed, held
        self.layout = Layout()
        self.ambiguities: dict[Hashable, Ambiguity] = {}

    def arranged(self) -> Layout:
        roles: list[str] = []
        for n in range(len(self.found)):
            roles.append(self._role(n, roles))
        if "claim" not in roles and len(roles) > 1 and self.found[-1].lead in (",", "and"):
            roles[-1] = "claim"
        if "claim" not in roles:
            return self.layout
        places = self._reconsidered(roles)
        claims = {
            n: TypedClaim(c.tokens, c.row, place=places.get(n)) for n, c in enumerate(self.found) if roles[n] == "claim"
        }
        self._imply(claims)
        if not claims:
            return self.layout
        for n, (tokens, lead, *_) in enumerate(self.found):
            if roles[n] == "definition":
                self._define(tokens)
            elif roles[n] == "limit":
                for claim in self._owners(n, roles, claims):
                    claim.approach = tokens
            elif roles[n] == "condition":
                self.layout.suspects += [tokens] * (
                    (lead in (",", "and") or (lead == "for" and not names_in_tokens(tokens)))
                    and not has_outermost(tokens, "IN", "COMMA")
                )
        self._attach(roles, claims)
        self.layout.claims = [
            replace(claim, tokens=tokens, groups=[*claim.groups, group], is_case=bool(group))
            for claim in claims.values()
            for tokens, group in by_cases(claim.tokens, self.m.style)
        ]
        return self.layout

    def _role(self, n: int, roles: Sequence[str]) -> str:
        tokens, lead, *_ = self.found[n]
        signs, name = signs_of(tokens), defined_name(tokens)
        if n and lead not in ("row", "so", "implies", "iff") and len(signs) == 1 and signs[0] in ARROWS:
            return "limit"
        if (
            signs == ["~"]
            and len(self.found) > 1
            and lead not in ("implies", "iff")
            and as_definition(self._text(tokens))
        ):
            return "definition"
        if self._is_premise(n):
            is_law = name is not None and name in self.m.scope.uses.averaged
            return "definition" if is_law and name not in self.equated else "claim"
        owns = n + 1 < len(self.found) and self.found[n + 1].lead in ("for", "unless")
        continued = n and roles[-1] != "claim" and self.found[n - 1].lead in ("for", "and") and "claim" in roles
        aside = lead in ("for", "unless") or (lead in (",", "and") and continued and not owns)
        wanted = "claim" in roles and lead != "unless" and (aside or (lead == "," and self._is_used(n)))
        if name is not None and wanted and self._is_local(n, name, roles):
            return "condition"
        if name is not None and wanted and self._can_define(n, name):
            return "definition"
        if aside or (n and (has_outermost(tokens, "IN") or (signs == ["="] and not is_equation(tokens)))):
            return "condition"
        exact = is_equation(tokens) or {"approx", "~"} & {*signs}
        return (
            "condition"
            if lead == "," and not exact and not ("claim" not in roles and n + 1 == len(self.found))
            else "claim"
        )

    def _is_local(self, n: int, name: str, roles: Sequence[str]) -> bool:
        """Whether an equation such as "for rho = 1" belongs to one of several claims, and so defines nothing."""
        clause, own = self.found[n], max(k for k, role in enumerate(roles) if role == "claim")
        if any(one.is_where for one in self.found[own + 1 : n + 1]):
            return False
        later = next((k for k in range(n + 1, len(self.found)) if self._starts_claim(k)), len(self.found))
        earlier = [self.found[k] for k in range(roles.index("claim"), own) if roles[k] == "condition"]
        if any(one.lead == "for" for one in self.found[own + 1 : n + 1]):
            return bool(earlier) or later < len(self.found)
        rivals = [*earlier, *(one for one in self.found[later + 1 :] if one.lead in (",", "for", "unless"))]
        sides = [side for one in rivals for side in split(one.tokens, "RELATION")[0]]
        is_value = not names_in_tokens(split(clause.tokens, "RELATION")[0][1])
        return is_value and any(len(side) < 3 and name in names_in_tokens(side) for side in sides)

    def _starts_claim(self, n: int) -> bool:
        owns = n + 1 < len(self.found) and self.found[n + 1].lead in ("for", "unless")
        return self.found[n].lead in ("row", "so") or (owns and self.found[n].lead in (",", "and"))

    def _is_premise(self, n: int) -> bool:
        """Whether an arrow follows the clause, in its row or at the start of a later one."""
        arrow = next((k for k, clause in enumerate(self.found) if clause.lead in ("implies", "iff")), -1)
        if n >= arrow or self.found[n].lead in ("for", "unless") or has_outermost(self.found[n].tokens, "IN"):
            return False
        return self.found[n].row == self.found[arrow].row or self.found[arrow - 1].row < self.found[arrow].row

    def _text(self, tokens: Sequence[Token]) -> str:
        return tokens[0].source.text[tokens[0].position : tokens[-1].position + 1]

    def _is_used(self, n: int) -> bool:
        """Whether another clause has the name that this one could define. A label for a quantity does not count."""
        tokens, name = self.found[n].tokens, defined_name(self.found[n].tokens)
        if name is None:
            return False
        others = [clause.tokens for k, clause in enumerate(self.found) if k != n]
        if self.held and n and others:
            others[0] = split(others[0], "RELATION")[0][-1]
        indexed = tokens[1].kind == "SUB" and names_of(tokens[1].inner) & INDICES
        used = {x for other in others for x in names_in_tokens(other)}
        return name in used or bool(indexed and f"{tokens[0].text}_" in used)

    def _can_define(self, n: int, name: str) -> bool:
        tokens = self.found[n].tokens
        again = any(defined_name(c.tokens) == name and c.lead == "for" for k, c in enumerate(self.found) if k != n)
        moving = any(
            (a.text, b.text) == ("d", name) or (b.kind == "SUB" and a.text == "lim" and name in names_of(b.inner[:1]))
            for clause in self.found
            for a, b in zip(clause.tokens, clause.tokens[1:], strict=False)
        )
        circular = tokens[1].kind != "SUB" and name in names_in_tokens(tokens[2:])
        return not (
            again or moving or circular or {name, f"{tokens[0].text}_" * (tokens[1].kind == "SUB")} & self.equated
        )

    def _reconsidered(self, roles: list[str]) -> dict[int, tuple[str, int]]:
        """A later row is a claim, unless the other claims need it as a definition or a condition."""
        claims = [n for n, role in enumerate(roles) if role == "claim" and not self._is_premise(n)]
        other = {}
        for n in claims if len(claims) > 1 else ():
            tokens, lead, *_ = self.found[n]
            name = defined_name(tokens)
            if lead in ("implies", "iff"):
                continue
            if name is not None and name not in self.assumed and self._is_used(n) and self._can_define(n, name):
                other[n] = "definition", Ambiguity("free", f"put 'where' before the definition of {name}")
            elif n != claims[0] and name not in self.assumed and self._may_be_condition(n):
                advice = f"if formula {claims.index(n) + 1} is a condition, put 'for' before it"
                other[n] = "condition", Ambiguity("doubtful", advice)
        if [role for role, _ in other.values()].count("definition") == len(claims):
            other.pop(claims[0], None)
        for n, (role, ambiguity) in other.items():
            self.ambiguities["clause", n] = ambiguity
            if self.m.choices.get(("clause", n)) or (self.held and role == "definition" and n != claims[0]):
                roles[n] = role
                self.found[n] = self.found[n]._replace(lead="for")
        return {n: ("clause", n) for n, (role, _) in other.items() if len(other) < len(claims) or role == "definition"}

    def _may_be_condition(self, n: int) -> bool:
        """An equation after a comma, such as p + q = 1, or a row that only bounds a name."""
        tokens, lead, *_ = self.found[n]
        if is_equation(tokens):
            return lead == "," and len(signs_of(tokens)) == 1
        sides = split(tokens, "RELATION")[0]
        return {*signs_of(tokens)} <= {"<", "<=", ">", ">=", "!="} and any(
            len(side) == 1 and side[0].kind == "NAME" for side in sides
        )

    def _define(self, tokens: list[Token]) -> None:
        scope, name = self.m.scope, defined_name(tokens)
        if name is None:
            scope.let([self._text(tokens)])
        else:
            scope.uses.add(tokens, self.m.style, premise=True)
            scope.define(tokens, self.m.style, tokens[0])
            for other in names_in_tokens(tokens[2:]) & INDICES if name in INDICES else ():
                scope.declare(other, whole=True)  # as in n = 2k
        self.layout.definitions.append(name or tokens[0].text)
        self.equated = self.equated | {name or ""}

    def _group(self, tokens: list[Token], negated: bool = False) -> Group:
        self.m.scope.uses.premises |= premise_names(tokens) if is_equation(tokens) else set()
        return conditions_of(tokens, self.m.style, negated)

    def _imply(self, claims: dict[int, TypedClaim]) -> None:
        """What stands before an arrow is assumed for what follows it. An equivalence is claimed in both directions."""
        premises = [claims.pop(n) for n in list(claims) if self._is_premise(n)]
        if not any(clause.lead in ("implies", "iff") for clause in self.found):
            return
        assumed, step, row = list(premises), premises, -1
        held: list[TypedClaim] = []
        for n, claim in list(claims.items()):
            lead = self.found[n].lead
            if lead in ("implies", "iff"):
                assumed, step, held, row = [*assumed, *held], held or step, [], claim.row
                if lead == "iff":
                    concluded = [c for k, c in claims.items() if k == n or (k > n and self._joins(n, k))]
                    back = [self._group(one.tokens) for one in concluded]
                    signs = [[_only_signs(c) for one in step for c in self._group(one.tokens)]]
                    for k, one in enumerate(step):
                        claims[-100 * n - k] = TypedClaim(one.tokens, row, back + signs, in_equivalence=True)
                    for one in concluded:
                        one.in_equivalence = True
                        one.groups.append([_only_signs(c) for group in back for c in group])
            if claim.row == row:
                claim.groups += [self._group(one.tokens) for one in assumed]
                held.append(claim)

    def _joins(self, first: int, last: int) -> bool:
        return all(clause.lead in ("and", ",") for clause in self.found[first + 1 : last + 1])

    def _owners(self, n: int, roles: Sequence[str], claims: dict[int, TypedClaim]) -> list[TypedClaim]:
        """The claims that a condition or limit belongs to: those just before it in its row, or if it ends all, all."""
        end = max((k for k in claims if 0 <= k < n), default=-1)
        start = max(
            (k for k in range(end) if roles[k] == "condition" and k > min(c for c in claims if c >= 0)), default=-1
        )
        own = [claim for k, claim in claims.items() if (start < k <= end or k < 0) and claim.row == self.found[n].row]
        last = start < 0 and not any(k > n for k in claims)
        if not own or last or len(own) == len(claims):
            return list(claims.values())
        if start >= 0 or any(role == "condition" and k > n and roles[k - 1] == "claim" for k, role in enumerate(roles)):
            return own
        self.ambiguities["shared", 0] = Ambiguity(
            "doubtful", "a condition holds only for the formula that it follows; put it at the end for all"
        )
        return list(claims.values()) if self.m.choices.get(("shared", 0)) else own

    def _attach(self, roles: Sequence[str], claims: dict[int, TypedClaim]) -> None:
        for n, (tokens, lead, *_) in enumerate(self.found):
            for claim in self._owners(n, roles, claims) if roles[n] == "condition" else ():
                if not (n and roles[n - 1] == "condition" and lead != "unless" and claim.groups):
                    claim.groups.append([])
                claim.groups[-1] = [*claim.groups[-1], *self._group(tokens, lead == "unless")]


def _only_signs(condition: Condition) -> Condition:
    """What a condition declares, without its relations."""
    return replace(condition, chain=condition.chain._replace(sides=(), relations=()), steps=())
