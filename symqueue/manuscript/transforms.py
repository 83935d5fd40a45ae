"""Transforms for which the manuscript gives a formula, as unknown functions that are tied to their moments."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, LawFunction, Moment, moment
from symqueue.algebra.unknown_functions import unknown_function
from symqueue.notation import text
from symqueue.proof.consequence.terms import derived

_CENTRES = {LST: sp.S.Zero, PGF: sp.S.One}


class Transforms:
    """`ties` are the equations such as W^*(0) = 1 and W^*'(0) = -E[W], which hold for every law."""

    def __init__(self, equations: Sequence[tuple[sp.Expr, sp.Expr]]) -> None:
        solved = [left for left, _ in equations if isinstance(left, LawFunction)]
        mark = sp.Symbol("@")
        self._functions = {
            (call.func, call.law): unknown_function(text(call.func(call.law, 0, mark)).replace("(@)", ""))
            for call in solved
        }
        moments = {one for sides in equations for side in sides for one in side.atoms(Moment)}
        self.ties: list[Boolean] = []
        for (kind, law), function in self._functions.items():
            highest = max((one.order for one in moments if one.law == law), default=0)
            for order in range(min(highest, 3) + 1) if kind in _CENTRES else ():
                at = _CENTRES[kind]
                call, value, top = derived(function(at), 0, order), kind(law, order, at), moment(law, order)
                sides = (top, top + (call - value) / value.coeff(top)) if order else (call, value)
                self.ties.append(sp.Eq(*map(sp.expand, sides), evaluate=False))

    def named(self, expr: sp.Basic) -> sp.Basic:
        if not self._functions or not expr.has(LawFunction):
            return expr
        parts = [self.named(part) for part in expr.args]
        if isinstance(expr, LawFunction) and (function := self._functions.get((expr.func, expr.law))):
            return derived(function(parts[-1]), 0, expr.order)
        return expr.func(*parts, evaluate=False) if expr.is_Relational else expr.func(*parts)
