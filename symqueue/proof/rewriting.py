"""Identities among special functions, used only to compare two sides: their results would read and evaluate worse."""

import sympy as sp
from sympy.functions.elementary.trigonometric import TrigonometricFunction

_MAX_SHIFT = 30


def in_fewer_functions(expr: sp.Expr) -> sp.Expr:
    """An equal expression, in which functions that a known identity ties together are written through one of them."""
    return expr.replace(lambda part: isinstance(part, sp.Function) and bool(part.args), _rewritten)


def _rewritten(call: sp.Expr) -> sp.Expr:
    first, last = call.args[0], call.args[-1]
    if isinstance(call, TrigonometricFunction):
        return call.rewrite(sp.exp, deep=False)
    if isinstance(call, sp.erfc):
        return 1 - sp.erf(first)
    if isinstance(call, sp.lowergamma):
        return sp.gamma(first) - _upper_gamma(first, last)
    if isinstance(call, sp.uppergamma):
        return _upper_gamma(first, last)
    if isinstance(call, sp.expint) and last.is_positive:
        return last ** (first - 1) * _upper_gamma(1 - first, last)
    if isinstance(call, sp.harmonic) and len(call.args) == 1:
        return _digamma(first + 1) + sp.EulerGamma
    if isinstance(call, sp.polygamma) and first == 0:
        return _digamma(last)
    if isinstance(call, sp.ceiling):
        return -sp.floor(-first)
    if isinstance(call, sp.catalan) and first.is_nonnegative:
        return sp.factorial(2 * first) / (sp.factorial(first) * sp.factorial(first + 1))
    if isinstance(call, sp.factorial2) and (first + 1).is_nonnegative and first.is_even is not None:
        half = first / 2 if first.is_even else (first + 1) / 2
        return (
            2**half * sp.factorial(half) if first.is_even else sp.factorial(2 * half) / (2**half * sp.factorial(half))
        )
    if isinstance(call, sp.gamma) and (n := first - sp.S.Half).is_integer and n.is_nonnegative:
        return sp.sqrt(sp.pi) * sp.factorial(2 * n) / (4**n * sp.factorial(n))
    if isinstance(call, sp.binomial) and last.is_integer and last.is_nonnegative and first.could_extract_minus_sign():
        return (-1) ** last * sp.binomial(last - first - 1, last)
    return call


def _shifted(x: sp.Expr) -> tuple[sp.Expr, int]:
    """`x` as a base and a whole number of steps from it."""
    steps = int(sp.floor(x.as_coeff_Add()[0]))
    return (x - steps, steps) if x.free_symbols and abs(steps) <= _MAX_SHIFT else (x, 0)


def _upper_gamma(a: sp.Expr, x: sp.Expr) -> sp.Expr:
    """By Gamma(a + 1, x) = a Gamma(a, x) + x^a exp(-x)."""
    base, steps = _shifted(a)
    value = sp.uppergamma(base, x)
    for k in range(steps):
        value = (base + k) * value + x ** (base + k) * sp.exp(-x)
    for k in range(-1, steps - 1, -1):
        value = (value - x ** (base + k) * sp.exp(-x)) / (base + k)
    return value


def _digamma(x: sp.Expr) -> sp.Expr:
    """By psi(x + 1) = psi(x) + 1/x."""
    base, steps = _shifted(x - 1)
    base += 1  # so that it is finite at a count of 0
    ahead, behind = (sp.Add(*[1 / (base + k) for k in ks]) for ks in (range(steps), range(steps, 0)))
    return sp.polygamma(0, base) + ahead - behind
