import mpmath
import numpy as np
import pytest
import sympy as sp
from scipy import integrate

import symqueue as sq
from symqueue.simulation.sojourn_limit import simulate

pytestmark = pytest.mark.filterwarnings("error::symqueue.errors.AccuracyWarning")
MARKOV = sq.Exponential(1), sq.Exponential(0.5), 3
ERLANG = sq.Erlang(2, 2), sq.Erlang(3, 2), 3
FIXED = sq.Deterministic(1), sq.Deterministic(1.5), 3.5
lam, x = sp.symbols("lambda x", positive=True)


def measures(queue):
    return [queue.idle_probability, queue.blocking_probability, queue.waiting_time.mean]


@pytest.mark.parametrize(
    ("laws", "rule", "expected"),
    [  # extrapolated quadrature of the level-crossing equation
        (MARKOV, "multiple", [0, 0.3386333272, 1.1624663564]),
        (MARKOV, "single", [0.0586474724, 0.3021766609, 1.0456243095]),
        (ERLANG, "multiple", [0, 0.2565122199, 1.1593789274]),
        (ERLANG, "single", [0.0387722823, 0.2425603114, 1.0895010677]),
        (FIXED, "multiple", [0, 0.2668066148, 1.5603907853]),
        (FIXED, "single", [0.0097043212, 0.2628151845, 1.5322650759]),
    ],
)
def test_reference_values(laws, rule, expected):
    queue = sq.SojournLimit(1.2, *laws, rule=rule)
    assert [float(value) for value in measures(queue)] == pytest.approx(expected, abs=1e-10)
    assert 0 < queue.error_estimate < 1e-10


@pytest.mark.parametrize("rule", ["multiple", "single"])
@pytest.mark.parametrize("rate", [0.3, 2.5])
@pytest.mark.parametrize("laws", [MARKOV, FIXED, (sq.Deterministic(1), sq.Exponential(2), 2.25)])
def test_the_closed_forms_agree_with_the_solver(laws, rate, rule):
    closed, solved = sq.SojournLimit(lam, *laws, rule=rule), sq.SojournLimit(rate, *laws, rule=rule)
    for name in ("blocking_probability", "idle_probability", "vacation_rate"):
        value = sp.lambdify(lam, getattr(closed, name), "mpmath")(mpmath.mpf(rate))
        assert float(value) == pytest.approx(float(getattr(solved, name)), rel=1e-9)


@pytest.mark.parametrize("rule", ["multiple", "single"])
@pytest.mark.parametrize(
    ("rate", "service", "vacation", "limit"),
    [
        (2.5, sq.Uniform(0.2, 1.3), sq.Uniform(0, 4), 2.7),
        (0.8, sq.Gamma(0.4, 0.5), sq.Deterministic(0.7), 2),
        (1.1, sq.HyperExponential([0.9, 0.1], [3, 0.2]), sq.Gamma(0.6, 1), 4),
        (1, sq.PhaseType([0.5, 0.5], [[-2, 1], [0, -1]]), sq.Deterministic(5), 3),
    ],
)
def test_against_simulation(rate, service, vacation, limit, rule):
    queue, run = (
        sq.SojournLimit(rate, service, vacation, limit, rule),
        simulate(rate, service, vacation, limit, rule, customers=300_000),
    )
    for estimate, value in zip(
        (run.idle_probability, run.blocking_probability, run.mean_wait), measures(queue), strict=True
    ):
        assert estimate.contains(value)
    assert queue.error_estimate < 1e-9


@pytest.mark.parametrize("rule", ["multiple", "single"])
def test_a_distant_limit_gives_the_vacation_queue(rule):
    service, vacation = sq.Erlang(2, 2), sq.Deterministic(1.5)
    limited = sq.SojournLimit(0.5, service, vacation, 60, rule).waiting_time
    plain = sq.MG1(0.5, service, vacation=vacation, rule=rule).waiting_time
    assert float(limited.variance) == pytest.approx(float(plain.variance), rel=1e-9)
    assert limited.cdf([0, 1, 4]) == pytest.approx(plain.cdf([0, 1, 4]), abs=1e-9)
    assert limited.quantile(0.99) == pytest.approx(plain.quantile(0.99), rel=1e-8)


def test_a_neumann_term_against_quadrature():
    term = sq.SojournLimit(lam, *ERLANG).neumann_term(1, x)
    service, vacation = (lambda t, law=law: law.sf(t) for law in ERLANG[:2])
    expected = integrate.quad(lambda y: (service(2 - y) - service(3 - y)) * vacation(y), 0, 2)[0]
    assert float(term.subs(x, 2)) == pytest.approx(expected, rel=1e-10)
    assert sq.SojournLimit(lam, sq.General("H"), sq.General("V"), 3).neumann_term(2, x).has(sp.Integral)


def test_the_workload_has_mass_one():
    workload = sq.SojournLimit(1.2, *FIXED, rule="single").workload
    edges = np.arange(0, 4, 0.5)
    mass = sum(integrate.quad(workload.pdf, a, a + 0.5)[0] for a in edges)
    assert mass + workload.pmf(0) == pytest.approx(1, abs=1e-10)


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: sq.SojournLimit(1, *MARKOV[:2], 0), "limit must be positive"),
        (lambda: sq.SojournLimit(1, *MARKOV, rule="some"), "'multiple' or 'single'"),
        (lambda: sq.SojournLimit(1, sq.Deterministic(4), *MARKOV[1:]).waiting_time, "nobody is admitted"),
        (lambda: sq.SojournLimit(lam, *ERLANG).blocking_probability, "closed form needs"),
    ],
)
def test_bad_input(attempt, words):
    with pytest.raises(sq.SymqueueError, match=words):
        attempt()


def test_a_limit_of_one_service_time_admits_only_those_who_need_not_wait():
    """A cycle is a vacation, an idle time and a service, each of mean 1."""
    queue = sq.SojournLimit(1, sq.Deterministic(1), sq.Deterministic(1), 1, rule="single")
    assert [float(value) for value in measures(queue)] == pytest.approx([1 / 3, 2 / 3, 0], rel=1e-12, abs=0)
