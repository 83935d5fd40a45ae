"""One class of a priority queue. The classes above it merge into one, and so do those below it."""

from functools import cache

import sympy as sp

from symqueue.algebra.atoms import s, z
from symqueue.algebra.implicit import implicit_transform
from symqueue.laws import General, Law, derived_law
from symqueue.methods import Derivation, normalise, solve_linear, specialise

HIGHER_RATE, RATE, LOWER_RATE = sp.symbols("lambda_H lambda lambda_L", positive=True)
H, B, L = General("H"), General("B"), General("L")
OWN = General("S")
"""The customer's own service, where its moments are kept apart from those of the work that it finds."""
UP_TO, EVERYONE = General("U"), General("A")
"""Their moments stand for sums of rate times moment: over the classes down to this one, and over all that delay it."""


@cache
def steps(quantity: str, higher: bool, lower: bool, preemptive: bool, own: General = B) -> Derivation:
    """`higher` and `lower` say whether there are such classes. With preemption the lower ones do not matter."""
    if quantity == "number_in_system":
        found = Derivation(steps("sojourn_time", higher, lower, preemptive, own))
        left = found.result.xreplace({s: RATE - RATE * z})
        found.step("A departure leaves behind those of its class who came during its stay", left, "L(z)")
        return found
    found = Derivation()
    roles = [
        "The class arrives at rate λ and has the service time B",
        *["the classes above it together have λ_H and H"] * higher,
        *["those below it have λ_L and L"] * lower,
    ]
    found.note("; ".join(roles))
    found.note("V is the work ahead of an arrival: of its class and above" + ", and any service under way" * lower)
    work, idle = sp.Dummy("V^*(s)"), sp.Dummy("p_0", positive=True)
    above, below = int(higher) * HIGHER_RATE * (1 - H.lst(s)), int(lower) * LOWER_RATE * (1 - L.lst(s))
    balance = sp.Eq(s * (work - idle), (RATE * (1 - B.lst(s)) + above) * work + below, evaluate=False)
    found.step("V falls at unit speed, rises at arrivals" + ", and leaves 0 as a lower service starts" * lower, balance)
    (solved,) = solve_linear([balance.lhs - balance.rhs], [work])
    idle_value = normalise(found, solved, s, 0, idle, idle.name)
    wait = found.step("Solve for the work", (idle_value * s + below) / (s - RATE * (1 - B.lst(s)) - above), work.name)
    stretched = s
    if higher:
        busy = implicit_transform(lambda y, x: H.lst(x + HIGHER_RATE - HIGHER_RATE * y), s)
        found.step("A busy period of the higher classes", busy, r"\theta(s)")
        stretched = s + HIGHER_RATE - HIGHER_RATE * busy
        found.step("Each higher arrival stretches a time by one such period: s becomes", stretched, r"\sigma")
        top, bottom = sp.fraction(wait.xreplace({s: stretched}).xreplace({H.lst(stretched): busy}))
        own_part = RATE * (1 - B.lst(stretched))  # the terms of the higher classes cancel in the rest
        wait = found.step("The wait is V so stretched", top / (sp.expand_mul(bottom + own_part) - own_part), "W^*(s)")
    else:
        found.step("The wait is V", wait, "W^*(s)")
    if quantity == "sojourn_time":
        words = "Add the customer's own service" + ", which is stretched too" * (higher and preemptive)
        found.step(words, wait * own.lst(stretched if preemptive else s), "T^*(s)")
    return found


@cache
def _merged(quantity: str, higher: bool, lower: bool, preemptive: bool) -> Law:
    """The law in terms of H, `UP_TO` and `EVERYONE`, each at rate 1, as textbooks group its moments."""
    if quantity == "number_in_system":
        return _merged("sojourn_time", higher, lower, preemptive).arrivals(RATE)
    own_class = derived_law(UP_TO.lst(s) + int(higher) * (1 - H.lst(s)), s, discrete=False)
    lower_classes = derived_law(1 + EVERYONE.lst(s) - UP_TO.lst(s), s, discrete=False)
    choices = {HIGHER_RATE: 1, RATE: 1, LOWER_RATE: 1, B: own_class, L: lower_classes}
    transform = specialise(steps(quantity, higher, lower, preemptive, OWN).result, choices)
    return derived_law(transform, s, discrete=False)


@cache
def moment(quantity: str, higher: bool, lower: bool, preemptive: bool, n: int) -> sp.Expr:
    return _merged(quantity, higher, lower, preemptive).moment(n)
