import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from reference_distributions import assert_promised, wait_by_renewal_equation
from scipy import special, stats

import symqueue as sq

pytestmark = pytest.mark.filterwarnings("error::symqueue.errors.AccuracyWarning")
PEERS = [
    (sq.Pareto(4.537, 0.5), stats.pareto(4.537, scale=0.5)),
    (sq.LogNormal(-0.5, 0.8), stats.lognorm(0.8, scale=np.exp(-0.5))),
    (sq.Weibull(0.6, 2), stats.weibull_min(0.6, scale=2)),
    (sq.Weibull(3, 0.5), stats.weibull_min(3, scale=0.5)),
]


@pytest.mark.parametrize(("law", "peer"), PEERS, ids=range(4))
def test_the_laws_against_scipy(law, peer):
    assert [float(law.mean), float(law.std), float(law.moment(4))] == pytest.approx(
        [peer.mean(), peer.std(), peer.moment(4)]
    )
    assert float(law.lst(0.7)) == pytest.approx(peer.expect(lambda x: np.exp(-0.7 * x)))
    for times in ([0.3, 1.5], np.geomspace(1e-3, 1e3, 30)):
        for kind in ("cdf", "sf", "pdf"):
            assert_promised(getattr(law, kind)(times), getattr(peer, kind)(times))
    assert (law.cdf(0), law.pmf(1)) == (0, 0)
    assert law.quantile([0, 0.3, 1]) == pytest.approx(peer.ppf([0, 0.3, 1]))
    assert law.isf(1e-18) == pytest.approx(peer.isf(1e-18))
    assert float(law.quantile(p := sp.Symbol("p")).subs(p, 0.3)) == pytest.approx(peer.ppf(0.3))
    assert stats.kstest(law.rvs(2000, random_state=1), peer.cdf).pvalue > 1e-3


def test_which_moments_are_finite():
    a, lam = sp.symbols("a lambda", positive=True)
    assert [sq.Pareto(2.001, 1).moment(n) for n in (2, 3)] == [2001, sp.oo]
    assert sq.Pareto(sp.sqrt(2), 1).variance == sq.Pareto(0.9, 1).mean == sp.oo
    assert sq.Mixture([0.5, 0.5], [sq.Pareto(3.3, 1), sq.Pareto(1.7, 1)]).moment(2) == sp.oo
    assert [sq.Pareto(a, 1).moment(2).subs(a, shape) for shape in (1, 2, 3)] == [sp.oo, sp.oo, 3]
    mean = sq.MG1(lam, sq.Pareto(a, 1)).waiting_time.mean.subs(lam, sp.Rational(1, 3))
    assert [mean.subs(a, shape) for shape in (2, 3)] == [sp.oo, 1]  # (1/3) 3/(2 (1 - 1/2))
    with pytest.raises(sq.SymqueueError, match="finite mean"):
        sq.MG1(0.1, sq.Pareto(1, 1))


@pytest.mark.parametrize(
    ("service", "tail", "beyond", "times"),
    [
        (
            sq.Pareto(1.7, 0.5),
            stats.pareto(1.7, scale=0.5).sf,
            lambda t: np.maximum(0.5 - t, 0) + 0.5**1.7 * np.maximum(t, 0.5) ** -0.7 / 0.7,
            [0.5, 1, 15],
        ),
        (
            sq.LogNormal(0, 0.6),
            stats.lognorm(0.6).sf,
            lambda t: np.exp(0.18) * stats.lognorm(0.6, scale=np.exp(0.36)).sf(t) - t * stats.lognorm(0.6).sf(t),
            [1, 30],
        ),
        (sq.Weibull(2, 1), lambda t: np.exp(-(t**2)), lambda t: special.erfc(t) * np.pi**0.5 / 2, [0.3, 25]),
    ],
    ids=range(3),
)
def test_waits_against_the_renewal_equation(service, tail, beyond, times):
    expected = [wait_by_renewal_equation(0.5, tail, beyond, t, 1500) for t in times]
    assert_promised(sq.MG1(0.5, service).waiting_time.sf(times), expected)


def test_a_weibull_wait_against_its_closed_transform():
    """For shape 1/2 and scale m, the transform is sqrt(pi) u exp(u^2) erfc(u) with u = 1/(2 sqrt(m s))."""

    def tail(s):
        u = 1 / (2 * mp.sqrt(s / 2))
        return (1 - s / 2 / (s - 0.5 + 0.5 * mp.sqrt(mp.pi) * u * mp.exp(u**2) * mp.erfc(u))) / s

    with mp.workdps(30):
        expected = [float(mp.invertlaplace(tail, t, method="cohen")) for t in (0.5, 200)]
    assert_promised(sq.MG1(0.5, sq.Weibull(0.5, 0.5)).waiting_time.sf([0.5, 200]), expected)


def test_a_finite_law_and_a_mixture_serve_as_times():
    whole, mixed = sq.Finite({1: 0.75, 3: 0.25}), sq.Mixture([0.75, 0.25], [sq.Deterministic(1), sq.Deterministic(3)])
    half = sq.Finite({0.5: 0.75, 1.5: 0.25})
    assert sq.MG1(0.5, whole).waiting_time.mean == sq.MG1(0.5, mixed).waiting_time.mean == 3  # (1/2) 3/(2 (1 - 3/4))
    assert_promised(sq.MG1(1, half).waiting_time.cdf(0.4), 0.25 * np.exp(0.4))  # (1 - load) exp(rate t) below 0.5
    law = sq.Mixture([0.5, 0.5], [half, sq.Exponential(1)])
    assert_promised(law.sf([0.5, 2]), [0.125 + np.exp(-0.5) / 2, np.exp(-2) / 2])
    assert (law.pmf(1.5), law.quantile(0.4)) == (0.125, 0.5)
    assert (law.rvs(4000, random_state=0) == 0.5).mean() == pytest.approx(0.375, abs=0.03)


@pytest.mark.parametrize("shape", [sp.Rational(5, 2), sp.Rational(11, 5)])
def test_moments_of_a_busy_period_with_pareto_service(shape):
    idle = 1 - shape / (shape - 1) / 4
    expected = [shape / (shape - 1) / idle, shape / (shape - 2) / idle**3, sp.oo]
    assert [sq.MG1(0.25, sq.Pareto(shape, 1)).busy_period.moment(n) for n in (1, 2, 3)] == expected


@pytest.mark.parametrize(
    ("service", "mean", "square"),
    [(sq.LogNormal(0, 1), np.exp(0.5), np.exp(2)), (sq.Pareto(3, 1), 1.5, 3), (sq.Pareto(3.2, 1), 16 / 11, 8 / 3)],
)
def test_sympy_expands_the_wait(service, mean, square):
    lst = sq.MG1(0.25, service).waiting_time.lst(sq.s)
    slope = sp.series(lst, sq.s, 0, 2).removeO().coeff(sq.s)
    assert float(slope) == pytest.approx(-0.25 * square / (2 * (1 - 0.25 * mean)))
