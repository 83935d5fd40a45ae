"""Laws that come with a formula for their tail, which is evaluated in floats where they do, and else in balls."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
import sympy as sp
from sympy.core.relational import Relational

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.exact import exact
from symqueue.errors import UnsupportedError
from symqueue.numeric.inversion.arithmetic import nearest
from symqueue.numeric.inversion.estimates import Distribution, Estimate, Floats, Kind, refined
from symqueue.numeric.inversion.lattice import Lattice

_FEW = 8


class Formulas(Distribution):
    """`formulas` are expressions in `variable` >= 0. Wherever they give no number, `otherwise()` is asked."""

    def __init__(
        self, formulas: dict[Kind, sp.Expr], variable: sp.Symbol, otherwise: Callable[[], Distribution]
    ) -> None:
        self._formulas, self._variable, self._otherwise = formulas, variable, otherwise
        tests = [test for formula in formulas.values() for test in formula.atoms(Relational)]
        sides = [side for test in tests if variable in test.args for side in test.args if side.is_number]
        self._breaks = {nearest(side): side for side in sides}

    @cached_property
    def _other(self) -> Distribution:
        return self._otherwise()

    def evaluate(self, kind: Kind, t: Floats, least: Floats) -> Estimate:
        found = Estimate.unknown(len(t))
        if (formula := self._formulas.get(kind)) is not None:
            if len(t) > _FEW:
                from symqueue.numeric.codegen.kernels import in_doubles  # it brings SciPy

                found = Estimate(*map(np.array, in_doubles(formula, self._variable, t)))
            rough = ~found.within(1e-13, least)
            points = [{self._variable: self._breaks.get(x) or exact(x)} for x in t[rough].tolist()]
            with suppress(UnsupportedError):
                found.put(rough, refined(lambda some: (Evaluator(points[i])(formula) for i in some), least[rough]))
        if (failed := ~found.within(1e-10, least)).any():
            found.put(failed, self._other.evaluate(kind, t[failed], least[failed]))
        return found

    def atoms(self, limit: float) -> list[float]:
        return sorted(self._breaks)

    def support(self) -> tuple[float, float]:
        return self._other.support()


class CountFormulas(Lattice):
    """The same for a law on a lattice. `formulas` are those of X/span, and hold at whole numbers."""

    def __init__(self, formulas: Formulas, span: sp.Expr = sp.S.One) -> None:
        super().__init__(span)
        self._formulas = formulas

    def at_counts(self, kind: Kind, k: Floats, least: Floats) -> Estimate:
        return self._formulas.evaluate(kind, k, least)

    def support(self) -> tuple[float, float]:
        low, high = self.multiples(np.array(self._formulas.support()))
        return low, high
