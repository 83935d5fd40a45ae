"""Solving for unknowns: the fixed point of a recursion, and boundary constants."""

from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import LawFunction
from symqueue.algebra.exact import exact
from symqueue.algebra.limits import find_limit
from symqueue.calculus.linear_equations import solve_linear
from symqueue.errors import UnsupportedError
from symqueue.methods.derivation import Derivation
from symqueue.notation import text

__all__ = ["fixed_point", "normalise", "solve_linear"]


def fixed_point(update: Any, unknown: sp.Expr, assume: Any = ()) -> sp.Expr:
    """The value of `unknown` that `update` maps to itself: the steady state of a recursion between transforms.

    >>> y, a = sp.symbols("y a")
    >>> fixed_point(a + y / 2, y)
    2*a
    """
    update, unknown = exact(update, "the update"), exact(unknown, "the unknown")
    calls = update.atoms(unknown.func) if isinstance(unknown, LawFunction | AppliedUndef) else ()
    for call in sorted(calls, key=sp.default_sort_key):
        same = not isinstance(unknown, LawFunction) or call.law == unknown.law
        if same and call != unknown and call.free_symbols & unknown.free_symbols:
            raise UnsupportedError(
                f"the update ties {text(unknown)} to {text(call)}: that is a functional equation, which fixed_point "
                "does not solve"
            )
    return solve_linear([update - unknown], [unknown], assume)[0]


def normalise(
    steps: Derivation, transform: sp.Expr, var: sp.Symbol, point: int, constant: sp.Expr, name: str = ""
) -> sp.Expr:
    """The unknown constant for which `transform` is 1 at `point` (0 for an LST, 1 for a generating function)."""
    unknown = sp.Dummy("constant")
    found = find_limit(transform.xreplace({constant: unknown}), var, point, "-" if point else "+", steps.assume)
    total = found.value.xreplace({unknown: constant})
    steps.step(f"The transform must be 1 at {var} = {point}", sp.Eq(total, 1, evaluate=False), lhopital=found.lhopital)
    (value,) = solve_linear([total - 1], [constant], steps.assume)
    steps.step("Solve for the constant", value if name else sp.Eq(constant, value, evaluate=False), name)
    return value
