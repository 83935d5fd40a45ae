"""Whether a link that does not follow is a premise: a definition, or an equation that introduces something."""

from __future__ import annotations

import re

import sympy as sp

from symqueue.manuscript import prose
from symqueue.manuscript.context import Context, Fact
from symqueue.manuscript.document import Step
from symqueue.manuscript.inquiry import Inquiry
from symqueue.manuscript.names import all_names, is_given, is_lone, is_opaque, name_of, second_moment_in
from symqueue.proof.consequence.terms import BINDERS, acts_on_unknown


def is_derivation(step: Step) -> bool:
    """Whether its chain, or the words or the arrow before it, present the link as a consequence."""
    is_said = bool(prose.DERIVES.search(step.passage.before) or step.passage.cited) and not is_definition(step)
    return not step.is_first or is_said or step.link.lead in ("implies", "iff", "so")


def is_definition(step: Step) -> bool:
    words = re.split(r"\bThen\b", step.passage.before)[-1]
    defining, deriving = ([found.start() for found in cue.finditer(words)] for cue in (prose.DEFINES, prose.DERIVES))
    is_said = max(defining, default=-1) > max(deriving, default=-1) and not step.passage.cited
    return step.link.sign == ":=" or (
        step.is_first and (step.link.lead == "for" or (is_said and is_lone(step.link.left)))
    )


def is_near(earlier: Step, step: Step) -> bool:
    """Whether two steps are in one section, and in one exercise or example."""
    return (earlier.passage.section, earlier.passage.asides[:1]) == (step.passage.section, step.passage.asides[:1])


def is_cited(earlier: Step, step: Step) -> bool:
    return earlier.label in step.passage.cited


def new_subject(context: Context) -> sp.Expr | None:
    """A side that is just a name of which nothing was said yet."""
    left, right = context.sides
    for side, other in ((left, right), (right, left)):
        is_value = side is right and is_given(side) and (other.has(*BINDERS) or not context.step.is_first)
        if is_lone(side) and name_of(side) in context.new_names and not other.has(side) and not is_value:
            return side
    return None


def _is_worked_example(step: Step, facts: list[Fact]) -> bool:
    """Whether it gives a number for a quantity, after numbers for the parameters in the same paragraph."""
    here = [fact for fact in facts if fact.step and fact.step.passage.paragraph == step.passage.paragraph]
    has_numbers = any(is_given(fact.left) and fact.right.is_number for fact in here)
    return has_numbers and bool(step.sides[1].is_number) and not is_given(step.sides[0])


def starts_afresh(context: Context) -> bool:
    """Whether a formula is given for a name that this section has not spoken of, with no word of deriving it."""
    step, left = context.step, context.sides[0]
    if not (step.is_first and is_lone(left)) or is_derivation(step) or prose.RECALLS.search(step.passage.setting):
        return False
    if _is_worked_example(step, context.facts):
        return False
    about = [fact for fact in context.in_force if name_of(left) in fact.names]
    return all(fact.step is not None and not context.is_local(fact) for fact in about)


def free_subject(inquiry: Inquiry) -> sp.Expr | None:
    """A side that is just a name, and that the facts leave free."""
    second = second_moment_in(inquiry.sides[0])
    if second is not None and inquiry.reduced[0].has(second) and not inquiry.reduced[1].has(second):
        return second
    for side, reduced, other in zip(inquiry.sides, inquiry.reduced, inquiry.reduced[::-1], strict=True):
        is_candidate = side is inquiry.sides[0] or not is_given(side)
        if is_candidate and is_lone(side) and is_lone(reduced) and not other.has(reduced):
            return side
    return None


def is_plainly_free(subject: sp.Expr, inquiry: Inquiry, context: Context) -> bool:
    """Whether no recurrence, overridden fact or operator could fix the name after all."""
    reduction = inquiry.question.reduction
    is_recursive = bool(reduction.rules) and inquiry.is_mentioned(subject) and not context.new_names
    is_value = is_given(subject) and any(side.has(*BINDERS) for side in inquiry.sides)
    return not (is_recursive or reduction.system.left_out or is_value)


def is_defined_again(inquiry: Inquiry) -> bool:
    """Whether a name on the left gets a new formula: by a word such as "let", or in a later section."""
    step, side = inquiry.step, inquiry.sides[0]
    if not (step.is_first and is_lone(side)) or _is_worked_example(step, inquiry.used):
        return False
    about = [fact.step for fact in inquiry.used if fact.step and name_of(side) in fact.names]
    is_elsewhere = bool(about) and not any(is_near(other, step) or is_cited(other, step) for other in about)
    is_formula = any(fact.left == side for fact in inquiry.used)
    return is_definition(step) or (is_elsewhere and (is_formula or not is_derivation(step)))


def is_evaluation(sides: tuple[sp.Expr, sp.Expr]) -> bool:
    """Whether the link gives the value of a sum, integral, limit or derivative of known functions."""
    return any(side.has(*BINDERS) and not acts_on_unknown(side) for side in sides) and not any(map(is_lone, sides))


def has_new_quantity(inquiry: Inquiry, context: Context) -> bool:
    left, right = map(all_names, inquiry.sides)
    return any(not is_given(name) for name in context.new_names & (left ^ right))


def introduces(inquiry: Inquiry, context: Context) -> bool:
    """Whether the link ties down something that was free, as a balance equation does."""
    step, sides = inquiry.step, inquiry.sides
    if not step.is_first:
        if sides[1] == 0 and inquiry.one_sided and not is_evaluation(sides):
            return True
        is_named = any(map(is_lone, sides)) and any(not is_given(name) for name in inquiry.one_sided)
        return is_named or has_new_quantity(inquiry, context) or any(map(is_opaque, inquiry.one_sided))
    if not context.names or (is_evaluation(sides) and all_names(sides[0]) >= all_names(sides[1]) != set()):
        return False
    if prose.STATES_AN_EQUATION.search(step.passage.before) or any(not is_given(name) for name in context.new_names):
        return True
    if is_derivation(step) and not context.new_names:
        return not inquiry.used
    return any(not is_given(name) or name in context.new_names for name in inquiry.one_sided)


def is_trivial(inquiry: Inquiry) -> bool:
    """Whether the repair may only turn an equation to be solved into an identity."""
    assert inquiry.repair is not None
    left, right = inquiry.repair[1].sides
    is_posed = bool(prose.STATES_AN_EQUATION.search(inquiry.step.passage.before))
    return not inquiry.repair[1].used and (left == right or is_posed or bool(inquiry.one_sided))
