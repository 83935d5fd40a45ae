"""A derivation file of release 0.1.0 and the JSON report which that release made of it, in released/."""

import json
from pathlib import Path

import pytest

import symqueue as sq
from symqueue.notation.tex import TexPrinter
from symqueue.report.findings import Report
from symqueue.report.html_format import to_html
from symqueue.report.json_format import to_json

FOLDER = Path(__file__).parent / "released"
THEN = json.loads((FOLDER / "report.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def report():
    return Report.of(sq.load_paper(FOLDER / "derivation.py"))


def keys(value, path=""):
    """Every key with the way to it and the type of its value."""
    if isinstance(value, dict):
        return {(path, dict)}.union(*[keys(part, f"{path}.{key}") for key, part in value.items()])
    if isinstance(value, list):
        return {(path, list)}.union(*[keys(part, f"{path}[]") for part in value])
    return {(path, type(value))}


def test_the_report_keeps_every_key_of_format_1(report):
    now = json.loads(to_json([report]))
    assert (now["format"], now["exit_status"]) == (THEN["format"], THEN["exit_status"]) == (1, 1)
    assert keys(THEN) <= keys(now)


def test_the_file_keeps_its_verdicts_and_its_written_dependencies(report):
    def essence(paper):
        fixed = ("label", "status", "about", "rests_on", "note", "place", "unreadable")
        claims = [
            ([claim[key] for key in fixed], (claim["correction"] or {}).get("status"), claim["counterexample"])
            for claim in paper["claims"]
        ]
        return [paper[key] for key in ("id", "title", "authors", "not_checked")], claims

    (now,), (then,) = json.loads(to_json([report]))["papers"], THEN["papers"]
    assert {claim["status"] for claim in then["claims"]} == {"premise", "proved", "refuted", "undecided"}
    assert essence(now) == essence(then)
    assert all(claim["in_paper"] for claim in now["claims"])
    assert {claim["label"]: claim["uses_correction"] for claim in now["claims"] if claim["uses_correction"]} == {
        "4": ["3"]
    }


def test_its_dollar_signs_stay_text(report):
    assert "Costs of $5 and $6" in to_html([report], TexPrinter())
