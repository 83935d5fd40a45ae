"""Whether a name before a bracket is a function or a factor, and the value of a function known only by name."""

from __future__ import annotations

import re

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.unknown_functions import unknown_function
from symqueue.reader.meaning import sequences
from symqueue.reader.meaning.definitions import at_points
from symqueue.reader.meaning.law_names import is_capital, is_constant, is_law
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.sorts import COUNTS, MATRICES, RATES, TIMES
from symqueue.reader.tex.decorated_names import Head, bare_name
from symqueue.reader.tex.subscripts import INDICES
from symqueue.reader.tex.syntax import Factor
from symqueue.reader.tex.trees import letters_in

_FUNCTION_LETTERS = ("f", "g", "F", "G")
_MAY_BE_FUNCTIONS = ("h", "phi", "varphi", "psi", "Phi", "Psi", "Pi")


def is_function(m: Reading, head: Head) -> bool:
    definition = m.scope.definitions.get(head.function)
    return bool(definition.parameters) if definition is not None else sort_of(m, head) == "function"


def with_compound_order(head: Head) -> Head:
    """On a function, ^{(n+1)} is the order of a derivative."""
    group = head.marks[0].group if head.marks and head.order is None else None
    order = group.only if group is not None and group.is_brace else None
    if order is None or order.token.text != "(" or order.marks:
        return head
    return head._replace(order=order, marks=head.marks[1:])


def labelled(m: Reading, head: Head, bracket: Factor | None) -> Head:
    """In a manuscript, the head with a superscript that is only a label, as in A^+(t) or w^{(1)}(u, v), in its name."""
    sign = head.marks[0].token.text if head.marks and head.marks[0].token.kind == "MARK" else ""
    if sign in ("+", "-") and (bracket is not None or sign == "-" or head.key == "I") and head.key not in m.bound:
        return head._replace(base=f"{head.base}^{sign}", marks=head.marks[1:])
    if head.order is not None and bracket is not None and len(bracket.items) > 1:
        return head._replace(base=f"{head.base}^({head.order.token.text})", order=None)
    return head


def sort_of(m: Reading, head: Head) -> str | None:
    """That of the name before a bracket."""
    sorts = m.scope.sorts
    if head.accent in ("tilde", "hat") and sorts.get(head.function) == "function":
        return "function"
    family = sorts.get(f"{head.base}_()") if head.subscript is not None else None
    return family or sorts.get(head.name)


def is_only_function(m: Reading, head: Head, bracket: Factor) -> bool:
    """Whether the name is a function that is no law, so that P^*(s) is another function and no transform of a law."""
    if head.accent and m.scope.sorts.get(head.function) == "function":
        return m.scope.document
    if head.key == "V" and (inner := bare_name(bracket)) and m.scope.sorts.get(inner.name) in ("law", "count"):
        return False
    unknown = sort_of(m, head) in ("function", "both") and not is_law(m, head.name)
    return m.scope.document and (unknown or sort_of(m, head) in ("law", "count")) and (unknown or not head.accent)


def is_argument(bracket: Factor) -> bool:
    """Nobody brackets a single name or number in a product."""
    lone = bracket.only is not None and bracket.only.token.kind == "NUMBER" and not bracket.only.marks
    return bare_name(bracket) is not None or (lone and not bracket.marks)


def is_timed(bracket: Factor) -> bool:
    """Whether the bracket holds a multiple of the time, as that of N(lambda t) does."""
    return any(factor.is_name("t") for factor in bracket.row)


def _is_shifted(bracket: Factor) -> bool:
    """Whether the bracket holds a variable with something added, as that of u(x + 1) does."""
    terms = bracket.items[0].sides[0]
    first = terms[0].factors
    return len(terms) == 2 and len(first) == 1 and first[0].is_name(*TIMES, *INDICES) and not first[0].marks


def is_unknown_function(m: Reading, head: Head, bracket: Factor) -> bool:
    scope, sort = m.scope, sort_of(m, head)
    if (head.accent == "bar" and not scope.document) or sequences.is_defined(m, head, 0) or sort == "matrix":
        return False
    listed = len(bracket.items) > 1 and MATRICES not in scope.sorts
    if scope.document:
        letters = letters_in(bracket._replace(marks=()))
        seen = {x for x in letters if f"{head.name}({x})" in scope.sorts}
        indexed = sort == "both" and bool(seen) and (letters == seen & COUNTS if head.base in RATES else True)
        if sort == "both" and seen and not (is_argument(bracket) or letters == seen):
            m.doubts.append(head.token.error(f"is {head.key} a function or a factor?"))
        plain = is_argument(bracket) or listed or indexed or bool(head.primes or head.order)
        if sort not in ("function", "both") and plain and (head.base in RATES or head.marks):
            m.doubts.append(head.token.error(f"is {head.key} a function or a factor?"))
            return listed or (bare_name(bracket) is not None and not head.marks)
        named = sort in ("function", "law", "count") and head.accent != "bar" and head.base not in RATES
        return plain or named or (sort in ("function", "both") and head.accent not in ("", "bar"))
    if is_law(m, head.name):
        return False
    if sort == "function" or (sort == "both" and (is_argument(bracket) or listed)):
        return True
    likely = is_capital(head) or head.base in _MAY_BE_FUNCTIONS or (head.base not in RATES and _is_shifted(bracket))
    if sort is None and likely and not is_argument(bracket):
        advice = rf"is {head.key} a function or a factor? Define it with let, or write {head.key} \cdot (...)"
        return bool(m.choose(("function", head.name), Ambiguity("sort", advice)))
    return False


def unknown(m: Reading, head: Head, bracket: Factor) -> sp.Expr:
    arguments = m.arguments(bracket)
    if any(group is not None and m.inside(group) == -1 for _, group in head.marks):
        m.doubts.append(head.token.error(f"is this the inverse of {head.key}, or 1 over it? Write it out"))
    if m.scope.document and (head.base == "I" or (head.order is not None and head.order.token.kind != "NUMBER")):
        m.doubts.append(head.token.error(f"{head.key} may be a convolution power or a Bessel function"))
    if head.subscript is not None and f"{head.base}_()" in m.scope.sorts:
        m.scope.sorts[f"{head.base}_"] = "sequence"
    if (values := sequences.indices(m, head)) is not None:
        return sequences.unknown_term(m, head, values, arguments)
    function = unknown_function(head.function)
    if not (head.primes or head.order):
        return function(*arguments)
    points = {sp.Dummy("x", real=True): argument for argument in arguments}
    return at_points(m, head, function(*points), points)


def is_star_of_transform(m: Reading, head: Head, bracket: Factor) -> bool:
    """Whether the star in B*(...) marks a transform, or else a product."""
    star, scope = bracket.join, m.scope
    if star is None or star.text != "*" or star.inner or head.key != head.name or head.marks or head.name in m.bound:
        return False
    if is_law(m, head.name) or f"{head.name}^*" in scope.definitions:
        return True
    bare = re.search(rf"(?<![A-Za-z_\\]){re.escape(head.name)}(?![A-Za-z_]|\s*\*\s*[(\[])", head.token.source.text)
    if bare or not re.fullmatch("[A-Z]", head.base) or is_constant(m, head.name):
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


def doubt_product(m: Reading, head: Head, bracket: Factor) -> None:
    """A name before a bracket that looks like a call of a function that is not known."""
    constant = is_constant(m, head.key) or head.base in m.scope.terms
    unlike = m.style.starred and not m.style.juxtaposed and head.key not in RATES and not constant
    inner = bracket._replace(marks=())
    lettered = head.base in _FUNCTION_LETTERS and not (constant or head.accent or head.base in letters_in(inner))
    if head.accent == "bar" and bare_name(bracket) is not None:
        advice = rf"Write \bar F_{head.name}(...) for a tail, or \cdot for a product"
    elif (
        lettered
        or (bare_name(bracket) is not None and head.marks and not (bracket.marks or constant))
        or (not head.marks and ((is_argument(bracket) and not (bracket.marks and constant)) or unlike))
    ):
        advice = f"Define it with let, such as {head.function}(s) = S^*(s), or write {head.key}*(...)"
    else:
        if head.key not in RATES and not (head.accent or constant or head.marks) and sort_of(m, head) != "number":
            m.notes[f"{head.key} is read as a factor; if it is a function, define it with let"] = None
        return
    m.doubts.append(head.token.error(f"is {head.key} a function or a factor? {advice}"))
