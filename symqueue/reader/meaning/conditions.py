"""Typed assumptions and side conditions, and what they say of a parameter's sign or wholeness."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.tex.brackets import has_outermost, split
from symqueue.reader.tex.decorated_names import bare_name
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.syntax import Chain, enclosed, parsed
from symqueue.reader.tex.tokenising import chain_of
from symqueue.reader.tex.tokens import Token, joined

_SETS = {
    "Z": {"integer": True},
    "N": {"integer": True, "positive": True},
    "N_0": {"integer": True, "nonnegative": True},
    "R": {"real": True},
}


def relation(left: sp.Expr, sign: Token, right: sp.Expr) -> Boolean:
    if sign.text not in ("=", "!=", "<", "<=", ">", ">="):
        raise sign.error(r"an arrow is read only under \lim")
    return sp.Rel(left, right, "==" if sign.text == "=" else sign.text, evaluate=False)


@dataclass(frozen=True)
class Condition:
    chain: Chain
    style: Style

    def read(self, scope: Scope) -> list[Boolean]:
        m = Meaning(scope, self.style)
        sides = m.settled(lambda: list(map(m.sum, self.chain.sides)), self.chain.relations[0])
        found = []
        for left, sign, right in zip(sides, self.chain.relations, sides[1:], strict=False):
            if isinstance(left, sp.Abs) and sign.text in ("<", "<="):
                found += [relation(left.args[0], sign, right), relation(-right, sign, left.args[0])]
            elif not (sign.text in ("<", "<=") and (right is sp.oo or left is -sp.oo)):
                found.append(relation(left, sign, right))
        return found


def conditions_of(tokens: Sequence[Token], style: Style, scope: Scope) -> list[Condition]:
    """The relations in one clause. What it declares of a name, such as n in N or x < 0, goes into the scope."""
    tokens = [token for token in tokens if token.kind not in ("GAP", "ROW")]
    if has_outermost(tokens, "IN"):
        return _membership(tokens, style, scope)
    *names, last = split(tokens, "COMMA")[0]
    if has_outermost(tokens, "DOTS"):
        return _counting(tokens, style, scope)
    chain = chain_of(last, tokens[0])
    if not chain.relations or any(has_outermost(name, "RELATION") for name in names):
        raise tokens[0].error("a condition is a relation, such as rho < 1, or says x real or n integer")
    chains = [chain._replace(sides=(chain_of(name, tokens[0]).sides[0], *chain.sides[1:])) for name in names] + [chain]
    for one in chains:
        _declare_sign(one, scope)
    return [Condition(one, style) for one in chains]


def _name(tokens: Sequence[Token], near: Token) -> str:
    head = bare_name(parsed(tokens, near))
    if head is None:
        raise (tokens[0] if tokens else near).error("a name was expected here")
    return head.name


def _declare_sign(chain: Chain, scope: Scope) -> None:
    """A name is not taken to be positive if its modulus is bounded, or a bound lets it be 0 or less."""
    for n, side in enumerate(chain.sides):
        group = enclosed(side, chain.relations[0])
        modulus = group.only is not None and group.only.token.text == "|"
        head = bare_name(group.only if modulus and group.only else group)
        for other, sign in [(k, chain.relations[min(k, n)].text) for k in (n - 1, n + 1) if 0 <= k < len(chain.sides)]:
            first, *more = chain.sides[other]
            zero = not more and len(first.factors) == 1 and first.factors[0].token.text == "0"
            positive = zero and sign in ("!=", "<" if other < n else ">")
            if head is not None and (modulus or (first.negative and not more) or (zero and not positive)):
                whole = scope.declared.get(head.name, {}).get("integer")
                scope.declared[head.name] = {"integer": True} if whole else {"real": True}


def _membership(tokens: list[Token], style: Style, scope: Scope) -> list[Condition]:
    (names, members, *_), (sign, *_) = split(tokens, "IN")
    listed, spelled = split(names, "COMMA")[0], "".join("_" * (t.kind == "SUB") + t.text for t in members)
    if spelled in _SETS:
        for name in (_name(part, sign) for part in listed):
            keeps_sign = sign.text == "integer" and "real" not in scope.declared.get(name, ())
            scope.declared[name] = _SETS["N"] if keeps_sign else _SETS[spelled]
        return []
    ends = split(members[1:-1], "COMMA")[0]
    if len(ends) != 2 or members[0].text not in "([" or members[-1].text not in ")]":
        raise sign.error("a set is N, N_0, Z, R or an interval such as (0, 1]")
    low, high = (sign.becomes("RELATION", "<=" if end.text in "[]" else "<") for end in (members[0], members[-1]))
    return [found for name in listed for found in conditions_of([*ends[0], low, *name, high, *ends[1]], style, scope)]


def _counting(tokens: list[Token], style: Style, scope: Scope) -> list[Condition]:
    """n = 0, 1, 2, ..., perhaps with a last value."""
    (name, values, *_), signs = split([*tokens, tokens[-1].becomes("RELATION")], "RELATION")
    items = split(values, "COMMA")[0]
    numbers = [int(joined(item)) for item in items if joined(item).isdecimal() and len(joined(item)) < 9]
    dots = next((n for n, item in enumerate(items) if has_outermost(item, "DOTS")), 0)
    if (
        signs[0].text != "="
        or not dots
        or numbers[:dots] != list(range(numbers[0], numbers[0] + dots) if numbers else [0])
    ):
        raise tokens[0].error("a range is written n = 0, 1, 2, ... or n = 1, ..., N")
    scope.declared[_name(name, tokens[0])] = {"integer": True}
    most = signs[0].becomes("RELATION", "<=")
    last = [most, *items[-1]] if dots + 1 < len(items) and items[-1] else []
    return [Condition(chain_of([*items[0], most, *name, *last], tokens[0]), style)]
