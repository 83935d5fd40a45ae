import mpmath
import numpy as np
import pytest
import sympy as sp

import symqueue as sq
from symqueue import z
from symqueue.errors import DomainError, UndecidedError, UnsupportedError
from symqueue.methods import expectation, integrate, solve_linear, summation
from symqueue.methods.embedded_chain import solve_skip_free

x, a, b = sp.symbols("x a b", positive=True)
k, n = sp.symbols("k n", nonnegative=True, integer=True)
R = sp.Rational
VALUES = {a: R(3, 7), b: R(5, 2), n: 6}


def as_function(expr, variable):
    return sp.lambdify(variable, expr.subs(VALUES), "mpmath")


@pytest.mark.parametrize("high", [b, sp.oo])
@pytest.mark.parametrize(
    "expr", [x**3 * sp.exp(-a * x), (1 - sp.exp(-b * x)) ** 2 * sp.exp(a - x), 2 ** (-x) * (x + a)]
)
def test_integrals_match_quadrature(expr, high):
    expected = mpmath.quad(as_function(expr, x), [VALUES[a], mpmath.inf if high is sp.oo else high.subs(VALUES)])
    assert float(integrate(expr, (x, a, high)).subs(VALUES)) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize(
    ("expr", "high"),
    [
        (k**3 * a**k, sp.oo),
        (k**2 * a ** (n - k) + k**3, n),
        (k * (-a) ** k, sp.oo),
        (k**2 * b**k / sp.factorial(k), sp.oo),
        (k * b**k / sp.factorial(k - 1), sp.oo),
    ],
)
def test_sums_match_adding_the_terms(expr, high):
    last = 150 if high is sp.oo else VALUES[n]
    expected = sum(as_function(expr, k)(mpmath.mpf(i)) for i in range(2, last + 1))
    assert float(summation(expr, (k, 2, high), assume=a < 1).subs(VALUES)) == pytest.approx(float(expected), rel=1e-12)


def test_expectations_match_quadrature():
    expr = x**2 * sp.exp(-a * x) + x
    expected = mpmath.quad(as_function(expr, x), [1, 3]) / 2
    assert float(expectation(expr, x, sq.Uniform(1, 3)).subs(VALUES)) == pytest.approx(float(expected))
    assert expectation(k * a**k, k, sq.Finite({1: 0.5, 3: 0.5})).subs(a, 2) == 13


def test_convergence_is_not_taken_for_granted():
    with pytest.raises(UndecidedError, match="converges only if"):
        integrate(sp.exp((a - b) * x), (x, 0, sp.oo))
    with pytest.raises(DomainError, match="diverges"):
        summation(2**k, (k, 0, sp.oo))
    with pytest.raises(UnsupportedError):
        integrate(x**x, (x, 0, 1))


@pytest.mark.parametrize("equation", [x**2 - 1, sp.exp(x) + x])
def test_an_equation_that_is_not_linear_is_refused(equation):
    with pytest.raises(UnsupportedError, match="not linear"):
        solve_linear([equation], [x])


def test_a_chain_with_three_boundary_rows_matches_its_truncated_matrix():
    rows, increment, size = [[1, 2, 3, 4], [5, 0, 0, 5], [2, 2, 3, 3]], [5, 2, 2, 1], 400
    matrix = np.zeros((size, size + 3))
    for state in range(size):
        start, weights = (0, rows[state]) if state < 3 else (state - 1, increment)
        matrix[state, start : start + 4] = np.array(weights) / 10
    balance = matrix[:, :size].T - np.eye(size)
    balance[-1] = 1
    expected = np.linalg.solve(balance, np.eye(size)[-1])

    def pgf(weights):
        return sum(R(weight, 10) * z**i for i, weight in enumerate(weights))

    chain = solve_skip_free([pgf(row) for row in rows], pgf(increment), z)
    assert [float(p) for p in chain.boundary] == pytest.approx(expected[:3])
    assert float(chain.pgf.subs(z, R(1, 2))) == pytest.approx(expected @ 0.5 ** np.arange(size))


def test_real_powers_are_integrated_by_the_gamma_function():
    from mpmath import exp, inf, quad

    x, a, r = sp.symbols("x a r", positive=True)
    for low, high in ((0, sp.oo), (1, sp.oo), (1, 3)):
        value = integrate((2 * x) ** a * (1 + x) * sp.exp(-r * x), (x, low, high)).subs({a: 0.7, r: 1.5})
        expected = quad(lambda t: (2 * t) ** 0.7 * (1 + t) * exp(-1.5 * t), [low, inf if high is sp.oo else high])
        assert float(value) == pytest.approx(float(expected))


def test_a_negative_binomial_series():
    k, r = sp.Symbol("k", integer=True), sp.Symbol("r", positive=True)
    term = sp.binomial(k + r - 1, k) * k**2 * sp.Rational(-1, 3) ** k
    expected = sum(term.subs({k: n, r: sp.Rational(5, 2)}) for n in range(60))
    assert float(summation(term, (k, 0, sp.oo)).subs(r, 2.5)) == pytest.approx(float(expected))


def test_bessel_inversion_against_quadrature():
    import mpmath

    from symqueue.methods.bessel import invert

    w, t = sp.symbols("w t", positive=True)
    transform = w ** sp.Rational(5, 2) + 3 * w**2 / (1 - w**2)
    function = sp.lambdify(t, invert(transform, w, 2, t), "mpmath")
    value = mpmath.quad(lambda u: function(u) * mpmath.exp(-(0.25 + 4) * u), [0, 1, 10, 40])
    assert float(value) == pytest.approx(float(transform.subs(w, 0.25)))
