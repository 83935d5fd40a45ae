import ciw
import numpy as np
import pytest

import symqueue as sq
from symqueue.simulation.estimates import batch_mean

SERVICE, REST = sq.Erlang(2, 2), sq.Uniform(1, 3)
CLASSES = ([0.2, 0.15, 0.2], [SERVICE, sq.Deterministic(1.5), sq.Uniform(0, 2)])


@pytest.mark.parametrize(
    "queue",
    [
        sq.MMc(2, 1, 3),
        sq.MMc(3.5, 1, 3, patience=0.5),
        sq.MMc(0.6, 1, 2, capacity=5, population=8, patience=0.4),
        sq.GM1(sq.Uniform(0, 3), 1),
        sq.MG1(0.5, SERVICE, discipline="lcfs"),
        sq.MG1(0.4, SERVICE, discipline="lcfs", vacation=REST, rule="single", setup=SERVICE),
        sq.MG1(0.4, SERVICE, discipline="lcfs", threshold=3),
        sq.MG1(0.5, SERVICE, discipline="lcfs-preemptive"),
        sq.MG1(1.1, sq.Deterministic(1), capacity=4),
        sq.MG1(0.5, SERVICE, retrial=0.7),
        *(sq.Priority(*CLASSES, preemptive).of(k) for preemptive, k in ((False, 2), (True, 2), (True, 3))),
        sq.CyclicWaiting(0.5, 2, 0.7),
        sq.SlottedStarter(0.5, sq.Finite({0: 0.75, 4: 0.25})),
        sq.TransientMM1(0.6, 1, sq.Gamma(2, 1.5), 2),
        sq.SojournLimit(1.2, sq.Exponential(1), sq.Exponential(0.5), 3, rule="single"),
    ],
    ids=str,
)
def test_every_simulated_quantity(queue):
    run = queue.simulate(100_000, seed=3)
    for name in [name for name in run.values if hasattr(queue, name)]:
        value = getattr(queue, name)
        for n in (1, 2) if isinstance(value, sq.Law) else (1,):
            exact = float(value.moment(n) if isinstance(value, sq.Law) else value)
            estimate = run.estimate(name, lambda x, n=n: x**n)
            assert estimate.contains(exact), (name, n)
            assert estimate.half_width <= 0.3 * exact


def ciw_customers(customers, **network):
    ciw.seed(1)
    simulation = ciw.Simulation(ciw.create_network(**network))
    simulation.simulate_until_max_customers(customers, method="Arrive")
    return sorted(simulation.get_all_records(), key=lambda record: record.id_number)


def test_many_impatient_customers_agree_with_ciw():
    records = ciw_customers(
        20_000,
        arrival_distributions=[ciw.dists.Exponential(5.5)],
        service_distributions=[ciw.dists.Exponential(1)],
        reneging_time_distributions=[ciw.dists.Exponential(0.5)],
        number_of_servers=[5],
        queue_capacities=[4],
    )
    queue = sq.MMc(5.5, 1, 5, capacity=9, patience=0.5)
    for kind, share in (("renege", queue.abandonment_probability), ("rejection", queue.blocking_probability)):
        estimate = batch_mean([record.record_type == kind for record in records])
        assert estimate.contains(share) and not estimate.contains(1.5 * share)
    waits = batch_mean([record.waiting_time for record in records if record.record_type == "service"])
    assert waits.contains(queue.waiting_time.mean) and not waits.contains(1.3 * queue.waiting_time.mean)


@pytest.mark.parametrize("preemptive", [False, True])
def test_priorities_agree_with_ciw(preemptive):
    records = ciw_customers(
        20_000,
        arrival_distributions={"1": [ciw.dists.Exponential(0.3)], "2": [ciw.dists.Exponential(0.2)]},
        service_distributions={"1": [ciw.dists.Erlang(2, 2)], "2": [ciw.dists.Deterministic(1.5)]},
        priority_classes=({"1": 0, "2": 1}, ["resume" if preemptive else False]),
        number_of_servers=[1],
    )
    queue = sq.Priority([0.3, 0.2], [SERVICE, sq.Deterministic(1.5)], preemptive)
    for k in (1, 2):
        done = [record for record in records if record.record_type == "service" and record.customer_class == str(k)]
        stays, mean = batch_mean(np.array([r.exit_date - r.arrival_date for r in done])), queue.of(k).sojourn_time.mean
        assert stays.contains(mean) and not stays.contains(1.25 * mean)
