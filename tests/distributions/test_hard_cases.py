from concurrent.futures import ThreadPoolExecutor

import flint
import numpy as np
import pytest
import reference_distributions as reference
import sympy as sp
from reference_distributions import assert_promised
from scipy import linalg, stats

import symqueue as sq
from symqueue import s, z

pytestmark = pytest.mark.filterwarnings("error::symqueue.errors.AccuracyWarning")


@pytest.mark.parametrize(
    "law",
    [
        sq.CyclicWaiting(0.5, 2, 0.7).waiting_time,
        sq.MG1(0.5, sq.Deterministic(0.7)).busy_period,
        sq.Finite({0.7: 0.5, 2.1: 0.25, 4.2: 0.25}),
        sq.Deterministic(0.7) + sq.Finite({0: 0.5, 1.4: 0.5}),
        sq.Mixture([0.5, 0.5], [sq.Deterministic(2.1), sq.CyclicWaiting(0.5, 2, 0.7).waiting_time]),
    ],
    ids=range(5),
)
def test_masses_add_up_to_the_distribution_and_quantiles_land_on_atoms(law):
    rounded, exact = np.arange(8) * 0.7, np.arange(8) * 7 / 10
    assert (rounded != exact).any()
    masses, below = law.pmf(rounded), law.cdf(exact + 0.1)
    assert masses.cumsum() == pytest.approx(below) == law.cdf(rounded)
    for level in (below, below - masses / 2):
        assert law.quantile(level[masses > 0]).tolist() == exact[masses > 0].tolist()


def test_threads_give_the_serial_values():
    def curve(load):
        return sq.MG1(load, sq.Deterministic(1)).waiting_time.sf([2.5, 12]).tolist()

    loads, before = [0.3, 0.4, 0.5, 0.6, 0.7], flint.ctx.prec
    with ThreadPoolExecutor(5) as pool:
        found = list(pool.map(curve, loads))
    assert flint.ctx.prec == before
    assert_promised(found, [[reference.erlang_tail(load, t) for t in (2.5, 12)] for load in loads])


def test_an_exponential_tail_keeps_its_digits_down_to_underflow():
    found = sq.MG1(0.1, sq.Deterministic(1)).waiting_time.sf([20, 100, 1000])
    assert found == pytest.approx([reference.erlang_tail(0.1, t) for t in (20, 100)] + [0], rel=1e-7, abs=0)


def test_large_poisson_and_gamma_laws():
    for law, peer, kind in (
        (sq.Poisson(2e5), stats.poisson(2e5), "pmf"),
        (sq.Gamma(2e5 + 0.5, 1), stats.gamma(2e5 + 0.5), "pdf"),
    ):
        points = [197_000, 200_000, 203_500]
        for name in ("cdf", "sf", kind):
            assert_promised(getattr(law, name)(points), getattr(peer, name)(points))
        assert law.quantile([0.01, 0.99]) == pytest.approx(peer.ppf([0.01, 0.99]), rel=1e-11)


def test_the_busy_period_of_a_nearly_fixed_service():
    expected = [reference.takacs_density(0.5, reference.gamma_sum(400, 400), t, 12) for t in (1, 2.5)]
    assert_promised(sq.MG1(0.5, sq.Erlang(400, 400)).busy_period.pdf([1, 2.5]), expected)


def test_the_wait_with_a_dense_phase_type_service_built_in_numpy():
    random = np.random.default_rng(3)
    moves, alpha, exits = random.random((20, 20)), random.dirichlet(np.ones(20)), 4 * random.random(20)
    exits[::2] = 0
    generator = moves - np.diag(moves.sum(axis=1) + exits)
    start, times = 0.4 * np.linalg.solve(-generator.T, alpha), np.linspace(0, 30, 20)
    expected = [(start @ linalg.expm((generator + np.outer(exits, start)) * t)).sum() for t in times]
    assert_promised(sq.MG1(0.4, sq.PhaseType(alpha, generator)).waiting_time.sf(times), expected)


def test_transforms_with_integrals_sums_and_roots():
    u, k, counts = sp.Symbol("u"), sp.Symbol("k", integer=True, nonnegative=True), np.arange(6)
    geometric = sq.from_pgf(sp.exp(sp.Integral((1 - 1 / (2 - u)) / (1 - u), (u, 1, z))), z)
    assert_promised(geometric.pmf(counts), 0.5 ** (counts + 1))
    poisson = sq.from_pgf(sp.Sum(sp.exp(-3) * 3**k * z**k / sp.factorial(k), (k, 0, sp.oo)), z)
    assert_promised(poisson.pmf(counts), stats.poisson(3).pmf(counts))
    borel = sq.from_pgf(sq.root(u - z * sp.exp((u - 1) / 2), u, between=(0, 1)), z)
    assert_promised(borel.pmf(counts[1:]), [float(reference.borel_mass(0.5, n)) for n in range(1, 6)])
    golden = sq.root(u**2 + u - 1, u, between=(0, 1))
    assert_promised(sq.from_lst(golden / (golden + s), s).sf([1, 40]), np.exp(np.array([1, 40]) * (1 - 5**0.5) / 2))


def test_random_values_of_a_derived_law():
    law = sq.MG1(0.5, sq.Exponential(1))
    assert stats.kstest(law.sojourn_time.rvs(3000, random_state=2), stats.expon(scale=2).cdf).pvalue > 1e-3
    counts = law.number_in_system.rvs((50, 40), np.random.default_rng(2))
    assert (counts.shape, counts.dtype.kind) == ((50, 40), "i")
    assert counts.mean() == pytest.approx(1, abs=0.12)
    assert isinstance(sq.Poisson(2).rvs(), int)
    assert law.sojourn_time.isf(1e-30) == pytest.approx(60 * np.log(10))


def test_a_mask_is_kept():
    points, law = np.ma.masked_array([0.5, 7], [False, True]), sq.Exponential(1)
    assert law.sf(points).tolist() == [pytest.approx(np.exp(-0.5)), None]
    assert law.quantile(points).tolist() == [pytest.approx(np.log(2)), None]
