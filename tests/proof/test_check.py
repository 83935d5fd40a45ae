import mpmath
import pytest
import sympy as sp
from expressions import numeric, positive, signed, x, y
from hypothesis import given, settings
from hypothesis import strategies as st

import symqueue as sq
from symqueue import s, z
from symqueue.errors import DomainError
from symqueue.methods import specialise

lam, mu, rho = sp.symbols("lambda mu rho", positive=True)
k, n = sp.symbols("k n", positive=True, integer=True)
r, N = sp.Symbol("r", real=True), sp.Symbol("N", positive=True)
B, V, G = sq.General("B"), sq.General("V"), sq.GeneralDiscrete("G")
b1, b2, b3 = (B.moment(order) for order in (1, 2, 3))
R = sp.Rational
u, v = sp.exp(2 * x), sp.exp(-sp.sqrt(3) * x)

REWRITES = st.sampled_from(
    [sp.expand, sp.together, sp.powsimp, lambda e: sp.expand(e * (x + sp.exp(y))) / (x + sp.exp(y))]
)


@settings(max_examples=40)
@given(signed, REWRITES)
def test_no_true_identity_is_refuted(expr, rewrite):
    assert sq.check(expr, rewrite(expr)).status in ("proved", "supported")


@settings(max_examples=40)
@given(signed, REWRITES, positive, st.sampled_from([0, 12, 40]))
def test_every_false_identity_is_refuted_by_a_real_case(expr, rewrite, error, digits):
    wrong = rewrite(expr) + error / 10**digits
    verdict = sq.check(expr, wrong)
    assert verdict.status == "refuted"
    point = [verdict.counterexample.parameters.get(symbol, sp.S.One) for symbol in (x, y)]
    with mpmath.workdps(120):
        assert mpmath.almosteq(numeric(expr)(*point), mpmath.mpf(sp.N(verdict.counterexample.lhs, 30)), 1e-10, 1e-100)


@pytest.mark.parametrize(
    ("lhs", "rhs", "assume"),
    [
        ((u + v + sp.sqrt(u**2 - 2 * u * v + v**2)) / 2, u, ()),
        (B.residual().mean, b2 / (2 * b1), ()),
        (sp.Max(x, y) + sp.Min(x, y), x + y, ()),
        (sp.Abs(x - y), y - x, [x < y]),
        (sp.Piecewise((x, x < y), (y, True)), sp.Min(x, y), ()),
        (sp.sin(2 * x), 2 * sp.sin(x) * sp.cos(x), ()),
        (rho / (1 - rho), lam * b1 / (1 - lam * b1), sp.Eq(rho, lam * b1)),
        (B.variance, b1**2, sp.Eq(b2, 2 * b1**2)),
        (sp.Integral(x**2 * sp.exp(-mu * x), (x, 0, sp.oo)), 2 / mu**3, ()),
        (sp.Sum(k**2, (k, 1, N)), N * (N + 1) * (2 * N + 1) / 6, ()),
        (sp.Derivative(B.lst(lam - lam * z), z).subs(z, 1), lam * b1, ()),
        (sp.Limit((1 - B.lst(s)) / s, s, 0), b1, ()),
        (sq.Erlang(2, mu), sq.Exponential(mu) + sq.Exponential(mu), ()),
        (0.1 * x, x / 10, ()),
    ],
)
def test_proved(lhs, rhs, assume):
    assert sq.check(lhs, rhs, assume).status == "proved"


@pytest.mark.parametrize(
    ("lhs", "rhs"),
    [
        (b2, 2 * b1**2),  # exponential only
        (b2, b1**2),  # fixed only
        (b3 * b1, 2 * b2**2 - b2 * b1**2),  # gamma and fixed only
        (B.lst(s), 1 / (1 + s * b1)),
        (B.lst(2 * s), B.lst(s) ** 2),
        (G.variance, G.mean),
        (G.pgf(0), 0),
        (b1, V.mean),
        (sp.exp(x), sp.exp(x) + R(1, 10**40)),
        (x / (1 + y), x * (1 + R(1, 10**900)) / (1 + y)),
        (sp.Abs(x - 1000), 1000 - x),
        (sp.sqrt(r**2), r),
        (sp.Piecewise((1, sp.Eq(x, R(17, 5))), (0, True)), 0),
        (sp.Integral(sp.exp(-(x**2)), (x, 0, y)), sp.erf(y)),
        (sp.oo, x),
    ],
)
def test_refuted(lhs, rhs):
    verdict = sq.check(lhs, rhs)
    assert verdict.status == "refuted"
    assert not verdict


def test_a_counterexample_is_admissible_and_can_be_recomputed():
    plain = lam * b2 / (2 * (1 - lam * b1))
    case = sq.check(sq.MG1(lam, B, vacation=V).waiting_time.mean, plain, [lam * b1 < 1, lam > 50]).counterexample
    rate, service, vacation = case.parameters[lam], case.laws["B"], case.laws["V"]
    assert rate > 50
    assert rate * service.mean < 1
    assert case.rhs == specialise(plain, {lam: rate, B: service})
    assert case.lhs - case.rhs == vacation.moment(2) / (2 * vacation.mean)


@pytest.mark.parametrize(
    ("relation", "assume", "status"),
    [
        (b2 >= b1**2, (), "proved"),
        (b2 > b1**2, (), "refuted"),
        (lam * b2 / (1 - lam * b1) > 0, [lam * b1 < 1], "proved"),
        (lam * b2 / (1 - lam * b1) > 0, (), "refuted"),
        (1 / (mu - lam) > 1 / mu, [lam < mu], "proved"),
        (sp.exp(x) > 1 + x, (), "proved"),
        (x**2 + y**2 >= 2 * x * y, (), "proved"),
        (B.lst(s) < 1, (), "proved"),
        ((x - R(7, 3)) ** 2 > 0, (), "refuted"),
        (x**2 - 20 * x + 100 > R(2, 10**9), (), "refuted"),
        (x < 10**9, (), "refuted"),
        (sp.Equivalent(x / (1 + x) < R(1, 2), x < 1), (), "proved"),
        (sp.Equivalent(x <= 1, x < 1), (), "refuted"),
        (sp.Implies(x > 2, x**2 > 2 * x), (), "proved"),
        (sp.erf(x) < 2 * x, (), "supported"),
    ],
)
def test_inequalities(relation, assume, status):
    assert sq.check(relation, assume=assume).status == status


def test_an_assumed_bound_replaces_the_usual_range_of_a_transform_variable():
    assert sq.check(sp.Abs(s), s).status == "proved"
    assert sq.check(sp.Abs(s), s, [s < lam]).status == "proved"
    assert sq.check(sp.Abs(s), s, [s > -lam]).status == "refuted"
    assert sq.check(sp.Abs(1 - z), z - 1, [z > 1]).status == "proved"


def test_side_conditions_are_listed():
    assert sp.Ne(1 - x, 0) in sq.check((1 - x**2) / (1 - x), 1 + x).conditions
    (condition,) = sq.check(sp.Sum(x**k, (k, 1, sp.oo)), x / (1 - x)).conditions
    assert (condition.subs(x, R(1, 2)), condition.subs(x, 2)) == (True, False)


def test_agreement_without_proof_is_only_supported():
    verdict = sq.check(sp.gamma(2 * x), 2 ** (2 * x - 1) * sp.gamma(x) * sp.gamma(x + R(1, 2)) / sp.sqrt(sp.pi))
    assert verdict.status == "supported"
    assert "digits" in verdict.reason


def test_undecided_says_why():
    f = sp.Function("f")
    assert "f(x)" in sq.check(f(x), x).reason
    assert "time" in sq.check(sq.MG1(lam, B).waiting_time.moment(3), x, timeout=1e-9).reason
    for rhs in (2 * x, x + sp.Abs(x - 1) + x - 1):
        assert sq.check(x, rhs, [x > 2, x < 1]).status == "undecided"
    assert sq.check(sp.Limit(sp.sin(1 / x), x, 0), 2).status == "undecided"


def test_the_same_input_gives_the_same_verdict():
    assert len({str(sq.check(b3 * b1, 2 * b2**2 - b2 * b1**2)) for _ in range(3)}) == 1


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((x, sp.Symbol("x")), "two different symbols"),
        ((x == y,), "False"),
        ((x,), "two sides"),
        ((x, "y"), "parse"),
        ((x, y, [x]), "relation"),
        ((x, sp.zoo), "undefined"),
    ],
)
def test_bad_input(arguments, words):
    with pytest.raises(DomainError, match=words):
        sq.check(*arguments)


def test_false_bounds_that_need_an_extreme_law_or_a_narrow_region_are_refuted():
    law, count, u = sq.General("B"), sq.GeneralDiscrete("G"), sp.Symbol("u", positive=True)
    for bound in [
        law.moment(2) <= 1000 * law.mean**2,
        law.central_moment(3) >= 0,
        law.moment(3) * law.mean <= 100 * law.moment(2) ** 2,
        count.variance <= 1000 * (count.mean + count.mean**2),
        (sp.exp(u) - 3) ** 2 > sp.Rational(1, 10**8),
    ]:
        assert sq.check(bound).status == "refuted", bound
    witness = sq.check(law.central_moment(3) >= 0).counterexample.laws["B"]
    assert witness.central_moment(3) < 0


def test_nested_roots_and_binomial_sums():
    u, v = sp.symbols("u v", positive=True)
    n, k = sp.symbols("n k", positive=True, integer=True)
    second = sp.Sum(k**2 * sp.binomial(n, k) * u**k * (1 - u) ** (n - k), (k, 0, n))
    root = sp.sqrt(u + v + 2 * sp.sqrt(u * v))
    assert sq.check(second, n * u * (1 - u) + (n * u) ** 2, assume=[u < 1]).status == "proved"
    assert sq.check(second, n * u * (1 - u), assume=[u < 1]).status == "refuted"
    assert sq.check(root, sp.sqrt(u) + sp.sqrt(v)).status == "proved"
    assert sq.check(root, -sp.sqrt(u) - sp.sqrt(v)).status == "refuted"
