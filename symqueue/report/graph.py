"""A paper's claims as a dependency graph, in SVG."""

from collections import defaultdict
from dataclasses import dataclass
from html import escape
from statistics import fmean

from symqueue.methods.prose import plain
from symqueue.report.findings import Finding

_HEIGHT, _ROW, _GAP, _LETTER, _LONGEST = 26, 66, 14, 7.4, 28


@dataclass
class Node:
    """A claim's box: its centre and its width."""

    finding: Finding
    x: float
    y: float
    width: float


def _caption(finding: Finding) -> str:
    return finding.label if len(finding.label) <= _LONGEST else finding.label[: _LONGEST - 1] + "…"


def layout(findings: list[Finding]) -> list[Node]:
    """Each claim in a row below all that it rests on, as near as there is room to the middle of those."""
    depth: dict[str, int] = {}
    for finding in findings:
        depth[finding.label] = 1 + max((depth[label] for label in finding.rests_on), default=-1)
    for finding in findings:  # a premise sits just above its first use
        uses = [depth[later.label] for later in findings if finding.label in later.rests_on]
        if uses and not finding.rests_on:
            depth[finding.label] = min(uses) - 1
    rows = defaultdict(list)
    for finding in findings:
        rows[depth[finding.label]].append(finding)
    nodes: dict[str, Node] = {}
    for level, row in sorted(rows.items()):
        wishes = {f.label: fmean(nodes[label].x for label in f.rests_on) for f in row if f.rests_on}
        placed: list[Node] = []
        edge = float("-inf")
        for finding in sorted(row, key=lambda f: wishes.get(f.label, float("inf"))):
            width = max(38, len(_caption(finding)) * _LETTER + 16)
            x = max(edge + _GAP + width / 2, wishes.get(finding.label, float("-inf") if placed else 0))
            placed.append(Node(finding, x, level * _ROW + _HEIGHT, width))
            edge = x + width / 2
        shift = fmean(node.x - wishes.get(node.finding.label, 0) for node in placed)
        for node in placed:
            node.x -= shift
            nodes[node.finding.label] = node
    return [nodes[finding.label] for finding in findings]


def _arrow(start: Node, end: Node) -> str:
    top, bottom = start.y + _HEIGHT / 2, end.y - _HEIGHT / 2
    bow = 0 if bottom - top < _ROW else 36 + (bottom - top) / 6  # a long arrow bends round the boxes between
    bends = f"{start.x - bow:.0f},{(2 * top + bottom) / 3:.0f} {end.x - bow:.0f},{(top + 2 * bottom) / 3:.0f}"
    path = f"M{start.x:.0f},{top:.0f} C{bends} {end.x:.0f},{bottom:.0f}"
    return f'<path d="{path}" marker-end="url(#arrow)"/>'


def _edges(findings: list[Finding]) -> list[tuple[str, str]]:
    """Each (earlier, later) pair that no longer path already shows."""
    above: dict[str, set[str]] = {}
    edges = []
    for finding in findings:
        indirect = {label for earlier in finding.rests_on for label in above[earlier]}
        above[finding.label] = indirect | set(finding.rests_on)
        edges += [(earlier, finding.label) for earlier in finding.rests_on if earlier not in indirect]
    return edges


def svg(findings: list[Finding], anchor: str) -> str:
    """The graph. The k-th claim links to the element with the id `anchor-k`."""
    nodes = layout(findings)
    by_label = {node.finding.label: node for node in nodes}
    left = min(node.x - node.width / 2 for node in nodes) - 110
    width, height = max(node.x + node.width / 2 for node in nodes) + 10 - left, max(node.y for node in nodes) + _HEIGHT
    parts = [_arrow(by_label[earlier], by_label[later]) for earlier, later in _edges(findings)]
    for k, node in enumerate(nodes):
        finding = node.finding
        parts.append(
            f'<a href="#{anchor}-{k}" class="{finding.verdict.status}">'
            f"<title>{escape(plain(finding.heading))}: {finding.verdict.status}</title>"
            f'<rect x="{node.x - node.width / 2:.0f}" y="{node.y - _HEIGHT / 2:.0f}" '
            f'width="{node.width:.0f}" height="{_HEIGHT}" rx="6"/>'
            f'<text x="{node.x:.0f}" y="{node.y + 4:.0f}">{escape(_caption(finding))}</text></a>'
        )
    box = f'viewBox="{left:.0f} 0 {width:.0f} {height:.0f}" width="{width:.0f}"'
    return f'<svg class="graph" {box} aria-label="What each claim rests on">{"".join(parts)}</svg>'
