"""The value of a defined name, and of a defined function at its arguments."""

from __future__ import annotations

from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact_order
from symqueue.algebra.limits import value_at
from symqueue.laws import Law
from symqueue.reader.meaning import arithmetic
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex import limits
from symqueue.reader.tex.decorated_names import Head
from symqueue.reader.tex.tokens import Source, Token


def at_points(m: Reading, head: Head, body: sp.Expr, points: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A function, differentiated as its primes say, at its arguments; there a 0/0 gives its limit."""
    order = exact_order(head.primes + (m.unit([head.order], 0)[0] if head.order else 0), "the order of a derivative")
    if order and len(points) > 1:
        raise head.token.error(r"by which argument is this differentiated? Write \frac{d}{dx}")
    for x, point in points.items():
        body = body.diff(x, order) if order else body
        plain = body.has(sp.Integral, sp.Sum, sp.Limit, sp.Derivative) or point.has(sp.Dummy)
        body = body.subs(x, point) if plain else value_at(body, x, point, -1 if point == 1 else 1)
    return arithmetic.small(arithmetic.short(body, head.token), head.token)


def defined(m: Reading, key: str, at: Token, law: bool = False) -> Any:
    """The value of a definition, with the variables that are bound where it is used. With `law`, it may be a law."""
    where = key, *m.bound.items()
    if where not in m.values:
        m.values[where] = _value_of(m, key, at)
    if isinstance(m.values[where], sp.Expr) or (law and isinstance(m.values[where], Law)):
        return m.values[where]
    raise at.error(f"{key} is a law or a model, not a number: write E[{key}] or {key}^*(s)")


def _value_of(m: Reading, key: str, at: Token) -> Any:
    definition = m.scope.definitions[key]
    if key in m.opened or len(m.opened) > limits.MAX_NESTING:
        raise at.error(f"{key} is defined in terms of itself, or through more than {limits.MAX_NESTING} definitions")
    m.used.add(key)
    m.opened.append(key)
    style, m.style = m.style, definition.style
    try:
        if isinstance(definition.body, Source):
            value = m.quantity(definition.body).value
        else:
            value = m.sum(definition.body)
    finally:
        m.style = style
        m.opened.pop()
    return arithmetic.small(value, at) ** sp.Rational(1, definition.root) if isinstance(value, sp.Expr) else value
