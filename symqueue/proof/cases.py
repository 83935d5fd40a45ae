"""Seeded admissible cases of a statement: round numbers and common laws first, then increasingly extreme cases."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from random import Random
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, LawFunction, LawName, Moment, Tail, laws_in, moment, parameters_in, s, z
from symqueue.algebra.exact import exact
from symqueue.algebra.field import Field
from symqueue.algebra.implicit import FixedPoint
from symqueue.algebra.isolation import numerator
from symqueue.algebra.orthant import NEGATIVE
from symqueue.algebra.point import Point
from symqueue.algebra.roots import root
from symqueue.algebra.sampling import allows, sample
from symqueue.algebra.substitution import Solutions, declared, put
from symqueue.calculus.enclosures import is_costly
from symqueue.laws import Law
from symqueue.proof.specimens import EXTREMES, TIMES, realised, specimen
from symqueue.proof.statement import Statement, require_defined


@dataclass(frozen=True)
class Case:
    """Real laws and rational parameters that meet every assumption."""

    laws: dict[LawName, Law]
    parameters: dict[sp.Symbol, sp.Expr]
    point: Point


class Cases:
    """Draws cases. `statement` is the one to evaluate at their points: its assumed equations are substituted."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self._solved = statement.without_equations(moments=False)
        require_defined(self.statement, statement)
        parts = (*self.statement.parts, *self._solved.values())
        self._laws, self._symbols = laws_in(*parts), parameters_in(*parts)
        self.beyond, convergence = _convergence(parts, self._symbols, self.statement.assumptions)
        """Transforms at points where they converge only for some laws. Such a law is given bounded support."""
        self._conditions = [*self.statement.assumptions, *convergence]
        self._means = {
            mean.law: value
            for equation in self._conditions
            if isinstance(equation, sp.Eq)
            for mean, value in (equation.args, equation.args[::-1])
            if isinstance(mean, Moment) and mean.order == 1 and value.is_Rational and value > 0
        }
        self._random, self._hopeless = Random(0), _contradict(self._conditions)
        self._branches = cycle(_solutions(self._conditions))

    @property
    def is_constant(self) -> bool:
        return not self._laws and not self._symbols

    def given(self, example: Mapping[Any, Any]) -> Iterator[Case]:
        """A case with the values and laws of `example`, if it is admissible."""
        laws = {key.symbol: law for key, law in example.items() if isinstance(key, Law) and hasattr(key, "symbol")}
        fixed = {key: exact(value) for key, value in example.items() if key in self._symbols}
        yield from self._draw(1, 0, laws=laws, fixed=fixed)

    def natural(self) -> Iterator[Case]:
        """Round numbers and one kind of law at a time, where differences such as 1 - rho are positive as written."""
        preferred = _positive_as_written(self.statement)
        for kind in range(len(TIMES)):
            case = next(self._draw(1, 0, preferred, kind), None)
            if case is None and preferred:
                preferred = []
                case = next(self._draw(1, 0, kind=kind), None)
            if case is not None:
                yield case

    def mixed(self, count: int) -> Iterator[Case]:
        """Mixed kinds of law, and values over an increasing number of decades."""
        for spread, share in ((0, 1), (1, 4), (2, 2), (4, 2), (8, 1)):
            yield from self._draw(max(1, count * share // 10), spread)

    def extreme(self) -> Iterator[Case]:
        """Laws with rare values far from the rest, at which bounds on moments and transforms are tight."""
        for kind in range(len(TIMES), len(TIMES) + len(EXTREMES)) if self._laws else ():
            yield from self._draw(1, 1, kind=kind)

    def fixed_times(self, count: int) -> Iterator[Case]:
        """Laws of one or two values, whose means are quick to evaluate."""
        yield from self._draw(count, 1, kind=1) if self._laws else ()

    def on_atoms(self) -> Iterator[Case]:
        """A law of one value, at which an event such as X > t or X = t changes. Random cases would miss that value."""
        for call in sorted(sp.Tuple(*self.statement.parts[:2]).atoms(LawFunction), key=sp.default_sort_key):
            mean = moment(call.law, 1)
            tests = call.integrand(mean).atoms(Relational) if hasattr(call, "integrand") else ()
            gaps = [mean - call.point] if isinstance(call, Tail) else sorted((t.lhs - t.rhs for t in tests), key=str)
            for gap in gaps:
                if {*parameters_in(gap)} <= {*self._symbols} and not gap.has(LawFunction):
                    yield from self._draw(1, 0, [sp.Eq(gap, 0, evaluate=False)], 0 if call.law.discrete else 1)

    def moved(self, case: Case, symbol: sp.Symbol, value: sp.Rational) -> Case | None:
        """The case with one value changed, if that is admissible."""
        point = Point(case.point.values | {symbol: value}, case.point.resolve)
        admissible = allows(symbol, value) and all(map(point.holds, self._conditions))
        return self._case(case.laws, point) if admissible else None

    def around(self, edges: Sequence[sp.Expr]) -> Iterator[Case]:
        """Cases on each side of every edge, and on it."""
        for edge in edges:
            if edge.free_symbols and not is_costly(edge) and {*parameters_in(edge)} <= {*self._symbols}:
                for relation in ("<", ">") if edge.has(LawFunction, sp.exp, sp.log, sp.gamma) else ("<", ">", "=="):
                    yield from self._draw(1, 1, [sp.Rel(edge, 0, relation, evaluate=False)], attempts=3)

    def _draw(
        self,
        count: int,
        spread: int,
        extra: Sequence[Boolean] = (),
        kind: int | None = None,
        laws: Mapping[LawName, Law] | None = None,
        fixed: dict[sp.Expr, sp.Expr] | None = None,
        attempts: int = 0,
    ) -> Iterator[Case]:
        failed, bounded = False, {law for call in self.beyond for law in laws_in(call)}
        for _ in range(0 if self._hopeless else attempts or 3 * count + 3):
            start = self._with_means(extra, spread, fixed) if failed else {}
            means = {x.law: value for x, value in start.items() if isinstance(x, Moment)} | self._means
            chosen = {
                name: (laws or {}).get(name)
                or specimen(name.discrete, kind, self._random, spread, means.get(name), name in bounded)
                for name in self._laws
            }

            def resolve(atom: sp.Expr, chosen: dict[LawName, Law] = chosen) -> sp.Expr:
                return realised(atom, chosen[atom.law])

            roots, conditions = next(self._branches)
            free, more = [x for x in self._symbols if x not in roots], [put(condition, roots) for condition in extra]
            known = {x: value for x, value in start.items() if x in free}
            point = sample(free, [*conditions, *more], self._random, spread, resolve, fixed, known)
            failed = failed or point is None
            if point is not None and roots:
                real = all((ball := point.ball(x)).is_finite() and ball.imag.is_zero() for x in roots.values())
                point = (
                    Point(point.values | {x: point.substitute(r) for x, r in roots.items()}, resolve) if real else None
                )
            if point is not None and (case := self._case(chosen, point)) is not None:
                yield case
                count -= 1
                if not count:
                    return

    def _with_means(self, extra: Sequence[Boolean], spread: int, fixed: Solutions | None) -> Solutions:
        """Values for the symbols and for the means of times, which meet the conditions that are about no more."""
        means = [moment(law, 1) for law in self._laws if not law.discrete]
        symbols = [*self._symbols, *means]
        plain = [c for c in (*self._conditions, *extra) if c.free_symbols <= {*symbols} and not c.has(LawName)]
        point = sample(symbols, plain, self._random, spread, fixed=fixed) if sp.Tuple(*plain).has(*means) else None
        return {} if point is None else point.values

    def _case(self, laws: dict[LawName, Law], point: Point) -> Case | None:
        """The case at `point`, unless a symbol that an equation fixes gets a value that it cannot have."""
        solved = {symbol: point.substitute(value) for symbol, value in self._solved.items()}
        if all(allows(x, v) or not (v.is_Rational or x.is_integer or x.is_rational) for x, v in solved.items()):
            return Case(laws, dict(sorted((point.values | solved).items(), key=lambda item: str(item[0]))), point)
        return None


def _contradict(conditions: Sequence[Boolean]) -> bool:
    plain = [
        c
        for c in conditions
        if isinstance(c, Relational)
        and (c.lhs - c.rhs).is_polynomial() is True
        and not c.has(sp.Function, sp.oo, -sp.oo)
    ]
    return sp.false in conditions or (len(plain) > 1 and Field(plain).oracle.is_contradictory())


def _solutions(conditions: Sequence[Boolean]) -> Iterator[tuple[Solutions, Sequence[Boolean]]]:
    """Ways to meet non-linear equations, with a symbol as a root or by chance, and the conditions that remain."""
    for equation in (c for c in conditions if isinstance(c, sp.Eq) and not c.has(sp.Sum, sp.Integral, sp.Derivative)):
        gap = numerator(equation.lhs - equation.rhs)[0]
        degrees = {x: sp.degree(gap, x) if gap.is_polynomial(x) else 3 for x in parameters_in(gap) if not x.is_integer}
        if not degrees:
            continue
        x, others = min(degrees, key=degrees.__getitem__), [c for c in conditions if c != equation]
        if degrees[x] in (1, 2):
            c, b, a = (gap.diff(x, k).subs(x, 0) / sp.factorial(k) for k in range(3))
            values = [(sign * sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a) for sign in (1, -1)] if a != 0 else [-c / b]
        else:
            bounds = [c for c in (*declared(x), *others) if isinstance(c, Relational) and c.rel_op[0] in "<>"]
            low = next((c.lts for c in bounds[::-1] if c.gts == x and not c.lts.has(x)), -sp.oo)
            high = next((c.gts for c in bounds[::-1] if c.lts == x and not c.gts.has(x)), sp.oo)
            cuts = [(low, high), *[ends for cut in (0, 1) for ends in ((low, cut), (cut, high))]]
            values = [
                root(gap, x, ends)
                for ends in dict.fromkeys(cuts)
                if not sp.S(ends[1] - ends[0]).is_extended_nonpositive
            ]
        divisors = [sp.Ne(base, 0, evaluate=False) for base in numerator(equation.lhs - equation.rhs)[1]]
        for value in values:
            for more, rest in islice(_solutions([put(c, {x: value}) for c in (*others, *divisors, *declared(x))]), 2):
                yield {x: put(value, more), **more}, rest
        break
    yield {}, conditions


def _convergence(
    parts: Sequence[sp.Basic], symbols: Sequence[sp.Symbol], assumptions: Sequence[Boolean]
) -> tuple[list[sp.Expr], list[Boolean]]:
    """The transforms that are plainly taken where not every law's converges, and conditions that keep the others."""
    calls = sorted({call for part in parts for call in part.atoms(LST, PGF, FixedPoint)}, key=str)
    free = [call for call in calls if {*parameters_in(call.point)} <= {*symbols} and not call.point.has(sp.I)]
    rooms = {call: 1 - call.point**2 if isinstance(call, PGF) else call.point for call in free}
    doubtful = [
        call
        for call, room in rooms.items()
        if not room.is_nonnegative and not isinstance(call, FixedPoint) and not room.has(LawName)
    ]
    field = Field([c for c in assumptions if not c.has(sp.Function, sp.Sum, sp.Integral)] if doubtful else ())
    beyond = [call for call in doubtful if field.signs(field(rooms[call])) == NEGATIVE]
    return beyond, [sp.Ge(room, 0, evaluate=False) for call, room in rooms.items() if call not in beyond]


def _positive_as_written(statement: Statement) -> list[Boolean]:
    symbols = {*parameters_in(*statement.parts)} - {s, z}
    sums = {
        factor.as_base_exp()[0]
        for side in (statement.lhs, statement.rhs)
        for product in side.atoms(sp.Mul, sp.Pow)
        for factor in sp.Mul.make_args(product)
    }
    simple = [x for x in sums if x.is_Add and len(x.args) <= 3 and x.free_symbols and {*parameters_in(x)} <= symbols]
    usable = [x for x in simple if not x.has(sp.Sum) and not is_costly(x) and x.is_positive is None]
    return [sp.Gt(x, 0, evaluate=False) for x in sorted(usable, key=str)[:6]]
