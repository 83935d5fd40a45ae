"""Checking a manuscript as its directives ask."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from symqueue.errors import SymqueueError
from symqueue.judging.formula import judge
from symqueue.judging.worker import Worker
from symqueue.manuscript.scanning import Item, Scanner
from symqueue.proof import Verdict
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.meaning.statements import Typed, assumed
from symqueue.reader.tex.tokenising import without_comments
from symqueue.report.findings import Finding, Report

_LABEL = re.compile(r"\\(label|tag)\*?\s*\{([^{}]*)\}")
_KNOWN = "let NAME = EXPRESSION, assume CONDITION, reset, check, and against QUANTITY"


def verify_manuscript(path: Path, timeout: float, progress: Callable[[int, int], None] = lambda *_: None) -> Report:
    """A finding for each formula that has a directive, and for each directive that cannot be followed."""
    items = [item for item in Scanner(path).items(path) if item.kind != "prose"]
    total = sum(item.kind == "directive" and _parts(item)[0] in ("check", "against") for item in items)
    with Worker() as worker:
        reading = _Reading(Report(str(path), []), worker, timeout)
        for item in items:
            done = reading.checked
            reading.take(item)
            if reading.checked > done:
                progress(reading.checked, total)
    for directive in reading.waiting:
        reading.unreadable(directive.place, "no displayed formula follows this directive")
    return reading.report


def _parts(directive: Item) -> tuple[str, str]:
    word, rest = re.match(r"([A-Za-z]*):?\s*(.*)", directive.text).groups()  # type: ignore[union-attr]
    return word.lower(), rest


@dataclass
class _Reading:
    report: Report
    worker: Worker
    timeout: float
    let: list[str] = field(default_factory=list)
    assume: list[str] = field(default_factory=list)
    waiting: list[Item] = field(default_factory=list)
    missed: str = ""
    """The place of a definition or assumption that could not be read, and that later formulas may rely on."""
    checked: int = 0

    def unreadable(self, place: str, cause: str, label: str = "") -> None:
        reason, *pointer = cause.splitlines()
        remarks = tuple(line.removeprefix("  ") for line in pointer)
        self.report.findings.append(
            Finding(label, Verdict("undecided", reason), place=place, remarks=remarks, unreadable=True)
        )

    def take(self, item: Item) -> None:
        if item.kind == "directive":
            self._directive(item)
        elif item.kind in ("unclosed", "unread input"):
            self.unreadable(item.place, item.text)
            self.waiting, self.missed = [], self.missed or item.place * (item.kind == "unread input")
        elif not self.waiting:
            self.report.formulas_not_checked.append(item.place)
        else:
            for directive in self.waiting:
                self._check(item, _parts(directive)[1] or None)
            self.waiting = []

    def _directive(self, item: Item) -> None:
        word, rest = _parts(item)
        if (word, bool(rest)) in (("check", False), ("against", True)):
            self.waiting.append(item)
        elif word == "reset" and not rest:
            self.let, self.assume, self.missed = [], [], ""
        elif word in ("let", "assume"):
            try:
                scope = Scope(item.macros or {}, known=set(re.findall(r"[A-Za-z]{2,}", rest)))
                scope.let([rest]) if word == "let" else assumed(rest, scope)
                (self.let if word == "let" else self.assume).append(rest)
            except SymqueueError as error:
                self.unreadable(item.place, str(error))
                self.missed = item.place
        else:
            self.unreadable(item.place, f"'{item.text}' is no directive; there are {_KNOWN}")
            self.missed = self.missed if word in ("check", "against") else item.place

    def _check(self, formula: Item, against: str | None) -> None:
        labels = sorted(_LABEL.findall(without_comments(formula.text)), key=lambda found: found[0])
        label = labels[0][1].strip() if labels else ""
        self.checked += 1
        try:
            typed = Typed(formula.text, against, tuple(self.let), tuple(self.assume), formula.macros or {})
            outcome = judge(typed, self.timeout, self.worker)
        except SymqueueError as error:
            self.unreadable(formula.place, str(error), label)
            return
        verdict, remarks = outcome.verdict, outcome.remarks
        if verdict.status == "refuted" and self.missed:
            verdict = Verdict("undecided", f"it fails as read, but it may rely on the unreadable line {self.missed}")
            remarks = remarks[: len(outcome.read_as)]
        about = f"against {against}" if against else ""
        self.report.findings.append(
            Finding(
                label,
                verdict,
                about,
                printed=outcome.typed,
                derived=outcome.expected,
                place=formula.place,
                remarks=remarks,
            )
        )
