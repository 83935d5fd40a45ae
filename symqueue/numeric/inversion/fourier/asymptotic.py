"""Series in exp(-d s) s^-p, as s goes to infinity along a vertical line.

Delays d and powers p are real. They are kept as whole multiples of 1/UNIT, so that equal ones meet.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable
from dataclasses import dataclass
from math import inf, lcm

from flint import acb, arb, ctx

from symqueue.errors import LimitError

UNIT = 10**40 * lcm(*range(1, 40))
_MAX_PRODUCTS = 1_000_000

Key = tuple[int, int]
"""A power and a delay."""


def in_units(value: arb) -> int:
    return int((value * UNIT + 0.5).mid().floor().unique_fmpz())


def from_units(units: int) -> arb:
    return arb(units) / UNIT


class TooShort(Exception):
    """No term is known where the leading one is needed."""


@dataclass
class Limits:
    """How far an infinite series is followed beyond its leading term, and the work that has been done."""

    order: int
    horizon: int
    products: int = 0

    def spend(self, products: int) -> None:
        self.products += products
        if self.products > _MAX_PRODUCTS:
            raise LimitError("the law has too many atoms or kinks up to that point to list them")


class Asymptotic:
    """The sum of c exp(-d s) s^-p over `terms`, complete for p <= `order` and d <= `horizon`.

    A coefficient that is zero to half the working precision counts as zero.
    """

    def __init__(self, limits: Limits, terms: dict[Key, acb], order: float = inf, horizon: float = inf) -> None:
        self.limits, self.order, self.horizon = limits, order, horizon
        noise = arb(2) ** -(ctx.prec // 2)
        self.terms = {
            key: c
            for key, c in sorted(terms.items())
            if key[0] <= order and key[1] <= horizon and not (c.contains(0) and c.rad() < noise)
        }

    def _least(self) -> tuple[float, float]:
        """The least power and the least delay."""
        if not self.terms:
            return (self.order, 0) if self.order < inf else (0, self.horizon)
        return min(p for p, _ in self.terms), min(d for _, d in self.terms)

    def __add__(self, other: Asymptotic) -> Asymptotic:
        terms = self.terms | {key: c + self.terms.get(key, 0) for key, c in other.terms.items()}
        return Asymptotic(self.limits, terms, min(self.order, other.order), min(self.horizon, other.horizon))

    def __mul__(self, other: Asymptotic) -> Asymptotic:
        (power, delay), (other_power, other_delay) = self._least(), other._least()
        order = min(self.order + other_power, other.order + power)
        horizon = min(self.horizon + other_delay, other.horizon + delay)
        terms: dict[Key, acb] = {}
        for (p, d), a in self.terms.items():
            row = [((p + q, d + e), b) for (q, e), b in other.terms.items() if p + q <= order and d + e <= horizon]
            self.limits.spend(len(row) + len(other.terms) // 8)
            for key, b in row:
                terms[key] = terms.get(key, 0) + a * b
        return Asymptotic(self.limits, terms, order, horizon)

    def scaled(self, factor: acb | int, power: int = 0, delay: int = 0) -> Asymptotic:
        terms = {(p + power, d + delay): c * factor for (p, d), c in self.terms.items()}
        return Asymptotic(self.limits, terms, self.order + power, self.horizon + delay)

    def where(self, keep: Callable[[Key], bool]) -> Asymptotic:
        return Asymptotic(self.limits, {k: c for k, c in self.terms.items() if keep(k)}, self.order, self.horizon)

    def factored(self) -> tuple[Key, acb, Asymptotic]:
        """The leading term's key and coefficient, and u such that the series is that term times 1 + u."""
        if not self.terms:
            raise TooShort
        (power, delay), c = next(iter(self.terms.items()))
        return (power, delay), c, self.scaled(1 / c, -power, -delay).where(lambda key: key != (0, 0))

    def power(self, exponent: acb) -> Asymptotic:
        (power, delay), c, small = self.factored()
        shift = (in_units(from_units(units) * exponent.real) for units in (power, delay))
        return small._solve(exponent, 1).scaled(c**exponent, *shift)

    def exp(self) -> Asymptotic:
        """The exponential of a series that tends to zero."""
        return self._solve(acb(1), 0)

    def _solve(self, a: acb, b: int) -> Asymptotic:
        """The y = 1 + ... with (1 + b u) y' = a u' y: that is (1 + u)^a for b = 1, and exp(a u) for b = 0.

        The derivation multiplies each term by a weight that is linear in its key and positive on u.
        """
        if not self.terms:
            return Asymptotic(self.limits, {(0, 0): acb(1)}, self.order, self.horizon)
        order, horizon = min(self.order, self.limits.order), min(self.horizon, self.limits.horizon)
        advance = max((-(d // p) for p, d in self.terms if d < 0), default=0)  # the most delay undone per power
        steps = [(p, d, c * a * arb(p * (advance + 1) + d), c * b) for (p, d), c in self.terms.items()]
        terms, sums, queue = {}, {(0, 0): acb(1)}, [(0, 0)]
        while queue:
            power, delay = key = heapq.heappop(queue)
            weight = power * (advance + 1) + delay
            y = terms[key] = sums.pop(key) / (weight or 1)
            row = [step for step in steps if power + step[0] <= order and delay + step[1] <= horizon]
            self.limits.spend(2 * len(row) + len(steps) // 8)
            for p, d, forward, backward in row:
                if (key := (power + p, delay + d)) not in sums:
                    heapq.heappush(queue, key)
                sums[key] = sums.get(key, 0) + y * (forward - backward * weight)
        return Asymptotic(self.limits, terms, order, horizon - advance * order)

    def compose(self, coefficient: Callable[[int], acb]) -> Asymptotic:
        """The sum of coefficient(k) u^k, for a series u that tends to zero."""
        order, horizon = min(self.order, self.limits.order), min(self.horizon, self.limits.horizon)
        power = Asymptotic(self.limits, {(0, 0): acb(1)}, order, horizon)
        total, k = power.scaled(coefficient(0)), 0
        while power.terms:
            power, k = (power * self).where(lambda key: key[0] <= order and key[1] <= horizon), k + 1
            total += power.scaled(coefficient(k))
        return total
