"""One stable case of a chain, in many digits: to locate the kernel's roots, and to choose independent equations."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from random import Random
from typing import Any

import mpmath
import sympy as sp
from flint import fmpq

from symqueue.algebra.atoms import laws_in
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, Poly, variables_of
from symqueue.algebra.point import Point
from symqueue.algebra.sampling import sample
from symqueue.chains.forms import Form
from symqueue.chains.rules import Rules, free_parameters
from symqueue.errors import UnsupportedError
from symqueue.laws import Finite, General, GeneralDiscrete, HyperExponential, Law
from symqueue.methods import specialise

BITS = 512
_NEGLIGIBLE = 1e-70
_mp = mpmath.MPContext()
_mp.prec = BITS


class Specimen:
    def __init__(self, field: Field, rules: Rules, seed: int = 0) -> None:
        self.field = field
        parts = [*rules.parts, *field.assumptions]
        self.random = random = Random(seed)
        for attempt in range(60):
            laws = {_general(name): _law(name.discrete, random, attempt) for name in laws_in(*parts)}
            point = sample(free_parameters(*parts), field.assumptions, random, 1, partial(specialise, choices=laws))
            if point is not None:
                self.point = point
                self._numbers: dict[sp.Expr, fmpq] = {}
                return
        raise UnsupportedError("no values were found at which the queue is stable and the assumptions hold")

    def give(self, symbol: sp.Symbol, value: fmpq) -> None:
        self.point = Point(self.point.values | {symbol: sp.Rational(int(value.p), int(value.q))}, self.point.resolve)

    def number(self, expr: sp.Expr) -> fmpq:
        if expr not in self._numbers:
            ball = self.point.ball(expr, BITS + 64).real
            if not ball.is_finite():
                raise UnsupportedError(f"{expr} could not be evaluated")
            mantissa, exponent = ball.mid().man_exp()
            exact = self.point.values.get(expr)
            self._numbers[expr] = fmpq(mantissa) * fmpq(2) ** int(exponent) if exact is None else fmpq(exact.p, exact.q)
        return self._numbers[expr]

    def polynomial(self, poly: Poly) -> fmpq:
        values = [fmpq(0)] * poly.context().nvars()
        for index in variables_of(poly):
            values[index] = self.number(self.field.atoms[index].expr)
        return poly(*values)

    def value(self, value: Fraction) -> Any:
        top, bottom = self.polynomial(value.top), fmpq(1)
        for factor, n in value.bottom.items():
            bottom *= self.polynomial(factor.poly) ** n
        if not bottom:
            raise UnsupportedError("the equations are degenerate at the values tried")
        return _mp.mpf(int(top.p * bottom.q)) / int(top.q * bottom.p)

    def sign(self, expr: sp.Expr, variable: sp.Symbol, at: sp.Expr) -> int | None:
        return Point(self.point.values | {variable: at}, self.point.resolve).sign(expr)


class Independent:
    """Keeps those equations that are independent in the specimen, and so for all but special values."""

    def __init__(self, specimen: Specimen) -> None:
        self.specimen = specimen
        self.kept: list[Form] = []
        self._reduced: list[tuple[Any, dict[Any, Any]]] = []

    def add(self, equations: Iterable[Form], enough: int) -> list[Form]:
        """Those of the equations that were kept."""
        before = len(self.kept)
        for form in equations if before < enough else ():
            row = {key: self.specimen.value(value) for key, value in form.items()}
            for key, other in self._reduced:
                if factor := row.pop(key, 0):
                    for name, value in other.items():
                        row[name] = row.get(name, 0) - factor * value
            row = {key: value for key, value in row.items() if abs(value) > _NEGLIGIBLE}
            if row:
                key = max(row, key=lambda name: abs(row[name]))
                pivot = row.pop(key)
                self._reduced.append((key, {name: value / pivot for name, value in row.items()}))
                self.kept.append(form)
                if len(self.kept) == enough:
                    break
        return self.kept[before:]


def _general(name: Any) -> Law:
    return GeneralDiscrete(name.name) if name.discrete else General(name.name)


def _law(discrete: bool, random: Random, attempt: int) -> Law:
    """Later attempts have smaller means, for chains that only these can make stable."""
    weights = [sp.Integer(random.randint(11, 97)) for _ in range(7 if discrete else 3)]
    if discrete:
        weights[0] *= 1 + attempt * attempt
        return Finite({k: weight / sum(weights) for k, weight in enumerate(weights)})
    rates = [sp.Rational(random.randint(11, 97) * (1 + attempt * attempt), 7 + 6 * k) for k in range(3)]
    return HyperExponential([weight / sum(weights) for weight in weights], rates)
