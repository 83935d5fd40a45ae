"""Equations that follow from others. The truths are textbook results, or are built into the generated systems."""

from random import Random

import pytest
import sympy as sp
from sympy import Eq, Sum, exp, factorial, oo

from symqueue import General, s, z
from symqueue.algebra.unknown_functions import ForAll, unknown_function, unknown_sequence
from symqueue.proof.checking import decide
from symqueue.proof.consequence import follows, verdict_from_premises
from symqueue.proof.statement import Statement

lam, mu, rho, t, L, W, Q = sp.symbols("lambda mu rho t L W Q", positive=True)
x, y, u = sp.symbols("x y u", real=True)
n, k = sp.symbols("n k", integer=True)
K = sp.Symbol("K", integer=True, positive=True)
p, a, f = map(unknown_sequence, "paf")
q = unknown_sequence("q", nonnegative=True)
P, A, F = map(unknown_function, "PAF")
S = General("S")
B = S.lst(lam - lam * z)

GEOMETRIC = [Eq(p(n + 1), rho * p(n))]
BALANCE = [Eq(lam * p(0), mu * p(1)), ForAll(n, n >= 1, Eq((lam + mu) * p(n), lam * p(n - 1) + mu * p(n + 1)))]
INFINITE_SERVER = [ForAll(n, n >= 1, Eq(n * mu * p(n), lam * p(n - 1)))]
NORMALISED = [Eq(Sum(p(n), (n, 0, oo)), 1)]
SERIES = [Eq(P(z), Sum(p(n) * z**n, (n, 0, oo)))]
EMBEDDED = [
    Eq(p(n), p(0) * a(n) + Sum(p(k) * a(n - k + 1), (k, 1, n + 1))),
    Eq(A(z), Sum(a(n) * z**n, (n, 0, oo))),
    *SERIES,
]
KERNEL = [Eq(P(z) * (z - B), p(0) * (z - 1) * B), Eq(P(1), 1)]
FIBONACCI = [Eq(f(n + 2), f(n + 1) + f(n)), Eq(f(0), 0), Eq(f(1), 1)]
SLOPE_AT_1 = sp.Subs(P(z).diff(z), z, 1)


def verdict(lhs, rhs, assume):
    return verdict_from_premises(Statement(sp.S(lhs), "==", sp.S(rhs), tuple(assume)), decide)


# The left side, what it equals, something that it does not equal, and the premises.
CASES = [
    (W, 1 / (mu - lam), 1 / (mu + lam), [Eq(L, lam * W), Eq(L, rho / (1 - rho)), Eq(rho, lam / mu)]),
    (p(5), rho**5 * p(0), rho**4 * p(0), GEOMETRIC),
    (p(n + 2), rho**2 * p(n), rho * p(n), GEOMETRIC),
    (p(n), rho**n * p(0), rho ** (n + 1) * p(0), GEOMETRIC),
    (p(n), (lam / mu) ** n * p(0), (mu / lam) ** n * p(0), BALANCE),
    (lam * p(n), mu * p(n + 1), mu * p(n + 2), BALANCE),
    (p(n), (lam / mu) ** n / factorial(n) * p(0), (lam / mu) ** n * p(0), INFINITE_SERVER),
    (p(0), 1 - rho, 1 - rho**2, GEOMETRIC + NORMALISED),
    (p(0), 1 - lam / mu, lam / mu, BALANCE + NORMALISED),
    (p(0), exp(-lam / mu), exp(-mu / lam), INFINITE_SERVER + NORMALISED),
    (Sum(n * p(n), (n, 0, oo)), rho / (1 - rho), 1 / (1 - rho), GEOMETRIC + NORMALISED),
    (P(z), p(0) / (1 - rho * z), p(0) / (1 + rho * z), GEOMETRIC + SERIES),
    (P(z) * (mu - lam * z), mu * p(0), lam * p(0), BALANCE + SERIES),
    (mu * P(z).diff(z), lam * P(z), lam * z * P(z), INFINITE_SERVER + SERIES),
    (
        p(0),
        (1 - rho) / (1 - rho ** (K + 1)),
        (1 - rho) / (1 - rho**K),
        [ForAll(n, (n >= 0) & (n < K), GEOMETRIC[0]), Eq(Sum(p(n), (n, 0, K)), 1)],
    ),
    (
        p(n),
        p(0) * sp.Product(a(k - 1) / f(k), (k, 1, n)),
        p(0) * sp.Product(a(k) / f(k), (k, 1, n)),
        [Eq(a(n - 1) * p(n - 1), f(n) * p(n))],
    ),
    (
        q(1, 2),
        (lam + 2 * rho) * q(0, 2) / mu,
        q(0, 2),
        [Eq((lam + n * rho) * q(0, n), mu * q(1, n)), Eq(lam * q(1, n), (n + 1) * rho * q(0, n + 1))],
    ),
    (f(12), 144, 143, FIBONACCI),
    (f(n), 2**n - 1, 2**n - n, [Eq(f(n + 1), 2 * f(n) + 1), Eq(f(0), 0)]),
    (p(0), 1 - lam * S.mean, 1 - 2 * lam * S.mean, KERNEL),
    (
        SLOPE_AT_1,
        lam * S.mean + lam**2 * S.moment(2) / (2 * (1 - lam * S.mean)),
        lam**2 * S.moment(2) / (2 * (1 - lam * S.mean)),
        KERNEL,
    ),
    (P(z).diff(z, 2), rho**2 * P(z), rho * P(z), [Eq(P(z).diff(z), rho * P(z))]),
    (P(z), exp(rho * (z - 1)), exp(rho * (1 - z)), [Eq(P(z).diff(z), rho * P(z)), Eq(P(1), 1)]),
    (F(t), 1 - exp(-mu * t), 1 - exp(-2 * mu * t), [Eq(F(t).diff(t), mu * (1 - F(t))), Eq(F(0), 0)]),
    (x**5, 5 * x + 3, 5 * x + 2, [Eq(x**2, x + 1)]),
    (x**4 + y**4, 1 - 2 * x**2 * y**2, 1, [Eq(x**2 + y**2, 1)]),
    (mu / F(s), s + lam + mu - lam * F(s), s + mu, [Eq(lam * F(s) ** 2 - (s + lam + mu) * F(s) + mu, 0)]),
    (P(1), 0, 1, [Eq(P(z), u), Eq(u, lam * (1 - z))]),
]


@pytest.mark.parametrize(("lhs", "right", "wrong", "premises"), CASES, ids=range(len(CASES)))
def test_a_consequence_is_proved_and_a_variant_refuted(lhs, right, wrong, premises):
    premises = [*premises, s > 0, z > 0, z < 1]
    assert verdict(lhs, right, premises).status == "proved"
    found = verdict(lhs, wrong, premises)
    assert found.status == "refuted"
    assert found.counterexample.lhs != found.counterexample.rhs


def test_a_convolution_becomes_a_product_of_generating_functions():
    assert verdict(P(z) * (z - A(z)), p(0) * (z - 1) * A(z), EMBEDDED)
    assert not verdict(P(z) * (z - A(z)), p(0) * (z - 1), EMBEDDED)


def test_the_second_equation_of_a_poisson_process():
    births = ForAll((n, t), n >= 1, Eq(F(n, t).diff(t), lam * (F(n - 1, t) - F(n, t))))
    premises = [ForAll(t, True, Eq(F(0, t), exp(-lam * t))), births, ForAll(n, n >= 1, Eq(F(n, 0), 0))]
    assert verdict(F(1, t), lam * t * exp(-lam * t), premises)
    assert not verdict(F(1, t), (1 + lam * t) * exp(-lam * t), premises)


def test_only_the_premises_that_are_needed_are_named():
    premises = [Eq(Q, L - rho), Eq(x, 2 * y), Eq(L, rho / (1 - rho)), Eq(rho, lam / mu)]
    assert follows(Eq(Q, rho**2 / (1 - rho)), premises, [], decide).used == (0, 2)


def test_a_divisor_is_listed():
    found = verdict(P(1), x / (y - 1), [Eq((y - 1) * P(1), x)])
    assert found and any(isinstance(c, sp.Ne) and (c.lhs - c.rhs).subs(y, 1) == 0 for c in found.conditions)


@pytest.mark.parametrize(
    ("lhs", "rhs", "premises"),
    [
        (p(0), 7, [Eq(p(0), 1), Eq(p(0), 2)]),
        (p(0), 1, [Eq(p(0), 1), Eq(p(1), 2), Eq(p(1), 3)]),
        (p(0), 2, [Eq(p(0), 2), p(0) < 1]),
        (x**4, 1, [Eq(x**2, -1, evaluate=False)]),
        (x, 0, [Eq(x * y, 0)]),
        (p(0), 1, [Eq((x - y) * p(0), x - y), Eq(x + P(1), y + P(1), evaluate=False)]),
        (p(1), rho * p(0), [ForAll(n, n >= 1, GEOMETRIC[0])]),
        (p(n), rho**n * p(0), [ForAll(n, (n >= 0) & (n < K), GEOMETRIC[0])]),
        (p(0), -1, [Eq(p(n + 1), 2 * p(n)), *NORMALISED]),
        (A(rho).diff(rho), 1, [Eq(A(rho), rho)]),
        (F(0), 1, [ForAll(x, True, Eq(x * F(x), x))]),
        (P(lam), 1, [Eq(P(mu), 1)]),
        (P(z), z, [Eq(z * P(z).diff(z), P(z)), Eq(P(0), 0)]),
    ],
)
def test_what_does_not_follow_is_not_proved(lhs, rhs, premises):
    assert verdict(lhs, rhs, premises).status not in ("proved", "supported")


@pytest.mark.parametrize(
    ("lhs", "rhs", "premises"),
    [
        (P(1), sp.E, [Eq(P(z).diff(z), P(z)), Eq(P(0), 1)]),
        (P(z), 0, [Eq(P(z), P(z / 2) / 2), Eq(P(0), 0)]),
        (p(0), 0, [Eq(p(n + 1), 2 * p(n)), Eq(Sum(p(n), (n, 0, oo)), x)]),
        (p(0), 0, [Eq((n - 30) * p(n + 1), p(n))]),
    ],
)
def test_values_that_extend_to_no_solution_are_no_counterexample(lhs, rhs, premises):
    assert verdict(lhs, rhs, premises).status != "refuted"


@pytest.mark.parametrize("seed", range(1))
def test_a_combination_of_a_hundred_premises(seed):
    random = Random(seed)
    values = [sp.Rational(random.randint(-9, 9), random.randint(1, 4)) + random.randint(0, 2) * lam for _ in range(100)]
    premises = [Eq(p(0), values[0])]
    for j in range(1, 100):
        weights = {j: 1, random.randrange(j): random.randint(1, 3), j - 1: -1}
        premises.append(Eq(sum(w * p(i) for i, w in weights.items()), sum(w * values[i] for i, w in weights.items())))
    random.shuffle(premises)
    assert verdict(p(99), values[99], premises).status == "proved"
    assert verdict(p(99), values[99] + lam, premises).status == "refuted"
