"""Names for things that have none: bound variables, roots and repeated parts."""

from collections.abc import Iterator
from itertools import chain, count

import sympy as sp
from sympy.core.function import AppliedUndef

from symqueue.algebra.atoms import laws_in
from symqueue.notation.escape import symbol_name


def names_in(*expressions: sp.Basic) -> set[str]:
    """The names of the symbols, laws and functions, as they are typeset: `theta` and `θ` are one name."""
    names = {law.name for law in laws_in(*expressions)}
    for expr in expressions:
        names |= {atom.name for atom in expr.atoms(sp.Symbol, AppliedUndef) if not isinstance(atom, sp.Dummy)}
    return set(map(symbol_name, names))


def fresh_names(preferred: str, taken: set[str]) -> Iterator[str]:
    """The words of `preferred`, and then the first with subscripts, unless they are taken. Each is added to `taken`."""
    words = preferred.split()
    for name in chain(words, (f"{words[0].split('_')[0]}_{k}" for k in count(1))):
        if symbol_name(name) not in taken:
            taken.add(symbol_name(name))
            yield name


def unused_name(preferred: str, *expressions: sp.Basic) -> str:
    """The first of some names that the expressions do not use.

    >>> unused_name("X Y Z", sp.Symbol("X") + 1)
    'Y'
    """
    return next(fresh_names(preferred, names_in(*expressions)))
