"""The check of a whole manuscript for a terminal: what needs attention, then what holds, then the counts."""

from collections.abc import Sequence
from dataclasses import replace

from symqueue.notation import text
from symqueue.report.manuscripts import ATTENTION, ManuscriptReport, status_of
from symqueue.report.terminal import print_formula

_MOST_PLACES = 12


def _say(line: str) -> None:
    print("".join(char if char.isprintable() else "?" for char in line))


def print_manuscripts(reports: Sequence[ManuscriptReport]) -> None:
    for report in reports:
        findings = report.by_gravity()
        for finding in (finding for finding in findings if status_of(finding) in ATTENTION):
            print_formula(finding)
            print()
        for remark in report.remarks:
            _say("{}: remark: {}".format(*remark.split(": ", 1)))
        for finding in (finding for finding in report.findings if status_of(finding) not in ATTENTION):
            where = [remark for remark in finding.remarks if remark.startswith("where: ")]
            print_formula(replace(finding, remarks=tuple(where)))
        for place, equation in report.taken_from_prose:
            _say(f"{place}: taken from the prose: {text(equation)}")
        print()
    for report in reports:
        places = [*dict.fromkeys(fault.place for fault in report.faults)]
        if places:
            _say(f"refuted at {', '.join(places[:_MOST_PLACES])}{', ...' * (len(places) > _MOST_PLACES)}")
        _say(f"{report.id}: {report.summary}")
