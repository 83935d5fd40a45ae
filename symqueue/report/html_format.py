"""Reports as one self-contained page: no script, and nothing to download."""

from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.resources import files

import sympy as sp

from symqueue.methods.prose import math, pieces
from symqueue.notation.tex import TexPrinter
from symqueue.report import graph
from symqueue.report.findings import FAULT_HEADING, Finding, Report
from symqueue.report.line_breaking import display_rows
from symqueue.report.mathml import mathml
from symqueue.report.outline import (
    LEGEND,
    Block,
    claim_blocks,
    fault_blocks,
    moment_rows,
    not_checked_blocks,
    notation_blocks,
)

_ARROW = (
    '<svg width="0" height="0" aria-hidden="true"><marker id="arrow" viewBox="0 0 8 8" refX="7" refY="4" '
    'markerWidth="6" markerHeight="6" orient="auto"><path d="M0,0L8,4L0,8z" fill="#8a919b"/></marker></svg>'
)


def _badge(status: str) -> str:
    return f'<span class="badge {status}">{status}</span>'


def _prose(prose: str) -> str:
    return "".join(mathml(math(part)) if is_math else escape(part) for part, is_math in pieces(prose))


def _display(printer: TexPrinter, formulas: Iterable[tuple[str, sp.Basic]]) -> str:
    cells = (f"<span>{mathml(side) if side else ''}</span>" for row in display_rows(printer, formulas) for side in row)
    return f'<div class="formula">{"".join(cells)}</div>'


def _blocks(printer: TexPrinter, blocks: Iterable[Block], finding: Finding | None = None) -> Iterator[str]:
    for block in blocks:
        block = block if finding is None else block.in_letters_of(finding, printer.transforms)
        lead = f"<b>{escape(block.lead)}</b>{' ' + _badge(block.status) if block.status else '.'} " * bool(block.lead)
        parts = (_prose(p) if isinstance(p, str) else mathml(printer.formula(p)) for p in (block.words, *block.inline))
        yield f"<pre>{escape(block.words)}</pre>" if block.verbatim else f"<p>{lead}{''.join(parts)}</p>"
        if block.formulas:
            yield _display(printer, block.formulas)


def _faults(printer: TexPrinter, reports: Sequence[Report]) -> Iterator[str]:
    yield "<h2>Faults</h2>"
    if not any(report.faults for report in reports):
        yield "<p>Nothing that was checked is refuted.</p>"
    for report in reports:
        for fault in report.faults:
            yield f'<article class="fault"><small>{FAULT_HEADING}: {escape(report.id)}</small>'
            yield f"<h3>{_prose(fault.heading)}</h3>"
            yield from _blocks(printer, fault_blocks(fault), fault)
            yield "</article>"


def _paper(printer: TexPrinter, report: Report, anchor: str) -> Iterator[str]:
    yield f'<h2 id="{anchor}">{escape(report.heading)}</h2><p>{escape(report.summary)}.</p>'
    yield from _blocks(printer, notation_blocks(report))
    if report.findings and not report.is_manuscript:
        yield graph.svg(report.findings, anchor)
    for k, finding in enumerate(report.findings):
        if finding.section and (not k or finding.section != report.findings[k - 1].section):
            yield f'<h3 class="section">{_prose(finding.section)}</h3>'
        marks = "".join(f' <small class="mark">{escape(mark)}</small>' for mark in finding.marks)
        yield f"<details><summary>{_badge(finding.verdict.status)} {_prose(finding.heading)}{marks}</summary>"
        yield f'<div id="{anchor}-{k}">'
        yield from _blocks(printer, claim_blocks(finding), finding)
        yield "</div></details>"
    if skipped := list(not_checked_blocks(report)):
        yield "<h3>Not checked</h3>"
        yield from _blocks(printer, skipped)
    if moments := list(moment_rows(report)):
        yield "<details><summary><b>Derived moments</b></summary><div>"
        yield from (_display(printer, [row]) for row in moments)
        yield "</div></details>"


def to_html(reports: Sequence[Report], printer: TexPrinter) -> str:
    style = files("symqueue.report").joinpath("report.css").read_text(encoding="utf-8")
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Verification report</title><style>{style}</style></head><body><h1>Verification report</h1><ul>",
        *(f'<li><a href="#paper-{k}">{escape(r.id)}</a>: {escape(r.summary)}</li>' for k, r in enumerate(reports)),
        '</ul><div class="legend">',
        *(f"{_badge(status)}<span>{meaning}</span>" for status, meaning in LEGEND.items()),
        f"</div>{_ARROW}",
        *_faults(printer, reports),
        *(part for k, report in enumerate(reports) for part in _paper(printer, report, f"paper-{k}")),
        "</body></html>\n",
    ]
    return "\n".join(parts)
