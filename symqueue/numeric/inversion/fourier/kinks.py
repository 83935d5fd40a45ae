"""The atoms, jumps and kinks of a law, read from its transform at infinity.

A term c exp(-d s) s^-p there is a term c (t - d)^(p - 1)/Gamma(p) that the density gains at t = d. For p = 0 it is
an atom of mass c.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property

import sympy as sp
from flint import acb, arb

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.precision import working_precision
from symqueue.errors import LimitError, UnsupportedError
from symqueue.numeric.inversion.arithmetic import Arithmetic, Transform, constant
from symqueue.numeric.inversion.fourier.asymptotic import UNIT, Asymptotic, Limits, TooShort, in_units
from symqueue.numeric.mellin import WeibullMellin
from symqueue.numeric.special_transforms import SpecialLST, WeibullLST

Onsets = dict[int, dict[int, acb]]
"""For each delay, the coefficient of each power, both in the units of `asymptotic`."""

_PRECISION = 512
_MAX_RETRIES, _MAX_NEWTON_STEPS = 6, 30
_HALF = sp.S.Half
_AS_UPPER_GAMMA: dict[type, Callable[..., tuple[sp.Expr, ...]]] = {
    sp.erfc: lambda x: (1 / sp.sqrt(sp.pi), _HALF, x**2),
    sp.expint: lambda n, x: (x ** (n - 1), 1 - n, x),
    sp.uppergamma: lambda a, x: (sp.S.One, a, x),
    sp.Ei: lambda x: (sp.S.NegativeOne, sp.S.Zero, -x),
}
"""For large arguments, each function as factor * uppergamma(a, x)."""


class _AtInfinity(Arithmetic[Asymptotic]):
    def __init__(self, variable: sp.Symbol, limits: Limits) -> None:
        super().__init__(variable, Asymptotic(limits, {(-UNIT, 0): acb(1)}))
        self.limits = limits
        self.delays: set[int] = set()

    def constant(self, value: acb) -> Asymptotic:
        return Asymptotic(self.limits, {(0, 0): value})

    def power(self, base: Asymptotic, exponent: sp.Expr) -> Asymptotic:
        if not base.terms and exponent.is_Integer and exponent > 0:
            return base
        return base.power(constant(exponent))

    def exp(self, exponent: Asymptotic) -> Asymptotic:
        if exponent.order < 0:
            raise TooShort
        growing = {key: c for key, c in exponent.terms.items() if key < (0, 0)}
        delay = in_units(-growing.pop((-UNIT, 0), acb(0)).real)
        self.delays.add(delay)
        if growing:
            (power, shift), c = next(iter(growing.items()))
            if power <= -UNIT or shift or not c.real < 0:
                raise UnsupportedError("the transform grows faster than that of any law")
            return Asymptotic(self.limits, {}, self.limits.order)  # exp(-sqrt(s)) is below every power
        level = exponent.terms.get((0, 0), acb(0))
        return exponent.where(lambda key: key > (0, 0)).exp().scaled(level.exp(), 0, delay)

    def function(self, call: sp.Expr) -> Asymptotic:
        *parameters, argument = call.args
        if call.is_Function and not any(parameter.free_symbols for parameter in parameters):
            key, c, small = self(argument).factored()
            if isinstance(call, sp.log) and key == (0, 0):
                return small.compose(lambda k: acb((-1) ** (k + 1)) / k if k else c.log())
            if key[0] < 0 and isinstance(call, SpecialLST):
                return self._of_special(call)
            if key[0] < 0 and (call.func in _AS_UPPER_GAMMA or isinstance(call, sp.besselk | sp.erf)):
                return self._of_large(call)
            if key >= (0, 0) and isinstance(call, sp.LambertW | sp.atan | sp.erf | sp.erfc | sp.sin | sp.cos):
                return self._taylor(call)
        raise UnsupportedError(f"the behaviour of {call.func.__name__} in a transform at infinity is not known")

    def _taylor(self, call: sp.Expr) -> Asymptotic:
        x, inner = sp.Dummy(), self(call.args[0])
        centre, derivatives = inner.terms.get((0, 0), acb(0)), [call.func(x)]

        def coefficient(k: int) -> acb:
            derivatives.append(derivatives[k].diff(x) / (k + 1))
            self.limits.spend(100 * sp.count_ops(derivatives[-1]))
            return Evaluator({x: centre})(derivatives[k])

        return inner.where(lambda key: key > (0, 0)).compose(coefficient)

    def _of_large(self, call: sp.Expr) -> Asymptotic:
        """The expansions of the incomplete gamma function and of Bessel's K for a large argument."""
        if isinstance(call, sp.erf):
            return self(1 - sp.erfc(*call.args))
        if isinstance(call, sp.besselk):
            n, x = constant(call.order), call.argument
            series = self(1 / x).compose(
                lambda k: (0.5 - n).rising(k) * (0.5 + n).rising(k) / arb.fac_ui(k) / (-2) ** k
            )
            return self(sp.sqrt(sp.pi / 2) / sp.sqrt(x) * sp.exp(-x)) * series
        factor, a, x = _AS_UPPER_GAMMA[call.func](*call.args)
        series = self(1 / x).compose(lambda k: (-1) ** k * (1 - constant(a)).rising(k))
        return self(factor * x ** (a - 1) * sp.exp(-x)) * series

    def _of_special(self, call: SpecialLST) -> Asymptotic:
        """A lognormal density is below every power at 0, and a Weibull density is a series in a power of t there."""
        if not isinstance(call, WeibullLST):
            return Asymptotic(self.limits, {}, self.limits.order)
        shape, scale, n, x = call.args
        series = self(sp.Pow(scale * x, -shape)).compose(WeibullMellin(shape, int(n)).coefficient)
        return self((-scale) ** n * sp.Pow(scale * x, -shape - n)) * series

    def fixed_point(self, call: FixedPoint) -> Asymptotic:
        """Newton's method, which doubles the known part of the series in each step."""
        y, limits = self.constant(acb(0)), self.limits
        for _ in range(_MAX_NEWTON_STEPS):
            image, slope = self.equation(call, y)
            gap = Asymptotic(limits, {}, limits.order, limits.horizon) + image + y.scaled(-1)
            if not gap.terms:
                return y + gap
            y = Asymptotic(limits, (y + gap * (self.constant(acb(1)) + slope.scaled(-1)).power(acb(-1))).terms)
        raise UnsupportedError("an implicit transform has no expansion at infinity")


class Kinks:
    """The expansions of one Laplace-Stieltjes transform, each made once."""

    def __init__(self, transform: Transform) -> None:
        self._transform = transform
        self._known: dict[int, tuple[float, Onsets]] = {}
        self._too_long: dict[tuple[int, float], LimitError] = {}
        self._delays: set[int] = set()

    def up_to(self, order: int, horizon: float) -> Onsets:
        """All terms with a power up to `order` and a delay up to `horizon`, at least."""
        for (failed_order, failed_horizon), error in self._too_long.items():
            if order >= failed_order and horizon >= failed_horizon:
                raise error
        if horizon > self._known.get(order, (-1.0, {}))[0]:
            try:
                with working_precision(_PRECISION):
                    self._known[order] = horizon, self._expand(order * UNIT, in_units(arb(horizon)))
            except LimitError as error:
                self._too_long[order, horizon] = error
                raise
        return self._known[order][1]

    def affordable(self, order: int, horizon: float) -> Onsets:
        """As `up_to`, to a lower order if that is too much work, and nothing if there is no expansion."""
        while order and self.delayed:
            try:
                return self.up_to(order, horizon)
            except (LimitError, UnsupportedError):
                order //= 2
        return {}

    @cached_property
    def delayed(self) -> bool:
        """Whether the transform may have a delay factor. If not, the law is smooth for t > 0."""
        if all(isinstance(call, sp.log | FixedPoint) for call in self._transform.expr.atoms(sp.Function)):
            return False
        try:
            self.up_to(0, 0.0)
        except (LimitError, UnsupportedError):
            return True
        return any(self._delays)

    def _expand(self, order: int, horizon: int) -> Onsets:
        """Division and cancellation shorten a series, so the expansion is repeated with what was missing to spare."""
        limits = Limits(order + UNIT, horizon)
        for _ in range(_MAX_RETRIES):
            arithmetic = _AtInfinity(self._transform.variable, limits)
            try:
                series = arithmetic(self._transform.expr)
            except TooShort:
                limits.order, limits.horizon = 2 * limits.order, 2 * max(limits.horizon, 0, *arithmetic.delays)
                continue
            self._delays |= arithmetic.delays
            if series.order >= order and series.horizon >= horizon:
                return _by_delay(Asymptotic(limits, series.terms, order, horizon))
            limits.order += int(max(0, order - series.order))
            limits.horizon += 2 * int(max(0, horizon - series.horizon))
        raise UnsupportedError("the transform has no expansion at infinity")


def _by_delay(series: Asymptotic) -> Onsets:
    onsets: Onsets = defaultdict(dict)
    for (power, delay), c in series.terms.items():
        onsets[delay][power] = c
    return dict(sorted(onsets.items()))
