import json
import pickle

import pytest
import sympy as sp
from commands import symqueue
from rule_examples import MG1, MM1, VACATIONS, example, queue

import symqueue as sq
from symqueue.errors import DomainError
from symqueue.judging.formula import judge
from symqueue.judging.worker import Worker
from symqueue.reader.meaning.statements import Typed

lam, mu = sp.symbols("lambda mu", positive=True)
UP = "states (n) from (0); (n) -> (n + 1) at a; "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UP + "(n) -> (n - 1) at b", r"line 3: .*from \(0\) to \(-1\).*negative count"),
        (UP + "(n) -> (n - 1) at (n - 2)*b if n > 0", r"line 3: in the state \(1\).*negative"),
        (UP + "(n) -> (n/2) at b", r"line 3: .*\(1\) to \(1/2\).*no whole number"),
        (VACATIONS + "(n, busy) -> (n, away) after V", r"line 8: two clocks run in the state \(1, busy\)"),
        (UP + "(n) -> (n - 1) after S with 1/2 if n > 0", r"line 3: in the state \(1\) the probabilities sum to 1/2"),
        ("states (n) from (0); (0) -> (1) with 3/2; (1) -> (0) with 1", "line 2: .*more than 1"),
        (VACATIONS.replace("(1, busy)", "(1, bussy)"), "line 7: this rule never applies.*bussy"),
        (VACATIONS.replace("-> (n, busy)", "-> (n, bussy)"), "line 4: .*bussy"),
        ("states (n) from (0); (0) -> (1) at a; (1) -> (0) at b; (2) -> (0) at b", "line 4: this rule never applies"),
        ("states (n) from (1); (1) -> (0) at a; (1) -> (2) at b", r"several closed classes.*\(0\)"),
        (
            "states (n) from (1); (1) -> (0) at 1; (n) -> (n + 1) at 1 if n > 0; (n) -> (n - 1) at 2 if n > 2",
            "closed classes",
        ),
        (UP + "(n) -> (n - 1) with b if n > 0", "line 3: .*cannot be mixed"),
        (UP + "(n, busy) -> (n) at b", "line 3: .*does not have a place for each"),
        (UP + "(n) -> (n - 1) if n > 0", "line 3: a rule has the form"),
        (UP + "(n) -> (n - 1 at b", "line 3: a bracket is never closed"),
        (UP + "(n) -> (n - 1) at b if n", "line 3: a condition is a comparison"),
        (UP + "(n + 1) -> (n) at b", "line 3: left of ->"),
        (UP + "(n) -> (n - 1) after 2 if n > 0", r"line 3: `after` takes a law"),
        (UP + "(n) -> (n - 1) at s if n > 0", "line 3: s and z"),
        (UP + "(n) -> (n - 1) at __import__('os').getpid() if n > 0", "line 3"),
        (UP + "(n) -> (n - 1) after Exponential(n*b) if n > 0", "line 3: .*cannot depend on the coordinate n"),
        (UP + "let X = Poisson(n); (n) -> (X) at b", "line 4: .*batch X cannot depend on the coordinate n"),
        (UP + "(n) -> (n - 1) at mu_n if n > 0", "line 3: mu_n would be one number"),
        (UP + "(k) -> (k - 1) at b if k > 0", "line 3: .*is written n, and not k"),
        (UP + "let S = T + U; let T = S + U; (n) -> (0) after S", "line 5: .*in terms of itself"),
        (UP + "let a = 1; let a = 2", "line 4: a was defined before"),
        ("(n) -> (n + 1) at a", "need a line such as: states"),
    ],
)
def test_bad_rules_get_the_line_and_the_cause(text, message):
    with pytest.raises(DomainError, match=message):
        queue(text)


@pytest.mark.parametrize(
    ("text", "let", "message"),
    [
        (MM1, ["lambda = 2", "mu = 2"], "needs lambda < mu"),
        (MG1, ["lambda = 2", "S = Deterministic(1)"], r"needs lambda\*E\[S\] < 1"),
        (example("tandem"), ["lambda = 3", "mu = 2", "nu = 9"], "large m the mean drift"),
        (example("tandem"), ["lambda = 3", "mu = 2", "nu = 1"], "(does not fall|mean drift)"),
        (MM1, ["lambda = 1", "mu = max(1/2, min(3, 2000 - n))"], "mean drift"),
        (MM1, ["lambda = 1", "mu = max(1, min(3, 2000 - n))"], "mean drift"),
        (MM1.replace("n + 1", "n + 2"), ["lambda = 1 + n^2/1000", "mu = 10 n"], "mean drift"),
    ],
)
def test_an_unstable_queue_is_refused(text, let, message):
    with pytest.raises(DomainError, match=f"unstable.*{message}"):
        sq.from_rules(text, let)


def test_spellings_and_definitions():
    text = "\ufeffstates in_system from 0\r\nlet mu = 5  # replaced\r\nin_system → in_system + 1 at λ\r\n"
    text += "(in_system) -> (in_system - 1) after service if in_system ≥ 1\r\nlet service = Exponential(mu)"
    assert sq.from_rules(text, ["mu = 3", "lam = 1"]).law("in_system").mean == sp.Rational(1, 2)
    shares = queue(UP + "assume p + q = 1; (n) -> (n - 1) after S with q if n > 0; (n) -> (n) after S with p if n > 0")
    assert sq.check(shares.probability("n > 0"), sq.parse("a E[S]/q"), assume=shares.conditions)


def test_rules_in_words():
    text = r"States (n) from (0):; (n) \to (n + 1) at rate a; (n) -> (n - 1) at mu_n when n > 0; let mu_n = n*b"
    assert sq.from_rules(text.replace(";", "\n"), ["a = 1, b = 4"]).law("n").mean == sp.Rational(1, 4)


def test_a_refusal_promises_numbers_only_where_there_are_some():
    arrivals = "states (n) from (0); (n) -> (n + 1) after {}; (n) -> (n - 1) at b if n > 0"
    for law, message in [("A", "laws of phase type for A"), ("Deterministic(1)", "only a simulation")]:
        with pytest.raises(sq.SymqueueError, match=message):
            queue(arrivals.format(law)).law("n")


def test_a_value_may_switch_a_rule_off():
    once = sq.from_rules(example("optional-service"), ["p = 0", "X = Finite({1: 1})", "B = Exponential(mu)"])
    assert sq.check(once.law("n").mean, lam / (mu - lam))


def test_questions_that_make_no_sense():
    vacations = sq.from_rules(VACATIONS)
    for ask, message in [
        (lambda: vacations.law("server"), "no count"),
        (lambda: vacations.expectation("server"), "is a label"),
        (lambda: vacations.probability("server = bsy"), "its labels are away, busy"),
        (lambda: vacations.time_until("n = 0", start="(1, bsy)"), "its labels are away, busy"),
        (vacations.simulate, "in place of lambda, S, V"),
    ]:
        with pytest.raises(DomainError, match=message):
            ask()


def test_queues_and_their_laws_pickle():
    law = pickle.loads(pickle.dumps(sq.from_rules(MM1).law("n")))
    assert sq.check(law.variance, lam * mu / (mu - lam) ** 2)


THRESHOLD = (
    "states (n, on) from (0, 0)\n(n, on) -> (n + 1, on) at lambda if n != N - 1\n"
    "(n, on) -> (n + 1, 1) at lambda if n = N - 1\n"
    "(n, 1) -> (n - 1, 1) at mu if n > 1\n(1, 1) -> (0, 0) at mu"
)
PRODUCT = r"P(m = i, n = j) = (1 - a) a^i (1 - b) b^j"
STATE = ("S = Exponential(mu)", "p_{i,k} = P(busy = i, n = k)")


@pytest.mark.parametrize(
    ("model", "formula", "let", "status"),
    [
        (MM1, r"P(n = k) = (1 - \rho) \rho^k", ("rho = lambda/mu",), "proved"),
        (MM1, r"P(n > k) = \rho^k", ("rho = lambda/mu",), "refuted"),
        (MM1, r"P(n = k, n > 0) = (1 - \rho) \rho^k", ("rho = lambda/mu",), "refuted"),
        (MM1, r"P(n = k, n > 0) = (1 - \rho) \rho^k, k \ge 1", ("rho = lambda/mu",), "proved"),
        (MM1, r"E[n | n > 0] = \mu/(\mu - \lambda)", (), "proved"),
        (example("mmck"), r"\lambda (1 - P(n = K)) = \mu E[\min(n, c)]", (), "proved"),
        (example("retrial"), r"P_0(1) = 1 - \lambda E[S]", ("P_0(z) = E[z^n; busy = 0]",), "proved"),
        (example("retrial"), r"(\lambda + k \theta) p_{0,k} = \mu p_{1,k}", STATE, "proved"),
        (example("retrial"), r"(\lambda + \theta) p_{0,k} = \mu p_{1,k}", STATE, "refuted"),
        (example("tandem"), PRODUCT, ("a = lambda/mu", "b = lambda/nu"), "proved"),
        (example("tandem"), PRODUCT, ("b = lambda/mu", "a = lambda/nu"), "refuted"),
        (example("tandem"), PRODUCT.replace("(1 - a)", ""), ("a = lambda/mu", "b = lambda/nu"), "refuted"),
        (example("tandem"), r"E[m n] - E[m] E[n] = 0", (), "supported"),
        (THRESHOLD, r"E[n] = \lambda/(\mu - \lambda) + (N - 1)/2", (), "supported"),
        (THRESHOLD, r"P(n = k, n \ne 1) = P(n = k)", (), "refuted"),
        (THRESHOLD, r"E[n] = \lambda/(\mu - \lambda) + N/2", (), "refuted"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_formulas_against_a_model(model, formula, let, status, worker):
    verdict = judge(Typed(formula, let=let, model=model), 300, worker).verdict
    assert verdict.status == status
    if status == "refuted" and model == example("tandem"):
        assert "below 1e-30" in verdict.reason


def test_a_mistyped_label_gets_no_verdict(worker):
    for formula in ("P(server = bus) = 0", "P(n = busy) = 0", "E[server] = 1"):
        with pytest.raises(sq.SymqueueError, match=r"is never|is a label"):
            judge(Typed(formula, model=VACATIONS), 300, worker)


@pytest.fixture(scope="module")
def worker():
    with Worker() as one:
        yield one


def test_the_commands(tmp_path):
    (path := tmp_path / "mm1.queue").write_text(MM1, encoding="utf-16")
    run = symqueue("solve", path, "--let", "lambda = 1", "--let", "mu = 4", "--let", "nu = 1", "--simulate", "--steps")
    assert "E[n] = 1/3 = 0.333333333333" in run.stdout and "which agrees" in run.stdout and "Balance" in run.stdout
    assert "do not use nu" in run.stderr and run.returncode == 0
    run = symqueue("check", "E[n] = lambda/mu", "--model", path, "--json")
    assert json.loads(run.stdout)["status"] == "refuted" and run.returncode == 1
    path.write_text(MM1.replace(" if n >= 1", ""), encoding="utf-8")
    run = symqueue("solve", path)
    assert "mm1.queue, line 3" in run.stderr and run.returncode == 2
