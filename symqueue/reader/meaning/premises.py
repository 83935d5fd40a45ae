"""Assumptions. An equation in p_n or P(z) holds for every index in its range, and for every argument."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.unknown_functions import ForAll, is_sequence
from symqueue.reader.meaning.bound_variables import named_apart
from symqueue.reader.meaning.claims import Group, by_cases
from symqueue.reader.meaning.clause_forms import defined_name, is_equation, names_in_tokens, signs_of
from symqueue.reader.meaning.conditions import Condition, conditions_of
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.scope import Scope, as_definition
from symqueue.reader.meaning.sorts import TIMES, VARIABLES
from symqueue.reader.tex.brackets import split
from symqueue.reader.tex.clauses import Clause, clauses
from symqueue.reader.tex.decorated_names import bare_name, head_of
from symqueue.reader.tex.letter_runs import Style
from symqueue.reader.tex.subscripts import INDICES
from symqueue.reader.tex.syntax import enclosed, parsed
from symqueue.reader.tex.tokenising import start_of
from symqueue.reader.tex.tokens import Source, Token
from symqueue.reader.tex.trees import factors_in, letters_in


def assumed(text: str, scope: Scope) -> list[Group]:
    """The conditions in the text of an assumption. One such as X ~ Exp(mu) is a definition."""
    if as_definition(text):
        scope.let([text])
        return []
    source = Source(text, "an assumption")
    tokens, style = scope.tokens(source, premise=True)
    found, left_out = clauses(tokens)
    if not found or any(not words.startswith("(") for words in left_out):
        raise start_of(source).error("an assumption is a relation, such as rho < 1, or says x real or n integer")
    for clause in (clause for clause in found if clause.lead in ("implies", "iff")):
        raise clause.tokens[0].error("an implication cannot be assumed")
    if len(found) == 1 and (name := defined_name(tokens)) in scope.uses.averaged and name not in scope.definitions:
        scope.define(found[0].tokens, style, tokens[0])
        return []
    if len(found) == 1 and _describes_law(found[0].tokens, scope):
        scope.define(found[0].tokens, style, tokens[0])
        return []
    return groups_of(found, style)


def _describes_law(tokens: list[Token], scope: Scope) -> bool:
    """Whether an equation gives a law's transform or distribution function outright, as B^*(s) = mu/(mu + s) does."""
    if signs_of(tokens) != ["="] or not is_equation(tokens):
        return False
    left, right = split(tokens, "RELATION")[0]
    row = parsed(left, tokens[0]).row
    head, variable = (head_of(row[0]), bare_name(row[1])) if len(row) == 2 and row[1].is_bracket else (None, None)
    if head is None or variable is None or head.key != head.function or head.marks or row[1].marks:
        return False
    stated = scope.uses.certain.get(head.name) == "distribution" or head.name in scope.uses.averaged
    is_transform = head.accent in ("*", "tilde", "hat") or (not head.accent and stated and variable.name in TIMES)
    fresh = head.name not in (*names_in_tokens(right), *scope.definitions) and head.key not in scope.definitions
    return is_transform and fresh and variable.name in VARIABLES


def constrained(scope: Scope, groups: Sequence[Group]) -> tuple[set[str], set[str]]:
    """The names that definitions and assumed equations tie down, and with them all that assumptions mention."""
    equated, mentioned = set(scope.definitions), set()
    equated |= {f"{base}_" for base, terms in scope.terms.items() if any(one.is_general for _, one in terms)}
    for equation in scope.equations:
        equated |= conditions_of(equation.clauses[0], equation.style)[0].names
    for condition in (one for group in groups for one in group):
        names = condition.names
        mentioned |= names
        equated |= names if [sign.text for sign in condition.chain.relations] == ["="] else set()
    formulas = [enclosed(one.body, one.at) for one in scope.definitions.values() if not isinstance(one.body, Source)]
    mentioned |= {head.name for head in map(head_of, factors_in(*formulas)) if head is not None}
    return equated, equated | mentioned


def groups_of(found: Sequence[Clause], style: Style) -> list[Group]:
    """The conditions of one assumption; if it ends in cases, those of each case."""
    first, *others = found
    rest = [c for clause in others for c in conditions_of(clause.tokens, style, clause.lead == "unless")]
    cases = by_cases(first.tokens, style)
    if len(cases) > 1 and not any(token.kind in ("SUB", "OPEN") for token in first.tokens):
        cases = [(first.tokens, [])]
    return [[*conditions_of(tokens, style, first.lead == "unless"), *group, *rest] for tokens, group in cases]


def is_false(condition: Boolean) -> bool:
    """Whether a relation between fractions fails."""
    return (
        isinstance(condition, sp.Rel)
        and all(side.is_Rational for side in condition.args)
        and not condition.func(*condition.args)
    )


def letters_of(condition: Condition) -> set[str]:
    at = condition.chain.relations[:1]
    sides = [enclosed(side, at[0]) for side in condition.chain.sides] if at else []
    return letters_in(*sides) | condition.whole | condition.signed


def read(
    m: Reading, groups: Sequence[Group], loose: Sequence[Condition], free: set[str]
) -> tuple[list[Boolean], set[str]]:
    """The assumptions, and the names that they let be 0 or less.

    A `loose` condition, which was typed by itself, is the range of an equation that has none. `free` are the names in
    the claim.
    """
    found: list[Boolean] = []
    signed: set[str] = set()
    for group in groups:
        values = [condition.read(m) for condition in group]
        plain = [c for c, read in zip(group, values, strict=True) if not any(v.atoms(AppliedUndef) for v in read)]
        used: list[Condition] = []
        general: dict[int, list[Boolean]] = {}
        for n, (condition, read) in enumerate(zip(group, values, strict=True)):
            if variables := _quantified(m, read, plain, free):
                own = [c for c in plain if letters_of(c) & {*variables}]
                ranges = own or _loose_ranges(m, loose, variables, free)
                general[n] = list(_for_all(m, condition, variables, ranges))
                used += own
        for n, condition in enumerate(group):
            if not any(condition is one for one in used):
                found += general.get(n, values[n])
                signed |= condition.signed
    return found, signed


def _loose_ranges(
    m: Reading, loose: Sequence[Condition], variables: dict[str, bool], free: set[str]
) -> list[Condition]:
    ranges = [c for c in loose if letters_of(c) & {*variables}]
    ranges = [c for c in ranges if not any(v.atoms(AppliedUndef) or isinstance(v, sp.Eq) for v in c.read(m))]
    shared = sorted(free & {*variables})
    if any(c.chain.relations for c in ranges) and shared:
        advice = f"a condition on {shared[0]} also limits the assumed equations; put each one's range after it"
        return [] if m.choose(("range", shared[0]), Ambiguity("free", advice)) else ranges
    return ranges


def _quantified(m: Reading, values: Sequence[Boolean], plain: Sequence[Condition], free: set[str]) -> dict[str, bool]:
    """The indices and arguments for all of which the statement is meant, and whether each is whole."""
    calls = {call for value in values for call in value.atoms(AppliedUndef)}
    symbols = {x for value in values for x in value.free_symbols}
    found: dict[str, bool] = {}
    for x in sorted({x for call in calls for x in call.free_symbols} & symbols, key=str):
        places = {(call.func, n, arg) for call in calls for n, arg in enumerate(call.args) if arg.has(x)}
        stepped = any(f == g and i == j and (a - b).is_Integer and a != b for f, i, a in places for g, j, b in places)
        indexed = any(is_sequence(f) for f, _, _ in places)
        if x.name in INDICES or (stepped and not indexed and x.name not in VARIABLES):
            found[x.name] = True
        elif x.name in VARIABLES and not indexed:
            found[x.name] = False
        elif not indexed and any(arg == x for _, _, arg in places):
            advice = f"the assumption holds for this {x} only; write it with x if it holds for every argument"
            found |= {x.name: False} if m.choose(("argument", x.name), Ambiguity("doubtful", advice)) else {}
    for condition in plain:  # in "for k <= m", m is a parameter if k is an index
        if len(both := letters_of(condition) & {*found}) > 1 and "m" in both and "m" in free:
            del found["m"]
    is_equation = all(isinstance(value, sp.Eq) for value in values)
    return found if is_equation or (len(found) == 1 and not m.pointwise) else {}


def _for_all(
    m: Reading, condition: Condition, variables: dict[str, bool], ranges: Sequence[Condition]
) -> Iterator[Boolean]:
    """Unless its range says otherwise, no index is negative."""
    bound = {
        name: m.binder(sp.Symbol(name, integer=True) if is_whole else sp.Symbol(name, real=True))
        for name, is_whole in variables.items()
    }
    outer, m.conditions = m.conditions, {}
    with m.binding(bound):
        tests = [test for one in ranges for test in one.read(m)]
        anywhere = {name for one in ranges for name in one.whole & one.signed if not one.chain.relations}
        least = [sp.Ge(x, 0, evaluate=False) for name, x in bound.items() if x.is_integer and name not in anywhere]
        with m.binding({}, [*tests, *least]):
            statements = condition.read(m)
    m.conditions = outer | m.conditions
    for statement in statements:
        places = {arg for call in statement.atoms(AppliedUndef) for arg in call.args if arg.is_integer and not anywhere}
        places = {arg for arg in places if arg.has(*bound.values()) and arg.free_symbols <= statement.free_symbols}
        needed = list(tests)
        for test in sorted([*(_not_negative(arg) for arg in places), *least], key=lambda c: (-c.rhs, str(c))):
            with m.binding({}, needed):
                needed += [] if m.decide(test) else [test]
        indices = [x for x in bound.values() if statement.has(x) or any(test.has(x) for test in tests)]
        whole = named_apart(ForAll(indices, sp.And(*needed), statement), m.binders)
        yield whole if indices else whole.statement


def _not_negative(index: sp.Expr) -> Boolean:
    constant, rest = index.as_coeff_Add()
    return sp.Ge(rest, -constant, evaluate=False)


def index_conditions(m: Reading, *values: sp.Basic) -> list[Boolean]:
    """That no index of an unknown sequence in a claim is negative, where this does not follow."""
    symbols = {x for value in values for x in value.free_symbols}
    terms = {call for value in values for call in value.atoms(AppliedUndef) if is_sequence(call)}
    places = sorted(
        {arg for call in terms for arg in call.args if arg.free_symbols and arg.free_symbols <= symbols}, key=str
    )
    return [test for test in map(_not_negative, places) if not m.decide(test)]
