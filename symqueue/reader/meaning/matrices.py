"""Matrices. One with written entries is a SymPy matrix; one known only by name is a symbol that does not commute."""

from collections.abc import Sequence

import sympy as sp

from symqueue.algebra.tidy import tidied
from symqueue.reader.meaning import matrix_functions
from symqueue.reader.tex import limits
from symqueue.reader.tex.tokens import Token

IDENTITY, ONES = sp.Symbol("I", commutative=False), sp.Symbol("ones", commutative=False)
"""These take their size from the matrices beside them."""


def is_written(value: sp.Basic) -> bool:
    return isinstance(value, sp.MatrixBase)


def any_in(*values: sp.Basic) -> bool:
    return any(value.is_commutative is False for value in values)


def written(rows: Sequence[Sequence[sp.Expr]], at: Token) -> sp.Expr:
    """The matrix with these entries, or with these blocks."""
    if len({len(row) for row in rows}) != 1:
        raise at.error("the rows of this matrix differ in length")
    if max(len(rows), len(rows[0])) > limits.MAX_ROWS:
        raise limits.beyond(at, "this matrix is", limits.MAX_ROWS, "rows or columns")
    if not any_in(*(entry for row in rows for entry in row)):
        return sp.ImmutableMatrix(rows)
    heights = [next((e.rows for e in row if is_written(e)), 0) for row in rows]
    widths = [next((e.cols for e in column if is_written(e)), 0) for column in zip(*rows, strict=True)]
    if 0 in (*heights, *widths):
        raise at.error("the blocks of this matrix need written entries")
    blocks = [
        [_shaped(entry, (height, width), at) for entry, width in zip(row, widths, strict=True)]
        for row, height in zip(rows, heights, strict=True)
    ]
    return sp.ImmutableMatrix(sp.Matrix.vstack(*(sp.Matrix.hstack(*row) for row in blocks)))


def _shaped(value: sp.Expr, shape: tuple[int, int], at: Token) -> sp.Expr:
    """`value` as a written matrix of this shape. 0, and multiples of the identity or of ones, take the shape."""
    if is_written(value):
        if value.shape != shape:
            raise at.error(f"the sizes do not fit: {value.rows} x {value.cols} beside {shape[0]} x {shape[1]}")
        return value
    scale, unit = value.as_independent(IDENTITY, ONES, as_Add=False)
    if value == 0 or (not any_in(scale) and (unit == ONES or (unit == IDENTITY and shape[0] == shape[1]))):
        return sp.ImmutableMatrix(*shape, lambda i, j: scale if unit == ONES or i == j else 0)
    if any_in(value):
        raise at.error(f"{value} stands beside a written matrix: give its entries with let")
    raise at.error("a number cannot be added to or compared with a matrix: multiply it by I")


def _single(matrix: sp.Expr) -> sp.Expr:
    return matrix[0, 0] if matrix.shape == (1, 1) else sp.ImmutableMatrix(matrix)


def total(terms: Sequence[sp.Expr], at: Token) -> sp.Expr:
    shape = next((term.shape for term in terms if is_written(term)), None)
    if shape is None:
        return sp.Add(*terms)
    return sum((_shaped(term, shape, at) for term in terms[1:]), _shaped(terms[0], shape, at))


def product(factors: Sequence[sp.Expr], at: Token) -> sp.Expr:
    if not any(map(is_written, factors)):
        return sp.Mul(*factors)
    scale, result = sp.S.One, None
    rest = [factor for factor in factors if factor != IDENTITY]
    for n, factor in enumerate(rest):
        if not any_in(factor):
            scale *= factor
            continue
        if not is_written(factor):
            size = result.cols if result is not None else next((f.rows for f in rest[n:] if is_written(f)), 1)
            factor = _shaped(
                factor, ((size, 1) if result is not None else (1, size)) if factor.has(ONES) else (size, size), at
            )
        if result is not None and result.cols != factor.rows:
            raise at.error(f"the sizes do not fit: {result.rows} x {result.cols} times {factor.rows} x {factor.cols}")
        result = factor if result is None else result * factor
        if result.shape == (1, 1):
            scale, result = scale * result[0, 0], None
    return scale if result is None else sp.ImmutableMatrix(result * scale)


def power(base: sp.Expr, exponent: sp.Expr, at: Token) -> sp.Expr:
    if base is sp.E and is_written(exponent):
        return matrix_functions.exponential(_square(exponent, at), at)
    if is_written(base) and exponent.is_commutative and not exponent.is_number:
        return matrix_functions.power(_square(base, at), exponent, at)
    if any_in(exponent):
        raise at.error("a matrix cannot stand in an exponent here")
    if not is_written(base):
        return base if base == IDENTITY else base**exponent
    if not (exponent.is_Integer and abs(exponent) <= limits.MAX_ROWS and base.is_square):
        raise at.error(f"only a square matrix has powers, and only whole ones up to {limits.MAX_ROWS} can be read")
    if exponent < 0:
        size = tidied(determinant(base, at))
        if size == 0:
            raise at.error("this matrix has no inverse")
        base = base.adjugate(method="berkowitz").applyfunc(lambda entry: tidied(entry / size))
    result = sp.eye(base.rows)
    for _ in range(abs(exponent)):
        result = (result * base).applyfunc(tidied) if abs(exponent) > 2 else result * base
    return _single(result)


def transposed(value: sp.Expr) -> sp.Expr:
    if is_written(value):
        return value.T
    if value.is_commutative or value in (IDENTITY, ONES):
        return value
    if value.is_Symbol:
        name = value.name.removesuffix("^T") if value.name.endswith("^T") else f"{value.name}^T"
        return sp.Symbol(name, commutative=False)
    return value.func(*map(transposed, reversed(value.args) if value.is_Mul else value.args))


def _square(value: sp.Expr, at: Token) -> sp.Expr:
    if not (is_written(value) and value.is_square):
        raise at.error("this needs a square matrix with written entries")
    return value


def determinant(value: sp.Expr, at: Token) -> sp.Expr:
    return _square(value, at).det(method="berkowitz")


def trace(value: sp.Expr, at: Token) -> sp.Expr:
    return sp.Add(*_square(value, at).diagonal())


def entries(left: sp.Expr, right: sp.Expr, sign: Token) -> list[tuple[sp.Expr, sp.Expr]]:
    """The pairs of entries that a relation between written matrices compares; else the two sides themselves."""
    shape = next((side.shape for side in (left, right) if is_written(side)), None)
    if shape is None:
        return [(left, right)]
    if sign.text == "!=":
        raise sign.error("matrices are compared entry by entry, so 'not equal' cannot be read")
    return list(zip(_shaped(left, shape, sign), _shaped(right, shape, sign), strict=True))
