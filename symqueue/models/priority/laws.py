"""The laws of one priority class, for particular rates and services."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment, s, z
from symqueue.laws import Law, derived_law
from symqueue.methods import Derivation, specialise
from symqueue.methods.explicit_roots import explicit_roots
from symqueue.models.moment_laws import SpecialisedLaw
from symqueue.models.priority import theory

Classes = list[tuple[sp.Expr, Law]]


class ClassLaw(SpecialisedLaw):
    """A quantity of class k among `classes`, which are pairs of arrival rate and service."""

    def __init__(
        self, classes: Classes, k: int, preemptive: bool, quantity: str, conditions: Iterable[Boolean], name: str
    ) -> None:
        super().__init__(conditions, name)
        self.discrete = quantity == "number_in_system"
        self._higher, self._own, self._lower = classes[: k - 1], classes[k - 1], [] if preemptive else classes[k:]
        self._case = (quantity, bool(self._higher), bool(self._lower), preemptive)

    @property
    def steps(self) -> Derivation:
        return theory.steps(*self._case)

    def _formula(self, x: sp.Expr) -> sp.Expr:
        choices = {theory.RATE: self._own[0], theory.B: self._own[1], s: x, z: x}
        merged = [(theory.HIGHER_RATE, theory.H, self._higher), (theory.LOWER_RATE, theory.L, self._lower)]
        for symbol, law, classes in (one for one in merged if one[2]):
            choices[symbol], y = sp.Add(*[rate for rate, _ in classes]), sp.Dummy()
            mixed = sp.Add(*[rate * service.lst(y) for rate, service in classes]) / choices[symbol]
            choices[law] = (
                derived_law(mixed, y, discrete=False, conditions=self.conditions) if classes[1:] else classes[0][1]
            )
        return explicit_roots(specialise(self.steps.result, choices), self.conditions)

    def _general(self, n: int) -> sp.Expr:
        return theory.moment(*self._case, n)

    def _terms(self, symbol: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
        if not isinstance(symbol, Moment):
            return [(sp.S.One, self._own[0])]
        classes = {
            theory.OWN.symbol: [(sp.S.One, self._own[1])],
            theory.H.symbol: self._higher,
            theory.UP_TO.symbol: [*self._higher, self._own],
            theory.EVERYONE.symbol: [*self._higher, self._own, *self._lower],
        }
        return [(rate, service.moment(symbol.order)) for rate, service in classes[symbol.law]]
