"""The values of the symbols for which a calculation is to hold, and the questions that a rule may ask about them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in
from symqueue.algebra.budget import poll
from symqueue.algebra.conditions import truth
from symqueue.algebra.exact import exact
from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidy
from symqueue.calculus.whole_inequalities import contradict
from symqueue.errors import DomainError, UndecidedError, UnsupportedError
from symqueue.notation import text

Facts = tuple[Boolean, ...]
Limits = tuple[sp.Symbol, sp.Expr, sp.Expr]

ANY_FUNCTION = sp.Dummy("unknown functions")
"""Among the generic symbols, it says that the values of unknown functions are generic too."""

_FALLING = (sp.binomial, sp.FallingFactorial)
_GENERIC_VALUES = [sp.Rational(1, p) for p in (3, 7, 11, 17, 23, 29, 37, 41)]


class Undetermined(UndecidedError):
    """The result depends on `test`, which holds in some of the region at most. The caller may split cases on it."""

    def __init__(self, test: Relational) -> None:
        super().__init__(f"the result depends on whether {text(test)}: assume that, or the opposite")
        self.test = test

    def __reduce__(self) -> tuple[type, tuple[Relational]]:
        return type(self), (self.test,)


class Divergent(DomainError):
    """A series, integral or mean has no finite value anywhere in the region."""


@dataclass(frozen=True)
class Region:
    """Where the `facts` hold.

    A result need only hold for almost all values of the `generic` symbols: its user extends it by continuity. `bound`
    are the variables of the enclosing operators. If `needed` is a list, conditions of convergence are added to it;
    otherwise they must follow from the facts.
    """

    facts: Facts = ()
    generic: frozenset[sp.Symbol] = frozenset()
    bound: tuple[sp.Symbol, ...] = ()
    needed: list[Boolean] | None = field(default=None, compare=False)

    @cached_property
    def field(self) -> Field:
        return Field(self.facts)

    def given(self, *facts: Boolean) -> Region:
        new = [fact for fact in facts if fact is not sp.true and fact not in self.facts]
        return replace(self, facts=(*self.facts, *new)) if new else self

    def about(self, expr: sp.Basic) -> Region:
        """The converging part, without what has no bearing on `expr`, so that equal questions look the same."""
        facts, symbols = self.converging().facts, expr.free_symbols | {*laws_in(expr)}
        symbols |= {limit.args[1] for limit in expr.atoms(sp.Limit)}
        names = {fact: fact.free_symbols | {*laws_in(fact)} for fact in facts}
        while linked := {x for found in names.values() if found & symbols for x in found} - symbols:
            symbols |= linked
        kept = tuple(fact for fact in facts if names[fact] & symbols or not names[fact])
        generic = frozenset(x for x in self.generic if x in symbols or x == ANY_FUNCTION)
        return Region(kept, generic, tuple(x for x in self.bound if x in symbols))

    def converging(self) -> Region:
        """The part where the conditions of convergence found so far hold."""
        return self.given(*self.needed or ())

    def over(self, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Region:
        """The region inside an operator: an index runs from `low` to `high`, a real variable between them."""
        above = sp.Ge if x.is_integer else sp.Gt
        facts = [above(a, b, evaluate=False) for a, b in ((x, low), (high, x)) if not (a.is_infinite or b.is_infinite)]
        generic = self.generic if x.is_integer else self.generic | {x}
        return replace(self, facts=(*self.facts, *facts), generic=generic, bound=(*self.bound, x))

    def tidied(self, expr: sp.Expr) -> sp.Expr:
        """`expr` in a short form. It stays as it is if a binomial coefficient in it may have a negative top."""
        tops = [part.args[0] for part in expr.atoms(*_FALLING) if part.free_symbols <= expr.free_symbols]
        safe = all(self.is_positive(top + 1) for top in tops) and not expr.has(sp.RisingFactorial)
        return tidy(self.field, self.field(expr)) if safe else expr

    def is_zero(self, expr: sp.Expr) -> bool:
        return expr == 0 or self.field.is_zero(self.field(expr))

    def decide(self, condition: Boolean) -> bool | None:
        """Whether the condition holds throughout, fails throughout, or (None) neither is shown."""
        return truth(condition, self._relation)

    def _relation(self, test: Relational) -> bool | None:
        poll()
        if test.lhs.is_infinite or test.rhs.is_infinite:
            return bool(test.func(*[side if side.is_infinite else 0 for side in test.args]))
        gap = test.lhs - test.rhs
        if gap.is_Rational:
            return bool(test.func(gap, 0))
        if isinstance(test, sp.Eq | sp.Ne) and gap.is_integer is False:
            return isinstance(test, sp.Ne)
        if all(term.is_extended_real or term.is_Symbol for term in sp.Add.make_args(gap)):
            for value, opposite in ((True, test.negated), (False, test)):
                if contradict((*self.facts, opposite)):
                    return value
        if _is_whole_linear(gap) and all(_is_whole_linear(f.lhs - f.rhs) for f in self._about(gap)):
            return None
        return self.field.oracle.decide(test)

    def _about(self, expr: sp.Expr) -> list[Relational]:
        return [fact for fact in self.facts if fact.is_Relational and fact.free_symbols & expr.free_symbols]

    def is_positive(self, expr: sp.Expr) -> bool:
        return bool(expr.is_positive or self.decide(sp.Gt(expr, 0, evaluate=False)))

    def is_nonnegative(self, expr: sp.Expr) -> bool:
        return bool(expr.is_nonnegative or self.decide(sp.Ge(expr, 0, evaluate=False)))

    def choose(self, test: Relational) -> bool:
        """The truth of `test`, or `Undetermined`."""
        if (holds := self.decide(test)) is None:
            raise Undetermined(test)
        return holds

    def in_order(self, a: sp.Expr, b: sp.Expr) -> bool:
        """Whether a <= b. The caller's two formulas agree at a = b, so False means a >= b."""
        test = sp.Le(a, b, evaluate=False)
        if self.decide(test) is None and self.decide(sp.Ge(a, b, evaluate=False)):
            return False
        return self.choose(test)

    def converges_if(self, positive: sp.Expr, strict: bool = True, weight: sp.Expr = sp.S.One) -> None:
        """Record or check that `positive` > 0, which the convergence of a term with this `weight` needs."""
        if positive.is_positive:
            return
        if not self.field.is_real(self.field(positive)):
            raise UnsupportedError(f"convergence depends on {text(positive)}, which may not be real")
        condition = (sp.Gt if strict else sp.Ge)(self.tidied(positive), 0, evaluate=False)
        holds = self.converging().decide(condition)
        if holds is False:
            replace(self, generic=frozenset()).nonzero(weight)
            raise Divergent(f"the integral or series diverges: it needs {text(condition)}")
        if holds is None:
            self.lists(condition)

    def lists(self, *conditions: Boolean) -> None:
        """Record side conditions of the result."""
        for condition in conditions:
            if self.needed is None:
                raise UndecidedError(f"the integral or series converges only if {text(condition)}: assume that")
            if condition.has(*self.bound):
                raise UnsupportedError(f"the result needs {text(condition)} over a whole range")
            self.needed.append(condition)

    def converges_within(self, ratio: sp.Expr, weight: sp.Expr) -> None:
        """Record or check that |ratio| < 1."""
        if ratio.is_number and not ratio.is_real:
            ratio = sp.Abs(ratio)
        for side in (ratio, -ratio):
            if not self.is_nonnegative(-side):
                self.converges_if(1 - side, weight=weight)

    def nonzero(self, expr: sp.Expr) -> None:
        """Raise unless `expr` is shown not to vanish, except at special values of the generic symbols."""
        if expr.is_nonzero:
            return
        value = self.field(expr)
        if not value:
            raise UnsupportedError("a denominator vanishes")
        for factor in self.field.ring.factorise(value.top)[1]:
            part = self.field.polynomial(factor.poly)
            base, _ = part.as_base_exp()
            if isinstance(part, sp.exp | sp.gamma) or (base.is_number and base != part and base != 0):
                continue
            test = sp.Ne(base, 0, evaluate=False)
            holds = self.decide(test)
            if holds is None and not self._generically_nonzero(base):
                raise Undetermined(test)
            if holds is False:
                raise UnsupportedError("a denominator vanishes")

    def _generically_nonzero(self, expr: sp.Expr) -> bool:
        """A function that is analytic in the generic symbols, and not 0 at one point, is not 0 at almost all."""
        special = self.at_generic_point(expr)
        return special != expr and bool(special.is_nonzero or self.decide(sp.Ne(special, 0, evaluate=False)))

    def at_generic_point(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with fractions for the generic symbols, and with constants for unknown functions."""
        calls = expr.atoms(AppliedUndef) if ANY_FUNCTION in self.generic else set()
        names = sorted((expr.free_symbols & self.generic) | {call.func for call in calls}, key=str)
        values = dict(zip(names, _GENERIC_VALUES, strict=False))
        return expr.xreplace({call: values[call.func] for call in calls if call.func in values} | values)

    def regular(self, expr: sp.Expr) -> None:
        """Raise unless `expr` has no pole in the region. The reciprocal of the gamma function has none.

        The normal form shows identities between meromorphic functions, which hold at such points.
        """
        if expr.has(sp.nan, sp.zoo):
            raise UnsupportedError("a term is undefined")
        if isinstance(expr, sp.gamma):
            self._not_at_a_pole(expr.args[0])
        elif isinstance(expr, _FALLING) and not expr.args[1].is_Integer:
            self._not_at_a_pole(expr.args[0] + 1)
        elif expr.is_Pow and isinstance(expr.base, sp.gamma) and expr.exp.is_Integer and expr.exp < 0:
            self.regular(expr.base.args[0])
            return
        elif isinstance(expr, sp.log) or (expr.is_Pow and not self.is_nonnegative(expr.exp)):
            self.nonzero(expr.args[0])
        for part in expr.args if expr.is_Add or expr.is_Mul or expr.is_Pow else ():
            self.regular(part)

    def _not_at_a_pole(self, argument: sp.Expr) -> None:
        safe = argument.is_positive or self.at_generic_point(argument).is_integer is False
        if not safe and not self.choose(sp.Gt(argument, 0, evaluate=False)):
            raise UnsupportedError(f"the gamma function may have a pole at {text(argument)}")


def _is_whole_linear(expr: sp.Expr) -> bool:
    return all(term.is_Atom and term.is_integer for term in expr.as_coefficients_dict())


def exact_limits(limits: Iterable[Any]) -> list[Limits]:
    """The user's ranges, each a symbol and two ends."""
    found = []
    for given in limits:
        if not isinstance(given, tuple | list | sp.Tuple) or len(given) != 3 or not isinstance(given[0], sp.Symbol):
            raise DomainError(f"a range must be (symbol, low, high), not {given!r}")
        found.append((given[0], exact(given[1], "the lower end"), exact(given[2], "the upper end")))
    return found


def real_symbols(parts: Iterable[sp.Basic]) -> frozenset[sp.Symbol]:
    return frozenset(x for part in parts for x in part.free_symbols if not x.is_integer)


def linear(expr: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """The slope and the offset, if `expr` is a polynomial of degree 1 in x."""
    if not expr.has(x) or not expr.is_polynomial(x):
        return None
    slope = sp.expand(expr.diff(x))
    return None if slope.has(x) or slope == 0 else (slope, expr.xreplace({x: sp.S.Zero}))


def real_part(expr: sp.Expr) -> sp.Expr:
    """Symbols are real, whatever they were declared to be."""
    if not expr.has(sp.I):
        return expr
    real = {x: sp.Dummy(real=True) for x in expr.free_symbols if not x.is_real}
    return expr.xreplace(real).as_real_imag()[0].xreplace({stand_in: x for x, stand_in in real.items()})
