"""The M/G/1 family with exhaustive service, derived for arbitrary laws.

Queue lengths come from the chain embedded at departures, and waiting times from the work in a regeneration cycle.
The two routes share only the inactive period, so Little's law between them is a real check.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, cached_property

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.implicit import implicit_transform
from symqueue.algebra.limits import limit
from symqueue.algebra.tidy import factored
from symqueue.laws import CountLaw, General, GeneralDiscrete
from symqueue.methods import Derivation, inactive_period, specialise
from symqueue.methods.embedded_chain import solve_skip_free
from symqueue.methods.inactive_period import InactivePeriod, Input

RATE = sp.Symbol("lambda", positive=True)
THRESHOLD = sp.Symbol("N", positive=True, integer=True)
B, V, S, G = General("B"), General("V"), General("S"), GeneralDiscrete("G")
_A, _Q = GeneralDiscrete("A"), GeneralDiscrete("Q")


@cache
def _departures() -> Derivation:
    steps = Derivation()
    steps.note("A customers arrive during a service, and Q are present when service resumes")
    first = steps.step("After an empty queue, the next departure leaves Q - 1 + A", _Q.pgf(z) * _A.pgf(z) / z, "R_0(z)")
    solve_skip_free([first], _A.pgf(z), z, steps)
    return steps


def _left_behind(arrivals: sp.Expr, present: sp.Expr) -> sp.Expr:
    """The generating function of the number that a departure leaves behind, for these A and Q."""
    counts = [CountLaw(lambda x, pgf=pgf: pgf.xreplace({z: x})) for pgf in (arrivals, present)]  # type: ignore[misc]
    return specialise(_departures().result, dict(zip((_A, _Q), counts, strict=True)))


@dataclass(frozen=True)
class Theory:
    """One combination of options. Each quantity is a derivation that ends in its transform."""

    rule: str | None
    setup: bool
    threshold: sp.Expr
    batches: bool

    @cached_property
    def flow(self) -> Input:
        return Input(RATE, G.pgf(z) if self.batches else z, B)

    @property
    def batch_size(self) -> sp.Expr:
        return G.mean if self.batches else sp.S.One

    @property
    def load(self) -> sp.Expr:
        return RATE * self.batch_size * B.mean

    @cached_property
    def _awaiting_customers(self) -> InactivePeriod:
        """The wait for the first customer, or for the threshold, of a server that takes no vacation."""
        if self.threshold == 1:
            return inactive_period.until_arrival(self.flow)
        # The power of z keeps the symbol N: a number there would only be factored at length.
        return replace(inactive_period.until_threshold(self.flow, self.threshold), present=z**THRESHOLD)

    def _around(self, period: InactivePeriod) -> InactivePeriod:
        """`period` with the vacations before it and the setup after it."""
        if self.rule is not None:
            period = inactive_period.vacation_then(self.flow, V, period if self.rule == "single" else None)
        return inactive_period.then_setup(self.flow, period, S) if self.setup else period

    @cached_property
    def inactive(self) -> InactivePeriod:
        return self._around(self._awaiting_customers)

    def _notation(self) -> Derivation:
        roles = [
            f"{'Batches' if self.batches else 'Customers'} arrive at rate λ, and B is a service time",
            *["G is a batch size"] * self.batches,
            *[f"V is a vacation, under the {self.rule} rule"] * (self.rule is not None),
            *["the server waits for N customers"] * (self.threshold != 1),
            *["S is a setup time"] * self.setup,
        ]
        steps = Derivation(assume=[self.load < 1])
        steps.note("; ".join(roles))
        return steps

    def _present(self, steps: Derivation) -> sp.Expr:
        return steps.step("Customers present when service resumes", self.inactive.present, "Q(z)")

    @cached_property
    def _while_inactive(self) -> sp.Expr:
        """The number present at a moment without service: its generating function falls at the rate `exponent`."""
        time_spent = (1 - self.inactive.present) / self.flow.exponent
        return factored(time_spent / limit(time_spent, z, 1, "-"))

    @cached_property
    def number_in_system(self) -> Derivation:
        steps = Derivation(self._notation(), _departures())
        arrivals = steps.step("Arrivals during a service", B.lst(self.flow.exponent), "A(z)")
        seen = steps.step("Left behind by a departure", factored(_left_behind(arrivals, self._present(steps))), "P(z)")
        if self.batches:
            seen /= steps.step("An arrival also finds those ahead of it in its batch", G.residual().pgf(z), "G_r(z)")
        steps.step(
            "Arrivals find what departures leave, and Poisson arrivals see time averages", factored(seen), "L(z)"
        )
        return steps

    @cached_property
    def number_in_queue(self) -> Derivation:
        steps = Derivation(self.number_in_system)
        everyone = steps.result
        idle = steps.step(
            "The part of L(z) in which nobody is in service", (1 - self.load) * self._while_inactive, "L_0(z)"
        )
        steps.step("Otherwise one customer is in service", factored(idle + (everyone - idle) / z), "L_q(z)")
        return steps

    @cached_property
    def _plain_wait(self) -> Derivation:
        """Pollaczek-Khinchine, with a whole batch as one customer."""
        steps = Derivation(self._notation(), _departures())
        during = self.flow.as_work(self.flow.batch).xreplace({s: RATE - RATE * z})
        who = "a batch as one customer, and Q = 1" if self.batches else "Q = 1"
        left = steps.step(f"The plain queue has {who}", factored(_left_behind(during, z)), "P(z)")
        wait = factored((left / during).xreplace({z: 1 - s / RATE}))
        steps.step("Those left behind arrived during a wait and a service: put s = λ - λz", wait, "W_0^*(s)")
        return steps

    @cached_property
    def waiting_time(self) -> Derivation:
        steps = Derivation(self._plain_wait)
        wait, flow, period = steps.result, self.flow, self.inactive
        if period != inactive_period.until_arrival(flow):
            present = self._present(steps)
            idle = steps.step("Sum of exp(-sW) over the arrivals of one inactive period", period.waits, "F(s)")
            drained = RATE * (1 - flow.as_work(present)) / (s - flow.as_work(flow.exponent))
            busy = steps.step("The same sum over the arrivals of the busy period that follows", drained, "H(s)")
            count = steps.limit("Arrivals in one cycle", idle + busy, s, 0, "n")
            if self.threshold == 1:
                delay = factored((idle + busy) / (count * wait))
                wait *= steps.step("Divide (F + H)/n by the plain wait: an independent delay", delay, "D^*(s)")
            else:
                wait = steps.step("(F + H)/n is not the plain wait plus a delay", self._mixed(busy, count), "W^*(s)")
        if self.batches:
            ahead = flow.as_work(G.residual().pgf(z))
            wait *= steps.step("A customer also waits for those ahead of it in its batch", ahead, "G_r(B^*(s))")
        if wait != steps.result:
            steps.step("Multiply", wait, "W^*(s)")
        return steps

    def _mixed(self, busy: sp.Expr, count: sp.Expr) -> sp.Expr:
        """(F + H)/n as two terms: for those who come before the threshold is reached, and for the rest."""
        early = sp.Dummy("early")
        whole = (self._around(replace(self._awaiting_customers, waits=early)).waits + busy) / count
        return factored(whole.diff(early)) * self._awaiting_customers.waits + factored(whole.xreplace({early: 0}))

    @cached_property
    def sojourn_time(self) -> Derivation:
        steps = Derivation(self.waiting_time)
        steps.step("Add the customer's own service", steps.result * B.lst(s), "T^*(s)")
        return steps

    @cached_property
    def busy_period(self) -> Derivation:
        steps = self._notation()
        single = implicit_transform(lambda y, x: B.lst(x + self.flow.exponent.xreplace({z: y})), s)
        steps.step(
            "One customer's busy period: its service, and one such period for each arrival in it", single, r"\theta(s)"
        )
        if self.inactive.present != z:
            present = self._present(steps)
            steps.step("Each customer present starts one such period", present.xreplace({z: single}), "Y^*(s)")
        return steps


theory = cache(Theory)
