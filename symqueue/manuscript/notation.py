"""Things that are unknowns of the manuscript although they are not written as names.

A transform for which it gives a formula becomes an unknown function that is tied to its moments, and a square such as
C_s^2 whose root never occurs becomes one name.
"""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, LawFunction, Moment, moment
from symqueue.algebra.unknown_functions import unknown_function
from symqueue.notation import text
from symqueue.proof.consequence.terms import derived, put

_CENTRES = {LST: sp.S.Zero, PGF: sp.S.One}


class Notation:
    """`ties` are the equations such as W^*(0) = 1 and W^*'(0) = -E[W], which hold for every law."""

    def __init__(self, equations: Sequence[tuple[sp.Expr, sp.Expr]]) -> None:
        solved = [left for left, _ in equations if isinstance(left, LawFunction) and left.point.is_Symbol]
        mark = sp.Symbol("@")
        self._functions = {
            (call.func, call.law): unknown_function(text(call.func(call.law, 0, mark)).replace("(@)", ""))
            for call in solved
        }
        moments = {one for sides in equations for side in sides for one in side.atoms(Moment)}
        sides = sp.Tuple(*(side for pair in equations for side in pair))
        roots = {part.base for part in sides.atoms(sp.Pow) if part.exp == 2 and part.base.is_Symbol}
        powers = {part: sp.S.One for part in sides.atoms(sp.Pow) if part.base in roots and part.exp.is_even}
        roots = {x for x in roots if not isinstance(x, Moment) and "_" in x.name} - sides.xreplace(powers).atoms(
            sp.Symbol
        )
        self._squares = {x: sp.sqrt(sp.Symbol(f"{x.name}^2", positive=True)) for x in roots}
        self.ties: list[Boolean] = []
        for (kind, law), function in self._functions.items():
            highest = max((one.order for one in moments if one.law == law), default=0)
            for order in range(min(highest, 3) + 1) if kind in _CENTRES else ():
                at = _CENTRES[kind]
                call, value, top = derived(function(at), 0, order), kind(law, order, at), moment(law, order)
                sides = (top, top + (call - value) / value.coeff(top)) if order else (call, value)
                self.ties.append(sp.Eq(*map(sp.expand, sides), evaluate=False))

    def named(self, expr: sp.Basic) -> sp.Basic:
        if not self._squares.keys().isdisjoint(expr.atoms(sp.Symbol)):
            expr = put(expr, self._squares)
        if not self._functions or not expr.has(LawFunction):
            return expr
        parts = [self.named(part) for part in expr.args]
        if isinstance(expr, LawFunction) and (function := self._functions.get((expr.func, expr.law))):
            return derived(function(parts[-1]), 0, expr.order)
        return expr.func(*parts, evaluate=False) if expr.is_Relational else expr.func(*parts)
