"""One statement of a paper: as printed, as derived, and what it rests on."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact_conditions, is_condition
from symqueue.errors import DomainError, OutOfTime
from symqueue.methods.derivation import Derivation, Step, as_side
from symqueue.methods.letters import as_arbitrary, may_coincide, put
from symqueue.notation import Typeset, escape_text, math_name
from symqueue.proof.checking import Example, decide
from symqueue.proof.evidence import Experiment
from symqueue.proof.mutants import CHANGES, mutants
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Status, Verdict, weakest


@dataclass(frozen=True)
class Correction:
    """What a faulty formula should be, and in `note` what was wrong."""

    formula: Any
    note: str = ""
    assume: Any = ()


class Definition(NamedTuple):
    """A letter of a formula and its value, which is the formula of the claim `source` if there is one."""

    letter: sp.Expr
    value: sp.Expr
    source: Claim | None = None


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
    in_paper: bool = True
    section: str = ""
    notation: Mapping[str, sp.Expr] = field(default_factory=dict)
    written: sp.Basic | None = None
    """The printed formula in the paper's letters. In `printed` they are written out, unless one needs a correction."""
    definitions: tuple[Definition, ...] = ()
    compared: sp.Basic | None = None
    """What is compared with `derived`, if not the printed formula itself: its transform, say."""
    rederive: Callable[..., Claim] | None = None
    """Derives the claim again, with another `printed` formula or with `changed` formulas of earlier claims."""
    inherited: tuple[tuple[str, Boolean], ...] = ()
    """The members of `assume` that only an earlier claim states, each after that claim's label."""
    obstacle: str = ""
    """Why the derivation or its check could not be finished. The claim is then undecided."""

    @cached_property
    def verdict(self) -> Verdict:
        """The verdict on the formula as printed."""
        if self.derived is None:
            return Verdict("premise", "a definition or modelling step that the rest is derived from")
        return self._judge(
            lambda: self._statements(self.printed if self.compared is None else self.compared, self.assume)
        )

    @cached_property
    def correction_verdict(self) -> Verdict | None:
        return None if self.correction is None else self._judge(lambda: self.standing_statements)

    @property
    def status(self) -> Status:
        return self.verdict.status

    @property
    def standing(self) -> Status:
        """The status that later claims rest on: for a faulty formula, that of its correction."""
        if self.derived is None:
            return self._weakened("premise")
        if self.status == "refuted" and self.correction_verdict is not None:
            return self.correction_verdict.status
        return self.status

    @property
    def is_corrected(self) -> bool:
        return self.correction is not None and self.status == "refuted"

    @cached_property
    def uses_correction(self) -> tuple[str, ...]:
        """The labels of the earlier faults whose corrections this needs, directly or through other claims."""
        labels = [(*earlier.uses_correction, *[earlier.label] * earlier.is_corrected) for earlier in self.rests_on]
        return tuple(dict.fromkeys(label for some in labels for label in some))

    @property
    def in_letters(self) -> sp.Basic | None:
        """What later claims may use, in the paper's letters: the printed formula, or its correction."""
        if self.correction is not None:
            return self.correction.formula
        return self.printed if self.written is None else self.written

    @property
    def formula(self) -> Any:
        """`in_letters` with the letters written out. None for a premise in words."""
        return None if self.in_letters is None else self.written_out(self.in_letters)

    def written_out(self, expr: sp.Basic) -> sp.Basic:
        """`expr` with this claim's letters replaced by their values."""
        return put(expr, {letter: value for letter, value, _ in self.definitions})

    def give_up(self, reason: str) -> None:
        """Make the verdicts undecided without a check."""
        object.__setattr__(self, "obstacle", reason)

    @property
    def standing_statements(self) -> list[Statement]:
        """What later claims rely on: that the printed formula, or its correction if it has one, is the derived side."""
        if self.correction is None:
            return self._statements(self.printed if self.compared is None else self.compared, self.assume)
        corrected = self.correction.formula
        stated = corrected if self.compared is None else self.with_printed(corrected).compared
        return self._statements(stated, self.conditions)

    def with_printed(self, printed: Any) -> Claim:
        """The same claim with another formula in place of the printed one."""
        if (self.compared is not None or self.obstacle) and self.rederive is not None:
            return self.rederive(printed=printed)
        return replace(self, printed=as_side(printed, "the printed formula"), written=None)

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        """What was assumed for the formula that later claims use."""
        return (*self.assume, *exact_conditions(() if self.correction is None else self.correction.assume))

    @property
    def _weak(self) -> list[Claim]:
        return [claim for claim in self.rests_on if claim.standing not in ("proved", "premise")]

    def _weakened(self, status: Status) -> Status:
        """`status`, lowered to that of what the claim rests on."""
        if status == "refuted" or not (weak := self._weak):
            return status
        sound = status != "undecided" and all(claim.standing == "supported" for claim in weak)
        return "supported" if sound else "undecided"

    @property
    def _letters_checked(self) -> sp.Basic:
        stated = [self.printed if self.compared is None else self.compared, self.derived]
        return self.written_out(sp.Tuple(*stated, *[self.in_letters] * (self.correction is not None)))

    def _judge(self, statements: Callable[[], list[Statement]]) -> Verdict:
        if self.obstacle:
            return Verdict("undecided", self.obstacle, self.assume)
        checked = statements()
        verdict = weakest([decide(one, examples=self.examples) for one in checked])
        if verdict.status == "proved" and all(one.lhs == one.rhs for one in checked) and self._is_typed_twice():
            reason = "the formula is compared with a copy of itself: derive it from steps.use, or make it a premise"
            return Verdict("undecided", reason, verdict.conditions)
        if verdict.status == "refuted" and may_coincide(self._letters_checked):
            verdict = Verdict("undecided", "the sides differ unless two of their letters coincide", verdict.conditions)
        if not (weak := self._weak):
            return verdict
        labels = ", ".join(f"{claim.label} ({claim.standing})" for claim in weak)
        reason = f"{verdict.reason}, but the derivation rests on {labels}"
        return replace(verdict, status=self._weakened(verdict.status), reason=reason)

    def _is_typed_twice(self) -> bool:
        """Whether `derive` got a derived side that no step has worked out and that no earlier formula affects."""
        if self.rederive is None or any(step.before is not None or step.asides for step in self.steps):
            return False
        used = [earlier for earlier in self.rests_on if earlier.in_letters is not None]
        try:
            return all(
                self.rederive(changed={earlier.label: formula}).derived == self.derived
                for change in CHANGES
                for earlier in used
                for formula in mutants(earlier.in_letters, change)
            )
        except OutOfTime:
            raise
        except Exception:  # whatever the derivation raises on a changed formula, it has noticed the change
            return False

    def _statements(self, stated: Any, assume: tuple[Boolean, ...]) -> list[Statement]:
        """What has to hold for `stated` to be the derived side."""
        sides = as_arbitrary(self.written_out(sp.Tuple(stated, self.derived)))
        printed, derived = (side.args if isinstance(side, sp.Tuple) else (side,) for side in sides)
        if not printed or list(map(is_condition, printed)) != list(map(is_condition, derived)):
            raise DomainError(
                f"claim {self.label}: the printed and derived sides must be of one kind and length"
                ": two expressions, two conditions, or two tuples of these. Give an equation by its right side alone"
            )
        return [
            Statement(a, "iff" if is_condition(a) else "==", b, assume) for a, b in zip(printed, derived, strict=True)
        ]

    @property
    def derivation(self) -> Derivation:
        """The steps, to print or to display in a notebook."""
        return Derivation.of(self.steps)

    def __repr__(self) -> str:
        return f"<claim {self.label}: {self.about}>"

    def _latex(self, printer: Any) -> str:
        name = f"{math_name(self.name)} = " if self.name else ""
        shown = self.printed if self.written is None else self.written
        formula = "" if shown is None else name + printer.formula(shown)
        needs = f" after correcting {', '.join(self.uses_correction)}" if self.uses_correction else ""
        status = rf"\textbf{{{self.status}}}" + rf"\text{{{escape_text(needs)}}}" * bool(needs)
        return rf"\text{{({escape_text(self.label)})}} \quad {formula} \qquad {status}"
