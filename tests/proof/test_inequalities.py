"""Textbook inequalities are proved, and each is refuted once it is made too strong."""

from functools import reduce

import pytest
import sympy as sp

import symqueue as sq
from symqueue import s, z

a, t, x = sp.symbols("a t x", positive=True)
A, B, N = sq.General("A"), sq.General("B"), sq.GeneralDiscrete("N")
m1, m2, m3 = (B.moment(order) for order in (1, 2, 3))

BOUNDS = {  # smaller side, larger side
    "Lyapunov": (sp.sqrt(m2), m3 ** sp.Rational(1, 3)),
    "Jensen for a transform": (sp.exp(-s * m1), B.lst(s)),
    "Jensen for a sum": (sp.exp(-s * (m1 + A.mean)), A.lst(s) * B.lst(s)),
    "Jensen for a count": (z**N.mean, N.pgf(z)),
    "Markov": (B.sf(a), m1 / a),
    "Cantelli": (B.sf(m1 + a), B.variance / (B.variance + a**2)),
    "Cauchy-Schwarz": (B.lst(s) ** 2, B.lst(2 * s)),
    "association": (B.lst(s) * B.lst(t), B.lst(s + t)),
    "kurtosis": (B.variance**2, B.central_moment(4)),
    "second order": (B.lst(s), 1 - s * m1 + s**2 * m2 / 2),
    "logarithm": (x / (1 + x / 2), sp.log(1 + x)),
}


@pytest.mark.parametrize("name", BOUNDS)
def test_a_bound_is_proved_and_a_stronger_one_refuted(name):
    small, large = BOUNDS[name]
    assert sq.check(small <= large).status == "proved"
    assert sq.check(2 * small <= large).status == "refuted"


def test_a_bound_that_a_fixed_time_attains_is_not_strict():
    assert sq.check(B.lst(s) > sp.exp(-s * m1)).status == "refuted"
    assert sq.check(B.lst(s) > B.lst(2 * s))


def test_lindleys_recursion_is_a_maximum_of_partial_sums():
    steps = sp.symbols("X1:9", real=True)
    wait = reduce(lambda before, step: sp.Max(0, before + step), steps, 0)
    sums = [sum(steps[first:]) for first in range(len(steps))]
    assert sq.check(wait, sp.Max(0, *sums))
    assert sq.check(wait, sp.Max(*sums)).status == "refuted"


def test_maxima_and_minima_together_are_split_into_cases():
    u, v, w = sp.symbols("u v w", real=True)
    assert sq.check(sp.Min(u, sp.Max(v, w)), sp.Max(sp.Min(u, v), sp.Min(u, w)))
    assert sq.check(abs(abs(u) - abs(v)) <= abs(u - v))
