"""The transition diagram of the states near the start."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symqueue.chains.rules import Rules, State
from symqueue.chains.state_space import reach
from symqueue.errors import DomainError, UnsupportedError
from symqueue.notation import latex


def draw(rules: Rules, levels: int, ax: Any) -> Any:
    """The coordinate with the most values runs to the right. A dashed arrow is a clock's ring."""
    try:
        from matplotlib import pyplot
    except ImportError:
        raise UnsupportedError("a diagram needs Matplotlib: install symqueue with its extra `plot`") from None
    if rules.bounds:
        raise DomainError(f"a diagram needs numbers for {', '.join(map(str, rules.bounds))}")
    moves = reach(rules, 40 * levels)[0]
    sizes = [len({state[place] for state in moves}) for place in range(len(rules.coordinates))]
    place = sizes.index(max(sizes))
    columns, rows = (
        sorted({part(state) for state in moves}, key=_order)
        for part in (lambda state: state[place : place + 1], lambda state: state[:place] + state[place + 1 :])
    )
    at = {
        state: (x, y)
        for x, column in enumerate(columns[:levels])
        for y, row in enumerate(rows[:levels])
        if (state := row[:place] + column + row[place:]) in moves
    }
    width, height = (max(point[k] for point in at.values()) for k in (0, 1))
    ax = ax or pyplot.subplots(figsize=(1.7 * (width + 1.2), 1.7 * (height + 1)))[1]
    box = {"boxstyle": "round,pad=0.4", "facecolor": "#eef3fa", "edgecolor": "#33527a"}
    for state, point in at.items():
        ax.text(*point, ", ".join(map(str, state)), ha="center", va="center", bbox=box, parse_math=False, zorder=3)
        arrows: dict[tuple[State, str | None], Any] = {}
        for rule, target, weight in moves[state]:
            if target in at and (target != state or rule.clock):
                arrows[target, rule.clock] = arrows.get((target, rule.clock), 0) + sp.S(weight)
        for (target, clock), weight in arrows.items():
            share = "" if clock and weight == 1 else f"${latex(weight)}$"
            label = ", ".join(filter(None, [(clock or "").replace("$", r"\$"), share]))
            _arrow(ax, point, at[target], label, "--" if clock else "-")
    for y in {y for x, y in at.values() if x == width} if len(columns) > levels else ():
        ax.text(width + 0.45, y, "…", va="center")
    ax.set(xlim=(-0.5, width + 0.7), ylim=(height + 0.5, -0.5), aspect="equal")
    ax.set_axis_off()
    return ax


def _order(values: State) -> list[tuple[bool, Any]]:
    return [(not isinstance(value, int), value if isinstance(value, int) else str(value)) for value in values]


def _arrow(ax: Any, a: tuple[int, int], b: tuple[int, int], label: str, line: str) -> None:
    (dx, dy), bend, gap = (b[0] - a[0], b[1] - a[1]), 0.22, 24
    middle = (a[0] + b[0]) / 2 + bend * dy / 2, (a[1] + b[1]) / 2 - bend * dx / 2
    start, end = map(list, (a, b))
    if a == b:
        start, end, middle, bend, gap = [a[0] - 0.1, a[1] - 0.1], [a[0] + 0.1, a[1] - 0.1], (a[0], a[1] - 0.36), 1.8, 0  # type: ignore[list-item]
    style = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={-bend}", "linestyle": line, "color": "#444444"}
    ax.annotate("", end, start, arrowprops=style | {"shrinkA": gap, "shrinkB": gap})
    ax.text(
        *middle, label, ha="center", va="center", bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5}, zorder=4
    )
