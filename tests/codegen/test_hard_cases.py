"""Underflow on the way, steps, double roots, poles, large factorials, sums and roots, by every backend and export."""

import math
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from functools import reduce

import flint
import mpmath
import numpy as np
import pytest
import sympy as sp
from generated import made, reference
from scipy.special import lambertw

import symqueue as sq
from symqueue import s, z
from symqueue.numeric.codegen import kernels

a, b, c, d, t, x, lam, mu, rho = sp.symbols("a b c d t x lambda mu rho", positive=True)
n, m, N, k, j = sp.symbols("n m N k j", integer=True, nonnegative=True)
WAYS = ("numpy", "python", "c")
F, nan, inf = sp.factorial, np.nan, np.inf


def erlang_b(load, servers):
    with mpmath.workdps(40):
        blocked = mpmath.mpf(1)
        for count in range(1, servers + 1):
            blocked = load * blocked / (count + load * blocked)
        return float(blocked)


def lambert_root(rate):
    with mpmath.workdps(60):
        return float((-mpmath.lambertw(-rate * mpmath.exp(-mpmath.mpf(rate))) / rate).real)


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=0)


SMOOTH = {
    "powers": ((a, b, c, d, n, m), a**n * b**m / (c**n * d**m), (0.5, 0.5, 0.49, 0.51, [550, 2000], [550, 2000])),
    "truncated geometric": (
        (a, b, N, n), a**n * b ** (N - n) * (a - b) / (a ** (N + 1) - b ** (N + 1)), (0.01, 0.02, 170, [100, 150]),
    ),
    "small factors": (
        (a, b, c, d), a * b / (c * d),
        ([1e-200, 1e200, 1e-170], [1e-200, 1e200, 1e-150], [3e-200, 3e200, 1], [1e-200, 1e200, 1e-99]),
    ),
    "hidden in a sum": ((t, x), 1 + sp.exp(-t) * x**12 * sp.sqrt(t), ([800.0, 730.0, 5000.0], 1e29)),
    "overflow below": ((t, x), x / (1 + sp.exp(t)), ([720.0, 1.0], 1e25)),
    "poisson": ((a, c), a**c * sp.exp(-a) / F(c), ([171.0, 1000.0, 30000.0, 200.5, 2.0], [171, 1000, 30100, 200.5, 3])),
    "erlang by gamma": (
        (a, c), a**c * sp.exp(-a) / sp.uppergamma(c + 1, a), ([230.0, 3.0, 2000.0, 400.0], [250, 5, 1000, 20.5]),
    ),
    "lower gamma": ((a, c), c * sp.exp(a) * a**-c * sp.lowergamma(c, a), ([230.0, 3.0, 1e-3], [250.5, 0.5, 300])),
    "binomial": ((x, N, n), sp.binomial(N, n) * x**n * (1 - x) ** (N - n), (0.3, [2000, 10], [600, 3])),
    "bessel": ((t, k), sp.exp(-2 * t) * sp.besseli(k, 2 * t), ([1e5, 30.0, 24.0, 3.0, 1e3], [450, 3, 7, 60, 900])),
    "bessel times a power": ((t, k), 50 ** (k / 2) * sp.exp(-2 * t) * sp.besseli(k, t), (2.0, [200, 5])),
    "double root": ((rho,), 1 + rho - 2 * sp.sqrt(rho), ([1.000001, 1 + 1e-12, 4.0],)),
    "heavy traffic": ((s, lam), (1 - lam) * s / (s - lam + lam * sp.exp(-s)), (np.geomspace(1e-9, 10, 12), 0.999999)),
    "logarithms": ((x,), sp.log(x) * sp.log(1 + x) - (x - 1) * sp.log(2), ([1.00001, 0.99999, 3.0],)),
}  # fmt: skip


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", SMOOTH)
def test_extreme_ranges(name, way, tmp_path):
    args, expr, points = SMOOTH[name]
    exact = sp.lambdify(args, expr, "mpmath")
    with mpmath.workdps(60):
        expected = np.vectorize(lambda *values: float(exact(*map(mpmath.mpf, map(float, values)))))(*points)
    function = made(way, args, expr, tmp_path)
    close(function(*points), expected)
    close([function(*map(float, point)) for point in np.broadcast(*points)], expected)


@pytest.mark.parametrize("name", ["powers", "double root", "heavy traffic", "logarithms"])
def test_where_the_long_double_is_a_double(name, monkeypatch):
    monkeypatch.setattr(kernels, "GAIN", 1.0)
    args, expr, points = SMOOTH[name]
    close(sq.lambdify(args, expr)(*points), reference(args, expr)(*points).real)


def test_heavy_traffic_needs_no_balls_without_a_long_double(monkeypatch):
    monkeypatch.setattr(kernels, "GAIN", 1.0)
    args, expr, _ = SMOOTH["heavy traffic"]
    function, points = sq.lambdify(args, expr), np.linspace(0, 0.01, 100_000)
    close(function(points, 0.9999)[::9000], reference(args, expr)(points[::9000], 0.9999).real)
    assert not any(plan.slow_points for plan in function._plans.values())


@pytest.mark.parametrize("backend", ["numpy", "numba"])
@pytest.mark.parametrize(
    ("expr", "zero"),
    [(1 + rho - 2 * sp.sqrt(rho), 1), (sp.exp(rho / 300 - 1) - rho / 300, 300), (rho**2 - 14 * rho + 49, 7)],
)
def test_a_double_root_in_a_long_array(expr, zero, backend):
    points = np.random.default_rng(0).permutation(np.linspace(0, 1000, 10**6))
    places = np.argsort(abs(points - zero))[[0, 1, 2, 10, 30, 100, 300, 1000, 10_000]]
    close(sq.lambdify(rho, expr, backend)(points)[places], reference((rho,), expr)(points[places]).real)


@pytest.mark.parametrize("way", WAYS)
def test_steps_are_decided_for_the_exact_arguments(way, tmp_path):
    third = sp.Rational(1, 3)
    expr = sp.floor(5 * t) + 100 * sp.ceiling(t / 3) + sp.Piecewise((1e4, t * third <= 1), (0, True))
    expr += 1e5 * sp.Heaviside(10 * t - 1, 0) + 1e6 * sp.floor(t / x)
    points = [0.1, 0.2, 0.6, 3 * 0.2, 1.0, 3.0, np.nextafter(3, 4), np.nextafter(3, 2), 6.0, 0.0]
    expected = [
        math.floor(5 * p) + 100 * math.ceil(p / 3) + 1e4 * (p <= 3) + 1e5 * (10 * p > 1) + 1e6 * (p // Fraction(0.2))
        for p in map(Fraction, points)
    ]
    function = made(way, (t, x), expr, tmp_path)
    assert list(function(np.array(points), 0.2)) == expected == [function(p, 0.2) for p in points]


@pytest.mark.parametrize("way", [*WAYS, "mpmath"])
@pytest.mark.parametrize("expr", [lam / (mu * (mu - lam)), -lam / (mu * (lam - mu)), lam / (mu**2 - lam * mu)])
def test_the_pole_of_a_mean_is_positive_in_any_order(expr, way, tmp_path):
    assert made(way, (lam, mu), expr, tmp_path)(1.0, 1.0) == inf == made(way, (mu, lam), expr, tmp_path)(1.0, 1.0)


@pytest.mark.parametrize("way", WAYS)
def test_a_pole_at_the_edge_of_the_domain_has_the_sign_of_the_inside(way, tmp_path):
    assert made(way, (x,), -1 / (sp.exp(x) - 1), tmp_path)(0.0) == -inf
    assert made(way, (z,), 1 / (z - 1), tmp_path)(1.0) == -inf == made(way, (z,), 1 / (z**3 - 1), tmp_path)(1.0)
    assert made(way, (a, b), sp.exp(a) / (a**2 - b**2), tmp_path, assume=a <= b)(2.0, 2.0) == -inf


@pytest.mark.filterwarnings("ignore:.*the result is nan")
@pytest.mark.parametrize("way", WAYS)
def test_a_jump_has_no_limit(way, tmp_path):
    assert np.isnan(made(way, (x,), sp.Abs(x - 2) / (x - 2), tmp_path)(2.0))


@pytest.mark.parametrize("way", WAYS)
def test_a_limit_at_a_corner(way, tmp_path):
    assert made(way, (a, b), a * b / (a + b), tmp_path)(0.0, 0.0) == 0


@pytest.mark.parametrize("way", [*WAYS, "mpmath"])
def test_a_mean_that_diverges_is_infinite(way, tmp_path):
    assert list(made(way, (a,), 2 * sq.Pareto(a, 1).mean + 1, tmp_path)(np.array([0.5, 1, 3]))) == [inf, inf, 4]


@pytest.mark.parametrize("way", ["numpy", "python"])
def test_generated_formulas_at_extreme_arguments(way, tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "GAIN", 1.0)
    random = np.random.default_rng(3)
    joins = [
        lambda u, v: u + v, lambda u, v: u * v, lambda u, v: u / v, lambda u, v: u**7 * v, lambda u, v: (u - v) ** 2,
        lambda u, v: sp.sqrt(u) / v**2, lambda u, v: sp.log(1 + u) * v, lambda u, v: u * sp.exp(-v / (1 + v)),
    ]  # fmt: skip

    def formula(depth):
        return (
            joins[random.integers(8)](formula(depth - 1), formula(random.integers(depth)))
            if depth
            else (a, b, c)[random.integers(3)]
        )

    points = random.choice([1, 1 + 1e-7, 1e-9, 3e-160, 1e140, 700.3], (3, 10)) * (1 + 1e-9 * random.random((3, 10)))
    for expr in (expr for expr in map(formula, [3] * 15) if not expr.has(sp.nan, sp.zoo)):
        exact = sp.lambdify((a, b, c), expr, "mpmath")
        with mpmath.workdps(3000 if expr.has(sp.log) else 400):
            expected = np.array([float(exact(*map(mpmath.mpf, point))) for point in points.T])
        normal = (abs(expected) > 1e-300) & np.isfinite(expected)
        close(made(way, (a, b, c), expr, tmp_path)(*points[:, normal]), expected[normal])


def test_the_order_of_the_arguments_changes_no_value():
    random = np.random.default_rng(7)
    parts = [a - b, 1 - sp.exp(-a * c), b * c - 1, sp.sqrt(a) - 1, a + c, sp.log(b), c - 2, a**b - 1]
    points = random.choice([0.0, 0.5, 1.0, 2.0, 1 + 1e-9], (3, 12))
    for _ in range(8):
        first, second, third = (parts[i] for i in random.choice(len(parts), 3, replace=False))
        expr, order = first / second + third, random.permutation(3)
        with warnings.catch_warnings(action="ignore"):
            values = sq.lambdify((a, b, c), expr)(*points)
            np.testing.assert_array_equal(sq.lambdify([(a, b, c)[i] for i in order], expr)(*points[order]), values)


SIGMA = sq.root(x - sp.exp(-a * (1 - x)), x, between=(0, 1), name="sigma")
REPEATED = {
    "erlang b": (
        (a, n), a**n / F(n) / sp.Sum(a**k / F(k), (k, 0, n)), ([2.0, 0.0, 950.0, 5.0, 1.0], [3, 2, 1000, 200, 0]),
        lambda a, n: erlang_b(a, int(n)),
    ),
    "engset": (
        (x, N, n), sp.Sum(sp.binomial(N, k) * x**k, (k, 0, n)), (0.25, [10, 400, 3], [4, 300, 6]),
        lambda x, N, n: float(sum(math.comb(int(N), k) * Fraction(x) ** k for k in range(int(n) + 1))),
    ),
    "nested, empty and alternating": (
        (x, n), sp.Sum(sp.Sum((-x) ** j * k / F(j), (j, 2, k)), (k, 0, n)), ([0.5, 20.0], [[1], [60]]),
        lambda x, n: float(
            sum(Fraction(-x) ** j * k / math.factorial(j) for k in range(int(n) + 1) for j in range(2, k + 1))
        ),
    ),
    "product": (
        (a, n), sp.Product(a / (k + sp.Min(k, 3)), (k, 1, n)), ([2.0, 300.0], [[0], [5], [150]]),
        lambda a, n: float(math.prod(Fraction(a) / (k + min(k, 3)) for k in range(1, int(n) + 1))),
    ),
    "series": (
        (a, b), sp.exp(-a) * sp.Sum(a**k / sp.RisingFactorial(b + 1, k), (k, 0, sp.oo)), ([0.5, 30.0, 900.0], 2.5),
        lambda a, b: float(mpmath.hyp1f1(1, b + 1, a) * mpmath.exp(-a)),
    ),
    "two peaks": (
        (a,), sp.Sum((sp.exp(-1) + a**k * sp.exp(-a)) / F(k), (k, 0, sp.oo)), ([3.0, 300.0],), lambda a: 2.0,
    ),
    "geometric series": ((x,), sp.Sum(x**k / (k + 1), (k, 0, sp.oo)), ([0.1, 0.9],), lambda x: -math.log1p(-x) / x),
    "integral": (
        (a, t), sp.Integral(sp.exp(-a * x) / (1 + x), (x, 0, t / 3)), ([0.5, 7.0], [1.0, 30.0]),
        lambda a, t: float(mpmath.exp(a) * (mpmath.e1(a) - mpmath.e1(a * (1 + mpmath.mpf(t) / 3)))),
    ),
    "improper integral": (
        (a, n), sp.Integral(sp.exp(-a * x) * (1 + x) ** n, (x, 0, sp.oo)) * a, ([2.0, 90.0], [3, 100]),
        lambda a, n: 1 / erlang_b(a, int(n)),
    ),
    "root": ((a,), SIGMA / (1 - SIGMA), ([2.0, 30.0, 1.01],), lambda a: lambert_root(a) / (1 - lambert_root(a))),
    "root in heavy traffic": (
        (a,), 1 - sq.root(x**3 - (1 + a) * x + a, x, between=(0, 1)), ([1.0, 2 - 2.0**-30],),
        lambda a: 2 * (2 - a) / (3 + math.sqrt(1 + 4 * a)),
    ),
    "root without an upper end": ((a,), sq.root(x**3 - a, x, between=(0, sp.oo)), ([1e-9, 8.0, 1e30],), np.cbrt),
    "busy period": (
        (s,), sq.MG1(0.5, sq.Exponential(1)).busy_period.lst(s) * sq.MG1(0.5, sq.Deterministic(1)).busy_period.lst(s),
        ([0.0, 1e-9, 2.0],),
        lambda s: 2 / (1.5 + s + math.sqrt((1.5 + s) ** 2 - 2)) * -2 * lambertw(-math.exp(-s - 0.5) / 2).real,
    ),
}  # fmt: skip


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", REPEATED)
def test_sums_products_integrals_and_roots(name, way, tmp_path):
    args, expr, points, exact = REPEATED[name]
    function, expected = made(way, args, expr, tmp_path), np.vectorize(exact)(*points)
    close(function(*points), expected)
    close([function(*map(float, point)) for point in np.broadcast(*points)], expected.ravel())


@pytest.mark.filterwarnings("ignore:.*the result is nan")
@pytest.mark.parametrize("way", WAYS)
def test_a_divergent_series_and_a_missing_root_are_nan(way, tmp_path):
    assert np.isnan(made(way, (x,), sp.Sum(x**k, (k, 0, sp.oo)), tmp_path)(1.5))
    assert np.isnan(made(way, (a,), SIGMA, tmp_path)(0.5))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("shape", ["sum", "nested"])
def test_erlang_b_written_out(shape, way, tmp_path):
    written_out = a**150 / F(150) / sp.Add(*[a**i / F(i) for i in range(151)])
    nested = sp.Pow(reduce(lambda inner, i: 1 + i / a * inner, range(1, 151), sp.S.One), -1, evaluate=False)
    function = made(way, (a,), nested if shape == "nested" else written_out, tmp_path)
    close([function(140.0), *function(np.array([20.0, 900.0]))], [erlang_b(load, 150) for load in (140, 20, 900)])


def test_threads_get_the_serial_values_and_leave_the_precision():
    args, expr, _ = SMOOTH["poisson"]
    function, before, points = sq.lambdify(args, expr), flint.ctx.prec, np.linspace(2000.5, 2100.5, 60)
    with ThreadPoolExecutor(6) as pool:
        values = list(pool.map(function, points, points))
    assert values == [function(p, p) for p in points]
    assert flint.ctx.prec == before
