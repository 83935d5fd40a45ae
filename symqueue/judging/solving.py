"""The output of `symqueue solve`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import z
from symqueue.chains.inside_factor import InsideCoefficient
from symqueue.chains.solve import NO_METHOD
from symqueue.errors import OutOfTime
from symqueue.notation import latex, text
from symqueue.reader.rules.lines import definitions_in
from symqueue.reader.rules.names import defined_name
from symqueue.reader.rules.queue import RuleQueue

Line = tuple[str, str]
"""What it is ("out", "warning" or "progress"), and its text."""
_SHORT_FRACTION = 40


def solution_lines(
    rules: str, file: str, let: tuple[str, ...], steps: bool, typeset: bool, simulate: bool
) -> Iterator[Line]:
    yield "progress", "reading the rules and solving the balance equations"
    queue = RuleQueue(rules, let, file)
    for definition in (one for given in let for one in definitions_in(given)):
        if not queue.uses(defined_name(definition)):
            yield "warning", f"the rules do not use {defined_name(definition)}"
    if simulate:
        yield "progress", "simulating"
    run, writer = queue.simulate() if simulate else None, _Writer(typeset)
    try:
        chain = queue.chain
    except OutOfTime:
        raise
    except NO_METHOD as error:
        if run is None:
            raise
        yield "warning", str(error)
    else:
        yield "out", writer.words(f"Method: {chain.method}")
        if steps:
            yield "progress", "writing the steps"
            yield "out", latex(queue.derivation()) if typeset else f"{queue.derivation()}\n"
        yield "out", writer.words("Stable") if chain.stability is sp.true else writer.condition(chain.stability)
        for root in queue.roots:
            yield "out", writer.root(root)
    for name in queue.counts:
        law = None if run is not None and not queue.is_solved else queue.law(name)
        for label, typeset_label, value, estimate in _quantities(queue, name, law, run):
            yield "progress", f"finding {label}"
            try:
                line = writer.equation(label, typeset_label, value()) if law is not None else None
            except OutOfTime:
                raise
            except NO_METHOD as error:
                line = None if label.startswith("E[z") and queue.rules.is_numeric else writer.words(f"{label}: {error}")
            yield from [("out", line)] if line else ()
            if estimate is not None:
                yield "out", writer.simulated(label, estimate(), value() if law is not None else None)


def _quantities(queue: RuleQueue, n: str, law: Any, run: Any) -> list[tuple[str, str, Callable[[], Any], Any]]:
    x = latex(sp.Symbol(n))
    return [
        (f"E[z^{n}]", f"E[z^{{{x}}}]", lambda: law.pgf(z), None),
        (
            f"P({n} = 0)",
            f"P({x} = 0)",
            lambda: queue.probability(f"{n} = 0"),
            run and (lambda: run.probability(f"{n} = 0")),
        ),
        (f"E[{n}]", f"E[{x}]", lambda: law.mean, run and (lambda: run.expectation(n))),
        (f"Var({n})", rf"\operatorname{{Var}}({x})", lambda: law.variance, None),
    ]


class _Writer:
    def __init__(self, typeset: bool) -> None:
        self.typeset = typeset

    def words(self, line: str) -> str:
        return "\n".join(f"% {one}" for one in line.splitlines()) if self.typeset else line

    def condition(self, stability: sp.Basic) -> str:
        return rf"\text{{stable if }} {latex(stability)}" if self.typeset else f"Stable if {text(stability)}"

    def root(self, root: sp.Expr) -> str:
        if isinstance(root, InsideCoefficient):
            return self.words(root.definition())
        return self.words(
            text(root, where=True).partition("where ")[2] + (f"; {root} = {float(root):.12g}" if root.is_number else "")
        )

    def equation(self, label: str, typeset_label: str, value: sp.Expr) -> str:
        write: Callable[[Any], str] = latex if self.typeset else text
        left = typeset_label if self.typeset else label
        if not value.is_number or value.is_Integer or value.is_infinite:
            return f"{left} = {write(value)}"
        exact = "" if value.is_Float or len(text(value)) > _SHORT_FRACTION else f"{write(value)} = "
        return f"{left} = {exact}{float(value):.12g}"

    def simulated(self, label: str, estimate: Any, value: sp.Expr | None) -> str:
        agrees = "" if value is None else ", which " + ("agrees" if estimate.contains(value) else "DISAGREES")
        interval = f"{estimate.value:.5g} ± {estimate.half_width:.2g} (99.9% interval)"
        return self.words(f"{'    ' * (value is not None)}simulated {label}: {interval}{agrees}")
