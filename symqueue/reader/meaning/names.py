"""What a name means, and whether the bracket after it is an argument or a factor."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.reader.meaning import expectations as random_names
from symqueue.reader.meaning import functions
from symqueue.reader.meaning.definitions import at_points, defined
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced, with_order
from symqueue.reader.tex.syntax import Factor
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import Token

_RATES = ("lambda", "mu", "rho", "s", "z")
"""Names that are factors before a bracket even in a text that otherwise writes its products with a star."""
_INDICES = "ijkmn"


def named(m: Reading, head: Head, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
    """The value of a name that `row[n:]` follows, and where the next factor starts."""
    head = with_order(head) if with_order(head).key in m.scope.definitions else head
    following = unbraced(row[n]) if n < len(row) else None
    bracket = following if following is not None and following.is_bracket else None
    if bracket is not None and bracket.join is not None:
        starred = _is_star_of_transform(m, head, bracket)
        head, bracket = (head._replace(accent="*"), bracket) if starred else (head, None)
    if head.key in m.bound:
        return m.marked(m.bound[head.key], head.marks), n
    if bracket is not None and (value := _called(m, head, bracket)) is not None:
        return m.marked(m.marked(value, head.marks), bracket.marks), n + 1
    free = head.key not in m.scope.definitions and head.key not in m.scope.parameters
    if free and following is not None and row[n].join is None and bracket is None and _is_operator(head):
        return _without_bracket(m, head, row, n)
    value = _alone(m, head)
    if bracket is not None:
        _doubt_product(m, head, bracket)
    return m.marked(value, head.marks), n


def _is_operator(head: Head) -> bool:
    return head.key in ("E", "Var") or (head.key in functions.NAMES and head.key != "Gamma") or head.base == "log"


def _without_bracket(m: Reading, head: Head, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
    """E S, Var S or log x. The operand's own power is inside, so that ES^2 is a second moment."""
    operand = row[n]
    if operand.is_brace and operand.marks:
        raise operand.marks[0].token.error(f"is this inside {head.key} or outside? Use brackets")
    if head.key in ("E", "Var"):
        inner = operand if operand.is_brace else random_names.wrapped(operand)
        value, n = (random_names.mean if head.key == "E" else random_names.variance)(m, inner), n + 1
        after = head_of(row[n]) if n < len(row) and row[n].join is None else None
        if after is not None and after.key in m.scope.laws and after.key != "E":
            raise after.token.error(f"is this inside {head.key} or outside? Use brackets")
        return m.marked(value, head.marks), n
    argument, n = m.unit(row, n)
    after = head_of(row[n]) if n < len(row) else None
    if n < len(row) and not operand.is_brace and not (after and _is_operator(after)):
        join = row[n].join
        if join is None or (join.text == "/" and not (n + 1 < len(row) and row[n].is_name(*functions.NAMES))):
            raise row[n].token.error(f"is this inside {head.base} or outside? Use brackets")
    return m.marked(_function(m, head, [argument]), head.marks), n


def _function(m: Reading, head: Head, arguments: list[sp.Expr]) -> sp.Expr:
    for _, group in head.marks:
        if group is not None and m.inside(group) == -1:
            raise group.token.error(f"is this the inverse of {head.base}, or 1 over it? Write it out")
    base = [m.expression(lowered(head.subscript, m.style))] if head.subscript else []
    return functions.applied(head.base, arguments + base, head.token)


def _called(m: Reading, head: Head, bracket: Factor) -> sp.Expr | None:
    """The value if the name is a function, and None if it is not."""
    scope, at = m.scope, head.token
    definition = scope.definitions.get(head.function)
    if definition is not None and definition.parameters:
        arguments = m.arguments(bracket)
        if len(arguments) != len(definition.parameters):
            raise at.error(f"{head.function} is defined with {len(definition.parameters)} arguments")
        stand_ins = [sp.Dummy(name, real=True) for name in definition.parameters]
        with m.binding(dict(zip(definition.parameters, stand_ins, strict=True))):
            body = defined(m, head.function, at)
        return at_points(m, head, body, dict(zip(stand_ins, arguments, strict=True)))
    if (value := random_names.called(m, head, bracket)) is not None:
        return value
    if head.key in scope.definitions or head.name in scope.parameters or head.accent or head.primes or head.order:
        return None
    if (
        head.key in functions.NAMES
        or head.base == "log"
        or (head.key == "gamma" and _is_gamma_function(m, head, bracket))
    ):
        return _function(m, head, m.arguments(bracket))
    if head.base == "I" and head.subscript is not None:
        return sp.besseli(m.expression(lowered(head.subscript, m.style)), m.inside(bracket))
    return None


def _is_gamma_function(m: Reading, head: Head, bracket: Factor) -> bool:
    spelled_out = head.token.source.text.startswith("gamma", head.token.position)
    if spelled_out and len(bracket.items) == 1 and not m.style.starred and bare_name(bracket) is None:
        m.doubts.append(head.token.error("is this the gamma function or a product? Write Gamma(...) or gamma*(...)"))
    return spelled_out or len(bracket.items) == 2


def _alone(m: Reading, head: Head) -> sp.Expr:
    scope, key, at = m.scope, head.key, head.token
    if key in scope.definitions:
        if scope.definitions[key].parameters:
            raise at.error(f"{key} is defined as a function, and needs its argument")
        if head.accent != "" and head.name in scope.fixed:
            raise at.error(
                f"{head.name} is a general law of the model: define it as a law, as in {head.name} = Exponential(mu)"
            )
        return defined(m, key, at)
    if key in scope.values:
        m.used.add(key)
        return scope.values[key]
    if key in ("e", "oo") and key not in scope.parameters:
        return sp.E if key == "e" else sp.oo
    if head.order is not None:
        raise at.error(f"what is {key}? Define it with let, such as {key} = E[S^2]; a power has no brackets")
    if head.accent == "bar" and not head.primes:
        return random_names.law_named(m, head).mean
    if _is_operator(head) and key != "E":
        raise at.error(f"{head.base} lacks its argument")
    if head.subscript is not None and (member := _member(m, head, head.subscript)) is not None:
        return member
    name = {"": head.name, "*": f"{head.name}^*"}.get(head.accent, f"{head.name}_{head.accent}") + "'" * head.primes
    m.plain.setdefault(head.name if head.accent and head.name in scope.laws else name, at)
    return scope.symbol(name)


def _member(m: Reading, head: Head, subscript: Token) -> sp.Expr | None:
    """p_{n+1}, if p_n is defined in terms of n."""
    for index in _INDICES:
        key = head._replace(subscript=subscript.becomes("SUB", index)).key
        if key in m.scope.definitions and re.fullmatch(rf"[\d{_INDICES}+\-]+", subscript.text):
            stand_in = sp.Dummy(index, integer=True)
            with m.binding({index: stand_in}):
                body = defined(m, key, head.token)
            if body.has(stand_in):
                return body.subs(stand_in, m.expression(lowered(subscript, m.style)))
    for token in (token for token in subscript.inner if token.text in m.bound and m.bound[token.text].is_integer):
        raise token.error(f"{head.name} depends on the index {token.text}: define it with let")
    return None


def _is_star_of_transform(m: Reading, head: Head, bracket: Factor) -> bool:
    """Whether the star in B*(...) marks a transform, or else a product."""
    star, scope = bracket.join, m.scope
    if star is None or star.text != "*" or star.inner or head.key != head.name or head.marks or head.name in m.bound:
        return False
    if random_names.is_law(m, head.name) or f"{head.name}^*" in scope.definitions:
        return True
    bare = re.search(rf"(?<![A-Za-z_\\]){re.escape(head.name)}(?![A-Za-z_]|\s*\*\s*[(\[])", head.token.source.text)
    if bare or not re.fullmatch("[A-Z]", head.base) or random_names.is_constant(m, head.name):
        return False
    if bare_name(bracket) is not None or (bracket.only is not None and bracket.only.token.text == "0"):
        return True
    sites = len(m.sites)
    argument = m.inside(bracket)
    del m.sites[sites:]
    arrivals = argument.has(z) and len(argument.free_symbols) > 1 and sp.expand(argument.subs(z, 1)) == 0
    if not (arrivals or (argument.has(s) and not m.style.starred)):
        return False
    if m.style.starred or not (arrivals or m.style.juxtaposed):
        m.doubts.append(star.error(f"is this a transform or a product? Write {head.name}^*(...) or (...)*{head.name}"))
        return False
    return True


def _doubt_product(m: Reading, head: Head, bracket: Factor) -> None:
    """Nobody brackets a single name in a product, so f(x) is a call of a function that is not known."""
    lone = bracket.only is not None and bracket.only.token.kind == "NUMBER" and not bracket.only.marks
    unlike = (
        m.style.starred
        and not m.style.juxtaposed
        and head.key not in _RATES
        and not random_names.is_constant(m, head.key)
    )
    if head.accent == "bar" and bare_name(bracket) is not None:
        advice = rf"Write \bar F_{head.name}(...) for a tail, or \cdot for a product"
    elif not head.marks and (((bare_name(bracket) is not None or lone) and not bracket.marks) or unlike):
        advice = f"Define it with let, such as {head.function}(s) = S^*(s), or write {head.key}*(...)"
    else:
        unusual = head.key not in _RATES and not head.accent and not random_names.is_constant(m, head.key)
        if unusual and not head.marks:
            m.notes[f"{head.key} is read as a factor; if it is a function, define it with let"] = None
        return
    m.doubts.append(head.token.error(f"is {head.key} a function or a factor? {advice}"))
