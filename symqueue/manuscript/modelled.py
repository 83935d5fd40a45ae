"""A link held against the queue itself, where `let` ties the manuscript's names to a model."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import laws_in, parameters_in
from symqueue.manuscript.context import Context, Fact
from symqueue.manuscript.directives import Directions
from symqueue.manuscript.document import Step
from symqueue.manuscript.inquiry import Inquiry
from symqueue.manuscript.names import is_lone
from symqueue.manuscript.outline import Passage
from symqueue.proof.consequence.premises import INDEX_LETTERS, lower_bounds
from symqueue.reader.meaning.displays import Link, read_display
from symqueue.reader.rules.queue import model_of

_VARIABLES = frozenset({*INDEX_LETTERS, "s", "z"})
_FAR_OUT = 4


def _model(directions: Directions) -> Any:
    return model_of(directions.model or "", directions.let)


@lru_cache(maxsize=512)
def _links(passage: Passage, directions: Directions, sorts: tuple[tuple[str, str], ...]) -> list[Link]:
    item = passage.item
    return read_display(item.text, item.macros or {}, dict(sorts), directions.let, _model(directions)).links


def _in_the_model(step: Step, directions: Directions) -> Step | None:
    """The step as it reads with the model's values for the names that are tied to it."""
    links = _links(step.passage, replace(directions, waiting=()), tuple(step.document.sorts.items()))
    own = [
        other
        for other in step.document.steps
        if other.passage is step.passage and other.link.position == step.link.position
    ]
    found = [link for link in links if link.position == step.link.position]
    if len(found) != len(own) or (link := found[own.index(step)]).left is None or link.right is None:
        return None
    return replace(step, link=link)


def model_inquiry(step: Step, context: Context) -> Inquiry | None:
    """None unless the link speaks of the model, and in no name that neither the model nor a definition explains."""
    directions = step.directions
    twin = _in_the_model(step, directions) if directions.model and step.link.relation != "~" else None
    if twin is None or (twin.link.left, twin.link.right) == (step.link.left, step.link.right):
        return None
    model, sides = _model(directions), (twin.link.left, twin.link.right)
    known = {*model.parameters, *model.general, *_VARIABLES}
    facts: dict[sp.Basic, Fact] = {}
    for fact in (fact for fact in context.in_force if fact.step and fact.step.passage.item.kind != "directive"):
        other = _in_the_model(fact.step, directions) if is_lone(fact.left) and fact.step else None
        left = None if other is None else other.link.first if other.is_joined_to_head else other.link.left
        if (
            other is not None
            and is_lone(left)
            and str(left) == str(fact.left)
            and (
                str(left) not in known
                or (other.link.right.is_number and other.passage.paragraph == step.passage.paragraph)
            )
        ):
            facts[left] = Fact(other, left, other.link.right)  # the earliest is the definition
    indices = [x for x in parameters_in(*sides) if x.name in INDEX_LETTERS and x.is_integer]
    by_name = {x.name: x for x in parameters_in(*sides)}
    typed = [c.xreplace({x: by_name.get(x.name, x) for x in c.free_symbols}) for c in context.conditions]
    conditions = [*twin.link.conditions, *model.conditions, *(c for c in typed if _is_about(c, known))]
    conditions += [sp.Ge(n, 0, evaluate=False) for n in indices if not lower_bounds(n, conditions)]
    inquiry = Inquiry(twin, sides, list(facts.values()), list(dict.fromkeys(conditions)))
    reduction = inquiry.question.reduction
    rest = sp.Tuple(*(reduction.of(side).value for side in (reduction.goal.lhs, reduction.goal.rhs)))
    return inquiry if _is_about(rest, known) else None


def _is_about(expr: sp.Basic, known: set[str]) -> bool:
    return not expr.has(AppliedUndef) and all(name.name in known for name in (*parameters_in(expr), *laws_in(expr)))


def holds_far_out(inquiry: Inquiry, plain: Step) -> bool:
    """Whether a link with no stated range holds once its indices are large, as a balance equation may."""
    symbols = parameters_in(*inquiry.sides)
    stated = {x.name for condition in plain.conditions for x in condition.free_symbols}
    indices = [x for x in symbols if x.name in INDEX_LETTERS - stated and x.is_integer]
    start = _FAR_OUT + sum(x for x in symbols if x.is_integer and x.name not in INDEX_LETTERS)
    far = [sp.Ge(n, start, evaluate=False) for n in indices]
    other = Inquiry(inquiry.step, inquiry.sides, inquiry.facts, [*inquiry.conditions, *far]) if far else None
    return other is not None and other.holds
