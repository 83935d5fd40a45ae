"""The command `solve`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from symqueue.cli.formulas import Let
from symqueue.cli.options import Timeout
from symqueue.errors import OutOfTime


def solve(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A queue's states and transitions.")],
    let: Let = None,
    steps: Annotated[bool, typer.Option("--steps", help="Show the derivation too.")] = False,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    simulate: Annotated[bool, typer.Option("--simulate", help="Set a simulation beside the results.")] = False,
    timeout: Timeout = 60.0,
) -> None:
    """Derive a queue from its rules: its stability condition, generating function, mean and variance."""
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    from symqueue.judging.solving import solution_lines
    from symqueue.judging.worker import Worker
    from symqueue.reader.decoding import read_text

    arguments = (read_text(file), str(file), tuple(let or ()), steps, latex, simulate)
    columns = SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn()
    hidden = not sys.stderr.isatty()
    progress = Progress(*columns, console=Console(stderr=True), transient=True, disable=hidden, redirect_stdout=False)
    task, stage = progress.add_task(""), "starting"
    try:
        with Worker() as worker:
            for kind, line in worker.stream(solution_lines, arguments, timeout):
                if kind == "progress":
                    progress.update(task, description=(stage := line))
                    progress.start()
                    continue
                if not hidden:
                    progress.stop()
                typer.echo(line if kind == "out" else f"symqueue: {line}", err=kind != "out")
    except OutOfTime as error:
        typer.echo(f"symqueue: {error} while {stage}; --timeout allows more, and numbers are faster", err=True)
        raise typer.Exit(3) from None
    finally:
        if not hidden:
            progress.stop()


def register(app: typer.Typer) -> None:
    app.command()(solve)
