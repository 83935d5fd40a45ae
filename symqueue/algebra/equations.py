"""The equations that atoms obey by their definition, as a named root and a busy period's transform do."""

from symqueue.algebra.budget import poll
from symqueue.algebra.fraction import Fraction, Poly, Ring, coefficients_in, product


class Equations:
    """A triangular system: each equation lowers the powers of one variable, and the latest is used first.

    Normal forms are kept as they are written, as that keeps their factors. They are reduced only to be compared.
    """

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self._equations: dict[int, Fraction] = {}

    def add(self, zero: Fraction, candidates: list[int]) -> None:
        """Record that `zero` is zero, as an equation for the last of these variables that can take one."""
        zero = self.remainder(zero)
        usable = [index for index in candidates if zero.top.degrees()[index] > 0 and index not in self._equations]
        if usable:
            self._equations[max(usable)] = Fraction(self._ring, zero.top, {})

    def remainder(self, value: Fraction) -> Fraction:
        """A multiple of `value` with every power lowered, which is zero only if `value` is. `value` if none can be."""
        rest, _ = self._divide(value) if self._equations else (None, None)
        return value if rest is None else self._ring.ratio(rest)

    def reduced(self, value: Fraction) -> Fraction:
        """`value` with the powers in its numerator lowered; the same object if none can be."""
        rest, scale = self._divide(value) if self._equations else (None, None)
        if rest is None or scale is None or rest == scale * value.top:
            return value
        return self._ring.ratio(rest, value.bottom) / self._ring.ratio(scale)

    def _divide(self, value: Fraction) -> tuple[Poly | None, Poly | None]:
        """Pseudo-division: `rest` and `scale`, where scale * numerator = rest wherever the equations hold."""
        rest, scale = value.top, None
        for index in [*reversed(self._equations), *self._equations]:  # either may bring back the other's variable
            equation = self._equations[index].top
            degree = int(equation.degrees()[index])
            while (excess := int(rest.degrees()[index]) - degree) >= 0:
                poll()
                leading, highest = coefficients_in(equation, index)[-1], coefficients_in(rest, index)[-1]
                shared = leading.gcd(highest)
                leading, highest = leading / shared, highest / shared
                rest = product(rest, leading) - product(highest, equation) * rest.context().gen(index) ** excess
                scale = leading if scale is None else scale * leading
        return (None, None) if scale is None else (rest, scale)
