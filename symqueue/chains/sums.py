"""Sums over the levels of a chain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.algebra.limits import limit
from symqueue.calculus.region import Divergent
from symqueue.chains.ranges import by_case, ranges
from symqueue.errors import OutOfTime, UndecidedError, UnsupportedError
from symqueue.methods import summation
from symqueue.notation import text

WRITTEN_OUT, WRITTEN_OUT_IN_NUMBERS = 40, 5000


def free_index(*parts: sp.Basic) -> sp.Symbol:
    """A whole number whose name none of the parts uses."""
    taken = {symbol.name for part in parts for symbol in part.atoms(sp.Symbol)}
    name = next(name for name in (*"kjiml", *(f"k_{i}" for i in range(len(taken) + 1))) if name not in taken)
    return sp.Symbol(name, integer=True, nonnegative=True)


def summed(term: sp.Expr, n: sp.Symbol, low: Any, assume: Sequence[Boolean]) -> sp.Expr:
    """The sum of `term` over n >= low. A finite sum with a symbolic end stays, as its closed form may be 0/0."""
    cases = []
    for case, cut in ranges([term], n, low, sp.oo, assume):
        total = sp.Add(*[_one_range(one.parts[0], n, one.low, one.high, (*assume, *case)) for one in cut])
        cases.append((case, total))
    return by_case(cases)


def _one_range(term: sp.Expr, n: sp.Symbol, low: sp.Expr, high: sp.Expr, assume: Sequence[Boolean]) -> sp.Expr:
    if term == 0:
        return term
    count = high - low + 1
    numbers = term.free_symbols <= {n} and low.is_number
    if count.is_Integer and count <= (WRITTEN_OUT_IN_NUMBERS if numbers else WRITTEN_OUT):
        values = [term.xreplace({n: low + k}) for k in range(count)]
        return sp.Add(*[value.doit() if low.is_number and value.has(sp.Product) else value for value in values])
    k = free_index(term, low, high)
    if high is sp.oo:
        j = sp.Dummy("j", integer=True, nonnegative=True)
        constant, varying = sp.expand_power_exp(term.xreplace({n: low + j})).as_independent(j, as_Add=False)
        try:
            if not (closed := summation(varying, (j, 0, high), assume=assume)).has(
                sp.lowergamma, sp.uppergamma, sp.hyper
            ):
                return constant * closed
        except Divergent:
            if not varying.is_nonnegative:
                raise
            return constant * sp.oo
        except (UnsupportedError, UndecidedError):
            pass
        _require_convergence(term.xreplace({n: k}), k, assume)
    constant, varying = term.xreplace({n: k}).as_independent(k, as_Add=False)
    return constant * sp.Sum(varying, (k, low, high))


def _require_convergence(term: sp.Expr, k: sp.Symbol, assume: Sequence[Boolean]) -> None:
    """By the ratio test, for each part of the term."""
    field, large = Field(assume), sp.Dummy("k", positive=True)
    ratio = term.xreplace({k: k + 1}) / term
    for product in term.atoms(sp.Product):
        (j, _, end), *_ = product.limits
        ratio = ratio.xreplace({product.xreplace({k: k + 1}): product * product.function.xreplace({j: end + 1})})
    ratio = ratio.replace(sp.RisingFactorial, lambda a, m: sp.gamma(a + m) / sp.gamma(a))
    try:
        final = limit(field.express(field(ratio)).xreplace({k: large}), large, sp.oo, assume=assume)
        if final.is_finite is not False and field.oracle.decide(sp.And(final > -1, final < 1)):
            return
    except OutOfTime:
        raise
    except (UnsupportedError, UndecidedError):
        pass
    raise UnsupportedError(f"the sum of {text(term)} over {k} is not shown to converge")
