"""Generated sums and products, held against adding up their terms, with empty ranges and ratios 0, 1 and -1."""

import os
from itertools import product
from random import Random

import pytest
import sympy as sp
from term_by_term import agree, value

import symqueue as sq
from symqueue.algebra.unknown_functions import unknown_sequence
from symqueue.calculus.identities import shown
from symqueue.calculus.operators import carry_out
from symqueue.methods import summation

k, j = sp.symbols("k j", integer=True)
n, m = sp.symbols("n m", integer=True, nonnegative=True)
x = sp.Symbol("x", real=True)
p, q = unknown_sequence("p"), unknown_sequence("q")
C, F, R = sp.binomial, sp.factorial, sp.Rational
SEEDS = range(*map(int, os.environ.get("SYMQUEUE_SEEDS", "0,5").split(",")))
POINTS = [{n: a, m: b, x: c} for a, b, c in product((0, 1, 2, 5), (0, 1, 3), (0, 1, -1, R(2, 3)))]

WEIGHTS = [1, 1, k, k**2, k - m, n - k, 2 * k + 1, 1 / (k + 1), 1 / ((k + 1) * (k + 2)), sp.Min(k, m), sp.Max(k - m, 0)]
POWERS = [1, 1, x**k, (-1) ** k, 2**k, x**k * (1 - x) ** (n - k)]
KERNELS = [1, C(n, k), 1 / F(k), C(k, m), C(n + k, k), 1 / (F(k) * F(n - k)), C(n, k) ** 2, C(m, k) * C(n, k), F(k)]
UNKNOWNS = [p(k), p(k + 1) - p(k), p(k) * q(n - k), sp.Product(p(j), (j, 1, k)), sp.Sum(p(j), (j, 0, k))]
RANGES = [(0, n), (0, n), (1, n), (0, n - 1), (m, n), (2, n + 1), (0, n / 2), (m, n + m)]


def drawn(random, kernels=KERNELS):
    term = sp.Mul(random.choice(WEIGHTS), random.choice(POWERS), random.choice(kernels))
    return sp.Sum(term, (k, *random.choice(RANGES)))


def assert_same_values(closed, original):
    for point in POINTS:
        if (expected := value(original, point)) is not None:
            found = value(closed, point)
            assert found is not None and agree(found, expected), (original, closed, point)


@pytest.mark.parametrize("seed", range(3 * SEEDS.start, 3 * SEEDS.stop))
def test_a_closed_form_holds_in_every_case(seed):
    random = Random(seed)
    factor = random.choice([x, k + 1, n - k, x * (m - k) / (k + 1), 2**k, sp.Min(k + 1, m + 1), 2 * k + 1, k + x])
    nested = sp.Sum(drawn(random, [1]).subs(n, j), (j, *random.choice(RANGES)))
    for original in (drawn(random), sp.Product(factor, (k, *random.choice(RANGES))), nested):
        closed, needed = carry_out(original, generic=False)
        assert not needed
        assert_same_values(closed, original)


def rewritings(total, random):
    """The same sum in other forms. Each is right for some ranges only, or for none."""
    term, (_, low, high), step = total.function, total.limits[0], random.choice([1, 2, m])
    slip = random.choice([0, 0, 1])
    yield sp.Sum(term.subs(k, k - step), (k, low + step, high + step - slip))
    yield sp.Sum(term.subs(k, n - k), (k, n - high + slip, n - low))
    yield sp.Sum(term, (k, low, m - 1 + slip)) + sp.Sum(term, (k, m, high))
    yield term.subs(k, low) + sp.Sum(term, (k, low + 1, high))
    yield sp.Sum(term, (k, low, high + 1)) - term.subs(k, high + 1 - slip)
    yield carry_out(total, [n > m + 3])[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_shown_is_true_wherever_its_conditions_hold(seed):
    random = Random(seed)
    total = drawn(random, KERNELS + UNKNOWNS)
    assume = random.choice([[], [], [n >= m], [n > m, m >= 1]])
    for other in random.sample(list(rewritings(total, random)), 3):
        if other.has(sp.zoo, sp.nan) or (conditions := shown(total, "==", other, assume)) is None:
            continue
        for point in POINTS:
            left, right = value(total, point), value(other, point)
            if None not in (left, right) and all(value(c, point) for c in (*assume, *conditions)):
                assert agree(left, right), (total, other, assume, conditions, point)


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        (sp.Sum(C(n, k) ** 2, (k, 0, n)), C(2 * n, n), []),
        (sp.Sum(C(k, m), (k, m, n)), C(n + 1, m + 1), [n >= m]),
        (sp.Sum((-1) ** k * C(n, k), (k, 0, n)), sp.S.Zero, [n >= 1]),
        (sp.Sum(p(k), (k, 0, n)), sp.Sum(p(k), (k, 0, m - 1)) + sp.Sum(p(k), (k, m, n)), [n >= m]),
        (sp.Sum(p(k) * q(n - k), (k, 0, n)), sp.Sum(p(n - j) * q(j), (j, 0, n)), []),
        (sp.Sum(p(j), (j, 1, k), (k, 1, n)), sp.Sum((n - j + 1) * p(j), (j, 1, n)), []),
        (sp.Product(p(k + 1) / p(k), (k, 0, n - 1)), p(n) / p(0), []),
        (sp.Sum(k * x**k / F(k), (k, 0, n)), x * sp.Sum(x**k / F(k), (k, 0, n - 1)), []),
    ],
)
def test_a_true_identity_is_shown_and_a_shifted_one_is_not(left, right, assume):
    assert all(agree(value(left, at), value(right, at)) for at in POINTS if all(value(c, at) for c in assume))
    assert shown(left, "==", right, assume) == ()
    assert shown(left, "==", right.subs(n, n + 1) or sp.KroneckerDelta(n, 4), assume) is None


def test_an_identity_that_fails_at_its_first_value_is_not_shown():
    assert shown(sp.Sum((-1) ** k * C(n, k), (k, 0, n)), "==", sp.S.Zero, []) is None
    assert shown(sp.Sum(C(n, k) ** 2, (k, 0, n)), "==", 2 * C(2 * n, n), []) is None
    assert shown(sp.Sum(p(k) - p(k + 1), (k, 0, sp.oo)), "==", p(0), []) is None


def test_in_python_a_reversed_range_is_sympys():
    assert summation(k, (k, 5, 2)) == -3 - 4
    assert summation(2**k, (k, m, n)).subs({m: 5, n: 2}) == -8 - 16
    verdict = sq.check(sp.Sum(2**k, (k, m, n)), 2 ** (n + 1) - 2**m)
    assert verdict and (n >= m - 1) in verdict.conditions
    assert sq.check(sp.Sum(2**k, (k, m, n)), 2 ** (n + 1)).status == "refuted"
    assert not summation(2**k, (k, m, n), assume=n >= m).has(sp.Piecewise)
