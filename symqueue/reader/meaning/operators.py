"""Sums, products, integrals, limits and derivatives, each with the variable that it binds."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symqueue.algebra.atoms import Moment, s, z
from symqueue.reader.meaning import calls, distribution_functions, matrices
from symqueue.reader.meaning.definitions import order_of
from symqueue.reader.meaning.ranges import Range, accumulated, range_of, reach, scripts, variable_of
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex.decorated_names import bare_name, head_of, unbraced
from symqueue.reader.tex.syntax import Chain, Factor, Sum, Term, enclosed
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import Token

_SIDES = {"to": "", "up to": "-", "down to": "+"}


def operator(m: Reading, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int] | None:
    """The value of the operator that starts at factor n, if one does, and where the next factor starts."""
    factor, rest = unbraced(row[n]), row[n + 1 :]
    at = factor.token
    if at.kind == "INTEGRAL":
        return _integral(m, factor, row, n + 1)
    if factor.is_name("sum", "prod", "integrate", "lim", "diff") and at.text not in m.scope.definitions:
        if not factor.marks and rest and len(rest[0].items) > 1:
            return m.marked(_as_call(m, at, rest[0].items), rest[0].marks), n + 2
        below, above = scripts(factor.marks)
        if at.text in ("sum", "prod"):
            span = range_of(m, factor)
            name, size = span.name, reach(m, at, rest, span.name, at.text)
            value = accumulated(m, at, span, rest[:size])
        elif at.text == "lim" and below is not None and above is None:
            name, point, side = approach(m, lower_end(m, below), at)
            size = reach(m, at, rest, name, "lim")
            value = limit(m, m.row(rest[:size]), name, point, side, at)
        else:
            raise at.error(r"this needs its range, as in \lim_{s \to 0} or integrate(f, (x, 0, 1))")
        m.indices.append(name)
        return value, n + 1 + size
    if at.text == "frac" and not factor.marks:
        top, bottom = _signed_row(factor.parts[0]), factor.parts[1].row
        if top and len(bottom) == 2 and _is_derivative(top.factors[0], *bottom):
            value, size = _derivative(m, top.factors[0], bottom[1], top.factors[1:] or rest, bool(top.factors[1:]))
            return -value if top.negative else value, n + 1 + size * (not top.factors[1:])
    cut = next((k for k, one in enumerate(rest[:4]) if one.join is not None), len(rest))
    if (
        factor.is_name("d")
        and cut + 1 < len(rest)
        and getattr(rest[cut].join, "text", "") == "/"
        and _is_derivative(factor, *rest[cut : cut + 2])
    ):
        value, size = _derivative(m, factor, rest[cut + 1], rest[:cut] or rest[2:], bool(cut))
        return value, n + 3 + (cut or size)
    return None


def _signed_row(group: Factor) -> Term | None:
    terms = group.items[0].sides[0] if len(group.items) == 1 and not group.items[0].relations else ()
    return terms[0] if len(terms) == 1 else None


def without_side(terms: Sum) -> tuple[Sum, str]:
    """0^+ as 0 and its side."""
    *others, last = terms[-1].factors
    side = last.marks[-1].token.text if last.marks and last.marks[-1].token.text in ("+", "-") else ""
    last = last._replace(marks=last.marks[: -1 if side else None])
    return (*terms[:-1], terms[-1]._replace(factors=(*others, last))), side


def lower_end(m: Reading, subscript: Token) -> Chain:
    """What a subscript says, where 0+ is 0^+."""
    *inner, last = subscript.inner or (subscript,)
    raised = (
        (*inner, last.becomes("char", "^"), last) if inner and last.text in "+-" and inner[-1].text != "^" else None
    )
    return lowered(subscript._replace(inner=raised or subscript.inner), m.style)


def approach(m: Reading, chain: Chain, at: Token) -> tuple[str, sp.Expr, str]:
    """The variable, the point and any side, as in s -> 0^+."""
    if len(chain.relations) != 1 or chain.relations[0].text not in _SIDES:
        raise at.error(r"a limit is written as in \lim_{s \to 0}")
    point, side = without_side(chain.sides[1])
    return variable_of(chain.sides[0], at), m.sum(point), side or _SIDES[chain.relations[0].text]


def moving_symbol(m: Reading, name: str, at: Token) -> sp.Symbol:
    """The symbol for the variable of a limit or derivative."""
    if isinstance(m.bound.get(name), sp.Symbol):
        return m.bound[name]
    if name in m.scope.definitions or name in m.scope.values or name in m.bound:
        raise at.error(f"{name} stands for an expression, so it cannot be the variable here")
    return m.scope.symbol(name)


def _depending(m: Reading, body: sp.Expr, x: sp.Symbol) -> sp.Expr:
    """`body` with the assumed equations put in that make a name in it depend on x, such as E[S] = 1/mu."""
    equations = [c for c in m.given if isinstance(c, sp.Eq) and not m.scope.document]
    for _ in equations:
        for equation in equations:
            gap = equation.lhs - equation.rhs
            others = sorted(
                gap.free_symbols - {x}, key=lambda y: (not isinstance(y, Moment), y not in equation.args, y.name)
            )
            tied = x in gap.free_symbols or any(
                x in e.free_symbols and e.free_symbols & gap.free_symbols - set(others[:1]) for e in equations
            )
            if (
                tied
                and others
                and (isinstance(others[0], Moment) or others[0] in equation.args)
                and body.has(others[0])
            ):
                slope = gap.diff(others[0])
                if not slope.has(others[0]) and slope != 0:
                    body = body.subs(others[0], -gap.subs(others[0], 0) / slope)
    return body


def limit(m: Reading, body: sp.Expr, name: str, point: sp.Expr, side: str, at: Token) -> sp.Expr:
    """Unless a side is given or assumed, s tends to 0 from above, z to 1 from below, and a parameter keeps its sign."""
    x = moving_symbol(m, name, at)
    usual = "+" if point == 0 and (x in (s, z) or x.is_positive) else "-" if (x, point) == (z, 1) else "+-"
    if not side and point.is_finite and m.given:
        below, above = (m.decide(sp.Rel(x, point, sign, evaluate=False)) for sign in ("<=", ">="))
        usual = "-" if below and not above else "+" if above and not below else usual
    variable = m.binder(m.binders.get(x, x)) if m.opened or isinstance(x, sp.Dummy) else x

    def taken(entry: sp.Expr) -> sp.Expr:
        return sp.Limit(_depending(m, entry, x).xreplace({x: variable}), variable, point, side or usual)

    return body.applyfunc(taken) if matrices.is_written(body) else taken(body)


def _is_derivative(top: Factor, below: Factor, variable: Factor) -> bool:
    heads = [head_of(part) for part in (top, below, variable)]
    return (
        all(heads) and all(head and head.key == "d" for head in heads[:2]) and variable.join is None and not below.marks
    )


def _derivative(m: Reading, top: Factor, variable: Factor, rest: Sequence[Factor], closed: bool) -> tuple[sp.Expr, int]:
    """The derivative, and how many factors it takes. It takes them all if they are `closed` in its numerator."""
    heads = [head for head in map(head_of, (top, variable)) if head]
    if any(len(head.marks) > 1 or (head.marks and head.marks[0].group is None) for head in heads):
        raise variable.token.error("only the order can be written on a derivative")
    orders = [m.inside(head.marks[0].group) if head.marks and head.marks[0].group else sp.S.One for head in heads]
    if orders[0] != orders[1]:
        raise variable.token.error("the orders of this derivative differ above and below")
    size = len(rest) if closed else reach(m, top.token, rest, heads[1].key, "diff")
    x = moving_symbol(m, heads[1].key, variable.token)
    alone = head_of(rest[0]) if closed and len(rest) == 1 else None
    if alone is not None and calls.is_function(m, alone):  # dP/dz is that of P(z)
        rest, size = (
            [
                *rest,
                enclosed(
                    (Term(False, (variable._replace(marks=tuple(k for k in variable.marks if k.group is None)),)),),
                    variable.token,
                ),
            ],
            2,
        )
    return _differentiated(m, m.row(rest[:size]), x, orders[0], variable.token), size


def _differentiated(m: Reading, typed: sp.Expr, x: sp.Symbol, order: sp.Expr, at: Token) -> sp.Expr:
    order = order_of(m, order)

    def taken(entry: sp.Expr) -> sp.Expr:
        return sp.Derivative(_depending(m, entry, x), (x, order))

    if matrices.is_written(typed):
        return typed.applyfunc(taken)
    if x not in typed.free_symbols | _depending(m, typed, x).free_symbols:
        error = at.error(
            f"what is differentiated has no {x} in it: if a name stands for a function, define it with let"
        )
        if not (m.scope.document and typed.is_Symbol):
            raise error
        m.opaque[name := f"d^{order} {typed}/d{x}^{order}"] = None
        return sp.Symbol(name, real=True)
    return taken(typed)


def _integral(m: Reading, factor: Factor, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
    bounds, integrand, variable = factor.parts
    below, above = scripts(bounds.marks)
    head = head_of(variable._replace(marks=factor.marks))
    if below is None or above is None or head is None or head.marks or head.key != head.name:
        raise factor.token.error(r"an integral needs both bounds and a plain variable, as in \int_0^\infty ... dx")
    lower = lower_end(m, below)
    (start, side), high = without_side(lower.sides[-1]), m.sum(without_side(above.items[0].sides[-1])[0])
    low = m.sum(start)
    if integrand.token.kind == "NUMBER" and n < len(row) and row[n].join is None and not row[n].is_bracket:
        integrand, n = enclosed((Term(False, tuple(row[n:])),), factor.token), len(row)  # as in \int dt f(t)
    inner = bare_name(row[n]) if n < len(row) and row[n].is_bracket and row[n].join is None else None
    if (
        inner is None
        and n < len(row)
        and row[n].join is None
        and (integrand.token.kind == "NUMBER" or (row[n].is_bracket and head.base.isupper()))
    ):
        raise row[n].token.error("is this inside the integral? Write the integrand before the differential")
    name = (inner or head).name
    if len(lower.sides) > 2 or len(above.items) > 1 or (lower.relations and variable_of(lower.sides[0], below) != name):
        raise below.error(f"the bounds of this integral must be those of {name}")
    m.variable = name
    if inner is None:
        x = m.binder(sp.Symbol(name, real=True))
        ordered = (high - low).is_extended_nonnegative
        ends = [sp.Lt(a, b, evaluate=False) for a, b in ((low, x), (x, high)) if ordered and not (a - b).is_infinite]
        with m.binding({name: x}, ends):
            body = m.unit([integrand], 0)[0]
        if matrices.is_written(body):
            return body.applyfunc(lambda entry: sp.Integral(entry, (x, low, high))), n
        return sp.Integral(body, (x, low, high)), n
    if row[n].marks:
        raise row[n].marks[0].token.error("does this belong to the distribution function or to the whole integral?")
    x = m.binder(sp.Symbol(name, positive=True))
    with m.binding({name: x}):
        body = m.unit([integrand], 0)[0]
    return distribution_functions.integral(m, head, x, body, (low, high), side == "+"), n + 1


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
    name, values = variable_of(rest[0].sides[0], at), [m.expression(item) for item in rest[1:]]
    if at.text == "diff" and len(values) < 2:
        return _differentiated(m, m.expression(body), moving_symbol(m, name, at), values[0] if values else sp.S.One, at)
    if at.text == "lim" and len(values) == 1:
        return limit(m, m.expression(body), name, values[0], "", at)
    if at.text in ("diff", "lim") or len(values) != 2 or body.relations:
        raise at.error("write sum(f, (k, 0, oo)), integrate(f, (x, 0, 1)), diff(f, s, 2) or limit(f, s, 0)")
    if at.text != "integrate":
        return accumulated(m, at, Range(name, *values), [enclosed(body.sides[0], at)])
    x = m.binder(sp.Symbol(name, real=True))
    with m.binding({name: x}):
        return sp.Integral(m.expression(body), (x, *values))
