"""The verdicts on the steps of a manuscript, put together as its report."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import sympy as sp

from symqueue.manuscript.directives import unreadable
from symqueue.manuscript.document import Document, Step
from symqueue.manuscript.judged import Judged, listed
from symqueue.manuscript.names import is_lone
from symqueue.manuscript.outline import Passage
from symqueue.notation import text
from symqueue.proof import Verdict
from symqueue.proof.consequence.terms import put
from symqueue.report.findings import Finding
from symqueue.report.manuscripts import DisplayFindings, LinkFinding, ManuscriptReport


def _shown(formula: sp.Basic) -> str:
    """As text, with a decimal for a fraction that is too long to read."""
    long = {x: sp.Float(x, 10) for x in formula.atoms(sp.Rational) if max(abs(x.p), x.q) > 10**12}
    return text(put(formula, long))


def _stated(step: Step) -> sp.Eq:
    """What a link says of the first side of its chain."""
    link = step.link
    return sp.Eq(
        link.first if step.is_joined_to_head and is_lone(link.first) else link.left, link.right, evaluate=False
    )


def _finding(step: Step, judged: dict[int, Judged]) -> LinkFinding:
    link, steps = step.link, step.document.steps
    if not step.is_readable:
        return LinkFinding.like(unreadable(step.place, link.error, step.label), typed=step.typed)
    one = judged[step.number]
    used, status = [steps[number] for number in one.used], one.verdict.status
    relation = {"=": "==", "~": "==", "to": "", "in": ""}.get(link.relation, link.relation)
    is_exact = relation and link.relation != "~" and link.left is not None and link.right is not None
    printed = sp.Rel(link.left, link.right, relation, evaluate=False) if is_exact else None
    remarks = [f"read as: {_shown(printed)}"] if printed is not None else []
    remarks += [f"using {listed([other], step)}: {_shown(_stated(other))}" for other in used[:6] if other.is_equation]
    remarks += [f"where: {', '.join(map(text, one.verdict.conditions))}"] * bool(one.verdict.conditions)
    remarks += [f"counterexample: {one.verdict.counterexample}"] * (status == "refuted")
    faulty = [other for other in used if other.number in judged and judged[other.number].verdict.status == "refuted"]
    verdict = one.verdict
    if faulty and status in ("proved", "supported"):
        verdict = replace(verdict, reason=f"{verdict.reason}; but {listed(faulty, step)} is refuted")
    return LinkFinding(
        step.label,
        verdict,
        printed=printed,
        rests_on=tuple(dict.fromkeys(other.name for other in used)),
        correction=Verdict("proved", "with this change it follows") if one.repaired else None,
        corrected=sp.Eq(*one.repaired, evaluate=False) if one.repaired else None,
        correction_note=one.repair,
        place=step.place,
        remarks=(*remarks, *one.remarks),
        typed=step.typed,
    )


def assembled(
    path: Path, document: Document, judged: dict[int, Judged], directed: list[tuple[Passage, Finding]]
) -> ManuscriptReport:
    report = ManuscriptReport(str(path), [])
    by_passage: dict[Passage, list[Step]] = {}
    for step in (step for step in document.steps if step.is_reported):
        by_passage.setdefault(step.passage, []).append(step)
    problems = dict(document.problems)
    for passage in sorted(document.passages, key=lambda passage: passage.order):
        item, cause = passage.item, problems.get(passage)
        if item.kind == "unread input":
            report.remarks.append(f"{item.place}: {item.text}")
            continue
        steps = sorted(by_passage.get(passage, ()), key=lambda step: step.link.position)
        findings = [LinkFinding.like(finding) for other, finding in directed if other is passage]
        held = bool(findings)
        findings += [
            one
            for step in steps
            if not ((one := _finding(step, judged)).verdict.status == "premise" and held and step.is_first)
        ]
        findings += [LinkFinding.like(unreadable(item.place, cause))] if cause and not held else []
        if passage.is_display:
            report.displays.append(DisplayFindings(item.place, item.expanded, findings))
            report.formulas_not_checked += [item.place] * (not findings)
        report.findings += findings
    used = sorted({number for one in judged.values() for number in one.used})
    inline = [
        step for step in map(document.steps.__getitem__, used) if not step.passage.is_display and step.is_equation
    ]
    report.taken_from_prose = [(step.place, _stated(step)) for step in inline]
    return report
