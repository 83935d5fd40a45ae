"""Reports as a complete LaTeX document, for pdflatex with the AMS packages."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import sympy as sp

from symqueue.methods.prose import math, pieces
from symqueue.notation import escape_text
from symqueue.notation.tex import TexPrinter
from symqueue.report.findings import FAULT_HEADING, Finding, Report
from symqueue.report.line_breaking import display_rows
from symqueue.report.outline import (
    LEGEND,
    Block,
    claim_blocks,
    fault_blocks,
    moment_rows,
    not_checked_blocks,
    notation_blocks,
    remedy_blocks,
)

_PREAMBLE = r"""\documentclass[a4paper,fleqn]{article}
\usepackage[margin=22mm]{geometry}
\usepackage{amsmath,amssymb,color}
\definecolor{proved}{rgb}{0,0.42,0.18}
\definecolor{refuted}{rgb}{0.72,0.08,0.08}
\definecolor{supported}{rgb}{0,0.35,0.6}
\definecolor{undecided}{rgb}{0.62,0.4,0}
\definecolor{premise}{rgb}{0.38,0.38,0.38}
\allowdisplaybreaks
\raggedright
\raggedbottom
\setlength{\parskip}{2pt}
\setlength{\mathindent}{1.5em}
\setcounter{secnumdepth}{0}
\begin{document}
\setlength{\abovedisplayskip}{3pt}\setlength{\belowdisplayskip}{3pt}
\setlength{\abovedisplayshortskip}{3pt}\setlength{\belowdisplayshortskip}{3pt}
{\LARGE\bfseries Verification report\par}\medskip"""


def _words(words: str) -> str:
    """Escaped text, in which a very long word may break."""
    return "".join(
        r"\allowbreak{}".join(escape_text(part[k : k + 25]) for k in range(0, len(part), 25))
        for part in re.split(r"(\s+)", words)
    )


def _prose(prose: str) -> str:
    return "".join(f"${math(part)}$" if is_math else _words(part) for part, is_math in pieces(prose))


def _status(status: str) -> str:
    return rf"\textcolor{{{status}}}{{\textbf{{{status}}}}}"


def _display(printer: TexPrinter, formulas: Iterable[tuple[str, sp.Basic]]) -> str:
    rows = display_rows(printer, formulas)
    return "\\begin{align*}\n" + " \\\\\n".join(f"{{}}{left} &{right}" for left, right in rows) + "\n\\end{align*}"


def _blocks(printer: TexPrinter, blocks: Iterable[Block], finding: Finding | None = None) -> Iterator[str]:
    for block in blocks:
        block = block if finding is None else block.in_letters_of(finding, printer.transforms)
        status = f" {_status(block.status)}" if block.status else ""
        lead = rf"\textit{{{_words(block.lead)}}}{status}. " if block.lead else ""
        words = rf"\texttt{{{_words(block.words)}}}" if block.verbatim else _prose(block.words)
        words += "".join(
            _prose(part) if isinstance(part, str) else f"${printer.formula(part)}$" for part in block.inline
        )
        yield lead + words + ("\n" + _display(printer, block.formulas) if block.formulas else "") + "\n"


def _heading(finding: Finding) -> str:
    verdict = _status(finding.verdict.status) + "".join(rf"\textmd{{; {_words(mark)}}}" for mark in finding.marks)
    return rf"\subsubsection*{{\raggedright {_prose(finding.heading)} \textmd{{[}}{verdict}\textmd{{]}}}}"


def claim_latex(finding: Finding, printer: TexPrinter) -> str:
    """One claim with its derivation, to put in a document that loads amsmath."""
    blocks = [*claim_blocks(finding), *(remedy_blocks(finding) if finding.verdict.status == "refuted" else ())]
    body = "\n".join([_heading(finding), *_blocks(printer, blocks, finding)])
    return re.sub(r"\\textcolor\{\w+\}", "", body)


def _paper(printer: TexPrinter, report: Report) -> Iterator[str]:
    yield rf"\section*{{{_words(report.heading)}}}"
    yield _words(f"{report.id}: {report.summary}.") + "\n"
    yield from _blocks(printer, notation_blocks(report))
    for fault in report.faults:
        yield rf"\subsection*{{\raggedright {FAULT_HEADING}: {_prose(fault.heading)}}}"
        yield from _blocks(printer, fault_blocks(fault), fault)
    for section, findings in groupby(report.findings, lambda finding: finding.section):
        yield rf"\subsection*{{{_prose(section or 'Claims')}}}"
        for finding in findings:
            yield _heading(finding)
            yield from _blocks(printer, claim_blocks(finding), finding)
    if skipped := list(not_checked_blocks(report)):
        yield r"\subsection*{Not checked}"
        yield from _blocks(printer, skipped)
    if moments := list(moment_rows(report)):
        yield r"\subsection*{Derived moments}"
        yield from (_display(printer, [row]) + "\n\\hrule" for row in moments)


def to_latex(reports: Sequence[Report], printer: TexPrinter) -> str:
    lines = [
        _PREAMBLE,
        *(rf"\textbf{{{_words(report.id)}}}: {_words(report.summary)}.\par" for report in reports),
        r"\medskip",
    ]
    lines += [rf"{_status(status)}: {meaning}.\par" for status, meaning in LEGEND.items()]
    for number, report in enumerate(reports):
        lines += [r"\clearpage"] * bool(number) + list(_paper(printer, report))
    return "\n".join([*lines, r"\end{document}", ""])
