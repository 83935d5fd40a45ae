"""A normal form for sums, products and integrals that have no closed form.

A sum from a to b becomes F(b + 1) - F(a), where F is a formal antidifference of its term. Terms that are equal after a
shift or reflection of the index share their F, and so do terms whose difference telescopes. Ends that differ by a
constant are then related by F(x + 1) = F(x) + t(x). That covers shifting, splitting and taking off terms.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import sympy as sp

from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.calculus.gosper import RationalFunctions
from symqueue.calculus.hypergeometric import products_in, rational_part, tends_to_zero, with_gammas
from symqueue.calculus.index_ranges import pieces, whole_ends, without_end_terms
from symqueue.calculus.region import Region, linear
from symqueue.errors import UnsupportedError

_DEPTH, _FARTHEST = 4, 40
_INDICES, _FORMAL = ([sp.Dummy(name, integer=True) for _ in range(_DEPTH)] for name in "jk")
_VARIABLES, _FORMAL_VARIABLES = ([sp.Dummy(name, real=True) for _ in range(_DEPTH)] for name in "yx")
_LARGE = sp.Dummy("N", integer=True)
"""The upper end of every series: each is the limit of its normal form as this grows."""


class Formal(sp.Function):
    """`F(term, k, end)`: a formal accumulation of the term, as far as `end`."""

    nargs = 3
    is_real = True

    def _eval_normal_form(self, field: Field) -> Fraction:
        return field.opaque(self)


class PartialSum(Formal):
    """F(x + 1) = F(x) + t(x)."""


class PartialProduct(Formal):
    """F(x + 1) = F(x) t(x)."""

    is_nonzero = True


class Primitive(Formal):
    """F'(x) = t(x)."""


@dataclass
class _Family:
    """The terms r(k) kernel(k) with rational r. Those with r in `basis` have an F of their own."""

    kind: type[Formal]
    kernel: sp.Expr
    k: sp.Symbol
    ends: tuple[sp.Expr, sp.Expr]
    basis: list[sp.Expr] = field(default_factory=list)


class NormalForm:
    """Rewrites expressions with one set of formal antidifferences. The terms of the `series` tend to zero."""

    def __init__(self, series: list[sp.Sum]) -> None:
        self.families: list[_Family] = []
        self.series = series

    def __call__(self, region: Region, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.Sum | sp.Product | sp.Integral) and len(expr.limits[-1]) == 3:
            return self._operator(region, expr)
        if isinstance(expr, sp.binomial | sp.RisingFactorial | sp.FallingFactorial):
            region.regular(with_gammas(expr))
        if expr.is_Add or expr.is_Mul or expr.is_Pow or isinstance(expr, sp.exp | sp.log):
            return expr.func(*[self(region, part) for part in expr.args])
        return with_gammas(expr)

    def _operator(self, region: Region, expr: sp.Expr) -> sp.Expr:
        *inner, (bound, low, high) = expr.limits
        if len(region.bound) >= _DEPTH or (low.is_infinite and not isinstance(expr, sp.Integral)):
            raise UnsupportedError("the operators are nested too deeply, or run from minus infinity")
        k = (_VARIABLES if isinstance(expr, sp.Integral) else _INDICES)[len(region.bound)]
        body = (expr.func(expr.function, *inner) if inner else expr.function).subs(bound, k)
        if isinstance(expr, sp.Integral):
            ordered = region.is_nonnegative(high - low)
            term = self(region.over(k, *((low, high) if ordered else (-sp.oo, sp.oo))), body)
            return self._linear(region, Primitive, term, k, low, high)
        found = pieces(region, body, k, *whole_ends(low, high))
        if isinstance(expr, sp.Sum):
            return sp.Add(*[self._sum(region, term, k, first, last) for term, first, last in found])
        if high.is_infinite or body.has(sp.Piecewise):
            raise UnsupportedError("the product is infinite, or has pieces")
        return sp.Mul(*[self._single(region, PartialProduct, term, k, *ends) for term, *ends in found])

    def _sum(self, region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        def attempt(first: sp.Expr, last: sp.Expr) -> sp.Expr:
            within = region.over(k, first, last)
            return self._linear(region, PartialSum, settled(within, self(within, body)), k, first, last)

        return without_end_terms(region, k, low, high, attempt, lambda i: self(region, body.xreplace({k: i})))

    def _linear(
        self, region: Region, kind: type[Formal], body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr
    ) -> sp.Expr:
        parts, total = products_in(body, k), sp.S.Zero
        for constant, term in (part.as_independent(k, as_Add=False) for part in parts):
            # A part of a series may be shifted against the others only if its terms vanish.
            free = len(parts) == 1 or not (high - low).is_infinite or self._vanishes(region, term, k)
            total += constant * self._single(region, kind, term, k, low, high, free) if constant != 0 else 0
        return total

    def _vanishes(self, region: Region, term: sp.Expr, k: sp.Symbol) -> bool:
        if not k.is_integer:
            return False
        for series in self.series:
            images = (series.function.subs(series.limits[0][0], k + step) for step in (0, 1, -1, 2, -2))
            if any(not region.tidied(term / with_gammas(image)).has(k) for image in images):
                return True
        return tends_to_zero(region, term, k)

    def _single(
        self,
        region: Region,
        kind: type[Formal],
        term: sp.Expr,
        k: sp.Symbol,
        low: sp.Expr,
        high: sp.Expr,
        free: bool = True,
    ) -> sp.Expr:
        level = max((_level(part) + 1 for part in term.atoms(Formal)), default=0)
        j = (_FORMAL_VARIABLES if kind is Primitive else _FORMAL)[min(level, _DEPTH - 1)]
        similar = []
        for family in (family for family in self.families if (family.kind, family.k) == (kind, j)):
            for index in _reindexings(family, term, k, low, high) if free else [j]:
                sign, offset = index.diff(j), index.xreplace({j: sp.S.Zero})
                ends = [sp.expand((end - offset) * sign) for end in (low, high)][:: int(sign)]
                quotient = settled(region.over(j, *ends), term.xreplace({k: index}) / family.kernel, check=False)
                weight = RationalFunctions(region.field, j).of(quotient)
                if weight is not None and (kind is not PartialProduct or not weight - 1):
                    similar.append((family, region.field.express(weight), index, ends))
                    if (value := self._related(region, term, k, *similar[-1])) is not None:
                        return value
        if not similar:
            weight, kernel = (sp.S.One, term) if kind is PartialProduct else rational_part(term, k)
            self.families.append(_Family(kind, kernel.xreplace({k: j}), j, (low, high)))
            similar.append((self.families[-1], weight.xreplace({k: j}), j, [low, high]))
            if (value := self._related(region, term, k, *similar[0])) is not None:
                return value
        similar[0][0].basis.append(similar[0][1])
        if (value := self._related(region, term, k, *similar[0])) is None:
            raise UnsupportedError("a term has no normal form")
        return value

    def _related(
        self,
        region: Region,
        term: sp.Expr,
        k: sp.Symbol,
        family: _Family,
        weight: sp.Expr,
        index: sp.Expr,
        ends: list[sp.Expr],
    ) -> sp.Expr | None:
        """The value in terms of the family's basis, if its terms and a telescoping one make up `weight`."""
        j, kernel, kind, ring = family.k, family.kernel, family.kind, region.field
        first, beyond = ends[0], ends[1] if kind is Primitive else _LARGE if ends[1] is sp.oo else ends[1] + 1
        if kind is PartialProduct:
            return kind(kernel, j, beyond) / kind(kernel, j, first)
        functions = RationalFunctions(ring, j)
        ratio = functions.ratio(kernel) if kind is PartialSum and not kernel.has(Formal) else None
        if (found := functions.telescoped(ratio, ring(weight), [ring(r) for r in family.basis])) is None:
            return None
        used = [(ring.express(c), r * kernel) for c, r in zip(found[0], family.basis, strict=True) if c]
        telescoping = ring.express(found[1]) * kernel
        if ends[1] is sp.oo and found[1] and not tends_to_zero(region, telescoping, j):
            return None
        back = {j: (k - index.xreplace({j: sp.S.Zero})) * index.diff(j)}
        parts = [term, *(part.xreplace(back) for pair in used for part in pair)]
        parts += [telescoping.xreplace({j: j + step}).xreplace(back) for step in (0, 1)]
        original = [index.xreplace({j: end}) for end in ends][:: int(index.diff(j))]
        for part in parts if kind is PartialSum else [c for c, _ in used]:
            _regular(region.over(k, *original), part)
        at_ends = [telescoping.xreplace({j: first}), 0 if beyond == _LARGE else telescoping.xreplace({j: beyond})]
        _regular(region, sp.Add(*at_ends, evaluate=False))
        return sp.Add(*[c * (kind(t, j, beyond) - kind(t, j, first)) for c, t in used]) + at_ends[1] - at_ends[0]


def _level(part: Formal) -> int:
    return (_FORMAL_VARIABLES if isinstance(part, Primitive) else _FORMAL).index(part.args[1])


def _regular(region: Region, expr: sp.Expr) -> None:
    """A denominator with a sum in it comes from the statement, which is only about where it is defined."""
    region.regular(expr.xreplace({power: sp.Dummy() for power in expr.atoms(sp.Pow) if power.base.has(Formal)}))


def _reindexings(family: _Family, term: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[sp.Expr]:
    """Values of k in terms of the family's index that might match the terms: by their arguments, or by their ends."""
    j, (first, last) = family.k, family.ends
    theirs = _arguments(sp.Tuple(family.kernel, *family.basis), j)
    found = [j, *((b * j + q - p) / a for a, p in _arguments(term, k) for b, q in theirs if abs(a) == abs(b))]
    found += [j + low - first, j + high - last, low + last - j, high + first - j]
    found += [j + step for step in (1, -1, 2, -2)] if k.is_integer else []
    for index in dict.fromkeys(sp.expand(index) for index in found if not index.has(sp.oo, -sp.oo, sp.nan)):
        if (index.is_integer or not k.is_integer) and (index.diff(j) == 1 or not high.is_infinite):
            yield index


def _arguments(term: sp.Basic, k: sp.Symbol) -> list[tuple[sp.Expr, sp.Expr]]:
    """The slopes and offsets of the linear functions of k that the term is built on."""
    inner = [arg for call in term.atoms(sp.Function) if not isinstance(call, sp.exp) for arg in call.args]
    inner += [power.base for power in term.atoms(sp.Pow)]
    lines = (linear(part, k) for part in inner if isinstance(part, sp.Expr))
    return sorted({line for line in lines if line and line[0].is_Integer}, key=sp.default_sort_key)


def formal_parts(expr: sp.Basic) -> set[Formal]:
    """The outermost formal accumulations in `expr`."""
    if isinstance(expr, Formal):
        return {expr}
    return {part for arg in expr.args if arg.has(Formal) for part in formal_parts(arg)}


def settled(region: Region, expr: sp.Basic, check: bool = True) -> sp.Basic:
    """`expr` with one F for all ends that differ by a constant: that at the lowest."""
    for _ in range(_DEPTH):
        groups = defaultdict(list)
        for part in formal_parts(expr):
            step, rest = sp.expand(part.args[2]).as_coeff_Add()
            if not isinstance(part, Primitive):
                groups[part.func, *part.args[:2], rest].append((step, part))
        changes = {}
        for (kind, term, k, rest), members in groups.items():
            lowest = min(step for step, _ in members)
            for step, part in (member for member in members if member[0] - lowest <= _FARTHEST):
                terms = [term.xreplace({k: rest + i}) for i in range(lowest, step)]
                for value in terms if check else ():
                    _regular(region, value)
                changes[part] = (sp.Add if kind is PartialSum else sp.Mul)(kind(term, k, rest + lowest), *terms)
        if all(part == value for part, value in changes.items()):
            break
        expr = expr.xreplace(changes)
    return expr
