"""Writing a result briefly. A root's equation is linear in some rate, and trading that for the root cancels much."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import parameters_in, z
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction, coefficients_in
from symqueue.algebra.tidy import factored, tidy
from symqueue.calculus.region import Region
from symqueue.chains.local import divided
from symqueue.errors import DomainError, LimitError

_LONGEST_TRADED, _LONGEST_TIDIED, _MOST_TRADES = 4000, 300, 14


def shortened(field: Field, expr: sp.Expr, equations: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """`expr` in normal form. `equations` has what is zero at each root."""
    return each_case(expr, lambda one: _one_case(field, one, equations))


def each_case(expr: sp.Expr, write: Callable[[sp.Expr], sp.Expr], known: tuple[Boolean, ...] = ()) -> sp.Expr:
    """`expr` with its choices between cases on the outside, and each case rewritten."""
    choices = [part for part in sp.preorder_traversal(expr) if isinstance(part, sp.Piecewise)]
    tests = [c for part in choices for c in sp.ordered(part.args[0].cond.atoms(Relational))]
    tests = [c for c in tests if c.free_symbols <= expr.free_symbols]
    if not tests:
        factors = {factor for term in sp.Add.make_args(expr) for factor in sp.Mul.make_args(term)}
        return write(expr) if factors.isdisjoint((sp.oo, -sp.oo, sp.nan)) else expr
    test = min(tests, key=lambda c: isinstance(c, sp.Eq | sp.Ne))
    same, opposite = (test, test.reversed), (test.negated, test.negated.reversed)
    sides = [expr.xreplace(dict.fromkeys(same, v) | dict.fromkeys(opposite, ~v)) for v in (sp.true, sp.false)]
    if (holds := Region(known).decide(test)) is not None:
        return each_case(sides[not holds], write, known)
    yes, no = (each_case(side, write, (*known, c)) for side, c in zip(sides, (test, test.negated), strict=True))
    if yes == no:
        return yes
    for k in test.free_symbols:  # one formula may serve k = 0 too
        zero = {k: sp.S.Zero}
        for other, general, case in ((no, yes, test.negated), (yes, no, test)):
            if k.is_integer and Region((*known, case)).decide(sp.Eq(k, 0)) and not general.has(sp.Piecewise, sp.Sum):
                at_zero = [part.xreplace(zero) for part in (general, other)]
                if not at_zero[0].has(sp.nan, sp.zoo) and write(at_zero[0] - at_zero[1]) == 0:
                    return general
    return sp.Piecewise((yes, test), *(no.args if isinstance(no, sp.Piecewise) else [(no, True)]))


def hidden(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """`expr` with symbols for the parts that the normal form would rewrite or cannot take, and those parts."""
    kinds = (sp.Sum, sp.Product, sp.Integral, sp.factorial, sp.RisingFactorial)
    parts = [part for part in expr.atoms(sp.Pow, sp.exp, *kinds) if _is_hidden(part, kinds)]
    symbols = {part: sp.Dummy(positive=True) for part in sp.ordered(parts)}
    return expr.xreplace(symbols), {symbol: part for part, symbol in symbols.items()}


def _is_hidden(part: sp.Expr, kinds: tuple[type, ...]) -> bool:
    if isinstance(part, sp.exp):
        return bool(part.has(sp.Integral))
    return isinstance(part, kinds) or not part.exp.is_Rational or (part.exp.q > 1 and part.base.has(z))


def _one_case(field: Field, expr: sp.Expr, equations: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    plain, parts = hidden(expr)
    value = field(plain)
    if not value:
        return sp.S.Zero
    plain = field.express(value)
    relevant = [(r, equation) for r, equation in equations.items() if plain.has(r) and equation.is_polynomial(r)]
    if relevant and len(value.top) <= _LONGEST_TRADED:
        options = [value, _lowered(field, value, relevant)]
        for option, _ in zip(_traded(field, plain, relevant), range(_MOST_TRADES), strict=False):
            options.append(option)
        value = min(options, key=_size)
    if not value:
        return sp.S.Zero
    if len(value.top) > _LONGEST_TIDIED:
        return field.express(value).xreplace(parts)
    forms = [tidy(field, value)]
    if plain.has(z) or parts or sp.count_ops(forms[0]) > 60:
        forms.append(factored(field.express(value), field.assumptions))
    return _collected(min(reversed(forms), key=sp.count_ops), list(equations)).xreplace(parts)


def _traded(field: Field, expr: sp.Expr, equations: list[tuple[sp.Symbol, sp.Expr]]) -> Iterator[Fraction]:
    (_, equation), *later = equations
    inside = {x for call in expr.atoms(sp.Function) for x in call.free_symbols}
    options: list[dict[sp.Symbol, sp.Expr]] = []
    for symbol in parameters_in(equation):
        poly = None if isinstance(symbol, sp.Dummy) or symbol in inside else equation.as_poly(symbol)
        if poly is not None and poly.degree() == 1:
            options.append({symbol: -poly.nth(0) / poly.nth(1)})
    for option in options:
        with suppress(DomainError, LimitError):
            value = field(expr.xreplace(option))
            yield value
            if later and len(value.top) <= _LONGEST_TRADED:
                rest = [(other, field.polynomial(field(one.xreplace(option)).top)) for other, one in later]
                yield from _traded(field, field.express(value), rest)


def _lowered(field: Field, value: Fraction, equations: list[tuple[sp.Symbol, sp.Expr]]) -> Fraction:
    """With each power of a root below the degree of its equation."""
    for r, equation in equations:
        (index,) = field(r).variables()
        modulus = [field.ring.ratio(part) for part in coefficients_in(field(equation).top, index)]
        parts = []
        for part in (field.ring.ratio(value.top), field.ring.ratio(value.top) / value):
            rest = divided(field, [field.ring.ratio(c) for c in coefficients_in(part.top, index)], modulus)[1]
            parts.append(field.ring.dot((c, field(r) ** k) for k, c in enumerate(rest)))
        if not parts[0] or not parts[1]:
            return parts[0] if parts[1] else value
        value = parts[0] / parts[1]
    return value


def _collected(expr: sp.Expr, roots: list[sp.Symbol]) -> sp.Expr:
    """Long sums grouped by the powers of z, or else of a root."""

    def grouped(total: sp.Expr) -> sp.Expr:
        options = (sp.collect(total, x, sp.factor_terms) for x in (z, *roots) if total.has(x))
        return min((total, *options), key=sp.count_ops)

    return expr.replace(lambda part: part.is_Add and 5 < len(part.args) < 200, grouped)


def _size(value: Fraction) -> int:
    if not value:
        return 0
    terms = [term for factor in value.factors()[1] for term in factor.poly.terms()]
    return sum(1 + sum(map(bool, exponents)) + len(str(c)) // 4 for exponents, c in terms)
