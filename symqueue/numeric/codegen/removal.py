"""Removing removable singularities by divided differences.

A sum f that vanishes at x = a is h f[x, a], with h = x - a. The divided difference f[x, a] follows rules like those of
a derivative and has nothing left to cancel (Reps and Rall, "Computational Divided Differencing and Divided-Difference
Arithmetics"). The powers of h then cancel exactly. Every step is an identity, so a form holds for all x.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache

import sympy as sp

from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidy
from symqueue.errors import SymqueueError, UnsupportedError
from symqueue.numeric.codegen.functions import BINDERS, ExpRel, LogRel, Remainder, spelled_out

_HIGHEST_ORDER, _MOST_DIFFERENCES, _MOST_PARTS, _LONGEST_PRODUCT, _MOST_POINTS = 8, 1500, 3000, 8, 4
Anchor = tuple[sp.Symbol, sp.Expr]


@dataclass(frozen=True)
class Form:
    """An expression without the singularities `removed`.

    `steps` defines the symbols in it that are no arguments, such as those for x - a, each by earlier ones.
    """

    expr: sp.Expr
    removed: tuple[Anchor, ...] = ()
    steps: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)


def forms(plain: Form, main: Sequence[sp.Symbol], others: Sequence[sp.Symbol]) -> Iterator[Form]:
    """Forms of `plain`, the likeliest to serve first: one for each singular point of the main variables, the
    expression as it is, and then forms that are also regular where the other variables are 0 or 1."""
    expr, bases = plain.expr, []
    small = not plain.steps and len(_parts(expr)) <= _MOST_PARTS
    for anchor in _anchors(expr, main) if small else ():
        if (form := _without(plain, anchor)) is not None:
            bases.append(form)
            yield form
    yield plain
    form = bases[0] if bases else plain
    for anchor in _anchors(expr, [*main, *others]) if small else ():
        fresh = all(anchor[0] != x and not point.has(anchor[0]) and not anchor[1].has(x) for x, point in form.removed)
        if fresh and (further := _without(form, anchor)) is not None:
            yield further


def _parts(expr: sp.Basic) -> set[sp.Basic]:
    found, waiting = set(), [expr]
    while waiting:
        if (part := waiting.pop()) not in found:
            found.add(part)
            waiting += () if isinstance(part, BINDERS) else part.args
    return found


def _anchors(expr: sp.Expr, variables: Sequence[sp.Symbol]) -> Iterator[Anchor]:
    """The points at which a denominator vanishes, among 0, 1 and the zeros of its linear parts."""
    divisors = {part.base for part in _parts(expr) if part.is_Pow and part.exp.is_negative}
    inner = {part for divisor in divisors for part in _parts(divisor) if part.is_Add or part.is_Mul}
    for x in (x for x in variables if not x.is_integer):
        slopes = {part: part.diff(x) for part in inner if _degree(part, x) == 1}
        zeros = {sp.cancel(-part.xreplace({x: 0}) / slope) for part, slope in slopes.items() if slope != 0}
        # A zero at a negative rate is a true pole of the transform, or a point that nobody asks for.
        likely = sorted((a for a in zeros - {0, 1} if not a.is_negative), key=lambda a: (sp.count_ops(a), str(a)))
        for point in [*map(sp.S, (1, 0) if x.name == "z" else (0, 1)), *likely[:_MOST_POINTS]]:
            removal = _Removal(x, point)
            if any(removal.vanishes(divisor) for divisor in sorted(divisors, key=sp.count_ops) if divisor.has(x)):
                yield x, point


def _degree(expr: sp.Expr, x: sp.Symbol) -> int:
    """0 for what is free of x, 1 for what is linear in it as written, and else more."""
    if expr.is_Add or expr.is_Mul:
        return (max if expr.is_Add else sum)(_degree(part, x) for part in expr.args)
    return 1 if expr == x else 2 * expr.has(x)


def deflated(g: sp.Expr, y: sp.Symbol, ends: Sequence[sp.Expr]) -> Form:
    """g divided by y - a for each end a at which it vanishes, so that it has a sign there."""
    form = Form(g)
    for end in (end for end in ends if end.is_finite is not False and _Removal(y, end).vanishes(g)):
        divided = replace(form, expr=form.expr / (y - end))
        form = (None if form.removed else _without(divided, (y, end))) or divided
    return form


def _without(form: Form, anchor: Anchor) -> Form | None:
    """None if nothing cancels at the point, or the sum that does has a function with no rule."""
    removal = _Removal(*anchor)
    try:
        expr = removal.whole(form.expr)
    except (SymqueueError, ZeroDivisionError):
        return None
    steps = form.steps | ({removal.h: anchor[0] - anchor[1]} if anchor[1] != 0 else {})
    if not removal.changed or expr.has(sp.zoo) or (expr.has(sp.nan) and not form.expr.has(sp.nan)):
        return None
    if sp.signsimp(expr.xreplace(steps)) == sp.signsimp(form.expr.xreplace(steps)):
        return None
    return replace(form, expr=expr, removed=(*form.removed, anchor), steps=steps)


class _Removal:
    def __init__(self, x: sp.Symbol, point: sp.Expr) -> None:
        self.x, self.point, self.h = x, point, x if point == 0 else sp.Dummy("h")
        self.field, self.changed, self._differences = Field(), False, 0
        for method in ("_varies", "_strip", "_at", "_difference"):
            setattr(self, method, cache(getattr(self, method)))

    def _varies(self, expr: sp.Basic) -> bool:
        return expr in (self.x, self.h) or any(map(self._varies, expr.args))

    def vanishes(self, expr: sp.Expr) -> bool:
        """Whether substitution alone shows `expr` to be 0 at the point."""
        with suppress(SymqueueError, ZeroDivisionError):
            return self.field.is_zero(self.field(spelled_out(expr).xreplace({self.x: self.point})))
        return False

    def whole(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.Piecewise):
            return sp.Piecewise(*[(self.whole(value), condition) for value, condition in expr.args])
        order, rest = self._strip(expr)
        return self.h**order * rest

    def _strip(self, expr: sp.Expr) -> tuple[int, sp.Expr]:
        """k and r, where `expr` is h^k r, and r is finite at the point and not known to be 0 there."""
        if not self._varies(expr) or expr.is_Symbol:
            return (1, sp.S.One) if expr == self.h else (0, expr)
        if isinstance(expr, BINDERS):
            return 0, expr
        if expr.is_Mul:
            orders, rests = zip(*map(self._strip, expr.args), strict=True)
            return sum(orders), sp.Mul(*rests)
        if expr.is_Pow and expr.exp.is_Integer:
            order, rest = self._strip(expr.base)
            return order * int(expr.exp), rest**expr.exp
        if isinstance(expr, sp.Piecewise):
            return 0, self.whole(expr)
        if self._is_expm1(expr) and (value := self._at(expr)) != 0:
            return 0, value + self.h * self._difference(expr)  # all of one slope then share one exponential
        if expr.is_Add:
            terms = list(map(self._strip, expr.args))
            order = min(k for k, _ in terms)
            rest = sp.Add(*[self.h ** (k - order) * term for k, term in terms])
        else:
            order, rest = 0, expr.func(*map(self.whole, expr.args))
        with suppress(UnsupportedError):
            for _ in range(_HIGHEST_ORDER):
                if self._at(rest) != 0:
                    break
                order, rest, self.changed = order + 1, self._difference(rest), True
        return order, rest

    def _is_expm1(self, expr: sp.Expr) -> bool:
        """Whether `expr` is 1 - exp(u) or its negative, with u linear in x."""
        one, rest = expr.as_coeff_Add()
        power = -one * rest
        linear = isinstance(power, sp.exp) and power.exp.is_polynomial(self.x, self.h)
        return abs(one) == 1 and linear and not self._varies(self._difference(power.exp))

    def _at(self, expr: sp.Expr) -> sp.Expr:
        """The value at the point: 0 if it is shown to be, and in normal form if that is short."""
        if not self._varies(expr) or expr.is_Symbol:
            return sp.S.Zero if expr == self.h else self.point if expr == self.x else expr
        if isinstance(expr, (sp.Piecewise, *BINDERS)):
            raise UnsupportedError(f"{expr.func.__name__} has no single divided difference")
        value = expr.func(*map(self._at, expr.args))
        if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) or (value.is_Pow and value.base == 0):
            raise UnsupportedError("a part is infinite at the point")
        if not expr.is_Add:
            return value
        normal = self.field(spelled_out(value))
        if self.field.is_zero(normal):
            return sp.S.Zero
        short = len(normal.top) <= 2 and len(normal.bottom) <= 2 and not value.has(Remainder, sp.Dummy)
        return min(value, tidy(self.field, normal), key=sp.count_ops) if short else value

    def _difference(self, f: sp.Expr) -> sp.Expr:
        """(f(x) - f(a))/h."""
        if not self._varies(f) or f.is_Symbol:
            return sp.S(int(self._varies(f)))
        self._differences += 1
        if self._differences > _MOST_DIFFERENCES:
            raise UnsupportedError("the divided difference is too long")
        if f.is_Add:
            return sp.Add(*map(self._difference, f.args))
        if f.is_Mul or (f.is_Pow and f.exp.is_Integer and abs(f.exp) <= _LONGEST_PRODUCT):
            return self._of_product(f)
        if f.is_Pow:
            return self._of_power(f)
        u = f.args[-1]
        slope = self._difference(u)
        if not self._varies(slope) and not slope.has(Remainder, sp.Dummy) and slope.is_polynomial():
            slope = sp.factor(slope)
        if isinstance(f, sp.exp):
            return self._at(f) * slope * ExpRel(1, self.h * slope)
        if isinstance(f, sp.log):
            ratio = slope / self._positive(u)
            return ratio * LogRel(1, self.h * ratio)
        if isinstance(f, Remainder) and self._at(u) == 0:
            return (1 if isinstance(f, ExpRel) else -1) * slope * f.func(f.args[0] + 1, u)
        if isinstance(f, Remainder):
            return self._difference(f.lowered())
        raise UnsupportedError(f"{f.func} has no divided difference")

    def _of_product(self, f: sp.Expr) -> sp.Expr:
        """Of two factors the simpler keeps its x, and a quotient needs no value of its numerator."""
        moving, fixed = sp.sift(sp.Mul.make_args(f), self._varies, binary=True)
        if fixed:
            return sp.Mul(*fixed) * self._difference(sp.Mul(*moving))
        if any(base == self.h and n.is_Integer and n > 0 for base, n in (part.as_base_exp() for part in moving)):
            return f / self.h
        below = sp.Mul(*[1 / factor for factor in moving if factor.is_Pow and factor.exp.is_Integer and factor.exp < 0])
        if below != 1:
            return (self._difference(f * below) - self._at(f) * self._difference(below)) / below
        simple = min(moving, key=lambda factor: len(_parts(factor))) if f.is_Mul else f.base
        return simple * self._difference(f / simple) + self._difference(simple) * self._at(f / simple)

    def _of_power(self, f: sp.Expr) -> sp.Expr:
        base, power = f.args
        if power is sp.S.Half:
            return self._difference(base) / (f + self._at(f))
        if self._at(base) == 0:
            raise UnsupportedError("the base of a power is 0 at the point")
        if not self._varies(power):
            ratio = self._difference(base) / (self._at(base) if power.is_integer else self._positive(base))
            slope = power * ratio * LogRel(1, self.h * ratio)
        else:
            slope = self._difference(power * sp.log(base))
        return self._at(f) * slope * ExpRel(1, self.h * slope)

    def _positive(self, expr: sp.Expr) -> sp.Expr:
        """The value at the point. Only if it is positive can it be taken out of a logarithm."""
        value = self._at(expr)
        if self.field.signs(self.field(spelled_out(value))) != {1}:
            raise UnsupportedError("the base of a power is not shown to be positive at the point")
        return value
