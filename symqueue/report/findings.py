"""What a verification found, in the one shape that every output format reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

import sympy as sp

from symqueue.algebra.atoms import LawFunction
from symqueue.laws import Law
from symqueue.methods import Step
from symqueue.proof import Claim, Evidence, Paper, Verdict
from symqueue.proof.working import cited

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
    in_paper: bool = True
    uses_correction: tuple[str, ...] = ()
    section: str = ""
    written: sp.Basic | None = None
    """The printed formula in the paper's letters, if it has any."""
    letters: tuple[tuple[sp.Expr, sp.Expr | str], ...] = ()
    """Each of those letters, with its value or with words that say which formula it is."""
    compared: sp.Basic | None = None
    notation: Mapping[str, sp.Expr] = field(default_factory=dict)
    conditions_from: tuple[str, ...] = ()
    """The labels of the earlier claims whose assumptions this one needs, and does not state."""

    @staticmethod
    def of(claim: Claim) -> Finding:
        letters = [
            (letter, value if source is None else _source(source)) for letter, value, source in claim.definitions
        ]
        return Finding(
            label=claim.label,
            verdict=claim.verdict,
            about=claim.about,
            name=claim.name,
            printed=claim.printed,
            derived=None if claim.derived is sp.nan else claim.derived,
            steps=claim.steps,
            rests_on=tuple(earlier.label for earlier in claim.rests_on),
            note=claim.note,
            correction=claim.correction_verdict,
            corrected=claim.correction.formula if claim.correction else None,
            correction_note=claim.correction.note if claim.correction else "",
            in_paper=claim.in_paper,
            uses_correction=claim.uses_correction,
            section=claim.section,
            written=claim.written,
            letters=tuple(letters),
            compared=claim.compared,
            notation=claim.notation,
            conditions_from=tuple(dict.fromkeys(label for label, _ in claim.inherited if claim.derived is not None)),
        )

    @property
    def stated(self) -> sp.Basic | None:
        """The formula as a reader should see it."""
        return self.printed if self.written is None else self.written

    def is_shown(self, side: sp.Basic | None) -> bool:
        """Whether the steps already show this formula, or all its parts."""
        shown = {step.value for step in self.steps}
        return side is None or side in shown or (isinstance(side, sp.Tuple) and shown.issuperset(side.args))

    @property
    def is_printed(self) -> bool:
        """Whether the formula is copied from the paper. A premise may put the paper's words into symbols."""
        return self.in_paper and self.verdict.status != "premise"

    @property
    def abbreviations(self) -> list[sp.Eq]:
        """The paper's symbols, such as rho, each with its meaning."""
        symbols = [(name, meaning) for name, meaning in self.notation.items() if not isinstance(meaning, LawFunction)]
        return [sp.Eq(sp.Symbol(name), meaning, evaluate=False) for name, meaning in symbols]

    @property
    def marks(self) -> list[str]:
        """What must be said beside the verdict."""
        faults = " and ".join(map(cited, self.uses_correction))
        sources = " and ".join(map(cited, self.conditions_from))
        marks = ["not in the paper"] * (not self.in_paper) + [f"needs the correction of {faults}"] * bool(faults)
        return marks + [f"under the assumptions of {sources}"] * bool(sources)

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
    def abbreviations(self) -> list[sp.Eq]:
        return self.findings[0].abbreviations if self.findings else []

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
        """The counts, such as "20 proved, 1 refuted (1 corrected), 3 premises; added: 2 proved"."""
        parts = ["nothing was checked"] * self.is_empty + _counts([f for f in self.findings if f.in_paper])
        for count, noun in ((len(self.formulas_not_checked), "formula"), (len(self.not_checked), "statement")):
            parts += [f"{count} {noun}{'s' * (count > 1)} not checked"] * bool(count)
        added = _counts([finding for finding in self.findings if not finding.in_paper])
        return "; ".join(filter(None, [", ".join(parts), f"added: {', '.join(added)}" * bool(added)]))


def _source(claim: Claim) -> str:
    """Where a letter is defined, to follow the word "is"."""
    label = cited(claim.label)
    return f"given by {'claim ' * (label == claim.label)}{label}{' as corrected' * claim.is_corrected}"


def _counts(findings: list[Finding]) -> list[str]:
    counts = Counter("unreadable" if f.unreadable else f.verdict.status for f in findings)
    mended = sum(f.verdict.status == "refuted" and f.exit == Exit.HOLDS for f in findings)
    needy = Counter(f.verdict.status for f in findings if f.uses_correction)
    words = {
        **{key: key + f" ({needy[key]} after a correction)" * bool(needy[key]) for key in ("proved", "supported")},
        "refuted": "refuted" + f" ({mended} corrected)" * bool(mended),
        "undecided": "undecided",
        "unreadable": "unreadable",
        "premise": "premise" + "s" * (counts["premise"] > 1),
    }
    return [f"{counts[key]} {word}" for key, word in words.items() if counts[key]]


def exit_status(reports: Iterable[Report]) -> Exit:
    """The gravest outcome: bad input, then a refutation, then anything undecided. Checking nothing is undecided."""
    seen: set[Exit] = set()
    for report in reports:
        seen |= {finding.exit for finding in report.findings} | ({Exit.UNDECIDED} if report.is_empty else set())
    return next((status for status in (Exit.BAD_INPUT, Exit.REFUTED, Exit.UNDECIDED) if status in seen), Exit.HOLDS)
