"""The commands `moments` and `export`: assumptions, models' conditions, and names."""

import math

import pytest
from commands import symqueue
from generated import imported

import symqueue as sq
from symqueue.judging.moments_and_export import exported, moment_lines
from symqueue.reader.meaning.statements import Typed

WAIT = "MG1(lambda, Exponential(mu)).waiting_time"
RULES = "states (n) from (0)\n(n) -> (n + 1) at lambda\n(n) -> (n - 1) at mu if n >= 1\n"


def moments(formula, order=1, **texts):
    return "\n".join(moment_lines(Typed(formula, **texts), order, None, False))


def test_assumptions_apply_to_a_law():
    assert "E[X] = 1/(2*lambda)" in moments(WAIT, assume=("mu = 2 lambda",))
    assert "E[X] = E[S^2]/(2*E[S])" in moments("MG1(lambda, S).waiting_time", assume=("rho = 1/2",))
    with pytest.raises(sq.SymqueueError, match="rule out"):
        moments(WAIT, assume=("mu < lambda",))


def test_the_variable_has_a_name_that_the_user_has_not_taken():
    assert "\nE[Y] = " in moments("MG1(lambda, S, batch=X).waiting_time")


def test_a_root_is_defined_and_a_number_has_its_digits():
    assert "= 0.255000974916, where sigma" in moments("GM1(Deterministic(2), 1).waiting_time")


def test_a_moment_of_thousands_of_digits():
    assert f"E[X^3] = 6{'0' * 9000}\n" in symqueue("moments", "1/(1+10^{3000} s)", "--order", "3").stdout


@pytest.mark.parametrize("typed", [Typed(f"{WAIT}.mean"), Typed("E[n]/lambda - 1/mu", model=RULES)])
def test_an_unstable_queue_is_nan_unasked(typed):
    wait = imported(*exported([typed], "python", ["f"], "safe"))
    assert wait(0.5, 1) == pytest.approx(1)
    with pytest.warns(UserWarning, match="condition"):
        assert math.isnan(wait(1.5, 1))


def test_several_functions_from_a_file_of_rules(tmp_path):
    (rules := tmp_path / "mm1.queue").write_text(RULES)
    options = ["--name", "mean", "--name", "empty", "--style", "plain", "--model", rules]
    source = symqueue("export", "E[n]", "P(n = 0)", *options).stdout
    assert (imported(source, "mean")(3, 4), imported(source, "empty")(3, 4)) == pytest.approx((3, 0.25))
    assert "E[X] = 3\n" in moments("n", model=RULES, let=("lambda = 3", "mu = 4")) + "\n"


def test_version():
    assert symqueue("--version").stdout == f"symqueue {sq.__version__}\n"
