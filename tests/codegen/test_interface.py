import ast
import pickle

import joblib
import mpmath
import numpy as np
import pytest
import sympy as sp
from generated import compiled, imported

import symqueue as sq
from symqueue import s

lam, mu = sp.symbols("lambda mu", positive=True)
WAIT = sq.MG1(lam, sq.Deterministic(1)).waiting_time.lst(s)


def test_numbers_give_numbers_and_arrays_broadcast():
    f = sq.lambdify((s, lam), WAIT)
    assert f(0, 0.5) == 1.0
    assert type(f(0, sp.Rational(1, 2))) is float
    assert type(f(1j, 0.5)) is complex
    assert f(np.zeros((3, 1)), [0.1, 0.2]) == pytest.approx(np.ones((3, 2)))
    assert f([], 0.5).shape == (0,)
    assert f(np.arange(3, dtype=np.float32)[::-1], [0.5]) == pytest.approx([f(k, 0.5) for k in (2, 1, 0)], rel=1e-14)
    assert np.isnan(f([np.nan, 1], 0.5)).tolist() == [True, False]
    assert sq.lambdify((s, lam), 2)([1, 2], 3).tolist() == [2, 2]
    assert sq.lambdify((s, lam), lam)([1, 2], 3).tolist() == [3, 3]


@pytest.mark.parametrize("backend", ["numpy", "mpmath", "numba"])
def test_callables_pickle(backend):
    f = sq.lambdify((s, lam), WAIT, backend)
    assert pickle.loads(pickle.dumps(f))(0.3, 0.5) == f(0.3, 0.5)


def test_a_sweep_under_joblib():
    f = sq.lambdify((s, lam), WAIT)
    assert joblib.Parallel(2)(joblib.delayed(f)(0, rate) for rate in (0.1, 0.9)) == [1, 1]


def test_mpmath_keeps_the_working_precision():
    f = sq.lambdify(s, (sp.exp(s) - 1 - s) / s**2, "mpmath")
    with mpmath.workdps(60):
        small = mpmath.mpf(10) ** -40
        assert abs(f(small) - (0.5 + small / 6)) < 1e-59
        assert f(0) == 0.5


def test_an_implicit_transform_is_found_by_iteration():
    f = sq.lambdify((s, lam), sq.MG1(lam, sq.Deterministic(1)).busy_period.lst(s))
    points = np.array([0, 1e-9, 2, 1 + 3j])
    with mpmath.workdps(40):
        expected = [complex(-2 * mpmath.lambertw(-mpmath.exp(-mpmath.mpc(x) - 0.5) / 2)) for x in points]
    assert f(points, 0.5) == pytest.approx(expected, rel=1e-12)


def test_moments_can_be_arguments():
    B = sq.General("B")
    assert sq.lambdify((lam, B.mean, B.moment(2)), sq.MG1(lam, B).waiting_time.mean)(0.5, 1, 3) == 1.5


def test_a_point_with_no_limit_warns():
    with pytest.warns(sq.AccuracyWarning, match="no value or limit"):
        assert np.isnan(sq.lambdify((lam, mu), lam / (lam + mu))(0, 0))


@pytest.mark.parametrize("make", [sq.lambdify, sq.export])
@pytest.mark.parametrize(
    ("args", "expr", "words"),
    [
        ((s,), sq.General("V").lst(s), "general law V"),
        ((s,), s * sq.General("B").mean, "general law B"),
        ((s,), WAIT, "depends on lambda"),
        ((s, sp.Symbol("lambda")), WAIT, "both named lambda"),
        ((s, s), s, "twice"),
        ("s", s, "SymPy symbol"),
        ((s,), "s + 1", "SymPy expression"),
        ((s,), sp.Function("g")(s), "no numeric value"),
    ],
)
def test_refusals_name_the_cause(make, args, expr, words):
    with pytest.raises(sq.SymqueueError, match=words):
        make(args, expr)


@pytest.mark.parametrize(
    ("values", "words"), [((1,), "takes 2"), (("a", 1), "s must be given"), (([1, 2], [1, 2, 3]), "broadcast")]
)
def test_bad_calls(values, words):
    with pytest.raises(sq.SymqueueError, match=words):
        sq.lambdify((s, lam), WAIT)(*values)


HOSTILE = [
    "lambda", "λ", "lambda_", "x_{1}", "x_1", "x^{1}", "double", "exp", "np", "t1", "e2", "sq_x", "M_PI", "1", "", "f",
    "*/ int injected; /*", '"""; import os; """', "a\\\nb", "??/", "abs", "NAN", "_formula", "名",
]  # fmt: skip


def test_names_become_safe_and_distinct(tmp_path):
    symbols = [sp.Symbol(name) for name in HOSTILE]
    expr = sum((k + 1) * sp.exp(-symbol) for k, symbol in enumerate(symbols))
    values = np.linspace(0.1, 2, len(symbols))
    expected = pytest.approx(np.arange(1, len(symbols) + 1) @ np.exp(-values))
    python, c = sq.export(symbols, expr), sq.export(symbols, expr, "c")
    assert imported(python)(*values) == expected
    assert compiled(c, len(symbols), tmp_path)(*values) == expected
    assert "os" not in [alias.name for node in ast.walk(ast.parse(python)) for alias in getattr(node, "names", [])]
    assert "int injected" not in c.partition("*/")[2]


@pytest.mark.parametrize(("name", "safe"), [("mean wait", "mean_wait"), ("if", "if_"), ("x(){}/*", "x")])
def test_the_name_of_the_function(name, safe, tmp_path):
    assert imported(sq.export(s, s + 1, name=name), safe)(1) == 2
    assert compiled(sq.export((s, lam), s + 1, "c", name), 2, tmp_path, safe)(1, 0) == 2


def test_the_source_is_headed_by_the_formula_and_removes_the_singularity():
    source = sq.export((s, lam), WAIT)
    assert source.startswith("# f(s, lambda_) = ")
    assert "With the cancellation at s = 0 removed" in source
    with pytest.raises(sq.SymqueueError, match="lambdify can evaluate more"):
        sq.export(s, sp.besselk(1, s))
