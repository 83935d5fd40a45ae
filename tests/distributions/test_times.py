import mpmath as mp
import numpy as np
import pytest
import reference_distributions as reference
import sympy as sp
from reference_distributions import assert_promised
from scipy import special, stats

import symqueue as sq
from symqueue import s

pytestmark = pytest.mark.filterwarnings("error::symqueue.errors.AccuracyWarning")
ONE = sq.Deterministic(1)


def test_reference_values_from_erlangs_sum():
    times = [0, 0.5, 1, 2.5]
    assert_promised(
        sq.MG1(0.5, ONE).waiting_time.cdf(times), [0.5, 0.642012708343871, 0.824360635350064, 0.971359369636914]
    )
    lift = sq.MG1(0.5, ONE, vacation=ONE).waiting_time
    assert_promised(lift.cdf(times), [0, 0.284025416687741, 0.648721270700128, 0.942718739273827])
    assert_promised(sq.MG1(0.5, ONE).waiting_time.sf(30), 2.82076133421e-17)


@pytest.mark.parametrize(("load", "far"), [(0.01, 6.5), (0.3, 21), (0.9, 215), (0.99, 900)])
def test_fixed_service_at_kinks_and_in_the_tail(load, far):
    times = [0, 1e-9, 1 - 1e-9, 1, 1 + 1e-9, 2, 3.000001, far / 2, far]
    assert_promised(sq.MG1(load, ONE).waiting_time.sf(times), [reference.erlang_tail(load, t) for t in times])


@pytest.mark.parametrize(
    ("law", "span", "pole"),
    [
        (sq.MG1(0.7, ONE, vacation=sq.Deterministic(1.5), rule="single").sojourn_time, 0.5, 0.7),
        (sq.MG1(0.4, ONE, setup=sq.Uniform(0.5, 2)).waiting_time, 0.5, 0.4),
        (sq.MG1(0.3, ONE, batch=sq.Finite({1: 0.5, 3: 0.5})).waiting_time, 1, 0.3),
        (sq.MG1(0.6, ONE, threshold=3).waiting_time, 1, 0.6),
        (sq.MG1(0.5, sq.Uniform(0.5, 1.5)).sojourn_time, 0.5, 0.5),
        (sq.MG1(0.5, sq.Gamma(2.5, 2.5), vacation=ONE).waiting_time, 1, 0),
        (sq.MG1(0.8, sq.HyperExponential([0.9, 0.1], [3, 0.2]), vacation=sq.Deterministic(2)).waiting_time, 2, 0),
    ],
    ids=range(7),
)
def test_jumps_and_kinks_against_smooth_pieces(law, span, pole):
    times = [0.25, 0.5, 0.999999, 1, 1.5, 2, 2.000001, 3.3, 4]
    cdf, sf, pdf = reference.by_smooth_pieces(law, span, times, pole)
    assert_promised(law.cdf(times), cdf)
    assert_promised(law.sf(times), sf)
    smooth = [0, 2, 6, 7]
    assert_promised(law.pdf(np.take(times, smooth)), pdf[smooth])


def test_an_atom_is_no_trouble():
    for law in (ONE, sq.from_lst(sp.exp(-s), s)):
        assert law.cdf([0.25, 1 - 1e-12, 1, 2]).tolist() == [0, 0, 1, 1]
        assert (law.pmf(1), law.pmf(0.5), law.quantile(0.3)) == (1, 0, 1)
    sojourn = sq.MG1(0.5, ONE).sojourn_time
    assert sojourn.pmf(1) == pytest.approx(0.5)
    assert sojourn.quantile([0.1, 0.5]).tolist() == [1, 1]


def test_busy_periods():
    times = np.array([0.01, 1, 30, 400])
    density = special.ive(1, 2 * times * 0.9**0.5) * np.exp(-times * (1 - 0.9**0.5) ** 2) / (times * 0.9**0.5)
    assert_promised(sq.MG1(0.9, sq.Exponential(1)).busy_period.pdf(times), density)
    masses = [float(reference.borel_mass(0.5, n)) for n in range(1, 200)]
    borel = sq.MG1(0.5, ONE).busy_period
    assert_promised(borel.pmf([1, 2, 150]), np.take(masses, [0, 1, 149]))
    assert_promised(borel.cdf([0.5, 3, 3.5]), [0, sum(masses[:3]), sum(masses[:3])])
    for service, total in (
        (sq.Gamma(2.5, 2.5), reference.gamma_sum(2.5, 2.5)),
        (sq.Uniform(0.5, 1.5), reference.irwin_hall(0.5, 1.5)),
    ):
        points = [0.7, 1.2, 2, 9]
        expected = [reference.takacs_density(0.5, total, t, 70) for t in points]
        assert_promised(sq.MG1(0.5, service).busy_period.pdf(points), expected)


@pytest.mark.parametrize(
    ("transform", "peer", "times"),
    [
        ((1 + s) ** sp.Rational(-1, 3), stats.gamma(1 / 3), [1e-8, 0.3, 5, 42]),
        ((1 + s / 400) ** -400, stats.gamma(400, scale=1 / 400), [0.8, 1, 1.1, 1.5]),
        (sp.exp(-sp.sqrt(2 * s)), stats.levy(), [0.02, 1, 1e6]),
        (sp.exp(1 - sp.sqrt(1 + 2 * s)), stats.invgauss(1), [0.05, 1, 80]),
        (3 * sp.expint(4, s), stats.pareto(3), [0.5, 1.001, 2, 1e4]),
    ],
    ids=range(5),
)
def test_a_users_own_transform(transform, peer, times):
    law = sq.from_lst(transform, s)
    for kind in ("cdf", "sf", "pdf"):
        assert_promised(getattr(law, kind)(times), getattr(peer, kind)(times))
    assert law.quantile([0.01, 0.99]) == pytest.approx(peer.ppf([0.01, 0.99]), rel=1e-8)


def test_a_quantile_inverts_erlangs_sum():
    wait = sq.MG1(0.5, ONE).waiting_time
    assert wait.quantile([0, 0.5, 1]).tolist() == [0, 0, np.inf]
    for p in (0.6, 0.99, 1 - 1e-12):
        assert reference.erlang_tail(0.5, wait.quantile(p)) == pytest.approx(
            float(1 - mp.mpf(str(p))), rel=1e-4 if p > 0.999 else 1e-8
        )


def test_a_rational_transform_has_a_closed_form():
    lam, mu, t = sp.symbols("lambda mu t", positive=True)
    tail = sq.MG1(lam, sq.Exponential(mu)).waiting_time.sf(t)
    assert sq.check(tail, lam / mu * sp.exp(-(mu - lam) * t), [lam < mu])


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: sq.General("B").cdf(1), "arbitrary"),
        (lambda: ONE.quantile(1.5), "between 0 and 1"),
        (lambda: ONE.cdf("1"), "real number"),
        (lambda: sq.from_lst(3 / (1 + s) - 4 / (2 + s) + s / (3 + s) ** 2, s).pdf([0, 0.01]), "not"),
    ],
)
def test_bad_input(attempt, words):
    with pytest.raises(sq.SymqueueError, match=words):
        attempt()
