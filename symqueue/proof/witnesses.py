"""Functions and sequences that meet every assumption, to stand in for unknown ones in a counterexample.

SymPy proposes closed forms. One is used only if the prover shows that it meets each assumption at every index.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

import sympy as sp
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import parameters_in
from symqueue.algebra.budget import poll, time_budget
from symqueue.algebra.substitution import declared, put
from symqueue.algebra.unknown_functions import ForAll, is_sequence, unknowns_in
from symqueue.calculus.linear_equations import solve_linear
from symqueue.errors import DomainError, OutOfTime, SymqueueError
from symqueue.proof.preparation import readings
from symqueue.proof.prover import prove
from symqueue.proof.statement import Statement
from symqueue.proof.verdict import Counterexample

_KINDS, _SOLVER_SECONDS = 3, 10


@dataclass(frozen=True)
class Witness:
    """A statement without unknown functions, each of whose cases is a case of the original one."""

    statement: Statement
    values: dict[sp.Expr, sp.Expr]
    """What was chosen, in terms of the statement's symbols."""

    def explain(self, found: Counterexample) -> Counterexample:
        constants = {x: value for x, value in found.parameters.items() if isinstance(x, sp.Dummy)}
        given = {x: value for x, value in found.parameters.items() if x not in constants}
        for name, value in self.values.items():
            known = {x: number for x, number in found.parameters.items() if x not in name.free_symbols}
            given[name] = put(value, dict.fromkeys(_constants(value), sp.S.One) | known)
        return replace(found, parameters=given)


def _constants(expr: sp.Basic) -> list[sp.Dummy]:
    return [x for x in parameters_in(expr) if isinstance(x, sp.Dummy)]


def _named(function: UndefinedFunction, rule: sp.Lambda) -> sp.Expr:
    """The function applied to letters that its formula does not use."""
    letters = "xyuvwt" if not is_sequence(function) else "nmijkl" if len(rule.variables) == 1 else "ijklmn"
    used = {symbol.name for symbol in rule.free_symbols}
    names = [name for k in range(len(used) + 1) for x in letters if (name := x + "'" * k) not in used]
    return function(*map(sp.Symbol, names[: len(rule.variables)]))


def _premises(statement: Statement) -> tuple[list[ForAll], list[Boolean]]:
    """The assumptions that hold at every index or argument, and the others.

    One that has a free symbol in an argument is taken to hold at all its values: a counterexample then suits either
    reading.
    """
    general = [c for c in statement.assumptions if isinstance(c, ForAll)]
    fixed, others = set(parameters_in(*general)), []
    for condition in (c for c in statement.assumptions if not isinstance(c, ForAll)):
        arguments = [arg for call in condition.atoms(AppliedUndef) for arg in call.args]
        free = [x for x in parameters_in(*arguments) if x in condition.free_symbols and x not in fixed]
        if free and isinstance(condition, sp.Eq):
            ranges = [c for c in statement.assumptions if c.has(*free) and not unknowns_in(c) and not c.has(sp.Eq)]
            general.append(ForAll(free, sp.And(*ranges), condition))
        else:
            others.append(condition)
    return general, others


def closed_forms(statement: Statement) -> Iterator[Witness]:
    for kind in range(_KINDS):
        try:
            witness = _Choice(statement, kind).witness()
        except OutOfTime:
            poll()  # unless the whole check is out of time, only SymPy's solver was
            return
        except SymqueueError:
            continue
        if witness is not None:
            yield witness


class _Choice:
    def __init__(self, statement: Statement, kind: int) -> None:
        self.statement, self.kind, self.numbers = statement, kind, count(1)
        self.general, self.others = _premises(statement)
        self.rules: dict[UndefinedFunction, sp.Lambda] = {}
        self.ties: list[Boolean] = []
        self.calls = {call.func: call for part in statement.parts for call in sorted(part.atoms(AppliedUndef), key=str)}

    def witness(self) -> Witness | None:
        equations = [premise for premise in self.general if isinstance(premise.statement, sp.Eq)]
        for premise in sorted(equations, key=lambda premise: len(unknowns_in(premise))):
            self._solve(premise)
        for function in unknowns_in(*self.statement.parts):
            self._choose(function)
        terms = {call for side in self.statement.parts[:2] for call in side.atoms(AppliedUndef)}
        free = set(parameters_in(*self.statement.parts))
        signs = [c for call in sorted(terms, key=str) if call.free_symbols <= free for c in declared(call)]
        lhs, rhs, *known = map(self._put, (*self.statement.parts[:2], *self.others, *self.ties, *signs))
        (ground,) = readings(Statement(lhs, self.statement.relation, rhs, tuple(known)))[:1]
        for premise in [*self.general, *self._declarations()]:
            if (needed := self._verified(premise, ground.assumptions)) is None:
                return None
            ground = ground.assuming(*needed)
        shown = {term: rule(*term.args) for function, rule in self.rules.items() for term in [_named(function, rule)]}
        return Witness(ground, shown)

    def _put(self, part: sp.Basic) -> sp.Basic:
        if not unknowns_in(part):
            return part
        if isinstance(part, AppliedUndef) and part.func in self.rules:
            rule = self.rules[part.func]
            return put(rule.expr, dict(zip(rule.variables, map(self._put, part.args), strict=True)))
        return part.func(*map(self._put, part.args), **({"evaluate": False} if part.is_Relational else {}))

    def _variables(self, function: UndefinedFunction) -> list[sp.Dummy]:
        kind = {"integer": True} if is_sequence(function) else {"real": True}
        return [sp.Dummy("n", **kind) for _ in self.calls[function].args]

    def _constant(self, signed: bool) -> sp.Dummy:
        return sp.Dummy(f"c_{next(self.numbers)}", **({"real": True} if signed else {"nonnegative": True}))

    def _choose(self, function: UndefinedFunction) -> None:
        """A polynomial with enough free coefficients for the equations at single points, which decays if it may."""
        if function in self.rules:
            return
        xs, rank = self._variables(function), len(self.rules)
        size = 1 + self.kind + sum(c.has(function) and c.has(sp.Eq) for c in self.others)
        signed = self.kind > 0 and not declared(self.calls[function])
        mixed = sp.Add(*[x * (k + 1) for k, x in enumerate(xs)]) + sp.Mul(*xs) * int(len(xs) > 1)
        value = sp.Add(
            *[self._constant(signed) * mixed ** (k if signed or is_sequence(function) else 2 * k) for k in range(size)]
        )
        if is_sequence(function):
            value *= sp.Mul(*[sp.Rational(1, rank + k + 2) ** x for k, x in enumerate(xs)])
        elif self.kind != 1:
            value *= sp.exp(-sp.Add(*[(rank + k + 1) * x for k, x in enumerate(xs)]))
        self.rules[function] = sp.Lambda(tuple(xs), value)

    def _solve(self, premise: ForAll) -> None:
        """Define one function by the premise, after choosing any others that it mentions."""
        indices, equation = set(premise.indices), premise.statement
        calls = sorted(equation.atoms(AppliedUndef), key=lambda call: (not equation.lhs.has(call), str(call)))
        open_ = [call for call in calls if call.func not in self.rules and call.free_symbols & indices]
        if not open_:
            return
        target = open_[0].func
        for function in unknowns_in(equation):
            if function != target:
                self._choose(function)
        gap = self._put(equation.lhs - equation.rhs)
        for call in sorted(gap.atoms(target), key=str):  # P(0) in the equation for P(z) is a constant
            if call.free_symbols <= premise.free_symbols:
                self.ties.append(sp.Eq(constant := self._constant(self.kind > 0), call, evaluate=False))
                gap = gap.xreplace({call: constant})
        terms, xs = sorted(gap.atoms(target), key=str), self._variables(target)
        if len(terms) == 1 and not gap.has(sp.Derivative, sp.Subs):
            term, value = terms[0], solve_linear(gap, terms[0])[0]
        elif len(indices) == 1 and len(xs) == 1:
            term = target(*indices)
            value = self._general_solution(gap, term, terms)
        else:
            raise DomainError("no closed form")
        places = sorted(indices, key=str)
        moved = solve_linear([arg - x for arg, x in zip(term.args, xs, strict=True)], places)
        self.rules[target] = sp.Lambda(tuple(xs), put(value, dict(zip(places, moved, strict=True))))

    def _general_solution(self, gap: sp.Expr, term: sp.Expr, terms: Sequence[sp.Expr]) -> sp.Expr:
        (x,), plain = term.args, sp.Function("y")
        try:
            with time_budget(_SOLVER_SECONDS):
                equation = gap.replace(term.func, plain).doit()
                value = (
                    sp.dsolve(equation, plain(x), simplify=False).rhs
                    if len(terms) == 1
                    else sp.rsolve(sp.expand(sp.numer(sp.together(equation))), plain(x))
                )
        except (ArithmeticError, AttributeError, NotImplementedError, TypeError, ValueError, sp.PolynomialError):
            value = None
        if value is None or value.has(plain, sp.Order):
            raise DomainError("no closed form")
        new = sorted(value.free_symbols - gap.free_symbols, key=str)
        return value.xreplace({c: self._constant(self.kind > 0) for c in new})

    def _declarations(self) -> Iterator[ForAll]:
        """The declared signs of values: of a sequence from index 0 on, and of a function everywhere."""
        for function in self.rules:
            xs = self._variables(function)
            for condition in declared(function(*xs)):
                yield ForAll(xs, sp.And(*[x >= 0 for x in xs if x.is_integer]), condition)

    def _verified(self, premise: ForAll, known: Sequence[Boolean]) -> list[Boolean] | None:
        """The conditions on parameters under which the premise is proved for the chosen functions, if it is."""
        fresh = {x: sp.Dummy(x.name, **x.assumptions0) for x in premise.indices}
        scope, claim = (self._put(part).xreplace(fresh) for part in premise.args[1:])
        (lemma,) = readings(Statement.of(claim, (*known, *sp.And.make_args(scope))))[:1]
        attempt = prove(lemma)
        needed = [c for c in lemma.assumptions if c not in known and c not in sp.And.make_args(scope)]
        # A function may have a pole, but a sequence must have every term.
        needed += [
            c
            for c in attempt.conditions
            if not (isinstance(c, sp.Ne) and c.has(*(x for x in fresh.values() if not x.is_integer)))
        ]
        return (
            needed if attempt.proved and not attempt.provisos and not sp.Tuple(*needed).has(*fresh.values()) else None
        )
