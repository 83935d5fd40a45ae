"""The conditions that a limit or a proof rests on, beyond its assumptions."""

from collections.abc import Iterable

import sympy as sp
from sympy.logic.boolalg import Boolean

from symqueue.algebra.atoms import LST, PGF, LawName, laws_in, moment
from symqueue.algebra.conditions import IsFinite
from symqueue.algebra.expansion import EssentialSingularity, Expander, expand
from symqueue.algebra.field import Field
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.taylor import LOG_STEP, Series, TooShort, has_logarithm
from symqueue.algebra.tidy import tidy

_LONGEST_DIVISOR = 12


def may_vanish(field: Field, value: Fraction) -> bool:
    return len(value.top) > _LONGEST_DIVISOR or 0 in (field.signs(value) or {0})


def nonzero_conditions(field: Field, values: Iterable[Fraction]) -> list[Boolean]:
    """A condition for each factor of these values that the assumptions do not keep from zero."""
    factors: dict[str, Fraction] = {}
    poles: dict[sp.Expr, None] = {}  # a gamma function is never zero, but one over it is
    for value in filter(None, list(values)):
        below = [field.atoms[factor.variable] for factor in value.bottom if factor.variable is not None]
        poles |= {atom.expr.args[0]: None for atom in below if isinstance(atom.expr, sp.gamma) and atom.signs is None}
        factors |= {factor.key: field.ring.ratio(factor.poly) for factor in field.ring.factorise(value.top)[1]}
    doubtful = [x for x in factors.values() if may_vanish(field, x) and not has_logarithm(field, x)]
    written = [tidy(field, value) for value in doubtful]
    return [
        sp.Ne(-x if x.as_coeff_Add()[0] < 0 else x, 0, evaluate=False)
        for x in written
        if not x.is_number and not isinstance(x, sp.gamma)
    ] + [sp.Gt(x, 0, evaluate=False) for x in poles]


class _FewMoments(Expander):
    """Knows a transform of an arbitrary law near its origin only as far as its first `allowed` moments describe it."""

    def __init__(self, field: Field, length: int, allowed: int) -> None:
        super().__init__(field, length)
        self.allowed = allowed
        self.used: dict[LawName, None] = {}

    def _expand(self, expr: sp.Expr) -> Series:
        if not isinstance(expr, LST | PGF) and not hasattr(expr, "rule"):
            return super()._expand(expr)
        step = self(expr.point - 1 if isinstance(expr, PGF) else expr.point)
        series = super()._expand(expr)
        if step.start <= 0 or not expr.has(LawName):
            return series
        self.used |= dict.fromkeys([expr.law] if isinstance(expr, LST | PGF) else laws_in(expr.rule))
        if (left := self.allowed - getattr(expr, "order", 0)) < 0:
            raise TooShort
        return Series(self.field, 0, [series[k] for k in range(min(series.order, left * step.start + 1))])


def finite_moments(field: Field, expr: sp.Expr, var: sp.Symbol, point: sp.Expr, side: int) -> list[Boolean]:
    """That the moments are finite which are needed to fix the limit of `expr`."""
    if not expr.has(LST, PGF):
        return []
    try:
        found = expand(field, expr, var, point, 1, side)
    except EssentialSingularity:
        return [IsFinite(moment(law, 1)) for law in laws_in(*expr.atoms(LST, PGF))]
    for allowed in range(int(any(atom.expr.has(LOG_STEP) for atom in field.atoms)), found.length + 1):
        expander = _FewMoments(field, found.length, allowed)
        try:
            if expander.about(var, point, side, found.root)(expr).order > min(0, found.series.start):
                break
        except TooShort:
            continue
    return [IsFinite(moment(law, allowed)) for law in expander.used if allowed]
