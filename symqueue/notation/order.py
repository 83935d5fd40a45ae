"""The order in which a person writes terms and factors."""

import sympy as sp

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.notation.escape import GREEK

_GREEK_NAMES = {*GREEK, *GREEK.values()}


def is_subtracted(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def exponent_of(power: sp.exp) -> sp.Expr:
    """The exponent, with -t (a + b) in place of t (-a - b)."""
    factors = sp.Mul.make_args(power.exp)
    negative = [part for part in factors if part.is_Add and all(map(is_subtracted, part.args))]
    if len(negative) != 1 or len(factors) < 2:
        return power.exp
    return sp.Mul(-1, *[-part if part in negative else part for part in factors])


def ordered_terms(expr: sp.Expr) -> list[sp.Expr]:
    """The terms of a sum: those of one law together, simple ones first, and never a minus sign in front."""

    def key(term: sp.Expr) -> tuple[object, ...]:
        top, bottom = split_fraction(term.as_coeff_Mul()[1])
        moments = sorted((atom.law.name, atom.order) for factor in top for atom in factor.atoms(Moment))
        plain = [factor.as_base_exp() for factor in top if factor.as_base_exp()[0].is_Symbol]
        degree = sum(int(power) for _, power in plain if power.is_Integer)
        laws = sorted({name for name, _ in moments})
        nested = any(not factor.as_base_exp()[0].is_Atom or isinstance(factor, sp.exp) for factor in top)
        over_a_sum = any(factor.as_base_exp()[0].is_Add for factor in bottom)
        return term != 1, not over_a_sum, laws, nested, degree, is_subtracted(term), moments, sp.default_sort_key(term)

    terms = sorted(sp.Add.make_args(expr), key=lambda term: (isinstance(term, sp.Order), key(term)))
    first = next((term for term in terms if not is_subtracted(term) and not isinstance(term, sp.Order)), terms[0])
    terms.remove(first)
    return [first, *terms]


def split_fraction(expr: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The factors of the numerator and of the denominator of a product without a sign, each in order."""
    top, bottom = [], []
    for factor in sp.Mul.make_args(expr):
        if factor.is_Rational:
            top += [sp.Integer(factor.p)] * (factor.p != 1)
            bottom += [sp.Integer(factor.q)] * (factor.q != 1)
        elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            bottom.append(factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False))
        else:
            top.append(factor)
    if len(bottom) == 1 and bottom[0].is_Add:  # SymPy multiplies out 2 (1 - rho)
        content, rest = bottom[0].primitive()
        bottom = [content, rest] if content.is_Integer and content > 1 else bottom
    return sorted(top, key=_factor_key), sorted(bottom, key=_factor_key)


def _factor_key(factor: sp.Expr) -> tuple[object, ...]:
    base = factor.base if factor.is_Pow else factor
    if factor.is_Number:
        return (0,)
    if isinstance(base, Moment):
        return 2, base.law.name, base.order
    if base.is_Symbol:
        return 1, base.name.split("_")[0] not in _GREEK_NAMES, base.name.isupper(), base.name
    rank = (
        6 if isinstance(base, sp.Integral | sp.Sum) else 5 if isinstance(base, LawFunction) else 3 if base.is_Add else 4
    )
    return (0.5 if base.is_Atom and base.is_number else rank), sp.default_sort_key(factor)
