"""What a name means, and whether the bracket after it is an argument or a factor."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp

from symqueue.algebra.unknown_functions import unknown_function
from symqueue.reader.meaning import (
    calls,
    chance,
    distribution_functions,
    expectations,
    functions,
    matrices,
    opaque,
    sequences,
)
from symqueue.reader.meaning.definitions import applied, defined
from symqueue.reader.meaning.law_names import is_capital, is_constant, law_named
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.sorts import MATRICES
from symqueue.reader.tex.decorated_names import Head, bare_name, head_of, unbraced, with_order
from symqueue.reader.tex.subscripts import INDICES
from symqueue.reader.tex.syntax import Factor
from symqueue.reader.tex.tokenising import lowered
from symqueue.reader.tex.tokens import joined
from symqueue.reader.tex.trees import letters_in

ORDERS = {name: unknown_function(name) for name in "Oo"}
"""O(x) and o(x), which stand for the rest of an expansion."""
_OF_MATRICES = {"det": matrices.determinant, "trace": matrices.trace}


def named(m: Reading, head: Head, row: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
    """The value of a name that `row[n:]` follows, and where the next factor starts."""
    head = with_order(head) if with_order(head).key in m.scope.definitions else head
    if head.subscript is not None:
        head = head._replace(subscript=sequences.resolved(m, head.base, head.subscript))
    following = unbraced(row[n]) if n < len(row) else None
    bracket = following if following is not None and following.is_bracket else None
    if bracket is not None and bracket.join is not None:
        starred = calls.is_star_of_transform(m, head, bracket)
        head, bracket = (head._replace(accent="*"), bracket) if starred else (head, None)
    _note_spelling(m, head)
    if head.base in ("max", "min", "sup", "argmin", "argmax") and (head.subscript is not None or head.base == "sup"):
        raise head.token.error(f"{head.base} over a set cannot be read: list the values, as in max(a, b)")
    if bracket is not None and (head.accent in ("*", "tilde", "hat") or calls.is_function(m, head)):
        head = calls.with_compound_order(head)
    if bracket is not None and bracket.token.inner:
        value = opaque.spelled(m, "P" if head.key == "Pr" else head.key, bracket.token.inner)
        return m.marked(m.marked(value, head.marks), bracket.marks), n + 1
    if m.scope.document:
        head = calls.labelled(m, head, bracket)
    if head.key in m.bound:
        if (
            bracket is not None
            and not m.bound[head.key].is_integer
            and is_capital(head)
            and (calls.is_argument(bracket) or calls.is_timed(bracket))
        ):
            m.doubts.append(head.token.error(rf"is {head.key} a function or a factor? Write {head.key} \cdot (...)"))
        return m.marked(m.bound[head.key], head.marks), n
    if bracket is not None and (value := _called(m, head, bracket)) is not None:
        return m.marked(m.marked(value, head.marks), bracket.marks), n + 1
    free = head.key not in m.scope.definitions and head.key not in m.scope.parameters
    if free and following is not None and row[n].join is None and bracket is None and _is_operator(head):
        return _without_bracket(m, head, row, n)
    value = _alone(m, head)
    if bracket is not None and value.is_commutative:
        calls.doubt_product(m, head, bracket)
    return m.marked(value, head.marks), n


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
    if head.key == "exp" and len(arguments) == 1 and matrices.any_in(*arguments):
        return matrices.power(sp.E, arguments[0], head.token)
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
    if head.key == "Cov" and len(bracket.items) == 2 and head.key not in scope.definitions:
        return chance.covariance(m, bracket)
    if chance.is_chance(m, head, bracket):
        return chance.value_of(m, head.key, bracket)
    if head.key == "I" and bracket.items[0].relations:
        return indicator(m, bracket)
    if (value := distribution_functions.called(m, head, bracket)) is not None:
        return value
    if not calls.is_only_function(m, head, bracket) and (value := expectations.called(m, head, bracket)) is not None:
        return value
    if head.key in scope.definitions or head.name in (*scope.parameters, *scope.values):
        return None
    if head.key in (*functions.NAMES, *_OF_MATRICES) or head.base == "log" or _is_gamma_function(m, head, bracket):
        return _function(m, head, m.arguments(bracket))
    if (
        head.base == "I"
        and head.subscript is not None
        and head.key == head.name
        and not (scope.document and calls.is_argument(bracket))
    ):
        return sp.besseli(m.expression(lowered(head.subscript, m.style)), m.inside(bracket))
    if head.key in ORDERS and scope.sorts.get(head.key) != "number":
        return ORDERS[head.key](m.inside(bracket))
    return calls.unknown(m, head, bracket) if calls.is_unknown_function(m, head, bracket) else None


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
    is_matrix = m.scope.sorts.get(head.name) == "matrix"
    if (
        not is_matrix
        and is_capital(head)
        and head.name not in (*m.scope.uses.entries, *m.scope.declared, *m.scope.parameters)
    ):
        advice = rf"is {head.key} a number or a matrix? Give its entries with let, or write \mathbf{{{head.key}}}"
        is_matrix = not m.scope.document and bool(m.choose(("matrix", head.name), Ambiguity("sort", advice)))
    if is_matrix:
        if head.subscript is not None and any(token.text in m.bound for token in head.subscript.inner):
            raise head.token.error("a sequence of matrices cannot be read")
        return sp.Symbol(head.key, commutative=False)
    return None
