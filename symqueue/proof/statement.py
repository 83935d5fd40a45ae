"""What is to be checked, and where it is to hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment, parameters_in, s, z
from symqueue.algebra.conditions import IsWhole
from symqueue.algebra.exact import exact_conditions
from symqueue.algebra.field import Field
from symqueue.algebra.substitution import put, solved
from symqueue.algebra.unknown_functions import ForAll, unknowns_in
from symqueue.errors import DomainError

_TRANSFORM_DOMAIN = ((s > 0, s, 1), (z > 0, z, 1), (z < 1, z, -1))


@dataclass(frozen=True)
class Statement:
    """`lhs relation rhs` wherever the assumptions hold. With the relation "iff", the sides are conditions."""

    lhs: sp.Basic
    relation: str
    rhs: sp.Basic
    assumptions: tuple[Boolean, ...]
    claims_convergence: bool = False
    """Whether convergence is part of the claim and no side condition, as in one direction of an equivalence."""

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

    def unquantified(self) -> Statement:
        """A claim for all indices, as a claim about free symbols. They are renamed if an assumption uses them."""
        if not isinstance(self.lhs, ForAll) or self.rhs is not sp.true:
            return self
        taken = {x.name for x in parameters_in(*self.assumptions)}
        fresh = {x: sp.Symbol(x.name + "'", **x.assumptions0) for x in self.lhs.indices if x.name in taken}
        condition, claim = (put(part, fresh) for part in self.lhs.args[1:])
        return Statement.of(claim, self.assumptions).assuming(*exact_conditions(condition)).unquantified()

    def assuming(self, *more: Boolean) -> Statement:
        return replace(self, assumptions=tuple(dict.fromkeys((*self.assumptions, *more))))

    def transform_domain(self) -> list[Boolean]:
        """s > 0 and 0 < z < 1, where these variables occur. A bound that is assumed replaces the one on its side."""
        field, symbols = (
            Field(c for c in self.assumptions if not c.has(sp.Derivative, sp.Sum, sp.Integral, sp.Limit)),
            parameters_in(*self.parts),
        )

        def bounds(condition: Boolean, symbol: sp.Symbol, side: int) -> bool:
            if symbol not in condition.free_symbols or isinstance(condition, sp.Ne) or unknowns_in(condition):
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
        """The statement with a symbol taken as whole if it is an end of a sum, as in K - c, or a derivative's order."""
        ends = [c.args[0] for c in self.assumptions if isinstance(c, IsWhole) and c.args[0].is_Symbol]
        for part in self.parts:
            ends += [end for total in part.atoms(sp.Sum, sp.Product) for limits in total.limits for end in limits[1:]]
            ends += [order for derivative in part.atoms(sp.Derivative) for _, order in derivative.variable_count]
        linear = [end.as_coefficients_dict() for end in ends]
        counts = {x for terms in linear if all(x.is_Atom and k.is_Integer for x, k in terms.items()) for x in terms}
        whole = {
            x: sp.Symbol(x.name, **{**x.assumptions0, "integer": True})
            for x in parameters_in(*self.parts)
            if x in counts and x.is_integer is None
        }
        lhs, rhs, *assumptions = (put(part, whole) for part in self.parts)
        return replace(self, lhs=lhs, rhs=rhs, assumptions=tuple(assumptions)).assuming(*map(IsWhole, whole.values()))

    def without_equations(self, moments: bool) -> tuple[Statement, dict[sp.Symbol, sp.Expr]]:
        """Each assumed equation solved for a symbol (or, with `moments`, a moment) and substituted, if it is linear."""
        values, assumptions = solved(self.assumptions, moments)
        if moments:  # a transform still knows the moments that were replaced
            kept = [(x, value) for x, value in values.items() if isinstance(x, Moment)]
            assumptions += tuple(sp.Eq(x, value, evaluate=False) for x, value in kept)
        return Statement(put(self.lhs, values), self.relation, put(self.rhs, values), assumptions), values


def require_defined(after: Statement, before: Statement) -> None:
    """Raise if putting in the assumed equations has made a side undefined."""
    for side, written in zip(after.parts[:2], before.parts, strict=False):
        if side is sp.nan or (side.has(sp.zoo) and not written.has(sp.zoo)):
            raise DomainError("a side is undefined, as 1/0, oo - oo or a derivative that does not exist is")
