"""The normal form: a SymPy expression as a ratio of polynomials over atoms.

Every rewriting here is an identity, so a numerator of zero proves that an expression is zero wherever it is defined.
The converse fails when atoms are dependent in a way that the field does not know: see `Field.require_nonzero`.
Symbols are real. An expression may supply its own normal form, by a method `_eval_normal_form(field)`.
"""

from __future__ import annotations

from collections.abc import Iterable

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import Boolean

from symqueue.algebra import special
from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.base_field import Atom, BaseField, signs_of
from symqueue.algebra.budget import poll
from symqueue.algebra.conditions import is_infinite
from symqueue.algebra.fraction import Fraction, coefficients_in, variables_of
from symqueue.algebra.genericity import require_generic
from symqueue.algebra.orthant import Signs
from symqueue.algebra.powers import Powers
from symqueue.algebra.signs import SignOracle
from symqueue.errors import DomainError, UnsupportedError


class Field(BaseField):
    """Converts between SymPy and normal forms, under assumptions that settle signs."""

    def __init__(self, assume: Iterable[Boolean] = ()) -> None:
        super().__init__(assume)
        self.powers = Powers(self)
        self.oracle = SignOracle(self)
        self._known: dict[sp.Expr, Fraction] = {}
        self._calls: dict[object, list[tuple[list[Fraction], Fraction]]] = {}
        for condition in self.assumptions:
            self.oracle.assume(condition)
            self._known.clear()
        for condition in self.assumptions:
            if isinstance(condition, sp.Eq) and not any(map(is_infinite, condition.args)):
                self._assume_zero(self(condition.lhs) - self(condition.rhs))

    def _assume_zero(self, value: Fraction) -> None:
        """Reduce by an assumed equation, in a variable whose leading coefficient cannot vanish."""
        value = self.equations.remainder(value)
        leading = {i: self.ring.ratio(coefficients_in(value.top, i)[-1]) for i in variables_of(value.top)}
        usable = [i for i, c in leading.items() if i not in self.ring.relations and 0 not in (self.signs(c) or {0})]
        lowest = min((value.top.degrees()[i] for i in usable), default=0)
        self.equations.add(value, [i for i in usable if value.top.degrees()[i] == lowest])

    def __call__(self, expr: sp.Expr) -> Fraction:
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
        if hasattr(expr, "_eval_normal_form"):
            return expr._eval_normal_form(self)
        return special.convert(self, expr)

    def call(self, function: type, fixed: tuple[sp.Basic, ...], arguments: list[Fraction]) -> Fraction:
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

    def power(self, base: Fraction, exponent: Fraction) -> Fraction:
        return self.powers.power(base, exponent)

    def is_zero(self, value: Fraction) -> bool:
        if not value or self.powers.cancels(value.top):
            return True
        rest = self.equations.remainder(value)
        return rest is not value and (not rest or self.powers.cancels(rest.top))

    def identify(self, variable: Fraction, value: Fraction) -> None:
        """A new variable has turned out to be `value`, which takes over its bounds."""
        (index,) = variable.variables()
        atom = self.atoms[index]
        self.equations.add(variable - value, [index])
        for bound, strict in atom.bounds:
            self.oracle.assume_bound(self.equations.reduced(bound), strict)
        self._known = {expr: known for expr, known in self._known.items() if not expr.has(atom.expr)}
        self._known[atom.expr] = value

    def require_nonzero(self, value: Fraction) -> None:
        """Raise unless `value` is non-zero for generic values of its symbols."""
        require_generic(self, value)
        self.divisors.append(value)

    def signs(self, value: Fraction) -> Signs | None:
        return self.oracle.signs(value)

    def decide(self, condition: Boolean) -> bool | None:
        return self.oracle.decide(condition)

    def forget_signs(self) -> None:
        self.oracle.forget()
