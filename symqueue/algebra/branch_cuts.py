"""From which side a series approaches the negative real axis, where logarithms and powers jump."""

import sympy as sp

from symqueue.algebra.orthant import NEGATIVE, POSITIVE
from symqueue.algebra.taylor import Series, TooShort
from symqueue.errors import UndecidedError


def turns(series: Series, written: sp.Expr) -> int:
    """-1 if the series of `written` comes to the axis from below, so that its angle tends to -pi; otherwise 0."""
    field = series.field
    if not _is_complex(series, written):
        return 0
    signs = field.signs(series.leading())
    for term in map(field.express, series.terms):
        if signs is not None and -1 not in signs:
            return 0
        real = {x: sp.Dummy(real=True) for x in term.free_symbols if not x.is_real}
        back = {dummy: x for x, dummy in real.items()}
        along, across = (field(part.xreplace(back)) for part in term.xreplace(real).as_real_imag())
        if field.is_zero(across):
            signs = signs or field.signs(along)
        elif signs is None:  # the leading term itself is off the axis
            field.require_nonzero(across)
            return 0
        elif (side := field.signs(across)) == POSITIVE:
            return 0
        elif side == signs == NEGATIVE:
            return -1
        else:
            raise UndecidedError("the assumptions do not fix from which side a branch cut is approached")
    raise TooShort


def _is_complex(series: Series, written: sp.Expr) -> bool:
    """Whether it holds the imaginary unit, or a root or logarithm of something negative."""
    atoms = [series.field.atoms[i] for i in set().union(*(term.variables() for term in series.terms))]
    parts = [written, *written.atoms(sp.Pow, sp.log), *(atom.expr for atom in atoms if atom.signs is None)]
    return any(part.has(sp.I) or part.is_extended_real is False for part in parts)
