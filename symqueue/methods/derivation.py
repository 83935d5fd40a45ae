"""A derivation as a list of steps that can be shown."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.exact import exact, exact_condition, exact_conditions, is_condition
from symqueue.algebra.limits import find_limit
from symqueue.algebra.tidy import factored, tidied
from symqueue.calculus.expectations import expectation
from symqueue.calculus.integrals import integrate
from symqueue.calculus.operators import carry_out
from symqueue.calculus.sums import summation
from symqueue.errors import DomainError
from symqueue.laws import Law
from symqueue.methods.letters import letter, put
from symqueue.methods.prose import in_math_mode
from symqueue.methods.step import CONTINUED, Step, with_derivatives_done
from symqueue.notation import Typeset, math_name, plain_name, text

__all__ = ["Derivation", "Step"]

_MEAN = letter("E_{#}[#]")


def as_side(value: Any, what: str) -> sp.Basic:
    """An expression, a condition, or a tuple of them. A derivation stands for its result."""
    if isinstance(value, Derivation):
        return value.result
    if isinstance(value, tuple | list | sp.Tuple):
        return sp.Tuple(*[as_side(part, what) for part in value])
    return exact_condition(value) if is_condition(value) else exact(value, what)


@lru_cache(maxsize=512)
def _remembered(operation: Callable[..., Any], expr: sp.Expr, limits: tuple[Any, ...], assume: tuple[Any, ...]) -> Any:
    """The mutation test derives a claim many times, and most of its steps stay the same."""
    return operation(expr, *limits, assume=assume)


class Derivation(Typeset):
    """Records steps. Each method returns the value that it records, so a derivation reads as ordinary code.

    In the text of a step, mathematics goes between backticks.

    >>> from symqueue import General
    >>> steps = Derivation()
    >>> tail = steps.step("Transform the tail", (1 - General("V").lst(s)) / s, "T(s)")
    >>> steps.limit("Let `s` tend to 0", tail, s, 0, "T(0)")
    E[V]
    >>> print(steps)
    1. Transform the tail
         T(s) = (1 - V^*(s))/s
    2. Let s tend to 0 (0/0: L'Hôpital's rule once)
         T(0) = lim_{s -> 0^+} ((1 - V^*(s))/s)
         numerator = 1 - V^*(s)
         numerator(0) = 0
         denominator = s
         denominator(0) = 0
         numerator' = -V^*'(s)
         numerator'(0) = E[V]
         denominator' = 1
         T(0) = E[V]
    """

    def __init__(self, *earlier: Derivation, assume: Any = ()) -> None:
        self.steps: list[Step] = [step for derivation in earlier for step in derivation.steps]
        self.assume = assume

    @staticmethod
    def of(steps: Iterable[Step]) -> Derivation:
        derivation = Derivation()
        derivation.steps += steps
        return derivation

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    @property
    def result(self) -> sp.Basic:
        """The value of the last step that has one."""
        for step in reversed(self.steps):
            if step.value is not None:
                return step.value
        raise DomainError("the derivation has no step with a value")

    def note(self, text: str) -> None:
        """A step in words alone."""
        self.steps.append(Step(text))

    def step(self, text: str, value: Any, name: str = "", lhopital: int = 0, *, before: Any = None) -> Any:
        """Record an expression, a condition or a tuple of them, and with `before` what it came from."""
        value = as_side(value, "the value of a step")
        self.steps.append(Step(text, value, name, lhopital, None if before is None else as_side(before, "`before`")))
        return value

    def tidy(self, text: str, value: Any, name: str = "") -> sp.Expr:
        """Record an expression before and after its derivatives are taken and it is reduced to normal form."""
        return self.step(text, tidied(with_derivatives_done(exact(value)), self.assume), name, before=value)

    def put(self, text: str, expr: Any, values: Mapping[sp.Expr, Any], name: str = "") -> sp.Expr:
        """Record an expression with values put in, and then as one product. A key f(x) stands for f anywhere."""
        before = put(exact(expr), values)
        return self.step(text, factored(before, self.assume), name, before=before)

    def cancel(self, text: str, top: Any, bottom: Any, name: str = "") -> sp.Expr:
        """Record a quotient, the factors that its numerator and denominator share, and what is left."""
        top, bottom = factored(top, self.assume), factored(bottom, self.assume)
        shared = sp.Mul(*set(sp.Mul.make_args(top)) & set(sp.Mul.make_args(bottom)))
        parts = ((r"\text{numerator}", top), (r"\text{denominator}", bottom), (r"\text{common factor}", shared))
        self.steps.append(Step(text, factored(top / bottom, self.assume), name, asides=parts))
        return self.result

    def _done(self, operation: Callable[..., Any], expr: Any, *limits: Any) -> Any:
        return _remembered(operation, exact(expr), tuple(map(tuple, limits)), exact_conditions(self.assume))

    def integral(self, text: str, expr: Any, *limits: Any, name: str = "") -> sp.Expr:
        """Record an integral over (variable, low, high), innermost first, and its value."""
        return self.step(text, self._done(integrate, expr, *limits), name, before=sp.Integral(expr, *limits))

    def sum(self, text: str, expr: Any, *limits: Any, name: str = "") -> sp.Expr:
        """Record a sum over (variable, low, high), innermost first, and its value."""
        return self.step(text, self._done(summation, expr, *limits), name, before=sp.Sum(expr, *limits))

    def evaluate(self, text: str, expr: Any, name: str = "") -> sp.Expr:
        """Record an expression before and after its sums and integrals are carried out, as far as they can be.

        A condition of convergence that this needs is added to `assume`.
        """
        done, needed = self._done(carry_out, expr)
        self.assume = exact_conditions([*exact_conditions(self.assume), *needed])
        return self.step(text, done, name, before=expr)

    def average(self, text: str, expr: Any, variable: sp.Symbol, law: Law, name: str = "") -> sp.Expr:
        """Record the mean of an expression when `variable` has the given law."""
        return self.step(text, expectation(expr, variable, law), name, before=_MEAN(variable, expr))

    def limit(self, text: str, expr: Any, var: sp.Symbol, point: Any, name: str = "", dir: str = "+") -> sp.Expr:
        """Record a limit, with the uses of L'Hôpital's rule. `expr` may hold a `Derivative`."""
        found = find_limit(with_derivatives_done(exact(expr)), var, point, dir, self.assume)
        return self.step(text, found.value, name, found.lhopital, before=sp.Limit(exact(expr), var, exact(point), dir))

    def moment(self, text: str, law: Law, n: int = 1, name: str = "") -> sp.Expr:
        """Record the n-th moment of a law, found by differentiating its transform n times."""
        value, cancelled = law.moment(n), law._moments.lhopital
        if law.discrete and n == 1:
            before = sp.Limit(sp.Derivative(law.pgf(z), z), z, 1, "-")
        else:
            before = sp.Limit((-1) ** n * sp.Derivative(law.lst(s), (s, n)), s, 0)
        return self.step(text, value, name, cancelled * (n + 1), before=before)

    def __str__(self) -> str:
        lines = []
        for number, step in enumerate(self.steps, 1):
            lines.append(f"{number}. {step.description}")
            for name, value in step.lines:
                left = "  = " if name == CONTINUED else f"{plain_name(name)} = " * bool(name)
                lines.append(f"     {left}{text(value)}")
        return "\n".join(lines)

    __repr__ = __str__

    def _latex(self, printer: Any) -> str:
        rows = []
        for step in self.steps:
            rows.append(f"& {in_math_mode(step.prose)}")
            for name, value in step.lines:
                left = r"\quad = " if name == CONTINUED else f"{math_name(name)} = " * bool(name)
                rows.append(rf"& \qquad {left}{printer.formula(value)}")
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"
