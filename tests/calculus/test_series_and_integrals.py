"""Each rule for series, integrals and derivatives, and each bounded tail, against mpmath at seeded values."""

from random import Random

import mpmath
import pytest
import sympy as sp

import symqueue as sq
from symqueue.algebra.point import Point
from symqueue.calculus.enclosures import with_pieces_done
from symqueue.calculus.operators import OPERATORS, carry_out
from symqueue.errors import DomainError, UnsupportedError
from symqueue.methods import integrate

k = sp.Symbol("k", integer=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
x, a, b, r = sp.symbols("x a b r", positive=True)
C, F, R, exp, oo = sp.binomial, sp.factorial, sp.Rational, sp.exp, sp.oo


def points(expr, count=2):
    """0 < r < 1/4, a > 1 and b > 0. The first has n = 0."""
    random = Random(str(expr))
    for i in range(count):
        yield {
            r: R(random.randint(2, 9), 50),
            a: R(random.randint(11, 35), 10),
            b: R(random.randint(3, 29), 7),
            n: 3 * i,
        }


def number(expr, point):
    return mpmath.mpmathify(sp.N(expr.subs(point).doit(), 25))


def reference(operator, point):
    (variable, low, high), term = operator.limits[0], operator.function.subs(point)
    function = sp.lambdify(variable, term, "mpmath")
    low, high = (number(end, point) if end.is_finite else mpmath.inf * int(sp.sign(end)) for end in (low, high))
    if isinstance(operator, sp.Integral):
        return mpmath.quad(function, [low, *([max(low, 0) + 1, max(low, 0) + 9] if high == mpmath.inf else []), high])
    if term.is_rational_function(variable) or term.has((-1) ** variable):
        return mpmath.nsum(function, [low, high])
    return mpmath.fsum(function(low + i) for i in range(250))


SERIES = [
    (r**k / (k + 2), 0),
    (k * r**k / ((k + 1) * (k + 3)), 2),
    (r**k / k, n + 1),
    ((-r) ** k / (2 * k + 1), 1),
    (r**k / (2 * k - 1), 0),
    ((-1) ** k / (k + 1) ** 2, 0),
    (1 / (k * (k + 2)), 1),
    (1 / (k**2 * (k + 1)), 1),
    ((k - n) * b**k / F(k), n),
    (k**2 * b**k / F(k + 2), 0),
    (b**k / sp.gamma(a + k), 1),
    (k * C(a, k) * r**k, 0),
    (C(k + a - 1, k) * (k + 1) * r**k, 1),
    (C(k, n) * r**k, n),
    (C(2 * k, k) * r**k / (k + 1), 0),
    (C(2 * k, k) * r**k / (2 * k - 1), 1),
    (C(2 * k + n, k) * r**k, 0),
    (k * b**k / (F(k) * F(k + n)), 0),
    (b**k / F(2 * k + 1), 0),
    ((-b) ** k / F(k) ** 2, 0),
]
INTEGRALS = [
    (x**a * (x + 1) * exp(-b * x), r, oo),
    (x**b * exp(-((x / a) ** a)), 0, oo),
    (x * (x + b) ** (-a - 1), 0, oo),
    (x**-a + 1 / x, b, r),
    (x**b * (a - x) ** r * (x + 1), 0, a),
    (x**r / (b + x) ** (a + 1), 0, oo),
    (x**3 * exp(-a * (x - b) ** 2), r, oo),
    (x**2 * exp(-a * x**2 + b * x), -oo, oo),
    (1 / ((x + a) * (x + a + 1) ** 2), 0, oo),
    (x / ((x + 1) * (x + 2)), r, a),
    (1 / (b + x**2) ** a, 0, oo),
    (exp(-a * x) * (1 - exp(-b * x)) ** r, 0, oo),
    (x**b * sp.log(x) ** 2, 0, a),
    (x * exp(-a * x) * sp.cos(b * x), 0, oo),
    (x * exp(-a * x) * sp.besseli(n, r * x), 0, oo),
    (exp(-a * x) * sp.besseli(n + 1, r * x) / x, 0, oo),
    (x ** (n / 2 + 1) * exp(-a * x) * sp.besseli(n, b * sp.sqrt(x)), 0, oo),
    (x ** R(3, 2) * exp(-a * x - b / x), 0, oo),
    (x**r * exp(-a * x - b / x), 0, oo),
    (x ** (-a - 2) * exp(-b / x), 0, oo),
    (((1 + x) * exp(-a * x) - exp(-b * x)) / x, 0, oo),
    (exp(-a * x) * sp.besselj(1, b * x), 0, oo),
]


@pytest.mark.parametrize(
    "operator",
    [sp.Sum(term, (k, low, oo)) for term, low in SERIES] + [sp.Integral(f, (x, *ends)) for f, *ends in INTEGRALS],
    ids=str,
)
def test_a_closed_form_has_the_value_that_mpmath_finds(operator):
    closed, needed = carry_out(operator, [r < R(1, 4), a > 1])
    assert not needed and not closed.has(sp.Integral, oo)
    for point in points(operator):
        assert complex(number(closed, point)) == pytest.approx(complex(reference(operator, point)), rel=1e-9)


@pytest.mark.parametrize(
    "operator",
    [
        sp.Sum(r**k / (1 + r**k), (k, 1, oo)),
        sp.Sum((r * k) ** (k - 1) * exp(-r * k) / F(k), (k, 1, oo)),
        sp.Sum(1 / (k**3 + a), (k, 0, oo)),
        sp.Sum(sp.log(k) * b**k / F(k), (k, 2, oo)),
        sp.Sum(sp.besseli(k, b) * sp.sqrt(k), (k, 0, oo)),
        sp.Sum(exp(-r * k**2) * sp.sin(k), (k, 0, oo)),
        sp.Integral(exp(-b * x) / (1 + x**2), (x, 0, oo)),
        sp.Integral(sp.log(x) * exp(-sp.sqrt(x)), (x, 0, oo)),
        sp.Integral((exp(-a * x) - exp(-b * x**2)) / x, (x, 0, oo)),
        sp.Integral(sp.erfc(x) / (x + a), (x, 1, oo)),
        sp.Integral(1 / ((1 + x**3) * sp.sqrt(x + a)), (x, 1, oo)),
    ],
    ids=str,
)
def test_a_ball_with_a_bounded_tail_is_narrow_and_holds_the_value(operator):
    (point,) = points(operator, 1)
    ball = with_pieces_done(Point({name: sp.S(value) for name, value in point.items()}), operator).ball(operator).real
    with mpmath.workdps(25):
        expected = float(reference(operator, point))
    assert float(ball.rad()) < 1e-7 * abs(expected)
    assert abs(float(ball.mid()) - expected) <= float(ball.rad()) + 1e-13 * abs(expected)


@pytest.mark.parametrize(
    "operator",
    [sp.Sum(1 / sp.sqrt(k + r**k), (k, 1, oo)), sp.Integral(exp(-x) / (x + x**2), (x, 0, oo))],
    ids=str,
)
def test_a_divergent_operator_has_no_ball(operator):
    assert not with_pieces_done(Point({r: R(1, 2)}), operator).ball(operator).is_finite()


@pytest.mark.parametrize(
    "function",
    [
        (a / (a + x)) ** b,
        x**2 * exp(-a * x),
        sp.log(1 + a * x),
        x / ((x + 1) * (x + 2)),
        exp(x) / (x + a),
        x**3,
        sp.sqrt(1 - r * x),
        sp.sin(a * x),
    ],
    ids=str,
)
def test_a_derivative_of_symbolic_order_is_the_repeated_derivative(function):
    closed, _ = carry_out(sp.Derivative(function, (x, n)))
    assert not closed.has(sp.Derivative)
    (point,) = points(function, 1)
    for order in (0, 1, 2, 4):
        at = {**point, n: order, x: R(2, 3)}
        assert float(number(closed.subs(n, order), at)) == pytest.approx(float(number(function.diff(x, order), at)))


def test_a_binomial_coefficient_with_a_negative_top_keeps_its_value():
    closed, _ = carry_out(sp.Sum(C(k - 1, n) * r**k, (k, n, oo)), [r < 1])
    assert closed.subs({n: 0, r: R(1, 7)}) == R(7, 6)  # every term is r^k, the first too


def test_conditions_of_convergence_are_returned_and_divergence_is_infinite():
    assert carry_out(sp.Sum(C(2 * k, k) * x**k, (k, 0, oo)))[1] == [sp.Gt(1 - 4 * x, 0)]
    assert carry_out(sp.Integral(x**-a, (x, 1, oo)))[1] == [sp.Gt(a - 1, 0)]
    for operator in (sp.Sum(1 / k, (k, 1, oo)), sp.Sum(F(k) * r**k, (k, 0, oo)), sp.Integral(x**-2, (x, 0, 1))):
        assert carry_out(operator)[0] is oo
    with pytest.raises(DomainError, match="diverges"):
        carry_out(sp.Sum((-1) ** k, (k, 0, oo)))
    assert carry_out(sp.Integral(x**-2, (x, -1, 1)))[0].has(*OPERATORS)


def test_integrate_keeps_what_it_is_asked_to():
    tail = sq.General("V").sf(x)
    assert integrate(1 + tail, (x, 0, a), keep="whole") == sp.Integral(1 + tail, (x, 0, a))
    assert isinstance(integrate(1 + tail, (x, 0, a), keep="parts") - a, sp.Integral)
    with pytest.raises(UnsupportedError, match="no closed form"):
        integrate(1 + tail, (x, 0, a))
    with pytest.raises(DomainError, match="keep"):
        integrate(x, (x, 0, a), keep=True)
