"""Checking every display of a manuscript, on all cores."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

import sympy as sp

from symqueue.errors import SymqueueError
from symqueue.judging.worker import Worker
from symqueue.manuscript.assembly import assembled
from symqueue.manuscript.context import Amendments, definitions_before, prepare
from symqueue.manuscript.directives import Directions, checked
from symqueue.manuscript.document import Document, Step
from symqueue.manuscript.judged import Judged
from symqueue.manuscript.outline import Passage
from symqueue.manuscript.steps import judgements
from symqueue.proof import Verdict
from symqueue.report.findings import Finding
from symqueue.report.manuscripts import ManuscriptReport

_MOST_WORKERS, _STEPS_PER_WORKER, _MOST_ROUNDS = 4, 8, 3
_GRACE = 5.0
_READING, _FIRST_ROUND = 0.1, 0.8
_documents: dict[Path, Document] = {}
"""A forked worker finds the document here; any other reads it for itself."""


def _task(path: Path, number: int, amendments: Amendments, timeout: float) -> Iterator[Judged]:
    if path not in _documents:
        _documents[path] = Document(path)
    yield from judgements(_documents[path].steps[number], amendments, timeout) if number >= 0 else ()


class _Pool:
    """Workers that can be stopped, each driven by a thread."""

    def __init__(self, path: Path, timeout: float, count: int, stack: ExitStack) -> None:
        self.path, self.timeout = path, timeout
        self.workers = [stack.enter_context(Worker()) for _ in range(count)]
        self.threads = ThreadPoolExecutor(count)
        stack.callback(self.threads.shutdown, wait=False, cancel_futures=True)
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self.workers:
            list(worker.stream(_task, (path, -1, {}, timeout), 3600))  # started before there is any thread
            self._idle.put(worker)

    def _judged(self, step: Step, amendments: Amendments) -> Judged:
        worker, last = self._idle.get(), None
        try:
            for last in worker.stream(_task, (self.path, step.number, amendments, self.timeout), self.timeout + _GRACE):  # noqa: B007
                pass
        except SymqueueError as error:
            last = last or Judged(Verdict("undecided", str(error)), is_suspect=True)
        finally:
            self._idle.put(worker)
        assert last is not None
        return last

    def judged(
        self, steps: Sequence[Step], amendments: Amendments, progress: Callable[[float], None]
    ) -> dict[int, Judged]:
        futures = {}
        for step in steps:
            earlier = {number: sides for number, sides in amendments.items() if number < step.number}
            futures[self.threads.submit(self._judged, step, earlier)] = step.number
        found = {}
        for done, future in enumerate(as_completed(futures), 1):
            found[futures[future]] = future.result()
            progress(done / len(steps))
        return found


def verify_all(path: Path, timeout: float, progress: Callable[[float], None] = lambda _: None) -> ManuscriptReport:
    """A finding for each link of each display.

    The links are first judged side by side, each from all that precedes it. Those that fail near a faulty step are
    judged again, with that step repaired or left out.
    """
    document = _documents[path] = Document(path, lambda share: progress(_READING * share))
    prepare(document)
    steps = [step for step in document.steps if step.is_reported and step.is_readable]
    count = max(1, min(_MOST_WORKERS, _cores(), len(steps) // _STEPS_PER_WORKER))
    with ExitStack() as stack:
        stack.callback(_documents.pop, path)
        pool = _Pool(path, timeout, count, stack)
        judged = pool.judged(steps, {}, lambda share: progress(_READING + _FIRST_ROUND * share))
        seen: dict[int, set[int]] = {}
        for _ in range(_MOST_ROUNDS):
            amendments = _amendments(judged)
            causes = {step: _causes(step, judged, amendments) for step in steps}
            again = [step for step in steps if causes[step] - seen.setdefault(step.number, set())]
            for step in again:
                seen[step.number] |= causes[step]
            for number, second in pool.judged(again, amendments, lambda _: None).items():
                judged[number] = _better(judged[number], second, judged)
        for number, one in judged.items():
            if one.verdict.status == "refuted" and _rests_on_doubt(document, number, judged):
                judged[number] = _unblamed(one)
        directed = [_against(document, *one, timeout, pool.workers[0]) for one in document.directed]
    progress(1.0)
    return assembled(path, document, judged, directed)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _amendments(judged: dict[int, Judged]) -> Amendments:
    """The steps that are suspect, and those that were derived from a refuted one."""
    amendments: dict[int, tuple[sp.Expr, sp.Expr] | None] = {}
    faulty: set[int] = set()
    for number, one in sorted(judged.items()):
        if one.verdict.status == "refuted" or (one.verdict.status in ("proved", "supported") and faulty & {*one.used}):
            faulty.add(number)
        if one.is_suspect or number in faulty:
            amendments[number] = one.repaired
    return amendments


def _causes(step: Step, judged: dict[int, Judged], amendments: Amendments) -> set[int]:
    """The suspect steps that may be why this one fails."""
    own = judged[step.number]
    refuted = [number for number in own.consulted if number in judged and judged[number].verdict.status == "refuted"]
    near = (
        {*own.used, *refuted, *[step.number - 1] * (not step.is_first)} & amendments.keys() if own.is_suspect else set()
    )
    near |= {*refuted} if own.is_tentative else set()
    is_grave = own.verdict.status == "refuted"
    return {n for n in near if is_grave or judged[n].verdict.status != "undecided" or judged[n].fails}


def _better(first: Judged, second: Judged, judged: dict[int, Judged]) -> Judged:
    """Leaving out a step that is merely undecided can clear a later one, but cannot make it a premise."""
    if second.verdict.status != "premise" and (first.verdict.status != "refuted" or not second.is_suspect):
        is_sure = all(judged[n].verdict.status != "undecided" for n in first.used if n in judged)
        return second if is_sure or second.verdict.status != "undecided" or not second.is_suspect else first
    if second.verdict.status == "refuted":
        return second
    return _unblamed(first) if first.verdict.status == "refuted" else first


def _rests_on_doubt(document: Document, number: int, judged: dict[int, Judged]) -> bool:
    """Whether it uses an undecided step, or a name that its own display has given a second meaning."""
    used, display = [n for n in judged[number].used if n in judged], document.steps[number].passage
    return any(
        judged[n].verdict.status == "undecided" or (judged[n].defines_again and document.steps[n].passage is display)
        for n in used
    )


def _unblamed(judged: Judged) -> Judged:
    case, reason = (
        judged.verdict.counterexample,
        judged.verdict.reason.replace("it contradicts", "does not follow from"),
    )
    remarks = (f"it fails for: {case}", *judged.remarks, "not refuted: an earlier step is in doubt")
    return replace(judged, verdict=Verdict("undecided", reason), remarks=remarks, repaired=None, repair="")


def _against(
    document: Document, passage: Passage, quantity: str, directions: Directions, timeout: float, worker: Worker
) -> tuple[Passage, Finding]:
    inferred = definitions_before(document, passage)
    finding = checked(passage.item, quantity, directions, timeout, worker)
    if finding.unreadable and inferred:
        other = checked(passage.item, quantity, directions, timeout, worker, inferred)
        finding = finding if other.unreadable else other
    return passage, finding
