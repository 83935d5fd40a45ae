"""From the syntax tree to SymPy: sums, products, brackets and powers. `names` and `operators` do the rest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy as sp

from symqueue.reader.meaning import arithmetic, functions, names, operators
from symqueue.reader.meaning import expectations as random_names
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.tex import limits
from symqueue.reader.tex.decorated_names import head_of, spelling, unbraced
from symqueue.reader.tex.syntax import Chain, Factor, Mark, Sum
from symqueue.reader.tex.tokens import Source, Token

_ROUNDING = {"|": "abs", r"\lfloor": "floor", r"\lceil": "ceiling"}


class Meaning(Reading):
    """Reads trees that are written in one style."""

    def quantity(self, source: Source) -> Any:
        from symqueue.reader.meaning.quantities import quantity

        return quantity(source, self)

    def expression(self, chain: Chain) -> sp.Expr:
        if chain.relations:
            raise chain.relations[0].error("a relation cannot stand inside an expression")
        return self.sum(chain.sides[0])

    def sum(self, terms: Sum) -> sp.Expr:
        values, start = [], len(self.indices)
        for term in terms:
            at, ended = term.factors[0].token, self.indices[start:]
            value = self.row(term.factors)
            for symbol in (
                symbol for symbol in value.free_symbols if symbol.name in ended and symbol.name not in self.bound
            ):
                raise at.error(f"does the sum or limit over {symbol} reach this term? Put its body in brackets")
            values.append(self.site("term", -value if term.negative else value, at))
        del self.indices[start:]
        return arithmetic.total(values, terms[0].factors[0].token)

    def inside(self, group: Factor) -> sp.Expr:
        """What a bracket holds, without the bracket's own marks."""
        first, *others = self.arguments(group)
        if others:
            raise group.token.error("a list cannot stand here; if a function is meant, define it with let")
        return first

    def arguments(self, group: Factor) -> list[sp.Expr]:
        group = (
            unbraced(group._replace(marks=()))
            if group.only and group.only.is_bracket and not group.only.marks
            else group
        )
        return [self.expression(item) for item in group.items]

    def row(self, factors: Sequence[Factor]) -> sp.Expr:
        """A product. Division and multiplication signs work from the left."""
        if (evaluated := operators.evaluated_at(self, factors)) is not None:
            return evaluated
        values, n, divided = [], 0, None
        while n < len(factors):
            factor = factors[n]
            self._steps += 1
            if self._steps > limits.MAX_STEPS:
                raise limits.beyond(factor.token, "with its definitions, this is", limits.MAX_STEPS, "factors")
            if n and factor.join is None:
                self._juxtaposed(factors[n - 1], factor, divided)
            value, n = self.unit(factors, n)
            value = self.site("factor", value, factor.token)
            divided = factor.join if factor.join is not None and factor.join.text == "/" else None
            minus = factor.join is not None and any(sign.text == "-" for sign in factor.join.inner)
            values += [
                arithmetic.power(value, sp.S.NegativeOne, divided) if divided else value,
                *[sp.S.NegativeOne] * minus,
            ]
        return arithmetic.product(values, factors[0].token)

    def _juxtaposed(self, before: Factor, factor: Factor, divided: Token | None) -> None:
        if divided is not None:
            message = "how far does this division reach? Write a/(b c), or (a/b) c"
            self.doubts.append(divided.error(message))
        if factor.token.kind == "NUMBER" and not (factor.marks or before.token.kind == "BINARY"):
            raise factor.token.error("is this number a factor, a power or an index? Write *, ^ or _ before it")
        numbers = factor.token.text == "frac" and all(
            p.only and p.only.token.kind == "NUMBER" and not p.only.marks for p in factor.parts
        )
        if numbers and before.token.kind == "NUMBER" and not before.marks:
            raise factor.token.error(r"is this a mixed number or a product? Write + or \cdot before it")

    def unit(self, factors: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
        """The value that starts at factor n, with any argument that belongs to it, and where the next starts."""
        factor = unbraced(factors[n])
        if (found := operators.operator(self, factors, n)) is not None:
            return found
        if (head := head_of(factor)) is not None:
            return names.named(self, head, factors, n + 1)
        if factor.token.text == "bar" and factor.token.kind == "UNARY":
            bare = spelling(factor._replace(marks=()))
            if bare in self.scope.definitions:
                return self.marked(names.defined(self, bare, factor.token), factor.marks), n + 1
        if factor.token.kind == "UNARY" and factor.token.text in ("tilde", "hat"):
            inner = factor.parts[0].row
            if len(inner) != 2 or (head := head_of(inner[0])) is None or head.accent or not inner[1].is_bracket:
                raise factor.token.error(r"an accent belongs on one name, as in \tilde{B}(s)")
            return self.marked(
                names.named(self, head._replace(accent=factor.token.text), inner, 1)[0], factor.marks
            ), n + 1
        return self.marked(self._primary(factor), factor.marks), n + 1

    def _primary(self, factor: Factor) -> sp.Expr:
        at, kind = factor.token, factor.token.text
        if at.kind == "NUMBER":
            return arithmetic.number(at)
        if kind in ("bar", r"\langle"):
            return random_names.mean(self, factor.parts[0] if factor.parts else factor)
        if at.kind == "OPEN":
            return (
                functions.applied(_ROUNDING[kind], [self.inside(factor)], at)
                if kind in _ROUNDING
                else self.inside(factor)
            )
        parts = [self.inside(part) for part in factor.parts]
        if kind == "frac":
            return arithmetic.product([parts[0], arithmetic.power(parts[1], sp.S.NegativeOne, at)], at)
        if kind == "root":
            return arithmetic.power(
                parts[-1], arithmetic.power(parts[0], -sp.S.One, at) if parts[1:] else sp.S.Half, at
            )
        if kind == "binom":
            return functions.applied("binomial", parts, at)
        raise at.error("this was not expected here")

    def marked(self, value: sp.Expr, marks: Sequence[Mark]) -> sp.Expr:
        """`value` with the powers, factorials and positive parts that follow it."""
        for n, (at, group) in enumerate(marks):
            if group is not None:
                exponent = self.inside(group)
                value = (
                    functions.applied("exp", [exponent], at) if value is sp.E else arithmetic.power(value, exponent, at)
                )
            elif at.kind == "MARK" and at.text == "+":
                value = sp.Max(value, 0)
            elif at.kind == "MARK" and at.text == "!" and not (n and marks[n - 1].token.text == "!"):
                value = functions.applied("factorial", [value], at)
            else:
                hint = r": write a derivative as \frac{d}{dx}" if at.text == "'" else ""
                raise at.error(f"this mark has no meaning here{hint}")
        return value
