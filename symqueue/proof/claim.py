"""One statement of a paper: as printed, as derived, and what it rests on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact, exact_condition, exact_conditions, is_condition
from symqueue.errors import DomainError
from symqueue.methods.derivation import Derivation, Step
from symqueue.notation import Typeset, escape_text, math_name
from symqueue.proof.checking import Example, decide
from symqueue.proof.evidence import Experiment
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Status, Verdict, weakest


def as_side(value: Any, what: str) -> sp.Basic:
    """An expression, a condition, or a tuple of them."""
    if isinstance(value, Derivation):
        return value.result
    if isinstance(value, tuple | list | sp.Tuple):
        return sp.Tuple(*[as_side(part, what) for part in value])
    return exact_condition(value) if is_condition(value) else exact(value, what)


@dataclass(frozen=True)
class Correction:
    """What a faulty formula should be, and in `note` what was wrong."""

    formula: Any
    note: str = ""
    assume: Any = ()


@dataclass(frozen=True, eq=False)
class Claim(Typeset):
    """A claim of a `Paper`. With no `derived` side it is a premise.

    In a counterexample the left side is the printed one, and the right side the derived one.
    """

    label: str
    about: str
    name: str
    printed: sp.Basic | None
    derived: sp.Basic | None = None
    steps: tuple[Step, ...] = ()
    rests_on: tuple[Claim, ...] = ()
    assume: tuple[Boolean, ...] = ()
    correction: Correction | None = None
    examples: Sequence[Example] = ()
    note: str = ""
    experiments: list[Experiment] = field(default_factory=list)

    @cached_property
    def verdict(self) -> Verdict:
        """The verdict on the formula as printed."""
        if self.derived is None:
            return Verdict("premise", "a definition or modelling step that the rest is derived from")
        return self._judge(self.printed, self.assume)

    @cached_property
    def correction_verdict(self) -> Verdict | None:
        if self.correction is None:
            return None
        return self._judge(self.correction.formula, (*self.assume, *exact_conditions(self.correction.assume)))

    @property
    def status(self) -> Status:
        return self.verdict.status

    @property
    def standing(self) -> Status:
        """The status that later claims rest on: for a faulty formula, that of its correction."""
        if self.status == "refuted" and self.correction_verdict is not None:
            return self.correction_verdict.status
        return self.status

    def with_printed(self, printed: Any) -> Claim:
        """The same claim with another formula in place of the printed one."""
        return replace(self, printed=as_side(printed, "the printed formula"))

    def _judge(self, stated: Any, assume: tuple[Boolean, ...]) -> Verdict:
        verdict = weakest([decide(one, examples=self.examples) for one in self._statements(stated, assume)])
        weak = [claim for claim in self.rests_on if claim.standing not in ("proved", "premise")]
        if not weak:
            return verdict
        labels = ", ".join(f"{claim.label} ({claim.standing})" for claim in weak)
        status = verdict.status
        if status != "refuted":
            sound = status != "undecided" and all(claim.standing == "supported" for claim in weak)
            status = "supported" if sound else "undecided"
        return replace(verdict, status=status, reason=f"{verdict.reason}, but the derivation rests on {labels}")

    def _statements(self, stated: Any, assume: tuple[Boolean, ...]) -> list[Statement]:
        printed, derived = (side.args if isinstance(side, sp.Tuple) else (side,) for side in (stated, self.derived))
        if not printed or list(map(is_condition, printed)) != list(map(is_condition, derived)):
            raise DomainError(f"claim {self.label}: the printed and derived sides must be of one kind and length")
        return [
            Statement(a, "iff" if is_condition(a) else "==", b, assume) for a, b in zip(printed, derived, strict=True)
        ]

    def __repr__(self) -> str:
        return f"<claim {self.label}: {self.about}>"

    def _latex(self, printer: Any) -> str:
        name = f"{math_name(self.name)} = " if self.name else ""
        formula = "" if self.printed is None else name + printer.formula(self.printed)
        return rf"\text{{({escape_text(self.label)})}} \quad {formula} \qquad \textbf{{{self.status}}}"
