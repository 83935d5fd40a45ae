"""The directives of a manuscript, and checking the formulas that they name."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from symqueue.errors import SymqueueError
from symqueue.judging.formula import judge, model_in
from symqueue.judging.worker import Worker
from symqueue.manuscript.scanning import Item, Scanner
from symqueue.proof import Verdict
from symqueue.reader.decoding import read_text
from symqueue.reader.meaning.scope import Scope
from symqueue.reader.meaning.statements import Typed, assumed
from symqueue.reader.tex.tokenising import without_comments
from symqueue.report.findings import Finding, Report

_LABEL = re.compile(r"\\(label|tag)\*?\s*\{([^{}]*)\}")
_KNOWN = "let NAME = EXPRESSION, assume CONDITION, model FILE, reset, check, and against QUANTITY"


def label_in(text: str) -> str:
    labels = sorted(_LABEL.findall(without_comments(text)), key=lambda found: found[0])
    return labels[0][1].strip() if labels else ""


def parts_of(directive: Item) -> tuple[str, str]:
    """The directive's word, and the rest."""
    word, rest = re.match(r"([A-Za-z]*):?\s*(.*)", directive.text).groups()  # type: ignore[union-attr]
    return word.lower(), rest


@dataclass(frozen=True)
class Directions:
    """What the directives so far have put in force."""

    let: tuple[str, ...] = ()
    assume: tuple[str, ...] = ()
    model: str | None = None
    """The text of a file of rules."""
    waiting: tuple[tuple[str, str], ...] = ()
    """The places of the directives for the next display, each with its quantity if it has one."""
    missed: str = ""
    """The place of a definition or assumption that could not be read, and that later formulas may rely on."""
    resets: int = 0

    def after(self, directive: Item) -> tuple[Directions, str]:
        """The directions after one more directive, and why that could not be followed, if so."""
        word, rest = parts_of(directive)
        try:
            if (word, bool(rest)) in (("check", False), ("against", True)):
                return replace(self, waiting=(*self.waiting, (directive.place, rest))), ""
            if word == "reset" and not rest:
                return Directions(waiting=self.waiting, resets=self.resets + 1), ""
            if word == "model" and rest:
                path = Path(directive.place.rpartition(":")[0]).parent / rest.strip("\"'")
                model_in(Typed("", model=(rules := read_text(path))))
                return replace(self, model=rules), ""
            if word in ("let", "assume"):
                scope = Scope(directive.macros or {}, known=set(re.findall(r"[A-Za-z]{2,}", rest)))
                scope.let([rest]) if word == "let" else assumed(rest, scope)
                return replace(self, let=(*self.let, rest)) if word == "let" else replace(
                    self, assume=(*self.assume, rest)
                ), ""
            problem = f"'{directive.text}' is no directive; there are {_KNOWN}"
        except SymqueueError as error:
            problem = str(error)
        return self if word in ("check", "against") else replace(self, missed=directive.place), problem


def unreadable(place: str, cause: str, label: str = "") -> Finding:
    reason, *pointer = cause.splitlines()
    remarks = tuple(line.removeprefix("  ") for line in pointer)
    return Finding(label, Verdict("undecided", reason), place=place, remarks=remarks, unreadable=True)


def checked(
    formula: Item, against: str, directions: Directions, timeout: float, worker: Worker, inferred: Sequence[str] = ()
) -> Finding:
    """The finding on a whole display. `inferred` are further definitions, which give way to those of the directives."""
    label, let = label_in(formula.text), (*inferred, *directions.let)
    try:
        typed = Typed(formula.text, against or None, let, directions.assume, formula.macros or {}, directions.model)
        outcome = judge(typed, timeout, worker)
    except SymqueueError as error:
        return unreadable(formula.place, str(error), label)
    verdict, remarks = outcome.verdict, outcome.remarks
    if verdict.status == "refuted" and directions.missed:
        verdict = Verdict("undecided", f"it fails as read, but it may rely on the unreadable line {directions.missed}")
        remarks = remarks[: len(outcome.read_as)]
    about = f"against {against}" if against else ""
    return Finding(
        label, verdict, about, printed=outcome.typed, derived=outcome.expected, place=formula.place, remarks=remarks
    )


def verify_manuscript(path: Path, timeout: float, progress: Callable[[int, int], None] = lambda *_: None) -> Report:
    """A finding for each formula that has a directive, and for each directive that cannot be followed."""
    items = [item for item in Scanner(path).items(path) if item.kind != "prose"]
    total = sum(item.kind == "directive" and parts_of(item)[0] in ("check", "against") for item in items)
    report, directions, done = Report(str(path), []), Directions(), 0
    with Worker() as worker:
        for item in items:
            if item.kind == "directive":
                directions, problem = directions.after(item)
                report.findings += [unreadable(item.place, problem)] if problem else []
                continue
            if item.kind != "formula":
                report.findings.append(unreadable(item.place, item.text))
                directions = replace(directions, missed=directions.missed or item.place * (item.kind == "unread input"))
            elif not directions.waiting:
                report.formulas_not_checked.append(item.place)
            for _, against in directions.waiting if item.kind == "formula" else ():
                report.findings.append(checked(item, against, directions, timeout, worker))
                progress(done := done + 1, total)
            directions = replace(directions, waiting=())
    report.findings += [unreadable(at, "no displayed formula follows this directive") for at, _ in directions.waiting]
    return report
