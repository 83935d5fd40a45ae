"""Loading derivation files: Python scripts that build a `Paper`. The five shipped papers load the same way."""

import runpy
import sys
import traceback
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path

from symqueue.algebra.budget import time_budget
from symqueue.errors import DomainError, OutOfTime, SymqueueError
from symqueue.proof.paper import GATE, WATCHER, Paper

PAPERS = ("zijlstra-1982", "levy-kleinrock-1986", "lakatos-cyclic-waiting", "boehm-1991", "katayama-2012")


def _shipped(paper: str) -> Path:
    return Path(__file__).resolve().parent.parent / "derivations" / f"{paper.replace('-', '_')}.py"


class _Enough(BaseException):
    """Ends a file early, whatever errors the file catches."""


def load_papers(
    source: str | Path,
    made: Callable[[int], object] = str,
    most: int | None = None,
    gate: Callable[[str, str], str] | None = None,
) -> list[Paper]:
    """Every paper that a shipped id or a derivation file defines. The file is run, so it must be trusted.

    `made` is told the number of claims so far, at the start and after each. The file is run only up to `most` of them.
    `gate` is asked before each derivation for a reason to skip it.
    """
    path = _shipped(str(source)) if source in PAPERS else Path(source)
    if path.suffix.lower() != ".py":
        raise DomainError(f"{source} is neither a shipped paper ({', '.join(PAPERS)}) nor a .py, .tex or .md file")
    if not path.is_file():
        raise DomainError(f"there is no file {path}")
    seen: list[Paper] = []

    def watch(paper: Paper | None) -> None:
        seen.extend([] if paper is None else [paper])
        made(len(seen))
        if len(seen) == most:
            raise _Enough

    sys.path.insert(0, str(path.resolve().parent))
    watching, gated = WATCHER.set(watch), GATE.set(gate)
    try:
        watch(None)
        with redirect_stdout(sys.stderr):  # what the file prints must not spoil a JSON report
            names = runpy.run_path(str(path), run_name="derivation")
    except _Enough:
        return list(dict.fromkeys(seen))
    except OutOfTime:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        cause = str(error) if isinstance(error, SymqueueError) else f"{type(error).__name__}: {error}"
        raise DomainError(f"{path}{f':{lines[-1]}' if lines else ''}: {cause}") from error
    finally:
        WATCHER.reset(watching)
        GATE.reset(gated)
        sys.path.remove(str(path.resolve().parent))
    papers = list({id(value): value for value in names.values() if isinstance(value, Paper)}.values())
    if not papers:
        raise DomainError(f"{path} defines no paper: it needs a line such as paper = symqueue.Paper('my-paper')")
    return papers


def load_paper(source: str | Path, timeout: float | None = None) -> Paper:
    """A shipped paper by its id, or the one paper of a derivation file. After `timeout` seconds, `OutOfTime`."""
    with time_budget(timeout):
        first, *others = load_papers(source)
    if others:
        raise DomainError(f"{source} defines {len(others) + 1} papers, and one is needed here")
    return first
