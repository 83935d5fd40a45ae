"""What `moments` and `export` are given: a typed formula, or a law or quantity."""

from collections.abc import Iterator
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import Moment, s, z
from symqueue.algebra.exact import exact_order
from symqueue.calculus.operators import carry_out
from symqueue.errors import DomainError
from symqueue.laws import Law, from_lst, from_pgf
from symqueue.methods import Derivation
from symqueue.notation import latex, text
from symqueue.notation.tex import abbreviated
from symqueue.reader.meaning.expressions import Meaning
from symqueue.reader.meaning.quantities import Quantity, quantity
from symqueue.reader.meaning.scope import Scope, is_quantity
from symqueue.reader.meaning.statements import PLAIN, Question, Typed
from symqueue.reader.tex.tokenising import start_of
from symqueue.reader.tex.tokens import Source


def subject(typed: Typed) -> Quantity:
    """A quantity as it is spelled, or the last side of a formula, with the assumptions as its conditions."""
    if not is_quantity(typed.formula):
        question = Question(typed, labelled=True)
        (sides, _), *others = question.chains
        if others:
            raise DomainError("there are several formulas here, and one is needed")
        value, needed = carry_out(question.substituted(sides[-1].value), question.assumptions)
        return Quantity(value, conditions=(*(c for c in question.assumptions if c not in question.equations), *needed))
    scope, source = Scope(), Source(typed.formula, "the quantity")
    scope.let(typed.let)
    m = Meaning(scope, PLAIN)
    found = m.settled(lambda: quantity(source, m), start_of(source))
    if scope.equations:
        raise DomainError("with a law or a model, only names can be defined: a law is given as in S = Exponential(mu)")
    return found


def law_of(found: Quantity) -> Law:
    value = found.value
    if isinstance(value, Law):
        return value
    if not isinstance(value, sp.Expr):
        raise DomainError(f"{value} is no law: add, for example, .waiting_time")
    if value.has(s) == value.has(z):
        raise DomainError(f"a transform is a function of s, or a generating function of z, but this is {text(value)}")
    return from_lst(value, s, found.conditions) if value.has(s) else from_pgf(value, z, found.conditions)


def moment_lines(typed: Typed, order: int, notation: dict[str, str] | None, with_steps: bool) -> Iterator[str]:
    """The output of `moments`, in LaTeX if there is a `notation`."""
    order, found = exact_order(order, least=1), subject(typed)
    law, load = law_of(found), getattr(found.model, "load", None)
    short = (
        load is not None and load.is_Mul and "rho" not in {x.name for x in load.free_symbols | law.lst(s).free_symbols}
    )
    rho, comment = sp.Symbol("rho", positive=True), "% " * bool(notation)

    def line(name: str, value: Any) -> str:
        value = abbreviated(value, load, rho) if short else value
        return f"{name} = {latex(value, **notation) if notation else text(value)}"  # type: ignore[arg-type]

    yield f"{comment}read as: {law}" + f", with rho = {text(load)}" * short
    if law.conditions:
        yield f"{comment}where: {', '.join(map(text, law.conditions))}"
    if with_steps:
        steps = (
            found.model.derivation(found.attribute)
            if hasattr(found.model, "derivation") and found.attribute
            else Derivation()
        )
        for n in range(2 if steps.steps else 1, order + 1):
            steps.moment(f"Differentiate the transform to order {n}", law, n, f"E[X^{{{n}}}]")
        yield latex(steps, **notation) if notation else str(steps)  # type: ignore[arg-type]
    law.moment(order)
    for n in range(1, order + 1):
        yield line("E[X]" if n == 1 else f"E[X^{{{n}}}]" if notation else f"E[X^{n}]", law.moment(n))
    if order > 1 and law.mean is not sp.oo:
        yield line(r"\operatorname{Var}(X)" if notation else "Var(X)", law.variance)


def exported(typed: Typed, language: str, name: str) -> Iterator[str]:
    """The output of `export`. The arguments are s or z, and then the other names in order."""
    from symqueue.numeric.codegen import export

    value = subject(typed).value
    if not isinstance(value, sp.Expr):
        raise DomainError(f"{value} is no single quantity: add, for example, .mean or .lst(s)")
    yield export(
        sorted(value.free_symbols, key=lambda x: (x not in (s, z), x.name.lower(), x.name))
        if not value.atoms(Moment)
        else [],
        value,
        language,
        name,
    )
