"""Proofs of statements about sums, products, integrals and means that have no closed form in every case."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import PGF, LawFunction, Tail
from symqueue.algebra.conditions import ALLOWED_SIGNS
from symqueue.calculus.averages import Average, TransformMoment
from symqueue.calculus.case_splits import Case, cases_of
from symqueue.calculus.index_ranges import whole_ends
from symqueue.calculus.interchange import merged, paired, swapped
from symqueue.calculus.operators import OPERATORS, Operators
from symqueue.calculus.piecewise import STEPWISE, as_piecewise
from symqueue.calculus.recurrences import (
    by_derivative,
    by_differences,
    by_induction,
    by_moment_recurrence,
    normal_forms,
)
from symqueue.calculus.region import ANY_FUNCTION, Region, Undetermined, real_symbols
from symqueue.calculus.whole_inequalities import contradict
from symqueue.errors import DomainError, OutOfTime, UndecidedError, UnsupportedError

_RANGED = (sp.Sum, sp.Product, sp.Integral)
_SPECIAL = (sp.uppergamma, sp.lowergamma, sp.erfc, sp.harmonic, sp.catalan, Average, TransformMoment)
_MAX_CASES, _LONGEST_TAIL = 40, 30


def applies(expr: sp.Basic) -> bool:
    """Whether `expr` holds something that the normal form alone treats as an unknown."""
    return expr.has(*OPERATORS, *_SPECIAL) or any(tail.law.discrete for tail in expr.atoms(Tail))


def shown(lhs: sp.Expr, relation: str, rhs: sp.Expr, assume: Sequence[Boolean]) -> tuple[Boolean, ...] | None:
    """The side conditions of a proof of `lhs relation rhs`, or None if no proof is found."""
    gap = _with_own_variables(lhs) - _with_own_variables(rhs)
    for relaxed in _relaxations(gap) if relation == "==" else [{}]:
        statement, facts = gap.xreplace(relaxed), tuple(fact.xreplace(relaxed) for fact in assume)
        generic = _generic_symbols(statement, facts) if relation == "==" else frozenset()
        needed: list[Boolean] = []
        if _Proof(relation).holds(Region(facts, generic, needed=needed), statement):
            if contradict((*facts, *needed)):
                return None
            back = {real: whole for whole, real in relaxed.items()}
            return tuple(condition.xreplace(back) for condition in dict.fromkeys(needed))
    return None


def _with_own_variables(expr: sp.Expr) -> sp.Expr:
    """`expr` with no bound variable that is also a free symbol."""
    clashes = {x for part in expr.atoms(*_RANGED) for x in part.variables} & expr.free_symbols

    def renamed(part: sp.Expr) -> sp.Expr:
        *inner, (x, *ends) = part.limits
        y = sp.Dummy(x.name, **x.assumptions0)
        return part.func((part.func(part.function, *inner) if inner else part.function).subs(x, y), (y, *ends))

    return expr.replace(lambda part: isinstance(part, _RANGED), renamed) if clashes else expr


def _in_steps(expr: sp.Expr) -> set[sp.Basic]:
    """The symbols in which `expr` may fail to be continuous."""
    parts = list(expr.atoms(*STEPWISE, sp.floor, sp.ceiling, AppliedUndef, Tail, sp.Derivative, sp.Limit))
    parts += [sp.Tuple(*total.limits) for total in expr.atoms(sp.Sum, sp.Product)]
    parts += [power.exp for power in expr.atoms(sp.Pow) if not power.base.is_positive]
    return {x for part in parts for x in part.free_symbols}


def _generic_symbols(gap: sp.Expr, facts: Sequence[Boolean]) -> frozenset[sp.Symbol]:
    """An identity that holds for almost all values of these symbols holds for all, by continuity."""
    tied = {x for fact in facts if fact.has(sp.Eq) for x in fact.free_symbols}
    return (real_symbols([gap]) - _in_steps(gap) - tied) | {ANY_FUNCTION}


def _relaxations(gap: sp.Expr) -> Iterator[dict[sp.Symbol, sp.Symbol]]:
    """A finite identity in binomial(m, k) is easier to show for real m, where its certificate meets no poles."""
    binomials = gap.atoms(sp.binomial)
    tops, bottoms = ({x for part in binomials for x in part.args[side].free_symbols} for side in (0, 1))
    whole = {x for x in (tops - bottoms - _in_steps(gap)) & gap.free_symbols if x.is_integer}
    if whole and not gap.has(sp.oo):
        yield {x: sp.Dummy(x.name, **{"positive" if x.is_positive else "real": True}) for x in whole}
    yield {}


@dataclass
class _Proof:
    """Tries the methods in turn, and splits the cases that they ask about."""

    relation: str
    cases: int = 0

    def holds(self, region: Region, gap: sp.Expr) -> bool:
        self.cases += 1
        if self.cases > _MAX_CASES:
            return False
        try:
            return self._directly(region, gap)
        except Undetermined as question:
            if not question.test.free_symbols <= gap.free_symbols or region.decide(question.test) is not None:
                return False
            cases = sorted(cases_of(region, question.test), key=lambda case: not case.values)  # the quick ones first
            return all(self._in_case(case, gap) for case in cases)
        except OutOfTime:
            raise
        except (UnsupportedError, UndecidedError, DomainError):
            return False

    def _in_case(self, case: Case, gap: sp.Expr) -> bool:
        """A single value at which the statement is undefined becomes a side condition."""
        if contradict(case.region.facts):
            return True
        special = gap.xreplace(case.values)
        if case.values and _is_undefined(case.region, special) and case.region.needed is not None:
            case.region.needed.append(case.condition.negated)
            return True
        return self.holds(case.region, special)

    def _directly(self, region: Region, gap: sp.Expr) -> bool:
        gap = _in_one_piece(region, _rewritten(Operators("ask")(region, _in_one_piece(region, gap))))
        region = region.converging()
        if gap.has(sp.nan, sp.zoo) or gap.is_infinite:
            return False
        if self.relation != "==":
            signs = (region.field.signs(region.field(form)) for form in _for_signs(region, gap))
            return any(found is not None and found <= ALLOWED_SIGNS[self.relation] for found in signs)
        for form in _orders(region, gap):
            with suppress(UnsupportedError):
                (value,) = normal_forms(region, [form])
                if region.converging().is_zero(_in_one_piece(region, _rewritten(value))):
                    return True
        if gap.has(TransformMoment):
            return by_moment_recurrence(region, gap)
        if any(power.exp.is_negative and power.base.has(sp.Sum) for power in gap.atoms(sp.Pow)):
            gap = sp.numer(sp.together(gap))
        if gap.has(sp.Integral):
            steps = (*by_differences(region, gap), *by_derivative(region, gap))
            if any(all(self.holds(known, part) for known, part in parts) for parts in steps):
                return True
        return by_induction(region, gap, lambda case: self.holds(case.region, gap.xreplace(case.values)))


def _is_undefined(region: Region, expr: sp.Expr) -> bool:
    """Whether a denominator outside all pieces and operators vanishes."""
    if expr is sp.nan or expr is sp.zoo:
        return True
    if expr.is_Pow and expr.exp.is_negative and not _is_undefined(region, expr.base):
        with suppress(DomainError, UnsupportedError):
            return region.is_zero(expr.base)
    return (expr.is_Add or expr.is_Mul or expr.is_Pow) and any(_is_undefined(region, part) for part in expr.args)


def _in_one_piece(region: Region, gap: sp.Expr) -> sp.Expr:
    """`gap` with the piece chosen wherever the choice does not depend on a bound variable."""
    free = gap.free_symbols
    gap = gap.xreplace({part: as_piecewise(part) for part in gap.atoms(*STEPWISE[1:], sp.Pow) if _is_step(part, free)})
    while tests := [test for test in gap.atoms(Relational) if test.free_symbols <= free]:
        test = min(tests, key=lambda test: (sp.count_ops(test), sp.default_sort_key(test)))
        gap = gap.xreplace({test: sp.S(region.choose(test))})
    return gap


def _is_step(part: sp.Expr, free: set[sp.Basic]) -> bool:
    return part.free_symbols <= free and (not part.is_Pow or part.base == 0)


def _rewritten(gap: sp.Expr) -> sp.Expr:
    """`gap` with special functions in terms of sums, or of one function of their family."""

    def rewrite(call: sp.Expr) -> sp.Expr:
        k = sp.Dummy("k", integer=True)
        if isinstance(call, sp.lowergamma):
            return sp.gamma(call.args[0]) - _upper_gamma(*call.args)
        if isinstance(call, sp.uppergamma):
            return _upper_gamma(*call.args)
        if isinstance(call, sp.harmonic) and call.args[0].is_integer and call.args[0].is_nonnegative:
            return sp.Sum(k ** -(*call.args, 1)[1], (k, 1, call.args[0]))
        if isinstance(call, Tail) and call.law.discrete and call.point.is_Rational and call.point < _LONGEST_TAIL:
            masses = [PGF(call.law, j, 0) / sp.factorial(j) for j in range(sp.floor(call.point) + 1)]
            return 1 - sp.Add(*masses) if not call.order else call
        if isinstance(call, sp.catalan):
            return call.rewrite(sp.binomial)
        return 1 - sp.erf(*call.args) if isinstance(call, sp.erfc) else call

    for part, moment in product(gap.atoms(sp.Subs), gap.atoms(TransformMoment)):
        name, transform, _ = moment.args
        if isinstance(part.expr, sp.Derivative) and part.point == (0,) and len(part.expr.variable_count) == 1:
            x, n = part.expr.variable_count[0]
            if part.variables == (x,) and Region().is_zero(part.expr.expr - transform(x)):
                gap = gap.xreplace({part: (-1) ** n * TransformMoment(name, transform, n)})
    return gap.replace(lambda part: isinstance(part, (*_SPECIAL, LawFunction)), rewrite)


def _upper_gamma(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """A finite sum for a whole a >= 1, and otherwise reduced by Gamma(a + 1, x) = a Gamma(a, x) + x^a exp(-x)."""
    a = sp.expand(a)
    k, step = sp.Dummy("k", integer=True), a.as_coeff_Add()[0]
    if a.is_integer and a.is_positive:
        return sp.gamma(a) * sp.exp(-x) * sp.Sum(x**k / sp.factorial(k), (k, 0, a - 1))
    if 1 <= step <= _LONGEST_TAIL and x.is_positive:
        return (a - 1) * _upper_gamma(a - 1, x) + x ** (a - 1) * sp.exp(-x)
    if -_LONGEST_TAIL <= step < 0 and x.is_positive and a.is_nonzero:
        return (_upper_gamma(a + 1, x) - x**a * sp.exp(-x)) / a
    return sp.uppergamma(a, x)


def _orders(region: Region, gap: sp.Expr) -> Iterator[sp.Expr]:
    """`gap`, and then `gap` with one double sum or integral in the other order."""
    yield gap
    for part in sorted(gap.atoms(sp.Sum, sp.Integral), key=sp.default_sort_key):
        if part.free_symbols <= gap.free_symbols and (other := swapped(region, part)) is not None:
            yield gap.xreplace({part: other})


def _for_signs(region: Region, gap: sp.Expr) -> Iterator[sp.Expr]:
    """Forms in which signs may decide: one sum, a double sum's term, an end term apart, a series less its tail."""
    yield gap
    totals = [part for part in gap.atoms(sp.Sum, sp.Integral) if part.free_symbols <= gap.free_symbols]
    totals = sorted((part for part in totals if len(part.limits) == 1), key=sp.default_sort_key)
    if len(totals) > 1 and (single := merged(gap, totals)) is not None:
        yield single
    if (term := paired(region, gap, totals)) is not None:
        yield term
    for from_top in (True, False):
        changes = {}
        for total in (total for total in totals if isinstance(total, sp.Sum)):
            k, (low, high) = total.variables[0], whole_ends(*total.limits[0][1:])
            end, rest = (high, (k, low, high - 1)) if from_top else (low, (k, low + 1, high))
            if not end.is_infinite and region.choose(sp.Le(low, high, evaluate=False)):
                changes[total] = total.function.subs(k, end) + sp.Sum(total.function, rest)
        yield gap.xreplace(changes)
    for total in (total for total in totals if isinstance(total, sp.Sum) and not total.has(sp.oo)):
        k, low, high = total.limits[0]
        series = Region(region.facts, real_symbols([total]), needed=[])
        with suppress(DomainError, Undetermined):
            whole = Operators("keep")(series, sp.Sum(total.function, (k, low, sp.oo)))
            if not series.needed and not whole.has(sp.oo) and high.is_integer and region.is_nonnegative(high + 1 - low):
                yield gap.xreplace({total: whole - sp.Sum(total.function, (k, high + 1, sp.oo))})
