"""One product under an integral sign, sorted into the kinds of factor that the standard integrals tell apart."""

from dataclasses import dataclass, field

import sympy as sp

from symqueue.calculus.exponential_terms import terms_of
from symqueue.calculus.region import Region, linear


@dataclass
class Integrand:
    """polynomial * exp(exponent) * powers of linear functions * other factors."""

    polynomial: sp.Expr = sp.S.One
    exponent: sp.Expr = sp.S.Zero
    powers: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    others: list[sp.Expr] = field(default_factory=list)

    def take(self, factor: sp.Expr, power: sp.Expr, x: sp.Symbol, within: Region) -> None:
        base, exponent = factor.as_base_exp()
        if not factor.has(x):
            self.polynomial *= factor**power
        elif factor.is_Mul and (power.is_integer or all(map(within.is_nonnegative, factor.args))):
            for part in factor.args:
                self.take(part, power, x, within)
        elif not base.has(x) and within.is_positive(base):
            self.exponent += exponent * power * sp.log(base)
        elif exponent != 1 and not exponent.has(x) and (power.is_integer or within.is_nonnegative(base)):
            self.take(base, exponent * power, x, within)
        elif factor.is_polynomial(x) and power.is_Integer and 0 < power <= 200:
            self.polynomial *= factor**power
        elif linear(factor, x):
            if power.is_integer and within.is_nonnegative(-factor):
                self.polynomial, factor = self.polynomial * (-1) ** power, -factor
            alike = next((u for u in self.powers if within.is_zero(u * factor.diff(x) - factor * u.diff(x))), factor)
            if not within.is_positive(scale := factor.diff(x) / alike.diff(x)):
                alike, scale = factor, sp.S.One
            self.polynomial *= scale**power
            self.powers[alike] = self.powers.get(alike, 0) + power
        else:
            self.others.append(factor**power)

    def monomials(self, x: sp.Symbol, u: sp.Expr, region: Region) -> list[tuple[int, sp.Expr]]:
        """The polynomial in powers of the linear function u."""
        y = sp.Dummy()
        polynomial = self.polynomial.xreplace({x: (y - u.xreplace({x: sp.S.Zero})) / u.diff(x)})
        return [(term.power, region.field.express(term.scale)) for term in terms_of(region.field, polynomial, y)]
