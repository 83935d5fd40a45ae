"""Stationary means of the M/M/c chain.

On a stretch of states with linear rates, the balance equations summed against a power give each moment from lower ones
and the probabilities at the ends. So every result is a short formula in three probabilities: of all servers busy, of
all busy and none waiting, and of the highest state. Their values go in last.
"""

from dataclasses import replace
from functools import cache, cached_property
from math import factorial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import s, z
from symqueue.algebra.field import Field
from symqueue.chains.evaluable import Sum
from symqueue.methods import Derivation, factored, tidied
from symqueue.models.mmc import large
from symqueue.models.mmc.weights import MOST_EXACT_STATES, J, N, Rates
from symqueue.models.rounding import usable
from symqueue.notation import readable

EDGE, FULL = sp.Dummy("p_c", positive=True), sp.Dummy("p_K", positive=True)
"""The probabilities of all servers busy and none waiting, and of the highest state."""
_TIME, _STAGE = sp.Dummy("t", positive=True), sp.Dummy("i", positive=True, integer=True)
_FEW_STATES, _SHORT = 8, 80


@cache
def queued(k: int) -> sp.Symbol:
    """Stands for E[Q^k; all servers busy], where Q customers wait."""
    return sp.Dummy(f"q_{k}", positive=True)


@cache
def staged(k: int) -> sp.Symbol:
    """Stands for the sum over j of P(Q = j) times the k-th moment of stages with rates death(1), ..., death(j)."""
    return sp.Dummy(f"w_{k}", positive=True)


def summed_balance(birth: sp.Expr, death: sp.Expr, flows: list[sp.Expr], mass: sp.Expr) -> list[sp.Expr]:
    """The sums m_k of J^k p(J) over a stretch of states on which birth(J) p(J) = death(J + 1) p(J + 1).

    The rates are linear in J. The sum of (birth (J + 1)^k - death J^k) p(J) telescopes to `flows[k]`, and each such
    equation gives the highest m in it. `mass` is m_0, used unless the equations fix that too.
    """
    known: list[sp.Expr] = []
    for k, flow in enumerate(flows):
        *lower, leading = sp.Poly(birth * (J + 1) ** k - death * J**k, J).all_coeffs()[::-1]
        known += [mass] * (len(lower) > len(known))
        if leading != 0:
            known.append(tidied((flow - sp.Add(*[a * m for a, m in zip(lower, known, strict=True)])) / leading))
    return known


class Stationary:
    """Means in terms of placeholders, and `put`, which gives those their values."""

    def __init__(self, rates: Rates, conditions: tuple[Boolean, ...]) -> None:
        self.rates, self.conditions = rates, conditions

    def __reduce__(self) -> tuple[type, tuple[Rates, tuple[Boolean, ...]]]:
        """Without what was computed, as the placeholders belong to one process."""
        return Stationary, (self.rates, self.conditions)

    def means(self, n: int) -> list[sp.Expr]:
        """E[X^k; a server is free] for k = 0, ..., n, where X customers are present."""
        r = self.rates
        flows = [r.death(0) * r.servers**k * EDGE for k in range(n)]
        return summed_balance(r.birth(J), r.service * J, flows, 1 - queued(0)) if n else [1 - queued(0)]

    @staticmethod
    def while_busy(polynomial: sp.Expr) -> sp.Expr:
        """E[polynomial(Q); all servers busy], for a polynomial in J."""
        return sp.Add(*[a * queued(k) for (k,), a in sp.Poly(polynomial, J).terms()])

    @property
    def busy_servers(self) -> sp.Expr:
        return self.means(1)[1] + self.rates.servers * queued(0)

    @property
    def no_wait(self) -> sp.Expr:
        """The share of the served who do not wait."""
        return tidied((self.means(1)[1] + self.rates.servers * EDGE) / self.busy_servers)

    def waits(self, n: int) -> list[sp.Expr]:
        """The moments of a served customer's wait. Of those, a share servers P(Q = j)/E[busy] waited for j stages."""
        r = self.rates
        if r.patience == 0:
            sums = [self.while_busy(sp.rf(J, k)) / r.death(0) ** k for k in range(1, n + 1)]
        else:
            sums = [staged(k) for k in range(1, n + 1)]
        share = r.servers / self.busy_servers
        return [sp.S.One, *[share * part for part in sums]]

    def _flow(self, quantity: str) -> tuple[sp.Expr, sp.Expr]:
        """The rates of the arrivals that `quantity` counts, and of all arrivals."""
        r = self.rates
        lost = sp.S.Zero if r.top is None else r.birth(r.top) * FULL
        finding_all_busy = self.while_busy(r.birth(r.servers + J))
        counted = {
            "blocking_probability": lost,
            "delay_probability": sp.S.Zero if r.room == 0 else finding_all_busy - lost,
            "abandonment_probability": r.patience * queued(1),
        }
        present = self.means(1)[1] + self.while_busy(r.servers + J)
        return counted[quantity], r.birth(present)

    def share(self, quantity: str) -> sp.Expr:
        r = self.rates
        if quantity == "blocking_probability" and r.room == 0 and r.population not in (None, r.top):
            # birth(n) times the weight of n is proportional to that weight with one source fewer.
            return readable(Stationary(replace(r, population=r.population - 1), self.conditions).put(FULL))
        counted, everyone = self._flow(quantity)
        return readable(self.put(tidied(counted / everyone)))

    @cached_property
    def _at_load_one(self) -> Boolean:
        """When the closed forms for a long or symbolic waiting room are 0/0, and need a case of their own."""
        r = self.rates
        if not r.geometric or r.top is None or r.short(r.room):
            return sp.false
        condition = sp.Eq(r.arrival, r.death(0))
        return condition if (holds := Field(self.conditions).oracle.decide(condition)) is None else sp.S(holds)

    def _cases(self) -> list[tuple[Rates, Boolean]]:
        critical = self.rates.marked(self.rates.death(0) / self.rates.arrival)
        cases = [(critical, self._at_load_one)] * (self._at_load_one is not sp.false)
        return cases + [(self.rates, sp.true)] * (self._at_load_one is not sp.true)

    def put(self, expr: sp.Expr) -> sp.Expr:
        """`expr` with the values of its placeholders."""
        pieces = []
        for r, condition in self._cases():
            same = {self.rates.arrival: r.arrival} if self.rates.arrival.is_Symbol else {}
            closed = _reduced(expr.xreplace(same), r, self.conditions)
            stages = {k: staged(k) for k in large.orders(staged, closed)}
            if r.numeric and not _exact(r, bool(stages)):
                return large.evaluate(closed, r, EDGE, FULL, queued, stages)
            pieces.append((_written(closed, r, stages, self.conditions), condition))
        return usable(sp.Piecewise(*pieces))

    @cached_property
    def total(self) -> sp.Expr:
        """The sum of all weights."""
        return sp.Piecewise(*[(r.total(), when) for r, when in self._cases()])

    def count_transform(self, x: sp.Expr, waiting_only: bool) -> sp.Expr:
        r, marked = self.rates, self.rates.marked(x)
        low = r if waiting_only else marked
        return (low.below() + low.weight(r.servers) * marked.above()) / self.total

    @cached_property
    def served_weight(self) -> sp.Expr:
        """The sum of the weights, each times its number of busy servers."""
        r = self.rates
        free = self.means(1)[1].xreplace({queued(0): 1 - r.below(), EDGE: r.weight(r.servers)})
        busy = sp.Piecewise(*[(one.above(), when) for one, when in self._cases()])
        if r.short(r.servers):
            free = sp.Add(*[n * r.weight(sp.Integer(n)) for n in range(r.servers)])
        return free + r.servers * r.weight(r.servers) * busy

    def wait_transform(self, x: sp.Expr) -> sp.Expr:
        r = self.rates
        at_zero = sp.Piecewise(*[(one.above(), when) for one, when in self._cases()])
        return 1 - r.servers * r.weight(r.servers) * (at_zero - r.above(x)) / self.served_weight

    def steps(self, quantity: str) -> Derivation:
        r, steps, p = self.rates, Derivation(), sp.Function("p")
        steps.note("The number present is a birth-and-death chain, with stationary probabilities p(n)")
        cut = sp.Eq(r.birth(N - 1) * p(N - 1), N * r.service * p(N), evaluate=False)
        steps.step("The flows between n - 1 and n balance; up to the number of servers", cut)
        steps.step("Multiply these equations", r.weight(N) * p(0), "p(n)")
        if r.room != 0:
            c = r.servers
            steps.step(
                "With j waiting", sp.Eq(r.birth(c + J - 1) * p(c + J - 1), r.death(J) * p(c + J), evaluate=False)
            )
            steps.step("Multiply these too", sp.Eq(p(c + J), r.relative_weight(J) * p(c), evaluate=False))
        steps.step("The probabilities sum to 1", 1 / self.total, "p(0)")
        if quantity.startswith("number"):
            steps.step(
                "Sum the probabilities against powers of z", self.count_transform(z, "queue" in quantity), "L(z)"
            )
        elif quantity.endswith("time"):
            steps.note("One who makes the queue j long, and is served, waits for j exponential stages")
            steps.note("Their rates are those of leaving the states with j, ..., 1 waiting")
            wait = steps.step("Average over the customers who are served", self.wait_transform(s), "W^*(s)")
            if quantity == "sojourn_time":
                steps.step("Add the customer's own service", wait * r.service / (r.service + s), "T^*(s)")
        else:
            counted, everyone = self._flow(quantity)
            steps.note("p_c and p_K are the probabilities of no free server and no queue, and of the highest state")
            steps.note("q_k is the k-th moment of the number waiting, over the states with no free server")
            steps.step("The rate of these arrivals over the rate of all", tidied(counted / everyone), "P")
        return steps


def _exact(r: Rates, with_stages: bool) -> bool:
    """Whether numeric rates give a usable exact result."""
    if r.top is not None:
        return r.short(r.servers) and r.short(r.room)
    gentle = r.geometric or (not with_stages and max(r.arrival, r.death(0)) <= MOST_EXACT_STATES * r.patience)
    return r.short(r.servers) and bool(gentle)


def _reduced(expr: sp.Expr, r: Rates, conditions: tuple[Boolean, ...]) -> sp.Expr:
    """`expr` without the higher moments of the queue, unless the waiting room is short."""
    orders = large.orders(queued, expr)
    if r.room == 0:
        nobody_waits = {FULL: EDGE} | {queued(k): EDGE * int(k == 0) for k in orders}
        return tidied(
            expr.xreplace(nobody_waits | {staged(k): sp.S.Zero for k in large.orders(staged, expr)}), conditions
        )
    if r.short(r.room):
        return expr
    edge = queued(0) * (1 - r.arrival / r.death(0)) if r.geometric and r.top is None else EDGE
    flows = [
        (0 if r.top is None else r.birth(r.top) * (r.room + 1) ** k * FULL) - r.death(0) * edge * int(k == 0)
        for k in range(max(orders, default=0) + 2 * r.geometric)
    ]
    sums = summed_balance(r.birth(r.servers + J), r.death(J), flows, queued(0)) or [queued(0)]
    values = {queued(k): sums[k] for k in orders} | {EDGE: edge}
    reduced = expr.xreplace(values)
    return tidied(reduced.xreplace({FULL: EDGE}) if r.geometric and r.arrival == r.death(0) else reduced, conditions)


def _staged_sum(r: Rates, k: int) -> sp.Expr:
    """`staged(k)` in relative weights: a sum if the room is finite, and else an integral over mean patiences."""
    if r.top is None:
        return sp.Integral(_TIME**k * r.waiting_density(_TIME / r.patience), (_TIME, 0, sp.oo)) / r.patience ** (k + 1)
    cumulants = [factorial(m - 1) * Sum(r.death(_STAGE) ** -m, (_STAGE, 1, J)) for m in range(1, k + 1)]
    names = [sp.Dummy() for _ in cumulants]
    moment = sp.Add(*[sp.bell(k, m, names) for m in range(1, k + 1)]).xreplace(dict(zip(names, cumulants, strict=True)))
    return Sum(r.relative_weight(J) * moment, (J, 1, r.room))


def _relative(r: Rates, expr: sp.Expr, stages: dict[int, sp.Symbol]) -> dict[sp.Symbol, sp.Expr]:
    """The placeholders over the probability of all servers busy and none waiting."""
    relative = {EDGE: sp.S.One, queued(0): r.above()}
    if r.short(r.room):
        weights = r.relative_weights()
        relative[FULL] = weights[-1]
        for k in filter(None, large.orders(queued, expr)):
            relative[queued(k)] = sp.Add(*[j**k * one for j, one in enumerate(weights)])
        if stages:
            rates = [r.death(j) for j in range(1, r.room + 1)]
            sums = large.stage_moments(zip(weights[1:], rates, strict=True), max(stages), sp.S.Zero)
            relative |= {symbol: factorial(k) * sums[k] for k, symbol in stages.items()}
    else:
        relative[FULL] = sp.S.Zero if r.top is None else r.relative_weight(r.room)
        relative |= {symbol: _staged_sum(r, k) for k, symbol in stages.items()}
    return relative


def _written(expr: sp.Expr, r: Rates, stages: dict[int, sp.Symbol], conditions: tuple[Boolean, ...]) -> sp.Expr:
    """`expr` with exact values, in the shortest of a few forms."""
    relative, weight, total = _relative(r, expr, stages), r.weight(r.servers), r.total()
    forms = [expr.xreplace({symbol: weight * value / total for symbol, value in relative.items()})]
    if r.numeric and not forms[0].has(sp.lowergamma):
        return forms[0]
    few = r.servers.is_Integer and r.servers + (r.room if r.short(r.room) else 0) <= _FEW_STATES
    if few and not forms[0].has(sp.Sum, sp.Integral, sp.lowergamma):
        if r.short(r.room) or r.top is None or not r.arrival.is_Symbol or r.death(0).has(r.arrival):
            return min(tidied(forms[0], conditions), forms[0], key=sp.count_ops)
        load = sp.Dummy(positive=True)  # so that the powers are those of the load
        in_load = tidied(forms[0].xreplace({r.arrival: load * r.death(0)}))
        return sp.powsimp(in_load, deep=True).xreplace({load: r.arrival / r.death(0)})
    if sp.count_ops(expr) < _SHORT:  # over one denominator, so that each sum appears fewer times
        edge, whole = sp.Dummy(positive=True), sp.Dummy(positive=True)
        single = factored(expr.xreplace({x: edge * (1 if x == EDGE else x) / whole for x in relative}), conditions)
        forms.append(single.xreplace(relative | {edge: weight, whole: total}))
    return min(forms, key=sp.count_ops)
