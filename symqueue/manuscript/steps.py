"""The verdict on one step of a manuscript."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symqueue.algebra.budget import time_budget
from symqueue.errors import OutOfTime, SymqueueError
from symqueue.manuscript import policy, prose
from symqueue.manuscript.context import Amendments, Context, Fact
from symqueue.manuscript.document import Step
from symqueue.manuscript.inquiry import Inquiry
from symqueue.manuscript.modelled import holds_far_out, model_inquiry
from symqueue.manuscript.names import is_given, is_lone
from symqueue.notation import text
from symqueue.proof import Verdict
from symqueue.proof.consequence.terms import BINDERS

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
    is_suspect: bool = False
    """Whether later steps may rightly disagree with it."""


def _numbers(facts: Sequence[Fact]) -> tuple[int, ...]:
    return tuple(sorted({fact.step.number for fact in facts if fact.step is not None}))


def listed(steps: Sequence[Step], seen_from: Step) -> str:
    """Such as "(3), (5) and line 12"."""
    file = seen_from.place.rpartition(":")[0] + ":"
    names = [f"({step.label})" if step.label else step.place.replace(file, "line ") for step in steps]
    names = list(dict.fromkeys(names))
    names = names if len(names) <= _MOST_NAMED else [*names[-_MOST_NAMED:], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def _sources(inquiry: Inquiry) -> str:
    step = inquiry.step
    return listed([step.document.steps[number] for number in _numbers(inquiry.used)], step)


def _premise(reason: str) -> Judged:
    return Judged(Verdict("premise", reason))


def judgements(step: Step, amendments: Amendments, timeout: float) -> Iterator[Judged]:
    """Increasingly full verdicts, so that running out of time loses nothing that was found."""
    link = step.link
    if link.relation in ("in", "to", "~") and not (link.relation == "~" and _has_exact_sides(step)):
        yield _inexact(step)
        return
    context = Context(step, step.sides, amendments)
    consulted = _numbers(context.facts)
    last = Judged(Verdict("undecided", ""))
    try:
        with time_budget(timeout):
            for last in _judged(step, context, amendments):
                yield replace(last, consulted=consulted)
    except SymqueueError as error:
        if not last.verdict.reason:
            is_premise = step.is_first and not isinstance(error, OutOfTime) and not policy.is_derivation(step)
            found = _premise("it is taken as stated") if is_premise else Judged(Verdict("undecided", str(error)))
            yield replace(found, consulted=consulted)


def _has_exact_sides(step: Step) -> bool:
    return step.link.left is not None and step.link.right is not None and step.link.right.is_Rational


def _inexact(step: Step) -> Judged:
    if step.link.relation == "in" or (step.is_first and not policy.is_derivation(step)):
        return _premise("it is taken as stated")
    return Judged(Verdict("undecided", "an approximation or a limit in words is not checked"))


def _holds(inquiry: Inquiry) -> Judged:
    verdict, sources = inquiry.answer.verdict, _sources(inquiry)
    if verdict:
        reason = (
            f"follows from {sources}" if sources else "an identity" if inquiry.step.is_equation else "it always holds"
        )
    else:
        reason = verdict.reason + f", given {sources}" * bool(sources)
    return Judged(replace(verdict, reason=reason), _numbers(inquiry.used))


def _judged(step: Step, context: Context, amendments: Amendments) -> Iterator[Judged]:
    if step.directions.model and (modelled := model_inquiry(step, context)) is not None:
        if modelled.answer.failure is not None or modelled.answer.verdict.status != "undecided":
            yield from _against_the_model(modelled, step)
            return
    is_forced = any(not quantity for _, quantity in step.directions.waiting)
    if step.is_equation and not is_forced and (subject := policy.new_subject(context)) is not None:
        yield _premise(f"it introduces {text(subject)}")
        return
    if not any(side.has(sp.Derivative, sp.Limit, sp.Subs) for side in step.sides):
        if (alone := Inquiry(step, step.sides, [], context.conditions)).is_derived and alone.answer.verdict:
            yield _holds(alone)
            return
    inquiry = Inquiry(step, step.sides, context.facts, context.conditions)
    subject = None if inquiry.is_derived or is_forced or not step.is_equation else policy.free_subject(inquiry)
    if subject is not None and not (
        inquiry.is_mentioned(subject) and not context.new_names and inquiry.question.reduction.rules
    ):
        if not inquiry.question.reduction.system.left_out and not any(
            side.has(*BINDERS) for side in inquiry.sides if is_given(subject)
        ):
            yield _premise(f"it gives {text(subject)}")
            return
    if inquiry.answer.verdict.status in ("proved", "supported"):
        yield _holds(inquiry)
    elif (other := inquiry.by_other_facts()) is not None:
        yield _holds(other)
    elif (carried := _after_a_mistake(step, context, amendments)) is not None:
        yield carried
    elif is_forced:
        yield from _as_directed(inquiry)
    elif step.is_equation or step.link.relation == "~":
        yield from _equation(inquiry, context, subject)
    else:
        yield _inequality(inquiry)


def _against_the_model(inquiry: Inquiry, step: Step) -> Iterator[Judged]:
    verdict, used = inquiry.answer.verdict, _numbers(inquiry.used)
    given = f", given {_sources(inquiry)}" * bool(used)
    if inquiry.answer.failure is None:
        reason = "it holds in the model" if verdict else f"in the model {verdict.reason}"
        yield Judged(replace(verdict, reason=reason + given), used)
    elif policy.rounding(inquiry) == "agrees":
        yield Judged(Verdict("supported", f"it holds in the model to the digits shown{given}"), used)
    else:
        doubt = policy.doubt_of_model(inquiry)
        if not doubt and holds_far_out(inquiry, step):
            doubt = "it holds for large indices, and its range is not stated"
        judged = _open(inquiry) if doubt else _refuted(inquiry)
        judged = replace(judged, verdict=replace(judged.verdict, reason=f"it fails in the model{given}"))
        yield (judged := replace(judged, remarks=(*judged.remarks, *[f"not refuted: {doubt}"] * bool(doubt))))
        if step.is_equation:
            mended = _with_repair(judged, inquiry)
            yield replace(mended, repaired=None)


def _after_a_mistake(step: Step, context: Context, amendments: Amendments) -> Judged | None:
    """In a = b = c with b wrong, the second link fails too, although c may be right."""
    before = step.document.steps[step.number - 1]
    if step.is_first or before.number not in amendments or before.link.chain != step.link.chain or not step.is_equation:
        return None
    sides = before.sides[0], step.sides[1]
    around = Context(step, sides, amendments)
    inquiry = Inquiry(step, sides, around.facts, around.conditions)
    if inquiry.answer.verdict.status in ("proved", "supported") or policy.rounding(inquiry) == "agrees":
        reason = "its left side is the faulty one of the link before; its right side agrees with the side before that"
        return Judged(Verdict("undecided", reason), (before.number,))
    return None


def _open(inquiry: Inquiry) -> Judged:
    """Undecided, with the failing case if there is one."""
    sources, answer = _sources(inquiry), inquiry.answer
    if answer.failure is None:
        return Judged(Verdict("undecided", answer.verdict.reason), _numbers(inquiry.used))
    reason = f"does not follow from {sources}" if sources else "does not follow from what precedes"
    remarks = [f"it fails for: {answer.failure}"]
    if inquiry.step.is_equation and inquiry.missing_premise is not None:
        remarks.append(f"missing premise: it would follow from {text(inquiry.missing_premise)}")
    return Judged(Verdict("undecided", reason), _numbers(inquiry.used), remarks=tuple(remarks), is_suspect=True)


def _refuted(inquiry: Inquiry) -> Judged:
    sources = _sources(inquiry)
    reason = f"it contradicts {sources}" if sources else "the two sides differ in an admissible case"
    verdict = Verdict("refuted", reason, tuple(inquiry.conditions), inquiry.case)
    return Judged(verdict, _numbers(inquiry.used), is_suspect=True)


def _with_repair(judged: Judged, inquiry: Inquiry) -> Judged:
    if inquiry.repair is None:
        return judged
    repair, proof = inquiry.repair
    remark = f"One change mends it: {repair.words}.\n{repair.pointer}"
    judged = replace(judged, remarks=(*judged.remarks, remark))
    return replace(judged, repaired=proof.sides, repair=repair.words) if judged.verdict.status == "refuted" else judged


def _as_directed(inquiry: Inquiry) -> Iterator[Judged]:
    """A `check` directive says that the link is to hold as it stands."""
    step = inquiry.step
    is_clear = not (step.link.guessed or step.directions.missed or inquiry.rests_on_hidden_facts)
    fails = inquiry.answer.failure is not None and is_clear
    judged = (
        _refuted(inquiry)
        if fails and (not inquiry.question.reduction.rules or inquiry.complete_case)
        else _open(inquiry)
    )
    yield judged
    if step.is_equation and inquiry.answer.failure is not None:
        yield _with_repair(judged, inquiry)


def _inequality(inquiry: Inquiry) -> Judged:
    step = inquiry.step
    if inquiry.answer.failure is not None and all(side.is_Rational for side in step.sides) and not step.link.guessed:
        return _refuted(inquiry)
    is_condition = step.is_first or any(side.is_number or is_lone(side) for side in step.sides)
    if is_condition and not (step.is_first and policy.is_derivation(step) and not any(s.is_number for s in step.sides)):
        return _premise("it is a condition")
    return replace(_open(inquiry), is_suspect=False)


def _equation(inquiry: Inquiry, context: Context, subject: sp.Expr | None) -> Iterator[Judged]:
    step = inquiry.step
    if (rounded := policy.rounding(inquiry)) == "agrees":
        reason = "the sides agree to the digits shown" + f", given {_sources(inquiry)}" * bool(inquiry.used)
        yield Judged(Verdict("supported", reason), _numbers(inquiry.used))
        return
    if step.link.relation == "~":
        yield _inexact(step)
        return
    is_again = policy.is_defined_again(inquiry) and bool(inquiry.used)
    if policy.is_definition(step) and step.is_first:
        yield _premise(f"it defines {text(step.sides[0])}" + " again" * is_again)
        return
    is_new = subject is not None or policy.introduces(inquiry, context)
    if is_again or is_new:
        judged = _premise(f"it defines {text(step.sides[0])} again" if is_again else "it introduces a relation")
    else:
        judged = _open(inquiry)
    yield judged
    if rounded and not (is_again or is_new):
        why = "the difference may come from rounding" if rounded == "close" else "the sides may be in different units"
        yield replace(judged, remarks=(*judged.remarks[:1], f"not refuted: {why}"))
    if rounded or inquiry.answer.failure is None or any(not is_given(name) for name in context.new_names):
        return
    if is_again and not prose.RECALLS.search(step.passage.setting):
        return
    if is_again or is_new:
        if inquiry.repair is None or (not inquiry.repair[1].used and step.is_first and policy.is_trivial(inquiry)):
            return
        judged = _open(inquiry)
    doubt = "it may define the name again" if is_again else policy.doubt(inquiry)
    if doubt and inquiry.repair is not None:
        judged = replace(judged, remarks=(*judged.remarks, f"not refuted: {doubt}"))
    yield _with_repair(judged if doubt else _refuted(inquiry), inquiry)
