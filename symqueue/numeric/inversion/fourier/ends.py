"""The ends of a law's support, its mass at 0 and a typical value, from its transform on the real axis."""

import numpy as np
from flint import acb, arb

from symqueue.algebra.precision import working_precision
from symqueue.numeric.inversion.arithmetic import Transform
from symqueue.numeric.inversion.fourier.asymptotic import in_units
from symqueue.numeric.special_transforms import SpecialLST

_FAR = 1000
_PRECISION = 3 * _FAR


def growth(transform: Transform, side: int) -> int | None:
    """The limit of -log|F(s)|/s as s goes to side * oo, in the units of `asymptotic`; None if it does not show.

    On the right that is the least value of the variable. On the left it is the greatest, if there is one.
    """
    if transform.is_indirect:
        return None
    if side > 0 and transform.is_costly:  # a lognormal or Weibull law starts at 0, as an exponential law does
        simpler = transform.expr.replace(
            lambda part: isinstance(part, SpecialLST), lambda part: 1 / (1 + part.args[-1])
        )
        transform = Transform(simpler, transform.variable)
    with working_precision(_PRECISION):
        s = np.array([acb(side * 2**_FAR), acb(side * 2 ** (_FAR + 100))])
        near, far = (-abs(value).log() / point.real for value, point in zip(transform(s), s, strict=True))
        return max(0, in_units(far)) if abs(near - far) < 1e-80 and abs(far) < 1e200 else None


def limit_at_zero(transform: Transform, derivative: int) -> arb:
    """The mass at 0, or with `derivative` = 1 the density just right of it, from three far points.

    The radius is an estimate, and is not finite if the values do not settle.
    """
    distance = 40 if transform.is_indirect else _FAR
    with working_precision(12 * distance):
        s = np.array([acb(2 ** (k * distance)) for k in (1, 2, 3 if transform.is_indirect else 8)])
        near, middle, far = (value.real for value in transform(s))
        if derivative:
            near, middle = (near - far) * s[0].real, (middle - far) * s[1].real
            return arb("inf") if middle > near * 1.5 > 0 else middle + arb(0, abs(middle - near))
        return far + arb(0, abs(far - middle))


def typical(transform: Transform) -> float:
    """A power of two t at which F(1/t) is about halfway between 1 and the mass at 0."""
    times = 2.0 ** (np.arange(-30, 31, 3) if transform.is_indirect else np.arange(-120, 121, 3))
    with working_precision(64):
        values = transform.accurately(np.array([acb(0.7310585786 / t) for t in times.tolist()]))
        lost = np.array([float(1 - value.real) for value in values])
    return float(times[np.argmax(lost <= np.nanmax(lost) / 2)])
