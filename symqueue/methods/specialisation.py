"""Putting particular laws and values into a result that was derived for arbitrary ones."""

from collections.abc import Mapping
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LawFunction, LawName, Moment
from symqueue.algebra.exact import exact
from symqueue.errors import DomainError
from symqueue.laws import General, GeneralDiscrete, Law
from symqueue.laws.base import require_law
from symqueue.laws.substitution import function_of


def specialise(expr: Any, choices: Mapping[Any, Any]) -> sp.Basic:
    """`expr` with each arbitrary law among the keys replaced by a law, and each symbol by a value, all at once.

    >>> from symqueue import Exponential, s
    >>> V = General("V")
    >>> specialise(V.lst(s) * V.moment(2), {V: Exponential(1)})
    2/(s + 1)
    """
    laws: dict[LawName, Law] = {}
    values: dict[sp.Basic, sp.Expr] = {}
    for key, choice in choices.items():
        if isinstance(key, General | GeneralDiscrete):
            laws[key.symbol] = require_law(choice, f"the choice for {key}", key.discrete)
        elif isinstance(key, sp.Symbol):
            values[key] = exact(choice, f"the value of {key}")
        else:
            raise DomainError(f"only an arbitrary law or a symbol can be replaced, not {key!r}")

    def rebuilt(part: sp.Basic) -> sp.Basic:
        if part not in values:
            if isinstance(part, Moment) and part.law in laws:
                values[part] = laws[part.law].moment(part.order)
            elif isinstance(part, LawFunction) and part.law in laws:
                values[part] = function_of(laws[part.law], part, rebuilt(part.point))
            else:
                values[part] = part.func(*map(rebuilt, part.args)) if part.args else part
        return values[part]

    return rebuilt(sp.S(expr) if isinstance(expr, sp.Basic) else exact(expr))
