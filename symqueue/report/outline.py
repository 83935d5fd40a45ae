"""The content of a written report, as blocks that LaTeX and HTML each know how to set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symqueue.errors import SymqueueError
from symqueue.notation import text
from symqueue.proof import Verdict
from symqueue.report.findings import Finding, Report

LEGEND = {
    "proved": "exact algebra shows it for all admissible values and laws",
    "refuted": "a concrete admissible case separates the two sides",
    "supported": "no proof, but the sides agree in many seeded cases",
    "undecided": "neither proved nor refuted",
    "premise": "a definition or modelling step that the rest is derived from",
}
_INLINE = 45


@dataclass(frozen=True)
class Block:
    """A paragraph: a `lead` in bold, a `status` in its colour, `words`, and then formulas as (name, value)."""

    lead: str = ""
    words: str = ""
    formulas: tuple[tuple[str, sp.Basic], ...] = ()
    status: str = ""
    verbatim: bool = False
    inline: tuple[sp.Basic, ...] = ()
    """Short formulas that end the sentence."""


def _formula(lead: str, name: str, value: sp.Basic | None, words: str = "") -> Iterator[Block]:
    if value is sp.true:
        yield Block(lead, "Claimed without any condition.")
    elif value is not None:
        yield Block(lead, words, ((name, value),))


def _sentence(words: str) -> str:
    return words[:1].upper() + words[1:] + "." * (bool(words) and not words.endswith("."))


def _verdict(lead: str, verdict: Verdict) -> Block:
    short = tuple(condition for condition in verdict.conditions if len(text(condition)) <= _INLINE)
    long = tuple(("", condition) for condition in verdict.conditions if condition not in short)
    words = _sentence(verdict.reason) + " Side conditions:" * bool(verdict.conditions)
    return Block(lead, words, long, verdict.status, inline=short)


def fault_blocks(finding: Finding) -> Iterator[Block]:
    """A fault: as printed, its counterexample, and its correction."""
    yield from _formula("As printed", finding.name, finding.printed)
    yield from remedy_blocks(finding)


def remedy_blocks(finding: Finding) -> Iterator[Block]:
    if example := finding.verdict.counterexample:
        yield Block("Counterexample", example.describe("printed", "derived").replace(" ~ ", " ∼ ") + ".")
    if finding.correction is None:
        yield from _formula("Derived", finding.name, finding.derived)
    else:
        yield from _formula("Correction", finding.name, finding.corrected, finding.correction_note)
        yield _verdict("The correction is", finding.correction)


def claim_blocks(finding: Finding) -> Iterator[Block]:
    """A claim with its steps."""
    yield from _formula("As printed", finding.name, finding.printed)
    if finding.rests_on:
        yield Block("Rests on", ", ".join(finding.rests_on) + ".")
    for number, step in enumerate(finding.steps, 1):
        yield Block(
            f"Step {number}", _sentence(step.description), () if step.value is None else ((step.name, step.value),)
        )
    shown = {step.value for step in finding.steps}
    if not shown.issuperset(finding.derived.args if isinstance(finding.derived, sp.Tuple) else [finding.derived]):
        yield from _formula("Derived", finding.name, finding.derived)
    if finding.verdict.status != "premise":
        yield _verdict("Verdict", finding.verdict)
    if finding.note:
        yield Block("Note", finding.note)
    for remark in finding.remarks:
        yield Block(words=remark, verbatim=True)
    for evidence in finding.evidence:
        values = [
            f"{name} {value:.6g}, {'inside' if evidence.agrees(name) else 'outside'}"
            for name, value in evidence.predictions.items()
        ]
        yield Block(
            "Simulation",
            f"{_sentence(evidence.quantity)[:-1]} ({evidence.setting}): {evidence.interval}; {'; '.join(values)}.",
        )


def moment_rows(report: Report) -> Iterator[tuple[str, sp.Basic]]:
    """The derived moments, each with its name."""
    for name, (law, order) in report.laws.items():
        try:
            yield f"E[{name}]", law.mean
            if order > 1:
                yield rf"\mathrm{{Var}}({name})", law.variance
            for n in range(3, order + 1):
                yield f"E[{name}^{{{n}}}]", law.moment(n)
        except SymqueueError as error:
            raise type(error)(f"{report.id}: the moments of {name} cannot be tabulated: {error}") from error


def not_checked_blocks(report: Report) -> Iterator[Block]:
    for label, why in report.not_checked.items():
        yield Block(label, _sentence(why))
    if report.formulas_not_checked:
        yield Block("Formulas without a directive", ", ".join(report.formulas_not_checked) + ".")
