"""What every solver of a chain gives."""

from __future__ import annotations

from collections.abc import Sequence, Set
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.tidy import tidied
from symqueue.errors import DomainError
from symqueue.methods import Derivation
from symqueue.notation import readable


class Unstable(DomainError):
    """The queue has no steady state."""


class Solution:
    """The stationary law of a chain. `conditions` are what its symbols must satisfy, stability included."""

    method = ""
    is_finite, is_exact = False, True
    stability: Boolean = sp.true
    conditions: tuple[Boolean, ...] = ()
    roots: tuple[sp.Expr, ...] = ()
    steps: Derivation

    def expect(self, f: sp.Expr, event: Boolean = sp.true) -> sp.Expr:
        """E[f; event], for a formula and a condition in the coordinates."""
        return readable(self.finish(self.raw(sp.S(f), event)))

    def raw(self, f: sp.Expr, event: Boolean) -> sp.Expr:
        """The same in the solver's own symbols, to be combined with others before `finish`."""
        raise NotImplementedError

    def table(self, count: sp.Expr) -> Any:
        """The `Distribution` of a count from a truncated chain, where that serves better than its transform."""
        return None

    def finish(self, raw: sp.Expr) -> sp.Expr:
        return tidied(raw, self.conditions)


def transform_domain(f: sp.Expr, coordinates: Sequence[sp.Symbol], own: Set[sp.Symbol]) -> list[Boolean]:
    """0 < w < 1 for each w^n in `f` whose base has a symbol that is not among the chain's `own`."""
    found: list[Boolean] = []
    for power in sp.ordered(f.atoms(sp.Pow, sp.exp)):
        base, exponent = power.as_base_exp()
        for n in coordinates:
            slope = exponent.replace(sp.Max, sp.Add).diff(n) if not base.has(*coordinates) else sp.S.Zero
            if slope.has(*coordinates) or not (base**slope).free_symbols - own:
                continue
            rises = not slope.could_extract_minus_sign()
            if base.is_number:
                found.append(sp.Lt(slope * sp.sign(base - 1), 0, evaluate=False))
            else:
                found += [sp.Gt(base, 0, evaluate=False), sp.Rel(base, 1, "<" if rises else ">", evaluate=False)]
    return list(dict.fromkeys(found))
