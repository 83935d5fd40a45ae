"""The value of a defined name, and of a defined function at its arguments."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symqueue.algebra.exact import exact_order
from symqueue.algebra.limits import value_at
from symqueue.laws import Law
from symqueue.reader.meaning import arithmetic
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.scope import Definition
from symqueue.reader.meaning.sorts import COUNTS, VARIABLES
from symqueue.reader.tex import limits
from symqueue.reader.tex.decorated_names import Head
from symqueue.reader.tex.syntax import enclosed
from symqueue.reader.tex.tokens import Source, Token
from symqueue.reader.tex.trees import letters_in

Arguments = Mapping[str, sp.Expr]


def whole(m: Reading, value: sp.Expr) -> sp.Expr:
    """`value`, an index or an order, whose parameters are from now on whole numbers."""
    for symbol in sorted(value.free_symbols, key=str) if value.is_polynomial() and not m.scope.document else ():
        if symbol == m.scope.symbol(symbol.name) and not symbol.is_integer:
            m.scope.inferred[symbol.name] = symbol
            m.scope.declare(symbol.name, whole=True)
    return value


def order_of(m: Reading, order: sp.Expr) -> sp.Expr:
    """The order of a derivative: a whole number, or a symbolic one."""
    return sp.S(exact_order(order, "the order of a derivative")) if order.is_number else whole(m, order)


def at_points(m: Reading, head: Head, body: sp.Expr, points: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A function, differentiated as its primes say, at its arguments; there a 0/0 gives its limit."""
    order = order_of(m, sp.S(head.primes + (m.unit([head.order], 0)[0] if head.order else 0)))
    if order != 0 and len(points) != 1:
        raise head.token.error(r"by which argument is this differentiated? Write \frac{d}{dx}")
    for x, point in points.items():
        if not order.is_number:
            variable = m.binder(sp.Symbol(x.name, real=True))
            return sp.Subs(sp.Derivative(body.xreplace({x: variable}), (variable, order)), variable, point)
        if (
            order != 0
            and isinstance(body, AppliedUndef)
            and point.is_Symbol
            and not (isinstance(point, sp.Dummy) or m.scope.document or point.name in VARIABLES)
        ):
            variable = m.binder(sp.Symbol(x.name, real=True))  # f'(mu) is a value, and no function of mu to SymPy
            return sp.Subs(sp.Derivative(body.xreplace({x: variable}), (variable, order)), variable, point)
        body = _with_derivatives_done(body.diff(x, order) if order else body, point)
        plain = body.has(sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative, sp.Piecewise, AppliedUndef)
        if plain or point.has(sp.Dummy) or not body.is_commutative:
            body = body.subs(x, point)
        else:
            body = value_at(body, x, point, -1 if point == 1 else 1)
    return arithmetic.small(arithmetic.short(body, head.token), head.token)


def _with_derivatives_done(body: sp.Expr, point: sp.Expr) -> sp.Expr:
    """A derivative by x must be taken before an argument that holds x is put in."""
    return body.replace(
        lambda part: isinstance(part, sp.Derivative) and point.has(*part.variables),
        lambda part: part.expr.diff(*part.variable_count),
    )


def applied(
    m: Reading, head: Head, definition: Definition, values: Sequence[sp.Expr], body: Callable[[Arguments], sp.Expr]
) -> sp.Expr:
    """A defined function at its arguments. Counts are put in as it is read, since they may be indices."""
    if len(values) != len(definition.parameters):
        raise head.token.error(f"{head.function} is defined with {len(definition.parameters)} arguments")
    differentiates = isinstance(definition.body, Source) or "d" in letters_in(enclosed(definition.body, definition.at))
    arguments, points = {}, {}
    for name, value in zip(definition.parameters, values, strict=True):
        if not value.is_commutative or (name in COUNTS and not (differentiates or head.primes or head.order)):
            arguments[name] = value
        else:
            arguments[name] = sp.Dummy(name, real=True)
            points[arguments[name]] = value
    value = body(arguments)
    # At the edge of its range, as a generating function is at 1, the value is a limit and needs no condition.
    moved = (_put(condition, points) for condition in m.conditions)
    m.conditions = {c: None for c in moved if not (isinstance(c, sp.Lt | sp.Gt) and c.lhs == c.rhs)}
    return at_points(m, head, value, points)


def _put(condition: Boolean, points: Mapping[sp.Symbol, sp.Expr]) -> Boolean:
    """The condition at the arguments, left as a relation even if that is plainly false."""
    if not isinstance(condition, sp.Rel):
        return condition.xreplace(points)
    return condition.func(*(side.xreplace(points) for side in condition.args), evaluate=False)


def defined(
    m: Reading,
    key: str,
    at: Token,
    law: bool = False,
    arguments: Arguments | None = None,
    definition: Definition | None = None,
) -> Any:
    """The value of a definition. The variables bound where it is used do not reach into it. It may be a `law`."""
    definition, arguments = definition or m.scope.definitions[key], arguments or {}
    where = id(definition), *arguments.items(), *m.given
    if where not in m.values:
        outer, m.conditions = m.conditions, {}
        try:
            m.values[where] = _value_of(m, key, definition, arguments, at), m.conditions
        finally:
            m.conditions = outer
    value, conditions = m.values[where]
    m.conditions |= conditions
    if isinstance(value, sp.Expr):
        return _in_reach(m, key, value, arguments)
    if law and isinstance(value, Law):
        return value
    raise at.error(f"{key} is a law or a model, not a number: write E[{key}] or {key}^*(s)")


def _in_reach(m: Reading, key: str, value: sp.Expr, arguments: Arguments) -> sp.Expr:
    """A definition that holds x, used in an integral over x, may have been meant as a function of x."""
    passed = {x for argument in arguments.values() for x in argument.free_symbols}
    for x in sorted(value.free_symbols - passed, key=str):
        if not isinstance(x, sp.Dummy) and m.bound.get(x.name) in m.binders:
            advice = f"the {x} in the definition of {key} is not the variable {x} here; if it is, define {key}({x})"
            m.notes[advice] = None
            if m.choose(("capture", key, x.name), Ambiguity("doubtful", advice)):
                value = value.xreplace({x: m.bound[x.name]})
    return value


def _value_of(m: Reading, key: str, definition: Definition, arguments: Arguments, at: Token) -> Any:
    if key in m.opened or len(m.opened) > limits.MAX_NESTING:
        raise at.error(f"{key} is defined in terms of itself, or through more than {limits.MAX_NESTING} definitions")
    m.used.add(key)
    m.opened.append(key)
    outer, m.style, m.bound = (m.style, m.bound), definition.style, dict(arguments)
    try:
        if isinstance(definition.body, Source):
            found = m.quantity(definition.body)
            m.conditions |= dict.fromkeys(found.conditions)
            value = found.value
        else:
            value = m.sum(definition.body)
    finally:
        m.style, m.bound = outer
        m.opened.pop()
    if not isinstance(value, sp.Expr):
        return value
    return (
        arithmetic.small(value, at) ** sp.Rational(1, definition.root)
        if definition.root > 1
        else arithmetic.small(value, at)
    )
