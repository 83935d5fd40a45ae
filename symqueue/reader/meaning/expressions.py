"""From the syntax tree to SymPy: sums, products, brackets and powers. `names` and `operators` do the rest."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.reader.meaning import (
    arithmetic,
    chance,
    dots,
    evaluation_bars,
    functions,
    matrices,
    names,
    opaque,
    operators,
    tables,
)
from symqueue.reader.meaning.bound_variables import named_apart
from symqueue.reader.meaning.definitions import defined, whole
from symqueue.reader.meaning.quantities import Quantity, quantity
from symqueue.reader.meaning.reading import Ambiguity, Reading
from symqueue.reader.meaning.sorts import MATRICES
from symqueue.reader.tex import limits
from symqueue.reader.tex.brackets import paired
from symqueue.reader.tex.decorated_names import head_of, spelling, unbraced
from symqueue.reader.tex.lexer import lex
from symqueue.reader.tex.syntax import Chain, Factor, Mark, Sum, Term, enclosed, parsed
from symqueue.reader.tex.tokens import Source, Token

_ROUNDING = {"|": "abs", r"\lfloor": "floor", r"\lceil": "ceiling"}


class Meaning(Reading):
    """Reads trees that are written in one style."""

    def quantity(self, source: Source) -> Quantity:
        return quantity(source, self)

    def expression(self, chain: Chain) -> sp.Expr:
        if chain.relations:
            raise chain.relations[0].error("a relation cannot stand inside an expression")
        return self.sum(chain.sides[0])

    def sum(self, terms: Sum) -> sp.Expr:
        self._depth += 1
        try:
            value = self._total(terms)
        finally:
            self._depth -= 1
        if self._depth or self.bound or self.opened:
            return value
        if value.has(sp.Piecewise) and not value.free_symbols.isdisjoint(self.binders):
            # SymPy moves a Piecewise out of an inner sum as it builds an outer one, which frees the inner variable.
            raise terms[0].factors[0].token.error("cases inside nested sums or integrals cannot be read here")
        return named_apart(value, self.binders)

    def _total(self, terms: Sum) -> sp.Expr:
        if terms[-1].factors[-1].token.kind == "DOTS" and len(terms[-1].factors) > 1 and len(terms) > 1:
            *factors, last = terms[-1].factors  # as in 1 + x + x^2 ...
            terms = (*terms[:-1], terms[-1]._replace(factors=tuple(factors)), Term(False, (last,)))
        values: list[sp.Expr] = []
        start, n, opener = len(self.indices), 0, 0
        while n < len(terms):
            term, n = terms[n], n + 1
            at, ended = term.factors[0].token, self.indices[start:]
            if dots.is_dots(term.factors):
                final = terms[n] if n < len(terms) else None
                value, taken = dots.expanded(self, sp.Sum, terms[: n - 1], final, at)
                values[len(values) - taken :], n = [value], n + 1
                continue
            value = self.row(term.factors)
            for x in sorted(value.free_symbols, key=str):
                if x.name in ended and x.name not in self.bound and not isinstance(x, sp.Dummy):
                    self.doubts.append(
                        at.error(f"does the sum or limit over {x} reach this term? Put its body in brackets")
                    )
                    if self.scope.document and (wider := _widened(terms[opener:n])) is not None:
                        return self._total((*terms[:opener], wider, *terms[n:]))
            opener = n - 1 if len(self.indices) > start + len(ended) else opener
            values.append(self.site("term", -value if term.negative else value, at))
        del self.indices[start:]
        return arithmetic.total(values, terms[0].factors[0].token)

    def inside(self, group: Factor) -> sp.Expr:
        """What a bracket holds, without the bracket's own marks. Among matrices, a list is a row vector."""
        first, *others = self.arguments(group)
        if others and MATRICES in self.scope.sorts and all(sign.text == "," for sign in group.separators):
            stacked = all(
                item.sides[0][0].factors[0].token.text == "[" for item in group.items
            ) and matrices.is_written(first)
            return matrices.written([[row] for row in (first, *others)] if stacked else [[first, *others]], group.token)
        if others and self.scope.document:
            return opaque.listed(self, [first, *others])
        if others:
            raise group.token.error("a list cannot stand here; if a function is meant, define it with let")
        return first

    def arguments(self, group: Factor) -> list[sp.Expr]:
        group = (
            unbraced(group._replace(marks=()))
            if group.only and group.only.is_bracket and not group.only.marks
            else group
        )
        for sign in (sign for sign in group.separators if sign.text == "|"):
            raise sign.error("a condition cannot stand here")
        return [self.expression(item) for item in group.items]

    def row(self, factors: Sequence[Factor]) -> sp.Expr:
        """A product. Division and multiplication signs work from the left."""
        if (evaluated := evaluation_bars.evaluated_at(self, factors)) is not None:
            return evaluated
        values: list[sp.Expr] = []
        starts: list[int] = []
        n, divided = 0, None
        while n < len(factors):
            factor, start = factors[n], n
            self._steps += 1
            if self._steps > limits.MAX_STEPS:
                raise limits.beyond(factor.token, "with its definitions, this is", limits.MAX_STEPS, "factors")
            if dots.is_dots([factor]):
                value, taken, n = dots.in_product(self, factors, starts, n)
                values[len(values) - taken :], starts = [value], []
                continue
            if factor.join is not None or not n:
                divided = factor.join if factor.join is not None and factor.join.text == "/" else None
            else:
                divided = self._juxtaposed(factors[n - 1], factor, divided)
            value, n = self.unit(factors, n)
            value = self.site("factor", value, factor.token)
            starred = factor.join is not None and factor.join.text == "*" and self.style.tex and values
            if starred and all(
                one.has(AppliedUndef) and one.has(self.scope.symbol("t")) for one in (value, values[-1])
            ):
                self.doubts.append(
                    factor.token.error(r"is this a convolution or a product? Write the integral, or \cdot")
                )
            minus = factor.join is not None and any(sign.text == "-" for sign in factor.join.inner)
            value = arithmetic.power(value, sp.S.NegativeOne, divided) if divided else value
            values.append(-value if minus else value)
            starts = [] if divided or minus else [*starts, start]
        parts = (part for value in values for part in sp.Mul.make_args(value))
        divisors = [part.base for part in parts if part.is_Pow and part.exp.is_negative]
        return self._defined(arithmetic.product(values, factors[0].token), divisors, factors[0].token)

    def _defined(self, value: sp.Expr, divisors: Sequence[sp.Expr], at: Token) -> sp.Expr:
        """`value`, unless a divisor that SymPy has cancelled is 0 by the assumed equations."""
        for divisor in divisors if any(isinstance(c, sp.Eq) for c in self.given) else ():
            below = {x for part in value.atoms(sp.Pow) if part.exp.is_negative for x in part.base.free_symbols}
            gone = divisor.is_commutative and not divisor.free_symbols <= below
            if gone and self.decide(sp.Eq(divisor, 0, evaluate=False)):
                raise at.error("by the assumptions, this divides by zero")
        return value

    def _juxtaposed(self, before: Factor, factor: Factor, divided: Token | None) -> Token | None:
        """The division that a factor without a sign before it still belongs to."""
        if factor.token.kind == "NUMBER" and not (factor.marks or factor.token.bold or before.token.kind == "BINARY"):
            self.doubts.append(
                factor.token.error("is this number a factor, a power or an index? Write *, ^ or _ before it")
            )
        numbers = factor.token.text == "frac" and all(
            p.only and p.only.token.kind == "NUMBER" and not p.only.marks for p in factor.parts
        )
        if numbers and before.token.kind == "NUMBER" and not before.marks:
            raise factor.token.error(r"is this a mixed number or a product? Write + or \cdot before it")
        if divided is None:
            return None
        advice = "how far does this division reach? Write a/(b c), or (a/b) c"
        self.doubts.append(divided.error(advice))
        apart = bool(factor.token.gap) or factor.token.kind == "INTEGRAL" or factor.is_name("sum", "prod")
        return divided if self.choose(("division", divided.position), Ambiguity("free", advice)) == apart else None

    def unit(self, factors: Sequence[Factor], n: int) -> tuple[sp.Expr, int]:
        """The value that starts at factor n, with any argument that belongs to it, and where the next starts."""
        factor = unbraced(factors[n])
        if (found := operators.operator(self, factors, n) or self._indicator(factor, factors, n + 1)) is not None:
            return found
        if (head := head_of(factor)) is not None:
            return names.named(self, head, factors, n + 1)
        if factor.token.text == "bar" and factor.token.kind == "UNARY":
            bare = spelling(factor._replace(marks=()))
            if bare in self.scope.definitions:
                return self.marked(defined(self, bare, factor.token), factor.marks), n + 1
        if factor.token.kind == "UNARY" and factor.token.text in ("tilde", "hat"):
            inner = factor.parts[0].row
            if len(inner) != 2 or (head := head_of(inner[0])) is None or head.accent or not inner[1].is_bracket:
                raise factor.token.error(r"an accent belongs on one name, as in \tilde{B}(s)")
            return self.marked(
                names.named(self, head._replace(accent=factor.token.text), inner, 1)[0], factor.marks
            ), n + 1
        if factor.is_bracket and len(factor.marks) == 2 and any(mark.token.kind == "SUB" for mark in factor.marks):
            return evaluation_bars.evaluated(
                self, [factor._replace(marks=(), join=None)], factor.marks, factor.token
            ), n + 1
        return self.marked(self._primary(factor), factor.marks), n + 1

    def _indicator(self, factor: Factor, factors: Sequence[Factor], n: int) -> tuple[sp.Expr, int] | None:
        """1{x > 0}, or 1_{x > 0} with the condition as a subscript."""
        if factor.token.text not in ("1", "I", "chi") or factor.token.kind == "SUB":
            return None
        if not factor.marks and n < len(factors) and any(item.relations for item in unbraced(factors[n]).items):
            return self.marked(names.indicator(self, unbraced(factors[n])), unbraced(factors[n]).marks), n + 1
        below = factor.marks[0].token if factor.marks and factor.marks[0].token.kind == "SUB" else None
        tokens = lex(below.inner, self.style) if below is not None else []
        if below is None or not any(token.kind == "RELATION" for token in tokens):
            return None
        group = parsed(paired(tokens), below)
        return self.marked(names.indicator(self, group.only or group), factor.marks[1:]), n

    def _primary(self, factor: Factor) -> sp.Expr:
        at, kind = factor.token, factor.token.text
        if at.kind == "NUMBER":
            return matrices.ONES if at.bold and kind == "1" else arithmetic.number(at)
        if at.kind == "OPEN" and at.inner:
            return opaque.spelled(self, "", at.inner)
        if at.kind == "TABLE":
            return tables.value_of(self, at)
        if kind in ("bar", r"\langle"):
            return chance.value_of(self, "E", factor.parts[0] if factor.parts else factor)
        if at.kind == "OPEN" and kind in _ROUNDING:
            value = self.inside(factor)
            if kind == "|" and matrices.any_in(value) and self.scope.document and not matrices.is_written(value):
                return opaque.spelled(self, "abs", [at.becomes("NAME", str(value))])
            if kind == "|" and matrices.any_in(value):
                return matrices.determinant(value, at)
            return functions.applied(_ROUNDING[kind], [value], at)
        if at.kind == "OPEN":
            return self.inside(factor)
        parts = [self.inside(part) for part in factor.parts]
        if kind == "frac":
            if matrices.any_in(parts[1]):
                raise at.error("from which side does this divide? Write the inverse of a matrix as A^{-1}")
            return self._defined(
                arithmetic.product([parts[0], arithmetic.power(parts[1], sp.S.NegativeOne, at)], at), parts[1:], at
            )
        if kind == "root":
            return functions.root(parts[-1], parts[0] if parts[1:] else sp.S(2), at)
        if kind == "binom":
            return functions.applied("binomial", parts, at)
        raise at.error("this was not expected here")

    def _is_real_root(self, base: sp.Expr, exponent: sp.Expr, at: Token) -> bool:
        """Whether x^{1/3} is read, this time, as the real root of a negative x and not as the complex one."""
        if (
            not (exponent.is_Rational and exponent.q > 1 and exponent.q % 2 and base.is_commutative)
            or base.is_nonnegative
        ):
            return False
        advice = r"a fractional power of a negative number is complex; the real root is written \sqrt[3]{x}"
        return bool(self.choose(("root", at.position), Ambiguity("free", advice)))

    def marked(self, value: sp.Expr, marks: Sequence[Mark]) -> sp.Expr:
        """`value` with the powers, factorials and positive parts that follow it."""
        for n, (at, group) in enumerate(marks):
            is_matrix = matrices.any_in(value)
            if is_matrix and (at.text == "'" or (group and group.only and group.only.is_name("T", "transposed"))):
                value = matrices.transposed(value)
            elif group is not None:
                exponent = whole(self, self.inside(group)) if is_matrix else self.inside(group)
                if self._is_real_root(value, exponent, at):
                    value, exponent = functions.root(value, sp.S(exponent.q), at), sp.S(exponent.p)
                plain = value is sp.E and not matrices.any_in(exponent)
                value = functions.applied("exp", [exponent], at) if plain else arithmetic.power(value, exponent, at)
            elif at.kind == "MARK" and at.text == "-" and self.scope.document and not is_matrix:
                self.doubts.append(at.error("is this the negative part, or a limit from the left?"))
                value = sp.Max(-value, 0)
            elif at.kind == "MARK" and at.text == "+" and not is_matrix:
                value = sp.Max(value, 0)
            elif at.kind == "MARK" and at.text == "!" and not (is_matrix or (n and marks[n - 1].token.text == "!")):
                value = functions.applied("factorial", [value], at)
            else:
                hint = r": write a derivative as \frac{d}{dx}" if at.text == "'" else ""
                raise at.error(f"this mark has no meaning here{hint}")
        return value


def _widened(terms: Sum) -> Term | None:
    """The terms as one, in which the first sum or limit reaches over them all."""
    first, *others = terms
    n = next((n for n, factor in enumerate(first.factors) if factor.is_name("sum", "prod", "lim")), None)
    if n is None or not others or n + 1 == len(first.factors):
        return None
    body = enclosed((Term(False, first.factors[n + 1 :]), *others), first.factors[n].token)
    return first._replace(factors=(*first.factors[: n + 1], body))
