"""What every model can do."""

from __future__ import annotations

from functools import cached_property
from inspect import Parameter, signature
from typing import Any, ClassVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue import registry
from symqueue.algebra.atoms import laws_in, s, z
from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws import Law
from symqueue.methods import Derivation, Step
from symqueue.notation import Typeset, escape_text, text


class Model(Typeset):
    """A queue. A subclass keeps each argument in an attribute of the same name, and lists its `quantities`: the
    attributes that `--against` and `--let` may ask for. It may give `_steps` and `_simulate`.
    """

    quantities: ClassVar[tuple[str, ...]] = ("stability",)
    stability: Boolean = sp.true
    """The condition for a steady state."""
    conditions: tuple[Boolean, ...] = ()
    """What the symbols must satisfy, stability included."""

    @property
    def laws(self) -> tuple[str, ...]:
        """The names of the quantities that are laws, as their annotations say."""

        def is_law(name: str) -> bool:
            member = getattr(type(self), name, None)
            getter = getattr(member, "func", None) or getattr(member, "fget", None)
            if getter is None:
                return isinstance(vars(self).get(name), Law)
            returned = getter.__annotations__.get("return")
            return isinstance(getattr(self, name), Law) if returned is None else "Law" in str(returned)

        return tuple(filter(is_law, registry.quantities(self)))

    def derivation(self, quantity: str | None = None) -> Derivation:
        """The steps to a quantity; for a law, to its transform and mean. Print it, or pass it to `symqueue.latex`.

        The default is the model's first quantity.
        """
        known = [name for name in registry.quantities(self) if name not in ("stability", "load")]
        known = [name for name in known if not callable(getattr(type(self), name, None))]
        if not known:
            raise UnsupportedError(f"{self} has no quantity to derive")
        if (quantity := known[0] if quantity is None else quantity) not in known:
            raise DomainError(f"the quantity must be one of {', '.join(known)}, not {quantity!r}")
        value, steps = getattr(self, quantity), Derivation(self._steps(quantity))
        result = self._transform_of(value) if isinstance(value, Law) else value
        valued = [step for step in steps if step.value is not None]
        if result is not None and not valued:
            name = "" if result is value else "X(z)" if value.discrete else "X^*(s)"
            record(steps, f"The {quantity.replace('_', ' ')} of {self}", result, name)
        elif result is not None and result != steps.result:
            name = valued[-1].name if result is not value else rf"\text{{{quantity.replace('_', ' ')}}}"
            record(steps, f"Put in the rates and laws of {self}", result, name)
        if isinstance(value, Law) and (result is None or value.mean.has(sp.Float)):
            record(steps, "The mean", value.mean, r"\text{mean}")
        elif isinstance(value, Law):
            steps.moment("Differentiate for the mean", value, 1, r"\text{mean}")
        return steps

    def simulate(self, customers: int = 200_000, seed: int = 0) -> Any:
        """One seeded run, made from the queue's rules and none of its formulas.

        The result's `.estimate(quantity, statistic)` is a long-run mean with its confidence interval.
        """
        if missing := sorted(map(str, unknowns(list(self._arguments().values())))):
            raise DomainError(f"a simulation needs numbers and named laws in place of {', '.join(missing)}")
        if isinstance(customers, bool) or not isinstance(customers, int) or customers < 1000:
            raise DomainError(f"a simulation needs a whole number of at least 1000 customers, not {customers!r}")
        return self._simulate(customers, seed)

    def _steps(self, quantity: str) -> Derivation:
        """The steps to a quantity, which may be in general symbols and laws."""
        return Derivation()

    def _transform_of(self, law: Law) -> sp.Expr | None:
        """The transform that a derivation ends in, or None if the mean is found without one."""
        return law.pgf(z) if law.discrete else law.lst(s)

    def _simulate(self, customers: int, seed: int) -> Any:
        """An object with a method `estimate`, such as `symqueue.models.observations.Observations`."""
        raise UnsupportedError(f"{type(self).__name__} has no simulator")

    def _arguments(self) -> dict[Parameter, Any]:
        """The arguments that differ from their defaults."""
        given = {one: getattr(self, name, one.default) for name, one in signature(type(self)).parameters.items()}
        return {one: value for one, value in given.items() if value is not one.empty and value != one.default}

    def __repr__(self) -> str:
        parts = [
            f"{one.name}=" * (one.default is not one.empty) + _spelled(value)
            for one, value in self._arguments().items()
        ]
        return f"{type(self).__name__}({', '.join(parts)})"

    def _latex(self, printer: Any) -> str:
        rows = [rf"& \text{{{escape_text(repr(self))}}}"]
        if (load := getattr(self, "load", None)) is not None:
            rows.append(rf"& \text{{load: }} {printer.formula(load)}")
        stable = self.stability is sp.true
        rows.append(r"& \text{stable}" if stable else rf"& \text{{stable if }} {printer.formula(self.stability)}")
        names = [name for name in registry.quantities(self) if name not in ("stability", "load")]
        rows.append(rf"& \text{{quantities: {escape_text(', '.join(names))}}}")
        return "\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}"

    def __getstate__(self) -> dict[str, Any]:
        """The definition without what was computed from it, so that models pickle."""
        cached = {key for key in vars(self) if isinstance(getattr(type(self), key, None), cached_property)}
        return {key: value for key, value in vars(self).items() if key not in cached}


def record(steps: Derivation, words: str, value: sp.Basic, name: str = "") -> None:
    """Add a step whose value may be rounded, and is then shown as rounded."""
    steps.steps.append(Step(words, value, name))


def _spelled(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_spelled, value))}]"
    return text(value) if isinstance(value, sp.Basic) else repr(value)


def unknowns(value: Any) -> set[Any]:
    """The symbols and general laws in an argument."""
    if isinstance(value, list | tuple):
        return set().union(*map(unknowns, value))
    if isinstance(value, Law):
        transform = value.lst(x := sp.Dummy(positive=True))
        return (transform.free_symbols - {x}) | {law.name for law in laws_in(transform)}
    return set(value.free_symbols) if isinstance(value, sp.Basic) else set()
