"""Seeded rational points that meet a set of conditions."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

import sympy as sp
from flint import fmpq, fmpq_poly
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.balls import Resolver
from symqueue.algebra.point import Point
from symqueue.algebra.precision import working_precision

_ROUND = [sp.Rational(*pair) for pair in ((1, 1), (2, 1), (1, 2), (3, 1), (1, 3), (3, 2), (1, 4), (2, 3), (4, 1))]
_REPAIRS, _MAX_DEGREE = 12, 12


def draw(symbol: sp.Expr, random: Random, spread: int) -> sp.Rational:
    """A value that the symbol's own assumptions allow: round for spread 0, and over more decades as it grows."""
    if spread == 0:
        value = random.choice(_ROUND)
    else:
        value = sp.Rational(random.randint(1, 40), random.randint(7, 23))
        value *= sp.Integer(10) ** random.randint(1 - spread, spread - 1)
    if symbol.is_integer:
        value = sp.Integer(random.randint(1, 4 if spread == 0 else 12 * spread - 5))
        if symbol.is_even is not None and symbol.is_even != value.is_even:
            value += 1
    if spread and symbol.is_zero is not False and random.random() < 0.1:
        return sp.S.Zero
    negative = symbol.is_nonpositive or (not symbol.is_nonnegative and spread > 0 and random.random() < 0.4)
    return -value if negative else value


def allows(symbol: sp.Expr, value: sp.Expr) -> bool:
    """Whether a rational value meets the assumptions that the symbol was declared with."""
    declared = symbol.assumptions0.items() if symbol.is_Symbol else ()
    return bool(value.is_Rational) and all(getattr(value, f"is_{key}") == wanted for key, wanted in declared)


def sample(
    symbols: Sequence[sp.Expr],
    conditions: Sequence[Boolean],
    random: Random,
    spread: int,
    resolve: Resolver | None = None,
    fixed: dict[sp.Expr, sp.Expr] | None = None,
    start: dict[sp.Expr, sp.Expr] | None = None,
) -> Point | None:
    """A point at which every condition is shown to hold, or None if this attempt finds none.

    Values in `start` may be moved, and those in `fixed` may not.
    """
    fixed = fixed or {}
    point = Point({symbol: draw(symbol, random, spread) for symbol in symbols} | (start or {}) | fixed, resolve)
    for attempt in range(_REPAIRS):
        broken = next((condition for condition in conditions if not point.holds(condition)), None)
        if broken is None:
            return point if all(allows(symbol, value) for symbol, value in point.values.items()) else None
        movable = [symbol for symbol in symbols if broken.has(symbol) and symbol not in fixed]
        if not movable:
            return None
        kept = [c for c in conditions if point.holds(c)] if attempt >= _REPAIRS // 3 else []
        point = _repaired(point, broken, random.choice(movable), random, spread, kept)
    return None


def _boundary(point: Point, relation: Relational, symbol: sp.Expr, random: Random) -> sp.Expr | None:
    """A value of `symbol` at or very near which the relation's sides meet, if their gap is rational in it."""
    gap = relation.lhs - relation.rhs
    if any(call.has(symbol) for call in gap.atoms(sp.exp, sp.log, sp.gamma)) or not point.is_tame(gap):
        return None
    others = Point({key: value for key, value in point.values.items() if key != symbol}, point.resolve)
    poly = sp.numer(sp.together(others.substitute(gap))).as_poly(symbol)
    if poly is None or not 1 <= poly.degree() <= _MAX_DEGREE:
        return None
    exact = [c if c.is_Rational else c.evalf(40) for c in reversed(poly.all_coeffs())]
    if not all(c.is_Rational or (c.is_Float and 1e-300 < abs(c) < 1e300) for c in exact):
        return None
    dense = fmpq_poly([fmpq(c.p, c.q) for c in map(sp.Rational, exact)])
    roots = [sp.Rational(int(root.p), int(root.q)) for root, _ in dense.roots() if all(c.is_Rational for c in exact)]
    if not roots:
        with working_precision(128):
            real = [root.real for root, _ in dense.complex_roots() if root.imag.is_zero()]
            roots = [sp.Rational(root.str(random.choice([4, 4, 30]), radius=False)) for root in real]
    return random.choice(sorted(roots)) if roots else None


def _repaired(
    point: Point, broken: Boolean, symbol: sp.Expr, random: Random, spread: int, kept: Sequence[Boolean]
) -> Point:
    """The point with one symbol moved: to a new draw if that meets the condition, else just across its boundary.

    The conditions in `kept` are not broken by a fresh value, nor by a step that a shorter one can replace.
    """

    def moved(value: sp.Expr) -> Point:
        return Point(point.values | {symbol: value}, point.resolve)

    for _ in range(3):
        if all(map((candidate := moved(draw(symbol, random, spread))).holds, (broken, *kept))):
            return candidate
    relations = sorted((test for test in broken.atoms(Relational) if test.has(symbol)), key=str)
    root = _boundary(point, random.choice(relations), symbol, random) if relations else None
    if root is None:
        return moved(draw(symbol, random, spread + 2))
    step = (abs(root) or 1) / sp.Integer(random.choice([2, 2, 4, 10, 100, 10**4, 10**7, 10**25] if spread else [2, 4]))
    near = [sp.floor(root) + 1, sp.ceiling(root) - 1] if symbol.is_integer else [root + step, root - step]
    closer = (
        [root + sign * step / 30**k for k in range(6) for sign in (1, -1)] if kept and not symbol.is_integer else []
    )
    for value in closer:
        if allows(symbol, value) and all(map((candidate := moved(value)).holds, (broken, *kept))):
            return candidate
    for value in [*near, root]:
        if allows(symbol, value) and (candidate := moved(value)).holds(broken):
            return candidate
    return point
