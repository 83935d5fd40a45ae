"""Carrying out the derivatives, limits, integrals and sums that are written in an expression."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.limits import limit
from symqueue.calculus.exponential_polynomials import Calculus
from symqueue.calculus.integrals import integral, needs_pieces_or_laws
from symqueue.errors import OutOfTime, UndecidedError, UnsupportedError

OPERATORS = (sp.Derivative, sp.Subs, sp.Limit, sp.Integral, sp.Sum)


def carry_out(expr: sp.Basic, assume: Sequence[Boolean] = (), generic: bool = True) -> tuple[sp.Basic, list[Boolean]]:
    """`expr` with every operator done that can be done exactly, and the conditions of convergence that this used."""
    if not expr.has(*OPERATORS):
        return expr, []
    if needs_pieces_or_laws(expr):
        return integral(expr.function, *expr.limits, assume=assume), []
    if isinstance(expr, sp.Integral | sp.Sum) and all(len(bounds) == 3 for bounds in expr.limits):
        return _accumulated(expr, assume)
    done = [carry_out(arg, assume) for arg in expr.args]
    parts, needed = [part for part, _ in done], [condition for _, conditions in done for condition in conditions]
    if isinstance(expr, sp.Limit | sp.Subs) and any(c.free_symbols - expr.free_symbols for c in needed):
        return expr, []
    if isinstance(expr, sp.Derivative):
        return sp.diff(*parts) if all(count.is_Integer for _, count in expr.variable_count) else expr, needed
    if isinstance(expr, sp.Subs):
        return parts[0].subs(list(zip(*parts[1:], strict=True)), simultaneous=True), needed
    if isinstance(expr, sp.Limit):
        try:
            return limit(parts[0], parts[1], parts[2], str(parts[3]), assume=[*assume, *needed]), needed
        except OutOfTime:
            raise
        except (UnsupportedError, UndecidedError):
            return expr, []
    return expr.func(*parts, **({"evaluate": False} if expr.is_Relational else {})), needed


def _accumulated(expr: sp.Expr, assume: Sequence[Boolean]) -> tuple[sp.Basic, list[Boolean]]:
    *inner, (bound, low, high) = expr.limits
    # The variable gets a name of its own, so that no assumption about a symbol outside applies to it.
    variable = sp.Dummy(bound.name, **({"integer": True} if isinstance(expr, sp.Sum) else {"real": True}))
    body = (expr.func(expr.function, *inner) if inner else expr.function).xreplace({bound: variable})
    (low, at_low), (high, at_high) = carry_out(low, assume), carry_out(high, assume)
    ordered = isinstance(expr, sp.Sum) or (high - low).is_extended_nonnegative
    within = [variable >= low] if ordered and low.is_finite is not False and low.is_real else []
    body, needed = carry_out(body, [*assume, *within])
    if any(condition.has(variable) for condition in needed):
        return expr, []
    needed += at_low + at_high
    calculus = Calculus([*assume, *needed], lenient=True)
    try:
        operation = calculus.sum if isinstance(expr, sp.Sum) else calculus.integral
        return calculus.repeated(operation, body, [(variable, low, high)]), needed + calculus.needed
    except OutOfTime:
        raise
    except (UnsupportedError, UndecidedError):
        return expr.func(body, (variable, low, high)), needed
