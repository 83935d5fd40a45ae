"""An evaluator that shares nothing with symqueue: it adds and multiplies term by term, in exact fractions."""

import sympy as sp
from sympy.core.function import AppliedUndef


def value(expr, values):
    """The exact value at these values, or None where it is undefined. An unknown sequence is a fixed irregular one."""
    try:
        found = _value(sp.S(expr), values)
    except ZeroDivisionError:
        return None
    return found


def _value(expr, values):
    if isinstance(expr, sp.Sum | sp.Product):
        *inner, (k, low, high) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        indices = range(sp.ceiling(_value(low, values)), sp.floor(_value(high, values)) + 1)
        return (sp.Add if isinstance(expr, sp.Sum) else sp.Mul)(*[_value(body, {**values, k: i}) for i in indices])
    if isinstance(expr, sp.Piecewise):
        return _value(next(piece.expr for piece in expr.args if _value(piece.cond, values)), values)
    if not expr.args:
        return sp.S(values.get(expr, expr))
    parts = [_value(part, values) for part in expr.args]
    if isinstance(expr, AppliedUndef):
        return sp.Rational(1 + (7 * parts[0] ** 3 + 3 * sum(parts) + ord(expr.name[0])) % 23, 5)
    if expr.is_Pow and parts[0] is sp.zoo and expr.exp.is_negative:  # the reciprocal of a factorial at its pole
        return sp.S.Zero
    if not expr.is_Pow and sp.zoo in parts:
        raise ZeroDivisionError
    found = expr.func(*parts)
    if found in (sp.zoo, sp.nan) and not isinstance(expr, sp.factorial | sp.gamma):
        raise ZeroDivisionError
    return found


def agree(a, b):
    return a == b or abs(sp.N(a - b, 40)) < 1e-25 * (1 + abs(sp.N(b)))
