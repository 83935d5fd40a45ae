"""`check`: from a formula to a verdict."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import laws_in, require_distinct_names, s, z
from symqueue.algebra.budget import time_budget
from symqueue.algebra.exact import exact, exact_condition, exact_conditions, is_condition
from symqueue.algebra.point import PRECISIONS
from symqueue.calculus.operators import carry_out
from symqueue.errors import DomainError, LimitError, OutOfTime, UndecidedError, UnsupportedError
from symqueue.laws import Law
from symqueue.notation import text
from symqueue.proof import estimates
from symqueue.proof.cases import Cases
from symqueue.proof.descent import tightest
from symqueue.proof.prover import Attempt, prove
from symqueue.proof.search import Search
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Counterexample, Verdict

DEFAULT_TIMEOUT = 60.0
_CASES, _ENOUGH = 60, 20
_CASES_WITH_INTEGRALS, _ENOUGH_WITH_INTEGRALS = 5, 8
_DEEP = (16384, 131072)
_PROOFS = {"==": "exact algebra reduces the difference to zero", "iff": "exact algebra shows the conditions to agree"}
Example = Mapping[Any, Any]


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
            statement = statement.assuming(*statement.transform_domain()).with_whole_bounds()
            (lhs, left), (rhs, right) = (
                carry_out(side, statement.assumptions) for side in (statement.lhs, statement.rhs)
            )
            statement = replace(statement, lhs=lhs, rhs=rhs).assuming(*left, *right)
            return _Trial(statement).verdict(examples)
    except (UndecidedError, UnsupportedError, LimitError) as error:
        return Verdict("undecided", str(error), statement.assumptions)


def _cases(count: int) -> str:
    return "the one case there is" if count == 1 else f"{count} seeded cases"


class _Trial:
    """A few cases first, since most faults show at once and a proof should agree with them; then algebra; then many."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.cases = statement, Cases(statement)
        self.search = Search(self.cases.statement)
        self.obstacle: str | None = None
        self.has_integrals = any(side.has(sp.Integral) for side in (statement.lhs, statement.rhs))

    def _verdict(self, status: Any, reason: str, counterexample: Counterexample | None = None) -> Verdict:
        return Verdict(status, reason, self.statement.assumptions, counterexample)

    def _try(self, cases: Iterable[Any], precisions: tuple[int, ...]) -> Verdict | None:
        if self.obstacle is not None:
            return None
        try:
            found = self.search.run(cases, precisions)
        except UnsupportedError as error:
            self.obstacle = str(error)
            return None
        reason = "the two sides differ" if self.statement.relation == "==" else "it fails"
        return None if found is None else self._verdict("refuted", f"{reason} in an admissible case", found)

    def verdict(self, examples: Sequence[Example]) -> Verdict:
        statement, cases = self.statement, self.cases
        if any(side in (sp.oo, -sp.oo) for side in (statement.lhs, statement.rhs)):
            return self._infinite()
        first = chain(
            chain.from_iterable(map(cases.given, examples)), islice(cases.natural(), 1 if self.has_integrals else 2)
        )
        if (refuted := self._try(first, PRECISIONS[:1])) is not None:
            return refuted
        try:
            attempt = prove(statement)
        except OutOfTime:
            raise
        except (UndecidedError, UnsupportedError, LimitError):
            attempt = Attempt(False)
        if attempt.proved:
            return self._proof(attempt)
        count = 1 if cases.is_constant else _CASES_WITH_INTEGRALS if self.has_integrals else _CASES
        precisions = (256,) if self.has_integrals else PRECISIONS
        many = (
            islice(cases.wild(count), 1)
            if cases.is_constant
            else chain(cases.natural(), cases.around(attempt.edges), cases.wild(count))
        )
        if (refuted := self._try(many, precisions)) is not None:
            return refuted
        further = () if self.has_integrals else chain(cases.extreme(), tightest(cases, self.search.admissible))
        if (refuted := self._try(further, precisions)) is not None:
            return refuted
        if attempt.false and self.search.admissible:
            refuted = self._try(cases.natural(), _DEEP)
            return (
                self._verdict("undecided", "the normal forms differ, but no case was found that shows it")
                if refuted is None
                else refuted
            )
        return self._without_proof()

    def _proof(self, attempt: Attempt) -> Verdict:
        """A proof stands once some admissible case shows that it is not about nothing."""
        search = self.search
        for case in self.cases.wild(_ENOUGH) if not self._seen() else ():
            if (refuted := self._try([case], PRECISIONS[:1] if self.has_integrals else PRECISIONS)) is not None:
                return refuted
            if self._seen():
                break
        if not self._seen() and (search.admissible or not self._needs_no_assumption()):
            return self._no_case()
        reason = _PROOFS.get(self.statement.relation, "exact algebra fixes the sign")
        if laws := laws_in(self.statement.lhs, self.statement.rhs):
            reason += f", for every law of {' and '.join(law.name for law in laws)}"
        return Verdict("proved", reason, (*self.statement.assumptions, *attempt.divisors))

    def _seen(self) -> bool:
        """Whether the statement held in a case; or, where balls cannot tell, whether there is a case at all."""
        return bool(self.search.agreed or (self.search.admissible and (self.has_integrals or self.obstacle)))

    def _needs_no_assumption(self) -> bool:
        return bool(self.statement.assumptions) and prove(replace(self.statement, assumptions=())).proved

    def _no_case(self) -> Verdict:
        if self.search.admissible:
            return self._verdict(
                "undecided", "the sides could be compared in too few admissible cases: they may be undefined"
            )
        return self._verdict(
            "undecided", "no case was found that meets the assumptions: they may contradict each other"
        )

    def _without_proof(self) -> Verdict:
        enough = 1 if self.cases.is_constant else _ENOUGH_WITH_INTEGRALS if self.has_integrals else _ENOUGH
        if self.obstacle is not None:
            return self._estimated(min(enough, _ENOUGH_WITH_INTEGRALS))
        count = len(self.search.agreed)
        if count < enough and (
            not count
            or any(not x.is_integer for x in self.statement.lhs.free_symbols | self.statement.rhs.free_symbols)
        ):
            return self._no_case()
        held = f"the sides agree to {self.search.digits} digits" if self.statement.relation == "==" else "it holds"
        return self._verdict("supported", f"no proof was found, but {held} in {_cases(count)}")

    def _estimated(self, enough: int) -> Verdict:
        if self.statement.relation == "==":
            cases = islice(chain(self.cases.natural(), self.cases.wild(_ENOUGH)), 1 if self.cases.is_constant else 12)
            count, difference = estimates.estimate(self.cases.statement, cases)
            if difference is not None:
                return self._verdict("undecided", f"the sides seem to differ ({difference}), but {self.obstacle}")
            if count >= enough:
                held = f"estimates of the sides agree to {estimates.DIGITS} digits"
                return self._verdict("supported", f"no proof was found, but {held} in {_cases(count)}")
        return self._verdict("undecided", f"no proof was found, and {self.obstacle}")

    def _infinite(self) -> Verdict:
        lhs, rhs = self.statement.lhs, self.statement.rhs
        if self.statement.relation == "==" and lhs == rhs:
            return self._verdict("proved", f"both sides are {lhs}")
        for case in self.cases.natural() if self.statement.relation == "==" else ():
            if all(side.is_infinite or case.point.ball(side).is_finite() for side in (lhs, rhs)):
                found = Counterexample(
                    {name.name: law for name, law in case.laws.items()},
                    case.parameters,
                    *map(case.point.substitute, (lhs, rhs)),
                )
                return self._verdict("refuted", "the two sides differ in an admissible case", found)
        return self._verdict("undecided", "a side is infinite")
