"""The birth-and-death walk on 1, 2, 3, ... that is stopped at 0, in the transform domain."""

import sympy as sp

from symqueue.algebra.tidy import factored, tidied
from symqueue.errors import DomainError
from symqueue.methods.derivation import Derivation
from symqueue.methods.unknowns import solve_linear
from symqueue.notation import text


def taboo_transform(
    steps: Derivation, up: sp.Expr, down: sp.Expr, passage: sp.Expr, start: sp.Expr, end: sp.Expr
) -> tuple[sp.Expr, sp.Expr]:
    """The transform of P(at `end` at time t, and not yet at 0), for `end` <= `start` and for `end` >= `start`.

    `up` and `down` are the rates. The transform variable enters through `passage`, the transform of the time to step
    down by one, which is the smaller root of up y^2 - (s + up + down) y + down.
    """
    total, j = down / passage + up * passage, sp.Dummy("j", integer=True)
    falling, rising = up / down * passage, 1 / passage
    a, b = sp.Dummy("A"), sp.Dummy("B")
    below, above = a * (rising**j - falling**j), b * falling**j

    def balance(before: sp.Expr, here: sp.Expr, after: sp.Expr, at: sp.Expr) -> sp.Expr:
        return total * here.subs(j, at) - up * before.subs(j, at - 1) - down * after.subs(j, at + 1)

    for solution in (below, above):
        if tidied(balance(solution, solution, solution, j), steps.assume) != 0:
            raise DomainError(f"{text(solution)} does not solve the forward equations")
    steps.step("Up to the start, take the solution of the forward equations that is 0 at 0", below.subs(j, end))
    steps.step("From the start on, take the solution that decreases faster", above.subs(j, end))
    equations = [(below - above).subs(j, start), balance(below, above, above, start) - 1]
    constants = dict(zip((a, b), solve_linear(equations, [a, b], steps.assume), strict=True))
    low, high = (factored(part.xreplace(constants).subs(j, end), steps.assume) for part in (below, above))
    steps.step("The two meet at the start, where the initial mass enters. That fixes `A`", low)
    steps.step("It also fixes `B`", high)
    return low, high
