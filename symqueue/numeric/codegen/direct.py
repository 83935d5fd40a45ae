"""Formulas that need no error bound at run time: those that cannot lose accuracy, and the plain style."""

from itertools import combinations

import sympy as sp
from sympy.codegen.cfunctions import expm1

from symqueue.numeric.codegen.functions import LogGamma, LogRel, XLogY
from symqueue.numeric.codegen.rewriting import with_expm1


def is_stable(expr: sp.Expr) -> bool:
    """Whether every step keeps its relative accuracy, for all finite arguments that are as their symbols are declared.

    That is so for sums of one sign, the difference of two exact numbers, and one product of such; the product is
    scaled as it is formed.
    """
    expr = with_expm1(expr)
    inner = -expr if expr.could_extract_minus_sign() else expr
    if isinstance(inner, sp.exp | expm1):
        return _is_product(inner.args[0]) and len(inner.args[0].free_symbols) <= 3
    if isinstance(inner, sp.log | sp.Abs):
        return _is_factor(inner.args[0]) and (inner.args[0].is_Symbol or isinstance(inner, sp.Abs))
    return _is_product(expr) or (expr.is_Add and _of_one_sign(expr) and all(map(_is_product, expr.args)))


def is_decidable(condition: sp.Basic) -> bool:
    """Whether doubles decide the condition, but for arguments within a few roundings of its edge."""
    return all(is_stable(side) for relation in condition.atoms(sp.Rel) for side in relation.args)


def is_exact(term: sp.Expr) -> bool:
    """Whether the term is a double as it stands: an argument, a small multiple of one, or a short number."""
    coefficient, rest = term.as_coeff_Mul()
    if rest == 1:
        return coefficient.is_Rational and coefficient.q in (1, 2, 4, 8) and abs(coefficient.p) < 2**49
    return rest.is_Symbol and abs(coefficient) in (1, 2, 4)


def _of_one_sign(total: sp.Expr) -> bool:
    return all(term.is_nonnegative for term in total.args) or all(term.is_nonpositive for term in total.args)


def _is_factor(factor: sp.Expr) -> bool:
    if factor.is_Add:
        simple = all(
            is_exact(term) or (_is_product(term) and len(term.free_symbols) < 2 and term.as_coeff_Mul()[1].is_Atom)
            for term in factor.args
        )
        return (len(factor.args) == 2 and all(map(is_exact, factor.args))) or (simple and _of_one_sign(factor))
    return (
        factor.is_Symbol
        or ((factor.is_Rational or isinstance(factor, sp.NumberSymbol)) and bool(1e-30 < abs(factor) < 1e30))
        or factor == 0
    )


def _is_product(term: sp.Expr) -> bool:
    if term.is_Pow and term.base.is_Symbol and term.exp.is_Symbol:
        return True
    powers = [factor.args if factor.is_Pow else (factor, 1) for factor in sp.Mul.make_args(term)]
    if len(powers) > 8 or not all(_is_factor(base) and n in (*range(-4, 5), sp.S.Half) for base, n in powers):
        return False
    for divisor in (base for base, n in powers if base.is_Add and n < 0 and _of_one_sign(base)):
        origin = dict.fromkeys(divisor.free_symbols, 0)
        if divisor.subs(origin) == 0 and sum(n for base, n in powers if base.subs(origin) == 0) > 0:
            return False  # it may be 0/0 with a limit, as a b/(a + b) is at the origin
    return not any(sp.cancel(a / b).is_number for (a, _), (b, _) in combinations(powers, 2) if a.is_Add and b.is_Add)


def with_positive_poles(expr: sp.Expr) -> sp.Expr:
    """`expr` with the differences in its divisors turned so that a pole has the sign that `lambdify` gives it."""
    if expr.is_Add:
        return sp.Add(*map(with_positive_poles, expr.args))
    for factor in sp.Mul.make_args(expr):
        base, n = factor.as_base_exp()
        if base.is_Add and n.is_odd and n.is_negative and not _of_one_sign(base):
            z = next((x for x in base.free_symbols if x.name == "z" and base.subs(x, 1) == 0), None)
            if base.diff(z).is_positive if z else expr.as_coeff_Mul()[0] < 0:
                return sp.Mul(-1, *[x for x in sp.Mul.make_args(expr) if x != factor], (-base) ** n)
    return expr


def for_all_bases(removed: sp.Expr, given: sp.Expr) -> sp.Expr:
    """A whole power such as z^n has lost its singularity through a logarithm, which needs a positive base. Far from
    the singular point, the formula as given takes over."""
    whole = any(power.exp.is_integer and not power.exp.is_number for power in given.atoms(sp.Pow))
    near = [abs(call.args[1]) < sp.S.Half for call in removed.atoms(LogRel)]
    return sp.Piecewise((removed, sp.And(*near)), (given, True)) if whole and near else removed


def in_logarithms(expr: sp.Expr) -> sp.Expr:
    """`expr` with the powers and factorials of each product in one exponential, which overflows only if it is large."""

    def is_factorial(factor: sp.Expr) -> bool:
        base, n = factor.as_base_exp()
        return isinstance(base, sp.gamma) and n.is_Integer and bool(base.args[0].is_positive or base.args[0].is_integer)

    def joined(product: sp.Expr) -> sp.Expr:
        exponent, rest = sp.S.Zero, sp.S.One
        for factor in product.args:
            base, n = factor.as_base_exp()
            if is_factorial(factor):
                exponent += n * LogGamma(*base.args)
            elif base.is_nonnegative and not n.is_number:
                exponent += n if base is sp.E else XLogY(n, base)
            else:
                rest *= factor
        return rest * sp.exp(exponent, evaluate=False)

    return expr.replace(lambda part: part.is_Mul and any(map(is_factorial, part.args)), joined)
