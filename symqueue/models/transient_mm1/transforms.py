"""The Laplace transforms of Böhm's (7) and (8), with the series summed, for many queue lengths at once.

Vacations begin at a rate with the transform xi^m/(1 - g*). Each recurrence over the queue length runs in its stable
direction, so the work does not grow with the smallness of a probability.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import sqrt

from flint import acb, arb

from symqueue.numeric.inversion.parabola import Family


@dataclass(frozen=True)
class Queue:
    """The paper's lambda, mu, pi, nu and m."""

    lam: float
    mu: float
    pi: float
    nu: float
    m: int

    def family(self, busy: bool) -> Family:
        """The probabilities of the queue lengths, with the server busy (from 1 on) or on vacation (from 0 on).

        In an overloaded queue they all decay at the rate of the branch point of xi.
        """
        decay = max(sqrt(self.lam) - sqrt(self.mu), 0) ** 2
        return Family(self._busy if busy else self._on_vacation, self.lam + max(self.mu, self.pi), -decay)

    def _on_vacation(self, s: acb, lengths: Sequence[int]) -> list[acb]:
        """From lambda H_(j-1)* = (s + lambda) H_j* + h_j*: an arrival or the vacation's end changes the state."""
        sums = self._tails(s, self._xi(s), 1 + s / self.lam, lengths[0], lengths[-1])
        per_arrival = 1 / arb(self.lam)
        return [sums[j - lengths[0]] * per_arrival for j in lengths]

    def _busy(self, s: acb, lengths: Sequence[int]) -> list[acb]:
        """Busy periods begin with i customers at the rate c_i, which is 1 more for i = m. The generating function of
        the result is z (C(z) - C(xi))/((z - xi) lambda (eta - z)), and the two divisions are done in turn."""
        xi, last = self._xi(s), lengths[-1]
        quotient = self._tails(s, xi, xi, 0, last - 1)
        first = xi ** max(self.m - last, 0)
        for k in reversed(range(min(self.m, last))):
            quotient[k] += first
            first *= xi
        values, down, lam = [acb(0)], xi / self.mu, arb(self.lam)
        for term in quotient:
            values.append((term + values[-1] * lam) * down)
        return [values[j] for j in lengths]

    def _xi(self, s: acb) -> acb:
        """The root of smaller modulus, also where Re s < 0: the product of two square roots has the short cut."""
        centre, width = s + self.lam + self.mu, 2 * (arb(self.lam) * self.mu).sqrt()
        return 2 * self.mu / (centre + (centre - width).sqrt() * (centre + width).sqrt())

    def _tails(self, s: acb, xi: acb, x: acb, first: int, last: int) -> list[acb]:
        """For k from `first` to `last`: the sum over i > k of x^(i-k-1) times the rate at which vacations end with
        i customers waiting. That rate is h_i* times the rate at which vacations begin."""
        nu, leaving = arb(self.nu), s + self.lam + self.pi
        begin = xi**self.m / (1 - (self.pi / (leaving - xi * self.lam)) ** nu)
        arrival, inverse = self.lam / leaving, leaving / self.lam
        ending = begin * (self.pi / leaving) ** nu * arrival ** (last + 1) * (nu + last).bin(last + 1)
        sums = [ending * (x * arrival).hypgeom_2f1(1, nu + last + 1, last + 2)]
        for i in range(last + 1, first + 1, -1):
            ending *= inverse * (i / (nu + (i - 1)))
            sums.append(sums[-1] * x + ending)
        return sums[::-1]
