import ast
import importlib
import re
from pathlib import Path

import pytest
import shipped
import sympy as sp

import symqueue as sq
from symqueue.methods import specialise

every_paper = pytest.mark.parametrize("name", shipped.FAULTS)
LAST_EQUATION = {"zijlstra-1982": 2, "levy-kleinrock-1986": 24, "lakatos-cyclic-waiting": 8, "boehm-1991": 8}
LAST_EQUATION["katayama-2012"] = 17


@every_paper
def test_the_known_faults_are_refuted_and_corrected(name):
    faults = [claim for claim in shipped.paper(name) if claim.status == "refuted"]
    assert {claim.label for claim in faults} == shipped.FAULTS[name]
    for claim in faults:
        example = claim.verdict.counterexample
        assert example.lhs != example.rhs
        assert claim.correction_verdict.status == "proved"


@every_paper
def test_nothing_is_undecided_and_what_is_only_supported_says_why(name):
    for claim in shipped.paper(name):
        assert claim.status != "undecided", (claim.label, claim.verdict.reason)
        assert claim.status != "supported" or claim.note or "rests on" in claim.verdict.reason


@pytest.mark.parametrize(("name", "last"), LAST_EQUATION.items())
def test_every_numbered_equation_has_a_claim(name, last):
    assert {str(number) for number in range(1, last + 1)} <= {claim.label for claim in shipped.paper(name)}


@every_paper
def test_every_claim_is_derived_in_steps(name):
    for claim in shipped.paper(name):
        assert claim.status == "premise" or claim.steps, claim.label


@pytest.mark.parametrize(
    "path", sorted((Path(__file__).parents[2] / "symqueue" / "derivations").glob("[a-z]*.py")), ids=str
)
def test_derivations_use_the_public_interface_only(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    parts = {
        node.module.partition(".")[2].split(".")[0]
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("symqueue")
    }
    assert parts <= {"", "methods", "simulation", "proof", "errors", "derivations"}
    assert not [node.attr for node in nodes if isinstance(node, ast.Attribute) and node.attr.startswith("_")]


@every_paper
def test_titles_stand_alone_and_mark_their_mathematics(name):
    for claim in shipped.paper(name):
        assert not re.match(r"(Its?|Their|That|Those|And)\b", claim.about), claim.about
        for words in (claim.about, claim.note, *(step.text for step in claim.steps)):
            assert not re.search(r"[_^\\]|E\[|lambda", re.sub(r"`[^`]*`|^From \S+", "", words)), words


def test_results_are_imported_by_name():
    module, V = importlib.import_module("symqueue.derivations.levy_kleinrock_1986"), sq.General("V")
    assert module.vacation_delay is module.paper[24]
    assert sq.check(module.vacation_delay.formula, V.residual().lst(sq.s))
    assert {earlier.label for earlier in module.vacation_delay.rests_on} == {"16", "22", "23", "corollary-8"}


@pytest.mark.parametrize(
    ("name", "needy"),
    [
        ("zijlstra-1982", {}),
        ("levy-kleinrock-1986", {}),
        ("lakatos-cyclic-waiting", {}),
        ("boehm-1991", {"8": ("H_j",)}),
        ("katayama-2012", dict.fromkeys(["3", "8", "9", "16"], ("4",))),
    ],
)
def test_what_needs_a_correction_says_so(name, needy):
    own = [claim for claim in shipped.paper(name) if claim.in_paper and claim.status != "premise"]
    assert {claim.label: claim.uses_correction for claim in own if claim.uses_correction} == needy


def test_katayamas_series_is_false_with_the_printed_weight_and_does_not_show_the_corrected_one():
    paper = shipped.paper("katayama-2012")
    assert "G_n" in str(paper[3].printed) and not paper[3].printed.has(sp.Integral)
    term, case = paper[3].rederive(changed={"4": paper[4].written}).formula.function, {"x": 1, "T": 2, "lambda": 1}
    sides = [specialise(side, {sq.General("H"): sq.Deterministic(5)}) for side in (term, paper[3].derived)]
    term, derived = (side.subs({x: case[x.name] for x in side.free_symbols if x.name in case}).doit() for side in sides)
    (n,) = term.free_symbols
    # Every arrival is blocked, so the probability is 1 - 1/e. The printed weight gives (I_0(2) - 1)/e.
    assert float(derived) == pytest.approx(0.6321205588)
    assert sum(float(term.subs(n, k)) for k in range(1, 15)) == pytest.approx(0.4707331260)


def test_the_mean_delay_can_fall_as_the_mean_cold_start_grows():
    """With x = 1/2 and E[S^2] = 12, Levy and Kleinrock's (11) gives 5/2, 9/4 and 21/10 by hand."""
    starts = [
        {0: sp.Rational(11, 12), 12: sp.Rational(1, 12)},
        {0: sp.Rational(2, 3), 6: sp.Rational(1, 3)},
        {0: 0.25, 4: 0.75},
    ]
    assert [sq.Finite(start).moment(2) for start in starts] == [12] * 3
    delays = [sq.SlottedStarter(0.5, sq.Finite(start)).additional_delay.mean for start in starts]
    assert delays == [sp.Rational(5, 2), sp.Rational(9, 4), sp.Rational(21, 10)]


@every_paper
def test_simulation_sides_with_the_corrections(name):
    evidence = [found for claim in shipped.paper(name) for run in claim.experiments for found in run(lambda _: None)]
    assert evidence
    for found in evidence:
        assert any(map(found.agrees, found.predictions)), found
        assert "corrected" not in found.predictions or found.agrees("corrected"), found
