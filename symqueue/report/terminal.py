"""Reports for a terminal. Users' text is never read as markup."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import sympy as sp
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from symqueue.methods import Derivation
from symqueue.notation import plain_name, text
from symqueue.proof import Evidence, Verdict
from symqueue.report.findings import FAULT_HEADING, Finding, Report

_STYLES = {"proved": "green", "refuted": "bold red", "supported": "cyan", "undecided": "yellow", "premise": "dim"}
_LOG_WIDTH = 110
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _plain(words: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", words), style=style)


def _status(finding: Finding) -> Text:
    status = "unreadable" if finding.unreadable else finding.verdict.status
    return Text(status, style=_STYLES.get(status, "bold red"))


def _formula(name: str, value: sp.Basic) -> str:
    if isinstance(value, sp.Tuple):
        return "; ".join(map(text, value))
    return f"{plain_name(name)} = {text(value)}" if name and isinstance(value, sp.Expr) else text(value)


def _rows(console: Console, rows: list[tuple[str, str | Text]], indent: int) -> None:
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column(overflow="fold")
    for key, value in rows:
        if value:
            table.add_row(_plain(key), _plain(value) if isinstance(value, str) else value)
    console.print(Padding(table, (0, 0, 0, indent), expand=False))


def _verdict(verdict: Verdict) -> Text:
    return Text.assemble((verdict.status, _STYLES[verdict.status]), _plain(f": {verdict.reason}"))


def _fault_rows(finding: Finding) -> list[tuple[str, str | Text]]:
    rows: list[tuple[str, str | Text]] = []
    if example := finding.verdict.counterexample:
        rows.append(("counterexample", example.describe("printed", "derived")))
    if finding.correction is not None:
        rows += [
            ("correction", _formula(finding.name, finding.corrected)),
            ("", finding.correction_note),
            ("", _verdict(finding.correction)),
        ]
    return rows


@contextmanager
def _screen() -> Iterator[Console]:
    """A console whose lines go to standard output without padding, and wider when that is a log."""
    console = Console(highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, _LOG_WIDTH)
    with console.capture() as captured:
        yield console
    print(re.sub(r" +$", "", captured.get(), flags=re.MULTILINE), end="")


def print_reports(reports: Sequence[Report]) -> None:
    """Every report, and then a line of counts for each."""
    with _screen() as console:
        for report in reports:
            _print_report(console, report)
        for report in reports:
            console.print(Text.assemble(_plain(report.id, "bold"), f": {report.summary}"), soft_wrap=True)


def _print_report(console: Console, report: Report) -> None:
    """A paper as a table of claims and then its faults; a manuscript as one `file:line: verdict` for each formula."""
    if report.is_manuscript:
        for finding in report.findings:
            _print_formula(console, finding)
    else:
        _print_paper(console, report)


def print_formula(finding: Finding) -> None:
    """The verdict on one typed formula, with its remarks."""
    with _screen() as console:
        _print_formula(console, finding)


def _print_formula(console: Console, finding: Finding) -> None:
    place, label = f"{finding.place}: " * bool(finding.place), f" ({finding.label})" * bool(finding.label)
    console.print(
        Text.assemble(_plain(place), _status(finding), _plain(f"{label}: {finding.verdict.reason}")), soft_wrap=True
    )
    for line in "\n".join(finding.remarks).splitlines():
        console.print(_plain(f"    {line}"), soft_wrap=True)


def _print_paper(console: Console, report: Report) -> None:
    console.print(_plain(report.heading, "bold"))
    table = Table(box=None, header_style="underline", padding=(0, 0, 0, 2))
    for header in ("label", "verdict", "claim"):
        table.add_column(header, overflow="fold", no_wrap=header == "verdict")
    for finding in report.findings:
        doubt = finding.verdict.status in ("supported", "undecided")
        why = _plain(f" ({finding.verdict.reason})" * doubt, "dim")
        table.add_row(_plain(finding.label), _status(finding), _plain(finding.about) + why)
    for label, why_not in report.not_checked.items():
        table.add_row(_plain(label), Text("not checked", style="dim"), _plain(why_not))
    console.print(table)
    for fault in report.faults:
        console.print(_plain(f"\n  {FAULT_HEADING}: {fault.label}", "bold red"))
        _rows(
            console,
            [
                ("printed", fault.about if fault.printed is sp.true else _formula(fault.name, fault.printed)),
                *_fault_rows(fault),
            ],
            4,
        )
    for finding in report.findings:
        for evidence in finding.evidence:
            _print_evidence(console, finding.label, evidence)
    console.print()


def _print_evidence(console: Console, label: str, evidence: Evidence) -> None:
    console.print(_plain(f"\n  Simulation for {label}: {evidence.quantity}; {evidence.setting}", "bold"))
    rows: list[tuple[str, str | Text]] = [("simulated", evidence.interval)]
    for name, value in evidence.predictions.items():
        place = ("inside", "green") if evidence.agrees(name) else ("outside", "red")
        rows.append((name, Text.assemble(f"{value:.6g}, ", place)))
    _rows(console, rows, 4)


def print_claim(finding: Finding) -> None:
    """One claim with its derivation, step by step."""
    with _screen() as console:
        _print_claim(console, finding)


def _print_claim(console: Console, finding: Finding) -> None:
    console.print(_plain(f"{finding.label}: {finding.about}", "bold"))
    printed = "" if finding.printed is None else _formula(finding.name, finding.printed)
    _rows(console, [("printed", printed), ("rests on", ", ".join(finding.rests_on))], 2)
    if finding.steps:
        console.print()
        for line in str(Derivation.of(finding.steps)).splitlines():
            console.print(_plain(f"  {line}"), soft_wrap=True)
        console.print()
    rows: list[tuple[str, str | Text]] = [
        ("derived", "" if finding.derived is None else _formula(finding.name, finding.derived)),
        ("verdict", _verdict(finding.verdict)),
        ("where", ", ".join(map(text, finding.verdict.conditions))),
        ("note", finding.note),
    ]
    _rows(console, rows + _fault_rows(finding), 2)
