"""A quantity of a chain that has no formula, as an atom; and the verdict on a statement that holds such atoms."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from random import Random
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import laws_in, moment, parameters_in
from symqueue.algebra.budget import time_budget
from symqueue.algebra.conditions import ALLOWED_SIGNS
from symqueue.algebra.point import Point
from symqueue.algebra.sampling import sample
from symqueue.chains.claimed_law import proved_balance, proved_law
from symqueue.chains.evaluable import plain
from symqueue.chains.phases import phases_of, without_exponential_clocks
from symqueue.chains.ranges import indicator
from symqueue.chains.rules import Coordinate, Label, Rules, free_parameters, put
from symqueue.chains.solve import NO_METHOD, exact_solution
from symqueue.chains.state_space import survey
from symqueue.errors import DomainError, OutOfTime, UnsupportedError
from symqueue.laws import Erlang, Exponential, Finite, General, GeneralDiscrete, HyperExponential, Law
from symqueue.methods import specialise
from symqueue.notation import text
from symqueue.proof import Counterexample, Verdict
from symqueue.proof.statement import Statement

_ENOUGH, _ATTEMPTS, _MAX_STATES, _MARGIN, _DIGITS = 8, 150, 150_000, 10**6, 10


class Question(sp.Atom):
    """E[f; event] of a chain, where `f` and `event` have the `symbols` beside the coordinates."""

    def __new__(cls, rules: Rules, f: sp.Expr, event: sp.Basic) -> Question:
        self = super().__new__(cls)
        self.rules, self.f, self.event = rules, f, event
        self.symbols = list(
            dict.fromkeys(
                [*rules.parameters, *(x for x in parameters_in(f, event) if not isinstance(x, Coordinate | Label))]
            )
        )
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.rules, self.f, self.event

    def _hashable_content(self) -> tuple[Any, ...]:
        return str(self.rules.rules), self.f, self.event

    def sort_key(self, order: Any = None) -> tuple[Any, ...]:
        return self.class_key(), (1, (str(self.f), str(self.event))), sp.S.One.sort_key(), sp.S.One


class ChainValue(sp.Function):
    """`ChainValue(question, *values)` has a value for each of the question's symbols, and then the laws' means."""

    is_real = True

    @staticmethod
    def of(rules: Rules, f: sp.Expr, event: sp.Basic) -> ChainValue:
        question = Question(rules, f, event)
        return ChainValue(question, *question.symbols, *[moment(law, 1) for law in laws_in(*rules.parts)])

    @property
    def values(self) -> dict[sp.Symbol, sp.Expr]:
        return dict(zip(self.args[0].symbols, self.args[1:], strict=False))

    @property
    def state(self) -> tuple[sp.Expr, ...] | None:
        """The state whose probability this is, if it is one."""
        question, rules = self.args[0], self.args[0].rules
        tests = sp.And.make_args(put(question.event, self.values))
        pairs = [pair for c in tests if isinstance(c, sp.Eq) for pair in (c.args, c.args[::-1])]
        places = {x: value for x, value in pairs if x in rules.coordinates and not value.has(Coordinate)}
        plain = question.f == 1 and all(self.values[x] == x for x in rules.parameters)
        whole = plain and len(tests) == len(places) == len(rules.coordinates)
        return tuple(places[x] for x in rules.coordinates) if whole else None

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _written(self, write: Any) -> str:
        f, event = (put(part, self.values) for part in (self.args[0].f, self.args[0].event))
        tests = ", ".join(
            f"{write(c.lhs)} = {write(c.rhs)}" if isinstance(c, sp.Eq) else write(c)
            for c in sp.ordered(sp.And.make_args(event))
        )
        return f"P({tests})" if f == 1 else f"E[{write(f)}]" if event is sp.true else f"E[{write(f)}; {tests}]"

    def _sympystr(self, printer: Any) -> str:
        return self._written(printer._print)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return self._written(printer._print) + (f"^{{{exp}}}" if exp else "")

    def decide_statement(self, statement: Statement, timeout: float | None) -> Verdict:
        trial = _Trial(statement.assuming(*statement.transform_domain()))
        try:
            with time_budget(timeout):
                return trial.verdict()
        except NO_METHOD as error:
            return Verdict("undecided", str(error), statement.assumptions)


class _Trial:
    def __init__(self, statement: Statement) -> None:
        self.statement, self.agreed, self.obstacle = statement, 0, "no stable case was found that meets the assumptions"
        self.atoms = statement.lhs.atoms(ChainValue) | statement.rhs.atoms(ChainValue)

    def verdict(self) -> Verdict:
        statement = self.statement
        if statement.relation == "iff" or any(c.has(ChainValue) for c in statement.assumptions):
            raise UnsupportedError(
                "a quantity that is known in numbers only can be compared, but not be in a condition"
            )
        constant = not parameters_in(*statement.parts) and not laws_in(*statement.parts)
        for count, (point, laws) in enumerate(self._cases(1 if constant else _ATTEMPTS)):
            if count == int(not constant) and (proof := self._proof()) is not None:
                return proof
            try:
                if (found := self._tried(point, laws, patient=constant or count > _ATTEMPTS // 3)) is not None:
                    return found
            except OutOfTime:
                raise
            except (*NO_METHOD, DomainError) as error:
                self.obstacle = str(error)
            if self.agreed >= (1 if constant else _ENOUGH):
                held = f"the sides agree to {_DIGITS} digits" if statement.relation == "==" else "it holds"
                cases = "the one case there is" if constant else f"{self.agreed} seeded cases"
                return Verdict(
                    "supported",
                    f"no formula was derived, but with the model solved case by case {held} in {cases}",
                    statement.assumptions,
                )
        return Verdict("undecided", f"no formula was derived, and {self.obstacle}", statement.assumptions)

    def _cases(self, count: int) -> Iterator[tuple[Point, dict[Law, Law]]]:
        random, statement = Random(0), self.statement
        for attempt in range(count):
            laws: dict[Law, Law] = {}
            for name in laws_in(*statement.parts):
                laws[(GeneralDiscrete if name.discrete else General)(name.name)] = _specimen(name.discrete, random)
            point = sample(
                parameters_in(*statement.parts),
                statement.assumptions,
                random,
                int(attempt > 3),
                partial(specialise, choices=laws),
            )
            if point is not None:
                yield (self._at_boundary(point, attempt // 2) if attempt % 2 and attempt < 6 else point), laws

    def _at_boundary(self, point: Point, level: int) -> Point:
        """With each index at this low level, where formulas tend to fail, if the assumptions allow it."""
        own = {x for atom in self.atoms for x in atom.args[0].rules.parameters}
        for x in sorted(point.values.keys() - own, key=str):
            values = point.values | {x: sp.Integer(level)}
            tests = [test for test in self.statement.assumptions if test.has(x)]
            if x.is_integer and (level or not x.is_positive) and all(t.subs(values) is sp.true for t in tests):
                point = Point(values, point.resolve)
        return point

    def _proof(self) -> Verdict | None:
        """Where the statement is a balance equation, or gives the probability of any state as a formula."""
        statement, rules = self.statement, next(iter(self.atoms)).args[0].rules
        states = {atom: atom.state for atom in self.atoms}
        if statement.relation == "==" and None not in states.values():
            gap = statement.lhs - statement.rhs
            if (proof := proved_balance(rules, gap, states, statement.assumptions)) is not None:
                return proof
        for atom, formula in ((statement.lhs, statement.rhs), (statement.rhs, statement.lhs)):
            state = states.get(atom) or ()
            free = all(x.is_Symbol and not isinstance(x, Label) and x not in rules.parameters for x in state)
            if (
                statement.relation == "=="
                and free
                and 0 < len(state) == len(set(state))
                and not formula.has(ChainValue)
            ):
                claimed = formula.xreplace(dict(zip(state, rules.coordinates, strict=True)))
                with suppress(UnsupportedError, DomainError):
                    return proved_law(rules, claimed, [c for c in statement.assumptions if not c.has(*state)])
        return None

    def _tried(self, point: Point, laws: dict[Law, Law], patient: bool) -> Verdict | None:
        sides = [_written_out(side.subs(point.values)) for side in (self.statement.lhs, self.statement.rhs)]
        atoms = sorted(sides[0].atoms(ChainValue) | sides[1].atoms(ChainValue), key=str)
        if any(free_parameters(*atom.args[1:]) or atom.atoms(sp.Dummy) for atom in atoms):
            raise UnsupportedError("such a quantity cannot stand under an infinite sum, a limit or a derivative")
        chains: dict[Any, Any] = {}
        for strict in (False, True):
            found = {atom: _value(atom, laws, chains, strict, patient) for atom in atoms}
            middle = {atom: value for atom, (value, _) in found.items()}
            lhs, rhs = (_number(side, middle, point) for side in sides)
            moved = (middle | {atom: value + error} for atom, (value, error) in found.items() if error)
            error = sum(abs(_number(sides[0] - sides[1], one, point) - lhs + rhs) for one in moved)
            error += sp.Float(1e-60) * (abs(lhs) + abs(rhs))
            sign = 0 if abs(lhs - rhs) <= 100 * error else int(sp.sign(lhs - rhs))
            if sign in ALLOWED_SIGNS[self.statement.relation]:
                terms = [abs(_number(term, middle, point)) for side in sides for term in sp.Add.make_args(side)]
                self.agreed += bool(sign or error <= 10 ** -(_DIGITS + 2) * max(*terms, 1e-6))
                return None
        if abs(lhs - rhs) <= _MARGIN * error:
            raise UnsupportedError(f"the sides differ by {float(lhs - rhs):.1e}, which is too close to the error")
        why = "the two sides differ" if self.statement.relation == "==" else "it fails"
        if any(error for _, error in found.values()):
            why += (
                " in an admissible case, by a truncated chain: the mass at the cut is below 1e-30, doubling the cut"
                " changes nothing, and the gap is over a million times the estimated error"
            )
        else:
            why += " in an admissible case, in which the model is solved exactly"
        case = Counterexample(
            {str(name): law for name, law in laws.items()}, dict(point.values), lhs.evalf(12), rhs.evalf(12)
        )
        return Verdict("refuted", why, self.statement.assumptions, case)


def _specimen(discrete: bool, random: Random) -> Law:
    rate, p = sp.Rational(random.randint(3, 20), 2), sp.Rational(random.randint(1, 4), 5)
    if discrete:
        return Finite({random.randint(0, 1): p, random.randint(2, 3): 1 - p})
    return random.choice([Exponential(rate), Erlang(2, rate), HyperExponential([p, 1 - p], [rate, 3 * rate])])


def _written_out(expr: sp.Expr) -> sp.Expr:
    def terms(total: sp.Sum) -> sp.Expr:
        k, low, high = total.limits[-1]
        body = total.func(total.function, *total.limits[:-1]) if total.limits[1:] else total.function
        if not (high - low).is_Integer or high - low > 500:
            return total
        return sp.Add(*[_written_out(body.subs(k, value)) for value in range(low, high + 1)])

    return expr.replace(lambda part: isinstance(part, sp.Sum) and part.has(ChainValue), terms)


def _number(expr: sp.Expr, values: dict[Any, sp.Expr], point: Point) -> sp.Expr:
    ball = Point({}, point.resolve).ball(plain(expr.xreplace(values)), 320)
    if not ball.is_finite() or not ball.imag.contains(0) or ball.rad() > 1e-62 * (1 + abs(ball.mid())):
        raise UnsupportedError(f"{text(expr)} could not be evaluated")
    return sp.Float(ball.real.mid().str(80, radius=False), 80)


def _value(
    atom: ChainValue, laws: dict[Law, Law], chains: dict[Any, Any], strict: bool, patient: bool
) -> tuple[sp.Expr, sp.Expr]:
    """The value and its error. `chains` keeps the solvers of this case."""
    from symqueue.chains.truncated import Truncated

    question, values = atom.args[0], atom.values
    f, event = put(question.f, values), put(question.event, values)
    own = {x: values[x] for x in question.rules.parameters}
    key = tuple(own.values())
    if key not in chains:
        rules = replace(question.rules, assume=()).put(own | laws)
        survey(rules)
        chains[key] = [rules, None, None]
        if question.rules.bounds or any(not law.discrete and not phases_of(law) for law in rules.laws.values()):
            with suppress(UnsupportedError):
                chains[key][1] = exact_solution(rules)
    rules, exact, truncated = chains[key]
    if exact is not None:
        with suppress(UnsupportedError):
            if not (value := exact.expect(f, event)).has(sp.Integral):
                return value, sp.S.Zero
    if truncated is None:
        truncated = chains[key][2] = Truncated(without_exponential_clocks(rules), _MAX_STATES)
        if not patient and sum(truncated.first.masses_at_cut()) > 1e-4:
            raise UnsupportedError("the cases tried are unstable, or too heavily loaded to be solved quickly")
    value, error = truncated.estimate(indicator(event, f), strict)
    return sp.Rational(value), sp.Rational(error)
