"""What to make of a link that does not follow: a premise, a mistake, or a step with something unsaid.

Authors leave conditions in the prose, so a link is refuted only if nothing suggests that it relies on one.
"""

from __future__ import annotations

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.manuscript import prose
from symqueue.manuscript.context import Context, Fact
from symqueue.manuscript.document import Step
from symqueue.manuscript.inquiry import Inquiry
from symqueue.manuscript.names import all_names, is_given, is_lone, name_of
from symqueue.proof.consequence.terms import BINDERS

_UNITS = {7, 12, 24, 60, 100, 1000, 1440, 3600}
_DECIMAL = re.compile(r"(?<![\d.])(\d*)\.(\d+)")
_CLOSE = sp.Rational(1, 20)


def is_derivation(step: Step) -> bool:
    """Whether the words or the arrow before the link present it as a consequence."""
    words = step.passage.before
    said = bool(prose.DERIVES.search(words) or step.passage.cited) and not is_definition(step)
    return not step.is_first or said or step.link.lead in ("implies", "iff", "so")


def is_definition(step: Step) -> bool:
    words = step.passage.before
    defining, deriving = ([found.start() for found in cue.finditer(words)] for cue in (prose.DEFINES, prose.DERIVES))
    said = step.is_first and max(defining, default=-1) > max(deriving, default=-1) and is_lone(step.sides[0])
    return (
        step.link.sign == ":=" or (said and not step.passage.cited) or (step.link.lead == "for" and step.is_first)
    )


def new_subject(context: Context) -> sp.Expr | None:
    """A side that is just a name of which nothing was said yet."""
    for side, other in (context.sides, context.sides[::-1]):
        if (
            is_lone(side)
            and not other.has(side)
            and (all_names(side) - side.free_symbols or {side}) & context.new_names
        ):
            if side is context.sides[0] or not other.has(*BINDERS) or not is_given(side):
                return side
    return None


def free_subject(inquiry: Inquiry) -> sp.Expr | None:
    """A side that is just a name, and that the facts leave free."""
    for side, reduced, other in zip(inquiry.sides, inquiry.reduced, inquiry.reduced[::-1], strict=True):
        if is_lone(side) and is_lone(reduced) and not other.has(reduced):
            if side is inquiry.sides[0] or not is_given(side):
                return side
    return None


def is_defined_again(inquiry: Inquiry) -> bool:
    """Whether a name on the left gets a new formula: by a word such as "let", or in a later section."""
    step, side = inquiry.step, inquiry.sides[0]
    if not (step.is_first and is_lone(side)):
        return False
    about = [fact.step for fact in inquiry.used if fact.step and name_of(side) in fact.names]
    elsewhere = bool(about) and all(not _is_near(other, step) for other in about)
    return is_definition(step) or (elsewhere and not any(_is_cited(other, step) for other in about))


def _is_near(earlier: Step, step: Step) -> bool:
    return (earlier.passage.section, earlier.passage.asides[:1]) == (step.passage.section, step.passage.asides[:1])


def _is_cited(earlier: Step, step: Step) -> bool:
    return earlier.label in step.passage.cited


def introduces(inquiry: Inquiry, context: Context) -> bool:
    """Whether the link ties down something that was free, as a balance equation does."""
    step, sides = inquiry.step, inquiry.sides
    if not step.is_first:
        return any(map(is_lone, sides)) and any(not is_given(name) for name in inquiry.one_sided)
    evaluated = any(side.has(*BINDERS) and not side.has(AppliedUndef) for side in sides)
    if not context.names or (
        evaluated and not any(map(is_lone, sides)) and all_names(sides[0]) >= all_names(sides[1]) != set()
    ):
        return False
    if prose.STATES_AN_EQUATION.search(step.passage.before) or any(not is_given(name) for name in context.new_names):
        return True
    if is_derivation(step) and not context.new_names:
        return not inquiry.used
    return any(not is_given(name) or name in context.new_names for name in inquiry.one_sided)


def rounding(inquiry: Inquiry) -> str:
    """ "agrees" if a side is the other one rounded, "close" if it may be, "units" for a change of units; else nothing."""
    link, (left, right) = inquiry.step.link, inquiry.reduced
    ratio = sp.cancel(left / right) if right != 0 and sp.count_ops(left / right) < 60 else sp.nan
    if not ratio.is_number or ratio.has(*BINDERS, AppliedUndef, sp.nan) or not (ratio := ratio.evalf(30)).is_Float:
        return ""
    error = abs(ratio - 1)
    for words, side in ((link.right_text, inquiry.sides[1]), (link.left_text, inquiry.sides[0])):
        decimals = [int(whole + part) for whole, part in _DECIMAL.findall(words)]
        if len(decimals) == len(re.findall(r"[\d.]+", words)) == 1 and error * decimals[0] <= 1:
            return "agrees"
        if side.is_Integer and (
            link.relation == "~" or link.decimals or (abs(side) >= 10 and not left.is_Integer == right.is_Integer)
        ):
            digits = int(str(abs(side)).rstrip("0") or 1)
            if error * digits * 2 <= 1 and error < 2 * _CLOSE:
                return "agrees" if link.relation == "~" or link.decimals else "close"
    rounded = link.decimals or any(fact.step and fact.step.link.decimals for fact in inquiry.used)
    if rounded and error < _CLOSE:
        return "close"
    is_unit = any(abs(factor / unit - 1) < _CLOSE for unit in _UNITS for factor in (ratio, 1 / ratio) if ratio != 0)
    return "units" if is_unit and left.is_number else ""


def doubt(inquiry: Inquiry) -> str:
    """Why a link that fails in some case may be right all the same; nothing if it is refuted."""
    step, repair = inquiry.step, inquiry.repair
    facts = [fact for fact in {*inquiry.used, *(repair[1].used if repair else ())} if fact.step is not None]
    if step.directions.missed:
        return f"it may rely on the unreadable line {step.directions.missed}"
    if step.link.guessed or any(fact.step.link.guessed for fact in facts if fact.step):
        return "its reading rests on a guess"
    if inquiry.rests_on_hidden_facts:
        return "it holds a quantity that is only a name here"
    names = {x.name.partition("_")[0] for factor in inquiry.open_factors for x in all_names(factor)}
    if implicit := sorted(name for name in names if step.document.implicit.get(name, step.number + 1) <= step.number):
        if repair is None:
            return f"{implicit[0]} may be given by words or by a formula that was not read"
    if repair is None and not _is_accounted_for(inquiry):
        return "not all its names are accounted for"
    return _doubt_of_facts(inquiry, facts) or _doubt_of_words(inquiry, facts)


def doubt_of_model(inquiry: Inquiry) -> str:
    """Why a link that fails in the model may be right all the same."""
    step = inquiry.step
    if step.directions.missed:
        return f"it may rely on the unreadable line {step.directions.missed}"
    if step.link.guessed or rounding(inquiry):
        return "its reading rests on a guess" if step.link.guessed else "the difference may come from rounding or units"
    is_special = any(side.has(Moment, LawFunction) for side in inquiry.reduced) and prose.NAMES_A_LAW.search(step.passage.before)
    return "the text names a particular law" if is_special else ""


def _is_accounted_for(inquiry: Inquiry) -> bool:
    """Whether the sides are two formulas in the same parameters, which the text presents as equal."""
    evaluated = any(side.has(*BINDERS) for side in inquiry.sides) and not any(map(is_lone, inquiry.sides))
    functions = any(not is_given(call) for factor in inquiry.open_factors for call in factor.atoms(AppliedUndef))
    if (
        inquiry.one_sided
        or functions
        or not (evaluated or is_derivation(inquiry.step) or not all_names(sp.Tuple(*inquiry.sides)))
    ):
        return False
    return not any(side.has(AppliedUndef) for side in inquiry.reduced) or inquiry.complete_case is not None


def _doubt_of_facts(inquiry: Inquiry, facts: list[Fact]) -> str:
    step = inquiry.step
    steps = [(fact, fact.step) for fact in facts if fact.step is not None and not _is_cited(fact.step, step)]
    for fact, other in steps:
        apart = other.passage.paragraph < step.passage.paragraph - 1 and not (
            step.passage.asides and _is_near(other, step)
        )
        if fact.right.is_number and is_given(fact.left) and apart:
            return "the numbers may be those of another example"
    results = [other for fact, other in steps if fact.quantities and not is_given(fact.left)]
    far = [other for other in results if not _is_near(other, step)]
    is_cited = len(steps) < len(facts)
    if far and not is_cited and (len(far) == len(results) or not is_derivation(step)):
        return "the earlier equations may belong to another model"
    if (
        step.is_first
        and not is_derivation(step)
        and any(fact.left == inquiry.sides[0] for fact in facts)
        and len(facts) == 1
    ):
        return "it may define the name again"
    return ""


def _doubt_of_words(inquiry: Inquiry, facts: list[Fact]) -> str:
    step, missing = inquiry.step, inquiry.missing_premise
    passage = step.passage
    near = f"{passage.before} {step.link.remark} {passage.after if prose.CONTINUES.match(passage.after.strip(' ,')) else ''}"
    near = re.sub(r"\$[^$]*\$", " ", near)
    special = bool(prose.SPECIALISES.search(near))
    about_laws = any(factor.has(Moment, LawFunction) for factor in inquiry.open_factors)
    if (
        about_laws
        and prose.NAMES_A_LAW.search(f"{near} {step.link.remark} {passage.setting.replace('$', '')}")
        and _fits_a_law(inquiry)
    ):
        return "the text names a particular law"
    own = [fact for fact in facts if fact.step is not None and fact.step.passage is not passage]
    if special and step.is_first and own and is_lone(inquiry.sides[0]) and not prose.DERIVES.search(near):
        return "the text may turn to another case"
    if missing is None:
        return "the text may turn to a special case" if special and inquiry.repair is None and own else ""
    names = all_names(missing)
    terms = sp.Add.make_args(sp.expand(sp.numer(sp.together(missing.lhs - missing.rhs))))
    is_simple = all(abs(term.as_coeff_Mul()[0]) == 1 for term in terms) and len(terms) <= 3
    is_untied = not any(names <= fact.names for fact in inquiry.facts if not fact.quantities)
    is_sum = (
        len(names) > 1
        and any(term.is_number for term in terms)
        and all(term.is_Atom or (-term).is_Atom for term in terms)
    )
    is_definition_ = len(names) > 2 and len(terms) == 2
    if (is_simple and is_untied and (is_sum or is_definition_)) or (len(names) == 1 and names & inquiry.one_sided):
        return "a simple premise would make it true"
    return (
        "the text may turn to a special case"
        if special and (inquiry.repair is None or names & inquiry.one_sided)
        else ""
    )


def _fits_a_law(inquiry: Inquiry) -> bool:
    """Whether the difference of the sides could vanish for some choice of one law."""
    return any(len({x.law for x in factor.atoms(Moment, LawFunction)}) >= 1 for factor in inquiry.open_factors)


def is_trivial(inquiry: Inquiry) -> bool:
    """Whether the repair only makes the two sides the same text, as it would for many an equation to be solved."""
    assert inquiry.repair is not None
    left, right = inquiry.repair[1].sides
    return bool(left == right) or bool(prose.STATES_AN_EQUATION.search(inquiry.step.passage.before))
