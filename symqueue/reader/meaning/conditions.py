"""Typed assumptions and side conditions, and what they say of a parameter's sign or wholeness."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, LawFunction
from symqueue.calculus.operators import OPERATORS
from symqueue.notation import text
from symqueue.reader.meaning import matrices
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.tex.brackets import has_outermost, split
from symqueue.reader.tex.decorated_names import bare_name, head_of
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.subscripts import INDICES, names_of
from symqueue.reader.tex.syntax import Chain, Sum, enclosed, parsed
from symqueue.reader.tex.tokenising import chain_of
from symqueue.reader.tex.tokens import Token, joined
from symqueue.reader.tex.trees import factors_in

_SETS = {
    "Z": "whole signed", "N": "whole", "N0": "whole nonnegative", "N+": "whole", "N*": "whole", "Z+": "whole",
    "Z>0": "whole", r"Z\ge0": "whole nonnegative", r"Z\geq0": "whole nonnegative", "R": "real", "R+": "",
    "R>0": "", r"R\ge0": "nonnegative", r"R\geq0": "nonnegative",
}  # fmt: skip
_SIGNS = {"positive": ">", "nonnegative": ">=", "negative": "<"}
_OPPOSITE = {"=": "!=", "!=": "=", "<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_MISPLACED = {
    **dict.fromkeys(("approx", "begins", "..."), "only exact statements can be checked, or a number against a decimal"),
    "~": r"write f \sim g with its limit, as in (n \to \infty), or a law as in X \sim Exp(\mu)",
}


def relation(left: sp.Expr, sign: Token, right: sp.Expr) -> Boolean:
    if sign.text not in _OPPOSITE:
        raise sign.error(_MISPLACED.get(sign.text, r"an arrow needs its limit: write \lim, or f \to a as x \to 0"))
    return sp.Rel(left, right, "==" if sign.text == "=" else sign.text, evaluate=False)


@dataclass(frozen=True)
class Condition:
    """A chain of relations, and what it declares. `steps` are listed values, each 1 more than the last."""

    chain: Chain
    style: Style
    whole: frozenset[str] = frozenset()
    signed: frozenset[str] = frozenset()
    real: frozenset[str] = frozenset()
    parity: tuple[tuple[str, int], ...] = ()
    steps: tuple[tuple[Sum, Sum], ...] = ()
    negated: bool = False

    @property
    def names(self) -> set[str]:
        """The names in it, with their subscripts; for p_n also p_."""
        sides = [enclosed(side, self.chain.relations[0]) for side in self.chain.sides]
        heads = [head for head in map(head_of, factors_in(*sides)) if head is not None]
        indexed = (head for head in heads if head.subscript is not None and names_of(head.subscript.inner) & INDICES)
        return {head.name for head in heads} | {f"{head.base}_" for head in indexed}

    def read(self, m: Reading) -> list[Boolean]:
        outer, m.style = m.style, self.style
        try:
            sides = list(map(m.sum, self.chain.sides))
            for before, after in self.steps:
                if m.sum(after) - m.sum(before) != 1:
                    raise after[0].factors[0].token.error("a range is written n = 0, 1, 2, ... or n = 1, ..., N")
        finally:
            m.style = outer
        found = []
        for first, sign, second in zip(sides, self.chain.relations, sides[1:], strict=False):
            for left, right in matrices.entries(first, second, sign):
                if isinstance(left, sp.Abs) and sign.text in ("<", "<="):
                    found += [(left.args[0], sign, right), (-right, sign, left.args[0])]
                elif not _sets_no_bound(m, left, sign.text, right):
                    found.append((left, sign, right))
        if not self.negated:
            return [relation(*one) for one in found]
        opposites = [
            relation(a, sign.becomes("RELATION", _OPPOSITE.get(sign.text, sign.text)), b) for a, sign, b in found
        ]
        return [sp.Or(*opposites, evaluate=False)]


def _sets_no_bound(m: Reading, left: sp.Expr, sign: str, right: sp.Expr) -> bool:
    """Whether a relation can be left out, as x < oo can. One that says that a known series converges cannot."""
    if sign not in ("<", "<=") or not (right is sp.oo or left is -sp.oo):
        return False
    value = left if right is sp.oo else right
    if sign == "<=" or not value.has(*OPERATORS, LST, PGF):
        return True
    if value.has(AppliedUndef, LawFunction):
        m.cautions[f"the search for a counterexample cannot use that {text(value)} is finite"] = None
        return True
    return False


def declare(scope: Scope, conditions: Iterable[Condition]) -> None:
    """Put what the conditions say of names, such as n in N or x < 0, into the scope."""
    for condition in conditions:
        for name in condition.whole | condition.signed:
            scope.declare(name, name in condition.whole, name in condition.signed)
        scope.ordinary |= condition.real


def with_parities(m: Reading, conditions: Iterable[Condition]) -> None:
    """Make each name that these conditions call even or odd stand for 2 m or 2 m - 1, and no other name."""
    scope = m.scope
    for name in scope.parities:
        scope.values.pop(name, None)
    for condition in conditions:
        for name, remainder in condition.parity:
            free = (x for x in "mjrqhuvw" if x not in (*scope.sorts, *scope.declared, *scope.uses.whole))
            half = scope.parities.get(name) or scope.parities.setdefault(name, next(free, f"{name}_half"))
            scope.declare(half, whole=True, signed=not scope.symbol(name).is_positive)
            scope.values[name] = 2 * scope.symbol(half) - remainder
            m.notes[f"{name} is {text(scope.values[name])}"] = None


def conditions_of(tokens: Sequence[Token], style: Style, negated: bool = False) -> list[Condition]:
    """The relations in one clause, or with `negated` their opposite."""
    tokens = [token for token in tokens if token.kind not in ("GAP", "ROW")]
    if has_outermost(tokens, "IN"):
        found = _membership(tokens, style)
    elif has_outermost(split(tokens, "RELATION")[0][-1], "COMMA") and len(pieces := split(tokens, "RELATION")[0]) == 2:
        if split(tokens, "RELATION")[1][0].text != "=":
            raise tokens[0].error("a range is written n = 0, 1, 2, ... or n = 1, ..., N")
        found = _counting(pieces[0], pieces[1], style)
    elif len(ends := split(tokens, "RELATION")[0]) == 3 and has_outermost(ends[1], "COMMA"):  # 0 < a, b < 1
        low, high = split(tokens, "RELATION")[1]
        chains = [chain_of([*ends[0], low, *name, high, *ends[2]], low) for name in split(ends[1], "COMMA")[0]]
        found = [Condition(one, style, signed=_signed(one)) for one in chains]
    else:
        *names, last = split(tokens, "COMMA")[0]
        chain = chain_of(last, tokens[0])
        if not chain.relations or any(has_outermost(name, "RELATION") for name in names):
            raise tokens[0].error("a condition is a relation, such as rho < 1, or says x real or n integer")
        chains = [chain._replace(sides=(chain_of(name, tokens[0]).sides[0], *chain.sides[1:])) for name in names]
        found = [Condition(one, style, signed=_signed(one)) for one in (*chains, chain)]
    if negated and (len(found) > 1 or found[0].whole or not found[0].chain.relations):
        raise tokens[0].error("after 'unless', only one relation can be read")
    return [replace(found[0], negated=True)] if negated else found


def _names(tokens: Sequence[Token], near: Token) -> list[str]:
    heads = [bare_name(parsed(part, near)) for part in split(tokens, "COMMA")[0]]
    if None in heads:
        raise (tokens[0] if tokens else near).error("a name was expected here")
    return [head.name for head in heads if head]


def _signed(chain: Chain) -> frozenset[str]:
    """A name is not taken to be positive if its modulus is bounded, or a bound lets it be 0 or less."""
    found = set()
    for n, side in enumerate(chain.sides):
        group = enclosed(side, chain.relations[0])
        modulus = group.only is not None and group.only.token.text == "|"
        head = bare_name(group.only if modulus and group.only else group)
        for other, sign in [(k, chain.relations[min(k, n)].text) for k in (n - 1, n + 1) if 0 <= k < len(chain.sides)]:
            first, *more = chain.sides[other]
            zero = not more and len(first.factors) == 1 and first.factors[0].token.text == "0"
            positive = zero and sign in ("!=", "<" if other < n else ">")
            if head is not None and (modulus or (first.negative and not more) or (zero and not positive)):
                found.add(head.name)
    return frozenset(found)


def _membership(tokens: list[Token], style: Style) -> list[Condition]:
    """n in N, x in (0, 1], n is even, or for real x."""
    (names, members, *more), (sign, *_) = split(tokens, "IN")
    if more or not members:
        raise sign.error("a set is N, N_0, Z, R, an interval such as (0, 1], or a list such as {1, ..., N}")
    if kinds := [token.text for token in members if token.kind == "KIND"]:
        rest = members[len(kinds) :]
        if names and rest:
            raise rest[0].error("this was not expected here")
        if has_outermost(rest, "RELATION"):
            first = split(rest, "RELATION")[0][0]
            return [*_of_kinds(first, kinds, sign, style), *conditions_of(rest, style)]
        return _of_kinds(names or rest, ["nonnegative"] * (kinds == ["whole", "nonnegative"]) + kinds, sign, style)
    spelled = "".join(token.text for token in members if token.kind != "SUP" and token.text not in "{}")
    if spelled in _SETS:
        return _of_kinds(names, _SETS[spelled].split(), sign, style)
    if members[0].text == r"\{" and members[-1].kind == "CLOSE" and members[-1].text == r"\}":
        return _counting(names, members[1:-1], style)
    ends = split(members[1:-1], "COMMA")[0]
    if len(ends) != 2 or members[0].text not in "([" or members[-1].text not in ")]":
        raise sign.error("a set is N, N_0, Z, R, an interval such as (0, 1], or a list such as {1, ..., N}")
    low, high = (sign.becomes("RELATION", "<=" if end.text in "[]" else "<") for end in (members[0], members[-1]))
    listed = split(names, "COMMA")[0]
    return [found for name in listed for found in conditions_of([*ends[0], low, *name, high, *ends[1]], style)]


def _of_kinds(tokens: list[Token], kinds: list[str], at: Token, style: Style) -> list[Condition]:
    names, none = frozenset(_names(tokens, at)), frozenset[str]()
    declaration = Condition(
        Chain(()),
        style,
        whole=names if {"whole", "integer", "even", "odd"} & {*kinds} else none,
        signed=names if {"real", "signed"} & {*kinds} and "positive" not in kinds else none,
        real=names if "real" in kinds else none,
        parity=tuple((name, int(kind == "odd")) for name in sorted(names) for kind in kinds if kind in ("even", "odd")),
    )
    bounds = [[*tokens, at.becomes("RELATION", _SIGNS[k]), at.becomes("NUMBER", "0")] for k in {*kinds} & {*_SIGNS}]
    return [declaration, *(condition for bound in bounds for condition in conditions_of(bound, style))]


def _counting(names: list[Token], values: list[Token], style: Style) -> list[Condition]:
    """n = 0, 1, 2, ..., perhaps with a last value."""
    near, items = values[0], split(values, "COMMA")[0]
    if len(items[-1]) > 1 and items[-1][-1].kind == "DOTS":
        items[-1:] = [items[-1][:-1], items[-1][-1:]]
    if len(items) > 1 and len(items[-1]) > 1 and items[-1][0].kind == "DOTS":
        items[-1:] = [items[-1][:1], items[-1][1:]]
    listed = [None if [t.kind for t in item] == ["DOTS"] else chain_of(item, near).sides[0] for item in items]
    if listed[0] is None or listed.count(None) > 1:
        raise near.error("a range is written n = 0, 1, 2, ... or n = 1, ..., N")
    numbers = [int(joined(item)) for item in items if joined(item).isdecimal() and len(joined(item)) < 9]
    if (
        len(numbers) > 1
        and numbers[0] < 3
        and listed[-1] is None
        and numbers == list(range(numbers[0], numbers[0] + 2 * len(items) - 2, 2))
    ):
        least = conditions_of([*names, near.becomes("RELATION", ">="), *items[0]], style)
        return [
            replace(_of_kinds(names, ["odd" if numbers[0] % 2 else "even"], near, style)[0], signed=least[0].signed),
            *least,
        ]
    steps = tuple((a, b) for a, b in pairwise(listed) if a and b)
    most = near.becomes("RELATION", "<=")
    last = [most, *items[-1]] if listed[-1] else []
    return [
        Condition(chain, style, whole=frozenset(_names(name, near)), signed=_signed(chain), steps=steps)
        for name in split(names, "COMMA")[0]
        for chain in [chain_of([*items[0], most, *name, *last], near)]
    ]
