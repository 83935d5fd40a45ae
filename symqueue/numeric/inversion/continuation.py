"""A named root that depends on the variable of a transform, followed from the real axis to complex points."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

import sympy as sp
from flint import acb, arb, ctx

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.roots import Root

_MAX_HALVINGS, _MAX_NEWTON_STEPS = 24, 40
_NAN = acb("nan")


@lru_cache(maxsize=64)
def _slope(root: Root) -> sp.Expr:
    return root.equation.diff(root.variable)


def continued(root: Root, variable: sp.Symbol, points: Iterable[acb]) -> Iterator[acb]:
    """The root at each point. The path from one to the next is straight in log(point), so that it stays inside the
    right half-plane, or the unit disc, where a transform is analytic."""
    start, value = _NAN, _NAN
    for point in points:
        if point.imag.is_zero():
            value = Evaluator({variable: point})(root)
        else:
            if not value.is_finite() or not 0.25 < abs(point / start) < 4:
                start = acb(abs(point).mid())
                value = Evaluator({variable: start})(root)
            value = _followed(root, variable, start, value, point, _MAX_HALVINGS)
        start = point
        yield value


def _followed(root: Root, variable: sp.Symbol, start: acb, value: acb, end: acb, halvings: int) -> acb:
    """Newton's method from the last value. A step is too long if the equation's slope changes much on the way."""
    if not value.is_finite() or not halvings:
        return _NAN
    y, small = value.mid(), arb(2) ** -(ctx.prec * 2 // 3)
    first = Evaluator({variable: start, root.variable: y})(_slope(root))
    for _ in range(_MAX_NEWTON_STEPS):
        at = Evaluator({variable: end, root.variable: y})
        slope = at(_slope(root))
        if not abs(slope / first - 1) < 0.3:
            break
        step = at(root.equation) / slope
        if step.contains(0) or abs(step) < small * abs(y):
            return y - step + abs(step) * small.sqrt() * acb(arb(0, 1), arb(0, 1))
        y = (y - step).mid()
    middle = ((start.log() + end.log()) / 2).exp().mid()
    return _followed(
        root, variable, middle, _followed(root, variable, start, value, middle, halvings - 1), end, halvings - 1
    )
