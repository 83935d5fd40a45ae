"""Convergence as part of a typed equivalence, and as an assumption."""

import pytest
from typed_questions import status

SERIES = r"\sum_{n=0}^\infty \rho^n = 1/(1-\rho)"
INTEGRAL = r"\int_0^\infty e^{(\lambda-\mu) x} dx = 1/(\mu-\lambda)"


@pytest.mark.parametrize(
    ("identity", "right", "too_wide"),
    [(SERIES, r"\rho < 1", r"\rho < 2"), (INTEGRAL, r"\lambda < \mu", r"\lambda < 2\mu")],
)
def test_only_the_region_of_convergence_is_equivalent_to_the_identity(identity, right, too_wide):
    for text in (rf"{identity} \iff CONDITION", rf"CONDITION \iff {identity}"):
        assert status(text.replace("CONDITION", right)) == "proved"
        assert status(text.replace("CONDITION", too_wide)) == "refuted"


@pytest.mark.parametrize(
    ("finite", "follows", "fails", "let"),
    [
        (r"\sum_{n=0}^\infty \rho^n", r"\rho < 1", r"\rho < 1/2", []),
        (r"\int_0^\infty e^{(\lambda-\mu) x} dx", r"\lambda < \mu", r"2\lambda < \mu", []),
        ("E[X]", "a > 1", "a > 2", ["X = Pareto(a, 1)"]),
    ],
)
def test_an_assumption_of_finiteness_is_kept(finite, follows, fails, let):
    assert status(follows, let, [rf"{finite} < \infty"]) == "proved"
    assert status(fails, let, [rf"{finite} < \infty"]) == "refuted"
    assert status(rf"{finite} < \infty \iff {follows}", let) == "proved"


def test_no_counterexample_ignores_that_an_unknown_series_converges():
    assert status(r"\lim_{n\to\infty} p_n = 0", assume=[r"\sum_{n=0}^\infty p_n < \infty"]) != "refuted"
    assert status("x < 1", assume=[r"0 < x < \infty"]) == "refuted"
