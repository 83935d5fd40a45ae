"""Choosing the method for a transform whose parameters are numbers."""

from contextlib import suppress

import sympy as sp

from symqueue.errors import LimitError, UnsupportedError
from symqueue.numeric.inversion.arithmetic import Transform, prepared
from symqueue.numeric.inversion.estimates import Distribution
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
