"""Arithmetic that refuses to pass the limits on size before it does the work."""

from collections.abc import Iterable

import sympy as sp

from symqueue.reader.meaning import matrices
from symqueue.reader.tex.limits import MAX_DIGITS, MAX_EXPONENT, MAX_NODES, MAX_ROOT_DIGITS, beyond
from symqueue.reader.tex.tokens import Token


def _digits(expr: sp.Expr) -> float:
    """About how long the numbers are that a power of `expr` would multiply out."""
    numbers = [factor.as_base_exp()[0] for factor in sp.Mul.make_args(expr)]
    numbers += [term.as_coeff_Mul()[0] for term in expr.args] if expr.is_Add else []
    return max(((max(abs(x.p), x.q).bit_length() - 1) * 0.30103 for x in numbers if x.is_Rational), default=0)


def number(at: Token) -> sp.Rational:
    """A decimal numeral, exactly."""
    mantissa, _, exponent = at.text.lower().partition("e")
    whole, _, decimals = mantissa.partition(".")
    if len(exponent) > 6 or len(mantissa) + abs(int(exponent or 0)) > MAX_DIGITS:
        raise beyond(at, "this number is", MAX_DIGITS, "digits")
    return sp.Integer(int(whole + decimals)) * sp.Integer(10) ** (int(exponent or 0) - len(decimals))


def bounded(value: sp.Expr, limit: int, what: str, at: Token) -> sp.Expr:
    """`value`, unless it is a number beyond `limit`, or has one as a term or a coefficient."""
    for term in sp.Add.make_args(value):
        size = abs(term.evalf(5) if term.is_number and not term.has(sp.Sum, sp.Integral) else term.as_coeff_Mul()[0])
        if size.is_Number and size.is_finite and size > limit:
            raise beyond(at, f"{what} is", limit)
    return value


def power(base: sp.Expr, exponent: sp.Expr, at: Token) -> sp.Expr:
    if matrices.any_in(base, exponent):
        return matrices.power(base, exponent, at)
    if base == 0 and exponent.is_negative:
        raise at.error("this divides by zero")
    if exponent.is_number or base.is_number:
        fixed = exponent.as_coeff_Add()[0]
        if _digits(base) * abs(fixed if fixed.is_finite else 0) > MAX_DIGITS:
            raise beyond(at, "this power is", MAX_DIGITS, "digits")
        if not exponent.is_Integer and _digits(base) > MAX_ROOT_DIGITS:
            raise beyond(at, "the number under this root is", MAX_ROOT_DIGITS, "digits")
    result = sp.Pow(base, bounded(exponent, MAX_EXPONENT, "this exponent", at))
    for factor in sp.Mul.make_args(result):
        bounded(factor.as_base_exp()[1], MAX_EXPONENT, "this exponent", at)
    return short(result, at)


def short(value: sp.Expr, at: Token) -> sp.Expr:
    """`value`, unless its numbers have grown too long or it is undefined."""
    if matrices.any_in(value):
        return value
    if value is sp.nan or sp.zoo in (value, *value.args):
        raise at.error("this has no value: it is undefined")
    if _digits(value) > MAX_DIGITS:
        raise beyond(at, "this number is", MAX_DIGITS, "digits")
    return value


def product(factors: Iterable[sp.Expr], at: Token) -> sp.Expr:
    factors = list(factors)
    if matrices.any_in(*factors):
        return small(matrices.product(factors, at), at)
    if sum(map(_digits, factors)) > 2 * MAX_DIGITS:
        raise beyond(at, "this product is", MAX_DIGITS, "digits")
    return short(sp.Mul(*factors), at)


def total(terms: Iterable[sp.Expr], at: Token) -> sp.Expr:
    terms = list(terms)
    if matrices.any_in(*terms):
        return matrices.total(terms, at)
    denominators = {getattr(term.as_coeff_Mul()[0], "q", 1) for term in terms}
    if sum(q.bit_length() for q in denominators) * 0.30103 > 10 * MAX_DIGITS:
        raise beyond(at, "this sum is", MAX_DIGITS, "digits")
    return short(sp.Add(*terms), at)


def small(value: sp.Expr, at: Token) -> sp.Expr:
    """`value`, unless definitions within definitions have made it huge when written out."""
    sizes: dict[int, int] = {}

    def size(expr: sp.Basic) -> int:
        if id(expr) not in sizes:
            sizes[id(expr)] = 1 + sum(map(size, expr.args))
        return sizes[id(expr)]

    if size(value) > MAX_NODES:
        raise beyond(at, "written out, this is", MAX_NODES, "symbols")
    return value
