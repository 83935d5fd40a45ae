import numpy as np
import pytest
import sympy as sp

import symqueue as sq
from symqueue.simulation.estimates import batch_mean
from symqueue.simulation.slotted_starter import additional_delays

MASSES = {0: 0.5, 2: 0.25, 5: 0.25}


@pytest.mark.parametrize("no_arrival", [0, 0.3, 0.9])
def test_the_delay_is_the_stationary_law_of_the_recursion(no_arrival):
    matrix = np.zeros((6, 6))
    for delay in range(6):
        for idle in range(1, delay + 1):
            matrix[delay, delay - idle] += (1 - no_arrival) * no_arrival ** (idle - 1)
        matrix[delay, list(MASSES)] += no_arrival**delay * np.array(list(MASSES.values()))
    stationary = np.linalg.matrix_power(matrix, 500)[0]
    law = sq.SlottedStarter(no_arrival, sq.Finite(MASSES)).additional_delay
    assert [float(law.moment(n)) for n in (1, 2)] == pytest.approx([stationary @ np.arange(6) ** n for n in (1, 2)])


def test_it_agrees_with_simulating_both_queues():
    delays = additional_delays(0.6, sq.Finite(MASSES), sq.Finite({1: 0.5, 3: 0.5}), customers=200_000)
    assert batch_mean(delays).contains(sq.SlottedStarter(0.6, sq.Finite(MASSES)).additional_delay.mean)
    assert not batch_mean(delays).contains(sq.Finite(MASSES).mean / 2)


def test_a_geometric_cold_start_is_its_own_delay():
    x, p = sp.symbols("x p", positive=True)
    assert sq.check(sq.SlottedStarter(x, sq.Geometric(p)).additional_delay, sq.Geometric(p))


@pytest.mark.parametrize(
    ("arguments", "words"), [((1, sq.Poisson(1)), "below 1"), ((0.5, sq.Exponential(1)), "counts")]
)
def test_bad_input(arguments, words):
    with pytest.raises(sq.SymqueueError, match=words):
        sq.SlottedStarter(*arguments)
