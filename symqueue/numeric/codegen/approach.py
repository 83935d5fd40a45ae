"""The value of a formula at a point, or its limit there, from an arithmetic of any precision.

`export` copies this source into Python, and long_arithmetic.h has the same in C.
"""

import fractions
import math
from collections.abc import Callable, Sequence
from typing import Any


def moved(point: Sequence[Any], kinds: str, bits: int, side: int, twist: int) -> list[Any]:
    """A point at a relative distance of about 2^-bits. On sides 0 and 1, each 0 moves up and z = 1 moves down."""
    sizes = [abs(x[0]) + abs(x[1]) for x in point if x and any(x)]
    least = min([fractions.Fraction(1), *sizes, *(1 / x for x in sizes)]) ** 2
    at = []
    for n, (x, kind) in enumerate(zip(point, kinds, strict=True)):
        shift = fractions.Fraction(math.sqrt(2 + 3 * n + twist * (1 + n * n))) / (1 << bits)
        if x is None or kind == "i":
            at.append(x or (1 / (shift * least), 0))
        elif x[0] == 0 or (kind == "z" and x[0] == 1):
            at.append((x[0] - shift * (x[0] or -least) * (-1 if side > 1 else 1), x[1]))
        else:
            at.append((x[0] + shift * x[0] * (-1) ** side, x[1]))
    return at


def value_or_limit(
    evaluate: Callable[[list[Any], int], Any],
    polar: Callable[[Any], tuple[float, int]],
    point: Sequence[Any],
    kinds: str,
    bits: int,
) -> tuple[Any, float]:
    """A number and a factor for it: 1, or 0 at a zero, or inf at a pole. The number is None if nothing is known.

    `point` has a pair of Fractions, or None for infinity, for each argument; `kinds` has "i" for each that counts.
    `evaluate(point, precision)` is None unless it is right to `bits`. `polar` gives log2 of the modulus, and the sign,
    which is 0 for a number that is not real. Where the formula is 0/0, it is evaluated on each side at two distances
    far below one rounding. The sides must agree; at a pole where they differ in sign, the positive one is taken.
    """

    def settled(at: list[Any], most: int) -> Any:
        precision, value = 3 * bits, None
        while value is None and precision <= most * bits:
            value, precision = evaluate(at, precision), 3 * precision
        return value

    def agree(a: Any, b: Any) -> bool:
        return polar(a - b)[0] <= polar(a)[0] - bits + 2

    if None not in point and (value := settled(list(point), 30)) is not None:
        return value, 1
    found: list[tuple[Any, float]] = []
    tried: list[Any] = []
    for side in range(3):
        if (at := moved(point, kinds, 4 * bits, side, 0)) in tried or (side == 2 and found):
            continue
        tried.append(at)
        far = settled(at, 300)
        if far is not None and (near := settled(moved(point, kinds, 6 * bits, side, 1), 300)) is not None:
            growth = polar(near)[0] - polar(far)[0]
            factor = 1 if agree(near, far) else math.inf if growth > 15 else 0 if growth < -15 else math.nan
            found.append((near, 0 if polar(near)[0] == -math.inf else factor))
    if not found or not all(x == found[0][1] and (x != 1 or agree(near, found[0][0])) for near, x in found):
        return None, 1
    return max(found, key=lambda one: (abs(polar(one[0])[1]), polar(one[0])[1]))
