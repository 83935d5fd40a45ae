"""Limits, series and derivatives at poles, cuts, kinks and equal parameters, and of sums and integrals."""

import mpmath
import pytest
import sympy as sp

import symqueue as sq
from symqueue import s, z
from symqueue.algebra.conditions import IsFinite
from symqueue.algebra.derivatives import derivative
from symqueue.algebra.field import Field
from symqueue.algebra.limits import conditional_limit
from symqueue.errors import SymqueueError, UndecidedError

a, t, lam, mu = sp.symbols("a t lambda mu", positive=True)
u = sp.Symbol("u", real=True)
k, n, K = sp.symbols("k n K", integer=True, nonnegative=True)
B = sq.General("B")
WAIT = sq.MG1(lam, B).waiting_time
I = sp.I  # noqa: E741


@pytest.mark.parametrize(
    ("divisor", "equation"),
    [(mu - lam, sp.Eq(lam, mu)), (sp.exp(mu) - sp.exp(lam), sp.Eq(lam, mu)), (a**2 - 2, sp.Eq(a**2, 2))],
)
def test_an_assumed_equation_comes_before_the_limit(divisor, equation):
    assert sq.limit(t / (t + divisor), t, 0, assume=equation) == 1


@pytest.mark.parametrize("divisor", [sp.Max(100 - a, 0), abs(a - 10**6) + a - 10**6, sp.floor(1000 / a)])
def test_a_divisor_that_vanishes_on_a_half_line_is_not_generic(divisor):
    with pytest.raises(UndecidedError):
        sq.limit(t / (t + divisor), t, 0)
    value = conditional_limit(t / (t + divisor), t, 0).value
    assert (value.subs(a, 1), value.subs(a, 10**7)) in ((0, 1), (1, 0))


def test_a_limit_names_what_it_rests_on():
    assert conditional_limit(B.lst(s), s, 0).conditions == ()
    assert conditional_limit((1 - B.lst(s)) / sp.sqrt(s), s, 0).conditions == (IsFinite(B.mean),)
    assert conditional_limit(WAIT.lst(s).diff(s), s, 0, assume=lam * B.mean < 1).conditions == (IsFinite(B.moment(2)),)
    (condition,) = conditional_limit(t / (t + mu - lam), t, 0).conditions
    assert (condition.subs({lam: 1, mu: 2}), condition.subs({lam: 2, mu: 2})) == (True, False)


@pytest.mark.parametrize(
    "expr",
    [
        t * sp.gamma(t - n),
        sp.gamma(t - n) / sp.gamma(2 * t - 1),
        sp.binomial(t - 1, n),
        sp.sqrt(-1 - I * t),
        sp.sqrt(-1 + I * t),
        sp.log(-2 - I * t**3),
        (-t - I * t**2) ** sp.Rational(1, 3) / t ** sp.Rational(1, 3),
    ],
)
def test_limits_at_poles_and_cuts_match_nearby_values(expr):
    found = sq.limit(expr, t, 0)
    with mpmath.workdps(90):
        for whole in range(4):
            nearby = sp.lambdify((t, n), expr, "mpmath")(mpmath.mpf(10) ** -20, whole)
            assert complex(found.subs(n, whole)) == pytest.approx(complex(nearby), abs=1e-12)


def test_the_order_term_keeps_a_logarithm():
    assert sq.series(sp.expint(2, t), t, 0, 1).getO() == sp.O(t * sp.log(t), t)


def test_sympys_own_series_and_limit_are_right_for_arbitrary_laws():
    assert sq.check(sp.series(WAIT.lst(s), s, 0, 3).removeO(), 1 - WAIT.mean * s + WAIT.moment(2) * s**2 / 2)
    assert sq.check(sp.limit((1 - WAIT.lst(s)) / s, s, 0), lam * B.moment(2) / (2 * (1 - lam * B.mean)))
    busy = sq.MG1(lam, B).busy_period.lst(s)
    assert sq.check(sp.limit((1 - busy) / s, s, 0), B.mean / (1 - lam * B.mean))
    with pytest.raises(SymqueueError):
        sp.limit(B.sf(t), t, 1, "-")


def test_a_derivative_is_undefined_at_a_kink_only():
    assert [derivative(sp.Max(u - 1, 0), u).subs(u, x) for x in (0, 1, 2)] == [0, sp.nan, 1]
    assert [derivative(u * abs(u), u, order).subs(u, 0) for order in (1, 2)] == [0, sp.nan]
    assert derivative(sp.Piecewise((u, a < 1), (u**2, True)), u).subs({a: 1, u: 3}) == 6


def test_an_integral_with_a_moving_end():
    arrivals = B.lst(lam - lam * u)
    orbit = sp.exp(lam / a * sp.Integral((1 - arrivals) / (arrivals - u), (u, 1, z)))
    load = lam * B.mean
    assert sq.check(sq.limit((1 - orbit) / (1 - z), z, 1, "-"), lam * load / (a * (1 - load)))
    assert sq.series(sp.Integral(sp.exp(-t * u**2), (u, 0, t)), t, 0, 5).removeO() == t - t**4 / 3


def test_a_sum_is_expanded_term_by_term():
    weight = a**n / sp.Product(1 + k, (k, 1, n))
    for high, top in ((K, 5), (sp.oo, 60)):
        total = sp.Sum(weight * z**n, (n, 0, high))
        slope = sq.limit((total.subs(z, 1) - total) / (1 - z), z, 1, "-").subs({a: 2, K: 5, sp.oo: 60})
        assert slope.doit() == sum(sp.Integer(j) * 2**j / sp.factorial(j + 1) for j in range(top + 1))


@pytest.mark.parametrize(
    ("expr", "var", "point"),
    [(sp.Integral(t / (t**2 + u**2), (u, 0, 1)), t, 0), (t * sp.Sum((1 - t) ** n, (n, 0, sp.oo)), t, 0)],
)
def test_a_limit_does_not_pass_under_a_sign_where_it_may_not(expr, var, point):
    with pytest.raises(SymqueueError):
        sq.limit(expr, var, point)


def test_nested_sums_that_differ_get_different_atoms():
    def nested(term):
        return sp.Sum(sp.Sum(sp.Sum(sp.sqrt(term), (K, 0, n)), (n, 0, k)), (k, 0, sp.floor(a)))

    field = Field()
    assert not field.is_zero(field(nested(K + 2 * n)) - field(nested(n + 2 * K)))
