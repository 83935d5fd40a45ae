"""Expanding a SymPy expression about a point, by Taylor arithmetic on its tree."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass
from functools import reduce
from math import factorial
from operator import mul

import sympy as sp
from flint import fmpq
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symqueue.algebra.accumulations import expand_accumulation
from symqueue.algebra.atoms import LST, PGF
from symqueue.algebra.branch_cuts import turns
from symqueue.algebra.conditions import ALLOWED_SIGNS, truth
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.genericity import SignNeeded
from symqueue.algebra.orthant import ANY, NEGATIVE, POSITIVE
from symqueue.algebra.special import GAMMA_LIKE, as_gamma
from symqueue.algebra.taylor import LOG_STEP, Series, TooShort, has_logarithm
from symqueue.errors import UndecidedError, UnsupportedError

_SMOOTH = (LST, PGF, AppliedUndef, sp.sin, sp.cos, sp.atan, sp.erf, sp.erfc, sp.besseli, sp.besselj, sp.gamma)
_BRANCHED = (sp.expint, sp.uppergamma, sp.lowergamma)
_MAX_CANCELLED, _MAX_ROOT = 40, 60


class EssentialSingularity(UnsupportedError):
    """The expression grows or decays faster than any power, so it has no power series."""


class _Ramify(Exception):
    """A fractional power of the step appeared; expand again in a root of the step."""


@dataclass(frozen=True)
class Expansion:
    """A series in h > 0, where the variable is point + side * h^root (at infinity, side / h^root)."""

    series: Series
    root: int
    cancelled: int
    """How many leading zeros of a denominator were cancelled: the uses of L'Hôpital's rule."""
    length: int
    """How many terms were carried."""

    def is_plain(self, power: int) -> bool:
        """Whether the term in h^power belongs to an ordinary Taylor series."""
        field, term = self.series.field, self.series[power]
        return not term or (power >= 0 and power % self.root == 0 and not has_logarithm(field, term))


def expand(field: Field, expr: sp.Expr, variable: sp.Symbol, point: sp.Expr, order: int, side: int = 1) -> Expansion:
    """The expansion of `expr` with every term below the power `order` of the distance from the point."""
    root, spare = 1, 1
    while spare <= _MAX_CANCELLED and root <= _MAX_ROOT:
        length = (max(order, 1) + spare) * root
        expander = Expander(field, length)
        try:
            series = expander.about(variable, point, side, root)(expr)
        except _Ramify as needed:
            root *= needed.args[0]
        except TooShort:
            if expander.flat and spare > 4:
                raise EssentialSingularity("the expression has an essential singularity there") from None
            spare = 2 * spare + 1
        else:
            missing = order * root - series.order
            if missing <= 0:
                return Expansion(series, root, -(-max(expander.cancelled) // root), length)
            spare += -(-missing // root)
    raise UndecidedError(f"no expansion at {variable} = {point}: a denominator vanishes beyond order {_MAX_CANCELLED}")


class Expander:
    """Expands in the symbols that are `moving`. An expression may supply a method `_eval_expansion(expander)`."""

    def __init__(self, field: Field, length: int) -> None:
        self.field, self.length = field, length
        self.cancelled = [0]
        self.flat: list[Series] = []
        self._known: dict[sp.Expr, Series] = {}
        self.moving: dict[sp.Expr, Series] = {}

    def bind(self, variables: dict[sp.Expr, Series]) -> Expander:
        """An expander for which these symbols vary too."""
        inner = copy(self)
        inner.moving = self.moving | variables
        inner._known = dict(inner.moving)
        return inner

    def about(self, variable: sp.Symbol, point: sp.Expr, side: int, root: int) -> Expander:
        """An expander in which the variable is point + side * h^root, or at infinity side / h^root."""
        one = self.field.one
        if point.is_infinite:
            return self.bind({variable: self.constant(one if point is sp.oo else -one).scaled(one, -root)})
        step = self.constant(one * side).scaled(one, root)
        return self.bind({variable: Series.total([self.constant(self.field(point)), step])})

    def constant(self, value: Fraction) -> Series:
        return Series(self.field, 0, [value, *[self.field.zero] * (self.length - 1)])

    def varies(self, expr: sp.Basic) -> bool:
        return not expr.free_symbols.isdisjoint(self.moving)

    def at_infinity(self, expr: sp.Expr, variable: sp.Symbol) -> Series:
        return expand(self.field, expr, variable, sp.oo, 1).series

    def __call__(self, expr: sp.Expr) -> Series:
        if expr not in self._known:
            self._known[expr] = self._expand(expr) if self.varies(expr) else self.constant(self.field(expr))
        return self._known[expr]

    def _expand(self, expr: sp.Expr) -> Series:
        if expr.is_Add:
            return Series.total([self(term) for term in expr.args])
        if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
            return self._product(expr)
        if expr.is_Pow and not self.varies(expr.exp):
            return self._power(expr.base, expr.exp)
        if expr.is_Pow:
            return self._exp(self(expr.exp) * self._log(expr.base))
        if isinstance(expr, sp.exp):
            return self._exp(self(expr.args[0]))
        if isinstance(expr, sp.log):
            return self._log(expr.args[0])
        if isinstance(expr, HyperbolicFunction):
            return self(expr.rewrite(sp.exp, deep=False))
        if isinstance(expr, sp.tan | sp.cot):
            ratio = sp.sin(expr.args[0]), sp.cos(expr.args[0])
            return self(ratio[0]) / self(ratio[1]) if isinstance(expr, sp.tan) else self(ratio[1]) / self(ratio[0])
        if isinstance(expr, GAMMA_LIKE):
            return self(as_gamma(expr))
        if isinstance(expr, sp.Abs):
            inner = self(expr.args[0])
            return inner.scaled(self.field.one * self._sign(inner, expr))
        if isinstance(expr, sp.Max | sp.Min):
            side = 1 if isinstance(expr, sp.Max) else -1
            return self(reduce(lambda a, b: a if self._sign(self(a - b), expr) == side else b, expr.args))
        if isinstance(expr, sp.Heaviside | sp.sign):
            return self(expr.func(self._sign(self(expr.args[0]), expr)))
        if isinstance(expr, sp.gamma) and (reflected := self._off_pole(expr.args[0])) is not None:
            return self(reflected)
        if isinstance(expr, sp.Piecewise):
            return self._piecewise(expr)
        if isinstance(expr, sp.Integral | sp.Sum | sp.Product) and len(expr.limits[-1]) == 3:
            return expand_accumulation(self, expr)
        if hasattr(expr, "_eval_expansion"):
            return expr._eval_expansion(self)
        smooth = isinstance(expr, _SMOOTH + _BRANCHED) or getattr(expr, "has_taylor_series", False)
        if smooth and not any(self.varies(arg) for arg in expr.args[:-1]):
            at_branch_point = isinstance(expr, _BRANCHED) and self(expr.args[-1]).start > 0
            return self._incomplete_gamma(expr) if at_branch_point else self._smooth(expr)
        raise UnsupportedError(f"no series expansion is known for {expr}")

    def _product(self, expr: sp.Expr) -> Series:
        scale = self.field.one
        top: list[Series] = []
        bottom: list[Series] = []
        for factor in sp.Mul.make_args(expr):
            if not self.varies(factor):
                scale *= self.field(factor)
            elif factor.is_Pow and factor.exp.is_Integer:
                (top if factor.exp > 0 else bottom).append(self(factor.base).whole_power(abs(int(factor.exp))))
            else:
                top.append(self(factor))
        result = reduce(mul, top) if top else self.constant(self.field.one)
        self.cancelled.append(sum(divisor.start for divisor in bottom))
        for divisor in bottom:
            self._without_logarithm(divisor.leading())
            result = result / divisor
        return result.scaled(scale)

    def _without_logarithm(self, value: Fraction) -> Fraction:
        if has_logarithm(self.field, value):
            raise UnsupportedError(
                "no series expansion is known where a logarithm is the leading term of a denominator or an argument"
            )
        return value

    def _sign(self, series: Series, expr: sp.Basic) -> int:
        signs = self.field.signs(series.leading())
        if signs not in (POSITIVE, NEGATIVE) or not all(map(self.field.is_real, series.terms)):
            message = f"the expansion of {expr} depends on a sign that the assumptions do not fix"
            raise SignNeeded(message, self.field.express(series.leading()))
        return 1 if signs == POSITIVE else -1

    def _off_pole(self, argument: sp.Expr) -> sp.Expr | None:
        """The gamma function by its reflection formula, if its argument tends to a pole."""
        field, inner = self.field, self(argument)
        centre = field.express(inner[0])
        if inner.start < 0 or centre.is_integer is False or (signs := field.signs(inner[0]) or ANY) == POSITIVE:
            return None
        if field.is_whole(inner[0]) and 1 not in signs:
            return (-1) ** centre * sp.pi / sp.sin(sp.pi * (argument - centre)) / sp.gamma(1 - argument)
        if all(symbol.is_integer for symbol in centre.free_symbols):
            raise UndecidedError(f"the assumptions do not fix whether the gamma function has a pole at {centre}")
        field.provisos[sp.Or(sp.Gt(centre, 0), sp.Ne(centre, sp.floor(centre)))] = None
        return None

    def _piecewise(self, expr: sp.Piecewise) -> Series:
        """The piece that applies just beside the point."""

        def relation(test: Relational) -> bool | None:
            if not self.varies(test):
                return self.field.oracle.decide(test)
            return self._sign(self(test.lhs - test.rhs), test) in ALLOWED_SIGNS[test.rel_op]

        for value, condition in expr.args:
            if (holds := truth(condition, relation)) is None:
                break
            if holds:
                return self(value)
        raise UndecidedError(f"the assumptions do not fix which piece of {expr} applies")

    def _incomplete_gamma(self, expr: sp.Expr) -> Series:
        """Near x = 0, E_n(x) is a power series plus a term in x^(n - 1), which has a logarithm if n is whole."""
        a, x = expr.args
        if isinstance(expr, sp.lowergamma):
            return self(sp.gamma(a) - sp.uppergamma(a, x))
        if not a.is_Rational:
            raise UnsupportedError(f"no series expansion is known for {expr} at 0 unless {a} is a number")
        n, power = (a, 0) if isinstance(expr, sp.expint) else (1 - a, a)
        if n.is_Integer and n > 0:
            singular = (-x) ** (n - 1) / sp.factorial(n - 1) * (sp.digamma(n) - sp.log(x))
        else:
            singular = sp.gamma(1 - n) * x ** (n - 1)
        regular = self(x).compose(
            lambda k: self.field((-1) ** k / (factorial(k) * (n - 1 - k)) if k != n - 1 else sp.S.Zero)
        )
        return Series.total([regular, self(singular)]) * self(x**power)

    def _power(self, written: sp.Expr, exponent: sp.Expr) -> Series:
        base = self(written)
        field, leading = self.field, self._without_logarithm(base.leading())
        shift = base.start * exponent
        if not shift.is_Rational:
            raise UnsupportedError(f"no series expansion in the symbolic power {exponent} of a vanishing quantity")
        if not shift.is_Integer:
            raise _Ramify(shift.q)
        scale = field.power(leading, field(exponent)) * field(
            sp.exp(2 * sp.pi * sp.I * turns(base, written) * exponent)
        )
        return base.unit_power(field(exponent)).scaled(scale, int(shift))

    def _log(self, written: sp.Expr) -> Series:
        inner = self(written)
        constant = self.field.powers.log(self._without_logarithm(inner.leading()))
        constant += self.field(2 * sp.pi * sp.I * turns(inner, written))
        if inner.start:
            constant += self.field(LOG_STEP) * inner.start
        return Series.total([self.constant(constant), inner.unit_log()])

    def _exp(self, inner: Series) -> Series:
        if inner.start < 0:
            if self.field.signs(self._without_logarithm(inner.leading())) == NEGATIVE and all(
                map(self.field.is_real, inner.terms)
            ):
                self.flat.append(Series(self.field, self.length, []))  # smaller than every power of the step
                return self.flat[-1]
            raise EssentialSingularity("the expression has an essential singularity there")
        self._without_logarithm(inner[0])
        return inner.exp()

    def _smooth(self, expr: sp.Expr) -> Series:
        field, inner = self.field, self(expr.args[-1])
        if inner.start < 0:
            inner.leading()
            raise UnsupportedError(f"no series expansion is known for {expr} where its argument is infinite")
        centre, x = field.express(self._without_logarithm(inner[0])), sp.Dummy("x")
        if isinstance(expr, sp.besseli | sp.besselj) and centre == 0 and not expr.args[0].is_Integer:
            raise UnsupportedError(f"no series expansion is known for {expr} where its argument is zero")
        cut = isinstance(expr, (*_BRANCHED, sp.besseli, sp.besselj)) and not (
            expr.func in _SMOOTH and expr.args[0].is_integer
        )
        if (cut and turns(inner, expr.args[-1])) or (isinstance(expr, sp.atan) and centre.has(sp.I)):
            raise UnsupportedError(f"no series expansion is known for {expr} beside its branch cut")
        derivatives = [expr.func(*expr.args[:-1], x)]

        def coefficient(k: int) -> Fraction:
            while len(derivatives) <= k:
                derivatives.append(derivatives[-1].diff(x))
            value = derivatives[k].subs(x, centre)
            if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
                raise UnsupportedError(f"no series expansion is known for {expr} at its singular point {centre}")
            return field(value) * fmpq(1, factorial(k))

        return inner.compose(coefficient)
