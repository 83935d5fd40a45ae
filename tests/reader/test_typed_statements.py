"""Clauses, sorts of names, bound variables, conditions and common notation, from the text to the verdict."""

from pathlib import Path

import pytest
from textbook_statements import STATEMENTS
from typed_questions import outcome, status

LINES = [
    line for line in Path(__file__).with_name("typed_statements.txt").read_text("utf-8").splitlines() if line[0] != "#"
]


@pytest.mark.parametrize("line", LINES, ids=range(2, len(LINES) + 2))
def test_verdict(line):
    expected, formula, *options = (part.strip() for part in line.split("@"))
    let, assume, against = (
        [o.removeprefix(key) for o in options if o.startswith(key)] for key in ("let ", "assume ", "against ")
    )
    found = status(formula, let, assume, next(iter(against), None))
    assert found != expected.removeprefix("not ") if expected.startswith("not ") else found == expected, line


@pytest.mark.parametrize("kind", STATEMENTS)
def test_the_first_textbook_statement_of_each_kind(kind):
    row = STATEMENTS[kind][0]
    assert [status(text, row.let, row.assume) for text in (row.true, row.false)] == ["proved", "refuted"]


@pytest.mark.parametrize(
    ("formula", "lines"),
    [
        (r"\rho \mu = \lambda, \quad \rho = \lambda/\mu", ["rho is defined as lambda/mu"]),
        (r"x^2 < x \quad \text{unless } x \ge 1 \qquad (3.1)", ["x^2 < x, if x < 1", "left out: (3.1)"]),
        (r"a = a \quad \text{(Little's law)}", ["left out: (Little's law)"]),
        (r"(-1)^n = 1 \quad (n \text{ even})", ["n is 2*m"]),
        (r"\lambda_k^1 \lambda_k^2 = \lambda_k^3", ["superscripts of lambda_k are read as powers"]),
        (r"LHS = LHS + 0 \cdot x", ["LHS is read as the product L*H*S"]),
        ("LHS = RHS", []),
        (r"\sum_{k=1}^n p_k = \sum_{k=1}^n p_k", ["p is an unknown sequence"]),
        (r"1 - e^{-x} \sim x \quad (x \to 0)", ["that is, lim"]),
    ],
)
def test_the_reading_accounts_for_the_text(formula, lines):
    read_as = "\n".join(outcome(formula).read_as)
    assert all(line in read_as for line in lines or ["LHS"]), read_as
