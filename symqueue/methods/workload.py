"""The wait in a queue with Poisson arrivals, from the balance of its workload in the steady state."""

from collections.abc import Mapping

import sympy as sp

from symqueue.algebra.atoms import s
from symqueue.calculus.expectations import expectation
from symqueue.laws import Law
from symqueue.methods.derivation import Derivation
from symqueue.methods.letters import letter
from symqueue.methods.unknowns import fixed_point, solve_linear

_POSITIVE, _RATE = letter("U_+(#)")(s), sp.Symbol("c", positive=True)


def stationary_wait(
    steps: Derivation,
    rate: sp.Expr,
    jump: sp.Expr,
    restart: sp.Expr,
    laws: Mapping[sp.Symbol, Law],
    first_wait: sp.Expr | None = None,
    name: str = "",
) -> sp.Expr:
    """The transform of the wait in order of arrival, which is the workload that an arrival sees.

    The workload falls at unit speed. While it is positive, arrivals come at `rate` and add `jump`. From 0 it goes to
    `restart`: at once if `first_wait` is None, and else at the next arrival, who waits `first_wait`. These three are
    written in symbols that have the independent `laws`.

    >>> from symqueue import Exponential
    >>> x = sp.Symbol("x", positive=True)
    >>> stationary_wait(Derivation(), 1, x, x, {x: Exponential(2)}, first_wait=sp.S.Zero)
    (s + 2)/(2*(s + 1))
    """

    def transform(time: sp.Expr) -> sp.Expr:
        value = sp.exp(-s * time)
        for symbol, law in laws.items():
            value = expectation(value, symbol, law)
        return value

    changes = s * _POSITIVE, rate * (transform(jump) - 1) * _POSITIVE, _RATE * (transform(restart) - 1)
    balance = sp.Eq(sp.Add(*changes), 0, evaluate=False)
    steps.step(
        "Let `U_+(s)` be the mean of `e^{-sU}` over the workloads `U > 0`, and `c` the rate at which `U` leaves 0. "
        "In the steady state its changes by service, by arrivals and by restarts add up to 0",
        fixed_point(balance.lhs + _POSITIVE, _POSITIVE),
        "U_+(s)",
        before=balance,
    )
    wait = steps.result
    if first_wait is not None:
        wait += _RATE / rate * transform(first_wait)
        steps.step("Add those who find no work: the workload stays at 0 until they come", wait, name)
    total = steps.limit("The whole probability", wait, s, 0, r"\text{total}")
    constant = steps.step("That is 1: solve for the rate", solve_linear([total - 1], [_RATE])[0], "c")
    return steps.put("Poisson arrivals see time averages, so this is their wait", wait, {_RATE: constant}, name)
