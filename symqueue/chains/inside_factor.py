"""Several roots in the unit disc, which may be complex, through the real polynomial that has just them."""

from __future__ import annotations

from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from symqueue.algebra.atoms import z
from symqueue.chains.evaluable import evaluated
from symqueue.notation import text


class InsideCoefficient(sp.Function):
    """`InsideCoefficient(k, m, a_0, ..., a_n)` is the coefficient of x^k in the product of (x - r) over the m roots
    r of a_0 + ... + a_n x^n that have the least modulus. It is smooth in the parameters even where roots meet."""

    is_real = True

    def ball(self, *arguments: Any) -> acb:
        k, count, coefficients = int(self.args[0]), int(self.args[1]), [acb(a) for a in arguments[2:]]
        while coefficients and coefficients[-1].is_zero():
            coefficients.pop()
        try:
            roots = acb_poly(coefficients).roots(tol=arb(2) ** (-ctx.prec * 3 // 4), maxprec=4 * ctx.prec)
        except ValueError:
            return acb(arb.nan())
        roots.sort(key=lambda x: float(abs(x).mid()))
        if len(roots) < count or not all(abs(a) < abs(b) for a in roots[:count] for b in roots[count:]):
            return acb(arb.nan())
        return acb(acb_poly.from_roots(roots[:count])[k].real)

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        return evaluated(self, prec)

    def _sympystr(self, printer: Any) -> str:
        return f"c_{self.args[0]}"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return f"c_{{{self.args[0]}}}" + (f"^{{{exp}}}" if exp else "")

    def definition(self) -> str:
        k, count, *coefficients = self.args
        equation = sp.Add(*[a * z**n for n, a in enumerate(coefficients)])
        roots = f"the {count} roots r in the unit disc of {text(equation)} = 0"
        return f"{self} is the coefficient of z^{k} in the product of z - r over {roots}"
