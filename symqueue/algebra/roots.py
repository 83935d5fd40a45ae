"""Named roots: the one solution of an equation in an interval, as a SymPy atom that carries its equation."""

from __future__ import annotations

from functools import cache, lru_cache
from itertools import count
from typing import Any

import sympy as sp
from flint import acb
from sympy.core.function import AppliedUndef
from sympy.core.symbol import Str

from symqueue.algebra import root_algebra
from symqueue.algebra.atoms import LawName
from symqueue.algebra.balls import Evaluator
from symqueue.algebra.defined_atoms import DefinedByEquation, as_float
from symqueue.algebra.exact import exact, exact_condition
from symqueue.algebra.expansion import Expander
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.isolation import bracket, isolate
from symqueue.algebra.taylor import Series
from symqueue.errors import DomainError, OutOfTime, UndecidedError, UnsupportedError


def root(equation: Any, var: sp.Symbol, between: Any, name: str | None = None) -> Root:
    """The one root in `var` of `equation` (an `Eq`, or an expression that is zero) in the open interval `between`.

    An end may be infinite, another root, or itself a root of the equation. The result prints as `name`. It is
    undefined at values of the other symbols that leave no root in the interval, or several: `float` then raises
    `DomainError`.

    >>> x, a = sp.symbols("x a", positive=True)
    >>> sigma = root(sp.Eq(x, sp.exp(-a * (1 - x))), x, between=(0, 1), name="sigma")
    >>> 1 / (1 - sigma), round(float(sigma.subs(a, 2)), 6)
    (1/(1 - sigma), 0.203188)
    """
    if not isinstance(var, sp.Symbol):
        raise DomainError(f"the variable of a root must be a SymPy symbol, not {var!r}")
    if isinstance(equation, sp.Eq):
        equation = exact_condition(equation)
        equation = equation.lhs - equation.rhs
    elif not isinstance(equation, sp.Expr):
        raise DomainError(f"the equation of a root must be Eq(a, b) or an expression that is zero, not {equation!r}")
    if var not in equation.free_symbols:
        raise DomainError(f"the equation {equation} = 0 does not contain {var}")
    if not isinstance(between, tuple | list | sp.Tuple) or len(between) != 2:
        raise DomainError(f"between must be a pair (low, high), not {between!r}")
    low, high = (exact(end, "an end of the interval") for end in between)
    if any(var in end.free_symbols or end.is_extended_real is False or end is sp.nan for end in (low, high)):
        raise DomainError(f"the ends of the interval must be real and free of {var}, not {low} and {high}")
    if low == high or (high - low).is_extended_nonpositive:
        raise DomainError(f"the interval from {low} to {high} is empty")
    if name is not None and not (isinstance(name, str | sp.Symbol) and str(name)):
        raise DomainError(f"the name of a root must be a word such as 'sigma', not {name!r}")
    return Root(sp.Lambda(var, exact(equation)), low, high, Str(str(name or "")))


def roots_in(*expressions: sp.Basic) -> list[Root]:
    """The roots that the expressions mention, each after those that its own definition mentions."""
    found = {part for expr in expressions for part in expr.atoms(Root)}
    return sorted(found, key=lambda part: (len(part.atoms(Root)), sp.default_sort_key(part)))


@cache
def _bound_variable(level: int) -> sp.Dummy:
    return sp.Dummy("x" + str(level or ""), dummy_index=level + 1, real=True)


def _renamed(expr: sp.Basic, old: sp.Symbol, new: sp.Symbol) -> sp.Basic:
    """`expr` with `new` wherever `old` is free."""
    if old not in expr.free_symbols:
        return expr
    return new if expr == old else expr.func(*[_renamed(arg, old, new) for arg in expr.args])


class Root(DefinedByEquation):
    """`Root(Lambda(x, f), low, high, Str(name))`, as `root` makes it. Equal equations get the same bound variable."""

    is_commutative = True
    is_real = True

    def __new__(cls, rule: sp.Lambda, low: sp.Expr, high: sp.Expr, name: Str) -> Root:
        (old,) = rule.variables
        marked = _renamed(rule.expr, old, mark := sp.Dummy(real=True))
        taken = marked.atoms(sp.Dummy)
        variable = next(x for x in map(_bound_variable, count()) if x not in taken)
        rule = rule if variable == old else sp.Lambda(variable, _renamed(marked, mark, variable))
        return super().__new__(cls, rule, sp.S(low), sp.S(high), name)

    @property
    def variable(self) -> sp.Symbol:
        return self.args[0].variables[0]

    @property
    def equation(self) -> sp.Expr:
        """The expression in `variable` that is zero at the root."""
        return self.args[0].expr

    @property
    def between(self) -> tuple[sp.Expr, sp.Expr]:
        return self.args[1], self.args[2]

    @property
    def name(self) -> str | None:
        return self.args[3].name or None

    @property
    def is_number(self) -> bool:
        return not self.free_symbols and not self.has(LawName, AppliedUndef)

    def gap_at(self, value: Any) -> sp.Expr:
        """`equation` with `value` for its variable."""
        return self.equation.xreplace({self.variable: sp.S(value)})

    def enclose(self, evaluator: Evaluator) -> acb:
        """A ball round the root. Raises `DomainError` unless there is just one, or `UndecidedError` if in doubt."""
        return acb(isolate(self.equation, self.variable, self.between, evaluator))

    def _eval_ball(self, evaluator: Evaluator) -> acb:
        try:
            return acb("nan") if evaluator.analytic and self.free_symbols else self.enclose(evaluator)
        except OutOfTime:
            raise
        except (DomainError, UndecidedError):
            return acb("nan")

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return _as_float(self, max(prec, 64)) if self.is_number else None

    def _eval_normal_form(self, field: Field) -> Fraction:
        return root_algebra.normal_form(field, self)

    def _eval_expansion(self, expander: Expander) -> Series:
        return root_algebra.expansion(expander, self)

    def _eval_subs(self, old: sp.Basic, new: sp.Basic) -> Root:
        if isinstance(new, sp.Expr):
            new = exact(new)  # as everywhere in the package, a float is the decimal as typed
        x = sp.Dummy(real=True)
        rule = sp.Lambda(x, self.gap_at(x)._subs(old, new))
        return self.func(rule, *[end._subs(old, new) for end in self.between], self.args[3])

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        ratio = -self.equation.diff(symbol) / self.equation.diff(self.variable)
        return ratio.xreplace({self.variable: self})

    def _eval_is_extended_positive(self) -> bool | None:
        low, high = self.between
        return True if low.is_extended_nonnegative else False if high.is_extended_nonpositive else None

    def _eval_is_extended_negative(self) -> bool | None:
        low, high = self.between
        return True if high.is_extended_nonpositive else False if low.is_extended_nonnegative else None

    def _eval_simplify(self, **_: Any) -> Root:
        return self

    def _shown(self) -> tuple[sp.Expr, sp.Symbol]:
        """The equation in a letter that it does not use otherwise."""
        used = {symbol.name for symbol in self.free_symbols}
        letter = sp.Symbol(next(x for x in ("x", "y", "u", *(f"x_{k}" for k in range(len(used)))) if x not in used))
        return self.gap_at(letter), letter

    def _sympystr(self, printer: Any) -> str:
        return self.name or "root({}, {}, between=({}, {}))".format(*map(printer._print, self._shown() + self.between))

    def _latex(self, printer: Any) -> str:
        if self.name:
            return str(printer._print(sp.Symbol(self.name)))
        equation, x, low, high = map(printer._print, self._shown() + self.between)
        return rf"\left\langle {x} \in \left({low}, {high}\right) : {equation} = 0 \right\rangle"

    def _pretty(self, printer: Any) -> Any:
        return printer._print(sp.Symbol(str(self)))


class SoleRoot(Root):
    """A root of an equation that is known to be continuous in the interval, and to have no second root there.

    So it is with x = A*(mu - mu x), which is convex. A change of sign then settles what balls cannot count, as
    at the branch point that a heavy tail puts at x = 1. Make one by `SoleRoot(*root(...).args)`.
    """

    def enclose(self, evaluator: Evaluator) -> acb:
        if any(isinstance(call, DefinedByEquation) for call in self.equation.atoms(sp.Function)):
            # Counting would evaluate such a transform on wide balls, which takes long and fails at its branch point.
            return acb(bracket(self.equation, self.variable, self.between, evaluator))
        try:
            return super().enclose(evaluator)
        except OutOfTime:
            raise
        except (UndecidedError, UnsupportedError):
            return acb(bracket(self.equation, self.variable, self.between, evaluator))


@lru_cache(maxsize=256)
def _as_float(number: Root, bits: int) -> sp.Expr | None:
    try:
        return as_float(number.enclose, bits)
    except UnsupportedError:
        return None
