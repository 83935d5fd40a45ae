"""What a verification found, in the one shape that every output format reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import IntEnum

import sympy as sp

from symqueue.laws import Law
from symqueue.methods import Step
from symqueue.proof import Claim, Evidence, Paper, Verdict

FAULT_HEADING = "Fault in the text as we have it"


class Exit(IntEnum):
    """The exit statuses of the command line."""

    HOLDS = 0
    REFUTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3


@dataclass
class Finding:
    """One claim of a paper, or one checked formula of a manuscript."""

    label: str
    verdict: Verdict
    about: str = ""
    name: str = ""
    """The formula's left side, in plain notation."""
    printed: sp.Basic | None = None
    derived: sp.Basic | None = None
    steps: tuple[Step, ...] = ()
    rests_on: tuple[str, ...] = ()
    note: str = ""
    correction: Verdict | None = None
    corrected: sp.Basic | None = None
    correction_note: str = ""
    evidence: list[Evidence] = field(default_factory=list)
    place: str = ""
    """In a manuscript: `file:line`."""
    remarks: tuple[str, ...] = ()
    """In a manuscript: lines such as how the formula was read, and what would mend it."""
    unreadable: bool = False
    """In a manuscript: the formula or its directive is bad input. The verdict is "undecided", with the cause."""

    @staticmethod
    def of(claim: Claim) -> Finding:
        return Finding(
            label=claim.label,
            verdict=claim.verdict,
            about=claim.about,
            name=claim.name,
            printed=claim.printed,
            derived=claim.derived,
            steps=claim.steps,
            rests_on=tuple(earlier.label for earlier in claim.rests_on),
            note=claim.note,
            correction=claim.correction_verdict,
            corrected=claim.correction.formula if claim.correction else None,
            correction_note=claim.correction.note if claim.correction else "",
        )

    @property
    def heading(self) -> str:
        label = f"({self.label})" if self.label[:1].isdigit() or (self.place and self.label) else self.label
        label += ":" * (label == self.label != "" and bool(self.about))
        return " ".join(part for part in (self.place, label, self.about) if part)

    @property
    def exit(self) -> Exit:
        """A fault with a correction that holds is a recorded erratum, and counts as holding."""
        if self.unreadable:
            return Exit.BAD_INPUT
        status = self.verdict.status
        if self.correction is not None and "refuted" in (status, self.correction.status):
            status = self.correction.status
        return {"refuted": Exit.REFUTED, "undecided": Exit.UNDECIDED}.get(status, Exit.HOLDS)


@dataclass
class Report:
    """The findings for one paper or manuscript."""

    id: str
    findings: list[Finding]
    title: str = ""
    authors: str = ""
    not_checked: dict[str, str] = field(default_factory=dict)
    """Statements that are no formulas: label and reason."""
    formulas_not_checked: list[str] = field(default_factory=list)
    """In a manuscript: the `file:line` of each displayed formula that has no directive."""
    laws: dict[str, tuple[Law, int]] = field(default_factory=dict)
    """Variables whose moments are tabulated, each with the highest order."""

    @staticmethod
    def of(paper: Paper) -> Report:
        findings = [Finding.of(claim) for claim in paper]
        return Report(paper.id, findings, paper.title, paper.authors, dict(paper.not_checked), laws=dict(paper.laws))

    @property
    def heading(self) -> str:
        return ": ".join(part for part in (self.authors, self.title or self.id) if part)

    @property
    def is_manuscript(self) -> bool:
        return not self.findings or any(finding.place for finding in self.findings)

    @property
    def faults(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.verdict.status == "refuted"]

    @property
    def is_empty(self) -> bool:
        """Whether nothing was checked at all."""
        return all(finding.verdict.status == "premise" for finding in self.findings)

    @property
    def summary(self) -> str:
        """The counts, such as "20 proved, 1 refuted (1 corrected), 3 premises"."""
        counts = Counter("unreadable" if f.unreadable else f.verdict.status for f in self.findings)
        mended = sum(fault.exit == Exit.HOLDS for fault in self.faults)
        words = {
            "proved": "proved",
            "supported": "supported",
            "refuted": "refuted" + f" ({mended} corrected)" * bool(mended),
            "undecided": "undecided",
            "unreadable": "unreadable",
            "premise": "premise" + "s" * (counts["premise"] > 1),
        }
        parts = ["nothing was checked"] * self.is_empty + [
            f"{counts[key]} {word}" for key, word in words.items() if counts[key]
        ]
        for count, noun in ((len(self.formulas_not_checked), "formula"), (len(self.not_checked), "statement")):
            parts += [f"{count} {noun}{'s' * (count > 1)} not checked"] * bool(count)
        return ", ".join(parts)


def exit_status(reports: Iterable[Report]) -> Exit:
    """The gravest outcome: bad input, then a refutation, then anything undecided. Checking nothing is undecided."""
    seen: set[Exit] = set()
    for report in reports:
        seen |= {finding.exit for finding in report.findings} | ({Exit.UNDECIDED} if report.is_empty else set())
    return next((status for status in (Exit.BAD_INPUT, Exit.REFUTED, Exit.UNDECIDED) if status in seen), Exit.HOLDS)
