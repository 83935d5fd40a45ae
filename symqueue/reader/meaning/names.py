"""What a name means, and whether the bracket after it is an argument or a factor."""

from __future__ import annotations

import re
from collections.abc import Sequence

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.unknown_functions import unknown_function
from symqueue.reader.meaning import chance, distribution_functions, expectations, functions, matrices, opaque, sequences
from symqueue.reader.meaning.definitions import applied, at_points, defined
from symqueue.reader.meaning.law_names import is_capital, is_constant, is_law, law_named
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.sorts import COUNTS, MATRICES, RATES
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced, with_order
from symqueue.reader.tex.subscripts import INDICES
from symqueue.reader.tex.syntax import Factor
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import joined
from symqueue.reader.tex.trees import letters_in

ORDERS = {name: unknown_function(name) for name in "Oo"}
"""O(x) and o(x), which stand for the rest of an expansion."""
_FUNCTION_LETTERS = ("f", "g", "F", "G")
_MAY_BE_FUNCTIONS = ("h", "phi", "varphi", "psi", "Phi", "Psi", "Pi")
_OF_MATRICES = {"det": matrices.determinant, "trace": matrices.trace}


def named(m: Reading, head: Head, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
    """The value of a name that `row[n:]` follows, and where the next factor starts."""
    head = with_order(head) if with_order(head).key in m.scope.definitions else head
    if head.subscript is not None:
        head = head._replace(subscript=sequences.resolved(m, head.base, head.subscript))
    following = unbraced(row[n]) if n < len(row) else None
    bracket = following if following is not None and following.is_bracket else None
    if bracket is not None and bracket.join is not None:
        starred = _is_star_of_transform(m, head, bracket)
        head, bracket = (head._replace(accent="*"), bracket) if starred else (head, None)
    _note_spelling(m, head)
    if head.base in ("max", "min", "sup", "argmin", "argmax") and (head.subscript is not None or head.base == "sup"):
        raise head.token.error(f"{head.base} over a set cannot be read: list the values, as in max(a, b)")
    if bracket is not None and (head.accent in ("*", "tilde", "hat") or _is_function(m, head)):
        head = _with_compound_order(head)
    if bracket is not None and bracket.token.inner:
        value = opaque.spelled(m, "P" if head.key == "Pr" else head.key, bracket.token.inner)
        return m.marked(m.marked(value, head.marks), bracket.marks), n + 1
    if m.scope.document:
        head = _labelled(m, head, bracket)
    if head.key in m.bound:
        if bracket is not None and not m.bound[head.key].is_integer and is_capital(head) and _is_argument(bracket):
            m.doubts.append(head.token.error(rf"is {head.key} a function or a factor? Write {head.key} \cdot (...)"))
        return m.marked(m.bound[head.key], head.marks), n
    if bracket is not None and (value := _called(m, head, bracket)) is not None:
        return m.marked(m.marked(value, head.marks), bracket.marks), n + 1
    free = head.key not in m.scope.definitions and head.key not in m.scope.parameters
    if free and following is not None and row[n].join is None and bracket is None and _is_operator(head):
        return _without_bracket(m, head, row, n)
    value = _alone(m, head)
    if bracket is not None and value.is_commutative:
        _doubt_product(m, head, bracket)
    return m.marked(value, head.marks), n


def _is_function(m: Reading, head: Head) -> bool:
    definition = m.scope.definitions.get(head.function)
    return bool(definition.parameters) if definition is not None else _sort(m, head) == "function"


def _with_compound_order(head: Head) -> Head:
    """On a function, ^{(n+1)} is the order of a derivative."""
    group = head.marks[0].group if head.marks and head.order is None else None
    order = group.only if group is not None and group.is_brace else None
    if order is None or order.token.text != "(" or order.marks:
        return head
    return head._replace(order=order, marks=head.marks[1:])


def _labelled(m: Reading, head: Head, bracket: Factor | None) -> Head:
    """In a manuscript, the head with a superscript that is only a label, as in A^+(t) or w^{(1)}(u, v), in its name."""
    sign = head.marks[0].token.text if head.marks and head.marks[0].token.kind == "MARK" else ""
    if sign in ("+", "-") and (bracket is not None or sign == "-" or head.key == "I") and head.key not in m.bound:
        return head._replace(base=f"{head.base}^{sign}", marks=head.marks[1:])
    if head.order is not None and bracket is not None and len(bracket.items) > 1:
        return head._replace(base=f"{head.base}^({head.order.token.text})", order=None)
    return head


def _note_spelling(m: Reading, head: Head) -> None:
    """Say what was assumed where letters or superscripts may have been meant as part of a name."""
    if head.token.inner:
        word = joined(head.token.inner)
        m.notes[rf"{word} is read as the product {'*'.join(word)}; one name is written \mathit{{{word}}}"] = None
    power = head.marks[0].group if head.marks else None
    if (
        m.scope.document
        and head.subscript
        and power is not None
        and letters_in(power) & INDICES
        and head.base not in ("rho", "lambda", "mu", "z")
    ):
        m.doubts.append(head.token.error(f"is the superscript of {head.key} a power or an index?"))
    if power is not None and power.only is not None and power.only.token.text in ("0", "1") and not power.only.marks:
        advice = f"the superscripts of {head.key} are read as powers; if they are labels, write them as subscripts"
        m.notes[advice] = None
        m.doubts += [head.token.error(advice)] * m.scope.document


def _is_operator(head: Head) -> bool:
    named = head.key in functions.NAMES and head.key != "Gamma"
    return head.key in ("E", "Var", *_OF_MATRICES) or named or head.base == "log" or head.key == "Pr"


def _without_bracket(m: Reading, head: Head, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
    """E S, Var S or log x. The operand's own power is inside, so that ES^2 is a second moment."""
    operand = row[n]
    if operand.is_brace and operand.marks:
        m.doubts.append(operand.marks[0].token.error(f"is this inside {head.key} or outside? Use brackets"))
    if head.key in ("E", "Var", "Pr"):
        inner = operand if operand.is_brace else expectations.wrapped(operand)
        inside, n = head_of(operand), n + 1
        if inside and n < len(row) and row[n].is_bracket and m.scope.sorts.get(inside.name) in ("function", "both"):
            term = inner.items[0].sides[0][0]
            inner = inner._replace(
                items=(inner.items[0]._replace(sides=((term._replace(factors=(*term.factors, row[n])),),)),)
            )
            n += 1
        value = m.marked(chance.value_of(m, head.key, inner), inner.marks)
        after = head_of(row[n]) if n < len(row) and row[n].join is None else None
        if after is not None and after.key in m.scope.laws and after.key != "E":
            m.doubts.append(after.token.error(f"is this inside {head.key} or outside? Use brackets"))
        return m.marked(value, head.marks), n
    if operand.is_brace and len(operand.items) > 1:
        return m.marked(m.marked(_function(m, head, m.arguments(operand)), head.marks), operand.marks), n + 1
    argument, n = m.unit(row, n)
    after = head_of(row[n]) if n < len(row) else None
    if n < len(row) and not operand.is_brace and not (after and _is_operator(after)):
        join = row[n].join
        if join is None or (join.text == "/" and not (n + 1 < len(row) and row[n].is_name(*functions.NAMES))):
            m.doubts.append(row[n].token.error(f"is this inside {head.base} or outside? Use brackets"))
    return m.marked(_function(m, head, [argument]), head.marks), n


def _function(m: Reading, head: Head, arguments: list[sp.Expr]) -> sp.Expr:
    for _, group in head.marks:
        if group is not None and m.inside(group) == -1:
            raise group.token.error(f"is this the inverse of {head.base}, or 1 over it? Write it out")
    if head.key in _OF_MATRICES and len(arguments) == 1:
        return _OF_MATRICES[head.key](arguments[0], head.token)
    if matrices.any_in(*arguments):
        raise head.token.error(f"{head.base} of a matrix cannot be read")
    base = [m.expression(lowered(head.subscript, m.style))] if head.subscript else []
    return functions.applied(head.base, arguments + base, head.token)


def _called(m: Reading, head: Head, bracket: Factor) -> sp.Expr | None:
    """The value if the name is a function, and None if it is not."""
    scope, at = m.scope, head.token
    if sequences.is_defined(m, head, len(bracket.items)) and (values := sequences.indices(m, head)) is not None:
        return sequences.term(m, head, values, m.arguments(bracket))
    definition = scope.definitions.get(head.function)
    if definition is not None and definition.parameters:
        values = m.arguments(bracket)
        return applied(m, head, definition, values, lambda given: defined(m, head.function, at, arguments=given))
    if chance.is_chance(m, head, bracket):
        return chance.value_of(m, head.key, bracket)
    if head.key == "I" and bracket.items[0].relations:
        return indicator(m, bracket)
    if (value := distribution_functions.called(m, head, bracket)) is not None:
        return value
    if not _is_only_function(m, head) and (value := expectations.called(m, head, bracket)) is not None:
        return value
    if head.key in scope.definitions or head.name in (*scope.parameters, *scope.values):
        return None
    if head.key in (*functions.NAMES, *_OF_MATRICES) or head.base == "log" or _is_gamma_function(m, head, bracket):
        return _function(m, head, m.arguments(bracket))
    if (
        head.base == "I"
        and head.subscript is not None
        and head.key == head.name
        and not (scope.document and _is_argument(bracket))
    ):
        return sp.besseli(m.expression(lowered(head.subscript, m.style)), m.inside(bracket))
    if head.key in ORDERS and scope.sorts.get(head.key) != "number":
        return ORDERS[head.key](m.inside(bracket))
    return _unknown(m, head, bracket) if _is_unknown_function(m, head, bracket) else None


def indicator(m: Reading, bracket: Factor) -> sp.Expr:
    """1 if the relations in the bracket hold, and otherwise 0."""
    tests = []
    for item in bracket.items:
        if not item.relations or any(sign.text not in ("=", "!=", "<", "<=", ">", ">=") for sign in item.relations):
            raise bracket.token.error("an indicator needs a condition, such as x > 0")
        sides = list(map(m.sum, item.sides))
        tests += [
            sp.Rel(a, b, sign.text.replace("=", "==") if sign.text == "=" else sign.text)
            for a, sign, b in zip(sides, item.relations, sides[1:], strict=False)
        ]
    return sp.Piecewise((1, sp.And(*tests)), (0, True))


def _sort(m: Reading, head: Head) -> str | None:
    """That of the name before a bracket."""
    sorts = m.scope.sorts
    if head.accent in ("tilde", "hat") and sorts.get(head.function) == "function":
        return "function"
    family = sorts.get(f"{head.base}_()") if head.subscript is not None else None
    return family or sorts.get(head.name)


def _is_only_function(m: Reading, head: Head) -> bool:
    """Whether the name is a function that is no law, so that P^*(s) is another function and no transform of a law."""
    if head.accent and m.scope.sorts.get(head.function) == "function":
        return m.scope.document
    is_function = _sort(m, head) in ("function", "both") and not is_law(m, head.name)
    return m.scope.document and (is_function or _sort(m, head) in ("law", "count")) and (is_function or not head.accent)


def _is_argument(bracket: Factor) -> bool:
    """Nobody brackets a single name or number in a product."""
    lone = bracket.only is not None and bracket.only.token.kind == "NUMBER" and not bracket.only.marks
    return bare_name(bracket) is not None or (lone and not bracket.marks)


def _is_unknown_function(m: Reading, head: Head, bracket: Factor) -> bool:
    scope, sort = m.scope, _sort(m, head)
    if (head.accent == "bar" and not scope.document) or sequences.is_defined(m, head, 0) or sort == "matrix":
        return False
    listed = len(bracket.items) > 1 and MATRICES not in scope.sorts
    if scope.document:
        letters = letters_in(bracket._replace(marks=()))
        seen = {x for x in letters if f"{head.name}({x})" in scope.sorts}
        indexed = sort == "both" and bool(seen) and (letters == seen & COUNTS if head.base in RATES else True)
        if sort == "both" and seen and not (_is_argument(bracket) or letters == seen):
            m.doubts.append(head.token.error(f"is {head.key} a function or a factor?"))
        plain = _is_argument(bracket) or listed or indexed or bool(head.primes or head.order)
        if sort not in ("function", "both") and plain and (head.base in RATES or head.marks):
            m.doubts.append(head.token.error(f"is {head.key} a function or a factor?"))
            return listed or (bare_name(bracket) is not None and not head.marks)
        named = sort in ("function", "law", "count") and head.accent != "bar" and head.base not in RATES
        return plain or named or (sort in ("function", "both") and head.accent not in ("", "bar"))
    if is_law(m, head.name):
        return False
    if sort == "function" or (sort == "both" and (_is_argument(bracket) or listed)):
        return True
    if sort is None and (is_capital(head) or head.base in _MAY_BE_FUNCTIONS) and not _is_argument(bracket):
        advice = rf"is {head.key} a function or a factor? Define it with let, or write {head.key} \cdot (...)"
        return bool(m.choose(("function", head.name), Ambiguity("sort", advice)))
    return False


def _unknown(m: Reading, head: Head, bracket: Factor) -> sp.Expr:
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


def _is_gamma_function(m: Reading, head: Head, bracket: Factor) -> bool:
    if head.key != "gamma":
        return False
    spelled_out = head.token.source.text.startswith("gamma", head.token.position)
    if spelled_out and len(bracket.items) == 1 and not m.style.starred and bare_name(bracket) is None:
        m.doubts.append(head.token.error("is this the gamma function or a product? Write Gamma(...) or gamma*(...)"))
    return spelled_out or len(bracket.items) == 2


def _alone(m: Reading, head: Head) -> sp.Expr:
    scope, key, at = m.scope, head.key, head.token
    own = head.name not in scope.definitions or not isinstance(scope.definitions[head.name].body, tuple)
    law = head.accent == "bar" or (key in scope.definitions and own)
    if not (law or head.order) and (values := sequences.indices(m, head)) is not None:
        return sequences.term(m, head, values)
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
    if MATRICES in scope.sorts and (value := _matrix(m, head)) is not None:
        return value
    if key in ("e", "oo") and key not in scope.parameters:
        return sp.E if key == "e" else sp.oo
    if head.order is not None and not scope.document:
        raise at.error(f"what is {key}? Define it with let, such as {key} = E[S^2]; a power has no brackets")
    if head.accent == "bar" and not head.primes and not (scope.document and is_constant(m, head.name)):
        if head.subscript is not None and sequences.indices(m, head) is not None:
            return sequences.term(m, head, sequences.indices(m, head) or ())
        return law_named(m, head).mean
    if _is_operator(head) and key != "E":
        raise at.error(f"{head.base} lacks its argument")
    name = {"": head.name, "*": f"{head.name}^*"}.get(head.accent, f"{head.name}_{head.accent}") + "'" * head.primes
    if head.order is not None:
        order = m.unit([head.order], 0)[0]
        return sequences.sequence_named(scope, f"{name}^()")(order)
    m.plain.setdefault(head.name if head.accent and head.name in scope.laws else name, at)
    return scope.symbol(name)


def _matrix(m: Reading, head: Head) -> sp.Expr | None:
    """The identity, the vector of ones, or a matrix known only by name."""
    if head.key == "I":
        return matrices.IDENTITY
    if head.key == "e" and (head.token.bold or not head.marks):
        return matrices.ONES
    if m.scope.sorts.get(head.name) == "matrix":
        if head.subscript is not None and any(token.text in m.bound for token in head.subscript.inner):
            raise head.token.error("a sequence of matrices cannot be read")
        return sp.Symbol(head.key, commutative=False)
    return None


def _is_star_of_transform(m: Reading, head: Head, bracket: Factor) -> bool:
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


def _doubt_product(m: Reading, head: Head, bracket: Factor) -> None:
    """A name before a bracket that looks like a call of a function that is not known."""
    constant = is_constant(m, head.key) or head.base in m.scope.terms
    unlike = m.style.starred and not m.style.juxtaposed and head.key not in RATES and not constant
    inner = bracket._replace(marks=())
    lettered = head.base in _FUNCTION_LETTERS and not (constant or head.accent or head.base in letters_in(inner))
    if head.accent == "bar" and bare_name(bracket) is not None:
        advice = rf"Write \bar F_{head.name}(...) for a tail, or \cdot for a product"
    elif lettered or (not head.marks and ((_is_argument(bracket) and not (bracket.marks and constant)) or unlike)):
        advice = f"Define it with let, such as {head.function}(s) = S^*(s), or write {head.key}*(...)"
    else:
        if head.key not in RATES and not (head.accent or constant or head.marks) and _sort(m, head) != "number":
            m.notes[f"{head.key} is read as a factor; if it is a function, define it with let"] = None
        return
    m.doubts.append(head.token.error(f"is {head.key} a function or a factor? {advice}"))
