"""Running a user's derivation file in another process, so that `--timeout` can stop it wherever it is.

The limit applies to the derivation of each claim, to its check, and to the file's code between claims. After a stop
the file is run again, without the derivation or check that was stopped, or else up to the place of the stop.
"""

import pickle
import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

from symqueue.algebra.budget import out_of_time, time_budget
from symqueue.errors import SymqueueError
from symqueue.judging.worker import CONTEXT, pickled
from symqueue.proof import Paper, Verdict
from symqueue.proof.loading import load_papers
from symqueue.report.findings import Finding, Report

Advance = Callable[[float], None]
Progress = Callable[[str, bool], AbstractContextManager[Advance]]
"""Shows the progress of a named piece of work; the flag keeps it out of a log."""
_GRACE = 1.0
"""Seconds in which a check that is out of time may end by itself, which saves running the file again."""


@dataclass
class _Stops:
    """Where earlier runs were stopped, and why."""

    checks: dict[tuple[str, str], str] = field(default_factory=dict)
    """Derivations and checks, by paper and label."""
    file: tuple[int, str] | None = None
    """The number of claims that the file had made."""


def judged(paper: Paper, timeout: float, advance: Advance, at: Callable[[Any], object] = str) -> Report:
    """The report on a paper, in this process. A check ends at its first look at the clock after `timeout`."""
    for done, claim in enumerate(paper, 1):
        at((paper.id, claim.label))
        with time_budget(timeout):
            _ = claim.verdict, claim.correction_verdict
        advance(done / len(paper.claims))
    return Report.of(paper)


def reports_in_process(
    source: str,
    timeout: float,
    simulate: bool,
    progress: Progress,
    stops: _Stops | None = None,
    at: Callable[[Any], object] = str,
) -> list[Report]:
    """The reports on a source, without a hard limit. `at` is told of each place at which the clock starts again."""
    stops, reports = stops or _Stops(), []

    def gate(paper: str, label: str) -> str:
        if (paper, label) not in stops.checks:
            at((paper, label))
        return stops.checks.get((paper, label), "")

    with progress(f"deriving {source}", True):
        papers = load_papers(source, made=at, most=None if stops.file is None else stops.file[0], gate=gate)
    for paper in papers:
        for claim in paper:
            if reason := stops.checks.get((paper.id, claim.label)):
                claim.give_up(reason)
        with progress(f"checking {paper.id}", True) as advance:
            reports.append(judged(paper, timeout, advance, at))
    at(None)
    for paper, report in zip(papers, reports, strict=True):
        for claim, finding in zip(paper, report.findings, strict=True):
            for experiment in claim.experiments if simulate else ():
                with progress(f"simulating {paper.id} {claim.label}", False) as advance:
                    finding.evidence += experiment(advance)
    if stops.file is not None:
        reports = reports or [Report(source, [])]
        stopped = Verdict("undecided", f"the file was stopped here: {stops.file[1]}")
        reports[-1].findings.append(Finding("…", stopped, "The rest of the file"))
    return reports


def reports_of_file(source: str, timeout: float, simulate: bool, progress: Progress) -> list[Report]:
    """The reports on a derivation file. What was stopped is undecided. Simulations have no limit."""
    stops = _Stops()
    while True:
        place, outcome = _supervised(source, timeout, simulate, progress, stops)
        if isinstance(outcome, bytes):
            with suppress(Exception):
                return pickle.loads(outcome)
            break
        if outcome is None or place is None:
            break
        if isinstance(place, tuple):
            if place in stops.checks:
                raise SymqueueError(f"{source} was stopped twice at claim {place[1]}: {outcome}")
            stops.checks[place] = outcome
        else:
            stops.file = place, outcome
    # The file ends in time, but holds objects that cannot be sent between processes.
    return reports_in_process(source, timeout, simulate, progress, stops)


def _supervised(source: str, timeout: float, simulate: bool, progress: Progress, stops: _Stops) -> tuple[Any, Any]:
    """The last place that was reached, and the pickled reports; or None if there are none, or why it was stopped."""
    ours, theirs = CONTEXT.Pipe(duplex=False)
    process = CONTEXT.Process(target=_run, args=(theirs, source, timeout, simulate, stops))
    process.start()
    theirs.close()
    place: Any = None
    try:
        with ExitStack() as bar:
            while ours.poll(None if place is None else min(timeout + _GRACE, 1e6)):
                kind, value = ours.recv()
                if kind == "at":
                    place = value
                elif kind == "work":
                    bar.close()
                    advance = bar.enter_context(progress(*value))
                elif kind == "share":
                    advance(value)
                elif kind == "error":
                    raise value
                else:
                    return place, value
        return place, str(out_of_time(timeout))
    except EOFError:
        if place is None:
            raise SymqueueError(f"the process that ran {source} ended without a result") from None
        return place, "its process ended, perhaps for lack of memory"
    finally:
        process.kill()
        process.join()
        ours.close()


def _run(pipe: Any, source: str, timeout: float, simulate: bool, stops: _Stops) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    @contextmanager
    def progress(what: str, quiet: bool) -> Iterator[Advance]:
        pipe.send(("work", (what, quiet)))
        yield lambda share: pipe.send(("share", share))

    try:
        reports = reports_in_process(source, timeout, simulate, progress, stops, lambda place: pipe.send(("at", place)))
        pipe.send(("end", pickled(reports)))
    except SymqueueError as error:
        pipe.send(("error", error))
    except Exception:
        pipe.send(("end", None))
