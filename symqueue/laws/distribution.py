"""Distribution functions, densities, masses and quantiles of a law: floats for numbers, formulas for symbols."""

from __future__ import annotations

import warnings
from fractions import Fraction
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import sympy as sp

from symqueue.algebra.atoms import laws_in, parameters_in
from symqueue.algebra.exact import exact
from symqueue.algebra.precision import working_precision
from symqueue.errors import AccuracyWarning, DomainError, LimitError, UnsupportedError
from symqueue.laws.closed_distribution import TIME, formula, own_formulas, quantile_formula, transform_of
from symqueue.laws.protocol import Described
from symqueue.notation import text
from symqueue.numeric.inversion.arithmetic import nearest
from symqueue.numeric.inversion.choice import from_formulas, invert
from symqueue.numeric.inversion.estimates import UNDERFLOW, Distribution, Estimate, Floats, Kind
from symqueue.numeric.inversion.mixed import Mixed
from symqueue.numeric.inversion.quantiles import quantiles

ABSOLUTE, RELATIVE, SMALLEST = 1e-9, 1e-6, 1e-20
"""The promise: an absolute error, and a relative error in values down to the smallest."""

_BITS = 64
"""Every method is entered at this precision, and so with FLINT's lock held. Python 3.11 has a lock for each cached
property too, and threads that took the two in different orders would wait for each other."""

_methods: WeakKeyDictionary[Described, Distribution] = WeakKeyDictionary()


def cdf(law: Described, t: Any) -> Any:
    return _function(law, "cdf", t)


def sf(law: Described, t: Any) -> Any:
    return _function(law, "sf", t)


def pdf(law: Described, t: Any) -> Any:
    return _function(law, "pdf", t)


def pmf(law: Described, k: Any) -> Any:
    return _function(law, "pmf", k)


def estimate(law: Described, kind: Kind, t: Any) -> tuple[Any, Any]:
    """The law's "cdf", "sf", "pdf" or "pmf" at numbers, and the estimated absolute error. It never warns.

    >>> from symqueue import MG1, Deterministic
    >>> value, error = estimate(MG1(0.5, Deterministic(1)).waiting_time, "sf", 30)
    >>> f"{value:.10e}", error < 1e-26
    ('2.8207613342e-17', True)
    """
    if kind not in ("cdf", "sf", "pdf", "pmf"):
        raise DomainError(f"the function must be 'cdf', 'sf', 'pdf' or 'pmf', not {kind!r}")
    points = _floats(t, "the argument")
    found = _estimate(law, kind, np.asarray(points).ravel())
    return _shaped(found.value, points), _shaped(found.error, points)


def quantile(law: Described, p: Any, upper: bool = False) -> Any:
    """The least t with P(X <= t) >= p or, if `upper`, with P(X > t) <= p."""
    if _wants_formula(law, p):
        level = exact(p, "the probability")
        if (level < 0) is sp.true or (level > 1) is sp.true:
            raise DomainError(f"the probability must be between 0 and 1, not {p}")
        return quantile_formula(law, 1 - level if upper else level)
    levels = _floats(p, "the probability")
    flat, method = np.asarray(levels).ravel(), method_for(law)
    if (outside := (flat < 0) | (flat > 1)).any():
        raise DomainError(f"the probability must be between 0 and 1, not {flat[outside][0]}")
    given = flat if np.ma.isMaskedArray(p) else np.asarray(p, object).ravel()
    complement = np.array([_complement(level) for level in given], float)
    asked, (flat, complement) = flat, (complement, flat) if upper else (flat, complement)
    found, inner = np.full(len(flat), np.nan), (flat > 0) & (complement > 0)
    if (flat == 0).any() or (complement == 0).any():
        with working_precision(_BITS):
            found[flat == 0], found[complement == 0] = method.support()
    if inner.any():
        with working_precision(_BITS):
            found[inner], reached = quantiles(method, flat[inner], complement[inner], 4e-16 * asked[inner])
        _judge(reached, asked[inner], f"the probability at the quantile of {law}")
    return _shaped(found, levels)


def _complement(p: Any) -> float:
    """1 - p, where a float is the decimal as typed."""
    if isinstance(p, float):
        return float(1 - Fraction(str(p))) if 0.5 < p < 1 else 1 - p
    return nearest(1 - exact(p))


def _function(law: Described, kind: Kind, t: Any) -> Any:
    if _wants_formula(law, t):
        if not law.discrete and exact(t, "the argument").is_number:
            _refuse_arbitrary(law)
        return formula(law, kind, exact(t, "the argument"))
    points = _floats(t, "the argument")
    found = _estimate(law, kind, np.asarray(points).ravel())
    _judge(found, np.asarray(points).ravel(), f"the {kind} of {law}")
    return _shaped(found.value, points)


def _wants_formula(law: Described, argument: Any) -> bool:
    if isinstance(argument, sp.Expr) and not argument.is_number:
        return True
    if law in _methods or np.iterable(argument):
        return False
    if (own := law._numbers()) is not None:
        _methods[law] = own
    return own is None and bool(_symbols(law) or laws_in(law._transform))


def _symbols(law: Described) -> list[sp.Symbol]:
    transform, variable = transform_of(law)
    return [symbol for symbol in parameters_in(transform) if symbol != variable]


def _refuse_arbitrary(law: Described) -> None:
    if arbitrary := laws_in(law._transform):
        raise UnsupportedError(
            f"{law} cannot be evaluated numerically, as the law {arbitrary[0].name} is arbitrary; use a named law"
        )


def method_for(law: Described) -> Distribution:
    """What computes the numbers of a law. It lives as long as the law, and is not pickled with it."""
    if law not in _methods and (own := law._numbers()) is not None:
        _methods[law] = own
    if law not in _methods:
        _refuse_arbitrary(law)
        if symbols := _symbols(law):
            raise UnsupportedError(
                f"{law} cannot be evaluated numerically without a value for {', '.join(map(text, symbols))}"
            )
        if parts := law._components():
            _methods[law] = Mixed([(nearest(p), method_for(part)) for p, part in parts])
        else:
            source, formulas = (*transform_of(law), law.discrete), own_formulas(law)
            with working_precision(_BITS):
                _methods[law] = from_formulas(formulas, TIME, *source) if formulas else invert(*source)
    return _methods[law]


def _floats(values: Any, what: str) -> Floats:
    if np.ma.isMaskedArray(values) and values.dtype.kind in "iuf":
        return np.ma.masked_array(np.ma.filled(values.astype(float), np.nan), np.ma.getmaskarray(values))
    try:
        given = np.asarray(values)
        if given.dtype.kind == "O":
            return np.array([_float(value) for value in given.ravel()]).reshape(given.shape)
        if given.dtype.kind in "iuf":
            return given.astype(float)
    except (TypeError, ValueError):
        pass
    raise DomainError(f"{what} must be a real number, an array of them or one SymPy expression, not {values!r}")


def _float(value: Any) -> float:
    if isinstance(value, float) or value is sp.nan:
        return float(value)
    number = exact(value)
    if not (number.is_number and number.is_extended_real):
        raise TypeError
    return float(number) if number.is_infinite else nearest(number)


def _shaped(values: Floats, like: Floats) -> Any:
    if np.ma.isMaskedArray(like):
        return np.ma.masked_array(values.reshape(like.shape), np.ma.getmaskarray(like))
    return values.reshape(like.shape) if like.ndim else float(values[0])


def _estimate(law: Described, kind: Kind, t: Floats) -> Estimate:
    method, inside = method_for(law), (t >= 0) & (t < np.inf)
    found = Estimate.exactly(np.where(np.isnan(t), np.nan, t > 0 if kind == "cdf" else (t < 0) & (kind == "sf")))
    if inside.any():
        with working_precision(_BITS):
            points, order = np.unique(method.snapped(t[inside]), return_inverse=True)
            value, error = method.evaluate(kind, points + 0.0, np.full(len(points), UNDERFLOW))
        most = np.inf if kind == "pdf" else 1
        if (wrong := np.maximum(-value, np.where(value < np.inf, value, 0) - most) > 10 * error + 1e-12).any():
            at, bad = points[wrong][0], value[wrong][0]
            raise DomainError(f"{law} is not a law: its {kind} at {at:g} would be {bad:.6g}")
        found.put(inside, Estimate(np.where(abs(value) <= error, 0, np.clip(value, 0, most))[order], error[order]))
    return found


def _judge(found: Estimate, points: Floats, what: str) -> None:
    """Warn if a value is less accurate than promised, and refuse one of which nothing is known."""
    size = np.maximum(np.nan_to_num(found.value), SMALLEST)
    excess = found.error / np.minimum(ABSOLUTE * np.maximum(size, 1), RELATIVE * size)
    if (excess > 1).any():
        worst = excess.argmax()
        at, value, error = points[worst], found.value[worst], found.error[worst]
        if error > 0.01 * max(value, 1):
            raise LimitError(f"{what} at {at:.12g} is beyond the reach of numerical inversion")
        count = f"; {np.count_nonzero(excess > 1)} of the values are affected" if len(points) > 1 else ""
        message = f"{what} at {at:.12g} is {value:.12g}, but may be off by {error:.1e}{count}"
        warnings.warn(message, AccuracyWarning, stacklevel=4)
