"""An assumed equation between transforms, such as the busy period's. It holds for every s, and so ties the moments."""

from collections.abc import Sequence

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, LawFunction, Moment, z
from symqueue.reader.meaning.reading import Reading
from symqueue.reader.meaning.sorts import VARIABLES

_HIGHEST = 4


def tied_moments(
    m: Reading, assumptions: Sequence[Boolean], claimed: Sequence[sp.Basic]
) -> tuple[dict[sp.Symbol, sp.Expr], list[Boolean]]:
    """The values of the claimed moments that such equations give, and the assumptions that are still needed."""
    values: dict[sp.Symbol, sp.Expr] = {}
    kept = []
    for equation in assumptions:
        points = {x for call in equation.atoms(LawFunction) for x in call.point.free_symbols if x.name in VARIABLES}
        if not isinstance(equation, sp.Eq) or len(points) != 1:
            kept.append(equation)
            continue
        (x,) = points
        m.cautions[f"the assumed equation holds for every {x}, which the failing case may not meet"] = None
        kept += [equation] * any(value.has(x) for value in claimed)
        calls = sorted(
            equation.atoms(LST, PGF), key=lambda call: (not equation.lhs.has(call), call.point != x, str(call))
        )
        if calls:
            order = max((one.order for v in claimed for one in v.atoms(Moment) if one.law == calls[0].law), default=0)
            gap = sp.numer(sp.together(equation.lhs - equation.rhs))
            kept += _solve(m, gap, x, [Moment(calls[0].law, k + 1) for k in range(min(order, _HIGHEST))], values)
    return values, kept


def _solve(
    m: Reading, gap: sp.Expr, x: sp.Symbol, wanted: list[Moment], values: dict[sp.Symbol, sp.Expr]
) -> list[Boolean]:
    """Each derivative at the origin is linear in the next moment. The result is what must not be 0 for that."""
    needed = []
    for _ in range(len(wanted) + 1):
        gap = gap.diff(x)
        at_origin = gap.subs(x, int(x == z)).xreplace(values)
        slope = sp.expand(at_origin.diff(wanted[0])) if wanted else sp.S.Zero
        later = (
            any(one.law == wanted[0].law and one.order > wanted[0].order for one in sp.expand(at_origin).atoms(Moment))
            if wanted
            else True
        )
        if slope != 0 and not (later or slope.has(wanted[0]) or at_origin.has(sp.nan, sp.zoo)):
            moment = wanted.pop(0)
            values[moment] = -sp.expand(at_origin).xreplace({moment: sp.S.Zero}) / slope
            needed += [] if m.decide(test := sp.Ne(slope, 0, evaluate=False)) else [test]
            m.notes[f"{moment} is found from the assumed equation, by differentiating it at {int(x == z)}"] = None
    return needed
