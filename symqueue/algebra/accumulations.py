"""Series of integrals and sums that have no closed form, where the ends or the terms depend on the variable."""

from __future__ import annotations

from collections.abc import Callable
from math import factorial
from typing import Protocol

import sympy as sp
from flint import fmpq

from symqueue.algebra.atoms import LST, PGF
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.orthant import ANY, NEGATIVE, POSITIVE
from symqueue.algebra.taylor import Series, TooShort, has_logarithm
from symqueue.errors import DomainError, UndecidedError, UnsupportedError

_MAX_TERMS = 200
_ENTIRE = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.erf, sp.erfc)


class Expanding(Protocol):
    """What is used here of `expansion.Expander`."""

    field: Field
    length: int
    moving: dict[sp.Expr, Series]

    def __call__(self, expr: sp.Expr) -> Series: ...
    def bind(self, variables: dict[sp.Expr, Series]) -> Expanding: ...
    def constant(self, value: Fraction) -> Series: ...
    def varies(self, expr: sp.Basic) -> bool: ...
    def at_infinity(self, expr: sp.Expr, variable: sp.Symbol) -> Series: ...


def expand_accumulation(expander: Expanding, expr: sp.Expr) -> Series:
    """The series of an `Integral`, `Sum` or `Product` with definite ends."""
    *inner, (bound, low, high) = expr.limits
    k = sp.Dummy(bound.name, **({"real": True} if isinstance(expr, sp.Integral) else {"integer": True}))
    body = (expr.func(expr.function, *inner) if inner else expr.function).subs(bound, k)
    if not isinstance(expr, sp.Integral) and low.is_Integer and high.is_Integer and high - low < _MAX_TERMS:
        join = sp.Add if isinstance(expr, sp.Sum) else sp.Mul
        return expander(join(*[body.subs(k, j) for j in range(low, high + 1)]))
    outside, body = body.as_independent(k, as_Add=False)
    if isinstance(expr, sp.Product) or (isinstance(expr, sp.Sum) and expander.varies(sp.Tuple(low, high))):
        raise UnsupportedError(f"no series expansion is known for {expr}")
    if isinstance(expr, sp.Sum):
        return expander(outside) * _sum(expander, body, k, low, high)
    if not expander.varies(body):
        return expander(outside) * _between_moving_ends(expander, body, k, low, high)
    if low.is_infinite or high.is_infinite:
        raise UnsupportedError(f"no series expansion is known for {expr}, whose range is infinite")
    if expander.varies(sp.Tuple(low, high)):
        outside, body, low, high = outside * (high - low), body.subs(k, low + (high - low) * k), sp.S.Zero, sp.S.One
    ends = (high, low) if expander.field.decide(sp.Ge(low, high, evaluate=False)) else (low, high)
    if not expander.field.decide(sp.Le(*ends, evaluate=False)):
        raise UndecidedError(f"the assumptions do not fix which end of {expr} is the lower")
    return expander(outside) * _term_by_term(expander, body, k, ends, lambda f: _integral(f, k, low, high))


def _integral(body: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if not body.is_polynomial(u):
        return sp.Integral(body, (u, low, high))
    return sp.Add(*[c * (high ** (j + 1) - low ** (j + 1)) / (j + 1) for (j,), c in sp.Poly(body, u).terms()])


def _between_moving_ends(expander: Expanding, body: sp.Expr, u: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Series:
    """The integral between the ends' limits, plus that of f(b) db along each end b, taken term by term."""
    field, centres, parts = expander.field, [], []
    for end, side in ((low, -1), (high, 1)):
        if not expander.varies(end):
            centres.append(end)
            continue
        path = expander(end)
        if any(has_logarithm(field, term) for term in path.terms):
            raise UnsupportedError(f"no series expansion is known for an integral up to {end}")
        if path.start >= 0:
            centres.append(field.express(path[0]))
        elif (signs := field.signs(path.leading())) in (POSITIVE, NEGATIVE):
            centres.append(sp.oo * min(signs))
        else:
            raise UndecidedError(f"the assumptions do not fix the sign of {end}")
        speed = Series(field, path.start - 1, [term * (path.start + j) for j, term in enumerate(path.terms)])
        rate = expander.bind({u: path})(body) * speed
        if rate.start < 0 and not rate.terms:
            raise TooShort
        if rate.start < 0 or any(has_logarithm(field, term) for term in rate.terms):
            raise UnsupportedError(f"no series expansion is known for the integral of {body}, which is singular there")
        terms = [term * fmpq(side, rate.start + j + 1) for j, term in enumerate(rate.terms)]
        parts.append(Series(field, rate.start + 1, terms))
    same = centres[0] == centres[1] or (
        all(c.is_finite for c in centres) and field.is_zero(field(centres[0] - centres[1]))
    )
    if not same:
        parts.append(expander.constant(field(sp.Integral(body, (u, *centres)))))
    return Series.total(parts)


def _variable(expander: Expanding, body: sp.Expr) -> tuple[sp.Symbol, sp.Expr]:
    """The one moving symbol in `body`, and the value that it tends to."""
    x, *others = body.free_symbols & set(expander.moving)
    if others or expander.moving[x].start < 0:
        raise UnsupportedError(f"no series expansion is known for a sum or integral of {body} there")
    return x, expander.field.express(expander.moving[x][0])


def _sum(expander: Expanding, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Series:
    field = expander.field
    if not expander.varies(body):
        return expander.constant(field(sp.Sum(body, (k, low, high))))
    x, centre = _variable(expander, body)
    powers = [factor for factor in sp.Mul.make_args(body) if factor.has(x)]
    bases, exponents = zip(*[factor.as_base_exp() for factor in powers], strict=True)
    if all(not e.has(x) and not b.has(k) and e.diff(k).is_Integer for b, e in zip(bases, exponents, strict=True)):
        step = expander(sp.Mul(*[b ** e.diff(k) for b, e in zip(bases, exponents, strict=True)]))
        if step.start > 0 and low.is_Integer:  # a power series about its own centre
            terms = [body.subs(k, j) * _reaches(field, high, j) for j in range(low, low + expander.length)]
            rest = expander(sp.Mul(*powers).subs(k, low + expander.length))
            return Series.total([expander(sp.Add(*terms)), Series(field, rest.start, [])])
    if low.is_infinite:
        raise UnsupportedError(f"no series expansion is known for a sum of {body} from {low}")
    if high.is_infinite:
        _require_geometric_decay(expander, body, k, low, x, centre)
    return _term_by_term(expander, body, k, (low, high), lambda f: sp.Sum(f, (k, low, high)))


def _reaches(field: Field, high: sp.Expr, j: int) -> sp.Expr:
    holds = high is sp.oo or field.decide(sp.Ge(high, j, evaluate=False))
    return sp.Piecewise((1, high >= j), (0, True)) if holds is None else sp.Integer(holds)


def _require_geometric_decay(
    expander: Expanding, body: sp.Expr, k: sp.Symbol, low: sp.Expr, x: sp.Symbol, centre: sp.Expr
) -> None:
    """The ratio test, for terms c(k) g(x)^k: inside its circle a power series may be differentiated term by term."""
    field, n = expander.field, sp.Dummy("n", integer=True, positive=True)
    ratio = sp.S.One
    for factor in sp.Mul.make_args(body):
        base, power = factor.as_base_exp()
        if not base.has(k) and not power.diff(k).has(k):
            ratio *= base ** power.diff(k)
        elif factor.has(x):
            raise UnsupportedError(f"no series expansion is known for an infinite sum of {body}")
        elif isinstance(base, sp.Product) and _grows_by_one_factor(base, k) and not power.has(k):
            j, _, last = base.limits[0]
            ratio *= base.function.subs(j, last.subs(k, n + 1)) ** power
        else:
            ratio *= factor.subs(k, n + 1) / factor.subs(k, n)
    head = expander.at_infinity(field.express(field(ratio.subs(x, centre))), n)
    if head.start < 0 or field.signs(1 - head[0] ** 2) != POSITIVE:
        raise UndecidedError(f"the sum of {body} is not shown to converge geometrically at {x} = {centre}")


def _grows_by_one_factor(product: sp.Product, k: sp.Symbol) -> bool:
    (_, first, last), *others = product.limits
    return not others and k not in sp.Tuple(product.function, first).free_symbols and last.diff(k) == 1


def _term_by_term(
    expander: Expanding, body: sp.Expr, k: sp.Symbol, ends: tuple[sp.Expr, sp.Expr], total: Callable[[sp.Expr], sp.Expr]
) -> Series:
    """Derivatives under the sign, once the terms are shown to be analytic in the variable over the closed range."""
    field, (x, centre) = expander.field, _variable(expander, body)
    within = [sp.Le(a, b, evaluate=False) for a, b in ((ends[0], k), (k, ends[1])) if b is not sp.oo]
    ranged = Field([*field.assumptions, *within])
    for part in sp.preorder_traversal(body):
        if not part.args or x not in part.free_symbols or part.is_Add or part.is_Mul or isinstance(part, _ENTIRE):
            continue
        if part.is_Pow and part.exp.is_Integer and part.exp > 0:
            continue
        risky = part.args[0] if isinstance(part, sp.Pow | sp.log) else part.args[-1] if isinstance(part, LST) else None
        risky = 1 - part.args[-1] ** 2 if isinstance(part, PGF) else risky
        try:
            signs = ANY if risky is None else ranged.signs(ranged(risky.subs(x, centre)))
        except DomainError:
            signs = ANY
        if signs != POSITIVE and not (signs == NEGATIVE and part.is_Pow and part.exp.is_integer):
            raise UnsupportedError(
                f"no series expansion is known for a sum or integral of {body}: {part} may be singular"
            )
    derivatives = [body]

    def coefficient(order: int) -> Fraction:
        while len(derivatives) <= order:
            derivatives.append(derivatives[-1].diff(x))
        term = sp.factor_terms(derivatives[order].subs(x, centre))
        return field.zero if term == 0 else field(total(term)) * fmpq(1, factorial(order))

    return expander.moving[x].compose(coefficient)
