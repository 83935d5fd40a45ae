"""Running `verify` over its sources, with progress on standard error."""

import os
import pickle
import signal
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

from symqueue.cli.derivation_files import judged, reports_in_process, reports_of_file
from symqueue.errors import DomainError
from symqueue.judging.worker import CONTEXT, pickled
from symqueue.proof.loading import PAPERS, load_paper
from symqueue.report.findings import Report
from symqueue.report.manuscripts import ManuscriptReport

_MANUSCRIPTS = (".tex", ".ltx", ".md", ".markdown")
_QUIET_FORMULAS = 20
_ADVICE = "Add --all to judge every display as it stands."


def check_outputs(outputs: Sequence[Path], sources: Sequence[str]) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input."""
    taken = [Path(source).resolve() for source in sources]
    for path in outputs:
        if path.resolve() in taken:
            raise DomainError(f"writing {path} would replace an input or another output; choose another name")
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise DomainError(
                f"cannot write {path}: {'it is a folder' if path.is_dir() else 'its folder does not exist'}"
            )
        taken.append(path.resolve())


def verified(sources: Sequence[str], simulate: bool, timeout: float) -> list[Report]:
    sources, reports = sources or PAPERS, []
    workers = min(len(sources), os.cpu_count() or 1)
    if workers > 1 and not simulate and {*sources} <= {*PAPERS}:
        return _side_by_side(sources, timeout, workers)
    for source in sources:
        if Path(source).suffix.lower() in _MANUSCRIPTS:
            reports.append(_manuscript(Path(source), timeout))
        else:
            run = reports_in_process if source in PAPERS else reports_of_file
            reports += run(source, timeout, simulate, _progress)
    return reports


def _side_by_side(papers: Sequence[str], timeout: float, workers: int) -> list[Report]:
    """Shipped papers, each in a process. A user's paper may hold objects that cannot be sent between processes."""
    reports = []
    pool = CONTEXT.Pool(workers, signal.signal, (signal.SIGINT, signal.SIG_IGN))
    with pool, _progress("checking the papers", quiet=True) as advance:
        for data in pool.imap(partial(_pickled_report, timeout=timeout), papers[::-1]):  # the slowest first
            reports.append(pickle.loads(data))
            advance(len(reports) / len(papers))
    return reports[::-1]


def _pickled_report(paper: str, timeout: float) -> bytes:
    return pickled(judged(load_paper(paper), timeout, lambda _: None))


def _manuscript(path: Path, timeout: float) -> Report:
    from symqueue.manuscript.directives import verify_manuscript

    with _progress(f"checking {path}") as advance:
        report = verify_manuscript(
            path, timeout, lambda done, total: advance(done / total) if total >= _QUIET_FORMULAS else None
        )
    if report.formulas_not_checked and not report.findings:
        Console(stderr=True).out(f"{path} has no directive that checks a formula. {_ADVICE}", highlight=False)
    return report


def verified_in_full(sources: Sequence[str], timeout: float) -> list[ManuscriptReport]:
    """Every display of each manuscript."""
    from symqueue.manuscript.whole import verify_all

    others = [source for source in sources if Path(source).suffix.lower() not in _MANUSCRIPTS]
    if others or not sources:
        raise DomainError(
            "--all needs a manuscript, a .tex or .md file" + "".join(f", not {one}" for one in others[:1])
        )
    reports = []
    for source in sources:
        with _progress(f"checking {source}") as advance:
            reports.append(verify_all(Path(source), timeout, advance))
    return reports


@contextmanager
def _progress(what: str, quiet: bool = False) -> Iterator[Callable[[float], None]]:
    """A bar on a terminal. In a log, a line at each quarter, unless `quiet`."""
    console = Console(stderr=True)
    if console.is_terminal:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
        with Progress(*columns, console=console, transient=True, auto_refresh=False) as bar:
            task = bar.add_task(what, total=1)
            bar.refresh()
            yield lambda share: bar.update(task, completed=share, refresh=True)
    else:
        yield partial(_log, console, what, set(range(5)) if quiet else {0})


def _log(console: Console, what: str, logged: set[int], share: float) -> None:
    quarter = int(4 * share)
    if quarter not in logged:
        logged.add(quarter)
        console.out(f"{what}: {25 * quarter}%", highlight=False)
