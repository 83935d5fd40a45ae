"""Stationary laws of Markov chains on 0, 1, 2, ...: those of M/G/1 type, and reflected random walks."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from symqueue.algebra.exact import exact
from symqueue.algebra.limits import limit
from symqueue.algebra.tidy import factored
from symqueue.errors import DomainError
from symqueue.methods.derivation import Derivation
from symqueue.methods.unknowns import fixed_point, normalise, solve_linear


@dataclass(frozen=True)
class Chain:
    """The stationary generating function, and the probabilities of the boundary states.

    `general` is the generating function while those probabilities are still the symbols `unknowns`.
    """

    pgf: sp.Expr
    boundary: list[sp.Expr]
    general: sp.Expr
    unknowns: list[sp.Symbol]


def solve_skip_free(
    boundary_rows: Sequence[sp.Expr], increment: sp.Expr, var: sp.Symbol, steps: Derivation | None = None
) -> Chain:
    """Solve the chain that moves from a boundary state i to a state with generating function `boundary_rows[i]`,
    and from any higher state i to i - 1 plus a count with generating function `increment`.

    The chain must be positive recurrent: the increment's mean is below 1.

    >>> z, r = sp.symbols("z r", positive=True)
    >>> arrivals = 1 / (1 + r - r * z)  # during a service of M/M/1, at load r
    >>> solve_skip_free([arrivals], arrivals, z).boundary
    [1 - r]
    """
    if not boundary_rows:
        raise DomainError("state 0 cannot step down, so at least one boundary row is needed")
    steps = Derivation() if steps is None else steps
    rows, whole = [exact(row) for row in boundary_rows], sp.Dummy(f"P({var})")
    unknowns = [sp.Dummy(f"p_{i}", positive=True) for i in range(len(rows))]
    from_boundary = sp.Add(*[p * row for p, row in zip(unknowns, rows, strict=True)])
    higher = whole - sum(p * var**i for i, p in enumerate(unknowns))
    balance = steps.step(
        "One step of the chain, in the steady state", from_boundary + higher * increment / var, whole.name
    )
    solution = fixed_point(balance, whole, steps.assume)
    steps.step("Solve for the generating function", factored(solution, steps.assume), whole.name)

    # No higher state reaches the states below the last boundary state, so their balance involves the boundary alone.
    equations = [
        limit(from_boundary.diff(var, j), var, 0, assume=steps.assume) / sp.factorial(j) - unknowns[j]
        for j in range(len(rows) - 1)
    ]
    total = steps.limit("The probabilities sum to 1", steps.result, var, 1, "P(1)", "-")
    values = solve_linear([*equations, total - 1], unknowns, steps.assume)
    for unknown, value in zip(unknowns, values, strict=True):
        steps.step("Solve for a boundary probability", value, unknown.name)
    pgf = factored(solution.xreplace(dict(zip(unknowns, values, strict=True))), steps.assume)
    return Chain(steps.step("Put the boundary probabilities in", pgf, whole.name), values, solution, unknowns)


def solve_reflected(step: sp.Expr, undershoot: sp.Expr, var: sp.Symbol, steps: Derivation | None = None) -> sp.Expr:
    """The stationary generating function of Lindley's recursion K' = max(0, K + D) on the whole numbers.

    `step` is E[var^D], and `undershoot` is E[var^(K + D) given K + D <= 0]. The latter must not depend on K, which
    holds when -D is geometric given that D <= 0. The mean of D must be negative.

    >>> z = sp.Symbol("z")
    >>> down = z / (2 * z - 1)  # 0, -1, -2, ... with probabilities 1/2, 1/4, 1/8, ...
    >>> solve_reflected(z / 4 + 3 * down / 4, down, z)
    1/(2 - z)
    """
    steps = Derivation() if steps is None else steps
    whole, empty = sp.Dummy(f"K({var})"), sp.Dummy("k_0", positive=True)
    balance = whole * step + empty * (1 - undershoot)
    steps.step("Take a step, and move the mass `k_0` that lands at or below 0 to 0", balance, whole.name)
    solution = factored(fixed_point(balance, whole, steps.assume), steps.assume)
    steps.step("Solve for the generating function", solution, whole.name)
    value = normalise(steps, solution, var, 1, empty, empty.name)
    return steps.step("Put `k_0` in", factored(solution.xreplace({empty: value}), steps.assume), whole.name)
