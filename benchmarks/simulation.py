"""A million customers in each simulator, beside Ciw on the plain M/G/1 queue."""

from functools import partial

import ciw
from measure import best_time, report

import symqueue as sq
from symqueue.simulation import cyclic_waiting, mg1, slotted_starter, sojourn_limit, transient_mm1

PEER_CUSTOMERS = 50_000
SERVICE, VACATION = sq.Erlang(2, 2), sq.Exponential(0.5)
RUNS = {
    "MG1 with vacations": partial(mg1.simulate, 0.5, SERVICE, vacation=VACATION),
    "SlottedStarter": partial(slotted_starter.additional_delays, 0.5, sq.Poisson(2), sq.Finite({1: 0.5, 2: 0.5})),
    "CyclicWaiting": partial(cyclic_waiting.simulate, 1, sq.Exponential(10), 2),
    "TransientMM1, 500,000 paths of 2 arrivals on average": partial(
        transient_mm1.simulate, 0.5, 1, VACATION, 2, 4, paths=500_000
    ),
    "SojournLimit": partial(sojourn_limit.simulate, 1.2, SERVICE, VACATION, 3),
}


def in_ciw() -> None:
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(0.5)],
        service_distributions=[ciw.dists.Gamma(2, 0.5)],
        number_of_servers=[1],
    )
    ciw.Simulation(network).simulate_until_max_customers(PEER_CUSTOMERS)


def main() -> None:
    peer = best_time(in_ciw, 1) * 1_000_000 / PEER_CUSTOMERS
    report(f"Ciw, scaled from {PEER_CUSTOMERS} customers", f"{peer:.0f} s")
    for name, run in RUNS.items():
        taken = best_time(run, 1)
        report(name, f"{taken:.2f} s: {peer / taken:.0f} times Ciw's speed", "a few seconds", taken < 5)


if __name__ == "__main__":
    main()
