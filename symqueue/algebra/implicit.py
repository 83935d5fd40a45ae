"""A function known only as the solution of y = F(y, x), as a busy period's transform is."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx
from sympy.core.function import ArgumentIndexError

from symqueue.algebra.atoms import LawName
from symqueue.algebra.balls import Evaluator
from symqueue.algebra.base_field import Atom
from symqueue.algebra.defined_atoms import DefinedByEquation, as_float, solution_series
from symqueue.algebra.expansion import Expander
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import ANY, NONNEGATIVE, POSITIVE
from symqueue.algebra.taylor import Series
from symqueue.errors import UnsupportedError

_MAX_STEPS, _MAX_DEGREE = 400, 12


class FixedPoint(DefinedByEquation, sp.Function):
    """`FixedPoint(Lambda((y, x), F), a)` is the limit of the iteration y <- F(y, a) from y = 0.

    The caller must ensure that, for Re x >= 0, F maps the unit disc |y| <= 1 into itself; that for real x it is
    increasing and convex on 0 <= y <= 1; and that F(1, 0) = 1 with slope below 1 in y. Then for x >= 0 the equation
    has one root in [0, 1], and at x = 0 that root is 1.
    """

    nargs = 2
    is_commutative = True

    @classmethod
    def eval(cls, rule: sp.Lambda, point: sp.Expr) -> sp.Expr | None:
        return sp.S.One if point.is_zero else None

    @property
    def rule(self) -> sp.Lambda:
        return self.args[0]

    @property
    def point(self) -> sp.Expr:
        return self.args[1]

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        if argindex != 2:
            raise ArgumentIndexError(self, argindex)
        return self._slope(self.rule.expr.diff(self.rule.variables[1]))

    def _slope(self, push: sp.Expr) -> sp.Expr:
        y, x = self.rule.variables
        return (push / (1 - self.rule.expr.diff(y))).xreplace({y: self, x: self.point})

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        direct = self._slope(self.rule.expr.diff(symbol)) if symbol in self.rule.free_symbols else 0
        return direct + self.fdiff() * self.point.diff(symbol)

    def _eval_is_positive(self) -> bool | None:
        return True if self.point.is_nonnegative else None

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return None if self.free_symbols or self.has(LawName) else as_float(self._eval_ball, prec)

    def _eval_ball(self, evaluator: Evaluator) -> acb:
        point, (y, x) = evaluator(self.point), self.rule.variables
        if point.is_zero():
            return acb(1)
        if not (point.real > 0 or (not evaluator.analytic and point.real.is_zero())):
            return acb("nan")

        def update(guess: acb) -> tuple[acb, acb]:
            at = evaluator.at({y: guess, x: point})
            return at(self.rule.expr), at(_slope_in_unknown(self.rule))

        return solve_in_disc(update)

    def _eval_normal_form(self, field: Field) -> Fraction:
        point = field(self.point)
        for index, atom in enumerate(field.atoms):
            same = isinstance(atom.expr, FixedPoint) and atom.expr.rule == self.rule
            if same and field.is_zero(field(atom.expr.point) - point):
                return field.ring.variable(index)
        if field.is_zero(point):
            return field.one
        signs = field.signs(point) or ANY
        call = FixedPoint(self.rule, field.express(point))
        atom = Atom(call, POSITIVE if signs <= NONNEGATIVE else None)
        value = field.atom(atom)
        atom.bounds.append((1 - value, signs == POSITIVE))
        if all(abs(power.exp) <= _MAX_DEGREE for power in self.rule.atoms(sp.Pow) if power.exp.is_Integer):
            gap = (
                field(self.rule.expr.xreplace(dict(zip(self.rule.variables, (call, call.point), strict=True)))) - value
            )
            field.equations.add(gap, [index for index in gap.variables() if field.atoms[index].expr.has(call)])
        return value

    def _eval_expansion(self, expander: Expander) -> Series:
        field, point, (y, x) = expander.field, expander(self.point), self.rule.variables
        if point.start < 0 or expander.varies(self.rule):
            raise UnsupportedError("an implicit transform is expanded only in its own, finite, argument")
        centre = field(FixedPoint(self.rule, field.express(point[0])))
        return solution_series(Expander(field, expander.length), self.rule.expr - y, y, centre, {x: point})

    def _sympystr(self, printer: Any) -> str:
        return f"fixed_point({self._letter()} -> {printer._print(self._equation())})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        body = rf"\left\langle {printer._print(self._letter())} = {printer._print(self._equation())} \right\rangle"
        return body if exp is None else f"{body}^{{{exp}}}"

    def _equation(self) -> sp.Expr:
        return self.rule(self._letter(), self.point)

    def _letter(self) -> sp.Symbol:
        used = {symbol.name.replace("θ", "theta") for symbol in self.free_symbols}
        return sp.Symbol(
            next(name for name in ("theta", "eta", "xi", *(f"y_{k}" for k in range(len(used)))) if name not in used)
        )


@lru_cache(maxsize=64)
def _slope_in_unknown(rule: sp.Lambda) -> sp.Expr:
    return rule.expr.diff(rule.variables[0])


def solve_in_disc(update: Callable[[acb], tuple[acb, acb]]) -> acb:
    """A ball round the solution of y = F(y) inside the unit disc, where `update(y)` gives F(y) and F'(y).

    Newton's method finds it, with a plain step y <- F(y) wherever one would leave the disc. Krawczyk's test then
    proves that the ball holds a solution, and a map of the disc into itself has no second one inside it.
    """
    y, small = acb(0), arb(2) ** -(ctx.prec * 2 // 3)
    for _ in range(_MAX_STEPS):
        image, slope = update(y)
        step = (image - y) / (1 - slope)
        if not step.is_finite():
            break
        if step.contains(0) or not abs(step) > small * abs(y):
            radius = arb(0, 4 * abs(step).upper() + abs(y).upper() * arb(2) ** (8 - ctx.prec))
            spread = acb(radius, 0 if step.imag.is_zero() and y.imag.is_zero() else radius)
            gain = (1 / (1 - slope)).mid()
            found = y + gain * (image - y) + (1 - gain * (1 - update(y + spread)[1])) * spread
            if (y + spread).contains(found) and abs(y + spread) < 1:
                return found
            break
        y = (y + step if abs(y + step) < 1 else image).mid()
    return acb("nan")


_Y, _X = sp.Dummy("y"), sp.Dummy("x", nonnegative=True)


def implicit_transform(update: Any, point: sp.Expr) -> sp.Expr:
    """The solution at x = `point` of y = update(y, x), where `update` is a Python function of two expressions."""
    return FixedPoint(sp.Lambda((_Y, _X), update(_Y, _X)), point)
