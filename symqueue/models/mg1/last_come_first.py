"""The M/G/1 queue served last come first, derived for arbitrary laws."""

from functools import cache, cached_property

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.laws import Law
from symqueue.methods import Derivation, factored, solve_linear, summation
from symqueue.models.mg1.theory import RATE, B, S, Theory, V, theory


class LastComeFirst(Theory):
    """Without preemption the order of service changes neither the queue lengths nor the busy period."""

    @cached_property
    def waiting_time(self) -> Derivation:
        steps = Derivation(theory(None, False, sp.S.One, False).busy_period)
        steps.note("A customer waits until the server is next free, and for a busy period of each who comes meanwhile")
        single = steps.result
        stretched = steps.step("That turns s, in the transform of a time, into", s + RATE - RATE * single, r"\sigma")

        def during(time: Law) -> sp.Expr:
            """The expected sum of exp(-sW) over the arrivals in `time`, if service could start at its end."""
            return RATE * (1 - time.lst(stretched)) / stretched

        busy = steps.step(
            "For those who arrive during a service", during(B).xreplace({B.lst(stretched): single}), "H(s)"
        )
        k, overtaken = sp.Dummy("k", integer=True), sp.Dummy(positive=True)
        idle = summation(overtaken**k, (k, 0, self.threshold - 1)).xreplace({overtaken: RATE * single / (RATE + s)})
        if self.rule is not None:
            empty = V.lst(RATE)
            idle = during(V) / (1 - empty) if self.rule == "multiple" else during(V) + empty * idle
        if self.setup:
            idle = idle * S.lst(stretched) + during(S)
        if idle != 1:
            steps.note("V is a vacation, S a setup time and N the threshold, where the queue has them")
            steps.step("Sum of exp(-sW) over the arrivals of one inactive period", idle, "F(s)")
            idle /= steps.limit("Their number", idle, s, 0, "n")
        steps.step("Poisson arrivals find the server busy with probability ρ", busy + (1 - self.load) * idle, "W^*(s)")
        return steps


class Preemptive(Theory):
    """An arrival interrupts the service under way, which is later resumed. There are no other options."""

    @cached_property
    def waiting_time(self) -> Derivation:
        steps = self._notation()
        steps.step("Service starts on arrival", 1, "W^*(s)")
        return steps

    @cached_property
    def sojourn_time(self) -> Derivation:
        steps = Derivation(self.busy_period)
        steps.step("A customer leaves when the busy period that it starts is over", steps.result, "T^*(s)")
        return steps

    @cached_property
    def number_in_system(self) -> Derivation:
        steps, whole = self._notation(), sp.Dummy("L(z)")
        above = 1 - self.load + self.load * z * whole
        steps.step(
            "While anyone is present, those who came after the first are a queue of the same kind", above, "L(z)"
        )
        steps.step("Solve for the generating function", factored(*solve_linear([above - whole], [whole])), "L(z)")
        return steps

    @cached_property
    def number_in_queue(self) -> Derivation:
        steps = Derivation(self.number_in_system)
        idle = 1 - self.load
        steps.step("All but one of those present are interrupted", factored(idle + (steps.result - idle) / z), "L_q(z)")
        return steps


THEORIES = {"fcfs": theory, "lcfs": cache(LastComeFirst), "lcfs-preemptive": cache(Preemptive)}
