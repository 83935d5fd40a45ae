"""`check`: from a formula to a verdict."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import Moment, laws_in, require_distinct_names, s, z
from symqueue.algebra.budget import poll, time_budget
from symqueue.algebra.conditions import ALLOWED_SIGNS, IsFinite, Remark
from symqueue.algebra.exact import exact, exact_condition, exact_conditions, is_condition
from symqueue.algebra.inexact import Estimated, inexact_in
from symqueue.algebra.point import Point
from symqueue.algebra.substitution import solved
from symqueue.algebra.unknown_functions import ForAll, unknowns_in
from symqueue.errors import DomainError, LimitError, UndecidedError, UnsupportedError
from symqueue.laws import Law
from symqueue.notation import text
from symqueue.proof.cases import Cases
from symqueue.proof.consequence import needs_premises, verdict_from_premises
from symqueue.proof.preparation import readings
from symqueue.proof.statement import Statement
from symqueue.proof.trial import NO_CASE, Example, Trial, attempted, proved
from symqueue.proof.verdict import Verdict
from symqueue.proof.witnesses import closed_forms

__all__ = ["DEFAULT_TIMEOUT", "Example", "check", "decide"]

DEFAULT_TIMEOUT = 60.0
_OPPOSITE = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def check(
    lhs: Any,
    rhs: Any = None,
    assume: Any = (),
    *,
    timeout: float | None = DEFAULT_TIMEOUT,
    examples: Sequence[Example] = (),
) -> Verdict:
    """Decide whether `lhs` equals `rhs`, or whether the relation `lhs` holds, for all admissible values and laws.

    Symbols are real. Unless `assume` gives them another range, s > 0 and 0 < z < 1. Two laws are compared by their
    transforms. `examples` are cases to try first, each a dictionary from symbols and arbitrary laws to values and
    real laws. After `timeout` seconds the verdict is "undecided".

    >>> from symqueue import General
    >>> B = General("B")
    >>> check(B.moment(2) >= B.mean**2).status
    'proved'
    >>> print(check(B.moment(2), 2 * B.mean**2).counterexample.laws["B"])  # doctest: +ELLIPSIS
    Deterministic(...)
    """
    if timeout is not None and (isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not timeout >= 0):
        raise DomainError(f"timeout must be a number of seconds, or None, not {timeout!r}")
    statement = _statement(lhs, rhs, assume)
    with time_budget(timeout):
        verdict = decide(statement, timeout, examples)
        if verdict.status == "refuted" and (in_order := _ranges_in_order(statement, verdict)):
            return decide(statement.assuming(*in_order), timeout, examples)
    return verdict


def _ranges_in_order(statement: Statement, refuted: Verdict) -> list[sp.Basic]:
    """That no range is reversed, if one is in the counterexample. SymPy gives such a sum a minus sign and typed text
    makes it empty, so such a case refutes nothing unless it is known which is meant."""
    sides = sp.Tuple(statement.lhs, statement.rhs)
    ranges = {limits[1:] for part in sides.atoms(sp.Sum, sp.Product) for limits in part.limits}
    tests = [sp.Ge(high, low - 1) for low, high in sp.ordered(ranges) if not (low.is_infinite or high.is_infinite)]
    tests = [test for test in tests if test.is_Relational and test.free_symbols <= sides.free_symbols]
    values = {x.name: value for x, value in refuted.counterexample.parameters.items()} if refuted.counterexample else {}
    at = {x: values.get(x.name, x) for x in sides.free_symbols}
    return tests if any(test.xreplace(at) is sp.false for test in tests) else []


def _statement(lhs: Any, rhs: Any, assume: Any) -> Statement:
    if is_condition(lhs):
        if lhs is False:
            raise DomainError("check was given Python's False: write check(a, b) for an identity, not check(a == b)")
        return Statement.of(
            exact_condition(lhs), (*exact_conditions(() if rhs is None else rhs), *exact_conditions(assume))
        )
    if rhs is None:
        raise DomainError(f"check needs two sides or one relation, but was given only {lhs}")
    if isinstance(lhs, Law) and isinstance(rhs, Law):
        sides = [law.pgf(z) if lhs.discrete and rhs.discrete else law.lst(s) for law in (lhs, rhs)]
        return Statement(
            sides[0], "==", sides[1], exact_conditions([*lhs.conditions, *rhs.conditions, *exact_conditions(assume)])
        )
    return Statement(exact(lhs, "the left side"), "==", exact(rhs, "the right side"), exact_conditions(assume))


def decide(statement: Statement, timeout: float | None = DEFAULT_TIMEOUT, examples: Sequence[Example] = ()) -> Verdict:
    """The verdict on a statement."""
    require_distinct_names(*statement.parts)
    for call in sorted(statement.lhs.atoms(sp.Function) | statement.rhs.atoms(sp.Function), key=sp.default_sort_key):
        if hasattr(call, "decide_statement"):  # a quantity that brings its own way of judging
            return call.decide_statement(statement, timeout)
    for side in (statement.lhs, statement.rhs):
        if side is sp.nan or side.has(sp.zoo):
            raise DomainError(f"{text(side)} is undefined: it divides by zero")
    try:
        with time_budget(timeout):
            statement = statement.unquantified()
            statement = statement.assuming(*statement.transform_domain()).with_whole_bounds()
            return _as_far_as_known(statement, _with_remarks(_by_any_means, statement, examples))
    except (UndecidedError, UnsupportedError, LimitError) as error:
        return Verdict("undecided", str(error), statement.assumptions)
    except RecursionError:
        return Verdict("undecided", "the statement is too deeply nested to be worked on", statement.assumptions)


def _as_far_as_known(statement: Statement, verdict: Verdict) -> Verdict:
    """With numbers that are known only in floating point. An estimated error is no ground for a proof or refutation."""
    if not (numbers := inexact_in(*statement.parts)):
        return verdict
    estimated = any(isinstance(number, Estimated) for number in numbers)
    values = " and ".join(sorted(map(text, numbers))) if len(numbers) < 3 else "the decimals shown"
    known = f"the model gives only {values}, {'an estimate' if estimated else 'with a bound on the rounding'}"
    status, gap = verdict.status, statement.lhs - statement.rhs if statement.relation != "iff" else None
    if status in ("supported", "undecided") and gap is not None and _is_constant(gap):
        with suppress(UnsupportedError):
            sign, allowed = Point({}).sign(gap), ALLOWED_SIGNS[statement.relation]
            if status == "supported" and sign in allowed:
                status = "proved"
            elif status == "undecided" and sign is None and Point({}).ball(gap).is_finite():
                return replace(verdict, reason=f"the sides are too close to tell: {known}")
    if status == "proved" and not estimated:
        return replace(
            verdict, status="proved", reason=f"it holds for every value within the rounding error of {values}"
        )
    if status == "proved":
        return replace(verdict, status="supported", reason=f"it holds, but {known}")
    if status != "refuted":
        return replace(verdict, reason=f"{verdict.reason}; {known}")
    return Verdict("undecided", f"it seems to fail, but {known}", verdict.conditions) if estimated else verdict


def _is_constant(expr: sp.Expr) -> bool:
    return not (expr.free_symbols or laws_in(expr) or unknowns_in(expr))


def _with_remarks(judge: Callable[..., Verdict], statement: Statement, examples: Sequence[Example]) -> Verdict:
    """Remarks, such as that n is a whole number, are listed but take no part in the work."""
    remarks = tuple(c for c in statement.assumptions if isinstance(c, Remark))
    verdict = judge(
        replace(statement, assumptions=tuple(c for c in statement.assumptions if c not in remarks)), examples
    )
    return replace(verdict, conditions=tuple(dict.fromkeys(verdict.conditions + remarks)))


def _by_any_means(statement: Statement, examples: Sequence[Example]) -> Verdict:
    """Equations in unknown functions go to `consequence` first; equations in numbers go there if nothing else works."""
    ways = [
        lambda: _directly(statement, examples),
        lambda: verdict_from_premises(statement, partial(decide, timeout=None)),
    ]
    if needs_premises(statement):
        ways.reverse()
    elif statement.relation == "iff" or not any(c.has(sp.Eq) for c in solved(statement.assumptions)[1]):
        ways.pop()
    verdicts = []
    for way in ways:
        try:
            verdicts.append(way())
        except (UndecidedError, UnsupportedError, LimitError) as error:
            poll()
            verdicts.append(Verdict("undecided", str(error), statement.assumptions))
        if verdicts[-1].status in ("proved", "refuted"):
            return verdicts[-1]
    return next((verdict for verdict in verdicts if verdict.status == "supported"), verdicts[0])


def _directly(statement: Statement, examples: Sequence[Example]) -> Verdict:
    judge = _judge_of(statement)
    try:
        first, *others = [_with_remarks(judge, reading, examples) for reading in readings(statement)]
    except DomainError as error:
        if not any(condition.has(sp.Eq) for condition in statement.assumptions):
            raise
        return Verdict("undecided", f"under the assumed equations, {error}", statement.assumptions)
    if not others or others[0].status == first.status:
        return _without_assuming_convergence(statement, first) if first.status in ("proved", "supported") else first
    reason = (
        f"it is {first.status} if the assumed equations hold while the derivative is taken, but "
        f"{others[0].status} if they give the point at which it is taken"
    )
    return Verdict("undecided", reason, statement.assumptions)


def _is_infinite(side: sp.Basic) -> bool:
    """SymPy's own test is slow on a large expression, so it is asked only if a term has an infinite factor."""
    factors = {factor for term in sp.Add.make_args(side) for factor in sp.Mul.make_args(term)}
    return any(factor.is_Atom and factor.is_infinite for factor in factors) and bool(side.is_infinite)


def _without_assuming_convergence(statement: Statement, verdict: Verdict) -> Verdict:
    """Convergence is a side condition of an identity, but not of a claim that is itself about convergence."""
    sides = (statement.lhs, statement.rhs)
    is_about_infinity = statement.relation != "iff" and any(map(_is_infinite, sides))
    if not (is_about_infinity or statement.relation == "iff" or statement.claims_convergence):
        return verdict
    added = [c for c in verdict.conditions if c not in statement.assumptions]
    needs = [c for c in added if isinstance(c, IsFinite)]
    if is_about_infinity:
        needs += [IsFinite(x) for x in sides if isinstance(x, Moment) or hasattr(x, "integrand")]
    bounds = [c for c in added if c.is_Relational and c.rel_op[0] in "<>"]
    for bound in bounds:
        beyond = statement.assuming(sp.Rel(*bound.args, _OPPOSITE[bound.rel_op], evaluate=False))
        try:
            found = _with_remarks(_judge_of(statement), readings(beyond)[0], ())
        except DomainError:
            found = Verdict("undecided", "")
        if found.status == "refuted":
            return replace(found, conditions=statement.assumptions)
        needs += [] if found else [bound]
    if needs:
        reason = f"it holds if {' and '.join(map(text, needs))}, which the assumptions do not give"
        return Verdict("undecided", reason, statement.assumptions)
    return replace(verdict, conditions=tuple(c for c in verdict.conditions if c not in bounds))


def _judge_of(statement: Statement) -> Callable[[Statement, Sequence[Example]], Verdict]:
    return _about_unknowns if unknowns_in(*statement.parts) else lambda one, given: Trial(one).verdict(given)


def _about_unknowns(statement: Statement, _: Sequence[Example]) -> Verdict:
    """A proof holds for all functions; a counterexample names some that meet every assumption."""
    plain = tuple(c for c in statement.assumptions if not unknowns_in(c) and not isinstance(c, ForAll))
    cases = Cases(Statement(sp.S.Zero, "==", sp.S.Zero, plain))
    if next(chain(cases.natural(), cases.mixed(20)), None) is None:
        return Verdict("undecided", NO_CASE, statement.assumptions)
    attempt = attempted(replace(statement, assumptions=plain))
    if attempt.proved:
        return proved(statement, attempt)
    if not needs_premises(statement) and len(plain) < len(statement.assumptions) and statement.relation != "iff":
        verdict = verdict_from_premises(statement, partial(decide, timeout=None))
        if verdict.status != "undecided":
            return verdict
    # A bare SymPy function of which nothing is assumed may stand for some particular function.
    calls = {call.func: call for part in statement.parts[::-1] for call in sorted(part.atoms(AppliedUndef), key=str)}
    for function, call in calls.items():
        if not call.is_real and function not in unknowns_in(*statement.assumptions):
            return Verdict(
                "undecided", f"no proof was found, and {text(call)} cannot be evaluated", statement.assumptions
            )
    for witness in closed_forms(statement):
        assumptions = tuple(c for c in witness.statement.assumptions if not isinstance(c, Remark))
        try:
            found = Trial(replace(witness.statement, assumptions=assumptions)).refutation()
        except DomainError:
            continue
        if found is not None:
            reason = "it fails for functions that meet every assumption"
            return Verdict("refuted", reason, statement.assumptions, witness.explain(found))
    names = ", ".join(text(calls[function]) for function in unknowns_in(*statement.parts))
    return Verdict("undecided", f"no proof was found, and no choice of {names} that refutes it", statement.assumptions)
