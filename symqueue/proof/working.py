"""The derivation of one claim, which gets earlier formulas from the paper and so knows what it rests on."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import laws_in, parameters_in, s, z
from symqueue.algebra.exact import exact, exact_conditions
from symqueue.algebra.field import Field
from symqueue.methods.derivation import Derivation, Step
from symqueue.methods.unknowns import solve_linear
from symqueue.notation import text
from symqueue.proof.claim import Claim, Definition

Label = str | int


def cited(label: str) -> str:
    """A label as it stands in a sentence: an equation's number is in brackets."""
    return f"({label})" if re.fullmatch(r"\d[\w.]*", label) else label


def _letters(*formulas: sp.Basic | None) -> set[sp.Basic]:
    given = [formula for formula in formulas if formula is not None]
    return {*parameters_in(*given), *laws_in(*given)}


class Working(Derivation):
    """The `steps` that `Paper.derive` passes to a function. `changed` replaces earlier formulas, by label."""

    def __init__(self, find: Callable[[Label], Claim], assume: Any, changed: Mapping[str, sp.Basic]) -> None:
        super().__init__(assume=assume)
        self._find, self._changed = find, changed
        self.used: dict[str, Claim] = {}
        self._binding: dict[str, Claim] = {}

    def _take(self, label: Label, conditions: bool = True) -> tuple[Claim, Any]:
        claim = self.used.setdefault(str(label), self._find(label))
        if conditions:
            self._binding[claim.label] = claim
        return claim, self._changed.get(claim.label, claim.in_letters)

    def use(self, label: Label, letters: bool = False, conditions: bool = True) -> Any:
        """The formula of an earlier premise or claim, or its correction. A premise in words gives None.

        With `letters`, the letters of its `where` are not written out. What the earlier claim assumed is assumed in
        this one too, unless `conditions` is false, as for one case of a formula with several.
        """
        claim, formula = self._take(label, conditions)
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

    def with_conditions(self, claim: Claim) -> Claim:
        """The claim under its own assumptions and those of the formulas that it used.

        A range of s or z is not handed on, since any interval determines a transform. Nor is a condition on a letter
        that the derivation has replaced or summed out.
        """
        assume, inherited = list(exact_conditions(self.assume)), []
        offered = [(one, needed) for one in self._binding.values() for needed in one.conditions if needed not in assume]
        kept = _letters(claim.formula, claim.derived) if offered else set()
        for earlier, needed in offered:
            if needed in assume or needed.has(s, z) or (_letters(needed) & _letters(earlier.formula)) - kept:
                continue
            holds = None if isinstance(needed, sp.Eq) else Field(assume).oracle.decide(needed)
            if holds is False:
                obstacle = (
                    f"{cited(earlier.label)} assumes {text(needed)}, which is false under this claim's assumptions"
                )
                claim = replace(claim, obstacle=claim.obstacle or obstacle)
            elif holds is None:
                assume.append(needed)
                inherited.append((earlier.label, needed))
        return replace(claim, assume=tuple(assume), inherited=tuple(inherited))

    def solve(self, text: str, left: Any, right: Any, unknown: sp.Expr, name: str = "") -> sp.Expr:
        """Record the equation left = right, which is linear in `unknown`, and its solution."""
        (value,) = solve_linear([exact(left) - exact(right)], [unknown], self.assume)
        return self.step(text, value, name, before=sp.Eq(left, right, evaluate=False))
