import numpy as np
import pytest
import sympy as sp
from rule_examples import MG1, MM1, example, generator, queue
from scipy.linalg import expm

import symqueue as sq
from symqueue import s
from symqueue.errors import DomainError

lam, mu = sp.symbols("lambda mu", positive=True)


def test_the_busy_period_a_second_time():
    expected = sq.MG1(lam, sq.General("S")).busy_period
    found = sq.from_rules(MG1).time_until("n = 0", start="(1)")
    assert sq.check(found.moment(3), expected.moment(3), assume=expected.conditions)
    root = (lam + mu + s - sp.sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam)
    assert sq.check(sq.from_rules(MM1).time_until("n = 0", start="(2)").lst(s), root**2)
    fixed = sq.from_rules(MG1, ["lambda = 1/2", "S = Deterministic(1)"]).time_until("n = 0", start="(1)")
    assert fixed.cdf(2.5) == pytest.approx(np.exp(-0.5) + 0.5 * np.exp(-1))  # Borel's law


def test_against_a_matrix_exponential():
    def moves(state):
        n, slow = state
        return [((min(n + 1, 90), slow), 1), ((n - 1, slow), (3, 0.5)[slow]), ((n, 1 - slow), (1, 2)[slow])] * (n > 0)

    states, matrix = generator((1, 0), moves)
    inner = np.ix_(*[[i for i, (n, _) in enumerate(states) if n]] * 2)
    values = ["lambda = 1", "mu = 3", "eta = 1/2", "alpha = 1", "beta = 2"]
    found = sq.from_rules(example("two-speeds"), values).time_until("n = 0", start="(1, fast)")
    assert float(found.mean) == pytest.approx(np.linalg.inv(-matrix[inner])[0].sum(), rel=1e-11)
    assert found.sf(3) == pytest.approx(expm(3 * matrix[inner])[0].sum(), rel=1e-9)


def test_moments_keep_a_root_named():
    found = sq.from_rules(example("working-vacations")).time_until("n = 0", start="(1, away)").mean
    values = {"lambda": 1, "mu": 3, "eta": sp.Rational(3, 5), "theta": sp.Rational(1, 4)}
    assert len(str(found)) < 150
    empty = 0.2332715267  # from a truncated chain; an empty spell lasts 1 on average
    assert float(found.subs({x: values[x.name] for x in found.free_symbols})) == pytest.approx(1 / empty - 1)


def test_a_cycle_of_two_stations_in_numbers():
    tandem = sq.from_rules(example("tandem"), ["lambda = 1", "mu = 4", "nu = 5"])
    empty = 0.75 * 0.8  # and each empty spell lasts 1 on average
    assert float(tandem.time_until("m = 0, n = 0", start="(1, 0)").mean) == pytest.approx(1 / empty - 1, rel=1e-12)


def test_steps_in_discrete_time():
    found = sq.from_rules(example("slotted"), ["a = 0.3", "b = 0.5"]).time_until("n = 0", start="(1)")
    assert found.mean == 5
    assert found.pmf([1, 2, 3]) == pytest.approx([0.35, 0.5 * 0.35, 0.5**2 * 0.35 + 0.15 * 0.35**2])


def test_an_event_that_holds_at_once_or_may_never():
    assert sq.from_rules(MM1).time_until("n = 0").mean == 0
    with pytest.raises(DomainError, match="not sure to happen"):
        sq.from_rules(example("mmck"), ["c = 1", "K = 3"]).time_until("n = 4")
    with pytest.raises(DomainError, match="not sure to happen"):
        queue("states (n) from (0); (0) -> (1) at 1; (0) -> (2) at 1; (1) -> (2) at 1").time_until("n = 1")
