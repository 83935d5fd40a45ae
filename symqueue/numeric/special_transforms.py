"""The Laplace-Stieltjes transforms of the Pareto, lognormal and Weibull laws, as SymPy functions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, ClassVar

import sympy as sp
from flint import acb
from sympy.core.function import ArgumentIndexError, PoleError

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.defined_atoms import DefinedByEquation, as_float
from symqueue.errors import UnsupportedError
from symqueue.numeric.mellin import LogNormalMellin, Mellin, WeibullMellin, mellin_for


class expint(DefinedByEquation, sp.expint):
    """SymPy's exponential integral with this package's series: SymPy's own loses terms at 0 without a word."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        return super().fdiff(argindex).replace(sp.expint, expint)

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: sp.Expr | None = None, cdir: int = 0) -> sp.Expr:
        try:
            return super()._eval_nseries(x, n, logx, cdir)
        except PoleError as error:  # after which SymPy would take a limit by substitution
            raise UnsupportedError(f"no series is known for E_n with n = {self.args[0]}; ask for a moment") from error

    def _eval_ball(self, evaluate: Evaluator) -> acb:
        return evaluate(sp.expint(*self.args))

    def _eval_normal_form(self, field: Any) -> Any:
        return field(sp.expint(*self.args))


class SpecialLST(DefinedByEquation, sp.Function):
    """`F(a, b, n, x)` is the n-th derivative at x of the transform of the law with parameters a and b."""

    nargs = 4
    has_taylor_series = True
    """At 0 the series may diverge, but it is asymptotic from the right, which is all that moments need."""
    law_name: ClassVar[str]
    method: ClassVar[type[Mellin]]

    @staticmethod
    def moment(a: sp.Expr, b: sp.Expr, n: sp.Expr) -> sp.Expr:
        raise NotImplementedError

    @staticmethod
    def standardised(a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The parameter of shape, and the scale."""
        raise NotImplementedError

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, n: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return (-1) ** n * cls.moment(a, b, n) if x.is_zero else sp.S.Zero if x is sp.oo else None

    def fdiff(self, argindex: int = 4) -> sp.Expr:
        if argindex != 4:
            raise ArgumentIndexError(self, argindex)
        a, b, n, x = self.args
        return self.func(a, b, n + 1, x)

    def _eval_is_positive(self) -> bool | None:
        return self.args[2].is_even if self.args[3].is_nonnegative else None

    def _eval_is_extended_real(self) -> bool | None:
        return True if self.args[3].is_nonnegative else None

    def _eval_ball(self, evaluate: Evaluator) -> acb:
        return self.at_balls(evaluate, [evaluate(self.args[3])])[0]

    def at_balls(self, evaluate: Evaluator, points: Iterable[acb]) -> list[acb]:
        """The values with each of the points for x."""
        a, b, n, _ = self.args
        shape, scale = self.standardised(a, b)
        if not shape.is_number:
            shape = shape.xreplace({key: value for key, value in evaluate.values.items() if isinstance(value, sp.Expr)})
        if not shape.is_number:
            raise UnsupportedError(f"the transform of {self.law_name} needs an exact number for its shape")
        size, function = evaluate(scale), mellin_for(self.method, shape, int(n))
        return [function(x * size) * (-size) ** int(n) for x in points]

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        exact = self.xreplace({number: sp.Rational(number) for number in self.atoms(sp.Float)})
        return as_float(exact._eval_ball, prec)

    def _sympystr(self, printer: Any) -> str:
        a, b, n, x = map(printer._print, self.args)
        return f"{self.law_name}({a}, {b}).lst{chr(39) * int(n)}({x})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        a, b, n, x = map(printer._print, self.args)
        order = "" if n == "0" else f"({n})"
        call = rf"\mathrm{{{self.law_name}}}_{{{a}, {b}}}^{{*{order}}}\left({x}\right)"
        return call if exp is None else f"{call}^{{{exp}}}"


class LogNormalLST(SpecialLST):
    """The parameters are mu and sigma."""

    law_name, method = "LogNormal", LogNormalMellin

    @staticmethod
    def moment(a: sp.Expr, b: sp.Expr, n: sp.Expr) -> sp.Expr:
        return sp.exp(n * a + n**2 * b**2 / 2)

    @staticmethod
    def standardised(a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return b, sp.exp(a)


class WeibullLST(SpecialLST):
    """The parameters are the shape and the scale."""

    law_name, method = "Weibull", WeibullMellin

    @classmethod
    def eval(cls, a: sp.Expr, b: sp.Expr, n: sp.Expr, x: sp.Expr) -> sp.Expr | None:
        return (-b) ** n * sp.factorial(n) / (1 + b * x) ** (n + 1) if a == 1 else super().eval(a, b, n, x)

    @staticmethod
    def moment(a: sp.Expr, b: sp.Expr, n: sp.Expr) -> sp.Expr:
        return b**n * sp.gamma(1 + n / a)

    @staticmethod
    def standardised(a: sp.Expr, b: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return a, b
