"""Sums and integrals in results, which `float` evaluates to the digits asked for.

SymPy's own `evalf` stops a sum at its first small term, and takes minutes over a quotient of integrals.
"""

from __future__ import annotations

from contextlib import suppress
from functools import lru_cache
from itertools import count

import sympy as sp
from flint import acb, arb, ctx

from symqueue.algebra.balls import Evaluator
from symqueue.algebra.budget import poll
from symqueue.algebra.defined_atoms import as_float
from symqueue.algebra.exact import exact
from symqueue.algebra.precision import working_precision
from symqueue.calculus.enclosures import BoundingEvaluator
from symqueue.chains.sums import free_index
from symqueue.errors import UnsupportedError

_HALVINGS = 9


class Sum(sp.Sum):
    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evaluated(plain(self), prec)


class Integral(sp.Integral):
    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evaluated(plain(self), prec)


def evaluable(expr: sp.Expr) -> sp.Expr:
    """`expr` with these sums and integrals. No index has the name of a free symbol."""
    names = {symbol.name for symbol in expr.free_symbols}

    def safe(part: sp.Expr) -> sp.Expr:
        if isinstance(part, sp.Integral):
            return Integral(*part.args)
        clashes = {k: free_index(expr) for k in part.variables if k.name in names}
        return Sum(*[arg.xreplace(clashes) for arg in part.args])

    return expr.replace(lambda part: type(part) in (sp.Sum, sp.Integral), safe)


def plain(expr: sp.Expr) -> sp.Expr:
    return expr.replace(lambda part: type(part) in (Sum, Integral), lambda part: type(part).__bases__[0](*part.args))


def evaluated(number: sp.Expr, bits: int) -> sp.Expr | None:
    """The value with at least so many bits; None if it has symbols, or diverges."""
    return None if number.free_symbols else _evaluated(exact(number), 64 * (1 + (bits + 8) // 64))


@lru_cache(maxsize=512)
def _evaluated(number: sp.Expr, bits: int) -> sp.Expr | None:
    with suppress(UnsupportedError):
        return as_float(lambda _: _Evaluator({_BITS: sp.Integer(bits + 10)})(number), bits)
    return None


_BITS = sp.Dummy("bits")


class _Evaluator(Evaluator):
    """The error of an integral is estimated and not bounded, so no verdict uses this."""

    def _evaluate(self, expr: sp.Expr) -> acb:
        if isinstance(expr, sp.Integral):
            return self._tanh_sinh(expr.function, *expr.limits[0])
        if isinstance(expr, sp.Sum) and expr.limits[0][2] is sp.oo:
            return self._series(expr)
        return super()._evaluate(expr)

    def _series(self, series: sp.Sum) -> acb:
        """The first terms, until they are negligible; and a bound on the rest."""
        (k, low, _), total = series.limits[0], acb(0)
        for n in count(int(low)):
            poll()
            total += (term := self.at({k: sp.Integer(n)})(series.function))
            if not total.is_finite() or n > low + 10**6:
                return acb("nan")
            if n > low + 8 and not (n - low) % 8 and abs(term) * 2 ** int(self.values[_BITS] + 20) <= abs(total):
                return total + BoundingEvaluator(self.values)(sp.Sum(series.function, (k, n + 1, sp.oo)))
        raise AssertionError

    def _tanh_sinh(self, body: sp.Expr, x: sp.Symbol, low: sp.Expr, high: sp.Expr) -> acb:
        """The nodes crowd towards the ends, where the extra precision absorbs a 0/0."""
        bits = int(self.values[_BITS])
        with working_precision(max(ctx.prec, 4 * bits)):
            a, b = self(low), self(high)
            if (b - a).contains(0):
                return acb(arb(0, (b - a).abs_upper()))
            total, last, small = acb(0), None, arb(2) ** -(bits + 20)
            for level in range(_HALVINGS):
                step = arb(2) ** -level
                for j in count(1, 2) if level else count():
                    poll()
                    share = 1 / (1 + (arb.pi() * (j * step).sinh()).exp())
                    if (weight := arb.pi() * (j * step).cosh() * share * (1 - share)) < small:
                        break
                    for point in (a + (b - a) * share, b - (b - a) * share)[: 1 + bool(j)]:
                        total += weight * self.at({x: point})(body)
                value = total * step * (b - a)
                if not value.is_finite() or (level > 2 and abs(value - last) * 2**bits <= abs(value)):
                    return value
                last = value
            return acb("nan")
