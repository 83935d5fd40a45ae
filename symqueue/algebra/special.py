"""Functions other than powers in the normal form: each is reduced by its recurrence, or becomes an atom."""

from __future__ import annotations

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from symqueue.algebra.atoms import LST, PGF, LawFunction
from symqueue.algebra.base_field import Atom, BaseField, signs_of
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, ZERO, Signs, is_settled, times
from symqueue.errors import DomainError

_MAX_SHIFT = 200
GAMMA_LIKE = (sp.factorial, sp.binomial, sp.RisingFactorial, sp.FallingFactorial, sp.beta)


def as_gamma(expr: sp.Expr) -> sp.Expr:
    """A factorial, binomial coefficient or the like in terms of the gamma function."""
    gamma, args = sp.gamma, expr.args
    if isinstance(expr, sp.factorial):
        return gamma(args[0] + 1)
    a, b = args
    if isinstance(expr, sp.beta):
        return gamma(a) * gamma(b) / gamma(a + b)
    if b.is_Integer and 0 <= b <= _MAX_SHIFT:
        product = sp.Mul(*[a + k if isinstance(expr, sp.RisingFactorial) else a - k for k in range(b)])
        return product / sp.factorial(b) if isinstance(expr, sp.binomial) else product
    if isinstance(expr, sp.RisingFactorial):
        return gamma(a + b) / gamma(a)
    return gamma(a + 1) / gamma(a - b + 1) / (gamma(b + 1) if isinstance(expr, sp.binomial) else 1)


def convert(field: BaseField, expr: sp.Expr) -> Fraction:
    """The normal form of an expression that is no sum, product or power."""
    if isinstance(expr, LawFunction):
        return field.call(expr.func, expr.args[:-1], [field(expr.point)])
    if isinstance(expr, HyperbolicFunction):
        return field(expr.rewrite(sp.exp, deep=False))
    if isinstance(expr, GAMMA_LIKE):
        return _gamma_like(field, expr)
    if isinstance(expr, sp.gamma):
        return _gamma(field, field(expr.args[0]))
    if isinstance(expr, sp.besseli):
        return _bessel(field, field(expr.args[0]), field(expr.args[1]))
    if isinstance(expr, sp.Abs) and field.is_real(inner := field(expr.args[0])):
        return _absolute(field, inner)
    if isinstance(expr, sp.Max | sp.Min) and all(field.is_real(field(arg)) for arg in expr.args):
        return _extremum(field, expr)
    if isinstance(expr, sp.Heaviside | sp.sign):
        return _step(field, expr) if field.is_real(field(expr.args[0])) else field.opaque(expr)
    if isinstance(expr, sp.KroneckerDelta):
        return field(sp.Piecewise((1, sp.Eq(*expr.args[:2])), (0, True)))
    if isinstance(expr, sp.Piecewise):
        return _piecewise(field, expr)
    if isinstance(expr, ExprWithLimits) and all(len(limit) == 3 for limit in expr.limits):
        return _accumulation(field, expr)
    if isinstance(expr, sp.Function) and all(
        isinstance(arg, sp.Expr) and arg.is_finite is not False for arg in expr.args
    ):
        return field.call(expr.func, (), [field(arg) for arg in expr.args])
    return field.opaque(expr)


def signs_of_call(field: BaseField, expr: sp.Expr, arguments: list[Fraction]) -> Signs | None:
    """The signs of a function's value that follow from those of its arguments."""
    if not isinstance(expr, LST | PGF | sp.gamma):
        return None
    signs = field.signs(arguments[0])
    if signs is not None and isinstance(expr, LST):
        return NEGATIVE if expr.order % 2 else POSITIVE
    if signs is None or -1 in signs:
        return None
    if isinstance(expr, PGF):
        return POSITIVE if expr.order < 2 and signs == POSITIVE else NONNEGATIVE
    return POSITIVE if signs == POSITIVE else None  # the gamma function has a pole at 0


def _accumulation(field: BaseField, expr: sp.Expr) -> Fraction:
    """An atom that does not depend on the bound variable's name, with constant factors taken out of it."""
    *inner, (bound, low, high) = expr.limits
    body = expr.func(expr.function, *inner) if inner else expr.function
    if not isinstance(expr, sp.Integral) and low.is_Integer and high.is_Integer and high - low < _MAX_SHIFT:
        join = sp.Add if isinstance(expr, sp.Sum) else sp.Mul
        return field(join(*[body.subs(bound, j) for j in range(low, high + 1)]))
    outside, rest = (sp.S.One, body) if isinstance(expr, sp.Product) else body.as_independent(bound, as_Add=False)
    if outside.is_zero or outside.has(sp.oo, -sp.oo):
        outside, rest = sp.S.One, body
    shown = expr.func(rest, (bound, low, high))
    if isinstance(bound, sp.Dummy) and bound.name not in {symbol.name for symbol in shown.atoms(sp.Symbol) - {bound}}:
        shown = shown.xreplace({bound: sp.Symbol(bound.name, **bound.assumptions0)})
    key, k = _nameless(shown, {}), sp.Dummy(**{"real" if isinstance(expr, sp.Integral) else "integer": True})
    atom = field.known(key) or field.atom(Atom(shown, _accumulated_signs(field, expr, rest.subs(bound, k), k)), key)
    return field(outside) * atom


def _nameless(expr: sp.Basic, names: dict[sp.Basic, sp.Basic], depth: int = 0) -> sp.Basic:
    """`expr` with each bound variable named by its depth. SymPy's `as_dummy` confuses those of nested sums."""
    if not isinstance(expr, ExprWithLimits) or len(expr.limits[-1]) != 3:
        if not expr.has(ExprWithLimits):
            return expr.xreplace(names)
        return expr.func(*[_nameless(arg, names, depth) for arg in expr.args])
    *inner, (bound, *ends) = expr.limits
    k = sp.Symbol(f"#{depth}", real=True)
    body = _nameless(expr.func(expr.function, *inner) if inner else expr.function, names | {bound: k}, depth + 1)
    return expr.func(body, (k, *[_nameless(end, names, depth) for end in ends]))


def _accumulated_signs(field: BaseField, expr: sp.Expr, body: sp.Expr, k: sp.Symbol) -> Signs | None:
    """The signs that follow from those of the terms."""
    _, low, high = expr.limits[-1]
    ends = [(a, b) for a, b in ((low, k), (k, high)) if not a.is_infinite and not b.is_infinite]
    unbounded, is_integral = len(ends) < 2, isinstance(expr, sp.Integral)
    try:
        length = POSITIVE if unbounded else field.signs(field(high - low))
        if length is None or low is sp.oo or high is -sp.oo:
            return None
        within = [sp.Rel(a, b, "<" if is_integral else "<=", evaluate=False) for a, b in ends]
        ranged = type(field)(
            [
                *(c for c in field.assumptions if not c.has(ExprWithLimits)),
                *(within if not is_integral or -1 not in length else ()),
            ]
        )
        signs = ranged.signs(ranged(body))
    except DomainError:
        return None
    if signs is None or isinstance(expr, sp.Product):
        return signs and (ANY if -1 in signs else NONNEGATIVE if 0 in signs or unbounded else POSITIVE)
    if len(signs & {1, -1}) > 1:
        return ANY
    if is_integral:
        return times(signs, length)
    return signs if -1 not in length and (low.is_integer or high.is_integer or unbounded) else signs | ZERO


def contenders(field: BaseField, expr: sp.Expr) -> list[Fraction]:
    """The arguments of a maximum or minimum, without those that another is shown to match or beat."""
    sign, kept = 1 if isinstance(expr, sp.Max) else -1, list[Fraction]()
    for value in map(field, expr.args):
        leads = [field.signs((value - other) * sign) or ANY for other in kept]
        if all(1 in lead for lead in leads):
            kept = [other for other, lead in zip(kept, leads, strict=True) if -1 in lead] + [value]
    return kept


def _extremum(field: BaseField, expr: sp.Expr) -> Fraction:
    """max(a, b) = (a + b + |a - b|)/2. Nested further, that form swells, and an atom with its bounds is used."""
    sign, (first, *others) = 1 if isinstance(expr, sp.Max) else -1, contenders(field, expr)
    if not others:
        return first
    if len(others) == 1 and all(_is_plain(field.atoms[i]) for i in (first - others[0]).variables()):
        return (first + others[0] + _absolute(field, first - others[0]) * sign) / 2
    key = sp.Tuple(
        sp.Symbol(expr.func.__name__), *sorted(map(field.express, (first, *others)), key=sp.default_sort_key)
    )
    if (value := field.known(key)) is None:
        value = field.atom(atom := Atom(expr, signs_of(expr) or ANY), key)
        atom.bounds = [((value - other) * sign, False) for other in (first, *others)]
    return value


def _is_plain(atom: Atom) -> bool:
    return not atom.expr.has(sp.Abs, sp.Max, sp.Min) and not (
        atom.expr.is_Pow and atom.exponent is not None and not atom.expr.is_number and atom.expr.base.is_Pow
    )


def _step(field: BaseField, expr: sp.Expr) -> Fraction:
    values = {expr.func(sign, *expr.args[1:]) for sign in field.signs(field(expr.args[0])) or ANY}
    return field(values.pop()) if len(values) == 1 else field.atom(Atom(expr, signs_of(expr) or ANY))


def _gamma_like(field: BaseField, expr: sp.Expr) -> Fraction:
    """Where a gamma function in the numerator may have a pole, the form in gamma functions needs a proviso."""
    written = as_gamma(expr)
    if isinstance(expr, sp.factorial | sp.beta) or (expr.args[1].is_Integer and 0 <= expr.args[1] <= _MAX_SHIFT):
        return field(written)
    a, k = expr.args
    least = a if isinstance(expr, sp.RisingFactorial) else a + 1
    signs = field.signs(field(least)) or ANY
    if isinstance(expr, sp.binomial) and k.is_integer:
        beyond = signs == POSITIVE and a.is_integer and field.signs(field(k - a)) == POSITIVE
        if beyond or field.signs(field(k)) == NEGATIVE:
            return field.zero
    if 1 not in signs and isinstance(expr, sp.binomial) and k.is_integer and -1 not in (field.signs(field(k)) or ANY):
        return field((-1) ** k * as_gamma(sp.binomial(k - a - 1, k, evaluate=False)))
    if written.has(sp.zoo, sp.nan) or (1 not in signs and a.is_integer):
        return field.opaque(expr)
    # With a real symbol that k lacks, an identity extends to the poles by continuity in that symbol.
    movable = any(not x.is_integer for x in a.free_symbols - k.free_symbols) or a.is_integer is False
    if signs != POSITIVE and not movable:
        proviso = sp.Ge(least - 1, 0, evaluate=False) if a.is_integer else sp.Gt(least, 0, evaluate=False)
        field.provisos[proviso] = None
    return field(written)


def _absolute(field: BaseField, value: Fraction) -> Fraction:
    if is_settled(signs := field.signs(value) or ANY):
        return -value if -1 in signs else value
    return field.power(value**2, field.one / 2)


def applicable(field: BaseField, expr: sp.Expr) -> sp.Expr:
    """A piecewise formula without the pieces that the assumptions exclude. Anything else stays as it is."""
    if not isinstance(expr, sp.Piecewise):
        return expr
    pieces = []
    for value, condition in expr.args:
        if (holds := field.decide(condition)) is not False:
            pieces.append((value, sp.true if holds else condition))
        if holds:
            break
    if pieces and pieces[0][1] is sp.true:
        return applicable(field, pieces[0][0])
    return expr if not pieces or tuple(pieces) == tuple(map(tuple, expr.args)) else sp.Piecewise(*pieces)


def _piecewise(field: BaseField, expr: sp.Piecewise) -> Fraction:
    left = applicable(field, expr)
    return field.opaque(left) if isinstance(left, sp.Piecewise) else field(left)


def _whole_part(field: BaseField, value: Fraction) -> int:
    """The floor of the constant term, so that arguments that differ by a whole number meet."""
    constants = [multiple for multiple, monomial in value.monomials() if monomial.rational() == 1]
    whole = int(constants[0].floor()) if constants else 0
    return whole if abs(whole) <= _MAX_SHIFT else 0


def _gamma(field: BaseField, argument: Fraction) -> Fraction:
    if (number := argument.rational()) is not None and number.q == 1:
        return field(sp.gamma(field.express(argument)))
    # The representative has a constant term in [1, 2), so that n! stays finite at n = 0.
    shift = _whole_part(field, argument) - 1
    base = argument - shift
    result = field.call(sp.gamma, (), [base]) if base.rational() is None else _gamma_of_number(field, base)
    for k in range(shift):
        result *= base + k
    for k in range(shift, 0):
        result /= base + k
    return result


def _gamma_of_number(field: BaseField, argument: Fraction) -> Fraction:
    value = sp.gamma(field.express(argument))
    return field.opaque(value) if isinstance(value, sp.gamma) else field(value)


def _bessel(field: BaseField, order: Fraction, argument: Fraction) -> Fraction:
    """I_(v+k) in terms of I_v and I_(v+1), by I_(v-1) - I_(v+1) = (2v/x) I_v."""
    if not argument:
        return field.call(sp.besseli, (), [order, argument])
    shift = _whole_part(field, order)
    base = order - shift
    low, high = (field.call(sp.besseli, (), [base + k, argument]) for k in (0, 1))
    for k in range(shift):
        low, high = high, low - high * (base + k + 1) * 2 / argument
    for k in range(0, shift, -1):
        low, high = high + low * (base + k) * 2 / argument, low
    return low
