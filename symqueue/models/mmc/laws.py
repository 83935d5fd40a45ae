"""The queue lengths and times of the M/M/c queue as laws."""

from typing import Any

import sympy as sp

from symqueue.algebra.exact import exact
from symqueue.chains.evaluable import Sum
from symqueue.laws import CountLaw, TimeLaw
from symqueue.methods import factored
from symqueue.models.mmc.theory import Stationary
from symqueue.models.mmc.weights import J
from symqueue.models.moment_laws import MomentLaw, moments_of_sum
from symqueue.notation import escape_text

_U = sp.Dummy("u", positive=True)


class _Law(MomentLaw):
    def __init__(self, state: Stationary, name: str) -> None:
        super().__init__(state.conditions, name)
        self._state, self._rates = state, state.rates

    def _put(self, expr: sp.Expr) -> sp.Expr:
        return self._state.put(expr) if expr.free_symbols else expr

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        return sp.S.One if point == int(self.discrete) else super()._at(point)

    def _latex(self, printer: Any) -> str:
        return rf"\text{{{escape_text(self.name)}}}" if self._rates.unwieldy else super()._latex(printer)

    def _short(self, transform: sp.Expr) -> sp.Expr:
        """A transform with few states in one piece."""
        r = self._rates
        few = r.servers.is_Integer and r.servers <= 4 and (r.room.is_Integer or (r.geometric and r.top is None))
        return factored(transform, self.conditions) if few and (r.top is None or r.room <= 8) else transform


class HeadCount(_Law, CountLaw):
    """The number present, or the number waiting."""

    def __init__(self, state: Stationary, waiting_only: bool, name: str) -> None:
        super().__init__(state, name)
        self._waiting_only = waiting_only

    def _formula(self, x: sp.Expr) -> sp.Expr:
        return self._short(self._state.count_transform(x, self._waiting_only))

    def _at(self, point: Any) -> sp.Expr:
        return self._mass(sp.S.Zero) if exact(point, "the argument of a transform") == 0 else super()._at(point)

    def _raw(self, n: int) -> list[sp.Expr]:
        state = self._state
        if self._waiting_only:
            return [sp.S.One, *[state.while_busy(J**k) for k in range(1, n + 1)]]
        return [free + state.while_busy((self._rates.servers + J) ** k) for k, free in enumerate(state.means(n))]

    def _mass(self, k: sp.Expr) -> sp.Expr:
        r, total = self._rates, self._state.total
        edge = r.weight(r.servers)
        j, first = (
            (k, (r.below() + edge, k <= 0)) if self._waiting_only else (k - r.servers, (r.weight(k), k <= r.servers))
        )
        if first[1] is sp.true:
            return first[0] / total
        busy = (edge * r.relative_weight(j) / total, True if r.top is None else j <= r.room)
        if r.geometric and r.servers == 1 and not self._waiting_only:
            return sp.Piecewise((r.weight(sp.S.One) ** k / total, busy[1]), (0, True))
        return sp.Piecewise((first[0] / total, first[1]), busy, (0, True))

    def _survival(self, t: sp.Expr) -> sp.Expr:
        r, k = self._rates, sp.floor(t)
        summed = 1 - Sum(self._mass(J), (J, 0, k))
        if not r.geometric or r.top is not None:
            return summed
        j = k if self._waiting_only else k - r.servers
        tail = r.weight(r.servers) * r.above() / self._state.total * r.relative_weight(j + 1)
        return tail if self._waiting_only or r.servers == 1 else sp.Piecewise((tail, j >= -1), (summed, True))

    def _numbers(self) -> Any:
        from symqueue.models.mmc.distributions import head_count

        return head_count(self._rates, self._waiting_only) if self._rates.numeric else None


class ServedTime(_Law, TimeLaw):
    """The wait of a customer who is served, or that and its service."""

    def __init__(self, state: Stationary, with_service: bool, name: str) -> None:
        super().__init__(state, name)
        self._with_service = with_service

    def _formula(self, x: sp.Expr) -> sp.Expr:
        service = self._rates.service
        return self._short(self._state.wait_transform(x) * (service / (service + x) if self._with_service else 1))

    def _at(self, point: Any) -> sp.Expr:
        if exact(point, "the argument of a transform") is not sp.oo:
            return super()._at(point)
        return sp.S.Zero if self._with_service else self._state.put(self._state.no_wait)

    def _raw(self, n: int) -> list[sp.Expr]:
        waits = self._state.waits(n)
        own = [sp.factorial(k) / self._rates.service**k for k in range(n + 1)]
        return moments_of_sum(waits, own) if self._with_service else waits

    def _survival(self, t: sp.Expr) -> sp.Expr | None:
        r, state = self._rates, self._state
        if r.room == 0:
            return sp.exp(-r.service * t) if self._with_service else sp.S.Zero
        scale = r.servers * r.weight(r.servers) / state.served_weight
        if r.geometric and r.top is None:
            delayed, rate = state.share("delay_probability"), r.death(0) - r.arrival
            if self._with_service or delayed.is_Float:
                return None if self._with_service else scale * (r.above() - 1) * sp.exp(-rate * t)
            return delayed * sp.exp(-rate * t)
        if r.short(r.room):
            return None  # the transform is rational
        if self._with_service:
            before = sp.Integral(r.waiting_density(_U) * sp.exp(-r.service * (t - _U)), (_U, 0, t))
            return scale * (self._beyond(t) + before) + self._no_wait * sp.exp(-r.service * t)
        return scale * self._beyond(t)

    @property
    def _no_wait(self) -> sp.Expr:
        return self._state.put(self._state.no_wait)

    def _beyond(self, t: sp.Expr) -> sp.Expr:
        """The integral of `waiting_density` from t on."""
        r = self._rates
        if r.patience == 0:
            tail = sp.uppergamma(J, r.death(0) * t) / sp.factorial(J - 1)
            return Sum(r.relative_weight(J) * tail, (J, 1, r.room))
        if r.top is not None:
            return sp.Integral(r.waiting_density(_U), (_U, t, sp.oo))
        x, y = r.death(0) / r.patience, r.arrival / r.patience
        return sp.exp(y) * y**-x * sp.lowergamma(x + 1, y * sp.exp(-r.patience * t), evaluate=False)

    def _numbers(self) -> Any:
        from symqueue.models.mmc.distributions import Stages

        return Stages(self._rates, self._with_service) if self._rates.numeric else None
