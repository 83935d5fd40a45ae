"""Moments are written as a textbook would write them."""

import pickle

import pytest
import sympy as sp

import symqueue as sq

lam, mu, T = sp.symbols("lambda mu T", positive=True)
N = sp.Symbol("N", positive=True, integer=True)
B, V, X = sq.General("B"), sq.General("V"), sq.GeneralDiscrete("X")


def test_a_batchs_mean_wait_has_the_textbooks_three_terms():
    idle, pairs = 1 - lam * B.mean * X.mean, X.moment(2) - X.mean
    terms = {lam * X.mean * B.moment(2) / idle / 2, pairs * B.mean / idle / X.mean / 2, V.moment(2) / V.mean / 2}
    assert set(sq.MG1(lam, B, batch=X, vacation=V).waiting_time.mean.args) == terms


def test_a_threshold_adds_the_variance_of_a_uniform_count():
    plain, waiting = (sq.MG1(lam, B, threshold=threshold).number_in_system.variance for threshold in (1, N))
    assert waiting - plain == (N - 1) * (N + 1) * sp.Rational(1, 12)


@pytest.mark.parametrize("quantity", ["waiting_time", "number_at_service_start"])
def test_cyclic_waiting_has_two_denominators_and_both_are_positive(quantity):
    variance = getattr(sq.CyclicWaiting(lam, mu, T), quantity).variance
    denominators = {power.base for power in variance.atoms(sp.Pow) if power.exp.is_negative} - {lam + mu}
    assert len(denominators) == 2
    assert all(part.subs({lam: 1, mu: 2, T: 0.2}) > 0 for part in denominators)


def test_the_tabulated_laws_of_the_sojourn_limit_pickle():
    wait = sq.SojournLimit(1.2, sq.Exponential(1), sq.Exponential(0.5), 3).waiting_time
    copy = pickle.loads(pickle.dumps(wait))
    assert copy.sf(copy.isf(0.25)) == pytest.approx(0.25) and copy.mean == wait.mean
