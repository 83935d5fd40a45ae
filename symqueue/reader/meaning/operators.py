"""Sums, products, integrals, limits and derivatives, each with the variable that it binds."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.exact import exact_order
from symqueue.algebra.limits import value_at
from symqueue.calculus.operators import OPERATORS, carry_out
from symqueue.reader.meaning import arithmetic
from symqueue.reader.meaning import expectations as random_names
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced
from symqueue.reader.tex.syntax import Chain, Factor, Mark, Sum, Term, enclosed
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import Token

_KINDS = {"sum": sp.Sum, "prod": sp.Product, "integrate": sp.Integral}
_SIDES = {"up to": "-", "down to": "+"}


def operator(m: Reading, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int] | None:
    """The value of the operator that starts at factor n, if one does, and where the next factor starts."""
    factor, rest = unbraced(row[n]), row[n + 1 :]
    if factor.token.kind == "INTEGRAL":
        return _integral(m, factor, row, n + 1)
    if factor.is_name(*_KINDS, "lim", "diff") and factor.token.text not in m.scope.definitions:
        if not factor.marks and rest and len(rest[0].items) > 1:
            return m.marked(_as_call(m, factor.token, rest[0].items), rest[0].marks), n + 2
        return _with_scripts(m, factor, _body(factor.token, rest)), len(row)
    if factor.token.text == "frac" and not factor.marks:
        top, bottom = factor.parts[0].row, factor.parts[1].row
        if top and len(bottom) == 2 and _is_derivative(m, top[0], *bottom):
            return _derivative(m, top[0], bottom[1], _body(factor.token, top[1:] or rest)), n + 1 if top[1:] else len(
                row
            )
    if len(rest) > 1 and rest[0].join is not None and rest[0].join.text == "/" and _is_derivative(m, factor, *rest[:2]):
        return _derivative(m, factor, rest[1], _body(factor.token, rest[2:])), len(row)
    return None


def _body(at: Token, rest: Sequence[Factor]) -> Sequence[Factor]:
    if not rest or (rest[0].join is not None and rest[0].join.text == "/"):
        raise at.error("there is nothing after this for it to act on")
    return rest


def _variable(side: Sum, at: Token) -> str:
    head = bare_name(enclosed(side, at))
    if head is None:
        raise side[0].factors[0].token.error("a variable's name was expected here")
    return head.name


def _scripts(marks: Sequence[Mark]) -> tuple[Token | None, Factor | None]:
    """The subscript and the superscript."""
    below = [mark.token for mark in marks if mark.token.kind == "SUB"]
    above = [mark.group for mark in marks if mark.group is not None]
    if len(below) > 1 or len(above) > 1 or len(below) + len(above) < len(marks):
        raise marks[-1].token.error("only one lower and one upper bound can stand here")
    return next(iter(below), None), next(iter(above), None)


def _with_scripts(m: Reading, sign: Factor, body: Sequence[Factor]) -> sp.Expr:
    below, above = _scripts(sign.marks)
    at, chain = sign.token, lowered(below, m.style) if below else Chain(())
    signs = tuple(relation.text for relation in chain.relations)
    if at.text == "lim" and signs in (("to",), ("up to",), ("down to",)) and above is None:
        *others, last = chain.sides[1][-1].factors
        side = last.marks[-1].token.text if last.marks and last.marks[-1].token.text in ("+", "-") else ""
        term = chain.sides[1][-1]._replace(factors=(*others, last._replace(marks=last.marks[: -1 if side else None])))
        name = _variable(chain.sides[0], at)
        m.indices.append(name)
        return _limit(m, name, m.sum((*chain.sides[1][:-1], term)), side or _SIDES.get(signs[0], ""), body, at)
    if at.text in ("sum", "prod") and signs == ("=",) and above is not None:
        name, low, high = _variable(chain.sides[0], at), m.sum(chain.sides[1]), m.inside(above)
    elif at.text in ("sum", "prod") and signs in ((">=",), (">",)) and above is None:
        name, low, high = _variable(chain.sides[0], at), m.sum(chain.sides[1]) + int(signs == (">",)), sp.oo
    elif at.text in ("sum", "prod") and len(signs) == 2 and {*signs} <= {"<", "<="} and above is None:
        name = _variable(chain.sides[1], at)
        low, high = m.sum(chain.sides[0]) + int(signs[0] == "<"), m.sum(chain.sides[2]) - int(signs[1] == "<")
    else:
        raise at.error(r"this needs its range, as in \sum_{k=0}^{\infty}, \sum_{k \ge 1} or \lim_{s \to 0}")
    index = sp.Symbol(name, integer=True)
    with m.binding({name: index}):
        value = _KINDS[at.text](m.row(body), (index, low, high))
    m.indices.append(name)
    return value


def _moving(m: Reading, name: str, at: Token) -> sp.Symbol:
    """The symbol for the variable of a limit or derivative."""
    if name in m.scope.definitions or name in m.scope.values:
        raise at.error(f"{name} stands for an expression, so it cannot be the variable here")
    return m.bound.get(name) if isinstance(m.bound.get(name), sp.Symbol) else m.scope.symbol(name)


def _limit(m: Reading, name: str, point: sp.Expr, side: str, body: Sequence[Factor], at: Token) -> sp.Expr:
    """Unless a side is given, s tends to 0 from above, z to 1 from below, and a parameter keeps its sign."""
    x = _moving(m, name, at)
    usual = "+" if point == 0 and (x in (s, z) or x.is_positive) else "-" if (x, point) == (z, 1) else "+-"
    return sp.Limit(m.row(body), x, point, side or usual)


def _is_derivative(m: Reading, top: Factor, below: Factor, variable: Factor) -> bool:
    heads = [head_of(part) for part in (top, below, variable)]
    return (
        all(heads) and all(head and head.key == "d" for head in heads[:2]) and variable.join is None and not below.marks
    )


def _derivative(m: Reading, top: Factor, variable: Factor, body: Sequence[Factor]) -> sp.Expr:
    heads = [head for head in map(head_of, (top, variable)) if head]
    orders = [m.inside(head.marks[0].group) if head.marks and head.marks[0].group else sp.S.One for head in heads]
    if orders[0] != orders[1]:
        raise variable.token.error("the orders of this derivative differ above and below")
    return _differentiated(m.row(body), _moving(m, heads[1].key, variable.token), orders[0], variable.token)


def _differentiated(body: sp.Expr, x: sp.Symbol, order: sp.Expr, at: Token) -> sp.Expr:
    if x not in body.free_symbols:
        raise at.error(f"what is differentiated has no {x} in it: if a name stands for a function, define it with let")
    return sp.Derivative(body, (x, exact_order(order, "the order of a derivative") if order.is_number else order))


def _integral(m: Reading, factor: Factor, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
    bounds, integrand, variable = factor.parts
    below, above = _scripts(bounds.marks)
    head = head_of(variable._replace(marks=factor.marks))
    if below is None or above is None or head is None or head.marks:
        raise factor.token.error(r"an integral needs both bounds and a plain variable, as in \int_0^\infty ... dx")
    lower = lowered(below, m.style)
    low, high = m.sum(lower.sides[-1]), m.inside(above)
    if integrand.token.kind == "NUMBER" and n < len(row) and row[n].join is None and not row[n].is_bracket:
        integrand, n = enclosed((Term(False, tuple(row[n:])),), factor.token), len(row)  # as in \int dt f(t)
    inner = bare_name(row[n]) if n < len(row) and row[n].is_bracket and row[n].join is None else None
    if inner is None and integrand.token.kind == "NUMBER" and n < len(row) and row[n].join is None:
        raise row[n].token.error("is this inside the integral? Write the integrand before the differential")
    if inner is not None:
        return _against_a_law(m, head, inner, integrand, (low, high)), n + 1
    x = sp.Symbol(head.name, real=True)
    with m.binding({head.name: x}):
        return sp.Integral(m.unit([integrand], 0)[0], (x, low, high)), n


def _against_a_law(m: Reading, law: Head, variable: Head, integrand: Factor, ends: tuple[sp.Expr, ...]) -> sp.Expr:
    """The integral of f(x) dB(x) from 0 to oo, which is the mean of f(B)."""
    if ends != (0, sp.oo):
        raise law.token.error("an integral against a law must run from 0 to oo")
    x = sp.Dummy(variable.name, positive=True)
    with m.binding({variable.name: x}):
        body = m.unit([integrand], 0)[0]
    return random_names.averaged(body, {x: random_names.law_named(m, law)}, law.token)


def _as_call(m: Reading, at: Token, items: Sequence[Chain]) -> sp.Expr:
    """The spelling of a program: sum(f, (k, 0, oo)), integrate(f, x, 0, 1), diff(f, s, 2), limit(f, s, 0)."""
    body, *rest = items
    inner = enclosed(rest[0].sides[0], at).only
    if inner is not None and len(inner.items) > 1:
        if len(rest) > 1:
            innermost = Factor(at.becomes("OPEN", "("), (body, rest[0]))
            term = body.sides[0][0]._replace(negative=False, factors=(Factor(at), innermost))
            return _as_call(m, at, [Chain(((term,),)), *rest[1:]])
        rest = list(inner.items)
    name, values = _variable(rest[0].sides[0], at), [m.expression(item) for item in rest[1:]]
    if at.text == "diff" and len(values) < 2:
        return _differentiated(m.expression(body), _moving(m, name, at), values[0] if values else sp.S.One, at)
    if at.text == "lim" and len(values) == 1 and not body.relations:
        return _limit(m, name, values[0], "", [enclosed(body.sides[0], at)], at)
    if at.text not in _KINDS or len(values) != 2:
        raise at.error("write sum(f, (k, 0, oo)), integrate(f, (x, 0, 1)), diff(f, s, 2) or limit(f, s, 0)")
    x = sp.Symbol(name, **{"real" if at.text == "integrate" else "integer": True})
    with m.binding({name: x}):
        return _KINDS[at.text](m.expression(body), (x, *values))


def evaluated_at(m: Reading, row: Sequence[Factor]) -> sp.Expr | None:
    """A row with a bar such as |_{s=0} in it, which applies to all before it, or to what \\left. encloses."""
    n = max((n for n, factor in enumerate(row) if factor.token.kind == "AT"), default=None)
    if n is None:
        return None
    at, (below, above) = row[n].token, _scripts(row[n].marks)
    chain = lowered(below, m.style) if below else Chain(())
    if not n or above is not None or [sign.text for sign in chain.relations] != ["="]:
        raise at.error("an evaluation is written f|_{s=0}")
    start = n - 1 if row[n - 1].token.position == at.position else 0
    x, point = _moving(m, _variable(chain.sides[0], at), at), m.sum(chain.sides[1])
    body, needed = carry_out(m.row([row[start]._replace(join=None), *row[start + 1 : n]]))
    if needed or body.has(*OPERATORS):
        value = sp.Subs(m.row([row[start]._replace(join=None), *row[start + 1 : n]]), x, point)
    else:
        value = arithmetic.short(value_at(body, x, point, -1 if x == z else 1), at)
    stand_in = Factor(at.becomes("NAME", f"at {at.position}"), join=row[start].join)
    with m.binding({stand_in.token.text: value}):
        return m.row([*row[:start], stand_in, *row[n + 1 :]])
