"""The verdict on one step of a manuscript."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.budget import time_budget
from symqueue.errors import OutOfTime, SymqueueError
from symqueue.manuscript import policy, prose
from symqueue.manuscript.context import Amendments, Context
from symqueue.manuscript.document import Step
from symqueue.manuscript.doubts import doubt, doubt_of_model, rounding
from symqueue.manuscript.inquiry import Inquiry
from symqueue.manuscript.judged import (
    Judged,
    holding,
    not_refuted,
    numbers_of,
    premise,
    refuted,
    sources_of,
    undecided,
    with_repair,
)
from symqueue.manuscript.modelled import holds_far_out, model_inquiry
from symqueue.manuscript.names import is_given, is_lone
from symqueue.notation import text
from symqueue.proof import Verdict
from symqueue.proof.checking import decide
from symqueue.proof.consequence.premises import INDEX_LETTERS
from symqueue.proof.consequence.terms import BINDERS, acts_on_unknown
from symqueue.proof.statement import Statement
from symqueue.reader.meaning.names import ORDERS

_GLANCE = 0.2


def judgements(step: Step, amendments: Amendments, timeout: float) -> Iterator[Judged]:
    """Increasingly full verdicts, so that running out of time loses nothing that was found."""
    link = step.link
    if link.relation in ("in", "to", "~") and not (link.relation == "~" and _has_exact_sides(step)):
        yield _up_to_small_terms(step, timeout) or _inexact(step)
        return
    context = Context(step, step.sides, amendments)
    consulted = numbers_of(context.facts)
    last = Judged(Verdict("undecided", ""))
    try:
        with time_budget(timeout):
            for last in _judged(step, context, amendments, timeout * _GLANCE):
                yield replace(last, consulted=consulted)
    except (SymqueueError, ValueError) as error:  # SymPy refuses some values, as in a derivative of order -1
        if not last.verdict.reason:
            is_premise = not isinstance(error, OutOfTime) and not policy.is_derivation(step)
            is_premise |= any(not is_given(name) for name in context.new_names)
            found = (
                premise("it is taken as stated")
                if is_premise
                else Judged(Verdict("undecided", " ".join(str(error).split())), is_suspect=True)
            )
            yield replace(found, consulted=consulted)


def _has_exact_sides(step: Step) -> bool:
    return step.link.left is not None and step.link.right is not None and step.link.right.is_Rational


def _up_to_small_terms(step: Step, timeout: float) -> Judged | None:
    """A link such as exp(-h) = 1 - h + o(h), between known functions."""
    left, right = step.link.left, step.link.right
    rests = set() if left is None or right is None else (left - right).atoms(ORDERS["o"]) | right.atoms(ORDERS["o"])
    if len(rests) != 1 or not (small := min(rests).args[0]).is_Symbol or not right.has(*rests):
        return None
    gap = (left - right).xreplace(dict.fromkeys(rests, sp.S.Zero))
    is_bounded = (left - right).xreplace(dict.fromkeys(rests, blank := sp.Dummy())).is_polynomial(blank)
    if gap.has(AppliedUndef, sp.nan, sp.zoo) or not is_bounded or small.name in INDEX_LETTERS:
        return None
    with suppress(SymqueueError):
        slope = (left - right).xreplace(dict.fromkeys(rests, blank)).diff(blank).xreplace({blank: 0, small: 0})
        if slope.is_finite and (
            found := decide(Statement(sp.Limit(gap / small, small, 0), "==", sp.S.Zero, ()), timeout)
        ):
            return Judged(replace(found, reason=f"it holds as {small} tends to 0"))
    return None


def _inexact(step: Step) -> Judged:
    if step.link.relation == "in" or step.link.sign == "sim" or step.link.opaque or not policy.is_derivation(step):
        return premise("it is taken as stated")
    return Judged(Verdict("undecided", "an approximation or a limit in words is not checked"))


def _judged(step: Step, context: Context, amendments: Amendments, glance: float) -> Iterator[Judged]:
    """`glance` is the time for a try that is unlikely to succeed."""
    modelled = model_inquiry(step, context) if step.directions.model else None
    if modelled is not None and (modelled.answer.failure is not None or modelled.holds):
        yield from _against_the_model(modelled, step)
        return
    is_forced = any(not quantity for _, quantity in step.directions.waiting)
    may_define = step.is_equation and not is_forced
    if may_define and (subject := policy.new_subject(context)) is not None:
        yield premise(f"it introduces {text(subject)}")
        return
    if (identity := _as_identity(step, context, glance)) is not None:
        yield identity
        return
    if may_define and policy.starts_afresh(context):
        with suppress(SymqueueError), time_budget(glance):
            if (inquiry := Inquiry(step, step.sides, context.facts, context.conditions)).is_derived and inquiry.holds:
                identity = holding(inquiry)
        yield identity or premise(f"it defines {text(step.sides[0])} again")
        return
    inquiry = _first_to_settle(step, context, glance)
    subject = policy.free_subject(inquiry) if may_define and not inquiry.is_derived else None
    if subject is not None and policy.is_plainly_free(subject, inquiry, context):
        yield replace(premise(f"it gives {text(subject)}"), is_tentative=True)
    elif inquiry.holds:
        yield holding(inquiry)
    elif (other := inquiry.by_other_facts(glance * (1 if policy.is_derivation(step) else 0.25))) is not None:
        yield holding(other)
    elif (carried := _after_a_mistake(step, amendments)) is not None:
        yield carried
    elif is_forced:
        yield from _as_directed(inquiry)
    elif step.is_equation or step.link.relation == "~":
        yield from _equation(inquiry, context, subject, glance)
    else:
        yield _inequality(inquiry)


def _first_to_settle(step: Step, context: Context, glance: float) -> Inquiry:
    """A few of the facts are often enough. They also have to do if all of them take too long."""
    fewer = None
    for facts in context.selections:
        with suppress(SymqueueError), time_budget(glance):
            inquiry = Inquiry(step, step.sides, facts, context.conditions)
            is_basic = not any(fact.quantities for fact in facts)
            if (inquiry.question.reduction.proof and inquiry.holds) or (is_basic and inquiry.is_about_parameters):
                return inquiry
            fewer = inquiry
    try:
        with time_budget(None if fewer is None else 2 * glance):
            inquiry = Inquiry(step, step.sides, context.facts, context.conditions)
            _ = inquiry.is_derived
            return inquiry
    except SymqueueError:
        if fewer is None or (step.is_first and policy.is_derivation(step) and policy.free_subject(fewer) is not None):
            raise
        return fewer


def _as_identity(step: Step, context: Context, glance: float) -> Judged | None:
    """A name may move with the variable of a derivative or limit, so these always need their context."""
    has_variable = any(side.has(sp.Derivative, sp.Limit, sp.Subs) for side in step.sides)
    if step.sides[0] != step.sides[1] and (has_variable or any(map(is_lone, step.sides))):
        return None
    alone = Inquiry(step, step.sides, [], context.conditions)
    if alone.is_derived and alone.holds:
        return holding(alone)
    operators = [part for side in step.sides for part in side.atoms(*BINDERS) if acts_on_unknown(part)]
    if len(operators) > 1 and step.is_equation:
        with suppress(SymqueueError):
            if verdict := decide(Statement(alone.sides[0], "==", alone.sides[1], tuple(alone.conditions)), glance):
                return Judged(replace(verdict, reason="an identity"))
    return None


def _against_the_model(inquiry: Inquiry, step: Step) -> Iterator[Judged]:
    verdict, used = inquiry.answer.verdict, numbers_of(inquiry.used)
    given = f", given {sources_of(inquiry)}" * bool(used)
    if inquiry.answer.failure is None:
        reason = "it holds in the model" if verdict else f"in the model {verdict.reason}"
        yield Judged(replace(verdict, reason=reason + given), used)
    elif rounding(inquiry) == "agrees":
        yield Judged(Verdict("supported", f"it holds in the model to the digits shown{given}"), used)
    else:
        why_not = doubt_of_model(inquiry)
        if not why_not and holds_far_out(inquiry, step):
            why_not = "it holds for large indices, and its range is not stated"
        judged = not_refuted(undecided(inquiry), why_not) if why_not else refuted(inquiry)
        judged = replace(judged, verdict=replace(judged.verdict, reason=f"it fails in the model{given}"))
        yield judged
        if step.is_equation:
            inquiry.find_repair()
            yield replace(with_repair(judged, inquiry), repaired=None)


def _after_a_mistake(step: Step, amendments: Amendments) -> Judged | None:
    """In a = b = c with b wrong, the second link fails too, although c may be right."""
    before = step.document.steps[step.number - 1]
    if step.is_first or before.number not in amendments or before.link.chain != step.link.chain or not step.is_equation:
        return None
    sides = before.sides[0], step.sides[1]
    around = Context(step, sides, amendments)
    inquiry = Inquiry(step, sides, around.facts, around.conditions)
    if inquiry.holds or rounding(inquiry) == "agrees":
        reason = "its right side agrees with an earlier side; what is in doubt is the side between them"
        return Judged(Verdict("undecided", reason), (before.number,))
    return None


def _as_directed(inquiry: Inquiry) -> Iterator[Judged]:
    """A `check` directive says that the link is to hold as it stands."""
    step = inquiry.step
    is_clear = not (step.link.guessed or step.directions.missed or inquiry.rests_on_hidden_facts)
    fails = inquiry.answer.failure is not None and is_clear
    judged = (
        refuted(inquiry)
        if fails and (not inquiry.question.reduction.rules or inquiry.complete_case)
        else undecided(inquiry)
    )
    yield judged
    if step.is_equation and inquiry.answer.failure is not None:
        inquiry.find_repair()
        yield with_repair(judged, inquiry)


def _inequality(inquiry: Inquiry) -> Judged:
    step = inquiry.step
    if inquiry.answer.failure is not None and all(side.is_Rational for side in step.sides) and not step.link.guessed:
        return refuted(inquiry)
    is_condition = step.is_first or any(side.is_number or is_lone(side) for side in step.sides)
    if is_condition and not (step.is_first and policy.is_derivation(step) and not any(s.is_number for s in step.sides)):
        return premise("it is a condition")
    return replace(undecided(inquiry), is_suspect=False)


def _equation(inquiry: Inquiry, context: Context, subject: sp.Expr | None, glance: float) -> Iterator[Judged]:
    step = inquiry.step
    if (rounded := rounding(inquiry)) == "agrees":
        reason = "the sides agree to the digits shown" + f", given {sources_of(inquiry)}" * bool(inquiry.used)
        yield Judged(Verdict("supported", reason), numbers_of(inquiry.used))
        return
    is_again = policy.is_defined_again(inquiry) and bool(inquiry.used)
    if step.link.relation == "~" or (policy.is_definition(step) and step.is_first):
        yield (
            premise(f"it defines {text(step.sides[0])}" + " again" * is_again) if step.is_equation else _inexact(step)
        )
        return
    is_premise = is_again or subject is not None or policy.introduces(inquiry, context)
    if is_premise:
        reason = f"it defines {text(step.sides[0])} again" if is_again else "it introduces a relation"
        yield replace(premise(reason), is_tentative=True)
    else:
        why = {"close": "the difference may come from rounding", "units": "the sides may be in different units"}
        yield not_refuted(undecided(inquiry), why.get(rounded, ""))
    if rounded or inquiry.answer.failure is None or policy.has_new_quantity(inquiry, context):
        return
    if inquiry.has_open_operators or (is_again and not prose.RECALLS.search(step.passage.setting)):
        return
    beside = [fact.step is not None and fact.step.passage is step.passage for fact in inquiry.used]
    if is_premise and beside and all(beside) and not policy.is_derivation(step):
        return  # one of a system of equations
    with suppress(OutOfTime), time_budget(glance * (1 if is_premise else 4)):
        inquiry.find_repair()
    if is_premise and (inquiry.repair is None or (step.is_first and policy.is_trivial(inquiry))):
        return
    inquiry = inquiry.narrowed()
    if why_not := "it may define the name again" if is_again else doubt(inquiry):
        yield with_repair(not_refuted(undecided(inquiry), why_not if inquiry.repair else ""), inquiry)
    else:
        yield with_repair(refuted(inquiry), inquiry)
