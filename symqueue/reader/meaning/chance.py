"""E[...], Var(...) and P(...): whether they are about a model's coordinates, about laws, or only names."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy as sp

from symqueue.errors import LimitError, OutOfTime, SymqueueError
from symqueue.reader.meaning import expectations, opaque
from symqueue.reader.meaning.conditions import relation
from symqueue.reader.meaning.definitions import whole
from symqueue.reader.meaning.law_names import bare_heads, formula_of, is_capital, is_constant, is_law
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.meaning.sequences import resolved
from symqueue.reader.tex import limits
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced
from symqueue.reader.tex.syntax import Chain, Factor, Mark, Term, enclosed
from symqueue.reader.tex.trees import factors_in, lowered_letters, rewritten


def is_chance(m: Reading, head: Head, bracket: Factor) -> bool:
    """Whether the name before the bracket is E, Var or P."""
    if head.key in (*m.scope.definitions, *m.scope.parameters):
        return False
    events = any(item.relations for item in bracket.items) or any(sign.text == "|" for sign in bracket.separators)
    return head.key in ("E", "Var", "Pr") or (head.key == "P" and events)


def value_of(m: Reading, kind: str, bracket: Factor) -> sp.Expr:
    """`kind` is E, Var, P or Pr."""
    scope, kind = m.scope, "P" if kind == "Pr" else kind
    if bracket.token.inner:
        return opaque.spelled(m, kind, bracket.token.inner)
    bracket = bracket._replace(marks=())
    if scope.model is not None and any(head.name in scope.model.names for head in _heads(bracket)):
        return _of_model(m, kind, bracket)
    bracket = _written_out(m, rewritten(bracket, lambda row: _unrolled(m, row)))
    heads = _heads(bracket)
    if any(opaque.is_process(m, head, bracket) for head in heads) or (scope.document and _is_beyond(m, kind, bracket)):
        return opaque.chance(m, kind, bracket)
    laws = dict(scope.laws)
    try:
        found = expectations.called(m, Head(bracket.token, kind), bracket)
        if found is None:
            raise bracket.token.error("a probability needs an event, as in P(X > x)")
        return found
    except (OutOfTime, LimitError):
        raise
    except SymqueueError:
        if not scope.document:
            raise
        scope.laws = laws
        return opaque.chance(m, kind, bracket)


def covariance(m: Reading, bracket: Factor) -> sp.Expr:
    if any(item.relations for item in bracket.items) or bracket.separators[0].text != ",":
        raise bracket.token.error("a covariance is written Cov(X, Y)")
    first, second = (enclosed(item.sides[0], bracket.token) for item in bracket.items)
    both = enclosed((Term(False, (first, second)),), bracket.token)
    return value_of(m, "E", both) - value_of(m, "E", first) * value_of(m, "E", second)


def _heads(bracket: Factor) -> list[Head]:
    sides = [enclosed(side, bracket.token) for item in bracket.items for side in item.sides]
    return [head for side in sides for head in bare_heads(side)]


def _is_beyond(m: Reading, kind: str, bracket: Factor) -> bool:
    """In a manuscript, whether the value would need what the text may not grant: that two laws are independent."""
    capitals = {head.name for head in _heads(bracket) if is_capital(head) and not is_constant(m, head.name)}
    undefined = any(name not in m.scope.definitions for name in capitals)
    decorated = any((head := head_of(one)) and head.key != head.name for one in factors_in(bracket))
    called = bool(opaque.called_in(m, bracket))
    return decorated or called or (undefined and (len(capitals) > 1 or kind == "P" or len(bracket.items) > 1))


def _written_out(m: Reading, bracket: Factor, depth: int = 0) -> Factor:
    """The bracket with the definitions of random names put in, such as T = W + S, and with S_i as S_2 if i is 2."""
    beside = {head.name for head in _heads(bracket) if is_capital(head) and not formula_of(m, head.name)}
    beside = {name for name in beside if not is_constant(m, name)}
    inner = lowered_letters(*(one for one in factors_in(bracket) if one.is_name("sum", "prod")))

    def is_random(name: str, seen: tuple[str, ...]) -> bool:
        heads = [] if name in seen or not (formula := formula_of(m, name)) else list(bare_heads(formula))
        return any(
            is_law(m, head.name)
            or head.name in beside
            or is_random(head.name, (*seen, name))
            or (not beside and is_capital(head) and not is_constant(m, head.name))
            for head in heads
            if len(seen) < 8
        )

    def replaced(factor: Factor) -> Factor:
        if factor.is_name() and not factor.is_name("sum", "prod", "lim") and not inner & lowered_letters(factor):
            factor = factor._replace(marks=tuple(_resolved(m, factor, mark) for mark in factor.marks))
        head = head_of(factor) if factor.is_name() else None
        if head is None or head.key != head.name or head.name in m.bound or not is_random(head.name, ()):
            return factor
        formula = formula_of(m, head.name)
        assert formula is not None
        if depth > limits.MAX_NESTING // 5 or any(one.name in m.bound for one in bare_heads(formula)):
            raise head.token.error(f"the definition of {head.name} cannot be put in here: write it out")
        m.used.add(head.name)
        formula = _written_out(m, formula, depth + 1)
        single = formula.only if formula.only is not None and bare_name(formula) is not None else formula
        return single._replace(marks=(*single.marks, *head.marks), join=factor.join)

    def change(row: Sequence[Factor]) -> Sequence[Factor]:
        return list(map(replaced, row))

    return rewritten(bracket, change) if m.bound or m.scope.definitions else bracket


def _unrolled(m: Reading, row: Sequence[Factor]) -> Sequence[Factor]:
    """The row with a short sum such as that of S_i for i = 1, 2 written out, so that each term is a law of its own."""
    n = next((n for n, factor in enumerate(row[:-1]) if factor.is_name("sum") and len(factor.marks) == 2), None)
    found = n is not None and re.fullmatch(
        r"([a-z])=(\d)", next((k.token.text for k in row[n].marks if k.token.kind == "SUB"), "")
    )
    last = next((mark.group.only for mark in row[n].marks if mark.group), None) if n is not None else None
    if n is None or not found or last is None or last.marks or not re.fullmatch(r"1?\d", last.token.text):
        return row
    at, terms = row[n].token, []
    for k in range(int(found[2]), int(last.token.text) + 1):

        def put(factors: Sequence[Factor], numeral: str = str(k)) -> list[Factor]:
            return [
                one._replace(token=one.token.becomes("NUMBER", numeral), join=one.join or at.becomes("TIMES", "·"))
                if one.is_name(found[1])
                else one._replace(marks=tuple(_resolved(m, one, mark) for mark in one.marks))
                for one in factors
            ]

        with m.binding({found[1]: sp.S(k)}):
            terms.append(Term(False, (rewritten(enclosed((Term(False, tuple(row[n + 1 :])),), at), put),)))
    return [*row[:n], enclosed(tuple(terms), at)._replace(join=row[n].join)] if terms else row


def _resolved(m: Reading, factor: Factor, mark: Mark) -> Mark:
    return Mark(resolved(m, factor.token.text, mark.token)) if mark.token.kind == "SUB" else mark


def _of_model(m: Reading, kind: str, bracket: Factor) -> sp.Expr:
    """E[f; event | event], Var(f | event) or P(event | event) in the stationary state of the model."""
    model, signs = m.scope.model, [sign.text for sign in bracket.separators]
    cut = signs.index("|") + 1 if "|" in signs else len(bracket.items)
    first = 0 if kind == "P" else 1
    on, given = (sp.And(*_events(m, part)) for part in (bracket.items[first:cut], bracket.items[cut:]))
    with m.binding(model.names):
        body = m.expression(bracket.items[0]) if first else sp.S.One

    def mean(value: sp.Expr, event: sp.Basic) -> sp.Expr:
        found, conditions = model.value(value, event)
        m.conditions |= dict.fromkeys(conditions)
        m.asked |= {"", *(x.name for part in (value, event, found) for x in part.free_symbols), *(x for x in m.bound)}
        return found.replace(lambda part: isinstance(part, sp.Piecewise), lambda part: _decided(m, part))

    scale = mean(sp.S.One, given) if cut < len(bracket.items) else sp.S.One
    if scale == 0:
        raise bracket.token.error("the condition here has probability 0")
    first_moment = mean(body, sp.And(on, given)) / scale
    return mean(body**2, sp.And(on, given)) / scale - first_moment**2 if kind == "Var" else first_moment


def _decided(m: Reading, cases: sp.Piecewise) -> sp.Expr:
    """Without the conditions that the range of a sum or an assumption settles."""
    tests = {test: m.decide(test) for _, condition in cases.args for test in condition.atoms(sp.Rel)}
    return sp.Piecewise(
        *((value, when.xreplace({t: sp.S(v) for t, v in tests.items() if v is not None})) for value, when in cases.args)
    )


def _events(m: Reading, items: Sequence[Chain]) -> list[sp.Basic]:
    names, found = m.scope.model.names, []
    for item in items:
        if not item.relations:
            raise unbraced(item.sides[0][0].factors[0]).token.error("an event was expected here, such as n = 0")
        with m.binding(names):
            sides = list(map(m.sum, item.sides))
        if len(sides) == 2 and sides[0] == sides[1]:  # in p_n = P(n = n), the second n is the index
            sides[1] = m.sum(item.sides[1])
        for side in sides:
            level = whole(m, side.xreplace(dict.fromkeys(names.values(), sp.S.Zero)))
            free = {x.name for x in level.free_symbols} - m.scope.model.parameters.keys()
            if free and free <= m.scope.inferred.keys() and not level.has(sp.Dummy):  # a level may be 0, and no less
                for name in (name for name in free if m.scope.declared[name].get("positive")):
                    m.scope.declared[name] = {"integer": True, "nonnegative": True}
                if level == side and [sign.text for sign in item.relations] == ["="] and not m.decide(level >= 0):
                    m.conditions[level >= 0] = None
        found += [relation(a, sign, b) for a, sign, b in zip(sides, item.relations, sides[1:], strict=False)]
    return found
