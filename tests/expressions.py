"""Random expressions in two positive symbols, and their values by mpmath, which shares no code with the engine."""

import mpmath
import sympy as sp
from hypothesis import strategies as st

x, y = sp.symbols("x y", positive=True)

small = st.builds(sp.Rational, st.integers(1, 5), st.integers(1, 3))
rates = st.sampled_from([x, y, x * y, x + y, x / 2 - y, -2 * x, x / (1 + y), sp.sqrt(3) * y])

positive = st.recursive(
    st.one_of(st.sampled_from([x, y]), small, rates.map(sp.exp)),
    lambda inner: st.one_of(
        st.builds(lambda a, b: a + b, inner, inner),
        st.builds(lambda a, b: a * b, inner, inner),
        st.builds(lambda a, b: a / b, inner, inner),
        st.builds(lambda a, e: a**e, inner, st.sampled_from([2, sp.S.Half, sp.Rational(-2, 3), y, y + sp.S.Half])),
        inner.map(lambda a: sp.log(1 + a)),
    ),
    max_leaves=5,
)
signed = st.builds(lambda a, b, c: (a - b) * c, positive, positive, positive)
points = st.tuples(small, small).map(lambda pair: (pair[0] + sp.Rational(1, 101), pair[1] + sp.Rational(1, 103)))


def numeric(expr, *symbols):
    """`expr` as an mpmath function of exact arguments."""
    function = sp.lambdify(symbols or (x, y), expr, "mpmath")
    return lambda *values: function(*[mpmath.mpf(v.p) / v.q if isinstance(v, sp.Rational) else v for v in values])


def close(a, b, digits=35):
    return abs(a - b) <= mpmath.mpf(10) ** -digits * (1 + abs(a) + abs(b))
