"""SymPy names for the functions that stay accurate where their textbook formulas cancel or overflow."""

import sympy as sp


class Remainder(sp.Function):
    """What is left of a power series in u after its first terms, divided by u^k. The arguments are k and u."""

    nargs = 2

    @staticmethod
    def at_zero(k: sp.Integer) -> sp.Expr:
        raise NotImplementedError

    @classmethod
    def eval(cls, k: sp.Integer, u: sp.Expr) -> sp.Expr | None:
        return cls.at_zero(k) if u == 0 else None

    def lowered(self) -> sp.Expr:
        """The same value, from the remainder of one order less."""
        raise NotImplementedError


class ExpRel(Remainder):
    """(exp(u) - 1 - u - ... - u^(k-1)/(k-1)!)/u^k."""

    @staticmethod
    def at_zero(k: sp.Integer) -> sp.Expr:
        return 1 / sp.factorial(k)

    def lowered(self) -> sp.Expr:
        k, u = self.args
        return ((ExpRel(k - 1, u) if k > 1 else sp.exp(u)) - self.at_zero(k - 1)) / u


class LogRel(Remainder):
    """1/k - u/(k + 1) + u^2/(k + 2) - ..., which for k = 1 is log(1 + u)/u."""

    @staticmethod
    def at_zero(k: sp.Integer) -> sp.Expr:
        return 1 / k

    def lowered(self) -> sp.Expr:
        k, u = self.args
        return (self.at_zero(k - 1) - LogRel(k - 1, u) if k > 1 else sp.log(1 + u)) / u


class ScaledBessel(sp.Function):
    """I_v(x) exp(-|Re x|)."""

    nargs = 2


class AbsReal(sp.Function):
    """|Re x|."""

    nargs = 1


class GammaP(sp.Function):
    """The regularised lower incomplete gamma function P(a, x)."""

    nargs = 2


class GammaQ(sp.Function):
    """The regularised upper incomplete gamma function Q(a, x)."""

    nargs = 2


class ReciprocalGamma(sp.Function):
    """1/gamma(x), which is 0 at the poles of gamma."""

    nargs = 1


class LogGamma(sp.Function):
    """log|gamma(x)|."""

    nargs = 1


class XLogY(sp.Function):
    """x log(y), which is 0 if x is."""

    nargs = 2


class Solution(sp.Function):
    """`Solution(Lambda(y, g), a, b)` is the one y between a and b at which g changes sign."""

    nargs = 3
    is_commutative = True

    def _eval_evalf(self, prec: int) -> None:
        return None


BINDERS = (sp.Sum, sp.Product, sp.Integral, Solution)
"""Expressions that have a variable of their own."""


def spelled_out(expr: sp.Expr) -> sp.Expr:
    """`expr` in the functions that the normal form and the balls know."""
    while expr.has(Remainder):
        expr = expr.replace(lambda part: isinstance(part, Remainder), lambda part: part.lowered())
    expr = expr.replace(GammaP, lambda a, x: sp.lowergamma(a, x) / sp.gamma(a))
    expr = expr.replace(GammaQ, lambda a, x: sp.uppergamma(a, x) / sp.gamma(a))
    return expr.replace(ScaledBessel, lambda v, x: sp.besseli(v, x) * sp.exp(-x)).replace(AbsReal, lambda x: x)
