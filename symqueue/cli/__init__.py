"""The command line: arguments in, report out. Commands import the mathematics only when they run."""

import gc
import sys
from typing import Annotated

import typer

from symqueue import __version__
from symqueue.cli import formulas, papers, solve
from symqueue.errors import SymqueueError

app = typer.Typer(
    help="Verify queueing formulas, typeset their moments, and export them as accurate code.",
    epilog="Exit status: 0 all holds, 1 something is refuted, 2 bad input, 3 something is undecided.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
papers.register(app)
formulas.register(app)
solve.register(app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"symqueue {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    """Options that come before the command."""


def main() -> None:
    """Run a command. Bad input ends in one message and exit status 2."""
    gc.set_threshold(100_000)  # algebra makes many objects and few cycles
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        app(prog_name="symqueue")
    except SymqueueError as error:
        print(f"symqueue: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # collecting SymPy's objects at exit would take a tenth of a second
