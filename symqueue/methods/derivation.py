"""A derivation as a list of steps that can be shown."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact, exact_condition, is_condition
from symqueue.algebra.limits import find_limit
from symqueue.algebra.tidy import tidied
from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.notation import Typeset, escape_text, math_name, plain_name, text


@dataclass(frozen=True)
class Step:
    """What was done, and what came of it. `name` is the left side, in plain notation such as `D^*(s)`."""

    text: str
    value: sp.Basic | None = None
    name: str = ""
    lhopital: int = 0

    @property
    def description(self) -> str:
        """The text, with the uses of L'Hôpital's rule."""
        times = {1: "once", 2: "twice"}.get(self.lhopital, f"{self.lhopital} times")
        return f"{self.text} (0/0: L'Hôpital's rule {times})" if self.lhopital else self.text


class Derivation(Typeset):
    """Records steps. Each method returns the value that it records, so a derivation reads as ordinary code.

    >>> from symqueue import General, s
    >>> steps = Derivation()
    >>> tail = steps.step("Transform the tail", (1 - General("V").lst(s)) / s, "T(s)")
    >>> steps.limit("Let s tend to 0", tail, s, 0, "T(0)")
    E[V]
    >>> print(steps)
    1. Transform the tail
         T(s) = (1 - V^*(s))/s
    2. Let s tend to 0 (0/0: L'Hôpital's rule once)
         T(0) = E[V]
    """

    def __init__(self, *earlier: Derivation, assume: Any = ()) -> None:
        self.steps: list[Step] = [step for derivation in earlier for step in derivation.steps]
        self.assume = assume

    @staticmethod
    def of(steps: Iterable[Step]) -> Derivation:
        derivation = Derivation()
        derivation.steps += steps
        return derivation

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    @property
    def result(self) -> sp.Basic:
        """The value of the last step that has one."""
        for step in reversed(self.steps):
            if step.value is not None:
                return step.value
        raise DomainError("the derivation has no step with a value")

    def note(self, text: str) -> None:
        """A step in words alone."""
        self.steps.append(Step(text))

    def step(self, text: str, value: Any, name: str = "", lhopital: int = 0) -> Any:
        """Record an expression or a condition."""
        value = exact_condition(value) if is_condition(value) else exact(value, "the value of a step")
        self.steps.append(Step(text, value, name, lhopital))
        return value

    def tidy(self, text: str, value: Any, name: str = "") -> sp.Expr:
        """Record an expression after reducing it to normal form."""
        return self.step(text, tidied(value, self.assume), name)

    def limit(self, text: str, expr: Any, var: sp.Symbol, point: Any, name: str = "", dir: str = "+") -> sp.Expr:
        """Record a limit, with the uses of L'Hôpital's rule."""
        found = find_limit(expr, var, point, dir, self.assume)
        return self.step(text, found.value, name, found.lhopital)

    def moment(self, text: str, law: Law, n: int = 1, name: str = "") -> sp.Expr:
        """Record the n-th moment of a law, found by differentiating its transform n times."""
        value, cancelled = law.moment(n), law._moments.lhopital
        return self.step(text, value, name, cancelled * (n + 1))

    def __str__(self) -> str:
        lines = []
        for number, step in enumerate(self.steps, 1):
            lines.append(f"{number}. {step.description}")
            if step.value is not None:
                lines.append(f"     {plain_name(step.name)}{' = ' * bool(step.name)}{text(step.value)}")
        return "\n".join(lines)

    __repr__ = __str__

    def _latex(self, printer: Any) -> str:
        rows = []
        for step in self.steps:
            rows.append(rf"& \text{{{escape_text(step.description)}}}")
            if step.value is not None:
                name = f"{math_name(step.name)} = " if step.name else ""
                rows.append(rf"& \qquad {name}{printer.formula(step.value)}")
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
