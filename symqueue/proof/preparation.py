"""From a statement as written to one with its derivatives, limits, sums and integrals carried out."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment
from symqueue.algebra.conditions import IsFinite, is_infinite
from symqueue.algebra.substitution import put, solved
from symqueue.algebra.unknown_functions import unknowns_in
from symqueue.calculus.operators import OPERATORS, carry_out
from symqueue.proof.statement import Statement, require_defined


def readings(statement: Statement) -> list[Statement]:
    """The statement with its operators done, after the assumed equations are put in.

    With rho = lambda/mu assumed, rho moves with lambda in d/d lambda. But lambda = 2 mu may either tie mu to lambda
    or name the point at which the derivative is taken, and then there are two readings.
    """
    if not any(part.has(*OPERATORS) for part in statement.parts):
        return [statement]
    sides = sp.Tuple(statement.lhs, statement.rhs)
    varied = {x for derivative in sides.atoms(sp.Derivative) for x in derivative._wrt_variables}
    moving = varied | {limit.args[1] for limit in sides.atoms(sp.Limit)}
    points = [c for c in statement.assumptions if isinstance(c, sp.Eq) and _names_a_point(c, varied)]
    first = _carried_out(statement, moving, [])
    second = _carried_out(statement, moving, points) if points else first
    return [first] if second == first else [first, second]


def _names_a_point(equation: sp.Eq, varied: set[sp.Symbol]) -> bool:
    return equation.lhs in varied or (equation.rhs in varied and not equation.lhs.is_Symbol)


def _carried_out(statement: Statement, moving: set[sp.Symbol], later: list[Boolean]) -> Statement:
    plain = [c for c in statement.assumptions if not unknowns_in(c) and not c.has(*OPERATORS) and c not in later]
    values, known = solved(plain, keep=moving)
    known += tuple(sp.Eq(x, value, evaluate=False) for x, value in values.items() if isinstance(x, Moment))
    require_defined(replace(statement, lhs=put(statement.lhs, values), rhs=put(statement.rhs, values)), statement)
    parts, needed = [], []
    for position, part in enumerate(statement.parts):
        if position < 2 or (part.has(*OPERATORS) and not unknowns_in(part)):
            part, conditions = carry_out(put(part, values), known, generic=False)
            needed += [c for c in conditions if not _goes_without_saying(c, statement)]
        if position < 2 or not _is_plainly_finite(part):
            parts.append(part)
    lhs, rhs, *assumptions = parts
    return replace(statement, lhs=lhs, rhs=rhs, assumptions=tuple(assumptions)).assuming(*needed)


def _is_plainly_finite(condition: Boolean) -> bool:
    """What is left of an assumption that a series converges, once its conditions of convergence are assumed."""
    if not isinstance(condition, sp.Lt | sp.Gt) or condition.has(*OPERATORS):
        return False
    low, high = condition.lts, condition.gts
    return (high is sp.oo and not is_infinite(low)) or (low is -sp.oo and not is_infinite(high))


def _goes_without_saying(condition: Boolean, statement: Statement) -> bool:
    """The moments that a statement mentions are finite, and so are lower ones."""
    if not isinstance(condition, IsFinite) or not isinstance(needed := condition.args[0], Moment):
        return False
    return any(m.law == needed.law and m.order >= needed.order for part in statement.parts for m in part.atoms(Moment))
