"""The range of a sum or product: its whole ends, its pieces, and the terms at its ends.

The index takes the whole values between the ends, so a range whose upper end is below its lower end is empty.
"""

from collections.abc import Callable, Iterable

import sympy as sp
from sympy.core.relational import Relational

from symqueue.calculus.piecewise import as_piecewise
from symqueue.calculus.region import Region, Undetermined, linear
from symqueue.errors import UnsupportedError
from symqueue.notation import text

Piece = tuple[sp.Expr, sp.Expr, sp.Expr]
"""A term, and the first and last index at which it applies."""

LONGEST_WRITTEN_OUT = 200
_MAX_PEELED = 8


def whole_parameters(ends: Iterable[sp.Expr], free: set[sp.Basic]) -> dict[sp.Symbol, sp.Dummy]:
    """Whole stand-ins for the `free` symbols that an end such as n or K - c counts with. In n/2, n is none."""
    forms = [end.as_coefficients_dict() for end in ends]
    plain = [form for form in forms if all(term.is_Atom and c.is_Integer for term, c in form.items())]
    symbols = {x for form in plain for x in form if x in free and x.is_integer is None}
    return {x: sp.Dummy(x.name, **{**x.assumptions0, "integer": True}) for x in symbols}


def whole_ends(low: sp.Expr, high: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return sp.ceiling(low), sp.floor(high)


def written_out(body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[sp.Expr] | None:
    """The terms one by one, if their number is fixed and small."""
    if not (high - low).is_Integer or high - low > LONGEST_WRITTEN_OUT:
        return None
    return [body.xreplace({k: low + i}) for i in range(high - low + 1)]


def pieces(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Piece]:
    """The range cut wherever the term changes from one formula to another. Each piece has low <= high + 1."""
    for end in (low, high):
        for extreme in end.atoms(sp.Min, sp.Max):
            a, b = extreme.args[0], extreme.func(*extreme.args[1:])
            chosen = {extreme: a if region.in_order(a, b) == isinstance(extreme, sp.Min) else b}
            return pieces(region, body, k, low.xreplace(chosen), high.xreplace(chosen))
    if not region.in_order(low, high + 1):
        return []
    return _cut(region, as_piecewise(body, k), k, low, high)


def _cut(region: Region, body: sp.Expr, k: sp.Symbol, low: sp.Expr, high: sp.Expr) -> list[Piece]:
    moving = [part for part in body.atoms(sp.Piecewise) if part.has(k)]
    tests = [t for part in moving for t in part.atoms(Relational) if t.free_symbols <= body.free_symbols]
    if not tests or high - low == -1:
        return [(body, low, high)] if body != 0 and high - low != -1 else []
    test = min(tests, key=sp.default_sort_key)

    def where(holds: bool, first: sp.Expr = low, last: sp.Expr = high) -> list[Piece]:
        return _cut(region, body.xreplace({test: sp.S(holds)}), k, first, last)

    if not test.has(k):
        return where(region.choose(test))
    if (holds := region.over(k, low, high).decide(test)) is not None:
        return where(holds)
    slope, offset = linear(test.lhs - test.rhs, k) or (sp.S.Zero, sp.S.Zero)
    root = sp.expand(-offset / slope) if slope.is_positive or slope.is_negative else None
    if root is None or (isinstance(test, sp.Eq | sp.Ne) and not root.is_integer):
        raise UnsupportedError(f"cannot tell for which {k} the condition {text(test)} holds")
    before, at = bool(test.func(-slope, 0)), bool(test.func(0, 0))
    if isinstance(test, sp.Eq | sp.Ne):
        if not all(region.choose(sp.Le(a, b, evaluate=False)) for a, b in ((low, root), (root, high))):
            return where(before)
        return [*where(before, low, root - 1), *where(at, root, root), *where(before, root + 1, high)]
    change = sp.floor(root) + 1 if at == before else sp.ceiling(root)
    if not region.in_order(low, change):
        return where(not before)
    if not region.in_order(change, high + 1):
        return where(before)
    return [*where(before, low, change - 1), *where(not before, change, high)]


def without_end_terms(
    region: Region,
    k: sp.Symbol,
    low: sp.Expr,
    high: sp.Expr,
    attempt: Callable[[sp.Expr, sp.Expr], sp.Expr],
    term_at: Callable[[sp.Expr], sp.Expr],
) -> sp.Expr:
    """A sum by `attempt`, with the terms at the ends taken off one by one while it meets a pole near them."""
    total = sp.S.Zero
    for _ in range(_MAX_PEELED):
        try:
            return total + attempt(low, high)
        except Undetermined as question:
            gap = question.test.lhs - question.test.rhs
            if not gap.has(k):
                raise
        at_low, at_high = (sp.oo if end.is_infinite else sp.expand(gap.xreplace({k: end})) for end in (low, high))
        distances = [abs(value) if value.is_Rational else sp.oo for value in (at_low, at_high)]
        if min(distances) is sp.oo:
            inner = region.over(k, low + 3, high)
            distances[0] = 0 if inner.decide(sp.Ne(gap, 0, evaluate=False)) else sp.oo
            inner = region.over(k, low, high - 3)
            distances[1] = 0 if inner.decide(sp.Ne(gap, 0, evaluate=False)) else sp.oo
        if min(distances) is sp.oo:
            break
        if not region.choose(sp.Le(low, high, evaluate=False)):
            return total
        if distances[0] <= distances[1]:
            total, low = total + term_at(low), low + 1
        else:
            total, high = total + term_at(high), high - 1
    raise UnsupportedError("a certificate has a pole inside the range of the sum")
