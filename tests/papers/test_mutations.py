"""The checks can fail: every formula that holds is refuted once a sign, a factor or an exponent is changed."""

import pytest
import shipped
import sympy as sp
from sympy.core.relational import Relational

from symqueue.algebra.atoms import LawFunction


def _first(expr, wanted, change):
    """`expr` with its outermost part that is `wanted` changed, looking through sums, products and integrands."""
    if wanted(expr):
        return change(expr)
    if expr.is_Add or expr.is_Mul or isinstance(expr, sp.Integral | sp.Sum):
        for k, part in enumerate(expr.args if expr.is_Add or expr.is_Mul else expr.args[:1]):
            if (changed := _first(part, wanted, change)) is not None:
                return expr.func(*expr.args[:k], changed, *expr.args[k + 1 :])
    return None


def sign(expr):
    changed = _first(expr, lambda part: part.is_Add, lambda total: total - 2 * total.args[-1])
    return -expr - int(expr == 0) if changed is None else changed


def factor(expr):
    return expr * sp.Rational(1001, 1000) if expr != 0 else sp.Rational(1, 1000)


def exponent(expr):
    def is_power(part):
        return part.is_Pow or part.is_Symbol or isinstance(part, sp.exp | LawFunction)

    def raised(part):
        return part.base ** (part.exp - 1) if part.is_Pow else part**2

    changed = _first(expr, is_power, raised)
    return expr**2 + 1 if changed is None else changed


def mutants(side, change):
    """The changed formulas: one for each part of a tuple. A condition is turned round, or its left side changed."""
    if isinstance(side, sp.Tuple):
        return [
            sp.Tuple(*side[:k], new, *side[k + 1 :]) for k, part in enumerate(side) for new in mutants(part, change)
        ]
    if isinstance(side, sp.Expr):
        return [sp.S.One if side.is_infinite else change(side)]
    if isinstance(side, Relational) and change is factor and 0 not in side.args:
        return [side.func(2 * side.lhs, side.rhs)]
    return [sp.Not(side)] if change is sign else []


@pytest.mark.parametrize("change", [sign, factor, exponent])
@pytest.mark.parametrize("name", shipped.FAULTS)
def test_a_changed_formula_is_refuted(name, change):
    survivors, tried = [], 0
    for claim in shipped.paper(name):
        if claim.status == "premise":
            continue
        for mutant in mutants(claim.correction.formula if claim.status == "refuted" else claim.printed, change):
            tried += 1
            if (verdict := claim.with_printed(mutant).verdict).status != "refuted":
                survivors.append((claim.label, mutant, verdict.status, verdict.reason))
    assert tried >= 8
    assert not survivors
