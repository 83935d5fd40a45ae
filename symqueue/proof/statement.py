"""What is to be checked, and where it is to hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment, parameters_in, s, z
from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidied
from symqueue.errors import UnsupportedError
from symqueue.methods.unknowns import solve_linear

_TRANSFORM_DOMAIN = ((s > 0, s, 1), (z > 0, z, 1), (z < 1, z, -1))


@dataclass(frozen=True)
class Statement:
    """`lhs relation rhs` wherever the assumptions hold. With the relation "iff", the sides are conditions."""

    lhs: sp.Basic
    relation: str
    rhs: sp.Basic
    assumptions: tuple[Boolean, ...]

    @property
    def parts(self) -> tuple[sp.Basic, ...]:
        return self.lhs, self.rhs, *self.assumptions

    @staticmethod
    def of(condition: Boolean, assumptions: Sequence[Boolean]) -> Statement:
        if isinstance(condition, sp.Implies):
            return Statement.of(condition.args[1], (*assumptions, *sp.And.make_args(condition.args[0])))
        if isinstance(condition, Relational):
            return Statement(condition.lhs, condition.rel_op, condition.rhs, tuple(assumptions))
        sides = (
            condition.args
            if isinstance(condition, sp.Equivalent) and len(condition.args) == 2
            else (condition, sp.true)
        )
        return Statement(sides[0], "iff", sides[1], tuple(assumptions))

    def assuming(self, *more: Boolean) -> Statement:
        return Statement(self.lhs, self.relation, self.rhs, tuple(dict.fromkeys((*self.assumptions, *more))))

    def transform_domain(self) -> list[Boolean]:
        """s > 0 and 0 < z < 1, where these variables occur. A bound that is assumed replaces the one on its side."""
        field, symbols = Field(self.assumptions), parameters_in(*self.parts)

        def bounds(condition: Boolean, symbol: sp.Symbol, side: int) -> bool:
            if not condition.has(symbol) or isinstance(condition, sp.Ne):
                return False
            if not isinstance(condition, Relational) or isinstance(condition, sp.Eq):
                return True
            slope = (condition.gts - condition.lts).diff(symbol)
            return slope.has(symbol) or field.signs(field(slope)) != {-side}

        return [
            usual
            for usual, symbol, side in _TRANSFORM_DOMAIN
            if symbol in symbols
            and field.oracle.decide(usual) is None
            and not any(bounds(condition, symbol, side) for condition in self.assumptions)
        ]

    def with_whole_bounds(self) -> Statement:
        """The statement with every symbol that is an end of a sum taken as a whole number."""
        ends = {
            symbol
            for part in self.parts
            for total in part.atoms(sp.Sum, sp.Product)
            for limits in total.limits
            for end in limits[1:]
            if end.is_polynomial()
            for symbol in parameters_in(end)
        }
        whole = {
            x: sp.Symbol(x.name, **{**x.assumptions0, "integer": True})
            for x in parameters_in(*self.parts)
            if x in ends and x.is_integer is None
        }
        lhs, rhs, *assumptions = (part.xreplace(whole) for part in self.parts)
        return Statement(lhs, self.relation, rhs, tuple(assumptions))

    def without_equations(self, moments: bool) -> tuple[Statement, dict[sp.Symbol, sp.Expr]]:
        """Each assumed equation solved for a symbol (or, with `moments`, a moment) and substituted, if it is linear."""
        for equation in self.assumptions:
            if not isinstance(equation, sp.Eq):
                continue
            symbols = sorted(
                equation.free_symbols,
                key=lambda x: (isinstance(x, Moment), x not in equation.args, bool(x.is_integer), x.name),
            )
            for symbol in (x for x in symbols if moments or not isinstance(x, Moment)):
                value = _solution(equation.lhs - equation.rhs, symbol, self.assumptions)
                if value is None:
                    continue
                others = [c for c in self.assumptions if c != equation] + _declared(symbol)
                lhs, rhs, *assumptions = (_put(part, symbol, value) for part in (self.lhs, self.rhs, *others))
                rest, solved = Statement(lhs, self.relation, rhs, tuple(assumptions)).without_equations(moments)
                return rest, {symbol: value.xreplace(solved), **solved}
        return self, {}


def _solution(gap: sp.Expr, symbol: sp.Symbol, assumptions: Sequence[Boolean]) -> sp.Expr | None:
    """The one root in `symbol`, provided that its coefficient cannot vanish."""
    field = Field(c for c in assumptions if not isinstance(c, sp.Eq))
    slope = field.polynomial(field(gap).top).diff(symbol)
    if slope.has(symbol) or 0 in (field.signs(field(slope)) or {0}):
        return None
    try:
        return tidied(solve_linear([gap], [symbol])[0])
    except UnsupportedError:
        return None


def _declared(symbol: sp.Symbol) -> list[Boolean]:
    """What the symbol's declaration says of its sign, as a condition that survives substitution."""
    facts = (("positive", ">"), ("negative", "<"), ("nonnegative", ">="), ("nonpositive", "<="), ("nonzero", "!="))
    return [sp.Rel(symbol, 0, op, evaluate=False) for fact, op in facts if getattr(symbol, f"is_{fact}")][:1]


def _put(part: sp.Basic, symbol: sp.Symbol, value: sp.Expr) -> sp.Basic:
    if isinstance(part, Relational):
        return sp.Rel(part.lhs.subs(symbol, value), part.rhs.subs(symbol, value), part.rel_op, evaluate=False)
    return part.subs(symbol, value)
