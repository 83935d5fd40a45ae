"""When a value that no precision separates from a step counts as being on it."""

import sympy as sp
from sympy.codegen.cfunctions import log1p

TIE_BITS = 1000
"""Agreement at this precision is a tie."""

_MODERATE = (sp.log, log1p, sp.floor, sp.ceiling, sp.Abs, sp.Piecewise)


def may_tie(expr: sp.Basic) -> bool:
    """Whether `expr` has no exponential or other function that could bring it that near a step without reaching it."""
    powers = all(power.exp.is_number for power in expr.atoms(sp.Pow))
    return powers and all(isinstance(call, _MODERATE) for call in expr.atoms(sp.Function))
