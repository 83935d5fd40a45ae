"""What the code that computes distributions needs to know of a law."""

from collections.abc import Sequence
from typing import Any, Protocol

import sympy as sp

VARIABLE = sp.Dummy("x", dummy_index=7001)
"""The argument of every stored transform. It cannot clash with a user's symbol, and is the same in every process."""


class Described(Protocol):
    """A transform in `VARIABLE`, and any formulas that the law has of its own. `Law` documents each member."""

    discrete: bool
    conditions: tuple[Any, ...]
    _transform: sp.Expr

    def lst(self, x: Any) -> sp.Expr: ...

    def quantile(self, p: Any) -> Any: ...

    def _survival(self, t: sp.Expr) -> sp.Expr | None: ...

    def _mass(self, k: sp.Expr) -> sp.Expr | None: ...

    def _quantile(self, p: sp.Expr) -> sp.Expr | None: ...

    def _numbers(self) -> Any: ...

    def _components(self) -> Sequence[tuple[sp.Expr, "Described"]]: ...
