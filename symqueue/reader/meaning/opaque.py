"""Means and probabilities that are only names here, such as E[N(t)] and P(L = n).

Each is an unknown function of what is not random in it. A proof may use them, but nothing is refuted with them, since
they obey more than the text says.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import count, pairwise

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.unknown_functions import is_sequence, unknown_function, unknown_sequence
from symqueue.notation import text
from symqueue.reader.meaning import expectations
from symqueue.reader.meaning.bound_variables import named_apart
from symqueue.reader.meaning.conditions import relation
from symqueue.reader.meaning.law_names import Random, bare_heads, is_capital, is_constant, is_law, law_named
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.meaning.sequences import indices
from symqueue.reader.tex.decorated_names import Head, head_of
from symqueue.reader.tex.syntax import Factor
from symqueue.reader.tex.tokens import Token
from symqueue.reader.tex.trees import factors_in, lowered_letters, rows_in

_Stand = dict[str, sp.Expr]


def is_process(m: Reading, head: Head, group: Factor) -> bool:
    """Whether a name in a mean is one of a family of random variables, as N(t) and X_n are."""
    scope = m.scope
    if head.name in (*scope.definitions, *m.bound) or head.base in scope.terms:
        return False
    if scope.sorts.get(head.name) == "function" or scope.sorts.get(f"{head.base}_()") == "function":
        return not is_law(m, head.name) or scope.document
    if head.subscript is None or not (is_capital(head) or not any(map(is_capital, bare_heads(group)))):
        return False
    inner = lowered_letters(*(one for one in factors_in(group) if one.is_name("sum", "prod")))
    if inner & {token.text for token in head.subscript.inner}:
        return True
    return indices(m, head) is not None


def called_in(m: Reading, group: Factor) -> set[str]:
    """The names in a group that stand before an argument, as N does in N(t)."""
    pairs = ((head_of(a), b) for row in rows_in(group) for a, b in pairwise(row) if b.is_bracket and b.join is None)
    return {
        head.name
        for head, bracket in pairs
        if head is not None
        and head.name not in ("E", "Var", "P", "Pr")
        and is_capital(head)
        and not is_constant(m, head.name)
        and (
            m.scope.sorts.get(head.name) == "both"
            or (bracket.only is not None and bracket.only.token.kind in ("NAME", "NUMBER") and not bracket.only.marks)
        )
    }


def _named(m: Reading, name: str, arguments: Sequence[sp.Expr]) -> sp.Expr:
    m.opaque[name] = None
    if not arguments:
        return sp.Symbol(name, real=True)
    indexed = all(x.is_integer for x in arguments) and "#" in name and "(#" not in name
    return (unknown_sequence if indexed else unknown_function)(name)(*arguments)


def _stand_ins(m: Reading, group: Factor) -> _Stand:
    """The plain random names in a group."""
    heads = [head for head in bare_heads(group._replace(marks=())) if not is_constant(m, head.name)]
    plain = [head for head in heads if not is_process(m, head, group) and head.name not in called_in(m, group)]
    return {h.name: Random(h.name, positive=True) for h in plain if is_capital(h) or is_law(m, h.name)}


def _is_random(part: sp.Basic) -> bool:
    if isinstance(part, AppliedUndef):
        name = part.func.__name__
        return name[0].isupper() and "[" not in name and "(" not in name
    return isinstance(part, Random) or (part.is_Symbol and _is_capital_name(part.name))


def _is_capital_name(name: str) -> bool:
    return name[0].isupper() and not name[1:2].isalpha() and "[" not in name and "(" not in name


def _has_random(part: sp.Basic) -> bool:
    return any(map(_is_random, sp.preorder_traversal(part)))


def _template(m: Reading, value: sp.Basic) -> tuple[str, list[sp.Expr]]:
    """The text of `value` with #1, #2, ... for its indices, its arguments and the variables in it, and their values."""
    arguments: list[sp.Expr] = []
    numbers = count(1)

    def hole(part: sp.Expr) -> sp.Expr:
        arguments.append(part)
        return sp.Symbol(f"#{next(numbers)}")

    def masked(part: sp.Basic, argument: bool) -> sp.Basic:
        fixed = isinstance(part, sp.Expr) and not _has_random(part) and part.free_symbols <= value.free_symbols
        if fixed and (argument or (part.is_Symbol and "[" not in part.name)):
            return hole(part)
        if isinstance(part, AppliedUndef):
            inner = ",".join(text(masked(arg, True)) for arg in part.args)
            return sp.Symbol(
                f"{part.func.__name__}_{{{inner}}}" if is_sequence(part) else f"{part.func.__name__}({inner})"
            )
        if isinstance(part, sp.Rel):
            return sp.Rel(*(masked(arg, True) for arg in part.args), part.rel_op, evaluate=False)
        return part.func(*(masked(arg, False) for arg in part.args)) if part.args else part

    return text(named_apart(masked(value, False), m.binders)), arguments


def _mean_of(m: Reading, value: sp.Expr, heads: dict[sp.Expr, Head], at: Token) -> sp.Expr:
    """The mean, term by term."""
    terms = []
    for term in sp.Add.make_args(sp.expand(value, power_exp=False, power_base=False, log=False)):
        random = sp.Mul(*(factor for factor in sp.Mul.make_args(term) if _has_random(factor)))
        base, order = random.as_base_exp()
        if random == 1:
            mean = random
        elif base in heads and order.is_Integer and order > 0:
            mean = expectations.averaged(random, {base: law_named(m, heads[base])}, at)
        elif isinstance(random, sp.Sum) and not any(map(_has_random, random.limits)):
            mean = sp.Sum(_mean_of(m, random.function, heads, at), *random.limits)
        else:
            name, arguments = _template(m, random)
            mean = _named(m, f"E[{name}]", arguments)
        terms.append(term / random * mean)
    return sp.Add(*terms)


def _renumbered(name: str, before: int) -> str:
    return re.sub(r"#(\d+)", lambda hole: f"#{int(hole[1]) + before}", name)


def _events(m: Reading, bracket: Factor, arguments: list[sp.Expr]) -> str:
    """The text of the items, each with the separator before it."""
    parts = []
    for n, item in enumerate(bracket.items):
        sides = list(map(m.sum, item.sides))
        links = [relation(a, sign, b) for a, sign, b in zip(sides, item.relations, sides[1:], strict=False)]
        for k, link in enumerate(links or sides):
            name, found = _template(m, link)
            name = _renumbered(name, len(arguments))
            arguments += found
            separator = "," if k else bracket.separators[n - 1].text if n else ""
            parts.append({"|": " | ", "": ""}.get(separator, f"{separator} ") + name)
    return "".join(parts)


def chance(m: Reading, kind: str, bracket: Factor) -> sp.Expr:
    """E[...], Var(...) or P(...). A mean is still linear."""
    stand_ins = _stand_ins(m, bracket)
    heads = {stand_ins[head.name]: head for head in bare_heads(bracket._replace(marks=())) if head.name in stand_ins}
    plain = dict(m.plain)
    with m.binding(stand_ins):
        if kind in ("E", "Var") and len(bracket.items) == 1 and _has_random(body := m.inside(bracket)):
            mean = _mean_of(m, body, heads, bracket.token)
            value = mean if kind == "E" else _mean_of(m, body**2, heads, bracket.token) - mean**2
        else:
            arguments: list[sp.Expr] = []
            inner = _events(m, bracket, arguments)
            value = _named(m, f"E[{inner}]" if kind == "E" else f"{kind}({inner})", arguments)
    m.plain = plain
    return value


def listed(m: Reading, values: Sequence[sp.Expr]) -> sp.Expr:
    """A tuple, such as a state (u, v)."""
    return _named(m, f"tuple of {len(values)}", values)


def spelled(m: Reading, name: str, tokens: Sequence[Token]) -> sp.Expr:
    """What cannot be parsed, named by its spelling. It is a function of the bound variables in it."""
    flat = [part for token in tokens for part in (token.inner if token.kind == "SUB" else (token,))]
    moving = list(
        dict.fromkeys(t.text for t in flat if t.text in m.bound or (len(t.text) == 1 and t.text in "ijkmnstxyz"))
    )
    label = " ".join(word for word in map(_word, tokens) if word.strip())
    return _named(m, f"{name}({label})", [m.bound[x] if x in m.bound else m.scope.symbol(x) for x in moving])


def _word(token: Token) -> str:
    if token.kind == "ERROR":
        return token.text.split()[0] if token.text[0] in "\\([" else token.source.text[token.position]
    spellings = {"SUB": f"_{token.text}", "CELL": ",", "LINE": ";"}
    return ":" if (token.kind, token.text) == ("WORD", "so") else spellings.get(token.kind, token.text)
