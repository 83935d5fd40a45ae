"""A name with its accent and marks, however it was spelled: B^*, \\tilde{B}, {B^{*}}', b^{(2)}, C_s^2."""

from __future__ import annotations

from typing import NamedTuple

from symqueue.reader.syntax import Factor, Mark
from symqueue.reader.tokens import Token
from symqueue.reader.words import subscripted


class Head(NamedTuple):
    """`accent` is "", "*", "tilde", "hat" or "bar". `order` is what stands in ^{(...)}. `marks` are the rest."""

    token: Token
    base: str
    subscript: Token | None = None
    accent: str = ""
    primes: int = 0
    order: Factor | None = None
    marks: tuple[Mark, ...] = ()

    @property
    def name(self) -> str:
        return subscripted(self.base, self.subscript.text if self.subscript else "")

    @property
    def function(self) -> str:
        """The one spelling of the name with its accent."""
        return {"": self.name, "*": f"{self.name}^*"}.get(self.accent, rf"\{self.accent}{{{self.name}}}")

    @property
    def key(self) -> str:
        """The one spelling of all but the remaining marks."""
        return self.function + "'" * self.primes + (f"^{{({self.order.token.text})}}" if self.order else "")


def unbraced(factor: Factor) -> Factor:
    """Without TeX's invisible braces round a single factor."""
    while factor.is_brace and (inner := factor.only) is not None:
        factor = inner._replace(marks=(*inner.marks, *factor.marks), join=factor.join)
    return factor


def head_of(factor: Factor) -> Head | None:
    """None unless the factor is a name, or an accent on one."""
    factor = unbraced(factor)
    if factor.is_name():
        head = Head(factor.token, factor.token.text)
    elif factor.token.kind == "UNARY" and factor.token.text != "root":
        inner = head_of(factor.parts[0])
        if inner is None or inner.key != inner.name or inner.marks:
            return None
        head = inner._replace(accent=factor.token.text)
    else:
        return None
    for mark in factor.marks:
        head = _marked(head, mark)
    return head


def _marked(head: Head, mark: Mark) -> Head:
    kind, text = mark.token.kind, mark.token.text
    if kind == "SUB" and head.subscript is None:
        return head._replace(subscript=mark.token)
    if kind == "MARK" and not head.marks:
        if text in "*~" and not head.accent:
            return head._replace(accent="*" if text == "*" else "tilde")
        if text == "'":
            return head._replace(primes=head.primes + 1)
    bracket = mark.group.only if mark.group is not None and mark.group.is_brace else None
    order = bracket.only if bracket is not None and bracket.token.text == "(" and not bracket.marks else None
    if order is not None and order.token.kind in ("NAME", "NUMBER") and not (order.marks or head.marks or head.order):
        return head._replace(order=order)
    return head._replace(marks=(*head.marks, mark))


def bare_name(group: Factor) -> Head | None:
    """The plain name that is all a group holds, if it is so."""
    head = head_of(group.only) if group.only is not None else None
    return head if head is not None and head.key == head.name and not head.marks else None


def spelling(factor: Factor) -> str:
    """A canonical text of a simple factor, such as x^2 under a bar, to look a definition up by."""
    factor = unbraced(factor)
    inner = "".join(map(spelling, (*factor.parts, *factor.row)))
    marks = "".join(f"^{spelling(m.group.only or m.group)}" if m.group else f"_{m.token.text}" for m in factor.marks)
    return f"{factor.token.text}[{inner}]{marks}" if factor.parts or factor.row else factor.token.text + marks
