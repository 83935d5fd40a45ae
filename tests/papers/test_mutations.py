"""The checks can fail: a changed premise, intermediate result or printed formula makes a claim fail."""

import pytest
import shipped
import sympy as sp

import symqueue as sq
from symqueue.proof.mutants import exponent, mutants, sign
from symqueue.proof.mutation import weaknesses

x = sp.Symbol("x", positive=True)


@pytest.mark.parametrize("name", shipped.FAULTS)
def test_a_shipped_paper_passes_the_mutation_test(name):
    assert weaknesses(shipped.paper(name), timeout=None) == []


def slightly(expr):
    return expr * sp.Rational(1001, 1000) if expr != 0 else sp.Rational(1, 1000)


@pytest.mark.parametrize("name", shipped.FAULTS)
def test_a_slip_in_a_printed_formula_is_refuted(name):
    """A sample of the claims takes turns at a slightly wrong factor, a sign and an exponent."""
    claims = [c for c in shipped.paper(name) if c.status == "proved" and c.in_paper and c.compared is None]
    claims = [claim for claim in claims if isinstance(claim.printed, sp.Expr) and not claim.printed.has(sp.Integral)]
    assert len(claims) >= 5
    for k, claim in enumerate(claims[::3]):
        (mutant,) = mutants(claim.printed, (slightly, sign, exponent)[k % 3])
        assert claim.with_printed(mutant).status == "refuted", (claim.label, mutant)


def test_boehms_series_do_not_survive_another_weight():
    for label in (6, 7, 8):
        claim = shipped.paper("boehm-1991")[label]
        assert claim.with_printed(claim.written.replace(sp.binomial, lambda *_: 42)).status in ("refuted", "undecided")


def square(derivation, printed=x**2):
    paper = sq.Paper("square")
    paper.premise(1, "The side", x)
    paper.derive(2, "The area", printed)(derivation)
    return paper


def test_an_honest_paper_passes():
    assert weaknesses(square(lambda steps: steps.use(1) ** 2)) == []


@pytest.mark.parametrize(
    ("derivation", "printed", "complaint"),
    [
        (lambda steps: x**3, x**3, "(2) does not depend on any earlier formula"),
        (lambda steps: sp.expand((x + 1) ** 3), (x + 1) ** 3, "(1) can be changed, and nothing fails"),
        (lambda steps: [steps.use(1), x**3][1], x**3, "(2) still holds when (1) is changed"),
        (lambda steps: steps.use(1), x, "(2) only repeats an earlier formula"),
    ],
)
def test_a_formula_compared_with_itself_fails_the_mutation_test(derivation, printed, complaint):
    assert complaint in weaknesses(square(derivation, printed))


@pytest.mark.parametrize(
    "derivation",
    [
        lambda steps: x**3,
        lambda steps: x**3 + 0 * steps.use(1),
        lambda steps: [steps.use(1), steps.step("Clearly", x**3)][1],
    ],
)
def test_a_formula_typed_twice_is_not_proved_nor_is_what_rests_on_it(derivation):
    paper = square(derivation, x**3)
    paper.derive(3, "Twice that", 2 * x**3)(lambda steps: 2 * steps.use(2))
    assert [claim.status for claim in paper] == ["premise", "undecided", "undecided"]
    assert "copy of itself" in paper[2].verdict.reason


def test_a_step_that_works_a_formula_out_needs_no_premise():
    y = sp.Symbol("y")
    assert square(lambda steps: steps.integral("Integrate", 2 * y, (y, 0, x)))[2].status == "proved"


def test_a_second_copy_of_an_intermediate_result_is_found():
    paper = square(lambda steps: steps.use(1) ** 2)
    paper.derive(3, "The volume", x**3)(lambda steps: [steps.use(2), steps.use(1) * x**2][1])
    assert weaknesses(paper) == [
        "(2) can be changed, and nothing that rests on it fails",
        "(3) still holds when (2) is changed",
    ]


def test_an_unused_part_of_a_premise_is_found():
    paper = sq.Paper("p")
    paper.premise(1, "Two sides", (x, 2 * x))
    paper.derive(2, "A square", x**2)(lambda steps: steps.use(1)[0] ** 2)
    assert weaknesses(paper) == ["a part of (1) can be changed, and nothing fails"]


def test_a_written_list_of_dependencies_does_not_pass():
    paper = sq.Paper("p")
    paper.premise(1, "The side", x)
    paper.claim(2, printed=x**3, derived=x**3, rests_on=[1])
    assert len(weaknesses(paper)) == 2
