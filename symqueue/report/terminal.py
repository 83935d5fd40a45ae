"""Reports for a terminal. Users' text is never read as markup."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import sympy as sp
from rich.console import Console
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from symqueue.methods.prose import pieces
from symqueue.methods.step import CONTINUED
from symqueue.notation import plain_name
from symqueue.proof import Evidence, Verdict
from symqueue.report.findings import FAULT_HEADING, Finding, Report
from symqueue.report.lettering import for_terminal, lettered, with_greek

_STYLES = {"proved": "green", "refuted": "bold red", "supported": "cyan", "undecided": "yellow", "premise": "dim"}
_LOG_WIDTH = 110
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _plain(words: str, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", words), style=style)


def _status(finding: Finding) -> Text:
    status = "unreadable" if finding.unreadable else finding.verdict.status
    return Text(status, style=_STYLES.get(status, "bold red"))


def _prose(prose: str) -> str:
    return "".join(with_greek(plain_name(part)) if is_math else part for part, is_math in pieces(prose))


def _aside(remarks: list[str]) -> str:
    return f" ({'; '.join(remarks)})" if remarks else ""


def _formula(finding: Finding, name: str, value: sp.Basic | None) -> str:
    """One line, in the paper's letters."""
    if value is None:
        return ""
    named = name and isinstance(value, sp.Expr)
    left = "  = " if name == CONTINUED else f"{with_greek(plain_name(name))} = " if named else ""
    return left + for_terminal(lettered(value, finding.notation))


def _stated_rows(finding: Finding) -> list[tuple[str, str | Text]]:
    stated = _prose(finding.about) if finding.stated is sp.true else _formula(finding, finding.name, finding.stated)
    letters = [
        _formula(finding, "", letter)
        + (f" is {meaning}" if isinstance(meaning, str) else f" = {_formula(finding, '', meaning)}")
        for letter, meaning in finding.letters
    ]
    return [("printed" if finding.is_printed else "stated", stated), ("with", ", ".join(letters))]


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
        rows.append(("counterexample", with_greek(example.describe("printed", "derived"))))
    if finding.correction is not None:
        rows += [
            ("correction", _formula(finding, finding.name, finding.corrected)),
            ("", _prose(finding.correction_note)),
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
    section = ""
    for finding in report.findings:
        if finding.section not in (section, ""):
            table.add_row("", "", _plain(_prose(section := finding.section), "bold"))
        doubts = [finding.verdict.reason] * (finding.verdict.status in ("supported", "undecided"))
        why = _plain(_aside([*doubts, *finding.marks]), "dim")
        table.add_row(_plain(finding.label), _status(finding), _plain(_prose(finding.about)) + why)
    for label, why_not in report.not_checked.items():
        table.add_row(_plain(label), Text("not checked", style="dim"), _plain(_prose(why_not)))
    console.print(table)
    for fault in report.faults:
        console.print(_plain(f"\n  {FAULT_HEADING}: {fault.label}", "bold red"))
        _rows(console, _stated_rows(fault) + _fault_rows(fault), 4)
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
    console.print(_plain(_prose(f"{finding.label}: {finding.about}"), "bold"))
    shown = [finding.stated, *finding.verdict.conditions, *(value for step in finding.steps for _, value in step.lines)]
    names = {x.name for value in shown if value is not None for x in lettered(value, finding.notation).atoms(sp.Symbol)}
    notation = ", ".join(for_terminal(equation) for equation in finding.abbreviations if equation.lhs.name in names)
    _rows(console, [*_stated_rows(finding), ("notation", notation), ("rests on", ", ".join(finding.rests_on))], 2)
    for number, step in enumerate(finding.steps, 1):
        console.print()
        console.print(Padding(_plain(f"{number}. {_prose(step.prose)}"), (0, 0, 0, 2), expand=False))
        for name, value in step.lines:
            for part in value.args if isinstance(value, sp.Tuple) else [value]:
                line = _formula(finding, name * (part is value), part)
                console.print(Padding(Text(_plain(line).plain, overflow="fold"), (0, 0, 0, 7), expand=False))
    if finding.steps:
        console.print()
    sides = [
        side
        for side in (("derived", finding.derived), ("compared with", finding.compared))
        if not finding.is_shown(side[1])
    ]
    conditions = [_formula(finding, "", condition) for condition in finding.verdict.conditions]
    rows: list[tuple[str, str | Text]] = [
        *((key, _formula(finding, finding.name * (finding.compared is None), side)) for key, side in sides),
        ("verdict", _verdict(finding.verdict) + _plain(_aside(finding.marks))),
        ("where", ", ".join(conditions)),
        ("note", _prose(finding.note)),
    ]
    _rows(console, rows + _fault_rows(finding), 2)
