"""The outcome of a check."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.laws import Law
from symqueue.notation import Typeset, escape_text, text

Status = Literal["proved", "refuted", "supported", "undecided", "premise"]


@dataclass(frozen=True)
class Counterexample(Typeset):
    """An admissible case, and the two sides there: exact if they are short, else with enough digits to differ.

    For a claim that is a condition, a side is True or False.
    """

    laws: dict[str, Law]
    parameters: dict[sp.Expr, sp.Expr]
    """Values of the symbols, and formulas for any unknown functions."""
    lhs: Any
    rhs: Any
    difference: Any = None
    """lhs - rhs, given when the sides are too close for it to be seen."""
    detail: str = ""
    """For conditions: the relations with the numbers put in."""

    @property
    def case(self) -> str:
        """The laws and parameters, in words."""
        parts = [f"{name} ~ {law}" for name, law in self.laws.items()]
        return ", ".join(parts + [f"{text(symbol)} = {_written(value)}" for symbol, value in self.parameters.items()])

    def __str__(self) -> str:
        return self.describe("left side", "right side")

    def describe(self, left: str, right: str) -> str:
        """The case and the two values, with these names for the sides."""
        because = f" ({self.detail})" * bool(self.detail)
        gap = "" if self.difference is None else f", difference {self.difference!s}"
        return f"{self.case}{': ' * bool(self.case)}{left} {self.lhs!s}, {right} {self.rhs!s}{gap}{because}"

    def to_dict(self) -> dict[str, Any]:
        """For JSON. Numbers are strings, so that no digit is lost."""
        return {
            "laws": {name: str(law) for name, law in self.laws.items()},
            "parameters": {text(symbol): _written(value) for symbol, value in self.parameters.items()},
            "lhs": str(self.lhs),
            "rhs": str(self.rhs),
            "difference": None if self.difference is None else str(self.difference),
            "detail": self.detail,
        }

    def _latex(self, printer: Any) -> str:
        parts = [
            rf"{printer.formula(sp.Symbol(name))} \sim \text{{{escape_text(str(law))}}}"
            for name, law in self.laws.items()
        ]
        parts += [f"{printer.formula(symbol)} = {printer.formula(value)}" for symbol, value in self.parameters.items()]
        sides = rf"\text{{left side }} {printer.formula(self.lhs)}, \text{{ right side }} {printer.formula(self.rhs)}"
        return r",\; ".join(parts) + r":\quad " * bool(parts) + sides


@dataclass(frozen=True)
class Verdict(Typeset):
    """`status`, the `reason` for it, the side `conditions` in force, and for a refutation its `counterexample`."""

    status: Status
    reason: str
    conditions: tuple[Boolean, ...] = ()
    counterexample: Counterexample | None = None

    def __bool__(self) -> bool:
        """True only for a proof, so that `assert check(...)` means what it says."""
        return self.status == "proved"

    def __str__(self) -> str:
        lines = [f"{self.status}: {self.reason}"]
        if self.conditions:
            lines.append("  where " + ", ".join(map(text, self.conditions)))
        if self.counterexample:
            lines.append(f"  counterexample: {self.counterexample}")
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "reason": self.reason,
            "conditions": [text(condition) for condition in self.conditions],
            "counterexample": self.counterexample.to_dict() if self.counterexample else None,
        }

    def _latex(self, printer: Any) -> str:
        rows = [rf"& \textbf{{{self.status}}}\text{{: {escape_text(self.reason)}}}"]
        if self.conditions:
            rows.append(r"& \text{where } " + r",\; ".join(map(printer.formula, self.conditions)))
        if self.counterexample:
            rows.append("& " + printer.formula(self.counterexample))
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"


def _written(value: sp.Expr) -> str:
    return str(value) if value.is_Rational else text(value)


def weakest(verdicts: Sequence[Verdict]) -> Verdict:
    """The verdict on several statements together."""
    verdict = min(verdicts, key=lambda one: ("refuted", "undecided", "supported", "proved").index(one.status))
    conditions = tuple(dict.fromkeys(condition for one in verdicts for condition in one.conditions))
    return replace(verdict, conditions=conditions) if verdict else verdict
