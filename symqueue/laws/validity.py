"""Necessary conditions for a function to be the transform of a law. A fault is reported only where it is certain."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
import sympy as sp
from flint import acb, arb

from symqueue.algebra.atoms import LawFunction, Moment, laws_in, parameters_in
from symqueue.algebra.field import Field
from symqueue.algebra.orthant import NEGATIVE
from symqueue.algebra.precision import working_precision
from symqueue.algebra.sampling import sample
from symqueue.errors import DomainError, LimitError, UndecidedError, UnsupportedError
from symqueue.laws.base import Law
from symqueue.laws.protocol import VARIABLE
from symqueue.notation import text
from symqueue.numeric.inversion.arithmetic import Transform, prepared
from symqueue.numeric.inversion.exact.residues import ExponentialSums

_UNKNOWN = (UnsupportedError, UndecidedError, LimitError)
_SMALL, _SAMPLES = 120, 40
"""The most operations in a transform with symbols whose moments are examined, and the values of the symbols tried."""


def fault(law: Law, variable: str) -> str | None:
    """Why this is no law, if that can be seen."""
    expr, symbols = law._transform, sorted(law._transform.free_symbols - {VARIABLE}, key=sp.default_sort_key)
    if (not symbols or sp.count_ops(expr) <= _SMALL) and (reason := _negative_moment(law)):
        return reason
    if laws_in(expr):
        return None
    if not symbols:
        return _numeric_fault(expr, law.discrete, variable) or (None if law.discrete else _negative_density(expr))
    reasons = []
    for values in islice(_admissible(symbols, law), _SAMPLES):
        # With many symbols, all the values tried may miss a condition such as stability, which only bounds ignore.
        if not (reason := _numeric_fault(expr.xreplace(values), law.discrete, variable, len(symbols) > 2)):
            return None
        reasons.append(f"at {', '.join(f'{text(a)} = {text(b)}' for a, b in values.items())}, {reason}")
    if len(reasons) < _SAMPLES:
        return None
    return f"{reasons[0]}; all other values tried fail too, so if some do not, give their range as assume="


def sums_to_one(value: sp.Expr, law: Law) -> bool:
    """Whether a sum or integral that the algebra leaves open is 1 to 25 digits, at several values of any symbols."""
    if not value.has(sp.Sum, sp.Integral) or laws_in(value):
        return False
    symbols, agreed = sorted(value.free_symbols, key=sp.default_sort_key), 0
    for values in islice(_admissible(symbols, law), 6 if symbols else 1):
        with suppress(*_UNKNOWN), working_precision(160):
            gap = Transform(prepared(value.xreplace(values) - 1, VARIABLE), VARIABLE)(np.array([acb(1)]))[0]
            if abs(gap) > 1e-25:
                return False
            agreed += abs(gap) < 1e-25
    return agreed > bool(symbols)


def _negative_moment(law: Law) -> str | None:
    field = Field(law.conditions)
    for name, function, order in (
        ("mean", law.moment, 1),
        ("variance", law.cumulant, 2),
        ("third moment", law.moment, 3),
    )[: 3 if sp.count_ops(law._transform) < 30 else 2]:
        try:
            if (value := function(order)).has(sp.oo):
                break
            if not _is_ever_positive(value, law) and field.signs(field(value)) == NEGATIVE:
                return f"its {name} would be {text(value)}"
        except _UNKNOWN:
            break
    return None


def _is_ever_positive(value: sp.Expr, law: Law) -> bool:
    """Whether a moment is positive in a lightly loaded case, which spares a long search for its sign."""
    parts = sp.Tuple(value, *law.conditions)
    if parts.has(LawFunction) or any(name.discrete for name in laws_in(parts)):
        return False
    short = {atom: sp.factorial(atom.order) / 100**atom.order for atom in parts.atoms(Moment)}
    point = sample(parameters_in(parts), law.conditions, random.Random(0), 0, short.__getitem__)
    return point is not None and point.sign(value) == 1


def _admissible(symbols: list[sp.Symbol], law: Law) -> Iterator[dict[sp.Symbol, sp.Expr]]:
    """Seeded values of the symbols that meet their assumptions and the law's conditions."""
    draw = random.Random(0)
    in_powers = {symbol for power in law._transform.atoms(sp.Pow) for symbol in power.exp.free_symbols}
    for attempt in range(8 * _SAMPLES):
        values = {}
        for symbol in symbols:
            whole = symbol.is_integer or (symbol.is_integer is None and draw.random() < 0.3)
            size = (
                draw.choice([1, 2, 3, 5, 12])
                if whole
                else sp.Rational(draw.randint(1, 99), draw.choice([7, 101, 101, 997]))
            )
            if attempt >= 12 and not whole and symbol not in in_powers:
                size *= sp.Integer(10) ** draw.randint(-7, 7)
            negative = symbol.is_nonpositive or (not symbol.is_nonnegative and draw.random() < 0.2)
            values[symbol] = sp.S(-size if negative else size)
        with suppress(TypeError, ValueError):
            if all(condition.xreplace(values) in (True, sp.true) for condition in law.conditions):
                yield values


def _numeric_fault(expr: sp.Expr, discrete: bool, variable: str, far_only: bool = False) -> str | None:
    """An LST is completely monotone, and a generating function absolutely monotone on (0, 1). So on any grid the
    values lie in [0, 1] and the differences of every order have a known sign."""
    with suppress(*_UNKNOWN, DomainError):
        transform = Transform(prepared(expr, VARIABLE), VARIABLE)
        count, bits = (6, 96) if transform.is_costly else (32, 1600)
        powers: Sequence[float] = (-40, -10, -5.01) if discrete else range(-30, 31, 2)
        if not discrete and expr.atoms(sp.Function) - expr.atoms(sp.exp, sp.log) and not transform.is_costly:
            count, bits, powers = 10, 256, range(-16, 17, 4)
        if transform.is_costly:
            powers = (-3.01,) if discrete else (-4, 0, 4)
        if far_only:
            count, powers = 1, (-200,) if discrete else (200,)
        with working_precision(bits):
            for power in powers:
                step = arb(0.9871 * 2.0**power)
                values = transform(np.array([acb(step * j) for j in range(1, count + 1)]))
                for j, value in enumerate(values, 1):
                    if far_only and not abs(value) > 1e30:
                        return None
                    if value.real < 0 or value.real > 1 or (value.is_finite() and not value.imag.contains(0)):
                        shown = value.real if value.imag.contains(0) else value
                        where = f"{variable} = {float(step * j):.3g}"
                        return f"it is {shown.str(6, radius=False)} at {where}, which is not between 0 and 1"
                for order in range(1, count):
                    values = np.diff(values) * (1 if discrete else -1)
                    for j in (j for j, value in enumerate(values, 1) if value.real < 0):
                        where = f"near {variable} = {float(step * j):.3g}"
                        return f"its derivative of order {order} has the wrong sign {where}"
    return None


def _negative_density(expr: sp.Expr) -> str | None:
    """Where partial fractions give the distribution, look at it: a slight dip shows only in very high derivatives."""
    if sp.count_ops(expr) > _SMALL:
        return None
    with suppress(*_UNKNOWN, DomainError), working_precision(64):
        law = ExponentialSums(prepared(expr, VARIABLE), VARIABLE)
        delays = np.array(law.atoms(np.inf))
        times = (delays[:8, None] + 2.0 ** np.arange(-20, 20, 0.05 * min(len(delays), 4))).ravel()
        for kind, name, t in (("pmf", "mass", delays), ("pdf", "density", times)):
            value, error = law.evaluate(kind, t, np.ones(len(t)))  # type: ignore[arg-type]
            if (worst := (value + error).argmin()) >= 0 and (value + error)[worst] < -1e-12:
                return f"its {name} at {t[worst]:.4g} would be {value[worst]:.4g}"
    return None
