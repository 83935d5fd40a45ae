import pickle

import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symqueue as sq
from symqueue import s, z
from symqueue.errors import DomainError, LimitError

lam, mu, a, p = sp.symbols("lambda mu a p", positive=True)
B, V, G = sq.General("B"), sq.General("V"), sq.GeneralDiscrete("G")
R = sp.Rational

PEERS = [
    (sq.Exponential(0.4), stats.expon(scale=2.5)),
    (sq.Erlang(3, 2), stats.gamma(3, scale=0.5)),
    (sq.Gamma(2.537, 1.1), stats.gamma(2.537, scale=1 / 1.1)),
    (sq.Uniform(0.5, 3), stats.uniform(0.5, 2.5)),
    (sq.PhaseType([1, 0], np.array([[-2, 2], [0, -2]])), stats.gamma(2, scale=0.5)),
    (sq.Geometric(0.3), stats.geom(0.3, loc=-1)),
    (sq.Poisson(2.5), stats.poisson(2.5)),
    (sq.Finite({0: 0.25, 1: 0.5, 2: 0.25}), stats.binom(2, 0.5)),
    (sq.Exponential(2) + sq.Gamma(0.5, 2), stats.gamma(1.5, scale=0.5)),
    (sq.Deterministic(3).residual(), stats.uniform(0, 3)),
    (sq.Gamma(2.5, 3).arrivals(2), stats.nbinom(2.5, 0.6)),
    (sq.Finite({4: 1}).residual(), stats.randint(0, 4)),
    (sq.from_pgf(sp.exp(2 * (z - 1)), z) + sq.Poisson(1), stats.poisson(3)),
]


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=lambda item: str(item)[:30] if isinstance(item, sq.Law) else "")
def test_moments_agree_with_scipy(law, peer):
    mean, variance, skew, excess = map(float, peer.stats("mvsk"))
    found = [law.mean, law.variance, law.moment(3), law.central_moment(3), law.cumulant(4), law.factorial_moment(2)]
    expected = [mean, variance, peer.moment(3), skew * variance**1.5, excess * variance**2, variance + mean**2 - mean]
    assert all(value.is_Rational for value in found)
    assert [float(value) for value in found] == pytest.approx(expected, abs=1e-10)
    assert float(law.lst(0.7)) == pytest.approx(peer.expect(lambda t: np.exp(-0.7 * t)))


def test_symbolic_moments():
    assert sq.Exponential(mu).moment(60) == sp.factorial(60) / mu**60
    assert sp.expand(sq.Gamma(a, mu).moment(3) - a * (a + 1) * (a + 2) / mu**3) == 0
    assert sp.expand(sq.HyperExponential([p, 1 - p], [lam, mu]).moment(2) - 2 * p / lam**2 - 2 * (1 - p) / mu**2) == 0
    assert sq.Poisson(a).cumulant(7) == a
    assert sq.Deterministic(a).variance == 0


def test_operations_on_arbitrary_laws():
    assert B.residual().moment(3) == B.moment(4) / (4 * B.mean)
    assert sp.expand((B + V + B).variance - 2 * B.variance - V.variance) == 0
    assert B.arrivals(lam).factorial_moment(3) == lam**3 * B.moment(3)
    assert sp.expand(G.factorial_moment(3)) == G.moment(3) - 3 * G.moment(2) + 2 * G.mean


def test_a_transform_at_a_removable_singularity_is_its_limit():
    assert sq.Uniform(1, a + 1).lst(0) == 1
    assert B.residual().lst(a * (1 + a) - a**2 - a) == 1
    assert G.residual().pgf(1) == 1
    returning = sq.from_lst(lam * (sp.exp(-s) - sp.exp(-lam)) / ((lam - s) * (1 - sp.exp(-lam))), s)
    assert sq.check(returning.lst(lam), lam / (sp.exp(lam) - 1))
    with pytest.raises(DomainError, match="pole"):
        sq.Exponential(2).lst(-2)


def test_infinite_and_undefined_moments():
    levy = sq.from_lst(sp.exp(-sp.sqrt(s)), s)
    assert levy.mean == sp.oo
    with pytest.raises(DomainError, match="undefined"):
        _ = levy.variance
    heavy = sq.from_lst((1 + sp.sqrt(s)) * sp.exp(-sp.sqrt(s)), s)  # inverse gamma of shape 3/2 and scale 1/4
    assert (heavy.mean, heavy.moment(2), heavy.variance) == (R(1, 2), sp.oo, sp.oo)
    assert sq.from_pgf(1 + (1 - z) * sp.log(1 - z) / z, z).mean == sp.oo  # masses 1/(k (k + 1))


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: sq.Exponential(-2), "rate must be positive, not -2"),
        (lambda: sq.Exponential(-mu), "rate must be positive"),
        (lambda: sq.Exponential(float("nan")), "nan"),
        (lambda: sq.Exponential(float("inf")), "finite"),
        (lambda: sq.Exponential("2"), "number"),
        (lambda: sq.Erlang(2.5, 1), "whole number"),
        (lambda: sq.Deterministic(-1), "negative"),
        (lambda: sq.Uniform(2, 1), "below the upper end"),
        (lambda: sq.HyperExponential([0.5, 0.4], [1, 2]), "sum to 9/10"),
        (lambda: sq.HyperExponential([1], [1, 2]), "one rate for each"),
        (lambda: sq.Geometric(1.5), "between 0 and 1, not 1.5"),
        (lambda: sq.Geometric(0), "positive"),
        (lambda: sq.Finite({-0.5: 1}), "negative"),
        (lambda: sq.MG1(1, B, batch=sq.Finite({0.5: 1})), "law of counts"),
        (lambda: sq.Finite({0: 1.5, 1: -0.5}), "between 0 and 1"),
        (lambda: sq.PhaseType([1, 0], [[-1, 2], [0, -1]]), "row 1"),
        (lambda: sq.PhaseType([1, 0], [[-1, 1], [1, -1]]), "absorption"),
        (lambda: sq.from_lst(2 / (1 + s), s), "1 at s = 0, but this one is 2"),
        (lambda: sq.from_lst(1 / s, s), "oo"),
        (lambda: sq.from_pgf(z / 2, z), "1/2"),
        (lambda: sq.from_lst(1 / (1 - s), s), "mean would be -1"),
        (lambda: B.moment(-1), "whole number"),
        (lambda: B.pgf(z), "law of times"),
        (lambda: B + 1, "Deterministic"),
        (lambda: B.arrivals(0), "positive"),
        (lambda: sq.Deterministic(0).residual(), "positive"),
    ],
)
def test_bad_input_names_the_value_and_the_rule(build, words):
    with pytest.raises(DomainError, match=words):
        build()


def test_the_order_has_a_stated_limit():
    with pytest.raises(LimitError, match="201, beyond the limit of 200"):
        B.moment(201)


def test_a_used_law_pickles():
    law = sq.MG1(lam, B, vacation=sq.Erlang(2, mu)).waiting_time
    mean = law.mean
    assert pickle.loads(pickle.dumps(law)).mean == mean


@pytest.mark.parametrize("index", [sp.Rational(7, 3), sp.Rational(5, 2), sp.S(3)])
def test_a_pareto_law_has_moments_only_below_its_index(index):
    """P(X > x) = x^(-index) from 1 on, so that E[X^n] = index/(index - n) by integration."""
    for transform in (index * sp.expint(index + 1, sq.s), index * sq.s**index * sp.uppergamma(-index, sq.s)):
        law = sq.from_lst(transform, sq.s)
        assert [law.moment(n) for n in (1, 2, 3)] == [index / (index - 1), index / (index - 2), sp.oo]
        assert sq.MG1(0.1, law).waiting_time.moment(2) == sp.oo


@pytest.mark.parametrize(
    "transform",
    [
        sp.exp(s / 4) / (1 + s),
        sp.exp(a * s) / (1 + mu * s),
        1 / (1 - a * s),
        1 / (1 + s) + 2 * s**3,
        1 / (1 + s) + s**9 / 10**6,
        (1 - s) / (1 + s),
        sp.exp(-(s ** R(3, 2))),
        (1 / (1 + s) + R(21, 20) * (1 + s) / ((1 + s) ** 2 + 100)) / (1 + R(21, 2020)),  # a density that dips below 0
        (1 / z + 4 * z**3) / 5,
        (a / z + z**3) / (1 + a),
        (1 + z ** R(7, 2)) / 2,
        z - z**2 / 3 + z**3 / 3,
    ],
    ids=str,
)
def test_a_function_that_is_no_transform_is_refused(transform):
    with pytest.raises(DomainError, match="not the transform of a law"):
        sq.from_lst(transform, s) if transform.has(s) else sq.from_pgf(transform, z)


def test_a_transform_that_is_a_law_for_some_values_is_accepted():
    k = sp.Symbol("k", integer=True, nonnegative=True)
    assert sq.check(sq.from_pgf((1 - p + p * z) ** a, z).mean, a * p)
    assert sq.check(sq.from_lst((mu - 5000) / (mu - 5000 + s), s).mean, 1 / (mu - 5000))
    assert sq.check(sq.from_lst((1 - lam / mu) * (mu + s) / (mu - lam + s), s).mean, lam / (mu * (mu - lam)))
    assert sq.from_pgf(sp.Sum(sp.exp(-a) * a**k * z**k / sp.factorial(k), (k, 0, sp.oo)), z).discrete


def test_floats_within_rounding_are_made_exact():
    for share in np.random.default_rng(0).random(20) / 3:
        for kind in (float, np.float32):
            chances = [kind(share), kind(share / 7), kind(1) - kind(share) - kind(share / 7)]
            assert sum(sq.HyperExponential(chances, [1, 2, 3]).probabilities) == 1
    assert sq.PhaseType([1, 0, 0], [[-(0.1 + 0.7), 0.1, 0.7], [0, -1, 0], [0, 0, -1]]).exit_rates[0] == 0
    with pytest.raises(DomainError, match="sum to"):
        sq.HyperExponential([0.333333, 0.666666], [1, 2])


def test_subs_puts_one_law_for_another():
    expr = B.moment(2) * B.lst(V.lst(s)).diff(s) + G.pgf(z)
    found = expr.subs({B: sq.Exponential(mu), V: sq.Finite({2: 1}), G: sq.Poisson(a)})
    assert sq.check(found, 2 / mu**2 * (mu / (mu + sp.exp(-2 * s))).diff(s) + sp.exp(a * (z - 1)))
    for wrong in (3, sq.Poisson(1)):
        with pytest.raises(DomainError, match="replaced"):
            B.mean.subs(B, wrong)
    with pytest.raises(TypeError):
        _ = mu * B
