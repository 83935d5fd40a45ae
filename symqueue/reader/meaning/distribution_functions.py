"""A law's name as its distribution function: B(x), 1 - B(x), F_S(x), and integrals against dB(x)."""

from __future__ import annotations

import re

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.unknown_functions import unknown_function
from symqueue.methods.level_crossing import tail
from symqueue.reader.meaning import expectations
from symqueue.reader.meaning.definitions import at_points
from symqueue.reader.meaning.law_names import is_capital, is_constant, is_law, law_named
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.sorts import TIMES
from symqueue.reader.tex.decorated_names import Head, bare_name
from symqueue.reader.tex.syntax import Factor, enclosed
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import ReadError
from symqueue.reader.tex.trees import letters_in

_OTHER_MEANINGS = ("S", "N", "L", "Q", "X", "Y", "T", "Z")
"""S(x) is often a survival function, and N(t) or X(t) a process."""


def _owner(m: Reading, head: Head) -> Head | None:
    """The law of which the name is the distribution function or the density, as S is for F_S and f_S."""
    scope = m.scope
    if head.subscript is not None and head.base in ("F", "f") and head.name not in scope.definitions:
        named = re.fullmatch(r"[A-Z](_.+)?", head.subscript.text) and bare_name(
            enclosed(lowered(head.subscript, m.style).sides[0], head.token)
        )
        if named and not is_constant(m, named.name):
            return named
    stated = scope.sorts.get(head.name) == "distribution"
    if stated and head.name not in (*scope.definitions, *scope.fixed, *scope.uses.averaged):
        others = [name for name, sort in scope.sorts.items() if sort == "law" and name != head.name]
        if len(others) == 1 and list(scope.sorts.values()).count("distribution") == 1 and not scope.document:
            usual = head.name == "F"
            advice = (
                f"if {head.name} is the distribution function of {others[0]}, say so with let {head.name} = {others[0]}"
            )
            if m.choose(("law", head.name), Ambiguity("doubtful", advice)) != usual:
                m.notes[f"{head.name} is taken to be the distribution function of {others[0]}"] = None
                return head._replace(base=others[0], subscript=None, accent="")
    return head._replace(accent="") if stated else None


def called(m: Reading, head: Head, bracket: Factor) -> sp.Expr | None:
    """The value if the name and its bracket are a distribution function, a tail or a density."""
    scope = m.scope
    if head.accent not in ("", "bar") or (head.key in scope.definitions and not is_law(m, head.key)):
        return None
    if len(bracket.items) > 1 or bracket.items[0].relations or head.name in scope.parameters:
        return None
    owner = _owner(m, head)
    if head.accent == "bar":
        known = (
            owner is not None or scope.sorts.get(head.name) == "law" or head.name in (*scope.fixed, *scope.definitions)
        )
        timed = bool(letters_in(bracket._replace(marks=())) & TIMES) and (owner is not None or head.base in ("B", "H"))
        usual = head.base in ("F", "G") or (known and (timed or bare_name(bracket) is not None))
        if not usual or is_constant(m, head.name):
            return None
    elif owner is None:
        usual = is_capital(head) and head.base not in _OTHER_MEANINGS
        if not (usual and is_law(m, head.name)) or scope.document:
            return None
    law = law_named(m, owner or head)
    point = m.inside(bracket)
    if owner is None and not head.accent and (law.discrete or point.has(s, z)):
        return None
    x = sp.Dummy("x", real=True)
    density = head.base == "f" and owner is not None and head.subscript is not None
    if density and (scope.document or law.discrete or point.is_integer):
        return None
    if not (head.accent or density or head.subscript):
        m.notes[f"{head.name}(x) is a distribution function"] = None
    if not (head.primes or head.order or density):
        return tail(law, point) if head.accent else 1 - tail(law, point)
    body = tail(law, sp.Dummy("x", positive=True))
    body = body.xreplace({one: x for one in body.free_symbols if isinstance(one, sp.Dummy) and one.name == "x"})
    return at_points(m, head, -body.diff(x) if density else body if head.accent else 1 - body, {x: point})


def integral(m: Reading, head: Head, x: sp.Dummy, body: sp.Expr, ends: tuple[sp.Expr, sp.Expr], above: bool) -> sp.Expr:
    """The integral of `body` dB(x) over (low, high], which from 0 includes any mass at 0 unless it starts `above` 0."""
    low, high = ends
    law = law_named(m, _owner(m, head) or head)
    tests = [
        *([sp.Gt(x, low, evaluate=False)] if not low.is_extended_nonpositive else []),
        *([x <= high] if high is not sp.oo else []),
    ]
    if above and low == 0:
        raise head.token.error("an integral against a law cannot leave out only the mass at 0")
    try:
        return expectations.averaged(sp.Piecewise((body, sp.And(*tests)), (0, True)), {x: law}, head.token)
    except ReadError:
        if not m.scope.document:
            raise
        m.opaque[f"d{head.name}"] = None  # as if it had a density
        return sp.Integral(body * unknown_function(f"d{head.name}")(x), (x, low, high))
