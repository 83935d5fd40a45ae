"""Premises: equations that hold once, or at every index or argument in a range."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.algebra.field import Field
from symqueue.algebra.unknown_functions import ForAll, is_sequence
from symqueue.calculus.operators import carry_out
from symqueue.errors import OutOfTime, SymqueueError, UnsupportedError
from symqueue.notation import text
from symqueue.proof.consequence.terms import calls_in, flattened, is_defined, original, put, variables_of

INDEX_LETTERS = frozenset("ijklmn")


@dataclass(frozen=True)
class Equation:
    """`lhs = rhs`, which follows from the premises numbered `sources` where `needs` hold."""

    lhs: sp.Expr
    rhs: sp.Expr
    sources: frozenset[int]
    needs: tuple[Boolean, ...] = ()

    @property
    def gap(self) -> sp.Expr:
        return self.lhs - self.rhs


@dataclass(frozen=True)
class Rule:
    """`lhs = rhs` wherever the `variables` meet the `conditions`. With no variables it is one equation."""

    variables: tuple[sp.Symbol, ...]
    conditions: tuple[Boolean, ...]
    lhs: sp.Expr
    rhs: sp.Expr
    sources: frozenset[int]
    needs: tuple[Boolean, ...] = ()

    @property
    def gap(self) -> sp.Expr:
        return self.lhs - self.rhs

    @property
    def patterns(self) -> list[sp.Expr]:
        """The calls whose arguments have a variable in them."""
        return [call for call in calls_in(sp.Tuple(self.lhs, self.rhs)) if call.has(*self.variables)]

    @property
    def is_explicit(self) -> bool:
        """Whether it gives a function by a formula in which at most fixed values of that function occur."""
        if not isinstance(self.lhs, AppliedUndef) or not self.variables:
            return not self.variables and isinstance(self.lhs, AppliedUndef) and not self.rhs.has(self.lhs.func)
        own = [call for call in self.rhs.atoms(AppliedUndef) if original(call) == original(self.lhs)]
        return self.lhs.has(*self.variables) and not any(call.has(sp.Dummy, *self.variables) for call in own)

    @staticmethod
    def of(premise: Boolean, sources: frozenset[int]) -> Rule:
        return Rule(*_parts(premise), sources)


@lru_cache(maxsize=4096)
def _parts(premise: Boolean) -> tuple[tuple[sp.Symbol, ...], tuple[Boolean, ...], sp.Expr, sp.Expr]:
    if not isinstance(premise, ForAll):
        return (), (), flattened(premise.lhs), flattened(premise.rhs)
    conditions = [condition for condition in sp.And.make_args(premise.condition) if condition is not sp.true]
    conditions += [bound for x in premise.indices for bound in declared_range(x)]
    plain = {x: sp.Dummy(x.name, **{"integer" if x.is_integer else "real": True}) for x in premise.indices}
    lhs, rhs = (flattened(side) for side in premise.statement.args)
    if lhs.has(sp.Derivative, sp.Subs, sp.Limit) or rhs.has(sp.Derivative, sp.Subs, sp.Limit):
        return premise.indices, tuple(conditions), lhs, rhs
    return tuple(plain.values()), tuple(put(c, plain) for c in conditions), put(lhs, plain), put(rhs, plain)


def is_premise(condition: Boolean) -> bool:
    return isinstance(condition.statement if isinstance(condition, ForAll) else condition, sp.Eq)


@lru_cache(maxsize=4096)
def names_of(expr: sp.Basic) -> frozenset[sp.Basic]:
    """The free symbols, and the unknown functions and sequences."""
    return frozenset({*expr.free_symbols, *map(original, expr.atoms(AppliedUndef))})


def declared_range(symbol: sp.Expr) -> list[Boolean]:
    """What the declaration of a symbol or function says of its sign, as a condition that survives substitution."""
    facts = (("positive", ">"), ("negative", "<"), ("nonnegative", ">="), ("nonpositive", "<="))
    if not (symbol.is_Symbol or isinstance(symbol, AppliedUndef)):
        return []
    found = [sp.Rel(symbol, 0, op, evaluate=False) for fact, op in facts if getattr(symbol, f"is_{fact}")]
    return found[:1] or [sp.Ne(symbol, 0, evaluate=False)] * bool(symbol.is_nonzero)


def indices_in(*expressions: sp.Basic) -> list[sp.Symbol]:
    """The letters i to n that stand free in the index of a sequence, or as whole numbers in an argument."""
    found = {
        x
        for expr in expressions
        for call in expr.atoms(AppliedUndef)
        for x in call.free_symbols & expr.free_symbols
        if x.name in INDEX_LETTERS and (x.is_integer or is_sequence(call))
    }
    return sorted(found, key=str)


def natural_range(expr: sp.Basic, indices: Iterable[sp.Symbol]) -> list[Boolean]:
    """For each index, the lower bound at which no term of a sequence has a negative index."""
    arguments = [argument for call in calls_in(expr) for argument in call.args]
    shifts = {x: [x - a for a in arguments if (x - a).is_Integer] for x in indices}
    return [sp.Ge(x, max([0, *shifts[x]]), evaluate=False) for x in shifts]


def generalised(equation: Boolean, conditions: Sequence[Boolean] = (), more: Iterable[sp.Symbol] = ()) -> Boolean:
    """An equation in p_n or P(z) as a statement about every n or z.

    The variables are the indices, s and z, whatever an unknown function is differentiated by, and `more`. Their range
    is given by those of the `conditions` that mention them; an index with no lower bound starts where it makes sense.
    """
    if not isinstance(equation, sp.Eq):
        return equation
    arguments = {x for call in equation.atoms(AppliedUndef) for x in call.free_symbols}
    moving = {x for part in equation.atoms(sp.Derivative) for x in variables_of(part)}
    indices = indices_in(equation)
    variables = sorted({*indices, *(arguments & {s, z, *moving, *more})} & equation.free_symbols, key=str)
    if not variables:
        return equation
    scope = [c for c in conditions if c.free_symbols & {*variables} and not isinstance(c, ForAll) and c != equation]
    scope = [c for c in scope if not (isinstance(c, sp.Eq) and c.has(AppliedUndef))]
    scope += natural_range(equation, [x for x in indices if not lower_bounds(x, scope)])
    return ForAll(variables, sp.And(*scope, evaluate=False) if scope else sp.true, equation)


def whole_form(condition: Boolean) -> Boolean:
    """n < K as n + 1 <= K, if both are whole numbers."""
    if isinstance(condition, sp.StrictLessThan | sp.StrictGreaterThan) and (condition.gts - condition.lts).is_integer:
        return sp.Le(condition.lts + 1, condition.gts, evaluate=False)
    return condition


def _bounds(x: sp.Symbol, conditions: Iterable[Boolean], slope: int) -> list[sp.Expr]:
    tests = [c for c in map(whole_form, conditions) if isinstance(c, sp.LessThan | sp.GreaterThan)]
    bounds = [sp.expand(x - slope * (test.gts - test.lts)) for test in tests]
    return [bound for bound in bounds if not bound.has(x) and bound.is_finite is not False]


def lower_bounds(x: sp.Symbol, conditions: Iterable[Boolean]) -> list[sp.Expr]:
    """The values b of the conditions x >= b, of which only the largest number is kept."""
    bounds = _bounds(x, conditions, 1)
    symbolic = [bound for bound in bounds if not bound.is_number]
    return symbolic or ([max(bounds)] if bounds else [])


def upper_bounds(x: sp.Symbol, conditions: Iterable[Boolean]) -> list[sp.Expr]:
    return _bounds(x, conditions, -1)


class Facts:
    """Decides conditions from those in force, knowing that whole numbers differ by at least 1."""

    def __init__(self, conditions: Iterable[Boolean]) -> None:
        self.conditions = tuple(dict.fromkeys(map(whole_form, conditions)))
        whole = {x for c in self.conditions for x in c.free_symbols if x.is_integer and x.is_positive}
        self._known = (*self.conditions, *(sp.Ge(x, 1, evaluate=False) for x in sorted(whole, key=str)))
        self._answers: dict[Boolean, bool | None] = {}

    def decide(self, condition: Boolean) -> bool | None:
        if condition not in self._answers:
            self._answers[condition] = self._decide(condition)
        return self._answers[condition]

    def _decide(self, condition: Boolean) -> bool | None:
        if isinstance(condition, Relational):
            gap = condition.lhs - condition.rhs
            if gap.is_Rational or gap.is_infinite:
                return bool(condition.func(gap, 0))
        names = condition.free_symbols
        for _ in range(2):
            names = names.union(*(c.free_symbols for c in self._known if c.free_symbols & names))
        known = [c for c in self._known if c.free_symbols & names]
        known += [sp.Ge(x, 1, evaluate=False) for x in condition.free_symbols if x.is_integer and x.is_positive]
        return Field(known).oracle.decide(whole_form(condition))

    def holds(self, *conditions: Boolean) -> bool:
        return all(self.decide(condition) is True for condition in conditions)

    def given(self, *conditions: Boolean) -> Facts:
        return Facts([*self.conditions, *conditions])


def carried_out(expr: sp.Expr, facts: Facts) -> tuple[sp.Expr, tuple[Boolean, ...]] | None:
    """The value of an operator and the conditions of its convergence, or None if it has no finite value."""
    return _carried_out(expr, tuple(c for c in facts.conditions if c.free_symbols & expr.free_symbols))


@lru_cache(maxsize=1024)
def _carried_out(expr: sp.Expr, conditions: tuple[Boolean, ...]) -> tuple[sp.Expr, tuple[Boolean, ...]] | None:
    try:
        value, needs = carry_out(expr, conditions)
    except OutOfTime:
        raise
    except SymqueueError:
        return None
    return (flattened(value), tuple(needs)) if is_defined(value) and not value.is_infinite else None


def with_dependence(
    claim: Boolean, premises: Sequence[Boolean], strict: bool
) -> tuple[Boolean, frozenset[int], list[Rule]]:
    """The claim, the premises used in it, and the rules, with names such as a = lambda (1 - z) written out.

    Such a name moves with z, so it must be replaced before z takes a value or anything is differentiated by it.
    An equation that ties z to other names implicitly is refused, or left out unless `strict`.
    """
    parts = [claim, *premises]
    sources = [frozenset[int](), *(frozenset({k}) for k in range(len(premises)))]
    for _ in range(4):
        moving = [_moving_in(part) for part in parts]
        before, anywhere = list(parts), frozenset().union(*moving)
        for k, tie in enumerate(before[1:], 1):
            if not isinstance(tie, sp.Eq) or not (variables := tie.free_symbols & anywhere):
                continue
            name, value = tie.args if tie.lhs.is_Symbol else tie.args[::-1]
            explicit = name.is_Symbol and not value.has(name)
            for j in range(1, len(parts)) if explicit and name not in anywhere else ():
                other = parts[j]
                if (
                    j != k
                    and isinstance(other, sp.Eq)
                    and other.lhs.is_Symbol
                    and other.lhs != name
                    and other.rhs.has(name)
                ):
                    parts[j], sources[j] = _written_out(other, name, value), sources[j] | sources[k]
            for j in (j for j, part in enumerate(parts) if j != k and moving[j] & variables):
                if explicit and name not in moving[j] and parts[j].has(name):
                    parts[j], sources[j] = _written_out(parts[j], name, value), sources[j] | sources[k]
                elif not (explicit or tie.has(AppliedUndef)) and parts[j].free_symbols & tie.free_symbols - variables:
                    if not strict and j:
                        parts[k] = sp.Eq(0, 0, evaluate=False)
                        continue
                    raise UnsupportedError(f"{text(tie)} leaves open which name moves with {min(variables, key=str)}")
        if parts == before:
            break
    return parts[0], sources[0], [Rule.of(*pair) for pair in zip(parts[1:], sources[1:], strict=True)]


@lru_cache(maxsize=4096)
def _moving_in(part: Boolean) -> frozenset[sp.Symbol]:
    moving = {x for operator in part.atoms(sp.Derivative, sp.Subs) for x in variables_of(operator)}
    moving |= {limit.args[1] for limit in part.atoms(sp.Limit)}
    return frozenset({*moving, *(part.indices if isinstance(part, ForAll) else ())})


def _written_out(part: Boolean, name: sp.Symbol, value: sp.Expr) -> Boolean:
    if isinstance(part, ForAll):
        return ForAll(part.indices, part.condition, _written_out(part.statement, name, value))
    return part.func(*(side.xreplace({name: value}) for side in part.args), evaluate=False)
