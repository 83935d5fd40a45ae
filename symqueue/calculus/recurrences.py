"""Showing that a difference is zero by a recurrence: in a bound, an exponent, an end or the order of a moment."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.tidy import factored
from symqueue.calculus.averages import TRANSFORM_VARIABLE, TransformMoment
from symqueue.calculus.case_splits import Case, by_cases, fixed
from symqueue.calculus.derivatives import nth_derivative
from symqueue.calculus.gosper import combination
from symqueue.calculus.interchange import merged
from symqueue.calculus.operators import Operators
from symqueue.calculus.partial_sums import Formal, NormalForm, PartialProduct, settled
from symqueue.calculus.piecewise import STEPWISE
from symqueue.calculus.region import Region, Undetermined, linear
from symqueue.errors import UnsupportedError

Obligations = list[tuple[Region, sp.Expr]]
"""Expressions that must each be shown to vanish in a region."""

_HIGHEST_ORDER = 3


def normal_forms(region: Region, expressions: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The expressions, carried out and then written with one set of formal antidifferences."""
    done = [Operators("ask")(region, expr) for expr in expressions]
    region = region.converging()
    series = [total for expr in done for total in expr.atoms(sp.Sum) if total.limits[0][2:] == (sp.oo,)]
    form = NormalForm(sorted((total for total in series if len(total.limits) == 1), key=sp.default_sort_key))
    return list(settled(region, sp.Tuple(*[form(region, expr) for expr in done])))


def _is_combination(region: Region, target: sp.Expr, others: Sequence[sp.Expr]) -> bool:
    """Whether `target` is a combination of the others, with weights that have no poles and no sums in them."""
    field = region.field
    values = [field(expr) for expr in (target, *others)]
    unknown = {i for i, atom in enumerate(field.atoms) if isinstance(atom.expr, Formal | TransformMoment)}
    unknown -= {i for i in unknown if isinstance(field.atoms[i].expr, PartialProduct)}
    tables: list[dict[tuple[int, ...], Fraction]] = []
    for value in values:
        tables.append(defaultdict(lambda: field.zero))
        for exponents, coefficient in value.top.terms():
            rest = field.ring.context.term(coefficient, [n * (i not in unknown) for i, n in enumerate(exponents)])
            tables[-1][tuple(exponents[i] for i in sorted(unknown))] += field.ring.ratio(rest, value.bottom)
    keys = sorted({key for table in tables for key in table})
    wanted, *columns = ([table[key] for key in keys] for table in tables)
    if (weights := combination(field, columns, wanted)) is None:
        return False
    written = [field.express(weight) for weight in weights]
    if any(weight.has(Formal, TransformMoment) for weight in written):
        return False
    for weight in written:
        region.regular(weight)
    return True


def by_induction(region: Region, gap: sp.Expr, in_case: Callable[[Case], bool]) -> bool:
    """Whether `gap` obeys a linear recurrence in a bound of its sums (Zeilberger), and `in_case` shows its start."""
    ends = {x for total in gap.atoms(sp.Sum) for bounds in total.limits for x in bounds[2].free_symbols}
    for n in sorted(ends & gap.free_symbols, key=sp.default_sort_key):
        for start, later, m in _starts(region, n) if n.is_integer else ():
            firsts = (
                Case(sp.Eq(n, start + i, evaluate=False), fixed(later, m, sp.Integer(i)), {n: start + i})
                for i in range(_HIGHEST_ORDER)
            )
            for order, first in enumerate(firsts, 1):
                if not in_case(first):
                    break
                try:
                    if _obeys(later, m, [gap.xreplace({n: start + m + i}) for i in range(order + 1)]):
                        return True
                except Undetermined as question:
                    sides = [side.xreplace({m: n - start}) for side in question.test.args]
                    raise Undetermined(question.test.func(*sides, evaluate=False)) from None
    return False


def _starts(region: Region, n: sp.Symbol) -> Iterator[tuple[sp.Expr, Region, sp.Symbol]]:
    """The greatest lower bound of n, and the region for n = that bound + m, in which only upper bounds remain."""
    lows, kept = [sp.S.One] if n.is_positive else [sp.S.Zero] if n.is_nonnegative else [], []
    for fact in region.facts:
        ordering = isinstance(fact, sp.Lt | sp.Le | sp.Gt | sp.Ge)
        slope, offset = (ordering and linear(fact.gts - fact.lts, n)) or (sp.S.Zero, sp.S.Zero)
        if slope == 1 and offset.is_integer:
            lows.append(-offset + int(isinstance(fact, sp.Lt | sp.Gt)))
        elif _is_upper_bound(fact, n) or not fact.has(n):
            kept.append(fact)
    lows += [low + 1 for low in lows if region.is_positive(n - low)]
    greatest = [low for low in lows if not any(region.is_positive(other - low) for other in lows)]
    for start in dict.fromkeys(reversed(greatest)):
        m = sp.Dummy("m", integer=True, nonnegative=True)
        yield start, replace(region, facts=()).given(*[fact.xreplace({n: start + m}) for fact in kept]), m


def _obeys(region: Region, m: sp.Symbol, terms: list[sp.Expr]) -> bool:
    region = region.given(*[fact.xreplace({m: m + len(terms) - 1}) for fact in region.facts])
    *earlier, last = normal_forms(region, terms)
    if not _is_combination(region.converging(), last, earlier):
        return False
    for term in earlier:  # the statement must be defined on the way
        region.converging().regular(term)
    return True


def by_differences(region: Region, gap: sp.Expr) -> Iterator[Obligations]:
    """Induction on an exponent in an integral: `gap` is 0 at its first value, and so is gap(n + 1) - gap(n)."""
    exponents = [power.exp for part in gap.atoms(sp.Integral) for power in part.function.atoms(sp.Pow)]
    for n in sorted({x for e in exponents for x in e.free_symbols & gap.free_symbols if x.is_integer}, key=str):
        for start, later, m in _starts(region, n):
            step = gap.xreplace({n: start + m + 1}) - gap.xreplace({n: start + m})
            single = merged(step, sorted(step.atoms(sp.Integral), key=sp.default_sort_key))
            if single is None:
                continue
            single = single.xreplace(
                {part.function: factored(part.function, later.facts) for part in single.atoms(sp.Integral)}
            )
            if not (done := Operators("keep")(later, single)).has(sp.Integral):
                yield [(fixed(later, m, sp.S.Zero), gap.xreplace({n: start})), (later, done)]


def by_derivative(region: Region, gap: sp.Expr) -> Iterator[Obligations]:
    """`gap` is 0 where the upper end t of its integral is 0, has no pole from there on, and has the derivative 0."""
    (first, *others), t = sorted(gap.atoms(sp.Integral), key=sp.default_sort_key), sp.Dummy("t", nonnegative=True)
    _, *ends = first.limits[-1]
    if others or len(first.limits) > 1 or len(ends) != 2 or ends[0] != 0 or not ends[1].is_Symbol:
        return
    end = ends[1]
    if first.function.has(end) or not end.is_nonnegative or gap.has(*STEPWISE, AppliedUndef, LawFunction, sp.floor):
        return
    upper = [fact for fact in region.facts if not fact.has(end) or _is_upper_bound(fact, end)]
    along = replace(region, facts=tuple(fact.xreplace({end: t}) for fact in upper), generic=region.generic - {end})
    gap = gap.xreplace({end: t})
    try:
        along.regular(gap)
        for total in gap.atoms(sp.Sum):
            if len(total.limits) > 1 or total.has(sp.oo):
                return
            along.over(*total.limits[0]).regular(total.function)
    except (Undetermined, UnsupportedError):
        return
    start = gap.xreplace({first.xreplace({end: t}): sp.S.Zero}).xreplace({t: sp.S.Zero})
    yield [(fixed(along, t, sp.S.Zero), start), (replace(along, generic=along.generic | {t}), gap.diff(t))]


def _is_upper_bound(fact: Boolean, x: sp.Symbol) -> bool:
    line = linear(fact.gts - fact.lts, x) if isinstance(fact, sp.Lt | sp.Le | sp.Gt | sp.Ge) else None
    return line is not None and bool(line[0].is_negative)


def by_moment_recurrence(region: Region, gap: sp.Expr) -> bool:
    """Whether `gap` is what Leibniz's rule makes of D T = N, where T = N/D is the transform behind its moments."""
    moments = gap.atoms(TransformMoment)
    if len({moment.args[:2] for moment in moments}) != 1:
        return False
    name, transform, _ = next(iter(moments)).args
    x, field = TRANSFORM_VARIABLE, region.field
    value = field(transform(x))
    top, bottom = field.polynomial(value.top), sp.Mul(*[field.polynomial(f.poly) ** n for f, n in value.bottom.items()])

    def at_zero(known: Region, parts: sp.Tuple) -> sp.Expr:
        return nth_derivative(known, sp.expand_mul(parts[0]), x, parts[1]).xreplace({x: sp.S.Zero})

    orders = {moment.args[2] for moment in moments if moment.args[2].free_symbols <= gap.free_symbols}
    for order in sorted({n + step for n in orders if n.is_integer for step in (1, 0)}, key=sp.default_sort_key):
        if not region.choose(sp.Ge(order, 0, evaluate=False)):
            continue
        j = sp.Dummy("j", integer=True)
        weight = by_cases(region.over(j, sp.S.Zero, order), sp.Tuple(bottom, j), at_zero)
        term = sp.binomial(order, j) * weight * (-1) ** (order - j) * TransformMoment(name, transform, order - j)
        relation = sp.Sum(term, (j, 0, order)) - at_zero(region, sp.Tuple(top, order))
        wanted, known = normal_forms(region, [gap, relation])
        if _is_combination(region, wanted, [known]):
            return True
    return False
