"""`check`: from a formula to a verdict."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import require_distinct_names, s, z
from symqueue.algebra.budget import time_budget
from symqueue.algebra.conditions import Remark
from symqueue.algebra.exact import exact, exact_condition, exact_conditions, is_condition
from symqueue.algebra.unknown_functions import ForAll, unknowns_in
from symqueue.errors import DomainError, LimitError, UndecidedError, UnsupportedError
from symqueue.laws import Law
from symqueue.notation import text
from symqueue.proof.cases import Cases
from symqueue.proof.preparation import readings
from symqueue.proof.recurrences import first_terms
from symqueue.proof.statement import Statement
from symqueue.proof.trial import Example, Trial, attempted, proved
from symqueue.proof.verdict import Verdict
from symqueue.proof.witnesses import closed_forms

__all__ = ["DEFAULT_TIMEOUT", "Example", "check", "decide"]

DEFAULT_TIMEOUT = 60.0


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
    return decide(_statement(lhs, rhs, assume), timeout, examples)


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
            verdicts = []
            for statement in readings(statement):  # noqa: B020, the conditions found so far are reported on a timeout
                verdicts.append(_judged(statement, examples))
    except (UndecidedError, UnsupportedError, LimitError) as error:
        return Verdict("undecided", str(error), statement.assumptions)
    except RecursionError:
        return Verdict("undecided", "the statement is too deeply nested to be worked on", statement.assumptions)
    if verdicts[0].status == verdicts[-1].status:
        return verdicts[0]
    reason = (
        f"it is {verdicts[0].status} if the assumed equations hold while the derivative is taken, but "
        f"{verdicts[-1].status} if they give the point at which it is taken"
    )
    return Verdict("undecided", reason, statement.assumptions)


def _judged(statement: Statement, examples: Sequence[Example]) -> Verdict:
    """The verdict once the operators are done. Remarks, such as that n is whole, are only listed."""
    remarks = tuple(c for c in statement.assumptions if isinstance(c, Remark))
    statement = replace(statement, assumptions=tuple(c for c in statement.assumptions if c not in remarks))
    try:
        verdict = _about_unknowns(statement) if unknowns_in(*statement.parts) else Trial(statement).verdict(examples)
    except DomainError as error:
        if not any(condition.has(sp.Eq) for condition in statement.assumptions):
            raise
        verdict = Verdict(
            "undecided", f"a side is undefined under the assumed equations ({error})", statement.assumptions
        )
    return replace(verdict, conditions=verdict.conditions + remarks)


def _about_unknowns(statement: Statement) -> Verdict:
    """A proof holds for all functions that meet the assumptions; a counterexample names some that do."""
    plain = tuple(c for c in statement.assumptions if not unknowns_in(c) and not isinstance(c, ForAll))
    cases = Cases(Statement(sp.S.Zero, "==", sp.S.Zero, plain))
    if next(chain(cases.natural(), cases.wild(20)), None) is None:
        return Verdict(
            "undecided",
            "no case was found that meets the assumptions: they may contradict each other",
            statement.assumptions,
        )
    attempt = attempted(statement)
    if attempt.proved:
        return proved(statement, attempt)
    for witness in chain(closed_forms(statement), first_terms(statement)):
        assumptions = tuple(c for c in witness.statement.assumptions if not isinstance(c, Remark))
        try:
            found = Trial(replace(witness.statement, assumptions=assumptions)).refutation()
        except DomainError:
            continue
        if found is not None:
            reason = "it fails for functions that meet every assumption"
            return Verdict("refuted", reason, statement.assumptions, witness.explain(found))
    calls = {call.func: call for part in statement.parts[::-1] for call in sorted(part.atoms(AppliedUndef), key=str)}
    names = ", ".join(text(calls[function]) for function in unknowns_in(*statement.parts))
    return Verdict("undecided", f"no proof was found, and no choice of {names} that refutes it", statement.assumptions)
