"""The rates of the M/M/c chain, its stationary weights, and their sums below and above the number of servers."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate
from operator import mul

import sympy as sp

from symqueue.chains.birth_death import BirthDeath
from symqueue.chains.evaluable import Sum

N, J = sp.Dummy("n", integer=True, nonnegative=True), sp.Dummy("j", integer=True, nonnegative=True)
MOST_EXACT_STATES = 400
_LONGEST_SUM = 12
"""A sum with symbols is written out up to this many terms."""
_UP, _BASE, _SLOPE = (sp.Dummy(positive=True) for _ in range(3))
_SOURCES = sp.Dummy(positive=True, integer=True)


@cache
def _solved(finite: bool, constant: bool, linear: bool) -> sp.Expr:
    """The weight of state N in a chain with linear rates. A binomial coefficient makes it 0 beyond the population."""
    birth, death = _UP * (_SOURCES - N if finite else 1), _BASE * int(constant) + _SLOPE * N * int(linear)
    weight = BirthDeath(N, birth, death).weight
    rest = sp.factorial(_SOURCES) / (sp.binomial(_SOURCES, N) * sp.factorial(N))
    return (weight.args[0].expr if weight.is_Piecewise else weight).xreplace({sp.factorial(_SOURCES - N): rest})


@dataclass(frozen=True)
class Rates:
    """`top` is the highest state, if there is one. State servers + j has j customers waiting."""

    arrival: sp.Expr
    service: sp.Expr
    servers: sp.Expr
    top: sp.Expr | None
    population: sp.Expr | None
    patience: sp.Expr

    def birth(self, n: sp.Expr) -> sp.Expr:
        """The rate of arrivals in state n, lost ones included."""
        return self.arrival if self.population is None else self.arrival * (self.population - n)

    def death(self, j: sp.Expr) -> sp.Expr:
        """The rate of departures while all servers are busy and j customers wait."""
        return self.servers * self.service + j * self.patience

    @property
    def numeric(self) -> bool:
        return all(value is None or value.is_number for value in vars(self).values())

    @property
    def geometric(self) -> bool:
        """Whether the rates are constant once all servers are busy."""
        return self.population is None and self.patience == 0

    @property
    def room(self) -> sp.Expr:
        """The most customers waiting."""
        return sp.oo if self.top is None else self.top - self.servers

    def short(self, length: sp.Expr) -> bool:
        """Whether a sum of this length is written out."""
        return bool(length.is_Integer and length <= (MOST_EXACT_STATES if self.numeric else _LONGEST_SUM))

    @property
    def unwieldy(self) -> bool:
        """Whether the exact weights hold numbers that are too long to show."""
        return any(size.is_Integer and size > MOST_EXACT_STATES for size in (self.servers, self.room))

    def marked(self, x: sp.Expr) -> "Rates":
        """The rates under which the weight of state n is x^n times as large."""
        return replace(self, arrival=self.arrival * x)

    def _product(self, n: sp.Expr, passed: sp.Expr, base: sp.Expr, slope: sp.Expr) -> sp.Expr:
        """The weight of the state n steps above `passed`, relative to it, if step k down has rate base + k slope."""
        sources = None if self.population is None else self.population - passed
        general = _solved(sources is not None, base != 0, slope != 0)
        return general.xreplace({N: sp.S(n), _UP: self.arrival, _SOURCES: sources, _BASE: base, _SLOPE: slope})

    def weight(self, n: sp.Expr) -> sp.Expr:
        """The weight of state n, up to the number of servers. That of the empty queue is 1."""
        return self._product(n, sp.S.Zero, sp.S.Zero, self.service)

    def births(self, j: sp.Expr) -> sp.Expr:
        """The product of the birth rates on the way from none waiting to j waiting."""
        return self._product(j, self.servers, sp.S.One, sp.S.Zero)

    def relative_weight(self, j: sp.Expr) -> sp.Expr:
        """The weight of j waiting over that of none waiting."""
        return self._product(j, self.servers, self.death(0), self.patience)

    def relative_weights(self, killing: sp.Expr = sp.S.Zero) -> list[sp.Expr]:
        """All of them for a short waiting room, with `killing` added to each death rate."""
        ratios = [self.birth(self.servers + j) / (self.death(j + 1) + killing) for j in range(self.room)]
        return list(accumulate(ratios, mul, initial=sp.S.One))

    def below(self) -> sp.Expr:
        """The sum of the weights of the states in which a server is free."""
        if self.short(self.servers):
            return sp.Add(*[self.weight(sp.Integer(n)) for n in range(self.servers)])
        return Sum(self.weight(N), (N, 0, self.servers - 1))

    def total(self) -> sp.Expr:
        """The sum of all weights."""
        if self.room == 0:
            return replace(self, servers=self.servers + 1).below()
        return self.below() + self.weight(self.servers) * self.above()

    def above(self, killing: sp.Expr = sp.S.Zero) -> sp.Expr:
        """The sum of the relative weights, with `killing` added to each death rate."""
        base = self.death(0) + killing
        ratio = self.arrival / base
        if self.short(self.room):
            return sp.Add(*self.relative_weights(killing))
        if self.geometric:
            beyond = 0 if self.top is None else ratio ** (self.room + 1)
            return self.room + 1 if ratio == 1 else (1 - beyond) / (1 - ratio)
        if self.top is not None:
            return Sum(self._product(J, self.servers, base, self.patience), (J, 0, self.room))
        x, y = base / self.patience, self.arrival / self.patience
        return x * sp.exp(y) * y**-x * sp.lowergamma(x, y, evaluate=False)  # SymPy's own form for a whole x cancels

    def waiting_density(self, t: sp.Expr) -> sp.Expr:
        """Over j >= 1, the sum of relative_weight(j) times the density of stages with rates death(1) to death(j)."""
        spread = t if self.patience == 0 else (1 - sp.exp(-self.patience * t)) / self.patience
        decay, first = self.death(1) * t, self.birth(self.servers)
        if self.top is None:
            return first * sp.exp(self.arrival * spread - decay)
        if self.top == self.population:
            return first * (1 + self.arrival * spread) ** (self.room - 1) * sp.exp(-decay)
        return Sum(self.births(J + 1) * spread**J / sp.factorial(J), (J, 0, self.room - 1)) * sp.exp(-decay)
