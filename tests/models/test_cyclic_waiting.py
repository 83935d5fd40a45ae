import numpy as np
import pytest
import sympy as sp
from scipy import stats

import symqueue as sq
from symqueue import s, z
from symqueue.errors import DomainError
from symqueue.simulation.cyclic_waiting import simulate
from symqueue.simulation.estimates import batch_mean

lam, mu, T = sp.symbols("lambda mu T", positive=True)
QUEUE = sq.CyclicWaiting(1, 10, 2)


@pytest.mark.parametrize(
    ("law", "masses", "mean"),
    [  # The chain (1) solved as a matrix; the queue from the Markov chain of its waiting times.
        (QUEUE.embedded_chain, [0.3282676262, 0.0328267626, 0.0586044452, 0.0685577435], 5.700690346),
        (QUEUE.number_at_service_start, [0.3282676262, 0.0328267626, 0.0722188778, 0.0866626534], 4.764322210),
    ],
)
def test_reference_values(law, masses, mean):
    assert law.pmf([0, 1, 2, 3]) == pytest.approx(masses, abs=1e-10)
    assert float(law.mean) == pytest.approx(mean, abs=1e-9)


@pytest.mark.parametrize(("rate", "service", "cycle"), [(1, 10, 2), (0.37, 2.113, 0.7), (0.05, 1, 3)])
def test_the_wait_is_the_stationary_law_of_its_recursion(rate, service, cycle):
    size = 400
    gap = (np.arange(size)[None, :] - np.arange(size)[:, None]) * cycle  # service - interarrival is at most this
    late = rate / (rate + service)
    below = np.where(gap >= 0, 1 - late * np.exp(-service * abs(gap)), (1 - late) * np.exp(-rate * abs(gap)))
    law = np.linalg.matrix_power(np.diff(below, prepend=0), 1 << 14)[0]
    law, waits = law / law.sum(), cycle * np.arange(size)
    queue = sq.CyclicWaiting(rate, service, cycle)
    assert float(queue.waiting_time.moment(2)) == pytest.approx(law @ waits**2, rel=1e-9)
    assert queue.waiting_time.cdf(2.5 * cycle) == pytest.approx(law[:3].sum(), rel=1e-9)
    assert queue.number_at_service_start.pmf(3) == pytest.approx(law @ stats.poisson.pmf(2, rate * waits), rel=1e-9)


def test_the_variance_is_that_of_the_masses():
    counts = np.arange(400)
    masses = QUEUE.embedded_chain.pmf(counts)
    assert float(QUEUE.embedded_chain.variance) == pytest.approx(masses @ counts**2 - (masses @ counts) ** 2, rel=1e-9)


def test_short_cycles_give_the_plain_queue():
    wait = sq.limit(sq.CyclicWaiting(lam, mu, T).waiting_time.lst(s), T, 0)
    assert sq.check(wait, (1 - lam / mu) * (s + mu) / (s + mu - lam), [lam < mu])


def test_the_two_counts_differ():
    queue = sq.CyclicWaiting(lam, mu, T)
    assert (
        sq.check(queue.embedded_chain.pgf(z), queue.number_at_service_start.pgf(z), queue.stability).status == "refuted"
    )


def test_the_idle_gap_is_a_difference_of_exponentials_modulo_the_cycle():
    random = np.random.default_rng(1)
    gaps = (random.exponential(1, 400_000) - random.exponential(0.1, 400_000)) % 2
    assert batch_mean(gaps).contains(QUEUE.idle_gap.mean)
    assert batch_mean(gaps <= 0.6).contains(QUEUE.idle_gap.cdf(0.6))


def test_simulation_tells_the_queue_from_the_chain():
    seen = batch_mean(simulate(1, sq.Exponential(10), 2, customers=400_000).present == 2)
    assert seen.contains(0.0722188778)
    assert not seen.contains(0.0586044452)


@pytest.mark.parametrize(
    ("values", "words"), [((1, 2, 2), "unstable"), ((1, 10, 0), "cycle"), ((-1, 10, 1), "arrival")]
)
def test_parameters_outside_the_domain(values, words):
    with pytest.raises(DomainError, match=words):
        sq.CyclicWaiting(*values)
