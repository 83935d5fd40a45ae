"""Numbers that are known only in floating point, as atoms that exact algebra cannot mistake for their decimals."""

from itertools import count
from typing import Any

import sympy as sp
from flint import acb, arb
from mpmath.libmp import prec_to_dps

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.exact import exact

_DOUBLE_BITS, _SPARE_DIGITS, _MOST_DIGITS = 53, 2, 18
_serials = count()


class Inexact(sp.Expr):
    """`Inexact(centre, radius, serial)` is some number within `radius` of `centre`. Two that look alike may differ."""

    is_commutative = True
    is_real = True
    is_number = False  # or SymPy would compare it with numbers, without regard to the radius

    @property
    def centre(self) -> sp.Rational:
        return self.args[0]

    @property
    def radius(self) -> sp.Rational:
        return self.args[1]

    @property
    def digits(self) -> int:
        """How many leading digits are known."""
        return max(1, len(str(abs(self.centre) // self.radius)) - 1)

    @property
    def decimal(self) -> sp.Float:
        return sp.Float(self.centre, self.digits)

    def _eval_ball(self, evaluate: Evaluator) -> acb:
        return evaluate(self.centre) + acb(arb(0, evaluate(self.radius).real.abs_upper()))

    def _eval_is_extended_positive(self) -> bool | None:
        return bool(self.centre > 0) if abs(self.centre) > self.radius else None

    def _eval_is_extended_negative(self) -> bool | None:
        return bool(self.centre < 0) if abs(self.centre) > self.radius else None

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> sp.Expr:
        return self

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return sp.S.Zero

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self.decimal))

    def _latex(self, printer: Any) -> str:
        return str(printer._print(self.decimal))


class Estimated(Inexact):
    """One whose radius is an estimate and no bound, so that it can neither prove nor refute."""


def inexact(value: float | sp.Expr) -> sp.Expr:
    """`value` with an atom for each float in it.

    The models give a Float of more than double precision only if all its digits are right. A double comes from an
    inversion or a quadrature, which aims at 1e-9, and at a relative 1e-6 for small values.
    """
    if isinstance(value, float) and abs(value) == float("inf"):
        return exact(value)
    if isinstance(value, float):
        return _estimated(value)
    return value.xreplace({number: _atom(number) for number in sorted(value.atoms(sp.Float))})


def _estimated(number: float) -> Estimated:
    centre, ten = exact(number), sp.Integer(10)
    radius = max(abs(centre) * ten**-8, min(ten**-9, abs(centre) * ten**-6), ten**-26)
    return Estimated(centre, radius, sp.Integer(next(_serials)))


def _atom(number: sp.Float) -> Inexact:
    if number._prec <= _DOUBLE_BITS or number.is_zero:
        return _estimated(float(number))
    centre, digits = sp.Rational(number), min(prec_to_dps(number._prec) - _SPARE_DIGITS, _MOST_DIGITS)
    return Inexact(centre, abs(centre) / 10**digits, sp.Integer(next(_serials)))


def inexact_in(*expressions: sp.Basic) -> set[Inexact]:
    return {number for expr in expressions for number in expr.atoms(Inexact)}
