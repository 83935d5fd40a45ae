"""The kernel's roots in the unit disc, at which the numerator of each generating function must vanish.

Where the queue is stable no root crosses the unit circle, so each irreducible factor has the same number inside for
all values of the parameters. That number is read off a specimen, and confirmed in a second one. The conditions are
necessary, so once they fix the boundary unknowns they give the stationary law, and no root is missing.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, fmpq_poly

from symqueue.algebra.atoms import z
from symqueue.algebra.fraction import Factor, Fraction
from symqueue.algebra.precision import working_precision
from symqueue.algebra.roots import root
from symqueue.algebra.tidy import tidy
from symqueue.chains.forms import Form, numerators
from symqueue.chains.inside_factor import InsideCoefficient
from symqueue.chains.local import Local, divided
from symqueue.chains.specimen import BITS, Specimen
from symqueue.errors import LimitError, UnsupportedError

_MOST_TOGETHER = 3
_NEAR_ONE = [1 - sp.Rational(1, 4**k) for k in range(3, 16, 2)]
_GRID = [sp.Rational(k, 16) for k in range(16)] + _NEAR_ONE


@dataclass
class Split:
    """A factor of the kernel: its parts with the roots inside and outside the disc, as coefficients, if it is a
    polynomial; and those roots inside that are known one by one."""

    factor: Factor
    inside: list[Fraction] | None
    outside: list[Fraction] | None
    roots: list[sp.Expr]
    stand_ins: list[sp.Symbol]


class Kernel:
    """A root is a plain symbol until the end, so that all arithmetic is in rational functions."""

    def __init__(self, local: Local, specimens: tuple[Specimen, Specimen], taken: set[str]) -> None:
        self.local, self.field, self.specimens = local, local.field, specimens
        self.names: dict[sp.Symbol, sp.Expr] = {}
        """The root or coefficient that each stand-in is."""
        self.equations: dict[sp.Symbol, sp.Expr] = {}
        self._letter = next(letter for letter in ("r", "xi", "zeta", "root") if not {letter, f"{letter}_2"} & taken)

    def split(self, factor: Factor) -> Split | None:
        """None if the factor has no root in the disc other than 0 or 1."""
        field, coefficients = self.field, self.local.polynomial(factor.poly)
        if coefficients is None:
            return self._transcendental(factor)
        if len(coefficients) < 2 or not coefficients[0] or not field.ring.total(coefficients):
            return None
        inside, again = (self._roots_inside(coefficients, specimen) for specimen in self.specimens)
        count, degree = len(inside), len(coefficients) - 1
        if count != len(again) or not count:
            return None
        before = len(self.names)
        if count == degree:
            roots = [field.express(-coefficients[0] / coefficients[1])] if degree == 1 else []
            return Split(factor, coefficients, [field.one], roots, [])
        roots = []
        if count == 1:
            roots = [self._named(coefficients, self._interval(coefficients))]
        elif degree - count == 1:
            decay = field(self._named(coefficients[::-1], self._interval(coefficients[::-1])))
            part = divided(field, coefficients[::-1], [-decay, field.one])[0][::-1]
            return Split(factor, part, [field.one, -decay], [], list(self.names)[before:])
        elif count > _MOST_TOGETHER:
            raise LimitError(f"a factor of the kernel has {count} roots in the unit disc, and {degree - count} outside")
        elif all(c.rational() is not None for c in coefficients) and all(x.imag.is_zero() for x in inside):
            ends = _separators(sorted(float(x.real) for x in inside))
            roots = [self._named(coefficients, between) for between in pairwise(ends)]
        if roots:
            part = self.local.polynomial(field(sp.Mul(*[z - r for r in roots])).top) or []
        else:
            written = [tidy(field, c) for c in coefficients]
            atoms = [InsideCoefficient(k, count, *written) for k in range(count)]
            part = [*[field(self._stand_in(atom)) for atom in atoms], field.one]
        return Split(factor, part, divided(field, coefficients, part)[0], roots, list(self.names)[before:])

    def _roots_inside(self, coefficients: list[Fraction], specimen: Specimen) -> list[acb]:
        with working_precision(BITS // 2):
            poly = fmpq_poly([specimen.polynomial(c.top) for c in coefficients])
            return [x for x, n in poly.complex_roots() for _ in range(n) if not abs(x) > 1]

    def _interval(self, coefficients: list[Fraction]) -> tuple[int, int]:
        """Where the only root in the disc lies. It is real, and keeps its sign unless it can be 0."""
        if 0 in (self.field.signs(coefficients[0]) or {0}):
            return -1, 1
        (inside,) = self._roots_inside(coefficients, self.specimens[0])
        return (0, 1) if inside.real > 0 else (-1, 0)

    def _named(self, coefficients: list[Fraction] | sp.Expr, between: tuple[Any, Any]) -> sp.Symbol:
        equation = coefficients
        if isinstance(coefficients, list):
            equation = sp.Add(*[sp.factor(tidy(self.field, c) * z**k) for k, c in enumerate(coefficients)])
        name = f"{self._letter}_{len(self.names) + 1}" if self.names else self._letter
        symbol = self._stand_in(root(equation, z, between=between, name=name))
        self.equations[symbol] = equation.xreplace({z: symbol})  # type: ignore[union-attr]
        return symbol

    def _stand_in(self, atom: sp.Expr) -> sp.Symbol:
        symbol = sp.Dummy("r", **({"positive": True} if atom.is_positive else {"real": True}))
        self.names[symbol] = atom
        self.specimens[0].give(symbol, self.specimens[0].number(atom))
        return symbol

    def _transcendental(self, factor: Factor) -> Split | None:
        """Only a real root can be named: one on each side of 0."""
        equation, roots = tidy(self.field, self.field.ring.ratio(factor.poly)), []
        for side in (1, -1):
            signs = [[s for x in _GRID if (s := one.sign(equation, z, side * x))] for one in self.specimens]
            if all(sum(a != b for a, b in pairwise(found)) == 1 for found in signs):
                roots.append(self._named(equation, (0, 1) if side > 0 else (-1, 0)))
        return Split(factor, None, None, list(roots), roots) if roots else None

    def conditions(self, split: Split, form: Form) -> Iterator[Form]:
        """That a generating function, a form in the boundary unknowns, has no pole at these roots."""
        field, order = self.field, max(value.bottom.get(split.factor, 0) for value in form.values())
        tops = numerators(form)
        polynomials = {key: self.local.polynomial(top) for key, top in tops.items()}
        if split.inside is not None and None not in polynomials.values():
            for _ in range(order):
                parts = {key: divided(field, poly or [], split.inside) for key, poly in polynomials.items()}
                for k in range(len(split.inside) - 1):
                    yield {key: rest[k] for key, (_, rest) in parts.items() if k < len(rest) and rest[k]}
                polynomials = {key: quotient for key, (quotient, _) in parts.items()}
            return
        written = {key: field.polynomial(top) for key, top in tops.items()}
        if order and not split.roots:
            raise UnsupportedError("the kernel has complex roots in the unit disc, and a clock's law is not rational")
        for r in split.roots:
            for k in range(order):
                values = {key: field(top.diff(z, k).xreplace({z: r})) for key, top in written.items()}
                yield {key: value for key, value in values.items() if value}

    def cancelled(self, split: Split, value: Fraction) -> Fraction:
        """`value`, which has no pole at the roots, without them in its numerator and denominator."""
        order, top = value.bottom.get(split.factor, 0), self.local.polynomial(value.top)
        if not order or top is None or split.inside is None or split.outside is None:
            return value
        shift = next(k for k, c in enumerate(top) if c)
        top = top[shift:]
        for _ in range(order):
            top = divided(self.field, top, split.inside)[0]
        rest = self.field.ring.ratio(
            self.local.z.top**shift, {f: n for f, n in value.bottom.items() if f is not split.factor}
        )
        return self.local.joined(top) * rest / self.local.joined(split.outside) ** order


def _separators(roots: list[float]) -> list[sp.Expr]:
    """Short fractions between the roots, from -1 to 1."""
    ends = [sp.S.Zero if roots[0] > 0 else -sp.S.One]
    for a, b in pairwise(roots):
        middle = sp.Rational((a + b) / 2)
        ends.append(next(x for k in range(20) if abs((x := middle.limit_denominator(10**k)) - middle) < (b - a) / 3))
    return [*ends, sp.S.One]
