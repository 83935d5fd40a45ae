"""Böhm's (6), (7) and (8), summed in floats as the derivation file prints them, against a matrix exponential."""

import numpy as np
import pytest
import shipped
import sympy as sp
from scipy import linalg, special

CASE = {"lambda": 0.6, "mu": 1.0, "pi": 1.5, "nu": 2, "m": 2, "t": 3.0}
TERMS, LONGEST = {"n": 13, "a": 25, "i": 16}, 40
NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)
FUNCTIONS = {
    sp.Add: lambda *terms: sum(terms),
    sp.Mul: lambda *factors: np.prod(np.broadcast_arrays(*factors), axis=0),
    sp.Pow: np.power,
    sp.exp: np.exp,
    sp.Abs: abs,
    sp.besseli: special.iv,
    sp.gamma: special.gamma,
    sp.factorial: lambda x: special.gamma(x + 1),
    sp.binomial: lambda top, k: special.poch(top - k + 1, k) / special.gamma(k + 1),
}


def value(expr, values):
    """Series are cut off, and integrals done by Gauss's rule, with oo 25 beyond the start. Each adds a first axis."""
    if expr.is_Symbol:
        return values[expr.name]
    if expr.is_Number:
        return float(expr)
    if not isinstance(expr, sp.Sum | sp.Integral):
        return FUNCTIONS[expr.func](*[value(arg, values) for arg in expr.args])
    *inner, (x, low, high) = expr.limits
    shape, low = (-1, *[1] * max(map(np.ndim, values.values()))), value(low, values)
    if isinstance(expr, sp.Sum):
        assert high is sp.oo
        points, weights = low + np.arange(TERMS[x.name]).reshape(shape), 1
    else:
        half = 12.5 if high is sp.oo else (value(high, values) - low) / 2
        points, weights = low + half * (1 + NODES.reshape(shape)), half * WEIGHTS.reshape(shape)
    body = expr.func(expr.function, *inner) if inner else expr.function
    return (weights * value(body, values | {x.name: points})).sum(axis=0)


def generator():
    """The state is (phase, number present): two phases of vacation, then busy. The second matrix ends a cycle."""
    lam, mu, pi = (CASE[name] for name in ("lambda", "mu", "pi"))
    within, ending = np.zeros((2, 3, LONGEST, 3, LONGEST))
    for k in range(LONGEST - 1):
        within[range(3), k, range(3), k + 1] = lam
        within[0, k, 1, k], within[1, k + 1, 2, k + 1], within[2, k + 1, 2, k] = pi, pi, mu * (k > 0)
    ending[1, 0, 0, 0], ending[2, 1, 0, 0] = pi, mu
    within, ending = (rates.reshape(3 * LONGEST, -1) for rates in (within, ending))
    return within - np.diag((within + ending).sum(axis=1)), ending


@pytest.fixture(scope="module")
def chain():
    return linalg.expm(sum(generator()) * CASE["t"])[2 * LONGEST + CASE["m"]].reshape(3, LONGEST)


@pytest.mark.parametrize("j", [1, 3])
def test_the_series_for_a_busy_server(chain, j):
    assert value(shipped.paper("boehm-1991")[7].formula, CASE | {"j": j}) == pytest.approx(chain[2, j], rel=1e-7)


@pytest.mark.parametrize("j", [0, 1])
def test_the_series_for_a_vacation_needs_the_corrected_h_j(chain, j):
    paper = shipped.paper("boehm-1991")
    assert value(paper[8].formula, CASE | {"j": j}) == pytest.approx(chain[:2, j].sum(), rel=1e-7)
    as_printed = paper[8].rederive(changed={"H_j": paper["H_j"].written}).formula
    assert value(as_printed, CASE | {"j": j}) != pytest.approx(chain[:2, j].sum(), rel=0.01)


def test_the_series_for_the_density_of_two_cycles():
    within, ending = generator()
    two = np.block([[within, ending], [np.zeros_like(within), within]])
    density = linalg.expm(two * CASE["t"])[0, 3 * LONGEST :] @ ending.sum(axis=1)
    assert value(shipped.paper("boehm-1991")[6].formula, CASE | {"n": 2}) == pytest.approx(density, rel=1e-7)
