"""The check of a whole manuscript as one page, with each display typeset beside its verdicts."""

import html
import re
from collections.abc import Iterator, Sequence
from importlib.resources import files
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

from symqueue.notation import text
from symqueue.report.findings import Finding
from symqueue.report.manuscripts import ATTENTION, DisplayFindings, ManuscriptReport, status_of
from symqueue.report.outline import LEGEND

_STYLE = """
body { max-width: 84rem; }
.unreadable { --ink: #6b2a8c; --wash: #f1e3f8; }
.display { display: grid; grid-template-columns: minmax(0, 5fr) minmax(0, 4fr); gap: .2rem 1.5rem; padding: .6rem .8rem;
  border-bottom: 1px solid #eceef1; border-left: 4px solid var(--ink, #fff); }
.display > small { grid-column: 1 / -1; color: #525a65; }
.display .typeset { overflow: auto hidden; padding: .3rem 0; }
.display details { border: 0; padding: .1rem 0; }
.display pre { font-size: .8rem; }
mtd { padding: .2em .15em; } mtd.left { text-align: left; text-align: -webkit-left; }
mtd.right { text-align: right; text-align: -webkit-right; }
@media (max-width: 50rem) { .display { grid-template-columns: minmax(0, 1fr); } }
"""
_UNSEEN = re.compile(
    r"\\(?:label|tag|hspace|vspace|color)\s*\*?\s*\{(?:[^{}]|\{[^{}]*\})*\}|(?<=\\\\)\s*\[[^\]]{1,12}\]"
    r"|\\(?:nonumber|notag|qedhere|displaybreak|allowbreak|relax|xspace|ensuremath)(?![A-Za-z])"
)
_OUTER = re.compile(r"\\(?:begin|end)\s*\{(?:split|aligned|gathered|multlined)\}")
_BREAKS = re.compile(r"\\(?:begin|end)(?![A-Za-z])|\\\\|\\.|[{}&]")
_ATTRIBUTES = re.compile(
    "mathvariant|stretchy|fence|form|accent|accentunder|linethickness|width|minsize|maxsize|displaystyle|scriptlevel"
    "|columnalign|lspace|rspace|movablelimits"
)


def _rows(tex: str) -> list[list[str]]:
    """The cells of each row."""
    rows: list[list[str]] = [[]]
    start = depth = 0
    for mark in _BREAKS.finditer(tex):
        depth += (mark[0] in ("{", r"\begin")) - (mark[0] in ("}", r"\end"))
        if not depth and mark[0] in ("&", "\\\\"):
            rows[-1].append(tex[start : mark.start()])
            rows += [[]] * (mark[0] != "&")
            start = mark.end()
    rows[-1].append(tex[start:])
    return [row for row in rows if "".join(row).strip()]


def typeset(tex: str) -> str:
    """The author's TeX as MathML with no link, style or markup of its own; as text if it cannot be converted."""
    table = ElementTree.Element("mtable", displaystyle="true")
    try:
        for cells in _rows(_OUTER.sub(" ", _UNSEEN.sub(" ", tex))):
            row = ElementTree.SubElement(table, "mtr")
            for number, code in enumerate(cells):
                cell = ElementTree.SubElement(
                    row, "mtd", {"class": "left" if number % 2 or len(cells) == 1 else "right"}
                )
                cell.extend(convert_to_element("{}" + code, display="block") if code.strip() else ())
                for node in list(cell.iter())[1:]:
                    node.text = node.text and html.unescape(node.text)
                    node.attrib = {key: value for key, value in node.attrib.items() if _ATTRIBUTES.fullmatch(key)}
    except Exception:  # the converter raises many kinds of error on TeX that it does not know
        return f"<pre>{html.escape(tex.strip())}</pre>"
    code = ElementTree.tostring(table, encoding="unicode", short_empty_elements=False)
    return f'<math displaystyle="true">{code}</math>'


def _badge(status: str) -> str:
    return f'<span class="badge {status}">{status}</span>'


def _finding(finding: Finding, file: str) -> str:
    status, label = status_of(finding), f" ({finding.label})" * bool(finding.label)
    where = html.escape(finding.place.replace(file + ":", "line ") + label)
    head = f"{_badge(status)} {where}: {html.escape(finding.verdict.reason)}"
    remarks = html.escape("\n".join(finding.remarks))
    return f"<details{' open' * (status in ATTENTION)}><summary>{head}</summary><pre>{remarks}</pre></details>"


def _display(display: DisplayFindings) -> str:
    verdicts = "".join(_finding(finding, display.place.rpartition(":")[0]) for finding in display.findings)
    return (
        f'<div class="display {display.status}"><small>{html.escape(display.place)}</small>'
        f'<div class="typeset">{typeset(display.tex)}</div>'
        f"<div>{verdicts or 'There is no relation to check.'}</div></div>"
    )


def _manuscript(report: ManuscriptReport) -> Iterator[str]:
    shown = {id(display): _display(display) for display in report.displays}
    inside = {id(finding) for display in report.displays for finding in display.findings}
    yield f"<h2>{html.escape(report.id)}</h2><p>{html.escape(report.summary)}.</p><h3>What needs attention</h3>"
    urgent = [display for status in ATTENTION for display in report.displays if display.status == status]
    yield from (shown[id(display)] for display in urgent)
    yield from (_finding(finding, "\0") for finding in report.findings if id(finding) not in inside)
    yield from (f"<p>Remark: {html.escape(remark)}</p>" for remark in report.remarks)
    if not (urgent or report.remarks or len(inside) < len(report.findings)):
        yield "<p>Nothing.</p>"
    if others := [display for display in report.displays if display.status not in ATTENTION]:
        yield "<h3>The other displays, in order</h3>"
        yield from (shown[id(display)] for display in others)
    if report.taken_from_prose:
        lines = "\n".join(f"{place}: {text(equation)}" for place, equation in report.taken_from_prose)
        yield f"<h3>Taken from the prose</h3><pre>{html.escape(lines)}</pre>"


def manuscripts_html(reports: Sequence[ManuscriptReport]) -> str:
    style = files("symqueue.report").joinpath("report.css").read_text(encoding="utf-8") + _STYLE
    legend = {**LEGEND, "unreadable": "the link could not be read, and so was not checked"}
    parts = [
        '<!DOCTYPE html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>Verification report</title><style>{style}</style></head><body><h1>Verification report</h1>",
        *(part for report in reports for part in _manuscript(report)),
        '<h2>The verdicts</h2><div class="legend">',
        *(f"{_badge(status)}<span>{meaning}</span>" for status, meaning in legend.items()),
        "</div></body></html>\n",
    ]
    return "\n".join(parts)
