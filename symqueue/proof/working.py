"""The derivation of one claim, which gets earlier formulas from the paper and so knows what it rests on."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact
from symqueue.methods.derivation import Derivation, Step
from symqueue.methods.unknowns import solve_linear
from symqueue.proof.claim import Claim, Definition

Label = str | int


def cited(label: str) -> str:
    """A label as it stands in a sentence: an equation's number is in brackets."""
    return f"({label})" if re.fullmatch(r"\d[\w.]*", label) else label


class Working(Derivation):
    """The `steps` that `Paper.derive` passes to a function. `changed` replaces earlier formulas, by label."""

    def __init__(self, find: Callable[[Label], Claim], assume: Any, changed: Mapping[str, sp.Basic]) -> None:
        super().__init__(assume=assume)
        self._find, self._changed = find, changed
        self.used: dict[str, Claim] = {}

    def _take(self, label: Label) -> tuple[Claim, Any]:
        claim = self.used.setdefault(str(label), self._find(label))
        return claim, self._changed.get(claim.label, claim.in_letters)

    def use(self, label: Label, letters: bool = False) -> Any:
        """The formula of an earlier premise or claim, or its correction. A premise in words gives None.

        With `letters`, the letters of its `where` are not written out.
        """
        claim, formula = self._take(label)
        source = cited(claim.label) + " as corrected" * (claim.correction is not None)
        step = Step(f"From {source}: {claim.about}" if claim.about else f"From {source}", formula, claim.name)
        if step not in self.steps:
            self.steps.append(step)
        return formula if letters or formula is None else claim.written_out(formula)

    def define(self, letter: sp.Expr, meaning: Any) -> Definition:
        """One entry of a `where`: the meaning is an expression, or the label of an earlier formula."""
        if not isinstance(meaning, Label):
            return Definition(letter, exact(meaning, f"the value of {letter}"))
        claim, formula = self._take(meaning)
        formula = exact(formula, f"the formula of {cited(claim.label)}, which {letter} stands for,")
        return Definition(letter, claim.written_out(formula), claim)

    def solve(self, text: str, left: Any, right: Any, unknown: sp.Expr, name: str = "") -> sp.Expr:
        """Record the equation left = right, which is linear in `unknown`, and its solution."""
        (value,) = solve_linear([exact(left) - exact(right)], [unknown], self.assume)
        return self.step(text, value, name, before=sp.Eq(left, right, evaluate=False))
