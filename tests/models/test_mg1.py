import pytest
import sympy as sp
from mg1_options import every_combination, options

import symqueue as sq
from symqueue import MG1, s, z
from symqueue.errors import DomainError, UnsupportedError
from symqueue.models.mg1.queue import QUANTITIES

lam, mu = sp.symbols("lambda mu", positive=True)
N = sp.Symbol("N", positive=True, integer=True)
B, V, S, G = sq.General("B"), sq.General("V"), sq.General("S"), sq.GeneralDiscrete("G")
R = sp.Rational
SLOW = sq.Exponential(0.5)


@pytest.mark.parametrize(
    ("choice", "moments"),
    [
        ({}, "3/4 17/8 285/32"),
        ({"vacation": SLOW}, "11/4 105/8 2805/32"),
        ({"setup": SLOW}, "11/4 105/8 2805/32"),
        ({"vacation": SLOW, "rule": "single"}, "25/12 227/24 1965/32"),
        ({"threshold": 3}, "11/4 283/24 2293/32"),
        ({"batch": sq.Finite({1: 0.5, 2: 0.5})}, "43/12 715/24 11871/32"),
    ],
)
def test_waits_match_contour_integrals_of_the_textbook_transforms(choice, moments):
    wait = MG1(0.5, sq.Erlang(2, 2), **choice).waiting_time
    assert [wait.moment(n) for n in (1, 2, 3)] == [R(value) for value in moments.split()]


def test_high_moments_obey_takacs_recursion():
    wait, known = MG1(lam, B).waiting_time, [sp.S.One]
    for n in range(1, 7):
        terms = [sp.binomial(n, j) * B.moment(j + 1) / (j + 1) * known[n - j] for j in range(1, n + 1)]
        known.append(lam / (1 - lam * B.mean) * sum(terms))
    assert sq.check(wait.moment(6), known[6])


@every_combination
def test_littles_law(names):
    queue = MG1(lam, B, **options(names, V, S, N, G))
    rate = lam * (G.mean if "batch" in names else 1)
    assert sq.check(queue.number_in_system.mean, rate * queue.sojourn_time.mean, queue.conditions)
    assert sq.check(queue.number_in_queue.mean, rate * queue.waiting_time.mean, queue.conditions)


@every_combination
def test_the_distributional_form_holds_without_batches_or_a_threshold(names):
    queue = MG1(lam, B, **options(names, V, S, 3, G))
    expected = "refuted" if "batch" in names or "threshold" in names else "proved"
    assert sq.check(queue.number_in_system, queue.sojourn_time.arrivals(lam)).status == expected
    assert sq.check(queue.number_in_queue, queue.waiting_time.arrivals(lam)).status == expected


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize(
    ("special", "plain"),
    [
        ({"batch": sq.Finite({1: 1}), "vacation": V}, {"vacation": V}),
        ({"batch": sq.Finite({1: 1}), "setup": S}, {"setup": S}),
        ({"setup": sq.Deterministic(0), "threshold": N}, {"threshold": N}),
        ({"setup": sq.Deterministic(0), "vacation": V, "batch": G}, {"vacation": V, "batch": G}),
        ({"vacation": sq.Deterministic(0), "rule": "single"}, {}),
    ],
)
def test_reductions(special, plain, quantity):
    assert sq.check(getattr(MG1(lam, B, **special), quantity), getattr(MG1(lam, B, **plain), quantity))


@pytest.mark.parametrize("quantity", QUANTITIES)
@pytest.mark.parametrize("value", [1, 4])
def test_a_symbolic_threshold_agrees_with_a_number(value, quantity):
    laws = [getattr(MG1(lam, B, setup=S, threshold=threshold), quantity) for threshold in (N, value)]
    general, special = (law.pgf(z) if law.discrete else law.lst(s) for law in laws)
    assert sq.check(general.subs(N, value), special)


def test_exponential_service_gives_mm1():
    queue = MG1(lam, sq.Exponential(mu))
    assert sq.check(queue.sojourn_time, sq.Exponential(mu - lam))
    assert sq.check(queue.number_in_system, sq.Geometric(1 - lam / mu))
    assert sq.check(queue.busy_period.lst(s), (lam + mu + s - sp.sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam))
    assert sq.check(queue.busy_period.variance, (lam + mu) / (mu - lam) ** 3)


def test_the_busy_period_solves_its_equation():
    busy, idle = MG1(lam, B).busy_period, 1 - lam * B.mean
    assert sq.check(busy.lst(s), B.lst(s + lam - lam * busy.lst(s)), idle > 0)
    assert sq.check(busy.lst(s), B.lst(s + lam), idle > 0).status == "refuted"
    assert sq.check(busy.moment(3), B.moment(3) / idle**4 + 3 * lam * B.moment(2) ** 2 / idle**5)


def test_an_empty_batch_is_no_arrival():
    thinned = MG1(lam / 2, B, setup=S, batch=sq.Finite({2: 1}))
    assert sq.check(MG1(lam, B, setup=S, batch=sq.Finite({0: 0.5, 2: 0.5})).waiting_time, thinned.waiting_time)


def test_laws_may_bear_each_others_names():
    assert sq.check(
        MG1(lam, V, vacation=B).waiting_time.mean, lam * V.moment(2) / (2 - 2 * lam * V.mean) + B.residual().mean
    )


def test_a_heavy_tail_gives_an_infinite_mean_wait():
    service = sq.from_lst((1 + sp.sqrt(s)) * sp.exp(-sp.sqrt(s)), s)
    assert MG1(1, service).waiting_time.mean == sp.oo


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_a_derivation_ends_in_the_mean(quantity):
    queue = MG1(0.25, sq.Erlang(2, 2), vacation=SLOW)
    assert queue.derivation(quantity).result == getattr(queue, quantity).mean
    assert ("boundary probability" in str(queue.derivation(quantity))) == (quantity != "busy_period")


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"arrival_rate": 1.5}, DomainError, "unstable.*3/2"),
        ({"arrival_rate": 1}, DomainError, "unstable"),
        ({"batch": sq.Finite({3: 1})}, DomainError, "unstable"),
        ({"arrival_rate": -1}, DomainError, "positive, not -1"),
        ({"service": 1}, DomainError, "law of times"),
        ({"batch": SLOW}, DomainError, "law of counts"),
        ({"threshold": 0}, DomainError, "at least 1"),
        ({"threshold": 2.5}, DomainError, "whole"),
        ({"vacation": V, "rule": "gated"}, DomainError, "gated"),
        ({"vacation": sq.Deterministic(0)}, DomainError, "positive mean"),
        ({"threshold": 2, "vacation": V}, UnsupportedError, "threshold together with a vacation"),
        ({"threshold": N, "batch": G}, UnsupportedError, "threshold together with a batch"),
    ],
)
def test_refusals(arguments, error, words):
    with pytest.raises(error, match=words):
        MG1(**{"arrival_rate": 0.5, "service": sq.Deterministic(1)} | arguments)
