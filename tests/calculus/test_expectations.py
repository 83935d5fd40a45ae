"""Means of formulas with steps, against quadrature and plain sums over each law's own definition."""

import mpmath
import pytest
import sympy as sp

import symqueue as sq
from symqueue.algebra.point import Point
from symqueue.calculus.enclosures import with_pieces_done
from symqueue.errors import DomainError
from symqueue.methods import expectation, integrate, specialise
from symqueue.proof.specimens import realised

x = sp.Symbol("x", nonnegative=True)
t = sp.Symbol("t", positive=True)
c = sp.Symbol("c", integer=True, nonnegative=True)
R = sp.Rational


def indicator(event):
    return sp.Piecewise((1, event), (0, True))


def over_density(density, *breaks):
    return lambda g: mpmath.quad(lambda y: g(y) * density(y), [0, 1, 2, 3, *breaks])


def over_masses(mass):
    return lambda g: mpmath.fsum(g(mpmath.mpf(i)) * mass(i) for i in range(120))


TIMES = [
    (sq.Erlang(2, 3), over_density(lambda y: 9 * y * mpmath.exp(-3 * y), 30)),
    (sq.Uniform(1, 3), over_density(lambda y: (y > 1) / 2)),
    (sq.Deterministic(2), lambda g: g(mpmath.mpf(2))),
]
COUNTS = [
    (sq.Geometric(R(1, 3)), over_masses(lambda i: mpmath.mpf(2) ** i / 3 ** (i + 1))),
    (sq.Poisson(2), over_masses(lambda i: mpmath.exp(-2) * 2**i / mpmath.factorial(i))),
]
OF_TIMES = [sp.Min(x, t), sp.Max(x - t, 0) ** 2, x * indicator(x >= t), sp.exp(-x) * indicator(x < t), x**t]
OF_COUNTS = [sp.Max(x - c, 0), sp.Min(x, c) ** 2, indicator(sp.Eq(x, c)), 2**-x * indicator(x >= c)]


def evaluated(expr, values, law=None):
    point = Point(values, lambda atom: realised(atom, law))
    return float(with_pieces_done(point, expr).ball(expr).real.mid())


@pytest.mark.parametrize("formula", OF_TIMES + OF_COUNTS, ids=str)
def test_named_and_arbitrary_laws_give_the_mean_by_definition(formula):
    of_time = formula in OF_TIMES
    arbitrary = expectation(formula, x, (sq.General if of_time else sq.GeneralDiscrete)("X"))
    for law, mean in TIMES if of_time else COUNTS:
        named = expectation(formula, x, law)
        assert not named.has(sp.Integral)
        for values in ({t: sp.S(2), c: sp.S.Zero}, {t: sp.S.One, c: sp.S(3)}):  # t = 2 is on an atom
            expected = float(mean(sp.lambdify(x, formula.subs(values), "mpmath")))
            assert evaluated(named, values) == pytest.approx(expected, rel=1e-9, abs=1e-12), law
            assert evaluated(arbitrary, values, law) == pytest.approx(expected, rel=1e-9, abs=1e-12), law


@pytest.mark.parametrize(
    ("formula", "law", "expected"),
    [
        (3**x, sq.Geometric(R(1, 2)), sp.oo),
        (2**x, sq.Geometric(R(1, 2)), sp.oo),
        (5 - 3**x, sq.Geometric(R(1, 2)), -sp.oo),
        (sp.exp(3 * x) - sp.exp(2 * x), sq.Erlang(2, 1), sp.oo),
        (sp.exp(x), sq.HyperExponential([R(1, 2), R(1, 2)], [2, R(1, 2)]), sp.oo),
        (1 / x, sq.Exponential(1), sp.oo),
        (2**x, sq.Geometric(R(2, 3)), 2),
        (sp.exp(5 * x), sq.Uniform(0, 1), (sp.exp(5) - 1) / 5),
    ],
    ids=str,
)
def test_a_mean_is_infinite_just_beyond_the_first_pole(formula, law, expected):
    found = expectation(formula, x, law)
    assert found == expected or sp.expand(found - expected) == 0


def test_a_law_can_be_put_into_a_mean_that_was_left_unevaluated():
    X = sq.General("X")
    mean = expectation(x**t, x, X)
    for found in (mean.subs(X, sq.Exponential(2)), specialise(mean, {X: sq.Exponential(2)})):
        assert float(found.subs(t, 3).doit()) == pytest.approx(6 / 8)


def test_bad_arguments_are_named():
    with pytest.raises(DomainError, match="symbol and its law"):
        expectation(x, x, 3)
    with pytest.raises(DomainError, match="range must be"):
        integrate(x, (2, 0, 1))
