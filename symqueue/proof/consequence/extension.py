"""Whether finitely many values that meet the instances at hand extend to functions that meet the premises everywhere.

Only then are they a counterexample. Each general premise must give one unknown of its own in terms of earlier ones,
with a coefficient that does not vanish.
"""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import laws_in, parameters_in
from symqueue.algebra.point import Point
from symqueue.proof.consequence.failing_cases import Remainder
from symqueue.proof.consequence.induction import leading_call
from symqueue.proof.consequence.instances import unfolded
from symqueue.proof.consequence.premises import Facts, Rule, declared_range, lower_bounds, upper_bounds
from symqueue.proof.consequence.reduction import Reduction
from symqueue.proof.consequence.terms import BINDERS, acts_on_unknown, orders, original, put
from symqueue.proof.specimens import realised
from symqueue.proof.verdict import Counterexample


def extends(remainder: Remainder, case: Counterexample) -> bool:
    reduction = remainder.reduction
    if reduction.system.left_out or reduction.instances.is_cut_short or not remainder.has_distinct_arguments(case):
        return False
    sides = [side for equation in (reduction.goal, *reduction.equations) for side in (equation.lhs, equation.rhs)]
    operators = {part for side in sides for part in side.atoms(*BINDERS) if acts_on_unknown(part)}
    formulas = {rule.lhs.func: rule for rule in reduction.rules if rule.is_explicit and not rule.rhs.has(*BINDERS)}
    if reduction.diverges or not all(unfolded(part, [*formulas.values()], reduction.facts) for part in operators):
        return False
    if any(isinstance(x, BINDERS) for x in remainder.stand_ins):
        return False
    endless = [rule for rule in reduction.premises.rules if rule.variables and not _is_finite(rule)]
    for rule in (rule for rule in formulas.values() if declared_range(rule.lhs)):
        if not all(
            _holds(rule, put(bound, {rule.lhs: rule.rhs}), reduction, case) for bound in declared_range(rule.lhs)
        ):
            return False
    # A rule whose unknown no other rule mentions at the same level can be met last.
    endless = [rule for rule in endless if not _defines_a_series(rule, formulas)]
    rows = {_row(call) for rule in endless for call in rule.patterns}
    if len({(row[0], *(a is sp.nan for a in row[1:])) for row in rows}) > len({row[0] for row in rows}):
        return False  # p_{i,n} and p_{0,n} overlap
    taken: set[sp.Basic] = set()
    while endless:
        options = ((rule, lead) for rule in endless for lead in _leads(rule, reduction, case, {*formulas}))
        for rule, lead in options:
            if lead not in taken and not any(lead in _on_top(other) for other in endless if other is not rule):
                break
        else:
            return False
        endless.remove(rule)
        taken.add(lead)
    return True


def _defines_a_series(rule: Rule, formulas: dict[sp.Basic, Rule]) -> bool:
    return rule.is_explicit and rule.rhs.has(*BINDERS) and rule.lhs.func not in formulas


def _is_finite(rule: Rule) -> bool:
    bounds = [(lower_bounds(n, rule.conditions), upper_bounds(n, rule.conditions)) for n in rule.variables]
    numbers = all(low and high and all(end.is_number for end in (*low, *high)) for low, high in bounds)
    return numbers and all(n.is_integer for n in rule.variables)


def _level(call: sp.Expr, rule: Rule) -> sp.Expr:
    """How far a term is shifted, or how often a function is differentiated."""
    return sum(a.as_coeff_Add()[0] for a in call.args if a.has(*rule.variables)) + sum(orders(call))


def _row(call: sp.Expr) -> sp.Basic:
    """The function with its fixed indices: p_{0,n} and p_{1,n} are different unknowns."""
    fixed = [a if a.is_Integer else sp.nan for a in call.args]
    return sp.Tuple(sp.Symbol(original(call).name), *fixed)


def _on_top(rule: Rule) -> dict[sp.Basic, sp.Expr]:
    levels = {call: _level(call, rule) for call in rule.patterns}
    return {_row(call): call for call, level in levels.items() if level == max(levels.values())}


def _leads(rule: Rule, reduction: Reduction, case: Counterexample, formulas: set[sp.Basic]) -> Iterator[sp.Basic]:
    """The functions that the rule can be solved for throughout its range."""
    patterns, x = rule.patterns, rule.variables[0]
    plain = all(a.as_coeff_Add()[1] in (0, *rule.variables) for call in patterns for a in call.args)
    used = [call for call in reduction.calls if original(call) in map(original, patterns)]
    if not x.is_integer and len({(call.args, orders(call)) for call in used}) == 1 == len({c.args for c in patterns}):
        yield from _on_top(rule)  # nothing speaks of any other argument
    if not rule.is_explicit and (len(rule.variables) > 1 or not plain or not (x.is_integer or leading_call(rule))):
        return
    if not rule.is_explicit and x.is_integer and not all(a.is_Integer for call in used for a in call.args):
        return
    if any(any(orders(call)) for call in patterns) and not rule.is_explicit and len({c.args for c in used}) > 1:
        return
    for function, call in ({_row(rule.lhs): rule.lhs} if rule.is_explicit else _on_top(rule)).items():
        slope = rule.gap.xreplace({call: (unknown := sp.Dummy())}).diff(unknown)
        shared = {original(c) for other in reduction.rules if other is not rule for c in other.patterns} | {call.func}
        if x.is_integer:  # a sequence of rates that no other rule mentions may be 1 from some index on
            slope = slope.xreplace({other: sp.S.One for other in patterns if other.func not in shared})
        value = -rule.gap.xreplace({call: 0}) / slope
        signs = [] if call.func in formulas else [put(bound, {call: value}) for bound in declared_range(call)]
        if signs and (any(orders(call)) or not all(_holds(rule, sign, reduction, case) for sign in signs)):
            continue
        if (not slope.has(unknown) and _holds(rule, sp.Ne(slope, 0, evaluate=False), reduction, case)) or (
            not slope.has(AppliedUndef, unknown) and laws_in(slope) and _keeps_its_sign(slope, rule, reduction, case)
        ):
            yield function


def _keeps_its_sign(kernel: sp.Expr, rule: Rule, reduction: Reduction, case: Counterexample) -> bool:
    """Whether a kernel with a law's transform in it has one sign on a grid that is dense at 0, at 1 and far out."""
    (x,), small = rule.variables, [sp.Rational(1, 2**k) for k in range(6, 40, 3)]
    grid = [*small, *(sp.Rational(k, 32) for k in range(1, 64)), *(1 - h for h in small), *(1 / h for h in small)]
    kernel, signs = reduction.of(kernel).value, set()
    if not {*parameters_in(kernel, *rule.conditions)} <= {x, *case.parameters}:
        return False
    if any(law.name not in case.laws for law in laws_in(kernel)):
        return False
    for value in grid:
        point = Point({**case.parameters, x: value}, lambda atom: realised(atom, case.laws[atom.law.name]))
        signs |= {point.sign(kernel)} if all(map(point.holds, rule.conditions)) else set()
    return signs in ({1}, {-1})


def _holds(rule: Rule, condition: sp.Basic, reduction: Reduction, case: Counterexample) -> bool:
    """Whether a condition holds over the rule's whole range, at the values of the case."""
    values = {
        **case.parameters,
        **{call: v for call in reduction.calls for x, v in case.parameters.items() if x.name == str(call)},
    }

    def at_case(part: sp.Basic) -> sp.Basic:
        return put(reduction.of(part).value, values)

    return Facts(map(at_case, rule.conditions)).holds(at_case(condition))
