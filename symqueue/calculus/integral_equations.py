"""Exact solutions of Volterra equations of the second kind: Neumann series, product and convolution kernels."""

from dataclasses import dataclass
from typing import Any

import sympy as sp

from symqueue.algebra.atoms import LawFunction, LawName
from symqueue.algebra.exact import exact, exact_conditions, exact_order
from symqueue.algebra.tidy import tidied
from symqueue.calculus.integrals import integrate
from symqueue.calculus.region import Facts
from symqueue.errors import UnsupportedError
from symqueue.notation import text


class Arbitrary(LawFunction):
    """A function of which nothing is known. In a counterexample it is the tail of the law that is given its name."""

    mark = "{}"
    latex_form = "#"


def arbitrary(name: str, x: Any) -> sp.Expr:
    """The value at x of an arbitrary function that is bounded on finite ranges, such as the unknown of an equation.

    Unlike with an undefined function of SymPy, a false formula about it can be refuted.
    """
    return Arbitrary(LawName(name), 0, exact(x))


@dataclass(frozen=True)
class Volterra:
    """w(x) = forcing + rate * (the integral of kernel * w(y) over 0 < y < x), for 0 < x < end.

    `assume` is about the parameters. Conditions on x in it are not used, since w is needed on all of (0, x).

    >>> x, y, a = sp.symbols("x y a", positive=True)
    >>> equation = Volterra(x, y, forcing=sp.S.One, kernel=sp.S.One, rate=a)
    >>> equation.neumann_terms(3)
    [1, x, x**2/2, x**3/6]
    >>> equation.solve_product_kernel()
    exp(a*x)
    """

    x: sp.Symbol
    y: sp.Symbol
    forcing: sp.Expr
    kernel: sp.Expr
    rate: Any = 1
    end: Any = sp.oo
    assume: Any = ()

    @property
    def _facts(self) -> Facts:
        given = [condition for condition in exact_conditions(self.assume) if not condition.has(self.x)]
        return exact_conditions([*given, self.x > 0, self.x < self.end])

    def _integral(self, expr: sp.Expr) -> sp.Expr:
        return integrate(expr, (self.y, 0, self.x), assume=self._facts, keep="parts")

    def _at_y(self, function: sp.Expr) -> sp.Expr:
        return sp.S(function).xreplace({self.x: self.y})

    def operator(self, function: sp.Expr) -> sp.Expr:
        """The integral of the kernel times a function of x."""
        return self._integral(self.kernel * self._at_y(function))

    def right_side(self, function: sp.Expr) -> sp.Expr:
        """The right side of the equation for a trial function of x. For a solution it equals that function."""
        return self.forcing + self.rate * self.operator(function)

    def neumann_terms(self, order: int) -> list[sp.Expr]:
        """The coefficients of rate^0, ..., rate^order in the solution, with the forcing held fixed."""
        terms = [self.forcing]
        for _ in range(exact_order(order, "the order of a Neumann term")):
            terms.append(self.operator(terms[-1]))
        return terms

    def solve_product_kernel(self, atom: Any = 0) -> sp.Expr:
        """The solution for a kernel a(x) b(y), for which the integral of b w obeys a linear equation of first order.

        With `atom`, the integral in the equation takes in that much mass at y = 0 too.
        """
        a, b = _factor_in(self.kernel, self.x, self.y, self._facts)
        growth = self._integral(self.rate * self._at_y(a) * b)
        driven = b * self._at_y(self.forcing * sp.exp(-growth))
        memory = atom + integrate(driven, (self.y, 0, self.x), assume=self._facts, keep="whole")
        solution = self.forcing + self.rate * a * sp.exp(growth) * memory
        return solution if solution.has(sp.Integral) else tidied(solution, self._facts)

    def transform(self, s: sp.Symbol) -> sp.Expr:
        """The Laplace transform of the solution on x > 0 for a kernel k(x - y), by the convolution theorem."""
        facts = exact_conditions([*self._facts, s > 0])
        k = self.kernel.xreplace({self.y: 0})
        if self.end != sp.oo or tidied(self.kernel - k.xreplace({self.x: self.x - self.y}), facts) != 0:
            raise UnsupportedError(f"the kernel {text(self.kernel)} is not a function of {self.x} - {self.y} up to oo")
        forcing, kernel = (
            integrate(f * sp.exp(-s * self.x), (self.x, 0, sp.oo), assume=facts, keep="parts")
            for f in (self.forcing, k)
        )
        return tidied(forcing / (1 - self.rate * kernel), facts)


def _factor_in(kernel: sp.Expr, x: sp.Symbol, y: sp.Symbol, assume: Any) -> tuple[sp.Expr, sp.Expr]:
    """a(x) and b(y) whose product is the kernel."""
    a = kernel.xreplace({y: 0})
    b = tidied(kernel / a, assume) if a != 0 else kernel
    if x in b.free_symbols:
        raise UnsupportedError(f"the kernel {text(kernel)} is not shown to be a product a({x}) b({y})")
    return a if a != 0 else sp.S.One, b
