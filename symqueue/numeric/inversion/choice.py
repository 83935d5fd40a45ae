"""Choosing the method for a transform whose parameters are numbers."""

from contextlib import suppress

import sympy as sp

from symqueue.errors import LimitError, UnsupportedError
from symqueue.numeric.inversion.arithmetic import Transform, prepared
from symqueue.numeric.inversion.estimates import Distribution, Kind
from symqueue.numeric.inversion.exact.formulas import CountFormulas, Formulas
from symqueue.numeric.inversion.exact.residues import ExponentialSums
from symqueue.numeric.inversion.fourier.coefficients import Coefficients
from symqueue.numeric.inversion.fourier.continuous import Inverted
from symqueue.numeric.inversion.lattice import as_count, in_delays


def invert(transform: sp.Expr, variable: sp.Symbol, discrete: bool) -> Distribution:
    """The law with this generating function, if `discrete`, or else this Laplace-Stieltjes transform."""
    transform = prepared(transform, variable)
    if discrete:
        return Coefficients(Transform(transform, variable))
    with suppress(UnsupportedError, LimitError):
        return ExponentialSums(transform, variable)
    if (count := as_count(transform, variable)) is not None:
        return Coefficients(Transform(count[0], variable), abs(count[1]))
    return Inverted(Transform(transform, variable), atomic=in_delays(transform, variable) is not None)


def from_formulas(
    formulas: dict[Kind, sp.Expr], t: sp.Symbol, transform: sp.Expr, variable: sp.Symbol, discrete: bool
) -> Distribution:
    """The same for a law that has formulas in t. The transform serves for what they do not give."""
    if discrete:
        return CountFormulas(Formulas(formulas, t, lambda: invert(transform, variable, True)))
    if formulas["sf"].has(sp.floor, sp.ceiling) and (count := as_count(transform, variable)) is not None:
        pgf, span = count[0], abs(count[1])
        steps = {kind: formula.xreplace({t: t * span}) for kind, formula in formulas.items()}
        return CountFormulas(Formulas(steps, t, lambda: invert(pgf, variable, True)), span)
    return Formulas(formulas, t, lambda: invert(transform, variable, False))
