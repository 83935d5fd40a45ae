"""The time until an event, from a truncated chain that starts again after it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from symqueue.algebra.exact import exact
from symqueue.chains.law import FromMoments
from symqueue.chains.phases import without_exponential_clocks
from symqueue.chains.rules import Rules
from symqueue.chains.sparse_solver import Floats, occupation
from symqueue.chains.tables import PassageTime, StepCount, Steps
from symqueue.chains.truncated import Truncated
from symqueue.errors import DomainError, UnsupportedError
from symqueue.laws import CountLaw, Law, TimeLaw


def law_in_numbers(restarting: Rules, name: str) -> Law:
    return (_Steps if restarting.discrete else _Time)(restarting, name)


class _Passage(FromMoments):
    def __init__(self, restarting: Rules, name: str) -> None:
        super().__init__(lambda _: sp.S.One, (), name)
        del self._transform
        truncated, place = Truncated(without_exponential_clocks(restarting)), len(restarting.coordinates) - 1
        for chain in truncated.chains(1e-32):
            waiting = np.array([state[place] == 1 for state in chain.states])
            share = chain.solved[0][waiting].sum()
            if not share:
                raise DomainError(f"{name} may be infinite: from there the event is not sure to happen")
            if (lost := sum(chain.masses_at_cut()) / share) < 1e-28:
                break
        stopped = chain.rates @ waiting.astype(float) > 0
        running = np.flatnonzero(~waiting & ~stopped)
        self._start = chain.rates[np.flatnonzero(waiting)][:, running].toarray().sum(axis=0)
        self._rates = chain.rates[running][:, running]
        self._exits, self._lost = chain.rates[running] @ stopped.astype(float), 1e3 * lost

    @cached_property
    def _transform(self) -> sp.Expr:  # type: ignore[override]
        raise UnsupportedError(f"{self} is known in numbers only: its transform has no formula")

    def _at(self, point: Any) -> sp.Expr:
        point = exact(point, "the argument of a transform")
        if not point.is_number:
            return self._transform
        rate = 1 / point - 1 if self.discrete else point
        if not rate.is_extended_nonnegative:
            raise UnsupportedError(f"the transform of {self} is computed for s >= 0, or 0 <= z <= 1, only")
        return sp.Float(occupation(self._rates, self._exits + float(rate), self._start) @ self._exits, 15)

    def _raw(self, n: int) -> sp.Expr:
        """With N the mean times in the states, k! start N^k 1 is E[T^k]; for steps, the rising factorial moment."""
        vector: Floats = self._start
        moments = [1.0]
        for k in range(1, n + 1):
            vector = k * occupation(self._rates, self._exits, vector)
            moments.append(float(vector.sum()))
        if self.discrete:
            return sp.Add(*[(-1) ** (n - k) * stirling(n, k) * sp.Float(moments[k], 17) for k in range(n + 1)])
        return sp.Float(moments[n], 17)

    def _finish(self, raw: sp.Expr) -> sp.Expr:
        return sp.Float(raw, 15)

    def _numbers(self) -> Any:
        steps = Steps(self._start, self._rates, self._exits, 1.0 if self.discrete else None, self._lost)
        return StepCount(steps) if self.discrete else PassageTime(steps, float(self.mean))

    def _latex(self, printer: Any) -> str:
        return rf"E[T] = {printer.formula(self.mean)}"


class _Time(_Passage, TimeLaw):
    pass


class _Steps(_Passage, CountLaw):
    pass
