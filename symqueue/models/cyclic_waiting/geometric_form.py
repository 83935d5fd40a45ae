"""The wait and the queue length in two probabilities: r, that a cycle is the last, and r/d, of no wait at all.

Every moment then has only r and d for denominators, and r is positive just when the queue is stable.
"""

from functools import cache

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.laws import Geometric, Law, derived_law
from symqueue.methods import factored
from symqueue.methods.substituted import Values
from symqueue.models.cyclic_waiting.theory import T, lam, waits_longer

R, D = sp.symbols("r d", positive=True)


@cache
def probabilities() -> dict[sp.Symbol, sp.Expr]:
    """r and d, from P(W > kT) = (1 - r/d) (1 - r)^k."""
    tail, growth = waits_longer(), sp.exp(lam * T)
    top, bottom = sp.fraction(factored(tail(T) / tail(0) / growth))
    last = 1 - sp.powsimp(sp.expand(top * growth)) / bottom
    return {R: last, D: factored(last / (1 - tail(0)))}


def tail() -> sp.Lambda:
    t = sp.Dummy("t", positive=True)
    return sp.Lambda(t, (1 - R / D) * (1 - R) ** sp.floor(t / T))


@cache
def law(quantity: str) -> Law:
    """One who waits is present with those who come during its cycles."""
    discrete = quantity == "number_at_service_start"
    cycle = sp.exp(-T * (lam - lam * z if discrete else s))
    waited = cycle * Geometric(R).pgf(cycle) * (z if discrete else 1)
    return derived_law(R / D + (1 - R / D) * waited, z if discrete else s, discrete=discrete, conditions=[R < D, D < 1])


def by_powers(moment: sp.Expr, values: Values) -> sp.Expr:
    """The moment as a sum over powers of r and d, so that neither is multiplied out."""
    return sp.collect(sp.expand(moment), [R, D], sp.factor).xreplace(values)
