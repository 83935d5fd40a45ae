import pytest
import sympy as sp

import symqueue as sq
from symqueue.report.findings import Report, exit_status

x = sp.Symbol("x", positive=True)
TRUE = {"printed": (x + 1) ** 2, "derived": x**2 + 2 * x + 1}
FALSE = {"printed": (x + 1) ** 2, "derived": x**2 + 1}
UNPROVED = {"printed": sp.erf(x) + sp.erfc(x), "derived": 1}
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
