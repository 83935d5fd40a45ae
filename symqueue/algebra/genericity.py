"""Showing that an expression is not identically zero, which a non-zero normal form alone does not."""

from collections.abc import Sequence
from random import Random

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawFunction, LawName
from symqueue.algebra.point import PRECISIONS
from symqueue.algebra.sampling import sample
from symqueue.errors import UndecidedError

_POINTS, _ATTEMPTS = 6, 60
_ARBITRARY = (LawFunction, AppliedUndef, sp.Subs, sp.Derivative)


def require_nonzero(expr: sp.Expr, assumptions: Sequence[Boolean]) -> None:
    """Raise unless balls separate `expr` from zero at seeded points.

    Several points are needed, since |a - b| + a - b vanishes on half of the plane. Values of arbitrary functions
    are taken as independent.
    """
    parts = {part for whole in (expr, *assumptions) for part in sp.preorder_traversal(whole)}
    arbitrary = sorted(
        (
            p
            for p in parts
            if isinstance(p, _ARBITRARY)
            or (p.has(LawName) and isinstance(p, sp.Expr) and any(isinstance(a, sp.Lambda) for a in p.args))
        ),
        key=str,
    )
    assumptions = [condition for condition in assumptions if not isinstance(condition, sp.Eq)]
    stand_ins = {part: sp.Symbol(f"#{i}", positive=True) for i, part in enumerate(arbitrary)}
    value, conditions = expr.xreplace(stand_ins), [condition.xreplace(stand_ins) for condition in assumptions]
    symbols = sorted(set().union(*(part.free_symbols for part in (value, *conditions))), key=sp.default_sort_key)
    random, passed, failed = Random(0), 0, 0
    for _ in range(_ATTEMPTS):
        point = sample(symbols, conditions, random, spread=1)
        # Points with a zero or two equal values are special, not generic.
        reals = [abs(v) for symbol, v in point.values.items() if not symbol.is_integer] if point else [0]
        if point is None or 0 in reals or 1 in reals or len(set(reals)) < len(reals):
            continue
        if any(not point.ball(value, precision).contains(0) for precision in PRECISIONS):
            passed += 1
        elif point.ball(value, PRECISIONS[-1]).is_finite():
            failed += 1
            break
        if passed == (_POINTS if value.free_symbols else 1):
            break
    if failed or not passed:
        raise UndecidedError(f"cannot tell whether {expr} is zero; an assumption that fixes its signs may settle it")
