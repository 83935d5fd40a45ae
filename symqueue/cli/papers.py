"""The commands `verify` and `show`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from symqueue.cli.options import MomentStyle, Timeout, TransformStyle

_SECONDS_PER_LINK = 10.0


def verify(
    context: typer.Context,
    sources: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[PAPER | FILE]...", help="A shipped paper, a derivation (.py), or a manuscript (.tex, .md)."
        ),
    ] = None,
    all_: Annotated[
        bool, typer.Option("--all", help="Judge every display of a manuscript; by default with 10 s for each link.")
    ] = False,
    json: Annotated[bool, typer.Option("--json", help="Print the report as JSON.")] = False,
    simulate: Annotated[bool, typer.Option("--simulate", help="Also test the premises by simulation.")] = False,
    latex: Annotated[Path | None, typer.Option(metavar="OUT.tex", help="Write a LaTeX document.")] = None,
    html: Annotated[Path | None, typer.Option(metavar="OUT.html", help="Write a self-contained page.")] = None,
    moments: MomentStyle = "expectation",
    transforms: TransformStyle = "star",
    timeout: Timeout = 30.0,
) -> None:
    """Give every formula of a paper or manuscript a verdict. With no argument, the five shipped papers."""
    from symqueue.cli.verification import check_outputs, verified
    from symqueue.notation.tex import TexPrinter
    from symqueue.report.files import write_whole
    from symqueue.report.findings import exit_status

    printer = TexPrinter(moments, transforms)
    check_outputs([path for path in (latex, html) if path is not None], sources or [])
    if all_:
        source = context.get_parameter_source("timeout")
        timeout = _SECONDS_PER_LINK if source is not None and source.name == "DEFAULT" else timeout
        raise typer.Exit(_verify_all(sources or [], json, latex, html, printer, timeout))
    reports = verified(sources or [], simulate, timeout)
    if json:
        from symqueue.report.json_format import to_json

        print(to_json(reports))
    else:
        from symqueue.report.terminal import print_reports

        print_reports(reports)
    if latex is not None:
        from symqueue.report.latex_format import to_latex

        write_whole(latex, to_latex(reports, printer))
    if html is not None:
        from symqueue.report.html_format import to_html

        write_whole(html, to_html(reports, printer))
    raise typer.Exit(exit_status(reports))


def _verify_all(
    sources: list[str], json: bool, latex: Path | None, html: Path | None, printer: Any, timeout: float
) -> int:
    from symqueue.cli.verification import verified_in_full
    from symqueue.report.files import write_whole
    from symqueue.report.findings import exit_status
    from symqueue.report.manuscript_terminal import print_manuscripts
    from symqueue.report.manuscripts import manuscripts_json

    reports = verified_in_full(sources, timeout)
    print(manuscripts_json(reports)) if json else print_manuscripts(reports)
    if latex is not None:
        from symqueue.report.latex_format import to_latex

        write_whole(latex, to_latex([report.as_document() for report in reports], printer))
    if html is not None:
        from symqueue.report.manuscript_page import manuscripts_html

        write_whole(html, manuscripts_html(reports))
    return exit_status(reports)


def show(
    paper: Annotated[str, typer.Argument(metavar="PAPER", help="A shipped paper or a derivation file.")],
    label: Annotated[str, typer.Argument(metavar="LABEL", help="The claim's label, as `verify` lists it.")],
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    moments: MomentStyle = "expectation",
    transforms: TransformStyle = "star",
) -> None:
    """Show one claim with its derivation, step by step."""
    from symqueue.notation.tex import TexPrinter
    from symqueue.proof.loading import load_paper
    from symqueue.report.findings import Finding
    from symqueue.report.latex_format import claim_latex
    from symqueue.report.terminal import print_claim

    printer = TexPrinter(moments, transforms)
    finding = Finding.of(load_paper(paper)[label])
    if latex:
        print(claim_latex(finding, printer))
    else:
        print_claim(finding)
    raise typer.Exit(finding.exit)


def register(app: typer.Typer) -> None:
    app.command()(verify)
    app.command()(show)
