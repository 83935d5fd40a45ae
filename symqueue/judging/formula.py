"""From a typed question to its verdict, with how it was read and what would mend it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, islice, product
from typing import Any, NamedTuple

import sympy as sp

from symqueue.algebra.budget import out_of_time, time_budget
from symqueue.errors import OutOfTime, SymqueueError
from symqueue.judging.diagnosis import Diagnosis
from symqueue.judging.links import Task, tasks_of, verdict_on
from symqueue.judging.read_as import reading
from symqueue.judging.user_notation import Wording
from symqueue.judging.worker import Worker
from symqueue.notation import text
from symqueue.proof import Verdict
from symqueue.proof.verdict import weakest
from symqueue.reader.meaning.statements import Question, Typed
from symqueue.reader.tex import words

_DIAGNOSIS_SECONDS = 10.0
_MOST_READINGS = 32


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


class _Judged(NamedTuple):
    """One reading of a question, with the task that decided it."""

    question: Question
    verdict: Verdict
    task: Task
    links: int


def judge(typed: Typed, timeout: float, worker: Worker) -> Outcome:
    """The outcome as far as it gets within `timeout` seconds. Bad input is raised."""
    last = _unfinished(timeout)
    with suppress(OutOfTime):
        for outcome in worker.stream(outcomes, (typed, timeout), timeout):
            last = outcome
    return last


def _unfinished(timeout: float, read_as: tuple[str, ...] = ()) -> Outcome:
    return Outcome(Verdict("undecided", str(out_of_time(timeout))), read_as)


def model_in(typed: Typed) -> Any:
    """The queue that the rules in a question describe, if there are any."""
    if typed.model is None:
        return None
    from symqueue.reader.rules.queue import model_of

    return model_of(typed.model, typed.let)


def outcomes(typed: Typed, timeout: float) -> Iterator[Outcome]:
    """Increasingly complete outcomes, so that running out of time loses nothing that was found."""
    question = Question(typed, model=model_in(typed))
    tasks_of(question)
    yield _unfinished(timeout, reading(question))
    question, verdict, task, count = _over_readings(typed, _judged(question, timeout), timeout)
    link = task.link
    if count > 1:
        pair = link.words or text(link.claim)
        place = f"all {count} links: " if verdict else f"link {task.number} of {count} ({pair}): "
        verdict = replace(verdict, reason=place + verdict.reason)
    held = None in (link.left.terms, link.right.terms) and task.statement.relation in ("==", "iff")
    wrong, right = (link.left, link.right) if link.right.terms is None else (link.right, link.left)
    number = None if verdict or count == 1 else task.number
    outcome = Outcome(verdict, reading(question), wrong.value, right.value, number)
    outcome = replace(outcome, sides=("your formula", "the model")) if held else outcome
    if verdict.status == "refuted" and held:
        label = right.label if right is question.claims[0].sides[0] else ""
        outcome = replace(outcome, right=f"{label} = " * bool(label) + Wording(question).to_paste(right.value))
    yield outcome
    if verdict.counterexample is not None and task.statement.relation == "==" and task.is_plain:
        with time_budget(_DIAGNOSIS_SECONDS):
            diagnosis = Diagnosis(question, wrong, right, task.statement.assumptions, verdict.counterexample)
            for remark in diagnosis.remarks():
                yield (outcome := replace(outcome, hints=(*outcome.hints, remark)))


def _judged(question: Question, timeout: float) -> _Judged:
    """The weakest verdict on the links. Those of clauses that may be no claims come last."""
    tasks, verdicts = sorted(tasks_of(question), key=lambda task: task.place is not None), []
    for task in tasks:
        verdicts.append(verdict_on(question, task, timeout))
        if verdicts[-1].status == "refuted":
            break
    verdict = weakest(verdicts)
    task = tasks[next(n for n, one in enumerate(verdicts) if one.status == verdict.status)]
    return _Judged(question, verdict, task, len(tasks))


def _undecided(judged: _Judged, reason: str) -> _Judged:
    return judged._replace(verdict=Verdict("undecided", reason, judged.verdict.conditions))


def _over_readings(typed: Typed, usual: _Judged, timeout: float) -> _Judged:
    """A text with several readings is refuted only if every one is, and no proof rests on a guessed sort."""
    question = usual.question
    if usual.verdict.status in ("proved", "supported"):
        sorts = {place: one for place, one in question.ambiguities.items() if one.kind == "sort"}
        for place, ambiguity in sorts.items():
            readings = _readings(typed, question, [{place: 1}], timeout)
            if not any(other.verdict.status in ("proved", "supported") for _, other in readings):
                return _undecided(usual, f"it holds only in one reading: {ambiguity.advice}")
    if usual.verdict.status != "refuted":
        return usual
    for prose in filter(words.may_qualify, question.left_out):
        return _undecided(usual, f"it fails as read, but it may rely on the words '{prose}': give them as a condition")
    clauses = {place for place in question.ambiguities if isinstance(place, tuple) and place[0] == "clause"}
    # Once the plain claims hold, the other clauses are not needed as definitions, and so they are claims.
    places = {place: one for place, one in question.ambiguities.items() if not (usual.task.place and place in clauses)}
    others = list(islice(_choices({place: one.ways for place, one in places.items()}), _MOST_READINGS + 1))
    if len(others) > _MOST_READINGS:
        return _undecided(usual, f"it can be read in too many ways: {next(iter(places.values())).advice}")
    others.sort(key=lambda choices: any(places[place].kind != "free" for place in choices))
    for choices, other in _readings(typed, question, others, timeout):
        advice = "; ".join(places[place].advice for place in choices)
        kinds = {places[place].kind for place in choices}
        if other.verdict.status == "refuted":
            if other.task.place and clauses >= {*choices} and kinds == {"free"}:
                return other
        elif kinds == {"free"}:
            other.question.meaning.notes[f"it fails in another reading: {advice}"] = None
            return other
        elif other.verdict.status != "undecided" or not ("sort" in kinds or clauses & {*choices}):
            return _undecided(usual, f"it fails as read, but not in another reading: {advice}")
    return usual


def _readings(
    typed: Typed, usual: Question, others: Iterable[dict[Hashable, int]], timeout: float
) -> Iterator[tuple[dict[Hashable, int], _Judged]]:
    """Those of the other readings that make sense."""
    for choices in others:
        try:
            yield choices, _judged(Question(typed, choices=choices, model=usual.scope.model), timeout)
        except OutOfTime:
            raise
        except SymqueueError:
            continue


def _choices(counts: dict[Hashable, int]) -> Iterator[dict[Hashable, int]]:
    """The other readings, those with the fewest changes first."""
    for size in range(1, len(counts) + 1):
        for places in combinations(counts, size):
            for picks in product(*(range(1, counts[place]) for place in places)):
                yield dict(zip(places, picks, strict=True))
