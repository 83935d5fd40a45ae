import pytest
import sympy as sp

import symqueue as sq
from symqueue.methods.letters import letter, put
from symqueue.report.findings import Report, exit_status

x = sp.Symbol("x", positive=True)
TRUE = {"printed": (x + 1) ** 2, "derived": x**2 + 2 * x + 1}
FALSE = {"printed": (x + 1) ** 2, "derived": x**2 + 1}
UNPROVED = {"printed": sp.besselj(0, x) + sp.besselj(2, x), "derived": 2 * sp.besselj(1, x) / x}
UNKNOWN = {"printed": sp.Function("f")(x), "derived": x}


@pytest.mark.parametrize(
    ("first", "later", "status"),
    [
        (TRUE, "proved", 0),
        (UNPROVED, "supported", 0),
        (UNKNOWN, "undecided", 3),
        (FALSE, "undecided", 1),
        (FALSE | {"correction": x**2 + 1}, "proved", 0),
        (FALSE | {"correction": x**2 + 2}, "undecided", 1),
    ],
)
def test_status_flows_along_dependencies(first, later, status):
    paper = sq.Paper("p")
    paper.premise(0, "given")
    paper.claim(1, rests_on=[0], **first)
    paper.claim(2, rests_on=[1], **TRUE)
    assert paper.claim(3, rests_on=[2], **TRUE).status == later
    assert exit_status([Report.of(paper)]) == status


def test_every_part_of_a_tuple_must_hold():
    assert sq.Paper("p").claim(1, printed=(x, 1), derived=(x, 2)).status == "refuted"


def test_a_paper_of_premises_alone_does_not_look_verified():
    paper = sq.Paper("p")
    paper.premise(1, "given")
    assert exit_status([Report.of(paper)]) == 3


def test_mistakes_in_a_derivation_are_named():
    paper = sq.Paper("p")
    paper.premise(1, "given")
    with pytest.raises(sq.SymqueueError, match="already has"):
        paper.premise("1", "again")
    with pytest.raises(sq.SymqueueError, match="no claim '7'; its labels are 1"):
        paper.claim(2, rests_on=[7], **TRUE)
    with pytest.raises(sq.SymqueueError, match="one kind"):
        _ = paper.claim(3, printed=x > 1, derived=x).verdict


def test_what_a_claim_rests_on_is_what_it_used():
    paper, f = sq.Paper("p"), letter("f(#)")
    for label in "abc":
        paper.premise(label, "given", x + 1)
    claim = paper.derive(1, "", f(2 * x) + x, where={f(x): "c"})(lambda steps: 3 * steps.use("a") - 2)
    assert ([earlier.label for earlier in claim.rests_on], claim.status) == (["a", "c"], "proved")
    assert (claim.written, claim.printed) == (f(2 * x) + x, 3 * x + 1)


def test_a_correction_is_handed_on_but_never_shown_as_printed():
    paper, f = sq.Paper("p"), letter("f(#)")
    paper.premise(0, "given", x)
    paper.derive(1, "", x**3, correction=x**2)(lambda steps: steps.use(0) ** 2)
    paper.derive(2, "", f(x) + 1, where={f(x): 1})(lambda steps: steps.use(0) ** 2 + 1)
    paper.derive(3, "", x**2, in_paper=False)(lambda steps: steps.use(2) - 1)
    assert (paper[2].printed, paper[2].formula, paper[3].uses_correction) == (f(x) + 1, x**2 + 1, ("1",))
    assert Report.of(paper).summary == (
        "1 proved (1 after a correction), 1 refuted (1 corrected), 1 premise; added: 1 proved (1 after a correction)"
    )


def test_a_premise_does_not_hide_the_fault_that_it_rests_on():
    paper = sq.Paper("p")
    paper.claim(1, **FALSE)
    paper.premise(2, "named", letter("f(#)")(x), where={letter("f(#)")(x): 1})
    assert paper.derive(3, "", (x + 1) ** 3)(lambda steps: steps.use(2) * (x + 1)).status == "undecided"


def test_a_derivation_that_has_no_method_is_undecided():
    claim = sq.Paper("p").derive(1, "", x)(lambda steps: steps.integral("Integrate", sp.Function("f")(x), (x, 0, 1)))
    assert claim.status == "undecided"


def test_an_argument_of_a_letter_is_not_captured_by_a_bound_variable():
    f, y = letter("f(#)"), sp.Symbol("y", positive=True)
    assert put(f(y), {f(x): sp.Integral(x * y, (y, 0, 1))}).doit() == y / 2


def test_letters_that_may_be_one_function_are_not_refuted():
    f, n = letter("f_{#}(#)"), sp.Symbol("n", positive=True, integer=True)
    statuses = [
        sq.Paper("p").claim(1, printed=f((n + 1) ** 2, x), derived=f(index, x)).status
        for index in (n**2 + 2 * n + 1, 0)
    ]
    assert statuses == ["undecided", "refuted"]


def conditional(assume):
    """A paper whose (1), that |x - 1| is 1 - x, holds only where it is assumed that x < 1."""
    paper = sq.Paper("p")
    paper.premise(0, "given", x - 1)
    paper.derive(1, "", 1 - x, assume=assume)(lambda steps: abs(steps.use(0)))
    return paper


def test_the_assumptions_of_a_formula_are_handed_on_with_it():
    paper = conditional(x < 1)
    paper.derive(2, "", 2 - 2 * x)(lambda steps: 2 * steps.use(1))
    paper.derive(3, "", 2 * abs(1 - x))(lambda steps: steps.use(2))
    paper.derive(4, "", 2 - 2 * x, assume=2 * x < 1)(lambda steps: 2 * steps.use(1))
    assert [(paper[k].status, (x < 1) in paper[k].verdict.conditions) for k in (2, 3)] == [("proved", True)] * 2
    marks = [finding.marks for finding in Report.of(paper).findings[2:]]
    assert marks == [["under the assumptions of (1)"], ["under the assumptions of (2)"], []]


def test_an_assumed_equation_is_handed_on():
    paper, y = sq.Paper("p"), sp.Symbol("y", positive=True)
    paper.premise(0, "given", x + y)
    paper.derive(1, "", 3 * x, assume=sp.Eq(y, 2 * x))(lambda steps: steps.use(0))
    assert sp.Eq(y, 2 * x) in paper.derive(2, "", 6 * x)(lambda steps: 2 * steps.use(1)).verdict.conditions


def test_a_formula_used_outside_its_assumptions_proves_nothing():
    claim = conditional(x < 1).derive(2, "", 2 - 2 * x, assume=x > 2)(lambda steps: 2 * steps.use(1))
    assert (claim.status, "(1) assumes x < 1" in claim.verdict.reason) == ("undecided", True)
