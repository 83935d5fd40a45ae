"""What the check of a whole manuscript found: a finding for each link, grouped by display."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import sympy as sp

from symqueue.notation import text
from symqueue.report.findings import Exit, Finding, Report
from symqueue.report.json_format import to_json

ATTENTION = ("refuted", "undecided", "unreadable")
"""The statuses that need the author's eye, the gravest first."""
_TYPESET = re.compile(r"read as:|where:|counterexample:|\s*\^?$")
_ORDER = (*ATTENTION, "supported", "proved", "premise")


@dataclass
class LinkFinding(Finding):
    typed: str = ""
    """The link as the author wrote it."""

    @staticmethod
    def like(finding: Finding, typed: str = "") -> LinkFinding:
        return LinkFinding(**{part.name: getattr(finding, part.name) for part in fields(Finding)}, typed=typed)

    @property
    def exit(self) -> Exit:
        """A repair does not excuse a mistake, and a link that cannot be read is merely not decided."""
        return {"refuted": Exit.REFUTED, "undecided": Exit.UNDECIDED}.get(self.verdict.status, Exit.HOLDS)


def status_of(finding: Finding) -> str:
    return "unreadable" if finding.unreadable else finding.verdict.status


@dataclass
class DisplayFindings:
    """`tex` is the display with the manuscript's macros expanded."""

    place: str
    tex: str
    findings: list[LinkFinding]

    @property
    def status(self) -> str:
        return min(map(status_of, self.findings), key=_ORDER.index, default="")


@dataclass
class ManuscriptReport(Report):
    displays: list[DisplayFindings] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """Such as an input that is missing."""
    taken_from_prose: list[tuple[str, sp.Basic]] = field(default_factory=list)
    """The inline equations that some verdict rests on, with their places."""

    @property
    def is_empty(self) -> bool:
        """Whether nothing is proved."""
        return not any(finding.verdict for finding in self.findings)

    @property
    def counts(self) -> dict[str, int]:
        counts = Counter(map(status_of, self.findings))
        return {status: counts[status] for status in ("proved", "supported", "premise", *ATTENTION)}

    @property
    def displays_read(self) -> int:
        """How many displays have a link, and none that cannot be read."""
        return sum(bool(one.findings) and not any(f.unreadable for f in one.findings) for one in self.displays)

    @property
    def summary(self) -> str:
        if not self.displays:
            return "no displayed formula was found"
        counts = [
            f"{count} {status}{'s' * (status == 'premise' and count != 1)}"
            for status, count in self.counts.items()
            if count or status != "supported"
        ]
        bare = sum(not display.findings for display in self.displays)
        read = f"{self.displays_read} of {len(self.displays)} displays read in full"
        return f"{', '.join(counts)}; {read}" + f", {bare} with no relation" * bool(bare)

    def by_gravity(self) -> list[Finding]:
        return sorted(self.findings, key=lambda finding: _ORDER.index(status_of(finding)))

    def as_document(self) -> ManuscriptReport:
        """The report for LaTeX: what needs attention first, and no remark that repeats what is typeset."""
        findings = []
        for finding in self.by_gravity():
            remarks = [remark.splitlines()[0] for remark in finding.remarks if not _TYPESET.match(remark)]
            findings.append(replace(finding, remarks=tuple(remarks), rests_on=()))
        return replace(self, findings=findings, not_checked=dict(remark.split(": ", 1) for remark in self.remarks))


def manuscripts_json(reports: Sequence[ManuscriptReport]) -> str:
    """The usual JSON report, with more keys."""
    whole = json.loads(to_json(reports))
    for paper, report in zip(whole["papers"], reports, strict=True):
        paper["counts"] = report.counts | {"displays": len(report.displays), "displays_read": report.displays_read}
        paper["remarks"] = report.remarks
        paper["taken_from_prose"] = [{"place": place, "formula": text(one)} for place, one in report.taken_from_prose]
        places = {id(finding): display.place for display in report.displays for finding in display.findings}
        for claim, finding in zip(paper["claims"], report.findings, strict=True):
            claim |= {"typed": getattr(finding, "typed", ""), "display": places.get(id(finding), "")}
    return json.dumps(whole, indent=2)
