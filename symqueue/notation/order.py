"""The order in which a person writes terms and factors."""

from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LawFunction, Moment
from symqueue.notation.calls import factorial_moment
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
    """The terms of a sum: those of one law together, simple ones first, and never a minus sign in front.

    In a long sum of fractions the powers of one symbol stay together too, and a number other than 1 comes last.
    """
    if expr.is_Add and len(expr.args) == 2 and expr.args[0] == 1 and expr.args[1].is_Symbol and expr.args[1].is_integer:
        return [expr.args[1], sp.S.One]  # n + 1
    long = len(expr.args) > 3 and any(_is_over_a_sum(term) for term in sp.Add.make_args(expr))

    def key(term: sp.Expr) -> tuple[object, ...]:
        top, over_a_sum = split_fraction(term.as_coeff_Mul()[1])[0], _is_over_a_sum(term)
        moments = sorted((atom.law.name, atom.order) for factor in top for atom in factor.atoms(Moment))
        plain = [factor.as_base_exp() for factor in top if factor.as_base_exp()[0].is_Symbol]
        degree = sum(int(power) for _, power in plain if power.is_Integer)
        laws = sorted({name for name, _ in moments})
        nested = any(not factor.as_base_exp()[0].is_Atom or isinstance(factor, sp.exp) for factor in top)
        letters = sorted(_factor_key(base) for base, _ in plain) if long else []
        group = (term.is_Number, letters) if long else ()
        order = degree, is_subtracted(term), moments, sp.default_sort_key(term)
        return term != 1, not over_a_sum, laws, nested, group, *order

    terms = sorted(sp.Add.make_args(expr), key=lambda term: (isinstance(term, sp.Order), key(term)))
    first = next((term for term in terms if not is_subtracted(term) and not isinstance(term, sp.Order)), terms[0])
    terms.remove(first)
    return [first, *terms]


def _is_over_a_sum(term: sp.Expr) -> bool:
    return any(f.is_Pow and f.base.is_Add and f.exp.is_Rational and f.exp < 0 for f in sp.Mul.make_args(term))


def consistently_signed(expr: sp.Expr) -> sp.Expr:
    """`expr` with one sign for each sum that is a factor: not 1 - x here and x - 1 there, nor -a - b anywhere."""
    factors = [factor for product in expr.atoms(sp.Mul) for factor in product.args]
    sums = {base for base, power in (factor.as_base_exp() for factor in factors) if base.is_Add and power.is_Integer}

    def key(total: sp.Expr) -> tuple[Any, ...]:
        return is_subtracted(total.as_coeff_Add()[0]), sum(map(is_subtracted, total.args)), sp.default_sort_key(total)

    turned = {part for part in sums if all(map(is_subtracted, part.args)) or (-part in sums and key(-part) < key(part))}

    def rebuilt(product: sp.Expr) -> sp.Expr:
        pairs = [(factor, *factor.as_base_exp()) for factor in product.args]
        flips = {factor: (-base, n) for factor, base, n in pairs if base in turned and n.is_Integer}
        kept = [factor for factor in product.args if factor not in flips]
        return (
            sp.Mul(*kept, *[part for base, n in flips.values() for part in ((-1) ** n, base**n)]) if flips else product
        )

    return expr.replace(lambda part: part.is_Mul, rebuilt) if turned else expr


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
    if top := factorial_moment(base):
        return 2, top.law.name, top.order
    if base.is_Symbol:
        return 1, base.name.split("_")[0] not in _GREEK_NAMES, base.name.isupper(), base.name
    rank = (
        6 if isinstance(base, sp.Integral | sp.Sum) else 5 if isinstance(base, LawFunction) else 3 if base.is_Add else 4
    )
    return (0.5 if base.is_Atom and base.is_number else rank), sp.default_sort_key(factor)
