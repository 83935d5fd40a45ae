"""Polynomials on the unit circle, and reading a smooth function between the points of a grid."""

from __future__ import annotations

from math import comb

import numpy as np
from flint import acb, acb_poly, arb, ctx

from symqueue.numeric.inversion.arithmetic import Balls
from symqueue.numeric.inversion.estimates import Estimate, Floats

MARGIN = 8
"""The number of grid points that `interpolated` reads on each side."""


class OnCircle:
    """The sum of terms[k] exp(i pi k x), and a bound on the error of its values."""

    def __init__(self, terms: Balls) -> None:
        self._poly = acb_poly(list(terms))
        self.error = sum(abs(terms)) * 8 * len(terms) * arb(2) ** -ctx.prec + sum(term.rad() for term in terms)

    def __call__(self, x: acb) -> acb:
        """Horner's rule turns a ball at each step, which widens it. The midpoint is as good as the terms."""
        return self._poly(x.exp_pi_i()).mid()


def on_grid(terms: Balls, steps: int, first: int, stop: int) -> Balls:
    """The sum of terms[k] exp(i pi k x) at x = j/steps for j in a range, by one Fourier transform."""
    folded = np.full(2 * steps, acb(0))
    for start in range(0, len(terms), len(folded)):
        part = terms[start : start + len(folded)]
        folded[: len(part)] = folded[: len(part)] + part if start else part
    return np.array(acb.dft(list(folded)))[-np.arange(first, stop)]


def interpolated(grid: Floats, x: Floats) -> Estimate:
    """Values between those of `grid`, whose index is x, by Lagrange's polynomials. The error is the next term's."""
    count, start = 2 * MARGIN, np.floor(x).astype(int) - MARGIN + 1
    offset, top, bottom = x - start, np.zeros(len(x)), np.zeros(len(x))
    for j in range(count):
        weight = (-1) ** j * comb(count - 1, j) / np.where(offset == j, 1e-40, offset - j)
        top, bottom = top + weight * grid[start + j], bottom + weight
    windows = np.lib.stride_tricks.sliding_window_view(grid, count + 1)
    differences = abs(np.diff(grid, count))
    roughness = np.maximum(differences, np.append(differences[1:], differences[-1])) / 2.0 ** (count - 1)
    return Estimate(top / bottom, (roughness + 1e-15 * abs(windows).max(axis=1))[start - 1])
