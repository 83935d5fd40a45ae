"""Sums and series in closed form."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_conditions
from symqueue.calculus.case_splits import by_cases
from symqueue.calculus.exponential_terms import sum_of, terms_of
from symqueue.calculus.gosper import RationalFunctions
from symqueue.calculus.hypergeometric import products_in, support, with_gammas
from symqueue.calculus.index_ranges import pieces, whole_ends, whole_parameters, without_end_terms, written_out
from symqueue.calculus.region import Divergent, Limits, Region, Undetermined, exact_limits, real_symbols
from symqueue.calculus.series import standard_series
from symqueue.errors import UnsupportedError
from symqueue.notation import text

Rule = Callable[[Region, sp.Expr, sp.Symbol, sp.Expr, sp.Expr], sp.Expr]


def summation(expr: Any, *limits: Limits, assume: Any = ()) -> sp.Expr:
    """The sum over (index, low, high), innermost first. Convergence of a series must follow from `assume`.

    As in SymPy, one formula serves ends in either order: the sum from a to b is minus that from b + 1 to a - 1. A
    symbol that an end counts with is taken to be whole. Where the ratio of a geometric sum is 1, the result has a
    removable singularity.

    >>> k, n = sp.symbols("k n", integer=True, nonnegative=True)
    >>> summation(k * sp.binomial(n, k), (k, 0, n))
    2**n*n/2
    """
    bounds = [sp.Tuple(*bounds) for bounds in exact_limits(limits)]
    given = sp.Tuple(exact(expr), sp.Tuple(*bounds), sp.Tuple(*exact_conditions(assume)))
    whole = whole_parameters([end for _, *ends in bounds for end in ends], given.free_symbols)
    body, ranges, facts = given.xreplace(whole)
    total = _nested(Region(tuple(facts), real_symbols([body])), sp.Tuple(body, *ranges))
    return total.xreplace({stand_in: x for x, stand_in in whole.items()})


def _nested(region: Region, parts: sp.Tuple) -> sp.Expr:
    """The sum of the first part over the ranges that follow it."""

    def compute(known: Region, parts: sp.Tuple) -> sp.Expr:
        *inner, (index, low, high) = parts
        k, (low, high) = sp.Dummy(index.name, integer=True), whole_ends(low, high)
        sign = 1
        if low.is_finite is not False and high.is_finite is not False:
            if known.decide(sp.Le(low, high + 1, evaluate=False)) is False:
                sign, low, high = -1, high + 1, low - 1
            known = known.given(sp.Le(low, high + 1, evaluate=False))
        body = _nested(known.over(k, low, high), sp.Tuple(*inner).xreplace({index: k}))
        return sign * known.converging().tidied(closed_sum(known, body, k, low, high))

    return by_cases(region, parts, compute) if len(parts) > 1 else parts[0]


def closed_sum(
    region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, otherwise: Rule | None = None
) -> sp.Expr:
    """The sum between whole ends. A piece of the range that has no closed form goes to `otherwise`."""
    if low is -sp.oo:
        mirrored = body.xreplace({k: -k})
        start, rest = (
            (sp.S.One, closed_sum(region, body, k, sp.S.Zero, high, otherwise)) if high is sp.oo else (-high, 0)
        )
        return closed_sum(region, mirrored, k, start, sp.oo, otherwise) + rest
    total = sp.S.Zero
    for term, first, last in pieces(region, body, k, low, high):
        try:
            total += _one_piece(region, term, k, first, last)
        except UnsupportedError:
            if otherwise is None:
                raise
            total += otherwise(region, term, k, first, last)
    return total


def _one_piece(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if (terms := written_out(body, k, low, high)) is not None:
        return sp.Add(*terms)
    if any(part.has(k) for part in body.atoms(sp.Sum, sp.Product, sp.Integral, sp.Derivative, sp.Limit)):
        raise UnsupportedError(f"no closed form is known for the sum of {text(body)}")
    try:
        exponentials = terms_of(region.field, body, k)
    except UnsupportedError:
        pass
    else:
        return region.field.express(sum_of(region, exponentials, low, high))
    try:
        return _hypergeometric(region, body, k, low, high)
    except UnsupportedError:
        if len(parts := products_in(body, k)) == 1:
            raise
    try:
        return sp.Add(*[_one_piece(region, part, k, low, high) for part in parts])
    except Divergent:
        raise UnsupportedError(f"the series of {text(body)} cannot be split into parts that converge") from None


def _hypergeometric(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    term = with_gammas(body)
    firsts, lasts = support(term, k)
    for last in lasts:
        if high is sp.oo or (high - last).is_Integer or region.is_nonnegative(high - last):
            try:
                return _terminating(region, body, k, low, high, last)
            except UnsupportedError:
                if high is sp.oo:
                    raise
    if high is sp.oo:
        return standard_series(region, body, k, low)
    try:
        return _telescoped(region, body, k, low, high)
    except UnsupportedError:
        for first in (first for first in firsts if first != low and region.is_nonnegative(first - low)):
            _require_regular(region.over(k, low, high), term, k)
            return closed_sum(region, body, k, first, high)
        raise


def _require_regular(region: Region, term: sp.Expr, k: sp.Symbol) -> None:
    try:
        region.regular(term)
    except Undetermined as question:
        if question.test.has(k):
            raise UnsupportedError(f"{text(term)} may have a pole in the range of the sum") from None
        raise


def _terminating(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr, last: sp.Expr) -> sp.Expr:
    """A sum such as the binomial theorem's, as the series that its terms continue with zeros."""
    _require_regular(region.over(k, low, sp.oo), with_gammas(body), k)
    missing = written_out(body, k, high + 1, last) if (last - high).is_Integer else []
    if missing is None:
        raise UnsupportedError("too many terms are missing from the series")
    return standard_series(region, body, k, low, last) - sp.Add(*missing)


def _telescoped(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    field, term = region.field, with_gammas(body)
    functions = RationalFunctions(field, k)
    if (ratio := functions.ratio(term)) is None or (found := functions.telescoped(ratio, field.one)) is None:
        raise UnsupportedError(f"no closed form is known for the sum of {text(body)}")
    antidifference = field.express(found[1]) * term

    def attempt(first: sp.Expr, last: sp.Expr) -> sp.Expr:
        region.over(k, first, last).regular(term)
        region.over(k, first, last + 1).regular(antidifference)
        return antidifference.xreplace({k: last + 1}) - antidifference.xreplace({k: first})

    return without_end_terms(region, k, low, high, attempt, lambda i: body.xreplace({k: i}))


def unevaluated_sum(_: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    return sp.Sum(body, (k, low, high))
