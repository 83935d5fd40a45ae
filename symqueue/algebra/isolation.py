"""Counting and enclosing the real roots of an equation in an open interval, rigorously, in balls."""

from __future__ import annotations

from functools import lru_cache
from math import isqrt

import sympy as sp
from flint import acb, arb, ctx, fmpq

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.algebra.balls import Evaluator
from symqueue.algebra.budget import poll
from symqueue.algebra.field import Field
from symqueue.algebra.half_lines import keeps_sign_beyond
from symqueue.errors import DomainError, UndecidedError

_MAX_BOXES, _MAX_MULTIPLICITY = 3000, 8
_SPLIT = fmpq(499, 1021)
"""Near one half, but unlikely to cut a box exactly at a root."""


class RootCountError(DomainError):
    """An interval has no root (`roots` is 0), or at least two."""

    roots = 0


def numerator(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Expr, int]]:
    """`expr` as a numerator over powers of divisors. Nothing is multiplied out, as that would widen balls."""
    if expr.is_Pow and expr.exp.is_Integer:
        (top, bottom), n = numerator(expr.base), int(expr.exp)
        if n > 0:
            return top**n, {base: k * n for base, k in bottom.items()}
        return sp.Mul(*[base ** (-k * n) for base, k in bottom.items()]), {top: -n}
    if not (expr.is_Add or expr.is_Mul):
        return expr, {}
    parts = [numerator(arg) for arg in expr.args]
    bases = dict.fromkeys(base for _, bottom in parts for base in bottom)
    common = {base: (max if expr.is_Add else sum)([bottom.get(base, 0) for _, bottom in parts]) for base in bases}
    if expr.is_Mul:
        return sp.Mul(*[top for top, _ in parts]), common
    terms = [top * sp.Mul(*[base ** (n - bottom.get(base, 0)) for base, n in common.items()]) for top, bottom in parts]
    return sp.Add(*terms), common


def isolate(equation: sp.Expr, x: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], evaluator: Evaluator) -> arb:
    """The one root. Raises `RootCountError`, or `UndecidedError` if the working precision does not show the count."""
    return _Isolation(_with_laws(equation, evaluator), x, ends, evaluator).only_root()


def bracket(equation: sp.Expr, x: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], evaluator: Evaluator) -> arb:
    """A ball in which a continuous equation changes sign, between finite ends, by the Illinois method."""
    equation, (low, high) = _with_laws(equation, evaluator), (evaluator(end).real for end in ends)

    def value(point: arb) -> arb:
        poll()
        ball = evaluator.at({x: acb(point)})(equation)
        return ball.real if ball.imag.contains(0) else arb("nan")

    seen: dict[bool, tuple[arb, arb]] = {}
    for step in ((high - low) * _SPLIT * arb(2) ** -(k * k) for k in range(isqrt(ctx.prec) + 1)):
        for point in ((low + step).mid(), (high - step).mid()):
            if len(seen) < 2 and low < point < high and not (found := value(point)).contains(0):
                seen[found > 0] = (point, found.mid())
    if len(seen) < 2:
        raise UndecidedError(f"no root of {equation} = 0 was found between {ends[0]} and {ends[1]}")
    last = None
    for _ in range(4 * ctx.prec):
        (a, below), (b, above) = seen[False], seen[True]
        point = (a - below * (b - a) / (above - below)).mid()
        if (found := value(point)).contains(0):
            break
        if last == (side := found > 0):
            seen[not side] = (seen[not side][0], seen[not side][1] / 2)
        seen[side], last = (point, found.mid()), side
    for power in range(ctx.prec - 8, 8, -16):
        width = abs(point) * arb(2) ** -power
        left, right = (point - width).mid(), (point + width).mid()
        if low < left and right < high and value(left) * value(right) < 0:
            return left.union(right)
    return seen[False][0].union(seen[True][0])


def _with_laws(equation: sp.Expr, evaluator: Evaluator) -> sp.Expr:
    if evaluator.resolve is None:
        return equation
    return equation.replace(lambda part: isinstance(part, Moment | LawFunction), evaluator.resolve)


@lru_cache(maxsize=1024)
def _derivative(equation: sp.Expr, x: sp.Symbol, order: int) -> sp.Expr:
    """A derivative of the equation's numerator. A small polynomial in x alone loses its repeated factors."""
    if order:
        return _derivative(equation, x, order - 1).diff(x)
    top = numerator(equation)[0]
    small = top.free_symbols == {x} and top.is_polynomial(x) and all(p.exp <= 12 for p in top.atoms(sp.Pow))
    poly = top.as_poly(x) if small and not top.has(sp.Function, sp.Lambda) else None
    return poly.sqf_part().as_expr() if poly is not None and not poly.is_sqf else top


@lru_cache(maxsize=1024)
def _vanishes(expr: sp.Expr) -> bool:
    field = Field()
    try:
        return field.is_zero(field(expr))
    except DomainError:
        return False


class _Isolation:
    """Bisects until each box has no root, or a derivative of one sign. Near an end, roots are excluded apart."""

    def __init__(self, equation: sp.Expr, x: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], evaluator: Evaluator) -> None:
        self.equation, self.x, self.ends, self.evaluator = equation, x, ends, evaluator
        self.exact = {key: value for key, value in evaluator.values.items() if not isinstance(value, acb) and key != x}

    def only_root(self) -> arb:
        low, high = (None if end.is_infinite else self.evaluator(end) for end in self.ends)
        given = [self.evaluator(symbol) for symbol in self.equation.free_symbols - {self.x}]
        if not all(ball is None or (ball.is_finite() and ball.imag.is_zero()) for ball in (low, high, *given)):
            raise self._doubt()
        if low is not None and high is not None and not low.real < high.real:
            raise self._miscount(0) if low.real >= high.real else self._doubt()
        width = arb(1) if low is None or high is None else (high - low).real.mid()
        anchor = next((end.real.mid() for end in (low, high) if end is not None), arb(0))
        start, stop = (self._clear_of(end, side, width, anchor) for end, side in zip(self.ends, (1, -1), strict=True))
        found = self._roots(start, stop)
        if len(found) != 1:
            raise self._miscount(len(found))
        return found[0]

    def _described(self) -> str:
        x = sp.Symbol("x")
        return f"{self.equation.xreplace({self.x: x})} = 0 for x between {self.ends[0]} and {self.ends[1]}"

    def _miscount(self, roots: int) -> RootCountError:
        error = RootCountError(f"there is {'more than one root' if roots else 'no root'} of {self._described()}")
        error.roots = roots
        return error

    def _doubt(self) -> UndecidedError:
        return UndecidedError(f"cannot tell how many roots there are of {self._described()}")

    def _value(self, order: int, box: arb, smooth: bool = False) -> arb:
        """A derivative on a box: not finite if it may not be real, or with `smooth` if it may have a kink or jump."""
        expr = _derivative(self.equation, self.x, order)
        ball = self.evaluator.at({self.x: acb(box)}, inner=smooth, analytic=smooth)(expr)
        return ball.real if ball.imag.is_zero() else arb("nan")

    def _bound(self, order: int, box: arb, depth: int) -> arb:
        """The same, narrowed by the mean value theorem up to `depth` times."""
        ball = self._value(order, box)
        if not depth or not ball.is_finite() or not ball.contains(0):
            return ball
        narrow = self._value(order, box.mid()) + self._bound(order + 1, box, depth - 1) * (box - box.mid())
        return narrow if narrow.rad() < ball.rad() else ball

    def _clear_of(self, end: sp.Expr, side: int, width: arb, anchor: arb) -> arb:
        """A point on the inner `side` of an end, or the end itself, with no root between it and the end."""
        top, t = _derivative(self.equation, self.x, 0), sp.Dummy("t", positive=True)
        if end.is_infinite:
            far, position = top.xreplace({self.x: -side * t}), lambda size: -side * size
            least = 2 * abs(anchor) + 1
        else:
            point = self.evaluator(end).real
            if self._value(0, point + arb(0, width * arb(2) ** -(ctx.prec // 2)), smooth=True).is_finite():
                return self._beside(end, point, side * width)
            far, position = top.xreplace({self.x: end + side / t}), lambda size: point + side / size
            least = 4 / width
        for power in (0, 2, 4, 8, 16, 32, 64, 128, 256, 1024):
            if keeps_sign_beyond(far, t, size := (least * arb(2) ** power).mid(), self.evaluator):
                return position(size)
        raise self._doubt()

    def _beside(self, end: sp.Expr, point: arb, width: arb) -> arb:
        """If the end is a root of multiplicity m, there is no other as far as the m-th derivative keeps its sign."""
        for order in range(_MAX_MULTIPLICITY):
            if not self._value(order, point).contains(0):
                break
            at_end = _derivative(self.equation, self.x, order).xreplace({self.x: end})
            if not _vanishes(at_end) and not _vanishes(at_end.xreplace(self.exact)):
                raise self._doubt()
        if not order:
            return point
        for power in range(2, ctx.prec, 3):
            inside = (point + width * _SPLIT * arb(2) ** -power).mid()
            box = point.union(inside)
            if self._value(0, box, smooth=True).is_finite() and not self._bound(order, box, 1).contains(0):
                return inside
        raise self._doubt()

    def _roots(self, start: arb, stop: arb) -> list[arb]:
        """All the roots between two points, or two of them."""
        found: list[arb] = []
        boxes = [(start, stop, 0)]
        for _ in range(_MAX_BOXES):
            if not boxes or len(found) > 1:
                return found
            poll()
            low, high, level = boxes.pop()
            box = low.union(high)
            if not self._value(0, box).contains(0):
                continue
            if self._value(0, box, smooth=True).is_finite():
                slope = self._bound(1, box, min(3, level // 3))
                if not (self._value(0, box.mid()) + slope * (box - box.mid())).contains(0):
                    continue
                if not slope.contains(0):
                    change = self._value(0, low) * self._value(0, high)
                    if change.contains(0):
                        break
                    found += [self._refined(box, slope)] if change < 0 else []
                    continue
            middle = (low + (high - low) * _SPLIT).mid()
            if not low < middle < high:
                break
            boxes += [(low, middle, level + 1), (middle, high, level + 1)]
        raise self._doubt()

    def _refined(self, box: arb, slope: arb) -> arb:
        """Newton's method on intervals, each step of which at least halves the box."""
        for _ in range(4 * ctx.prec):
            value = self._value(0, box.mid())
            box = box.intersection(box.mid() - value / slope)
            if value.contains(0) or box.rel_accuracy_bits() > ctx.prec - 8:
                break
            if (narrow := self._value(1, box)).rad() < slope.rad() and not narrow.contains(0):
                slope = narrow
        at = self.evaluator.at({self.x: acb(box)})
        if any(at(divisor).contains(0) for divisor in numerator(self.equation)[1]):
            raise self._doubt()
        return box
