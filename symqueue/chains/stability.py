"""A drift's sign as a condition that reads as a textbook's."""

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.tidy import tidy


def negative(field: Field, drift: Fraction) -> Boolean:
    """drift < 0, without the factors of known sign, and with what pushes up to the left of what pulls down."""
    signs = field.signs(drift)
    if signs is not None and (signs == {-1} or -1 not in signs):
        return sp.S(signs == {-1})
    constant, factors = drift.factors()
    rest = field.one if constant > 0 else -field.one
    for factor, n in factors.items():
        value = field.ring.ratio(factor.poly)
        known = set(field.signs(value) or (-1, 0, 1)) - ({0} if n < 0 else set())
        rest *= min(known) ** (n % 2) if len(known) == 1 else value**n
    if rest.bottom:
        return sp.Lt(tidy(field, rest), 0)
    terms = [field.term(exponents, coefficient) for exponents, coefficient in rest.top.terms()]
    up = sp.Add(*[term for term in terms if term.as_coeff_Mul()[0] > 0])
    return sp.Lt(*[sp.factor(side) for side in (up, up - sp.Add(*terms))])
