"""How a question was read: every part of the text is a claim, a definition, a condition, or said to be left out."""

import sympy as sp

from symqueue.algebra.atoms import laws_in, parameters_in
from symqueue.algebra.unknown_functions import is_sequence, unknowns_in
from symqueue.notation import text
from symqueue.reader.meaning.names import ORDERS
from symqueue.reader.meaning.statements import Claim, Question

_SIGNS = {"approx": "≈", "begins": "≈", "to": "->", "up to": "->", "down to": "->"}


def reading(question: Question) -> tuple[str, ...]:
    values = [side.value for claim in question.claims for side in claim.sides if side.terms]
    unknown = [f for f in unknowns_in(*values) if str(f) not in (*question.meaning.opaque, *ORDERS)]
    symbols = parameters_in(*values)
    labels = dict.fromkeys(side.label for claim in question.claims for side in claim.sides if side.label)
    declared = question.scope.declared
    sorts = (
        (list(labels), "stands for the quantity", "stand for the quantity"),
        ([law.name for law in laws_in(*values)], "is a general law", "are general laws"),
        ([str(f) for f in unknown if is_sequence(f)], "is an unknown sequence", "are unknown sequences"),
        (
            [str(f).rstrip("_") for f in unknown if not is_sequence(f)],
            "is an unknown function",
            "are unknown functions",
        ),
        (
            [x.name for x in symbols if not x.is_commutative and x.name not in ("I", "ones")],
            "is a matrix",
            "are matrices",
        ),
        (
            [x.name for x in symbols if x.is_integer and x.is_positive],
            "is a whole number from 1",
            "are whole numbers from 1",
        ),
        ([x.name for x in symbols if x.is_integer and not x.is_positive], "is a whole number", "are whole numbers"),
        (
            [x.name for x in symbols if "real" in declared.get(x.name, ()) and x.is_positive is None],
            "need not be positive",
            "need not be positive",
        ),
    )
    return (
        *(line for claim in question.claims for line in _lines(claim)),
        *(f"{name} is defined as {text(value)}" for name, value in question.definitions.items()),
        *(f"{' and '.join(names)} {several if names[1:] else one}" for names, one, several in sorts if names),
        *question.meaning.notes,
        *(f"left out: {words}" for words in question.left_out),
    )


def _lines(claim: Claim) -> list[str]:
    written = [_text(side.value) if side.terms else "(the quantity)" for side in claim.sides]
    signs = [_SIGNS.get(sign.text, sign.text) for sign in claim.signs]
    line = written[0] + "".join(f" {sign} {part}" for sign, part in zip(signs, written[1:], strict=True))
    line += f", if {' and '.join(map(text, claim.conditions))}" if claim.conditions else ""
    return [line, *(f"that is, {text(link.claim)}" for link in claim.links if link.words in ("the limit", "the bound"))]


def _text(value: sp.Basic) -> str:
    if isinstance(value, sp.MatrixBase):
        return "[" + "; ".join(", ".join(map(text, row)) for row in value.tolist()) + "]"
    return text(value) if value.is_commutative is not False else str(value).replace("**", "^")
