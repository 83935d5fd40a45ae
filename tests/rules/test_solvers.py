from random import Random

import numpy as np
import pytest
import sympy as sp
from rule_examples import MG1, MM1, VACATIONS, example, number, queue, stationary

import symqueue as sq
from symqueue import z
from symqueue.chains.phases import without_exponential_clocks
from symqueue.chains.truncated import Truncated
from symqueue.errors import LimitError, UnsupportedError
from symqueue.laws import derived_law
from symqueue.methods import specialise

lam, mu, T = sp.symbols("lambda mu T", positive=True)
HYPER = sq.HyperExponential([0.25, 0.75], [1, 6])
# From truncated chains with the clocks as phases: P(n = 0), E[n] and Var(n).
REFERENCE = {
    "working-vacations": ({"lambda": 1, "mu": 3, "eta": 0.6, "theta": 0.25}, 0.2332715267, 2.659851664, 8.276862786),
    "two-speeds": (
        {"lambda": 1, "mu": 3, "eta": 0.6, "alpha": 0.2, "beta": 2},
        0.6292494657,
        0.5997017491,
        0.9882515046,
    ),
    "two-servers-with-setup": ({"lambda": 1, "mu": 1, "alpha": 0.5}, 0.1323529412, 2.705882353, 5.148788927),
    "mmck": ({"lambda": 40, "mu": 30, "c": 3, "K": 7}, 0.2550368777, 1.454937923, 1.761910654),
    "retrial": ({"lambda": 1, "theta": 0.7, "S": sq.Erlang(2, 4)}, 0.2706097072, 1.803571429, 3.265625001),
    "optional-service": (
        {"lambda": 0.5, "p": 0.3, "B": sq.Erlang(2, 5), "C": HYPER, "X": sq.Finite({1: 0.5, 3: 0.5})},
        *(0.4875, 1.806089744, 7.151049371),
    ),
    "negative-customers": (
        {"lambda": 1, "delta": 0.5, "S": sq.Erlang(3, 6), "R": HYPER},
        0.5222317604,
        0.8522125285,
        1.552069883,
    ),
    "slotted": ({"a": 0.3, "b": 0.5}, 0.4, 1.05, 1.5225),
    "tandem": ({"lambda": 1, "mu": 3, "nu": 2}, 0.5, 1, 2),
}
VALUES = {
    "lambda": 0.7,
    "mu": 2,
    "nu": 3,
    "alpha": 0.8,
    "beta": 1.25,
    "theta": 0.6,
    "delta": 0.25,
    "p": 0.2,
    "eta": 1.4,
}
VALUES |= {"c": 2, "K": 5, "S": sq.Erlang(2, 7), "V": HYPER, "X": sq.Poisson(0.4)}
ONE = "states (n) from (0); (n) -> (n + 1) at lambda; "
BATCH = 'let X = GeneralDiscrete("X"); '
RETRIAL = "states (n, b) from (0, 0); (n, 0) -> (n, 1) at lambda; (n, 1) -> (n + 1, 1) at lambda; "
OTHERS = {
    "bulk service": ONE + "(n) -> (max(n - 3, 0)) at mu if n >= 1",
    "service in pairs": ONE + "(n) -> (n - 2) after S if n >= 2",
    "disasters": ONE + "(n) -> (n - 1) at mu if n > 0; (n) -> (0) at delta",
    "disasters that cut a service short": ONE + "(n) -> (n - 1) after S if n > 0; (n) -> (0) at delta",
    "even levels": "states (n) from (0); (n) -> (n + 2) at lambda; (n) -> (n - 2) at mu if n > 1",
    "batches and finite room": BATCH
    + "states (n) from (0); (n) -> (min(n + X, 3)) at lambda; (n) -> (n - 1) after S if n > 0",
    "batch vacations": BATCH + VACATIONS.replace("n + 1", "n + X"),
    "general retrials and feedback": RETRIAL + "(n, 0) -> (n - 1, 1) after V if n > 0; "
    "(n, 1) -> (n, 0) after S with 1 - p; (n, 1) -> (n + 1, 0) after S with p",
    "a change of phase while a clock runs": "states (n, m) from (0, 0); (n, 0) -> (n + 1, 0) at lambda; "
    "(n, 1) -> (n + 1, 1) at eta; (n, 0) -> (n, 1) at alpha if n > 0; (n, m) -> (n - 1, 0) after S if n > 0",
    "linear retrials": RETRIAL + "(n, 0) -> (n - 1, 1) at alpha + n*theta if n > 0; (n, 1) -> (n, 0) at mu",
    "many servers and catastrophes": ONE + "(n) -> (n - 1) at n*mu; (n) -> (0) at delta",
    "impatience": ONE + "(n) -> (n - 1) at min(n, c)*mu + max(n - c, 0)*theta",
    "machine repair": "states (n) from (0); (n) -> (n + 1) at (K - n)*lambda; (n) -> (n - 1) at min(n, c)*mu",
    "an embedded chain": BATCH + "states (n) from (0); (n) -> (max(n - 1, 0) + X) with 1",
}


def summary(one):
    return one.probability("n = 0"), one.law("n").mean, one.law("n").variance


@pytest.mark.parametrize("name", REFERENCE)
def test_the_examples_in_numbers_in_symbols_and_by_simulation(name):
    values, *expected = REFERENCE[name]
    numeric = sq.from_rules(example(name), values)
    assert list(map(float, summary(numeric))) == pytest.approx(expected, rel=2e-9)
    assert numeric.law("n").pmf(0) == pytest.approx(expected[0], rel=2e-9)
    run = numeric.simulate(40_000)
    assert run.probability("n = 0").contains(expected[0]) and run.estimate("n").contains(expected[1])
    assert run.estimate("n").half_width < 0.2 * expected[1]
    if name != "tandem":
        symbolic = sq.from_rules(example(name))
        found = symbolic.probability("n = 0"), symbolic.law("n").mean
        assert [number(one, values) for one in found] == pytest.approx(expected[:2], rel=2e-9)


@pytest.mark.parametrize("name", OTHERS)
def test_formulas_against_a_truncated_chain_and_a_simulation(name):
    symbolic, numeric = queue(OTHERS[name]), queue(OTHERS[name], VALUES)
    truncated, n = Truncated(without_exponential_clocks(numeric.rules)), numeric.rules.coordinates[0]
    found = symbolic.law("n").mean, symbolic.probability("n > 1"), symbolic.law("n").pgf(z).subs(z, sp.Rational(1, 3))
    expected = [float(truncated.expect(*question)) for question in [(n,), (1, n > 1), (sp.Rational(1, 3) ** n,)]]
    assert [number(one, VALUES) for one in found] == pytest.approx(expected, rel=1e-11)
    assert numeric.simulate(20_000).estimate("n").contains(expected[0])


@pytest.mark.parametrize("seed", range(10))
def test_random_rules_against_a_dense_solver(seed):
    random = Random(seed)
    phases, rules = random.randint(1, 3), []
    for i in range(phases):
        rules += [(i, (i + 1) % phases, 0, 1, 0), (i, i, -1, random.randint(14, 20), 1), (i, i, 1, 1, 0)]
        for _ in range(2):
            jump = random.choice([-2, -1, 0, 1, 2, None])
            least = max(-(jump or 0), random.randint(0, 2))
            rules.append((i, random.randrange(phases), jump, random.randint(1, 2), least))
    lines = [f"(n, {i}) -> ({0 if d is None else f'n + ({d})'}, {j}) at {r} if n >= {low}" for i, j, d, r, low in rules]

    def moves(state):
        n, phase = state
        return [((0 if d is None else min(n + d, 70), j), r) for i, j, d, r, low in rules if i == phase and n >= low]

    found, expected = queue("; ".join(["states (n, j) from (0, 0)", *lines])), stationary((0, 0), moves)
    assert float(found.law("n").moment(2)) == pytest.approx(sum(p * n**2 for (n, _), p in expected.items()), rel=1e-9)
    assert float(found.probability("n = 3, j = 0")) == pytest.approx(expected[3, 0], rel=1e-9)
    assert found.simulate(10_000, seed).probability("n = 0").contains(sum(expected[0, j] for j in range(phases)))


def test_a_finite_chain_in_symbols():
    room = queue(
        "states (m, n) from (0, 0); (m, n) -> (m + 1, n) at lambda if m < 3; "
        "(m, n) -> (m - 1, n + 1) at mu if m > 0, n < 3; (m, n) -> (m, n - 1) at nu if n > 0"
    )

    def moves(state):
        m, n = state
        return [((m + 1, n), 0.7 * (m < 3)), ((m - 1, n + 1), 2 * (m > 0) * (n < 3)), ((m, n - 1), 3 * (n > 0))]

    expected = sum(p * (m + n) for (m, n), p in stationary((0, 0), moves).items())
    assert number(room.law("m + n").mean, VALUES) == pytest.approx(expected, rel=1e-12)


def test_moments_close_where_the_generating_function_is_out_of_reach():
    text = (
        "states (n, j) from (0, 0); (n, 0) -> (n + 1, 0) at lambda; (n, j) -> (n - 1, j) at n*(j + 1)*mu; "
        "(n, 0) -> (n, 1) at alpha; (n, 1) -> (n, 0) at beta"
    )

    def moves(state):
        n, j = state
        return [((min(n + 1, 30), j), 0.7 * (1 - j)), ((n - 1, j), 2 * n * (j + 1)), ((n, 1 - j), (0.8, 1.25)[j])]

    expected = sum(p * n**3 for (n, _), p in stationary((0, 0), moves).items())
    assert number(queue(text).law("n").moment(3), VALUES) == pytest.approx(expected, rel=1e-11)
    with pytest.raises(UnsupportedError, match="only moments"):
        queue(text).law("n").pgf(z)


@pytest.mark.parametrize(("text", "options"), [(MG1, {}), (VACATIONS, {"vacation": sq.General("V")})])
def test_the_queue_lengths_of_mg1_a_second_time(text, options):
    rules, model = sq.from_rules(text), sq.MG1(lam, sq.General("S"), **options)
    assert sq.check(rules.law("n"), model.number_in_system)
    assert sq.check(sp.Equivalent(rules.stability, model.stability))
    if not options:
        assert sq.check(rules.law("max(n - 1, 0)"), model.number_in_queue)


def test_lakatoss_chain_a_second_time():
    """With the rows (2) and (3) of Lakatos, "On a simple continuous cyclic-waiting problem"."""

    def within(rate):
        return 1 - sp.exp(-rate * T)

    one, two = lam * (1 - z), lam * (2 - z)
    first = (mu + lam * z * within(mu) * sp.exp(-one * T) / within(one + mu)) / (lam + mu)
    later = within(two) * within(one + mu) / (2 - z) - lam / (two + mu) * within(two + mu) * within(one)
    later /= within(lam) * within(one + mu)
    rows = {"A": sq.GeneralDiscrete("A"), "B": sq.GeneralDiscrete("B")}
    chain = queue("states (n) from (0); (n) -> (A) with 1 if n <= 1; (n) -> (n - 1 + B) with 1 if n >= 2", rows)
    model = sq.CyclicWaiting(lam, mu, T)
    laws = {rows[name]: derived_law(pgf, z, discrete=True) for name, pgf in (("A", first), ("B", later))}
    assert sq.check(specialise(chain.law("n").pgf(z), laws), model.embedded_chain.pgf(z), assume=model.stability)


def test_roots_stay_named_and_results_short():
    vacations = sq.from_rules(example("working-vacations"))
    (root,), mean = vacations.roots, vacations.law("n").mean
    assert mean.has(root) and len(str(mean)) < 140
    values = REFERENCE["working-vacations"][0]
    assert number(root, values) == pytest.approx((1.85 - (1.85**2 - 2.4) ** 0.5) / 2)
    assert sq.lambdify(sorted(mean.free_symbols, key=str), mean)(0.6, 1, 3, 0.25) == pytest.approx(2.659851664)
    steps = str(vacations.derivation("n"))
    assert all(word in steps for word in ("balance", "kernel", "Boundary condition", "normalise", "mean"))


def test_a_level_that_is_a_symbol():
    plain = sq.from_rules(MM1)
    (k,) = plain.probability("n = k").free_symbols - {lam, mu}
    assert sq.check(plain.probability("n = k"), (1 - lam / mu) * (lam / mu) ** k, assume=[lam < mu])
    away = sq.from_rules(example("working-vacations")).probability("n = k, server = away")
    numeric = sq.from_rules(example("working-vacations"), VALUES)
    for level in (0, 4):
        expected = Truncated(numeric.rules).expect(*numeric._term("1", f"n = {level}, server = away"))
        assert number(away, VALUES | {"k": level}) == pytest.approx(float(expected), rel=1e-11)


def test_a_sum_with_tiny_terms_evaluates():
    tail = sq.from_rules(example("mmck"), ["c = 1"]).probability("n >= 200")
    assert number(tail, {"lambda": 1, "mu": 2, "K": 300}) == pytest.approx(2.0**-200, rel=1e-13)


def test_floats_in_a_sum():
    mean = sq.from_rules(example("mmck"), ["c = 3", "mu = 30"]).law("n").mean
    values = {x: {"lambda": 40.0, "K": 7}[x.name] for x in mean.free_symbols}
    assert float(mean.subs(values)) == pytest.approx(REFERENCE["mmck"][2], rel=2e-9)


def test_infinite_means():
    assert sq.from_rules(MG1, ["lambda = 1/2", "S = Pareto(3/2, 1/3)"]).law("n").mean is sp.oo
    assert sq.from_rules(MM1, ["lambda = 1", "mu = 2"]).expectation("3^n") is sp.oo


def test_numbers_to_twelve_digits_and_symbols_refused():
    tandem = sq.from_rules(example("tandem"), ["lambda = 1", "mu = 3", "nu = 2"])
    assert isinstance(tandem.law("m + n").mean, sp.Float)
    assert float(tandem.probability("m = 30, n = 40")) == pytest.approx(3.0**-31 * 2.0**-40, rel=1e-12)
    assert tandem.law("n").sf(49) == pytest.approx(2.0**-50, rel=1e-9)
    with pytest.raises(UnsupportedError, match="numbers for lambda, mu, nu"):
        sq.from_rules(example("tandem")).law("n")
    with pytest.raises(LimitError, match=r"400 states.*numbers"):
        sq.from_rules(example("tandem").replace("at lambda", "at lambda if m + n < 40")).law("n")


def test_a_second_mode_beyond_the_first_cut():
    """Nearly all the mass lies past a stretch of levels that have almost none."""
    text = "states (n) from (0); (n) -> (n + 1) at 1 + n^2/10; (n) -> (n - 1) at 5*n + n^3/10000; (n) -> (n) after S"
    k = np.arange(1, 3000)
    logs = np.cumsum(np.log((1 + (k - 1) ** 2 / 10) / (5 * k + k**3 / 10000)))
    weights = np.exp(logs - logs.max())
    found = queue(text + "; let S = Erlang(2, 1)").law("n").mean
    assert float(found) == pytest.approx(k @ weights / weights.sum(), rel=1e-10)


def test_growth_that_a_catastrophe_ends_is_stable():
    text = "states (n) from (0); (n) -> (n + 1) at 1 + n/(n + 1); (n) -> (0) at 1/2"
    assert float(queue(text).probability("n = 0")) == pytest.approx(1 / 3, rel=1e-12)


def test_a_gate_that_moves_a_whole_count():
    """By a sparse solver on 61 by 61 states, E[n] = 0.6; the server works a quarter of the time."""
    text = "states (n, m) from (0, 0); (n, m) -> (n + 1, m) at 1; (n, 0) -> (0, n) at 2 if n > 0"
    gated = queue(text + "; (n, m) -> (n, m - 1) at 4 if m > 0")
    assert [float(gated.law("n").mean), float(gated.probability("m > 0"))] == pytest.approx([0.6, 0.25], rel=1e-11)


def test_a_clock_that_is_a_sum():
    text = "states (n) from (0); (n) -> (n + 1) {}; (n) -> (n - 1) {} if n > 0"
    arrivals = queue(text.format("after A", "at 2") + "; let A = Exponential(3/2) + Exponential(3)")
    sigma = min(np.roots(np.polysub(np.poly([0, 7 / 4, 5 / 2]), [9 / 8])))  # x = A*(2 - 2 x)
    assert float(arrivals.law("n").mean) == pytest.approx(1 / 2 / (1 - sigma), rel=1e-11)
    assert sq.check(queue(text.format("at a", "after S + T")).probability("n > 0"), sq.parse("a (E[S] + E[T])"))


def test_a_long_overloaded_chain():
    full = sq.from_rules(example("mmck"), ["lambda = 2", "mu = 1", "c = 1", "K = 5000"])
    assert float(full.law("n").mean) == pytest.approx(4999, rel=1e-12)
    assert float(full.probability("n = 4900")) == pytest.approx(2.0**-101, rel=1e-12)
