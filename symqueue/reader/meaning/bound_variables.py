"""Giving the variables of sums, integrals and limits their typed names back, so that none captures another."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import count

import sympy as sp

from symqueue.algebra.unknown_functions import ForAll


def named_apart(value: sp.Basic, binders: Mapping[sp.Dummy, sp.Symbol]) -> sp.Basic:
    """`value` with each binder under its own name, or under k_1, k_2, ... where that name is in use in its body."""
    present = [variable for variable in binders if value.has(variable)]
    if not present:
        return value
    rivals: defaultdict[sp.Symbol, set[sp.Symbol]] = defaultdict(set)
    for part in sp.preorder_traversal(value):
        own = _variables(part)
        for variable in own:
            for other in (part.free_symbols | own) - {variable}:
                rivals[variable].add(other)
                rivals[other].add(variable)
    chosen: dict[sp.Symbol, sp.Symbol] = {}
    for variable in present:
        taken = {chosen.get(other, other).name for other in rivals[variable] if other in chosen or other not in binders}
        symbol = binders[variable]
        names = (f"{symbol.name}_{n}" if n else symbol.name for n in count())
        chosen[variable] = sp.Symbol(next(name for name in names if name not in taken), **symbol._assumptions_orig)
    return value.xreplace(chosen)


def _variables(part: sp.Basic) -> set[sp.Symbol]:
    if isinstance(part, ForAll):
        return set(part.indices)
    if isinstance(part, sp.Limit):
        return {part.args[1]}
    return set(part.variables) if isinstance(part, sp.Sum | sp.Product | sp.Integral | sp.Subs) else set()
