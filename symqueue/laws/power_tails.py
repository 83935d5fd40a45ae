"""Which moments are finite when a transform holds an exponential integral, as that of a Pareto law does.

Near 0, E_n(x) is the series of (-x)^k/(k! (n - 1 - k)) plus a term in x^(n - 1). For a moment only the series counts,
and the other term decides whether it is finite. So the index n may be any number, or a symbol.
"""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.limits import value_at

_SPARE = 4


class _SeriesPart(sp.Function):
    """`_SeriesPart(n, infinite, k, x)`: the k-th derivative. The symbol `infinite` stands for those that diverge."""

    has_taylor_series = True

    @classmethod
    def eval(cls, n: sp.Expr, infinite: sp.Symbol, k: sp.Integer, x: sp.Expr) -> sp.Expr | None:
        if not x.is_zero:
            return None
        return infinite if (k >= n - 1) is sp.true else (-1) ** k / (n - 1 - k)

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        n, infinite, k, x = self.args
        return self.func(n, infinite, k + 1, x)


def _half_power(product: sp.Expr) -> sp.Expr | None:
    """The power in x^(k + 1/2) erfc(c sqrt(x)), which is how SymPy writes the other term if n is half an odd number."""
    for call in (arg for arg in product.args if isinstance(arg, sp.erfc)):
        for power in (arg for arg in product.args if arg.is_Pow and (arg.exp - sp.S.Half).is_Integer and arg.exp > 1):
            if (call.args[0] / sp.sqrt(power.base)).free_symbols.isdisjoint(power.base.atoms(sp.Dummy)):
                return power
    return None


class PowerTails:
    """`transform` is the given one with the series in place of each E_n whose argument vanishes at the point."""

    def __init__(self, field: Field, transform: sp.Expr, variable: sp.Symbol, point: sp.Expr, side: int) -> None:
        self._field = field
        self._infinite: dict[sp.Expr, sp.Dummy] = {}

        def vanishes(x: sp.Expr) -> bool:
            value = value_at(x, variable, point, side, field.assumptions)
            return value.is_finite is not False and field.is_zero(field(value))

        def rebuilt(part: sp.Basic, there: dict[sp.Basic, sp.Expr]) -> sp.Basic:
            """`there` holds the values at the point of the variables that a busy period's equation binds."""
            if not part.has(sp.expint, sp.erfc) or not part.has(variable, *there):
                return part
            if isinstance(part, FixedPoint):
                if not vanishes(part.point.xreplace(there)):
                    return part
                there = there | dict(zip(part.rule.variables, (sp.S.One, sp.S.Zero), strict=True))
            args = [rebuilt(arg, there) for arg in part.args]
            if isinstance(part, sp.expint):
                n, x = part.args
                if not n.has(variable) and (n <= 1) is not sp.true and vanishes(x.xreplace(there)):
                    return _SeriesPart(n, self._infinite.setdefault(n, sp.Dummy()), 0, args[1])
            if there and part.is_Mul and (singular := _half_power(part)) and vanishes(singular.base.xreplace(there)):
                infinite = self._infinite.setdefault(singular.exp + 1, sp.Dummy())
                rest = [arg for arg in part.args if arg != singular and not isinstance(arg, sp.erfc)]
                return sp.Mul(*rest, infinite, singular.base ** (singular.exp + sp.S.Half))
            return part.func(*args)

        self.transform = rebuilt(transform, {})

    def finite_if(self, value: Fraction, order: int) -> Boolean:
        """The condition for a moment to be finite, from the value that the series give for it."""
        field, conditions = self._field, []
        for n, infinite in self._infinite.items():
            if any(field.atoms[index].expr.has(infinite) for index in value.variables()):
                return sp.false
            for k in () if n.is_number else range(order + _SPARE, 0, -1):
                if any(factor in value.bottom and factor.variable is None for factor in field(1 / (n - 1 - k)).bottom):
                    holds = field.oracle.decide(n - 1 > k)
                    conditions.append(n - 1 > k if holds is None else holds)
                    break
        return sp.And(*conditions)
