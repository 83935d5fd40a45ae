"""A delay that an idle period uses up: what is left carries over, and if nothing is left a fresh delay is drawn.

    next = delay - idle   if delay >= idle,   otherwise   fresh

This is the recursion of Levy and Kleinrock, "A Queue with Starter and a Queue with Vacations".
"""

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.calculus.expectations import expectation
from symqueue.calculus.integrals import integrate
from symqueue.calculus.sums import summation
from symqueue.laws import Law
from symqueue.methods.derivation import Derivation
from symqueue.methods.unknowns import fixed_point, normalise

_LENGTH = sp.Symbol("d", positive=True)
_SLOTS = sp.Symbol("d", nonnegative=True, integer=True)


def slotted_step(steps: Derivation, delay: Law, idle: sp.Lambda, fresh: Law, name: str = "") -> sp.Expr:
    """The generating function of the next delay, if an idle period has k >= 1 slots with probability `idle(k)`."""
    k, d = sp.Dummy("k", integer=True), _SLOTS
    carried = summation(idle(k) * z ** (d - k), (k, 1, d), assume=steps.assume)
    used_up = summation(idle(k), (k, d + 1, sp.oo), assume=steps.assume)
    given = steps.step("Given a delay of d slots, sum over the idle period", carried + used_up * fresh.pgf(z))
    return steps.step("Average over d", expectation(given, d, delay), name)


def continuous_step(steps: Derivation, delay: Law, rate: sp.Expr, fresh: Law, name: str = "") -> sp.Expr:
    """The LST of the next delay, when idle periods are exponential with the given rate."""
    u, d = sp.Dummy("u", positive=True), _LENGTH
    idle = rate * sp.exp(-rate * u)
    carried, used_up = integrate(idle * sp.exp(-s * (d - u)), (u, 0, d)), integrate(idle, (u, d, sp.oo))
    given = steps.step("Given a length d, integrate over the idle period", carried + used_up * fresh.lst(s))
    return steps.step("Average over d", expectation(given, d, delay), name)


def steady_state(steps: Derivation, step: sp.Expr, delay: Law, name: str = "") -> sp.Expr:
    """The transform that `step` leaves as it is, where `step` holds the transform of `delay` at one other point."""
    variable, point, transform = (z, 1, delay.pgf(z)) if delay.discrete else (s, 0, delay.lst(s))
    solved = steps.step("In the steady state the two transforms are equal", fixed_point(step, transform), name)
    (constant,) = (call for call in solved.atoms(type(transform)) if call.law == transform.law)
    value = normalise(steps, solved, variable, point, constant)
    return steps.tidy("Put the constant in", solved.xreplace({constant: value}), name)
