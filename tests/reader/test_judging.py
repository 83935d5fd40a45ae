import pytest

import symqueue as sq
from symqueue.judging.formula import judge
from symqueue.judging.worker import Worker
from symqueue.reader.meaning.statements import Typed

WAIT, COUNT = "MG1(lambda, S).waiting_time", "MG1(lambda, S).number_in_system"
MEAN = WAIT + ".mean"


@pytest.fixture(scope="module")
def ask():
    with Worker() as worker:
        yield lambda formula, against=None, let=(), assume=(), timeout=60: judge(
            Typed(formula, against, tuple(let), tuple(assume)), timeout, worker
        )


@pytest.mark.parametrize(
    ("formula", "against", "status"),
    [
        (r"\mathbb E[W] = {\lambda\,\overline{Y^2} \over 2(1-\rho)} + \dfrac{E(U^2)}{2\,E(U)}.", "MG1(lambda, Y, vacation=U).waiting_time.mean", "proved"),
        (r"W = \frac{\lambda \overline{Y}^2}{2(1-\rho)}", "MG1(lambda, Y).waiting_time.mean", "refuted"),
        (
            r"Q(z) = \frac{(1-\rho)(z-1)\,\widetilde H(\lambda(1-z))}{z - \widetilde H(\lambda(1-z))}, \quad \lvert z\rvert<1 \tag{4}",
            "MG1(lambda, H).number_in_system.pgf(z)", "proved",
        ),
        ("(1−ρ)s / [s − λ + λH*(s)]", "MG1(lambda, H).waiting_time.lst(s)", "proved"),
        ("(1−ρ)s / [s − λ + λH*(s)]", "MG1(lambda, H).sojourn_time.lst(s)", "refuted"),
        (r"\newcommand{\Ex}[1]{\mathsf{E}\left[#1\right]} \Ex{H^2}/(1-\rho)^3", "MG1(lambda, H).busy_period.moment(2)", "proved"),
        ("(lambda^2*Var(H) + rho) / (2*(1-rho))", "MG1(lambda, H).number_in_queue.mean", "refuted"),
        (r"E(T_S) = W_q + E[S] - W_q + \frac{\lambda E[S^2]}{2(1-\rho)}", "MG1(lambda, S).sojourn_time.mean", "proved"),
        (r"W_q = E[W] = \frac{\rho}{\mu - \lambda} = \frac{\lambda}{\mu(\mu-\lambda)}", "MG1(λ, Exponential(μ)).waiting_time.mean", "proved"),
        (r"\frac{\rho}{1-\rho} = L", "MG1(lambda, Exponential(mu)).number_in_system.mean", "proved"),
        (r"T = \frac{T (2-\rho)}{2(1-\rho)}", "MG1(lambda, Deterministic(T)).sojourn_time.mean", "proved"),
        (r"\rho(1-\rho) = 1 - \rho", COUNT + ".pgf(0)", "refuted"),
        (r"P(N = 0) = 1 - \rho", COUNT + ".pmf(0)", "proved"),
        (r"\operatorname{Var}(W) \ge 0", WAIT + ".moment(2)", "proved"),
        (r"E[W] = \frac{\lambda E[S^2]}{2(1-u)}, \quad \text{where } u = \lambda E[S]", MEAN, "proved"),
        (r"\frac{\lambda E[S^2]}{2(1-\rho)} + \frac{N-1}{2\lambda}", "MG1(lambda, S, threshold=N).waiting_time.mean", "proved"),
        (r"\lambda E[X] E[S] < 1", "MG1(lambda, S, batch=X).stability", "proved"),
        (r"\lambda E[S] < 1", "MG1(lambda, S, batch=X).stability", "refuted"),
        ("25/12", "MG1(0.5, Erlang(2, 2), vacation=Exponential(1/2), rule='single').waiting_time.mean", "proved"),
        ("43/12", "MG1(1/2, PhaseType([1, 0], [[-2, 2], [0, -2]]), batch=Finite({1: 1/2, 2: 0.5})).waiting_time.mean", "proved"),
        ("Var(A) + E[B^2]/3 - E[B^2]/3 + Var(B)", "(A + B).variance", "proved"),
        (r"\rho < \frac{1 - e^{-\mu T}}{e^{\lambda T} - 1}", "CyclicWaiting(lambda, mu, T).stability", "proved"),
        (r"\sum_{n=0}^\infty n(1-\rho)\rho^n = \frac{\rho}{1-\rho}, \quad \rho < 1", None, "proved"),
        (r"\sum_{k=1}^{n} k = \frac{n(n+1)}{2}, \quad n = 1, 2, \dots", None, "proved"),
        (r"\int_0^\infty t^{\nu-1} e^{-st}\,dt = \Gamma(\nu)/s^\nu", None, "proved"),
        (r"\Gamma(1/2) = \sqrt\pi", None, "proved"),
        (r"\sqrt{x^2} = x", None, "proved"),
        (r"\sqrt{x^2} = x, \quad x \in \mathbb{R}", None, "refuted"),
        (r"\sqrt{x^2} = x, \quad |x| < 1", None, "refuted"),
        (r"\sqrt{x^2} = -x \text{ for } x < 0", None, "proved"),
        ("\\begin{align} a(b+1) &= ab + a \\\\ (a+b)^2 &= a^2 + b^2 \\end{align}", None, "refuted"),
    ],
)  # fmt: skip
def test_verdicts(ask, formula, against, status):
    assert ask(formula, against).verdict.status == status


def test_a_chain_names_the_first_link_that_fails(ask):
    outcome = ask("(a+b)^2 = (a+b)(a+b) = a^2 + b^2 = 0")
    assert (outcome.verdict.status, outcome.link) == ("refuted", 2)
    assert "link 2 of 3" in outcome.verdict.reason


@pytest.mark.parametrize(
    ("formula", "against", "hint"),
    [
        ("lambda E[S]^2/(2(1-rho))", MEAN, "write E[S^2] for E[S]^2"),
        ("lambda E[S^2]/(2(1+rho))", MEAN, "change the sign of rho"),
        ("lambda E[S^2]/(1-rho)", MEAN, "write lambda/2 for lambda"),
        ("E[S^2]/(1-rho)^2", "MG1(lambda, S).busy_period.moment(2)", "write 3 for 2"),
        ("(lambda^2*Var(S) + rho)/(2*(1-rho))", "MG1(lambda, S).number_in_queue.mean", "write rho^2 for rho"),
        ("lambda E[S^2]/(2(1-rho))", "MG1(lambda, S, vacation=V).waiting_time.mean", "add E[V^2]/(2*E[V])"),
        ("rho/(1-rho)", COUNT + ".mean", "right if S is exponential"),
        ("rho E[S]/(2(1-rho))", MEAN, "right if S is fixed"),
        ("(1-rho) s/(s - lambda + lambda S^*(s))", "MG1(lambda, S).sojourn_time.lst(s)", "model: waiting_time.lst(s)"),
        ("lambda^2 E[S^2]/(2(1-rho))", COUNT + ".mean", "model: number_in_queue.mean"),
    ],
)
def test_a_refutation_says_why_and_its_formula_can_be_pasted(ask, formula, against, hint):
    outcome = ask(formula, against)
    assert hint in "\n".join(outcome.hints)
    assert ask(outcome.right, against).verdict.status == "proved"


def test_the_right_formula_is_in_the_users_names(ask):
    let = ["b^{(2)} = E[S^2]", "beta(s) = S^*(s)"]
    for formula, against, name in (
        (r"W_q = \frac{\lambda b^{(2)}}{1-\rho}", MEAN, "b^{(2)}"),
        (r"\frac{(1-\rho)s}{s-\lambda-\lambda\beta(s)}", WAIT + ".lst(s)", r"\beta"),
    ):
        right = ask(formula, against, let).right
        assert name in right
        assert r"\rho" in right
        assert ask(right, against, let).verdict.status == "proved"


def test_an_unknown_symbol_is_named_and_not_refuted(ask):
    with pytest.raises(sq.SymqueueError, match=r"no mu;.*--let 'mu = 1/E\[S\]'"):
        ask("lambda E[S^2]/(2(1-lambda/mu))", MEAN)
    for let in ("mu = 1/E[S]", "E[S] = 1/mu"):
        assert ask("lambda E[S^2]/(2(1-lambda/mu))", MEAN, [let]).verdict.status == "proved"
    assert ask("lambda E[X^2]/(2(1-rho))", MEAN, ["E[X^2] = E[S^2]"]).verdict.status == "proved"
    assert ask("rho/(1-rho)", COUNT + ".mean", ["S = Exponential(mu)"]).verdict.status == "proved"


def test_assumptions(ask):
    root = "sqrt((lambda + mu)^2 - 4 lambda mu) = mu - lambda"
    assert ask(root).verdict.status == "refuted"
    assert ask(root, let=["rho = lambda/mu"], assume=["rho < 1"]).verdict.status == "proved"
    assert ask("x^2 > 0", assume=["x >= 0"]).verdict.status == "refuted"


def test_time_runs_out_even_inside_a_library(ask):
    outcome = ask("0", "MG1(lambda, S, vacation=V, batch=X).busy_period.moment(60)", timeout=0.3)
    assert (outcome.verdict.status, outcome.verdict.reason) == ("undecided", "ran out of time after 0.3 s")
    assert ask("a = a + 0").verdict.status == "proved"


@pytest.mark.parametrize(
    ("against", "words"),
    [
        ("MG1(lambda, S).__class__", "there is no __class__"),
        ("MG1(lambda, S).waiting_time.plot()", "there is no plot"),
        ("open('x')", "no law or model"),
        (WAIT, "no single quantity"),
        ("MG1(lambda).load", "missing a required argument"),
        ("MG1(lambda, S, vacations=V).load", "vacations"),
        ("MG1(lambda, S.load", "never closed"),
        ("MG1(2, Exponential(1)).load", "unstable"),
        ("MG1(lambda, 1).load", "a law or a model was expected"),
        (WAIT + ".moment(1000)", "beyond the limit"),
    ],
)
def test_bad_quantities(ask, against, words):
    with pytest.raises(sq.SymqueueError, match=words):
        ask("1", against)


def test_no_change_is_said_to_mend_a_divergent_series(ask):
    outcome = ask(r"\sum_{n=0}^\infty \rho^n = 1/(1-\rho) \iff \rho > 0")
    assert outcome.verdict.status == "refuted"
    assert list(outcome.hints) == ["The sides agree wherever they are finite."]
