"""Expectations that stay unevaluated: E[g(X)] of an arbitrary law, and a mean that is finite only under conditions."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb
from sympy.core.function import ArgumentIndexError
from sympy.functions.combinatorial.numbers import stirling

from symqueue.algebra.atoms import LST, PGF, LawFunction, LawName, moment
from symqueue.algebra.balls import Evaluator
from symqueue.algebra.exact import MAX_ORDER
from symqueue.calculus.hypergeometric import products_in
from symqueue.calculus.measures import weighted
from symqueue.calculus.piecewise import STEPWISE
from symqueue.calculus.region import linear
from symqueue.laws import Law, TimeLaw

TRANSFORM_VARIABLE = sp.Dummy("s")
HIGHEST_EVALUATED = 8
"""The highest order at which a moment or derivative of symbolic order is evaluated in a concrete case."""


class Value(sp.Symbol):
    """The random variable inside an `Average`."""

    __slots__ = ("law",)
    law: LawName

    def __new__(cls, law: LawName) -> "Value":
        self = sp.Symbol.__xnew__(cls, law.name, nonnegative=True, integer=law.discrete or None)
        self.law = law
        return self

    def __getnewargs_ex__(self) -> tuple[tuple[LawName], dict[str, Any]]:
        return (self.law,), {}


class _Pieces(sp.Function):
    """A `Piecewise` inside an `Average`. Building a sum would pull a plain one out, and its variable with it."""

    is_commutative = is_real = True

    def _eval_evalf(self, prec: int) -> None:
        return None


def _hidden(expr: sp.Expr) -> sp.Expr:
    return expr.replace(
        lambda part: isinstance(part, sp.Piecewise), lambda part: _Pieces(*[sp.Tuple(*p) for p in part.args])
    )


def _revealed(expr: sp.Expr) -> sp.Expr:
    if isinstance(expr, Average) or not expr.has(_Pieces):
        return expr
    parts = [_revealed(part) for part in expr.args]
    return sp.Piecewise(*map(tuple, parts)) if isinstance(expr, _Pieces) else expr.func(*parts)


class Average(LawFunction):
    """`Average(law, 0, g)` is E[g], where g is a formula in `Value(law)`. It is taken to be finite."""

    @classmethod
    def eval(cls, law: LawName, order: sp.Integer, point: sp.Expr) -> sp.Expr | None:
        x, body = Value(law), _revealed(point)
        if x not in body.free_symbols:
            return body
        parts = sp.Add.make_args(sp.expand(body)) if body.is_polynomial(x) else products_in(body, x)
        if len(parts) > 1:
            return sp.Add(*[cls(law, 0, part) for part in parts])
        factors = [sp.expand_power_exp(f) if f.as_base_exp()[1].has(x) else f for f in sp.Mul.make_args(parts[0])]
        constant, rest = sp.Mul(*factors).as_independent(x, as_Add=False)
        sums = [factor for factor in sp.Mul.make_args(rest) if isinstance(factor, sp.Sum)]
        if len(sums) == 1 and not sp.Tuple(*sums[0].limits).has(x, sp.oo, -sp.oo):
            j = {bound: sp.Dummy(bound.name, **bound.assumptions0) for bound in sums[0].variables}
            total = sums[0].xreplace(j)
            return constant * sp.Sum(cls(law, 0, rest / sums[0] * total.function), *total.limits)
        if (known := _by_transform(law, rest, x)) is not None:
            return constant * known
        rest = _hidden(sp.powsimp(rest, combine="exp"))
        return None if rest == point else constant * cls(law, 0, rest, evaluate=False)

    @property
    def body(self) -> sp.Expr:
        return _revealed(self.point)

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return self.point.free_symbols - {Value(self.law)}

    def fdiff(self, argindex: int = 3) -> sp.Expr:
        raise ArgumentIndexError(self, argindex)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr | None:
        smooth = not any(part.has(x) for part in self.body.atoms(sp.Piecewise, sp.floor, sp.Min, sp.Max, LawFunction))
        return Average(self.law, 0, self.body.diff(x)) if smooth else None

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr | None:
        return self if old == Value(self.law) else super()._eval_subs(old, new)

    def _eval_is_nonnegative(self) -> bool | None:
        return self.body.is_nonnegative or self._eval_is_positive()

    def _eval_is_positive(self) -> bool | None:
        """An arbitrary law is not identically zero."""
        continuous = not self.body.has(*STEPWISE, sp.floor, sp.ceiling, LawFunction)
        return (continuous and self.integrand(sp.Dummy(positive=True)).is_positive) or None

    def _eval_is_real(self) -> bool | None:
        return self.body.is_real or None

    def integrand(self, x: sp.Expr) -> sp.Expr:
        return self.body.subs(Value(self.law), x)

    def for_law(self, law: Law) -> sp.Expr:
        """The value when the arbitrary law is the real law `law`."""
        return weighted(law, self.body, Value(self.law))

    @property
    def event(self) -> sp.Basic | None:
        pieces = list(self.body.args) if isinstance(self.body, sp.Piecewise) else []
        return pieces[0].cond if [piece.expr for piece in pieces] == [1, 0] else None

    def _sympystr(self, printer: Any) -> str:
        event = self.event
        return f"E[{printer._print(self.body)}]" if event is None else f"P({printer._print(event)})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        event, power = self.event, "" if exp is None else f"^{{{exp}}}"
        if event is None:
            return rf"E\left[{printer._print(self.body)}\right]{power}"
        return rf"P\left({printer._print(event)}\right){power}"


def average(law: LawName, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """E[body] when x has the arbitrary law: by its moments and transform, as far as they reach."""
    return Average(law, 0, body.xreplace({x: Value(law)}))


def _by_transform(law: LawName, term: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """E[X^n q^X] for a fixed whole n."""
    order, rate, ratio = 0, sp.S.Zero, sp.S.One
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(term)):
        if base == x and exponent.is_Integer and 0 < exponent <= MAX_ORDER:
            order = int(exponent)
        elif not base.has(x) and base != 0 and (line := linear(exponent, x)) and line[1] == 0:
            rate, ratio = rate + line[0] * sp.log(base), ratio * base ** line[0]
        else:
            return None
    if ratio == 1:
        return moment(law, order)
    if not law.discrete:
        return (-1) ** order * LST(law, order, -rate)
    return sp.Add(*[stirling(order, j) * ratio**j * PGF(law, j, ratio) for j in range(order + 1)])


class TransformMoment(sp.Function):
    """`TransformMoment(name, transform, n)` is E[X^n] of symbolic order, for a law that is known by its LST alone."""

    nargs = 3
    is_commutative = is_nonnegative = True

    @classmethod
    def eval(cls, name: sp.Basic, transform: sp.Lambda, order: sp.Expr) -> sp.Expr | None:
        return _moment_of(transform, int(order)) if order.is_Integer and order >= 0 else None

    def _eval_ball(self, evaluator: Evaluator) -> acb:
        order = evaluator(self.args[2]).unique_fmpz()
        known = order is not None and 0 <= order <= HIGHEST_EVALUATED
        return evaluator(_moment_of(self.args[1], int(order))) if known else acb("nan")

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _sympystr(self, printer: Any) -> str:
        return f"E[{printer._print(sp.Symbol(str(self.args[0])) ** self.args[2])}]"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        power = printer._print(sp.Symbol(str(self.args[0])) ** self.args[2])
        return rf"E\left[{power}\right]" + ("" if exp is None else f"^{{{exp}}}")


@lru_cache(maxsize=256)
def _moment_of(transform: sp.Lambda, order: int) -> sp.Expr:
    return TimeLaw(transform).moment(order)


class Convergent(sp.Piecewise):
    """A mean where it is finite, and its infinite value elsewhere. A check lists the condition, as for a series."""
