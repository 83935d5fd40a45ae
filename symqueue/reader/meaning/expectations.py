"""Expectations, variances, transforms and tails: the places in which a name is a law."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.exact import exact_order
from symqueue.calculus.exponential_polynomials import expectation
from symqueue.errors import UnsupportedError
from symqueue.laws import Law
from symqueue.methods.level_crossing import tail
from symqueue.reader.meaning import functions
from symqueue.reader.meaning.definitions import at_points
from symqueue.reader.meaning.law_names import Random, is_constant, is_law, law_named
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex import limits
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced
from symqueue.reader.tex.syntax import Factor, Term, enclosed
from symqueue.reader.tex.tokens import Token


def wrapped(factor: Factor) -> Factor:
    return enclosed((Term(False, (factor._replace(join=None),)),), factor.token)


def _heads(factor: Factor, raised: bool = False) -> Iterator[tuple[Head, bool]]:
    """The plain names in a factor, and whether each stands in an exponent. An inner mean hides its own."""
    factor = unbraced(factor)
    head = head_of(factor)
    if head is not None and head.key == head.name:
        yield head, raised
    for mark in factor.marks:
        yield from _heads(mark.group, True) if mark.group is not None else ()
    rows = [term.factors for item in factor.items for side in item.sides for term in side]
    for row in [*rows, factor.parts if factor.token.text not in ("bar", "tilde", "hat") else ()]:
        for n, part in enumerate(row):
            if not (n and row[n - 1].is_name("E", "Var") and part.join is None):
                yield from _heads(part, raised)


def _variables(m: Reading, group: Factor) -> list[Head]:
    """The random names in a group: the laws and capitals, or else the small letters that are no exponents."""
    found = [
        (head, raised)
        for head, raised in _heads(group._replace(marks=()))
        if head.name not in (*functions.NAMES, "e", "E", "Var", "oo") and not is_constant(m, head.name)
    ]
    tiers = (
        [head for head, _ in found if is_law(m, head.name) or (head.base[0].isupper() and len(head.base) == 1)],
        [head for head, raised in found if not raised and head.name not in ("s", "z")],
        [head for head, _ in found if head.name not in ("s", "z")],
        [head for head, _ in found],
    )
    chosen = {head.name: head for head in next((tier for tier in tiers if tier), [])}
    if not chosen:
        raise group.token.error("there is no law in here: its names are all numbers")
    if len(chosen) > 1 and not tiers[0]:
        raise group.token.error(f"which of {' and '.join(chosen)} is random? Write a law with a capital letter")
    return list(chosen.values())


def _means(m: Reading, group: Factor, powers: tuple[int, ...]) -> list[sp.Expr]:
    """The expectations of powers of what the group holds."""
    heads = _variables(m, group)
    stand_ins = {head.name: Random(head.name, positive=True) for head in heads}
    with m.binding(stand_ins):
        body = m.inside(group)
    exponents = {x for power in body.atoms(sp.Pow) if power.base.has(z) for x in power.exp.free_symbols}
    laws = {stand_ins[head.name]: law_named(m, head, stand_ins[head.name] in exponents) for head in heads}
    if len(laws) > 1 and (powers != (1,) or any(len(t.free_symbols & {*laws}) > 1 for t in sp.Add.make_args(body))):
        m.notes[f"{' and '.join(stand_ins)} are taken to be independent"] = None
    return [averaged(body**power, laws, group.token) for power in powers]


def averaged(body: sp.Expr, laws: dict[sp.Dummy, Law], at: Token) -> sp.Expr:
    for power in (power for power in body.atoms(sp.Pow) if power.base.is_Add and power.exp.is_Integer):
        if comb(abs(int(power.exp)) + len(power.base.args) - 1, len(power.base.args) - 1) > limits.MAX_TERMS:
            raise limits.beyond(at, "multiplied out, this is", limits.MAX_TERMS, "terms")
    for x, law in laws.items():
        base, order = body.as_base_exp()
        if base == x and order.is_Integer and order > 0:
            body = law.moment(exact_order(order, "the order of a moment"))
            continue
        try:
            body = expectation(body, x, law)
        except UnsupportedError:
            raise at.error(f"only the mean of whole powers and exponentials of {x.name} can be read") from None
    return body


def mean(m: Reading, group: Factor) -> sp.Expr:
    return _means(m, group, (1,))[0]


def variance(m: Reading, group: Factor) -> sp.Expr:
    first, second = _means(m, group, (1, 2))
    return second - first**2


def called(m: Reading, head: Head, bracket: Factor) -> sp.Expr | None:
    """The value if the name and its bracket are a moment, a transform or a probability of a law."""
    if head.key in m.scope.definitions and not is_law(m, head.key):
        return None
    if head.key in ("E", "Var") and head.key not in m.scope.parameters:
        return mean(m, bracket) if head.key == "E" else variance(m, bracket)
    if head.key in ("Pr", "P") and bracket.items[0].relations:
        return _probability(m, bracket)
    inner = bare_name(bracket)
    of_a_law = inner and (is_law(m, inner.name) or (inner.base[0].isupper() and not is_constant(m, inner.name)))
    if head.key in ("V", "sigma") and of_a_law and not is_law(m, head.key) and not is_constant(m, head.key):
        return variance(m, bracket) ** (1 if head.key == "V" else sp.S.Half)
    owner = head._replace(base=head.subscript.text, subscript=None, accent="") if head.subscript else head
    if head.subscript and (head.base, head.accent) in (("F", "bar"), ("tail", "")):
        return _function_of(m, head, law_named(m, owner), "tail", m.inside(bracket))
    if head.subscript and head.base in ("Gamma", "calL") and not head.accent:
        return _function_of(m, head, law_named(m, owner), "lst", m.inside(bracket))
    if head.accent in ("*", "tilde", "hat"):
        return _transform(m, head, m.inside(bracket))
    if not head.accent and is_law(m, head.name):
        if not law_named(m, head).discrete:
            advice = f"write {head.name}^*(s) for its transform, or P({head.name} <= x)"
            m.doubts.append(head.token.error(f"{head.name} is a law: {advice}"))
            return None
        return _function_of(m, head, law_named(m, head), "pgf", m.inside(bracket))
    return None


def _transform(m: Reading, head: Head, point: sp.Expr) -> sp.Expr:
    """A hat is a generating function, unless its argument is one that an LST takes: with s in it, or 0 at z = 1."""
    for_times = point.has(s) or (point.has(z) and point.subs(z, 1) == 0)
    law = law_named(m, head, discrete=head.accent == "hat" and not for_times)
    if law.discrete and head.accent != "hat" and not point.has(s):
        raise head.token.error(rf"{head.name} is a count: write \hat{{{head.name}}}(z) for its generating function")
    return _function_of(m, head, law, "pgf" if law.discrete and head.accent == "hat" else "lst", point)


def _function_of(m: Reading, head: Head, law: Law, kind: str, point: sp.Expr) -> sp.Expr:
    x = sp.Dummy("x", real=True)
    if head.primes or head.order:
        return at_points(m, head, law.sf(x) if kind == "tail" else getattr(law, kind)(x), {x: point})
    return law.sf(x).xreplace({x: point}) if kind == "tail" else getattr(law, kind)(point)


def _probability(m: Reading, bracket: Factor) -> sp.Expr:
    chain = bracket.items[0]
    head, sign = bare_name(enclosed(chain.sides[0], bracket.token)), chain.relations[0]
    if head is None or len(bracket.items) > 1 or len(chain.relations) > 1 or sign.text not in (">", "<="):
        raise sign.error("of probabilities, only P(X > x) and P(X <= x) can be read")
    beyond = tail(law_named(m, head), m.sum(chain.sides[1]))
    return beyond if sign.text == ">" else 1 - beyond


def beyond(law: Law, point: sp.Expr) -> sp.Expr:
    """P(X > point)."""
    return tail(law, point)


def against_law(m: Reading, law: Head, x: sp.Dummy, body: sp.Expr, ends: tuple[sp.Expr, ...]) -> sp.Expr:
    """The integral of `body` dB(x) between the ends."""
    if ends != (0, sp.oo):
        raise law.token.error("an integral against a law must run from 0 to oo")
    return averaged(body, {x: law_named(m, law)}, law.token)
