"""The verdict on one link of a question."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import laws_in
from symqueue.algebra.budget import time_budget
from symqueue.algebra.exact import exact_conditions, is_condition
from symqueue.calculus.operators import OPERATORS, carry_out
from symqueue.errors import LimitError, UndecidedError, UnsupportedError
from symqueue.judging import named_matrices
from symqueue.notation import text
from symqueue.proof import Verdict
from symqueue.proof.checking import decide
from symqueue.proof.statement import Statement
from symqueue.reader.meaning.links import Link, Side
from symqueue.reader.meaning.statements import Question, names_in
from symqueue.reader.tex.tokenising import start_of
from symqueue.reader.tex.tokens import ReadError


@dataclass(frozen=True)
class Task:
    """A link as a statement, with its number. `place` is the ambiguity, if its clause may be no claim."""

    statement: Statement
    link: Link
    number: int = 1
    place: Hashable = None

    @property
    def is_plain(self) -> bool:
        """Whether the statement compares two numbers as they were typed."""
        return not self.link.words and not named_matrices.occur_in(self.statement)


def tasks_of(question: Question) -> list[Task]:
    found = question.quantity
    if not all(claim.signs for claim in question.claims):
        raise start_of(question.source).error("this is no statement: write a = b, or hold it against a quantity")
    if found is not None and is_condition(found.value):
        typed = sp.And(*[link.claim for claim in question.claims for link in claim.links], evaluate=False)
        assume = [*question.assumptions, *(condition for condition in found.conditions if condition != found.value)]
        statement = Statement(typed, "iff", found.value, exact_conditions(assume))
        return [Task(statement, Link(Side(typed, ()), Side(found.value, None), typed))]
    tasks: list[Task] = []
    for claim in question.claims:
        assumptions = exact_conditions([*(found.conditions if found is not None else ()), *claim.assumptions])
        for link in claim.links:
            statement = Statement.of(link.claim, assumptions)
            statement = replace(statement, claims_convergence=claim.in_equivalence and link.claim.has(*OPERATORS))
            if link.left.terms is None and statement.relation == "==":
                statement = replace(statement, lhs=statement.rhs, rhs=statement.lhs)
            tasks.append(Task(statement, link, len(tasks) + 1, claim.place))
    return tasks


def verdict_on(question: Question, task: Task, timeout: float) -> Verdict:
    statement = task.statement
    verdict = _decided(task, statement, timeout)
    pi = question.scope.symbol("pi")
    if verdict.status != "proved" and "pi" not in question.known and any(part.has(pi) for part in statement.parts):
        lhs, rhs, *assume = (part.xreplace({pi: sp.pi}) for part in statement.parts)
        if sp.false not in assume:
            other = _decided(task, Statement(lhs, statement.relation, rhs, exact_conditions(assume)), timeout)
            if other or (verdict.status == "refuted" and other.status != "refuted"):
                return replace(other, reason=f"{other.reason}, if pi is 3.14159... and no parameter")
    if not verdict and (question.quantity is not None or question.scope.model is not None):
        _require_known(question, task)
    opaque = sorted(names_in(*statement.parts) & {*question.meaning.opaque})
    if opaque and verdict.status in ("refuted", "supported"):
        name = opaque[0].replace("#1", "...")
        return Verdict("undecided", f"no proof was found, and {name} is only a name here", verdict.conditions)
    for caution in question.meaning.cautions if verdict.status == "refuted" else ():
        return Verdict("undecided", f"no proof was found, and {caution}", verdict.conditions)
    return verdict


def _decided(task: Task, statement: Statement, timeout: float) -> Verdict:
    if named_matrices.occur_in(statement):
        return named_matrices.decide(statement, timeout)
    if task.link.words == "the bound":
        return _bounded(statement, timeout)
    verdict = decide(statement, timeout)
    if task.link.words == "the rounding" and verdict.status == "refuted":
        left, right = task.link.left.value, task.link.right.value
        example = decide(Statement(left, "==", right, statement.assumptions), timeout).counterexample
        if example is not None:
            verdict = replace(verdict, counterexample=replace(example, lhs=sp.N(example.lhs, 12), rhs=float(right)))
        return replace(verdict, reason="the value does not round to the decimal")
    return verdict


def _bounded(statement: Statement, timeout: float) -> Verdict:
    """A ratio stays bounded if its limit is finite, on each side."""
    limit = statement.lhs.args[0] if isinstance(statement.lhs, sp.Abs) else statement.lhs
    body, x, point, sides = limit.args
    assume = statement.assuming(*statement.transform_domain()).assumptions
    values = []
    for side in str(sides):
        try:
            with time_budget(timeout):
                value, needed = carry_out(sp.Limit(body, x, point, side), assume)
        except (UndecidedError, UnsupportedError, LimitError) as error:
            return Verdict("undecided", str(error), statement.assumptions)
        if value.has(sp.oo, -sp.oo) and not value.has(*OPERATORS):
            verdict = decide(Statement(value, "==", sp.S.Zero, statement.assumptions), timeout)
            if verdict.counterexample is None:
                return Verdict("undecided", f"the limit of {text(body)} is {text(value)}", statement.assumptions)
            example = replace(verdict.counterexample, rhs="a finite number")
            return replace(verdict, reason="the ratio to what O(...) holds is not bounded", counterexample=example)
        values.append(value)
        verdict = decide(
            Statement(sp.Limit(body, x, point, side), "==", value, (*statement.assumptions, *needed)), timeout
        )
        if value.has(*OPERATORS) or not verdict:
            return Verdict("undecided", f"the limit of {text(body)} was not found", statement.assumptions)
    return replace(verdict, reason=f"the ratio to what O(...) holds has the finite limit {text(values[0])}")


def _require_known(question: Question, task: Task) -> None:
    """A name that the model lacks would make any formula fail, which would say nothing of it."""
    value: Boolean | sp.Expr = question.quantity.value if question.quantity is not None else sp.S.One
    known = question.known | names_in(value)
    if question.quantity is None:
        known |= question.meaning.asked | {"s", "z"}
    known |= set() if {"s", "z"} & known or known - question.known else {"s", "z"}
    for equation in (condition for condition in task.statement.assumptions if isinstance(condition, sp.Eq)):
        known |= names_in(equation) if len(names_in(equation) - known) == 1 else set()
    typed = [side.value for side in (task.link.left, task.link.right) if side.terms is not None]
    if question.quantity is None and not (question.meaning.asked or any(side.is_Symbol for side in typed)):
        return
    if unknown := sorted(names_in(*typed) - known):
        law = next((law.name for law in laws_in(value)), "")
        usual = {"mu": f"1/E[{law}]", "sigma": f"sqrt(Var({law}))"} if law else {}
        lacking = [x for x in ("s", "z") if x in names_in(value) - names_in(*typed)]
        example = usual.get(unknown[0].split("_")[0]) or next(iter(lacking), "...")
        example = (law or "Exponential(mu)") if unknown[0] in question.scope.laws else example
        example = (
            f"E[{next(iter(question.scope.model.names))}]"
            if question.quantity is None and example == "..." and unknown[0].isupper()
            else example
        )
        names = ", ".join(sorted(question.known)) or "none"
        raise ReadError(
            f"the model has no {' and no '.join(unknown)}; its names are {names}. "
            f"Say what is meant with --let (in a manuscript, let), as in --let '{unknown[0]} = {example}'"
        )
