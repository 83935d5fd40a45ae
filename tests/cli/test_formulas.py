import json

import pytest
from commands import symqueue
from generated import compiled, imported

MEAN = "MG1(lambda, S).waiting_time.mean"


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["-x + 2x = x"], 0, "read as: x = x"),
        (["lambda E[S]^2/(2(1-rho))", "--against", MEAN], 1, "the right formula: lambda*E[S^2]/(2*(1 - rho))"),
        ([r"\frac{\lambda E[H^2]}{2(1-\rho)", "--against", MEAN], 2, "this { is never closed"),
        (["9^{9^{9^9}} = 1"], 2, "beyond the limit"),
        (["a = b", "--timeout", "0"], 2, "--timeout"),
        (["a = b", "--assume", "a < 1", "--assume", "a > 2"], 3, "contradict"),
    ],
)
def test_check(arguments, status, words):
    run = symqueue("check", *arguments)
    assert run.returncode == status
    assert words in (run.stderr if status == 2 else run.stdout)
    assert "Traceback" not in run.stderr


def test_check_as_json():
    verdict = json.loads(symqueue("check", "E[S^2] = 2 E[S]^2", "--json").stdout)
    assert verdict["status"] == "refuted"
    assert verdict["counterexample"]["lhs"] != verdict["counterexample"]["rhs"]
    assert "exponential" in " ".join(verdict["hints"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["B^*(s) = mu/(mu + s)", "--order", "3"], "E[X^3] = 6/mu^3"),
        (["exp(a(z-1))"], "Var(X) = a\n"),
        (
            ["MG1(lambda, S).waiting_time", "--latex", "--moments", "overline"],
            r"\frac{\lambda \overline{S^{2}}}{2 \left(1 - \rho\right)}",
        ),
        (["MG1(1/2, Erlang(2, 2), threshold=3).waiting_time", "--steps"], "E[X^2] = 283/24"),
        (["(1 - beta(s))/(s E[S])", "--let", "beta(s) = S^*(s)", "--order", "1"], "E[X] = E[S^2]/(2*E[S])"),
    ],
)
def test_moments(arguments, words):
    assert words in symqueue("moments", *arguments).stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [(["2/(1+s)"], "is 2 there"), (["1/(1+s)", "--order", "999"], "limit of 200"), (["a"], "function of s")],
)
def test_moments_of_bad_input(arguments, words):
    run = symqueue("moments", *arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert words in run.stderr


def test_export(tmp_path):
    source = symqueue("export", "MG1(lambda, Deterministic(T)).waiting_time.lst(s)", "--to", "python", "--name", "wait")
    assert imported(source.stdout, "wait")(0, 0.5, 1) == 1
    target = tmp_path / "f.c"
    assert symqueue("export", r"\frac{1 - e^{-as}}{s}", "--to", "c", "-o", target).returncode == 0
    written = target.read_text()
    assert compiled(written, 2, tmp_path)(0, 3) == 3
    refused = symqueue("export", MEAN, "--to", "c", "-o", target)
    assert refused.returncode == 2
    assert "general law S" in refused.stderr
    assert target.read_text() == written
