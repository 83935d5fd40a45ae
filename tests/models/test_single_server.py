"""Priorities, G/M/1, and M/G/1 with another order of service, finite room or retrials."""

import pickle

import numpy as np
import pytest
import sympy as sp
from mg1_options import options
from scipy.linalg import expm

import symqueue as sq
from symqueue import GM1, MG1, MMc, Priority, s, z
from symqueue.algebra.implicit import FixedPoint
from symqueue.errors import DomainError, UnsupportedError

lam, mu, nu, a = sp.symbols("lambda mu nu a", positive=True)
N = sp.Symbol("N", positive=True, integer=True)
B, V, S = sq.General("B"), sq.General("V"), sq.General("S")
RATES, SERVICES = sp.symbols("lambda_1:4", positive=True), [sq.General(f"B_{k}") for k in (1, 2, 3)]
R = sp.Rational


def proved(*claim):
    return sq.check(*claim).status == "proved"


def test_reference_values():
    classes = ([0.2, 0.3], [sq.Exponential(1), sq.Exponential(R(2, 3))])
    assert Priority(*classes).of(1).waiting_time.mean == R("1.09375")
    assert Priority(*classes).of(2).sojourn_time.mean == R("4.625")
    assert Priority(*classes, preemptive=True).of(2).sojourn_time.mean == 5
    assert float(MG1(0.9, sq.Erlang(2, 2), capacity=5).blocking_probability) == pytest.approx(0.098129098041, abs=1e-12)
    assert float(GM1(sq.Erlang(2, 2), R(10, 7)).waiting_time.mean) == pytest.approx(1.120436048222, abs=1e-12)
    orbit = MG1(1, sq.Erlang(2, 4), retrial=0.7).number_in_queue
    assert [orbit.pmf(0), float(orbit.mean), float(orbit.variance)] == pytest.approx(
        [0.2706097072, 1.803571429, 3.265625]
    )


def test_priorities_conserve_work():
    queue = Priority(RATES, SERVICES)
    waits = sum(
        rate * b.mean * queue.of(k).waiting_time.mean for k, rate, b in zip((1, 2, 3), RATES, SERVICES, strict=True)
    )
    work = sum(rate * b.moment(2) for rate, b in zip(RATES, SERVICES, strict=True)) / 2
    assert proved(waits, queue.load * work / (1 - queue.load))


@pytest.mark.parametrize("preemptive", [False, True])
def test_a_priority_moment_is_that_of_the_transform(preemptive):
    for k in (1, 2, 3):
        view = Priority(RATES, SERVICES, preemptive).of(k)
        assert proved(sq.series(view.sojourn_time.lst(s), s, 0, 3).coeff(s, 2) * 2, view.sojourn_time.moment(2))
        assert proved(view.number_in_system.mean, RATES[k - 1] * view.sojourn_time.mean)


def test_priority_reductions():
    plain = MG1(RATES[0], SERVICES[0])
    for name in ("waiting_time", "sojourn_time", "number_in_system"):
        assert proved(getattr(Priority(RATES[:1], SERVICES[:1]).of(1), name), getattr(plain, name))
        assert proved(getattr(Priority(RATES, SERVICES, preemptive=True).of(1), name), getattr(plain, name))
    alike = Priority(RATES[:2], [sq.Exponential(mu)] * 2, preemptive=True)
    assert proved(sum(alike.of(k).number_in_system.mean for k in (1, 2)), MMc(sum(RATES[:2]), mu).number_in_system.mean)


def test_a_heavy_tail_matters_only_where_it_delays():
    classes = ([0.1, 0.1], [sq.Exponential(1), sq.Pareto(1.5, 1)])
    assert Priority(*classes).of(1).waiting_time.mean == sp.oo
    assert Priority(*classes, preemptive=True).of(1).waiting_time.mean == R(1, 9)
    mean = MG1(lam, sq.Pareto(a, 1), retrial=nu).number_in_queue.mean
    assert mean.subs({a: R(3, 2), lam: R(1, 10), nu: 1}) == sp.oo


def test_gm1_reduces_to_mm1_and_obeys_littles_law():
    for name in ("waiting_time", "sojourn_time", "number_in_system"):
        assert proved(getattr(GM1(sq.Exponential(lam), mu), name), getattr(MMc(lam, mu), name))
    queue = GM1(B, mu)
    assert proved(queue.number_in_system.mean, queue.sojourn_time.mean / B.mean, queue.conditions)
    assert proved(queue.root, B.lst(mu - mu * queue.root), queue.conditions)


@pytest.mark.parametrize("names", ["", "multiple", "single setup", "threshold setup"])
def test_the_order_of_service_leaves_the_mean_wait(names):
    first, last = (MG1(lam, B, **options(names, V, S, N, None), discipline=order) for order in ("fcfs", "lcfs"))
    assert proved(last.waiting_time.mean, first.waiting_time.mean)
    if not names:
        assert proved(last.waiting_time.moment(2), first.waiting_time.moment(2) / (1 - first.load))


def test_preemptive_last_come_first_is_insensitive():
    queue = MG1(lam, B, discipline="lcfs-preemptive")
    assert proved(queue.number_in_system, MMc(lam, 1 / B.mean).number_in_system)
    assert proved(queue.number_in_system.mean, lam * queue.sojourn_time.mean)


@pytest.mark.parametrize("room", [1, 2, 4])
def test_finite_room(room):
    special, general = MG1(lam, sq.Exponential(mu), capacity=room), MG1(lam, B, capacity=room)
    for name in MMc(lam, mu).laws:
        assert proved(getattr(special, name), getattr(MMc(lam, mu, capacity=room), name))
    admitted, empty = lam * (1 - general.blocking_probability), general.number_in_system.pgf(0)
    assert proved(general.number_in_queue.mean, admitted * general.waiting_time.mean)
    assert proved(lam * general.busy_period.mean, 1 / empty - 1)


def test_a_long_finite_room_is_nearly_an_infinite_one():
    finite, infinite = (MG1(0.5, sq.Deterministic(1), capacity=room) for room in (60, None))
    assert float(finite.sojourn_time.variance) == pytest.approx(float(infinite.sojourn_time.variance), rel=1e-14)
    assert finite.waiting_time.sf([0.5, 7]) == pytest.approx(infinite.waiting_time.sf([0.5, 7]), rel=1e-9)
    assert 0 < finite.blocking_probability < 1e-30


def test_retrials_obey_littles_law_and_vanish_when_they_are_fast():
    queue, plain = MG1(lam, B, retrial=nu), MG1(lam, B)
    assert proved(queue.number_in_queue.mean, lam * queue.waiting_time.mean)
    assert proved(sq.limit(queue.number_in_system.moment(3), nu, sp.oo), plain.number_in_system.moment(3))
    random_order = plain.waiting_time.moment(2) * 2 / (2 - plain.load)
    assert proved(sq.limit(queue.waiting_time.moment(2), nu, sp.oo), random_order)


def test_the_retrial_waits_transform_solves_its_equation():
    wait = MG1(0.5, sq.Erlang(2, 2), retrial=1).waiting_time
    (busy_period,), start = wait.lst(s).atoms(FixedPoint), sp.Symbol("start")
    integrals = sp.lambdify([s, start], wait.lst(s).xreplace({busy_period: start}), "scipy")
    assert integrals(1, float(busy_period.subs(s, 1))) == pytest.approx(float(wait.lst(1)), rel=1e-7)


def test_retrials_agree_with_the_solver_for_rules():
    rules = """states (n, busy) from (0, 0)
    (n, 0) -> (n, 1) at lambda
    (n, 0) -> (n - 1, 1) at n*nu
    (n, 1) -> (n + 1, 1) at lambda
    (n, 1) -> (n, 0) after S"""
    assert proved(sq.from_rules(rules).law("n").moment(2), MG1(lam, S, retrial=nu).number_in_queue.moment(2))


def test_retrials_agree_with_a_truncated_chain():
    queue, size = MG1(0.5, sq.Exponential(1), retrial=0.8), 90

    def rates(tagged):
        """On (others in orbit, busy). A tagged customer in orbit leaves when its attempt finds the server idle."""
        up, down = np.eye(size, k=1), np.diag(np.arange(1.0, size), -1)
        moves = (
            np.kron(np.eye(size), [[0, 0.5], [1, 0]])
            + np.kron(up, [[0, 0], [0, 0.5]])
            + np.kron(down, [[0, 0.8], [0, 0]])
        )
        return moves - np.diag(moves.sum(axis=1) + np.tile([0.8 * tagged, 0], size))

    system = rates(0).T
    system[-1] = 1
    p = np.linalg.solve(system, np.eye(2 * size)[-1])
    blocked, mean_times = p * np.tile([0, 1], size), np.linalg.inv(-rates(1))
    assert float(queue.waiting_time.moment(4)) == pytest.approx(
        24 * (blocked @ np.linalg.matrix_power(mean_times, 4)).sum()
    )
    assert queue.waiting_time.sf(3) == pytest.approx((blocked @ expm(3 * rates(1))).sum(), abs=1e-10)
    assert queue.number_in_queue.pmf(np.arange(9)) == pytest.approx(p.reshape(-1, 2).sum(axis=1)[:9])
    for law, mass in ((queue.number_in_queue, p[6] + p[7]), (queue.number_in_system, p[5] + p[6])):
        assert float(law.pmf(N).subs(N, 3)) == pytest.approx(mass)
    assert queue.number_in_system.sf(20) == pytest.approx(p[41:].sum())
    assert float(queue.number_in_queue.pgf(z).subs(z, 0)) == pytest.approx(p[:2].sum())


@pytest.mark.parametrize(
    "queue",
    [
        MG1(lam, B, capacity=3),
        MG1(lam, B, retrial=nu),
        MG1(lam, B, discipline="lcfs", vacation=V),
        MG1(lam, B, discipline="lcfs-preemptive"),
        GM1(B, mu),
        Priority(RATES, SERVICES).of(2),
        MMc(lam, mu, N, patience=nu),
    ],
    ids=str,
)
def test_steps_end_in_the_mean_and_laws_pickle(queue):
    for name in [name for name in queue.laws if name != "busy_period"]:
        law, steps = getattr(queue, name), queue.derivation(name)
        assert steps.result == law.mean == pickle.loads(pickle.dumps(law)).mean
        assert len(steps.steps) > 2
    assert sq.latex(steps).startswith(r"\begin{aligned}")


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: Priority([1, 1], [sq.Exponential(2)] * 2), DomainError, "unstable"),
        (lambda: Priority([1], [B, V]), DomainError, "one arrival rate and one service"),
        (lambda: Priority([lam], [B]).of(0), DomainError, "from 1"),
        (lambda: GM1(sq.Deterministic(1), 1), DomainError, "unstable"),
        (lambda: MG1(2, sq.Exponential(1), retrial=1), DomainError, "unstable"),
        (lambda: MG1(lam, B, discipline="siro"), DomainError, "'lcfs'"),
        (lambda: MG1(lam, B, capacity=N), UnsupportedError, "must be a number"),
        (lambda: MG1(lam, B, capacity=3, vacation=V), UnsupportedError, "capacity together with a vacation"),
        (lambda: MG1(lam, B, retrial=nu, discipline="lcfs"), UnsupportedError, "retrials together with last come"),
        (lambda: MG1(lam, B, discipline="lcfs", batch=sq.Poisson(1)), UnsupportedError, "with a batch"),
        (lambda: MG1(lam, B, retrial=nu).busy_period, UnsupportedError, "busy period with retrials"),
    ],
)
def test_refusals(make, error, words):
    with pytest.raises(error, match=words):
        make()
