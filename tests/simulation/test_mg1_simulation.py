import ciw
import numpy as np
import pytest
from mg1_options import every_combination, options
from scipy.signal import lfilter

import symqueue as sq
from symqueue.models.mg1.queue import QUANTITIES
from symqueue.simulation.estimates import batch_mean
from symqueue.simulation.mg1 import simulate
from symqueue.simulation.variates import draw

SERVICE, BATCH = sq.Erlang(2, 2), sq.Finite({1: 0.5, 2: 0.5})


@every_combination
def test_two_moments_of_every_quantity(names):
    choice = options(names, sq.Uniform(1, 3), sq.Erlang(2, 1.5), 3, BATCH)
    queue, run = sq.MG1(0.35, SERVICE, **choice), simulate(0.35, SERVICE, customers=300_000, seed=1, **choice)
    for quantity in QUANTITIES:
        for n in (1, 2):
            estimate, exact = run.estimate(quantity, lambda x, n=n: x**n), float(getattr(queue, quantity).moment(n))
            assert estimate.contains(exact), (quantity, n)
            assert estimate.half_width < 0.2 * exact


class ColdFirstService(ciw.dists.Distribution):
    """Ciw has no setup time, so a customer who finds the server idle gets one added to its service."""

    def sample(self, t=None, ind=None):
        cold = t == ind.arrival_date
        ind.setup = np.random.uniform(1, 3) if cold else 0.0
        return ind.setup + np.random.gamma(2, 0.5)


@pytest.mark.parametrize("names", ["", "batch", "setup"])
def test_waits_agree_with_ciw(names):
    ciw.seed(2)
    np.random.seed(2)
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(0.35)],
        service_distributions=[ColdFirstService() if names == "setup" else ciw.dists.Erlang(2, 2)],
        batching_distributions=[ciw.dists.Pmf([1, 2], [0.5, 0.5]) if names == "batch" else ciw.dists.Deterministic(1)],
        number_of_servers=[1],
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_customers(40_000)
    served = simulation.nodes[-1].all_individuals
    waits = np.array([one.data_records[0].waiting_time + getattr(one, "setup", 0) for one in served])
    law = sq.MG1(0.35, SERVICE, **options(names, None, sq.Uniform(1, 3), 1, BATCH)).waiting_time
    for n in (1, 2):
        assert batch_mean(waits**n).contains(law.moment(n))
        assert not batch_mean(waits**n).contains(1.5 * law.moment(n))


def test_intervals_allow_for_correlation():
    # An AR(1) series with coefficient 0.95 has a mean whose standard error is 20/sqrt(n), not 3.2/sqrt(n).
    series = lfilter([1], [1, -0.95], np.random.default_rng(0).normal(size=400_000))
    assert batch_mean(series).half_width == pytest.approx(3.56 * 20 / np.sqrt(380_000), rel=0.3)


@pytest.mark.parametrize(
    "law",
    [
        sq.HyperExponential([0.25, 0.75], [1, 4]),
        sq.PhaseType([0.5, 0.5], [[-3, 1], [2, -2]]),
        sq.Geometric(0.4),
        sq.Poisson(2),
    ],
    ids=str,
)
def test_draws_have_the_laws_moments(law):
    values = draw(law, np.random.default_rng(0), 200_000)
    assert all(batch_mean(values**n).contains(law.moment(n)) for n in (1, 2))
