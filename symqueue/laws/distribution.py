"""Distribution functions, densities, masses and quantiles of a law."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import sympy as sp

from symqueue.algebra.exact import exact
from symqueue.errors import UnsupportedError

if TYPE_CHECKING:
    from symqueue.laws.base import Law


def sf(law: Law, t: Any) -> Any:
    closed = law._survival(exact(t))
    if closed is None:
        raise UnsupportedError(f"{law} has no closed form for its distribution")
    return closed


def cdf(law: Law, t: Any) -> Any:
    return 1 - sf(law, t)


def pdf(law: Law, t: Any) -> Any:
    x = sp.Dummy("x", positive=True)
    return -sf(law, x).diff(x).xreplace({x: t})


def pmf(law: Law, k: Any) -> Any:
    closed = law._mass(exact(k))
    if closed is None:
        raise UnsupportedError(f"{law} has no closed form for its masses")
    return closed


def quantile(law: Law, p: Any) -> Any:
    raise UnsupportedError(f"{law} has no closed form for its quantiles")
