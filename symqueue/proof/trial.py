"""The trial of one statement: a few cases first, then exact algebra, then many cases."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LawFunction, laws_in
from symqueue.algebra.conditions import IsFinite
from symqueue.algebra.point import PRECISIONS, Point
from symqueue.algebra.roots import roots_in
from symqueue.calculus.enclosures import is_costly
from symqueue.errors import LimitError, OutOfTime, UndecidedError, UnsupportedError
from symqueue.proof import estimates
from symqueue.proof.cases import Cases
from symqueue.proof.descent import tightest
from symqueue.proof.prover import Attempt, prove
from symqueue.proof.search import Search
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Counterexample, Verdict

_CASES, _ENOUGH = 60, 20
_CASES_IF_COSTLY, _ENOUGH_IF_COSTLY = 5, 8
_DEEP = (16384, 131072)
_PROOFS = {"==": "exact algebra reduces the difference to zero", "iff": "exact algebra shows the conditions to agree"}
NO_CASE = "no case was found that meets the assumptions: they may contradict each other"
Example = Mapping[Any, Any]


def _cases(count: int) -> str:
    return "the one case there is" if count == 1 else f"{count} seeded cases"


def attempted(statement: Statement) -> Attempt:
    """`prove`, for which a formula beyond its means is just not proved."""
    try:
        return prove(statement)
    except OutOfTime:
        raise
    except (UndecidedError, UnsupportedError, LimitError):
        return Attempt(False)


def proved(statement: Statement, attempt: Attempt) -> Verdict:
    reason = _PROOFS.get(statement.relation, "exact algebra fixes the sign")
    if laws := laws_in(statement.lhs, statement.rhs):
        reason += f", for every law of {' and '.join(law.name for law in laws)}"
    if roots := [root for root in roots_in(statement.lhs, statement.rhs) if not root.is_number]:
        names = " and ".join(root.name or "the root" for root in roots)
        reason += f", wherever {names} {'is' if len(roots) == 1 else 'are each'} the only root in its interval"
    return Verdict("proved", reason, statement.assuming(*attempt.conditions, *attempt.provisos).assumptions)


class Trial:
    """Most faults show in the first cases, and a proof should agree with them."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.cases = statement, Cases(statement)
        self.search = Search(self.cases.statement)
        self.obstacle: str | None = None
        self.costly = is_costly(sp.Tuple(statement.lhs, statement.rhs))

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

    def refutation(self) -> Counterexample | None:
        """A counterexample among the simplest cases, if there is one."""
        few = chain(islice(self.cases.natural(), 3), self.cases.mixed(3 if self.costly else 10))
        refuted = self._try(few, PRECISIONS[:1])
        return None if refuted is None else refuted.counterexample

    def verdict(self, examples: Sequence[Example] = ()) -> Verdict:
        statement, cases = self.statement, self.cases
        first = chain(chain.from_iterable(map(cases.given, examples)), islice(cases.natural(), 1 if self.costly else 2))
        if (refuted := self._try(first, PRECISIONS[:1])) is not None:
            return refuted
        attempt = attempted(statement)
        if attempt.proved and not attempt.provisos:
            return self._proof(attempt)
        count = 1 if cases.is_constant else _CASES_IF_COSTLY if self.costly else _CASES
        precisions = (256,) if self.costly else PRECISIONS
        slow = [edge for edge in attempt.edges if edge.has(LawFunction)]
        cheap = [edge for edge in attempt.edges if edge not in slow]
        quick = chain(cases.fixed_times(_ENOUGH), cases.extreme()) if self.costly and statement.relation != "==" else ()
        many = (
            islice(cases.mixed(count), 1)
            if cases.is_constant
            else chain(cases.on_atoms(), quick, cases.natural(), cases.around(cheap), cases.mixed(count))
        )
        if (refuted := self._try(many, precisions)) is not None:
            return refuted
        if attempt.proved:
            return self._proof(attempt)
        further = (
            () if self.costly else chain(cases.extreme(), cases.around(slow), tightest(cases, self.search.admissible))
        )
        if (refuted := self._try(further, precisions)) is not None:
            return refuted
        if attempt.false and self.search.admissible:
            refuted = self._try(cases.natural(), _DEEP)
            return (
                self._verdict("undecided", "the normal forms differ, but no case was found that shows it")
                if refuted is None
                else refuted
            )
        for case in cases.mixed(_ENOUGH) if self.costly and not cases.is_constant else ():  # round numbers repeat
            if not 0 < len(self.search.agreed) < _ENOUGH_IF_COSTLY:
                break
            if (refuted := self._try([case], precisions)) is not None:
                return refuted
        return self._without_proof()

    def _proof(self, attempt: Attempt) -> Verdict:
        """A proof is accepted only if some case meets the assumptions, so that it is not vacuous."""
        search = self.search
        for case in self.cases.mixed(_ENOUGH) if not self._seen() else ():
            if (refuted := self._try([case], PRECISIONS[:1] if self.costly else PRECISIONS)) is not None:
                return refuted
            if self._seen():
                break
        if not self._seen() and (search.admissible or not self._needs_no_assumption()):
            return self._no_case()
        return proved(self.statement.assuming(*map(IsFinite, self.cases.beyond)), attempt)

    def _seen(self) -> bool:
        """Whether the statement held in a case; or, where balls cannot tell, whether there is a case at all."""
        return bool(self.search.agreed or (self.search.admissible and (self.costly or self.obstacle)))

    def _needs_no_assumption(self) -> bool:
        if any(
            all(side.is_Rational for side in c.args) and Point({}).holds(c) is False for c in self.statement.assumptions
        ):
            return False  # one is false as it stands
        return bool(self.statement.assumptions) and attempted(replace(self.statement, assumptions=())).proved

    def _no_case(self) -> Verdict:
        if self.search.admissible:
            return self._verdict(
                "undecided", "the sides could be compared in too few admissible cases: they may be undefined"
            )
        return self._verdict("undecided", NO_CASE)

    def _without_proof(self) -> Verdict:
        enough = 1 if self.cases.is_constant else _ENOUGH_IF_COSTLY if self.costly else _ENOUGH
        if self.obstacle is not None:
            return self._estimated(min(enough, _ENOUGH_IF_COSTLY))
        count = len(self.search.agreed)
        if count < enough and (
            not count
            or any(not x.is_integer for x in self.statement.lhs.free_symbols | self.statement.rhs.free_symbols)
        ):
            if not self.costly or not self.search.admissible:
                return self._no_case()
            self.obstacle = "balls bound the sides too loosely, or they are undefined"
            return self._estimated(enough)
        held = f"the sides agree to {self.search.digits} digits" if self.statement.relation == "==" else "it holds"
        return self._verdict("supported", f"no proof was found, but {held} in {_cases(count)}")

    def _estimated(self, enough: int) -> Verdict:
        if self.statement.relation == "==":
            cases = islice(chain(self.cases.natural(), self.cases.mixed(_ENOUGH)), 1 if self.cases.is_constant else 12)
            count, difference = estimates.estimate(self.cases.statement, cases)
            if difference is not None:
                return self._verdict("undecided", f"the sides seem to differ ({difference}), but {self.obstacle}")
            if count >= enough:
                held = f"estimates of the sides agree to {estimates.DIGITS} digits"
                return self._verdict("supported", f"no proof was found, but {held} in {_cases(count)}")
        return self._verdict("undecided", f"no proof was found, and {self.obstacle}")
