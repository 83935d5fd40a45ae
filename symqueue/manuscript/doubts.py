"""Why a link that fails in some case may be right all the same.

Authors leave conditions in the prose, so a link is refuted only if nothing suggests that it relies on one.
"""

from __future__ import annotations

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.manuscript import prose
from symqueue.manuscript.context import Fact
from symqueue.manuscript.document import Step
from symqueue.manuscript.inquiry import Inquiry
from symqueue.manuscript.names import all_names, is_given, is_lone, quantities_in
from symqueue.manuscript.policy import is_cited, is_derivation, is_evaluation, is_near
from symqueue.proof.consequence.terms import BINDERS, variables_of

_UNITS = (7, 12, 24, 60, 100, 1000, 1440, 3600)
_DECIMAL = re.compile(r"(?<![\d.])(\d*)\.(\d+)")
_CLOSE, _LONGEST_RATIO = sp.Rational(1, 20), 60
Used = list[tuple[Fact, Step]]


def rounding(inquiry: Inquiry) -> str:
    """The word "agrees" if a side is the other one rounded, "close" if it may be, or "units"; else nothing."""
    link, (left, right) = inquiry.step.link, inquiry.reduced
    ratio = sp.cancel(left / right) if right != 0 and sp.count_ops(left / right) < _LONGEST_RATIO else sp.nan
    if not ratio.is_number or ratio.has(*BINDERS, AppliedUndef, sp.nan) or not (ratio := ratio.evalf(30)).is_Float:
        return ""
    error, is_inexact = abs(ratio - 1), link.relation == "~" or link.decimals
    for words, side in ((link.right_text, inquiry.sides[1]), (link.left_text, inquiry.sides[0])):
        decimals = [int(whole + part) for whole, part in _DECIMAL.findall(words)]
        if len(decimals) == len(re.findall(r"[\d.]+", words)) == 1 and error * decimals[0] <= 1 + error:
            return "agrees"
        is_rounded = side.is_Integer and (is_inexact or (abs(side) >= 10 and left.is_Integer != right.is_Integer))
        if is_rounded and 2 * error * int(str(abs(side)).rstrip("0") or 1) <= 1 and error < 2 * _CLOSE:
            return "agrees" if is_inexact else "close"
    if error < _CLOSE and (link.decimals or any(fact.step and fact.step.link.decimals for fact in inquiry.used)):
        return "close"
    tolerance = _CLOSE if link.decimals else 1e-20
    is_unit = any(abs(factor / unit - 1) < tolerance for unit in _UNITS for factor in (ratio, 1 / ratio))
    return "units" if is_unit and left.is_number else ""


def doubt(inquiry: Inquiry) -> str:
    """Nothing if the link is refuted."""
    step, repair = inquiry.step, inquiry.repair
    used = [(fact, fact.step) for fact in inquiry.used if fact.step is not None]
    if step.directions.missed:
        return f"it may rely on the unreadable line {step.directions.missed}"
    if step.link.guessed or any(other.link.guessed for _, other in used):
        return "its reading rests on a guess"
    if inquiry.rests_on_hidden_facts:
        return "it holds a quantity that is only a name here"
    choices = [side.has(sp.Piecewise, sp.Max, sp.Min, sp.Abs) for side in inquiry.sides]
    if choices[0] and not choices[1] and quantities_in(inquiry.sides[0]):
        return "the text may settle which case applies"
    moving = {x.name for side in inquiry.sides for part in side.atoms(sp.Derivative) for x in variables_of(part)}
    inner = {x for side in inquiry.sides for x in quantities_in(side) if x.is_Symbol is True}
    inner = inner.union(*(fact.quantities - {fact.subject} for fact, _ in used)) - {
        fact.left for fact, _ in used if not fact.quantities - {fact.subject}
    }
    if inner and not moving <= {*"stuxyz"}:
        return "a quantity in it may depend on the variable of the derivative"
    is_posed = inquiry.sides[1] in (0, 1) and not is_lone(inquiry.sides[0]) and not is_evaluation(inquiry.sides)
    if is_posed and inquiry.one_sided and not (repair and repair[1].used):
        return "it may be an equation to be solved"
    if inquiry.has_free_terms and inquiry.complete_case is None:
        return "no case of all the earlier equations was found"
    if repair is None and not _is_accounted_for(inquiry):
        return "not all its names are accounted for"
    return _doubt_of_facts(inquiry, used) or _doubt_of_words(inquiry, used) or _doubt_of_premise(inquiry)


def doubt_of_model(inquiry: Inquiry) -> str:
    step = inquiry.step
    if step.directions.missed:
        return f"it may rely on the unreadable line {step.directions.missed}"
    if step.link.guessed or rounding(inquiry):
        return "its reading rests on a guess" if step.link.guessed else "the difference may come from rounding or units"
    has_laws = any(side.has(Moment, LawFunction) for side in inquiry.reduced)
    return "the text names a particular law" if has_laws and prose.NAMES_A_LAW.search(step.passage.before) else ""


def _is_accounted_for(inquiry: Inquiry) -> bool:
    """Whether the sides are two formulas in the same parameters, which the text presents as equal."""
    step, sides = inquiry.step, inquiry.sides
    is_evaluated = any(side.has(*BINDERS) for side in sides) and not any(map(is_lone, sides))
    if inquiry.one_sided or not (is_evaluated or is_derivation(step) or not all_names(sp.Tuple(*sides))):
        return False
    if inquiry.has_undefined_parameter:
        return False
    if inquiry.solves_for_parameters or any(
        not is_given(call) for factor in inquiry.open_factors for call in factor.atoms(AppliedUndef)
    ):
        return False
    stems = {name.name.partition("_")[0] for factor in inquiry.open_factors for name in all_names(factor)}
    if any(step.document.is_implicit(stem, step) for stem in stems):
        return False
    return (
        all(is_given(call) for side in inquiry.reduced for call in side.atoms(AppliedUndef))
        or inquiry.complete_case is not None
    )


def _doubt_of_facts(inquiry: Inquiry, used: Used) -> str:
    step = inquiry.step
    uncited = [(fact, other) for fact, other in used if not is_cited(other, step)]
    for fact, other in uncited:
        is_apart = other.passage.paragraph < step.passage.paragraph - 1 and other.passage.item.kind != "directive"
        if (
            fact.right.is_number
            and is_given(fact.left)
            and is_apart
            and not (step.passage.asides and is_near(other, step))
        ):
            return "the numbers may be those of another example"
    if step.is_case and any(fact.subject in all_names(inquiry.sides[0]) and not other.is_case for fact, other in used):
        return "the earlier formula may be for one case only"
    if any(_may_clash_with_definition(fact, other) for fact, other in used):
        return "the recursion that it contradicts may be the one at fault"
    results = [other for fact, other in uncited if fact.quantities and not is_given(fact.left)]
    far = [other for other in results if not is_near(other, step) and not step.document.builds_on(step, other)]
    if far and len(uncited) == len(used) and (len(far) == len(results) or not is_derivation(step)):
        return "the earlier equations may belong to another model"
    is_second_formula = step.is_first and [fact.left for fact, _ in uncited] == [inquiry.sides[0]]
    if is_second_formula and len(used) == 1:
        return "it may define the name again"
    return ""


def _may_clash_with_definition(fact: Fact, step: Step) -> bool:
    """Whether it is a recursion for a function that an earlier display of its section gave by a formula."""
    if not isinstance(fact.left, AppliedUndef) or not fact.right.has(fact.left.func):
        return False
    earlier = [other for other in step.document.steps[: step.number] if other.is_equation and is_near(other, step)]
    return any(other.sides[0] == fact.left and not other.sides[1].has(fact.left.func) for other in earlier)


def _nearby_words(step: Step) -> str:
    passage = step.passage
    after = passage.after if prose.CONTINUES.match(passage.after.strip(" ,\n")) else ""
    return re.sub(r"\$(?![A-Z]+[/^])[^$]*\$", " ", f"{passage.before} {step.link.remark} {after}").replace("$", "")


def _doubt_of_words(inquiry: Inquiry, used: Used) -> str:
    step, near, missing = inquiry.step, _nearby_words(inquiry.step), inquiry.missing_premise
    has_laws = any(factor.has(Moment, LawFunction) for factor in inquiry.open_factors)
    if has_laws and _may_be_special_law(inquiry, f"{near} {step.passage.setting.replace('$', '')}"):
        return "the text names a particular law"
    if used and prose.CHANGES_THE_MODEL.search(near):
        return "the text may turn to another case"
    if not prose.SPECIALISES.search(near):
        return ""
    is_from_elsewhere = any(other.passage is not step.passage for _, other in used)
    if step.is_first and is_from_elsewhere and is_lone(inquiry.sides[0]) and not prose.DERIVES.search(near):
        return "the text may turn to another case"
    if inquiry.repair is None and (is_from_elsewhere or missing is not None):
        return "the text may turn to a special case"
    return (
        "the text may turn to a special case" if missing is not None and all_names(missing) & inquiry.one_sided else ""
    )


def _may_be_special_law(inquiry: Inquiry, words: str) -> bool:
    """Whether the words name a law. If they name only one kind, the missing premise must not be that of the other."""
    named = {found[0].lower() for found in prose.NAMES_A_LAW.finditer(words)}
    missing = inquiry.missing_premise
    if named and missing is not None and isinstance(missing.lhs, Moment) and missing.lhs.order == 2:
        ratio = missing.rhs / Moment(missing.lhs.law, 1) ** 2
        if all(name.startswith(("exponen", "memory")) or "/m/" in name for name in named) and ratio.is_number:
            return bool(ratio == 2)
    return bool(named)


def _doubt_of_premise(inquiry: Inquiry) -> str:
    """Such premises as p + q = 1, rho = lambda/mu and c = 1 often go without saying."""
    if (missing := inquiry.missing_premise) is None or missing.has(LawFunction):
        return ""
    names = all_names(missing)
    terms = sp.Add.make_args(sp.expand(sp.numer(sp.together(missing.lhs - missing.rhs))))
    is_simple = len(terms) <= 3 and all(abs(term.as_coeff_Mul()[0]) == 1 for term in terms)
    is_untied = not any(names <= fact.names for fact in inquiry.facts if not fact.quantities)
    is_sum = len(names) > 1 and any(t.is_number for t in terms) and all(t.is_Atom or (-t).is_Atom for t in terms)
    is_usual = is_simple and is_untied and (is_sum or (len(names) > 2 and len(terms) == 2))
    return "a simple premise would make it true" if is_usual or (len(names) == 1 and names & inquiry.one_sided) else ""
