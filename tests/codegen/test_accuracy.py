"""Relative error at most 1e-12 at a singular point and at 1e-1 ... 1e-15 from it."""

from functools import cache

import numpy as np
import pytest
import shipped
import sympy as sp
from generated import WAYS, made, reference
from scipy.optimize import brentq

import symqueue as sq
from symqueue import s, z
from symqueue.algebra.atoms import laws_in
from symqueue.methods import specialise

lam, mu, T, x, nu, t = sp.symbols("lambda mu T x nu t", positive=True)
DISTANCES = np.array([0, *10.0 ** -np.arange(1, 16)])
LOADS = np.array([[0.01], [0.5], [0.99]])
NEAR_0, NEAR_1 = np.append(DISTANCES, [1, 30, 1e4]), np.append(1 - DISTANCES, [0, 0.3, -0.5])
FIXED, GAMMA, UNIFORM = sq.Deterministic(T), sq.Gamma(nu, mu), sq.Uniform(T / 2, 3 * T / 2)


def cyclic_rates(cycle):
    """Arrival rates at 0.01, 0.5 and 0.99 of the largest that is stable, for a service rate of 2."""
    return LOADS * brentq(lambda a: a * np.expm1(a * cycle) + 2 * np.expm1(-2 * cycle), 0, 2.1, xtol=1e-14)


def cyclic():
    return sq.CyclicWaiting(lam, mu, T)


CASES = {
    "vacation": lambda: ((s, lam, mu, nu, T), sq.MG1(lam, GAMMA, vacation=FIXED).waiting_time.lst(s), (NEAR_0, LOADS, 2.5, 2.5, 0.7)),
    "uniform": lambda: ((s, lam, T), sq.MG1(lam, UNIFORM, vacation=UNIFORM, rule="single").sojourn_time.lst(s), (NEAR_0[:-1], LOADS, 1)),
    "lift count": lambda: ((z, lam, T), sq.MG1(lam, FIXED, vacation=FIXED).number_in_system.pgf(z), (NEAR_1, LOADS, 1)),
    "threshold": lambda: ((s, lam, mu), sq.MG1(lam, sq.Erlang(2, mu), threshold=3).waiting_time.lst(s), (NEAR_0, LOADS, 2)),
    "starter": lambda: ((z, x), sq.SlottedStarter(x, sq.Poisson(3)).additional_delay.pgf(z), (NEAR_1, LOADS)),
    "moving": lambda: (
        (s, lam, T), lam * (FIXED.lst(lam) - FIXED.lst(s)) / ((s - lam) * (1 - FIXED.lst(lam))),
        (np.hstack([LOADS + DISTANCES, LOADS - DISTANCES]), LOADS, 1.3),
    ),
    "chain": lambda: ((z, lam, mu, T), shipped.paper("lakatos-cyclic-waiting")[4].printed, (NEAR_1, cyclic_rates(0.7), 2, 0.7)),
    "real queue": lambda: ((z, lam, mu, T), cyclic().number_at_service_start.pgf(z), (NEAR_1, cyclic_rates(3), 2, 3)),
    "gap": lambda: ((s, lam, mu, T), cyclic().idle_gap.lst(s), (np.append(NEAR_0, 2 + DISTANCES), cyclic_rates(0.7), 2, 0.7)),
    "short cycles": lambda: (
        (z, lam, mu, T), cyclic().embedded_chain.pgf(z), (np.array([[0.5], [1 - 1e-9], [1]]), 1.2, 2, DISTANCES),
    ),
    "variance": lambda: ((lam, mu, T), cyclic().embedded_chain.variance, (2 * LOADS, 2, DISTANCES[DISTANCES < 1e-3])),
    "cycle": lambda: ((s, lam, mu, nu), sq.TransientMM1(lam, 1, GAMMA, 1).busy_cycle.lst(s), (NEAR_0, LOADS, 1.5, 2.5)),
    "bessel": lambda: (
        (t, lam), sp.exp(-(lam + 1) * t) * sp.besseli(1, 2 * t * sp.sqrt(lam)) / (t * sp.sqrt(lam)),
        (np.append(DISTANCES, [3, 40, 400, 700]), LOADS),
    ),
    "third order": lambda: ((s,), (sp.log(1 + s) - s + s**2 / 2) / (sp.sinh(s) - s), (np.append(NEAR_0[:-1], -DISTANCES),)),
    "circular": lambda: ((s, x), (1 - sp.cos(x * s)) / (s * sp.tan(s)), (NEAR_0, LOADS)),
    "root": lambda: ((z, x), (1 - sp.sqrt(1 - x * z)) / z + sp.Rational(1, 3), (NEAR_0[:-2], LOADS)),
}  # fmt: skip


@cache
def case(name):
    args, expr, points = CASES[name]()
    return args, expr, points, reference(args, expr)


@pytest.mark.parametrize("way", [*WAYS, "whole arrays"])
@pytest.mark.parametrize("name", CASES)
def test_at_and_near_the_singular_point(name, way, tmp_path):
    args, expr, points, exact = case(name)
    if way == "whole arrays":  # no argument is a single number, so nothing is hoisted
        way, points = "numpy", np.broadcast_arrays(*points)
    np.testing.assert_allclose(made(way, args, expr, tmp_path)(*points), exact(*points).real, rtol=1e-12, atol=0)


@pytest.mark.parametrize("way", ["numpy", "mpmath", "python"])
@pytest.mark.parametrize("name", ["vacation", "uniform", "chain", "moving", "cycle", "third order"])
def test_complex_points(name, way, tmp_path):
    args, expr, (first, *others), exact = case(name)
    points = (
        first[..., :1] + np.append(DISTANCES, 0.9) * np.exp(0.7j * np.arange(17) / 9 + 3.15j * (args[0] == z)),
        *others,
    )
    np.testing.assert_allclose(made(way, args, expr, tmp_path)(*points), exact(*points), rtol=1e-12, atol=0)


@pytest.mark.parametrize("way", ["numpy", "numba"])
@pytest.mark.parametrize(
    ("name", "low", "high"), [("chain", 0, 1), ("uniform", 0, 50), ("moving", 0, 2), ("third order", -0.9, 5)]
)
def test_long_arrays(name, low, high, way):
    args, expr, (_, *others), exact = case(name)
    points, others = np.linspace(low, high, 600_001), [np.ravel(other)[-1] for other in others]
    values = sq.lambdify(args, expr, way)(points, *others)
    places = np.r_[0:600_001:6000, 1, 2, -2, 296_999:297_002, 91_524:91_528]
    np.testing.assert_allclose(values[places], exact(points[places], *others).real, rtol=1e-12, atol=0)
    assert np.isfinite(values).all()


@pytest.mark.parametrize("way", WAYS)
def test_a_pole_stays_a_pole(way, tmp_path):
    function = made(way, (s,), (1 - sp.exp(-s)) / s**2, tmp_path)
    assert function(np.array([0.0, 1e-13])) == pytest.approx([np.inf, 1e13], rel=1e-12)


@pytest.mark.parametrize("way", WAYS)
def test_a_zero_an_extreme_and_a_limit_at_infinity(way, tmp_path):
    function = made(way, (s,), (sp.exp(-s) - 1 + s) / s, tmp_path)
    assert function(np.array([0, 1e-200, np.inf])) == pytest.approx([0, 5e-201, 1], rel=1e-12, abs=0)


@pytest.mark.parametrize("way", WAYS)
def test_pieces_and_underflow(way, tmp_path):
    expr = sp.Piecewise(((1 - sp.exp(-t)) / t, t < 2), (t**100 * sp.exp(-t) * sp.floor(t), True))
    points = np.array([0, 1e-9, 2.5, 735.5, 800.5])
    np.testing.assert_allclose(made(way, (t,), expr, tmp_path)(points), reference((t,), expr)(points), rtol=1e-12)


@pytest.mark.parametrize("name", shipped.FAULTS)
def test_every_printed_transform(name):
    """Each with gamma or fixed times and Poisson counts for its general laws, at z = 1, s = 0 and s = lambda."""
    times, counts, tried = [sq.Gamma(2.5, 2.5), sq.Deterministic(1)], [sq.Poisson(0.6), sq.Geometric(0.6)], 0
    for claim in shipped.paper(name):
        formula = claim.printed
        if not isinstance(formula, sp.Expr) or formula.has(sp.Sum, sp.Integral) or formula.has(s) == formula.has(z):
            continue
        variable, laws = s if formula.has(s) else z, laws_in(formula)
        kinds = [(sq.GeneralDiscrete, counts) if law.discrete else (sq.General, times) for law in laws]
        expr = specialise(
            formula,
            {kind(law.name): named[k % 2] for k, (law, (kind, named)) in enumerate(zip(laws, kinds, strict=True))},
        )
        args = (variable, *sorted(expr.free_symbols - {variable}, key=str))
        values = [
            LOADS if symbol.name in ("lambda", "x") else {"mu": 2, "xi": 0.4}.get(symbol.name, 1) for symbol in args[1:]
        ]
        points = 1 - DISTANCES if variable == z else np.hstack([0 * LOADS + DISTANCES, LOADS + DISTANCES])
        expected = reference(args, expr)(points, *values).real
        regular = abs(expected) < 1e40
        np.testing.assert_allclose(
            sq.lambdify(args, expr)(points, *values)[regular], expected[regular], rtol=1e-12, atol=1e-50
        )
        tried += 1
    assert tried
