"""Averaging a rule that has two cases, such as a recursion or a rule of admission, over one of its variables."""

from collections.abc import Callable
from typing import Any, NamedTuple

import sympy as sp

from symqueue.errors import UnsupportedError
from symqueue.methods.unknowns import solve_linear
from symqueue.notation import text


class Cases(NamedTuple):
    """A rule's value while a variable is at most `bound`, and its value when the variable is above that."""

    within: sp.Expr
    bound: sp.Expr
    beyond: sp.Expr


def cases(rule: sp.Expr, variable: sp.Symbol) -> Cases:
    """The parts of Piecewise((within, variable <= bound), (beyond, True)), however its condition is arranged.

    >>> d, x = sp.symbols("d x", nonnegative=True)
    >>> cases(sp.Piecewise((d - x, d >= x), (1, True)), x)
    Cases(within=d - x, bound=d, beyond=1)
    """
    if isinstance(rule, sp.Piecewise) and len(rule.args) == 2 and rule.args[1].cond is sp.true:
        (within, test), (beyond, _) = rule.args
        if isinstance(test, sp.GreaterThan | sp.LessThan):
            gap = test.gts - test.lts
            if gap.diff(variable).is_negative:
                return Cases(within, solve_linear([gap], [variable])[0], beyond)
    raise UnsupportedError(f"{text(rule)} is not one value for {variable} <= a bound and another beyond it")


def over_cases(rule: sp.Expr, variable: sp.Symbol, weight: sp.Expr, of: Callable[[sp.Expr], Any], low: int) -> sp.Expr:
    """The mean of `of(rule)` as two sums, or as two integrals if `variable` is not whole, not yet carried out.

    `weight` is the mass or density of `variable`, from `low` on.
    """
    within, bound, beyond = cases(rule, variable)
    total, after = (sp.Sum, bound + 1) if variable.is_integer else (sp.Integral, bound)
    return total(weight * of(within), (variable, low, bound)) + total(weight * of(beyond), (variable, after, sp.oo))
