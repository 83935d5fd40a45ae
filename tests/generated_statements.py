"""Seeded statements, and their truth at a point by plain arithmetic in fractions, which shares no code with the engine.

The right side is what SymPy makes of the left, taken naively or slightly changed. So it is right in most cases, and
often wrong just where ranges are empty, parameters are equal, or a formula has a kink.
"""

import math
import operator
from dataclasses import dataclass
from fractions import Fraction
from random import Random

import sympy as sp

a, b, c, d = sp.symbols("a b c d", positive=True)
u, t = sp.symbols("u t", real=True)
m, n = sp.symbols("m n", integer=True, nonnegative=True)
j, k = sp.symbols("j k", integer=True)

TINY = Fraction(1, 10**40)
RELATIONS = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
DEFINITIONS = [
    {},
    {},
    {b: a},
    {a: sp.S.One},
    {m: n},
    {c: a / b},
    {c: a / b, d: 1 + c**2},
    {b: a, c: a / b},
    {u: sp.S.One},
]
FUNCTIONS = {
    sp.Add: lambda *values: sum(values),
    sp.Mul: lambda *values: math.prod(values),
    sp.Max: max,
    sp.Min: min,
    sp.Abs: abs,
    sp.floor: math.floor,
    sp.ceiling: math.ceil,
    sp.sign: lambda x: (x > 0) - (x < 0),
    sp.Heaviside: lambda x, middle: middle if x == 0 else int(x > 0),
    sp.factorial: lambda x: math.factorial(whole(x, least=0)),
    sp.binomial: lambda x, y: math.prod((x - i) / (i + 1) for i in range(whole(y))) if y >= 0 else 0,
    sp.Pow: lambda x, y: x ** whole(y),
    sp.And: lambda *values: all(values),
    sp.Or: lambda *values: any(values),
    sp.Not: operator.not_,
}


class Undefined(ArithmeticError):
    """The expression has no finite value at the point, or none that fractions can give."""


def whole(x, least=-math.inf):
    if x != int(x) or x < least:
        raise Undefined
    return int(x)


def value(expr, point):
    """Limits and derivatives are taken with a tiny step, and rounded to the simple fraction that they are."""
    if expr in (sp.true, sp.false):
        return bool(expr)
    if expr.is_Rational:
        return Fraction(expr.p, expr.q)
    if expr.is_Symbol:
        return point[expr.name]
    if expr.is_Relational:
        return RELATIONS[expr.rel_op](value(expr.lhs, point), value(expr.rhs, point))
    if isinstance(expr, sp.Piecewise):
        return value(next((piece for piece, test in expr.args if value(test, point)), sp.nan), point)
    if isinstance(expr, sp.Sum | sp.Product):
        *inner, (index, low, high) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        indices = range(math.ceil(value(low, point)), math.floor(value(high, point)) + 1)
        terms = [value(body, point | {index.name: Fraction(i)}) for i in indices]
        return Fraction(sum(terms) if isinstance(expr, sp.Sum) else math.prod(terms))
    if isinstance(expr, sp.Limit):
        return rounded(value(expr.args[0], point | {expr.args[1].name: value(expr.args[2], point) + TINY}))
    if isinstance(expr, sp.Derivative):
        name = expr.variables[0].name
        left, here, right = (value(expr.expr, point | {name: point[name] + h}) for h in (-TINY, 0, TINY))
        if (slope := rounded((right - here) / TINY)) != rounded((here - left) / TINY):
            raise Undefined
        return slope
    if expr.func not in FUNCTIONS:
        raise Undefined
    return Fraction(FUNCTIONS[expr.func](*[value(arg, point) for arg in expr.args]))


def rounded(x):
    if abs(x) > 10**20:
        raise Undefined
    return x.limit_denominator(10**14)


@dataclass
class Generated:
    claim: sp.Rel
    definitions: dict
    bounds: list

    @property
    def assumptions(self):
        return [*(sp.Eq(name, meaning) for name, meaning in self.definitions.items()), *self.bounds]

    def points(self, random, count):
        for _ in range(count):
            point = {x.name: Fraction(random.choice([1, 1, 2, 3, 4, 8]), 2) for x in (a, b, c, d)}
            point |= {x.name: Fraction(random.randint(0, 4)) for x in (m, n)} | {
                "u": Fraction(random.randint(-4, 4), 2)
            }
            for name, meaning in self.definitions.items():
                point[name.name] = value(meaning, point)
            if all(value(bound, point) for bound in self.bounds):
                yield point


def _plain(random, extra=()):
    x, y = random.sample([a, b, c, d, u, n, sp.Integer(1), sp.Integer(2), *extra, *extra], 2)
    return random.choice([x, x + y, x - y, x * y, x / (1 + y**2)])


def _kinked(random, depth):
    if not depth:
        return _plain(random)
    x, y = _kinked(random, depth - 1), _kinked(random, random.randrange(depth))
    pieces = sp.Piecewise((x, random.choice([a < b, u <= 1, sp.Eq(m, n)])), (y, True))
    return random.choice([sp.Max(x, y), sp.Min(x, y), sp.Abs(x - y), x + y, pieces])


def _sum(random):
    low, high = random.choice([0, 1, 2, m]), random.choice([n, n - 1, n - 2, 3])
    terms = [k, k**2, a**k, (a / b) ** k, k * c**k, sp.binomial(n, k), sp.Integer(1), sp.Sum(j, (j, k, 2))]
    return sp.Sum(random.choice(terms), (k, low, high))


def _limit(random):
    gap = random.choice([a - b, a - 1, c - 1, m - n, sp.Max(2 - a, 0), sp.Abs(u) + u, n, a, sp.floor(a)])
    return sp.Limit(random.choice([t, t + a, t * n + gap, (1 + t) ** 2 - 1]) / (t + gap), t, 0)


def _sides(random):
    kind = random.randrange(5)
    if kind == 0:
        left = _sum(random)
        return left, left.doit().replace(sp.Piecewise, lambda *pieces: random.choice(pieces)[0])
    if kind == 1:
        left = _limit(random)
        body = left.args[0]
        return left, random.choice([body.subs(t, 0), sp.cancel(body).subs(t, 0), sp.S.One])
    if kind == 2:
        body = random.choice([sp.Max(u - 1, 0), sp.Abs(u), sp.Min(u, a), u**2, sp.Max(u, 0) ** 2]) * _plain(random)
        return sp.Derivative(body, u), body.diff(u)
    if kind == 3:
        top, bottom = random.choice([n, n - 2, n - m, n + m]), random.choice([m, m - 1, n - m])
        same = [sp.binomial(top, top - bottom), sp.binomial(top - 1, bottom) + sp.binomial(top - 1, bottom - 1)]
        return sp.binomial(top, bottom), random.choice(same)
    left = _kinked(random, 2)
    unfolded = left.replace(sp.Max, lambda x, *rest: (x + sp.Max(*rest) + sp.Abs(x - sp.Max(*rest))) / 2)
    return left, random.choice([unfolded, left.replace(sp.Abs, lambda x: x), left.replace(sp.Min, lambda x, *_: x)])


def generate(seed):
    random = Random(seed)
    left, right = _sides(random)
    while right.has(sp.nan, sp.zoo, sp.DiracDelta):
        left, right = _sides(random)
    right += random.choice([0, 0, 0, 0, sp.Max(0, a - 3), sp.Rational(1, 1000)])
    claim = sp.Rel(left, right, random.choice(["==", "==", "==", "<=", ">=", "<"]), evaluate=False)
    return Generated(claim, random.choice(DEFINITIONS), random.choice([[], [], [a <= b], [m <= n], [u > 0, n >= 2]]))
