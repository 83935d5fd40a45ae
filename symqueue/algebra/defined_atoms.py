"""What atoms that are defined by an equation share: a float of any precision, and a series."""

from collections.abc import Callable

import sympy as sp
from flint import acb
from sympy.core.function import PoleError

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.expansion import Expander
from symqueue.algebra.fraction import Fraction
from symqueue.algebra.limits import series
from symqueue.algebra.precision import working_precision
from symqueue.algebra.taylor import Series, TooShort
from symqueue.errors import OutOfTime, UndecidedError, UnsupportedError

_MAX_SPARE = 40


def as_float(enclose: Callable[[Evaluator], acb], bits: int) -> sp.Expr | None:
    """The value with `bits` correct bits, from balls of rising precision; None if they give none."""
    attempts = [max(128, bits + 64) * factor for factor in (1, 4, 16)]
    for precision in attempts:
        with working_precision(precision):
            try:
                ball = enclose(Evaluator({}))
            except UndecidedError as error:
                if precision == attempts[-1] or isinstance(error, OutOfTime):
                    raise
                continue
            tiny = precision == attempts[-1] and abs(ball) * 2 ** (precision // 2) < 1
            if ball.is_finite() and (ball.rel_accuracy_bits() > bits + 2 or tiny):
                parts = [(0, 0) if part.contains(0) else part.mid().man_exp() for part in (ball.real, ball.imag)]
                real, imaginary = (sp.Float(int(m) * sp.Integer(2) ** int(e), precision=bits) for m, e in parts)
                return real + sp.I * imaginary if parts[1][0] else real
    return None


class DefinedByEquation(sp.Expr):
    """Answers SymPy's questions about limits and series with this package's own expansion."""

    __slots__ = ()

    def _eval_nseries(self, x: sp.Symbol, n: int, logx: sp.Expr | None = None, cdir: int = 0) -> sp.Expr:
        try:
            return series(self, x, 0, max(1, int(sp.ceiling(n))), "-" if cdir == -1 else "+")
        except OutOfTime:
            raise
        except (UndecidedError, UnsupportedError) as error:
            raise PoleError(str(error)) from error

    def _eval_as_leading_term(self, x: sp.Symbol, logx: sp.Expr | None = None, cdir: int = 0) -> sp.Expr:
        for order in (1, 3, 9):
            if (head := self._eval_nseries(x, order, logx, cdir).removeO()) != 0:
                return head.as_leading_term(x) if head.has(x) else head
        raise PoleError(f"no leading term was found for {self}")

    def _eval_is_meromorphic(self, x: sp.Symbol, a: sp.Expr) -> None:
        return None  # so that SymPy does not take a limit by substitution


def solution_series(
    expander: Expander, gap: sp.Expr, unknown: sp.Symbol, centre: Fraction, moving: dict[sp.Expr, Series]
) -> Series:
    """The y near `centre` at which `gap` is zero, term by term, by the implicit function theorem.

    The k-th coefficient of the gap is linear in that of y, and its slope is the same for every k.
    """
    field, moving = expander.field, expander.moving | moving
    if any(path.start < 0 for path in moving.values()):
        raise UnsupportedError("a root of an equation is expanded only where its parameters are finite")

    def residual(guess: list[Fraction], order: int, known: int) -> Fraction:
        given = {x: [path[k] for k in range(known)] for x, path in moving.items()} | {unknown: guess}
        for length in range(order + 1, order + _MAX_SPARE):
            padded = {x: Series(field, 0, (terms + [field.zero] * length)[:length]) for x, terms in given.items()}
            try:
                return Expander(field, length).bind(padded)(gap)[order]
            except TooShort:
                continue
        raise TooShort

    terms, slope = [centre], residual([centre, field.one], 1, 1)
    if field.is_zero(slope):
        raise UnsupportedError("no series expansion is known for a root of an equation where it is a double root")
    field.require_nonzero(slope)
    for k in range(1, min(expander.length, *(path.order for path in moving.values()))):
        # With its k-th coefficient set to 1 rather than 0, y cannot make a denominator vanish identically.
        terms.append(1 - residual([*terms, field.one], k, k + 1) / slope)
    return Series(field, 0, terms)
