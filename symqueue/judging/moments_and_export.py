"""The output of the commands `moments` and `export`."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import LawFunction, Moment, s, z
from symqueue.algebra.conditions import Remark
from symqueue.algebra.exact import exact, exact_order
from symqueue.algebra.inexact import Estimated, inexact_in
from symqueue.algebra.tidy import tidied
from symqueue.errors import DomainError, SymqueueError, UndecidedError
from symqueue.judging.subjects import assumed_values, law_of, subject, under
from symqueue.laws import derived_law
from symqueue.methods import Derivation
from symqueue.notation import latex, math_name, text, unused_name
from symqueue.notation.tex import abbreviated
from symqueue.reader.meaning.statements import Typed, names_in


def moment_lines(typed: Typed, order: int, notation: dict[str, str] | None, with_steps: bool) -> Iterator[str]:
    """The output of `moments`, in LaTeX if there is a `notation`."""
    sys.set_int_max_str_digits(0)  # this runs in a worker, whose time is limited
    order, (law, found) = exact_order(order, least=1), law_of(typed)
    values, conditions = assumed_values(found.conditions)

    def result(of: Any) -> sp.Expr:
        """The assumptions are applied to the result; or to the transform, if the result needs them to be found."""
        try:
            value = under(of(law), values, conditions)
            if not value.has(sp.nan, sp.zoo):
                return tidied(value, conditions) if values and not value.has(sp.oo, sp.Piecewise) else value
        except UndecidedError:
            if not typed.assume:
                raise
        x = z if law.discrete else s
        transform = under(law.pgf(z) if law.discrete else law.lst(s), values, conditions)
        return of(derived_law(transform, x, discrete=law.discrete, conditions=conditions))

    highest = result(lambda law: law.moment(order))
    moments = [*(result(lambda law, n=n: law.moment(n)) for n in range(1, order)), highest]
    load = getattr(found.model, "load", None)
    load = under(load, values, conditions) if isinstance(load, sp.Expr) else sp.S.One
    mentioned = (*moments, *found.conditions, load, *(x for _, x in values.items()))
    short = load.is_Mul and "rho" not in names_in(*mentioned)
    rho, comment, name = sp.Symbol("rho", positive=True), "% " * bool(notation), unused_name("X Y Z U", *mentioned)
    name = math_name(name) if notation else name

    def line(left: str, value: Any) -> str:
        number, value = _decimal(value, bool(notation)), abbreviated(value, load, rho) if short else value
        shown = latex(value, **notation) if notation else text(value, where=True)  # type: ignore[arg-type]
        formula, *where = shown.partition(r", \quad \text{where" if notation else ", where ")
        return "".join([f"{left} = {formula}{number}", *where])

    yield f"{comment}read as: {law}" + f", with rho = {text(load)}" * short
    if shown := [*(f"{text(x)} = {text(value)}" for x, value in values.items()), *map(text, conditions)]:
        yield f"{comment}where: {', '.join(shown)}"
    if with_steps:
        steps = found.model.derivation(found.attribute) if found.attribute else Derivation()
        for n in range(2 if steps.steps else 1, order + 1):
            steps.moment(f"Differentiate the transform to order {n}", law, n, f"E[{name}^{{{n}}}]")
        yield latex(steps, **notation) if notation else str(steps)  # type: ignore[arg-type]
    for n, moment in enumerate(moments, 1):
        yield line(f"E[{name}]" if n == 1 else f"E[{name}^{{{n}}}]" if notation else f"E[{name}^{n}]", moment)
    if order > 1 and moments[0] is not sp.oo:
        yield line(rf"\operatorname{{Var}}({name})" if notation else f"Var({name})", result(lambda law: law.variance))


def _decimal(value: sp.Expr, in_latex: bool) -> str:
    """Twelve digits of a number that is no short fraction."""
    short = value.is_Integer or (value.is_Rational and value.q < 10**4)
    if value.free_symbols or short or value.has(LawFunction, sp.oo) or value.is_Float:
        return ""
    from symqueue.numeric.codegen import lambdify

    try:
        with warnings.catch_warnings(action="ignore"):
            number = lambdify((), value, "mpmath")()
    except SymqueueError:
        return ""
    digits = sp.Float(number.real, 12)
    return "" if number != number else rf" \approx {latex(digits)}" if in_latex else f" = {digits}"


def exported(formulas: Sequence[Typed], language: str, names: Sequence[str], style: str) -> Iterator[str]:
    """The output of `export`. The arguments of each function are s or z, and then the other names in order."""
    from symqueue.numeric.codegen.request import checked
    from symqueue.numeric.codegen.source import source_file

    requests = []
    for found in map(subject, formulas):
        if not isinstance(value := found.value, sp.Expr):
            raise DomainError(f"{value} is no single quantity: add, for example, .mean or .lst(s)")
        if value.has(Estimated):
            raise DomainError(f"{text(value)} is only an estimate, less accurate than exported source must be")
        value = value.xreplace({number: exact(number.decimal) for number in inexact_in(value)})
        symbols = set() if value.atoms(Moment) else value.free_symbols
        testable = [
            condition
            for condition in found.conditions
            if condition.free_symbols <= symbols and not condition.has(Remark, LawFunction, AppliedUndef)
        ]
        requests.append(
            checked(sorted(symbols, key=lambda x: (x not in (s, z), x.name.lower(), x.name)), value, testable)
        )
    yield source_file(requests, names, language, style)
