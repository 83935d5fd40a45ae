"""The first terms of sequences that obey linear recurrences, for counterexamples where there is no closed form.

The first equations are solved exactly at given parameters. The terms are used only if each later equation brings in
one new term with a coefficient that is not zero, so that they extend to whole sequences.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, islice, permutations, product

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean
from sympy.solvers.solveset import NonlinearError

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.algebra.field import Field
from symqueue.algebra.substitution import declared, put
from symqueue.algebra.unknown_functions import ForAll, unknowns_in
from symqueue.proof.cases import Case, Cases
from symqueue.proof.statement import Statement
from symqueue.proof.witnesses import Witness, premises

_CASES, _MAX_INDEX, _MAX_ENDLESS = 8, 24, 3


def first_terms(statement: Statement) -> Iterator[Witness]:
    general, others = premises(statement)
    if not general or not all(len(p.indices) == 1 and p.indices[0].is_integer for p in general):
        return
    if not all(isinstance(premise.statement, sp.Eq) and not unknowns_in(premise.condition) for premise in general):
        return
    atoms = {atom for part in statement.parts for atom in part.free_symbols | part.atoms(LawFunction)}
    everything = sp.Add(*[atom for atom in atoms if not unknowns_in(atom)], evaluate=False)
    cases = Cases(Statement(everything, "==", sp.S.Zero, tuple(c for c in others if not unknowns_in(c))))
    for case in islice(chain(islice(cases.natural(), _CASES // 2), cases.wild(_CASES)), _CASES):
        if (witness := _at(case, statement, general, others)) is not None:
            yield witness


def _unrolled(part: sp.Basic) -> sp.Basic:
    if isinstance(part, sp.Sum | sp.Product):
        *inner, (k, low, high) = part.limits
        if low.is_Integer and high.is_Integer and high - low <= _MAX_INDEX:
            body = part.func(part.function, *inner) if inner else part.function
            join = sp.Add if isinstance(part, sp.Sum) else sp.Mul
            return join(*[_unrolled(put(body, {k: sp.Integer(j)})) for j in range(low, high + 1)])
    if not part.has(sp.Sum, sp.Product) or isinstance(part, ExprWithLimits):
        return part
    return part.func(*map(_unrolled, part.args), **({"evaluate": False} if part.is_Relational else {}))


def _at(case: Case, statement: Statement, general: Sequence[ForAll], others: Sequence[Boolean]) -> Witness | None:
    def concrete(part: sp.Basic) -> sp.Basic:
        part = part.replace(lambda atom: isinstance(atom, Moment | LawFunction), case.point.resolve)
        return _unrolled(put(part, case.parameters))

    parts = [concrete(part) for part in (statement.lhs, statement.rhs, *filter(unknowns_in, others))]
    rules = [concrete(premise) for premise in general]
    ranges = [_range(rule) for rule in rules]
    indices = [arg for part in parts for call in part.atoms(AppliedUndef) for arg in call.args]
    if None in ranges or not all(arg.is_Integer for arg in indices) or any(part.has(sp.nan, sp.zoo) for part in parts):
        return None
    written = [number for rule in rules for call in rule.atoms(AppliedUndef) for number in call.atoms(sp.Integer)]
    reach = max(map(abs, written), default=0)
    last = reach + max([0, *indices, *written, *(end for ends in ranges for end in ends or () if end.is_finite)])
    endless = [rule for rule, ends in zip(rules, ranges, strict=True) if ends and ends[1] is sp.oo]
    if last > _MAX_INDEX or not _extends(endless, last):
        return None
    gaps = [part.lhs - part.rhs for part in parts[2:] if isinstance(part, sp.Eq)]
    for rule, ends in zip(rules, ranges, strict=True):
        assert ends is not None
        gap, (n,) = rule.statement.lhs - rule.statement.rhs, rule.indices
        gaps += [_unrolled(put(gap, {n: sp.Integer(j)})) for j in range(ends[0], min(ends[1], last) + 1)]
    terms = sorted({call for part in (*parts, *gaps) for call in part.atoms(AppliedUndef)}, key=sp.default_sort_key)
    if not all(arg.is_Integer for term in terms for arg in term.args) or sp.Tuple(*gaps).has(sp.nan, sp.zoo):
        return None
    names = {
        term: sp.Dummy(str(term), **({"nonnegative": True} if term.is_nonnegative else {"real": True}))
        for term in terms
    }
    try:
        solutions = sp.linsolve([gap.xreplace(names) for gap in gaps], [names[term] for term in terms[::-1]])
    except NonlinearError:
        return None
    if not solutions:
        return None
    values = dict(zip(terms[::-1], next(iter(solutions)), strict=True))
    field = Field()
    if not all(field.is_zero(field(gap.xreplace(values))) for gap in gaps):
        return None
    conditions = [part for part in parts[2:] if not isinstance(part, sp.Eq)] + [c for t in terms for c in declared(t)]
    lhs, rhs, *known = (part.xreplace(values) for part in (*parts[:2], *conditions))
    shown = {term: values[term] for term in terms if max(term.args) <= max(indices, default=0)}
    laws = {name.name: law for name, law in case.laws.items()}
    ground = Statement(lhs, statement.relation, rhs, tuple(known))
    return Witness(ground, case.parameters | shown, laws, "later terms follow from the assumed equations")


def _range(rule: ForAll) -> tuple[sp.Expr, sp.Expr] | None:
    """The first and last index, if the condition is a set of bounds that has a lower one."""
    (n,), low, high = rule.indices, -sp.oo, sp.oo
    for test in (*sp.And.make_args(rule.condition), *declared(n)):
        if test is sp.false or (isinstance(test, Relational) and not test.has(n) and not test.func(*test.args)):
            return sp.S.One, sp.S.Zero
        if test is sp.true or (isinstance(test, Relational) and not test.has(n)):
            continue
        if not isinstance(test, Relational) or test.rel_op in ("==", "!="):
            return None
        slope, offset = (test.gts - test.lts).diff(n), (test.gts - test.lts).subs(n, 0)
        if not (slope.is_Rational and slope and offset.is_Rational):
            return None
        edge, strict = -offset / slope, test.rel_op in ("<", ">")
        if slope > 0:
            low = max(low, sp.floor(edge) + 1 if strict else sp.ceiling(edge))
        else:
            high = min(high, sp.ceiling(edge) - 1 if strict else sp.floor(edge))
    return (low, high) if low >= -_MAX_INDEX else None


def _extends(rules: Sequence[ForAll], last: sp.Expr) -> bool:
    """Whether, in some order, each equation at each index beyond `last` can be solved for a term not met before."""
    n = sp.Dummy("n", integer=True)
    gaps = [put(rule.statement.lhs - rule.statement.rhs, {rule.indices[0]: n}) for rule in rules]
    moving = [sorted((call for call in gap.atoms(AppliedUndef) if call.has(n)), key=str) for gap in gaps]
    places = {(call.func, tuple(arg.diff(n) for arg in call.args)) for calls in moving for call in calls}
    regular = all(sorted(slopes)[-1] == 1 == sum(map(abs, slopes)) for _, slopes in places)
    if (
        len(rules) > _MAX_ENDLESS
        or not regular
        or len(places) > len({f for f, _ in places})
        or sp.Tuple(*gaps).has(ExprWithLimits)
    ):
        return False

    def ahead(a: sp.Expr, b: sp.Expr) -> sp.Expr:
        """How far a is ahead of b, if they are in one row of one sequence."""
        gaps = [(x - y, x.has(n)) for x, y in zip(a.args, b.args, strict=True)] if a.func == b.func else [(1, False)]
        return sp.oo if any(gap for gap, moves in gaps if not moves) else sum(gap for gap, _ in gaps)

    solvable = [
        [call for call in calls if _solvable(gap, call, n > last)] for gap, calls in zip(gaps, moving, strict=True)
    ]
    return any(
        all(
            ahead(leads[i], call) >= (j < i or (j == i and call != leads[i]))
            for i, j in product(range(len(order)), repeat=2)
            for call in moving[order[j]]
        )
        and all(ahead(a, b) is sp.oo for a, b in permutations(leads, 2))
        for order in permutations(range(len(rules)))
        for leads in product(*[solvable[k] for k in order])
    )


def _solvable(gap: sp.Expr, term: sp.Expr, beyond: Boolean) -> bool:
    """Whether the equation fixes the term, at a value of the sign that it is declared to have."""
    field, slope = Field([beyond]), gap.diff(term)
    divisors = [power.base for power in gap.atoms(sp.Pow) if power.exp.is_negative]
    if unknowns_in(slope, *divisors) or any(0 in (field.signs(field(x)) or {0}) for x in (slope, *divisors)):
        return False
    return all(field.decide(c.func(term - gap / slope, 0, evaluate=False)) for c in declared(term))
