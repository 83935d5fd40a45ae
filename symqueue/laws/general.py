"""Arbitrary laws, known only by their transforms and moments."""

from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LST, PGF, LawName, Tail
from symqueue.errors import DomainError
from symqueue.laws.base import CountLaw, TimeLaw
from symqueue.registry import declare


def _checked(name: Any) -> str:
    if not isinstance(name, str) or not name.strip():
        raise DomainError(f"an arbitrary law needs a name, such as 'B', not {name!r}")
    return name


@declare(name="name")
class General(TimeLaw):
    """Any law on [0, oo) that is not identically zero. The moments that a result mentions are taken to be finite.

    >>> General("B").variance
    E[B^2] - E[B]**2
    """

    def __init__(self, name: str) -> None:
        self.symbol = LawName(_checked(name))
        super().__init__(lambda x: LST(self.symbol, 0, x), name=name)

    def _survival(self, t: sp.Expr) -> sp.Expr:
        return Tail(self.symbol, 0, t)


@declare(name="name")
class GeneralDiscrete(CountLaw):
    """Any law on 0, 1, 2, ... that is not identically zero."""

    def __init__(self, name: str) -> None:
        self.symbol = LawName(_checked(name), discrete=True)
        super().__init__(lambda x: PGF(self.symbol, 0, x), name=name)

    def _mass(self, k: sp.Expr) -> sp.Expr | None:
        return PGF(self.symbol, k, 0) / sp.factorial(k) if k.is_Integer else None
