"""The content of a written report, as blocks that LaTeX and HTML each know how to set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy as sp

from symqueue.errors import SymqueueError
from symqueue.notation import text
from symqueue.proof import Counterexample, Verdict
from symqueue.report.findings import Finding, Report
from symqueue.report.lettering import lettered

LEGEND = {
    "proved": "exact algebra shows it for all admissible values and laws",
    "refuted": "a concrete admissible case separates the two sides",
    "supported": "no proof, but the sides agree in many seeded cases",
    "undecided": "neither proved nor refuted",
    "premise": "a definition or modelling step that the rest is derived from",
}
_INLINE = 45


Part: TypeAlias = str | sp.Basic
"""Prose, with its mathematics between backticks, or a short formula within a sentence."""


@dataclass(frozen=True)
class Block:
    """A paragraph: a bold `lead`, a coloured `status`, `words`, `inline` parts, then formulas as (name, value)."""

    lead: str = ""
    words: str = ""
    formulas: tuple[tuple[str, sp.Basic], ...] = ()
    status: str = ""
    verbatim: bool = False
    inline: tuple[Part, ...] = ()

    def in_letters_of(self, finding: Finding, transforms: str) -> Block:
        def shown(value: sp.Basic) -> sp.Basic:
            return lettered(value, finding.notation, transforms)

        formulas = tuple((name, shown(value)) for name, value in self.formulas)
        return replace(
            self, formulas=formulas, inline=tuple(p if isinstance(p, str) else shown(p) for p in self.inline)
        )


def _formula(lead: str, name: str, value: sp.Basic | None, words: str = "") -> Iterator[Block]:
    if value is sp.true:
        yield Block(lead, "Claimed without any condition.")
    elif value is not None:
        yield Block(lead, words, ((name, value),))


def _listed(items: list[list[Part]]) -> tuple[Part, ...]:
    return tuple(part for item in items for part in (", ", *item))[1:]


def _sentence(words: str) -> str:
    return (
        (words[:1].upper() if words[:1].isascii() else words[:1])
        + words[1:]
        + "." * (bool(words) and not words.endswith("."))
    )


def _verdict(lead: str, verdict: Verdict) -> Block:
    short = tuple(condition for condition in verdict.conditions if len(text(condition)) <= _INLINE)
    long = tuple(("", condition) for condition in verdict.conditions if condition not in short)
    words = _sentence(verdict.reason) + " Side conditions: " * bool(verdict.conditions)
    return Block(lead, words, long, verdict.status, inline=_listed([[condition] for condition in short]))


def _stated(finding: Finding) -> Iterator[Block]:
    yield from _formula("As printed" if finding.is_printed else "Stated", finding.name, finding.stated)
    if named := [[letter, f" is {meaning}"] for letter, meaning in finding.letters if isinstance(meaning, str)]:
        yield Block(words="Here ", inline=(*_listed(named), "."))
    if own := [sp.Eq(letter, value, evaluate=False) for letter, value in finding.letters if not isinstance(value, str)]:
        yield Block(words="With", formulas=tuple(("", equation) for equation in own))


def _counterexample(example: Counterexample, sides: tuple[str, str]) -> Block:
    case: list[list[Part]] = [[sp.Symbol(name), f" ∼ {law}"] for name, law in example.laws.items()]
    case += [[sp.Eq(symbol, value, evaluate=False)] for symbol, value in example.parameters.items()]
    values = {sides[0]: example.lhs, sides[1]: example.rhs, "difference": example.difference}
    named = [[f"{word} ", v if isinstance(v, sp.Expr) else str(v)] for word, v in values.items() if v is not None]
    end = f" ({example.detail})" * bool(example.detail) + "."
    return Block("Counterexample", inline=(*_listed(case), ": " * bool(case), *_listed(named), end))


def fault_blocks(finding: Finding) -> Iterator[Block]:
    """A fault: as printed, its counterexample, and its correction."""
    yield from _stated(finding)
    yield from remedy_blocks(finding)


def remedy_blocks(finding: Finding) -> Iterator[Block]:
    if example := finding.verdict.counterexample:
        is_link = bool(finding.place) and finding.derived is None
        yield _counterexample(example, ("left side", "right side") if is_link else ("printed", "derived"))
    if finding.correction is None:
        yield from _formula("Derived", finding.name, finding.derived)
    else:
        yield from _formula("Correction", finding.name, finding.corrected, finding.correction_note)
        yield _verdict("The correction is", finding.correction)


def claim_blocks(finding: Finding) -> Iterator[Block]:
    """A claim with its steps."""
    yield from _stated(finding)
    if finding.rests_on:
        yield Block("Rests on", ", ".join(finding.rests_on) + ".")
    for number, step in enumerate(finding.steps, 1):
        yield Block(f"Step {number}", _sentence(step.prose), tuple(step.lines))
    for lead, side in (("Derived", finding.derived), ("Compared with", finding.compared)):
        if not finding.is_shown(side):
            yield from _formula(lead, finding.name * (finding.compared is None), side)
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


def notation_blocks(report: Report) -> Iterator[Block]:
    if abbreviations := report.abbreviations:
        yield Block("Notation", inline=(*_listed([[equation] for equation in abbreviations]), "."))


def not_checked_blocks(report: Report) -> Iterator[Block]:
    for label, why in report.not_checked.items():
        yield Block(label, _sentence(why))
    if report.formulas_not_checked:
        yield Block("Formulas without a directive", ", ".join(report.formulas_not_checked) + ".")
