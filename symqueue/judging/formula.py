"""From a typed question to its verdict, with how it was read and what would mend it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in
from symqueue.algebra.budget import out_of_time, time_budget
from symqueue.algebra.exact import exact_conditions, is_condition
from symqueue.errors import OutOfTime
from symqueue.judging.diagnosis import Diagnosis
from symqueue.judging.user_notation import Wording
from symqueue.judging.worker import Worker
from symqueue.notation import text
from symqueue.proof import Verdict
from symqueue.proof.checking import decide
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import weakest
from symqueue.reader.meaning.conditions import relation
from symqueue.reader.meaning.statements import Question, Side, Typed, names_in
from symqueue.reader.tex.tokenising import start_of
from symqueue.reader.tex.tokens import ReadError

_DIAGNOSIS_SECONDS = 10.0


@dataclass(frozen=True)
class Outcome:
    """`typed` and `expected` are the two sides of the link that decided. `right` is the model's formula, to paste."""

    verdict: Verdict
    read_as: tuple[str, ...] = ()
    typed: sp.Basic | None = None
    expected: sp.Basic | None = None
    link: int | None = None
    right: str = ""
    hints: tuple[str, ...] = ()
    sides: tuple[str, str] = ("left side", "right side")

    @property
    def remarks(self) -> tuple[str, ...]:
        example = self.verdict.counterexample
        return (
            *(f"read as: {line}" if not n else f"         {line}" for n, line in enumerate(self.read_as)),
            *[f"where: {', '.join(map(text, self.verdict.conditions))}"] * bool(self.verdict.conditions),
            *([f"counterexample: {example.describe(*self.sides)}"] if example is not None else []),
            *[f"the right formula: {self.right}"] * bool(self.right),
            *self.hints,
        )


@dataclass(frozen=True)
class _Link:
    statement: Statement
    left: Side
    right: Side
    number: int | None


def judge(typed: Typed, timeout: float, worker: Worker) -> Outcome:
    """The outcome as far as it gets within `timeout` seconds. Bad input is raised."""
    last = _unfinished(timeout)
    with suppress(OutOfTime):
        for outcome in worker.stream(_outcomes, (typed, timeout), timeout):
            last = outcome
    return last


def _unfinished(timeout: float, read_as: tuple[str, ...] = ()) -> Outcome:
    return Outcome(Verdict("undecided", str(out_of_time(timeout))), read_as)


def _outcomes(typed: Typed, timeout: float) -> Iterator[Outcome]:
    """Ever fuller outcomes, so that running out of time loses nothing that was found."""
    question = Question(typed)
    links = _links(question)
    outcome = _unfinished(timeout, _reading(question))
    yield outcome
    verdicts = []
    for link in links:
        verdicts.append(_verdict(question, link, timeout))
        if verdicts[-1].status == "refuted":
            break
    verdict = weakest(verdicts)
    link = links[next(n for n, one in enumerate(verdicts) if one.status == verdict.status)]
    if link.number is not None:
        pair = f"{text(link.left.value)} {link.statement.relation.replace('==', '=')} {text(link.right.value)}"
        words = f"all {len(links)} links: " if verdict else f"link {link.number} of {len(links)} ({pair}): "
        verdict = replace(verdict, reason=words + verdict.reason)
    held = None in (link.left.terms, link.right.terms) and link.statement.relation in ("==", "iff")
    wrong, right = (link.left, link.right) if link.right.terms is None else (link.right, link.left)
    sides = ("your formula", "the model") if held else outcome.sides
    outcome = replace(outcome, verdict=verdict, typed=wrong.value, expected=right.value, sides=sides)
    outcome = replace(outcome, link=None if verdict else link.number)
    if verdict.status == "refuted" and held:
        outcome = replace(
            outcome, right=f"{right.label} = " * bool(right.label) + Wording(question).to_paste(right.value)
        )
    yield outcome
    if verdict.counterexample is not None and link.statement.relation == "==":
        with time_budget(_DIAGNOSIS_SECONDS):
            for remark in Diagnosis(
                question, wrong, right, link.statement.assumptions, verdict.counterexample
            ).remarks():
                yield (outcome := replace(outcome, hints=(*outcome.hints, remark)))


def _links(question: Question) -> list[_Link]:
    found, assume = question.quantity, list(question.assumptions)
    pairs = []
    for sides, signs in question.chains:
        if not signs:
            raise start_of(question.source).error("this is no statement: write a = b, or hold it against a quantity")
        pairs += [(a, sign, b) for a, sign, b in zip(sides, signs, sides[1:], strict=False) if a.terms or b.terms]
    if found is not None and is_condition(found.value):
        claim = sp.And(*[relation(a.value, sign, b.value) for a, sign, b in pairs], evaluate=False)
        assume += [condition for condition in found.conditions if condition != found.value]
        statement = Statement(claim, "iff", found.value, exact_conditions(assume))
        return [_Link(statement, Side(claim, ()), Side(found.value, None), None)]
    assumptions = exact_conditions([*(found.conditions if found is not None else ()), *assume])
    links = []
    for number, (a, sign, b) in enumerate(pairs, 1):
        typed_first = (b, a) if a.terms is None and sign.text == "=" else (a, b)
        statement = Statement.of(relation(typed_first[0].value, sign, typed_first[1].value), assumptions)
        links.append(_Link(statement, a, b, number if len(pairs) > 1 else None))
    return links


def _reading(question: Question) -> tuple[str, ...]:
    lines, values = [], []
    for sides, signs in question.chains:
        written = [text(side.value) if side.terms else "(the quantity)" for side in sides]
        lines.append(
            written[0] + "".join(f" {sign.text} {part}" for sign, part in zip(signs, written[1:], strict=True))
        )
        values += [side.value for side in sides if side.terms]
    if laws := [law.name for law in laws_in(*values)]:
        lines.append(f"{' and '.join(laws)} {'are general laws' if laws[1:] else 'is a general law'}")
    return (*lines, *question.meaning.notes)


def _verdict(question: Question, link: _Link, timeout: float) -> Verdict:
    statement = link.statement
    verdict = decide(statement, timeout)
    pi = question.scope.symbol("pi")
    if verdict.status == "refuted" and "pi" not in question.known and any(part.has(pi) for part in statement.parts):
        lhs, rhs, *assume = (part.xreplace({pi: sp.pi}) for part in statement.parts)
        if sp.false not in assume:
            other = decide(Statement(lhs, statement.relation, rhs, exact_conditions(assume)), timeout)
            if other.status != "refuted":
                return replace(other, reason=f"{other.reason}, if pi is 3.14159... and no parameter")
    if question.quantity is not None and not verdict:
        _require_known(question, link, question.quantity.value)
    return verdict


def _require_known(question: Question, link: _Link, value: Boolean | sp.Expr) -> None:
    """A name that the model lacks would make any formula fail, which would say nothing of it."""
    known = question.known | names_in(value)
    known |= set() if {"s", "z"} & known or known - question.known else {"s", "z"}
    for equation in (condition for condition in link.statement.assumptions if isinstance(condition, sp.Eq)):
        known |= names_in(equation) if len(names_in(equation) - known) == 1 else set()
    typed = [side.value for side in (link.left, link.right) if side.terms is not None]
    if unknown := sorted(names_in(*typed) - known):
        law = next((law.name for law in laws_in(value)), "")
        usual = {"mu": f"1/E[{law}]", "sigma": f"sqrt(Var({law}))"} if law else {}
        lacking = [x for x in ("s", "z") if x in names_in(value) - names_in(*typed)]
        example = usual.get(unknown[0].split("_")[0]) or next(iter(lacking), "...")
        example = (law or "Exponential(mu)") if unknown[0] in question.scope.laws else example
        names = ", ".join(sorted(question.known)) or "none"
        raise ReadError(
            f"the model has no {' and no '.join(unknown)}; its names are {names}. "
            f"Say what is meant with --let (in a manuscript, let), as in --let '{unknown[0]} = {example}'"
        )
