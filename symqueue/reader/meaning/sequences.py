"""Names with indices, such as p_{n+1} and p_{i,n}(t): terms of a sequence that is defined, or known only by name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.unknown_functions import is_sequence, unknown_function, unknown_sequence, unknowns_in
from symqueue.reader.meaning.conditions import conditions_of
from symqueue.reader.meaning.definitions import Arguments, applied, at_points, defined, whole
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.meaning.scope import Definition, Scope
from symqueue.reader.meaning.sorts import COUNTS
from symqueue.reader.tex.decorated_names import Head
from symqueue.reader.tex.subscripts import INDICES, Part, names_of, with_parts
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import Source, Token, scan

_NEVER_NEGATIVE = {"p": "nonnegative", "pi": "nonnegative", "lambda": "positive", "mu": "positive"}


def _value(m: Reading, subscript: Token, part: Part) -> sp.Expr:
    return m.expression(lowered(subscript._replace(inner=part), m.style._replace(tex=True)))


def _bound_in(m: Reading, parts: Sequence[Part]) -> list[sp.Expr]:
    """The values of the indices of enclosing sums and definitions that stand in a subscript."""
    names = sorted(names_of(*parts) & {*m.bound})
    return [m.bound[name] for name in names if m.bound[name].is_integer or (name in COUNTS and name.islower())]


def resolved(m: Reading, base: str, subscript: Token) -> Token:
    """The subscript with numbers for its indices, if they are bound to numbers: S_i is S_2 when i is 2."""
    parts = m.scope.parts(base, subscript) if m.bound else None
    if parts is None or not any(value.is_Integer for value in _bound_in(m, parts)):
        return subscript
    if not all(name in m.bound and m.bound[name].is_Integer for name in names_of(*parts)):
        return subscript
    numerals = [str(_value(m, subscript, part)) for part in parts]
    spelled = [
        [t._replace(source=subscript.source, position=subscript.position) for t in scan(Source(x))] for x in numerals
    ]
    return with_parts(subscript, spelled, commas="," in subscript.text or max(map(len, numerals)) > 1)


def indices(m: Reading, head: Head) -> list[sp.Expr] | None:
    """The indices of a term of a sequence. None if the subscript is only part of a name."""
    scope, subscript = m.scope, head.subscript
    if subscript is None or head.name in (*scope.parameters, *scope.values):
        return None
    parts = scope.parts(head.base, subscript)
    if parts is None:
        for token in (
            subscript.inner
            if not subscript.text.isalpha() or (len(subscript.text) == 2 and subscript.text != "in")
            else ()
        ):
            if token.text in m.bound and m.bound[token.text].is_integer and token.text in INDICES:
                m.doubts.append(
                    token.error(f"{head.name} depends on the index {token.text}, but its form is not known")
                )
        return None
    if _bound_in(m, parts):
        scope.sorts[f"{head.base}_"] = "sequence"
    if not scope.is_sequence(head.base):
        return None
    names = names_of(*parts)
    known = all(x in COUNTS or x in m.bound or scope.sorts.get(x) in ("number", "whole") for x in names)
    if not (known or names & {*INDICES, "t"} or _bound_in(m, parts) or (scope.document and "(" in subscript.text)):
        return None
    values = [_value(m, subscript, part) for part in parts]
    return [value if "t" in names_of(part) else whole(m, value) for part, value in zip(parts, values, strict=True)]


def sequence_named(scope: Scope, name: str) -> sp.FunctionClass:
    """Terms are taken not to be negative, as parameters are, unless an equation for them has a minus sign in it."""
    signed = scope.document or name in scope.signed_terms
    sign = _NEVER_NEGATIVE.get(name, "real" if signed else "nonnegative")
    return unknown_sequence(name, **{"nonnegative" if sign == "positive" and signed else sign: True})


def unknown_term(m: Reading, head: Head, values: Sequence[sp.Expr], arguments: Sequence[sp.Expr] = ()) -> sp.Expr:
    """With `arguments`, one of a family of functions."""
    name = head.family
    if not arguments:
        return sequence_named(m.scope, name + "'" * head.primes)(*values)
    points = {sp.Dummy("x", real=True): argument for argument in arguments}
    return at_points(m, head, unknown_function(f"{name}_")(*values, *points), points)


def is_defined(m: Reading, head: Head, arguments: int) -> bool:
    """Whether some term of the sequence is defined with that many arguments."""
    return any(len(d.parameters) == arguments for _, d in m.scope.terms.get(head.family, ()))


def term(m: Reading, head: Head, values: Sequence[sp.Expr], arguments: Sequence[sp.Expr] = ()) -> sp.Expr:
    """The value of a term, by cases if it is not known which definition applies."""
    branches: list[tuple[sp.Expr, list[Boolean]]] = []
    fixed: list[tuple[sp.Expr, list[Boolean]]] = []
    for key, definition, bound, tests in _candidates(m, head, values, len(arguments)):
        excluded = [sp.Not(others[0]) for _, others in branches if len(others) == 1]
        with m.binding({}, excluded):
            truths = [m.decide(test) for test in tests]
        if False in truths or (None in truths and key in m.opened):
            continue
        tests = [test for test, truth in zip(tests, truths, strict=True) if truth is None]
        value = _defined_term(m, head, key, definition, bound, arguments)
        if not tests:
            return _by_cases([*(one for one in fixed if not _agrees(*one, value)), *branches], value)
        (branches if bound else fixed).append((value, tests))
    if len(branches) == 1 and not any(test.has(sp.Dummy) or isinstance(test, sp.Eq) for test in branches[0][1]):
        m.conditions |= dict.fromkeys(branches[0][1])
        return _by_cases(fixed, branches[0][0])
    unknown = unknown_term(m, head, values, arguments)
    if len(fixed) == len(branches) == 1 and _covers(m, fixed[0][1], branches[0][1]):
        return _by_cases(fixed, branches[0][0])
    return _by_cases([*fixed, *branches], unknown) if branches else unknown


def first_terms(m: Reading, *parts: sp.Basic) -> list[Boolean]:
    """A definition such as p_0 = 1 - rho as an equation, if the other terms are known only by name."""
    found = []
    for function in (function for function in unknowns_in(*parts) if is_sequence(function)):
        for key, definition in m.scope.terms.get(str(function), ()):
            head = Head(definition.at, str(function), definition.subscript)
            values = indices(m, head)
            if (
                values is not None
                and not definition.parameters
                and not any(x.name in "ijklmn" for v in values for x in v.free_symbols)
            ):
                found.append(sp.Eq(function(*values), defined(m, key, definition.at), evaluate=False))
    return found


def _covers(m: Reading, fixed: list[Boolean], general: list[Boolean]) -> bool:
    """Whether n = a and n >= a + 1 are the only cases."""
    if len(fixed) > 1 or len(general) > 1:
        return False
    index, start = fixed[0].args
    with m.binding({}, [sp.Ge(index, start + 1, evaluate=False)]):
        above = m.decide(general[0])
    return bool(above and m.decide(sp.Ge(index, start, evaluate=False)))


def _agrees(value: sp.Expr, tests: list[Boolean], general: sp.Expr) -> bool:
    """Whether the general formula gives a term that is also defined by itself."""
    solved = {}
    for test in tests:
        index = min(test.lhs.free_symbols, key=lambda x: (not isinstance(x, sp.Dummy), x.name), default=None)
        if index is None or test.lhs.diff(index) != 1 or test.rhs.has(index):
            return False
        solved[index] = test.rhs - test.lhs + index
    return bool(sp.expand((general - value).subs(solved)) == 0)


def _by_cases(branches: Sequence[tuple[sp.Expr, list[Boolean]]], otherwise: sp.Expr) -> sp.Expr:
    cases = [(value, sp.And(*tests)) for value, tests in branches]
    return sp.Piecewise(*cases, (otherwise, True)) if cases else otherwise


def _candidates(
    m: Reading, head: Head, values: Sequence[sp.Expr], count: int
) -> Iterator[tuple[str, Definition | None, Arguments, list[Boolean]]]:
    """The definitions of the sequence, the most particular first, each with its indices and when it applies."""
    listed = [(k, d) for k, d in m.scope.terms.get(head.family, ()) if len(d.parameters) == count]
    own = [(head._replace(subscript=one).function, None, one) for _, d in listed for one in d.own_terms]
    found = []
    for key, definition, subscript in [*((k, d, d.subscript) for k, d in reversed(listed)), *own]:
        assert subscript is not None
        parts = m.scope.parts(head.base, subscript) or []
        labelled = not all(x in COUNTS or x in m.scope.sorts for x in names_of(*parts))
        if len(parts) != len(values) or labelled or (definition is None and key in m.scope.definitions):
            continue
        bound: dict[str, sp.Expr] = {}
        tests: list[Boolean] = []
        outer, m.bound = m.bound, bound
        try:
            for part, value in zip(parts, values, strict=True):
                if len(part) == 1 and (name := part[0].text.lstrip("\\")) in INDICES and name not in bound:
                    bound[name] = value
                else:
                    tests.append(sp.Eq(value, whole(m, _value(m, subscript, part)), evaluate=False))
            ranges = [conditions_of(tokens, definition.style) for tokens in definition.within] if definition else []
            tests += [test for group in ranges for one in group for test in one.read(m)]
        finally:
            m.bound = outer
        found.append((key, definition, bound, tests))
    yield from sorted(found, key=lambda one: (len(one[2]), not (one[1] and one[1].within)))


def _defined_term(
    m: Reading, head: Head, key: str, definition: Definition | None, bound: Arguments, arguments: Sequence[sp.Expr]
) -> sp.Expr:
    if definition is None:
        return m.scope.symbol(key)

    def body(more: Arguments) -> sp.Expr:
        return defined(m, key, head.token, arguments={**bound, **more}, definition=definition)

    if not arguments and head.primes:
        raise head.token.error(r"by what is this differentiated? Write \frac{d}{dx}")
    return applied(m, head, definition, arguments, body) if arguments else body({})
