"""The M/G/1 queue with room for K customers, from the chain embedded at departures."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import sympy as sp
from flint import acb
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.algebra.balls import Evaluator
from symqueue.algebra.budget import poll
from symqueue.algebra.expansion import expand
from symqueue.algebra.field import Field
from symqueue.algebra.tidy import tidy
from symqueue.chains.evaluable import Sum
from symqueue.errors import LimitError
from symqueue.laws import Deterministic, Law
from symqueue.laws.base import VARIABLE
from symqueue.laws.moments import Moments
from symqueue.methods import Derivation, factored
from symqueue.models.base import record, unknowns
from symqueue.models.moment_laws import MomentLaw
from symqueue.models.rounding import DIGITS, midpoints, usable
from symqueue.notation import readable

MOST_ROOM = 1000
_MOST_EXACT, _MOST_RATIONAL, _MOST_FOR_BUSY_PERIOD = 12, 200, 20
"""Numeric results are exact up to the first capacity, and up to the second if they are rational."""
_X = sp.Dummy("x", positive=True)


def left_behind(arrivals: Sequence[Any], one: Any) -> list[Any]:
    """The relative weights of the numbers 0, 1, ... that a departure leaves behind, one more than `arrivals` has.

    `arrivals` are the probabilities of 0, 1, ... arrivals in a service. The chain crosses each cut as often down, by
    a service without arrivals, as up.
    """
    more, weights = [one], [one]
    for mass in arrivals:
        more.append(more[-1] - mass)
    for n in range(1, len(arrivals) + 1):
        poll()
        weights.append(sum((weights[i] * more[n - i + 1] for i in range(1, n)), more[n]) / arrivals[0])
    return weights


def _time_averages(weights: Sequence[Any], load: Any) -> list[Any]:
    """The laws at an arbitrary time and at departures, in one list.

    Admitted arrivals find what departures leave, and the server is busy for `load` times their share.
    """
    total = sum(weights[1:], weights[0])
    between = weights[0] + load * total
    return [*[weight / between for weight in weights], 1 - total / between, *[weight / total for weight in weights]]


class FiniteRoom:
    """The stationary law, with placeholders for the probabilities of n present: p_n in time, and q_n at departures."""

    def __init__(self, rate: sp.Expr, service: Law, capacity: int, conditions: tuple[Boolean, ...]) -> None:
        self.rate, self.service, self.capacity, self.conditions = rate, service, capacity, conditions
        self.p = [sp.Dummy(f"p_{n}", positive=True) for n in range(capacity + 1)]
        self.q = [sp.Dummy(f"q_{n}", positive=True) for n in range(capacity)]
        self.numeric = not unknowns([rate, service])
        self._values: dict[int, dict[sp.Symbol, sp.Expr]] = {}

    def _arrivals(self, field: Field, x: sp.Expr) -> list[Any]:
        """E[exp(-x B); j arrivals during B] for j below K - 1."""
        transform = self.service.lst(x + self.rate - self.rate * _X)
        series = expand(field, transform, _X, sp.S.Zero, self.capacity - 1).series
        return [series[j] for j in range(self.capacity - 1)]

    @cached_property
    def _masses(self) -> tuple[Field, list[Any]]:
        field = Field(self.conditions)
        return field, self._arrivals(field, sp.S.Zero)

    @cached_property
    def exact(self) -> bool:
        rational = all(value.rational() is not None for value in self._masses[1])
        return not self.numeric or self.capacity <= (_MOST_RATIONAL if rational else _MOST_EXACT)

    def values(self, digits: int = 2 * DIGITS) -> dict[sp.Symbol, sp.Expr]:
        """The probabilities: exact, or else fractions that are right to so many digits."""
        (field, arrivals), load = self._masses, self.rate * self.service.mean

        def balls() -> list[acb]:
            ball = Evaluator({})
            return _time_averages(left_behind([ball(field.express(one)) for one in arrivals], acb(1)), ball(load))

        if (key := 0 if self.exact else digits) not in self._values:
            exact = _time_averages(left_behind(arrivals, field.one), field(load)) if self.exact else []
            found = [tidy(field, value) for value in exact] or midpoints(balls, digits)
            self._values[key] = dict(zip([*self.p, *self.q], found, strict=True))
        return self._values[key]

    def shown(self, value: sp.Expr) -> sp.Expr:
        """A result from `values`, which does not look exact unless it is."""
        return readable(usable(value)) if self.exact else sp.nfloat(value, DIGITS)

    def probability(self, p: sp.Symbol) -> sp.Expr:
        return self.shown(self.values()[p])

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_masses"}

    def count(self, waiting_only: bool) -> list[sp.Expr]:
        """The masses of a queue length."""
        return [self.p[0] + self.p[1], *self.p[2:]] if waiting_only else list(self.p)

    def wait(self, x: sp.Expr) -> sp.Expr:
        """The transform of an admitted customer's wait: the rest of a service, and n - 1 whole ones if it finds n.

        Let f_n be the transform of that rest on the event of n present. Services end with n present at the rate
        λ p_(n-1), so (λ - x) f_n = λ (f_(n-1) + p_n B*(x) - p_(n-1)), with p_0 + p_1 for p_1. The sum of
        f_n B*(x)^(n-1) is then a geometric series and a telescoping one.
        """
        q, rate, service, top = self.q, self.rate, self.service.lst(x), self.capacity
        step = rate / (rate - x)
        series = q[0] * x * (1 - (step * service) ** top) / (x - rate + rate * service)
        rest = service ** (top - 1) * sp.Add(*[q[n] * step ** (top - n) for n in range(top)])
        return sp.S.One if top == 1 else series + rest

    def busy_period(self, x: sp.Expr) -> sp.Expr:
        """From n present at the start of a service, j arrivals lead to min(n + j, K) - 1. Solved from the top down."""
        field, top = Field(self.conditions), self.capacity
        if top > _MOST_FOR_BUSY_PERIOD:
            raise LimitError(f"the busy period is derived up to capacity {_MOST_FOR_BUSY_PERIOD}, not {top}")
        if top == 1:
            return self.service.lst(x)
        arrivals, whole, to_empty = self._arrivals(field, x), field(self.service.lst(x)), [field.one]
        for n in range(top - 1, 0, -1):  # to_empty[i] is for n + i present, relative to K - 1
            known = arrivals[1 : top - n]
            rest = whole - field.ring.total(arrivals[: top - n])
            to_empty.insert(0, (to_empty[0] - rest - field.ring.dot(zip(known, to_empty, strict=False))) / arrivals[0])
        return field.express(to_empty[1] / to_empty[0])

    def transform(self, quantity: str, x: sp.Expr) -> sp.Expr:
        if quantity.startswith("number"):
            return sp.Add(*[p * x**n for n, p in enumerate(self.count(quantity == "number_in_queue"))])
        if quantity == "busy_period":
            return self.busy_period(x)
        return self.wait(x) * (self.service.lst(x) if quantity == "sojourn_time" else 1)

    def steps(self, quantity: str) -> Derivation:
        steps, n, a, q = Derivation(), sp.Dummy("n", integer=True), sp.Function("a"), sp.Function("q")
        steps.note(
            f"There is room for {self.capacity}, and a(j) is the probability of more than j arrivals in a service"
        )
        if quantity == "busy_period":
            steps.note("From n present at the start of a service, j arrivals lead to min(n + j, K) - 1 at its end")
            steps.step("Solve these linear equations for the time to go from 1 to 0", self.busy_period(s), "Y^*(s)")
            return steps
        i = sp.Dummy("i", integer=True)
        cut = sp.Eq(q(n) * (1 - a(0)), q(0) * a(n - 1) + sp.Sum(q(i) * a(n - i), (i, 1, n - 1)), evaluate=False)
        steps.step("Departures leave n behind with probability q(n), and the flows between n - 1 and n balance", cut)
        steps.note("Admitted arrivals find what departures leave, so p_n = q(n)/(q(0) + ρ) below the capacity")
        for p in self.p if self.capacity <= _MOST_EXACT else (self.p[0], self.p[-1]):
            record(steps, "A share of time", self.probability(p), p.name)
        if quantity == "blocking_probability":
            steps.step("Poisson arrivals see time averages", self.p[-1], "P")
        elif quantity.startswith("number"):
            steps.step("Sum against powers of z", self.transform(quantity, z), "L(z)")
        else:
            steps.note("An admitted arrival finds n with probability q_n = p_n/(1 - p_K)")
            steps.step("It waits for the rest of a service, and n - 1 more", self.wait(s), "W^*(s)")
            if quantity == "sojourn_time":
                steps.step("Add the customer's own service", self.transform(quantity, s), "T^*(s)")
        return steps


class FiniteRoomLaw(MomentLaw):
    def __init__(self, room: FiniteRoom, quantity: str, conditions: Iterable[Boolean], name: str) -> None:
        super().__init__(conditions, name)
        self.discrete, self._room, self._quantity = quantity.startswith("number"), room, quantity

    def _formula(self, x: sp.Expr) -> sp.Expr:
        # The wait's poles at x = λ cancel only as far as the probabilities are exact.
        room = self._room
        values = room.values() if self.discrete else room.values(2 * DIGITS + 8 * room.capacity)
        transform = room.transform(self._quantity, x).xreplace(values)
        rational = not self.discrete and room.capacity <= _MOST_EXACT and transform.is_rational_function(x)
        return factored(transform, self.conditions) if rational else transform

    @cached_property
    def _moments(self) -> Moments:
        transform = self._room.transform(self._quantity, VARIABLE).xreplace(self._room.values())
        return Moments(transform, VARIABLE, self.discrete, self.conditions)

    def _put(self, expr: sp.Expr) -> sp.Expr:
        return expr if expr in (0, 1) or self._quantity == "busy_period" else self._room.shown(expr)

    def _at(self, point: Any) -> sp.Expr:
        value = super()._at(point)
        if self._room.exact or point == int(self.discrete):
            return value
        return self._put(value) if value.is_number or self.discrete else sp.nfloat(value, 8 * self._room.capacity)

    def _survival(self, t: sp.Expr) -> sp.Expr | None:
        """With a fixed service d, only the first term of the wait's transform begins before the end, (K - 1) d."""
        room = self._room
        if not isinstance(room.service, Deterministic) or not self._quantity.endswith("time") or not room.service.value:
            return None
        d, j, last = room.service.value, sp.Dummy("j", integer=True, nonnegative=True), room.capacity - 1
        start = d * int(self._quantity == "sojourn_time")

        def inverted(x: sp.Expr, top: Any) -> sp.Expr:
            lag = room.rate * (x - j * d)
            return Sum((-lag) ** j * sp.exp(lag) / sp.factorial(j), (j, 0, top))

        below = inverted(t - start, sp.floor((t - start) / d)) / inverted(last * d, max(last - 1, 0))
        return sp.Piecewise((1, t < start), (1 - below, t < start + last * d), (0, True))

    def _numbers(self) -> Any:
        from symqueue.models.count_table import CountTable

        room = self._room
        if not (self.discrete and room.numeric):
            return None
        values = {p: float(room.probability(p)) for p in room.p}
        masses = [
            float(mass.xreplace(values)) if mass.args else values[mass]
            for mass in room.count("queue" in self._quantity)
        ]
        return CountTable(masses, len(masses) - 1)
