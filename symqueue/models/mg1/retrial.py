"""The M/G/1 queue without a waiting room, whose blocked customers each try again at a constant rate."""

from collections.abc import Iterable
from functools import cache
from math import factorial
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import Moment, s, z
from symqueue.algebra.exact import exact
from symqueue.algebra.expansion import expand
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.implicit import implicit_transform
from symqueue.algebra.tidy import tidy
from symqueue.laws import Exponential, Law, derived_law
from symqueue.methods import Derivation, factored, normalise, solve_linear, specialise, tidied
from symqueue.methods.explicit_roots import explicit_roots
from symqueue.models.base import unknowns
from symqueue.models.mg1.theory import RATE, B
from symqueue.models.moment_laws import SpecialisedLaw, moments_of_sum

RETRIAL = sp.Symbol("nu", positive=True)
_U, _V = sp.Dummy("u", positive=True), sp.Dummy("v", positive=True)
_IDLE, _SLOPE = sp.Dummy("P_0(z)"), sp.Dummy("P_0'(z)")
_ARRIVALS = B.lst(RATE - RATE * z)


@cache
def _orbit() -> tuple[Derivation, sp.Expr, sp.Expr, sp.Expr]:
    """The steps, P_0'/P_0, P_1/P_0 and P_0(1). P_0 and P_1 count the orbit while the server is idle, and busy."""
    steps = Derivation(assume=[RATE * B.mean < 1])
    steps.note("Customers arrive at rate λ, B is a service time, and each in the orbit tries again at rate ν")
    steps.note("P_0(z) and P_1(z) are generating functions of the orbit, while the server is idle and busy")
    starts = steps.step("Services start at the rate", RATE * _IDLE + RETRIAL * _SLOPE, "S(z)")
    balance = sp.Eq(RATE * _IDLE + RETRIAL * z * _SLOPE, starts * _ARRIVALS, evaluate=False)
    steps.step("Idle periods end as often as services do", balance)
    growth = factored(solve_linear([balance.lhs - balance.rhs], [_SLOPE])[0] / _IDLE)
    steps.step("Solve for the derivative", growth * _IDLE, _SLOPE.name)
    busy = factored((RATE + RETRIAL * growth) * B.residual().lst(RATE - RATE * z) * B.mean)
    steps.step("The orbit grows by the arrivals in the part of a service that is over", busy * _IDLE, "P_1(z)")
    constant = sp.Dummy("P_0(1)", positive=True)
    return steps, growth, busy, normalise(steps, constant * (1 + busy), z, 1, constant, constant.name)


def _without_retrials(quantity: str) -> sp.Expr:
    """The factor of a queue length's generating function beside P_0(z)/P_0(1)."""
    _, _, busy, idle = _orbit()
    return factored(idle * (1 + busy * (z if quantity == "number_in_system" else 1)))


@cache
def steps(quantity: str) -> Derivation:
    found, (_, growth, _, idle) = Derivation(_orbit()[0]), _orbit()
    integrated = sp.exp(-sp.Integral(growth.xreplace({z: _U}), (_U, z, 1)))
    found.step("Integrate", idle * integrated, _IDLE.name)
    if quantity.startswith("number"):
        words = "Add P_0(z) and " + ("z P_1(z)" if quantity == "number_in_system" else "P_1(z)")
        found.step(words, _without_retrials(quantity) * integrated, "L(z)")
        return found
    found.note(
        "Follow a blocked customer. I(z) is the transform in time of the others in orbit, while the server idles"
    )
    source = idle * integrated * _blocked()
    found.step("The customer's first chance comes at the end of the service that blocked it", source, "A(z)")
    leaving, moving = _tagged()
    unknown, slope = sp.Dummy("I(z)"), sp.Dummy("I'(z)")
    found.step(
        "Idle periods begin and end", sp.Eq(leaving * unknown + moving * slope, sp.Dummy("A(z)"), evaluate=False)
    )
    start = implicit_transform(lambda y, x: B.lst(x + RATE - RATE * y), s)
    decay = sp.exp(-sp.Integral((leaving / moving).xreplace({z: _V}), (_V, _U, 1)))
    outer = sp.Dummy("w", positive=True)
    solved = sp.Integral(((source / moving).xreplace({z: outer}) * decay.xreplace({_U: outer})), (outer, start, 1))
    found.step("One solution stays finite where the factor of I'(z) vanishes", solved, "I(1)")
    wait = found.step("The customer succeeds at rate ν while the server idles", idle + RETRIAL * solved, "W^*(s)")
    if quantity == "sojourn_time":
        found.step("Add the customer's own service", wait * B.lst(s), "T^*(s)")
    return found


def _blocked() -> sp.Expr:
    """A(z)/P_0(z): the rest of the service that an arrival finds, and the others in orbit at its end."""
    return (RATE + RETRIAL * _orbit()[1]) * (_ARRIVALS - B.lst(s + RATE - RATE * z)) / s


def _tagged() -> tuple[sp.Expr, sp.Expr]:
    """The factors of I and I' in the equation for a blocked customer."""
    service = B.lst(s + RATE - RATE * z)
    return s + RATE + RETRIAL - RATE * service, RETRIAL * (z - service)


def _integrated(n: int) -> sp.Expr:
    """P_0(z)/P_0(1), right up to the power n of z - 1."""
    field = Field()
    growth = expand(field, _orbit()[1], z, sp.S.One, n).series
    return sp.exp(sp.Add(*[field.express(growth[k]) * (z - 1) ** (k + 1) / (k + 1) for k in range(n)]))


@cache
def _waits(n: int) -> list[sp.Expr]:
    """The moments of the wait. In powers s^a (z - 1)^b, the equation for I gives each coefficient from earlier ones."""
    field, (_, growth, _, idle) = Field(), _orbit()

    def coefficients(in_s: list[sp.Expr], order: int) -> dict[tuple[int, int], Fraction]:
        found = [expand(field, part, z, sp.S.One, order - a + 1).series for a, part in enumerate(in_s)]
        return {(a, b): series[b] for a, series in enumerate(found) for b in range(order - a + 1)}

    def in_s(expr: sp.Expr, order: int) -> list[sp.Expr]:
        return [expr.diff(s, a).xreplace({s: 0}) / factorial(a) for a in range(order + 1)]

    leaving, moving = (coefficients(in_s(part, n + 1), n + 1) for part in _tagged())
    starts = idle * _integrated(n) * (RATE + RETRIAL * growth)
    source = coefficients([-starts * part for part in in_s(B.lst(s + RATE - RATE * z), n + 1)[1:]], n)
    known: dict[tuple[int, int], Fraction] = {}
    for a, b in ((a, degree - a) for degree in range(n + 1) for a in range(degree + 1)):
        pairs = [(-value, leaving[a - i, b - j]) for (i, j), value in known.items() if i <= a and j <= b]
        pairs += [
            (-value * j, moving[a - i, b - j + 1]) for (i, j), value in known.items() if i <= a and 0 < j <= b + 1
        ]
        known[a, b] = (source[a, b] + field.ring.dot(pairs)) / (leaving[0, 0] + moving[0, 1] * b)
    return [
        sp.S.One,
        *[tidy(field, known[k, 0] * field(RETRIAL) * ((-1) ** k * factorial(k))) for k in range(1, n + 1)],
    ]


@cache
def moment(quantity: str, n: int) -> sp.Expr:
    if quantity.startswith("number"):
        return derived_law(_without_retrials(quantity) * _integrated(n), z, discrete=True).moment(n)
    waits = _waits(n)
    return waits[n] if quantity == "waiting_time" else moments_of_sum(waits, [*map(B.moment, range(n + 1))])[n]


class RetrialLaw(SpecialisedLaw):
    """A quantity of the retrial queue, for particular rates and service."""

    def __init__(
        self, rate: sp.Expr, service: Law, retrial: sp.Expr, quantity: str, conditions: Iterable[Boolean], name: str
    ) -> None:
        super().__init__(conditions, name)
        self.discrete, self._quantity = quantity.startswith("number"), quantity
        self._rules = (rate, service, retrial)

    @property
    def _choices(self) -> dict[Any, Any]:
        return dict(zip((RATE, B, RETRIAL), self._rules, strict=True))

    def _formula(self, x: sp.Expr) -> sp.Expr:
        def special(expr: sp.Expr) -> sp.Expr:
            return specialise(expr, self._choices | {s: x, z: x})

        if self.discrete and isinstance(self._choices[B], Exponential):  # P_0'/P_0 has one simple pole
            growth = factored(special(_orbit()[1]))
            power = tidied(growth**2 / growth.diff(x))
            ratio = factored(growth / growth.xreplace({x: 1}), self.conditions)
            return factored(special(_without_retrials(self._quantity)), self.conditions) * ratio**power
        return explicit_roots(special(steps(self._quantity).result), self.conditions)

    def _at(self, point: Any) -> sp.Expr:
        if point == int(self.discrete):
            return sp.S.One
        point = exact(point, "the argument of a transform")
        if not self.discrete and point.is_number and point.is_positive and (method := self._numbers()) is not None:
            return sp.Float(method.transform(float(point)), 11)  # SymPy would take minutes over the nested integrals
        if self.discrete or point is not sp.oo:
            return super()._at(point)
        idle, service = specialise(_orbit()[3], self._choices), self._choices[B]
        return idle if self._quantity == "waiting_time" else idle * service.lst(sp.oo)

    def _mass(self, k: sp.Expr) -> sp.Expr | None:
        """With exponential service, P_0 and P_1 are negative binomial series."""
        rate, service, retrial = self._rules
        if not (self.discrete and isinstance(service, Exponential)):
            return None
        load, power = rate * service.mean, rate / retrial
        common = (1 - load) ** (power + 1) * load**k / sp.factorial(k)
        if self._quantity == "number_in_system":
            return common * sp.RisingFactorial(power + 1, k)
        return common * (sp.RisingFactorial(power, k) + load * sp.RisingFactorial(power + 1, k))

    def _general(self, n: int) -> sp.Expr:
        return moment(self._quantity, n)

    def _terms(self, symbol: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
        return [
            (sp.S.One, self._choices[B].moment(symbol.order) if isinstance(symbol, Moment) else self._choices[symbol])
        ]

    def _put(self, expr: sp.Expr) -> sp.Expr:
        value = super()._put(expr)
        return value if value.has(sp.Piecewise) else tidied(value, self.conditions)

    def _numbers(self) -> Any:
        from symqueue.models.mg1.retrial_numbers import Orbit
        from symqueue.models.mg1.retrial_times import RetrialTime

        rate, service, retrial = self._rules
        if unknowns([rate, service, retrial]):
            return None
        if not self.discrete:
            return RetrialTime(rate, service, retrial, self._quantity == "sojourn_time")
        return Orbit(rate, service, retrial, self._quantity == "number_in_system")
