import ast
import contextlib
import pickle

import joblib
import mpmath
import numpy as np
import pandas
import pytest
import sympy as sp
from generated import compiled, imported, made, reference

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


MEAN = lam / (mu * (mu - lam))
DELAYED = lam * sp.exp(-mu) / (mu**2 - lam * mu)


def test_keywords_and_lists():
    f = sq.lambdify((lam, mu), MEAN)
    assert f(mu=4, lambda_=2) == f(2, mu=4) == f(**{"lambda": 2, "mu": 4}) == f(2, 4) == 0.25
    assert sq.lambdify((lam, mu), MEAN, "mpmath")(2, mu=4) == 0.25
    assert pickle.loads(pickle.dumps(sq.lambdify((lam, mu), [MEAN, lam / mu])))(2, mu=4) == [0.25, 0.5]
    for values, named, words in [
        ((2, 4), {"mu": 4}, "twice"),
        ((2,), {"nu": 4}, "no argument nu"),
        ((2, 4, 1), {}, "takes 2"),
    ]:
        with pytest.raises(sq.SymqueueError, match=words):
            f(*values, **named)


def test_real_and_complex_numbers_in_turn():
    f = sq.lambdify((s, lam), lam / (lam + s))
    assert [(value := f(x, 1), type(value)) for x in (1.0, 1j, 1, 0j)] == [
        (0.5, float),
        (0.5 - 0.5j, complex),
        (0.5, float),
        (1, complex),
    ]


@pytest.mark.parametrize(("expr", "factor"), [(MEAN, 1), (DELAYED, np.exp(-3))])
@pytest.mark.parametrize("condition", [lam / mu < 1, lam * sp.exp(lam) < mu * sp.exp(mu) - sp.Rational(1, 3)])
@pytest.mark.parametrize("way", ["numpy", "mpmath", "python", "c", "plain python", "plain c"])
def test_outside_the_assumptions_the_value_is_nan(way, condition, expr, factor, tmp_path):
    style = {"style": "plain"} if " " in way else {}
    f = made(way.split()[-1], (lam, mu), expr, tmp_path, assume=condition, **style)
    assert f(1.0, 3.0) == pytest.approx(factor / 6, rel=1e-12)
    with contextlib.nullcontext() if way.endswith("c") else pytest.warns(UserWarning, match="condition"):
        assert np.isnan(f(4.5, 3.0))
        assert np.isnan(f(np.array([1.0, 3.0, 4.5]), 3.0)).tolist() == [False, True, True]


@pytest.mark.parametrize("expr", [lam / mu, MEAN, DELAYED])
@pytest.mark.parametrize("way", ["numpy", "python"])
def test_masks_are_kept_and_series_are_aligned(way, expr, tmp_path):
    f, exact = made(way, (lam, mu), expr, tmp_path), sp.lambdify((lam, mu), expr)
    masked = f(np.ma.array([1, 4, 2], mask=[False, True, False]), 4)
    assert masked.tolist() == [pytest.approx(exact(1, 4)), None, pytest.approx(exact(2, 4))]
    aligned = f(pandas.Series({"b": 1, "a": 2}), pandas.Series({"a": 5, "b": 3}))
    assert aligned.to_dict() == pytest.approx({"a": exact(2, 5), "b": exact(1, 3)})


def test_series_with_other_labels_are_refused():
    with pytest.raises(sq.SymqueueError, match="different labels"):
        sq.lambdify((lam, mu), MEAN)(pandas.Series({"a": 1, "b": 2}), pandas.Series({"a": 5, "c": 3}))


def test_exports_share_a_namespace_or_a_file(tmp_path):
    formulas = {"load": lam / mu, "delayed": DELAYED, "other": sp.sin(lam - mu) / (lam**2 - mu**2)}
    expected = pytest.approx([0.25, np.exp(-4) / 12, np.sin(3) / 15])
    names, functions = {}, []
    for expr in formulas.values():
        exec(sq.export((lam, mu), expr), names)
        functions.append(names["f"])
    assert [f(1, 4) for f in functions] == expected
    python, c = ("".join(sq.export((lam, mu), x, to, name) for name, x in formulas.items()) for to in ("python", "c"))
    for source in (python, sq.export((lam, mu), formulas)):
        assert [imported(source, name)(1, 4) for name in formulas] == expected
    for source in (c, sq.export((lam, mu), formulas, "c")):
        assert [compiled(source, 2, tmp_path, name)(1, 4) for name in formulas] == expected


@pytest.mark.parametrize("language", ["python", "c"])
def test_source_is_as_short_as_the_formula_allows(language, tmp_path):
    assert len(sq.export((lam, mu), lam / mu, language).splitlines()) < 10
    T = sp.Symbol("T", positive=True)
    args, wait = (s, lam, mu, T), sq.MG1(lam, sq.Gamma(2.5, mu), vacation=sq.Deterministic(T)).waiting_time.lst(s)
    source = sq.export(args, wait, language, style="plain")
    assert len(source.splitlines()) < 60
    assert "rho = " in source
    points = (np.array([0, 1e-12, 0.3, 9]), 0.5, 2, 0.7)
    plain = made(language, args, wait, tmp_path, style="plain")
    assert plain(*points) == pytest.approx(reference(args, wait)(*points).real, rel=1e-13)


@pytest.mark.parametrize("language", ["python", "c"])
def test_plain_style_has_large_factorials(language, tmp_path):
    c, k = sp.symbols("c k", integer=True, nonnegative=True)
    by_sum = lam**c / sp.factorial(c) / sp.Sum(lam**k / sp.factorial(k), (k, 0, c))
    for expr in (by_sum, lam**c * sp.exp(-lam) / sp.uppergamma(c + 1, lam)):
        assert made(language, (lam, c), expr, tmp_path, style="plain")(230, 250) == pytest.approx(
            0.0118962852, rel=1e-8
        )
