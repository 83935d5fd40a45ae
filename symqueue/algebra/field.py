"""The normal form: a SymPy expression as a ratio of polynomials over atoms.

Every rewriting here is an identity, so a numerator of zero proves that an expression is zero wherever it is defined.
The converse fails when atoms are dependent in a way that the field does not know: see `Field.require_nonzero`.
Symbols are real.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import Boolean

from symqueue.algebra import special
from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.budget import poll
from symqueue.algebra.fraction import Fraction, Poly, Ring, variables_of
from symqueue.algebra.genericity import require_nonzero
from symqueue.algebra.orthant import Signs
from symqueue.algebra.powers import Powers
from symqueue.algebra.signs import SignOracle
from symqueue.algebra.variables import Atom, signs_of
from symqueue.errors import DomainError, UnsupportedError


class Field:
    """Converts between SymPy and normal forms, under assumptions that settle signs."""

    def __init__(self, assume: Iterable[Boolean] = ()) -> None:
        self.ring = Ring()
        self.atoms: list[Atom] = []
        self.assumptions = tuple(assume)
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self.powers = Powers(self)
        self.oracle = SignOracle(self)
        self._known: dict[sp.Expr, Fraction] = {}
        self._indices: dict[sp.Expr, int] = {}
        self._calls: dict[object, list[tuple[list[Fraction], Fraction]]] = {}
        for condition in self.assumptions:
            self.oracle.assume(condition)
            self._known.clear()

    def __call__(self, expr: sp.Expr) -> Fraction:
        """The normal form of `expr`."""
        if expr not in self._known:
            poll()
            self._known[expr] = self._convert(expr)
        return self._known[expr]

    def _convert(self, expr: sp.Expr) -> Fraction:
        if expr.is_Rational:
            return self.ring.constant(fmpq(expr.p, expr.q))
        if expr.is_Add:
            return self.ring.total([self(term) for term in expr.args])
        if expr.is_Mul:
            result = self.one
            for factor in expr.args:
                result = result * self(factor)
            return result
        if expr.is_Pow:
            return self.powers.power(self(expr.base), self(expr.exp))
        if isinstance(expr, sp.exp):
            return self.powers.exp(self(expr.args[0]))
        if isinstance(expr, sp.log):
            return self.powers.log(self(expr.args[0]))
        if expr is sp.E:
            return self.powers.exp(self.one)
        if expr is sp.I:
            return self.powers.power(-self.one, self.one / 2)
        if expr in (sp.nan, sp.zoo, sp.oo, -sp.oo):
            raise DomainError(f"the expression is not finite: it contains {expr}")
        if expr.is_Float or not isinstance(expr, sp.Expr) or not expr.is_commutative:
            raise UnsupportedError(f"{expr} has no exact normal form")
        if expr.is_Symbol:
            return self.atom(Atom(expr, signs_of(expr), free=True))
        return special.convert(self, expr)

    def atom(self, atom: Atom) -> Fraction:
        """The variable that stands for `atom.expr`, made if it is new."""
        if atom.expr not in self._indices:
            self._indices[atom.expr] = self.new_variable(atom)
        return self.ring.variable(self._indices[atom.expr])

    def new_variable(self, atom: Atom) -> int:
        self.atoms.append(atom)
        return self.ring.new_variable()

    def opaque(self, expr: sp.Expr) -> Fraction:
        """An atom of which only SymPy's assumptions are known."""
        return self.atom(Atom(expr, signs_of(expr), free=expr is sp.pi))

    def call(self, function: type, fixed: tuple[sp.Basic, ...], arguments: list[Fraction]) -> Fraction:
        """`function(*fixed, *arguments)`. Calls with equal arguments share an atom, however they were written."""
        calls = self._calls.setdefault((function, fixed, len(arguments)), [])
        for earlier, value in calls:
            if all(self.is_zero(a - b) for a, b in zip(arguments, earlier, strict=True)):
                return value
        expr = function(*fixed, *[self.express(argument) for argument in arguments])
        if expr.func is function:
            free = isinstance(expr, LawFunction) and all(self.is_free(argument) for argument in arguments)
            value = self.atom(Atom(expr, special.signs_of_call(self, expr, arguments) or signs_of(expr), free))
        else:
            value = self(expr)
        calls.append((arguments, value))
        return value

    def is_zero(self, value: Fraction) -> bool:
        """Whether `value` is shown to be zero. False does not show that it is not."""
        return not value or self.powers.cancels(value.top)

    def is_free(self, value: Fraction) -> bool:
        return all(self.atoms[index].free for index in value.variables())

    def is_real(self, value: Fraction) -> bool:
        return all(self.atoms[index].signs is not None for index in value.variables())

    def require_nonzero(self, value: Fraction) -> None:
        """Raise unless `value` is non-zero for generic values of its symbols."""
        if not all(self.atoms[index].free for index in variables_of(value.top)):
            require_nonzero(self.polynomial(value.top), self.assumptions)

    def signs(self, value: Fraction) -> Signs | None:
        """The signs that `value` can have under the assumptions, or None if it may not be real."""
        return self.oracle.signs(value)

    def term(self, exponents: Iterable[int], coefficient: fmpq, *more: sp.Expr) -> sp.Expr:
        """One term of a polynomial, with its exponentials merged, times `more`."""
        factors, rates = [sp.Rational(int(coefficient.p), int(coefficient.q))], []
        for atom, n in zip(self.atoms, exponents, strict=False):
            if n and isinstance(atom.expr, sp.exp):
                rates.append(atom.expr.args[0] * int(n))
            elif n:
                factors.append(atom.expr ** int(n))
        if rates:
            factors.append(sp.exp(sp.factor_terms(sp.Add(*rates))))
        return sp.Mul(*factors, *more)

    def polynomial(self, poly: Poly) -> sp.Expr:
        poll()
        return sp.Add(*[self.term(exponents, coefficient) for exponents, coefficient in poly.terms()])

    def express(self, value: Fraction) -> sp.Expr:
        """`value` in SymPy, as an expanded numerator over a factored denominator. `tidy` reads better."""
        bottom = [self.polynomial(factor.poly) ** -n for factor, n in value.bottom.items()]
        return sp.Mul(self.polynomial(value.top), *bottom)
