"""The variables of the normal form, what they stand for, and the way back to SymPy."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import sympy as sp
from flint import fmpq
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.budget import poll
from symqueue.algebra.equations import Equations
from symqueue.algebra.fraction import Fraction, Poly, Ring
from symqueue.algebra.orthant import ANY, NEGATIVE, NONNEGATIVE, POSITIVE, Signs

Bound = tuple[Fraction, bool]
"""A fraction that is positive (True) or non-negative (False)."""


@dataclass
class Atom:
    """What a variable of the ring stands for."""

    expr: sp.Expr
    signs: Signs | None
    """The signs that it can have, or None if it may not be real."""
    free: bool = False
    """Whether it is known to be algebraically independent of the other free atoms."""
    exponent: Fraction | None = None
    """For exp(e): e."""
    argument: Fraction | None = None
    """For log(a): a."""
    bounds: list[Bound] = field(default_factory=list)
    """Inequalities that hold by its definition."""
    compare: Callable[[Fraction], Signs] | None = None
    """For a root: the signs that it minus a given value can have."""


def signs_of(expr: sp.Expr) -> Signs | None:
    """The signs that SymPy's declared assumptions allow for an atom."""
    if expr.is_positive:
        return POSITIVE
    if expr.is_negative:
        return NEGATIVE
    if expr.is_nonnegative:
        return NONNEGATIVE
    if expr.is_nonpositive:
        return frozenset({-1, 0})
    return ANY if expr.is_Symbol or expr.is_real or isinstance(expr, LawFunction) else None


class BaseField(ABC):
    """What the rules for powers, signs and special functions may ask of a `Field`."""

    def __init__(self, assume: Iterable[Boolean]) -> None:
        self.ring = Ring()
        self.atoms: list[Atom] = []
        self.equations = Equations(self.ring)
        self.assumptions = tuple(assume)
        self.provisos: dict[Boolean, None] = {}
        """Conditions that a rewriting needed, and that the assumptions do not give."""
        self.divisors: list[Fraction] = []
        """What was divided by on the ground that it is zero only at exceptional values."""
        self.zero, self.one = self.ring.constant(0), self.ring.constant(1)
        self._indices: dict[sp.Expr, int] = {}

    @abstractmethod
    def __call__(self, expr: sp.Expr) -> Fraction:
        """The normal form of `expr`."""

    @abstractmethod
    def call(self, function: type, fixed: tuple[sp.Basic, ...], arguments: list[Fraction]) -> Fraction:
        """`function(*fixed, *arguments)`. Calls with equal arguments share an atom, however they were written."""

    @abstractmethod
    def power(self, base: Fraction, exponent: Fraction) -> Fraction: ...

    @abstractmethod
    def is_zero(self, value: Fraction) -> bool:
        """Whether `value` is shown to be zero. False does not show that it is not."""

    @abstractmethod
    def signs(self, value: Fraction) -> Signs | None:
        """The signs that `value` can have under the assumptions, or None if it may not be real."""

    @abstractmethod
    def decide(self, condition: Boolean) -> bool | None:
        """Whether the condition holds throughout, fails throughout, or (None) neither is shown."""

    @abstractmethod
    def forget_signs(self) -> None:
        """Drop the signs found so far, as a variable has changed its meaning or more is known of it."""

    def atom(self, atom: Atom, key: sp.Expr | None = None) -> Fraction:
        """The variable that stands for `atom.expr`, made if it (or its `key`) is new."""
        key = atom.expr if key is None else key
        if key not in self._indices:
            self._indices[key] = self.new_variable(atom)
        return self.ring.variable(self._indices[key])

    def known(self, key: sp.Basic) -> Fraction | None:
        """The variable that `atom` made under this key, if it has."""
        return self.ring.variable(self._indices[key]) if key in self._indices else None

    def new_variable(self, atom: Atom) -> int:
        self.atoms.append(atom)
        return self.ring.new_variable()

    def opaque(self, expr: sp.Expr) -> Fraction:
        """An atom of which only SymPy's assumptions are known."""
        return self.atom(Atom(expr, signs_of(expr), free=expr is sp.pi))

    def as_atom(self, value: Fraction) -> Atom | None:
        """The atom that `value` is, if it is a bare variable."""
        top = value.top
        if value.bottom or len(top) != 1 or top.total_degree() != 1 or top.leading_coefficient() != 1:
            return None
        return self.atoms[value.variables().pop()]

    def is_free(self, value: Fraction) -> bool:
        return all(self.atoms[index].free for index in value.variables())

    def is_real(self, value: Fraction) -> bool:
        return all(self.atoms[index].signs is not None for index in value.variables())

    def is_whole(self, value: Fraction) -> bool:
        """Whether `value` is a polynomial in whole numbers with whole coefficients."""
        whole = not value.bottom and all(coefficient.q == 1 for coefficient in value.top.coeffs())
        return whole and all(self.atoms[index].expr.is_integer for index in value.variables())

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
