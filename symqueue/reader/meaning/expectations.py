"""Expectations, variances, transforms and probabilities: the places in which a name is a law."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import comb

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.algebra.unknown_functions import unknowns_in
from symqueue.calculus.averages import TransformMoment
from symqueue.calculus.expectations import joint_mean
from symqueue.calculus.operators import OPERATORS
from symqueue.errors import UnsupportedError
from symqueue.laws import Law
from symqueue.reader.meaning import functions
from symqueue.reader.meaning.conditions import relation
from symqueue.reader.meaning.definitions import at_points, whole
from symqueue.reader.meaning.law_names import Random, is_constant, is_law, law_named
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.tex import limits
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced
from symqueue.reader.tex.syntax import Chain, Factor, Term, enclosed
from symqueue.reader.tex.tokens import ReadError, Token
from symqueue.reader.tex.trees import factors_in

_OFTEN_FIXED, _ROUNDING = frozenset("CDKMNT"), (r"\lfloor", r"\lceil")
_INDICES = frozenset("ijklmnKc")
_OF_TIMES = frozenset({"theta", "omega", "alpha", "lambda", "mu", "nu", "xi", "sigma", "gamma", "eta"})
"""Arguments that a transform of a time usually has, besides s."""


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


def _random_names(m: Reading, group: Factor, is_event: bool) -> list[Head]:
    """In X > T or min(N, K), a capital that is no law elsewhere may be a number."""
    heads = _variables(m, group)
    parts = list(factors_in(group))
    stepwise = any(
        one.is_name("min", "max") or one.token.text in _ROUNDING or "+" in (k.token.text for k in one.marks)
        for one in parts
    )
    if not (is_event or stepwise or len(group.items) > 1) or len(heads) == 1:
        return heads
    named = [head for head in heads if is_law(m, head.name) or head.base not in _OFTEN_FIXED] or heads[:1]
    for head in (head for head in heads if head not in named):
        advice = f"if {head.name} is a number, write it with a small letter; if it is random, define it with let"
        if m.choose(("random", head.name), Ambiguity("doubtful", advice)):
            named.append(head)
        else:
            m.notes[f"{head.name} is taken to be a number"] = None
    return named


def _means(m: Reading, group: Factor, powers: tuple[int, ...], is_event: bool = False) -> list[sp.Expr]:
    """The expectations of powers of f in E[f; event | event], or the probability P(event | event)."""
    heads = _random_names(m, group, is_event)
    stand_ins = {head.name: Random(head.name, nonnegative=True) for head in heads}
    signs = [sign.text for sign in group.separators]
    cut, first = signs.index("|") + 1 if "|" in signs else len(group.items), int(not is_event)
    with m.binding(stand_ins):
        body = sp.S.One if is_event else m.inside(group) if len(group.items) == 1 else m.expression(group.items[0])
        on, given = _event(m, group.items[first:cut]), _event(m, group.items[cut:])
    counts = _counts(body, on & given)
    laws = {stand_ins[head.name]: law_named(m, head, stand_ins[head.name] in counts) for head in heads}
    for test in (on & given).atoms(sp.Rel):
        limit = (test.lhs - test.rhs).xreplace(dict.fromkeys(laws, sp.S.Zero))
        indexed = isinstance(test, sp.Eq | sp.Ne) or {x.name for x in limit.free_symbols} <= _INDICES
        if indexed and all(law.discrete for x, law in laws.items() if test.has(x)):
            whole(m, limit)
    if body.is_Pow and body.base.is_Add and body.exp.is_Symbol and body.exp.name in _INDICES:
        whole(m, body.exp)
    terms = [*sp.Add.make_args(body), sp.Tuple(body, on, given) if len(group.items) > first else body * 0]
    if len(laws) > 1 and (powers != (1,) or any(len(term.free_symbols & {*laws}) > 1 for term in terms)):
        m.notes[f"{' and '.join(sorted(stand_ins))} are taken to be independent"] = None
    m.conditions |= dict.fromkeys(condition for law in laws.values() for condition in law.conditions)

    def on_event(value: sp.Expr, event: Boolean) -> sp.Expr:
        return averaged(sp.Piecewise((value, event), (0, True)), laws, group.token, m.given)

    if (chance := on_event(sp.S.One, given)) == 0:
        raise group.token.error("the condition here has probability 0")
    values = [on_event(body**power, on & given) / chance for power in powers]
    for moment in values[0].atoms(TransformMoment):
        whole(m, moment.args[2])
    return values


def _event(m: Reading, items: Sequence[Chain]) -> Boolean:
    tests = []
    for item in items:
        if not item.relations:
            raise unbraced(item.sides[0][0].factors[0]).token.error("an event was expected here, such as X > t")
        sides = list(map(m.sum, item.sides))
        if any(side.has(sp.I) for side in sides):
            raise item.relations[0].error("a random variable can be compared only with a real number")
        tests += [relation(a, sign, b) for a, sign, b in zip(sides, item.relations, sides[1:], strict=False)]
    return sp.And(*[test.func(*test.args) if test.is_Relational else test for test in tests])


def _counts(body: sp.Expr, event: Boolean) -> set[sp.Basic]:
    """The variables that are used as counts: in z^N, or in an event such as N = k."""
    found = {x for power in body.atoms(sp.Pow) if power.base.has(z) for x in power.exp.free_symbols}
    for test in event.atoms(sp.Eq):
        others = {x.name for x in test.free_symbols if not isinstance(x, Random)}
        if (others and others <= _INDICES) or (test.rhs.is_Integer and test.rhs > 0):
            found |= test.free_symbols
    return found


def averaged(body: sp.Expr, laws: dict[sp.Dummy, Law], at: Token, given: Sequence[Boolean] = ()) -> sp.Expr:
    """The mean of `body`. Unless `given` says otherwise, s > 0 and 0 < z < 1."""
    for power in (power for power in body.atoms(sp.Pow) if power.base.is_Add and power.exp.is_Integer):
        if comb(abs(int(power.exp)) + len(power.base.args) - 1, len(power.base.args) - 1) > limits.MAX_TERMS:
            raise limits.beyond(at, "multiplied out, this is", limits.MAX_TERMS, "terms")
    orderings = [c for c in given if isinstance(c, sp.Lt | sp.Le | sp.Gt | sp.Ge)]
    facts = [c for c in orderings if not c.has(*OPERATORS) and not unknowns_in(c)]
    facts += [usual for usual in (s > 0, z > 0, z < 1) if not any(c.has(*usual.free_symbols) for c in given)]
    try:
        return joint_mean(body, laws, facts)
    except UnsupportedError as error:
        raise at.error(f"this mean cannot be found: {error}") from None


def mean(m: Reading, group: Factor) -> sp.Expr:
    return _means(m, group, (1,))[0]


def variance(m: Reading, group: Factor) -> sp.Expr:
    first, second = _means(m, group, (1, 2))
    if first.is_infinite:
        raise group.token.error("this variance is undefined: the mean is infinite")
    return second - first**2


def called(m: Reading, head: Head, bracket: Factor) -> sp.Expr | None:
    """The value if the name and its bracket are a moment, a transform or a probability of a law."""
    if head.key in m.scope.definitions and not is_law(m, head.key):
        return None
    if head.key in ("E", "Var") and head.key not in m.scope.parameters:
        return mean(m, bracket) if head.key == "E" else variance(m, bracket)
    if head.key in ("Pr", "P") and bracket.items[0].relations:
        return _means(m, bracket, (1,), is_event=True)[0]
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
    law = law_named(m, head, discrete=head.accent == "hat" and _hat_is_of_a_count(m, head, point))
    if law.discrete and head.accent != "hat" and not point.has(s):
        raise head.token.error(rf"{head.name} is a count: write \hat{{{head.name}}}(z) for its generating function")
    return _function_of(m, head, law, "pgf" if law.discrete and head.accent == "hat" else "lst", point)


def _hat_is_of_a_count(m: Reading, head: Head, point: sp.Expr) -> bool:
    """A hat is an LST at s, at what is 0 for z = 1, and for a law with a dB(x). At z it is a generating function."""
    if point.has(s, z):
        return not point.has(s) and point.subs(z, 1) != 0
    if m.scope.sorts.get(head.name) == "distribution" or head.name in (*m.scope.definitions, *m.scope.fixed):
        return False
    names = {x.name.split("_")[0] for x in point.free_symbols}
    usual = not names or not names <= _OF_TIMES
    advice = (
        rf"write {head.name}^*(...) for the transform of a time, or let {head.name} = GeneralDiscrete('{head.name}')"
    )
    return m.choose(("hat", head.name), Ambiguity("doubtful", advice)) != usual


def _beyond_usual_range(m: Reading, head: Head, law: Law, kind: str, point: sp.Expr) -> sp.Expr | None:
    """A transform at s < 0 or z > 1 is a mean that may be infinite, and not the continuation of its formula."""
    if hasattr(law, "symbol") or point.has(sp.Dummy, sp.I):
        return None
    usual = point.xreplace({s: sp.Dummy(positive=True), z: 1 / (1 + sp.Dummy(positive=True))})
    stated = any(condition.has(s, z) for condition in m.given)
    excess = (point if stated else usual) - 1 if kind == "pgf" else -(point if stated else usual)
    inside = m.decide(sp.Le(excess, 0, evaluate=False))
    if inside or (inside is None and (point.has(s, z) or not point.is_polynomial())):
        return None
    x = Random(head.name, positive=True)
    try:
        mean = averaged(point**x if kind == "pgf" else sp.exp(-point * x), {x: law}, head.token, m.given)
    except ReadError:
        if inside is False:
            raise head.token.error(f"it is not known whether the transform of {head.name} converges here") from None
        m.notes[f"the transform of {head.name} is taken to converge at its argument"] = None
        return None
    if (head.primes or head.order) and mean.is_infinite:
        raise head.token.error(f"the transform of {head.name} does not converge here")
    return None if head.primes or head.order else mean


def _function_of(m: Reading, head: Head, law: Law, kind: str, point: sp.Expr) -> sp.Expr:
    x = sp.Dummy("x", real=True)
    if kind != "tail" and (mean := _beyond_usual_range(m, head, law, kind, point)) is not None:
        return mean
    if head.primes or head.order:
        return at_points(m, head, law.sf(x) if kind == "tail" else getattr(law, kind)(x), {x: point})
    return law.sf(x).xreplace({x: point}) if kind == "tail" else getattr(law, kind)(point)
