"""The value of a formula at a point, or its limit there, from an arithmetic of any precision.

`export` copies `value_or_limit` into Python source.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf
from typing import Any


def value_or_limit(
    evaluate: Callable[[list[Any], int], Any], size: Callable[[Any], float], point: Sequence[Any], whole: str, bits: int
) -> tuple[Any, float]:
    """A number and a factor for it: 1, or 0 at a zero, or inf at a pole. The number is None if nothing is known.

    `point` has a pair of Fractions, or None for infinity, for each argument; `whole` has "i" for each that counts.
    `evaluate(point, precision)` is None unless it is right to `bits`, and `size` is log2 of the modulus. Where the
    formula is 0/0, it is evaluated at two distances far below one rounding.
    """

    def settled(at: list[Any], most: int) -> Any:
        precision, value = 3 * bits, None
        while value is None and precision <= most * bits:
            value, precision = evaluate(at, precision), 3 * precision
        return value

    def moved(step: Fraction, twist: int) -> list[Any]:
        sizes = [abs(x[0]) + abs(x[1]) for x in point if x and any(x)]
        least = min([Fraction(1), *sizes, *(1 / x for x in sizes)]) ** 2
        at = []
        for n, (x, kind) in enumerate(zip(point, whole, strict=True)):
            shift = step * (3 + twist * n * n + n)
            if x is None:
                at.append((1 / abs(shift * least), 0))
            else:
                at.append(x if kind == "i" else (x[0] - shift * (x[0] or -least), x[1]))
        return at

    if None not in point and (value := settled(list(point), 30)) is not None:
        return value, 1
    for side in (1, -1):
        far = settled(moved(Fraction(side, 1 << 4 * bits), 0), 300)
        near = None if far is None else settled(moved(Fraction(side, 1 << 6 * bits), 2), 300)
        if near is not None:
            if size(near - far) <= size(near) - bits + 2:
                return near, 1
            if abs(size(near) - size(far)) > 15:
                return near, inf if size(near) > size(far) else 0
    return None, 1
