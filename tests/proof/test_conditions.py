"""Assumed equations, side conditions, infinite sides and unknown functions."""

import pytest
import sympy as sp

import symqueue as sq
from symqueue import s, z
from symqueue.algebra.unknown_functions import ForAll, unknown_function, unknown_sequence
from symqueue.errors import UnsupportedError
from symqueue.methods import fixed_point, solve_linear

a, t, x, y, lam, mu, rho = sp.symbols("a t x y lambda mu rho", positive=True)
u = sp.Symbol("u", real=True)
k, n, K = sp.symbols("k n K", integer=True, nonnegative=True)
i, j = sp.symbols("i j", integer=True)
B = sq.General("B")
p, P = unknown_sequence("p"), unknown_function("P")
Eq, Limit, Derivative = sp.Eq, sp.Limit, sp.Derivative


@pytest.mark.parametrize(
    ("lhs", "right", "wrong", "assume"),
    [
        (Limit(s / (s + mu - lam), s, 0), 1, 0, Eq(lam, mu)),
        (sp.Sum(rho**n, (n, 0, K)), K + 1, K, Eq(rho, 1)),
        (sp.Sum(a * k, (k, 0, 2)), 3 * k, 5, Eq(a, k)),
        (Derivative(mu * B.mean, mu), 0, B.mean, Eq(B.mean, 1 / mu)),
        (Derivative(rho**2, lam), 2 * rho / mu, 0, Eq(rho, lam / mu)),
        (Derivative(x**3, x), 12, 0, Eq(x, 2)),
        (Limit(rho / (1 - rho), rho, 1, "+-"), sp.oo, -sp.oo, rho < 1),
        (Limit(t / (t + sp.Max(100 - a, 0)), t, 0), sp.Piecewise((1, a >= 100), (0, True)), 0, ()),
        (Limit(t * sp.gamma(t - n), t, 0), (-1) ** n / sp.factorial(n), 0, ()),
        (sp.binomial(n - 2, n - 1), sp.Piecewise((1, Eq(n, 1)), (0, True)), 0, Eq(n, 1)),
        (u**4, 4, 2 * sp.sqrt(2) * u, Eq(u**2, 2)),
        (x**4 - y**4, x**2 - y**2, x - y, Eq(x**2 + y**2, 1)),
        (sp.exp(-x), 1 / sp.exp(x), 0, x > 10**20),
    ],
)
def test_the_right_value_is_proved_and_a_wrong_one_refuted(lhs, right, wrong, assume):
    assert sq.check(lhs, right, assume).status == "proved"
    assert "counterexample" in str(sq.check(lhs, wrong, assume))


def test_no_verdict_rests_on_a_convention():
    assert sq.check(Derivative(sp.Max(x - 1, 0), x), sp.S.Half, Eq(x, 1)).status == "undecided"
    assert sq.check(Derivative(lam * mu, lam), mu, Eq(lam, 2 * mu)).status == "undecided"
    assert sq.check(1 / (1 - rho), 2, Eq(rho, 1)).status == "undecided"
    assert sq.check(sp.binomial(i, j), sp.binomial(i, i - j)).status == "refuted"
    assert sq.check(sp.binomial(n, k), sp.binomial(n, n - k))


def test_whole_numbers_and_finite_moments_are_listed():
    assert "a is a whole number" in str(sq.check(sp.Sum(k, (k, 1, a)), a * (a + 1) / 2))
    assert "E[B] is finite" in str(sq.check(Limit((1 - B.lst(s)) / sp.sqrt(s), s, 0), 0))
    assert "finite" not in str(sq.check(Limit((1 - B.lst(s)) / s, s, 0), B.mean))


def test_an_infinite_side():
    assert sq.check(sp.Lt(sp.oo, x, evaluate=False)).status == "refuted"
    assert sq.check(sp.Ge(sp.Piecewise((1 / (1 - x), x < 1), (sp.oo, True)), 1, evaluate=False))
    assert sq.check(sp.oo * sp.sign(u), sp.oo).status == "refuted"


def test_a_claim_of_convergence_is_not_proved_by_assuming_it():
    converges = sp.Lt(sp.Sum(rho**n, (n, 0, sp.oo)), sp.oo, evaluate=False)
    assert sq.check(converges).counterexample.parameters[rho] >= 1
    assert sq.check(converges, assume=rho < 1)
    for mean in (B.lst(-1), B.moment(2)):
        assert sq.check(sp.Lt(mean, sp.oo, evaluate=False)).status == "undecided"


def test_a_case_puts_a_tails_argument_on_an_atom():
    assert sq.check(sq.parse(r"P(X \le t) = P(X < t)")).status == "refuted"
    assert sq.check(sq.parse("P(X = 7/5) = 0")).status == "refuted"


def test_a_counterexample_meets_an_assumed_recurrence_at_every_index():
    q = unknown_sequence("q", nonnegative=True)
    balance = ForAll(n, n >= 1, Eq(3 * q(n), q(n - 1) + 2 * q(n + 1)))
    verdict = sq.check(q(5), q(0) / 16, [balance, Eq(q(0), 2 * q(1))])
    assert verdict.status == "refuted"
    assert verdict.counterexample.lhs == verdict.counterexample.rhs / 2


@pytest.mark.parametrize(
    ("claim", "assume", "status"),
    [
        (Eq(P(x + y), P(x) + P(y)), (), "refuted"),
        (Eq(p(i, j), p(j, i)), (), "refuted"),
        (Eq(sp.Sum(p(k), (k, 0, n)), sp.Sum(p(k), (k, 1, n))), (), "refuted"),
        (Eq(Derivative(P(z) ** 2, z), 2 * P(z) * P(z).diff(z), evaluate=False), (), "proved"),
        (Eq(p(2), rho**2 * p(0)), ForAll(n, True, Eq(p(n + 1), rho * p(n))), "proved"),
        (Eq(p(2), rho**3 * p(0)), ForAll(n, True, Eq(p(n + 1), rho * p(n))), "refuted"),
    ],
)
def test_unknown_functions(claim, assume, status):
    assert sq.check(claim, assume=assume).status == status


@pytest.mark.parametrize(
    ("claim", "assume"),
    [
        (p(7) <= p(0), ForAll(n, True, p(n + 1) <= p(n))),
        (Eq(P(2), 2 * P(1)), ForAll((x, y), True, Eq(P(x + y), P(x) + P(y)))),
        (rho < 1, [Eq(p(0), 1 - rho), ForAll(n, True, p(n) > 0)]),
        (p(3) <= 1, [ForAll(n, True, p(n) >= 0), Eq(sp.Sum(p(n), (n, 0, sp.oo)), 1)]),
    ],
)
def test_a_true_consequence_is_never_refuted(claim, assume):
    assert sq.check(claim, assume=assume).status != "refuted"


def test_solving_for_unknowns():
    assert solve_linear([Eq(x + y, 3), x - y - 1], [x, y]) == [2, 1]
    assert solve_linear(Eq(a * x, 1), x) == [1 / a]
    X = sq.GeneralDiscrete("X")
    with pytest.raises(UnsupportedError, match="functional equation"):
        fixed_point(X.pgf(z**2) * (1 + z) / 2, X.pgf(z))
