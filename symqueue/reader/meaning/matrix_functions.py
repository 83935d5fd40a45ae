"""R^k and exp(Q t) for small written matrices. SymPy proposes a closed form, and exact algebra checks it."""

from collections.abc import Callable

import sympy as sp
from sympy.matrices.exceptions import MatrixError

from symqueue.algebra.tidy import tidied
from symqueue.reader.tex.tokens import Token

_LARGEST = 4


def power(matrix: sp.Expr, exponent: sp.Expr, at: Token) -> sp.Expr:
    """The closed form F(k) has F(0) = I and F(k + 1) = F(k) R, so it is R^k for k = 0, 1, 2, ..."""
    k = sp.Dummy("k", integer=True, nonnegative=True)
    basis, blocks = _jordan(matrix, at)
    if 0 in blocks.diagonal():
        raise at.error("a symbolic power of a matrix with the eigenvalue 0 cannot be read")
    found = _entries(basis, blocks, lambda root, j: sp.expand_func(sp.binomial(k, j)) * root ** (k - j))
    _require(found.subs(k, 0) - sp.eye(matrix.rows), found.subs(k, k + 1) - found * matrix, at)
    return found.subs(k, exponent)


def exponential(matrix: sp.Expr, at: Token) -> sp.Expr:
    """The closed form F(u) has F(0) = I and F'(u) = F(u) Q, so F(1) is exp(Q)."""
    u = sp.Dummy("u", positive=True)
    scale = sp.gcd_list(list(matrix)) or sp.S.One
    basis, blocks = _jordan((matrix / scale).applyfunc(tidied), at)
    found = _entries(basis, blocks, lambda root, j: (u * scale) ** j / sp.factorial(j) * sp.exp(root * scale * u))
    _require(found.subs(u, 0) - sp.eye(matrix.rows), found.diff(u) - found * matrix, at)
    return found.subs(u, 1)


def _jordan(matrix: sp.Expr, at: Token) -> tuple[sp.Expr, sp.Expr]:
    """Cubic and quartic radicals are not attempted."""
    x = sp.Dummy("x")
    if matrix.rows <= _LARGEST:
        polynomial = sp.numer(sp.together((x * sp.eye(matrix.rows) - matrix).det(method="berkowitz")))
        try:
            if all(sp.degree(factor, x) <= 2 for factor, _ in sp.factor_list(polynomial)[1]):
                return sp.Matrix(matrix).jordan_form()
        except (MatrixError, sp.PolynomialError):
            pass
    raise at.error(f"this needs a matrix of at most {_LARGEST} rows whose eigenvalues solve quadratic equations")


def _entries(basis: sp.Expr, blocks: sp.Expr, term: Callable[[sp.Expr, int], sp.Expr]) -> sp.Expr:
    """The function of a matrix, from that of its Jordan blocks. `term` is the entry j places above the diagonal."""

    def entry(i: int, j: int) -> sp.Expr:
        return term(blocks[i, i], j - i) if j >= i and all(blocks[n, n + 1] == 1 for n in range(i, j)) else sp.S.Zero

    size = tidied(basis.det(method="berkowitz"))
    inverse = basis.adjugate(method="berkowitz").applyfunc(lambda value: tidied(value / size))
    return sp.ImmutableMatrix(basis * sp.Matrix(*blocks.shape, entry) * inverse)


def _require(start: sp.Expr, step: sp.Expr, at: Token) -> None:
    if any(tidied(entry) != 0 for entry in (*start, *step)):
        raise at.error("no closed form was found for this function of a matrix")
