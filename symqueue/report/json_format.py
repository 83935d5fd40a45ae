"""Reports as JSON. Keys may be added in later releases; none is removed or changes its meaning."""

import json
from collections.abc import Sequence
from typing import Any

import sympy as sp

from symqueue.methods.prose import plain
from symqueue.notation import text
from symqueue.report.findings import Finding, Report, exit_status

FORMAT_VERSION = 1


def to_json(reports: Sequence[Report]) -> str:
    papers = [
        {
            "id": report.id,
            "title": report.title,
            "authors": report.authors,
            "summary": report.summary,
            "claims": [_claim(finding) for finding in report.findings],
            "not_checked": [{"label": label, "reason": plain(why)} for label, why in report.not_checked.items()],
            "formulas_not_checked": report.formulas_not_checked,
        }
        for report in reports
    ]
    return json.dumps({"format": FORMAT_VERSION, "exit_status": int(exit_status(reports)), "papers": papers}, indent=2)


def _formula(value: sp.Basic | None) -> str | None:
    return None if value is None else text(value)


def _claim(finding: Finding) -> dict[str, Any]:
    mended = {"formula": _formula(finding.corrected), "note": plain(finding.correction_note)}
    return {
        "label": finding.label,
        **finding.verdict.to_dict(),
        "correction": None if finding.correction is None else finding.correction.to_dict() | mended,
        "about": plain(finding.about),
        "printed": _formula(finding.printed),
        "derived": _formula(finding.derived),
        "rests_on": list(finding.rests_on),
        "note": plain(finding.note),
        "simulation": [evidence.to_dict() for evidence in finding.evidence],
        "place": finding.place,
        "remarks": list(finding.remarks),
        "unreadable": finding.unreadable,
        "in_paper": finding.in_paper,
        "uses_correction": list(finding.uses_correction),
        "section": plain(finding.section),
    }
