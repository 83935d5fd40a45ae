import pickle
import subprocess
import sys

import mpmath
import pytest
import sympy as sp
from expressions import close, numeric, points, positive, signed, x, y
from hypothesis import given, settings

import symqueue as sq
from symqueue.algebra.exact import exact
from symqueue.algebra.field import Field
from symqueue.algebra.point import Point
from symqueue.errors import LimitError
from symqueue.methods import factored, tidied

a, b = sp.symbols("a b", real=True)


@settings(max_examples=40)
@given(signed, points)
def test_normal_form_keeps_the_value(expr, point):
    with mpmath.workdps(70):
        expected = numeric(expr)(*point)
        assert close(numeric(tidied(expr))(*point), expected)
        assert close(numeric(factored(expr))(*point), expected)


@settings(max_examples=60)
@given(signed, points)
def test_a_ball_contains_the_value(expr, point):
    ball = Point(dict(zip((x, y), point, strict=True))).ball(expr, 256)
    with mpmath.workdps(70):
        assert close(mpmath.mpf(ball.real.mid().str(70, radius=False)), numeric(expr)(*point))


@settings(max_examples=25)
@given(signed, points)
def test_the_signs_claimed_include_the_sign_taken(expr, point):
    assumption = x < y if point[0] < point[1] else x > y
    field = Field([assumption])
    with mpmath.workdps(70):
        value = numeric(expr)(*point)
        assert abs(value) < 1e-50 or int(mpmath.sign(value)) in (field.signs(field(expr)) or {-1, 0, 1})


@settings(max_examples=40)
@given(positive, positive)
def test_roots_of_products_reduce_to_zero(u, v):
    field = Field()
    assert field.is_zero(
        field(sp.sqrt(sp.expand(u * u * v, power_base=False, log=False))) ** 2 - field(u) ** 2 * field(v)
    )


@pytest.mark.parametrize(
    "zero",
    [
        (sp.exp(x / 2) - 1) * (sp.exp(x / 2) + 1) - sp.exp(x) + 1,
        sp.exp(x * (y + 1) / y) - sp.exp(x) * sp.exp(x / y),
        (x**2 + x) ** y - x**y * (x + 1) ** y,
        (sp.cbrt(x) + 1) * (sp.cbrt(x) ** 2 - sp.cbrt(x) + 1) - (sp.sqrt(x) + 1) * (sp.sqrt(x) - 1) - 2,
        sp.log(6 * x**2 + 6 * x) - sp.log(2 * x) - sp.log(3 + 3 * x),
        sp.gamma(x + 3) - x * (x + 1) * (x + 2) * sp.gamma(x),
        sp.besseli(x - 1, y) - sp.besseli(x + 1, y) - 2 * x / y * sp.besseli(x, y),
        (sp.exp(exact(0.7321) * x) + 1) * (sp.exp(exact(1.2345) * x) - 1)
        - sp.exp(exact(1.9666) * x)
        + sp.exp(exact(0.7321) * x)
        - sp.exp(exact(1.2345) * x)
        + 1,
    ],
)
def test_dependent_atoms_cancel(zero):
    assert tidied(zero) == 0
    assert tidied(zero + x) != 0


@pytest.mark.parametrize(
    "nonzero", [sp.sqrt(a * b) - sp.sqrt(a) * sp.sqrt(b), sp.sqrt(a**2) - a, sp.log(a**2) - 2 * sp.log(a)]
)
def test_rules_for_positive_numbers_are_not_used_on_others(nonzero):
    assert tidied(nonzero) != 0
    assert tidied(nonzero, assume=[a > 0, b > 0]) == 0


def test_more_variables_than_the_first_context_holds():
    symbols = sp.symbols("v:40")
    assert tidied(
        sum(1 / (1 + v) for v in symbols[:3]) + sum(symbols) - sum((v + v * v + 1) / (1 + v) for v in symbols[:3])
    ) == sum(symbols[3:])


def test_a_float_is_the_decimal_as_typed():
    assert exact(0.1) == sp.Rational(1, 10)
    assert exact(1e-40 * x) == x / 10**40


def test_text_is_not_evaluated():
    with pytest.raises(sq.SymqueueError, match="parse"):
        exact("len('abc')")


def test_swell_is_refused():
    with pytest.raises(LimitError, match="limit"):
        tidied(sum(sp.symbols("v:12")) ** 40)


def test_general_atoms_pickle():
    law = sq.General("B")
    expr = law.lst(sq.s).diff(sq.s) * law.moment(2) + sq.GeneralDiscrete("G").pgf(sq.z)
    assert pickle.loads(pickle.dumps(expr)) == expr


def test_no_global_setting_changes():
    script = (
        "import flint, mpmath, symqueue as sq, sympy as sp\n"
        "state = lambda: (flint.ctx.prec, flint.ctx.cap, mpmath.mp.prec)\n"
        "before = state(); sq.check(sp.exp(sq.s), 1 + sq.s); sq.MG1(0.5, sq.Deterministic(1)).waiting_time.sf(30)\n"
        "assert state() == before"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
