"""What `moments` and `export` are given: a typed formula, law or quantity, with the conditions that it is under."""

import re
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.algebra.field import Field
from symqueue.algebra.inexact import inexact_in
from symqueue.algebra.substitution import put, solved
from symqueue.calculus.operators import carry_out
from symqueue.errors import DomainError
from symqueue.judging.formula import model_in
from symqueue.laws import Law, from_lst, from_pgf
from symqueue.notation import text
from symqueue.reader.meaning import premises
from symqueue.reader.meaning.conditions import declare
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.quantities import Quantity, quantity
from symqueue.reader.meaning.scope import Scope, is_quantity
from symqueue.reader.meaning.statements import PLAIN, Question, Typed, assumed
from symqueue.reader.tex.tokenising import start_of
from symqueue.reader.tex.tokens import Source


def subject(typed: Typed) -> Quantity:
    """A quantity as it is spelled, or the last side of a formula. Its conditions include the assumptions."""
    found = _quantity(typed) if is_quantity(typed.formula) else _formula(typed)
    if not isinstance(found.value, sp.Expr):
        return found
    values, conditions = assumed_values(found.conditions)
    return replace(found, value=under(found.value, values, conditions), conditions=conditions)


def _formula(typed: Typed) -> Quantity:
    question = Question(typed, labelled=True, model=model_in(typed))
    (sides, _), *others = question.chains
    if others:
        raise DomainError("there are several formulas here, and one is needed")
    value, needed = carry_out(question.substituted(sides[-1].value), question.assumptions)
    assumptions = [question.substituted(c) for c in question.assumptions if c not in question.equations]
    return Quantity(value, conditions=(*assumptions, *needed))


def _quantity(typed: Typed) -> Quantity:
    scope, source = Scope(), Source(typed.formula, "the quantity")
    scope.let(typed.let)
    groups = [group for condition in typed.assume for group in assumed(condition, scope)]
    declare(scope, [condition for group in groups for condition in group])
    m = Meaning(scope, PLAIN)
    found = m.settled(lambda: quantity(source, m), start_of(source))
    if scope.equations:
        raise DomainError("with a law or a model, only names can be defined: a law is given as in S = Exponential(mu)")
    if hasattr(found.model, "load") and "rho" not in (*scope.definitions, *m.plain, *scope.laws):
        scope.values["rho"] = found.model.load
    scope.parameters |= set(m.plain)
    scope.fixed |= set(scope.laws)
    given = m.settled(lambda: premises.read(m, groups, (), set())[0], start_of(source))
    field = Field(given)
    for condition in (c for c in found.conditions if field.oracle.decide(c) is False):
        raise DomainError(f"the assumptions rule out {text(condition)}, without which there is no such quantity")
    return replace(found, conditions=tuple(dict.fromkeys((*found.conditions, *given))))


def assumed_values(conditions: tuple[Boolean, ...]) -> tuple[dict[sp.Symbol, sp.Expr], tuple[Boolean, ...]]:
    """The values that the equations among the conditions give to symbols, and the other conditions in their terms."""
    values, rest = solved(conditions, True)
    verdicts = {condition: Field().oracle.decide(condition) if values else None for condition in rest}
    if sp.false in rest or False in verdicts.values():
        raise DomainError("the assumptions contradict one another, or the conditions of the model")
    return values, tuple(condition for condition in rest if condition is not sp.true and not verdicts[condition])


def under(value: sp.Expr, values: dict[sp.Symbol, sp.Expr], conditions: tuple[Boolean, ...]) -> sp.Expr:
    """`value` with the values put in, and without the cases that the conditions decide."""
    field, value = Field(conditions), put(value, values) if values else value

    def decided(*cases: sp.Tuple) -> sp.Expr:
        verdicts = [field.oracle.decide(condition) for _, condition in cases]
        return sp.Piecewise(*[(x, c if v is None else v) for (x, c), v in zip(cases, verdicts, strict=True)])

    return value.replace(sp.Piecewise, decided)


def law_of(typed: Typed) -> tuple[Law, Quantity]:
    """The law that is named, or has the typed transform, or is that of a count in the model."""
    if typed.model is not None and not is_quantity(typed.formula) and not re.search(r"\b[sz]\b", typed.formula):
        queue = model_in(typed)
        law = queue.law(typed.formula)
        given = _formula(replace(typed, formula=f"E[{typed.formula}]")).conditions if typed.assume else ()
        return law, Quantity(law, queue, law, conditions=tuple(dict.fromkeys((*law.conditions, *given))))
    found = subject(typed)
    value = found.value
    if isinstance(value, Law):
        return value, found
    if not isinstance(value, sp.Expr):
        raise DomainError(f"{value} is no law: add, for example, .waiting_time")
    if found.model is not None and not value.has(s, z):
        raise DomainError(
            f"this is the number {text(value)}, and only a law has moments: ask for one, such as .waiting_time"
        )
    if inexact_in(value):
        raise DomainError("this transform is known only in floating point: name its law, without .lst(s) or .pgf(z)")
    if value.has(s) == value.has(z):
        raise DomainError(f"a transform is a function of s, or a generating function of z, but this is {text(value)}")
    law = from_lst(value, s, found.conditions) if value.has(s) else from_pgf(value, z, found.conditions)
    return law, replace(found, conditions=law.conditions)
