"""The verdict on a step, in the words of the report."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symqueue.manuscript.context import Fact
from symqueue.manuscript.document import Step
from symqueue.manuscript.inquiry import Inquiry
from symqueue.notation import text
from symqueue.proof import Verdict

_MOST_NAMED = 6


@dataclass(frozen=True)
class Judged:
    """`used` are the numbers of the steps that the verdict rests on, and `consulted` those that were at hand."""

    verdict: Verdict
    used: tuple[int, ...] = ()
    consulted: tuple[int, ...] = ()
    remarks: tuple[str, ...] = ()
    repaired: tuple[sp.Expr, sp.Expr] | None = None
    repair: str = ""
    fails: bool = False
    """Whether some values break it, although it may not be refuted."""
    is_tentative: bool = False
    """Whether it is a premise only because the steps consulted do not fix it."""
    is_suspect: bool = False
    """Whether later steps may rightly disagree with it."""

    @property
    def defines_again(self) -> bool:
        return self.verdict.status == "premise" and self.verdict.reason.endswith(" again")


def numbers_of(facts: Sequence[Fact]) -> tuple[int, ...]:
    return tuple(sorted({fact.step.number for fact in facts if fact.step is not None}))


def listed(steps: Sequence[Step], seen_from: Step) -> str:
    """Such as "(3), (5) and line 12"."""
    file = seen_from.place.rpartition(":")[0] + ":"
    names = [f"({step.label})" if step.label else step.place.replace(file, "line ") for step in steps]
    names = list(dict.fromkeys(names))
    names = names if len(names) <= _MOST_NAMED else [*names[-_MOST_NAMED:], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def sources_of(inquiry: Inquiry) -> str:
    step = inquiry.step
    return listed([step.document.steps[number] for number in numbers_of(inquiry.used)], step)


def premise(reason: str) -> Judged:
    return Judged(Verdict("premise", reason))


def holding(inquiry: Inquiry) -> Judged:
    verdict, sources = inquiry.answer.verdict, sources_of(inquiry)
    if verdict:
        reason = (
            f"follows from {sources}" if sources else "an identity" if inquiry.step.is_equation else "it always holds"
        )
    else:
        reason = verdict.reason + f", given {sources}" * bool(sources)
    return Judged(replace(verdict, reason=reason), numbers_of(inquiry.used))


def undecided(inquiry: Inquiry) -> Judged:
    """Undecided, with the failing case if there is one."""
    sources, answer = sources_of(inquiry), inquiry.answer
    if answer.failure is None or inquiry.has_open_operators:
        return Judged(Verdict("undecided", answer.verdict.reason), numbers_of(inquiry.used), is_suspect=True)
    reason = f"does not follow from {sources}" if sources else "does not follow from what precedes"
    remarks = [] if inquiry.has_free_terms else [f"it fails for: {answer.failure}"]
    missing = inquiry.missing_premise if inquiry.step.is_equation else None
    if missing is not None and sp.count_ops(missing.rhs) <= 4 and missing.lhs not in inquiry.sides:
        remarks.append(f"missing premise: it would follow from {text(missing)}")
    return Judged(
        Verdict("undecided", reason), numbers_of(inquiry.used), remarks=tuple(remarks), fails=True, is_suspect=True
    )


def refuted(inquiry: Inquiry) -> Judged:
    sources = sources_of(inquiry)
    reason = f"it contradicts {sources}" if sources else "the two sides differ in an admissible case"
    verdict = Verdict("refuted", reason, tuple(inquiry.conditions), inquiry.case)
    return Judged(verdict, numbers_of(inquiry.used), is_suspect=True)


def with_repair(judged: Judged, inquiry: Inquiry) -> Judged:
    if inquiry.repair is None:
        return judged
    repair, proof = inquiry.repair
    remark = f"One change mends it: {repair.words}.\n{repair.pointer}"
    judged = replace(judged, remarks=(*judged.remarks, remark), fails=True)
    return replace(judged, repaired=proof.sides, repair=repair.words) if judged.verdict.status == "refuted" else judged


def not_refuted(judged: Judged, why: str) -> Judged:
    return replace(judged, remarks=(*judged.remarks, f"not refuted: {why}")) if why else judged
