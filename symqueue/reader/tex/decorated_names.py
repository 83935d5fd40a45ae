"""A name with its accent and marks, however it was spelled: B^*, \\tilde{B}, {B^{*}}', b^{(2)}, C_s^2."""

from __future__ import annotations

from typing import NamedTuple

from symqueue.reader.tex.letter_runs import subscripted
from symqueue.reader.tex.syntax import Factor, Mark
from symqueue.reader.tex.tokens import Token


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
    def family(self) -> str:
        """The name with its accent, but without its subscript."""
        return self._replace(subscript=None).function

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
    head = head._replace(marks=(*head.marks, mark))
    return with_order(head) if len(head.marks) == 1 and mark.group is not None and mark.group.is_brace else head


def with_order(head: Head) -> Head:
    """The head with a first power such as ^(2) taken as an order. Only in TeX's braces is that its usual meaning."""
    group = head.marks[0].group if head.marks and head.order is None else None
    bracket = group.only if group is not None else None
    order = bracket.only if bracket is not None and bracket.token.text == "(" and not bracket.marks else None
    if order is None or order.token.kind not in ("NAME", "NUMBER") or order.marks:
        return head
    return head._replace(order=order, marks=head.marks[1:])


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
