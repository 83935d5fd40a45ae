import mpmath
import pytest
import sympy as sp
from expressions import close, numeric, points, positive, signed, x, y
from hypothesis import given, settings

import symqueue as sq
from symqueue import s, z
from symqueue.algebra.limits import find_limit
from symqueue.errors import DomainError, LimitError, UndecidedError, UnsupportedError

lam, mu, T = sp.symbols("lambda mu T", positive=True)
B, S = sq.General("B"), sq.GeneralDiscrete("S")
PK = (1 - lam * B.mean) * s / (s - lam + lam * B.lst(s))


@settings(max_examples=20)
@given(signed, points)
def test_taylor_coefficients_match_numerical_differentiation(expr, point):
    step = sp.Symbol("h")
    found = sq.series(expr.subs(x, point[0] + step), step, 0, 3).removeO()
    with mpmath.workdps(70):
        function = numeric(expr)
        expected = mpmath.taylor(lambda t: function(t, point[1]), numeric(x)(*point), 2)
        for k, value in enumerate(expected):
            assert close(numeric(found.diff(step, k).subs(step, 0) / sp.factorial(k))(*point), value, 25)


@settings(max_examples=30)
@given(positive, points)
def test_a_difference_quotient_tends_to_the_derivative(expr, point):
    found = sq.limit((expr - expr.subs(x, point[0])) / (x - point[0]), x, point[0])
    with mpmath.workdps(70):
        assert close(numeric(found)(*point), mpmath.diff(lambda t: numeric(expr)(t, point[1]), numeric(x)(*point)), 25)


@pytest.mark.parametrize(
    ("expr", "var", "point", "expected"),
    [
        (PK, s, 0, 1),
        (B.lst(lam - lam * z).diff(z), z, 1, lam * B.mean),
        ((B.lst(s) - B.lst(lam)) / (s - lam), s, lam, B.lst(s).diff(s).subs(s, lam)),
        ((S.pgf(z) - 1 - S.mean * (z - 1)) / (z - 1) ** 2, z, 1, (S.moment(2) - S.mean) / 2),
        (s / (2 * s - 1 + sp.exp(-s)), s, 0, 1),
        ((1 - (mu / (mu + s)) ** y) / s, s, 0, y / mu),
        ((sp.sqrt(1 + s) - 1) / s, s, 0, sp.S.Half),
        ((1 - sp.exp(-sp.sqrt(s))) / sp.sqrt(s), s, 0, 1),
        ((sp.sin(x) - x) / x**3, x, 0, sp.Rational(-1, 6)),
        (x * sp.log(x), x, 0, 0),
        (x**x, x, 0, 1),
        ((1 + y / x) ** x, x, sp.oo, sp.exp(y)),
        ((sp.exp(lam * T) - 1) / (2 * sp.exp(lam * T) + T), T, sp.oo, sp.S.Half),
        (sp.exp(-T) / (sp.exp(-T) + sp.exp(-2 * T)), T, sp.oo, 1),
        (T**5 * sp.exp(-mu * T), T, sp.oo, 0),
        (sp.exp(T) / T**3, T, sp.oo, sp.oo),
        (1 / s, s, 0, sp.oo),
        ((B.lst(s) - 1) / s**2, s, 0, -sp.oo),
        (sp.log(x), x, 0, -sp.oo),
    ],
)
def test_limits_known_by_hand(expr, var, point, expected):
    found = sq.limit(expr, var, point)
    assert found == expected or sp.expand(found - expected) == 0


def test_sides():
    assert sq.limit(1 / s, s, 0, "-") == -sp.oo
    assert sq.limit(1 / s, s, 0, "+-") == sp.zoo
    with pytest.raises(DomainError, match="no limit"):
        sq.limit(sp.Abs(s) / s, s, 0, "+-")


def test_uses_of_lhopital_are_counted():
    assert [find_limit(e, s, 0).lhopital for e in (1 + s, PK, (sp.exp(s) - 1 - s) / s**2)] == [0, 1, 2]


def test_a_series_keeps_the_term_with_the_mean_wait():
    found = sq.series(s / (s - lam * (B.lst(0) - B.lst(s))), s, 0, 2)
    idle = 1 - lam * B.mean
    assert found.getO() == sp.Order(s**2)
    assert sp.cancel(found.removeO() - (1 / idle - lam * B.moment(2) * s / (2 * idle**2))) == 0


def test_a_series_at_a_pole_and_away_from_zero():
    assert sp.expand(sq.series(sp.exp(s) / s, s, 0, 2).removeO()) == 1 / s + 1 + s / 2
    assert sp.expand(sq.series(z**3, z, 1, 2).removeO()) == 3 * z - 2


def test_a_branch_that_the_assumptions_leave_open_is_not_guessed():
    root = (s + lam + mu - sp.sqrt((s + lam + mu) ** 2 - 4 * lam * mu)) / (2 * lam)
    with pytest.raises(UndecidedError):
        sq.limit(s / (1 - root), s, 0)
    assert sp.expand(sq.limit(s / (1 - root), s, 0, assume=lam < mu)) == mu - lam
    assert sq.limit(s / (1 - root), s, 0, assume=lam > mu) == 0


def test_a_hidden_zero_is_not_divided_by():
    with pytest.raises(UndecidedError):
        sq.limit(s / (sp.sin(y) ** 2 + sp.cos(y) ** 2 - 1 + s), s, 0)


@pytest.mark.parametrize("expr", [sp.floor(s), sp.sin(1 / s), s**y / s])
def test_no_answer_is_better_than_a_wrong_one(expr):
    with pytest.raises(UnsupportedError):
        sq.limit(expr, s, 0)


def test_bad_arguments():
    with pytest.raises(LimitError, match="200"):
        sq.series(PK, s, 0, 10**6)
    with pytest.raises(DomainError, match="another symbol named s"):
        sq.limit(PK, sp.Symbol("s", positive=True), 0)


def test_a_piecewise_formula_has_a_limit_from_each_side():
    u = sp.Symbol("u", positive=True)
    steps = sp.Piecewise((u, u < 1), (5, sp.Eq(u, 1)), (2, True))
    assert [sq.limit(steps, u, 1, side) for side in "-+"] == [1, 2]
    assert [sq.limit((sp.Max(u, 1) - 1) / (u - 1), u, 1, side) for side in "-+"] == [0, 1]
