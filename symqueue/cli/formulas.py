"""The commands `check`, `moments` and `export`."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

from symqueue.cli.options import MomentStyle, Timeout, TransformStyle
from symqueue.errors import DomainError, OutOfTime

Let = Annotated[list[str] | None, typer.Option(metavar="'NAME = EXPR'", help="Define a name, a function or a law.")]
Assume = Annotated[list[str] | None, typer.Option(metavar="COND", help="Assume a condition, such as 'rho < 1'.")]
Model = Annotated[
    Path | None, typer.Option(metavar="FILE", help="A file of rules, whose queue E[...] and P(...) refer to.")
]


def _typed(
    formula: str, let: list[str] | None, assume: list[str] | None, model: Path | None, against: str | None = None
) -> Any:
    from symqueue.reader.decoding import read_text
    from symqueue.reader.meaning.statements import Typed

    return Typed(formula, against, tuple(let or ()), tuple(assume or ()), model=read_text(model) if model else None)


def check(
    formula: Annotated[
        str, typer.Argument(metavar="FORMULA", help="An identity, inequality or chain, in LaTeX or plain text.")
    ],
    against: Annotated[
        str | None,
        typer.Option(metavar="QUANTITY", help="A model's quantity, such as 'MG1(lambda, S).waiting_time.mean'."),
    ] = None,
    let: Let = None,
    assume: Assume = None,
    model: Model = None,
    json: Annotated[bool, typer.Option("--json", help="Print the verdict as JSON.")] = False,
    timeout: Timeout = 30.0,
) -> None:
    """Give a typed formula a verdict, and if it is wrong, a counterexample and what would mend it."""
    from symqueue.judging.formula import judge
    from symqueue.judging.worker import Worker
    from symqueue.report.findings import Finding

    with Worker() as worker:
        outcome = judge(_typed(formula, let, assume, model, against), timeout, worker)
    finding = Finding("", outcome.verdict, remarks=outcome.remarks)
    if json:
        from json import dumps

        more = {
            "read_as": outcome.read_as,
            "link": outcome.link,
            "right_formula": outcome.right or None,
            "hints": outcome.hints,
        }
        print(dumps(outcome.verdict.to_dict() | more, indent=2))
    else:
        from symqueue.report.terminal import print_formula

        print_formula(finding)
    raise typer.Exit(finding.exit)


def moments(
    law: Annotated[
        str,
        typer.Argument(
            metavar="TRANSFORM | LAW", help="A transform in s or z, or a law such as 'MG1(lambda, S).waiting_time'."
        ),
    ],
    order: Annotated[int, typer.Option(metavar="N", help="The highest order.")] = 2,
    let: Let = None,
    assume: Assume = None,
    model: Model = None,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    steps: Annotated[bool, typer.Option("--steps", help="Show the derivation too.")] = False,
    moments: MomentStyle = "expectation",
    transforms: TransformStyle = "star",
    timeout: Timeout = 30.0,
) -> None:
    """Derive the moments of a transform or a law."""
    from symqueue.judging.moments_and_export import moment_lines

    notation = {"moments": moments, "transforms": transforms} if latex else None
    typed = _typed(law, let, assume, model)
    print("\n".join(_whole(moment_lines, (typed, order, notation, steps), timeout)))


def export(
    expressions: Annotated[
        list[str], typer.Argument(metavar="EXPR | QUANTITY ...", help="Formulas, or quantities with named laws.")
    ],
    to: Annotated[str, typer.Option(metavar="python|c", help="The language.")] = "python",
    name: Annotated[
        list[str] | None, typer.Option("--name", metavar="NAME", help="Each function's name.  [default: f]")
    ] = None,
    style: Annotated[str, typer.Option(metavar="safe|plain", help="plain is short, and has no error bound.")] = "safe",
    output: Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write to this file.")] = None,
    let: Let = None,
    assume: Assume = None,
    model: Model = None,
    timeout: Timeout = 30.0,
) -> None:
    """Write formulas as accurate functions.

    The arguments of each are s or z, then the other names in alphabetical order. Where a model's conditions or the
    assumptions fail, the value is nan.
    """
    from symqueue.judging.moments_and_export import exported
    from symqueue.report.files import write_whole

    for option in (text for text in expressions if re.fullmatch(r"--[a-z][-a-z]+(=.*)?", text)):
        raise DomainError(f"export has no option {option}")
    formulas = [_typed(expression, let, assume, model) for expression in expressions]
    (source,) = _whole(exported, (formulas, to.lower(), name or ["f"], style), timeout)
    if output is None:
        print(source, end="")
    else:
        write_whole(output, source)
        print(f"{output}: {source.splitlines()[0].lstrip('#/* ')}")


def _whole(task: Callable[..., Iterator[str]], arguments: tuple[Any, ...], timeout: float) -> list[str]:
    """All the output of a task; or, if time runs out, a message and exit status 3."""
    from symqueue.judging.worker import Worker

    try:
        with Worker() as worker:
            return list(worker.stream(task, arguments, timeout))
    except OutOfTime as error:
        typer.echo(f"symqueue: {error}; --timeout allows more", err=True)
        raise typer.Exit(3) from None


def register(app: typer.Typer) -> None:
    for command in (check, moments, export):
        # A formula may begin with a minus sign, and is then no option.
        app.command(context_settings={"ignore_unknown_options": True})(command)
